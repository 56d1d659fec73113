//! A cache in memory with a budget in bytes.

use quick_cache::sync::Cache;
use quick_cache::{OptionsBuilder, Weighter};
use std::hash::Hash;

/// For a key, and the cache's own bookkeeping.
const ENTRY_BYTES: u64 = 256;

pub struct SizedCache<Key, Value>(Cache<Key, (Value, u64), BySize>);

#[derive(Clone)]
struct BySize;

impl<Key, Value> Weighter<Key, (Value, u64)> for BySize {
    fn weight(&self, _: &Key, (_, size): &(Value, u64)) -> u64 {
        size + ENTRY_BYTES
    }
}

impl<Key: Eq + Hash, Value: Clone> SizedCache<Key, Value> {
    /// A single entry may take the whole budget.
    pub fn new(bytes: u64) -> Self {
        Self::with_shards(bytes, 1)
    }

    /// Each shard has its own lock, and its part of the budget.
    pub fn with_shards(bytes: u64, shards: usize) -> Self {
        let options = OptionsBuilder::new()
            .shards(shards)
            .estimated_items_capacity(1024)
            .weight_capacity(bytes)
            .build();
        let options = options.expect("the capacities are set");
        Self(Cache::with_options(options, BySize, Default::default(), Default::default()))
    }

    pub fn get(&self, key: &Key) -> Option<Value> {
        self.0.get(key).map(|(value, _)| value)
    }

    pub fn insert(&self, key: Key, value: Value, bytes: u64) {
        self.0.insert(key, (value, bytes));
    }

    pub fn remove(&self, key: &Key) {
        self.0.remove(key);
    }

    pub fn clear(&self) {
        self.0.clear();
    }
}
