//! The matches of one pattern in all segments of a [`Dataset`].

use super::dataset::{Content, Segment};
use super::graph::{Matches, Pattern};
use super::node::Node;
use super::query::budget;
use super::{Dataset, TermId};
use spareval::InternalQuad;

pub enum Scope<'a> {
    Default,
    Named(Node<'a>),
    AnyNamed,
}

pub struct Quads<'a> {
    segments: &'a [Segment],
    nodes: [Option<Node<'a>>; 3],
    scope: Scope<'a>,
    /// One past the segment that is being read.
    opened: usize,
    pattern: Pattern,
    matches: Matches<'a>,
    /// One document's triples, where those are fewer than the matches in its whole set.
    listed: std::slice::Iter<'a, [TermId; 3]>,
    /// The graph that all of this segment's answers are in, and its number there.
    graph: Option<(Node<'a>, u32)>,
    /// A triple, and the documents that it is yet to be reported for.
    pending: ([TermId; 3], &'a [u32]),
}

impl<'a> Quads<'a> {
    #[inline]
    pub fn new(dataset: &'a Dataset, nodes: [Option<Node<'a>>; 3], scope: Scope<'a>) -> Self {
        Self {
            segments: &dataset.segments,
            nodes,
            scope,
            opened: 0,
            pattern: [None; 3],
            matches: Matches::default(),
            listed: [].iter(),
            graph: None,
            pending: ([0; 3], &[]),
        }
    }

    /// Leaves nothing to read where the segment cannot answer.
    #[inline]
    fn open(&mut self, content: &'a Content) -> Option<()> {
        self.pattern = content.resolve(self.nodes.each_ref().map(Option::as_ref))?;
        self.graph = match (&self.scope, content) {
            (Scope::Named(name), _) => Some((name.clone(), content.named(name)?)),
            (Scope::AnyNamed, Content::Whole { name_key, role, .. }) => {
                Some(role.named.then(|| (Node::computed(name_key.clone()), 0))?)
            }
            (Scope::Default, Content::Whole { role, .. }) if !role.in_default => return None,
            _ => None,
        };
        let matches = content.graph().matches(self.pattern);
        match (content, &self.graph) {
            (Content::Documents { set, .. }, Some((_, number)))
                if set.triples[*number as usize].len() < matches.len() =>
            {
                self.listed = set.triples[*number as usize].iter();
            }
            _ => self.matches = matches,
        }
        Some(())
    }

    #[inline]
    fn next_triple(&mut self) -> Option<[TermId; 3]> {
        self.matches.next().or_else(|| {
            let pattern = self.pattern;
            let fits = |triple: &[TermId; 3]| {
                (0..3).all(|at| pattern[at].is_none_or(|id| id == triple[at]))
            };
            self.listed.by_ref().copied().find(fits)
        })
    }

    #[inline]
    fn next_in(&mut self, segment: &'a Segment) -> Option<InternalQuad<Node<'a>>> {
        let content = &segment.content;
        let dictionary = &content.graph().dictionary;
        let quad = |triple: [TermId; 3], graph_name| {
            let [subject, predicate, object] = triple.map(|id| Node::stored(dictionary, id));
            InternalQuad { subject, predicate, object, graph_name }
        };
        loop {
            if let (Content::Documents { set, roles }, (triple, [document, others @ ..])) =
                (content, self.pending)
            {
                self.pending.1 = others;
                if roles[*document as usize].named {
                    return Some(quad(
                        triple,
                        Some(Node::stored(dictionary, set.names[*document as usize])),
                    ));
                }
                continue;
            }
            let triple = self.next_triple()?;
            budget::spend();
            match (&self.graph, content) {
                (Some((name, _)), Content::Whole { .. }) => {
                    return Some(quad(triple, Some(name.clone())));
                }
                (Some((name, number)), Content::Documents { set, .. }) => {
                    if set.holders(triple).binary_search(number).is_ok() {
                        return Some(quad(triple, Some(name.clone())));
                    }
                }
                (None, Content::Documents { set, .. }) if matches!(self.scope, Scope::AnyNamed) => {
                    self.pending = (triple, set.holders(triple));
                }
                (None, _) => {
                    let quad = quad(triple, None);
                    let repeats =
                        |&earlier: &usize| holds_in_default(&self.segments[earlier].content, &quad);
                    if content.is_in_default(triple) && !segment.overlaps.iter().any(repeats) {
                        return Some(quad);
                    }
                }
            }
        }
    }
}

impl<'a> Iterator for Quads<'a> {
    type Item = InternalQuad<Node<'a>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let segments = self.segments;
        let mut is_open = self.opened > 0;
        loop {
            if is_open && let Some(quad) = self.next_in(&segments[self.opened - 1]) {
                return Some(quad);
            }
            is_open = self.open(&segments.get(self.opened)?.content).is_some();
            self.opened += 1;
        }
    }
}

/// The default graph is a set: a triple that two graphs hold counts once.
fn holds_in_default(content: &Content, quad: &InternalQuad<Node<'_>>) -> bool {
    let pattern = content.resolve([Some(&quad.subject), Some(&quad.predicate), Some(&quad.object)]);
    let found = pattern.and_then(|pattern| content.graph().matches(pattern).next());
    found.is_some_and(|triple| content.is_in_default(triple))
}
