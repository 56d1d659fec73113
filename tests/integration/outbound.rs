//! The server cannot be made to call an internal address. Here that is a mock on loopback, which a
//! server with a public base URL must not reach.

use crate::support::*;
use serde_json::json;

const PROFILE: &str = "<#me> <http://www.w3.org/ns/solid/terms#oidcIssuer> <ISSUER> .";

/// Why a token for `web_id` from `issuer` is refused.
fn refusal(server: &Server, web_id: &str, issuer: &str) -> String {
    let key = Key::new();
    let claims = json!({ "iss": issuer, "aud": "solid", "webid": web_id, "cnf": { "jkt": key.thumbprint() }, "exp": now() + 600 });
    key.get(server, &key.sign(json!({}), claims, &json!({})), "/office/").expect(401).text()
}

#[test]
fn no_way_in_reaches_an_internal_server() {
    let (allowed, internal) = (Mock::start(), Mock::start());
    let server = Server::with_options(&["--allow-host", &allowed.address]);
    let (office, bob, target) = (&server.office, server.add_user("bob"), internal.url("/x"));
    allowed.set("/moved", MockReply::redirect(&target));
    allowed.set("/names-internal", MockReply::turtle(&PROFILE.replace("ISSUER", &target)));
    allowed.set("/names-allowed", MockReply::turtle(&PROFILE.replace("ISSUER", &allowed.url(""))));
    allowed.set(
        "/.well-known/openid-configuration",
        MockReply::json(&json!({ "issuer": allowed.url(""), "jwks_uri": target })),
    );
    for (web_id, issuer) in [
        (target.clone(), allowed.url("")),
        (target.replace("127.0.0.1", "localhost"), allowed.url("")),
        (allowed.url("/moved"), allowed.url("")),
        (allowed.url("/names-internal#me"), target.clone()),
        (allowed.url("/names-allowed#me"), allowed.url("")),
    ] {
        assert!(refusal(&server, &web_id, &issuer).contains("not a public address"), "{web_id}");
    }

    office
        .set_acl("/office/inbox/", &[OWNER, (&format!("acl:agentGroup <{target}#team>"), "Read")]);
    bob.get("/office/inbox/").expect(403);
    let as_app =
        server.anonymous.get(&format!("/.oidc/authorize?{}", form(&[("client_id", &target)])));
    assert!(as_app.expect(400).text().contains("not a public address"));
    office
        .put("/office/a", "application/ld+json", json!({ "@context": target }).to_string())
        .expect_problem(400, "fetches no contexts");
    office
        .query("/office/sparql", &format!("SELECT * {{ SERVICE <{target}> {{ ?s ?p ?o }} }}"))
        .expect(400);
    office
        .with("content-type", "application/sparql-update")
        .send("PATCH", "/office/a", format!("LOAD <{target}>"))
        .expect(422);

    let subscribe = |receiver: &str| {
        let request = json!({ "@context": "https://www.w3.org/ns/solid/notification/v1", "type": "WebhookChannel2023", "topic": url("/office/a"), "sendTo": receiver });
        office.post(
            "/.notifications/WebhookChannel2023/",
            "application/ld+json",
            request.to_string(),
        )
    };
    subscribe(&target).expect_problem(422, "not a public address");
    subscribe(&allowed.url("/moved")).expect(200);
    office.put("/office/a", "text/plain", "x").expect(201);
    eventually("the redirected webhook is tried again", || {
        allowed.requests().iter().filter(|(request, _)| request.method == "POST").count() > 1
    });
    assert!(internal.requests().is_empty());
}

#[test]
fn a_huge_endless_or_circling_answer_is_given_up() {
    let host = Mock::start();
    let server = Server::with_options(&["--allow-host", &host.address]);
    let issuers = format!("{}p:a", "p:a,".repeat(9000));
    let swelling =
        format!("@prefix p: <{}> . {}", "x".repeat(600), PROFILE.replace("<ISSUER>", &issuers));
    for (path, reply, cause) in [
        ("/huge", MockReply::turtle(&" ".repeat(2 << 20)), "larger than"),
        ("/swelling", MockReply::turtle(&swelling), "too many"),
        ("/circle", MockReply::redirect("/circle"), "redirects"),
        ("/endless", MockReply::endless(), "within 5 seconds"),
    ] {
        host.set(path, reply);
        assert!(refusal(&server, &host.url(path), &host.url("")).contains(cause), "{path}");
    }
}
