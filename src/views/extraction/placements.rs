//! IFC2X3 demands that each placement places a product. So a door without its wall cannot be placed
//! relative to that wall, and gets the same position relative to what is kept.

use super::Plan;
use super::additions::Additions;
use crate::ifc::{Instance, Release, Value};
use glam::DVec3;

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
            let skipped: Vec<_> =
                placement.placement_levels().skip(1).take_while(is_orphan).collect();
            let Some(outermost) =
                skipped.last().filter(|_| !self.placements.contains_key(&placement.position()))
            else {
                continue;
            };
            let whole = skipped
                .iter()
                .fold(placement.local_transform(), |inner, &outer| outer.local_transform() * inner);
            let mut triple = |entity, numbers: DVec3| {
                self.add(entity, &[Value::List(numbers.to_array().map(Value::Real).into())])
            };
            let parts = [
                triple("IfcCartesianPoint", whole.translation),
                triple("IfcDirection", whole.matrix3.z_axis),
                triple("IfcDirection", whole.matrix3.x_axis),
            ];
            let rebased = Rebased {
                parent: outermost.reference("PlacementRelTo").map(Instance::position),
                axes: self.add("IfcAxis2Placement3D", &parts),
            };
            self.placements.insert(placement.position(), rebased);
        }
    }
}
