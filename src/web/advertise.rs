//! The headers by which a resource says what it is and what it takes.

use super::{Call, headers, home};
use crate::pod::Pods;
use crate::project::{Area, Place};
use crate::rdf::patch::PatchFormat;
use crate::rdf::vocab::{bimpod, ldp, pim, solid};
use crate::store::ResourcePath;
use axum::http::header::{ALLOW, LINK};
use axum::http::{HeaderName, HeaderValue};
use axum::response::Response;

pub const ACCEPT_PATCH: HeaderName = HeaderName::from_static("accept-patch");
const ACCEPT_POST: HeaderName = HeaderName::from_static("accept-post");
const ACCEPT_PUT: HeaderName = HeaderName::from_static("accept-put");
const RDF_TYPES: &str = "text/turtle, application/ld+json, application/n-triples";
const ANY_TYPE: &str = "text/turtle, application/ld+json, application/n-triples, */*";

/// `is_rdf` is `None` where the caller has not shown the right to know.
pub fn resource(call: &Call<'_>, is_rdf: Option<bool>, response: &mut Response) {
    headers::add(response, LINK, links(call.pods, &call.path, is_rdf));
    methods(call, is_rdf, response);
}

/// The answer to a POST (LDP, 5.2.3.12). The container's own ACL is left out, because a client
/// that overlooks anchors would take it for the member's.
pub fn new_member(call: &Call<'_>, member: &ResourcePath, response: &mut Response) {
    let url = call.pods.base.url(member);
    let types = [ldp::RESOURCE, ldp::CONTAINER, ldp::BASIC_CONTAINER]
        .map(|class| format!(r#"{class}; rel="type""#));
    let auxiliaries = [("acl", "acl"), ("meta", "describedby")]
        .map(|(ending, relation)| format!(r#"<{url}.{ending}>; rel="{relation}"; anchor="{url}""#));
    headers::add(response, LINK, [&types[..], &auxiliaries].concat().join(", "));
    methods(call, None, response);
}

fn methods(call: &Call<'_>, is_rdf: Option<bool>, response: &mut Response) {
    let methods = allowed_methods(call, is_rdf);
    let put_types =
        if call.path.is_container() || call.path.is_auxiliary() { RDF_TYPES } else { ANY_TYPE };
    for (method, name, types) in [
        ("POST", ACCEPT_POST, ANY_TYPE),
        ("PUT", ACCEPT_PUT, put_types),
        ("PATCH", ACCEPT_PATCH, PatchFormat::ACCEPTED),
    ] {
        if methods.contains(method) {
            headers::add(response, name, HeaderValue::from_static(types));
        }
    }
    headers::add(response, ALLOW, methods);
}

pub fn allowed_methods(call: &Call<'_>, is_rdf: Option<bool>) -> String {
    let traits = call.pods.traits(&call.path);
    let is_writable = traits.read_only.is_none();
    let takes_post = if is_writable {
        call.path.is_container()
    } else {
        matches!(
            Place::of(&call.path),
            Place::QueryEndpoint | Place::InProject { area: Area::Queue | Area::Sharing, .. }
        )
    };
    let methods = [
        (true, "OPTIONS, HEAD, GET"),
        (takes_post, ", POST"),
        (is_writable, ", PUT"),
        (is_writable && is_rdf != Some(false), ", PATCH"),
        (is_writable && traits.permanent.is_none(), ", DELETE"),
    ];
    methods.into_iter().filter(|(is_allowed, _)| *is_allowed).map(|(_, method)| method).collect()
}

/// Its types, its ACL and description, and its pod's.
pub fn links(pods: &Pods, path: &ResourcePath, is_rdf: Option<bool>) -> String {
    let (base, is_container, is_root) =
        (pods.base.as_str(), path.is_container(), path.is_pod_root());
    let mut links = String::with_capacity(640);
    let mut add = |target: &[&str], relation: &str| {
        links.extend(
            [if links.is_empty() { "<" } else { ", <" }]
                .iter()
                .chain(target)
                .chain(&[">; rel=\"", relation, "\""])
                .copied(),
        );
    };
    let types = [
        (true, ldp::RESOURCE),
        (is_rdf == Some(true) && !is_container, ldp::RDF_SOURCE),
        (is_rdf == Some(false), ldp::NON_RDF_SOURCE),
        (is_container, ldp::CONTAINER),
        (is_container, ldp::BASIC_CONTAINER),
        (is_root, pim::STORAGE),
    ];
    types
        .into_iter()
        .filter(|(applies, _)| *applies)
        .for_each(|(_, class)| add(&[class.as_str()], "type"));
    if let Some(subject) = path.described() {
        add(&[base, subject.as_str(), ".acl"], "acl");
        add(&[base, subject.as_str()], "describes");
    } else if !path.is_acl() {
        add(&[base, path.as_str(), ".acl"], "acl");
        add(&[base, path.as_str(), ".meta"], "describedby");
    }
    if path.as_str().ends_with("/local/")
        && let Place::InProject { project, area: Area::Local } = Place::of(path)
    {
        add(&[base, project.as_str(), "feed"], bimpod::FEED.as_str());
    }
    add(&[base, home::STORAGE_DESCRIPTIONS, path.pod()], solid::STORAGE_DESCRIPTION.as_str());
    if is_root {
        add(&[&pods.base.web_id(path.pod())], solid::OWNER.as_str());
    }
    links
}
