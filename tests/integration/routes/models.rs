use crate::support::*;
use std::io::Write;

const WALLS_BY_GRAPH: &str =
    "SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?w a beo:Wall } } GROUP BY ?g ORDER BY ?g";

#[test]
fn the_sample_queries_answer_for_the_example_house() {
    let Server { office, .. } = &Server::with_house();
    let expected = [
        ("elements-by-storey", 17, "First floor IfcDoor 2"),
        ("pipes", 1, "Drainage 6 16.5"),
        (
            "properties",
            1,
            "Pset_DoorCommon IsExternal http://lbd.arch.rwth-aachen.de/props#isExternal 7",
        ),
        ("rooms", 9, "0.1 Living room 49.58 3"),
        ("schedule", 5, "Build the ground floor 2027-03-01T08:00:00 2027-03-12T17:00:00 7"),
        ("wall-lengths", 4, "Brick 116.4"),
        ("walls", 18, "First floor Bathroom wall false /office/"),
    ];
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/queries");
    let names = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
    // Those on issues have a test of their own.
    assert_eq!(
        names.filter(|name| !name.to_string_lossy().contains("issues")).count(),
        expected.len()
    );
    for (name, count, first) in expected {
        let rows = office
            .select(ENDPOINT, &std::fs::read_to_string(format!("{folder}/{name}.rq")).unwrap());
        assert!(rows.len() == count && rows[0].starts_with(first), "{name}: {rows:?}");
    }
}

#[test]
fn a_model_is_taken_under_any_name_type_and_packing() {
    let Server { office, .. } = &Server::start();
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive.start_file("inner.ifc", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(walls(2).as_bytes()).unwrap();
    let (zipped, plain) = (archive.finish().unwrap().into_inner(), walls(2).into_bytes());
    let uploads = [
        ("local/models/B%C3%BCro%20Nord.IFC", "application/x-www-form-urlencoded", &plain),
        ("local/models/a.ifczip", "application/octet-stream", &zipped),
        ("local/models/no-extension", "text/plain", &plain),
        ("local/models/discipline/b.ifc", "text/turtle", &plain),
        ("private/models/c.ifc", "model/step", &plain),
    ];
    for (path, content_type, bytes) in uploads {
        let job = office.with("content-type", content_type).upload(&at(PROJECT, path), bytes);
        assert_eq!(
            job["result"]["lbd"],
            url(&at(PROJECT, &path.replace("models", "derived"))) + "/lbd",
            "{job}"
        );
        assert!(office.get(&at(PROJECT, path)).body == *bytes);
    }
    let posted = office
        .with("prefer", "wait=60")
        .send("POST", &at(PROJECT, "local/models/"), walls(1))
        .expect(201);
    assert_eq!(posted.json()["jobs"][0]["inputs"][0], posted.header("location"));
    let linked_data = office.put_turtle(
        &at(PROJECT, "local/models/made-elsewhere.ttl"),
        "<#w> a <https://pi.pauwel.be/voc/buildingelement#Wall> .",
    );
    assert_eq!(linked_data.expect(201).link("monitor"), None);
    assert_eq!(office.select(ENDPOINT, COUNT_WALLS), ["12"]);
}

#[test]
fn replacing_a_model_replaces_what_was_derived_and_keeps_the_earlier_upload() {
    let Server { office, .. } = &Server::start();
    for count in [3, 2, 2] {
        assert_eq!(office.upload(MODEL, walls(count))["result"]["elements"], count);
    }
    assert_eq!(office.select(ENDPOINT, COUNT_WALLS), ["2"]);
    office.get(&at(DERIVED, "elements/0000000000000000000003")).expect(404);
    assert_eq!(
        office.members(&at(DERIVED, "versions/")),
        ["1/"],
        "the same bytes again are no version"
    );
    assert_eq!(office.get(&at(DERIVED, "versions/1/model.ifc")).text(), walls(3));
    assert_eq!(office.get(&at(DERIVED, "versions/1/report")).json()["elements"], 3);
    assert_eq!(
        office.select(ENDPOINT, WALLS_BY_GRAPH),
        [at(DERIVED, "lbd 2"), at(DERIVED, "versions/1/lbd 3")]
    );
    let both = format!(
        "SELECT (COUNT(*) AS ?n) FROM <{DERIVED}lbd> FROM <{DERIVED}versions/1/lbd> {{ ?w a beo:Wall }}"
    );
    assert_eq!(office.select(ENDPOINT, &both), ["3"]);
}

#[test]
fn a_broken_upload_keeps_its_bytes_and_the_last_good_version_is_still_served() {
    let Server { office, .. } = &Server::start();
    office.send("PUT", MODEL, walls(4)).expect(201);
    let broken = [
        (walls(9).replace("'Wall 3',", "'Wall 3',7 "), 8, "expected `,` or `)`"),
        (walls(9)[..200].into(), 8, "cut off"),
        ("<?xml version='1.0'?><ifcXML/>".into(), 1, "ifcXML"),
        ("Dear colleague".into(), 1, "not an IFC file"),
    ];
    for (bytes, line, cause) in &broken {
        let job = office.upload(MODEL, bytes);
        assert_eq!(
            (&job["state"], &job["attempts"], &job["error"]["line"]),
            (&"failed".into(), &1.into(), &(*line).into())
        );
        assert!(job["error"]["detail"].as_str().unwrap().contains(cause), "{job}");
        assert_eq!(office.get(MODEL).text(), *bytes);
        assert_eq!(office.select(ENDPOINT, COUNT_WALLS), ["4"]);
        let report = office.get(&at(DERIVED, "report")).json();
        assert_eq!(
            (&report["elements"], &report["failedUpload"]["error"]),
            (&4.into(), &job["error"])
        );
    }
    assert!(office.get(&at(DERIVED, "ifcowl")).text().contains("Wall 4"));
    office.upload(MODEL, walls(1));
    assert_eq!(
        office.select(ENDPOINT, WALLS_BY_GRAPH),
        [at(DERIVED, "lbd 1"), at(DERIVED, "versions/1/lbd 4")]
    );
    assert_eq!(office.get(&at(DERIVED, "versions/2/model.ifc")).text(), broken[0].0);
    assert!(office.get(&at(DERIVED, "report")).json().get("failedUpload").is_none());
}

#[test]
fn a_model_s_folders_can_have_any_name_but_not_any_depth() {
    let Server { office, .. } = &Server::start();
    office.upload(&at(PROJECT, "local/models/arch/versions/2"), walls(2));
    assert_eq!(office.select(ENDPOINT, COUNT_WALLS), ["2"]);
    office
        .send("PUT", &format!("{PROJECT}local/models/{}m.ifc", "a/".repeat(26)), walls(1))
        .expect_problem(400, "32 levels");
    office.put(&at(PROJECT, "groups"), "text/plain", "bob").expect(415);
}

#[test]
fn uploads_in_quick_succession_end_with_the_last() {
    let Server { office, .. } = &Server::start();
    for count in [3000, 5, 2000, 7] {
        office.send("PUT", MODEL, walls(count));
    }
    assert_eq!(office.upload(MODEL, walls(1))["result"]["version"], 5);
    let counts = office.select(ENDPOINT, WALLS_BY_GRAPH);
    assert_eq!(
        counts.iter().map(|row| row.split_once(' ').unwrap().1).collect::<Vec<_>>(),
        ["1", "3000", "5", "2000", "7"]
    );
}

#[test]
fn deleting_a_model_deletes_all_that_came_of_it_even_during_its_job() {
    let server = Server::with_house();
    let office = &server.office;
    office.send("PUT", MODEL, walls(20_000)).expect(204);
    office.delete(MODEL).expect(204);
    assert!(office.members(&at(PROJECT, "jobs/")).is_empty());
    office.upload(&at(PROJECT, "private/models/later.ifc"), "broken, so it has no blob");
    eventually("its blobs are gone", || server.blob_count() == 0);
    office.get(&at(DERIVED, "lbd")).expect(404);
    assert!(office.members(&at(PROJECT, "local/derived/")).is_empty());
    assert!(office.select(ENDPOINT, WALLS_BY_GRAPH).is_empty());
    assert_eq!(office.upload(MODEL, walls(1))["result"]["version"], 1);
}

#[test]
#[cfg(target_os = "linux")]
fn only_the_current_version_of_a_graph_stays_loaded() {
    let mut server = Server::start();
    for count in 2000..2004 {
        server.office.upload(MODEL, walls(count));
        let found = server.office.select(ENDPOINT, "SELECT (COUNT(*) AS ?n) { ?w a beo:Wall }");
        assert_eq!(found, [count.to_string()]);
    }
    let maps = format!("/proc/{}/maps", server.process_id());
    eventually("one blob is mapped", || {
        std::fs::read_to_string(&maps).unwrap().matches("/blobs/").count() == 1
    });
    let changes = format!("{}versions/2/changes", url(DERIVED));
    for query in [
        format!("SELECT ?s FROM <{changes}> {{ ?s ?p ?o }} LIMIT 1"),
        format!("SELECT ?s {{ GRAPH <{changes}> {{ ?s ?p ?o }} }} LIMIT 1"),
    ] {
        server.restart();
        assert!(server.office.select(ENDPOINT, "SELECT ?s { ?s a beo:Door }").is_empty());
        eventually("the changes show", || server.office.select(ENDPOINT, &query).len() == 1);
    }
}
