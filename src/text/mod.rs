//! Text files as people save them.

mod encoding;
pub mod xml;

pub use encoding::decode;
