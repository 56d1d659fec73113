//! PUT, POST and DELETE.

use super::{Call, Problem, headers, jobs, read, receive};
use crate::pod::{Destination, PodError};
use crate::rdf::vocab::ldp;
use axum::body::Body;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_TYPE, ETAG, LINK, LOCATION};
use axum::response::Response;

pub async fn put(call: &Call<'_>, body: &mut Body) -> Result<Response, Problem> {
    if asks_for_container(call) && !call.path.is_container() {
        return Err(PodError::malformed("a container's URL ends in a slash").into());
    }
    write(call, Destination::At(call.path.clone()), body).await
}

pub async fn post(call: &Call<'_>, body: &mut Body) -> Result<Response, Problem> {
    if !call.path.is_container() {
        return Err(call
            .pods
            .inspect(&call.agent, |access| Ok(access.refuse_post(&call.path)))?
            .into());
    }
    let slug = headers::text(&call.request.headers, "slug").map(|slug| slug.trim_matches('/'));
    let name = slug.map_or_else(|| uuid::Uuid::new_v4().to_string(), String::from);
    let wanted = call.path.member(&name, asks_for_container(call));
    let wanted =
        wanted.map_err(|cause| PodError::malformed(format!("the Slug cannot be used: {cause}")))?;
    write(call, Destination::Within { container: call.path.clone(), wanted }, body).await
}

pub async fn delete(call: &Call<'_>) -> Result<Response, Problem> {
    call.pods
        .delete(&call.agent, call.path.clone(), headers::preconditions(&call.request.headers))
        .await?;
    Ok(headers::response(StatusCode::NO_CONTENT, Body::empty()))
}

async fn write(
    call: &Call<'_>,
    destination: Destination,
    body: &mut Body,
) -> Result<Response, Problem> {
    let (pods, request) = (call.pods, &call.request.headers);
    let content_type = headers::text(request, CONTENT_TYPE);
    let plan =
        pods.plan_upload(&call.agent, destination, content_type, headers::preconditions(request))?;
    let upload = receive::upload(pods, plan, request, body).await?;
    let written = pods.write(&call.agent, upload).await?;

    let mut response = jobs::monitor(call, &written.jobs).await?;
    if written.is_new {
        *response.status_mut() = StatusCode::CREATED;
        headers::add(&mut response, LOCATION, pods.base.url(&written.path));
    }
    if let Some(validators) = written.validators {
        headers::add(&mut response, ETAG, validators.entity_tag(""));
    }
    headers::add(&mut response, LINK, read::links(pods, &written.path));
    Ok(response)
}

fn asks_for_container(call: &Call<'_>) -> bool {
    let containers = [ldp::BASIC_CONTAINER.as_str(), ldp::CONTAINER.as_str()];
    headers::linked_types(&call.request.headers)
        .iter()
        .any(|class| containers.contains(&class.as_str()))
}
