//! Roughly where a product's shapes lie, without triangulating them.

use super::{Instance, Value};
use foldhash::{HashMap, HashSet};
use glam::{DAffine3, DVec3};

/// A broken file may map shapes in a circle.
const MAX_DEPTH: usize = 16;
/// Those of a profile or a primitive that reach out from its centre, with the share of each that does.
const SIZES: [(&str, f64); 14] = [
    ("XDim", 0.5),
    ("YDim", 0.5),
    ("OverallWidth", 0.5),
    ("OverallDepth", 0.5),
    ("FlangeWidth", 0.5),
    ("Width", 0.5),
    ("Depth", 0.5),
    ("Radius", 1.0),
    ("SemiAxis1", 1.0),
    ("SemiAxis2", 1.0),
    ("XLength", 1.0),
    ("YLength", 1.0),
    ("ZLength", 1.0),
    ("Height", 1.0),
];

/// The least and the greatest corner.
pub type Extent = Option<[DVec3; 2]>;

/// Remembers each item's, since many products share them.
#[derive(Default)]
pub struct Extents(HashMap<u32, Extent>);

impl Extents {
    /// In the model's units, with its parts. One without a shape is a point.
    pub fn of(&mut self, product: Instance<'_>) -> Extent {
        let (mut waiting, mut seen, mut extent) = (vec![product], HashSet::default(), None);
        while let Some(own) = waiting.pop() {
            waiting.extend(own.parts().filter(|part| seen.insert(part.position())));
            let shapes =
                own.references("Representation").flat_map(|own| own.references("Representations"));
            let shape = shapes.fold(None, |all, shape| union(all, self.of_item(shape, 0)));
            extent = union(
                extent,
                own.reference("ObjectPlacement")
                    .and_then(|own| moved(shape, own.world_transform())),
            );
        }
        extent.or_else(|| {
            Some([product.reference("ObjectPlacement")?.world_transform().translation; 2])
        })
    }

    fn of_item(&mut self, item: Instance<'_>, depth: usize) -> Extent {
        if let Some(&known) = self.0.get(&item.position()) {
            return known;
        }
        let mut inner =
            |own: Option<Instance<'_>>| self.of_item(own.filter(|_| depth < MAX_DEPTH)?, depth + 1);
        let extent = if item.is_a("IfcRepresentation") {
            item.references("Items").fold(None, |all, own| union(all, inner(Some(own))))
        } else if let Some(source) = item.reference("MappingSource") {
            let target = item.reference("MappingTarget").map_or(DAffine3::IDENTITY, operator);
            moved(
                inner(source.reference("MappedRepresentation")),
                target * source.axes_of("MappingOrigin"),
            )
        } else if item.is_a("IfcBooleanResult") {
            inner(item.reference("FirstOperand"))
        } else if let Some(profile) =
            item.reference("SweptArea").filter(|_| item.reference("ExtrudedDirection").is_some())
        {
            let direction =
                item.vector("ExtrudedDirection").unwrap_or(DVec3::Z).normalize_or_zero();
            let (base, depth) =
                (inner(Some(profile)), item.attributes().get("Depth").as_number().unwrap_or(0.0));
            moved(
                union(base, moved(base, DAffine3::from_translation(direction * depth))),
                item.axes_of("Position"),
            )
        } else if item.is_a("IfcParameterizedProfileDef") || item.is_a("IfcCsgPrimitive3D") {
            let (attributes, height) =
                (item.attributes(), f64::from(item.is_a("IfcCsgPrimitive3D")));
            let sizes = SIZES
                .iter()
                .filter_map(|(name, share)| Some(attributes.get(name).as_number()? * share));
            let reach = DVec3::new(1.0, 1.0, height) * sizes.fold(0.0, f64::max);
            moved(Some([-reach, reach]), item.axes_of("Position"))
        } else {
            of_points(item)
        };
        *self.0.entry(item.position()).or_insert(extent)
    }
}

pub fn union(a: Extent, b: Extent) -> Extent {
    a.zip(b).map(|(a, b)| [a[0].min(b[0]), a[1].max(b[1])]).or(a).or(b)
}

/// Of all the points that it leads to. The origin of a surface or of an arc's circle may lie far off.
fn of_points(item: Instance<'_>) -> Extent {
    let (mut waiting, mut seen, mut extent) = (vec![item], HashSet::default(), None);
    while let Some(record) = waiting.pop() {
        if record.is_a("IfcCartesianPoint") || record.is_a("IfcCartesianPointList") {
            let values = record.attributes().values;
            let first = values.first().unwrap_or(&Value::Null);
            let points = if record.is_a("IfcCartesianPoint") {
                std::slice::from_ref(first)
            } else {
                first.items()
            };
            extent = points
                .iter()
                .fold(extent, |all, own| union(all, Some([super::placement::point(own); 2])));
        } else if record.position() == item.position() || !record.is_a("IfcElementarySurface") {
            waiting.extend(
                record
                    .targets()
                    .0
                    .iter()
                    .filter(|own| seen.insert(**own))
                    .map(|&own| item.model().at(own)),
            );
        }
    }
    extent
}

fn moved(extent: Extent, transform: DAffine3) -> Extent {
    let ends = extent?;
    let corners =
        (0..8).map(|own| DVec3::new(ends[own & 1].x, ends[own >> 1 & 1].y, ends[own >> 2].z));
    corners
        .map(|own| transform.transform_point3(own))
        .filter(|own| own.is_finite())
        .fold(None, |all, own| union(all, Some([own; 2])))
}

fn operator(target: Instance<'_>) -> DAffine3 {
    let attributes = target.attributes();
    let scale = attributes.get("Scale").as_number().unwrap_or(1.0);
    let axes = [
        ("Axis1", "Scale", DVec3::X),
        ("Axis2", "Scale2", DVec3::Y),
        ("Axis3", "Scale3", DVec3::Z),
    ];
    let [x, y, z] = axes.map(|(axis, own, usual)| {
        target.vector(axis).unwrap_or(usual).normalize_or_zero()
            * attributes.get(own).as_number().unwrap_or(scale)
    });
    DAffine3::from_cols(x, y, z, target.vector("LocalOrigin").unwrap_or_default())
}
