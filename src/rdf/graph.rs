//! An immutable graph: a dictionary, and its triples sorted in three orders.

use super::dictionary::{Dictionary, TermId, Words};
use super::vocab::Prefix;
use super::{RdfWriter, Syntax, key};
use oxrdf::{NamedOrBlankNodeRef, TermRef, TripleRef};
use std::io::{self, Write};

/// Subject, predicate and object, each given or open.
pub type Pattern = [Option<TermId>; 3];

pub struct Graph {
    pub(super) dictionary: Dictionary,
    /// Sorted by subject, by predicate and by object, each followed by the next two in rotation.
    pub(super) orders: [Order; 3],
}

#[derive(Clone)]
pub(super) struct Order {
    /// For each term, where the triples that it leads start; then the number of triples.
    pub starts: Words,
    /// The other two terms of each triple.
    pub pairs: Words,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.orders[0].pairs.get::<[TermId; 2]>().len()
    }

    pub fn find(&self, term: TermRef<'_>) -> Option<TermId> {
        let key = key::of(term);
        self.dictionary.find(key::hash(&key), || key.as_bytes())
    }

    pub fn term(&self, id: TermId) -> TermRef<'_> {
        key::read(self.dictionary.key(id))
    }

    /// All triples, grouped by subject.
    pub fn triples(&self) -> impl Iterator<Item = TripleRef<'_>> {
        self.matches([None; 3]).filter_map(|ids| self.triple(ids))
    }

    pub fn write<W: Write>(&self, out: W, syntax: Syntax, prefixes: &[Prefix]) -> io::Result<W> {
        let mut writer = RdfWriter::new(out, syntax, prefixes);
        self.triples().try_for_each(|triple| writer.write(triple))?;
        writer.finish()
    }

    pub fn triple(&self, [subject, predicate, object]: [TermId; 3]) -> Option<TripleRef<'_>> {
        let subject: NamedOrBlankNodeRef<'_> = match self.term(subject) {
            TermRef::NamedNode(iri) => iri.into(),
            TermRef::BlankNode(node) => node.into(),
            TermRef::Literal(_) => return None,
        };
        let TermRef::NamedNode(predicate) = self.term(predicate) else { return None };
        Some(TripleRef::new(subject, predicate, self.term(object)))
    }

    #[inline]
    pub fn matches(&self, pattern: Pattern) -> Matches<'_> {
        // In one of the three rotations, the given terms come first.
        let rotation = match pattern {
            [None, Some(_), _] => 1,
            [_, None, Some(_)] => 2,
            _ => 0,
        };
        let order = &self.orders[rotation];
        let (starts, pairs): (&[u32], &[[TermId; 2]]) = (order.starts.get(), order.pairs.get());
        let [first, second, third] = [0, 1, 2].map(|place| pattern[(rotation + place) % 3]);
        let mut range = first.map_or(0..pairs.len(), |first| {
            starts[first as usize] as usize..starts[first as usize + 1] as usize
        });
        if let Some(second) = second {
            let (low, high) =
                ([second, third.unwrap_or(0)], [second, third.unwrap_or(TermId::MAX)]);
            range.start += pairs[range.clone()].partition_point(|pair| *pair < low);
            range.end = range.start + count_up_to(&pairs[range.clone()], high);
        }
        Matches { rotation, first: first.unwrap_or(0), starts, pairs, range }
    }
}

/// Most runs hold one or two triples, so look at the start before searching.
#[inline]
fn count_up_to(pairs: &[[TermId; 2]], high: [TermId; 2]) -> usize {
    let near = pairs.iter().take(4).position(|pair| *pair > high);
    near.unwrap_or_else(|| pairs.partition_point(|pair| *pair <= high))
}

#[derive(Default)]
pub struct Matches<'a> {
    rotation: usize,
    first: TermId,
    starts: &'a [u32],
    pairs: &'a [[TermId; 2]],
    pub(super) range: std::ops::Range<usize>,
}

impl Iterator for Matches<'_> {
    type Item = [TermId; 3];

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let at = self.range.next()?;
        while self.starts[self.first as usize + 1] as usize <= at {
            self.first += 1;
        }
        let (first, [second, third]) = (self.first, self.pairs[at]);
        Some(match self.rotation {
            0 => [first, second, third],
            1 => [third, first, second],
            _ => [second, third, first],
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.range.size_hint()
    }
}

impl ExactSizeIterator for Matches<'_> {}
