//! From an app's request, through sign-in and consent, back to the app.
//!
//! The server keeps nothing in between: each form carries the request, and it is checked anew.

use super::browser::{Browser, Reply};
use super::{AUTHORIZE, Outcome, Refusal, pages};
use crate::identity::provider::{
    App, Authorization, OAuthError, Parameters, own_app_document, own_app_id,
};
use crate::identity::{Agent, PasswordError};
use crate::pod::Content;
use axum::http::StatusCode;

pub async fn begin(browser: &mut Browser, parameters: Parameters) -> Outcome {
    let request = authorization(browser, parameters).await?;
    let refuse = |error| Ok(Reply::Redirect(request.redirection.with_error(&error)));
    if let Err(error) = request.check() {
        return refuse(error);
    }
    let is_silent = request.parameters.lists("prompt", "none");
    let Some(session) = browser.session()?.filter(|session| !request.needs_sign_in(session)) else {
        if is_silent {
            return refuse(OAuthError::new("login_required", "nobody is signed in"));
        }
        return Ok(Reply::Page(
            StatusCode::OK,
            pages::sign_in(browser, &request.parameters.to_query(), "", None),
        ));
    };
    if !request.parameters.lists("prompt", "consent")
        && browser.identity().has_consent(&request, &session)?
    {
        return Ok(Reply::Redirect(browser.identity().approve(&request, &session).await?));
    }
    if is_silent {
        return refuse(OAuthError::new("consent_required", "this app has not been allowed yet"));
    }
    Ok(Reply::Page(StatusCode::OK, pages::consent(browser, &request, &session)))
}

pub async fn sign_in(browser: &mut Browser, form: Parameters) -> Outcome {
    let [request, name, password] =
        ["request", "username", "password"].map(|field| form.get(field).unwrap_or_default());
    match browser.identity().check_password(name, password).await {
        Ok(account) => resume(browser, account, request).await,
        Err(PasswordError::Store(error)) => Err(error.into()),
        Err(error) => {
            tracing::info!("a sign-in failed: {error}");
            let page = pages::sign_in(browser, request, name, Some(&error.to_string()));
            Ok(match error {
                PasswordError::Throttled(wait) => Reply::TryAgainAfter(wait, page),
                _ => Reply::Page(StatusCode::FORBIDDEN, page),
            })
        }
    }
}

/// Signs the browser in, and goes on with the app's request, whose wish for a fresh sign-in is now met.
pub async fn resume(browser: &mut Browser, account: String, request: &str) -> Outcome {
    let parameters = Parameters::parse(request.as_bytes())?;
    let prompt = if parameters.lists("prompt", "consent") { "&prompt=consent" } else { "" };
    browser.sign_in(account).await?;
    let query = parameters.without(&["prompt", "max_age"]).to_query();
    Ok(Reply::Redirect(format!("{}{AUTHORIZE}?{query}{prompt}", browser.identity().base)))
}

pub async fn consent(browser: &mut Browser, form: Parameters) -> Outcome {
    let request =
        authorization(browser, Parameters::parse(form.require("request")?.as_bytes())?).await?;
    request.check()?;
    // Another tab may have changed the account since this page was shown.
    let session =
        browser.session()?.filter(|session| form.get("account") == Some(&session.account));
    Ok(match (form.get("decision"), session) {
        (Some("allow"), Some(session)) => {
            Reply::Redirect(browser.identity().approve(&request, &session).await?)
        }
        (Some("allow" | "switch"), _) => Reply::Page(
            StatusCode::OK,
            pages::sign_in(browser, &request.parameters.to_query(), "", None),
        ),
        _ => Reply::Redirect(
            request
                .redirection
                .with_error(&OAuthError::new("access_denied", "the person declined")),
        ),
    })
}

async fn authorization(
    browser: &Browser,
    parameters: Parameters,
) -> Result<Authorization, Refusal> {
    let app = find_app(browser, parameters.require("client_id")?).await?;
    Ok(browser.identity().authorization(app, parameters)?)
}

/// A Client ID document on this server is read as the public would, since a server behind a proxy
/// often cannot call itself.
pub async fn find_app(browser: &Browser, id: &str) -> Result<App, OAuthError> {
    let pods = &browser.services.pods;
    if id == own_app_id(&pods.base) {
        return App::from_document(id, own_app_document(&pods.base));
    }
    let Some(path) = pods.base.path_of(id) else { return browser.identity().app(id).await };
    let document = match pods.read(&Agent::ANONYMOUS, &path).map(|found| found.content) {
        Ok(Content::Stored { body, size: ..1_000_000, .. }) => body.into_bytes().ok(),
        _ => None,
    };
    let document = document.and_then(|bytes| serde_json::from_slice(&bytes).ok());
    App::from_document(
        id,
        document.ok_or_else(|| {
            OAuthError::new("invalid_client", "the Client ID document is not public JSON")
        })?,
    )
}
