//! The browser app's files, and the pages that lead a browser to it.

pub mod signposts;

use super::{Problem, Routes, Shared, headers, page};
use crate::identity::provider::{OWN_APP, own_app_document};
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, ETAG, REFERRER_POLICY,
    X_CONTENT_TYPE_OPTIONS,
};
use axum::http::request::Parts;
use axum::response::{Redirect, Response};
use axum::routing::get;
use maud::html;

/// By their names, from `build.rs`.
const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/app_files.rs"));
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; \
    connect-src 'self'; form-action 'none'; frame-ancestors 'none'; base-uri 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";
const TYPES: [(&str, &str); 4] = [
    (".html", "text/html; charset=utf-8"),
    (".js", "text/javascript"),
    (".css", "text/css"),
    (".svg", "image/svg+xml"),
];

pub fn routes() -> Routes {
    let document = async |State(services): Shared| {
        ([(CONTENT_TYPE, "application/ld+json")], own_app_document(&services.pods.base).to_string())
    };
    Routes::new()
        .route("/app", get(Redirect::permanent(OWN_APP)))
        .route("/app/client", get(document))
        .route(OWN_APP, get(async |request: Parts| file(FILES, &request)))
        .route("/app/{*name}", get(async |request: Parts| file(FILES, &request)))
}

pub(super) fn file(files: &[(&str, &'static [u8])], request: &Parts) -> Response {
    let name = request.uri.path().strip_prefix(OWN_APP).filter(|own| !own.is_empty());
    let name = name.unwrap_or("index.html");
    let Some(&(_, bytes)) = files.iter().find(|own| own.0 == name) else {
        return match files {
            [] => page::response(StatusCode::NOT_IMPLEMENTED, not_built()),
            _ => Problem::new(StatusCode::NOT_FOUND, "the app has no such file")
                .into_response(request),
        };
    };
    let tag = format!("\"{:x}\"", xxhash_rust::xxh3::xxh3_64(bytes));
    let known = headers::preconditions(&request.headers).if_none_match;
    let mut response = match known.is_some_and(|own| own.includes(&tag)) {
        true => headers::response(StatusCode::NOT_MODIFIED, ""),
        false => headers::response(StatusCode::OK, bytes),
    };
    let media_type =
        TYPES.iter().find(|own| name.ends_with(own.0)).map_or("text/plain", |own| own.1);
    for (name, value) in [
        (CONTENT_TYPE, media_type),
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (REFERRER_POLICY, "same-origin"),
        (CACHE_CONTROL, "no-cache"),
        (ETAG, &tag),
    ] {
        headers::add(&mut response, name, value);
    }
    response
}

fn not_built() -> maud::Markup {
    let content = html! {
        p { "This bimpod was built where Node.js was missing, or could not install the app's packages. All else works." }
        p { "Install Node.js 20 or later, with npm. Then, in bimpod's folder, run " code { "cargo clean --release -p bimpod" } " and build it again; or repeat " code { "cargo install" } " with " code { "--force" } "." }
    };
    page::framed("The app is not built in", content)
}
