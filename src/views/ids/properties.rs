//! The property facet. Every set that matches must have a property that matches, and each of those the value.

use super::Property;
use super::facets::Found;
use super::restriction::has_meaning;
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
                    None => format!("{} has no property {}", quoted(set), self.name),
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
            (None, None) => Found::Nothing(format!("it has no property set {}", self.set)),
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
        let is_met = self.value.as_ref().is_none_or(|wanted| typed().any(|own| wanted.allows(own)));
        (!is_met).then(|| format!("is {}", listed(typed().map(spelled), "and")))
    }

    /// An occurrence's own properties replace its type's.
    fn sets<'m>(&self, instance: Instance<'m>, units: &Units) -> Sets<'m> {
        let of_profile = instance.referrers("IfcProfileProperties", "ProfileDefinition");
        let all = instance
            .type_object()
            .into_iter()
            .chain([instance])
            .flat_map(Instance::property_sets)
            .chain(of_profile);
        let mut sets = Sets::new();
        for set in all {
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

fn readings(shape: PropertyShape<'_>) -> Option<Vec<Reading<'_>>> {
    Some(match shape {
        PropertyShape::Values(all) => all,
        PropertyShape::Bounded(bounds) => bounds.into_iter().flatten().collect(),
        PropertyShape::Table(rows) => rows.into_iter().flatten().collect(),
        PropertyShape::Complex(_) => return None,
    })
}
