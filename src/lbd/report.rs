//! What a model holds, and what was wrong with its file.

use super::classes::main_class;
use crate::ifc::{ClassCount, Instance, Model, WarningGroup, Warnings};
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    /// The schema that the file was read with.
    pub schema: &'static str,
    pub declared_schema: String,
    pub exporter: Option<String>,
    pub instances: usize,
    pub triples: usize,
    pub sites: usize,
    pub buildings: usize,
    pub storeys: usize,
    pub spaces: usize,
    pub elements: usize,
    pub elements_by_class: Vec<ClassCount>,
    pub warnings: Vec<WarningGroup>,
}

impl Report {
    pub(super) fn new(model: &Model, subjects: &[Instance<'_>], warnings: Warnings) -> Self {
        let mut by_main_class = BTreeMap::new();
        subjects.iter().for_each(|&own| *by_main_class.entry(main_class(own).1).or_default() += 1);
        let count = |class| by_main_class.get(class).copied().unwrap_or(0);
        Self {
            schema: model.header.release.name(),
            declared_schema: model.header.declared_schema.clone(),
            exporter: model.header.exporter.clone(),
            instances: model.instances().len(),
            triples: 0,
            sites: count("Site"),
            buildings: count("Building"),
            storeys: count("Storey"),
            spaces: count("Space"),
            elements: count("Element"),
            elements_by_class: ClassCount::of(
                subjects.iter().copied().filter(|&own| main_class(own).1 == "Element"),
            ),
            warnings: model.warnings_with(warnings),
        }
    }
}
