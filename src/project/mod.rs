//! Projects: their layout in a pod, their skeleton, the life of a model in them, their issues and their partners.

mod geometry;
pub mod issues;
mod layout;
mod models;
pub mod partners;
mod place;
mod skeleton;

pub use geometry::{SegmentFiles, SegmentList, WholeGeometry, segment_iri};
pub use layout::{is_history, partitions, source, traits};
pub use models::{ModelHistory, Outputs};
pub use place::{Area, Place};
pub use skeleton::{create_skeleton, restore_aggregation, restore_topics_link};
