use crate::support::bcf::*;
use crate::support::*;
use serde_json::{Value, json};

use fixture::{GUID, MARKUP, files, pack, text_of, unpack};

fn outcomes(report: &Value) -> [u64; 4] {
    ["created", "updated", "unchanged", "failed"].map(|outcome| report[outcome].as_u64().unwrap())
}

/// Every triple of the project's issues, and when each resource was last written.
fn state(server: &Server) -> (Vec<String>, String) {
    let all = "SELECT * { GRAPH ?g { ?s ?p ?o } FILTER (!CONTAINS(STR(?g), 'imports')) } ORDER BY ?g ?s ?p ?o";
    (
        server.office.select(ENDPOINT, all),
        server.office.get(&resource_of(&format!("/topics/{GUID}"))).header("etag"),
    )
}

#[test]
fn an_import_shows_in_the_api_and_a_second_one_changes_nothing() {
    let server = Server::with_project();
    let report = server.office.import(&files(MARKUP));
    assert_eq!((outcomes(&report), &report["topics"][0]["guid"]), ([1, 0, 0, 0], &json!(GUID)));
    let (bcf, topic) = (server.office.bcf("3.0"), format!("/topics/{GUID}"));
    assert_eq!(bcf.get(&topic)["creation_date"], "2026-03-01T09:30:00+02:00");
    assert_eq!(bcf.column(&at(&topic, "/comments"), "author"), ["ada@example.com"]);
    assert_eq!(bcf.column("/documents", "filename"), ["Plan.pdf"]);
    assert_eq!(bcf.try_get(&at(&topic, "/snippet")).text(), "{}");

    let before = state(&server);
    let exports = VERSIONS
        .map(|version| unpack(&server.office.bcf(version).try_get("/export").expect(200).body));
    assert!(text_of(&exports[0], "viewpoint.bcfv").contains("<FieldOfView>60.0<"));
    for again in exports.iter().chain([&files(MARKUP)]) {
        assert_eq!(outcomes(&server.office.import(again)), [0, 0, 1, 0]);
    }
    assert_eq!(state(&server), before);
    assert_eq!(bcf.get(&at(&topic, "/viewpoints"))[0]["perspective_camera"]["field_of_view"], 75.0);
}

#[test]
fn a_newer_copy_updates_a_topic_without_losing_ours() {
    let server = Server::with_project();
    server.office.import(&files(MARKUP));
    let (bcf, topic) = (server.office.bcf("2.1"), format!("/topics/{GUID}"));
    bcf.post(&at(&topic, "/comments"), json!({ "comment": "Ours" }));
    let mut ours = bcf.get(&topic);
    ours["priority"] = json!("Low");
    bcf.put(&topic, ours);
    let comment = "<Comment Guid='cccccccc-0000-4000-8000-000000000002'><Date>2026-03-03</Date><Author>Bob</Author><Comment>Theirs</Comment></Comment>";
    let newer = MARKUP
        .replace("\"Open\"", "\"Closed\"")
        .replace("2026-03-02T10", "2026-03-04T10")
        .replace("20 cm.</Comment>", "30 cm.</Comment><ModifiedDate>2026-03-04</ModifiedDate>")
        .replace("</Topic>", &format!("</Topic>{comment}"));
    for (markup, outcome) in
        [(newer.as_str(), [0, 1, 0, 0]), (&newer, [0, 0, 1, 0]), (MARKUP, [0, 0, 1, 0])]
    {
        assert_eq!(outcomes(&server.office.import(&files(markup))), outcome);
        let shown = bcf.get(&topic);
        assert_eq!((&shown["topic_status"], &shown["priority"]), (&json!("Closed"), &json!("Low")));
        assert_eq!(
            bcf.column(&at(&topic, "/comments"), "comment"),
            ["Move it by 30 cm.", "Theirs", "Ours"]
        );
    }
    let statuses = bcf.get("/topics/events?$filter=type eq 'status_updated'");
    assert_eq!([0, 1].map(|at| &statuses[at]["actions"][0]["value"]), ["Open", "Closed"]);
    let export = unpack(&bcf.try_get("/export").body);
    assert_eq!(outcomes(&server.office.import(&export)), [0, 0, 1, 0]);
}

#[test]
fn a_damaged_topic_is_reported_and_the_others_are_imported() {
    let server = Server::with_project();
    let mut archive = files(MARKUP);
    let sparse = "<Markup><Topic Guid='../x' TopicStatus='Parked' ServerAssignedId='1'><Title>Sparse</Title></Topic></Markup>";
    archive.extend(
        [("broken/markup.bcf", &MARKUP[..900]), ("sparse/markup.bcf", sparse)]
            .map(|(name, text)| (name.into(), text.into())),
    );
    let report = server.office.import(&archive);
    assert_eq!(outcomes(&report), [2, 0, 0, 1]);
    assert!(
        report["topics"][1]["error"].as_str().unwrap().starts_with("markup.bcf, line 21: "),
        "{report}"
    );
    for cause in [
        "no valid GUID",
        "no creation date",
        "no creation author",
        "\"Parked\" is not in the project's list",
        "has the id 1",
    ] {
        assert!(
            report["topics"][2]["warnings"].to_string().replace('\\', "").contains(cause),
            "{cause}: {report}"
        );
    }
    let bcf = server.office.bcf("3.0");
    assert_eq!(bcf.column("/topics", "server_assigned_id"), ["1", "2"]);
    assert_eq!(
        server
            .office
            .select(ENDPOINT, "SELECT (COUNT(*) AS ?n) { ?topic bcfOWL:hasCreationDate ?date }"),
        ["1"]
    );
    let markup =
        text_of(&unpack(&bcf.try_get("/export?$filter=title eq 'Sparse'").body), "markup.bcf");
    for supplied in [
        "ServerAssignedId=\"2\" TopicType=\"Issue\"",
        "<CreationAuthor>unknown<",
        "<CreationDate>20",
    ] {
        assert!(markup.contains(supplied), "{markup}");
    }
}

#[test]
fn a_file_that_is_no_bcf_fails_its_job_with_the_cause_and_is_kept() {
    let server = Server::with_project();
    let mut bomb = files(MARKUP);
    bomb.push(("zeros".into(), vec![0; 65 << 20]));
    let whole = pack(&files(MARKUP));
    for (bytes, status, cause) in [
        (pack(&bomb), 413, "would unpack to"),
        (whole[..whole.len() / 2].to_vec(), 422, "cut off"),
        (pack(&vec![("house.ifc".into(), HOUSE.into())]), 422, "no topics"),
    ] {
        let path = at(LOCAL, "imports/x.bcf");
        let error =
            server.office.with("content-type", "text/turtle").upload(&path, &bytes)["error"].take();
        assert!(
            error["status"] == status && error["detail"].as_str().unwrap().contains(cause),
            "{error}"
        );
        assert!(server.office.get(&path).body == bytes);
    }
    assert_eq!(server.office.bcf("3.0").get("/topics"), json!([]));
}

#[test]
fn an_export_takes_a_filter_and_can_be_csv() {
    let server = Server::with_project();
    server.office.import(&files(MARKUP));
    let bcf = server.office.bcf("2.1");
    bcf.post("/topics", json!({ "title": "=HYPERLINK(\"x\")", "topic_status": "Closed" }));
    let closed = bcf.try_get("/export?$filter=topic_status eq 'Closed'").expect(200);
    assert_eq!(closed.header("content-disposition"), "attachment; filename=\"p.bcf\"");
    let names: Vec<_> = unpack(&closed.body).into_iter().map(|(name, _)| name).collect();
    assert_eq!(
        (names.iter().filter(|name| name.ends_with("markup.bcf")).count(), names.len()),
        (1, 5),
        "{names:?}"
    );
    let table = bcf.try_get("/export?format=csv").expect(200).text();
    assert_eq!(table, bcf.with("accept", "text/csv").try_get("/export").text());
    assert!(
        table.contains(",2,\"'=HYPERLINK(\"\"x\"\")\",,Closed,")
            && table.contains("ada@example.com: Move it by 20 cm."),
        "{table}"
    );
    bcf.try_get("/export?format=pdf").expect_message(400, "format");
}

#[test]
fn a_comment_in_the_first_version_closes_a_topic_that_came_in_a_later_one() {
    let server = Server::with_project();
    server.office.import(&files(MARKUP));
    let markup = format!(
        "<Markup><Topic Guid='{GUID}'><Title>T</Title></Topic>
        <Comment Guid='cccccccc-0000-4000-8000-000000000009'><VerbalStatus>Closed</VerbalStatus>
        <Date>2026-04-01T10:00:00</Date><Author>Site</Author><Comment>Done</Comment></Comment></Markup>"
    );
    let file = vec![(format!("{GUID}/markup.bcf"), markup.into_bytes())];
    server.office.import(&file);
    assert_eq!(server.office.bcf("3.0").get(&format!("/topics/{GUID}"))["topic_status"], "Closed");
    assert_eq!(outcomes(&server.office.import(&file)), [0, 0, 1, 0]);
}

#[test]
fn a_file_from_before_our_change_does_not_undo_it() {
    let server = Server::with_project();
    server.office.import(&files(MARKUP));
    let (bcf, topic) = (server.office.bcf("3.0"), format!("/topics/{GUID}"));
    bcf.change(&topic, "topic_status", "Closed");
    let while_closed = unpack(&bcf.try_get("/export").body);
    bcf.change(&topic, "topic_status", "Open");
    let report = server.office.import(&while_closed);
    assert_eq!(
        (outcomes(&report), &bcf.get(&topic)["topic_status"]),
        ([0, 0, 1, 0], &json!("Open"))
    );
    assert!(
        report["topics"][0]["warnings"].to_string().contains("topic_status is not newer"),
        "{report}"
    );
}

#[test]
fn a_viewpoint_keeps_its_place_and_what_a_poorer_copy_lacks() {
    let server = Server::with_project();
    server.office.import(&files(MARKUP));
    let (bcf, viewpoints) = (server.office.bcf("3.0"), format!("/topics/{GUID}/viewpoints"));
    bcf.post(&viewpoints, json!({ "perspective_camera": camera() }));
    let order = bcf.column(&viewpoints, "guid");
    let mut moved = files(MARKUP);
    moved[3].1 = fixture::SCENE.replace("12.5", "14.5").into();
    assert_eq!(outcomes(&server.office.import(&moved)), [0, 1, 0, 0]);
    let shown = bcf.get(&viewpoints);
    assert_eq!(shown[0]["perspective_camera"]["camera_view_point"]["x"], 14.5);
    for ending in ["viewpoint.bcfv", "snapshot.png"] {
        let mut poorer = files(MARKUP);
        poorer.retain(|(name, _)| !name.ends_with(ending));
        server.office.import(&poorer);
        assert_eq!(bcf.get(&viewpoints), shown, "without {ending}");
    }
    server.office.import(&unpack(&server.office.bcf("2.1").try_get("/export").body));
    assert_eq!((bcf.get(&viewpoints), bcf.column(&viewpoints, "guid")), (shown, order));
}

#[test]
fn a_deleted_topic_gets_its_id_back_with_its_file() {
    let server = Server::with_project();
    let bcf = server.office.bcf("3.0");
    let topic = bcf.add_topic("First");
    bcf.add_topic("Second");
    let export = unpack(&bcf.try_get("/export").body);
    bcf.delete(&topic).expect(200);
    assert_eq!(outcomes(&server.office.import(&export)), [1, 0, 1, 0]);
    bcf.add_topic("Third");
    assert_eq!(bcf.column("/topics", "server_assigned_id"), ["1", "2", "3"]);
}

#[test]
fn a_documents_name_survives_an_export() {
    let server = Server::with_project();
    let bcf = server.office.bcf("3.0");
    let name = "Plan: what if?.pdf";
    let sender = bcf.with("content-disposition", &format!("attachment; filename=\"{name}\""));
    sender.post("/documents", json!(1));
    assert!(text_of(&unpack(&bcf.try_get("/export").body), "documents.xml").contains(name));
}
