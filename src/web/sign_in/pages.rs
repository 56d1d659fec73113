//! The markup. maud escapes all that is spliced in.

use super::browser::Browser;
use super::{CONFIRM_SIGN_OUT, CONSENT, SIGN_IN, SSO};
use crate::identity::accounts::PASSWORD_PAGE;
use crate::identity::provider::{Authorization, OWN_APP, Session};
use crate::identity::{Api, BaseUrl};
use crate::web::page::framed as page;
use maud::{Markup, html};

pub fn sign_in(browser: &mut Browser, request: &str, name: &str, fault: Option<&str>) -> Markup {
    let token = browser.form_token();
    let content = html! {
        p.quiet { "to " (browser.identity().base) }
        (alert(fault))
        form method="post" action=(SIGN_IN) {
            (hidden(&[("csrf", &token), ("request", request)]))
            label for="username" { "Account name" }
            input #username name="username" type="text" value=(name) autocomplete="username" autocapitalize="none" required autofocus[name.is_empty()];
            label for="password" { "Password" }
            input #password name="password" type="password" autocomplete="current-password" required autofocus[!name.is_empty()];
            button type="submit" { "Sign in" }
        }
        @if browser.identity().sso.is_some() {
            form method="post" action=(SSO) {
                (hidden(&[("csrf", &token), ("request", request)]))
                button.plain type="submit" { "Use your office's sign-in" }
            }
        }
        p.quiet { "Forgot your password? Whoever runs this server can give you a link to set a new one." }
    };
    page("Sign in", content)
}

pub fn consent(browser: &mut Browser, request: &Authorization, session: &Session) -> Markup {
    let (token, url) = (browser.form_token(), &request.redirection.url);
    let address =
        if url.origin().is_tuple() { url.origin().ascii_serialization() } else { url.to_string() };
    let content = html! {
        @match request.app.api {
            Api::Solid => p { "It will be able to read and change all that you can, here and in other pods." },
            Api::Bcf => p { "It will see who you are and which projects you have on this server, and be able to read and change their BCF issues and documents as far as you can. It gets no access to the rest of your pod." },
        }
        dl {
            dt { "App at" } dd { (address) }
            @if let Some(name) = &request.app.name { dt { "Calls itself" } dd { bdi { (name) } } }
            dt { "Acts as" } dd { (browser.identity().base.web_id(&session.account)) }
            dt { "For" } dd { @if request.is_offline() { "As long as it is used, until you sign out" } @else { "One hour" } }
        }
        form method="post" action=(CONSENT) {
            (hidden(&[("csrf", &token), ("request", &request.parameters.to_query()), ("account", &session.account)]))
            button type="submit" name="decision" value="allow" { "Allow" }
            button.plain type="submit" name="decision" value="deny" { "Deny" }
            button.link type="submit" name="decision" value="switch" { "Use another account" }
        }
    };
    page("Allow this app?", content)
}

pub fn new_password(
    browser: &mut Browser,
    account: &str,
    link_token: &str,
    fault: Option<&str>,
) -> Markup {
    let content = html! {
        p.quiet { "for the account " strong { (account) } }
        (alert(fault))
        form method="post" action=(PASSWORD_PAGE) {
            (hidden(&[("csrf", &browser.form_token()), ("token", link_token)]))
            input name="username" type="text" value=(account) autocomplete="username" hidden;
            label for="password" { "New password, of at least 8 characters" }
            input #password name="password" type="password" minlength="8" autocomplete="new-password" required autofocus;
            label for="repeated" { "The same again" }
            input #repeated name="repeated" type="password" autocomplete="new-password" required;
            button type="submit" { "Set password" }
        }
    };
    page("Set your password", content)
}

pub fn password_is_set(base: &BaseUrl, account: &str) -> Markup {
    let content = html! {
        a.button href=(OWN_APP) { "Open the app" }
        p { "You can also sign in to any Solid app." }
        dl {
            dt { "Provider" } dd { (base.issuer()) }
            dt { "Account" } dd { (account) }
            dt { "WebID" } dd { (base.web_id(account)) }
        }
    };
    page("Your password is set", content)
}

pub fn confirm_sign_out(browser: &mut Browser, session: &Session, request: &str) -> Markup {
    let content = html! {
        p { "You are signed in as " strong { (session.account) } ". The apps that you signed in to from this browser will be signed out too." }
        form method="post" action=(CONFIRM_SIGN_OUT) {
            (hidden(&[("csrf", &browser.form_token()), ("request", request)]))
            button type="submit" { "Sign out" }
        }
    };
    page("Sign out?", content)
}

pub fn notice(title: &str, text: &str) -> Markup {
    page(title, html! { p { (text) } })
}

fn hidden(fields: &[(&str, &str)]) -> Markup {
    html! { @for (name, value) in fields { input type="hidden" name=(name) value=(value); } }
}

fn alert(fault: Option<&str>) -> Markup {
    html! { @if let Some(fault) = fault { p.fault role="alert" { (fault) } } }
}
