//! What a SPARQL endpoint says of itself ([Service Description](https://www.w3.org/TR/sparql11-service-description/)).

use crate::rdf::vocab::{rdf, sd};
use oxrdf::{NamedNode, Triple};

const FORMATS: &str = "http://www.w3.org/ns/formats/";
const RESULT_FORMATS: [&str; 8] = [
    "SPARQL_Results_JSON",
    "SPARQL_Results_XML",
    "SPARQL_Results_CSV",
    "SPARQL_Results_TSV",
    "Turtle",
    "JSON-LD",
    "N-Triples",
    "RDF_XML",
];

pub fn triples(endpoint: &str) -> Vec<Triple> {
    let service = NamedNode::new_unchecked(endpoint);
    let term = |name| NamedNode::new_unchecked([sd::PREFIX.1, name].concat());
    let mut facts = vec![
        (rdf::TYPE.into(), term("Service")),
        (term("endpoint"), service.clone()),
        (term("supportedLanguage"), term("SPARQL11Query")),
        (term("feature"), term("UnionDefaultGraph")),
    ];
    facts
        .extend(RESULT_FORMATS.map(|name| {
            (term("resultFormat"), NamedNode::new_unchecked([FORMATS, name].concat()))
        }));
    facts
        .into_iter()
        .map(|(predicate, object)| Triple::new(service.clone(), predicate, object))
        .collect()
}
