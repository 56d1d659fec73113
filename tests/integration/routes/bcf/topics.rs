use crate::support::bcf::*;
use crate::support::*;
use serde_json::{Value, json};

fn whole_topic() -> Value {
    json!({
        "title": "Door \"A\" <b>", "topic_type": "Clash", "topic_status": "Open", "priority": "High",
        "stage": "Design", "index": 4, "labels": ["MEP", "Fire"], "description": "Two\nlines",
        "reference_links": ["https://example.com/a b"], "assigned_to": "Site office",
        "due_date": "2026-04-01T12:00:00+02:00",
        "bim_snippet": { "snippet_type": "JSON", "is_external": true, "reference": "https://example.com/s", "reference_schema": "x" },
    })
}

fn actions(events: &Value) -> Vec<String> {
    let actions =
        events.as_array().unwrap().iter().flat_map(|event| event["actions"].as_array().unwrap());
    actions
        .map(|action| {
            format!(
                "{}={}",
                action["type"].as_str().unwrap(),
                action["value"].as_str().unwrap_or_default()
            )
        })
        .collect()
}

#[test]
fn a_topic_keeps_every_field_and_a_put_replaces_them() {
    let mut server = Server::with_project();
    for version in VERSIONS {
        let bcf = server.office.bcf(version);
        let created = bcf.send("POST", "/topics", whole_topic()).expect(201);
        let topic = created.header("location").replace(&url(&bcf.root), "");
        server.restart();
        let shown = bcf.get(&topic);
        assert_eq!(shown, created.json());
        whole_topic()
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(field, value)| assert_eq!(&shown[field], value, "{field}"));
        assert_eq!(
            (&shown["creation_author"], shown.get("modified_date")),
            (&json!(url("/office/profile/card#me")), None)
        );

        let replaced = bcf.put(
            &topic,
            json!({ "title": "New", "labels": [null, "MEP"], "due_date": "", "unknown": 1 }),
        );
        assert_eq!(
            (&replaced["labels"], &replaced["priority"], &replaced["bim_snippet"]),
            (&json!(["MEP"]), &Value::Null, &Value::Null)
        );
        assert_eq!(replaced["creation_date"], shown["creation_date"]);
        assert!(replaced["modified_date"].as_str() > shown["creation_date"].as_str());
        assert_eq!(bcf.get("/topics"), json!([replaced]));

        bcf.add(&at(&topic, "/comments"), json!({ "comment": "C" }));
        bcf.delete(&topic).expect(200);
        bcf.try_get(&topic).expect_message(404, "topic");
        assert_eq!(server.office.members(&at(LOCAL, "topics/")), [""; 0]);
        assert_eq!(server.office.members(&at(LOCAL, "events/topics/")), [""; 0]);
    }
    server.restart();
    let third = server.office.bcf("3.0").post("/topics", json!({ "title": "T" }));
    assert_eq!(third["server_assigned_id"], "3", "a deleted topic's number is not given again");
}

#[test]
fn an_invalid_body_is_refused_with_its_field() {
    let server = Server::with_project();
    let bcf = server.office.bcf("3.0");
    let topic = bcf.add_topic("T");
    let (comments, viewpoints) = (at(&topic, "/comments"), at(&topic, "/viewpoints"));
    let mut bent = camera();
    bent["camera_direction"]["y"] = json!("1");
    for (path, body, field) in [
        ("/topics", json!({}), "`title`"),
        ("/topics", json!({ "title": "" }), "title: "),
        ("/topics", json!({ "title": "T", "labels": ["a", 5] }), "labels[1]: "),
        ("/topics", json!({ "title": "T", "due_date": "soon" }), "due_date: "),
        ("/topics", json!({ "title": "T", "index": 1e12 }), "index: "),
        ("/topics", json!({ "title": "T", "guid": "../x" }), "guid: "),
        (
            "/topics",
            json!({ "title": "T", "bim_snippet": {} }),
            "bim_snippet: missing field `snippet_type`",
        ),
        ("/topics", json!("T"), "expected a topic"),
        (&comments, json!({ "comment": " " }), "comment: "),
        (&comments, json!({ "comment": "C", "viewpoint_guid": fixture::GUID }), "viewpoint_guid: "),
        (&viewpoints, json!({}), "perspective_camera"),
        (
            &viewpoints,
            json!({ "perspective_camera": bent }),
            "perspective_camera.camera_direction.y: ",
        ),
        (&viewpoints, json!({ "orthogonal_camera": camera() }), "`view_to_world_scale`"),
        (&viewpoints, json!({ "snapshot": { "snapshot_data": "?" } }), "snapshot.snapshot_data: "),
        (
            &viewpoints,
            json!({ "components": { "coloring": [{ "color": "red" }] } }),
            "components.coloring[0].color: ",
        ),
        (&at(&topic, "/document_references"), json!({}), "document_guid, url: "),
    ] {
        bcf.send("POST", path, body).expect_message(400, field);
    }
    server.office.send("POST", &at(&bcf.root, "/topics"), "{").expect_message(400, "not JSON");
    bcf.send("POST", "/topics", json!({ "title": "x".repeat(1 << 20) }))
        .expect_message(413, "limit");
    bcf.try_get("/topics?$filter=nonsense eq 1").expect_message(400, "`nonsense`");
    assert_eq!(bcf.column("/topics", "title"), ["T"]);
}

#[test]
fn a_client_may_choose_a_guid_once() {
    let server = Server::with_project();
    let bcf = server.office.bcf("3.0");
    let topic = format!("/topics/{}", fixture::GUID.to_lowercase());
    for (collection, body) in [
        ("/topics".into(), json!({ "title": "T" })),
        (at(&topic, "/comments"), json!({ "comment": "C" })),
        (at(&topic, "/viewpoints"), json!({ "perspective_camera": camera() })),
        (at(&topic, "/document_references"), json!({ "url": "https://example.com" })),
    ] {
        let with = |guid: &str| {
            let mut body = body.clone();
            body["guid"] = guid.into();
            body
        };
        assert_eq!(bcf.post(&collection, with(fixture::GUID))["guid"], fixture::GUID);
        bcf.send("POST", &collection, with(&fixture::GUID.to_lowercase()))
            .expect_message(409, "already");
    }
}

#[test]
fn concurrent_topics_get_distinct_numbers_and_pages_cover_them_once() {
    let server = Server::with_project();
    let bcf = server.office.bcf("3.0");
    std::thread::scope(|scope| (0..12).for_each(|_| _ = scope.spawn(|| bcf.add_topic("T"))));
    let page = |skip| {
        bcf.column(
            &format!("/topics?$orderby=server_assigned_id desc&$top=5&$skip={skip}"),
            "server_assigned_id",
        )
    };
    assert_eq!(
        [0, 5, 10].map(page).concat(),
        (1..=12).rev().map(|number| number.to_string()).collect::<Vec<_>>()
    );
}

#[test]
fn entity_tags_spare_a_read_and_guard_a_write() {
    let server = Server::with_project();
    let bcf = server.office.bcf("3.0");
    let topic = bcf.add_topic("T");
    let tags = || ["/topics", &topic].map(|path| bcf.try_get(path).header("etag"));
    let [of_list, of_topic] = tags();
    assert_eq!(bcf.with("if-none-match", &of_list).try_get("/topics").expect(304).body, b"");
    bcf.with("if-none-match", &of_topic).try_get(&topic).expect(304);
    bcf.add(&at(&topic, "/comments"), json!({ "comment": "It shows in modified_date." }));
    bcf.with("if-none-match", &of_list).try_get("/topics").expect(200);
    bcf.with("if-none-match", &of_topic).try_get(&topic).expect(200);
    let guarded = bcf.with("if-match", &of_topic);
    guarded.put(&topic, json!({ "title": "First" }));
    guarded.send("PUT", &topic, json!({ "title": "Second" })).expect_message(412, "If-Match");
    guarded.delete(&topic).expect_message(412, "If-Match");
    assert_eq!(bcf.get(&topic)["title"], "First");
}

#[test]
fn comments_are_edited_filtered_and_deleted() {
    let server = Server::with_project();
    let ada = server.add_member("ada");
    for version in VERSIONS {
        let bcf = server.office.bcf(version);
        let topic = bcf.add_topic("T");
        let comments = at(&topic, "/comments");
        let first = bcf.add(&comments, json!({ "comment": "First" }));
        let answer =
            json!({ "comment": "Second", "reply_to_comment_guid": bcf.get(&first)["guid"] });
        let second = ada.bcf(version).post(&comments, answer.clone());
        assert_eq!(
            second.get("reply_to_comment_guid"),
            answer.get("reply_to_comment_guid").filter(|_| version == "2.1")
        );
        assert_eq!(bcf.get(&topic)["modified_date"], second["date"]);
        assert_eq!(
            bcf.column(&at(&comments, "?$orderby=date desc"), "comment"),
            ["Second", "First"]
        );
        let hers = format!("{comments}?$filter=author eq '{}'", url("/ada/profile/card%23me"));
        assert_eq!(bcf.column(&hers, "comment"), ["Second"]);

        let edited = ada.bcf(version).put(&first, json!({ "comment": "Edited" }));
        assert_eq!(
            (&edited["author"], &edited["modified_author"]),
            (&json!(url("/office/profile/card#me")), &second["author"])
        );
        let history =
            ["comment_created=", "comment_text_updated=First", "comment_text_updated=Edited"];
        assert_eq!(actions(&bcf.get(&at(&first, "/events"))), history);
        let edits = "/topics/comments/events?$filter=type eq 'comment_text_updated'&$orderby=date desc&$top=1";
        assert_eq!(actions(&bcf.get(edits)), history[2..]);

        bcf.delete(&first).expect(200);
        assert_eq!(bcf.column(&comments, "comment"), ["Second"]);
        let edited_at = edited["modified_date"].as_str().unwrap();
        let since = format!("/topics?$filter=modified_date ge {edited_at}");
        assert_eq!(bcf.column(&since, "guid"), [&topic[8..]]);
        assert_eq!(server.office.select(ENDPOINT, "SELECT ?s { ?s ?p 'Edited' }"), [""; 0]);
    }
}

#[test]
fn events_tell_a_topics_whole_history() {
    let server = Server::with_project();
    for version in VERSIONS {
        let bcf = server.office.bcf(version);
        let topic = bcf.add(
            "/topics",
            json!({ "title": "T", "topic_status": "Open", "labels": ["A"], "priority": "Low" }),
        );
        let events = at(&topic, "/events");
        let creation = bcf.get(&events);
        assert_eq!(
            actions(&creation),
            [
                "topic_created=",
                "title_updated=T",
                "status_updated=Open",
                "priority_updated=Low",
                "label_added=A"
            ]
        );
        let closed =
            json!({ "title": "T", "topic_status": "Closed", "labels": ["B"], "stage": "S" });
        bcf.put(&topic, closed.clone());
        bcf.put(&topic, closed);
        let history = bcf.get(&events);
        assert_eq!((&history[0], history.as_array().unwrap().len()), (&creation[0], 2));
        assert_eq!(
            actions(&history)[5..],
            [
                "status_updated=Closed",
                "priority_removed=",
                "label_added=B",
                "label_removed=A",
                "stage_added=S"
            ]
        );
        let statuses = format!(
            "/topics/events?$filter=type eq 'status_updated' and topic_guid eq '{}'",
            &topic[8..]
        );
        assert_eq!(actions(&bcf.get(&statuses)), ["status_updated=Open", "status_updated=Closed"]);
        let record = resource_of(&topic).replace("/topics/", "/events/topics/") + ".events";
        server.office.put_turtle(&record, "").expect_problem(405, "recorded by the server");
    }
}
