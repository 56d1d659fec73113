//! A term as one string: a tag for its kind, then its text. Equal terms have equal keys.

use oxrdf::vocab::xsd;
use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, TermRef};

pub const IRI: &str = "<";
pub const STRING: &str = "\"";
pub const DOUBLE: &str = "d";
const INTEGER: &str = "i";
const BOOLEAN: &str = "b";
const BLANK_NODE: &str = "_";
/// Followed by the language or the datatype, a space, and the value.
const TAGGED: &str = "@";
const TYPED: &str = "^";

pub fn write(term: TermRef<'_>, key: &mut String) {
    key.clear();
    match term {
        TermRef::NamedNode(iri) => key.extend([IRI, iri.as_str()]),
        TermRef::BlankNode(node) => key.extend([BLANK_NODE, node.as_str()]),
        TermRef::Literal(literal) => {
            match (literal.language(), literal.datatype()) {
                (Some(language), _) => key.extend([TAGGED, language, " "]),
                (_, xsd::STRING) => key.push_str(STRING),
                (_, xsd::DOUBLE) => key.push_str(DOUBLE),
                (_, xsd::INTEGER) => key.push_str(INTEGER),
                (_, xsd::BOOLEAN) => key.push_str(BOOLEAN),
                (_, datatype) => key.extend([TYPED, datatype.as_str(), " "]),
            }
            key.push_str(literal.value());
        }
    }
}

pub fn of(term: TermRef<'_>) -> String {
    let mut key = String::new();
    write(term, &mut key);
    key
}

pub fn read(key: &str) -> TermRef<'_> {
    let (tag, text) = key.split_at(1);
    let typed = |value, datatype| LiteralRef::new_typed_literal(value, datatype).into();
    let qualified = || text.split_once(' ').unwrap_or_default();
    match tag {
        IRI => NamedNodeRef::new_unchecked(text).into(),
        BLANK_NODE => BlankNodeRef::new_unchecked(text).into(),
        STRING => LiteralRef::new_simple_literal(text).into(),
        DOUBLE => typed(text, xsd::DOUBLE),
        INTEGER => typed(text, xsd::INTEGER),
        BOOLEAN => typed(text, xsd::BOOLEAN),
        TAGGED => {
            LiteralRef::new_language_tagged_literal_unchecked(qualified().1, qualified().0).into()
        }
        _ => typed(qualified().1, NamedNodeRef::new_unchecked(qualified().0)),
    }
}

/// Stored in graph files, so it must never change.
pub fn hash(key: &str) -> u32 {
    xxhash_rust::xxh3::xxh3_64(key.as_bytes()) as u32
}
