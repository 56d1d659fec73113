use crate::support::*;
use serde_json::{Value, json};
use std::net::TcpStream;

const BOX: &str = "/office/box/";
const FILE: &str = "/office/box/file";

fn subscribe(client: &Client, topic: &str, receiver: Option<&str>) -> Response {
    let kind = if receiver.is_some() { "WebhookChannel2023" } else { "WebSocketChannel2023" };
    let request = json!({
        "@context": ["https://www.w3.org/ns/solid/notification/v1"],
        "type": format!("http://www.w3.org/ns/solid/notifications#{kind}"), "topic": url(topic), "sendTo": receiver,
    });
    client.post(&format!("/.notifications/{kind}/"), "application/ld+json", request.to_string())
}

struct Socket(tungstenite::WebSocket<TcpStream>);

impl Socket {
    fn open(client: &Client, channel: &Value) -> Self {
        let stream = TcpStream::connect(&*client.address.lock().unwrap()).unwrap();
        stream.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
        Self(tungstenite::client(channel["receiveFrom"].as_str().unwrap(), stream).unwrap().0)
    }

    fn on(client: &Client, topic: &str) -> Self {
        Self::open(client, &subscribe(client, topic, None).expect(200).json())
    }

    fn next(&mut self) -> Value {
        self.0.read().unwrap().to_text().unwrap().parse().unwrap_or_default()
    }

    fn next_summary(&mut self) -> String {
        let message = self.next();
        format!("{} {}", message["type"], message["object"]).replace(BASE, "").replace('"', "")
    }
}

#[test]
fn a_socket_hears_of_its_topic_and_a_container_s_members_in_order() {
    let Server { office, .. } = &Server::start();
    let (mut on_box, mut on_file) = (Socket::on(office, BOX), Socket::on(office, FILE));
    office.put(FILE, "text/plain", "1").expect(201);
    assert_eq!(on_file.next_summary(), "Create /office/box/file");
    let tag = office.put(FILE, "text/plain", "2").header("etag");
    assert_eq!(on_file.next()["state"], tag);
    office.set_acl(FILE, &[OWNER]);
    office.put("/office/box/inner/deep", "text/plain", "x").expect(201);
    office.delete(FILE).expect(204);
    assert_eq!(on_file.next_summary(), "Delete /office/box/file");
    let heard = [(); 4].map(|()| on_box.next_summary());
    assert_eq!(
        heard,
        [
            "Create /office/box/",
            "Add /office/box/file",
            "Add /office/box/inner/",
            "Remove /office/box/file"
        ]
    );
}

#[test]
fn a_late_socket_misses_nothing_and_a_deleted_channel_closes() {
    let Server { office, .. } = &Server::start();
    office.send("PUT", BOX, "").expect(201);
    let channel = subscribe(office, BOX, None).json();
    (0..250).for_each(|number| _ = office.put(&format!("{BOX}{number}"), "text/plain", "x"));
    let mut socket = Socket::open(office, &channel);
    (0..250).for_each(|number| assert_eq!(socket.next_summary(), format!("Add {BOX}{number}")));
    office.delete(channel["id"].as_str().unwrap()).expect(204);
    assert!(socket.0.read().unwrap().is_close());
}

#[test]
fn a_subscriber_who_loses_read_hears_no_more_but_one_who_keeps_it_hears_the_deletion() {
    let server = Server::start();
    let (office, bob, carol) = (&server.office, server.add_user("bob"), server.add_user("carol"));
    let carol_reads = ("acl:agent </carol/profile/card#me>", "Read");
    office.put(FILE, "text/plain", "1").expect(201);
    subscribe(&bob, FILE, None).expect(403);
    subscribe(&server.anonymous, FILE, None).expect(401);
    office.set_acl(FILE, &[OWNER, (BOB, "Read"), carol_reads]);
    let channel = subscribe(&bob, FILE, None).json();
    let (mut bobs, mut carols) = (Socket::open(&bob, &channel), Socket::on(&carol, FILE));
    office.set_acl(FILE, &[OWNER, carol_reads]);
    office.put(FILE, "text/plain", "secret").expect(204);
    assert_eq!(carols.next_summary(), "Update /office/box/file");
    office.delete(FILE).expect(204);
    assert_eq!(carols.next_summary(), "Delete /office/box/file");
    office.delete(channel["id"].as_str().unwrap()).expect(404);
    assert!(bobs.0.read().unwrap().is_close(), "nothing came before the end");
}

#[test]
fn a_webhook_is_signed_tried_again_and_outlasts_a_restart() {
    let receiver = Mock::start();
    let mut server = Server::with_options(&["--allow-host", &receiver.address]);
    let channel = subscribe(&server.office, FILE, Some(&receiver.url("/hook"))).expect(200).json();
    receiver.set("/hook", MockReply::status(503));
    server.office.put(FILE, "text/plain", "1").expect(201);
    eventually("it is tried again", || receiver.requests().len() > 1);
    server.kill();
    let refused = receiver.requests().len();
    receiver.set("/hook", MockReply::status(204));
    server.restart();
    eventually("it is delivered", || receiver.requests().len() > refused);

    let (request, body) = receiver.requests().pop().unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&body).unwrap()["type"], "Create");
    let token = request.headers["authorization"].to_str().unwrap().strip_prefix("DPoP ").unwrap();
    let keys: jsonwebtoken::jwk::JwkSet =
        serde_json::from_value(server.anonymous.get("/.oidc/jwks").json()).unwrap();
    let mut validation = jsonwebtoken::Validation::new(jsonwebtoken::Algorithm::ES256);
    validation.set_audience(&["solid"]);
    let claims = jsonwebtoken::decode::<Value>(
        token,
        &jsonwebtoken::DecodingKey::from_jwk(&keys.keys[0]).unwrap(),
        &validation,
    );
    assert_eq!(claims.unwrap().claims["webid"], channel["sender"]);
    assert!(
        server
            .anonymous
            .get("/.notifications/sender")
            .text()
            .contains("solid:oidcIssuer <http://pod.test/>")
    );

    receiver.set("/hook", MockReply::status(410));
    server.office.put(FILE, "text/plain", "2").expect(204);
    eventually("the channel is gone", || {
        server.office.get(channel["id"].as_str().unwrap()).status == 404
    });
}

#[test]
fn subscriptions_are_limited_and_end_with_their_account() {
    let server = Server::start();
    let channels: Vec<_> =
        (0..200).map(|_| subscribe(&server.office, FILE, None).expect(200).json()).collect();
    subscribe(&server.office, FILE, None).expect_problem(429, "200 channels");
    subscribe(&server.office, "/", None).expect_problem(422, "topic");
    server.command(&["user", "disable", "office"]);
    server.anonymous.get(channels[0]["id"].as_str().unwrap()).expect(404);
}

#[test]
fn a_second_connection_does_not_replay_what_the_first_heard() {
    let Server { office, .. } = &Server::start();
    let channel = subscribe(office, BOX, None).json();
    let mut first = Socket::open(office, &channel);
    office.put(FILE, "text/plain", "x").expect(201);
    assert_eq!(first.next_summary(), "Create /office/box/");
    // Once this one has come, the place after the one before is sure to be saved.
    assert_eq!(first.next_summary(), "Add /office/box/file");
    let mut second = Socket::open(office, &channel);
    office.delete(FILE).expect(204);
    assert_ne!(second.next_summary(), "Create /office/box/");
}

#[test]
fn deleting_a_container_does_not_release_what_its_acl_held_back() {
    let server = Server::start();
    let (office, bob, inner) = (&server.office, server.add_user("bob"), "/office/box/inner/");
    office.send("PUT", inner, "").expect(201);
    office.set_acl(BOX, &[OWNER, (BOB, "Read")]);
    let channel = subscribe(&bob, inner, None).expect(200).json();
    office.set_acl(inner, &[OWNER]);
    office.delete(inner).expect(204);
    bob.get(channel["id"].as_str().unwrap()).expect(404);
}
