use crate::ifc::{ClassCount, Instance};
use serde::Serialize;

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
