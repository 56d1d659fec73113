//! [SPARQL results in JSON](https://www.w3.org/TR/sparql11-results-json/). The library's writer
//! goes character by character, and took half the time of a typical query.

use super::QueryError;
use oxrdf::Term;
use oxrdf::vocab::xsd;
use serde_json::json;
use spareval::QuerySolutionIter;
use std::io::{self, Write};

pub fn write(solutions: QuerySolutionIter<'_>, out: &mut impl Write) -> Result<(), QueryError> {
    let names: Vec<_> = solutions.variables().iter().map(|variable| variable.as_str()).collect();
    write!(out, r#"{{"head":{{"vars":{}}},"results":{{"bindings":["#, json!(names))?;
    let keys: Vec<_> = names.iter().map(|name| format!("{}:", json!(name))).collect();
    for (number, solution) in solutions.enumerate() {
        let solution = solution?;
        out.write_all(if number == 0 { b"{" } else { b",{" })?;
        let bound = keys
            .iter()
            .zip(solution.values())
            .filter_map(|(key, term)| Some((key, term.as_ref()?)));
        for (column, (key, term)) in bound.enumerate() {
            out.write_all(if column == 0 { b"" } else { b"," })?;
            out.write_all(key.as_bytes())?;
            write_term(term, out)?;
        }
        out.write_all(b"}")?;
    }
    Ok(out.write_all(b"]}}")?)
}

fn write_term(term: &Term, out: &mut impl Write) -> io::Result<()> {
    let mut field = |start: &str, text: &str| {
        out.write_all(start.as_bytes())?;
        serde_json::to_writer(&mut *out, text).map_err(io::Error::from)
    };
    match term {
        Term::NamedNode(iri) => field(r#"{"type":"uri","value":"#, iri.as_str())?,
        Term::BlankNode(node) => field(r#"{"type":"bnode","value":"#, node.as_str())?,
        Term::Literal(literal) => {
            field(r#"{"type":"literal","value":"#, literal.value())?;
            match (literal.language(), literal.datatype()) {
                (Some(language), _) => field(r#","xml:lang":"#, language)?,
                (None, xsd::STRING) => {}
                (None, datatype) => field(r#","datatype":"#, datatype.as_str())?,
            }
        }
    }
    out.write_all(b"}")
}
