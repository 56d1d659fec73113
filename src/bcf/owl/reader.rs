//! One document's triples, by subject.

use super::terms::{self, StampTerms, owl, own};
use super::{Described, Labels};
use crate::bcf::{Date, Guid, Stamp, User, Vector};
use foldhash::{HashMap, HashSet};
use oxrdf::{NamedOrBlankNode, Term, Triple};
use percent_encoding::percent_decode_str;

pub struct Reader<'a> {
    triples: &'a [Triple],
    by_subject: HashMap<&'a str, Vec<(&'a str, &'a Term)>>,
    /// The project's names for the values that the document itself does not name.
    labels: &'a Labels,
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub id: &'a str,
    statements: &'a [(&'a str, &'a Term)],
    reader: &'a Reader<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(triples: &'a [Triple], labels: &'a Labels) -> Self {
        let mut by_subject = HashMap::<_, Vec<_>>::default();
        for triple in triples {
            let statement = (terms::usual(triple.predicate.as_str()), &triple.object);
            by_subject.entry(subject_id(triple)).or_default().push(statement);
        }
        Self { triples, by_subject, labels }
    }

    pub fn node(&'a self, id: &'a str) -> Node<'a> {
        Node { id, statements: self.by_subject.get(id).map_or(&[], Vec::as_slice), reader: self }
    }

    /// Those that have an IRI, since nothing could refer to another.
    pub fn instances<T: Described>(&'a self) -> impl Iterator<Item = Node<'a>> {
        let is_instance = |triple: &&Triple| {
            triple.predicate.as_str() == terms::TYPE
                && text(&triple.object) == T::CLASS
                && triple.subject.is_named_node()
        };
        let mut seen = HashSet::default();
        let ids = self.triples.iter().filter(is_instance).map(subject_id);
        ids.filter(move |&id| seen.insert(id)).map(|id| self.node(id))
    }
}

impl<'a> Node<'a> {
    pub fn guid(self) -> Guid {
        self.text(owl!("hasGuid")).map_or_else(|| Guid::in_iri(self.id), |id| Guid::of(&id))
    }

    pub fn is<T: Described>(self) -> bool {
        self.terms(terms::TYPE).any(|class| text(class) == T::CLASS)
    }

    /// A comment or a viewpoint that names no topic belongs to the one that it lies in.
    pub fn topic_iri(self) -> &'a str {
        self.terms(owl!("hasTopic")).next().map(text).unwrap_or_else(|| {
            let document = self.id.split('#').next().unwrap_or_default();
            let document = document.trim_end_matches(".meta").trim_end_matches('/');
            document.rmatch_indices('/').nth(1).map_or(document, |(slash, _)| &document[..=slash])
        })
    }

    pub fn topic_key(self) -> Guid {
        Guid::in_iri(self.topic_iri())
    }

    /// Who made a viewpoint or an event, and when.
    pub fn recorded(self) -> Stamp {
        self.stamp(terms::RECORDED)
    }

    /// When a viewpoint came in a file.
    pub fn imported(self) -> Option<Date> {
        self.date(own!("importedAt"))
    }

    /// A topic's links to the containers of its comments and its viewpoints.
    pub fn part_containers(self) -> [Option<String>; 2] {
        [owl!("hasCommentsContainer"), owl!("hasViewpointsContainer")].map(|link| self.iri(link))
    }

    pub(super) fn terms(self, predicate: &'static str) -> impl Iterator<Item = &'a Term> {
        self.statements.iter().filter(move |(own, _)| *own == predicate).map(|(_, term)| *term)
    }

    /// Literals and IRIs alike.
    pub(super) fn texts(self, predicate: &'static str) -> impl Iterator<Item = String> {
        let named = self.terms(predicate).filter(|term| !term.is_blank_node());
        named.map(text).filter(|text| !text.trim().is_empty()).map(String::from)
    }

    pub(super) fn text(self, predicate: &'static str) -> Option<String> {
        self.texts(predicate).next()
    }

    pub(super) fn iri(self, predicate: &'static str) -> Option<String> {
        self.terms(predicate).find(|term| term.is_named_node()).map(|iri| text(iri).into())
    }

    pub(super) fn parsed<T: std::str::FromStr>(self, predicate: &'static str) -> Option<T> {
        text(self.terms(predicate).next()?).trim().parse().ok()
    }

    pub(super) fn number(self, predicate: &'static str) -> Option<f64> {
        self.parsed(predicate).filter(|number: &f64| number.is_finite())
    }

    pub(super) fn flag(self, predicate: &'static str) -> Option<bool> {
        self.terms(predicate).next().map(|term| matches!(text(term), "true" | "1"))
    }

    pub(super) fn date(self, predicate: &'static str) -> Option<Date> {
        Date::parse(text(self.terms(predicate).next()?))
    }

    pub(super) fn links(self, predicate: &'static str) -> impl Iterator<Item = Guid> {
        let spellings: HashSet<_> =
            self.terms(terms::SPELLING).filter_map(|own| Guid::parse(text(own))).collect();
        let guids = self.terms(predicate).map(|term| Guid::in_iri(text(term)));
        guids.map(move |guid| *spellings.get(&guid).unwrap_or(&guid))
    }

    pub(super) fn users(self, predicate: &'static str) -> impl Iterator<Item = User> {
        self.terms(predicate).filter_map(move |term| match (term, text(term)) {
            (Term::NamedNode(_), iri) if iri.starts_with("http") => Some(User::WebId(iri.into())),
            (Term::NamedNode(_), iri) => {
                Some(User::Named(iri.trim_start_matches("mailto:").into()))
            }
            _ => self.name_of(term).map(User::Named),
        })
    }

    pub(super) fn stamp(self, [date, author]: StampTerms) -> Stamp {
        Stamp { date: self.date(date), author: self.users(author).next() }
    }

    /// From a `POINT Z(x y z)`, which may follow the IRI of a reference system.
    pub(super) fn vector(self, predicate: &'static str) -> Option<Vector> {
        let wkt = text(self.terms(predicate).next()?);
        let numbers =
            wkt.rsplit_once('(')?.1.split([' ', ',', ')']).filter(|part| !part.is_empty());
        let mut numbers =
            numbers.map(|number| number.parse().ok().filter(|own: &f64| own.is_finite()));
        Some(Vector { x: numbers.next()??, y: numbers.next()??, z: numbers.next()?? })
    }

    pub(super) fn nodes(self, predicate: &'static str) -> impl Iterator<Item = Node<'a>> {
        self.terms(predicate)
            .filter(|term| !term.is_literal())
            .map(|term| self.reader.node(text(term)))
    }

    /// The names of values such as statuses.
    pub(super) fn values(self, predicate: &'static str) -> impl Iterator<Item = String> {
        self.terms(predicate).filter_map(move |term| self.name_of(term))
    }

    fn name_of(self, term: &'a Term) -> Option<String> {
        let id = text(term);
        let label = || self.reader.node(id).text(terms::LABEL);
        let name = match term {
            Term::Literal(_) => id.into(),
            Term::BlankNode(_) => label()?,
            Term::NamedNode(_) => label()
                .or_else(|| self.reader.labels.get(id).cloned())
                .unwrap_or_else(|| name_in(id)),
        };
        Some(name).filter(|name| !name.trim().is_empty())
    }
}

/// The name of a value that has no label.
pub(super) fn name_in(iri: &str) -> String {
    let name = iri.trim_end_matches('/').rsplit(['/', '#']).next().unwrap_or_default();
    // In a container's description, `<>` as a prefix stands for the description.
    percent_decode_str(name.trim_start_matches(".meta")).decode_utf8_lossy().into()
}

/// A blank node's label is never an IRI, so the two share one space.
pub(super) fn subject_id(triple: &Triple) -> &str {
    match &triple.subject {
        NamedOrBlankNode::NamedNode(iri) => iri.as_str(),
        NamedOrBlankNode::BlankNode(node) => node.as_str(),
    }
}

pub(super) fn text(term: &Term) -> &str {
    match term {
        Term::NamedNode(iri) => iri.as_str(),
        Term::BlankNode(node) => node.as_str(),
        Term::Literal(literal) => literal.value(),
    }
}
