//! The regular expressions of XML Schema, for an engine whose time grows only with the text.

use foldhash::HashMap;
use regex::{Regex, RegexBuilder};

const USUAL_BYTES: usize = 100 << 10;
const LARGE_BYTES: usize = 10 << 20;
/// For all of a file's.
const BUDGET_BYTES: usize = 1 << 30;
const NAME_START: &str = r"\p{L}_:";
const NAME_PART: &str = r"\p{L}\p{Nd}\p{M}_:.\-";

#[derive(Default)]
pub struct Patterns {
    known: HashMap<String, Regex>,
    spent: usize,
}

impl Patterns {
    pub fn compile(&mut self, source: &str) -> Result<Regex, String> {
        if let Some(known) = self.known.get(source) {
            return Ok(known.clone());
        }
        let translated = translate(source);
        let mut build = |bytes: usize| {
            self.spent += bytes;
            RegexBuilder::new(&translated).size_limit(bytes).build()
        };
        let regex = build(USUAL_BYTES).or_else(|_| build(LARGE_BYTES)).map_err(|error| {
            let cause = error.to_string();
            let cause = cause.lines().last().unwrap_or_default().trim_start_matches("error: ");
            format!("the pattern \"{source:.80}\" cannot be used: {cause}")
        })?;
        if self.spent > BUDGET_BYTES {
            return Err("the file has too many patterns, or too large ones".into());
        }
        Ok(self.known.entry(source.into()).or_insert(regex).clone())
    }
}

/// A pattern matches the whole text. Authors often anchor theirs all the same.
fn translate(source: &str) -> String {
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
    (pattern + ")$").replace(r"{IsBasicLatin}", "{ASCII}")
}
