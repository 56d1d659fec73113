//! What a person sees who opens the root, a container or an element's IRI in a browser.

use crate::identity::BaseUrl;
use crate::identity::provider::OWN_APP;
use crate::pod::{Content, PodError};
use crate::rdf::Syntax;
use crate::web::{Call, Problem, headers, negotiate, page};
use axum::http::header::{ACCEPT, CONTENT_TYPE, VARY};
use axum::http::{HeaderMap, StatusCode};
use axum::response::Response;
use maud::{Markup, html};
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const MEMBERS_SHOWN: usize = 1000;

/// It would rather have HTML than any data.
pub fn is_browser(request: &HeaderMap) -> bool {
    let offers = || {
        let data = Syntax::ALL.map(Syntax::media_type).into_iter().chain(["application/json"]);
        Vec::from_iter(data.map(|own| (own, false)).chain([("text/html", true)]))
    };
    headers::text(request, ACCEPT).is_some_and(|own| own.starts_with("text/html"))
        && negotiate::choose(request, &offers()).is_ok_and(|own| own.1)
}

pub fn welcome(base: &BaseUrl) -> Response {
    let content = html! {
        p { "This server keeps an office's building models and issues, and shares them with its partners." }
        a.button href=(OWN_APP) { "Open the app" }
        dl {
            dt { "BCF server" } dd { (base) "/" }
            dt { "Solid provider" } dd { (base.issuer()) }
        }
    };
    page::response(StatusCode::OK, page::framed("Welcome", content))
}

/// For a browser's read without credentials. `None` where it can have the resource as it is.
pub fn for_resource(call: &Call<'_>) -> Option<Response> {
    let url = call.pods.base.url(&call.path);
    let is_element = call.path.parent().is_some_and(|own| own.as_str().ends_with("/elements/"));
    let kind = match () {
        () if call.path.is_container() => "A folder",
        () if is_element => "An element of a building model",
        () => "A document",
    };
    let shown = |status, more: Markup| {
        let content = html! {
            p.quiet { (url) }
            (more)
            a.button href={ (OWN_APP) "#/open?url=" (utf8_percent_encode(&url, NON_ALPHANUMERIC)) } { "Open it in the app" }
            p.quiet { "A program gets it from this same address, with a token if it is not public." }
        };
        let mut response = page::response(status, page::framed(kind, content));
        headers::add(&mut response, VARY, "Accept, Authorization");
        response
    };
    match call.pods.read(&call.agent, &call.path).map(|found| found.content) {
        Ok(Content::Container(listing)) => {
            let members = html! { ul { @for own in listing.members.iter().take(MEMBERS_SHOWN) {
                li { a href={ (url) (own.name) } { (percent_decode_str(&own.name).decode_utf8_lossy()) } }
            } } };
            Some(shown(StatusCode::OK, members))
        }
        Ok(Content::Triples(_)) if is_element => Some(shown(StatusCode::OK, html! {})),
        Err(error @ PodError::Unauthenticated(_)) => {
            let refusal = Problem::from(error).about(call).into_response(call.request);
            let mut response = shown(
                refusal.status(),
                html! { p { "If it exists, you must sign in to see it." } },
            );
            for (name, value) in refusal.headers().iter().filter(|own| own.0 != CONTENT_TYPE) {
                response.headers_mut().insert(name, value.clone());
            }
            Some(response)
        }
        _ => None,
    }
}
