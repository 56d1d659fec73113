//! GET, HEAD and OPTIONS.

use super::range::{self, Requested};
use super::represent::{self, Representation};
use super::{Call, Problem, advertise, headers, stream};
use crate::pod::{Content, Found, Modes, Rights, Validators};
use crate::rdf::vocab::ldp;
use crate::store::{self, StoredBody};
use axum::body::Body;
use axum::http::header::{
    ACCEPT_RANGES, CONTENT_LENGTH, CONTENT_RANGE, ETAG, IF_MODIFIED_SINCE, IF_RANGE, LAST_MODIFIED,
    RANGE, VARY,
};
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use axum::response::Response;
use oxrdf::NamedNodeRef;

const WAC_ALLOW: HeaderName = HeaderName::from_static("wac-allow");

pub async fn get(call: &Call<'_>) -> Result<Response, Problem> {
    respond(call, call.pods.read(&call.agent, &call.path)?).await
}

pub async fn respond(call: &Call<'_>, found: Found) -> Result<Response, Problem> {
    let Found { rights, validators, mut content } = found;
    let request = &call.request.headers;
    let representation = Representation::choose(request, &content)?;
    let (is_rdf, is_minimal) = (content.is_rdf(), apply_preference(request, &mut content));
    let entity_tag = validators.entity_tag(
        &[representation.variant, if is_minimal == Some(true) { "-minimal" } else { "" }].concat(),
    );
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
    headers::add(&mut response, VARY, HeaderValue::from_static("Accept, Authorization, Prefer"));
    headers::add(&mut response, WAC_ALLOW, wac_allow(rights));
    if is_minimal.is_some() {
        headers::add(&mut response, headers::PREFERENCE_APPLIED, "return=representation");
    }
    advertise::resource(call, Some(is_rdf), &mut response);
    Ok(response)
}

/// JSON of this class in our vocabulary, which was made for the caller alone.
pub async fn made(
    call: &Call<'_>,
    class: &'static str,
    json: serde_json::Value,
) -> Result<Response, Problem> {
    let version = xxhash_rust::xxh3::xxh3_64(json.to_string().as_bytes());
    let (validators, rights) = (
        Validators { version, modified: store::now() },
        Rights { user: Modes::READ, public: Modes::NONE },
    );
    respond(call, Found { rights, validators, content: Content::Json { class, json } }).await
}

pub fn options(call: &Call<'_>) -> Response {
    let mut response = headers::response(StatusCode::NO_CONTENT, Body::empty());
    let is_rdf = call.pods.read(&call.agent, &call.path).ok().map(|found| found.content.is_rdf());
    advertise::resource(call, is_rdf, &mut response);
    response
}

/// For a container with a `Prefer` hint (LDP, 7.2), whether that leaves its members out.
fn apply_preference(request: &HeaderMap, content: &mut Content) -> Option<bool> {
    let Content::Container(listing) = content else { return None };
    let [included, omitted] =
        ["include", "omit"].map(|hint| headers::preference(request, hint).unwrap_or_default());
    let names = |list: &str, hint: NamedNodeRef<'_>| {
        list.split_whitespace().any(|named| named == hint.as_str())
    };
    let wants_minimal = names(&included, ldp::PREFER_MINIMAL_CONTAINER)
        || names(&included, ldp::PREFER_EMPTY_CONTAINER);
    let is_minimal = names(&omitted, ldp::PREFER_CONTAINMENT)
        || (wants_minimal && !names(&included, ldp::PREFER_CONTAINMENT));
    if is_minimal {
        listing.members.clear();
    }
    (is_minimal || names(&included, ldp::PREFER_CONTAINMENT)).then_some(is_minimal)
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
