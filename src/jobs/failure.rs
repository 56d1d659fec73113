use crate::ifc::ReadError;
use crate::pod::PodError;
use crate::text::Refusal;
use serde_json::{Value, json};

/// Why a run of a job did not finish.
#[derive(Debug)]
pub struct Failure {
    /// The cause may pass, as a full disk may; a broken file does not.
    pub is_transient: bool,
    status: u16,
    detail: String,
    line: Option<u64>,
    /// Further members of the problem document.
    more: Value,
}

impl Failure {
    pub fn permanent(status: u16, detail: String) -> Self {
        Self { is_transient: false, status, detail, line: None, more: Value::Null }
    }

    pub fn with(self, more: Value) -> Self {
        Self { more, ..self }
    }

    pub fn retried_if(self, is_transient: bool) -> Self {
        Self { is_transient: self.is_transient || is_transient, ..self }
    }

    /// For a job with several inputs.
    pub fn about(self, input: &str) -> Self {
        Self { detail: format!("{input}: {}", self.detail), ..self }
    }

    /// As an RFC 9457 problem document.
    pub fn to_json(&self) -> Value {
        let mut problem =
            json!({ "title": "The job failed", "status": self.status, "detail": self.detail });
        if let Some(line) = self.line {
            problem["line"] = line.into();
        }
        self.more
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(key, value)| problem[key] = value.clone());
        problem
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        Self { line: error.line, ..Self::permanent(422, error.to_string()) }
    }
}

impl From<Refusal> for Failure {
    fn from(error: Refusal) -> Self {
        Self { line: error.line, ..Self::permanent(422, error.to_string()) }
    }
}

impl From<PodError> for Failure {
    fn from(error: PodError) -> Self {
        let status = match error {
            PodError::Store(_) | PodError::GroupsMissing(_) => 500,
            PodError::Forbidden(_) | PodError::Unauthenticated(_) | PodError::Refused(_) => 403,
            PodError::Unreachable(_) => 502,
            PodError::OverQuota(_) => 507,
            PodError::TooLarge(_) => 413,
            PodError::Invalid(_) | PodError::Malformed { .. } | PodError::Query(_) => 422,
            _ => 409,
        };
        // Another write came between a job's reading and its writing.
        let is_transient = status == 500 || matches!(error, PodError::PreconditionFailed(_));
        Self { is_transient, ..Self::permanent(status, error.to_string()) }
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        PodError::from(error).into()
    }
}
