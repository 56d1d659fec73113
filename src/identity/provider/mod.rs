//! The OpenID provider for this server's own WebIDs, with one file for each grant.

mod authorization;
mod bcf;
mod client_credentials;
mod clients;
mod code_grant;
mod own_app;
mod refresh_grant;
mod revocation;
mod sessions;
mod tokens;

pub use authorization::Authorization;
pub use clients::{App, ClientProof};
pub use own_app::{OWN_APP, own_app_document, own_app_id};
pub use sessions::{SESSION_LIFETIME, Session};
pub use tokens::TokenRequest;

use crate::store::StoreError;
use std::collections::HashMap;

/// The parameters of a request. Empty ones count as missing (RFC 6749, 3.1).
#[derive(Clone, Default)]
pub struct Parameters(HashMap<String, String>);

impl Parameters {
    pub fn parse(form: &[u8]) -> Result<Self, OAuthError> {
        let mut parameters = HashMap::new();
        for (name, value) in
            url::form_urlencoded::parse(form).filter(|(_, value)| !value.is_empty())
        {
            if parameters.insert(name.to_string(), value.into_owned()).is_some() {
                return Err(OAuthError::new("invalid_request", format!("{name} is given twice")));
            }
        }
        Ok(Self(parameters))
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub fn require(&self, name: &str) -> Result<&str, OAuthError> {
        self.get(name)
            .ok_or_else(|| OAuthError::new("invalid_request", format!("{name} is missing")))
    }

    /// Whether the space-separated list in `name` has `item`.
    pub fn lists(&self, name: &str, item: &str) -> bool {
        self.get(name).is_some_and(|list| list.split(' ').any(|listed| listed == item))
    }

    /// Those of two places in one request, which may repeat but not contradict each other.
    pub fn joined(self, other: Self) -> Result<Self, OAuthError> {
        other.0.into_iter().try_fold(self, |all, (name, value)| all.with(&name, value))
    }

    /// Reads the parameter `alias` as `name`.
    fn renaming(mut self, alias: &str, name: &str) -> Result<Self, OAuthError> {
        match self.0.remove(alias) {
            Some(value) => self.with(name, value),
            None => Ok(self),
        }
    }

    fn with(mut self, name: &str, value: String) -> Result<Self, OAuthError> {
        if self.get(name).is_some_and(|known| known != value) {
            return Err(OAuthError::new("invalid_request", format!("{name} has two values")));
        }
        self.0.insert(name.into(), value);
        Ok(self)
    }

    pub fn without(mut self, names: &[&str]) -> Self {
        self.0.retain(|name, _| !names.contains(&name.as_str()));
        self
    }

    pub fn to_query(&self) -> String {
        url::form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.0).finish()
    }
}

/// An error in the terms of RFC 6749.
#[derive(Debug)]
pub struct OAuthError {
    pub code: &'static str,
    pub description: String,
}

impl OAuthError {
    pub fn new(code: &'static str, description: impl Into<String>) -> Self {
        Self { code, description: description.into() }
    }

    fn invalid_grant(description: &str) -> Self {
        Self::new("invalid_grant", description)
    }
}

impl From<StoreError> for OAuthError {
    fn from(error: StoreError) -> Self {
        Self::new("server_error", error.to_string())
    }
}
