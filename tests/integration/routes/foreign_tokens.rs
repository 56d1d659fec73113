//! Solid-OIDC as a resource server, with an issuer that signs whatever a test wants.

use crate::support::*;
use serde_json::{Value, json};

const FILE: &str = "/office/shared";

struct World {
    server: Server,
    host: Mock,
    issuer: Key,
    client: Key,
}

impl World {
    fn new() -> Self {
        let host = Mock::start();
        let server = Server::with_options(&["--allow-host", &host.address]);
        host.set(
            "/card",
            MockReply::turtle("<#me> <http://www.w3.org/ns/solid/terms#oidcIssuer> </idp/> ."),
        );
        let configuration = json!({ "issuer": host.url("/idp/"), "jwks_uri": host.url("/keys") });
        host.set("/idp/.well-known/openid-configuration", MockReply::json(&configuration));
        server.office.put(FILE, "text/plain", "x").expect(201);
        server
            .office
            .set_acl(FILE, &[OWNER, (&format!("acl:agent <{}>", host.url("/card#me")), "Read")]);
        let world = Self { server, host, issuer: Key::new(), client: Key::new() };
        world.publish_key();
        world
    }

    fn publish_key(&self) {
        self.host.set(
            "/keys",
            MockReply::json(&json!({ "keys": [{ "kty": "unknown" }, self.issuer.jwk] })),
        );
    }

    fn token(&self, signer: &Key, changes: &Value) -> String {
        let claims = json!({
            "iss": self.host.url("/idp/"), "aud": "solid", "webid": self.host.url("/card#me"),
            "cnf": { "jkt": self.client.thumbprint() }, "iat": now(), "exp": now() + 600,
        });
        signer.sign(json!({}), claims, changes)
    }

    fn get(&self, token: &str) -> Response {
        self.client.get(&self.server, token, FILE)
    }

    fn with_good_token(&self) -> Client {
        self.server
            .anonymous
            .with("authorization", &format!("DPoP {}", self.token(&self.issuer, &Value::Null)))
    }
}

#[track_caller]
fn expect_challenge(response: Response, code: &str, cause: &str) {
    let challenge = response.expect(401).header("www-authenticate");
    assert!(
        challenge.starts_with(&format!("DPoP error=\"{code}\"")) && challenge.contains(cause),
        "{cause}: {challenge}"
    );
}

#[test]
fn a_good_token_is_accepted_with_one_fetch_of_each_document_and_across_a_change_of_key() {
    let mut world = World::new();
    for audience in [json!("solid"), json!(["app", "solid"])] {
        world.get(&world.token(&world.issuer, &json!({ "aud": audience }))).expect(200);
    }
    assert_eq!(world.host.requests().len(), 3);
    (world.issuer, world.client) = (Key::rsa(), Key::rsa());
    world.publish_key();
    world.get(&world.token(&world.issuer, &Value::Null)).expect(200);
    world
        .client
        .get(&world.server, &world.token(&world.issuer, &Value::Null), "/office/")
        .expect(403);
}

#[test]
fn each_fault_of_a_token_is_named() {
    let world = World::new();
    for (changes, cause) in [
        (json!({ "^alg": "none" }), "unsigned"),
        (json!({ "^alg": "HS256" }), "algorithm that is not accepted"),
        (json!({ "^crit": ["x"] }), "critical header"),
        (json!({ "exp": now() - 1 }), "has expired"),
        (json!({ "exp": null }), "no exp"),
        (json!({ "nbf": now() + 3600 }), "not valid yet"),
        (json!({ "aud": "other" }), "audience"),
        (json!({ "webid": null }), "no webid"),
        (json!({ "cnf": null }), "not bound to a key"),
        (json!({ "iss": world.host.url("/idp") }), "does not name"),
        (json!({ "webid": world.host.url("/card#other") }), "does not name"),
        (json!({ "webid": url("/office/profile/card#me") }), "does not name"),
        (json!({ "webid": world.host.url("/none#me") }), "answered 404"),
        (
            json!({ "iss": url("/"), "webid": url("/office/profile/card#me") }),
            "no key of its issuer",
        ),
    ] {
        expect_challenge(world.get(&world.token(&world.issuer, &changes)), "invalid_token", cause);
    }
    expect_challenge(world.get("garbage"), "invalid_token", "not a signed JWT");
    let as_bearer = world.server.anonymous.with_token(&world.token(&world.issuer, &Value::Null));
    expect_challenge(as_bearer.get(FILE), "invalid_token", "must be sent as DPoP");
}

#[test]
fn forged_tokens_are_refused_without_flooding_the_issuer() {
    let world = World::new();
    for _ in 0..20 {
        expect_challenge(
            world.get(&world.token(&Key::new(), &Value::Null)),
            "invalid_token",
            "no key of its issuer",
        );
    }
    assert!(world.host.requests().len() < 20);
}

#[test]
fn each_fault_of_a_proof_is_named() {
    let world = World::new();
    let (client, other) = (world.with_good_token(), Key::new());
    let mut private = json!(world.client.jwk);
    private["d"] = "AA".into();
    for (changes, cause) in [
        (json!({ "^typ": "JWT" }), "typ"),
        (json!({ "^alg": "none" }), "unsigned"),
        (json!({ "^jwk": other.jwk }), "wrong signature"),
        (json!({ "^jwk": private }), "private key"),
        (json!({ "htm": "PUT" }), "htm"),
        (json!({ "htu": url("/office/other") }), "htu"),
        (json!({ "htu": "https://elsewhere.test/office/shared" }), "htu"),
        (json!({ "ath": "AAAA" }), "ath"),
        (json!({ "jti": null }), "jti"),
        (json!({ "iat": now() - 600 }), "too old"),
        (json!({ "iat": now() + 600 }), "from the future"),
    ] {
        expect_challenge(
            client.with("dpop", &world.client.proof("GET", FILE, &changes)).get(FILE),
            "invalid_dpop_proof",
            cause,
        );
    }
    expect_challenge(client.get(FILE), "invalid_dpop_proof", "exactly one");
    expect_challenge(
        client.with("dpop", &other.proof("GET", FILE, &Value::Null)).get(FILE),
        "invalid_dpop_proof",
        "another key",
    );
    let with_query =
        world.client.proof("GET", FILE, &json!({ "htu": url("/office/%73hared?a=1") }));
    client.with("dpop", &with_query).get("/office/shared?a=1").expect(200);
}

#[test]
fn a_proof_works_once_even_across_a_restart() {
    let mut world = World::new();
    let client = world
        .with_good_token()
        .with("dpop", &world.client.proof("GET", FILE, &json!({ "iat": now() - 2 })));
    client.get(FILE).expect(200);
    expect_challenge(client.get(FILE), "invalid_dpop_proof", "replay");
    world.server.restart();
    expect_challenge(client.get(FILE), "invalid_dpop_proof", "before the server started");
    world.get(&world.token(&world.issuer, &Value::Null)).expect(200);
}

#[test]
fn a_local_web_id_may_name_another_issuer_until_its_account_is_disabled() {
    let world = World::new();
    let trust = format!(
        "INSERT DATA {{ <#me> <http://www.w3.org/ns/solid/terms#oidcIssuer> <{}> }}",
        world.host.url("/idp/")
    );
    world
        .server
        .office
        .with("content-type", "application/sparql-update")
        .send("PATCH", "/office/profile/card", trust)
        .expect(204);
    let token = world.token(&world.issuer, &json!({ "webid": url("/office/profile/card#me") }));
    world.client.get(&world.server, &token, "/office/").expect(200);
    world.server.command(&["user", "disable", "office"]);
    expect_challenge(world.get(&token), "invalid_token", "disabled");
}
