//! The second part of a JSON view: which classes, attributes and property sets stay.

use super::choice::{Choice, bit};
use super::classes::{Classes, stand_in};
use super::pattern::Patterns;
use crate::ifc::{Entity, Instance, Model};
use foldhash::HashSet;
use rayon::prelude::*;
use std::borrow::Cow;

const GEOMETRY_ATTRIBUTES: [&str; 7] = [
    "Representation",
    "RepresentationMaps",
    "ObjectPlacement",
    "ConnectionGeometry",
    "InterferenceGeometry",
    "ConnectionConstraint",
    "ProfileSectionLocation",
];
const GEOMETRY_CLASSES: [&str; 3] =
    ["IfcGrid", "IfcMaterialDefinitionRepresentation", "IfcAlignmentSegment"];
/// They have keys of their own, or the model would lose its meaning without them.
const STRUCTURE: [&str; 4] =
    ["GlobalId", "HasPropertySets", "UnitsInContext", "RepresentationContexts"];
/// What the kept objects need around them.
const SURROUNDINGS: [&str; 3] = ["IfcSpatialElement", "IfcFeatureElement", "IfcPort"];
const PROPERTY_SETS: [&str; 3] =
    ["IfcPropertySetDefinition", "IfcMaterialProperties", "IfcProfileProperties"];
const TEMPLATES: &str = "IfcPropertyTemplateDefinition";

#[derive(Default)]
pub struct Filter {
    pub keep_classes: Option<Vec<&'static str>>,
    pub drop_classes: Vec<&'static str>,
    pub keep_attributes: Option<Vec<AttributeName>>,
    pub drop_attributes: Vec<AttributeName>,
    pub keep_property_sets: Option<Patterns>,
    pub drop_property_sets: Patterns,
    pub drop_properties: Patterns,
    pub drops_geometry: bool,
}

pub struct AttributeName {
    pub class: Option<&'static str>,
    pub name: &'static str,
}

impl Filter {
    pub fn apply(&self, model: &Model, choice: &mut Choice) {
        let schema = model.schema();
        let mut dropped = self.drop_classes.clone();
        dropped.extend(GEOMETRY_CLASSES.iter().filter(|_| self.drops_geometry));
        let trims_properties = self.keep_property_sets.is_some()
            || !self.drop_property_sets.is_empty()
            || !self.drop_properties.is_empty();
        // They repeat the names of sets and properties.
        dropped.extend(trims_properties.then_some(TEMPLATES));
        let kept = self
            .keep_classes
            .as_ref()
            .map(|kept| Classes::of(schema, &[kept, &SURROUNDINGS[..]].concat()));
        let [dropped, objects, sets, properties] =
            [&dropped[..], &["IfcObject"], &PROPERTY_SETS, &["IfcProperty", "IfcPhysicalQuantity"]]
                .map(|names| Classes::of(schema, names));
        let is_dropped = |record| {
            dropped.includes(record)
                || kept.as_ref().is_some_and(|kept| {
                    objects.includes(record) && !kept.includes(record) && !record.is_a("IfcProject")
                })
                || (trims_properties && sets.includes(record) && self.drops_set(record))
                || (!self.drop_properties.is_empty()
                    && properties.includes(record)
                    && self.drops_property(record))
        };
        choice
            .banned
            .par_iter_mut()
            .enumerate()
            .for_each(|(record, banned)| *banned |= is_dropped(model.at(record as u32)));
        for (cleared, entity) in choice.cleared.by_entity.iter_mut().zip(schema.entities()) {
            let places = (0..entity.attributes.len()).filter(|&place| self.clears(entity, place));
            *cleared = places.map(bit).sum();
        }
        self.clear_by_class(model, choice);
        self.clear_predefined_properties(model, choice);
    }

    /// For a view that does not select, and so has not asked for them.
    pub fn leave_out_types_of_dropped_classes(&self, model: &Model, choice: &mut Choice) {
        let describes = |own: Instance<'_>, classes: &[&str]| {
            let mut lineage = own.entity().into_iter().flat_map(|entity| entity.lineage.iter());
            lineage.any(|name| {
                let occurrence = name.trim_end_matches("Type").trim_end_matches("Style");
                classes.contains(&occurrence)
                    || stand_in(occurrence).is_some_and(|own| classes.contains(&own))
            })
        };
        let kept = self.keep_classes.as_deref();
        let named = Classes::of(model.schema(), kept.unwrap_or_default());
        let Choice { selected, banned, .. } = choice;
        selected.retain(|&position| {
            let own = model.at(position);
            if !own.is_a("IfcTypeObject") || named.includes(own) {
                return true;
            }
            let typings = own.referrers("IfcRelDefinesByType", "RelatingType");
            let mut occurrences =
                typings.flat_map(|own| own.references("RelatedObjects")).peekable();
            match occurrences.peek() {
                Some(_) => occurrences.any(|own| !banned[own.position() as usize]),
                None => {
                    !describes(own, &self.drop_classes)
                        && kept.is_none_or(|kept| describes(own, kept))
                }
            }
        });
    }

    /// A set such as a door's lining has its properties as attributes.
    fn clear_predefined_properties(&self, model: &Model, choice: &mut Choice) {
        if self.drop_properties.is_empty() {
            return;
        }
        let sets = model.instances_of("IfcPropertySetDefinition");
        for set in sets.filter(|own| own.property_list().is_none()) {
            let set_name = name_of(set);
            let attributes = set.entity().into_iter().flat_map(|entity| entity.attributes.iter());
            for name in attributes.filter(|own| own.declared_by != "IfcRoot").map(|own| own.name) {
                if [name, &format!("{set_name}.{name}")]
                    .iter()
                    .any(|own| self.drop_properties.matches(own))
                {
                    choice.cleared.add(set, name);
                }
            }
        }
    }

    fn drops_set(&self, set: Instance<'_>) -> bool {
        let name = name_of(set);
        self.drop_property_sets.matches(&name)
            || self.keep_property_sets.as_ref().is_some_and(|kept| !kept.matches(&name))
    }

    fn drops_property(&self, property: Instance<'_>) -> bool {
        let name = property.attributes().text("Name").unwrap_or_default();
        let (mut seen, mut holders) = (HashSet::default(), property.sources().to_vec());
        while let Some(holder) = holders.pop().map(|own| property.model().at(own)) {
            if holder.property_members().is_none() || !seen.insert(holder.position()) {
                continue;
            } else if holder
                .attributes()
                .text("Name")
                .is_some_and(|set| self.drop_properties.matches(&format!("{set}.{name}")))
            {
                return true;
            }
            // A complex property lies in a set itself.
            holders.extend(holder.sources());
        }
        self.drop_properties.matches(&name)
    }

    fn clears(&self, entity: &Entity, place: usize) -> bool {
        let name = entity.attributes[place].name;
        let is_geometry = GEOMETRY_ATTRIBUTES.contains(&name);
        // Property sets are known by their names.
        let is_described =
            entity.is_a("IfcRoot") && !(name == "Name" && entity.is_a("IfcPropertyDefinition"));
        let is_unlisted = |kept: &Vec<AttributeName>| {
            !kept
                .iter()
                .any(|own| own.name == name && own.class.is_none_or(|class| entity.is_a(class)))
        };
        let is_plain = !is_geometry && !STRUCTURE.contains(&name) && !name.ends_with("Axes");
        let may_go =
            entity.is_a("IfcObjectDefinition") && is_plain && entity.attributes[place].is_optional;
        (self.drops_geometry && is_geometry && entity.is_a("IfcRoot"))
            || (is_described
                && self.drop_attributes.iter().any(|own| own.class.is_none() && own.name == name))
            || ((may_go || name == "OwnerHistory")
                && self.keep_attributes.as_ref().is_some_and(is_unlisted))
    }

    fn clear_by_class(&self, model: &Model, choice: &mut Choice) {
        for AttributeName { class, name } in &self.drop_attributes {
            let Some(class) = class.map(|class| Classes::of(model.schema(), &[class])) else {
                continue;
            };
            model
                .instances()
                .filter(|&record| class.includes(record))
                .for_each(|record| choice.cleared.add(record, name));
        }
    }
}

/// A set without a name, as the predefined ones mostly are, goes by its class.
fn name_of(set: Instance<'_>) -> Cow<'_, str> {
    let class = || set.entity().map(|entity| entity.name.into());
    set.attributes().text("Name").or_else(class).unwrap_or_default()
}
