//! The regular expressions of XML Schema, in the spelling of the `regex` crate.

use foldhash::HashMap;
use itertools::Itertools;
use std::sync::LazyLock;

/// Unlike elsewhere, `_` is no word character: it is punctuation.
const NOT_IN_WORDS: &str = r"\p{P}\p{Z}\p{C}";
const SPACE: &str = r" \t\n\r";
const NAME_START: &str = r"\p{L}_:";
const NAME_PART: &str = r"\p{L}\p{Nd}\p{M}_:.\-";

/// By their names in lower case and without spaces. Each starts at a multiple of 16.
static BLOCKS: LazyLock<HashMap<String, (u32, u32)>> = LazyLock::new(|| {
    let blocks =
        ('\0'..='\u{1ffff}').step_by(16).filter_map(unicode_blocks::find_unicode_block).dedup();
    blocks
        .map(|own| (own.name().replace(' ', "").to_ascii_lowercase(), (own.start(), own.end())))
        .collect()
});

/// A pattern matches the whole text. Authors often anchor theirs all the same.
pub fn translate(source: &str) -> String {
    let (mut pattern, mut depth, mut rest) =
        (String::from("^(?:"), 0usize, source.chars().peekable());
    let mut before = None;
    while let Some(character) = rest.next() {
        match (character, depth) {
            ('\\', _) => match rest.next() {
                Some('i') => pattern += &format!("[{NAME_START}]"),
                Some('I') => pattern += &format!("[^{NAME_START}]"),
                Some('c') => pattern += &format!("[{NAME_PART}]"),
                Some('C') => pattern += &format!("[^{NAME_PART}]"),
                Some('w') => pattern += &format!("[^{NOT_IN_WORDS}]"),
                Some('W') => pattern += &format!("[{NOT_IN_WORDS}]"),
                Some('s') => pattern += &format!("[{SPACE}]"),
                Some('S') => pattern += &format!("[^{SPACE}]"),
                Some(letter @ ('p' | 'P')) => {
                    let name: String =
                        rest.by_ref().take_while_inclusive(|&own| own != '}').collect();
                    let negation = if letter == 'P' { "^" } else { "" };
                    pattern += &match block(&name) {
                        Some((first, last)) => {
                            format!("[{negation}\\x{{{first:x}}}-\\x{{{last:x}}}]")
                        }
                        None => format!("\\{letter}{name}"),
                    };
                }
                Some(letter) if letter.is_ascii_alphanumeric() => pattern.extend(['\\', letter]),
                Some(other) => pattern += &format!("\\x{{{:x}}}", u32::from(other)),
                None => pattern.push('\\'),
            },
            ('-', 1..) if rest.next_if_eq(&'[').is_some() => {
                pattern += "--[";
                depth += 1;
            }
            ('[', 0) | (']', 1..) => {
                pattern.push(character);
                depth = if character == '[' { 1 } else { depth - 1 };
            }
            ('[' | '&' | '~', 1..) => pattern.extend(['\\', character]),
            ('^', 0) if !matches!(before, None | Some('(' | '|')) => pattern += r"\^",
            ('$', 0) if !matches!(rest.peek(), None | Some(')' | '|')) => pattern += r"\$",
            _ => pattern.push(character),
        }
        before = Some(character);
    }
    pattern + ")$"
}

/// The first and the last code point of a block such as `{IsLatin-1Supplement}`.
fn block(name: &str) -> Option<(u32, u32)> {
    let name = name.strip_prefix("{Is")?.strip_suffix('}')?;
    // Unicode has renamed it since XML Schema listed the blocks.
    let name = if name == "Greek" { "GreekandCoptic" } else { name };
    BLOCKS.get(&name.to_ascii_lowercase()).copied()
}
