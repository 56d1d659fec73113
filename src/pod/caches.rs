//! What is kept in memory. Documents are keyed by their content, so no entry can be out of date.

use super::acl::Acl;
use super::groups::{self, Groups};
use super::query::Partition;
use super::{Access, PodError};
use crate::rdf::Graph;
use crate::store::{ContentHash, Resource, ResourcePath, Snapshot};
use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{DefaultHashBuilder, OptionsBuilder, Weighter};
use std::hash::Hash;
use std::sync::Arc;

const DOCUMENT_CACHE_BYTES: u64 = 32 << 20;
const REMEMBERED_PATHS: usize = 10_000;

/// Each value lies beside its size in bytes.
type SizedCache<Key, Value> = Cache<Key, (Arc<Value>, u64), BySize>;

pub struct Caches {
    acls: SizedCache<(ResourcePath, ContentHash), Acl>,
    groups: SizedCache<(ResourcePath, ContentHash), Groups>,
    graphs: SizedCache<ContentHash, Graph>,
    /// So that a graph gives way to its next version, whichever node wrote that.
    loaded_from: Cache<ResourcePath, ContentHash>,
    partitions: SizedCache<ResourcePath, Partition>,
}

#[derive(Clone)]
struct BySize;

impl<Key, Value> Weighter<Key, (Value, u64)> for BySize {
    fn weight(&self, _: &Key, (_, size): &(Value, u64)) -> u64 {
        size + 256
    }
}

impl Caches {
    pub fn new(index_bytes: u64) -> Self {
        Self {
            acls: cache(DOCUMENT_CACHE_BYTES),
            groups: cache(DOCUMENT_CACHE_BYTES),
            graphs: cache(index_bytes / 4 * 3),
            loaded_from: Cache::new(REMEMBERED_PATHS),
            partitions: cache(index_bytes / 4),
        }
    }

    pub fn acl(
        &self,
        access: &Access<'_>,
        document: &Resource,
        subject: &ResourcePath,
    ) -> Result<Arc<Acl>, PodError> {
        load(&self.acls, (document.path.clone(), document.hash), document.size * 2, || {
            Ok(Acl::new(&access.triples(document)?, subject, &access.pods.base))
        })
    }

    pub fn groups(
        &self,
        access: &Access<'_>,
        document: &Resource,
    ) -> Result<Arc<Groups>, PodError> {
        load(&self.groups, (document.path.clone(), document.hash), document.size * 2, || {
            Ok(groups::groups_in(access.triples(document)?))
        })
    }

    pub fn graph(&self, snapshot: &Snapshot<'_>, file: &Resource) -> Result<Arc<Graph>, PodError> {
        load(&self.graphs, file.hash, file.size, || {
            if let Some(replaced) = self.loaded_from.get(&file.path).filter(|own| *own != file.hash)
            {
                self.graphs.remove(&replaced);
            }
            self.loaded_from.insert(file.path.clone(), file.hash);
            Ok(Graph::from_file(snapshot.bytes(file)?)?)
        })
    }

    /// Unmaps a deleted graph, whose disk space is not free until then.
    pub fn forget_graph(&self, file: &Resource) {
        self.graphs.remove(&file.hash);
    }

    pub fn partition(&self, root: &ResourcePath) -> Option<Arc<Partition>> {
        self.partitions.get(root).map(|(partition, _)| partition)
    }

    pub fn keep_partition(&self, root: &ResourcePath, partition: &Arc<Partition>) {
        self.partitions.insert(root.clone(), (partition.clone(), partition.size_in_bytes() as u64));
    }
}

/// One shard, so that a single entry may take the whole budget.
fn cache<Key: Eq + Hash, Value>(bytes: u64) -> SizedCache<Key, Value> {
    let options = OptionsBuilder::new()
        .shards(1)
        .estimated_items_capacity(1024)
        .weight_capacity(bytes)
        .build();
    let options = options.expect("the capacities are set");
    Cache::with_options(options, BySize, DefaultHashBuilder::default(), DefaultLifecycle::default())
}

fn load<Key: Eq + Hash, Value>(
    cache: &SizedCache<Key, Value>,
    key: Key,
    size: u64,
    make: impl FnOnce() -> Result<Value, PodError>,
) -> Result<Arc<Value>, PodError> {
    if let Some((value, _)) = cache.get(&key) {
        return Ok(value);
    }
    let value = Arc::new(make()?);
    cache.insert(key, (value.clone(), size));
    Ok(value)
}
