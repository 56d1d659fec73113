//! Limits that are checked on a query's text, because parsing cannot be interrupted.

use super::QueryError;

const MAX_DEPTH: usize = 20;
/// Counted in strings and IRIs too, so that the stack's size rests on no reading of the text.
pub const MAX_OPERATORS: usize = 100_000;

pub fn check(text: &str) -> Result<(), QueryError> {
    if text.bytes().filter(|byte| b"({[!^/|&+-*".contains(byte)).count() > MAX_OPERATORS {
        let cause =
            format!("the query has more than {MAX_OPERATORS} brackets, slashes and operators");
        return Err(QueryError::TooLarge(cause));
    }
    if deepest_bracket(text.as_bytes()) > MAX_DEPTH {
        return Err(QueryError::TooLarge(format!(
            "the query is nested more than {MAX_DEPTH} levels deep"
        )));
    }
    Ok(())
}

fn deepest_bracket(text: &[u8]) -> usize {
    let (mut depth, mut deepest, mut at) = (0usize, 0, 0);
    // `<(((1)))>` may be an IRI or a comparison, so its brackets count, but not its `#` or `'`.
    let mut iri_end = 0;
    while let Some(&byte) = text.get(at) {
        let rest = &text[at..];
        at += 1;
        match byte {
            b'(' | b'{' | b'[' => depth += 1,
            b')' | b'}' | b']' => depth = depth.saturating_sub(1),
            _ if at <= iri_end => {}
            b'<' => {
                let length =
                    rest[1..].iter().position(|byte| *byte <= b' ' || b"<>\"{}|^`".contains(byte));
                iri_end = length
                    .filter(|&length| rest[1 + length] == b'>')
                    .map_or(0, |length| at + length);
            }
            b'#' => at += rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len()),
            b'\\' => at += 1,
            b'"' | b'\'' => at += string_length(rest) - 1,
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

fn string_length(text: &[u8]) -> usize {
    let quotes = &text[..if text.starts_with(&[text[0]; 3]) { 3 } else { 1 }];
    let mut at = quotes.len();
    while at < text.len() && !text[at..].starts_with(quotes) {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    at + quotes.len()
}
