//! One number for all that is an object's own, which is the same in a model and in its sub-models.

use super::facts::{Fact, Key};
use super::hashes::{mix, of_set, of_text};
use super::revision::Revision;
use crate::ifc::{Instance, Model};
use rayon::prelude::*;

/// In the model's units.
const PLACEMENT_STEP: f64 = 1e-6;
/// The other relationships depend on which other objects are in the file.
const OWN_LINKS: [&str; 3] = ["IfcRelAssociates", "IfcRelDefinesByType", "IfcRelContainedIn"];

/// For each object, in the order of the file.
pub fn fingerprints(model: &Model) -> Vec<(Instance<'_>, u64)> {
    let revision = Revision::of(model);
    let of_object = |&object: &Instance<'_>| {
        let facts = revision.facts(object);
        (
            model.at(object.position()),
            of_set(facts.iter().filter_map(|(key, fact)| of_fact(key, fact))),
        )
    };
    revision.objects.par_iter().map(of_object).collect()
}

fn of_fact(key: &Key<'_>, fact: &Fact<'_>) -> Option<u64> {
    let is_local = |own: Instance<'_>| own.is_a("IfcLocalPlacement");
    Some(match key {
        // A sub-model may place it relative to something else.
        Key::Placement if fact.records[0].placement_levels().all(is_local) => {
            let numbers = fact.records[0].world_transform().to_cols_array();
            numbers.map(|own| (own / PLACEMENT_STEP).round() as i64 as u64).into_iter().fold(0, mix)
        }
        Key::Link(class, _) if !OWN_LINKS.iter().any(|own| class.starts_with(own)) => return None,
        Key::Order => return None,
        Key::Property(set, _) => mix(of_text(set), fact.hash),
        _ => fact.hash,
    })
}
