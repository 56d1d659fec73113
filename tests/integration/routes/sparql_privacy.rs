//! Someone who may not read a model gets the same answers whatever is in it.

use crate::support::*;

const SECRET: &str = "/office/projects/p/local/models/secret.ifc";
const SECRET_GRAPH: &str = "/office/projects/p/local/derived/secret.ifc/lbd";
const NOTE: &str = "/office/projects/p/local/documents/note";

fn probes() -> Vec<String> {
    let element = SECRET_GRAPH.replace("lbd", "elements/0000000000000000000001");
    let old_graph = SECRET_GRAPH.replace("lbd", "versions/1/lbd");
    vec![
        "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }".into(),
        "SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } }".into(),
        "SELECT ?g { GRAPH ?g {} } ORDER BY ?g".into(),
        format!("SELECT (COUNT(*) AS ?n) {{ GRAPH <{SECRET_GRAPH}> {{}} }}"),
        format!("SELECT (COUNT(*) AS ?n) {{ GRAPH <{old_graph}> {{ ?s ?p ?o }} }}"),
        format!("SELECT (COUNT(*) AS ?n) FROM <{SECRET_GRAPH}> {{ ?s ?p ?o }}"),
        format!("SELECT (COUNT(*) AS ?n) FROM <{NOTE}> {{ ?s ?p ?o }}"),
        format!(
            "SELECT (COUNT(*) AS ?n) FROM NAMED <{SECRET_GRAPH}> {{ GRAPH ?g {{ ?s ?p ?o }} }}"
        ),
        format!("SELECT (COUNT(*) AS ?n) {{ <{element}> (!<x>|!^<x>)+ ?o }}"),
        "SELECT (COUNT(*) AS ?n) { ?s <x>* ?o }".into(),
        "SELECT (COUNT(*) AS ?n) { <./> ldp:contains+ ?member }".into(),
        "SELECT (EXISTS { ?s rdfs:label 'Wall 1' } AS ?found) {}".into(),
        "SELECT (SUM(?n) AS ?all) { ?report bimpod:elements ?n }".into(),
    ]
}

fn answers(client: &Client) -> Vec<Vec<String>> {
    let mut answers = Vec::new();
    for endpoint in [ENDPOINT, "/office/sparql"] {
        answers.extend(
            probes().iter().map(|query| {
                client.select(endpoint, &query.replace("<./>", &format!("<{PROJECT}>")))
            }),
        );
        let by_parameter = format!("{endpoint}?default-graph-uri={}", url(SECRET_GRAPH));
        answers.push(client.select(&by_parameter, COUNT_WALLS));
        let described = client.query(endpoint, "DESCRIBE ?wall { ?wall a beo:Wall }").graph();
        answers.push(vec![described.len().to_string()]);
    }
    answers
}

#[test]
fn no_query_tells_a_secret_model_from_a_broken_one() {
    let server = Server::with_house();
    let (office, member) = (&server.office, server.add_member("bob"));
    for path in [SECRET, NOTE] {
        office.set_acl(path, &[OWNER]);
    }
    office.upload(SECRET, "");
    office.put_turtle(NOTE, "").expect(201);
    let before = answers(&member);
    office.delete(SECRET).expect(204);
    office.set_acl(SECRET, &[OWNER]);
    office.upload(SECRET, walls(5));
    office.upload(SECRET, walls(7));
    office
        .put_turtle(
            NOTE,
            &format!(
                "<{PROJECT}> <http://www.w3.org/ns/ldp#contains> <{PROJECT}local/>, <secret> ."
            ),
        )
        .expect(204);
    assert_eq!(answers(&member), before);

    for path in [SECRET, NOTE] {
        office.set_acl(path, &[OWNER, (BOB, "Read")]);
    }
    for (allowed, denied) in answers(&member).iter().zip(&before) {
        assert_ne!(allowed, denied, "each probe must be able to see a leak");
    }
}

#[test]
fn a_change_of_acl_or_group_holds_from_the_next_query_on() {
    let server = Server::with_house();
    let (office, member) = (&server.office, server.add_member("bob"));
    let walls_seen = || member.select("/office/sparql", COUNT_WALLS).concat();
    let models = at(PROJECT, "local/models/");
    for holder in [MODEL, &models] {
        assert_eq!(walls_seen(), "18");
        office.set_acl(holder, &[OWNER]);
        assert_eq!(walls_seen(), "0");
        office.delete(&at(holder, ".acl")).expect(204);
    }
    office.put_turtle(&at(PROJECT, "groups"), "").expect(204);
    assert_eq!(walls_seen(), "0");
    member.query(ENDPOINT, COUNT_WALLS).expect(403);

    for inherited_from_the_pod in ["local/.acl", ".acl"] {
        office.delete(&at(PROJECT, inherited_from_the_pod)).expect(204);
    }
    assert_eq!(walls_seen(), "0");
    office.set_acl("/office/", &[OWNER, (BOB, "Read")]);
    assert_eq!(walls_seen(), "18");
}

#[test]
fn an_endpoint_answers_only_those_who_may_read_it_and_only_about_its_own_pod() {
    let server = Server::with_house();
    let outsider = server.add_user("eve");
    server.anonymous.query(ENDPOINT, COUNT_WALLS).expect(401);
    server.anonymous.query("/office/sparql", COUNT_WALLS).expect(401);
    outsider.query(ENDPOINT, COUNT_WALLS).expect(403);
    assert_eq!(
        outsider.select("/office/sparql", "SELECT ?g { GRAPH ?g {} }"),
        ["/office/profile/card",]
    );
    assert_eq!(
        outsider.select(
            "/eve/sparql",
            &format!("SELECT (COUNT(*) AS ?n) FROM <{DERIVED}lbd> {{ ?s ?p ?o }}")
        ),
        ["0"]
    );
}
