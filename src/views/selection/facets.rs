//! The selections that look at one object at a time.

use super::Comparison;
use crate::ifc::{Instance, Property, PropertyShape, Reading, Units};
use crate::views::pattern::Patterns;
use foldhash::HashSet;

const MATERIAL_PARTS: [&str; 4] =
    ["Materials", "MaterialLayers", "MaterialConstituents", "MaterialProfiles"];

pub enum Facet {
    Name(Patterns),
    GlobalId(HashSet<String>),
    In(Patterns),
    /// One of its values meets all the comparisons.
    Property(Patterns, Vec<Comparison>),
    Attribute(&'static str, Vec<Comparison>),
    Material(Patterns),
    Classification(Patterns),
    Type(Patterns),
}

/// Few views need them, so they are read on demand.
type LazyUnits<'a> = dyn Fn() -> &'a Units + 'a;

impl Facet {
    pub fn holds(&self, object: Instance<'_>, units: &LazyUnits<'_>) -> bool {
        match self {
            Self::Name(patterns) => is_called(object, &["Name", "LongName"], patterns),
            Self::GlobalId(all) => {
                object.attributes().text("GlobalId").is_some_and(|own| all.contains(&*own))
            }
            Self::In(patterns) => {
                let mut places = [object].into_iter().chain(object.ancestors());
                places.any(|place| {
                    place.is_spatial() && is_called(place, &["Name", "LongName"], patterns)
                })
            }
            Self::Property(patterns, comparisons) => {
                properties(object, patterns, units()).into_iter().any(|own| meets(own, comparisons))
            }
            Self::Attribute(name, comparisons) => has_attribute(object, name, comparisons, units()),
            Self::Material(patterns) => {
                object.material_definitions().any(|own| has_material(own, patterns))
            }
            Self::Classification(patterns) => object
                .classifications()
                .flat_map(Instance::classification_levels)
                .any(|own| has_code(own, patterns)),
            Self::Type(patterns) => {
                object.type_object().is_some_and(|own| is_called(own, &["Name"], patterns))
            }
        }
    }
}

fn is_called(record: Instance<'_>, attributes: &[&str], patterns: &Patterns) -> bool {
    let values = record.attributes();
    attributes.iter().filter_map(|name| values.text(name)).any(|text| patterns.matches(&text))
}

/// Those that match by name or by `Set.Name`. Its own hide its type's of the same set and name.
fn properties<'m>(object: Instance<'m>, patterns: &Patterns, units: &Units) -> Vec<Property<'m>> {
    let (mut found, mut seen) = (Vec::new(), HashSet::default());
    for owner in [object].into_iter().chain(object.type_object()) {
        let hidden = std::mem::take(&mut seen);
        for set in owner.property_sets() {
            let attributes = set.attributes();
            let set_name = attributes.text("Name").unwrap_or_default();
            let mut is_wanted = |name: &str| {
                let whole = format!("{set_name}.{name}");
                let matches = (patterns.matches(name) || patterns.matches(&whole))
                    && !hidden.contains(&whole);
                seen.extend(matches.then_some(whole));
                matches
            };
            let Some(members) = set.property_members() else {
                let own = Property::from_attributes(set, &attributes, units).into_iter();
                found.extend(
                    own.filter(|(class, own)| *class != "IfcRoot" && is_wanted(&own.name))
                        .map(|own| own.1),
                );
                continue;
            };
            let mut waiting: Vec<_> = members.map(|member| (member, 0)).collect();
            while let Some((member, depth)) = waiting.pop() {
                waiting.extend(Property::members(member, depth).map(|inner| (inner, depth + 1)));
                if is_wanted(&member.attributes().text("Name").unwrap_or_default()) {
                    found.extend(Property::read(member, units));
                }
            }
        }
    }
    found
}

fn meets(property: Property<'_>, comparisons: &[Comparison]) -> bool {
    let readings: Vec<Reading<'_>> = match property.shape {
        PropertyShape::Values(all) => all,
        PropertyShape::Bounded(bounds) => bounds.into_iter().flatten().collect(),
        PropertyShape::Table(rows) => rows.into_iter().flatten().collect(),
        PropertyShape::Complex(_) => return comparisons.is_empty(),
    };
    readings.iter().any(|reading| comparisons.iter().all(|own| own.holds(reading)))
}

/// An occurrence whose `PredefinedType` is unset or `NOTDEFINED` has its type's.
fn has_attribute(
    object: Instance<'_>,
    name: &str,
    comparisons: &[Comparison],
    units: &Units,
) -> bool {
    let is_inherited = name == "PredefinedType"
        && object.attributes().text(name).is_none_or(|own| own == "NOTDEFINED");
    let owner = object
        .type_object()
        .filter(|own| is_inherited && own.attributes().text(name).is_some())
        .unwrap_or(object);
    let mut values = Property::from_attributes(owner, &owner.attributes(), units).into_iter();
    (comparisons.is_empty() && owner.reference(name).is_some())
        || values.any(|(_, own)| own.name == name && meets(own, comparisons))
}

fn has_material(definition: Instance<'_>, patterns: &Patterns) -> bool {
    let parts = MATERIAL_PARTS.into_iter().flat_map(|list| definition.references(list));
    let mut all = parts
        .chain([definition])
        .flat_map(|part| [part].into_iter().chain(part.reference("Material")));
    all.any(|own| is_called(own, &["Name", "LayerSetName", "Category"], patterns))
}

fn has_code(reference: Instance<'_>, patterns: &Patterns) -> bool {
    let with_system = |code: &str| Some(format!("{}:{code}", reference.classification_system()?));
    is_called(reference, &["Name"], patterns)
        || reference.classification_code().is_some_and(|code| {
            patterns.matches(&code)
                || with_system(&code).is_some_and(|whole| patterns.matches(&whole))
        })
}
