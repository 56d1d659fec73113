//! The property facet. Every set that matches must have a property that matches, and each of those the value.

use super::Property;
use super::facets::Found;
use super::restriction::{Restriction, has_meaning};
use super::wording::spelled;
use crate::ifc::{self, Instance, PropertyShape, Reading, Units};
use crate::views::checking::{listed, quoted};
use std::borrow::Cow;
use std::collections::BTreeMap;

/// By the names of the set and of the property. `None` for a kind that IDS cannot check.
type Sets<'m> = BTreeMap<Cow<'m, str>, BTreeMap<Cow<'m, str>, Option<Vec<Reading<'m>>>>>;

impl Property {
    pub fn find(&self, instance: Instance<'_>, units: &Units) -> Found {
        let (mut found, mut lacking) = (None, None);
        for (set, properties) in &self.sets(instance, units) {
            let is_set = |own: &Option<Vec<Reading<'_>>>| {
                own.as_ref().is_none_or(|own| own.iter().any(has_meaning))
            };
            if !properties.values().any(is_set) {
                lacking.get_or_insert_with(|| match properties.keys().next() {
                    Some(name) => format!("{} in {} has no value", quoted(name), quoted(set)),
                    None => {
                        let sets =
                            all_sets(instance).filter(|own| name_of(*own).as_ref() == Some(set));
                        let members = sets.filter_map(Instance::property_members).flatten();
                        format!(
                            "{} has no property {}{}",
                            quoted(set),
                            self.name,
                            misspelt(&self.name, members)
                        )
                    }
                });
            }
            for (name, readings) in properties.iter().filter(|own| is_set(own.1)) {
                let place = || format!("{} in {}", quoted(name), quoted(set));
                match readings.as_deref().map_or(
                    Some("is a complex or reference property, which IDS cannot check".into()),
                    |own| self.fault(own),
                ) {
                    Some(fault) => return Found::Other(format!("{} {fault}", place())),
                    None => _ = found.get_or_insert_with(place),
                }
            }
        }
        match (lacking, found) {
            (Some(reason), _) => Found::Nothing(reason),
            (None, Some(place)) => Found::Match(place.into()),
            (None, None) => Found::Nothing(format!(
                "it has no property set {}{}",
                self.set,
                misspelt(&self.set, all_sets(instance))
            )),
        }
    }

    /// Any one value of a list, a range or a table will do.
    fn fault(&self, readings: &[Reading<'_>]) -> Option<String> {
        let typed = || {
            readings.iter().filter(|own| {
                has_meaning(own) && self.data_type.is_none_or(|wanted| own.ifc_type == Some(wanted))
            })
        };
        if typed().next().is_none() {
            let types =
                listed(readings.iter().filter_map(|own| own.ifc_type).map(String::from), "and");
            return Some(format!(
                "has the data type {types}, not {}",
                self.data_type.unwrap_or_default()
            ));
        }
        let wanted = self.value.as_ref().filter(|wanted| !typed().any(|own| wanted.allows(own)))?;
        let misfit = typed().find_map(|own| wanted.misfit(own)).map(|own| format!(", and {own}"));
        Some(format!("is {}{}", listed(typed().map(spelled), "and"), misfit.unwrap_or_default()))
    }

    /// An occurrence's own properties replace its type's.
    fn sets<'m>(&self, instance: Instance<'m>, units: &Units) -> Sets<'m> {
        let mut sets = Sets::new();
        for set in all_sets(instance) {
            let attributes = set.attributes();
            let Some(name) = attributes.text("Name").filter(|own| self.set.allows_text(own)) else {
                continue;
            };
            let properties = sets.entry(name).or_default();
            let Some(members) = set.property_members() else {
                let own = ifc::Property::from_attributes(set, &attributes, units).into_iter();
                let own = own
                    .filter(|(class, own)| *class != "IfcRoot" && self.name.allows_text(&own.name));
                properties.extend(own.map(|(_, own)| (own.name, readings(own.shape))));
                continue;
            };
            for member in members {
                if let Some(name) =
                    member.attributes().text("Name").filter(|own| self.name.allows_text(own))
                {
                    let property = ifc::Property::read(member, units)
                        .filter(|_| !member.is_a("IfcPropertyReferenceValue"));
                    properties.insert(name, property.and_then(|own| readings(own.shape)));
                }
            }
        }
        sets
    }
}

fn all_sets(instance: Instance<'_>) -> impl Iterator<Item = Instance<'_>> {
    let of_profile = instance.referrers("IfcProfileProperties", "ProfileDefinition");
    let owners = instance.type_object().into_iter().chain([instance]);
    owners.flat_map(Instance::property_sets).chain(of_profile)
}

fn name_of(instance: Instance<'_>) -> Option<Cow<'_, str>> {
    instance.attributes().text("Name")
}

/// Names one that differs only in letter case, spaces or signs, as the end of a sentence.
fn misspelt<'m>(wanted: &Restriction, others: impl Iterator<Item = Instance<'m>>) -> String {
    fn letters(text: &str) -> impl Iterator<Item = char> {
        text.chars().filter(|own| own.is_alphanumeric()).flat_map(char::to_lowercase)
    }
    let near = wanted
        .simple()
        .and_then(|wanted| others.filter_map(name_of).find(|own| letters(own).eq(letters(wanted))));
    near.map(|own| format!(", but one that is spelt {}", quoted(&own))).unwrap_or_default()
}

fn readings(shape: PropertyShape<'_>) -> Option<Vec<Reading<'_>>> {
    Some(match shape {
        PropertyShape::Values(all) => all,
        PropertyShape::Bounded(bounds) => bounds.into_iter().flatten().collect(),
        PropertyShape::Table(rows) => rows.into_iter().flatten().collect(),
        PropertyShape::Complex(_) => return None,
    })
}
