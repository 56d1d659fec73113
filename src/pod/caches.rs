//! What is kept in memory. Documents are keyed by their content, so no entry can be out of date.

use super::acl::Acl;
use super::groups::{self, Groups};
use super::query::Partition;
use super::{Access, PodError};
use crate::rdf::Graph;
use crate::store::{ContentHash, Resource, ResourcePath, SizedCache, Snapshot};
use quick_cache::sync::Cache;
use std::hash::Hash;
use std::sync::Arc;

const DOCUMENT_CACHE_BYTES: u64 = 32 << 20;
const REMEMBERED_PATHS: usize = 10_000;

pub struct Caches {
    acls: SizedCache<(ResourcePath, ContentHash), Arc<Acl>>,
    groups: SizedCache<(ResourcePath, ContentHash), Arc<Groups>>,
    graphs: SizedCache<ContentHash, Arc<Graph>>,
    /// So that a graph gives way to its next version, whichever node wrote that.
    loaded_from: Cache<ResourcePath, ContentHash>,
    partitions: SizedCache<ResourcePath, Arc<Partition>>,
}

impl Caches {
    pub fn new(index_bytes: u64) -> Self {
        Self {
            acls: SizedCache::new(DOCUMENT_CACHE_BYTES),
            groups: SizedCache::new(DOCUMENT_CACHE_BYTES),
            graphs: SizedCache::new(index_bytes / 4 * 3),
            loaded_from: Cache::new(REMEMBERED_PATHS),
            partitions: SizedCache::new(index_bytes / 4),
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
        self.partitions.get(root)
    }

    pub fn keep_partition(&self, root: &ResourcePath, partition: &Arc<Partition>) {
        self.partitions.insert(root.clone(), partition.clone(), partition.size_in_bytes() as u64);
    }
}

fn load<Key: Eq + Hash, Value>(
    cache: &SizedCache<Key, Arc<Value>>,
    key: Key,
    size: u64,
    make: impl FnOnce() -> Result<Value, PodError>,
) -> Result<Arc<Value>, PodError> {
    if let Some(value) = cache.get(&key) {
        return Ok(value);
    }
    let value = Arc::new(make()?);
    cache.insert(key, value.clone(), size);
    Ok(value)
}
