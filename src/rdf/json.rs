//! The server's own JSON documents, such as jobs and reports, as RDF.

use super::parse::BlankNodes;
use super::vocab::{bimpod, rdf};
use oxrdf::vocab::xsd;
use oxrdf::{BlankNode, Literal, NamedNode, NamedOrBlankNode, Term, Triple};
use serde_json::Value;

const LINK_KEYS: &str = "id submitter inputs model lbd report mesh segments project partner office accessPoint local groups via heir to except keptBack view ifc author checkout topics jobs owner copies coordinator index giver receiver models awaitingApproval files duplicates";
const TIME_KEYS: [&str; 4] = ["created", "modified", "lastContact", "staleSince"];

/// `url` is a `bimpod:{class}`. Each key is a `bimpod:` property, and each inner object a blank node.
pub fn json_triples(url: &str, class: &str, json: &Value) -> Vec<Triple> {
    let subject = NamedOrBlankNode::from(NamedNode::new_unchecked(url));
    let mut triples = vec![Triple::new(subject.clone(), rdf::TYPE, term(class))];
    describe(&subject, json, &mut BlankNodes::of(url), &mut triples);
    triples
}

fn describe(
    subject: &NamedOrBlankNode,
    json: &Value,
    blank_nodes: &mut BlankNodes,
    triples: &mut Vec<Triple>,
) {
    for (key, values) in json.as_object().into_iter().flatten() {
        for value in values.as_array().map_or(std::slice::from_ref(values), Vec::as_slice) {
            let object: Term = match value {
                Value::Null | Value::Array(_) => continue,
                Value::Bool(flag) => Literal::from(*flag).into(),
                Value::Number(number) => match number.as_i64() {
                    Some(whole) => Literal::from(whole).into(),
                    None => Literal::new_typed_literal(number.to_string(), xsd::DOUBLE).into(),
                },
                // What a value changed `to` is text, whatever it looks like.
                Value::String(text) if json.get("from").is_some() => {
                    Literal::from(text.as_str()).into()
                }
                Value::String(text) => text_term(key, text),
                // A concept in a list is the same as under its own URL.
                Value::Object(fields)
                    if key == "concepts"
                        && let Some(url) = fields.get("id").and_then(Value::as_str) =>
                {
                    let node = NamedNode::new_unchecked(url);
                    describe(&node.clone().into(), value, blank_nodes, triples);
                    node.into()
                }
                Value::Object(_) => {
                    let mut node = BlankNode::default();
                    blank_nodes.rename(&mut node);
                    describe(&node.clone().into(), value, blank_nodes, triples);
                    node.into()
                }
            };
            triples.push(Triple::new(subject.clone(), term(key), object));
        }
    }
}

fn text_term(key: &str, text: &str) -> Term {
    match NamedNode::new(text) {
        Ok(link) if LINK_KEYS.split(' ').any(|own| own == key) => link.into(),
        _ if TIME_KEYS.contains(&key) => Literal::new_typed_literal(text, xsd::DATE_TIME).into(),
        _ => Literal::from(text).into(),
    }
}

fn term(name: &str) -> NamedNode {
    NamedNode::new_unchecked([bimpod::PREFIX.1, name].concat())
}
