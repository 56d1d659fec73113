//! Inviting, joining, removing and leaving.

use super::*;

fn failure(job: Value) -> String {
    assert_eq!(job["state"], "failed", "{job}");
    job["error"]["detail"].as_str().unwrap().into()
}

#[test]
fn joining_takes_an_invitation_and_managing_partners_takes_control() {
    let [architect, hvac] = ["architect", "hvac"].map(Office::start);
    let (invite, join) = (
        json!({ "type": "invite", "partner": hvac.web_id() }),
        json!({ "type": "join", "project": architect.url("") }),
    );
    assert!(failure(hvac.try_job(join.clone())).contains("is no project that has invited"));
    architect.ada.send("POST", &architect.path("jobs/"), invite.to_string()).expect(403);
    architect
        .owner
        .send("POST", &architect.path("jobs/"), r#"{"type": "invite"}"#)
        .expect_problem(422, "partner");
    for (partner, cause) in [
        (architect.web_id(), "cannot invite itself"),
        ("hvac".into(), "is no WebID"),
        (hvac.web_id_of("nobody"), "cannot be read"),
        (hvac.web_id().replace("#me", "#you"), "no lbds:hasProjectRegistry"),
    ] {
        let detail = failure(architect.try_job(json!({ "type": "invite", "partner": partner })));
        assert!(detail.contains(cause), "{detail}");
    }
    assert_eq!(architect.job(invite)["warnings"], json!([]));
    assert_eq!(architect.status_of(&hvac.web_id())["state"], "invited");
    let invitations = "PREFIX as: <https://www.w3.org/ns/activitystreams#> SELECT ?project { ?message a as:Invite; as:object ?project }";
    assert_eq!(hvac.owner.select("/hvac/sparql", invitations), [architect.url("")]);
    hvac.owner.send("PUT", "/hvac/projects/other/", "").expect(201);
    let elsewhere = hvac.owner.with("prefer", "wait=60").send(
        "POST",
        "/hvac/projects/other/jobs/",
        join.to_string(),
    );
    assert!(failure(elsewhere.json()).contains("under the same id"));

    hvac.job(join.clone());
    hvac.job(join);
    for (office, other) in [(&architect, &hvac), (&hvac, &architect)] {
        becomes(json!("current"), || office.status_of(&other.web_id())["state"].take());
        let parts = format!(
            "SELECT ?part {{ <{}> <https://w3id.org/lbdserver#aggregates> ?part }} ORDER BY CONTAINS(STR(?part), 'hvac')",
            office.url("")
        );
        assert_eq!(office.select(&parts), [architect.url("local/"), hvac.url("local/")]);
    }
    architect.owner.put(&architect.path("partners"), "application/json", "{}").expect(405);
}

#[test]
fn a_message_in_the_inbox_changes_nothing_by_itself() {
    let ([architect, hvac], _) = two_offices();
    let (stranger, before) =
        (hvac.server.add_user("stranger"), hvac.server.command(&["partner", "list", "p"]));
    for (activity, actor) in [
        ("Leave", architect.web_id()),
        ("Remove", architect.web_id()),
        ("Invite", hvac.web_id_of("ada")),
    ] {
        let message = format!(
            "@prefix as: <https://www.w3.org/ns/activitystreams#> . <> a as:{activity}; as:actor <{actor}>; as:object <{}> .",
            architect.url("")
        );
        stranger.post("/hvac/inbox/", "text/turtle", message).expect(201);
    }
    architect.bcf.add_topic("later");
    becomes(["architect", "hvac", "later"], || hvac.titles());
    assert_eq!(hvac.server.command(&["partner", "list", "p"]), before);
}

#[test]
fn a_removed_partner_and_all_others_lose_sight_of_each_other_until_it_is_invited_again() {
    let ([architect, hvac, structure], _) = three_offices();
    architect.job(json!({ "type": "remove-partner", "partner": hvac.web_id() }));
    assert_eq!(architect.titles(), ["architect", "structure"]);
    becomes(["architect", "structure"], || structure.titles());
    becomes(["hvac"], || hvac.titles());
    assert_eq!(hvac.select(TITLES), ["hvac"]);
    assert_eq!(hvac.status_of(&architect.web_id())["state"], "refused");
    assert!(
        failure(hvac.try_job(json!({ "type": "join", "project": architect.url("") })))
            .contains("has invited")
    );

    architect.bring_in(&hvac);
    for office in [&architect, &hvac, &structure] {
        becomes(["architect", "hvac", "structure"], || office.titles());
    }
}

#[test]
fn an_office_that_leaves_can_hand_its_record_to_another() {
    let (mut offices, topics) = three_offices();
    let [architect, hvac, structure] = &offices;
    let viewpoint = architect.bcf.add(&at(&topics[0], "/viewpoints"), viewpoint_with_snapshot("x"));
    architect.bcf.post("/documents", json!("A document"));
    let lists = "<Extensions><TopicLabels><TopicLabel>Fire</TopicLabel></TopicLabels></Extensions>";
    let mut files = fixture::unpack(&architect.bcf.try_get("/export?$top=1").body);
    files.retain(|(name, _)| name != "extensions.xml");
    files.push(("extensions.xml".into(), lists.into()));
    architect.ada.upload(&architect.path("local/imports/a.bcf"), fixture::pack(&files));
    architect.bcf.change(&topics[0], "priority", "High");
    for (office, topic) in [(architect, 0), (architect, 2), (hvac, 0), (structure, 0)] {
        office.bcf.post(
            &at(&topics[topic], "/comments"),
            json!({ "comment": format!("By {}", office.name) }),
        );
    }
    structure.bcf.change(&topics[0], "topic_status", "Closed");
    architect.bcf.change(&topics[2], "topic_status", "Resolved");
    let before = topics.each_ref().map(|topic| agreed(&offices, topic).to_string());
    assert!(
        failure(architect.try_job(json!({ "type": "leave", "to": architect.web_id_of("ada") })))
            .contains("no partner")
    );
    architect.job(json!({ "type": "leave", "to": hvac.web_id() }));
    assert_eq!(architect.titles(), ["architect"]);
    for office in [hvac, structure] {
        becomes(json!("left"), || office.status_of(&architect.web_id())["state"].take());
    }
    offices[0].server.kill();
    for office in &offices[1..] {
        for (topic, before) in topics.iter().zip(&before) {
            becomes(before.as_str(), || thread(&office.bcf, topic).to_string());
        }
        assert_eq!(office.bcf.try_get(&at(&viewpoint, "/snapshot")).body, fixture::PNG);
        assert_eq!(office.bcf.column("/documents", "guid").len(), 1);
        becomes(json!(["Fire"]), || office.bcf.get("/extensions")["topic_label"].take());
        assert_eq!(office.bcf.try_get("/topics").header("stale-partners"), "");
        let joined = "SELECT (COUNT(*) AS ?n) { ?comment a bcfOWL:Comment; bcfOWL:hasTopic/bcfOWL:hasTitle ?title }";
        becomes(["4"], || office.select(joined));
    }
    offices[2].bcf.change(&topics[0], "topic_status", "Open");
    assert_eq!(agreed(&offices[1..], &topics[0])[0]["topic_status"], "Open");
}

#[test]
fn leaving_fails_whole_while_the_heir_is_down_and_without_one_the_topics_go() {
    let ([mut architect, hvac], _) = two_offices();
    architect.server.kill();
    assert!(
        failure(hvac.try_job(json!({ "type": "leave", "to": architect.web_id() })))
            .contains("nothing has changed")
    );
    assert_eq!(hvac.titles(), ["architect", "hvac"]);
    assert!(
        hvac.job(json!({ "type": "leave" }))["warnings"][0]
            .as_str()
            .unwrap()
            .contains("no message reached")
    );
    architect.server.restart();
    becomes(json!("left"), || architect.status_of(&hvac.web_id())["state"].take());
    assert_eq!([architect.titles(), hvac.titles()], [["architect"], ["hvac"]]);
}

#[test]
fn what_has_an_acl_of_its_own_is_not_handed_over() {
    let ([architect, hvac, structure], [_, topic, _]) = three_offices();
    hvac.bcf.add_topic("open");
    hvac.bcf.change(&topic, "description", "Secret");
    hvac.bcf.post("/documents", json!("Fees"));
    let restricted = [hvac.path("local/documents/"), hvac.resource(&topic)];
    restricted.iter().for_each(|path| hvac.restrict(path, &[architect.web_id()]));
    let result = hvac.job(json!({ "type": "leave", "to": architect.web_id() }));
    assert_eq!(result["keptBack"], json!(restricted.map(|path| hvac.base() + &path)));
    becomes(["architect", "open", "structure"], || structure.titles());
    assert_eq!(architect.bcf.get("/documents"), json!([]));
    assert!(
        !architect
            .owner
            .query("/architect/sparql", "SELECT * { ?s ?p ?o }")
            .text()
            .contains("Secret")
    );
}

#[test]
fn an_office_that_comes_back_sees_all_others_and_gives_way_to_its_heir() {
    let (offices, [_, topic, _]) = three_offices();
    let [architect, hvac, structure] = &offices;
    hvac.job(json!({ "type": "leave", "to": structure.web_id() }));
    structure.bcf.change(&topic, "topic_status", "Closed");
    architect.bring_in(hvac);
    becomes(["architect", "hvac", "structure"], || hvac.titles());
    offices
        .iter()
        .for_each(|own| becomes(json!("Closed"), || own.bcf.get(&topic)["topic_status"].take()));
    hvac.bcf.change(&topic, "priority", "High");
    becomes(json!("High"), || structure.bcf.get(&topic)["priority"].take());

    hvac.job(json!({ "type": "leave", "to": architect.web_id() }));
    structure.bcf.change(&topic, "title", "still ours");
    becomes(["architect", "still ours", "structure"], || architect.titles());
    assert_eq!(architect.select(TITLES), architect.titles());
}

#[test]
fn offices_that_began_apart_agree_on_their_topics_and_numbers() {
    let offices = ["architect", "hvac", "structure"].map(Office::start);
    for office in &offices {
        office.ada.upload(
            &office.path("local/imports/a.bcf"),
            fixture::pack(&fixture::files(fixture::MARKUP)),
        );
        office.bcf.add_topic(office.name);
    }
    offices[1..].iter().for_each(|other| offices[0].bring_in(other));
    let topic = at("/topics/", fixture::GUID);
    offices[2].bcf.change(&topic, "topic_status", "Closed");
    becomes(json!("Closed"), || offices[0].bcf.get(&topic)["topic_status"].take());
    agreed(&offices, &topic);
    for office in &offices {
        becomes(["1", "2", "hvac-2", "structure-2"], || {
            office.bcf.column("/topics", "server_assigned_id")
        });
    }
}

#[test]
fn offices_that_invite_each_other_number_their_topics_apart() {
    let offices = ["office", "office"].map(Office::start);
    for (office, other) in [(0, 1), (1, 0)] {
        offices[office].job(json!({ "type": "invite", "partner": offices[other].web_id() }));
    }
    for (office, other) in [(0, 1), (1, 0)] {
        becomes(json!("current"), || {
            offices[office].status_of(&offices[other].web_id())["state"].take()
        });
    }
    let ids = offices
        .each_ref()
        .map(|own| own.bcf.post("/topics", json!({ "title": "T" }))["server_assigned_id"].take());
    assert_ne!(ids[0], ids[1]);
}

#[test]
fn a_removal_is_not_undone_by_another_partners_earlier_invitation() {
    let ([architect, hvac, mut site, structure], _) =
        federate(["architect", "hvac", "site", "structure"]);
    hvac.job(json!({ "type": "invite", "partner": structure.web_id() }));
    architect.job(json!({ "type": "remove-partner", "partner": structure.web_id() }));
    becomes(["architect", "hvac", "site"], || site.titles());
    site.server.restart();
    // Once the HVAC engineer's newest partner is known, its whole list has been read again.
    let newest = Office::start("newest");
    hvac.bring_in(&newest);
    becomes(json!("current"), || site.status_of(&newest.web_id())["state"].take());
    assert_eq!(site.status_of(&structure.web_id())["state"], "removed");
    becomes(["hvac", "structure"], || structure.titles());
}

#[test]
fn removing_an_office_that_left_while_we_were_down_leads_to_its_heir() {
    let ([mut architect, hvac, mut structure], [topic, ..]) = three_offices();
    structure.server.kill();
    architect.job(json!({ "type": "leave", "to": hvac.web_id() }));
    architect.server.kill();
    hvac.bcf.change(&topic, "title", "inherited");
    structure.server.restart();
    structure.job(json!({ "type": "remove-partner", "partner": architect.web_id() }));
    becomes(["hvac", "inherited", "structure"], || structure.titles());
}

#[test]
fn words_keep_their_authors_through_two_handovers() {
    let (offices, [_, topic, ..]) = federate(["architect", "hvac", "site", "structure"]);
    let before = agreed(&offices, &topic);
    for leaver in [1, 2] {
        offices[leaver].job(json!({ "type": "leave", "to": offices[leaver + 1].web_id() }));
    }
    [0, 3]
        .into_iter()
        .for_each(|place| becomes(before.clone(), || thread(&offices[place].bcf, &topic)));
}
