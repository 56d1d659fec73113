//! The profiles that ifc-lite cannot make are given to it as outlines.

use super::rewriting::Rewriting;
use crate::ifc::{Instance, Value};
use glam::DVec2;
use ifc_lite_core::{EntityDecoder, IfcSchema};
use ifc_lite_geometry::{ProfileProcessor, TessellationQuality};

const ENDING: &[u8] = b"PROFILEDEF";
const KINDS: [&[u8]; 4] = [b"IFCELLIPSE", b"IFCTRAPEZIUM", b"IFCCENTERLINE", b"IFCLSHAPE"];
/// Keeps the corner of a curve that nearly turns back within ten half thicknesses.
const SHARPEST_COSINE: f64 = 0.1;

pub fn may_occur_in(file: &[u8]) -> bool {
    let mut endings = memchr::memmem::find_iter(file, ENDING);
    endings.any(|place| KINDS.iter().any(|kind| file[..place].ends_with(kind)))
}

/// `file` is the one that is being rewritten.
pub fn outline(rewriting: &mut Rewriting<'_>, file: &[u8]) {
    let (model, mut decoder) = (rewriting.model, EntityDecoder::new(file));
    // An angle without a width has equal legs.
    for angle in model.instances_of("IfcLShapeProfileDef") {
        if let (None, Some(depth)) = (number(angle, "Width"), number(angle, "Depth")) {
            rewriting.change(angle, &[("Width", &Value::Real(depth).to_string())]);
        }
    }
    for profile in model.instances_of("IfcProfileDef") {
        let curve = match profile.entity().map_or("", |own| own.name) {
            "IfcEllipseProfileDef" => Some(ellipse(profile, rewriting)),
            "IfcTrapeziumProfileDef" => trapezium(profile).map(|own| polygon(&own, rewriting)),
            "IfcCenterLineProfileDef" => {
                band(profile, &mut decoder).map(|own| polygon(&own, rewriting))
            }
            _ => None,
        };
        if let Some(curve) = curve {
            let values = [Value::Enumeration("AREA".into()), Value::Null, curve];
            rewriting.replace(profile, "IfcArbitraryClosedProfileDef", &values);
        }
    }
}

fn ellipse(profile: Instance<'_>, rewriting: &mut Rewriting<'_>) -> Value<'static> {
    let position = profile.reference("Position").map(|own| Value::Reference(own.id()));
    let position = position.unwrap_or_else(|| {
        let origin = rewriting.add_point(&[0.0; 2]);
        rewriting.add("IfcAxis2Placement2D", &[origin, Value::Null])
    });
    let [first, second] =
        ["SemiAxis1", "SemiAxis2"].map(|own| profile.attributes().get(own).clone());
    rewriting.add("IfcEllipse", &[position, first, second])
}

/// Its position is the centre of its bounding box.
fn trapezium(profile: Instance<'_>) -> Option<Vec<DVec2>> {
    let [bottom, top, height, offset] =
        ["BottomXDim", "TopXDim", "YDim", "TopXOffset"].map(|own| number(profile, own));
    let (bottom, top, height, offset) = (bottom?, top?, height?, offset?);
    let centre = DVec2::new(offset.min(0.0) + bottom.max(offset + top), height) / 2.0;
    let part = |attribute, list| {
        let attributes = profile.reference("Position")?.reference(attribute)?.attributes();
        let [x, y, ..] = attributes.get(list).items() else { return None };
        Some(DVec2::new(x.as_number()?, y.as_number()?))
    };
    let origin = part("Location", "Coordinates").unwrap_or_default();
    let heading =
        part("RefDirection", "DirectionRatios").unwrap_or_default().normalize_or(DVec2::X);
    let corners = [[0.0, 0.0], [bottom, 0.0], [offset + top, height], [offset, height]];
    Some(corners.map(|own| origin + heading.rotate(DVec2::from(own) - centre)).into())
}

/// Along one side of its curve, and back along the other.
fn band(profile: Instance<'_>, decoder: &mut EntityDecoder<'_>) -> Option<Vec<DVec2>> {
    let half = number(profile, "Thickness")? / 2.0;
    let curve = decoder.decode_by_id(profile.reference("Curve")?.id().try_into().ok()?).ok()?;
    let processor = ProfileProcessor::new(IfcSchema::new());
    let points =
        processor.get_curve_points(&curve, decoder, TessellationQuality::default()).ok()?;
    let mut points: Vec<_> = points.iter().map(|own| DVec2::new(own.x, own.y)).collect();
    points.dedup_by(|one, other| one.distance(*other) < half / 1000.0);
    let normals: Vec<_> =
        points.windows(2).map(|own| (own[1] - own[0]).normalize().perp()).collect();
    let last = normals.len().checked_sub(1)?;
    let offsets = (0..points.len()).map(|place| {
        let (before, after) = (normals[place.saturating_sub(1)], normals[place.min(last)]);
        let between = (before + after).normalize_or(after);
        between * half / between.dot(after).max(SHARPEST_COSINE)
    });
    let (right, left): (Vec<_>, Vec<_>) =
        points.iter().zip(offsets).map(|(point, offset)| (point - offset, point + offset)).unzip();
    Some(right.into_iter().chain(left.into_iter().rev()).collect())
}

fn polygon(corners: &[DVec2], rewriting: &mut Rewriting<'_>) -> Value<'static> {
    let mut points: Vec<_> =
        corners.iter().map(|own| rewriting.add_point(&own.to_array())).collect();
    points.extend(points.first().cloned());
    rewriting.add("IfcPolyline", &[Value::List(points)])
}

fn number(profile: Instance<'_>, attribute: &str) -> Option<f64> {
    profile.attributes().get(attribute).as_number()
}
