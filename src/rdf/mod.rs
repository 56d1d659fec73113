//! RDF: its syntaxes, an immutable index, and SPARQL over a chosen set of such indexes.

mod canonical;
mod contexts;
mod dataset;
mod dictionary;
mod documents;
mod graph;
mod graph_builder;
mod graph_difference;
mod graph_file;
mod graph_import;
mod json;
mod key;
mod node;
mod parse;
pub mod patch;
mod quads;
pub mod query;
mod syntax;
pub mod vocab;
mod writer;
mod xml;

pub use canonical::canonical;
pub use dataset::{Dataset, Role};
pub use dictionary::TermId;
pub use documents::{DocumentSet, DocumentSetBuilder};
pub use graph::Graph;
pub use graph_builder::GraphBuilder;
pub use json::json_triples;
pub use parse::{ParseError, for_each_triple, has_named_graphs, parse};
pub use syntax::Syntax;
pub use writer::{RdfWriter, serialize, serialize_at};
pub use xml::ends_in_xml_name;

#[cfg(test)]
mod tests;
