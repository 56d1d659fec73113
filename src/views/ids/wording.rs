//! Requirements and values, in words for a modeller.

use super::restriction::{Restriction, is_truth_value, number};
use super::{Cardinality, Class, Demand, Facet, Relation, Specification};
use crate::ifc::Reading;
use crate::views::checking::{listed, quoted};
use itertools::Itertools;
use std::fmt::{Display, Formatter, Result};

impl Specification {
    pub fn subjects(&self) -> String {
        self.applicability.iter().join(", and ")
    }
}

impl Display for Demand {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self.cardinality {
            Cardinality::Required => write!(out, "Must have {}", self.facet),
            Cardinality::Optional => write!(out, "If it has any, must have {}", self.facet),
            Cardinality::Prohibited => write!(out, "Must not have {}", self.facet),
        }
    }
}

impl Display for Facet {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let after = |words: &str, own: &Option<Restriction>| {
            own.as_ref().map(|own| format!(" {words}{own}")).unwrap_or_default()
        };
        match self {
            Self::Entity(class) => write!(out, "the class {class}"),
            Self::Attribute { name, value } => {
                write!(out, "the attribute {name}{}", after("with the value ", value))
            }
            Self::Classification { system, value } => write!(
                out,
                "a classification{}{}",
                after("", value),
                after("in the system ", system)
            ),
            Self::Material(value) => write!(out, "a material{}", after("", value)),
            Self::Property(own) => {
                let data_type = own.data_type.map(|own| format!(" as {own}")).unwrap_or_default();
                write!(
                    out,
                    "the property {} in a set {}{data_type}{}",
                    own.name,
                    own.set,
                    after("with the value ", &own.value)
                )
            }
            Self::PartOf { relation, whole } => {
                let role = match relation {
                    Some(Relation::Aggregates) => "a whole",
                    Some(Relation::Groups) => "a group",
                    Some(Relation::Contains) => "a container",
                    Some(Relation::Nests) => "a host that nests it",
                    Some(Relation::Voids) => "a host with its opening",
                    None => "a whole, group, container or host",
                };
                write!(
                    out,
                    "{role}{}",
                    whole.as_ref().map(|own| format!(" of the class {own}")).unwrap_or_default()
                )
            }
        }
    }
}

impl Display for Class {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        write!(out, "{}", self.name)?;
        self.predefined_type
            .iter()
            .try_for_each(|own| write!(out, " with the predefined type {own}"))
    }
}

impl Display for Restriction {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let values = listed(self.enumeration.iter().map(|own| quoted(own)), "or");
        let patterns =
            listed(self.patterns.iter().map(|own| format!("like {}", quoted(&own.0))), "or");
        let bounds = self.bounds.iter().map(|(bound, limit)| format!("{} {limit}", bound.words));
        let lengths = self
            .lengths
            .iter()
            .map(|(bound, length)| format!("{} {length} characters long", bound.words));
        let words = [values, patterns]
            .into_iter()
            .chain(bounds)
            .chain(lengths)
            .filter(|own| !own.is_empty())
            .join(" and ");
        out.write_str(if words.is_empty() { "of any kind" } else { &words })
    }
}

/// A number as the model has it, and in SI where that differs.
pub fn spelled(reading: &Reading<'_>) -> String {
    match (reading.value.as_str(), reading.value.as_number().zip(number(reading))) {
        (Some(item), _) if is_truth_value(reading) => (item == "T").to_string(),
        (Some(text), _) => quoted(text),
        (_, Some((own, si))) if own != si => {
            let unit =
                reading.unit.as_ref().and_then(|own| own.name.as_deref()).unwrap_or_default();
            format!("{si} in SI units ({own} {})", unit.to_lowercase().replace('_', " "))
        }
        (_, Some((own, _))) => own.to_string(),
        _ => reading.value.to_string(),
    }
}
