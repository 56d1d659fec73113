//! The regular expressions of one rules file, for an engine whose time grows only with the text.

use foldhash::HashMap;
use regex::{Error, Regex, RegexBuilder};

/// Each is tried in turn. One repetition of a class such as `\w` takes about 50 KiB.
const SIZES: [usize; 4] = [100 << 10, 2 << 20, 16 << 20, 64 << 20];
const BUDGET_BYTES: usize = 1 << 30;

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
        for bytes in SIZES {
            self.spent += bytes;
            if self.spent > BUDGET_BYTES {
                return Err("the file has too many patterns, or too large ones".into());
            }
            match RegexBuilder::new(source).size_limit(bytes).build() {
                Ok(regex) => return Ok(self.known.entry(source.into()).or_insert(regex).clone()),
                Err(Error::CompiledTooBig(_)) => {}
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
