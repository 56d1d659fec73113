//! Projects: their layout in a pod, their skeleton, and the life of a model in them.

mod layout;
mod models;
mod place;
mod skeleton;

pub use layout::{is_history, partitions, source, traits};
pub use models::{ModelHistory, Outputs};
pub use place::{Area, Place};
pub use skeleton::{create_skeleton, restore_aggregation};
