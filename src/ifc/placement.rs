//! Where an `IfcLocalPlacement` puts things, in the model's units.

use super::{Instance, Value};
use glam::{DAffine3, DVec3};

/// A broken file may place things in a circle.
const MAX_LEVELS: usize = 64;

impl Instance<'_> {
    /// This placement, then each that it is relative to.
    pub fn placement_levels(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |own| own.reference("PlacementRelTo")).take(MAX_LEVELS)
    }

    pub fn world_transform(self) -> DAffine3 {
        self.placement_levels()
            .fold(DAffine3::IDENTITY, |inner, outer| outer.local_transform() * inner)
    }

    pub fn local_transform(self) -> DAffine3 {
        self.axes_of("RelativePlacement")
    }

    /// The point or the direction in this attribute.
    pub(super) fn vector(self, attribute: &str) -> Option<DVec3> {
        self.reference(attribute)?.attributes().values.first().map(point)
    }

    /// Of the `IfcAxis2Placement` in this attribute.
    pub(super) fn axes_of(self, attribute: &str) -> DAffine3 {
        let vector = |name| self.reference(attribute)?.vector(name);
        let z = vector("Axis").and_then(DVec3::try_normalize).unwrap_or(DVec3::Z);
        let hints = vector("RefDirection").into_iter().chain([DVec3::X, DVec3::Y]);
        let x = hints
            .map(|hint| hint.reject_from_normalized(z))
            .find(|own| own.length() > 1e-9)
            .map_or(DVec3::X, DVec3::normalize);
        DAffine3::from_cols(x, z.cross(x), z, vector("Location").unwrap_or_default())
    }
}

pub(super) fn point(numbers: &Value<'_>) -> DVec3 {
    DVec3::from_array(
        [0, 1, 2].map(|at| numbers.items().get(at).and_then(Value::as_number).unwrap_or(0.0)),
    )
}
