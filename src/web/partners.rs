//! A project's `feed`, `status` and `relay`, and the header that marks stale data.

use super::{Call, Problem, headers, read, receive, stream};

use crate::pod::PodError;
use crate::project::in_background;
use crate::project::partners::{
    FEED_TYPE, FeedRequest, GRAPH_TYPE, MAX_DIGEST_BYTES, graph_difference,
};
use crate::store::{ResourcePath, StoredBody};
use axum::body::Body;
use axum::http::header::{ACCEPT, CONTENT_LENGTH, CONTENT_TYPE};
use axum::http::{HeaderName, StatusCode};
use axum::response::Response;
use std::time::Duration;

const STALE_PARTNERS: HeaderName = HeaderName::from_static("stale-partners");
const MAX_WAIT: Duration = Duration::from_secs(60);

pub async fn feed(call: &Call<'_>, project: ResourcePath) -> Result<Response, Problem> {
    let parameter = |name| parameter(call, name);
    if let Some(graph) = parameter("graph") {
        let (body, graph) = call.federation.graph_file(&call.agent, &project, &graph)?;
        let mut response = headers::response(StatusCode::OK, stream::stored(body, 0..graph.size));
        headers::mark_as_content(&mut response, GRAPH_TYPE);
        headers::add(&mut response, CONTENT_LENGTH, graph.size);
        return Ok(response);
    }
    let request = FeedRequest {
        view: parameter("view").unwrap_or_default(),
        since: parameter("since").unwrap_or_default(),
        on_behalf_of: parameter("for"),
        wait: headers::preferred_wait(&call.request.headers).unwrap_or_default().min(MAX_WAIT),
    };
    let mut response = headers::response(
        StatusCode::OK,
        call.federation.feed(&call.agent, &project, request).await?,
    );
    headers::mark_as_content(&mut response, FEED_TYPE);
    Ok(response)
}

pub async fn graph_changes(
    call: &Call<'_>,
    project: ResourcePath,
    body: &mut Body,
) -> Result<Response, Problem> {
    let url = parameter(call, "graph")
        .ok_or_else(|| PodError::NotAllowed("the server makes this".into()))?;
    let graph = call.federation.graph_file(&call.agent, &project, &url)?;
    let digests = receive::small(body, MAX_DIGEST_BYTES).await?;
    let answer =
        tokio::task::spawn_blocking(move || in_background(|| graph_difference(graph, &digests)))
            .await;
    let mut response = headers::response(StatusCode::OK, answer.map_err(PodError::from)??);
    headers::mark_as_content(&mut response, GRAPH_TYPE);
    Ok(response)
}

pub async fn status(call: &Call<'_>, project: ResourcePath) -> Result<Response, Problem> {
    read::made(call, "Status", call.federation.status(&call.agent, &project).await?).await
}

pub async fn relay(call: &Call<'_>, project: ResourcePath) -> Result<Response, Problem> {
    let url = parameter(call, "url").unwrap_or_default();
    let accept = headers::text(&call.request.headers, ACCEPT).unwrap_or("*/*");
    let (reply, file) = call.federation.relay(&call.agent, &project, &url, accept).await?;
    let size = file.metadata().map_err(PodError::from)?.len();
    let mut response =
        headers::response(StatusCode::OK, stream::stored(StoredBody::File(file), 0..size));
    headers::mark_as_content(
        &mut response,
        reply.header(CONTENT_TYPE).unwrap_or("application/octet-stream"),
    );
    headers::add(&mut response, CONTENT_LENGTH, size);
    Ok(response)
}

/// `stale` has the URL of each such partner's `local/`.
pub fn mark_stale(response: &mut Response, stale: &[String]) {
    if !stale.is_empty() {
        headers::add(
            response,
            STALE_PARTNERS,
            stale.iter().map(|url| format!("<{url}>")).collect::<Vec<_>>().join(", "),
        );
    }
}

fn parameter(call: &Call<'_>, name: &str) -> Option<String> {
    let mut pairs = url::form_urlencoded::parse(call.request.uri.query()?.as_bytes());
    pairs.find(|(own, _)| own == name).map(|(_, value)| value.into_owned())
}
