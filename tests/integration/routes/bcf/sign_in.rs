//! How a BCF client finds the server and signs in, and where its tokens stop.

use crate::support::*;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

const REGISTER: &str = "/foundation/oauth2/register";
const TOKEN: &str = "/foundation/oauth2/token";
const CURRENT_USER: &str = "/foundation/1.0/current-user";
const FORM: &str = "application/x-www-form-urlencoded";
const LOOPBACK: &str = "http://localhost:8080";
/// Where PyPI's bcf-client listens unless it is told otherwise.
const BCF_CLIENT_REDIRECT: &str = "http://localhost:8080/None";
const WEBSITE: &str = "https://app.test/callback";
const PKCE: [(&str, &str); 2] = [("code_challenge", CHALLENGE), ("code_challenge_method", "S256")];

struct BcfApp {
    registration: Value,
    /// Sends the id and the secret as Basic authentication.
    client: Client,
}

impl BcfApp {
    fn register(server: &Server, redirect_url: &str) -> Self {
        Self::register_with(
            server,
            &json!({ "client_name": "Viewer", "redirect_url": redirect_url }),
        )
    }

    fn register_with(server: &Server, request: &Value) -> Self {
        Self::known(
            server,
            server.anonymous.send("POST", REGISTER, request.to_string()).expect(201).json(),
        )
    }

    fn known(server: &Server, registration: Value) -> Self {
        let pair = ["client_id", "client_secret"]
            .map(|name| registration[name].as_str().unwrap_or_default());
        let basic = format!("Basic {}", STANDARD.encode(pair.join(":")));
        Self { client: server.anonymous.with("authorization", &basic), registration }
    }

    fn authorization(&self, extra: &[(&str, &str)]) -> String {
        let usual = [
            ("response_type", "code"),
            ("client_id", text(&self.registration, "client_id")),
            ("state", "s"),
        ];
        format!("/.oidc/authorize?{}", form(&[&usual, extra].concat()))
    }

    /// Signs in as the office and consents, wherever that is asked. Returns the redirect.
    fn approve(&self, browser: &mut Browser, extra: &[(&str, &str)]) -> Response {
        let mut page = browser.open(&self.authorization(extra));
        if page.text().contains("type=\"password\"") {
            page = browser.submit(&page, &[("username", "office"), ("password", PASSWORD)]);
        }
        if page.status == 200 {
            page = browser.submit(&page, &[("decision", "allow")]);
        }
        assert_eq!(answer(&page, "state"), "s");
        page
    }

    fn code(&self, browser: &mut Browser, extra: &[(&str, &str)]) -> String {
        answer(&self.approve(browser, extra), "code")
    }

    fn redeem(&self, code: &str, extra: &[(&str, &str)]) -> Response {
        let usual = [("grant_type", "authorization_code"), ("code", code)];
        self.client.post(TOKEN, FORM, form(&[&usual, extra].concat()))
    }

    fn sign_in(&self, browser: &mut Browser) -> Value {
        self.redeem(&self.code(browser, &[]), &[]).expect(200).json()
    }

    fn refresh(&self, tokens: &Value) -> Response {
        self.client.post(TOKEN, FORM, refresh_form(tokens))
    }
}

fn text<'a>(json: &'a Value, name: &str) -> &'a str {
    json[name].as_str().unwrap()
}

fn refresh_form(tokens: &Value) -> String {
    form(&[("grant_type", "refresh_token"), ("refresh_token", text(tokens, "refresh_token"))])
}

fn current_user(server: &Server, tokens: &Value) -> Response {
    server.anonymous.with_token(text(tokens, "access_token")).get(CURRENT_USER)
}

#[track_caller]
fn expect_error(response: Response, code: &str, cause: &str) {
    let error = response.expect(if code == "invalid_client" { 401 } else { 400 }).json();
    assert!(error["error"] == code && text(&error, "message").contains(cause), "{error}");
    assert_eq!(error["message"], error["error_description"]);
}

#[test]
fn versions_and_endpoints_are_public_to_any_origin() {
    let server = Server::start();
    let get = |path: &str| {
        let response = server.anonymous.with("origin", "https://app.test").get(path).expect(200);
        assert_eq!(response.header("access-control-allow-origin"), "https://app.test");
        response.json()
    };
    let versions = |path| -> Vec<String> {
        let line = |version: &Value| {
            ["api_id", "version_id", "api_base_url"].map(|name| text(version, name)).join(" ")
        };
        let listing = get(path);
        listing["versions"].as_array().unwrap().iter().map(line).collect()
    };
    let all = [
        "foundation 1.0 http://pod.test/foundation/1.0",
        "bcf 2.1 http://pod.test/bcf/2.1",
        "bcf 3.0 http://pod.test/bcf/3.0",
    ];
    assert_eq!(versions("/foundation/versions"), all);
    assert_eq!(versions("/bcf/versions"), all[1..]);
    let endpoints = json!({
        "oauth2_auth_url": url("/.oidc/authorize"), "oauth2_token_url": url(TOKEN),
        "oauth2_dynamic_client_reg_url": url(REGISTER), "http_basic_supported": false,
        "supported_oauth2_flows": ["authorization_code_grant"],
    });
    for path in ["/foundation/1.0/auth", "/bcf/2.1/auth", "/bcf/3.0/auth"] {
        assert_eq!(get(path), endpoints);
    }
}

#[test]
fn bcf_client_signs_in_whether_or_not_its_path_was_registered() {
    let (server, mut browser) = with_password();
    let redirect = [("redirect_uri", BCF_CLIENT_REDIRECT)];
    for registered in [LOOPBACK, BCF_CLIENT_REDIRECT] {
        let app = BcfApp::register(&server, registered);
        let back = app.approve(&mut browser, &redirect);
        assert!(back.header("location").starts_with("http://localhost:8080/None?code="));
        let response = app.redeem(&answer(&back, "code"), &redirect).expect(200);
        assert_eq!(response.header("cache-control"), "no-store");
        let tokens = response.json();
        assert_eq!(
            [&tokens["token_type"], &tokens["expires_in"]],
            [&json!("Bearer"), &json!(43_200)]
        );
        assert_eq!(current_user(&server, &tokens).json()["id"], url("/office/profile/card#me"));
    }
}

#[test]
fn the_examples_of_the_specification_work_and_a_refresh_token_works_once() {
    let (mut server, mut browser) = with_password();
    let request = json!({ "client_name": "Viewer", "client_description": "Shows issues", "client_url": "https://app.test", "redirect_url": WEBSITE });
    let registration = server.anonymous.post(REGISTER, "application/json", request.to_string());
    let app = BcfApp::known(&server, registration.expect(201).json());
    let by_query = |query: String| app.client.send("POST", &format!("{TOKEN}?{query}"), "");
    for redirect in [&[("redirect_url", WEBSITE)][..], &[]] {
        let back = app.approve(&mut browser, redirect);
        assert!(back.header("location").starts_with("https://app.test/callback?code="));
        let query = format!("grant_type=authorization_code&code={}", answer(&back, "code"));
        let first = by_query(query).expect(200).json();
        server.restart();
        current_user(&server, &first).expect(200);
        let second = by_query(refresh_form(&first)).expect(200).json();
        current_user(&server, &second).expect(200);
        expect_error(app.refresh(&first), "invalid_grant", "used before");
        assert_eq!(
            (current_user(&server, &second).status, app.refresh(&second).status),
            (401, 400)
        );
    }
}

#[test]
fn registration_names_the_field_at_fault() {
    let server = Server::start();
    let register = |body: String| server.anonymous.send("POST", REGISTER, body);
    expect_error(register("{".into()), "invalid_client_metadata", "invalid JSON");
    for name in [Value::Null, json!(" "), json!(7)] {
        let request = json!({ "client_name": name, "redirect_url": LOOPBACK });
        expect_error(register(request.to_string()), "invalid_client_metadata", "client_name");
    }
    for url in [
        Value::Null,
        json!([LOOPBACK]),
        json!("/here"),
        json!("https://app.test/#x"),
        json!("javascript:1"),
    ] {
        let request = json!({ "client_name": "Viewer", "redirect_url": url });
        expect_error(register(request.to_string()), "invalid_redirect_uri", "redirect_url");
    }
}

#[test]
fn a_redirect_may_differ_from_the_registered_one_only_on_loopback() {
    let (server, mut browser) = with_password();
    for (registered, asked, status) in [
        (LOOPBACK, "http://localhost:5123/any/path", 200),
        ("viewer://signed-in", "viewer://signed-in", 200),
        (LOOPBACK, "http://other.test:8080/", 400),
        (LOOPBACK, "http://localhost:8080@other.test/", 400),
        (LOOPBACK, "http://localhost:8080/?next=elsewhere", 400),
        (BCF_CLIENT_REDIRECT, "http://localhost:8080/other", 400),
        ("https://app.test/", "https://app.test/other", 400),
        ("http://app.test/", "http://app.test:8080/", 400),
    ] {
        let app = BcfApp::register(&server, registered);
        for name in ["redirect_uri", "redirect_url"] {
            let page = browser.open(&app.authorization(&[(name, asked)]));
            assert_eq!((page.status, &*page.header("location")), (status, ""), "{asked}");
        }
    }
    let both = [("redirect_uri", LOOPBACK), ("redirect_url", BCF_CLIENT_REDIRECT)];
    browser.open(&BcfApp::register(&server, LOOPBACK).authorization(&both)).expect(400);

    let request = json!({ "redirect_uris": [LOOPBACK] }).to_string();
    let solid =
        App::known(&server, server.anonymous.send("POST", "/.oidc/register", request).json());
    for (asked, status) in [(LOOPBACK, 200), (BCF_CLIENT_REDIRECT, 400), ("", 400)] {
        browser.open(&solid.authorization(&[("redirect_uri", asked)])).expect(status);
    }
}

#[test]
fn the_consent_page_says_what_the_client_gets_whatever_it_asks_for() {
    let (server, mut browser) = with_password();
    let app = BcfApp::register(&server, LOOPBACK);
    let greedy = [("scope", "openid webid")];
    let page = browser.open(&app.authorization(&greedy));
    let page = browser.submit(&page, &[("username", "office"), ("password", PASSWORD)]).expect(200);
    for said in ["Viewer", "BCF issues and documents", "until you sign out"] {
        assert!(page.text().contains(said), "{said}");
    }
    assert!(!page.text().contains("other pods"));
    assert_eq!(answer(&browser.submit(&page, &[("decision", "deny")]), "error"), "access_denied");
    let tokens = app.redeem(&app.code(&mut browser, &greedy), &[]).expect(200).json();
    assert_eq!((text(&tokens, "scope"), tokens.get("id_token")), ("bcf offline_access", None));
}

#[test]
fn a_code_gives_tokens_once_and_only_to_its_client_with_the_secret() {
    let (server, mut browser) = with_password();
    let [app, other] = [(); 2].map(|()| BcfApp::register(&server, LOOPBACK));
    let code = app.code(&mut browser, &[]);
    for secret in [&Value::Null, &other.registration["client_secret"]] {
        let claimed =
            json!({ "client_id": app.registration["client_id"], "client_secret": secret });
        expect_error(
            BcfApp::known(&server, claimed).redeem(&code, &[]),
            "invalid_client",
            "secret",
        );
    }
    expect_error(other.redeem(&code, &[]), "invalid_grant", "another client");
    for name in ["redirect_uri", "redirect_url"] {
        expect_error(
            app.redeem(&code, &[(name, BCF_CLIENT_REDIRECT)]),
            "invalid_grant",
            "redirect_uri",
        );
    }
    expect_error(
        app.client.post(&format!("{TOKEN}?code=a"), FORM, "code=b"),
        "invalid_request",
        "two values",
    );
    for grant in ["grant_type=client_credentials", "grant_type=password"] {
        expect_error(app.client.post(TOKEN, FORM, grant), "unsupported_grant_type", "grant_type");
    }
    let [id, secret] =
        ["client_id", "client_secret"].map(|name| (name, text(&app.registration, name)));
    let fields = [
        ("grant_type", "authorization_code"),
        ("code", &code),
        ("redirect_uri", "http://localhost:8080/"),
        id,
        secret,
    ];
    let tokens = server.anonymous.post(TOKEN, FORM, form(&fields)).expect(200).json();
    expect_error(
        server.anonymous.post(TOKEN, FORM, refresh_form(&tokens)),
        "invalid_client",
        "no client",
    );
    current_user(&server, &tokens).expect(200);
    expect_error(app.redeem(&code, &[]), "invalid_grant", "used before");
    current_user(&server, &tokens).expect(401);
}

#[test]
fn pkce_is_checked_when_sent_and_required_of_a_client_without_a_secret() {
    let (server, mut browser) = with_password();
    let request = json!({ "client_name": "Viewer", "redirect_url": LOOPBACK, "token_endpoint_auth_method": "none" });
    let public = BcfApp::register_with(&server, &request);
    assert_eq!(public.registration["client_secret"], "");
    assert_eq!(answer(&browser.open(&public.authorization(&[])), "error"), "invalid_request");
    browser
        .open(&public.authorization(&[PKCE[0], PKCE[1], ("redirect_uri", BCF_CLIENT_REDIRECT)]))
        .expect(400);
    for app in [public, BcfApp::register(&server, LOOPBACK)] {
        let code = app.code(&mut browser, &PKCE);
        for verifier in ["", "wrong"] {
            expect_error(
                app.redeem(&code, &[("code_verifier", verifier)]),
                "invalid_grant",
                "code_verifier",
            );
        }
        let tokens = app.redeem(&code, &[("code_verifier", VERIFIER)]).expect(200).json();
        current_user(&server, &app.refresh(&tokens).expect(200).json()).expect(200);
    }
}

#[test]
fn its_token_works_only_on_the_bcf_routes_where_the_others_work_too() {
    let (server, mut browser) = with_password();
    let tokens = BcfApp::register(&server, LOOPBACK).sign_in(&mut browser);
    let holder = server.anonymous.with_token(text(&tokens, "access_token"));
    for refused in [
        holder.get("/office/"),
        holder.put_turtle("/office/note", ""),
        holder.query("/office/sparql", "ASK {}"),
        holder.post("/.notifications/WebSocketChannel2023/", "application/ld+json", "{}"),
        holder.get("/.oidc/userinfo"),
        Key::new().get(&server, text(&tokens, "access_token"), "/office/"),
    ] {
        assert!(
            refused.header("www-authenticate").contains("only on the BCF"),
            "{}",
            refused.text()
        );
        refused.expect_problem(401, "only on the BCF");
    }
    server.anonymous.get(CURRENT_USER).expect(401);
    server.anonymous.with_token(text(&tokens, "refresh_token")).get(CURRENT_USER).expect(401);
    server.office.get(CURRENT_USER).expect(200);
    let solid = App::register(&server, "none");
    let bound = solid.sign_in(&mut browser);
    solid.key.get(&server, text(&bound, "access_token"), CURRENT_USER).expect(200);
    current_user(&server, &bound).expect(401);
}

#[test]
fn nothing_of_a_bcf_client_gives_a_solid_token_nor_the_reverse() {
    let (server, mut browser) = with_password();
    let (bcf, solid) =
        (BcfApp::register(&server, WEBSITE), App::register(&server, "client_secret_basic"));
    let bcf_as_solid = App::known(&server, bcf.registration.clone());
    let solid_as_bcf = BcfApp::known(&server, solid.registration.clone());

    let (code, tokens) = (bcf_as_solid.code(&mut browser), bcf.sign_in(&mut browser));
    for (app, error) in [(&bcf_as_solid, "unauthorized_client"), (&solid, "invalid_grant")] {
        for refused in [app.redeem(&code, VERIFIER), app.refresh(&tokens)] {
            assert_eq!(refused.expect(400).json()["error"], error);
        }
    }
    let (code, tokens) = (solid.code(&mut browser), solid.sign_in(&mut browser));
    for (app, error) in [(&solid_as_bcf, "unauthorized_client"), (&bcf, "invalid_grant")] {
        expect_error(app.redeem(&code, &[("code_verifier", VERIFIER)]), error, "client");
        expect_error(app.refresh(&tokens), error, "client");
    }
}

#[test]
fn a_solid_app_cannot_call_itself_a_bcf_client_for_the_milder_consent_page() {
    let (server, mut browser) = with_password();
    BcfApp::register(&server, WEBSITE).sign_in(&mut browser);
    let claim =
        json!({ "client_id": url("/office/app"), "redirect_uris": [WEBSITE], "api": "bcf" });
    server.office.put("/office/app", "application/json", claim.to_string()).expect(201);
    server.office.set_acl("/office/app", &[OWNER, (PUBLIC, "Read")]);
    let registered = server.anonymous.send("POST", "/.oidc/register", claim.to_string()).json();
    for registration in [claim, registered] {
        let page = browser.open(&App::known(&server, registration).authorization(&[]));
        assert!(page.expect(200).text().contains("here and in other pods"));
    }
}

#[test]
fn revocation_sign_out_and_the_commands_each_end_its_sign_in_at_once() {
    let (server, mut browser) = with_password();
    let app = BcfApp::register(&server, LOOPBACK);
    for ending in
        ["listed id", "token itself", "own revocation", "sign-out", "all", "reset", "disable"]
    {
        let tokens = app.sign_in(&mut browser);
        let token = text(&tokens, "access_token");
        current_user(&server, &tokens).expect(200);
        let revoke = |what: &str| _ = server.command(&["token", "revoke", "office", what]);
        match ending {
            "listed id" => {
                let listing = server.command(&["token", "list", "office"]);
                let line = listing.lines().find(|line| line.ends_with("\"Viewer\"")).unwrap();
                revoke(line.split('\t').next().unwrap());
            }
            "token itself" => revoke(token),
            "own revocation" => {
                _ = app.client.post("/.oidc/revoke", FORM, form(&[("token", token)])).expect(200)
            }
            "sign-out" => {
                let question = browser.open("/.oidc/logout");
                browser.submit(&question, &[]).expect(200);
            }
            "all" => revoke("--all"),
            "reset" => browser.set_password(&server.command(&["user", "reset", "office"])),
            _ => _ = server.command(&["user", "disable", "office"]),
        }
        assert_eq!(
            (current_user(&server, &tokens).status, app.refresh(&tokens).status),
            (401, 400),
            "{ending}"
        );
    }
}
