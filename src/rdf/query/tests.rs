use super::*;
use crate::rdf::vocab::PREFIXES;
use crate::rdf::{GraphBuilder, Role};
use sparesults::QueryResultsFormat;
use std::sync::Arc;
use std::time::{Duration, Instant};

fn budget() -> Budget {
    let deadline = Instant::now() + Duration::from_secs(600);
    Budget {
        deadline,
        memory_bytes: 1 << 30,
        result_bytes: 1 << 30,
        cancellation: Cancellation::default(),
    }
}

fn run(
    dataset: &Dataset,
    query: &str,
    format: QueryResultsFormat,
    budget: &Budget,
) -> Result<String, QueryError> {
    let prologue: String =
        PREFIXES.iter().map(|(prefix, iri)| format!("PREFIX {prefix}: <{iri}> ")).collect();
    let text = prologue + query;
    let work = || {
        Query::parse(&text, "http://h/")?.run(dataset, None, ResultFormat::Table(format), budget)
    };
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    let bytes =
        std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join().unwrap())?;
    Ok(String::from_utf8(bytes).unwrap())
}

/// Sorted rows, each its bound values joined by spaces, with IRIs shortened.
pub fn select(dataset: &Dataset, query: &str) -> Vec<String> {
    let csv =
        run(dataset, query, QueryResultsFormat::Csv, &budget()).unwrap().replace("http://h/", "");
    let csv =
        PREFIXES.iter().fold(csv, |csv, (prefix, iri)| csv.replace(iri, &format!("{prefix}:")));
    let row =
        |line: &str| line.split(',').filter(|cell| !cell.is_empty()).collect::<Vec<_>>().join(" ");
    let mut rows: Vec<_> = csv.lines().skip(1).map(row).collect();
    rows.sort();
    rows
}

fn thousand_triples() -> Dataset {
    let mut builder = GraphBuilder::default();
    for number in 0..1000 {
        let [subject, predicate, object] =
            [number, 1000, number + 1].map(|n| builder.iri(&["http://h/", &n.to_string()]));
        builder.add(subject, predicate, object);
    }
    let mut dataset = Dataset::default();
    dataset.add_graph(
        Arc::new(builder.finish()),
        "http://h/g",
        Role { in_default: true, named: true },
        "",
    );
    dataset
}

fn refusal(query: &str, budget: &Budget) -> String {
    run(&thousand_triples(), query, QueryResultsFormat::Json, budget).unwrap_err().to_string()
}

/// Each of these would run for hours.
#[test]
fn the_time_limit_stops_all_kinds_of_work() {
    let values =
        |row: &str| (0..40).map(|n| format!("VALUES ?v{n} {{ {row} }} ")).collect::<String>();
    for pattern in [
        "?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l".into(),
        "?a <1000>* ?b . ?b (<1000>|^<1000>)* ?c . ?c (<1000>|^<1000>)* ?d".into(),
        "?a ?b ?c FILTER NOT EXISTS { ?d ?e ?f . ?g ?h ?i . ?j ?k ?l FILTER(STR(?d) = CONCAT(STR(?g), STR(?j))) }".into(),
        values("1 2 3"),
        format!("BIND(REPLACE(REPLACE('{0}', 'a', '{0}'), 'a.*b|a', 'x') AS ?r)", "a".repeat(1000)),
        values("UNDEF UNDEF UNDEF"),
        "{ {} UNION {} UNION {} } ".repeat(25),
        "{ SELECT ?unbound { ?a ?b ?c } } ".repeat(5),
    ] {
        let soon = Budget { deadline: Instant::now() + Duration::from_millis(50), memory_bytes: isize::MAX as usize, ..budget() };
        assert!(refusal(&format!("SELECT (COUNT(*) AS ?n) {{ {pattern} }}"), &soon).contains("time limit"), "{pattern}");
    }
}

#[test]
fn a_cancelled_query_stops() {
    let budget = budget();
    budget.cancellation.cancel();
    assert!(refusal("SELECT * { ?a ?b ?c }", &budget).contains("cancelled"));
}

#[test]
fn the_memory_limit_stops_sorts_and_growing_strings() {
    let doubling: String =
        (0..60).map(|n| format!("BIND(CONCAT(?v{n}, ?v{n}) AS ?v{})", n + 1)).collect();
    for query in [
        "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i } ORDER BY ?a".into(),
        "SELECT (GROUP_CONCAT(STR(?a)) AS ?all) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }".into(),
        format!(
            "SELECT (REPLACE(REPLACE(REPLACE('{0}', 'a', '{0}'), 'a', '{0}'), 'a', '{0}') AS ?x) {{}}",
            "a".repeat(1000)
        ),
        format!("SELECT ?v60 {{ BIND('ab' AS ?v0) {doubling} }}"),
    ] {
        assert!(
            refusal(&query, &Budget { memory_bytes: 4 << 20, ..budget() }).contains("memory limit"),
            "{query}"
        );
    }
}

#[test]
fn what_cannot_be_answered_is_refused_with_the_cause() {
    for (query, cause) in [
        ("SELECT * { ?a ?b ?c }", "larger than 5000 bytes"),
        ("SELECT * { SERVICE <http://h/other> { ?a ?b ?c } }", "not supported"),
    ] {
        let refusal = refusal(query, &Budget { result_bytes: 5000, ..budget() });
        assert!(refusal.contains(cause), "{cause}: {refusal}");
    }
}

#[test]
fn the_guards_change_no_answer() {
    let rows = |query: &str| select(&Dataset::default(), query);
    assert_eq!(rows("SELECT (COUNT(*) AS ?n) { {{} UNION {}} {{} UNION {} UNION {}} }"), ["6"]);
    assert_eq!(
        rows("SELECT (REPLACE('abab'@en, 'B', 'x', 'i') AS ?r) (LANG(?r) AS ?l) {}"),
        ["axax en"]
    );
    assert_eq!(
        rows(
            r"SELECT (REPLACE('a.b', '(a)\\.', '$1x\\$') AS ?r) (REPLACE('a.b', '.', '$1', 'q') AS ?q) {}"
        ),
        ["ax$b a$1b"]
    );
    assert_eq!(
        rows("SELECT (COALESCE(REPLACE(1, 'a', ''), REPLACE('a', '(', ''), 'errors') AS ?r) {}"),
        ["errors"]
    );
    assert_eq!(
        rows(&format!("SELECT ('{0}' AS ?x) {{}} # {0}", "(".repeat(100))),
        ["(".repeat(100)]
    );
}

#[test]
fn text_is_no_formula_in_a_spreadsheet() {
    let query = "SELECT ?x { VALUES ?x { '=1+1' '@SUM(A1)' '-2' -3 'a=b' } }";
    let table = |format| run(&Dataset::default(), query, format, &budget()).unwrap();
    assert_eq!(table(QueryResultsFormat::Csv), "x\r\n'=1+1\r\n'@SUM(A1)\r\n-2\r\n-3\r\na=b\r\n");
    assert_eq!(
        table(QueryResultsFormat::Tsv),
        "?x\n\"\\u003D1+1\"\n\"\\u0040SUM(A1)\"\n\"-2\"\n-3\n\"a=b\"\n"
    );
}

#[test]
fn json_results_say_what_the_library_s_xml_says() {
    let query =
        r#"SELECT * { VALUES (?a ?ö) { (<x> "\"\n\\"@de) (UNDEF 1.5) (UNDEF UNDEF) ('' UNDEF) } }"#;
    let read = |format| {
        let text = run(&Dataset::default(), query, format, &budget()).unwrap();
        let parsed = sparesults::QueryResultsParser::from_format(format).for_slice(&text).unwrap();
        let sparesults::SliceQueryResultsParserOutput::Solutions(rows) = parsed else {
            panic!("a table")
        };
        rows.map(|row| row.unwrap().values().to_vec()).collect::<Vec<_>>()
    };
    assert_eq!(read(QueryResultsFormat::Json).len(), 4);
    assert_eq!(read(QueryResultsFormat::Json), read(QueryResultsFormat::Xml));
}

#[test]
fn a_value_matches_itself_however_it_was_spelled() {
    let mut set = crate::rdf::DocumentSetBuilder::default();
    set.begin("http://h/d");
    let turtle = b"<a> <p> 1.50, +5, 7.4e3, 'P0Y1D'^^<http://www.w3.org/2001/XMLSchema#duration> .";
    crate::rdf::parse(turtle, crate::rdf::Syntax::Turtle, "http://h/")
        .unwrap()
        .iter()
        .for_each(|triple| set.insert(triple.as_ref()));
    let mut dataset = Dataset::default();
    dataset.add_documents(Arc::new(set.finish()), vec![Role { in_default: true, named: false }]);
    assert_eq!(select(&dataset, "SELECT ?a { ?a <p> 7400e0, 05, 1.5 }"), ["a"]);
    let rejoined = "SELECT ?v { { SELECT (MAX(?x) AS ?v) { ?s <p> ?x } GROUP BY ?x } ?s <p> ?v }";
    assert_eq!(select(&dataset, rejoined), ["1.5", "5", "7400", "P1D"]);
}

#[test]
fn xml_results_hold_no_character_that_xml_forbids() {
    let xml =
        run(&Dataset::default(), "SELECT ('a\u{1}b' AS ?x) {}", QueryResultsFormat::Xml, &budget())
            .unwrap();
    assert!(xml.contains("a\u{fffd}b"), "{xml}");
}

#[test]
fn only_a_graph_pattern_names_graphs() {
    for (pattern, names_graphs) in [
        ("?a a <IfcGeographicElement>; <graph> ?graph", false),
        ("graph ?g { ?a ?b ?c }", true),
        ("?a ?b ?c FILTER NOT EXISTS { GRAPH <g> { ?a ?b ?c } }", true),
        ("{ SELECT (SUM(IF(EXISTS { GRAPH ?g {} }, 1, 0)) AS ?n) {} }", true),
        ("{ SELECT * {} ORDER BY EXISTS { GRAPH ?g {} } }", true),
        ("OPTIONAL { FILTER EXISTS { GRAPH ?g {} } }", true),
    ] {
        let query = Query::parse(&format!("ASK {{ {pattern} }}"), "http://h/").unwrap();
        assert_eq!(query.may_name_graphs(), names_graphs, "{pattern}");
    }
}
