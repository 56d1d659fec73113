use super::Problem;
use crate::identity::{self, Agent};
use crate::pod::{PodError, Pods};
use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;

/// Wrong credentials are refused, not taken for none: a client should learn that it is signed out.
pub fn agent(pods: &Pods, headers: &HeaderMap) -> Result<Agent, Problem> {
    let Some(credentials) = headers.get(AUTHORIZATION) else { return Ok(Agent::Anonymous) };
    let credentials =
        credentials.to_str().ok().and_then(|credentials| credentials.trim().split_once(' '));
    let Some((_, token)) = credentials.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("Bearer"))
    else {
        return Err(Problem::invalid_token("the Authorization header must be Bearer and a token"));
    };
    let agent = pods
        .store
        .catalog
        .read(|snapshot| identity::agent_of_token(snapshot, &pods.base, token.trim()));
    agent
        .map_err(PodError::from)?
        .ok_or_else(|| Problem::invalid_token("this server did not issue the token"))
}
