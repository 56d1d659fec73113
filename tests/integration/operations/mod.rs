//! Looking after a server: backups, formats, moves, faults, and its door.

mod backup;
mod door;
mod faults;
mod moving;

use crate::support::*;
use serde_json::json;

const BIG: &str = "/office/files/big";

/// Too large for the catalog.
fn big(seed: usize) -> String {
    format!("{seed:>9}").repeat(20_000)
}

/// Two versions of a model, a topic, a member and a large file.
fn furnished() -> Server {
    let server = Server::start();
    server.office.upload(MODEL, walls(3));
    server.office.upload(MODEL, HOUSE);
    server.office.put(BIG, "x-own/kind", big(0)).expect(201);
    let bcf = server.add_member("ada").bcf("3.0");
    bcf.post(&at(&bcf.add_topic("Kept"), "/comments"), json!({ "comment": "This too" }));
    server
}

/// What `furnished` put there, in words that hold no address.
fn answers(client: &Client) -> Vec<String> {
    let (bcf, old) = (
        client.bcf("3.0"),
        "SELECT (COUNT(*) AS ?n) { GRAPH <local/derived/house.ifc/versions/1/lbd> { ?wall a beo:Wall } }",
    );
    let (topic, file) =
        (format!("/topics/{}", bcf.column("/topics", "guid").concat()), client.get(BIG));
    let told = [
        bcf.column("/topics", "title"),
        bcf.column(&at(&topic, "/comments"), "comment"),
        bcf.column(&at(&topic, "/events"), "date"),
    ];
    let counted = [client.select(ENDPOINT, COUNT_WALLS), client.select(ENDPOINT, old)];
    [
        told.concat(),
        counted.concat(),
        vec![file.header("content-type"), blake3::hash(file.text().as_bytes()).to_string()],
    ]
    .concat()
}

#[track_caller]
fn refused(server: &Server, words: &[&str], code: i32, cause: &str) {
    let output = server.try_command(words);
    let said = String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned();
    assert!(output.status.code() == Some(code) && said.contains(cause), "{output:?}");
}
