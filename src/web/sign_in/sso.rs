//! The trip to the office's own provider and back.

use super::browser::{Browser, Reply};
use super::{Outcome, Refusal, SSO_CALLBACK, authorize};
use crate::identity::provider::Parameters;
use crate::identity::{SsoAttempt, secrets};
use axum::http::StatusCode;
use std::time::Duration;

/// Holds the attempt's secret and the app's request, which is form-encoded and so safe in a cookie.
const COOKIE: &str = "sso";
const LIFETIME: Duration = Duration::from_mins(10);

pub async fn begin(browser: &mut Browser, form: Parameters) -> Outcome {
    let (secret, request) =
        (secrets::random(), Parameters::parse(form.require("request")?.as_bytes())?.to_query());
    let url = browser.identity().begin_sso(&attempt(browser, &secret)).await;
    let url = url.map_err(|cause| failure(StatusCode::BAD_GATEWAY, &*cause))?;
    browser.set_cookie(COOKIE, &format!("{secret}.{request}"), LIFETIME);
    Ok(Reply::Redirect(url))
}

pub async fn finish(browser: &mut Browser, answer: Parameters) -> Outcome {
    let cookie = browser.cookie(COOKIE).unwrap_or_default().to_owned();
    let is_answered = |(secret, _): &(&str, &str)| {
        secrets::are_equal(
            &attempt(browser, secret).state(),
            answer.get("state").unwrap_or_default(),
        )
    };
    let stale = || {
        Refusal(
            StatusCode::FORBIDDEN,
            "This sign-in was not begun in this browser, or took too long.".into(),
        )
    };
    let (secret, request) = cookie.split_once('.').filter(is_answered).ok_or_else(stale)?;
    browser.set_cookie(COOKIE, "", Duration::ZERO);
    let declined = || {
        Refusal(
            StatusCode::FORBIDDEN,
            format!(
                "Your office's provider answered: {}",
                answer.get("error").unwrap_or("nothing")
            ),
        )
    };
    let account = browser
        .identity()
        .finish_sso(&attempt(browser, secret), answer.get("code").ok_or_else(declined)?)
        .await;
    let account = account.map_err(|cause| failure(StatusCode::FORBIDDEN, &*cause))?;
    authorize::resume(browser, account, request).await
}

fn attempt<'a>(browser: &Browser, secret: &'a str) -> SsoAttempt<'a> {
    SsoAttempt { secret, callback: format!("{}{SSO_CALLBACK}", browser.identity().base) }
}

fn failure(status: StatusCode, error: &dyn std::error::Error) -> Refusal {
    let causes: Vec<_> = std::iter::successors(Some(error), |&error| error.source())
        .map(ToString::to_string)
        .collect();
    tracing::warn!("a sign-in through the office's provider failed: {causes:?}");
    Refusal(
        status,
        format!("Signing in through your office's provider failed: {}.", causes.join(": ")),
    )
}
