//! The page behind a one-time link.

use super::browser::{Browser, Reply};
use super::{Outcome, Refusal, pages};
use crate::identity::PasswordError;
use crate::identity::provider::Parameters;
use axum::http::StatusCode;

pub async fn show(browser: &mut Browser, parameters: Parameters) -> Outcome {
    form_page(browser, &parameters, None)
}

pub async fn set(browser: &mut Browser, form: Parameters) -> Outcome {
    let [token, password, repeated] =
        ["token", "password", "repeated"].map(|field| form.get(field).unwrap_or_default());
    if password != repeated {
        return form_page(browser, &form, Some("The two passwords differ."));
    }
    match browser.identity().set_password(token, password).await {
        Ok(account) => Ok(Reply::Page(
            StatusCode::OK,
            pages::password_is_set(&browser.identity().base, &account),
        )),
        Err(error @ PasswordError::Unsuitable) => {
            form_page(browser, &form, Some(&error.to_string()))
        }
        Err(error) => Err(refusal(error)),
    }
}

fn form_page(browser: &mut Browser, parameters: &Parameters, fault: Option<&str>) -> Outcome {
    let token = parameters.get("token").unwrap_or_default();
    let account = browser.identity().account_of_password_link(token).map_err(refusal)?;
    let status = if fault.is_some() { StatusCode::BAD_REQUEST } else { StatusCode::OK };
    Ok(Reply::Page(status, pages::new_password(browser, &account, token, fault)))
}

fn refusal(error: PasswordError) -> Refusal {
    match error {
        PasswordError::Store(error) => error.into(),
        error => Refusal(StatusCode::GONE, error.to_string()),
    }
}
