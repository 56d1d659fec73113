//! The subjects of a stored graph, each served as a document of its own.

use crate::rdf::vocab::rdf;
use crate::rdf::{Graph, TermId};
use crate::store::Member;
use foldhash::HashSet;
use oxrdf::{NamedNodeRef, TermRef, Triple, TripleRef};

/// The typed subjects whose IRIs lie in `container`.
pub fn members(graph: &Graph, container: &str, modified: i64) -> Vec<Member> {
    let Some(has_type) = graph.find(rdf::TYPE.into()) else { return Vec::new() };
    let mut names: Vec<_> = graph
        .matches([None, Some(has_type), None])
        .filter_map(|[subject, ..]| iri(graph, subject)?.strip_prefix(container))
        .collect();
    names.sort_unstable();
    names.dedup();
    names.into_iter().map(|name| Member { name: name.into(), stored: None, modified }).collect()
}

/// What the graph says of `url`, the links to it, and the nodes that it reaches and that have no
/// document of their own.
pub fn description(graph: &Graph, url: &str) -> Option<Vec<Triple>> {
    let subject = graph.find(NamedNodeRef::new_unchecked(url).into())?;
    let (mut described, mut seen) = (vec![subject], HashSet::from_iter([subject]));
    let mut triples = Vec::new();
    let mut next = 0;
    while let Some(&node) = described.get(next) {
        for triple @ [.., object] in graph.matches([Some(node), None, None]) {
            triples.push(triple);
            if iri(graph, object).is_some_and(|iri| iri.contains('#')) && seen.insert(object) {
                described.push(object);
            }
        }
        next += 1;
    }
    triples.extend(
        graph.matches([None, None, Some(subject)]).filter(|[from, ..]| !seen.contains(from)),
    );
    Some(
        triples
            .into_iter()
            .filter_map(|ids| graph.triple(ids).map(TripleRef::into_owned))
            .collect(),
    )
}

fn iri(graph: &Graph, id: TermId) -> Option<&str> {
    match graph.term(id) {
        TermRef::NamedNode(iri) => Some(iri.as_str()),
        _ => None,
    }
}
