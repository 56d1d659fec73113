//! Reintegration of an edit within something that a mapping had to make of another class.

use super::grafting::Three;
use super::{Draft, Record};
use crate::ifc::Value;
use crate::revisions::hashes::mix;
use crate::revisions::pairs::Held;
use foldhash::HashMap;

/// From a usage through its set and a member to a material, with one to spare.
const MATERIAL_LEVELS: usize = 4;

/// On the way through IFC2X3, each style gets an assignment around it.
pub fn unwrapped<'r>(members: &[Held<'r>], stored: &[Held<'r>]) -> Vec<Held<'r>> {
    let is_assignment = |own: &Held<'_>| own.record.is_a("IfcPresentationStyleAssignment");
    let is_as_stored = stored.is_empty() || stored.iter().any(is_assignment);
    let inner = |own: &Held<'r>| {
        if !is_as_stored && is_assignment(own) { own.references("Styles") } else { vec![*own] }
    };
    members.iter().flat_map(inner).collect()
}

/// Gives each of `given` that has no origin the stored one that it was made from. Records keep their numbers.
pub fn add_origins(origins: &mut [Option<usize>], stored: &[Held<'_>], given: &[Held<'_>]) {
    let mut open: HashMap<_, _> = stored.iter().map(|own| own.record.id()).zip(0..).collect();
    origins.iter().flatten().for_each(|&own| _ = open.remove(&stored[own].record.id()));
    let only = (stored.len() == 1 && given.len() == 1).then_some(0);
    for (origin, own) in origins.iter_mut().zip(given).filter(|own| own.0.is_none()) {
        *origin = open.remove(&own.record.id()).or(only);
    }
}

impl<'r> Draft<'r> {
    /// `None` if the stored class can hold the edit as it is.
    pub(super) fn graft_across_classes(&mut self, three: Three<'r>, depth: usize) -> Option<u64> {
        let Three { stored, given, edited } = three;
        let [before, after] = [given, edited].map(|own| own.record.attributes().values);
        let attributes =
            |own: Held<'r>| own.record.entity().into_iter().flat_map(|own| own.attributes.iter());
        let holds_all = attributes(given).all(|attribute| {
            attributes(stored)
                .any(|own| own.name == attribute.name && own.value_type == attribute.value_type)
                || given.attribute_hash(&before, attribute.name)
                    == edited.attribute_hash(&after, attribute.name)
        });
        if holds_all && given.class() == edited.class() {
            return None;
        } else if let Some(id) = self.graft_listed_materials(three, depth) {
            return Some(id);
        }
        self.warnings.insert(format!(
            "an edited {} takes the place of the model's {}, which the mapping had made it from",
            edited.class(),
            stored.class()
        ));
        Some(self.import(edited))
    }

    /// Profiles and constituents become a list of their materials.
    fn graft_listed_materials(&mut self, three: Three<'r>, depth: usize) -> Option<u64> {
        let [given, edited] = [three.given, three.edited].map(|own| own.references("Materials"));
        if given.is_empty() || given.len() != edited.len() {
            return None;
        }
        let mut grafted = HashMap::default();
        for (given, edited) in given.into_iter().zip(edited) {
            let stored = self
                .target
                .model
                .instance(given.record.id())
                .filter(|own| own.is_a("IfcMaterial"))?;
            let id = self.graft(Three { stored: self.stored(stored), given, edited }, depth + 1);
            grafted.insert(stored.id(), id);
        }
        Some(self.with_materials(three.stored, &grafted, MATERIAL_LEVELS))
    }

    /// A copy of `stored` that leads to other materials, or itself if it has none of them.
    fn with_materials(
        &mut self,
        stored: Held<'r>,
        materials: &HashMap<u64, u64>,
        levels: usize,
    ) -> u64 {
        let id = stored.record.id();
        if let Some(&other) = materials.get(&id) {
            return other;
        } else if levels == 0 || !stored.class().starts_with("IfcMaterial") {
            return id;
        }
        let mut record = Record::of(stored.record);
        let slots = record.values.iter_mut().flat_map(|value| match value {
            Value::List(items) => &mut items[..],
            single => std::slice::from_mut(single),
        });
        let mut changes = 0;
        for slot in slots {
            if let Value::Reference(own) = slot
                && let Some(inner) = self.target.model.instance(*own)
            {
                *own = self.with_materials(stored.beside(inner), materials, levels - 1);
                changes = if *own == inner.id() { changes } else { mix(changes, *own) };
            }
        }
        // A type and its occurrences' usages are to share one copy.
        let key = [id, changes, 0];
        match self.imports.grafted.get(&key) {
            _ if changes == 0 => id,
            Some(&known) => known,
            None => {
                let copy = self.add(record);
                *self.imports.grafted.entry(key).or_insert(copy)
            }
        }
    }
}
