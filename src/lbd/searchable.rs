//! A model's graph, with the way back from a query's answers to its objects.

use super::{describe, names::Names, sorted};
use crate::ifc::{Model, Warnings};
use crate::rdf::Graph;
use foldhash::HashMap;
use std::sync::Arc;

pub struct Searchable {
    pub graph: Arc<Graph>,
    /// Each object's position, by the last part of its IRI, which as a rule is its GlobalId.
    positions: HashMap<String, u32>,
    prefix: String,
}

impl Searchable {
    pub fn of(model: &Model, base: &str) -> Self {
        let names = Names::of(model, &mut Warnings::default());
        let objects = names
            .subjects
            .iter()
            .filter_map(|&own| Some((names.iri(own)?[1].into(), own.position())));
        Self {
            graph: Arc::new(sorted(describe(model, base).0)),
            positions: objects.collect(),
            prefix: format!("{base}elements/"),
        }
    }

    /// Those that `values` name, by IRI or by GlobalId.
    pub fn objects(&self, values: &[String]) -> Vec<u32> {
        values
            .iter()
            .filter_map(|own| {
                self.positions.get(own.strip_prefix(&self.prefix).unwrap_or(own)).copied()
            })
            .collect()
    }
}
