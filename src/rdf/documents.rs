//! One index for many small documents, which knows for each triple the documents that hold it.

use super::{Graph, GraphBuilder, TermId, canonical};
use foldhash::HashMap;
use oxrdf::{NamedNodeRef, Term, TripleRef};

/// Documents are numbered in the order in which they were added.
pub struct DocumentSet {
    pub(super) union: Graph,
    pub(super) names: Vec<TermId>,
    pub(super) numbers: HashMap<TermId, u32>,
    pub(super) triples: Vec<Vec<[TermId; 3]>>,
    /// For each triple of the union, in subject order, where its holders start.
    holder_starts: Vec<u32>,
    holders: Vec<u32>,
}

impl DocumentSet {
    pub fn size_in_bytes(&self) -> usize {
        self.union.size_in_bytes() + self.holders.len() * 20 + self.names.len() * 48
    }

    /// The documents that hold `triple`.
    pub(super) fn holders(&self, triple: [TermId; 3]) -> &[u32] {
        let at = self.union.matches(triple.map(Some)).range;
        &self.holders[self.holder_starts[at.start] as usize..self.holder_starts[at.end] as usize]
    }
}

#[derive(Default)]
pub struct DocumentSetBuilder {
    union: GraphBuilder,
    names: Vec<TermId>,
    triples: Vec<Vec<[TermId; 3]>>,
}

impl DocumentSetBuilder {
    pub fn begin(&mut self, url: &str) {
        self.names.push(self.union.term(NamedNodeRef::new_unchecked(url)));
        self.triples.push(Vec::new());
    }

    /// Adds to the document that was begun last.
    pub fn insert(&mut self, triple: TripleRef<'_>) {
        if let Some(document) = self.triples.last_mut() {
            let respelled = canonical(triple.object);
            let object = respelled.as_ref().map_or(triple.object, Term::as_ref);
            document.push(self.union.insert(TripleRef { object, ..triple }));
        }
    }

    pub fn finish(mut self) -> DocumentSet {
        let mut held = Vec::new();
        for (number, triples) in (0..).zip(&mut self.triples) {
            triples.sort_unstable();
            triples.dedup();
            triples.shrink_to_fit();
            held.extend(triples.iter().map(|&triple| (triple, number)));
        }
        held.sort_unstable();
        let mut holder_starts = vec![0];
        for same_triple in held.chunk_by(|a, b| a.0 == b.0) {
            holder_starts.push(holder_starts[holder_starts.len() - 1] + same_triple.len() as u32);
        }
        DocumentSet {
            union: self.union.finish(),
            numbers: self.names.iter().copied().zip(0..).collect(),
            names: self.names,
            triples: self.triples,
            holder_starts,
            holders: held.into_iter().map(|(_, number)| number).collect(),
        }
    }
}
