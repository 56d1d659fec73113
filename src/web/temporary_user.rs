//! The WebID behind a token, for testing sign-in until the BCF API has its own `current-user`.

use super::problem::answering;
use super::{Routes, Shared, authenticate, oidc};
use crate::pod::PodError;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::Response;
use axum::routing::get;
use serde_json::json;

pub fn routes() -> Routes {
    Routes::new().route("/foundation/1.0/current-user", get(current_user))
}

async fn current_user(State(services): Shared, request: Parts) -> Response {
    let user = authenticate::bcf_agent(&services.identity, &request).await.and_then(|agent| {
        let web_id = agent.web_id().ok_or(PodError::Unauthenticated("read"))?;
        Ok(oidc::json_response(StatusCode::OK, &json!({ "id": web_id })))
    });
    answering(&request, user)
}
