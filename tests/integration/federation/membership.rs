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
    architect.bcf.change(&topics[0], "priority", "High");
    for (office, topic) in [(architect, 0), (architect, 2), (hvac, 0), (structure, 0)] {
        office.bcf.post(
            &at(&topics[topic], "/comments"),
            json!({ "comment": format!("By {}", office.name) }),
        );
    }
    structure.bcf.change(&topics[0], "topic_status", "Closed");
    architect.bcf.change(&topics[2], "topic_status", "Resolved");
    // Its people's addresses go with it, and their WebIDs stay.
    let by_web_id = |thread: Value| {
        thread.to_string().replace("ada@architect.example", &architect.web_id_of("ada"))
    };
    let before = topics.each_ref().map(|topic| by_web_id(agreed(&offices, topic)));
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
