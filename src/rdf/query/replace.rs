//! SPARQL's `REPLACE`, counting each match against the query's budget.

use super::budget;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use regex::{Regex, RegexBuilder};
use std::cell::RefCell;
use std::rc::Rc;

const MAX_COMPILED_BYTES: usize = 1 << 20;
const REMEMBERED_PATTERNS: usize = 32;

/// A pattern and its flags, and what they compile to.
type Compiled = ([String; 2], Option<Rc<Regex>>);

thread_local! {
    /// A query has its thread to itself, and mostly repeats a few patterns.
    static COMPILED: RefCell<Vec<Compiled>> = const { RefCell::new(Vec::new()) };
}

pub fn replace(arguments: &[Term]) -> Option<Term> {
    let plain = |at: usize| match arguments.get(at)? {
        Term::Literal(literal) if literal.datatype() == xsd::STRING => Some(literal.value()),
        _ => None,
    };
    let Term::Literal(input) = arguments.first()? else { return None };
    let text = if input.language().is_some() { input.value() } else { plain(0)? };
    let (replacement, flags) = (plain(2)?, if arguments.len() > 3 { plain(3)? } else { "" });
    let (mut replaced, mut copied) = (String::new(), 0);
    for found in compiled(plain(1)?, flags)?.captures_iter(text) {
        // Finding one match can read all the rest of the text.
        budget::spend_on_text(text.len() - copied + replacement.len());
        replaced.push_str(&text[copied..found.get_match().start()]);
        copied = found.get_match().end();
        if flags.contains('q') {
            replaced.push_str(replacement)
        } else {
            expand(replacement, &found, &mut replaced)?
        }
    }
    replaced.push_str(&text[copied..]);
    Some(match input.language() {
        Some(language) => Literal::new_language_tagged_literal_unchecked(replaced, language).into(),
        None => Literal::from(replaced).into(),
    })
}

/// By XPath's rules: `$1` is a group, and `\$` and `\\` are those characters.
fn expand(replacement: &str, found: &regex::Captures<'_>, out: &mut String) -> Option<()> {
    let mut characters = replacement.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '\\' => out.push(characters.next().filter(|escaped| matches!(escaped, '$' | '\\'))?),
            '$' => {
                let mut number = characters.next()?.to_digit(10)? as usize;
                let longer =
                    |number: usize, next: &char| Some(number * 10 + next.to_digit(10)? as usize);
                while let Some(group) = characters
                    .peek()
                    .and_then(|next| longer(number, next))
                    .filter(|&group| group < found.len())
                {
                    (number, _) = (group, characters.next());
                }
                let group = found.get(number).map_or("", |group| group.as_str());
                budget::spend_on_text(group.len());
                out.push_str(group);
            }
            _ => out.push(character),
        }
    }
    Some(())
}

fn compiled(pattern: &str, flags: &str) -> Option<Rc<Regex>> {
    COMPILED.with_borrow_mut(|known| {
        if let Some((_, regex)) = known.iter().find(|(key, _)| *key == [pattern, flags]) {
            return regex.clone();
        }
        budget::spend_on_text(MAX_COMPILED_BYTES);
        let source = if flags.contains('q') { regex::escape(pattern) } else { pattern.into() };
        let mut builder = RegexBuilder::new(&source);
        builder
            .size_limit(MAX_COMPILED_BYTES)
            .dot_matches_new_line(flags.contains('s'))
            .multi_line(flags.contains('m'));
        builder.case_insensitive(flags.contains('i')).ignore_whitespace(flags.contains('x'));
        let regex = builder
            .build()
            .ok()
            .filter(|_| flags.chars().all(|flag| "smixq".contains(flag)))
            .map(Into::into);
        known.truncate(REMEMBERED_PATTERNS);
        known.insert(0, ([pattern.into(), flags.into()], regex.clone()));
        regex
    })
}
