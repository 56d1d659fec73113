//! `kill -9` at any moment loses no acknowledged write, and every job still ends.

use crate::support::*;
use std::time::Instant;

const WALLS: usize = 3000;
const ROUNDS: u32 = 12;

/// Writes until the server is gone, and returns the acknowledged paths.
fn write_notes(client: &Client, round: u32) -> Vec<String> {
    let client = client.with("content-type", "text/plain");
    let paths = (0..).map(|number| format!("/office/notes/{round}-{number}"));
    let is_written = |path: &String| {
        client.try_send("PUT", path, note(path).as_bytes()).is_ok_and(|answer| answer.status == 201)
    };
    paths.take_while(is_written).collect()
}

/// Every tenth is a blob.
fn note(path: &str) -> String {
    path.repeat(if path.ends_with('7') { 5000 } else { 1 })
}

/// Creates a topic, comments on it and deletes the one before, until the server is gone. Returns
/// how many topics were acknowledged as created and as deleted.
fn churn_topics(client: &Client) -> [usize; 2] {
    let (mut counts, mut earlier) = ([0; 2], None::<String>);
    let send = |method: &str, path: &str, body: &str| {
        client
            .try_send(method, &format!("/bcf/3.0/projects/p/topics{path}"), body.as_bytes())
            .ok()
            .filter(|own| own.status < 300)
    };
    while let Some(created) = send("POST", "", r#"{"title": "T"}"#) {
        let topic = format!("/{}", created.json()["guid"].as_str().unwrap());
        send("POST", &at(&topic, "/comments"), r#"{"comment": "C"}"#);
        counts[0] += 1;
        counts[1] += usize::from(
            earlier.replace(topic).is_some_and(|own| send("DELETE", &own, "").is_some()),
        );
    }
    counts
}

#[test]
fn a_restart_has_every_acknowledged_write_and_finishes_its_jobs() {
    let mut server = Server::start();
    let office = server.office.clone();
    let began = Instant::now();
    office.upload(MODEL, walls(WALLS));
    // The kills are spread over the time that an upload and its job take on this machine.
    let span = began.elapsed().mul_f64(1.5);
    let rounds =
        std::env::var("BIMPOD_CRASH_ROUNDS").map_or(ROUNDS, |rounds| rounds.parse().unwrap());
    let mut acknowledged_uploads = 0;
    for round in 0..rounds {
        let (before, model) = (office.get(MODEL).text(), walls(WALLS + 1 + round as usize));
        let topics_before = office.bcf("3.0").column("/topics", "guid").len();
        let (upload, notes, [created, deleted]) = std::thread::scope(|scope| {
            let upload = scope.spawn(|| office.try_send("PUT", MODEL, model.as_bytes()));
            let notes = scope.spawn(|| write_notes(&office, round));
            let topics = scope.spawn(|| churn_topics(&office));
            std::thread::sleep(span.mul_f64((f64::from(round) / f64::from(rounds)).powi(2)));
            server.kill();
            (upload.join().unwrap(), notes.join().unwrap(), topics.join().unwrap())
        });
        server.restart();
        notes.iter().for_each(|path| assert_eq!(office.get(path).text(), note(path)));
        // One write may have been on its way.
        let topics = office.bcf("3.0").column("/topics", "guid").len();
        assert!(topics.abs_diff(topics_before + created - deleted) <= 1, "round {round}");
        let stored = office.get(MODEL).text();
        assert!(stored == model || (upload.is_err() && stored == before), "round {round}");
        acknowledged_uploads += u32::from(upload.is_ok());
        office.await_jobs();
        server.command(&["verify"]);
        assert_eq!(
            office.select(ENDPOINT, COUNT_WALLS),
            [stored.matches("IFCWALL").count().to_string()]
        );
    }
    assert!(acknowledged_uploads > 0, "no kill came late enough to test anything");
    // Each upload is a blob, and so is its graph.
    let uploads = office.members(&at(DERIVED, "versions/")).len() + 1;
    let notes = office.members("/office/notes/").iter().filter(|own| own.ends_with('7')).count();
    eventually("only the blobs in use are left", || server.blob_count() == 2 * uploads + notes);
}

#[test]
fn a_job_that_is_killed_while_it_runs_starts_again() {
    let mut server = Server::start();
    let job = server.office.send("PUT", MODEL, walls(60_000)).link("monitor").unwrap();
    eventually("the job starts", || server.office.get(&job).json()["state"] != "queued");
    server.restart();
    let job = server.office.with("prefer", "wait=120").get(&job).json();
    assert_eq!((&job["attempts"], &job["result"]["elements"]), (&2.into(), &60_000.into()));
}

#[test]
fn half_an_upload_leaves_nothing_whether_the_client_or_the_server_goes() {
    let mut server = Server::with_house();
    let half = format!("Content-Length: 9000000\r\n\r\n{}", " ".repeat(3_000_000));
    for server_goes in [false, true] {
        let connection = server.office.connect(&format!("PUT {MODEL}"), &half);
        eventually("the upload reaches the disk", || server.blob_count() == 2);
        if server_goes {
            server.restart();
        }
        drop(connection);
        eventually("it is removed", || server.blob_count() == 1);
        assert_eq!(server.office.get(MODEL).text(), HOUSE);
    }
}
