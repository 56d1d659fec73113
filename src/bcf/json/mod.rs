//! The bodies of the [BCF API](https://github.com/buildingSMART/BCF-API).

mod input;
mod output;
mod rows;
mod viewpoint_input;
mod viewpoint_output;

pub use input::{
    CommentInput, FileInput, ProjectInput, ReferenceInput, RelatedTopic, TopicInput, parse,
};
pub use output::Output;
pub use rows::{CommentRow, EventRow, NamedRow, TopicRow};
pub use viewpoint_input::ViewpointInput;
pub use viewpoint_output::visibility;
