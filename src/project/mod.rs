//! Projects: their layout in a pod, their skeleton, the life of a model in them, their issues and their partners.

mod check_topics;
mod checkouts;
mod concepts;
mod conversion;
mod geometry;
pub mod issues;
mod layout;
mod models;
pub mod partners;
mod place;
mod rebasing;
mod shares;
mod skeleton;
mod views;

pub use check_topics::{CheckTopics, Raised};
pub use checkouts::Checkout;
pub use concepts::library;
pub use conversion::{convert, extract, in_background};
pub use geometry::{SegmentFiles, SegmentList, WholeGeometry, segment_iri};
pub use layout::{STEP_TYPE, is_named_only, partitions, source, traits};
pub use models::{ModelHistory, Outputs, put_report};
pub use place::{Area, Place};
pub use rebasing::{Respelling, rebase};
pub use shares::{Share, original, private_models, refuse_if_shared};
pub use skeleton::{create_skeleton, restore_aggregation, restore_topics_link};
pub use views::{
    SubModelFiles, describe_view, files_in, make_room_in, models_of, read_view, remove_models,
    view_refusal, views_of, withdraw_view,
};
