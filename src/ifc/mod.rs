//! IFC models in STEP physical files (ISO 10303-21): reading, navigating and writing.
//!
//! [`Model::read`] finds and checks every record once, in parallel, and keeps the file's bytes.
//! Values are parsed only when asked for, and references are followed without parsing at all.

mod associations;
mod attachments;
mod counts;
mod dates;
mod error;
mod extent;
mod global_id;
mod header;
mod instance;
mod lexer;
mod model;
mod placement;
mod properties;
mod record;
mod references;
mod renumbering;
mod scan;
mod schema;
mod source;
mod text;
mod unit_table;
mod units;
mod value;
mod warnings;
mod writer;

pub use counts::ClassCount;
pub use error::ReadError;
pub use extent::{Extents, union};
pub use global_id::derived_global_id;
pub use instance::{Attributes, Instance};
pub use model::Model;
pub use properties::{Property, PropertyShape, Reading};
pub use renumbering::renumber;
pub use schema::{Aggregation, Attribute, Declaration, Entity, Release, Schema, Type};
pub use units::{Unit, Units};
pub use value::Value;
pub use warnings::{WarningGroup, WarningKind, Warnings};
pub use writer::{FILE_END, drop_references, spell_record, without_comments, write_repaired};

#[cfg(test)]
pub mod fixture;
#[cfg(test)]
mod tests;
