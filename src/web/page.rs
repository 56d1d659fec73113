//! The frame and the headers of the server's own pages.

use super::headers;
use axum::http::StatusCode;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
    X_FRAME_OPTIONS,
};
use axum::response::Response;
use maud::{DOCTYPE, Markup, PreEscaped, html};

/// No script runs on these pages, and no other page can frame them.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; base-uri 'none'";

pub fn framed(title: &str, content: Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · bimpod" }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body { main { p.brand { "bimpod" } h1 { (title) } (content) } }
        }
    }
}

pub fn response(status: StatusCode, page: Markup) -> Response {
    let mut response = headers::response(status, page.into_string());
    for (name, value) in [
        (CONTENT_TYPE, "text/html; charset=utf-8"),
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_FRAME_OPTIONS, "DENY"),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (REFERRER_POLICY, "same-origin"),
        (CACHE_CONTROL, "no-store"),
    ] {
        headers::add(&mut response, name, value);
    }
    response
}
