//! The graphs that one query may see. What is not added here does not exist for it.

use super::graph::Pattern;
use super::node::Node;
use super::quads::{Quads, Scope};
use super::query::budget;
use super::{DocumentSet, Graph, TermId, canonical, key};
use oxrdf::{NamedNodeRef, Term};
use spareval::{ExpressionTerm, InternalQuad, QueryableDataset};
use std::convert::Infallible;
use std::sync::Arc;

/// How a query sees a graph.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Role {
    pub in_default: bool,
    pub named: bool,
}

#[derive(Default)]
pub struct Dataset {
    pub(super) segments: Vec<Segment>,
    /// Its literals are as they were written, not [`canonical`], as a patch needs them.
    pub(super) is_verbatim: bool,
}

pub(super) struct Segment {
    pub content: Content,
    /// The earlier segments that may put the same triple into the default graph.
    pub overlaps: Vec<usize>,
}

pub(super) enum Content {
    Whole { graph: Arc<Graph>, name_key: String, role: Role, family: String },
    Documents { set: Arc<DocumentSet>, roles: Vec<Role> },
}

impl Dataset {
    /// Graphs of different families must share no triple. Add these before any documents: the
    /// fewer triples of the later segments are the ones checked for repetition.
    pub fn add_graph(&mut self, graph: Arc<Graph>, name: &str, role: Role, family: &str) {
        let name_key = key::of(NamedNodeRef::new_unchecked(name).into());
        let overlaps = self.earlier(|content| match content {
            Content::Whole { family: theirs, role, .. } => role.in_default && theirs == family,
            Content::Documents { .. } => true,
        });
        let content = Content::Whole { graph, name_key, role, family: family.into() };
        self.segments.push(Segment { content, overlaps });
    }

    /// `roles` has one entry for each document of the set.
    pub fn add_documents(&mut self, set: Arc<DocumentSet>, roles: Vec<Role>) {
        if roles.iter().any(|role| *role != Role::default()) {
            let overlaps = self.earlier(|_| true);
            self.segments.push(Segment { content: Content::Documents { set, roles }, overlaps });
        }
    }

    fn earlier(&self, overlaps: impl Fn(&Content) -> bool) -> Vec<usize> {
        (0..self.segments.len()).filter(|&at| overlaps(&self.segments[at].content)).collect()
    }
}

impl Content {
    #[inline]
    pub fn graph(&self) -> &Graph {
        match self {
            Self::Whole { graph, .. } => graph,
            Self::Documents { set, .. } => &set.union,
        }
    }

    /// `None` if this segment lacks one of the terms. Predicates tell graphs apart most cheaply.
    #[inline]
    pub fn resolve(&self, nodes: [Option<&Node<'_>>; 3]) -> Option<Pattern> {
        let dictionary = &self.graph().dictionary;
        let mut pattern = [None; 3];
        for place in [1, 0, 2] {
            if let Some(node) = nodes[place] {
                pattern[place] = Some(node.id_in(dictionary)?);
            }
        }
        Some(pattern)
    }

    /// For a triple of this segment.
    #[inline]
    pub fn is_in_default(&self, triple: [TermId; 3]) -> bool {
        match self {
            Self::Whole { role, .. } => role.in_default,
            Self::Documents { set, roles } => {
                set.holders(triple).iter().any(|&document| roles[document as usize].in_default)
            }
        }
    }

    /// The number of the visible named graph called `name`, which is 0 for a whole graph.
    pub fn named(&self, name: &Node<'_>) -> Option<u32> {
        match self {
            Self::Whole { name_key, role, .. } => {
                (role.named && name.key() == name_key).then_some(0)
            }
            Self::Documents { set, roles } => {
                let document = *set.numbers.get(&name.id_in(&set.union.dictionary)?)?;
                roles[document as usize].named.then_some(document)
            }
        }
    }

    fn names(&self) -> Vec<Node<'_>> {
        match self {
            Self::Whole { name_key, role, .. } => {
                role.named.then(|| Node::computed(name_key.clone())).into_iter().collect()
            }
            Self::Documents { set, roles } => {
                let visible = set.names.iter().zip(roles).filter(|(_, role)| role.named);
                visible.map(|(&name, _)| Node::stored(&set.union.dictionary, name)).collect()
            }
        }
    }
}

impl<'a> QueryableDataset<'a> for &'a Dataset {
    type InternalTerm = Node<'a>;
    type Error = Infallible;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Node<'a>>,
        predicate: Option<&Node<'a>>,
        object: Option<&Node<'a>>,
        graph_name: Option<Option<&Node<'a>>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Node<'a>>, Infallible>> + use<'a> {
        let scope = match graph_name {
            Some(None) => Scope::Default,
            Some(Some(name)) => Scope::Named(name.clone()),
            None => Scope::AnyNamed,
        };
        Quads::new(self, [subject.cloned(), predicate.cloned(), object.cloned()], scope).map(Ok)
    }

    fn internal_named_graphs(
        &self,
    ) -> impl Iterator<Item = Result<Node<'a>, Infallible>> + use<'a> {
        self.segments.iter().flat_map(|segment| segment.content.names()).map(Ok)
    }

    fn contains_internal_graph_name(&self, name: &Node<'a>) -> Result<bool, Infallible> {
        Ok(self.segments.iter().any(|segment| segment.content.named(name).is_some()))
    }

    fn internalize_term(&self, term: Term) -> Result<Node<'a>, Infallible> {
        let node =
            computed(&canonical(term.as_ref()).filter(|_| !self.is_verbatim).unwrap_or(term));
        let mut dictionaries =
            self.segments.iter().map(|segment| &segment.content.graph().dictionary);
        let stored = dictionaries.find_map(|own| Some(Node::stored(own, node.id_in(own)?)));
        Ok(stored.unwrap_or(node))
    }

    fn internalize_expression_term(&self, term: ExpressionTerm) -> Result<Node<'a>, Infallible> {
        Ok(computed(&term.into()))
    }

    fn externalize_term(&self, node: Node<'a>) -> Result<Term, Infallible> {
        let key = node.key();
        budget::spend_on_text(key.len());
        Ok(key::read(key).into_owned())
    }

    fn externalize_expression_term(&self, node: Node<'a>) -> Result<ExpressionTerm, Infallible> {
        let key = node.key();
        budget::spend_on_text(key.len());
        Ok(match key.strip_prefix(key::DOUBLE).and_then(|digits| digits.parse().ok()) {
            Some(double) => ExpressionTerm::DoubleLiteral(double),
            None => key::read(key).into_owned().into(),
        })
    }
}

fn computed<'a>(term: &Term) -> Node<'a> {
    let key = key::of(term.as_ref());
    budget::spend_on_text(key.len());
    Node::computed(key)
}
