//! IFC models as Linked Building Data, in the conventions of IFCtoLBD, and as ifcOWL.

mod classes;
mod classifications;
mod describer;
mod geometry;
mod ifcowl;
mod links;
mod literals;
mod materials;
mod names;
mod predicates;
mod properties;
mod report;
mod searchable;
mod tasks;

pub use geometry::{Meshed, describe_box, describe_geometry};
pub use ifcowl::write_ifcowl;
pub use report::Report;
pub use searchable::Searchable;

use crate::ifc::{Model, Units, Warnings};
use crate::rdf::vocab::{self, Prefix};
use crate::rdf::{Graph, GraphBuilder};
use describer::Describer;
use names::Names;
use rayon::prelude::*;

/// Objects are described in batches, each with its own dictionary; smaller ones repeat more terms.
const MIN_BATCH: usize = 500;
const BATCHES_PER_THREAD: usize = 4;

/// The vocabularies that a converted model uses.
pub const PREFIXES: &[Prefix] = &[
    vocab::props::PREFIX,
    vocab::bimpod::PREFIX,
    vocab::xsd::PREFIX,
    vocab::rdfs::PREFIX,
    vocab::bot::PREFIX,
    vocab::beo::PREFIX,
    vocab::mep::PREFIX,
    vocab::furn::PREFIX,
    vocab::opm::PREFIX,
    vocab::schema::PREFIX,
    vocab::qudt::PREFIX,
    vocab::unit::PREFIX,
    vocab::omg::PREFIX,
    vocab::fog::PREFIX,
    vocab::lbd::PREFIX,
];

pub struct Conversion {
    pub graph: Graph,
    pub report: Report,
}

/// `base` ends in a slash. Objects become `{base}elements/{GlobalId}`, and all else `{base}lbd#...`.
pub fn convert(model: Model, base: &str) -> Conversion {
    let (batches, mut report) = describe(&model, base);
    // Sorting takes about as much memory as the model, so they do not overlap.
    drop(model);
    let graph = sorted(batches);
    report.triples = graph.len();
    Conversion { graph, report }
}

fn sorted(batches: Vec<GraphBuilder>) -> Graph {
    let mut whole = GraphBuilder::default();
    batches.into_iter().for_each(|batch| whole.absorb(batch));
    whole.finish()
}

fn describe(model: &Model, base: &str) -> (Vec<GraphBuilder>, Report) {
    let mut warnings = Warnings::default();
    let (units, names) = (Units::of(model, &mut warnings), Names::of(model, &mut warnings));
    let batch_size = names.subjects.len() / rayon::current_num_threads() / BATCHES_PER_THREAD;
    let batches = names.subjects.par_chunks(batch_size.max(MIN_BATCH)).map(|subjects| {
        let mut describer = Describer::new(base, &names, &units);
        subjects.iter().for_each(|&subject| describer.describe(subject));
        describer.graph
    });
    (batches.collect(), Report::new(model, &names.subjects, warnings))
}

#[cfg(test)]
mod tests;
