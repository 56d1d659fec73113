use super::xml::XmlError;
use std::fmt;

/// Why a file cannot be read, or cannot be used as asked.
#[derive(Debug)]
pub struct Refusal {
    pub cause: String,
    pub line: Option<u64>,
}

impl Refusal {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), line: None }
    }

    pub fn at(line: u64, cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), line: Some(line) }
    }
}

impl From<XmlError> for Refusal {
    fn from(error: XmlError) -> Self {
        Self::at(error.line, format!("invalid XML: {}", error.cause))
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.line.iter().try_for_each(|line| write!(out, "line {line}: "))?;
        out.write_str(&self.cause)
    }
}

impl std::error::Error for Refusal {}
