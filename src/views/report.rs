use crate::ifc::Instance;
use serde::Serialize;
use std::collections::BTreeMap;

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

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ClassCount {
    pub ifc_class: &'static str,
    pub count: usize,
}

impl Report {
    pub(super) fn new(
        selected: usize,
        instances: usize,
        objects: &[Instance<'_>],
        warnings: Vec<String>,
    ) -> Self {
        let mut counts = BTreeMap::new();
        for entity in objects.iter().filter_map(|object| object.entity()) {
            *counts.entry(entity.name).or_default() += 1;
        }
        let is_element =
            |object: &&Instance<'_>| object.is_a("IfcElement") && !object.is_a("IfcFeatureElement");
        Self {
            selected,
            elements: objects.iter().filter(is_element).count(),
            instances,
            objects_by_class: counts
                .into_iter()
                .map(|(ifc_class, count)| ClassCount { ifc_class, count })
                .collect(),
            warnings,
        }
    }
}
