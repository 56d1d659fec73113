//! What a BCF client calls before it has a token: the public services of the
//! [Foundation API](https://github.com/buildingSMART/foundation-API/tree/release_1_0#2-public-services),
//! which BCF 2.1 has under `/bcf/`. People sign in on the pages in `sign_in`.

use super::{Routes, Services, Shared, oidc, sign_in};
use crate::identity::provider::{OAuthError, Parameters};
use axum::body::Body;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::Response;
use axum::routing::{get, post};
use serde_json::{Value, json};

const REGISTER: &str = "/foundation/oauth2/register";
const TOKEN: &str = "/foundation/oauth2/token";

struct Version {
    api: &'static str,
    number: &'static str,
    /// Its path under buildingSMART's GitHub account.
    specification: &'static str,
}

const VERSIONS: [Version; 3] = [
    Version { api: "foundation", number: "1.0", specification: "foundation-API/tree/release_1_0" },
    Version { api: "bcf", number: "2.1", specification: "BCF-API/tree/release_2_1" },
    Version { api: "bcf", number: "3.0", specification: "BCF-API/tree/release_3_0" },
];

impl Version {
    fn path(&self) -> String {
        format!("/{}/{}", self.api, self.number)
    }

    fn describe(&self, services: &Services) -> Value {
        json!({
            "api_id": self.api,
            "version_id": self.number,
            "detailed_version": format!("https://github.com/buildingSMART/{}", self.specification),
            "api_base_url": format!("{}{}", services.identity.base, self.path()),
        })
    }
}

pub fn routes() -> Routes {
    let routes = Routes::new()
        .route(
            "/foundation/versions",
            get(async |State(services): Shared| versions(&services, |_| true)),
        )
        .route(
            "/bcf/versions",
            get(async |State(services): Shared| {
                versions(&services, |version| version.api == "bcf")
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
        );
    VERSIONS.iter().fold(routes, |routes, version| {
        routes.route(&format!("{}/auth", version.path()), get(sign_in_endpoints))
    })
}

fn versions(services: &Services, is_listed: fn(&&Version) -> bool) -> Response {
    let listed = VERSIONS.iter().filter(is_listed).map(|version| version.describe(services));
    oidc::json_response(StatusCode::OK, &json!({ "versions": listed.collect::<Value>() }))
}

async fn sign_in_endpoints(State(services): Shared) -> Response {
    let url = |path| format!("{}{path}", services.identity.base);
    let endpoints = json!({
        "oauth2_auth_url": url(sign_in::AUTHORIZE),
        "oauth2_token_url": url(TOKEN),
        "oauth2_dynamic_client_reg_url": url(REGISTER),
        "http_basic_supported": false,
        "supported_oauth2_flows": ["authorization_code_grant"],
    });
    oidc::json_response(StatusCode::OK, &endpoints)
}

async fn register(services: &Services, body: Body) -> Result<Value, OAuthError> {
    services.identity.register_bcf_client(&oidc::client_metadata(body).await?).await
}

/// The specification's examples put the secrets in the query, so that must never be logged.
async fn token(services: &Services, request: Parts, body: Body) -> Result<Value, OAuthError> {
    let query = Parameters::parse(request.uri.query().unwrap_or_default().as_bytes());
    let parameters = oidc::form(body).await?.joined(query?)?;
    let client = oidc::client_proof(&request, &parameters)?;
    services.identity.issue_bcf_tokens(&client, parameters).await
}

/// An error is one of RFC 6749, with the `message` that BCF asks for.
fn respond(success: StatusCode, outcome: Result<Value, OAuthError>) -> Response {
    match outcome.map_err(oidc::error_document) {
        Ok(json) => oidc::json_response(success, &json),
        Err((status, mut error)) => {
            error["message"] = error["error_description"].clone();
            oidc::json_response(status, &error)
        }
    }
}
