//! The routes that manage accounts, and the pages that lead a browser to the app.

use crate::support::*;
use serde_json::{Value, json};

const API: &str = "/.account/api/";
const BROWSER: &str = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8";

fn send(client: &Client, method: &str, route: &str, body: Value) -> Response {
    client.send(method, &at(API, route), body.to_string())
}

#[test]
fn a_person_manages_their_own_password_and_tokens() {
    let (server, mut browser) = with_password();
    let (office, bob) = (&server.office, server.add_user("bob"));
    let made = send(office, "POST", "tokens", json!({ "name": "Export" })).expect(200).json();
    let (script, route) = (
        server.anonymous.with_token(made["token"].as_str().unwrap()),
        format!("credentials/{}", made["id"].as_str().unwrap()),
    );
    assert_eq!(script.get(&at(API, "me")).json()["credentials"][1]["name"], "Export");
    bob.delete(&at(API, &route)).expect(422);
    office.delete(&at(API, &route)).expect(200);
    script.get(&at(API, "me")).expect(401);
    server.anonymous.get(&at(API, "me")).expect(401);

    let change = |current: &str, new: &str| {
        send(office, "PUT", "password", json!({ "current": current, "new": new }))
    };
    change("a guess", "long enough").expect_problem(403, "current password");
    change(PASSWORD, "short").expect_problem(422, "8 to");
    change(PASSWORD, "long enough").expect(200);
    let page = browser.open(&App::register(&server, "none").authorization(&[]));
    browser.submit(&page, &[("username", "office"), ("password", PASSWORD)]).expect(403);
    browser.submit(&page, &[("username", "office"), ("password", "long enough")]).expect(200);
}

#[test]
fn only_the_owner_manages_users() {
    let server = Server::start();
    let (office, bob) = (&server.office, server.add_user("bob"));
    let ada = json!({ "name": "ada", "fullName": "Ada \"L\"", "email": "ada@example.org" });
    send(&bob, "POST", "users", ada.clone()).expect_problem(403, "owner");
    send(&bob, "POST", "users/office/reset", json!({})).expect(403);
    send(office, "POST", "users", json!({ "name": "ada", "email": "ada" }))
        .expect_problem(422, "e-mail");
    let link = send(office, "POST", "users", ada.clone()).expect(200).json();
    server.anonymous.get(path_of(&link["passwordLink"])).expect(200);
    send(office, "POST", "users", ada).expect_problem(422, "exists");
    send(office, "POST", "users/office/disable", json!({})).expect(409);
    send(office, "POST", "users/bob/disable", json!({})).expect(200);
    bob.get("/bob/").expect(401);
    assert_eq!(office.get(&at(API, "users")).json()[1]["isDisabled"], true);
    send(office, "POST", "users/bob/enable", json!({})).expect(200);
    bob.get("/bob/").expect(200);
}

#[test]
fn of_all_apps_only_the_servers_own_needs_no_consent_and_manages_the_account() {
    let (server, mut browser) = with_password();
    let me = |app: &App, tokens: &Value| {
        app.key.get(&server, tokens["access_token"].as_str().unwrap(), &at(API, "me"))
    };
    let other = App::register(&server, "none");
    me(&other, &other.sign_in(&mut browser)).expect_problem(403, "own app");

    let (own, start) =
        (App::known(&server, server.anonymous.get("/app/client").json()), url("/app/"));
    browser.open(&own.authorization(&[])).expect(400);
    let code = answer(
        &browser
            .with_cookies()
            .get(&own.authorization(&[("redirect_uri", &start), ("prompt", "none")])),
        "code",
    );
    let grant = [
        ("grant_type", "authorization_code"),
        ("code", &code),
        ("redirect_uri", &start),
        ("code_verifier", VERIFIER),
    ];
    let tokens = own.call("/.oidc/token", &grant).expect(200).json();
    let held = me(&own, &tokens).expect(200).json()["credentials"].take();
    assert_eq!([0, 1, 2].map(|own| &held[own]["kind"]), ["token", "grant", "session"]);
    server
        .office
        .delete(&format!("{API}credentials/{}", held[2]["id"].as_str().unwrap()))
        .expect(200);
    me(&own, &tokens).expect(401);
}

#[test]
fn a_browser_gets_a_page_that_tells_no_more_than_the_data_would() {
    let server = Server::with_house();
    let browser = server.anonymous.with("accept", BROWSER);
    assert!(browser.get("/").expect(200).text().contains("href=\"/app/\""));
    for path in [PROJECT, &at(PROJECT, "nothing/"), &at(DERIVED, "elements/x")] {
        let page = browser.get(path).expect(401);
        assert!(
            page.text().contains("/app/#/open?url=")
                && page.header("www-authenticate").contains("DPoP")
        );
    }
    server.office.put("/office/open/%3Cb%3E", "text/plain", "as it is").expect(201);
    server.office.set_acl("/office/open/", &[OWNER, (PUBLIC, "Read")]);
    assert!(browser.get("/office/open/").expect(200).text().contains(">&lt;b&gt;</a>"));
    assert_eq!(browser.get("/office/open/%3Cb%3E").text(), "as it is");
    for program in [
        server.anonymous.with("accept", "text/html;q=0.9, text/turtle"),
        server.office.with("accept", BROWSER),
    ] {
        assert_eq!(program.get("/office/open/").header("content-type"), "text/turtle");
    }
}
