//! Reading and writing the headers that several routes share.

use crate::pod::{EntityTags, Preconditions};
use axum::body::Body;
use axum::http::header::{
    AsHeaderName, CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, IF_MATCH, IF_NONE_MATCH,
    IF_UNMODIFIED_SINCE, LINK, X_CONTENT_TYPE_OPTIONS,
};
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use axum::response::Response;
use std::time::{Duration, SystemTime};

pub const PREFERENCE_APPLIED: HeaderName = HeaderName::from_static("preference-applied");
const MAX_WAIT: Duration = Duration::from_secs(3600);

pub fn response(status: StatusCode, body: impl Into<Body>) -> Response {
    let mut response = Response::new(body.into());
    *response.status_mut() = status;
    response
}

/// A value that cannot be a header's is left out.
pub fn add(response: &mut Response, name: HeaderName, value: impl TryInto<HeaderValue>) {
    if let Ok(value) = value.try_into() {
        response.headers_mut().append(name, value);
    }
}

/// For users' data: it runs no script on this origin, and no cache answers in place of the ACL.
pub fn mark_as_content(response: &mut Response, content_type: &str) {
    add(response, CONTENT_TYPE, content_type);
    add(response, X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    add(response, CONTENT_SECURITY_POLICY, HeaderValue::from_static("sandbox"));
    add(response, CACHE_CONTROL, HeaderValue::from_static("private, no-cache"));
}

pub fn text(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    str::from_utf8(headers.get(name)?.as_bytes())
        .ok()
        .map(str::trim)
        .filter(|value| !value.is_empty())
}

/// A header that may come on several lines, as one list.
pub fn list(headers: &HeaderMap, name: impl AsHeaderName) -> Option<String> {
    let lines = headers
        .get_all(name)
        .into_iter()
        .map(|line| String::from_utf8_lossy(line.as_bytes()).into_owned());
    lines.reduce(|all, line| all + "," + &line)
}

/// In seconds since 1970.
pub fn date(headers: &HeaderMap, name: HeaderName) -> Option<i64> {
    let date = httpdate::parse_http_date(text(headers, name)?).ok()?;
    Some(date.duration_since(SystemTime::UNIX_EPOCH).ok()?.as_secs() as i64)
}

pub fn http_date(milliseconds: i64) -> String {
    httpdate::fmt_http_date(
        SystemTime::UNIX_EPOCH + Duration::from_millis(milliseconds.max(0) as u64),
    )
}

pub fn preconditions(headers: &HeaderMap) -> Preconditions {
    Preconditions {
        if_match: list(headers, IF_MATCH).map(EntityTags),
        if_none_match: list(headers, IF_NONE_MATCH).map(EntityTags),
        if_unmodified_since: date(headers, IF_UNMODIFIED_SINCE),
    }
}

/// The value of a preference or of one of its parameters (RFC 7240).
pub fn preference(headers: &HeaderMap, name: &str) -> Option<String> {
    let preferences = list(headers, "prefer")?;
    let mut pairs =
        preferences.split([',', ';']).filter_map(|preference| preference.split_once('='));
    pairs
        .find(|(own, _)| own.trim().eq_ignore_ascii_case(name))
        .map(|(_, value)| value.trim().trim_matches('"').into())
}

pub fn preferred_wait(headers: &HeaderMap) -> Option<Duration> {
    Some(Duration::from_secs(preference(headers, "wait")?.parse().ok()?).min(MAX_WAIT))
}

/// The targets of the `Link` headers with `rel="type"` (RFC 8288).
pub fn linked_types(headers: &HeaderMap) -> Vec<String> {
    let is_type = |parameters: &str| {
        let mut pairs =
            parameters.split([';', ',']).filter_map(|parameter| parameter.split_once('='));
        let relations = pairs.find(|(name, _)| name.trim().eq_ignore_ascii_case("rel"));
        relations.is_some_and(|(_, names)| {
            names.split([' ', '"']).any(|name| name.eq_ignore_ascii_case("type"))
        })
    };
    let links = list(headers, LINK).unwrap_or_default();
    let links = links.split('<').filter_map(|link| link.split_once('>'));
    links.filter(|(_, parameters)| is_type(parameters)).map(|(target, _)| target.into()).collect()
}
