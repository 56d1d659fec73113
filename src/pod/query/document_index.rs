//! A partition's small documents, in a few immutable batches.
//!
//! Changed documents go into a new batch, which takes in the smaller ones before it. So there are
//! about log n batches, and a write costs a query little more than parsing what was written.

use crate::pod::{Access, PodError};
use crate::rdf::{self, DocumentSet, DocumentSetBuilder};
use crate::store::{Kind, Resource, ResourcePath};
use foldhash::HashMap;
use std::convert::Infallible;
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Each batch costs every pattern a look-up, which is more than indexing this much again.
const MIN_BATCH_WEIGHT: u64 = 64 << 10;
const WEIGHT_OF_A_NAME: u64 = 100;

#[derive(Default)]
pub(super) struct DocumentIndex {
    /// The heaviest first.
    pub batches: Vec<Arc<Batch>>,
}

pub(super) struct Batch {
    pub set: Arc<DocumentSet>,
    pub entries: Vec<Entry>,
}

#[derive(Clone, PartialEq)]
pub(super) struct Entry {
    pub path: ResourcePath,
    version: u64,
    /// About the bytes that it takes to index.
    weight: u64,
}

impl DocumentIndex {
    /// Also says, for each entry of each batch, whether it is one of `documents`.
    pub fn update(
        earlier: Option<&Self>,
        access: &Access<'_>,
        documents: &[Resource],
    ) -> Result<(Self, Vec<Vec<bool>>), PodError> {
        let entries: Vec<_> = documents
            .iter()
            .map(|document| Entry::of(access, document))
            .collect::<Result<_, _>>()?;
        let mut unplaced: HashMap<_, _> =
            entries.iter().zip(0..).map(|(entry, at)| (&entry.path, at)).collect();
        let weight = |places: &mut dyn Iterator<Item = usize>| {
            places.map(|at| entries[at].weight).sum::<u64>()
        };

        // For each batch that is still mostly current, where its entries are in `entries`.
        let mut kept: Vec<(&Arc<Batch>, Vec<Option<usize>>)> = Vec::new();
        for batch in earlier.iter().flat_map(|earlier| &earlier.batches) {
            let place = |old: &Entry| {
                unplaced.get(&old.path).copied().filter(|&at: &usize| entries[at] == *old)
            };
            let places: Vec<_> = batch.entries.iter().map(place).collect();
            if weight(&mut places.iter().flatten().copied()) * 2 > batch.weight() {
                places.iter().flatten().for_each(|&at| _ = unplaced.remove(&entries[at].path));
                kept.push((batch, places));
            }
        }
        let mut fresh: Vec<usize> = unplaced.into_values().collect();
        while !fresh.is_empty()
            && let threshold = MIN_BATCH_WEIGHT.max(2 * weight(&mut fresh.iter().copied()))
            && let Some((_, places)) = kept.pop_if(|(batch, _)| batch.weight() <= threshold)
        {
            fresh.extend(places.into_iter().flatten());
        }
        let (mut batches, mut is_current): (Vec<_>, Vec<Vec<_>>) = kept
            .into_iter()
            .map(|(batch, places)| (batch.clone(), places.iter().map(Option::is_some).collect()))
            .unzip();
        if !fresh.is_empty() {
            fresh.sort_unstable();
            let mut set = DocumentSetBuilder::default();
            fresh.iter().try_for_each(|&at| index(access, &documents[at], &mut set))?;
            let entries = fresh.iter().map(|&at| entries[at].clone()).collect();
            batches.push(Arc::new(Batch { set: Arc::new(set.finish()), entries }));
            is_current.push(vec![true; fresh.len()]);
        }
        Ok((Self { batches }, is_current))
    }
}

impl Batch {
    fn weight(&self) -> u64 {
        self.entries.iter().map(|entry| entry.weight).sum()
    }
}

impl Entry {
    fn of(access: &Access<'_>, document: &Resource) -> Result<Self, PodError> {
        let (mut version, mut weight) =
            (document.revision as u64, document.size + WEIGHT_OF_A_NAME);
        if document.kind == Kind::Container {
            for member in access.snapshot.members(&document.path)? {
                version = xxh3_64_with_seed(member.name.as_bytes(), version);
                weight += WEIGHT_OF_A_NAME;
            }
        }
        Ok(Self { path: document.path.clone(), version, weight })
    }
}

fn index(
    access: &Access<'_>,
    document: &Resource,
    set: &mut DocumentSetBuilder,
) -> Result<(), PodError> {
    let url = access.pods.base.url(&document.path);
    set.begin(&url);
    match document.kind {
        Kind::Container => {
            let Ok(()) =
                access.listing(&document.path, Some(document))?.for_each_triple(|triple| {
                    set.insert(triple);
                    Ok::<_, Infallible>(())
                });
        }
        Kind::Report => {
            let triples = rdf::json_triples(&url, "Report", &access.json(document)?);
            triples.iter().for_each(|triple| set.insert(triple.as_ref()));
        }
        Kind::Binary => {
            let triples = access.pods.conventions.describe(&url, &access.snapshot.bytes(document)?);
            triples.iter().for_each(|triple| set.insert(triple.as_ref()));
        }
        _ => access.for_each_triple(document, |triple| set.insert(triple.as_ref()))?,
    }
    Ok(())
}
