use crate::support::bcf::*;
use crate::support::*;
use serde_json::json;

#[test]
fn strangers_learn_nothing() {
    let server = Server::with_project();
    let (bob, topic) = (server.add_user("bob"), server.office.bcf("3.0").add_topic("Secret"));
    assert_eq!(bob.get("/bcf/3.0/projects").json(), json!([]));
    server.anonymous.get("/bcf/3.0/projects").expect_message(401, "sign in");
    for (client, status, cause) in
        [(&bob, 404, "no such project"), (&server.anonymous, 401, "sign in")]
    {
        for path in [
            "",
            "/topics",
            &topic,
            "/export",
            "/extensions",
            "/documents",
            "/topics/events",
            "/files_information",
        ] {
            client.bcf("3.0").try_get(path).expect_message(status, cause);
        }
        client
            .bcf("3.0")
            .send("POST", "/topics", json!({ "title": "T" }))
            .expect_message(status, cause);
    }
}

#[test]
fn the_actions_are_those_that_the_acl_allows() {
    let server = Server::with_project();
    let (office, bob) = (server.office.bcf("3.0"), server.add_user("bob").bcf("3.0"));
    for (modes, on_project, on_topic, on_comment) in [
        ("Read", json!([]), 0, json!([])),
        ("Read Append", json!(["createTopic", "createDocument"]), 2, json!([])),
        (
            "Read Write",
            json!(["update", "createTopic", "createDocument"]),
            8,
            json!(["update", "delete"]),
        ),
    ] {
        server.office.set_acl(LOCAL, &[OWNER, (BOB, modes)]);
        let topic = office.add_topic("T");
        let comment = office.add(&at(&topic, "/comments"), json!({ "comment": "C" }));
        let (extensions, asked) = (bob.get("/extensions"), |path| {
            bob.get(&at(path, "?includeAuthorization=true"))["authorization"].take()
        });
        let topic_actions = asked(&topic)["topic_actions"].take();
        assert_eq!(
            (&extensions["project_actions"], &extensions["comment_actions"]),
            (&on_project, &on_comment)
        );
        assert_eq!(
            (&extensions["topic_actions"], topic_actions.as_array().unwrap().len()),
            (&topic_actions, on_topic)
        );
        assert_eq!(asked(&comment)["comment_actions"], on_comment);
        for (actions, action, method, path, body) in [
            (&on_project, "update", "PUT", "".into(), json!({ "name": "N" })),
            (&on_project, "createTopic", "POST", "/topics".into(), json!({ "title": "T" })),
            (&on_project, "createDocument", "POST", "/documents".into(), json!(1)),
            (&on_comment, "update", "PUT", comment.clone(), json!({ "comment": "D" })),
            (&on_comment, "delete", "DELETE", comment.clone(), json!(null)),
            (&topic_actions, "update", "PUT", topic.clone(), json!({ "title": "U" })),
            (&topic_actions, "updateBimSnippet", "PUT", at(&topic, "/snippet"), json!(1)),
            (&topic_actions, "updateFiles", "PUT", at(&topic, "/files"), json!([])),
            (
                &topic_actions,
                "updateRelatedTopics",
                "PUT",
                at(&topic, "/related_topics"),
                json!([]),
            ),
            (
                &topic_actions,
                "updateDocumentReferences",
                "POST",
                at(&topic, "/document_references"),
                json!({ "url": "x" }),
            ),
            (
                &topic_actions,
                "createComment",
                "POST",
                at(&topic, "/comments"),
                json!({ "comment": "D" }),
            ),
            (
                &topic_actions,
                "createViewpoint",
                "POST",
                at(&topic, "/viewpoints"),
                json!({ "perspective_camera": camera() }),
            ),
            (&topic_actions, "delete", "DELETE", topic.clone(), json!(null)),
        ] {
            let status = bob.send(method, &path, body).status;
            let is_offered = actions.as_array().unwrap().contains(&json!(action));
            assert!(
                if is_offered { status < 300 } else { status == 403 },
                "{modes}, {action}: {status}"
            );
        }
    }
}

#[test]
fn what_has_a_narrower_acl_is_hidden_everywhere() {
    let server = Server::with_project();
    let (office, ada) = (server.office.bcf("3.0"), server.add_member("ada"));
    let (open, closed) = (office.add_topic("Open"), office.add_topic("Secret"));
    let comment = office.add(&at(&open, "/comments"), json!({ "comment": "Secret at first" }));
    office.put(&comment, json!({ "comment": "Secret still" }));
    office.put(&closed, json!({ "title": "Secret too", "labels": ["Secret label"] }));
    let everything = |client: &Client| {
        let paths = [
            "/topics",
            &at(&open, "/comments"),
            "/topics/events",
            "/topics/comments/events",
            "/extensions",
            "/export?format=csv",
        ];
        let mut texts: Vec<_> =
            paths.iter().map(|path| client.bcf("3.0").try_get(path).expect(200).text()).collect();
        texts.push(client.query(ENDPOINT, "SELECT * { ?s ?p ?o }").text());
        let archive = fixture::unpack(&client.bcf("3.0").try_get("/export").body);
        texts.push(archive.iter().map(|(_, bytes)| String::from_utf8_lossy(bytes)).collect());
        texts.iter().filter(|text| text.contains("Secret")).count()
    };
    assert_eq!(everything(&ada), 8);
    [&closed, &comment]
        .into_iter()
        .for_each(|path| server.office.set_acl(&resource_of(path), &[OWNER]));
    assert_eq!((everything(&ada), everything(&server.office)), (0, 8));
    assert_eq!(ada.bcf("3.0").get(&open).get("modified_date"), None);
    ada.bcf("3.0").send("PUT", &closed, json!({ "title": "Hers" })).expect(404);
    ada.bcf("3.0")
        .send("POST", "/topics", json!({ "title": "Hers", "guid": &closed[8..] }))
        .expect(403);
    let offered =
        ada.bcf("3.0").get(&at(&open, "?includeAuthorization=true"))["authorization"].to_string();
    assert!(offered.contains("update") && !offered.contains("delete"), "{offered}");
    ada.bcf("3.0").delete(&open).expect_message(403, "write");
    server.office.delete(&at(&resource_of(&closed), ".acl")).expect(204);
    assert_eq!(ada.bcf("3.0").column("/topics", "title"), ["Open", "Secret too"]);
}

#[test]
fn a_link_gives_out_no_file_from_elsewhere_in_the_pod() {
    let server = Server::with_project();
    let bcf = server.office.bcf("3.0");
    let topic = bcf.add_topic("T");
    server.office.put(&at(PROJECT, "private/costs.png"), "image/png", fixture::PNG).expect(201);
    let viewpoint = format!("{topic}/viewpoints/{}", fixture::GUID);
    let turtle = format!(
        "@prefix : <http://lbd.arch.rwth-aachen.de/bcfOWL#> . <> a :Viewpoint; :hasSnapshot <{PROJECT}private/costs.png> ."
    );
    server.office.put_turtle(&resource_of(&viewpoint), &turtle).expect(201);
    assert_eq!(bcf.get(&viewpoint)["snapshot"], json!(null));
    bcf.try_get(&at(&viewpoint, "/snapshot")).expect(404);
    assert!(
        fixture::unpack(&bcf.try_get("/export").body)
            .iter()
            .all(|(_, bytes)| bytes != fixture::PNG)
    );
}

#[test]
fn an_import_has_only_the_rights_of_its_uploader() {
    let server = Server::with_project();
    let bob = server.add_user("bob");
    server.office.set_acl(&at(LOCAL, "imports/"), &[OWNER, (BOB, "Read Write")]);
    let job = bob
        .upload(&at(LOCAL, "imports/issues.bcf"), fixture::pack(&fixture::files(fixture::MARKUP)));
    assert_eq!(job["error"]["status"], 403);
    server.office.set_acl(LOCAL, &[OWNER, (BOB, "Read Append")]);
    assert_eq!(bob.import(&fixture::files(fixture::MARKUP))["created"], 1);
    let report = bob.import(&fixture::files(&fixture::MARKUP.replace("Rohr", "Kabel")));
    assert!(report["topics"][0]["error"].as_str().unwrap().contains("write access"), "{report}");
    assert_eq!(server.office.bcf("3.0").column("/topics", "title"), ["Tür & Rohr"]);
}
