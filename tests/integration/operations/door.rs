use super::*;
use serde_json::Value;
use std::io::{Read, Write};

fn rest_of(mut connection: std::net::TcpStream) -> String {
    let mut answer = String::new();
    _ = connection.read_to_string(&mut answer);
    answer
}

#[test]
fn a_client_that_stalls_is_cut_off_and_one_that_floods_is_slowed() {
    let server = Server::with_options(&[
        "--client-timeout",
        "1",
        "--rate-limit",
        "2",
        "--trusted-proxy",
        "127.0.0.1",
    ]);
    let mut silent =
        std::net::TcpStream::connect(server.office.address.lock().unwrap().as_str()).unwrap();
    silent.write_all(b"GET / HTTP/1.1\r\n").unwrap();
    let stalled = server
        .office
        .connect("PUT /office/a", "Content-Type: text/plain\r\nContent-Length: 9\r\n\r\nhalf");
    assert!(rest_of(stalled).starts_with("HTTP/1.1 408"));
    assert!(!rest_of(silent).contains("200"));
    server.office.get("/office/a").expect(404);

    let flood = server.anonymous.with("x-forwarded-for", "192.0.2.1");
    let refusal = (0..1000).map(|_| flood.get("/healthz")).find(|own| own.status == 429).unwrap();
    assert_eq!(refusal.header("retry-after"), "1");
    server.anonymous.with("x-forwarded-for", "192.0.2.2").get("/healthz").expect(200);
}

#[test]
fn a_shutdown_finishes_the_requests_that_have_begun() {
    let mut server = Server::start();
    let mut upload = server.office.connect(
        "PUT /office/a",
        "Content-Type: text/plain\r\nExpect: 100-continue\r\nContent-Length: 5\r\n\r\n",
    );
    upload.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    server.signal(Signal::TERM);
    eventually("it takes no more", || server.anonymous.try_send("GET", "/healthz", b"").is_err());
    upload.write_all(b"whole").unwrap();
    assert_eq!(rest_of(upload).lines().next(), Some("HTTP/1.1 201 Created"));
    assert_eq!(server.wait().code(), Some(0));
    server.restart();
    assert_eq!(server.office.get("/office/a").text(), "whole");
}

#[test]
fn a_signal_just_after_the_start_is_an_orderly_shutdown_too() {
    let mut server = Server::start();
    for kind in [Signal::TERM, Signal::INT].repeat(5) {
        server.restart();
        server.signal(kind);
        assert_eq!(server.wait().code(), Some(0), "{kind:?}");
    }
}

#[test]
fn a_configuration_file_gives_defaults_and_names_its_faults() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("bimpod.toml").display().to_string();
    std::fs::write(
        &file,
        "\u{feff}max_upload = 10\r\noffice = 'firm'\r\nallow-host = ['a.test', 'b.test']",
    )
    .unwrap();
    let server = Server::with_options(&["--config", &file, "--office", "office"]);
    server.office.put("/office/a", "text/plain", "eleven bytes").expect(413);
    for (text, cause) in [
        ("quota = 'lots'", "bimpod.toml: invalid value"),
        ("keep-versions = [1, 2]", "multiple times"),
        ("max-uplod = 1", "the nearest is max-upload"),
        ("log = 'info'\ndatabase = secret", "line 2"),
    ] {
        std::fs::write(&file, text).unwrap();
        refused(&server, &["verify", "--config", &file], 2, cause);
    }
    std::fs::write(&file, "sso-issuer = 'http://127.0.0.1:1'").unwrap();
    refused(&server, &["serve", "--config", &file], 2, "needs both");
}

#[test]
fn the_metrics_are_the_owners_and_the_audit_trail_tells_who_did_what() {
    let (server, mut browser) = with_password();
    server.anonymous.get("/metrics").expect(401);
    server.add_user("bob").get("/metrics").expect(403);
    assert!(
        server.office.get("/metrics").text().contains("bimpod_requests_total{status=\"4xx\"} 2\n")
    );

    let app = App::register(&server, "none");
    let page = browser.open(&app.authorization(&[]));
    browser.submit(&page, &[("username", "office"), ("password", "a guess")]);
    app.sign_in(&mut browser);
    server.office.set_acl("/office/open", &[OWNER, (PUBLIC, "Read")]);
    server.office.send("POST", "/.account/api/users/bob/disable", "").expect(200);
    let trail = server.command(&["audit"]);
    let entries: Vec<Value> =
        trail.lines().rev().take(5).map(|own| serde_json::from_str(own).unwrap()).collect();
    let events =
        ["account-disabled", "rights-written", "app-signed-in", "sign-in", "sign-in-failed"];
    assert_eq!(Vec::from_iter(entries.iter().map(|own| &own["event"])), events);
    assert_eq!(
        [&entries[0]["actor"], &entries[1]["subject"]],
        [&url("/office/profile/card#me"), "/office/open.acl"]
    );
    assert!(
        entries[1]["detail"].as_str().unwrap().contains("foaf/0.1/Agent")
            && !trail.contains("a guess")
    );
    assert_eq!(server.command(&["audit", "--since", "2999-01-01"]), "");
}

#[test]
fn every_operation_of_the_openapi_description_answers_as_it_says() {
    let server = Server::with_house();
    server.add_user("bob");
    let description = server.anonymous.get("/.well-known/openapi.json").json();
    for (path, operations) in description["paths"].as_object().unwrap() {
        let names = [
            ("{pod}", "office"),
            ("{project}", "p"),
            ("{name}", "bob"),
            ("{action}", "enable"),
            ("{version}", "3.0"),
            ("{channelType}", "WebSocketChannel2023"),
        ];
        let path = names
            .iter()
            .fold(path.clone(), |path, (name, value)| path.replace(name, value))
            .replace(['{', '}'], "");
        for (method, operation) in
            operations.as_object().unwrap().iter().filter(|own| own.0 != "parameters")
        {
            let status = server.office.send(&method.to_uppercase(), &path, "").status.to_string();
            assert!(operation["responses"].get(&status).is_some(), "{method} {path}: {status}");
        }
    }
}
