//! Who owns a shared object, and the index that tells it.

use super::*;

const MODEL: &str = "local/models/m.ifc";

#[test]
fn the_index_tells_owner_version_and_copies_by_id_office_class_and_sparql() {
    let ([architect, hvac, structure], _) = three_offices();
    put(&architect, &architect.ada, MODEL, walls(3));
    put(&architect, &architect.ada, "private/models/m.ifc", walls_in(50..=59));
    put(&hvac, &hvac.ada, MODEL, walls_in(4..=5).replace("IFCWALL(", "IFCPIPESEGMENT("));
    put(
        &structure,
        &structure.ada,
        "private/needs/n.json",
        r#"{"select": {"name": ["Wall 2", "Changed"]}}"#,
    );
    becomes("architect", || structure.owner_of(2));
    put(&architect, &architect.ada, MODEL, renamed(&walls(3), 2));
    let entry = json!({ "globalId": format!("{:022}", 2), "class": "IfcWall", "owner": architect.web_id(), "version": 2, "copies": [structure.web_id()] });
    for office in [&architect, &hvac, &structure] {
        becomes(entry.clone(), || {
            office.json(&format!("index/?globalId={:022}", 2))["objects"][0].clone()
        });
    }
    assert_eq!(architect.json(&format!("index/objects/{:022}", 1))["version"], 1);
    architect.ada.get(&architect.path(&format!("index/objects/{:022}", 50))).expect(404);

    let found = |query: &[(&str, &str)]| {
        let answer = architect.json(&format!("index/?{}", form(query)));
        let ids = answer["objects"]
            .as_array()
            .unwrap()
            .iter()
            .map(|own| own["globalId"].as_str().unwrap().parse().unwrap());
        (Vec::<u8>::from_iter(ids), answer["after"].as_str().map(String::from))
    };
    becomes(vec![4, 5], || found(&[("office", &hvac.web_id())]).0);
    assert_eq!(found(&[("holder", &structure.web_id())]).0, [2]);
    assert_eq!(found(&[("owner", &structure.web_id())]).0, [0; 0]);
    assert_eq!(found(&[("class", "IfcFlowSegment")]).0, [4, 5]);
    let (first, after) = found(&[("class", "ifcelement"), ("limit", "3")]);
    assert_eq!((first, found(&[("after", &after.unwrap())])), (vec![1, 2, 3], (vec![4, 5], None)));
    for (query, status, cause) in [
        ("class=IfcWal", 400, "IfcWall"),
        ("guid=1", 400, "globalId"),
        ("limit=0", 400, "10000"),
        ("owner=x", 422, "%23"),
    ] {
        architect
            .ada
            .get(&architect.path(&format!("index/?{query}")))
            .expect_problem(status, cause);
    }
    architect.server.anonymous.get(&architect.path("index/?limit=1")).expect(401);
    architect.owner.send("PUT", &architect.path("index/summary"), "{}").expect(405);

    let copied = "?entry bimpod:copies ?office ; bimpod:globalId ?id ; bimpod:version 2";
    let joined = format!(
        "SELECT ?name {{ SERVICE <{}> {{ {copied} }} ?wall props:globalIdIfcRoot_attribute_simple ?id ; rdfs:label ?name }}",
        architect.url("sparql")
    );
    becomes(["Changed"], || hvac.select(&joined));
    becomes(json!(5), || architect.json("index/summary")["objectCount"].clone());
    for rest in ["index/summary", "index/?limit=1", "index/graphs/0", "sharing"] {
        architect.server.assert_terms_are_defined(&architect.path(rest));
    }
}

#[test]
fn a_change_to_a_partners_object_is_refused_on_every_way_in_but_a_copy_is_not() {
    let ([mut architect, hvac], _) = two_offices();
    put(&architect, &architect.ada, MODEL, walls(3));
    let (changed, cause) =
        (renamed(&walls(4), 2), format!("changes 1: {:022} belongs to {}", 2, architect.web_id()));
    hvac.ada.send("PUT", &hvac.path(MODEL), &changed).expect_problem(409, &cause);
    hvac.ada
        .post(&hvac.path("local/models/"), "application/x-step", &changed)
        .expect_problem(409, &cause);
    hvac.restrict(&hvac.path("local/models/"), &[]);
    hvac.owner.send("PUT", &hvac.path(MODEL), &changed).expect_problem(409, &cause);
    hvac.owner.delete(&hvac.path("local/models/.acl")).expect(204);
    put(&hvac, &hvac.ada, "private/models/m.ifc", &changed);
    let shared = put(&hvac, &hvac.ada, "private/shares/all.json", "{}").remove(0);
    let mapped = hvac.try_job(
        json!({ "type": "map", "model": "private/models/m.ifc", "mapping": {}, "to": MODEL }),
    );
    for job in [shared, mapped] {
        assert!(job["error"]["detail"].as_str().unwrap().contains(&cause), "{job}");
    }
    hvac.ada.delete(&hvac.path("private/shares/all.json")).expect(204);
    assert_eq!(hvac.ada.members(&hvac.path("local/models/")), [""; 0]);
    assert_eq!(hvac.json("sharing")["refusals"].as_array().unwrap().len(), 5);

    put(&hvac, &hvac.ada, MODEL, walls(4));
    becomes("hvac", || architect.owner_of(4));
    assert_eq!(
        architect.json(&format!("index/objects/{:022}", 2))["copies"],
        json!([hvac.web_id()])
    );
    // The copy is no claim, even while its owner shares nothing.
    architect.ada.delete(&architect.path(MODEL)).expect(204);
    becomes("hvac", || architect.owner_of(2));
    put(&architect, &architect.ada, MODEL, renamed(&walls(3), 1));
    becomes("architect", || hvac.owner_of(2));

    // The architect is the coordinator too.
    architect.server.kill();
    let cause = format!("cannot be asked whether this model {cause}");
    hvac.ada.send("PUT", &hvac.path(MODEL), &changed).expect_problem(409, &cause);
    assert_eq!(put(&hvac, &hvac.ada, MODEL, renamed(&walls(5), 4))[0]["state"], "done");
    architect.server.restart();
    becomes("hvac", || architect.owner_of(5));
}

#[test]
fn discipline_models_repeat_their_places_without_conflict() {
    let ([architect, hvac], _) = two_offices();
    put(&architect, &architect.ada, MODEL, include_str!("../../../examples/demo/architecture.ifc"));
    let pipes =
        include_str!("../../../examples/demo/hvac.ifc").replace("'Ground floor'", "'Level 0'");
    assert_eq!(put(&hvac, &hvac.ada, MODEL, pipes)[0]["state"], "done");
    let storey = || architect.json("index/?class=IfcBuildingStorey")["objects"][0].clone();
    becomes(json!([hvac.web_id()]), || storey()["copies"].clone());
    assert_eq!(storey()["owner"], architect.web_id());
    assert_eq!(
        [&architect, &hvac].map(|own| own.json("sharing")["refusals"].clone()),
        [json!([]), json!([])]
    );
}

#[test]
fn a_newcomers_claim_to_what_the_project_has_is_refused_and_logged() {
    let newcomer = Office::start("structure");
    put(&newcomer, &newcomer.ada, MODEL, walls_in(2..=3));
    let ([architect, hvac], _) = two_offices();
    put(&hvac, &hvac.ada, MODEL, walls(2));
    becomes("hvac", || architect.owner_of(2));
    architect.bring_in(&newcomer);
    for office in [&architect, &hvac, &newcomer] {
        becomes(["hvac", "structure"], || [2, 3].map(|id| office.owner_of(id)));
    }
    let refusal = || architect.json("index/summary")["refusals"][0].clone();
    becomes(json!(newcomer.web_id()), || refusal()["office"].clone());
    assert_eq!(refusal()["detail"], format!("{:022} belongs to {}", 2, hvac.web_id()));
    architect.job(json!({ "type": "rebuild-index" }));
    assert_eq!(architect.owner_of(2), "hvac");
    newcomer
        .ada
        .send("PUT", &newcomer.path(MODEL), renamed(&walls_in(2..=3), 2))
        .expect_problem(409, "belongs to");
}
