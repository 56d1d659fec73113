use crate::ifc::{ClassCount, Instance, Model};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    /// The objects that the view selected itself, without those that they bring.
    pub selected: usize,
    /// As in a model's report, without openings and other features.
    pub elements: usize,
    pub instances: usize,
    pub objects_by_class: Vec<ClassCount>,
    pub warnings: Vec<String>,
}

impl Report {
    pub(super) fn new(
        selected: usize,
        instances: usize,
        objects: &[Instance<'_>],
        warnings: Vec<String>,
    ) -> Self {
        let is_element =
            |object: &&Instance<'_>| object.is_a("IfcElement") && !object.is_a("IfcFeatureElement");
        Self {
            selected,
            elements: objects.iter().filter(is_element).count(),
            instances,
            objects_by_class: ClassCount::of(objects.iter().copied()),
            warnings,
        }
    }
}

/// Of the properties and quantities in each set, by the set's name.
pub fn property_names(model: &Model) -> BTreeMap<String, BTreeSet<String>> {
    let name = |own: Instance<'_>| own.attributes().text("Name").unwrap_or_default().into_owned();
    let mut names = BTreeMap::<_, BTreeSet<_>>::new();
    for set in model.instances_of("IfcPropertySetDefinition") {
        let members = set.property_members().into_iter().flatten();
        names.entry(name(set)).or_default().extend(members.map(name));
    }
    names
}
