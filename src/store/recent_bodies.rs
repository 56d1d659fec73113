//! Small bodies that were read and checked lately. They are keyed by their content, so none can be
//! out of date.

use super::ContentHash;
use bytes::Bytes;
use quick_cache::Weighter;
use quick_cache::sync::Cache;

const BUDGET_BYTES: u64 = 4 << 20;
const USUAL_BYTES: u64 = 1 << 10;
const ENTRY_BYTES: u64 = 128;

pub type RecentBodies = Cache<ContentHash, Bytes, ByLength>;

#[derive(Clone)]
pub struct ByLength;

impl Weighter<ContentHash, Bytes> for ByLength {
    fn weight(&self, _: &ContentHash, body: &Bytes) -> u64 {
        body.len() as u64 + ENTRY_BYTES
    }
}

pub fn none_yet() -> RecentBodies {
    Cache::with_weighter((BUDGET_BYTES / USUAL_BYTES) as usize, BUDGET_BYTES, ByLength)
}
