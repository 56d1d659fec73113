//! One browser's visit: its cookies, and the protection of its forms.

use super::{Outcome, Refusal, pages};
use crate::identity::provider::{Parameters, SESSION_LIFETIME, Session};
use crate::identity::{Identity, secrets};
use crate::web::{Services, headers, oidc, page};
use axum::body::Body;
use axum::http::header::{COOKIE, LOCATION, ORIGIN, RETRY_AFTER, SET_COOKIE};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use axum::response::Response;
use maud::Markup;
use std::sync::Arc;
use std::time::Duration;

const SESSION: &str = "session";
const FORM: &str = "form";

pub enum Reply {
    Page(StatusCode, Markup),
    TryAgainAfter(Duration, Markup),
    Redirect(String),
}

pub struct Browser {
    pub services: Arc<Services>,
    request: Parts,
    new_cookies: Vec<String>,
}

impl Browser {
    pub fn new(services: Arc<Services>, request: Parts) -> Self {
        Self { services, request, new_cookies: Vec::new() }
    }

    pub fn identity(&self) -> &Identity {
        &self.services.identity
    }

    pub async fn open(&self, body: Body) -> Result<Parameters, Refusal> {
        if self.request.method == Method::POST {
            return Ok(oidc::form(body).await?);
        }
        Ok(Parameters::parse(self.request.uri.query().unwrap_or_default().as_bytes())?)
    }

    /// A form counts only if it holds the token from this browser's cookie. A sibling host can set
    /// cookies too, so its origin is checked as well.
    pub async fn form(&self, body: Body) -> Result<Parameters, Refusal> {
        let form = self.open(body).await?;
        let has_token = form
            .get("csrf")
            .zip(self.cookie(FORM))
            .is_some_and(|(sent, own)| secrets::are_equal(sent, own));
        let is_own = headers::text(&self.request.headers, ORIGIN)
            .is_none_or(|origin| origin == self.identity().base.as_str());
        if has_token && is_own {
            return Ok(form);
        }
        let base = &self.identity().base;
        let cause = format!(
            "This form has expired, or did not come from {base}. Go back, reload the page, and allow cookies."
        );
        Err(Refusal(StatusCode::FORBIDDEN, cause))
    }

    pub fn form_token(&mut self) -> String {
        self.cookie(FORM).map(String::from).unwrap_or_else(|| {
            let token = secrets::random();
            self.set_cookie(FORM, &token, SESSION_LIFETIME);
            token
        })
    }

    pub fn session(&self) -> Result<Option<Session>, Refusal> {
        Ok(self
            .cookie(SESSION)
            .map(|secret| self.identity().session(secret))
            .transpose()?
            .flatten())
    }

    pub async fn sign_in(&mut self, account: String) -> Result<(), Refusal> {
        let secret = match self.session()? {
            Some(session) if session.account == account => {
                self.identity().renew_session(session).await?
            }
            other => {
                if let Some(session) = other {
                    self.identity().end_session(session).await?;
                }
                self.identity().start_session(account).await?
            }
        };
        self.set_cookie(SESSION, &secret, SESSION_LIFETIME);
        Ok(())
    }

    pub async fn sign_out(&mut self) -> Result<(), Refusal> {
        if let Some(session) = self.session()? {
            self.identity().end_session(session).await?;
        }
        self.set_cookie(SESSION, "", Duration::ZERO);
        Ok(())
    }

    pub fn cookie(&self, name: &str) -> Option<&str> {
        let (name, lines) = (self.cookie_name(name), self.request.headers.get_all(COOKIE));
        let pairs = lines
            .into_iter()
            .filter_map(|line| str::from_utf8(line.as_bytes()).ok())
            .flat_map(|line| line.split(';'));
        pairs
            .filter_map(|pair| pair.trim().split_once('='))
            .find(|(own, value)| *own == name && !value.is_empty())
            .map(|(_, value)| value)
    }

    pub fn set_cookie(&mut self, name: &str, value: &str, lifetime: Duration) {
        let (name, secure) =
            (self.cookie_name(name), if self.is_secure() { "; Secure" } else { "" });
        self.new_cookies.push(format!(
            "{name}={value}; Path=/; Max-Age={}; HttpOnly; SameSite=Lax{secure}",
            lifetime.as_secs()
        ));
    }

    pub fn respond(self, outcome: Outcome) -> Response {
        let reply = outcome.unwrap_or_else(|Refusal(status, cause)| {
            Reply::Page(status, pages::notice("That did not work", &cause))
        });
        let (status, page, extra) = match reply {
            Reply::Page(status, page) => (status, page, None),
            Reply::TryAgainAfter(wait, page) => (
                StatusCode::TOO_MANY_REQUESTS,
                page,
                Some((RETRY_AFTER, (wait.as_secs() + 1).to_string())),
            ),
            Reply::Redirect(url) => {
                (StatusCode::SEE_OTHER, Markup::default(), Some((LOCATION, url)))
            }
        };
        let mut response = page::response(status, page);
        for (name, value) in
            self.new_cookies.into_iter().map(|cookie| (SET_COOKIE, cookie)).chain(extra)
        {
            headers::add(&mut response, name, value);
        }
        response
    }

    /// Browsers share cookies among a host's ports, where several servers may run.
    fn cookie_name(&self, name: &str) -> String {
        let port = self
            .identity()
            .base
            .as_str()
            .rsplit(':')
            .next()
            .and_then(|port| port.parse::<u16>().ok());
        let port = port.map(|port| format!("-{port}")).unwrap_or_default();
        format!("{}bimpod-{name}{port}", if self.is_secure() { "__Host-" } else { "" })
    }

    fn is_secure(&self) -> bool {
        self.identity().base.as_str().starts_with("https:")
    }
}
