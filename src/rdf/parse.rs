//! Reads RDF documents, within limits.

use super::{Syntax, contexts};
use foldhash::HashMap;
use oxrdf::{BlankNode, NamedOrBlankNode, Term, Triple};
use oxrdfio::RdfParser;

const MAX_TRIPLES: usize = if cfg!(test) { 50_000 } else { 10_000_000 };
const MAX_JSON_NESTING: usize = 128;
/// A long prefix used many times makes far more text than the document holds.
const MAX_EXPANSION: usize = 200;
const MAX_EXPANDED_BYTES: usize = 2 << 30;

#[derive(Debug, thiserror::Error)]
pub enum ParseError {
    #[error("{cause}")]
    Syntax { cause: String, line: Option<u64> },
    #[error("{0}")]
    TooLarge(String),
}

impl From<ParseError> for std::io::Error {
    fn from(error: ParseError) -> Self {
        Self::new(std::io::ErrorKind::InvalidData, error)
    }
}

pub fn parse(document: &[u8], syntax: Syntax, url: &str) -> Result<Vec<Triple>, ParseError> {
    let mut triples = Vec::new();
    for_each_triple(document, syntax, url, |triple| {
        triples.push(triple);
        Ok::<_, ParseError>(())
    })?;
    Ok(triples)
}

/// Blank nodes are named by `url` and their order, so they are the same on each reading and
/// distinct between documents.
pub fn for_each_triple<E: From<ParseError>>(
    document: &[u8],
    syntax: Syntax,
    url: &str,
    mut visit: impl FnMut(Triple) -> Result<(), E>,
) -> Result<(), E> {
    for_each_quad(
        document,
        syntax,
        url,
        |triple, is_default| if is_default { visit(triple) } else { Ok(()) },
    )
}

/// JSON-LD can hold them. They are stored with it, but are no part of its triples.
pub fn has_named_graphs(document: &[u8], syntax: Syntax, url: &str) -> Result<bool, ParseError> {
    let mut found = false;
    for_each_quad(document, syntax, url, |_, is_default| {
        found |= !is_default;
        Ok::<_, ParseError>(())
    })?;
    Ok(found)
}

fn for_each_quad<E: From<ParseError>>(
    document: &[u8],
    syntax: Syntax,
    url: &str,
    mut visit: impl FnMut(Triple, bool) -> Result<(), E>,
) -> Result<(), E> {
    let document = document.strip_prefix(b"\xef\xbb\xbf").unwrap_or(document);
    if syntax == Syntax::JsonLd && json_nesting(document) > MAX_JSON_NESTING {
        let cause = format!("the JSON is nested more than {MAX_JSON_NESTING} levels deep");
        return Err(ParseError::Syntax { cause, line: None }.into());
    }
    let parser = RdfParser::from_format(syntax.format()).with_base_iri(url);
    let parser =
        parser.map_err(|error| ParseError::Syntax { cause: error.to_string(), line: None })?;
    let mut blank_nodes = BlankNodes::of(url);
    let mut allowance = (document.len() * MAX_EXPANSION).clamp(1 << 20, MAX_EXPANDED_BYTES);
    for (count, quad) in parser.for_slice(document).with_document_loader(contexts::load).enumerate()
    {
        let quad = quad.map_err(|error| ParseError::Syntax {
            line: error.location().map(|location| location.start.line + 1),
            cause: error.to_string(),
        })?;
        let (is_default, mut triple) = (quad.graph_name.is_default_graph(), Triple::from(quad));
        if count == MAX_TRIPLES {
            let cause = format!("the document holds more than {MAX_TRIPLES} triples");
            return Err(ParseError::TooLarge(cause).into());
        }
        allowance = allowance.checked_sub(text_length(&triple)).ok_or_else(|| {
            ParseError::TooLarge(format!(
                "with its prefixes written out, the document grows more than {MAX_EXPANSION} times, or past 2 GiB"
            ))
        })?;
        if let NamedOrBlankNode::BlankNode(node) = &mut triple.subject {
            blank_nodes.rename(node);
        }
        if let Term::BlankNode(node) = &mut triple.object {
            blank_nodes.rename(node);
        }
        visit(triple, is_default)?;
    }
    Ok(())
}

pub(super) struct BlankNodes {
    document: u64,
    numbers: HashMap<BlankNode, usize>,
}

impl BlankNodes {
    pub fn of(url: &str) -> Self {
        Self { document: xxhash_rust::xxh3::xxh3_64(url.as_bytes()), numbers: HashMap::default() }
    }

    pub fn rename(&mut self, node: &mut BlankNode) {
        let next = self.numbers.len();
        let number = self.numbers.entry(node.clone()).or_insert(next);
        *node = BlankNode::new_unchecked(format!("b{:x}n{number}", self.document));
    }
}

fn text_length(triple: &Triple) -> usize {
    let subject = match &triple.subject {
        NamedOrBlankNode::NamedNode(iri) => iri.as_str().len(),
        NamedOrBlankNode::BlankNode(_) => 0,
    };
    let object = match &triple.object {
        Term::NamedNode(iri) => iri.as_str().len(),
        Term::Literal(literal) => literal.value().len() + literal.datatype().as_str().len(),
        Term::BlankNode(_) => 0,
    };
    subject + triple.predicate.as_str().len() + object
}

fn json_nesting(json: &[u8]) -> usize {
    let (mut depth, mut deepest, mut in_string) = (0usize, 0, false);
    let mut bytes = json.iter();
    while let Some(byte) = bytes.next() {
        match (byte, in_string) {
            (b'"', _) => in_string = !in_string,
            (b'\\', true) => _ = bytes.next(),
            (b'[' | b'{', false) => depth += 1,
            (b']' | b'}', false) => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}
