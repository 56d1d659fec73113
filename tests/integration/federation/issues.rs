//! The BCF API over all offices' topics.

use super::*;

#[test]
fn each_office_shows_the_whole_project_and_stores_only_its_own_words() {
    let (offices, topics) = three_offices();
    let [architect, hvac, structure] = &offices;
    let (comments, viewpoints) = (at(&topics[0], "/comments"), at(&topics[0], "/viewpoints"));
    architect.bcf.post(&comments, json!({ "comment": "Too low" }));
    let viewpoint = hvac.bcf.post(&viewpoints, viewpoint_with_snapshot("x"))["guid"].take();
    hvac.bcf.post(&comments, json!({ "comment": "Moved", "viewpoint_guid": viewpoint }));
    structure.bcf.post(&comments, json!({ "comment": "Agreed" }));
    let thread = agreed(&offices, &topics[0]);
    assert_eq!(thread[1][1]["viewpoint_guid"], viewpoint);
    for (office, own) in offices.iter().zip(["Too low", "Moved", "Agreed"]) {
        assert_eq!(
            office.bcf.column(&comments, "author"),
            offices.each_ref().map(|own| format!("ada@{}.example", own.name))
        );
        let texts = "SELECT ?text { ?comment bcfOWL:hasCommentText ?text }";
        assert_eq!(office.owner.select(&format!("/{}/sparql", office.name), texts), [own]);
        assert_eq!(office.select(texts).len(), 3);
        let snapshot = office
            .bcf
            .try_get(&format!("{viewpoints}/{}/snapshot", viewpoint.as_str().unwrap()))
            .expect(200);
        assert_eq!(
            (snapshot.header("content-type").as_str(), &*snapshot.body),
            ("image/png", fixture::PNG)
        );
        assert_eq!(
            office.bcf.column("/topics", "server_assigned_id"),
            ["1", "hvac-1", "structure-1"]
        );
        for version in VERSIONS {
            let page = "/topics?$filter=title ne 'hvac'&$orderby=title desc&$skip=1&$top=1";
            assert_eq!(office.ada.bcf(version).column(page, "title"), ["architect"]);
            assert_eq!(office.ada.bcf(version).try_get("/topics").header("stale-partners"), "");
        }
        assert!(
            office.bcf.get("/extensions")["users"].to_string().contains("ada@structure.example")
        );
    }
    structure.bcf.delete(&topics[2]).expect(200);
    becomes(["architect", "hvac"], || architect.titles());
}

#[test]
fn a_partners_files_are_relayed_and_exported_and_come_back_unchanged() {
    let ([architect, hvac], _) = two_offices();
    let import = |office: &Office, bytes: Vec<u8>| {
        office.ada.upload(&office.path("local/imports/a.bcf"), bytes)["result"].take()
    };
    import(&architect, fixture::pack(&fixture::files(fixture::MARKUP)));
    let topic = at("/topics/", fixture::GUID);
    becomes(thread(&architect.bcf, &topic), || thread(&hvac.bcf, &topic));
    let document = hvac.bcf.column("/documents", "guid").remove(0);
    assert_eq!(hvac.bcf.try_get(&at("/documents/", &document)).text(), "%PDF-1.7");
    assert_eq!(hvac.bcf.try_get(&at(&topic, "/snippet")).text(), "{}");
    let export = |office: &Office| office.bcf.try_get("/export").expect(200).body;
    let of_topics = |office| {
        Vec::from_iter(
            fixture::unpack(&export(office)).into_iter().filter(|(name, _)| name.contains('/')),
        )
    };
    assert_eq!(of_topics(&hvac), of_topics(&architect));

    let report = import(&hvac, export(&hvac));
    assert_eq!((&report["unchanged"], &report["documents"]), (&json!(3), &json!(0)), "{report}");
    let comment = "</Topic><Comment Guid='cccccccc-0000-4000-8000-000000000002'><Date>2026-03-03</Date><Author>Site</Author><Comment>Done</Comment></Comment>";
    let newer = fixture::MARKUP
        .replace("\"Open\"", "\"Closed\"")
        .replace("2026-03-02T10", "2026-03-04T10")
        .replace("</Topic>", comment);
    assert_eq!(import(&hvac, fixture::pack(&fixture::files(&newer)))["updated"], 1);
    becomes(json!("Closed"), || architect.bcf.get(&topic)["topic_status"].take());
    becomes(["Move it by 20 cm.", "Done"], || {
        architect.bcf.column(&at(&topic, "/comments"), "comment")
    });
}

#[test]
fn a_file_changes_what_partners_may_change_of_a_topic_and_reports_the_rest() {
    let ([architect, hvac], _) = two_offices();
    let fields = json!({ "title": "Door ", "stage": "Design", "topic_status": "Open" });
    let topic = architect.bcf.add("/topics", fields);
    let comment = architect.bcf.add(&at(&topic, "/comments"), json!({ "comment": "Ours" }));
    becomes(200, || hvac.bcf.try_get(&comment).status);
    let mut files = fixture::unpack(&hvac.bcf.try_get("/export").body);
    architect.bcf.change(&topic, "priority", "High");
    becomes(json!("High"), || hvac.bcf.get(&topic)["priority"].take());
    for (_, markup) in files.iter_mut().filter(|(name, _)| name.starts_with(&topic[8..])) {
        *markup = String::from_utf8_lossy(markup)
            .replace("\"Open\"", "\"Closed\"")
            .replace(">Ours<", ">Theirs<")
            .replace("</Topic>", "<Description>Wider</Description></Topic>")
            .into();
    }
    let report = hvac.ada.upload(&hvac.path("local/imports/a.bcf"), fixture::pack(&files));
    assert_eq!(report["result"]["updated"], 1, "{report}");
    for warning in ["the file's description is not taken", "stays as its office holds it"] {
        assert!(report.to_string().contains(warning), "{report}");
    }
    becomes(json!("Closed"), || architect.bcf.get(&topic)["topic_status"].take());
    let held = architect.bcf.get(&topic);
    assert_eq!([&held["title"], &held["stage"], &held["priority"]], ["Door ", "Design", "High"]);
}

#[test]
fn a_change_to_a_partners_topic_is_applied_by_its_owner_within_its_policy() {
    let (offices, [topic, ..]) = three_offices();
    let [architect, hvac, _] = &offices;
    let stale_tag = hvac.bcf.try_get(&topic).header("etag");
    assert_eq!(hvac.bcf.change(&topic, "topic_status", "Resolved")["topic_status"], "Resolved");
    hvac.bcf.change(&topic, "assigned_to", "ada@structure.example");
    let held = "SELECT ?status ?who { ?topic a bcfOWL:Topic; bcfOWL:hasTopicStatus/rdfs:label ?status; bcfOWL:hasAssignedTo ?who }";
    becomes([format!("Resolved {}", offices[2].web_id_of("ada"))], || {
        architect.owner.select("/architect/sparql", held)
    });
    let thread = agreed(&offices, &topic);
    assert_eq!(thread[0]["modified_author"], "ada@hvac.example");
    assert_eq!(
        architect.bcf.column(&at(&topic, "/events"), "author"),
        ["ada@architect.example", "ada@hvac.example", "ada@hvac.example"]
    );
    assert_eq!(
        hvac.owner.select("/hvac/sparql", "SELECT (COUNT(*) AS ?n) { ?change a bimpod:Change }"),
        ["2"]
    );
    hvac.bcf
        .with("if-match", &stale_tag)
        .send("PUT", &topic, json!({ "title": "architect" }))
        .expect(412);

    hvac.bcf
        .try_change(&topic, "title", "Mine")
        .expect_message(403, "title: the office that holds this topic");
    hvac.bcf.delete(&topic).expect_message(403, "another office holds this");
    let comment = architect.bcf.add(&at(&topic, "/comments"), json!({ "comment": "Ours" }));
    becomes(200, || hvac.bcf.try_get(&comment).status);
    hvac.bcf.send("PUT", &comment, json!({ "comment": "Mine" })).expect(403);
    hvac.bcf.delete(&comment).expect(403);
    let actions =
        hvac.bcf.get(&at(&topic, "?includeAuthorization=true"))["authorization"]["topic_actions"]
            .take();
    assert_eq!(actions, json!(["update", "createComment", "createViewpoint"]));

    architect.insert("local/", "<> :partnersMayChange 'title' .");
    becomes(200, || hvac.bcf.try_change(&topic, "title", "Shared").status);
    hvac.bcf.try_change(&topic, "topic_status", "Open").expect_message(403, "topic_status");
    assert_eq!(agreed(&offices, &topic)[0]["title"], "Shared");
}

#[test]
fn no_office_can_speak_for_another() {
    let (offices, [topic, ..]) = three_offices();
    let [architect, hvac, structure] = &offices;
    let (target, guid, victim) =
        (architect.base() + &architect.resource(&topic), &topic[8..], architect.web_id_of("ada"));
    let comment = architect.bcf.add(&at(&topic, "/comments"), json!({ "comment": "True" }));
    agreed(&offices, &topic);
    let forged = format!(
        "@prefix : <http://lbd.arch.rwth-aachen.de/bcfOWL#> . @prefix b: <https://w3id.org/bimpod#> .
        @prefix dc: <http://purl.org/dc/terms/> .
        <{target}> a :Topic; :hasTitle 'Forged' .
        <#twin> a :Topic; :hasGuid '{guid}'; :hasTitle 'Twin' .
        <#copy> a :Comment; :hasGuid '{}'; :hasTopic <{target}>; :hasCommentText 'Copy' .
        <#a> a :Comment; :hasTopic <{target}>; :hasAuthor <{victim}>; :hasCommentText 'By WebID' .
        <#b> a :Comment; :hasTopic <{target}>; :hasAuthor 'ADA@architect.example'; :hasCommentText 'By address' .
        <#nameless> a b:Change; :hasTopic <{target}>; b:hasAction [ b:actionType 'status_updated'; b:newValue 'Closed' ] .
        <#c> a b:Change; :hasTopic <{target}>; dc:creator <{victim}>; dc:created '2030-01-01T00:00:00Z';
          b:hasAction [ b:actionType 'title_updated'; b:newValue 'Changed' ], [ b:actionType 'priority_updated'; b:newValue 'Low' ] .",
        comment.rsplit('/').next().unwrap()
    );
    hvac.ada.put_turtle(&hvac.path("local/topics/forged"), &forged).expect(201);
    for office in [architect, structure] {
        becomes(json!("Low"), || office.bcf.get(&topic)["priority"].take());
        assert_eq!(office.titles(), ["architect", "hvac", "structure"]);
        let comments = office.bcf.get(&at(&topic, "/comments"));
        let is_hers = |own: &&Value| !own["author"].as_str().unwrap().contains(" (via 127.0.0.1:");
        let hers: Vec<_> = comments
            .as_array()
            .unwrap()
            .iter()
            .filter(is_hers)
            .map(|own| &own["comment"])
            .collect();
        assert_eq!(
            (hers, comments.as_array().unwrap().len()),
            (vec![&json!("True")], 3),
            "{comments}"
        );
        let authors = office.bcf.column(&at(&topic, "/events"), "author");
        assert!(authors.len() == 2 && authors[1].ends_with("/hvac)"), "{authors:?}");
        assert_eq!(
            office.select(&format!("SELECT ?title {{ <{target}> bcfOWL:hasTitle ?title }}")),
            ["architect"]
        );
        let by_her = format!(
            "SELECT ?text {{ ?comment bcfOWL:hasAuthor <{victim}>; bcfOWL:hasCommentText ?text }}"
        );
        assert_eq!(office.select(&by_her), ["True"]);
        assert!(
            office.status_of(&hvac.web_id())["problems"]
                .to_string()
                .contains("another office had that GUID first")
        );
    }
}

#[test]
fn a_former_employees_words_stay_hers_and_nobody_elses_become_hers() {
    let ([architect, hvac, structure], [topic, hers, _]) = three_offices();
    let forged = format!(
        "@prefix : <http://lbd.arch.rwth-aachen.de/bcfOWL#> . <> a :Comment; :hasTopic <{}>; :hasAuthor 'ada@hvac.example' .",
        architect.resource(&topic)
    );
    structure.ada.put_turtle(&structure.path("local/topics/forged"), &forged).expect(201);
    hvac.server.command(&["staff", "remove", "p", "ada"]);
    becomes(false, || architect.bcf.get("/extensions")["users"].to_string().contains("ada@hvac"));
    for reader in [architect.bcf.clone(), hvac.owner.bcf("3.0")] {
        assert_eq!(reader.get(&hers)["creation_author"], "ada@hvac.example");
        becomes([true], || {
            Vec::from_iter(
                reader
                    .column(&at(&topic, "/comments"), "author")
                    .iter()
                    .map(|own| own.contains("(via")),
            )
        });
    }
}

#[test]
fn a_topic_that_comes_back_under_its_guid_is_the_same_everywhere() {
    let (offices, [topic, _]) = two_offices();
    offices[1].bcf.change(&topic, "topic_status", "Closed");
    agreed(&offices, &topic);
    offices[0].bcf.delete(&topic).expect(200);
    offices[0].bcf.post("/topics", json!({ "guid": &topic[8..], "title": "again" }));
    assert_eq!(agreed(&offices, &topic)[0]["title"], "again");
}
