//! IFC2X3 demands that each placement places a product. So a door without its wall cannot be placed
//! relative to that wall, and gets the same position relative to what is kept.

use super::Plan;
use super::additions::Additions;
use crate::ifc::{Instance, Release, Value};
use glam::{DAffine3, DVec3};

/// A broken file may place things in a circle.
const MAX_LEVELS: usize = 64;

pub struct Rebased {
    pub parent: Option<u32>,
    pub axes: Value<'static>,
}

impl Additions {
    pub fn rebase_placements<'m>(&mut self, plan: &Plan<'m>, objects: &[Instance<'m>]) {
        if plan.model.header.release != Release::Ifc2x3 {
            return;
        }
        let is_used_by = |product: Instance<'_>| {
            plan.is_present(product) && !plan.is_cleared(product, "ObjectPlacement")
        };
        let is_orphan = |placement: &Instance<'_>| {
            placement.is_a("IfcLocalPlacement")
                && !placement.inverse("PlacesObject").any(is_used_by)
        };
        for placement in objects
            .iter()
            .filter(|&&own| is_used_by(own))
            .filter_map(|own| own.reference("ObjectPlacement"))
        {
            let above = |own: &Instance<'m>| own.reference("PlacementRelTo");
            let skipped: Vec<_> = std::iter::successors(above(&placement), above)
                .take_while(is_orphan)
                .take(MAX_LEVELS)
                .collect();
            let Some(outermost) =
                skipped.last().filter(|_| !self.placements.contains_key(&placement.position()))
            else {
                continue;
            };
            let whole =
                skipped.iter().fold(transform(placement), |inner, &outer| transform(outer) * inner);
            let mut triple = |entity, numbers: DVec3| {
                self.add(entity, &[Value::List(numbers.to_array().map(Value::Real).into())])
            };
            let parts = [
                triple("IfcCartesianPoint", whole.translation),
                triple("IfcDirection", whole.matrix3.z_axis),
                triple("IfcDirection", whole.matrix3.x_axis),
            ];
            let rebased = Rebased {
                parent: above(outermost).map(Instance::position),
                axes: self.add("IfcAxis2Placement3D", &parts),
            };
            self.placements.insert(placement.position(), rebased);
        }
    }
}

fn transform(placement: Instance<'_>) -> DAffine3 {
    let vector = |attribute: &str| {
        let values =
            placement.reference("RelativePlacement")?.reference(attribute)?.attributes().values;
        let numbers = values.first()?.items();
        Some(DVec3::from_array(
            [0, 1, 2].map(|at| numbers.get(at).and_then(Value::as_number).unwrap_or(0.0)),
        ))
    };
    let z = vector("Axis").and_then(DVec3::try_normalize).unwrap_or(DVec3::Z);
    let hints = vector("RefDirection").into_iter().chain([DVec3::X, DVec3::Y]);
    let x = hints
        .map(|hint| hint.reject_from_normalized(z))
        .find(|own| own.length() > 1e-9)
        .map_or(DVec3::X, DVec3::normalize);
    DAffine3::from_cols(x, z.cross(x), z, vector("Location").unwrap_or_default())
}
