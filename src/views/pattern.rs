//! Text with `*` for any run of characters.

use std::borrow::Cow;
use unicode_normalization::UnicodeNormalization;

/// Matches if any of its patterns does.
#[derive(Clone, Default)]
pub struct Patterns {
    /// Each as the pieces between its stars.
    patterns: Vec<Vec<String>>,
    ignores_case: bool,
}

impl Patterns {
    pub fn new(patterns: &[&str]) -> Self {
        Self::with_case(patterns, false)
    }

    /// For what must be left out, where a miss would give data away.
    pub fn in_any_case(patterns: &[&str]) -> Self {
        Self::with_case(patterns, true)
    }

    fn with_case(patterns: &[&str], ignores_case: bool) -> Self {
        let pieces = |pattern: &&str| {
            let mut pieces = Vec::<String>::new();
            for piece in plain(pattern, ignores_case).split('*') {
                match pieces.last_mut().filter(|last| last.ends_with('\\')) {
                    Some(last) => *last = format!("{}*{piece}", &last[..last.len() - 1]),
                    None => pieces.push(piece.into()),
                }
            }
            pieces
        };
        Self { patterns: patterns.iter().map(pieces).collect(), ignores_case }
    }

    pub fn is_empty(&self) -> bool {
        self.patterns.is_empty()
    }

    pub fn matches(&self, text: &str) -> bool {
        let text = plain(text, self.ignores_case);
        self.patterns.iter().any(|pieces| match &pieces[..] {
            [first, inner @ .., last] => {
                let rest = text
                    .strip_prefix(first.as_str())
                    .and_then(|rest| rest.strip_suffix(last.as_str()));
                rest.and_then(|rest| {
                    inner
                        .iter()
                        .try_fold(rest, |rest, piece| Some(rest.split_once(piece.as_str())?.1))
                })
                .is_some()
            }
            whole => whole.iter().any(|whole| *whole == text),
        })
    }
}

/// Without the differences that nobody sees: white space around it, and how an umlaut is composed.
pub fn plain(text: &str, ignores_case: bool) -> Cow<'_, str> {
    let text = text.trim();
    let text: Cow<'_, str> =
        if text.is_ascii() { text.into() } else { text.nfc().collect::<String>().into() };
    if ignores_case { text.to_lowercase().into() } else { text }
}
