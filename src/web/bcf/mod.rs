//! The [BCF API](https://github.com/buildingSMART/BCF-API), 2.1 and 3.0, as a view of the pods' bcfOWL.

mod call;
mod comments;
mod documents;
mod events;
mod export;
mod projects;
mod reply;
mod topic_parts;
mod topics;
mod viewpoints;

use super::problem::Problem;
use super::{Routes, Shared, partners, receive};
use crate::bcf::Version;
use crate::pod::PodError;
use axum::body::Body;
use axum::extract::{RawPathParams, State};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use axum::response::Response;
use axum::routing::{MethodFilter, MethodRouter, any};
use call::Call;
use futures_util::future::BoxFuture;
use std::sync::Arc;

type Answer = Result<Response, PodError>;
type Handler = for<'a> fn(&'a Arc<Call>, &'a mut Body) -> BoxFuture<'a, Answer>;

/// Each path, with a handler for each of its methods.
macro_rules! routes {
    ($($path:literal => $($method:ident $handler:path),+;)+) => {
        &[$(($path, &[$((Method::$method, |call, body| Box::pin($handler(call, body)))),+])),+]
    };
}

const CURRENT_USER: &[(&str, &[(Method, Handler)])] = routes! {
    "current-user" => GET projects::current_user;
};

const PROJECTS: &[(&str, &[(Method, Handler)])] = routes! {
    "" => GET projects::list;
    "/{project}" => GET projects::show, PUT projects::rename;
    "/{project}/extensions" => GET projects::extensions;
    "/{project}/files_information" => GET projects::models;
    "/{project}/export" => GET export::export;
    "/{project}/documents" => GET documents::list, POST documents::upload;
    "/{project}/documents/{document}" => GET documents::download;
    "/{project}/topics" => GET topics::list, POST topics::create;
    "/{project}/topics/events" => GET events::of_topics;
    "/{project}/topics/comments/events" => GET events::of_comments;
};

const TOPIC: &[(&str, &[(Method, Handler)])] = routes! {
    "" => GET topics::show, PUT topics::update, DELETE topics::delete;
    "/events" => GET events::of_topic;
    "/snippet" => GET topic_parts::snippet, PUT topic_parts::put_snippet;
    "/files" => GET topic_parts::files, PUT topic_parts::put_files;
    "/related_topics" => GET topic_parts::related, PUT topic_parts::put_related;
    "/document_references" => GET documents::references, POST documents::add_reference;
    "/document_references/{reference}" => PUT documents::update_reference;
    "/comments" => GET comments::list, POST comments::create;
    "/comments/{comment}" => GET comments::show, PUT comments::update, DELETE comments::delete;
    "/comments/{comment}/events" => GET events::of_comment;
    "/viewpoints" => GET viewpoints::list, POST viewpoints::create;
    "/viewpoints/{viewpoint}" => GET viewpoints::show, DELETE viewpoints::delete;
    "/viewpoints/{viewpoint}/snapshot" => GET viewpoints::snapshot;
    "/viewpoints/{viewpoint}/bitmaps/{bitmap}" => GET viewpoints::bitmap;
    "/viewpoints/{viewpoint}/selection" => GET viewpoints::selection;
    "/viewpoints/{viewpoint}/coloring" => GET viewpoints::coloring;
    "/viewpoints/{viewpoint}/visibility" => GET viewpoints::visibility;
};

pub fn routes() -> Routes {
    let mut tables = vec![("/foundation/1.0/".into(), Version::V3_0, CURRENT_USER)];
    for version in Version::ALL {
        let root = format!("/bcf/{}/", version.name());
        tables.push((format!("{root}projects"), version, PROJECTS));
        tables.push((format!("{root}projects/{{project}}/topics/{{topic}}"), version, TOPIC));
        tables.push((root, version, CURRENT_USER));
    }
    let mut router = Routes::new();
    for (start, version, table) in tables {
        for (path, handlers) in table {
            for end in ["", "/"] {
                router = router.route(&format!("{start}{path}{end}"), methods(version, handlers));
            }
        }
    }
    let unknown = any(async |request: Parts| {
        let cause = "there is no such route; /foundation/versions lists the versions of the API";
        Problem::new(StatusCode::NOT_FOUND, cause).into_bcf_response(&request)
    });
    router.route("/bcf/{*rest}", unknown.clone()).route("/foundation/{*rest}", unknown)
}

fn methods(version: Version, handlers: &[(Method, Handler)]) -> MethodRouter<Arc<super::Services>> {
    let mut methods = MethodRouter::new().fallback(async |request: Parts| {
        let cause = format!("this route does not take {}", request.method);
        Problem::new(StatusCode::METHOD_NOT_ALLOWED, cause).into_bcf_response(&request)
    });
    for (method, handler) in handlers.iter().cloned() {
        let filter = MethodFilter::try_from(method).expect("the tables name only usual methods");
        methods = methods.on(
            filter,
            async move |State(services): Shared,
                        ids: Result<RawPathParams, _>,
                        request: Parts,
                        mut body: Body| {
                let call = Call::new(services, version, ids.ok(), &request).await;
                let outcome = match &call {
                    Ok(call) => handler(call, &mut body).await.map_err(Problem::from),
                    Err(problem) => Err(problem.clone()),
                };
                let mut response = outcome.unwrap_or_else(|problem| {
                    receive::discard(body, &request.headers);
                    problem.into_bcf_response(&request)
                });
                call.iter()
                    .for_each(|call| partners::mark_stale(&mut response, &call.stale.lock()));
                response
            },
        );
    }
    methods
}
