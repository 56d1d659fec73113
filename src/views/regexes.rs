//! The regular expressions of one rules file, for an engine whose time grows only with the text.

use foldhash::HashMap;
use regex::{Error, Regex, RegexBuilder};

/// One repetition of a class such as `\w` takes about 50 KiB.
const MAX_BYTES: usize = 64 << 20;
const BUDGET_BYTES: usize = 256 << 20;
const FIRST_TRY_BYTES: usize = 16 << 10;

#[derive(Default)]
pub struct Regexes {
    known: HashMap<String, Regex>,
    spent: usize,
}

impl Regexes {
    pub fn compile(&mut self, source: &str) -> Result<Regex, String> {
        if let Some(known) = self.known.get(source) {
            return Ok(known.clone());
        }
        // The engine does not tell a pattern's size, only whether it fits.
        let (mut bytes, before) = (FIRST_TRY_BYTES, self.spent);
        while bytes <= MAX_BYTES {
            self.spent = before + bytes;
            if self.spent > BUDGET_BYTES {
                return Err("the file has too many patterns, or too large ones".into());
            }
            match RegexBuilder::new(source).size_limit(bytes).build() {
                Ok(regex) => return Ok(self.known.entry(source.into()).or_insert(regex).clone()),
                Err(Error::CompiledTooBig(_)) => bytes *= 2,
                Err(error) => {
                    let cause = error.to_string();
                    let cause = cause.lines().last().unwrap_or_default();
                    return Err(cause.trim_start_matches("error: ").into());
                }
            }
        }
        Err("with its repetitions written out, it is past the size limit".into())
    }
}
