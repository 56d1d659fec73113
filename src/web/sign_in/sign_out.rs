//! Signing a browser out, at a person's or an app's request.

use super::browser::{Browser, Reply};
use super::{Outcome, authorize, pages};
use crate::identity::provider::Parameters;
use axum::http::StatusCode;

pub async fn ask(browser: &mut Browser, request: Parameters) -> Outcome {
    match browser.session()? {
        Some(session) if !browser.identity().may_sign_out_unasked(&request, &session) => {
            Ok(Reply::Page(
                StatusCode::OK,
                pages::confirm_sign_out(browser, &session, &request.to_query()),
            ))
        }
        _ => finish(browser, &request).await,
    }
}

pub async fn confirm(browser: &mut Browser, form: Parameters) -> Outcome {
    finish(browser, &Parameters::parse(form.get("request").unwrap_or_default().as_bytes())?).await
}

async fn finish(browser: &mut Browser, request: &Parameters) -> Outcome {
    let apps = match browser.session()? {
        Some(_) => "So are the apps that you signed in to from this browser.",
        None => "Apps that you signed in to earlier may still be signed in.",
    };
    browser.sign_out().await?;
    browser.identity().revoke_hinted_grant(request).await?;
    if let Some(id) = browser.identity().app_asking_to_sign_out(request)
        && let Ok(app) = authorize::find_app(browser, &id).await
        && let Some(url) = browser.identity().url_after_sign_out(&app, request)
    {
        return Ok(Reply::Redirect(url));
    }
    Ok(Reply::Page(StatusCode::OK, pages::notice("You are signed out", apps)))
}
