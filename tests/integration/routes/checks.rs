//! Rules files in a pod, the topics that they raise, and the concept library.

use crate::support::*;
use serde_json::{Value, json};

const RULES: &str = "/office/projects/p/local/views/handover.ids";
const HANDOVER: &str = include_str!("../../../examples/rules/handover.ids");
const NAMING: &str = r#"<mvdXML><Templates><ConceptTemplate uuid="u" name="Naming" applicableEntity="IfcRoot"><Rules>
<AttributeRule AttributeName="Description"><EntityRules><EntityRule EntityName="IfcText"/></EntityRules></AttributeRule>
</Rules></ConceptTemplate></Templates></mvdXML>"#;

fn put(client: &Client, path: &str, file: &str) -> Value {
    client.with("prefer", "wait=120").send("PUT", path, file).json()["jobs"].take()
}

fn check(client: &Client, topics: bool) -> Value {
    let request = json!({ "type": "check", "rules": "local/views/handover.ids", "topics": topics });
    client
        .with("prefer", "wait=120")
        .send("POST", &at(PROJECT, "jobs/"), request.to_string())
        .json()
}

/// The partitions have a fire rating too.
fn rated() -> String {
    HOUSE.replace("(#25,#26)", "(#25,#26,#13)")
}

#[test]
fn a_rules_file_checks_each_upload_with_a_report_in_json_and_rdf() {
    let server = Server::with_house();
    let (office, report) = (&server.office, at(DERIVED, "views/handover.ids/report"));
    assert_eq!(put(office, RULES, HANDOVER)[0]["result"]["isPassed"], false);
    let found = office.get(&report).json();
    let rating = &found["check"]["requirements"][1];
    assert_eq!([&rating["passedCount"], &rating["failedCount"], &found["selected"]], [12, 6, 55]);
    assert_eq!(
        rating["failures"][0]["reason"],
        r#""Pset_WallCommon" has no property "FireRating""#
    );
    let failing = format!(
        "SELECT DISTINCT ?name {{ GRAPH <{}> {{ ?r bimpod:failures/bimpod:globalId ?id }} ?wall props:globalIdIfcRoot_attribute_simple ?id ; bimpod:hasType/rdfs:label ?name }}",
        url(&report)
    );
    assert_eq!(office.select(ENDPOINT, &failing), ["Partition 100"]);
    [&report, RULES].iter().for_each(|own| server.assert_terms_are_defined(own));
    assert_eq!(office.bcf("3.0").column("/topics", "title"), [""; 0]);

    put(office, MODEL, &rated());
    assert_eq!(office.get(&report).json()["check"]["isPassed"], true);
    let problem = office
        .send("PUT", RULES, HANDOVER.replacen("<material/>", "<materiel/>", 1))
        .expect_problem(400, "no facet");
    assert_eq!(
        problem["line"],
        HANDOVER.lines().position(|own| own.contains("<material/>")).unwrap() + 1
    );
}

#[test]
fn failures_become_topics_that_later_uploads_update_close_and_reopen() {
    let server = Server::with_house();
    let (ada, bcf) = (server.add_member("ada"), server.office.bcf("3.0"));
    put(&server.office, RULES, HANDOVER);
    let job = check(&ada, true);
    assert_eq!(job["result"]["checks"][0]["topics"].as_array().unwrap().len(), 1, "{job}");
    server.assert_terms_are_defined(path_of(&job["id"]));
    check(&ada, true);
    let topic = format!("/topics/{}", bcf.column("/topics", "guid").concat());
    let state = || {
        let [viewpoint] = &bcf.column(&at(&topic, "/viewpoints"), "guid")[..] else { panic!() };
        let selection = bcf.get(&format!("{topic}/viewpoints/{viewpoint}/selection"));
        (
            bcf.column("/topics", "topic_status").concat(),
            selection["selection"].as_array().unwrap().len(),
        )
    };
    assert_eq!(state(), ("Open".into(), 6));
    assert!(
        bcf.get(&topic)["description"]
            .as_str()
            .unwrap()
            .starts_with("6 of 18 fail this requirement.\nGive the rating")
    );
    assert_eq!(bcf.get(&at(&topic, "/viewpoints"))[0]["perspective_camera"]["field_of_view"], 60.0);

    put(&server.office, MODEL, &HOUSE.replace("'REI 90'", "'none'"));
    assert_eq!(state(), ("Open".into(), 18));
    put(&server.office, MODEL, &rated());
    assert_eq!(
        (state().0, bcf.column(&at(&topic, "/comments"), "comment").len()),
        ("Closed".into(), 1)
    );
    put(&server.office, MODEL, HOUSE);
    assert_eq!(state(), ("Open".into(), 6));
    // A person's decision stands while the failures are the same.
    bcf.change(&topic, "topic_status", "Closed");
    put(&server.office, MODEL, &HOUSE.replace("'Door'", "'Entrance'"));
    assert_eq!(state().0, "Closed");

    server.office.set_acl(MODEL, &[OWNER]);
    put(&server.office, MODEL, &HOUSE.replace("'REI 90'", "'secret'"));
    assert!(!bcf.get(&topic).to_string().contains("secret"));
    assert!(
        server.office.get(&at(DERIVED, "views/handover.ids/report")).json()["check"]["topicsError"]
            .is_string()
    );
    check(&server.office, false);
    put(&server.office, MODEL, &HOUSE.replace("'REI 90'", "'private'"));
    assert_eq!(state(), ("Closed".into(), 6));
}

#[test]
fn the_pods_concepts_are_searched_ranked_and_composed_by_those_who_may_read_them() {
    let server = Server::with_house();
    let (ada, office, concepts) =
        (server.add_member("ada"), &server.office, at(PROJECT, "concepts"));
    office.put(&at(PROJECT, "local/documents/a.mvdXML"), "application/xml", NAMING).expect(201);
    office
        .put("/office/b.mvdxml", "application/xml", NAMING.replace("Naming", "Secret"))
        .expect(201);
    let names = |client: &Client, query: &str| {
        let found = client.get(&at(&concepts, query)).expect(200).json();
        Vec::from_iter(
            found["concepts"]
                .as_array()
                .unwrap()
                .iter()
                .map(|own| own["name"].as_str().unwrap().to_owned()),
        )
    };
    assert_eq!(names(office, "?attributes=description"), ["Naming", "Secret"]);
    assert_eq!(
        (names(&ada, "?entities=IfcText"), names(&ada, "?entities=IfcLabel").len()),
        (vec!["Naming".into()], 0)
    );
    server.anonymous.get(&concepts).expect(401);
    ada.get(&at(&concepts, "/rank?entities=IfcTex")).expect_problem(422, "IfcText");

    let ranked = ada
        .get(&at(&concepts, "/rank?entities=IfcText&attributes=Description,Name"))
        .expect(200)
        .json();
    assert_eq!(ranked[0]["conformity"], 80.0);
    assert_eq!(
        ada.post(&at(&concepts, "/rank"), "text/plain", "Each wall has a description.").json()[0]["conformityWithSubtypes"],
        80.0
    );
    let concept = office.get(path_of(&ranked[0]["id"])).expect(200).json();
    assert_eq!(office.get(path_of(&concept["duplicates"][0])).json()["name"], "Secret");
    ada.get(path_of(&concept["duplicates"][0])).expect(404);
    [path_of(&concept["id"]), &concepts]
        .iter()
        .for_each(|own| server.assert_terms_are_defined(own));

    let file = ada.get(&at(&concepts, "/compose?concept=Naming&for=IfcDoor")).expect(200).text();
    put(&ada, &at(PROJECT, "local/views/doors.mvdxml"), &file);
    let report = ada.get(&at(DERIVED, "views/doors.mvdxml/report")).json();
    assert_eq!(
        report["check"]["requirements"][0]["failures"][6]["reason"],
        "it has no Description"
    );
}

#[test]
fn a_slip_in_the_rules_closes_no_topic_and_a_persons_description_stays() {
    let server = Server::with_house();
    let (office, bcf) = (&server.office, server.office.bcf("3.0"));
    put(office, RULES, HANDOVER);
    check(office, true);
    let topic = format!("/topics/{}", bcf.column("/topics", "guid").concat());
    put(office, RULES, &HANDOVER.replacen("IFCWALL\"", "IfcWall\"", 1));
    assert_eq!(bcf.column("/topics", "topic_status"), ["Open"]);

    put(office, RULES, HANDOVER);
    bcf.change(&topic, "description", "By Friday");
    put(office, MODEL, &HOUSE.replace("'REI 90'", "'none'"));
    assert_eq!(bcf.get(&topic)["description"], "By Friday");
    assert!(bcf.column(&at(&topic, "/comments"), "comment").concat().starts_with("18 of 18 fail"));
}
