//! A project's `feed` and `status`, and the header that marks stale data.

use super::{Call, Problem, headers, read, stream};
use crate::pod::{Content, Found, Modes, Rights, Validators};
use crate::project::partners::{FEED_TYPE, FeedRequest, GRAPH_TYPE};
use crate::store::{self, ResourcePath};
use axum::http::header::CONTENT_LENGTH;
use axum::http::{HeaderName, StatusCode};
use axum::response::Response;
use std::time::Duration;

const STALE_PARTNERS: HeaderName = HeaderName::from_static("stale-partners");
const MAX_WAIT: Duration = Duration::from_secs(60);

pub async fn feed(call: &Call<'_>, project: ResourcePath) -> Result<Response, Problem> {
    let query = call.request.uri.query().unwrap_or_default().as_bytes();
    let parameter = |name: &str| {
        url::form_urlencoded::parse(query)
            .find(|(own, _)| own == name)
            .map(|(_, value)| value.into_owned())
    };
    if let Some(graph) = parameter("graph") {
        let (body, size) = call.federation.graph_file(&call.agent, &project, &graph)?;
        let mut response = headers::response(StatusCode::OK, stream::stored(body, 0..size));
        headers::mark_as_content(&mut response, GRAPH_TYPE);
        headers::add(&mut response, CONTENT_LENGTH, size);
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

pub async fn status(call: &Call<'_>, project: ResourcePath) -> Result<Response, Problem> {
    let json = call.federation.status(&call.agent, &project).await?;
    let validators = Validators {
        version: xxhash_rust::xxh3::xxh3_64(json.to_string().as_bytes()),
        modified: store::now(),
    };
    let rights = Rights { user: Modes::READ, public: Modes::NONE };
    read::respond(
        call,
        Found { rights, validators, content: Content::Json { class: "Status", json } },
    )
    .await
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
