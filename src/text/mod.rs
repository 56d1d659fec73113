//! Text files as people save them, and the errors that point into them.

mod encoding;
mod error;
pub mod json;
mod nearest;
pub mod xml;
pub mod xml_out;

pub use encoding::decode;
pub use error::Refusal;
pub use nearest::{nearest, nearest_few};
