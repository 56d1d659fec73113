//! The one mapping from errors to HTTP, as problem documents (RFC 9457).

use super::{Call, advertise, headers, home};
use crate::identity::{ALGORITHMS, TokenError};
use crate::pod::PodError;
use crate::rdf::patch::PatchFormat;
use crate::rdf::query::QueryError;
use crate::rdf::vocab::ldp;
use crate::store::StoreError;
use axum::http::header::{ALLOW, CONTENT_TYPE, LINK, WWW_AUTHENTICATE, X_CONTENT_TYPE_OPTIONS};
use axum::http::request::Parts;
use axum::http::{HeaderName, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};

#[derive(Clone, Debug)]
pub struct Problem {
    status: StatusCode,
    detail: String,
    line: Option<u64>,
    headers: Vec<(HeaderName, String)>,
    missing_groups: Vec<String>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        Self {
            status,
            detail: detail.into(),
            line: None,
            headers: Vec::new(),
            missing_groups: Vec::new(),
        }
    }

    /// The group documents to fetch before the request is tried again.
    pub fn missing_groups(&self) -> Option<&[String]> {
        (!self.missing_groups.is_empty()).then_some(&self.missing_groups)
    }

    pub fn with(mut self, name: HeaderName, value: String) -> Self {
        self.headers.push((name, value));
        self
    }

    /// Adds what follows from the path alone, which tells nothing about the resource.
    pub(super) fn about(mut self, call: &Call<'_>) -> Self {
        match self.status {
            StatusCode::METHOD_NOT_ALLOWED => {
                self = self.with(ALLOW, advertise::allowed_methods(call, None))
            }
            StatusCode::UNSUPPORTED_MEDIA_TYPE if call.request.method == Method::PATCH => {
                self = self.with(advertise::ACCEPT_PATCH, PatchFormat::ACCEPTED.into());
            }
            _ => {}
        }
        if self.status.is_client_error() && !call.request.method.is_safe() {
            let constraints = format!(
                "<{}{}>; rel=\"{}\"",
                call.pods.base,
                home::CONSTRAINTS,
                ldp::CONSTRAINED_BY.as_str()
            );
            self = self.with(LINK, constraints);
        }
        self.with(LINK, advertise::links(call.pods, &call.path, None))
    }

    pub fn into_response(self, request: &Parts) -> Response {
        let title = self.status.canonical_reason();
        let mut document =
            json!({ "title": title, "status": self.status.as_u16(), "detail": self.detail });
        if let Some(line) = self.line {
            document["line"] = line.into();
        }
        self.respond(request, "application/problem+json", &document)
    }

    /// With the error body of the BCF API.
    pub fn into_bcf_response(self, request: &Parts) -> Response {
        let document = json!({ "message": self.detail });
        self.respond(request, "application/json", &document)
    }

    fn respond(self, request: &Parts, content_type: &str, document: &Value) -> Response {
        if self.status.is_server_error() {
            tracing::error!(
                "{} {}: {}",
                request.method,
                super::listening::loggable(request.uri.path()),
                self.detail
            );
        }
        let mut response = headers::response(self.status, format!("{document}\n"));
        headers::add(&mut response, CONTENT_TYPE, content_type);
        headers::add(&mut response, X_CONTENT_TYPE_OPTIONS, "nosniff");
        self.headers.into_iter().for_each(|(name, value)| headers::add(&mut response, name, value));
        response
    }
}

impl From<PodError> for Problem {
    fn from(error: PodError) -> Self {
        let status = match &error {
            PodError::Unauthenticated(_) => {
                let challenge = format!(
                    "Bearer realm=\"bimpod\", DPoP algs=\"{}\", scope=\"openid webid\"",
                    ALGORITHMS.join(" ")
                );
                return Self::new(StatusCode::UNAUTHORIZED, error.to_string())
                    .with(WWW_AUTHENTICATE, challenge);
            }
            PodError::Malformed { cause, line } => {
                return Self { line: *line, ..Self::new(StatusCode::BAD_REQUEST, cause) };
            }
            PodError::GroupsMissing(urls) => {
                return Self {
                    missing_groups: urls.clone(),
                    ..Self::new(StatusCode::SERVICE_UNAVAILABLE, error.to_string())
                };
            }
            PodError::TooMany(_) => StatusCode::TOO_MANY_REQUESTS,
            PodError::Forbidden(_) | PodError::ForbiddenOrigin(_) | PodError::Refused(_) => {
                StatusCode::FORBIDDEN
            }
            PodError::Unreachable(_) => StatusCode::BAD_GATEWAY,
            PodError::NotFound | PodError::Missing(_) => StatusCode::NOT_FOUND,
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
            PodError::TooSlow => StatusCode::REQUEST_TIMEOUT,
            PodError::Store(StoreError::Full) | PodError::OverQuota(_) => {
                StatusCode::INSUFFICIENT_STORAGE
            }
            PodError::Store(StoreError::Unavailable(_)) => StatusCode::SERVICE_UNAVAILABLE,
            PodError::Store(_) => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self::new(status, error.to_string())
    }
}

impl From<TokenError> for Problem {
    fn from(error: TokenError) -> Self {
        let code = match &error {
            TokenError::Store(error) => return PodError::from(error.clone()).into(),
            TokenError::Proof(_) => "invalid_dpop_proof",
            TokenError::Token(_) => "invalid_token",
        };
        // The cause can quote a stranger's URL, which must not break out of its quotes.
        let cause = error
            .to_string()
            .replace(|c: char| !matches!(c, ' '..='~') || matches!(c, '"' | '\\'), "?");
        let fault = format!("error=\"{code}\", error_description=\"{cause:.400}\"");
        let challenges = format!("DPoP {fault}, algs=\"{}\", Bearer {fault}", ALGORITHMS.join(" "));
        Self::new(StatusCode::UNAUTHORIZED, error.to_string()).with(WWW_AUTHENTICATE, challenges)
    }
}

/// For the routes outside the pods.
pub fn answering(request: &Parts, outcome: Result<impl IntoResponse, Problem>) -> Response {
    outcome.map_or_else(|problem| problem.into_response(request), IntoResponse::into_response)
}
