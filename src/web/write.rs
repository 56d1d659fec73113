//! PUT, POST, PATCH and DELETE.

use super::{Call, Problem, advertise, headers, jobs, receive};
use crate::pod::{Destination, PodError, Written};
use crate::project::{Area, Place};
use crate::rdf::patch::PatchFormat;
use crate::rdf::vocab::ldp;
use axum::body::Body;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_TYPE, ETAG, LOCATION};
use axum::response::Response;

const MAX_PATCH_BYTES: usize = 4 << 20;

/// The interaction model that a client asks for with `Link: rel="type"` (LDP, 5.2.3.4).
#[derive(Clone, Copy, PartialEq)]
enum Model {
    ByContent,
    Container,
    NonRdf,
}

pub async fn put(call: &Call<'_>, body: &mut Body) -> Result<Response, Problem> {
    if asked_model(call)? == Model::Container && !call.path.is_container() {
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
    let wanted = call.path.member(&name, asked_model(call)? == Model::Container);
    let wanted =
        wanted.map_err(|cause| PodError::malformed(format!("the Slug cannot be used: {cause}")))?;
    write(call, Destination::Within { container: call.path.clone(), wanted }, body).await
}

pub async fn patch(call: &Call<'_>, body: &mut Body) -> Result<Response, Problem> {
    let (pods, request) = (call.pods, &call.request.headers);
    pods.inspect(&call.agent, |access| access.check_may_patch(&call.path))?;
    let content_type = headers::text(request, CONTENT_TYPE)
        .ok_or_else(|| PodError::malformed("the request needs a Content-Type header"))?;
    let format = PatchFormat::of(content_type);
    let format = format.ok_or_else(|| {
        PodError::UnsupportedType(format!("a patch must be one of {}", PatchFormat::ACCEPTED))
    })?;
    let text = String::from_utf8(receive::small(body, MAX_PATCH_BYTES).await?);
    let text = text.map_err(|_| PodError::malformed("the patch is not UTF-8"))?;
    match pods
        .patch(&call.agent, &call.path, (format, &text), headers::preconditions(request))
        .await?
    {
        Some(written) => respond(call, written).await,
        None => Ok(no_content(call)),
    }
}

pub async fn delete(call: &Call<'_>) -> Result<Response, Problem> {
    call.pods
        .delete(&call.agent, call.path.clone(), headers::preconditions(&call.request.headers))
        .await?;
    Ok(no_content(call))
}

fn no_content(call: &Call<'_>) -> Response {
    let mut response = headers::response(StatusCode::NO_CONTENT, Body::empty());
    advertise::resource(call, None, &mut response);
    response
}

async fn write(
    call: &Call<'_>,
    destination: Destination,
    body: &mut Body,
) -> Result<Response, Problem> {
    let (pods, request) = (call.pods, &call.request.headers);
    let content_type = headers::text(request, CONTENT_TYPE);
    let mut plan =
        pods.plan_upload(&call.agent, destination, content_type, headers::preconditions(request))?;
    if asked_model(call)? == Model::NonRdf {
        plan.keep_opaque(pods)?;
    }
    let upload = receive::upload(pods, plan, request, body).await?;
    if let Place::InProject { project, area: Area::Models { .. } } = Place::of(&call.path)
        && let Some((path, file)) = upload.file()
    {
        call.sharing.at_desk(&project, move |desk| desk.check_change(&path, &file)).await?;
    }
    respond(call, pods.write(&call.agent, upload).await?).await
}

async fn respond(call: &Call<'_>, written: Written) -> Result<Response, Problem> {
    let pods = call.pods;
    let mut response = jobs::monitor(call, &written.jobs).await?;
    if written.is_new {
        *response.status_mut() = StatusCode::CREATED;
        headers::add(&mut response, LOCATION, pods.base.url(&written.path));
    }
    if let Some(validators) = written.validators {
        headers::add(&mut response, ETAG, validators.entity_tag(""));
    }
    if written.path == call.path {
        advertise::resource(call, None, &mut response);
    } else {
        advertise::new_member(call, &written.path, &mut response);
    }
    Ok(response)
}

fn asked_model(call: &Call<'_>) -> Result<Model, PodError> {
    let types = headers::linked_types(&call.request.headers);
    let asks = |names: &[&str]| {
        types.iter().any(|class| {
            class.strip_prefix(ldp::PREFIX.1).is_some_and(|name| names.contains(&name))
        })
    };
    match (asks(&["BasicContainer", "Container"]), asks(&["NonRDFSource"])) {
        _ if asks(&["DirectContainer", "IndirectContainer"]) => {
            Err(PodError::malformed("every container here is an ldp:BasicContainer"))
        }
        (true, true) => Err(PodError::malformed("a container cannot be an ldp:NonRDFSource")),
        (true, false) => Ok(Model::Container),
        (false, true) => Ok(Model::NonRdf),
        (false, false) => Ok(Model::ByContent),
    }
}
