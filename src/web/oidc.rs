//! The provider's endpoints that apps call. Those that people see are in `sign_in`.

use super::problem::answering;
use super::{Routes, Services, Shared, authenticate, headers, receive, sign_in};
use crate::identity::provider::{ClientProof, OAuthError, Parameters, TokenRequest};
use crate::identity::{ALGORITHMS, Api};
use crate::pod::PodError;
use axum::body::Body;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::{AUTHORIZATION, CACHE_CONTROL, CONTENT_TYPE, WWW_AUTHENTICATE};
use axum::http::request::Parts;
use axum::response::Response;
use axum::routing::{get, post};
use base64::Engine;
use serde_json::{Value, json};

const KEYS: &str = "/.oidc/jwks";
const REGISTER: &str = "/.oidc/register";
const TOKEN: &str = "/.oidc/token";
const REVOKE: &str = "/.oidc/revoke";
const USER_INFO: &str = "/.oidc/userinfo";
const MAX_REQUEST_BYTES: usize = 16 << 10;

pub fn routes() -> Routes {
    Routes::new()
        .route("/.well-known/openid-configuration", get(configuration))
        .route(
            KEYS,
            get(async |State(services): Shared| {
                respond(StatusCode::OK, Ok(services.identity.key_set()))
            }),
        )
        .route(
            REGISTER,
            post(async |State(services): Shared, body| {
                respond(StatusCode::CREATED, register(&services, body).await)
            }),
        )
        .route(
            TOKEN,
            post(async |State(services): Shared, request, body| {
                respond(StatusCode::OK, token(&services, request, body).await)
            }),
        )
        .route(
            REVOKE,
            post(async |State(services): Shared, request, body| {
                respond(StatusCode::OK, revoke(&services, request, body).await)
            }),
        )
        .route(USER_INFO, get(user_info).post(user_info))
}

async fn configuration(State(services): Shared) -> Response {
    let base = &services.identity.base;
    let url = |path| format!("{base}{path}");
    let client_authentication = ["client_secret_basic", "client_secret_post", "none"];
    let configuration = json!({
        "issuer": base.issuer(),
        "authorization_endpoint": url(sign_in::AUTHORIZE),
        "token_endpoint": url(TOKEN),
        "jwks_uri": url(KEYS),
        "registration_endpoint": url(REGISTER),
        "revocation_endpoint": url(REVOKE),
        "userinfo_endpoint": url(USER_INFO),
        "end_session_endpoint": url(sign_in::SIGN_OUT),
        "scopes_supported": ["openid", "webid", "offline_access"],
        "claims_supported": ["sub", "webid", "iss", "aud", "azp", "auth_time", "sid"],
        "subject_types_supported": ["public"],
        "response_types_supported": ["code"],
        "response_modes_supported": ["query"],
        "grant_types_supported": ["authorization_code", "refresh_token", "client_credentials"],
        "code_challenge_methods_supported": ["S256"],
        "token_endpoint_auth_methods_supported": client_authentication,
        "revocation_endpoint_auth_methods_supported": client_authentication,
        "id_token_signing_alg_values_supported": ["ES256"],
        "dpop_signing_alg_values_supported": ALGORITHMS,
        "authorization_response_iss_parameter_supported": true,
        "request_uri_parameter_supported": false,
        "solid_oidc_supported": "https://solidproject.org/TR/solid-oidc",
    });
    respond(StatusCode::OK, Ok(configuration))
}

async fn register(services: &Services, body: Body) -> Result<Value, OAuthError> {
    services.identity.register(Api::Solid, &client_metadata(body).await?).await
}

async fn token(services: &Services, request: Parts, body: Body) -> Result<Value, OAuthError> {
    let (parameters, proofs) = (form(body).await?, &authenticate::proofs(&request.headers));
    let client = client_proof(&request, &parameters)?;
    services.identity.issue_tokens(TokenRequest { client, parameters, proofs, path: TOKEN }).await
}

async fn revoke(services: &Services, request: Parts, body: Body) -> Result<Value, OAuthError> {
    let parameters = form(body).await?;
    services
        .identity
        .revoke(&client_proof(&request, &parameters)?, parameters.require("token")?)
        .await?;
    Ok(json!({}))
}

async fn user_info(State(services): Shared, request: Parts) -> Response {
    let claims = authenticate::agent(&services.identity, &request).await.and_then(|agent| {
        let web_id = agent.web_id().ok_or(PodError::Unauthenticated("read"))?;
        Ok(respond(StatusCode::OK, Ok(json!({ "sub": web_id, "webid": web_id }))))
    });
    answering(&request, claims)
}

pub async fn form(body: Body) -> Result<Parameters, OAuthError> {
    Parameters::parse(&bytes(body).await?)
}

pub async fn client_metadata(body: Body) -> Result<Value, OAuthError> {
    serde_json::from_slice(&bytes(body).await?).map_err(|error| {
        OAuthError::new("invalid_client_metadata", format!("invalid JSON: {error}"))
    })
}

async fn bytes(mut body: Body) -> Result<Vec<u8>, OAuthError> {
    receive::small(&mut body, MAX_REQUEST_BYTES)
        .await
        .map_err(|error| OAuthError::new("invalid_request", error.to_string()))
}

/// From Basic authentication, whose two parts are form-encoded, or else from the form.
pub fn client_proof(request: &Parts, parameters: &Parameters) -> Result<ClientProof, OAuthError> {
    let basic = headers::text(&request.headers, AUTHORIZATION).and_then(|value| {
        let (_, encoded) =
            value.split_once(' ').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("Basic"))?;
        let pair = String::from_utf8(
            base64::engine::general_purpose::STANDARD.decode(encoded.trim()).ok()?,
        )
        .ok()?;
        let decoded =
            |part| percent_encoding::percent_decode_str(part).decode_utf8_lossy().into_owned();
        pair.rsplit_once(':')
            .map(|(id, secret)| ClientProof { id: decoded(id), secret: Some(decoded(secret)) })
    });
    let posted = || {
        Some(ClientProof {
            id: parameters.get("client_id")?.into(),
            secret: parameters.get("client_secret").map(Into::into),
        })
    };
    basic
        .or_else(posted)
        .ok_or_else(|| OAuthError::new("invalid_client", "the request names no client"))
}

fn respond(success: StatusCode, outcome: Result<Value, OAuthError>) -> Response {
    let (status, json) = outcome.map_or_else(error_document, |json| (success, json));
    json_response(status, &json)
}

pub fn error_document(OAuthError { code, description }: OAuthError) -> (StatusCode, Value) {
    let status = match code {
        "invalid_client" => StatusCode::UNAUTHORIZED,
        "server_error" => StatusCode::INTERNAL_SERVER_ERROR,
        _ => StatusCode::BAD_REQUEST,
    };
    (status, json!({ "error": code, "error_description": description }))
}

pub fn json_response(status: StatusCode, json: &Value) -> Response {
    let mut response = headers::response(status, json.to_string());
    headers::add(&mut response, CONTENT_TYPE, "application/json");
    headers::add(&mut response, CACHE_CONTROL, "no-store");
    if status == StatusCode::UNAUTHORIZED {
        headers::add(&mut response, WWW_AUTHENTICATE, "Basic realm=\"bimpod\"");
    }
    response
}
