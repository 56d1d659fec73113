use crate::support::*;
use serde_json::{Value, json};

const SOUTH_WALL: &str = "3_1n3ZrHa4V5vfVr9GhWOw";
const TOPICS: &str = "/bcf/3.0/projects/p/topics";

fn renamed(model: &str, name: &str) -> String {
    let (start, rest) = model.split_once(&format!("{SOUTH_WALL}',$,'")).unwrap();
    format!("{start}{SOUTH_WALL}',$,'{name}'{}", rest.split_once('\'').unwrap().1)
}

/// Stores a file that is no model, and returns its name for a job.
fn stored(client: &Client, name: &str, file: impl AsRef<[u8]>) -> String {
    assert!(
        client.put(&at(PROJECT, &format!("private/{name}")), "application/x-step", file).status
            < 300
    );
    format!("private/{name}")
}

#[track_caller]
fn job(client: &Client, request: Value) -> Value {
    client.start_job(request).expect(201).json()
}

#[track_caller]
fn result(client: &Client, request: Value) -> Value {
    let job = job(client, request);
    assert_eq!(job["state"], "done", "{job}");
    job["result"].clone()
}

fn check_out(client: &Client, mut request: Value) -> (Value, String) {
    (request["type"], request["model"]) = (json!("check-out"), json!(url(MODEL)));
    let made = result(client, request);
    (made["checkout"].clone(), client.get(path_of(&made["ifc"])).text())
}

#[test]
fn an_upload_records_its_author_what_it_changed_and_the_open_topics_that_this_touches() {
    let server = Server::with_house();
    let (office, bob) = (&server.office, server.add_member("bob"));
    let topics = [("Open", SOUTH_WALL), ("Closed", SOUTH_WALL), ("Open", "0umLri$g_g$0WFQpw4l3Ek")]
        .map(|(status, element)| {
            let topic = office
                .post(
                    TOPICS,
                    "application/json",
                    json!({ "title": "T", "topic_status": status }).to_string(),
                )
                .json();
            let viewpoint = json!({ "components": { "selection": [{ "ifc_guid": element }] } });
            office
                .post(
                    &format!("{TOPICS}/{}/viewpoints", topic["guid"].as_str().unwrap()),
                    "application/json",
                    viewpoint.to_string(),
                )
                .expect(201);
            topic["guid"].as_str().unwrap().to_owned()
        });
    bob.upload(MODEL, "broken");
    bob.upload(MODEL, renamed(HOUSE, "Front"));
    assert!(
        office.get(&at(DERIVED, "versions/1/changes")).json()["error"]["detail"]
            .as_str()
            .unwrap()
            .contains("not an IFC file")
    );
    let changes = office.get(&at(DERIVED, "versions/2/changes")).json();
    assert_eq!(
        ["version", "previous", "author"].map(|own| changes[own].clone()),
        [json!(3), json!(1), json!(url("/bob/profile/card#me"))]
    );
    assert_eq!(
        changes["changed"][0]["changes"],
        json!([{ "kind": "attribute", "what": "Name", "from": "South wall", "to": "Front" }])
    );
    assert!(
        changes["topics"].as_array().unwrap().len() == 1
            && changes["topics"][0].as_str().unwrap().contains(&topics[0])
    );
    assert_eq!(
        office.get(&at(DERIVED, "versions/1/report")).json()["author"],
        url("/office/profile/card#me")
    );

    let query = "SELECT ?id ?to { GRAPH ?g { ?g bimpod:changed [ bimpod:globalId ?id ; bimpod:changes/bimpod:to ?to ] } }";
    assert_eq!(office.select(ENDPOINT, query), [format!("{SOUTH_WALL} Front")]);
    server.assert_terms_are_defined(&at(DERIVED, "versions/2/changes"));

    let old = url(&at(DERIVED, "versions/1/model.ifc"));
    assert_eq!(
        result(office, json!({ "type": "diff", "old": old, "new": url(MODEL) }))["changed"],
        changes["changed"]
    );
    assert_eq!(
        result(office, json!({ "type": "restore", "model": url(MODEL), "version": 1 }))["version"],
        4
    );
    assert_eq!(office.get(MODEL).text(), HOUSE);
    assert!(job(office, json!({ "type": "restore", "model": url(MODEL), "version": 9 }))["error"]["detail"].as_str().unwrap().contains("its latest is 4"));
}

#[test]
fn a_check_in_lands_beside_what_others_did_meanwhile() {
    let Server { office, .. } = &Server::with_house();
    let (checkout, given) = check_out(
        office,
        json!({ "view": { "select": { "class": "IfcWall" }, "view": { "geometry": false } } }),
    );
    let meanwhile = HOUSE.replace("'Roof slab'", "'Lid'");
    office.upload(MODEL, &meanwhile);
    let request = json!({ "type": "check-in", "checkout": checkout, "subModel": stored(office, "edited.ifc", renamed(&given, "Front")) });
    let made = result(office, request.clone());
    assert_eq!(
        (&made["version"], &made["changed"][0]["globalId"]),
        (&json!(3), &json!(SOUTH_WALL))
    );
    assert_eq!(office.get(MODEL).text(), renamed(&meanwhile, "Front"));
    office.start_job(request).expect_problem(422, "is no open check-out");
}

#[test]
fn a_check_out_can_go_through_a_mapping() {
    let Server { office, .. } = &Server::with_house();
    let (checkout, given) =
        check_out(office, json!({ "view": "mep", "mapping": "ifc4-to-ifc2x3" }));
    assert!(given.contains("'IFC2X3'") && given.contains("IFCFLOWSEGMENT("));
    let edited = stored(office, "edited.ifc", given.replace("'Drainage'", "'Waste'"));
    result(office, json!({ "type": "check-in", "checkout": checkout, "subModel": edited }));
    assert_eq!(office.get(MODEL).text(), HOUSE.replace("'Drainage'", "'Waste'"));

    let made = job(
        office,
        json!({ "type": "map", "model": url(MODEL), "mapping": "ifc4-to-ifc2x3", "to": "local/models/old.ifc" }),
    );
    assert!(
        made["result"]["losses"]
            .as_array()
            .unwrap()
            .iter()
            .any(|own| own["what"] == "IfcTask.TaskTime")
    );
    assert_eq!(
        office.with("prefer", "wait=60").get(path_of(&made["result"]["jobs"][0])).json()["result"]
            ["elements"],
        58
    );
}

#[test]
fn a_conflict_becomes_topics_and_is_settled_by_a_resolution() {
    let server = Server::with_house();
    let [office, bob, eve, dan] = [
        server.office.clone(),
        server.add_member("bob"),
        server.add_member("eve"),
        server.add_member("dan"),
    ];
    let (checkout, given) = check_out(&bob, json!({ "view": "architecture" }));
    check_out(&eve, json!({ "view": "structure" }));
    check_out(&dan, json!({ "view": "mep" }));
    office.upload(MODEL, renamed(HOUSE, "Theirs"));
    let mut request = json!({ "type": "check-in", "checkout": checkout, "subModel": stored(&bob, "edited.ifc", renamed(&given, "Ours")) });
    eve.start_job(request.clone()).expect_problem(403, "someone else's");
    let failed = [(); 2].map(|()| job(&bob, request.clone()));
    let conflict = &failed[0]["error"]["conflicts"][0];
    assert_eq!(
        (&failed[1]["error"]["status"], &conflict["values"][1]),
        (&json!(409), &json!({ "version": "theirs", "value": "Theirs" }))
    );
    assert_eq!(office.get(MODEL).text(), renamed(HOUSE, "Theirs"));
    server.assert_terms_are_defined(path_of(&failed[0]["id"]));

    let topics = || {
        let all = office.get(TOPICS).json().as_array().unwrap().clone();
        assert!(all.iter().all(|own| {
            own["description"]
                .as_str()
                .unwrap()
                .contains(r#"Name: base "South wall"; ours "Ours"; theirs "Theirs""#)
        }));
        let mut lines: Vec<_> = all
            .iter()
            .map(|own| {
                format!(
                    "{} {}",
                    own["assigned_to"].as_str().unwrap().split('/').nth(3).unwrap(),
                    own["topic_status"]
                )
            })
            .collect();
        lines.sort();
        lines.join(" ").replace('"', "")
    };
    assert_eq!(topics(), "bob Open eve Open office Open");
    request["resolutions"] = json!({ conflict["conflict"].as_str().unwrap(): "ours" });
    result(&bob, request);
    assert_eq!(
        (office.get(MODEL).text(), topics().as_str()),
        (renamed(HOUSE, "Ours"), "bob Closed eve Closed office Closed")
    );
}

#[test]
fn the_topics_of_a_conflict_close_when_its_check_out_is_given_up() {
    let Server { office, .. } = &Server::with_house();
    let (checkout, given) = check_out(office, json!({ "view": "architecture" }));
    office.upload(MODEL, renamed(HOUSE, "Theirs"));
    for (file, status) in [(renamed(&given, "Ours"), "Open"), (given, "Closed")] {
        job(
            office,
            json!({ "type": "check-in", "checkout": checkout, "subModel": stored(office, status, file) }),
        );
        assert_eq!(office.bcf("3.0").column("/topics", "topic_status"), [status]);
    }
}

#[test]
fn a_conflict_in_a_private_model_raises_no_topic_unless_asked() {
    let Server { office, .. } = &Server::with_house();
    let versions = ["A", "B"].map(|name| stored(office, name, renamed(HOUSE, name)));
    let mut request = json!({ "type": "merge", "base": url(MODEL), "versions": versions, "to": "private/models/merged.ifc" });
    assert_eq!(job(office, request.clone())["error"]["topics"], json!([]));
    assert_eq!(office.get(TOPICS).json(), json!([]));
    let mut into_shared = request.clone();
    into_shared["to"] = json!(url(MODEL));
    assert_eq!(job(office, into_shared.clone())["error"]["topics"], json!([]));
    into_shared["base"] = json!(stored(office, "base", renamed(HOUSE, "Earlier")));
    assert!(
        job(office, into_shared)["error"]["detail"]
            .as_str()
            .unwrap()
            .contains("would undo its changes")
    );
    request["topics"] = json!(true);
    assert_eq!(job(office, request.clone())["error"]["topics"].as_array().unwrap().len(), 1);
    request["versions"][1] = json!(stored(office, "C", HOUSE.replace("'Roof slab'", "'Lid'")));
    result(office, request);
    assert_eq!(
        office.get(&at(PROJECT, "private/models/merged.ifc")).text(),
        renamed(HOUSE, "A").replace("'Roof slab'", "'Lid'")
    );
}

#[test]
fn an_integration_that_is_unsound_or_not_allowed_leaves_the_model_alone() {
    let server = Server::with_house();
    let (office, bob) = (&server.office, server.add_member("bob"));
    let request = |name, file: String| json!({ "type": "integrate", "model": url(MODEL), "subModel": stored(office, name, file) });
    let failed = job(office, request("metres.ifc", HOUSE.replace(".MILLI.", "$")));
    assert!(failed["error"]["detail"].as_str().unwrap().contains("is in other units"), "{failed}");
    office.set_acl(MODEL, &[OWNER, (BOB, "Read")]);
    bob.start_job(request("a.ifc", renamed(HOUSE, "Bob's"))).expect(403);
    for refused in [
        json!({ "type": "restore", "model": url(MODEL), "version": 1 }),
        json!({ "type": "check-out", "model": url(MODEL) }),
    ] {
        bob.start_job(refused).expect(403);
    }
    assert_eq!(
        (office.get(MODEL).text().as_str(), office.members(&at(DERIVED, "versions/")).len()),
        (HOUSE, 0)
    );
    assert_eq!(result(office, request("b.ifc", renamed(HOUSE, "Front")))["version"], 2);
}

#[test]
fn the_commands_work_without_a_server() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name));
    let run = |line: &str| {
        let output = bimpod().current_dir(&folder).args(line.split(' ')).output().unwrap();
        (
            output.status.code().unwrap(),
            String::from_utf8(output.stdout).unwrap() + &String::from_utf8(output.stderr).unwrap(),
        )
    };
    let report = || serde_json::from_str::<Value>(&read("r.json").unwrap()).unwrap();
    ["South wall", "A", "B"]
        .iter()
        .zip(["base.ifc", "a.ifc", "b.ifc"])
        .for_each(|(name, file)| write(file, &renamed(HOUSE, name)));
    assert_eq!(
        run("diff base.ifc a.ifc"),
        (
            0,
            format!(
                "~ IfcWall {SOUTH_WALL} \"A\"\n    Name: \"South wall\" -> \"A\"\n0 added, 0 removed, 1 changed, 0 with a new GlobalId\n"
            )
        )
    );
    let same: Value = serde_json::from_str(&run("diff base.ifc base.ifc --json").1).unwrap();
    assert_eq!(
        ["added", "removed", "changed", "reidentified"]
            .map(|own| same[own].as_array().unwrap().len()),
        [0; 4]
    );

    let (code, said) = run("merge base.ifc a.ifc b.ifc -o out.ifc --report r.json");
    assert!(
        code == 1 && said.contains(r#"ours "A"; theirs "B""#) && read("out.ifc").is_err(),
        "{said}"
    );
    write(
        "answers.json",
        &json!({ report()["conflicts"][0]["conflict"].as_str().unwrap(): "theirs" }).to_string(),
    );
    assert_eq!(
        (
            run("merge base.ifc a.ifc b.ifc -o out.ifc --resolutions answers.json").0,
            read("out.ifc").unwrap()
        ),
        (0, renamed(HOUSE, "B"))
    );

    run("extract base.ifc --view structure -o part.ifc");
    run("map part.ifc --mapping ifc4-to-ifc2x3 -o old.ifc");
    write("old.ifc", &read("old.ifc").unwrap().replace("'Roof slab'", "'Lid'"));
    let (code, said) = run("integrate base.ifc old.ifc -o out.ifc");
    assert!(
        code == 2 && said.contains("old.ifc: the sub-model is in the schema IFC2X3, not IFC4"),
        "{said}"
    );
    assert_eq!(
        run("integrate base.ifc old.ifc --view structure --mapping ifc4-to-ifc2x3 -o out.ifc").0,
        0
    );
    assert_eq!(read("out.ifc").unwrap(), HOUSE.replace("'Roof slab'", "'Lid'"));
}
