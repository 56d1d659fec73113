//! The pages that people see: signing in, consenting, setting a password, signing out.

mod authorize;
mod browser;
mod pages;
mod password;
mod sign_out;
mod sso;

use super::{Routes, Shared};
use crate::identity::accounts::PASSWORD_PAGE;
use crate::identity::provider::OAuthError;
use crate::store::StoreError;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::routing::{get, post};
use browser::{Browser, Reply};

pub const AUTHORIZE: &str = "/.oidc/authorize";
pub const SIGN_OUT: &str = "/.oidc/logout";
const SIGN_IN: &str = "/.account/sign-in";
const CONSENT: &str = "/.account/consent";
const CONFIRM_SIGN_OUT: &str = "/.account/sign-out";
const SSO: &str = "/.account/sso";
const SSO_CALLBACK: &str = "/.account/sso/callback";

/// Shown as a page of its own.
struct Refusal(StatusCode, String);

type Outcome = Result<Reply, Refusal>;

/// An `open` handler takes requests from any site; a `form` handler only from our own pages.
macro_rules! handler {
    ($kind:ident $work:path) => {
        async |State(services): Shared, request: Request| {
            let (request, body) = request.into_parts();
            let mut browser = Browser::new(services, request);
            let outcome = match browser.$kind(body).await {
                Ok(parameters) => $work(&mut browser, parameters).await,
                Err(refusal) => Err(refusal),
            };
            browser.respond(outcome)
        }
    };
}

pub fn routes() -> Routes {
    Routes::new()
        .route(
            AUTHORIZE,
            get(handler!(open authorize::begin)).post(handler!(open authorize::begin)),
        )
        .route(SIGN_IN, post(handler!(form authorize::sign_in)))
        .route(CONSENT, post(handler!(form authorize::consent)))
        .route(PASSWORD_PAGE, get(handler!(open password::show)).post(handler!(form password::set)))
        .route(SIGN_OUT, get(handler!(open sign_out::ask)).post(handler!(open sign_out::ask)))
        .route(CONFIRM_SIGN_OUT, post(handler!(form sign_out::confirm)))
        .route(SSO, post(handler!(form sso::begin)))
        .route(SSO_CALLBACK, get(handler!(open sso::finish)))
}

impl From<OAuthError> for Refusal {
    fn from(error: OAuthError) -> Self {
        let status = if error.code == "server_error" {
            StatusCode::INTERNAL_SERVER_ERROR
        } else {
            StatusCode::BAD_REQUEST
        };
        Self(status, format!("The app's request cannot be used: {}.", error.description))
    }
}

impl From<StoreError> for Refusal {
    fn from(error: StoreError) -> Self {
        tracing::error!("a sign-in page failed: {error}");
        Self(StatusCode::INTERNAL_SERVER_ERROR, "The server has a fault. Try again later.".into())
    }
}
