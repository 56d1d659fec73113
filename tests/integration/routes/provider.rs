//! What apps get from the provider, and how it ends.

use crate::support::*;
use serde_json::{Value, json};

#[track_caller]
fn expect_error(response: Response, code: &str, cause: &str) {
    let error = response.json();
    assert!(
        error["error"] == code && error["error_description"].as_str().unwrap().contains(cause),
        "{error}"
    );
}

#[test]
fn a_code_gives_tokens_once_and_only_to_the_app_that_asked() {
    let (server, mut browser) = with_password();
    let (app, other) = (App::register(&server, "none"), App::register(&server, "none"));
    let code = app.code(&mut browser);
    expect_error(app.redeem(&code, "wrong"), "invalid_grant", "code_verifier");
    expect_error(app.redeem(&code, ""), "invalid_grant", "code_verifier");
    expect_error(other.redeem(&code, VERIFIER), "invalid_grant", "another client");
    expect_error(
        app.call(
            "/.oidc/token",
            &[("grant_type", "authorization_code"), ("code", &code), ("code_verifier", VERIFIER)],
        ),
        "invalid_grant",
        "redirect_uri",
    );
    let tokens = app.redeem(&code, VERIFIER).expect(200).json();
    let claims: Value =
        jsonwebtoken::dangerous::insecure_decode(tokens["id_token"].as_str().unwrap())
            .unwrap()
            .claims;
    assert_eq!(
        [&claims["webid"], &claims["nonce"], &claims["aud"][0]],
        [&json!(url("/office/profile/card#me")), &json!("once"), &app.registration["client_id"]]
    );
    assert_eq!([app.read(&server, &tokens), other.read(&server, &tokens)], [200, 401]);
    expect_error(app.redeem(&code, VERIFIER), "invalid_grant", "used before");
    assert_eq!(app.read(&server, &tokens), 401);
}

#[test]
fn a_refresh_token_rotates_and_its_reuse_ends_the_sign_in() {
    let (mut server, mut browser) = with_password();
    let app = App::register(&server, "none");
    let first = app.sign_in(&mut browser);
    expect_error(
        App::known(&server, app.registration.clone()).refresh(&first),
        "invalid_grant",
        "another key",
    );
    server.restart();
    let second = app.refresh(&first).expect(200).json();
    assert_eq!(app.read(&server, &second), 200);
    expect_error(app.refresh(&first), "invalid_grant", "used before");
    assert_eq!((app.refresh(&second).status, app.read(&server, &second)), (400, 401));
}

#[test]
fn a_faulty_request_goes_back_to_the_app_only_at_its_own_address() {
    let (server, mut browser) = with_password();
    let app = App::register(&server, "none");
    for change in [
        ("redirect_uri", "https://evil.test/callback"),
        ("redirect_uri", "https://app.test/callback/x"),
        ("client_id", "unknown"),
    ] {
        assert_eq!(browser.open(&app.authorization(&[change])).expect(400).header("location"), "");
    }
    for (change, error) in [
        (("code_challenge", ""), "invalid_request"),
        (("code_challenge_method", "plain"), "invalid_request"),
        (("response_type", "token"), "unsupported_response_type"),
        (("scope", "webid"), "invalid_scope"),
        (("prompt", "none"), "login_required"),
    ] {
        assert_eq!(answer(&browser.open(&app.authorization(&[change])), "error"), error);
    }
    let scripted = server.anonymous.post(
        "/.oidc/register",
        "application/json",
        r#"{"redirect_uris": ["javascript:alert(1)"]}"#,
    );
    expect_error(scripted, "invalid_redirect_uri", "absolute URLs");
}

#[test]
fn a_client_id_document_stands_for_registration() {
    let (server, mut browser) = with_password();
    let document = |id: &str| json!({ "@context": "https://www.w3.org/ns/solid/oidc-context.jsonld", "client_id": id, "redirect_uris": ["https://app.test/callback"] });
    let app = App::known(&server, json!({ "client_id": url("/office/app") }));
    server
        .office
        .put("/office/app", "application/ld+json", document(&url("/office/app")).to_string())
        .expect(201);
    browser.open(&app.authorization(&[])).expect(400);
    server.office.set_acl("/office/app", &[OWNER, (PUBLIC, "Read")]);
    assert_eq!(app.read(&server, &app.sign_in(&mut browser)), 200);
    server
        .office
        .put("/office/app", "application/ld+json", document("https://other.test/").to_string())
        .expect(204);
    assert!(browser.open(&app.authorization(&[])).expect(400).text().contains("another client_id"));
}

#[test]
fn client_credentials_need_the_secret_a_proof_and_an_account() {
    let server = Server::start();
    let added: Value = server.command(&["client", "add", "office"]).parse().unwrap();
    let request = |app: &App| app.call("/.oidc/token", &[("grant_type", "client_credentials")]);
    let app = App::known(&server, added.clone());
    let tokens = request(&app).expect(200).json();
    assert_eq!(app.read(&server, &tokens), 200);
    let registered = App::register(&server, "client_secret_post");
    expect_error(request(&registered), "unauthorized_client", "client add");
    let borrowed = json!({ "client_id": added["client_id"], "client_secret": registered.registration["client_secret"] });
    expect_error(request(&App::known(&server, borrowed)).expect(401), "invalid_client", "secret");
    let [id, secret] = ["client_id", "client_secret"].map(|name| added[name].as_str().unwrap());
    let unproven =
        form(&[("grant_type", "client_credentials"), ("client_id", id), ("client_secret", secret)]);
    expect_error(
        server.anonymous.post("/.oidc/token", "application/x-www-form-urlencoded", unproven),
        "invalid_dpop_proof",
        "exactly one",
    );
    server.command(&["token", "revoke", "office", id]);
    assert_eq!((request(&app).status, app.read(&server, &tokens)), (401, 401));
}

#[test]
fn revocation_sign_out_and_the_commands_each_end_a_sign_in_at_once() {
    let (server, mut browser) = with_password();
    let app = App::register(&server, "client_secret_post");
    for ending in [
        "access_token",
        "refresh_token",
        "app's sign-out",
        "own sign-out",
        "revoke",
        "reset",
        "disable",
    ] {
        let tokens = app.sign_in(&mut browser);
        assert_eq!(app.read(&server, &tokens), 200, "{ending}");
        match ending {
            "app's sign-out" => {
                let fields = [
                    ("id_token_hint", tokens["id_token"].as_str().unwrap()),
                    ("post_logout_redirect_uri", "https://app.test/bye"),
                ];
                assert_eq!(
                    browser.open(&format!("/.oidc/logout?{}", form(&fields))).header("location"),
                    "https://app.test/bye"
                );
                assert_eq!(
                    answer(&browser.open(&app.authorization(&[("prompt", "none")])), "error"),
                    "login_required"
                );
            }
            "own sign-out" => {
                let question = browser.open("/.oidc/logout").expect(200);
                assert_eq!(app.read(&server, &tokens), 200, "it asks first");
                browser.submit(&question, &[]).expect(200);
            }
            "revoke" => _ = server.command(&["token", "revoke", "office", "--all"]),
            "reset" => browser.set_password(&server.command(&["user", "reset", "office"])),
            "disable" => _ = server.command(&["user", "disable", "office"]),
            token => {
                _ = app
                    .call("/.oidc/revoke", &[("token", tokens[token].as_str().unwrap())])
                    .expect(200)
            }
        }
        assert_eq!(
            (app.read(&server, &tokens), app.refresh(&tokens).status),
            (401, 400),
            "{ending}"
        );
    }
}

#[test]
fn personal_tokens_are_listed_revoked_and_disabled_with_their_account() {
    let server = Server::start();
    let bob = server.add_user("bob");
    server.command(&["user", "disable", "bob"]);
    assert!(
        server
            .command(&["user", "list"])
            .starts_with("bob\tdisabled\thttp://pod.test/bob/profile/card#me")
    );
    bob.get("/bob/").expect(401);
    server.command(&["user", "enable", "bob"]);
    bob.get("/bob/").expect(200);
    server.command(&[
        "token",
        "revoke",
        "bob",
        server.command(&["token", "list", "bob"]).split('\t').next().unwrap(),
    ]);
    assert_eq!([bob.get("/bob/").status, server.office.get("/office/").status], [401, 200]);
}

#[test]
fn no_two_servers_share_a_secret() {
    let (a, b) = (Server::start(), Server::start());
    let app = App::known(&a, a.command(&["client", "add", "office"]).parse().unwrap());
    let tokens = app.call("/.oidc/token", &[("grant_type", "client_credentials")]).json();
    let at_b = app.key.get(&b, tokens["access_token"].as_str().unwrap(), "/office/");
    at_b.expect_problem(401, "no key of its issuer");
    let mut browser = Browser::new(&b);
    let page = browser.open(&App::register(&b, "none").authorization(&[]));
    browser.submit(&page, &[("username", "office"), ("password", "")]).expect(403);
}
