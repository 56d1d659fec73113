//! Evolving models: comparing, integrating, merging and mapping them, after Weise, Katranuschkov and
//! Scherer, and Zhang et al.
//!
//! A [`revision::Revision`] sees a model as objects with facts: attributes, shapes, properties and links.
//! The edits between two revisions are a difference. Applied to a third, they are an integration or a merge.

mod conflicts;
mod describe;
mod difference;
mod draft;
mod edits;
mod facts;
mod fit;
mod hashes;
mod integration;
mod mapping;
mod matching;
mod merging;
mod pairs;
mod revision;

pub use conflicts::{Conflict, Resolutions, version_name};
pub use difference::{Difference, Named, diff};
pub use integration::{Integrated, integrate};
pub use mapping::{Mapping, integrate_through};
pub use merging::{Merged, merge};

#[cfg(test)]
mod tests;
