//! IFC2X3 demands that each placement places a product. So a door without its wall cannot be placed
//! relative to that wall, and gets the same position relative to what is kept.

use super::Plan;
use super::additions::Additions;
use crate::ifc::{Instance, Release, Value};
use foldhash::HashSet;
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
        let placed = objects.iter().filter(|&&own| !plan.is_cleared(own, "ObjectPlacement"));
        let used: Vec<_> = placed.filter_map(|own| own.reference("ObjectPlacement")).collect();
        let is_used: HashSet<_> = used.iter().map(|own| own.position()).collect();
        let is_orphan = |own: &Instance<'_>| {
            own.is_a("IfcLocalPlacement") && !is_used.contains(&own.position())
        };
        for placement in used {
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
