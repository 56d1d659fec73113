//! The local name in `props:` for a property's name.

use std::fmt::Write;

/// IFCtoLBD's lowerCamelCase, but with digits, accents, other scripts and meaningful signs kept.
/// As there, a name without lower-case letters keeps its capitals and joins its words with `_`.
pub fn local_name(name: &str) -> String {
    let name = name.trim();
    let all_capitals = !name.chars().any(char::is_lowercase);
    let mut local = String::with_capacity(name.len());
    let mut previous = ' ';
    let mut characters = name.chars().peekable();
    while let Some(character) = characters.next() {
        let before_digit = characters.peek().is_some_and(char::is_ascii_digit);
        let starts_word = previous.is_whitespace();
        match character {
            _ if character.is_whitespace() && all_capitals => local.push('_'),
            '_' | '-' | '.' if all_capitals => local.push(character),
            // "1.2" is not "12", and "Level -1" is not "Level 1".
            '-' | '.' if before_digit && (starts_word || previous.is_ascii_digit()) => {
                local.push(character)
            }
            _ if is_separator(character)
                && before_digit
                && local.ends_with(|c: char| c.is_ascii_digit()) =>
            {
                local.push('_');
            }
            _ if is_separator(character) => {}
            _ if !is_iri_letter(character) => push_encoded(character, &mut local),
            _ if all_capitals || !starts_word => local.push(character),
            _ if local.is_empty() => local.extend(character.to_lowercase()),
            _ => local.extend(character.to_uppercase()),
        }
        previous = character;
    }
    if local.is_empty() {
        local.push('_');
        name.chars().for_each(|character| push_encoded(character, &mut local));
    }
    local
}

/// RDF/XML needs a predicate to end in an XML name, which a number or a sign alone is not.
pub fn xml_ending(local: &str) -> &'static str {
    if crate::rdf::ends_in_xml_name(local) { "" } else { "_" }
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || "_-.,:;/\\()[]{}'\"".contains(character)
}

/// Letters, digits and what else RFC 3987 allows beyond ASCII.
fn is_iri_letter(character: char) -> bool {
    let code = u32::from(character);
    character.is_ascii_alphanumeric()
        || matches!(code, 0xA0..=0xD7FF | 0xF900..=0xFDCF | 0xFDF0..=0xFFEF)
        || (matches!(code, 0x1_0000..=0xD_FFFF) && code & 0xFFFF <= 0xFFFD)
}

fn push_encoded(character: char, local: &mut String) {
    for byte in character.encode_utf8(&mut [0; 4]).bytes() {
        _ = write!(local, "%{byte:02X}");
    }
}

/// `ObjectType` of `IfcObject` is `objectTypeIfcObject`, as in ifcOWL with another `separator`.
pub fn attribute_name(attribute: &str, separator: &str, declared_by: &str) -> String {
    let (first, rest) = attribute.split_at(1);
    [&first.to_ascii_lowercase(), rest, separator, declared_by].concat()
}
