//! What XML 1.0 cannot say.

use oxrdf::{Literal, Term, TermRef};

/// Whether RDF/XML can split `iri` into a namespace and an element name.
pub fn ends_in_xml_name(iri: &str) -> bool {
    let continues_name =
        |character: &char| starts_name(*character) || matches!(character, '0'..='9' | '-' | '.');
    iri.chars().rev().take_while(continues_name).any(starts_name)
}

fn starts_name(character: char) -> bool {
    matches!(u32::from(character),
        0x41..=0x5A | 0x5F | 0x61..=0x7A | 0xC0..=0xD6 | 0xD8..=0xF6 | 0xF8..=0x2FF | 0x370..=0x37D | 0x37F..=0x1FFF
        | 0x2070..=0x218F | 0x2C00..=0x2FEF | 0x3001..=0xD7FF | 0xF900..=0xFDCF | 0xFDF0..=0xFFFD)
}

/// A literal with U+FFFD for each character that would make the whole document invalid, if it has any.
pub fn printable(term: TermRef<'_>) -> Option<Term> {
    let is_forbidden = |character| matches!(character, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}');
    let TermRef::Literal(literal) = term else { return None };
    let text = literal
        .value()
        .contains(is_forbidden)
        .then(|| literal.value().replace(is_forbidden, "\u{fffd}"))?;
    Some(match literal.language() {
        Some(language) => Literal::new_language_tagged_literal_unchecked(text, language).into(),
        None => Literal::new_typed_literal(text, literal.datatype()).into(),
    })
}
