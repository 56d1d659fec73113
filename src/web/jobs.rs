//! A project's `jobs/`, and the jobs that a write has started.

use super::{Call, Problem, headers, read, receive};
use crate::jobs;
use crate::pod::{Content, Found, Listing, Modes, PodError, Rights};
use crate::store::{JobRecord, Member, ResourcePath};
use axum::body::Body;
use axum::http::StatusCode;
use axum::http::header::{LINK, LOCATION};
use axum::response::Response;
use serde_json::{Value, json};

const MAX_REQUEST_BYTES: usize = 64 << 10;

pub async fn submit(
    call: &Call<'_>,
    project: ResourcePath,
    body: &mut Body,
) -> Result<Response, Problem> {
    let request = receive::small(body, MAX_REQUEST_BYTES).await?;
    let path = jobs::submit(call.pods, &call.agent, project, &request).await?;
    let started = awaited(call, std::slice::from_ref(&path)).await?;
    let job = started.first().ok_or(PodError::NotFound)?;
    let mut response =
        json_response(call, StatusCode::CREATED, &jobs::to_json(job, &call.pods.base));
    headers::add(&mut response, LOCATION, call.pods.base.url(&path));
    Ok(response)
}

/// The answer to a write: links to its jobs and, for a client that waits, how they ended.
pub async fn monitor(call: &Call<'_>, paths: &[ResourcePath]) -> Result<Response, Problem> {
    let mut response =
        if paths.is_empty() || headers::preferred_wait(&call.request.headers).is_none() {
            headers::response(StatusCode::NO_CONTENT, Body::empty())
        } else {
            let started: Vec<_> = awaited(call, paths)
                .await?
                .iter()
                .map(|job| jobs::to_json(job, &call.pods.base))
                .collect();
            json_response(call, StatusCode::OK, &json!({ "jobs": started }))
        };
    for path in paths {
        headers::add(
            &mut response,
            LINK,
            format!("<{}>; rel=\"monitor\"", call.pods.base.url(path)),
        );
    }
    Ok(response)
}

pub async fn show(call: &Call<'_>) -> Result<Response, Problem> {
    let find = || call.pods.inspect(&call.agent, |access| jobs::find(access, &call.path));
    let mut job = find()?;
    if !job.state.has_ended() {
        awaited(call, std::slice::from_ref(&call.path)).await?;
        job = find()?;
    }
    let content = Content::Json { class: "Job", json: jobs::to_json(&job, &call.pods.base) };
    let rights = Rights { user: Modes::READ, public: Modes::NONE };
    read::respond(call, Found { rights, validators: jobs::validators(&job), content }).await
}

pub async fn list(call: &Call<'_>) -> Result<Response, Problem> {
    let mut found = call.pods.read(&call.agent, &call.path)?;
    if let Content::Container(listing) = &mut found.content {
        let member = |job: JobRecord| Member {
            name: job.path.split().1.into(),
            stored: None,
            modified: job.modified,
        };
        let visible = call.pods.inspect(&call.agent, |access| jobs::list(access, &call.path))?;
        listing.members = visible.into_iter().map(member).collect();
        found.validators = Listing::validators(found.validators, &listing.members);
    }
    read::respond(call, found).await
}

async fn awaited(call: &Call<'_>, paths: &[ResourcePath]) -> Result<Vec<JobRecord>, PodError> {
    jobs::wait_for(
        call.pods,
        paths,
        headers::preferred_wait(&call.request.headers).unwrap_or_default(),
    )
    .await
}

fn json_response(call: &Call<'_>, status: StatusCode, json: &Value) -> Response {
    let mut response = headers::response(status, format!("{json:#}\n"));
    headers::mark_as_content(&mut response, "application/json");
    if let Some(wait) = headers::preferred_wait(&call.request.headers) {
        headers::add(
            &mut response,
            headers::PREFERENCE_APPLIED,
            format!("wait={}", wait.as_secs()),
        );
    }
    response
}
