//! ifc-lite makes a shape in 32 bits before it places it, so one that is drawn in map coordinates
//! comes out on a grid of half metres. Such a shape is moved to its product's origin, and that origin to the shape.

use super::rewriting::Rewriting;
use crate::ifc::{Instance, Value};
use foldhash::HashSet;
use glam::{DMat3, DVec3};

/// 32 bits resolve a millimetre up to here.
const FAR_METRES: f64 = 10_000.0;

/// What says where one item lies, in its product's coordinates.
enum Anchor<'m> {
    /// The attribute of this record that has its axes, and the points of its profile if those are far.
    Axes(Instance<'m>, &'static str, Vec<Instance<'m>>),
    /// A point or a list of points.
    Points(Instance<'m>),
}

/// Whether any number has enough digits before its point.
pub fn may_occur_in(file: &[u8], metres_per_unit: f64) -> bool {
    let digits = (FAR_METRES / metres_per_unit).log10().max(0.0) as usize + 1;
    memchr::memchr_iter(b'.', file).any(|point| {
        file.get(point + 1..).is_some_and(has_a_large_exponent)
            || (point >= digits && file[point - digits..point].iter().all(u8::is_ascii_digit))
    })
}

fn has_a_large_exponent(decimals: &[u8]) -> bool {
    matches!(
        decimals.iter().position(|byte| !byte.is_ascii_digit()).map(|end| &decimals[end..]),
        Some([b'E', b'+' | b'0'..=b'9', ..])
    )
}

/// One shift serves the whole file, so that products can go on sharing points.
pub fn bring_near(rewriting: &mut Rewriting<'_>, metres_per_unit: f64) {
    let (is_far, mut shift) =
        (|point: DVec3| point.abs().max_element() * metres_per_unit >= FAR_METRES, None);
    for product in rewriting.model.instances_of("IfcProduct") {
        let Some(anchors) = anchors_of(product, &is_far).filter(|all| !all.is_empty()) else {
            continue;
        };
        let Some(first) = anchors[0].place().filter(|&own| is_far(own)) else { continue };
        let shift = *shift.get_or_insert(first.round());
        // A point that is near may be shared with anything.
        let is_movable = |anchor: &Anchor<'_>| {
            matches!(anchor, Anchor::Axes(..)) || anchor.place().is_some_and(is_far)
        };
        if anchors.iter().all(is_movable) {
            anchors.iter().for_each(|anchor| anchor.move_by(-shift, shift.with_z(0.0), rewriting));
            let (point, parent) = (
                rewriting.add_point(&shift.to_array()),
                product.attributes().get("ObjectPlacement").clone(),
            );
            let axes = rewriting.add("IfcAxis2Placement3D", &[point, Value::Null, Value::Null]);
            let placement = rewriting.add("IfcLocalPlacement", &[parent, axes]).to_string();
            rewriting.change(product, &[("ObjectPlacement", &placement)]);
        }
    }
}

/// `None` for a product with a mapped item or an alignment, which stays as it is.
fn anchors_of<'m>(
    product: Instance<'m>,
    is_far: &impl Fn(DVec3) -> bool,
) -> Option<Vec<Anchor<'m>>> {
    let bodies = product.reference("Representation")?.references("Representations");
    let mut anchors = Vec::new();
    let mut stops = |own: Instance<'m>| {
        let has_axes = own.entity().is_some_and(|own| own.position("Position").is_some());
        if own.is_a("IfcSweptAreaSolid") && own.reference("Directrix").is_none()
            || own.is_a("IfcCsgPrimitive3D")
        {
            let mut profile = Vec::new();
            walk(own.references("SweptArea"), |inner| {
                is_points(inner).then(|| profile.push(inner)).is_some()
            });
            let is_profile_far = own.is_a("IfcExtrudedAreaSolid")
                && profile.iter().all(|&own| first_point(own).is_some_and(is_far));
            anchors.push(Some(Anchor::Axes(
                own,
                "Position",
                if is_profile_far { profile } else { Vec::new() },
            )));
        } else if own.is_a("IfcHalfSpaceSolid") {
            anchors.push(
                own.reference("BaseSurface")
                    .map(|surface| Anchor::Axes(surface, "Position", Vec::new())),
            );
            anchors.extend(has_axes.then(|| Some(Anchor::Axes(own, "Position", Vec::new()))));
        } else if is_points(own) {
            anchors.push(Some(Anchor::Points(own)));
        } else if ["IfcMappedItem", "IfcSweptAreaSolid", "IfcSweptSurface", "IfcSectionedSolid"]
            .iter()
            .any(|name| own.is_a(name))
        {
            anchors.push(None);
        } else {
            return false;
        }
        true
    };
    walk(bodies.flat_map(|body| body.references("Items")), &mut stops);
    anchors.into_iter().collect()
}

/// Visits each record once, and goes no further from one at which it `stops`.
fn walk<'m>(
    roots: impl Iterator<Item = Instance<'m>>,
    mut stops: impl FnMut(Instance<'m>) -> bool,
) {
    let (mut waiting, mut seen) = (Vec::from_iter(roots), HashSet::default());
    while let Some(own) = waiting.pop() {
        if seen.insert(own.position()) && !stops(own) {
            waiting.extend(own.targets().0.iter().map(|&target| own.model().at(target)));
        }
    }
}

impl<'m> Anchor<'m> {
    fn place(&self) -> Option<DVec3> {
        match self {
            Self::Points(own) => first_point(*own),
            Self::Axes(holder, attribute, profile) => {
                let (origin, axes) = frame(holder.reference(attribute));
                Some(
                    origin
                        + axes
                            * profile.first().and_then(|&own| first_point(own)).unwrap_or_default(),
                )
            }
        }
    }

    /// A far profile loses `profile_shift`, which its axes then gain.
    fn move_by(&self, shift: DVec3, profile_shift: DVec3, rewriting: &mut Rewriting<'m>) {
        let (holder, attribute, profile) = match self {
            Self::Points(own) => return move_points(*own, shift, rewriting),
            Self::Axes(holder, attribute, profile) => (*holder, *attribute, profile),
        };
        profile.iter().for_each(|&own| move_points(own, -profile_shift, rewriting));
        let (origin, axes) = frame(holder.reference(attribute));
        let origin =
            origin + shift + if profile.is_empty() { DVec3::ZERO } else { axes * profile_shift };
        let mut values =
            holder.reference(attribute).map_or(vec![Value::Null; 3], |own| own.attributes().values);
        values.splice(..values.len().min(1), [rewriting.add_point(&origin.to_array())]);
        let moved = rewriting.add("IfcAxis2Placement3D", &values).to_string();
        rewriting.change(holder, &[(attribute, &moved)]);
    }
}

fn is_points(own: Instance<'_>) -> bool {
    own.is_a("IfcCartesianPoint") || own.is_a("IfcCartesianPointList")
}

fn vector(coordinates: &Value<'_>) -> Option<DVec3> {
    let number = |axis: usize| coordinates.items().get(axis).and_then(Value::as_number);
    Some(DVec3::new(number(0)?, number(1)?, number(2).unwrap_or(0.0)))
}

fn first_point(points: Instance<'_>) -> Option<DVec3> {
    let attributes = points.attributes();
    vector(attributes.get("CoordList").items().first().unwrap_or(attributes.get("Coordinates")))
}

fn move_points<'m>(points: Instance<'m>, shift: DVec3, rewriting: &mut Rewriting<'m>) {
    let moved = |point: &Value<'_>| {
        Value::List(
            point
                .items()
                .iter()
                .zip(shift.to_array())
                .map(|(own, by)| Value::Real(own.as_number().unwrap_or_default() + by))
                .collect(),
        )
    };
    let attributes = points.attributes();
    let list = Value::List(attributes.get("CoordList").items().iter().map(moved).collect());
    rewriting.change(
        points,
        &[
            ("Coordinates", &moved(attributes.get("Coordinates")).to_string()),
            ("CoordList", &list.to_string()),
        ],
    );
}

/// The origin and the axes of an `IfcAxis2Placement3D`, which may be missing.
fn frame(placement: Option<Instance<'_>>) -> (DVec3, DMat3) {
    let direction = |name| {
        vector(placement?.reference(name)?.attributes().get("DirectionRatios"))?.try_normalize()
    };
    let z = direction("Axis").unwrap_or(DVec3::Z);
    let x = direction("RefDirection")
        .into_iter()
        .chain([DVec3::X, DVec3::Y])
        .find_map(|own| own.reject_from_normalized(z).try_normalize())
        .unwrap_or(DVec3::X);
    let origin = placement.and_then(|own| first_point(own.reference("Location")?));
    (origin.unwrap_or_default(), DMat3::from_cols(x, z.cross(x), z))
}
