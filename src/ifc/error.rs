use std::fmt;

/// Why a file cannot be read as a model.
#[derive(Debug, PartialEq)]
pub struct ReadError {
    pub cause: String,
    pub line: Option<u64>,
}

impl ReadError {
    pub(super) fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), line: None }
    }

    pub(super) fn at(text: &[u8], offset: usize, cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), line: Some(1 + line_breaks(text, 0, offset)) }
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

impl std::error::Error for ReadError {}

/// A fault at a byte offset. Lines are counted only for the one fault that is reported.
#[derive(Debug)]
pub(super) struct SyntaxError {
    pub offset: usize,
    pub cause: String,
}

impl SyntaxError {
    pub fn new(offset: usize, cause: impl Into<String>) -> Self {
        Self { offset, cause: cause.into() }
    }

    pub fn locate(self, text: &[u8]) -> ReadError {
        ReadError::at(text, self.offset, self.cause)
    }
}

/// Counts LF, CRLF and lone CR between two offsets.
pub(super) fn line_breaks(text: &[u8], from: usize, to: usize) -> u64 {
    memchr::memchr2_iter(b'\n', b'\r', &text[from..to.min(text.len())])
        .map(|found| from + found)
        .filter(|&at| text[at] == b'\n' || text.get(at + 1) != Some(&b'\n'))
        .count() as u64
}
