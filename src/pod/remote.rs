//! Calls to other servers, as one of this server's own WebIDs.

use super::Pods;
use crate::identity::{Agent, Identity};
use crate::net::{self, Exchange, NetError, Reply};
use reqwest::Method;
use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

const USUAL_MAX_BYTES: u64 = 1 << 20;

pub struct Request<'a> {
    pub method: Method,
    pub url: &'a str,
    pub headers: Vec<(&'static str, String)>,
    pub body: Vec<u8>,
    /// How long the answer may take to begin.
    pub patience: Duration,
    pub max_bytes: u64,
}

impl<'a> Request<'a> {
    pub fn get(url: &'a str, accept: &str) -> Self {
        let headers = vec![("accept", accept.into())];
        Self {
            method: Method::GET,
            url,
            headers,
            body: Vec::new(),
            patience: net::TIME_LIMIT,
            max_bytes: USUAL_MAX_BYTES,
        }
    }

    pub fn post(url: &'a str, accept: &str, content_type: &str, body: impl Into<Vec<u8>>) -> Self {
        let mut request =
            Self { method: Method::POST, body: body.into(), ..Self::get(url, accept) };
        request.headers.push(("content-type", content_type.into()));
        request
    }
}

impl Pods {
    pub fn sign_calls_with(&self, identity: Arc<Identity>) {
        _ = self.identity.set(identity);
    }

    /// Whether the server can call others as `agent`: it is the issuer only of its own accounts' WebIDs.
    pub fn can_act_as(&self, agent: &Agent) -> bool {
        let web_id = agent.web_id().unwrap_or_default();
        self.base.path_of(web_id).is_some_and(|profile| {
            let account = self.store.catalog.read(|snapshot| snapshot.account(profile.pod()));
            self.base.web_id(profile.pod()) == web_id
                && account.ok().flatten().is_some_and(|own| !own.disabled)
        })
    }

    /// Anonymously for anyone whom it cannot act as.
    pub async fn call(&self, agent: &Agent, request: Request<'_>) -> Result<Reply, NetError> {
        self.net.exchange(self.signed(agent, request)?).await
    }

    pub async fn call_into(
        &self,
        agent: &Agent,
        request: Request<'_>,
        out: &mut (impl Write + Send),
    ) -> Result<Reply, NetError> {
        self.net.exchange_into(self.signed(agent, request)?, out).await
    }

    fn signed<'a>(&self, agent: &Agent, request: Request<'a>) -> Result<Exchange<'a>, NetError> {
        let Request { method, url, mut headers, body, patience, max_bytes } = request;
        if let Some((identity, web_id)) =
            self.identity.get().zip(agent.web_id()).filter(|_| self.can_act_as(agent))
        {
            let signed =
                identity.sign_request(web_id, method.as_str(), self.net.check(url)?.as_str());
            headers.extend(signed.map_err(|error| NetError(error.to_string()))?);
        }
        // So that the other server's `acl:origin` holds too.
        headers.extend(agent.origin().map(|origin| ("origin", origin.into())));
        Ok(Exchange { method, url, headers: net::headers(headers), body, patience, max_bytes })
    }
}
