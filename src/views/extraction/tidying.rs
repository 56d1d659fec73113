//! The same steps for a whole model from which some records are to go.

use super::Plan;
use crate::ifc::{Instance, Model};
use crate::views::Choice;

/// The records that no object leads to, such as a material that is not in use.
pub fn loose_records(model: &Model) -> Vec<Instance<'_>> {
    let entities = model.schema().entities().iter();
    let roles: Vec<_> =
        entities.map(|own| (own.is_a("IfcObjectDefinition"), own.subject())).collect();
    let is_loose = |record: &Instance<'_>| {
        let (is_object, subject) = roles.get(record.entity_number()).copied().unwrap_or_default();
        let is_attached = record.targets().1.iter().any(|&own| Some(usize::from(own)) == subject);
        let is_used = |(source, place): (u32, u8)| {
            roles
                .get(model.at(source).entity_number())
                .is_none_or(|own| own.1 != Some(usize::from(place)))
        };
        !is_object && !is_attached && !record.sources_by_attribute().any(is_used)
    };
    model.instances().filter(is_loose).collect()
}

/// Without the `doomed` records, what cannot be valid without them, and what neither an object nor
/// one of the `loose` records leads to any more. Both are instance numbers.
pub fn tidy(model: &Model, doomed: impl IntoIterator<Item = u64>, loose: &[u64]) -> Vec<u8> {
    let mut choice = Choice::new(model);
    choice.ban(doomed.into_iter().filter_map(|id| model.instance(id)).map(Instance::position));
    let mut plan = Plan::new(model, choice.banned, choice.cleared);
    plan.remove(plan.forbidden());
    let objects: Vec<_> =
        model.instances_of("IfcObjectDefinition").filter(|&own| plan.is_present(own)).collect();
    let loose: Vec<_> = loose.iter().filter_map(|&id| model.instance(id)).collect();
    plan.write(model.file_start().into(), &objects, &loose).0
}
