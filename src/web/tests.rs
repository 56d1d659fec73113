use super::range::Requested;
use super::*;
use axum::http::HeaderMap;

fn request(name: &'static str, value: &str) -> HeaderMap {
    HeaderMap::from_iter([(name.parse().unwrap(), value.parse().unwrap())])
}

#[test]
fn accept_is_read_by_quality_then_specificity() {
    let offers = [("text/turtle", ()), ("application/ld+json", ())];
    for (accept, chosen) in [
        ("", Some("text/turtle")),
        ("text/html, */*;q=0.8", Some("text/turtle")),
        ("application/ld+json, */*", Some("application/ld+json")),
        ("application/ld+json, text/turtle", Some("text/turtle")),
        ("text/turtle;q=0.5, Application/LD+JSON; profile=\"x\"", Some("application/ld+json")),
        ("*/*, text/turtle;q=0", Some("application/ld+json")),
        ("application/*", Some("application/ld+json")),
        ("image/png", None),
    ] {
        assert_eq!(
            negotiate::choose(&request("accept", accept), &offers).ok().map(|(name, ())| name),
            chosen,
            "{accept}"
        );
    }
}

#[test]
fn ranges_are_clipped_ignored_or_refused() {
    for (header, expected) in [
        ("bytes=2-4", Requested::Part(2..5)),
        ("bytes=8-99999999999999999999999", Requested::Part(8..10)),
        ("bytes=8-", Requested::Part(8..10)),
        ("bytes=-3", Requested::Part(7..10)),
        ("bytes=-30", Requested::Part(0..10)),
        ("bytes=10-", Requested::Unsatisfiable),
        ("bytes=-0", Requested::Unsatisfiable),
        ("bytes=4-2", Requested::Whole),
        ("bytes=0-1,4-5", Requested::Whole),
        ("lines=0-1", Requested::Whole),
    ] {
        assert_eq!(range::parse(header, 10), expected, "{header}");
    }
}

#[test]
fn links_and_preferences_are_picked_from_their_lists() {
    let links = request(
        "link",
        "<a>; rel=next, <b,c>;REL=\"x type\"; title=t, <d>; rel=\"prototype\", <e>; rel=type",
    );
    assert_eq!(headers::linked_types(&links), ["b,c", "e"]);
    let wait =
        |prefer| headers::preferred_wait(&request("prefer", prefer)).map(|wait| wait.as_secs());
    assert_eq!(
        ["respond-async, wait=10", "Wait = \"99999\"", "wait=soon"].map(wait),
        [Some(10), Some(3600), None]
    );
}

#[test]
fn a_build_without_the_app_says_so_and_one_with_it_is_under_a_strict_policy() {
    let (request, ()) = axum::http::Request::get("/app/").body(()).unwrap().into_parts();
    assert_eq!(app::file(&[], &request).status(), StatusCode::NOT_IMPLEMENTED);
    let page = app::file(&[("index.html", b"")], &request);
    let policy = headers::text(page.headers(), "content-security-policy").unwrap();
    assert!(policy.starts_with("default-src 'none'") && !policy.contains("unsafe"));
}
