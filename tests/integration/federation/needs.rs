//! What a view in `private/needs/` brings into an office.

use super::*;

const NEED: &str = "private/needs/n.json";
const MODEL: &str = "local/models/m.ifc";

fn need(office: &Office, view: Value) -> Value {
    let mut job = put(office, &office.ada, NEED, view.to_string()).remove(0);
    assert_eq!((&job["type"], &job["state"]), (&json!("replicate"), &json!("done")), "{job}");
    job["result"].take()
}

fn replicas(office: &Office) -> Vec<Value> {
    office.json("external/n.json/report")["replicas"].as_array().unwrap().clone()
}

fn folder(office: &Office) -> String {
    replicas(office)[0]["ifc"]
        .as_str()
        .unwrap()
        .replace(&office.url(""), "")
        .replace("model.ifc", "")
}

fn replicated_names(office: &Office) -> Vec<String> {
    office.select("SELECT ?name { GRAPH ?g { ?wall a beo:Wall ; rdfs:label ?name } FILTER CONTAINS(STR(?g), '/external/') } ORDER BY ?name")
}

#[test]
fn a_replica_is_the_selected_part_follows_its_source_and_outlasts_its_owner() {
    let ([mut architect, mut hvac], _) = two_offices();
    put(&architect, &architect.ada, MODEL, walls(5));
    let report = need(&hvac, json!({ "select": { "name": ["Wall 2", "Wall 3", "Changed"] } }));
    let source = &report["replicas"][0];
    assert_eq!(
        [&source["office"], &source["model"], &source["version"]],
        [&json!(architect.web_id()), &json!(architect.url(MODEL)), &json!(1)]
    );
    assert_eq!(
        (replicated_names(&hvac), &report["missing"]),
        (vec!["Wall 2".into(), "Wall 3".into()], &json!([]))
    );
    becomes(["5"], || hvac.select(COUNT_WALLS));
    let file = hvac.path(&(folder(&hvac) + "model.ifc"));
    hvac.owner.send("PUT", &file, walls(1)).expect_problem(405, "read-only");
    hvac.owner.delete(&file).expect_problem(405, "read-only");
    for rest in ["external/n.json/report".into(), folder(&hvac) + "report"] {
        hvac.server.assert_terms_are_defined(&hvac.path(&rest));
    }

    put(&architect, &architect.ada, MODEL, renamed(&walls(2), 1));
    becomes(["Changed", "Wall 2"], || replicated_names(&hvac));
    assert_eq!(hvac.json(&(folder(&hvac) + "report"))["version"], 2);
    becomes(["Changed", "Wall 2"], || {
        hvac.select("SELECT ?name { ?wall a beo:Wall ; rdfs:label ?name } ORDER BY ?name")
    });

    architect.server.kill();
    hvac.server.restart();
    becomes(json!(architect.web_id()), || {
        hvac.json("external/n.json/report")["missing"][0]["office"].clone()
    });
    assert_eq!(replicated_names(&hvac), ["Changed", "Wall 2"]);
    hvac.ada.get(&file).expect(200);

    architect.server.restart();
    put(&architect, &architect.ada, MODEL, walls(1));
    becomes([""; 0], || replicated_names(&hvac));
    becomes(json!([]), || hvac.json("external/n.json/report")["missing"].clone());
    assert_eq!(hvac.ada.members(&hvac.path("external/n.json/")), ["report"]);
    hvac.ada.delete(&hvac.path(NEED)).expect(204);
    assert_eq!(hvac.ada.members(&hvac.path("external/")), [""; 0]);
}

#[test]
fn only_the_difference_is_sent_also_after_a_renumbering() {
    let ([architect, hvac], _) = two_offices();
    put(&architect, &architect.ada, MODEL, walls(8000));
    need(&hvac, json!({}));
    let moved = || hvac.json(&(folder(&hvac) + "report"))["bytesMoved"].as_u64().unwrap();
    let first = moved();
    put(&architect, &architect.ada, MODEL, renamed(&walls(8000), 4000).replace("\n#", "\n#7"));
    becomes(2, || replicas(&hvac)[0]["version"].as_u64().unwrap());
    assert!(moved() * 10 < first, "{} of {first}", moved());
    assert!(hvac.ada.get(&hvac.path(&(folder(&hvac) + "model.ifc"))).text().contains("'Changed'"));
}

#[test]
fn a_replica_holds_only_what_all_of_the_staff_may_read_and_goes_with_the_right() {
    let ([architect, hvac, structure], _) = three_offices();
    put(&architect, &architect.ada, MODEL, walls(1));
    put(&structure, &structure.ada, MODEL, walls_in(2..=2));
    need(&hvac, json!({ "partners": [structure.web_id()] }));
    assert_eq!(replicated_names(&hvac), ["Wall 2"]);
    need(&hvac, json!({}));
    assert_eq!(replicated_names(&hvac), ["Wall 1", "Wall 2"]);

    architect.restrict(&architect.path(MODEL), &[hvac.web_id()]);
    becomes(["Wall 2"], || replicated_names(&hvac));
    becomes(true, || {
        hvac.json("external/n.json/report")["missing"].to_string().contains("not all our staff")
    });
    architect.restrict(&architect.path(MODEL), &[hvac.web_id(), hvac.web_id_of("ada")]);
    becomes(["Wall 1", "Wall 2"], || replicated_names(&hvac));
    hvac.hire("bo");
    becomes(["Wall 2"], || replicated_names(&hvac));

    architect.job(json!({ "type": "remove-partner", "partner": structure.web_id() }));
    becomes([""; 0], || replicated_names(&hvac));
    let question = r#"{"staff": [], "ask": "statement"}"#.to_owned() + "\n";
    architect
        .ada
        .send("POST", &architect.path("sharing"), &question)
        .expect_problem(403, "only a partner's office");
    architect.server.anonymous.send("POST", &architect.path("sharing"), &question).expect(401);
}

#[test]
fn a_bad_need_is_refused_with_its_cause() {
    let office = Office::start("hvac");
    let put = |name: &str, view: &str| {
        office.ada.send("PUT", &office.path(&format!("private/needs/{name}")), view)
    };
    put("n.json", r#"{"select": {"class": "IfcWal"}}"#).expect_problem(422, "IfcWall");
    put("extracts", "{}").expect_problem(409, "another name");
    put("n.json", r#"{"partners": ["http://nobody.example/"]}"#)
        .expect_problem(422, "not a partner");
    put("a/n.json", "{}").expect_problem(405, "folder");
    assert_eq!(need(&office, json!({}))["replicas"], json!([]));
}

/// A member of hvac's staff, who calls the architect's server directly.
fn visitor(architect: &Office) -> Client {
    architect
        .server
        .anonymous
        .with_token(&architect.server.command(&["token", "create", "visitor"]))
}

/// A receiver of all notifications about the share that the visitor can get.
fn listen(architect: &Office) -> Mock {
    let (receiver, visitor) = (Mock::start(), visitor(architect));
    receiver.set("/hook", MockReply::status(204));
    let derived = "local/derived/walls.json/house.ifc/";
    for (topic, status) in [
        ("local/models/", 200),
        ("local/models/walls.json/", 200),
        (PUBLISHED, 200),
        (derived, 200),
        ("private/models/", 403),
        (ORIGINAL, 403),
    ] {
        let request = json!({
            "@context": ["https://www.w3.org/ns/solid/notification/v1"],
            "type": "http://www.w3.org/ns/solid/notifications#WebhookChannel2023",
            "topic": architect.url(topic), "sendTo": receiver.url("/hook"),
        });
        visitor
            .post("/.notifications/WebhookChannel2023/", "application/ld+json", request.to_string())
            .expect(status);
    }
    receiver
}

/// All that hvac has stored, and all that its routes and the architect's give its staff.
fn traces(architect: &Office, hvac: &Office) -> Vec<String> {
    let mut found = marked(&hvac.ada, &hvac.path(""));
    let everything = "SELECT ?o { GRAPH ?g { ?s ?p ?o } FILTER CONTAINS(STR(?o), 'EUR-') }";
    found.extend(hvac.select(everything));
    let visitor = visitor(architect);
    for rest in [
        "",
        "local/",
        "index/",
        "index/?limit=10000",
        "jobs/",
        "private/",
        "sharing",
        "feed",
        ORIGINAL,
    ] {
        found.extend(marked(&visitor, &architect.path(rest)));
    }
    found.extend(visitor.select(&architect.path("sparql"), everything));
    for client in [&visitor, &hvac.ada] {
        found.extend(marked(client, "/bcf/3.0/projects/p/topics"));
    }
    found.extend(is_stored_in(&hvac.server.data).then(|| "on disk".into()));
    found
}

#[test]
fn a_private_marker_reaches_no_partner_by_a_probe_nor_after_a_share_is_narrowed() {
    let ([architect, hvac], _) = two_offices();
    architect.server.add_user("visitor");
    hvac.server.command(&["staff", "add", "p", &architect.web_id_of("visitor")]);
    architect.ada.send("PUT", &architect.path("local/views/all.json"), "{}").expect(201);
    share(&architect, WITHOUT_COSTS);
    let mesh = architect.path("local/derived/walls.json/house.ifc/mesh.glb");
    becomes(200, || architect.ada.get(&mesh).status);
    let receiver = listen(&architect);
    for probe in [
        json!({ "property": "Costs.Price", "matches": "EUR-8*" }),
        json!({ "property": "Costs.Price", "exists": true }),
        json!({ "sparql": "SELECT ?wall { ?wall props:price_property_simple ?price }" }),
        json!({ "sparql": "SELECT ?wall { GRAPH ?g { ?wall props:price_property_simple ?price } }" }),
    ] {
        let report = need(&hvac, json!({ "select": probe }));
        assert_eq!((&report["replicas"], &report["missing"]), (&json!([]), &json!([])), "{probe}");
    }
    need(&hvac, json!({}));
    assert_eq!(replicated_names(&hvac).len(), 18);
    assert_eq!(traces(&architect, &hvac), [""; 0]);

    put(&architect, &architect.ada, SHARE, WITH_COSTS);
    becomes(true, || !marked(&hvac.ada, &hvac.path("external/n.json/")).is_empty());
    hvac.job(json!({ "type": "extract-across", "view": {} }));
    let wide = traces(&architect, &hvac).join(" ");
    for place in
        ["on disk", "external/extracts/", "external/n.json/", "local/models/walls.json/", MARKER]
    {
        assert!(wide.contains(place), "{place} in {wide}");
    }

    put(&architect, &architect.ada, SHARE, WITHOUT_COSTS);
    becomes(200, || architect.ada.get(&mesh).status);
    becomes(false, || is_stored_in(&hvac.server.data));
    becomes(18, || replicated_names(&hvac).len());
    assert_eq!(traces(&architect, &hvac), [""; 0]);
    let heard =
        || String::from_iter(receiver.requests().iter().map(|own| String::from_utf8_lossy(&own.1)));
    becomes(true, || heard().contains(PUBLISHED));
    assert!(!heard().contains(MARKER) && !heard().contains("/private/"), "{}", heard());
}

#[test]
fn a_replication_converges_whoever_is_killed_in_the_middle_of_it() {
    let (mut offices, _) = three_offices();
    let (coordinator, owner, receiver) = (0, 1, 2);
    need(&offices[receiver], json!({}));
    for (victim, round) in [owner, receiver, coordinator].repeat(2).into_iter().zip(0..) {
        let count = 3000 + round;
        offices[owner].ada.upload(&offices[owner].path(MODEL), walls(count));
        // The receiver has heard of the new wall and asks for it, and in the later rounds has it.
        becomes("hvac", || offices[receiver].owner_of(count));
        std::thread::sleep(std::time::Duration::from_millis(if round < 3 { 0 } else { 150 }));
        offices[victim].server.restart();
        becomes(count, || replicated_names(&offices[receiver]).len());
        let counts = || {
            let summary = offices[coordinator].json("index/summary");
            let offices = summary["offices"].as_array().unwrap();
            ["owned", "external"].map(|key| {
                offices.iter().map(|own| own[key].as_u64().unwrap() as usize).sum::<usize>()
            })
        };
        becomes([count; 2], counts);
    }
}

#[test]
fn local_work_goes_on_while_a_partner_hangs() {
    let ([architect, hvac], _) = two_offices();
    architect.server.hang();
    let start =
        |method, rest: &str, body: &str| hvac.ada.send(method, &hvac.path(rest), body).expect(201);
    let needs = ["a", "b"].map(|name| {
        start("PUT", &format!("private/needs/{name}.json"), "{}").link("monitor").unwrap()
    });
    start("POST", "jobs/", r#"{"type": "extract-across", "view": {}}"#);
    put(&hvac, &hvac.ada, ORIGINAL, walls(1));
    hvac.job(json!({ "type": "extract", "view": {} }));
    let state = || hvac.json(&needs[0].replace(&hvac.url(""), ""));
    assert_eq!(state()["state"], "running");
    becomes(json!(architect.web_id()), || state()["result"]["missing"][0]["office"].clone());
}

#[test]
fn an_extraction_goes_with_a_model_that_was_deleted_and_made_anew_meanwhile() {
    let ([architect, mut hvac], _) = two_offices();
    share(&architect, WITH_COSTS);
    hvac.job(json!({ "type": "extract-across", "view": {} }));
    hvac.server.kill();
    architect.ada.delete(&architect.path(ORIGINAL)).expect(204);
    put(&architect, &architect.ada, ORIGINAL, HOUSE);
    hvac.server.restart();
    becomes([""; 0], || hvac.ada.members(&hvac.path("external/extracts/")));
}
