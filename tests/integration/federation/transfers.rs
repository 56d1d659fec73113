//! Ownership that passes from one office to another.

use super::*;

const MODEL: &str = "local/models/m.ifc";

fn offer(from: &Office, to: &Office, wall: usize) -> Value {
    from.job(json!({ "type": "offer", "to": to.web_id(), "objects": [format!("{wall:022}")] }))["transfer"].take()
}

fn on(transfer: &Value, kind: &str) -> Value {
    json!({ "type": kind, "transfer": transfer })
}

fn state(office: &Office, transfer: &Value) -> Value {
    let status = office.json("sharing");
    let mut transfers = status["transfers"].as_array().unwrap().iter();
    transfers
        .find(|own| own["transfer"] == *transfer)
        .map(|own| own["state"].clone())
        .unwrap_or_default()
}

#[track_caller]
fn assert_fails(office: &Office, job: Value, status: u16, cause: &str) {
    let job = office.try_job(job);
    assert!(
        job["error"]["status"] == status
            && job["error"]["detail"].as_str().unwrap().contains(cause),
        "{job}"
    );
}

#[test]
fn an_accepted_offer_moves_the_data_and_the_right_to_change_it() {
    let (offices, _) = three_offices();
    let [architect, hvac, structure] = &offices;
    put(hvac, &hvac.ada, MODEL, walls(3));
    let transfer = offer(hvac, structure, 2);
    becomes(json!("offered"), || state(structure, &transfer));
    assert_eq!(structure.owner_of(2), "hvac");
    assert_fails(architect, on(&transfer, "accept"), 403, "no other office");
    assert_fails(
        architect,
        json!({ "type": "offer", "to": structure.web_id(), "objects": [format!("{:022}", 1)] }),
        403,
        &hvac.web_id(),
    );
    assert_eq!(architect.json("sharing")["refusals"][1]["kind"], "transfer");
    assert_fails(
        hvac,
        json!({ "type": "offer", "to": architect.web_id(), "all": true }),
        409,
        "on offer already",
    );
    assert_fails(
        hvac,
        json!({ "type": "offer", "to": architect.web_id(), "objects": ["none"] }),
        422,
        "none is no object",
    );
    hvac.ada
        .send("POST", &hvac.path("jobs/"), on(&transfer, "withdraw-offer").to_string())
        .expect(403);

    let accepted = structure.job(on(&transfer, "accept"));
    becomes(json!("done"), || state(hvac, &transfer));
    offices
        .iter()
        .for_each(|office| becomes(["hvac", "structure"], || [1, 2].map(|id| office.owner_of(id))));
    let model = accepted["models"][0].as_str().unwrap().replace(&structure.url(""), "");
    let file = structure.ada.get(&structure.path(&model)).expect(200).text();
    assert_eq!((file.matches("IFCWALL(").count(), file.contains("'Wall 2'")), (1, true));
    assert_fails(hvac, on(&transfer, "withdraw-offer"), 409, "accepted it already");
    structure.server.assert_terms_are_defined(&structure.path("sharing"));

    put(structure, &structure.ada, &model, renamed(&file, 2));
    becomes(json!(2), || architect.json(&format!("index/objects/{:022}", 2))["version"].clone());
    let cause = format!("belongs to {}", structure.web_id());
    hvac.ada
        .send("PUT", &hvac.path(MODEL), walls(3).replace("'Wall 2'", "'Ours'"))
        .expect_problem(409, &cause);
    put(hvac, &hvac.ada, MODEL, renamed(&walls(3), 1));

    let back = offer(structure, hvac, 2);
    hvac.job(on(&back, "accept"));
    offices.iter().for_each(|office| becomes("hvac", || office.owner_of(2)));
}

#[test]
fn a_withdrawn_or_declined_offer_changes_nothing() {
    let ([architect, hvac], _) = two_offices();
    put(&architect, &architect.ada, MODEL, walls(1));
    let first = offer(&architect, &hvac, 1);
    assert_eq!(architect.job(on(&first, "withdraw-offer"))["state"], "withdrawn");
    assert_fails(&hvac, on(&first, "accept"), 409, "withdrawn");
    let second = offer(&architect, &hvac, 1);
    hvac.job(on(&second, "decline"));
    becomes(json!("declined"), || state(&architect, &second));
    assert_fails(&hvac, on(&json!("x"), "accept"), 422, "no transfer x");
    assert_eq!(
        (hvac.owner_of(1), hvac.ada.members(&hvac.path("local/models/"))),
        ("architect".into(), vec![])
    );
}

#[test]
fn an_office_hands_over_a_view_and_then_all_that_it_holds_and_leaves() {
    let ([architect, hvac, structure], _) = three_offices();
    put(&architect, &architect.ada, MODEL, HOUSE);
    let owned = |class: &str, office: &Office| {
        let found = structure.json(&format!(
            "index/?limit=1000&{}",
            form(&[("class", class), ("owner", &office.web_id())])
        ));
        found["objects"].as_array().unwrap().len()
    };
    let view = json!({ "select": { "class": "IfcWall" } });
    let walls = architect.job(json!({ "type": "offer", "to": structure.web_id(), "view": view }));
    structure.job(on(&walls["transfer"], "accept"));
    let classes = ["IfcWall", "IfcOpeningElement", "IfcWindow", "IfcBuildingStorey"];
    becomes([18, 28, 0, 0], || classes.map(|own| owned(own, &structure)));

    let all = architect.job(json!({ "type": "offer", "to": hvac.web_id(), "all": true }));
    assert_fails(&architect, json!({ "type": "leave" }), 409, "is not done");
    hvac.job(on(&all["transfer"], "accept"));
    becomes(json!("done"), || state(&architect, &all["transfer"]));
    assert_eq!(
        architect.job(json!({ "type": "leave", "to": hvac.web_id() }))["objectsLeftBehind"],
        0
    );
    drop(architect);
    becomes([0, 2, 21, 3], || classes.map(|own| owned(own, &hvac)));
    // It was the coordinator, and its heir is now.
    for office in [&hvac, &structure] {
        becomes(json!(hvac.web_id()), || office.json("sharing")["coordinator"].clone());
    }
    becomes(["21"], || structure.select("SELECT (COUNT(*) AS ?n) { ?window a beo:Window }"));
}

#[test]
fn a_transfer_leaves_one_owner_whoever_is_killed_at_whichever_stage() {
    let (mut offices, _) = three_offices();
    let (coordinator, giver, receiver) = (0, 1, 2);
    put(&offices[giver], &offices[giver].ada, MODEL, walls(9));
    let stages = ["offered", "received", "accepted", "given", "done"];
    let rounds = [giver, receiver, coordinator]
        .into_iter()
        .flat_map(|victim| [0, 1, 2].map(|stage| (victim, stage)));
    for ((victim, stage), wall) in rounds.zip(1..) {
        let transfer = offer(&offices[giver], &offices[receiver], wall);
        becomes(json!("offered"), || state(&offices[receiver], &transfer));
        offices[receiver]
            .owner
            .send("POST", &offices[receiver].path("jobs/"), on(&transfer, "accept").to_string())
            .expect(201);
        let deadline = std::time::Instant::now() + std::time::Duration::from_secs(60);
        while stages[..stage].iter().any(|own| state(&offices[receiver], &transfer) == *own) {
            assert!(std::time::Instant::now() < deadline);
        }
        offices[victim].server.kill();
        // Each office's own word on whether it is the owner.
        let is_owner =
            |offices: &[Office], own: usize| offices[own].owner_of(wall) == offices[own].name;
        let other = if victim == giver { receiver } else { giver };
        let has_let_go = other == giver && !is_owner(&offices, giver);
        let has_taken = other == receiver && is_owner(&offices, receiver);
        offices[victim].server.restart();
        assert!(!(has_taken && is_owner(&offices, giver)));
        assert!(!(is_owner(&offices, receiver) && is_owner(&offices, giver)));
        assert!(!has_let_go || offices[giver].owner_of(wall) == "structure");
        becomes([json!("done"), json!("done")], || {
            [giver, receiver].map(|own| state(&offices[own], &transfer))
        });
        offices.iter().for_each(|office| becomes("structure", || office.owner_of(wall)));
    }
}

#[test]
fn an_offer_ends_when_its_object_changes_or_goes_and_the_receiver_keeps_nothing() {
    let ([architect, hvac], _) = two_offices();
    put(&architect, &architect.ada, MODEL, walls(3));
    let (changed, gone, kept) =
        (offer(&architect, &hvac, 1), offer(&architect, &hvac, 3), offer(&architect, &hvac, 2));
    put(&architect, &architect.ada, MODEL, renamed(&walls(2), 1));
    for transfer in [&changed, &gone] {
        assert_fails(&hvac, on(transfer, "accept"), 409, "changed or removed");
    }
    // Nobody else may read what arrives there, so the transfer gets no further than `received`.
    hvac.restrict(&hvac.path("local/models/"), &[]);
    hvac.owner.send("POST", &hvac.path("jobs/"), on(&kept, "accept").to_string()).expect(201);
    becomes(json!("received"), || state(&hvac, &kept));
    architect.job(on(&kept, "withdraw-offer"));
    becomes([""; 0], || hvac.owner.members(&hvac.path("local/models/")));
    assert_eq!((state(&hvac, &kept), hvac.owner_of(2)), (json!("withdrawn"), "architect".into()));
}

#[test]
fn a_share_that_is_written_anew_leaves_out_what_was_given_away_and_has_changed() {
    let ([architect, hvac], _) = two_offices();
    put(&architect, &architect.ada, ORIGINAL, walls(3));
    put(&architect, &architect.ada, SHARE, "{}");
    let accepted = hvac.job(on(&offer(&architect, &hvac, 2), "accept"));
    let model = accepted["models"][0].as_str().unwrap().replace(&hvac.url(""), "");
    assert_fails(&hvac, on(&accepted["transfer"], "decline"), 409, "already");
    put(&hvac, &hvac.ada, &model, renamed(&walls_in(2..=2), 2));
    let by_old_name = architect
        .job(json!({ "type": "extract-across", "view": { "select": { "name": "Wall 2" } } }));
    assert!(by_old_name["warnings"].to_string().contains("may be out of date"), "{by_old_name}");

    let job = put(&architect, &architect.ada, SHARE, "{}").remove(0);
    assert!(
        job["result"]["warnings"].to_string().contains(&format!("{:022} belongs to", 2)),
        "{job}"
    );
    becomes(["Changed", "Wall 1", "Wall 3"], || {
        hvac.select("SELECT ?name { ?wall a beo:Wall ; rdfs:label ?name } ORDER BY ?name")
    });
}

#[test]
fn an_office_that_comes_back_has_no_claim_to_what_it_was_once_given() {
    let (offices, _) = three_offices();
    let [architect, hvac, structure] = &offices;
    put(architect, &architect.ada, MODEL, walls(1));
    hvac.job(on(&offer(architect, hvac, 1), "accept"));
    architect.job(json!({ "type": "remove-partner", "partner": hvac.web_id() }));
    put(architect, &architect.ada, MODEL, renamed(&walls(1), 1));
    architect.bring_in(hvac);
    offices.iter().for_each(|office| becomes("architect", || office.owner_of(1)));
    structure.job(on(&offer(architect, structure, 1), "accept"));
    offices.iter().for_each(|office| becomes("structure", || office.owner_of(1)));
}
