use crate::text::xml::XmlError;
use std::fmt;

/// Why a view cannot be read, or cannot be applied.
#[derive(Debug)]
pub struct ViewError {
    pub cause: String,
    pub line: Option<u64>,
}

impl ViewError {
    pub(super) fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), line: None }
    }

    pub(super) fn at(line: u64, cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), line: Some(line) }
    }
}

impl From<XmlError> for ViewError {
    fn from(error: XmlError) -> Self {
        Self::at(error.line, format!("invalid XML: {}", error.cause))
    }
}

impl fmt::Display for ViewError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.line.iter().try_for_each(|line| write!(out, "line {line}: "))?;
        out.write_str(&self.cause)
    }
}

impl std::error::Error for ViewError {}
