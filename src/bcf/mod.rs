//! The BIM Collaboration Format: one model of an issue, and its three spellings.
//!
//! [`archive`] is the file, [`json`] the API's bodies, and [`owl`] the triples that a pod stores.

pub mod archive;
pub mod changes;
pub mod csv;
mod date;
mod events;
mod guid;
pub mod json;
pub mod media;
pub mod merge;
pub mod odata;
pub mod owl;
mod project;
mod topic;
mod user;
mod viewpoint;

pub use changes::Change;
pub use date::Date;
pub use events::{Action, Event, Tracked};
pub use guid::Guid;
pub use project::{Document, Extensions, List, Project};
pub use topic::{
    Attachment, Comment, DocumentReference, Imported, Issue, ModelFile, Snippet, Stamp, Topic,
};
pub use user::{Directory, User};
pub use viewpoint::{
    Bitmap, Camera, ClippingPlane, Coloring, Component, Hints, Line, Vector, Viewpoint,
};

/// The versions that are written and served. Older files are only read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    V2_1,
    V3_0,
}

impl Version {
    pub const ALL: [Self; 2] = [Self::V2_1, Self::V3_0];

    pub fn name(self) -> &'static str {
        match self {
            Self::V2_1 => "2.1",
            Self::V3_0 => "3.0",
        }
    }

    /// Where the versions differ only in a name.
    fn choose<T>(self, in_2_1: T, in_3_0: T) -> T {
        if self == Self::V2_1 { in_2_1 } else { in_3_0 }
    }
}

/// Names the field or the place, and the cause.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(pub String);

#[cfg(test)]
mod tests;
