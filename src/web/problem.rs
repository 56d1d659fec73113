//! The one mapping from errors to HTTP, as problem documents (RFC 9457).

use super::{Call, headers, read};
use crate::pod::PodError;
use crate::rdf::query::QueryError;
use crate::store::StoreError;
use axum::http::header::{ALLOW, CONTENT_TYPE, LINK, WWW_AUTHENTICATE, X_CONTENT_TYPE_OPTIONS};
use axum::http::request::Parts;
use axum::http::{HeaderName, StatusCode};
use axum::response::Response;
use serde_json::json;

#[derive(Debug)]
pub struct Problem {
    status: StatusCode,
    detail: String,
    line: Option<u64>,
    headers: Vec<(HeaderName, String)>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        Self { status, detail: detail.into(), line: None, headers: Vec::new() }
    }

    pub fn invalid_token(cause: &'static str) -> Self {
        let challenge = format!("Bearer error=\"invalid_token\", error_description=\"{cause}\"");
        Self::new(StatusCode::UNAUTHORIZED, cause).with(WWW_AUTHENTICATE, challenge)
    }

    pub fn with(mut self, name: HeaderName, value: String) -> Self {
        self.headers.push((name, value));
        self
    }

    /// Adds what follows from the path alone, which tells nothing about the resource.
    pub(super) fn about(self, call: &Call<'_>) -> Self {
        match (self.status, read::acl_link(call.pods, &call.path)) {
            (StatusCode::METHOD_NOT_ALLOWED, _) => {
                self.with(ALLOW, read::allowed_methods(call).into())
            }
            (
                StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN | StatusCode::NOT_FOUND,
                Some(link),
            ) => self.with(LINK, link),
            _ => self,
        }
    }

    pub fn into_response(self, request: &Parts) -> Response {
        let title = self.status.canonical_reason();
        let mut document =
            json!({ "title": title, "status": self.status.as_u16(), "detail": self.detail });
        if let Some(line) = self.line {
            document["line"] = line.into();
        }
        if self.status.is_server_error() {
            tracing::error!("{} {}: {}", request.method, request.uri.path(), self.detail);
        }
        let mut response = headers::response(self.status, format!("{document}\n"));
        headers::add(&mut response, CONTENT_TYPE, "application/problem+json");
        headers::add(&mut response, X_CONTENT_TYPE_OPTIONS, "nosniff");
        self.headers.into_iter().for_each(|(name, value)| headers::add(&mut response, name, value));
        response
    }
}

impl From<PodError> for Problem {
    fn from(error: PodError) -> Self {
        let status = match &error {
            PodError::Unauthenticated(_) => {
                let challenge = "Bearer realm=\"bimpod\"".into();
                return Self::new(StatusCode::UNAUTHORIZED, error.to_string())
                    .with(WWW_AUTHENTICATE, challenge);
            }
            PodError::Malformed { cause, line } => {
                return Self { line: *line, ..Self::new(StatusCode::BAD_REQUEST, cause) };
            }
            PodError::Forbidden(_) => StatusCode::FORBIDDEN,
            PodError::NotFound => StatusCode::NOT_FOUND,
            PodError::NotAllowed(_) => StatusCode::METHOD_NOT_ALLOWED,
            PodError::NotAcceptable(_) => StatusCode::NOT_ACCEPTABLE,
            PodError::Conflict(_) => StatusCode::CONFLICT,
            PodError::PreconditionFailed(_) => StatusCode::PRECONDITION_FAILED,
            PodError::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
            PodError::UnsupportedType(_) => StatusCode::UNSUPPORTED_MEDIA_TYPE,
            PodError::Invalid(_) | PodError::Query(QueryError::TooLarge(_)) => {
                StatusCode::UNPROCESSABLE_ENTITY
            }
            PodError::Query(QueryError::Invalid(_)) => StatusCode::BAD_REQUEST,
            PodError::Query(QueryError::TimeLimit | QueryError::Cancelled) => {
                StatusCode::SERVICE_UNAVAILABLE
            }
            PodError::Store(StoreError::Full) => StatusCode::INSUFFICIENT_STORAGE,
            PodError::Store(_) => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self::new(status, error.to_string())
    }
}
