use super::query::select;
use super::*;
use crate::ifc::fixture::seeded;
use oxrdf::{Literal, NamedNode, Term, Triple};
use proptest::prelude::*;
use std::collections::BTreeSet;
use std::sync::Arc;

fn iri(number: impl std::fmt::Display) -> NamedNode {
    NamedNode::new_unchecked(format!("http://h/{number}"))
}

fn triple([s, p, o]: [u8; 3]) -> Triple {
    Triple::new(iri(s), iri(p), iri(o))
}

fn any_object() -> impl Strategy<Value = Term> {
    let datatypes = ["string", "integer", "boolean", "double", "date"];
    prop_oneof![
        "(?s).{0,8}".prop_map(|text| Literal::from(text).into()),
        "[ a\"]{0,4}"
            .prop_map(|text| Literal::new_language_tagged_literal_unchecked(text, "de-at").into()),
        ("true|1|-7|007|\\+1|1\\.5| 1|", prop::sample::select(datatypes.to_vec())).prop_map(
            |(text, datatype)| {
                Literal::new_typed_literal(
                    text,
                    NamedNode::new_unchecked([vocab::xsd::PREFIX.1, datatype].concat()),
                )
                .into()
            }
        ),
        "[-a1_.$ä]{0,3}"
            .prop_map(
                |local| NamedNode::new_unchecked([vocab::props::PREFIX.1, &local].concat()).into()
            ),
    ]
}

proptest! {
    #![proptest_config(seeded(100))]

    /// Checked against a plain list of quads, for a graph file and two sets of documents.
    #[test]
    fn a_dataset_answers_every_pattern_with_just_its_visible_graphs(
        graphs in prop::collection::vec((prop::collection::vec([0..3u8, 0..3, 0..3], 0..12), any::<[bool; 2]>()), 6),
        given in prop::array::uniform4(prop::option::of(0..4u8)),
    ) {
        let role = |at: usize| Role { in_default: graphs[at].1[0], named: graphs[at].1[1] };
        let mut dataset = Dataset::default();
        for (at, (triples, _)) in graphs[..2].iter().enumerate() {
            let (mut builder, mut part, mut file) = (GraphBuilder::default(), GraphBuilder::default(), tempfile::tempfile().unwrap());
            triples.iter().for_each(|&ids| _ = part.insert(triple(ids).as_ref()));
            builder.absorb(part);
            builder.finish().write_file(&mut file).unwrap();
            let graph = Graph::from_file(crate::store::StoredBody::File(file).into_bytes().unwrap()).unwrap();
            dataset.add_graph(Arc::new(graph), iri(at).as_str(), role(at), "one family");
        }
        for members in [2..5, 5..6] {
            let mut set = DocumentSetBuilder::default();
            for at in members.clone() {
                set.begin(iri(at).as_str());
                graphs[at].0.iter().for_each(|&ids| set.insert(triple(ids).as_ref()));
            }
            dataset.add_documents(Arc::new(set.finish()), members.map(role).collect());
        }

        let quads = (0..).zip(&graphs).flat_map(|(g, (triples, _))| triples.iter().map(move |&[s, p, o]| [s, p, o, g]));
        let expected = |places: usize, is_visible: fn(Role) -> bool| {
            let fits = |quad: &[u8; 4]| (0..places).all(|at| given[at].is_none_or(|id| id == quad[at]));
            let visible = quads.clone().filter(|quad| is_visible(role(quad[3].into()))).filter(fits);
            let open = |quad: [u8; 4]| (0..places).filter(|&at| given[at].is_none()).map(|at| format!(" {}", quad[at])).collect();
            Vec::from_iter(visible.map(|quad| ["x".to_owned(), open(quad)].concat()).collect::<BTreeSet<String>>())
        };
        let [s, p, o, g] = [0, 1, 2, 3].map(|at| given[at].map_or(format!("?v{at}"), |id| iri(id).to_string()));
        let rows = |pattern: String| select(&dataset, &format!("SELECT ('x' AS ?x) ?v0 ?v1 ?v2 ?v3 {{ {pattern} }}"));
        prop_assert_eq!(rows(format!("{s} {p} {o}")), expected(3, |role| role.in_default));
        prop_assert_eq!(rows(format!("GRAPH {g} {{ {s} {p} {o} }}")), expected(4, |role| role.named));
        let named: Vec<_> = (0..6).filter(|&at| role(at).named).map(|at| at.to_string()).collect();
        prop_assert_eq!(select(&dataset, "SELECT ?g { GRAPH ?g {} }"), named);
    }

    #[test]
    fn any_term_survives_the_index_and_each_syntax(objects in prop::collection::vec(any_object(), 1..6)) {
        let triples: Vec<_> = (0..).zip(objects).map(|(at, object)| Triple::new(iri(at / 3), iri(at / 2), object)).collect();
        let spelled = |triples: &[Triple]| triples.iter().map(Triple::to_string).collect::<BTreeSet<_>>();
        let mut builder = GraphBuilder::default();
        triples.iter().for_each(|triple| _ = builder.insert(triple.as_ref()));
        let graph = builder.finish();
        for syntax in [Syntax::Turtle, Syntax::NTriples, Syntax::JsonLd] {
            let written = graph.write(Vec::new(), syntax, vocab::PREFIXES).unwrap();
            prop_assert_eq!(spelled(&parse(&written, syntax, "http://h/").unwrap()), spelled(&triples));
        }
    }
}

#[test]
fn a_damaged_graph_file_is_refused() {
    let mut file = Vec::new();
    GraphBuilder::default().finish().write_file(&mut file).unwrap();
    let open = |length: usize| {
        Graph::from_file(dictionary::Words::from(file[..length].to_vec()).0).is_ok()
    };
    assert_eq!([open(file.len()), open(file.len() - 4), open(10)], [true, false, false]);
}

#[test]
fn blank_nodes_are_stable_within_a_document_and_distinct_between_them() {
    let read = |url| parse(b"_:a <p> [] .", Syntax::Turtle, url).unwrap().remove(0);
    assert_eq!(read("http://h/1"), read("http://h/1"));
    assert_ne!(read("http://h/1").subject, read("http://h/2").subject);
}

#[test]
fn documents_that_blow_up_are_refused() {
    let bomb = format!(
        "@prefix p: <http://h/{}> . p:a p:b {} 1 .",
        "x".repeat(100_000),
        "1,".repeat(10_000)
    );
    assert!(matches!(
        parse(bomb.as_bytes(), Syntax::Turtle, "http://h/"),
        Err(ParseError::TooLarge(_))
    ));
    let deep = "[".repeat(100_000);
    assert!(
        parse(deep.as_bytes(), Syntax::JsonLd, "http://h/")
            .unwrap_err()
            .to_string()
            .contains("nested")
    );
}

#[test]
fn the_number_of_triples_is_limited() {
    let read = |triples: usize| {
        let document = format!("<a> <b> {} 1 .", "1,".repeat(triples - 1));
        parse(document.as_bytes(), Syntax::Turtle, "http://h/")
    };
    assert_eq!(read(50_000).unwrap().len(), 50_000);
    assert!(read(50_001).unwrap_err().to_string().contains("more than 50000 triples"));
}

#[test]
fn a_graph_is_rebuilt_from_an_earlier_one_and_the_buckets_that_differ() {
    let graph = |subjects: std::ops::Range<u32>, changed: u32| {
        let mut builder = super::GraphBuilder::default();
        for number in subjects {
            let value = if number == changed { 0 } else { number };
            let [subject, predicate, object] =
                [format!("s{number}"), "p".into(), format!("o{value}")]
                    .map(|own| builder.iri(&["urn:", &own]));
            builder.add(subject, predicate, object);
        }
        builder.finish()
    };
    let spelled = |graph: &super::Graph| {
        std::collections::BTreeSet::from_iter(graph.triples().map(|own| own.to_string()))
    };
    let (earlier, later) = (graph(1..10_000, 0), graph(2..10_001, 77));
    let (differs, changes) = later.difference(&earlier.digests());
    assert!(changes.len() < 150, "{}", changes.len());
    assert_eq!(spelled(&earlier.with_difference(&differs, &changes)), spelled(&later));
    assert_eq!(graph(0..0, 0).difference(&earlier.digests()).1.len(), 0);
}
