//! ifc-lite measures a whole alignment anew for each product that is placed along it, which on a
//! railway takes a tenth of a second for every sleeper. So each curve is measured once here, and each
//! such placement is given a short line in its stead, which starts at its point and runs the curve's way.

use super::rewriting::Rewriting;
use crate::ifc::{Instance, Value};
use foldhash::HashMap;
use glam::DVec3;
use ifc_lite_core::EntityDecoder;
use ifc_lite_geometry::AlignmentCurve;

const STEPS: usize = 50_000;

struct Measured {
    curve: AlignmentCurve,
    /// Along the curve in space, as ifc-lite takes it, up to each of its equal steps in plan.
    distances: Vec<f64>,
}

pub fn may_occur_in(file: &[u8]) -> bool {
    memchr::memmem::find(file, b"IFCLINEARPLACEMENT").is_some()
}

/// `file` is the one that is being rewritten.
pub fn straighten(rewriting: &mut Rewriting<'_>, file: &[u8]) {
    let (model, mut decoder, mut curves) =
        (rewriting.model, EntityDecoder::new(file), HashMap::default());
    for placement in model
        .instances_of("IfcLinearPlacement")
        .filter(|own| own.reference("CartesianPosition").is_none())
    {
        let point =
            placement.reference("RelativePlacement").and_then(|own| own.reference("Location"));
        let curve = point
            .and_then(|own| own.reference("BasisCurve"))
            .filter(|own| own.entity().is_some_and(|own| own.name == "IfcGradientCurve"));
        let Some((point, curve)) = point.zip(curve).filter(|(own, _)| !is_in_a_solid(*own)) else {
            continue;
        };
        let measured =
            curves.entry(curve.id()).or_insert_with(|| Measured::of(curve.id(), &mut decoder));
        if let Some((measured, distance)) =
            measured.as_ref().zip(point.attributes().get("DistanceAlong").as_number())
        {
            let ends = measured.line_at(distance).map(|end| rewriting.add_point(&end.to_array()));
            let line = rewriting.add("IfcPolyline", &[Value::List(ends.into())]).to_string();
            rewriting
                .change(point, &[("DistanceAlong", "IFCLENGTHMEASURE(0.)"), ("BasisCurve", &line)]);
        }
    }
}

/// A solid's section needs the distance itself.
fn is_in_a_solid(point: Instance<'_>) -> bool {
    let mut axes = point.referrers("IfcAxis2PlacementLinear", "Location");
    axes.any(|own| {
        own.referrers("IfcGeometricRepresentationItem", "CrossSectionPositions").next().is_some()
    })
}

impl Measured {
    fn of(id: u64, decoder: &mut EntityDecoder<'_>) -> Option<Self> {
        let record = decoder.decode_by_id(id.try_into().ok()?).ok()?;
        let mut measured =
            Self { curve: AlignmentCurve::parse(&record, decoder).ok()??, distances: vec![0.0] };
        let step = measured.curve.horizontal_length() / STEPS as f64;
        for place in 0..STEPS {
            let rise = measured.curve.evaluate((place as f64 + 0.5) * step).tangent.z;
            measured.distances.push(measured.distances[place] + step / (1.0 - rise * rise).sqrt());
        }
        (measured.distances[STEPS].is_finite() && step > 0.0).then_some(measured)
    }

    fn line_at(&self, distance: f64) -> [DVec3; 2] {
        let place = self.distances.partition_point(|&own| own <= distance).clamp(1, STEPS) - 1;
        let share = (distance - self.distances[place])
            / (self.distances[place + 1] - self.distances[place]);
        let frame = self.curve.evaluate(
            (place as f64 + share.clamp(0.0, 1.0)) / STEPS as f64 * self.curve.horizontal_length(),
        );
        let start = DVec3::new(frame.origin.x, frame.origin.y, frame.origin.z);
        [start, start + DVec3::new(frame.tangent.x, frame.tangent.y, frame.tangent.z)]
    }
}
