//! Collects triples and sorts them into a [`Graph`].

use super::dictionary::{DictionaryBuilder, TermId};
use super::graph::{Graph, Order};
use super::key;
use oxrdf::{TermRef, TripleRef};

#[derive(Default)]
pub struct GraphBuilder {
    dictionary: DictionaryBuilder,
    /// In several lists, so that merging builders moves no triple.
    earlier_triples: Vec<Vec<[TermId; 3]>>,
    triples: Vec<[TermId; 3]>,
    key: String,
}

impl GraphBuilder {
    pub fn term<'a>(&mut self, term: impl Into<TermRef<'a>>) -> TermId {
        key::write(term.into(), &mut self.key);
        self.intern_key()
    }

    /// The IRI that is `parts` joined. The caller vouches that it is valid.
    pub fn iri(&mut self, parts: &[&str]) -> TermId {
        self.key.clear();
        self.key.push_str(key::IRI);
        self.key.extend(parts.iter().copied());
        self.intern_key()
    }

    /// A hash of the terms themselves, which is the same in every builder.
    pub fn fingerprint(&self, terms: impl Iterator<Item = TermId>) -> u64 {
        terms
            .fold(0, |seed, id| xxhash_rust::xxh3::xxh3_64_with_seed(self.dictionary.key(id), seed))
    }

    #[inline]
    pub fn add(&mut self, subject: TermId, predicate: TermId, object: TermId) {
        self.triples.push([subject, predicate, object]);
    }

    pub fn insert(&mut self, triple: TripleRef<'_>) -> [TermId; 3] {
        let ids =
            [self.term(triple.subject), self.term(triple.predicate), self.term(triple.object)];
        self.triples.push(ids);
        ids
    }

    pub fn absorb(&mut self, other: Self) {
        let own_ids = self.dictionary.absorb(&other.dictionary);
        for mut triples in other.earlier_triples.into_iter().chain([other.triples]) {
            triples.as_flattened_mut().iter_mut().for_each(|id| *id = own_ids[*id as usize]);
            self.earlier_triples.push(triples);
        }
    }

    /// Only each subject's few triples are sorted by comparison. The other two orders follow by
    /// counting, since a stable regrouping by the last term gives the next rotation.
    pub fn finish(mut self) -> Graph {
        let terms = self.dictionary.len();
        self.earlier_triples.push(self.triples);
        let all = || self.earlier_triples.iter().flatten().map(|&[s, p, o]| (s, [p, o]));
        let mut by_subject = Groups::count(terms, all);
        drop(self.earlier_triples);
        by_subject.sort_and_deduplicate();
        let by_object = by_subject.rotated();
        let by_predicate = by_object.rotated();
        let orders = [by_subject, by_predicate, by_object]
            .map(|groups| Order { starts: groups.starts.into(), pairs: groups.pairs.into() });
        Graph { dictionary: self.dictionary.finish(), orders }
    }

    fn intern_key(&mut self) -> TermId {
        self.dictionary.intern(self.key.as_bytes(), key::hash(&self.key))
    }
}

struct Groups {
    starts: Vec<u32>,
    pairs: Vec<[TermId; 2]>,
}

impl Groups {
    fn count<I: Iterator<Item = (TermId, [TermId; 2])>>(
        terms: usize,
        triples: impl Fn() -> I,
    ) -> Self {
        let mut starts = vec![0u32; terms + 1];
        triples().for_each(|(first, _)| starts[first as usize + 1] += 1);
        for term in 0..terms {
            starts[term + 1] += starts[term];
        }
        let mut next = starts.clone();
        let mut pairs = vec![[0; 2]; starts[terms] as usize];
        triples().for_each(|(first, pair)| {
            pairs[next[first as usize] as usize] = pair;
            next[first as usize] += 1;
        });
        Self { starts, pairs }
    }

    fn sort_and_deduplicate(&mut self) {
        let mut kept = 0;
        for term in 0..self.starts.len() - 1 {
            let group = self.starts[term] as usize..self.starts[term + 1] as usize;
            self.pairs[group.clone()]
                .sort_unstable_by_key(|&[a, b]| u64::from(a) << 32 | u64::from(b));
            let first_kept = kept;
            for at in group {
                if kept == first_kept || self.pairs[kept - 1] != self.pairs[at] {
                    self.pairs[kept] = self.pairs[at];
                    kept += 1;
                }
            }
            self.starts[term] = first_kept as u32;
        }
        self.pairs.truncate(kept);
        self.starts.pop();
        self.starts.push(kept as u32);
    }

    fn rotated(&self) -> Self {
        Self::count(self.starts.len() - 1, || {
            (0..).zip(self.starts.windows(2)).flat_map(|(first, group)| {
                let pairs = &self.pairs[group[0] as usize..group[1] as usize];
                pairs.iter().map(move |&[second, third]| (third, [first, second]))
            })
        })
    }
}
