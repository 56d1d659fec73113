//! A graph file from another server. Nothing in it is trusted: its terms are checked and its indexes made anew.

use super::{Graph, GraphBuilder, TermId, key};
use bytes::Bytes;
use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, TermRef};
use std::io;

impl Graph {
    /// Keeps the triples whose subject and predicate pass.
    pub fn from_foreign_file(
        file: Bytes,
        is_subject: impl Fn(&str) -> bool,
        is_predicate: impl Fn(&str) -> bool,
    ) -> io::Result<Self> {
        let damaged = || io::Error::new(io::ErrorKind::InvalidData, "the graph file is damaged");
        let Self { dictionary, orders: [by_subject, ..] } = Self::from_file(file)?;
        let mut builder = GraphBuilder::default();
        // For each term its new number, and whether it can be a subject and a predicate.
        let mut terms = Vec::new();
        for bounds in dictionary.bounds.get::<u32>().windows(2) {
            let key = dictionary.keys.get(bounds[0] as usize..bounds[1] as usize);
            let term = key.and_then(valid_term).ok_or_else(damaged)?;
            terms.push(match term {
                TermRef::NamedNode(iri) => {
                    (builder.term(term), is_subject(iri.as_str()), is_predicate(iri.as_str()))
                }
                _ => (builder.term(term), term.is_blank_node(), false),
            });
        }
        let term = |id: TermId| terms.get(id as usize).copied().ok_or_else(damaged);
        for (range, subject) in by_subject.starts.get::<u32>().windows(2).zip(0..) {
            let pairs =
                by_subject.pairs.get::<[TermId; 2]>().get(range[0] as usize..range[1] as usize);
            for &[predicate, object] in pairs.ok_or_else(damaged)? {
                if let ((subject, true, _), (predicate, _, true)) =
                    (term(subject)?, term(predicate)?)
                {
                    builder.add(subject, predicate, term(object)?.0);
                }
            }
        }
        Ok(builder.finish())
    }
}

fn valid_term(key: &[u8]) -> Option<TermRef<'_>> {
    let term = key::read(str::from_utf8(key).ok().filter(|key| key.is_char_boundary(1))?);
    let is_tag = |tag: &str| {
        !tag.is_empty() && tag.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
    };
    let is_valid_literal = |literal: LiteralRef<'_>| {
        literal.language().is_none_or(is_tag)
            && NamedNodeRef::new(literal.datatype().as_str()).is_ok()
    };
    match term {
        TermRef::NamedNode(iri) => NamedNodeRef::new(iri.as_str()).is_ok(),
        TermRef::BlankNode(node) => BlankNodeRef::new(node.as_str()).is_ok(),
        TermRef::Literal(literal) => is_valid_literal(literal),
    }
    .then_some(term)
}
