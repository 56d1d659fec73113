//! Collects the triples about one node and its parts.

use super::terms::{self, StampTerms};
use crate::bcf::{Date, Guid, Stamp, User, Vector};
use foldhash::HashMap;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term, Triple};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

const ENCODED_IN_NAMES: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

/// Where the things lie that a description links to.
#[derive(Clone, Default)]
pub struct Addresses {
    /// The container that is the `bcfOWL:Project`.
    pub project: String,
    pub topic: String,
    pub comments: String,
    pub viewpoints: String,
    /// The viewpoints and comments that lie elsewhere than usual.
    pub elsewhere: HashMap<Guid, String>,
}

impl Addresses {
    pub(super) fn topic(&self, guid: Guid) -> String {
        format!("{}topics/{}/", self.project, guid.lower_case())
    }

    pub(super) fn document(&self, guid: Guid) -> String {
        format!("{}documents/{}", self.project, guid.lower_case())
    }

    pub(super) fn comment(&self, guid: Guid) -> String {
        self.unusual(guid).unwrap_or_else(|| format!("{}{}", self.comments, guid.lower_case()))
    }

    pub(super) fn viewpoint(&self, guid: Guid) -> String {
        self.unusual(guid).unwrap_or_else(|| format!("{}{}/", self.viewpoints, guid.lower_case()))
    }

    fn unusual(&self, guid: Guid) -> Option<String> {
        self.elsewhere.get(&guid).cloned()
    }
}

/// Each method says nothing for no values.
pub struct Statements<'a> {
    subject: NamedNode,
    pub(super) addresses: &'a Addresses,
    triples: &'a mut Vec<Triple>,
}

impl<'a> Statements<'a> {
    pub(super) fn new(
        iri: &str,
        class: &str,
        addresses: &'a Addresses,
        triples: &'a mut Vec<Triple>,
    ) -> Self {
        let mut statements = Self { subject: NamedNode::new_unchecked(iri), addresses, triples };
        statements.links(terms::TYPE, [class]);
        statements
    }

    pub(super) fn literals<T: Into<Literal>>(
        &mut self,
        predicate: &str,
        values: impl IntoIterator<Item = T>,
    ) {
        values.into_iter().for_each(|value| self.say(predicate, value.into()));
    }

    pub(super) fn texts<T: ToString>(
        &mut self,
        predicate: &str,
        texts: impl IntoIterator<Item = T>,
    ) {
        let texts = texts.into_iter().map(|text| text.to_string());
        self.literals(predicate, texts.filter(|text| !text.is_empty()));
    }

    pub(super) fn links<T: Into<String>>(
        &mut self,
        predicate: &str,
        iris: impl IntoIterator<Item = T>,
    ) {
        iris.into_iter().for_each(|iri| self.say(predicate, NamedNode::new_unchecked(iri)));
    }

    /// An IRI has its GUID in lower case, so any other spelling is kept beside it.
    pub(super) fn guid_links(
        &mut self,
        predicate: &str,
        guids: &[Guid],
        iri: fn(&Addresses, Guid) -> String,
    ) {
        let addresses = self.addresses;
        self.links(predicate, guids.iter().map(|&guid| iri(addresses, guid)));
        self.texts(terms::SPELLING, guids.iter().filter(|guid| !guid.is_lower_case()));
    }

    pub(super) fn numbers(&mut self, predicate: &str, numbers: impl IntoIterator<Item = f64>) {
        let literal = |number| Literal::new_typed_literal(format!("{number:?}"), xsd::DOUBLE);
        self.literals(predicate, numbers.into_iter().map(literal));
    }

    pub(super) fn date(&mut self, predicate: &str, date: &Option<Date>) {
        let literal = |date: &Date| Literal::new_typed_literal(date.as_str(), xsd::DATE_TIME);
        self.literals(predicate, date.iter().map(literal));
    }

    pub(super) fn users<'u>(&mut self, predicate: &str, users: impl IntoIterator<Item = &'u User>) {
        for user in users {
            match user {
                User::WebId(web_id) => self.links(predicate, [web_id]),
                User::Named(name) => self.texts(predicate, [name]),
            }
        }
    }

    pub(super) fn stamp(&mut self, [date, author]: StampTerms, stamp: &Stamp) {
        self.date(date, &stamp.date);
        self.users(author, &stamp.author);
    }

    pub(super) fn vector(&mut self, predicate: &str, Vector { x, y, z }: Vector) {
        let point = format!("POINT Z({x:?} {y:?} {z:?})");
        self.say(
            predicate,
            Literal::new_typed_literal(point, NamedNode::new_unchecked(terms::WKT)),
        );
    }

    /// Values such as statuses, which are nodes of the project. Each document repeats their labels,
    /// so that it can be read alone.
    pub(super) fn values(
        &mut self,
        predicate: &str,
        (kind, class): (&str, &str),
        names: &[String],
    ) {
        for name in names {
            let iri = format!(
                "{}#{kind}/{}",
                self.addresses.project,
                utf8_percent_encode(name, ENCODED_IN_NAMES)
            );
            self.links(predicate, [&iri]);
            Statements::new(&iri, class, self.addresses, self.triples).texts(terms::LABEL, [name]);
        }
    }

    /// One node for each of `parts`, as `#name-1` and so on.
    pub(super) fn parts<T>(
        &mut self,
        predicate: &str,
        (name, class): (&str, &str),
        parts: impl IntoIterator<Item = T>,
        describe: impl Fn(&mut Statements<'_>, T),
    ) {
        let separator = if self.subject.as_str().contains('#') { '-' } else { '#' };
        for (part, number) in parts.into_iter().zip(1..) {
            let iri = format!("{}{separator}{name}-{number}", self.subject.as_str());
            self.links(predicate, [&iri]);
            describe(&mut Statements::new(&iri, class, self.addresses, self.triples), part);
        }
    }

    fn say(&mut self, predicate: &str, object: impl Into<Term>) {
        self.triples.push(Triple::new(
            self.subject.clone(),
            NamedNode::new_unchecked(predicate),
            object,
        ));
    }
}
