//! What can be queried in one project, or in the rest of a pod, and whose ACL decides on each part.
//!
//! It holds no agent's rights. Resources under the same ACL share one decider, which a query puts
//! to the ordinary access check, so 30,000 documents cost as much as one.

use super::document_index::DocumentIndex;
use crate::pod::{Access, AclHolders, Governor, PodError};
use crate::store::{Kind, Resource, ResourcePath};
use foldhash::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

pub struct Partition {
    /// It is true of every revision from the first of these to the second.
    built_at: i64,
    unchanged_until: AtomicI64,
    /// It has the documents outside the default graph too. They grow with each version of a model,
    /// so they wait for the first query that can see them.
    is_complete: bool,
    pub(super) deciders: Vec<ResourcePath>,
    pub(super) graphs: Vec<StoredGraph>,
    pub(super) documents: DocumentIndex,
    /// For each document of each batch; `None` where it has since been replaced or deleted.
    pub(super) visibilities: Vec<Vec<Option<Visibility>>>,
}

#[derive(Clone, Copy)]
pub(super) struct Visibility {
    pub decider: usize,
    pub in_default: bool,
    /// The decider of what it repeats a part of.
    pub original: Option<usize>,
}

pub(super) struct StoredGraph {
    pub file: Resource,
    pub source: ResourcePath,
    pub visibility: Visibility,
}

impl Partition {
    /// Exactly as of the snapshot: newer data under that snapshot's older rights could leak.
    pub(super) fn current(
        access: &Access<'_>,
        root: &ResourcePath,
        skipped: &[ResourcePath],
        must_be_complete: bool,
    ) -> Result<Arc<Self>, PodError> {
        let (caches, revision) = (&access.pods.caches, access.snapshot.revision()?);
        let cached = caches.partition(root);
        let older = cached.as_ref().filter(|cached| cached.built_at <= revision);
        let is_complete = must_be_complete || cached.as_ref().is_some_and(|own| own.is_complete);
        if let Some(older) = older
            && older.is_complete == is_complete
            && !access
                .snapshot
                .has_changed_since(older.unchanged_until.load(Ordering::Relaxed), root)?
        {
            older.unchanged_until.fetch_max(revision, Ordering::Relaxed);
            return Ok(older.clone());
        }
        let resources = access.snapshot.subtree(root, skipped)?;
        let resources =
            resources.into_iter().filter(|resource| skipped.binary_search(&resource.path).is_err());
        let built =
            Self::build(access, resources.collect(), cached.as_deref(), revision, is_complete)?;
        let built = Arc::new(built);
        if cached.is_none() || older.is_some() {
            caches.keep_partition(root, &built);
        }
        Ok(built)
    }

    pub fn size_in_bytes(&self) -> usize {
        self.documents
            .batches
            .iter()
            .map(|batch| batch.set.size_in_bytes() + batch.entries.len() * 160)
            .sum()
    }

    fn build(
        access: &Access<'_>,
        resources: Vec<Resource>,
        earlier: Option<&Self>,
        revision: i64,
        is_complete: bool,
    ) -> Result<Self, PodError> {
        let holders = AclHolders(
            resources.iter().filter_map(|resource| resource.path.acl_subject()).collect(),
        );
        let mut deciders = Deciders { holders, list: Vec::new(), by_acl: HashMap::default() };
        let (mut graphs, mut documents, mut visibility_of) =
            (Vec::new(), Vec::new(), HashMap::default());
        for resource in resources {
            let has_triples = match resource.kind {
                Kind::Graph
                | Kind::Document
                | Kind::Description
                | Kind::Container
                | Kind::Report => true,
                Kind::Binary => access.pods.traits(&resource.path).is_interpreted,
                _ => false,
            };
            if !has_triples {
                continue;
            }
            let (conventions, path) = (&access.pods.conventions, &resource.path);
            let source = conventions
                .source(access.snapshot, path)?
                .or_else(|| path.described())
                .unwrap_or_else(|| path.clone());
            let in_default = !conventions.is_named_only(path, &source);
            let original = conventions.original(access.snapshot, &source)?;
            let original = original.map(|own| deciders.of(&own));
            let visibility = Visibility { decider: deciders.of(&source), in_default, original };
            if resource.kind == Kind::Graph {
                graphs.push(StoredGraph { file: resource, source, visibility });
            } else if in_default || is_complete {
                visibility_of.insert(path.clone(), visibility);
                documents.push(resource);
            }
        }
        let (documents, is_current) =
            DocumentIndex::update(earlier.map(|earlier| &earlier.documents), access, &documents)?;
        let visibilities = documents.batches.iter().zip(is_current).map(|(batch, is_current)| {
            let entries = batch.entries.iter().zip(is_current);
            entries
                .map(|(entry, is_current)| {
                    visibility_of.get(&entry.path).copied().filter(|_| is_current)
                })
                .collect()
        });
        let visibilities = visibilities.collect();
        Ok(Self {
            built_at: revision,
            unchanged_until: revision.into(),
            is_complete,
            deciders: deciders.list,
            graphs,
            documents,
            visibilities,
        })
    }
}

struct Deciders {
    holders: AclHolders,
    list: Vec<ResourcePath>,
    by_acl: HashMap<Governor, usize>,
}

impl Deciders {
    fn of(&mut self, path: &ResourcePath) -> usize {
        *self.by_acl.entry(self.holders.governor(path)).or_insert_with(|| {
            self.list.push(path.clone());
            self.list.len() - 1
        })
    }
}
