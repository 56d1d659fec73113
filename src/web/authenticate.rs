use super::{Problem, headers};
use crate::identity::{Agent, Api, Identity, Presented};
use crate::pod::PodError;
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

/// For the routes that manage an account.
pub async fn account(identity: &Identity, request: &Parts) -> Result<String, Problem> {
    let proofs = proofs(&request.headers);
    let presented =
        presented(Api::Solid, request, &proofs).ok_or(PodError::Unauthenticated("manage"))?;
    let cause = "an account is managed only with a personal token, or in the server's own app";
    Ok(identity.managed_account(presented).await?.ok_or(PodError::Refused(cause.into()))?)
}

/// Wrong credentials are refused, not taken for none: a client should learn that it is signed out.
async fn agent_at(api: Api, identity: &Identity, request: &Parts) -> Result<Agent, Problem> {
    let agent = match presented(api, request, &proofs(&request.headers)) {
        None => Agent::ANONYMOUS,
        Some(presented) => identity.authenticate(presented).await?,
    };
    Ok(agent.through(
        headers::text(&request.headers, ORIGIN).filter(|&origin| origin != identity.base.as_str()),
    ))
}

fn presented<'a>(api: Api, request: &'a Parts, proofs: &'a [&'a str]) -> Option<Presented<'a>> {
    let authorization = request.headers.get(AUTHORIZATION)?.to_str().unwrap_or_default();
    let (method, path) = (request.method.as_str(), request.uri.path());
    Some(Presented { authorization, proofs, method, path, api })
}

pub fn proofs(headers: &HeaderMap) -> Vec<&str> {
    headers.get_all("dpop").iter().map(|proof| proof.to_str().unwrap_or_default()).collect()
}
