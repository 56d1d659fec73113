//! Evolving models: comparing, integrating, merging and mapping them, after Weise, Katranuschkov and
//! Scherer, and Zhang et al.
//!
//! A [`revision::Revision`] sees a model as objects with facts: attributes, shapes, properties and links.
//! The edits between two revisions are a difference. Applied to a third, they are an integration or a merge.

mod combining;
mod conflicts;
mod describe;
mod difference;
mod draft;
mod edits;
mod facts;
mod fingerprints;
mod fit;
mod hashes;
mod integration;
mod mapping;
mod matching;
mod merging;
mod pairs;
mod portable;
mod renaming;
mod revision;
mod within;

pub use combining::{Origin, Piece, combine};
pub use conflicts::{Conflict, Resolutions, version_name};
pub use difference::{Difference, Named, diff};
pub use fingerprints::fingerprints;
pub use integration::{Integrated, integrate};
pub use mapping::{Mapping, integrate_through};
pub use merging::{Merged, merge};
pub use portable::{from_portable, to_portable};

#[cfg(test)]
mod tests;
