use super::*;
use crate::rdf::{Syntax, parse};
use std::time::{Duration, Instant};

const DOCUMENT: &str = "<a> <name> 'A'; <size> 1.50 . <b> <name> 'B'; <part> [ <size> 2 ] .";

/// The predicates and literals of the patched document, or the error.
fn patched(format: PatchFormat, text: &str) -> String {
    let deadline = Instant::now() + Duration::from_secs(600);
    let budget = Budget {
        deadline,
        memory_bytes: 1 << 30,
        result_bytes: 0,
        cancellation: Default::default(),
    };
    let document = parse(DOCUMENT.as_bytes(), Syntax::Turtle, "http://h/").unwrap();
    let spell = |triple: &Triple| match &triple.object {
        oxrdf::Term::Literal(literal) => literal.value().into(),
        _ => triple.predicate.as_str().replace("http://h/", ""),
    };
    match Patch::parse(format, text, "http://h/").and_then(|patch| patch.apply(document, &budget)) {
        Ok(triples) => triples.iter().map(spell).collect::<Vec<String>>().join(" "),
        Err(error) => error.to_string(),
    }
}

#[test]
fn an_n3_patch_applies_to_exactly_one_match() {
    for (parts, outcome) in [
        ("", "A 1.50 B 2 part"),
        ("s:inserts { <a> <name> 'A', 'C' }", "A 1.50 B 2 part C"),
        (
            "s:where { ?x <size> 1.50 }; s:deletes { ?x <name> 'A' }; s:inserts { ?x <name> 'Z' }",
            "1.50 B 2 part Z",
        ),
        ("s:where { <b> <part> ?p }; s:deletes { ?p <size> 2 }", "A 1.50 B part"),
        ("s:where { ?x <name> ?n }", "matches more than once"),
        ("s:where { ?x <name> 'Q' }", "matches nothing"),
        ("s:deletes { <a> <name> 'A', 'Q' }", "does not hold"),
        ("s:where { <a> <name> ?n }; s:inserts { ?n <p> 1 }", "no valid triple"),
        ("s:inserts { ?x <p> 1 }", "?x does not occur"),
        ("s:deletes { [] <size> 2 }", "blank nodes"),
        ("s:inserts { [] <size> 2 }", "blank nodes"),
        ("s:inserts { <a> <p> 1 }, { <a> <p> 2 }", "at most once"),
        ("s:inserts <a>", "as a formula"),
        ("s:inserts { <a> <p> { <a> <p> 1 } }", "nested"),
        ("s:inserts {} . <other> s:inserts {}", "more than one patch"),
    ] {
        let text = format!(
            "@prefix s: <http://www.w3.org/ns/solid/terms#> . _:p a s:InsertDeletePatch; {parts} ."
        );
        assert!(
            patched(PatchFormat::N3, &text).contains(outcome),
            "{parts}: {}",
            patched(PatchFormat::N3, &text)
        );
    }
    assert!(patched(PatchFormat::N3, "<a> <b> <c> .").contains("no solid:InsertDeletePatch"));
}

#[test]
fn a_sparql_update_runs_its_steps_in_order_within_the_document() {
    for (update, outcome) in [
        ("DELETE DATA { <a> <size> 1.50 }; INSERT DATA { <a> <size> 1.60 };", "A B 2 part 1.60"),
        (
            "DELETE WHERE { ?s <name> ?n }; INSERT { <c> <size> ?n } WHERE { ?s <name> ?n }",
            "1.50 2 part",
        ),
        (
            "DELETE { ?p <size> ?n } INSERT { ?p <size> ?m } WHERE { <b> <part> ?p . ?p <size> ?n BIND(?n + 1 AS ?m) }",
            "A 1.50 B part 3",
        ),
    ] {
        assert_eq!(patched(PatchFormat::SparqlUpdate, update), outcome);
    }
    assert!(
        patched(PatchFormat::SparqlUpdate, "DELETE DATA { <a> <size> 9 }")
            .contains("does not hold")
    );
    for update in [
        "LOAD <http://h/x>",
        "CLEAR ALL",
        "INSERT DATA { GRAPH <g> { <a> <b> 1 } }",
        "WITH <g> DELETE {} WHERE {}",
    ] {
        assert!(
            patched(PatchFormat::SparqlUpdate, update).contains("its own document"),
            "{update}"
        );
    }
}
