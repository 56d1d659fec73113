//! CORS ([Protocol, 8](https://solidproject.org/TR/protocol#cors)): any app may ask anything.
//! Tokens, never cookies, decide what it gets.

use super::headers;
use axum::extract::Request;
use axum::http::header::{
    ACCESS_CONTROL_ALLOW_CREDENTIALS, ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS,
    ACCESS_CONTROL_ALLOW_ORIGIN, ACCESS_CONTROL_EXPOSE_HEADERS, ACCESS_CONTROL_MAX_AGE,
    ACCESS_CONTROL_REQUEST_HEADERS, ACCESS_CONTROL_REQUEST_METHOD, ORIGIN, VARY,
};
use axum::http::{HeaderValue, Method, StatusCode};
use axum::response::Response;

const METHODS: &str = "OPTIONS, HEAD, GET, POST, PUT, PATCH, DELETE";
const USUAL_REQUEST_HEADERS: &str =
    "Accept, Authorization, Content-Type, DPoP, If-Match, If-None-Match, Link, Prefer, Slug";
const RESPONSE_HEADERS: &str = "Accept-Patch, Accept-Post, Accept-Put, Accept-Ranges, Allow, Cache-Control, \
    Content-Disposition, Content-Length, Content-Range, Content-Security-Policy, Content-Type, Date, ETag, Last-Modified, Link, Location, \
    Preference-Applied, Retry-After, Stale-Partners, Transfer-Encoding, Vary, WAC-Allow, WWW-Authenticate, X-Content-Type-Options";

pub async fn allow<Answer: Future<Output = Response>>(
    request: Request,
    next: impl FnOnce(Request) -> Answer,
) -> Response {
    let [origin, method, asked_headers] =
        [ORIGIN, ACCESS_CONTROL_REQUEST_METHOD, ACCESS_CONTROL_REQUEST_HEADERS]
            .map(|name| request.headers().get(name).cloned());
    let is_preflight = request.method() == Method::OPTIONS && origin.is_some() && method.is_some();
    let mut response = if is_preflight { preflight(method) } else { next(request).await };
    let vary = match headers::text(response.headers(), VARY) {
        Some(own) => HeaderValue::try_from([own, ", Origin"].concat()).ok(),
        None => None,
    };
    response.headers_mut().insert(VARY, vary.unwrap_or(HeaderValue::from_static("Origin")));
    if let Some(origin) = origin {
        headers::add(&mut response, ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        headers::add(&mut response, ACCESS_CONTROL_ALLOW_CREDENTIALS, "true");
        let allowed = asked_headers.unwrap_or(HeaderValue::from_static(USUAL_REQUEST_HEADERS));
        headers::add(&mut response, ACCESS_CONTROL_ALLOW_HEADERS, allowed);
        headers::add(
            &mut response,
            ACCESS_CONTROL_EXPOSE_HEADERS,
            HeaderValue::from_static(RESPONSE_HEADERS),
        );
    }
    response
}

/// Even an unknown method is let through, so that the app reads the 405.
fn preflight(method: Option<HeaderValue>) -> Response {
    let mut response = headers::response(StatusCode::NO_CONTENT, "");
    let unusual = method
        .as_ref()
        .and_then(|method| method.to_str().ok())
        .filter(|method| !METHODS.contains(method));
    headers::add(&mut response, ACCESS_CONTROL_ALLOW_METHODS, unusual.unwrap_or(METHODS));
    headers::add(&mut response, ACCESS_CONTROL_MAX_AGE, "7200");
    headers::add(
        &mut response,
        VARY,
        "Access-Control-Request-Method, Access-Control-Request-Headers",
    );
    response
}
