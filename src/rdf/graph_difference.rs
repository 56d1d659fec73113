//! A graph as its difference from one that the receiver has. The subjects are dealt into buckets, and
//! only the buckets whose digests differ are sent.

use super::{Graph, GraphBuilder, TermId};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

impl Graph {
    /// So many that they weigh about as much as the buckets of a small change.
    pub fn digests(&self) -> Vec<u64> {
        self.digests_of(4 * self.len().isqrt() + 1)
    }

    /// Which buckets differ from those of a graph with these `digests`, and our triples in them.
    pub fn difference(&self, digests: &[u64]) -> (Vec<bool>, Self) {
        let ours = self.digests_of(digests.len());
        let differs: Vec<_> = ours.iter().zip(digests).map(|(a, b)| a != b).collect();
        let mut changes = GraphBuilder::default();
        self.copy_into(&mut changes, |subject| differs[self.bucket(subject, differs.len())]);
        (differs, changes.finish())
    }

    pub fn with_difference(&self, differs: &[bool], changes: &Self) -> Self {
        let mut both = GraphBuilder::default();
        self.copy_into(&mut both, |subject| !differs[self.bucket(subject, differs.len())]);
        changes.copy_into(&mut both, |_| true);
        both.finish()
    }

    fn digests_of(&self, buckets: usize) -> Vec<u64> {
        let terms = 0..self.orders[0].starts.get::<u32>().len() as TermId - 1;
        let hashes: Vec<_> = terms.map(|id| xxh3_64(self.dictionary.key_bytes(id))).collect();
        let mut digests = vec![0u64; buckets];
        for triple in self.matches([None; 3]) {
            let parts = triple.map(|id| hashes[id as usize].to_le_bytes());
            let digest = &mut digests[self.bucket(triple[0], buckets)];
            *digest = digest.wrapping_add(xxh3_64_with_seed(parts.as_flattened(), 1));
        }
        digests
    }

    fn bucket(&self, subject: TermId, buckets: usize) -> usize {
        self.dictionary.hash(subject) as usize % buckets
    }

    fn copy_into(&self, builder: &mut GraphBuilder, is_wanted: impl Fn(TermId) -> bool) {
        let mut numbers = vec![None; self.orders[0].starts.get::<u32>().len()];
        for triple in self.matches([None; 3]).filter(|own| is_wanted(own[0])) {
            let [subject, predicate, object] = triple
                .map(|id| *numbers[id as usize].get_or_insert_with(|| builder.term(self.term(id))));
            builder.add(subject, predicate, object);
        }
    }
}
