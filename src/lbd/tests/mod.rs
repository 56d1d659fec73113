mod ifcowl;
mod names;
mod objects;
mod properties;

use super::*;
use crate::ifc::fixture;
use crate::rdf::query::select;
use crate::rdf::{Dataset, Role};
use std::sync::Arc;

const BASE: &str = "http://h/";
const WALL: &str = "#1=IFCWALL('1000000000000000000000',$,'W',$,$,$,$,$,$);";

struct Converted {
    graph: Arc<Graph>,
    report: Report,
}

fn converted(schema: &str, records: &str) -> Converted {
    let Conversion { graph, report } = convert(fixture::read(fixture::file(schema, records)), BASE);
    Converted { graph: Arc::new(graph), report }
}

impl Converted {
    /// The sorted rows of `SELECT variables { pattern }`.
    fn rows(&self, variables: &str, pattern: &str) -> Vec<String> {
        let mut dataset = Dataset::default();
        dataset.add_graph(self.graph.clone(), BASE, Role { in_default: true, named: false }, "");
        select(&dataset, &format!("SELECT {variables} {{ {pattern} }}"))
    }
}

#[test]
fn every_term_of_ours_is_defined_in_the_vocabulary() {
    use crate::rdf::{Syntax, parse};
    let defined = parse(vocab::BIMPOD_TURTLE.as_bytes(), Syntax::Turtle, BASE).unwrap();
    let defined: Vec<_> = defined.iter().map(|triple| triple.subject.to_string()).collect();
    let house = convert(fixture::read(fixture::HOUSE), BASE);
    let report = crate::rdf::json_triples(BASE, "Report", &serde_json::json!(house.report));
    let triples = house.graph.triples().chain(report.iter().map(oxrdf::Triple::as_ref));
    let terms =
        triples.flat_map(|triple| [triple.predicate.to_string(), triple.object.to_string()]);
    let linked =
        links::PLAIN_LINKS.iter().map(|(.., (_, namespace), name)| format!("<{namespace}{name}>"));
    for term in terms.chain(linked).filter(|term| term.contains(vocab::bimpod::PREFIX.1)) {
        assert!(defined.contains(&term), "{term} is not in vocab/bimpod.ttl");
    }
}
