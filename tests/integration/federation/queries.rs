//! The project's endpoint over all offices, and `SERVICE`.

use super::*;

const MODELS: [&str; 3] = [
    include_str!("../../../examples/demo/architecture.ifc"),
    include_str!("../../../examples/demo/hvac.ifc"),
    include_str!("../../../examples/demo/structure.ifc"),
];

#[test]
fn each_office_answers_over_all_models_and_issues() {
    let (offices, topics) = three_offices();
    let elements = "SELECT ?element ?class { ?element a bot:Element; bimpod:ifcClass ?class } ORDER BY ?element";
    let mut all = Vec::new();
    for (office, model) in offices.iter().zip(MODELS) {
        office.ada.upload(&office.path("local/models/m.ifc"), model);
        let own = office.owner.select(&format!("/{}/sparql", office.name), elements);
        assert!(!own.is_empty());
        all.extend(own);
    }
    all.sort();
    // The structural engineer's viewpoint on the architect's topic selects the HVAC engineer's pipe.
    offices[2]
        .bcf
        .post(&at(&topics[0], "/viewpoints"), viewpoint_with_snapshot("0ObNiwB716uxf2Erxcz6QG"));
    let across = "SELECT ?title ?class { ?view bcfOWL:hasTopic/bcfOWL:hasTitle ?title; bcfOWL:hasSelection/bcfOWL:hasComponent/bcfOWL:hasIfcGuid ?id .
        ?element props:globalIdIfcRoot_attribute_simple ?id; bimpod:ifcClass ?class }";
    let by_links = "SELECT DISTINCT ?title { ?project <https://w3id.org/lbdserver#aggregates>/bcfOWL:hasTopicsContainer/ldp:contains/bcfOWL:hasTitle ?title } ORDER BY ?title";
    for office in &offices {
        becomes(all.clone(), || office.select(elements));
        becomes(["architect IfcPipeSegment"], || office.select(across));
        assert_eq!(office.select(by_links), office.titles());
    }
    let [architect, hvac, _] = &offices;
    let in_model = format!(
        "SELECT (COUNT(*) AS ?n) {{ GRAPH <{}> {{ ?wall a beo:Wall }} }}",
        hvac.url("local/derived/m.ifc/lbd")
    );
    hvac.ada.upload(&hvac.path("local/models/m.ifc"), walls(7));
    becomes(["7"], || architect.select(&in_model));
    hvac.ada.delete(&hvac.path("local/models/m.ifc")).expect(204);
    becomes(["0"], || architect.select(&in_model));
}

#[test]
fn service_calls_a_partner_as_the_user() {
    let ([architect, hvac], [topic, _]) = two_offices();
    let service = |silent| {
        format!(
            "SELECT ?title {{ SERVICE {silent} <{}> {{ ?topic bcfOWL:hasTitle ?title }} }}",
            architect.url("sparql")
        )
    };
    architect.restrict(&architect.resource(&topic), &[hvac.web_id_of("ada")]);
    assert_eq!(hvac.select(&service("")), ["architect"]);
    assert_eq!(hvac.owner.select(&hvac.path("sparql"), &service("")), [""; 0]);
    let queries = [service(""), service("SILENT")];
    drop(architect);
    hvac.ada
        .query(&hvac.path("sparql"), &queries[0])
        .expect_problem(400, "SERVICE <http://127.0.0.1");
    assert_eq!(hvac.select(&queries[1]), [""]);
}

#[test]
fn service_calls_the_projects_own_endpoint_also_without_partners() {
    let office = Office::with_options("architect", &[]);
    let query = format!("SELECT ?n {{ SERVICE <{}> {{ BIND(7 AS ?n) }} }}", office.url("sparql"));
    assert_eq!(office.select(&query), ["7"]);
    let endpoint = office.url("sparql");
    let query =
        format!("SELECT ?n {{ VALUES ?e {{ <{endpoint}> }} SERVICE ?e {{ BIND(8 AS ?n) }} }}");
    assert_eq!(office.select(&query), ["8"]);
}

#[test]
fn service_calls_a_listed_endpoint_anonymously_and_no_other() {
    let mock = Mock::start();
    let row = json!({ "n": { "type": "literal", "value": "far" } });
    mock.set(
        "/listed",
        MockReply::json(&json!({ "head": { "vars": ["n"] }, "results": { "bindings": [row] } })),
    );
    mock.set("/broken", MockReply::turtle("No table"));
    let office = Office::with_options(
        "architect",
        &["--sparql-endpoint", &mock.url("/listed"), "--sparql-endpoint", &mock.url("/broken")],
    );
    let service = |path| {
        format!(
            "SELECT ?m ?n {{ VALUES ?m {{ 1 2 }} SERVICE <{}> {{ ?s ?p ?n }} }} ORDER BY ?m",
            mock.url(path)
        )
    };
    office
        .ada
        .query(&office.path("sparql"), &service("/other"))
        .expect_problem(400, "--sparql-endpoint");
    assert_eq!(office.select(&service("/listed")), ["1 far", "2 far"]);
    let [(request, _)] = &mock.requests()[..] else { panic!("{:?}", mock.requests()) };
    assert_eq!(request.headers.get("authorization"), None);
    office.ada.query(&office.path("sparql"), &service("/broken")).expect_problem(400, "/broken>");
}
