//! GET, HEAD and OPTIONS.

use super::range::{self, Requested};
use super::represent::{self, Representation};
use super::{Call, Problem, headers, stream};
use crate::pod::{Content, Found, Modes, Pods, Rights, Validators};
use crate::project::{Area, Place};
use crate::rdf::vocab::{ldp, pim, solid};
use crate::store::{ResourcePath, StoredBody};
use axum::body::Body;
use axum::http::header::{
    ACCEPT_RANGES, ALLOW, CONTENT_LENGTH, CONTENT_RANGE, ETAG, IF_MODIFIED_SINCE, IF_RANGE,
    LAST_MODIFIED, LINK, RANGE, VARY,
};
use axum::http::{HeaderName, HeaderValue, StatusCode};
use axum::response::Response;

const WAC_ALLOW: HeaderName = HeaderName::from_static("wac-allow");
const ACCEPT_POST: HeaderName = HeaderName::from_static("accept-post");
const ACCEPT_PUT: HeaderName = HeaderName::from_static("accept-put");
const RDF_TYPES: &str = "text/turtle, application/ld+json, application/n-triples";

pub async fn get(call: &Call<'_>) -> Result<Response, Problem> {
    respond(call, call.pods.read(&call.agent, &call.path)?).await
}

pub async fn respond(call: &Call<'_>, found: Found) -> Result<Response, Problem> {
    let Found { rights, validators, content } = found;
    let request = &call.request.headers;
    let representation = Representation::choose(request, &content)?;
    let entity_tag = validators.entity_tag(representation.variant);
    let preconditions = headers::preconditions(request);
    preconditions.check_unchanged(Some(validators))?;
    let is_known = match &preconditions.if_none_match {
        Some(tags) => tags.includes(&entity_tag),
        None => headers::date(request, IF_MODIFIED_SINCE)
            .is_some_and(|since| validators.modified / 1000 <= since),
    };
    let mut response = match (content, representation.syntax) {
        _ if is_known => headers::response(StatusCode::NOT_MODIFIED, Body::empty()),
        (Content::Stored { body, size, .. }, None) => {
            stored(call, body, size, &entity_tag, validators)?
        }
        (content, syntax) => {
            headers::response(StatusCode::OK, represent::body(call, content, syntax).await?)
        }
    };
    response.headers_mut().reserve(16);
    headers::mark_as_content(&mut response, &representation.content_type);
    headers::add(&mut response, ETAG, entity_tag);
    headers::add(&mut response, LAST_MODIFIED, headers::http_date(validators.modified));
    headers::add(&mut response, VARY, HeaderValue::from_static("Accept, Authorization"));
    headers::add(&mut response, WAC_ALLOW, wac_allow(rights));
    describe(call, &mut response);
    Ok(response)
}

pub fn options(call: &Call<'_>) -> Response {
    let mut response = headers::response(StatusCode::NO_CONTENT, Body::empty());
    describe(call, &mut response);
    response
}

pub fn allowed_methods(call: &Call<'_>) -> &'static str {
    let traits = call.pods.traits(&call.path);
    match (traits.read_only, call.path.is_container(), traits.permanent) {
        (Some(_), ..) => match Place::of(&call.path) {
            Place::QueryEndpoint | Place::InProject { area: Area::Queue, .. } => {
                "OPTIONS, HEAD, GET, POST"
            }
            _ => "OPTIONS, HEAD, GET",
        },
        (None, true, None) => "OPTIONS, HEAD, GET, POST, PUT, DELETE",
        (None, true, Some(_)) => "OPTIONS, HEAD, GET, POST, PUT",
        (None, false, None) => "OPTIONS, HEAD, GET, PUT, DELETE",
        (None, false, Some(_)) => "OPTIONS, HEAD, GET, PUT",
    }
}

pub fn acl_link(pods: &Pods, path: &ResourcePath) -> Option<String> {
    (!path.is_acl())
        .then(|| ["<", pods.base.as_str(), path.as_str(), ".acl>; rel=\"acl\""].concat())
}

/// The resource's types and its ACL, and for a pod its owner.
pub fn links(pods: &Pods, path: &ResourcePath) -> String {
    let types = [ldp::RESOURCE, ldp::CONTAINER, ldp::BASIC_CONTAINER, pim::STORAGE];
    let count = 1 + 2 * usize::from(path.is_container()) + usize::from(path.is_pod_root());
    let mut links: Vec<_> = types[..count]
        .iter()
        .map(|class| ["<", class.as_str(), ">; rel=\"type\""].concat())
        .collect();
    links.extend(acl_link(pods, path));
    if path.is_pod_root() {
        links.push(format!(
            "<{}>; rel=\"{}\"",
            pods.base.web_id(path.pod()),
            solid::OWNER.as_str()
        ));
    }
    links.join(", ")
}

fn describe(call: &Call<'_>, response: &mut Response) {
    let methods = allowed_methods(call);
    headers::add(response, LINK, links(call.pods, &call.path));
    headers::add(response, ALLOW, HeaderValue::from_static(methods));
    if methods.contains("POST") {
        headers::add(response, ACCEPT_POST, HeaderValue::from_static("*/*"));
    }
    if methods.contains("PUT") {
        let types = if call.path.is_container() || call.path.is_acl() { RDF_TYPES } else { "*/*" };
        headers::add(response, ACCEPT_PUT, HeaderValue::from_static(types));
    }
}

fn wac_allow(rights: Rights) -> String {
    let names = |modes: Modes| modes.names().collect::<Vec<_>>().join(" ");
    ["user=\"", &names(rights.user), "\",public=\"", &names(rights.public), "\""].concat()
}

fn stored(
    call: &Call<'_>,
    body: StoredBody,
    size: u64,
    entity_tag: &str,
    validators: Validators,
) -> Result<Response, Problem> {
    let request = &call.request.headers;
    let is_same =
        |seen: &str| seen == entity_tag || seen == headers::http_date(validators.modified);
    let asked = headers::text(request, RANGE)
        .filter(|_| headers::text(request, IF_RANGE).is_none_or(is_same));
    let (status, range) = match asked.map_or(Requested::Whole, |asked| range::parse(asked, size)) {
        Requested::Whole => (StatusCode::OK, 0..size),
        Requested::Part(range) => (StatusCode::PARTIAL_CONTENT, range),
        Requested::Unsatisfiable => {
            let problem = Problem::new(
                StatusCode::RANGE_NOT_SATISFIABLE,
                format!("the resource has {size} bytes"),
            );
            return Err(problem.with(CONTENT_RANGE, format!("bytes */{size}")));
        }
    };
    let mut response = headers::response(status, stream::stored(body, range.clone()));
    headers::add(&mut response, CONTENT_LENGTH, range.end - range.start);
    headers::add(&mut response, ACCEPT_RANGES, HeaderValue::from_static("bytes"));
    if status == StatusCode::PARTIAL_CONTENT {
        headers::add(
            &mut response,
            CONTENT_RANGE,
            format!("bytes {}-{}/{size}", range.start, range.end - 1),
        );
    }
    Ok(response)
}
