use crate::support::*;

const POD: &str = "/office/sparql";

fn encoded(text: &str) -> String {
    percent_encoding::utf8_percent_encode(text, percent_encoding::NON_ALPHANUMERIC).to_string()
}

fn with_documents() -> Server {
    let server = Server::start();
    server.office.put_turtle("/office/a", "<s> <p> 1, 2 .").expect(201);
    server
        .office
        .put_turtle("/office/projects/p/local/documents/b", "</office/s> </office/p> 2, 3 .")
        .expect(201);
    server
}

#[test]
fn a_query_comes_in_three_forms_and_its_answer_in_any_format() {
    let Server { office, .. } = &with_documents();
    let (csv, query) = (
        office.with("accept", "text/csv"),
        "SELECT ?n ('ä+ b' AS ?t) { <s> <p> ?n } ORDER BY ?n LIMIT 1",
    );
    let form = format!("query={}&default-graph-uri=", encoded(query).replace("%20", "+"));
    for answer in [
        csv.get(&format!("{POD}?{form}")),
        csv.post(POD, "application/x-www-form-urlencoded", &form),
        csv.post(POD, "application/sparql-query; charset=UTF-8", format!("\u{feff}{query}")),
    ] {
        assert_eq!(answer.expect(200).text(), "n,t\r\n1,ä+ b\r\n");
    }
    for (accept, query, content_type, part) in [
        ("*/*", "ASK { <s> <p> 3 }", "application/sparql-results+json", "\"boolean\":true"),
        (
            "application/sparql-results+xml",
            query,
            "application/sparql-results+xml",
            "<binding name=\"n\">",
        ),
        (
            "text/tab-separated-values",
            query,
            "text/tab-separated-values; charset=utf-8",
            "1\t\"ä+ b\"",
        ),
        ("*/*", "DESCRIBE <s>", "text/turtle; charset=utf-8", "<http://pod.test/office/p> "),
        ("application/ld+json", "CONSTRUCT WHERE { <s> <p> 1 }", "application/ld+json", "\"@id\""),
    ] {
        let answer = office.with("accept", accept).query(POD, query).expect(200);
        assert!(
            answer.header("content-type") == content_type && answer.text().contains(part),
            "{}",
            answer.text()
        );
    }
    csv.query(POD, "DESCRIBE <s>").expect_problem(406, "text/turtle");
}

#[test]
fn the_default_graph_is_the_union_unless_the_query_or_the_parameters_choose() {
    let Server { office, .. } = &with_documents();
    let numbers = |endpoint: &str, from: &str, pattern: &str| {
        office.select(endpoint, &format!("SELECT ?n {from} {{ {pattern} }} ORDER BY ?n")).concat()
    };
    let (default, named) =
        ("</office/s> </office/p> ?n", "GRAPH ?g { </office/s> </office/p> ?n }");
    assert_eq!(
        [numbers(POD, "", default), numbers(POD, "", named), numbers(ENDPOINT, "", default)],
        ["123", "1223", "23"]
    );
    assert_eq!([numbers(POD, "FROM <a>", default), numbers(POD, "FROM <a>", named)], ["12", ""]);
    assert_eq!(
        [numbers(POD, "FROM NAMED <a>", default), numbers(POD, "FROM NAMED <a>", named)],
        ["", "12"]
    );
    let (a, b) =
        (encoded(&url("/office/a")), encoded(&url("/office/projects/p/local/documents/b")));
    let chosen = format!("{POD}?default-graph-uri={b}&named-graph-uri={a}");
    assert_eq!([numbers(&chosen, "FROM <a>", default), numbers(&chosen, "", named)], ["23", "12"]);
    assert!(
        office
            .select(POD, "SELECT ?g { GRAPH ?g { ?s ?p <http://www.w3.org/ns/auth/acl#Read> } }")
            .is_empty()
    );
}

#[test]
fn a_query_sees_every_write_that_came_before_it() {
    let Server { office, .. } = &Server::start();
    let mut stored = std::collections::BTreeMap::new();
    let padding = format!("#{}\n", " ".repeat(9000));
    for step in 0..150u64 {
        let name = step * step % 47;
        let path = format!("/office/projects/p/local/topics/{}/{name}", name % 3);
        if step % 5 == 4 && stored.remove(&name).is_some() {
            office.delete(&path).expect(204);
        } else {
            office.put_turtle(&path, &format!("{padding}<> </step> {step} ."));
            stored.insert(name, step);
        }
        let sum = office.select(
            ENDPOINT,
            "SELECT (COUNT(*) AS ?c) (SUM(?n) AS ?sum) { [] ldp:contains/</step> ?n }",
        );
        assert_eq!(
            sum,
            [format!("{} {}", stored.len(), stored.values().sum::<u64>())],
            "after step {step}"
        );
    }
}

#[test]
fn answers_are_the_same_when_no_index_fits_in_memory() {
    let Server { office, .. } = &Server::with_options(&["--index-memory", "1KB"]);
    office.upload(MODEL, HOUSE);
    assert_eq!(
        [POD, ENDPOINT].map(|endpoint| office.select(endpoint, COUNT_WALLS).concat()),
        ["18", "18"]
    );
}

#[test]
fn the_endpoint_describes_itself_and_refuses_what_is_no_query() {
    let Server { office, .. } = &Server::start();
    assert!(office.get(POD).expect(200).text().contains("sd:supportedLanguage sd:SPARQL11Query"));
    office
        .post(POD, "application/sparql-query", "SELECT *\n{ ?s ?p }")
        .expect_problem(400, "at 2:");
    office
        .get(&format!("{POD}?query=ASK%7B%7D&query=ASK%7B%7D"))
        .expect_problem(400, "exactly one");
    office.get(&format!("{POD}?query=ASK%7B%7D%23%FC")).expect_problem(400, "UTF-8");
    office.post(POD, "application/sparql-update", "CLEAR ALL").expect_problem(415, "queries only");
    office
        .post(POD, "application/x-www-form-urlencoded", "update=CLEAR+ALL")
        .expect_problem(400, "queries only");
    office
        .query(POD, "SELECT * { SERVICE <http://pod.test/x> { ?s ?p ?o } }")
        .expect_problem(400, "neither a partner's endpoint");
    office.query(POD, &" ".repeat(1 << 20)).expect_problem(413, "limit");
    office.put_turtle(POD, "").expect(405);
}

#[test]
fn a_text_that_would_hang_or_crash_the_parser_is_refused() {
    let Server { office, .. } = &Server::start();
    let nested = |open: &str, close: &str, depth| {
        format!("ASK {{ FILTER({}'a'{}) }}", open.repeat(depth), close.repeat(depth))
    };
    for query in [nested("(", ")", 400_000), nested("SUBSTR(", ", 1)", 60)] {
        office.query(POD, &query).expect_problem(422, "too complex");
    }
    office.query(POD, &nested("SUBSTR(", ", 1)", 5)).expect(200);
}

#[cfg(target_os = "linux")]
#[test]
fn a_query_past_its_time_or_without_its_client_leaves_no_thread_behind() {
    let endless = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }";
    let is_querying = |server: &Server| {
        let threads =
            std::fs::read_dir(format!("/proc/{}/task", server.process_id())).unwrap().flatten();
        threads
            .filter_map(|thread| std::fs::read_to_string(thread.path().join("comm")).ok())
            .any(|name| name == "query\n")
    };
    let server = Server::with_options(&["--query-timeout", "1"]);
    server.office.upload(MODEL, HOUSE);
    server.office.query(ENDPOINT, endless).expect_problem(503, "time limit");
    eventually("the query's thread ends", || !is_querying(&server));

    let server = Server::with_options(&["--query-timeout", "3600"]);
    server.office.upload(MODEL, HOUSE);
    let connection =
        server.office.connect(&format!("GET {ENDPOINT}?query={}", encoded(endless)), "\r\n");
    eventually("the query runs", || is_querying(&server));
    drop(connection);
    eventually("the query's thread ends", || !is_querying(&server));
}
