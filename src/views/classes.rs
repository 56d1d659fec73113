//! Classes with their subtypes, so that one view fits models of all three schemas.

use crate::ifc::{Instance, Schema};

/// A class, and what stands for it in a schema that lacks it.
const STAND_INS: [(&str, &str); 8] = [
    ("IfcBuildingElement", "IfcBuiltElement"),
    ("IfcBuiltElement", "IfcBuildingElement"),
    ("IfcBuildingElementType", "IfcBuiltElementType"),
    ("IfcBuiltElementType", "IfcBuildingElementType"),
    ("IfcSpatialElement", "IfcSpatialStructureElement"),
    ("IfcContext", "IfcProject"),
    ("IfcDoorType", "IfcDoorStyle"),
    ("IfcWindowType", "IfcWindowStyle"),
];

pub fn stand_in(class: &str) -> Option<&'static str> {
    STAND_INS.iter().find(|pair| pair.0 == class).map(|pair| pair.1)
}

pub struct Classes {
    by_entity: Vec<bool>,
    /// In IFC2X3 a pipe segment is an `IfcFlowSegment` with an `IfcPipeSegmentType`.
    by_type: Vec<&'static str>,
}

impl Classes {
    pub fn of(schema: &'static Schema, names: &[&str]) -> Self {
        let (mut own, mut by_type) = (Vec::new(), Vec::new());
        for &name in names {
            match schema.entity(name).or_else(|| schema.entity(stand_in(name)?)) {
                Some(entity) => own.push(entity.name),
                None => {
                    by_type.extend(schema.entity(&format!("{name}Type")).map(|entity| entity.name))
                }
            }
        }
        let by_entity =
            schema.entities().iter().map(|entity| own.iter().any(|name| entity.is_a(name)));
        Self { by_entity: by_entity.collect(), by_type }
    }

    #[inline]
    pub fn includes(&self, instance: Instance<'_>) -> bool {
        self.by_entity.get(instance.entity_number()) == Some(&true)
            || (!self.by_type.is_empty()
                && instance
                    .type_object()
                    .is_some_and(|own| self.by_type.iter().any(|name| own.is_a(name))))
    }
}
