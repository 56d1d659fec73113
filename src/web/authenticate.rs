use super::{Problem, headers};
use crate::identity::{Agent, Api, Identity, Presented};
use axum::http::HeaderMap;
use axum::http::header::{AUTHORIZATION, ORIGIN};
use axum::http::request::Parts;

pub async fn agent(identity: &Identity, request: &Parts) -> Result<Agent, Problem> {
    agent_at(Api::Solid, identity, request).await
}

/// For the BCF routes, which alone also take the tokens of BCF clients.
pub async fn bcf_agent(identity: &Identity, request: &Parts) -> Result<Agent, Problem> {
    agent_at(Api::Bcf, identity, request).await
}

/// Wrong credentials are refused, not taken for none: a client should learn that it is signed out.
async fn agent_at(api: Api, identity: &Identity, request: &Parts) -> Result<Agent, Problem> {
    let agent = match request.headers.get(AUTHORIZATION) {
        None => Agent::ANONYMOUS,
        Some(authorization) => {
            let (authorization, proofs) =
                (authorization.to_str().unwrap_or_default(), &proofs(&request.headers));
            let (method, path) = (request.method.as_str(), request.uri.path());
            identity.authenticate(Presented { authorization, proofs, method, path, api }).await?
        }
    };
    Ok(agent.through(
        headers::text(&request.headers, ORIGIN).filter(|&origin| origin != identity.base.as_str()),
    ))
}

pub fn proofs(headers: &HeaderMap) -> Vec<&str> {
    headers.get_all("dpop").iter().map(|proof| proof.to_str().unwrap_or_default()).collect()
}
