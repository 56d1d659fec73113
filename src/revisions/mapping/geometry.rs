//! IFC4's indexed geometry as the points, loops and curves that IFC2X3 has.

use super::run::Run;
use crate::ifc::{Instance, Value};
use glam::DVec3;

/// A list of coordinates, whose points are made once each.
struct Points<'m> {
    list: Instance<'m>,
    coordinates: Vec<Value<'m>>,
    /// From a face's indices to the list's.
    order: Vec<usize>,
}

fn indices(value: &Value<'_>) -> Vec<usize> {
    value.untyped().items().iter().filter_map(Value::as_number).map(|own| own as usize).collect()
}

fn yes() -> Value<'static> {
    Value::Enumeration("T".into())
}

impl<'m> Points<'m> {
    fn of(owner: Instance<'m>, attribute: &str) -> Option<Self> {
        let list = owner.reference(attribute)?;
        Some(Self {
            list,
            coordinates: list.attributes().get("CoordList").items().to_vec(),
            order: indices(owner.attributes().get("PnIndex")),
        })
    }

    fn point(&self, run: &mut Run<'m>, index: usize) -> Option<Value<'m>> {
        let index =
            if self.order.is_empty() { index } else { *self.order.get(index.checked_sub(1)?)? };
        let (key, coordinates) =
            ((self.list.id(), index), self.coordinates.get(index.checked_sub(1)?)?);
        let point = run.points.get(&key).cloned().unwrap_or_else(|| {
            run.make("IfcCartesianPoint", vec![("Coordinates", coordinates.clone())])
        });
        run.points.insert(key, point.clone());
        Some(point)
    }

    fn all(&self, run: &mut Run<'m>, indices: &[usize]) -> Option<Value<'m>> {
        indices.iter().map(|&own| self.point(run, own)).collect::<Option<_>>().map(Value::List)
    }

    fn vector(&self, index: usize) -> Option<DVec3> {
        let numbers = self.coordinates.get(index.checked_sub(1)?)?.items();
        Some(DVec3::from_array(
            [0, 1, 2].map(|at| numbers.get(at).and_then(Value::as_number).unwrap_or(0.0)),
        ))
    }

    /// Through three points; a line if they are in one.
    fn arc(&self, run: &mut Run<'m>, corners: [usize; 3]) -> Option<Value<'m>> {
        let [start, middle, end] =
            [self.vector(corners[0])?, self.vector(corners[1])?, self.vector(corners[2])?];
        let (a, b) = (start - end, middle - end);
        let normal = a.cross(b);
        if normal.length() <= 1e-12 * a.length() * b.length() {
            return self.line(run, &corners);
        }
        let centre = end
            + (b * a.length_squared() - a * b.length_squared()).cross(normal)
                / (2.0 * normal.length_squared());
        let size = self.coordinates.first()?.items().len().clamp(2, 3);
        let numbers = |vector: DVec3| {
            Value::List(vector.to_array()[..size].iter().copied().map(Value::Real).collect())
        };
        let mut axes = vec![(
            "Location",
            run.make("IfcCartesianPoint", vec![("Coordinates", numbers(centre))]),
        )];
        for (name, direction) in
            [("Axis", normal), ("RefDirection", start - centre)].into_iter().filter(|_| size == 3)
        {
            axes.push((
                name,
                run.make("IfcDirection", vec![("DirectionRatios", numbers(direction.normalize()))]),
            ));
        }
        let position =
            run.make(if size == 3 { "IfcAxis2Placement3D" } else { "IfcAxis2Placement2D" }, axes);
        let circle = run.make(
            "IfcCircle",
            vec![("Position", position), ("Radius", Value::Real(start.distance(centre)))],
        );
        let sense = Value::Enumeration(if size == 3 || normal.z > 0.0 { "T" } else { "F" }.into());
        let (from, to) = (self.point(run, corners[0])?, self.point(run, corners[2])?);
        let trims = vec![
            ("BasisCurve", circle),
            ("Trim1", from),
            ("Trim2", to),
            ("SenseAgreement", sense),
            ("MasterRepresentation", Value::Text("CARTESIAN".into())),
        ];
        Some(run.make("IfcTrimmedCurve", trims))
    }

    fn line(&self, run: &mut Run<'m>, corners: &[usize]) -> Option<Value<'m>> {
        let points = self.all(run, corners)?;
        Some(run.make("IfcPolyline", vec![("Points", points)]))
    }
}

/// Of a triangulated or a polygonal face set.
pub fn faces<'m>(run: &mut Run<'m>, set: Instance<'m>) -> Option<Value<'m>> {
    let (points, mut faces) = (Points::of(set, "Coordinates")?, Vec::new());
    let mut outlines: Vec<_> =
        set.attributes().get("CoordIndex").items().iter().map(|own| vec![indices(own)]).collect();
    outlines.extend(set.references("Faces").map(Instance::attributes).map(|face| {
        [face.get("CoordIndex")]
            .into_iter()
            .chain(face.get("InnerCoordIndices").items())
            .map(indices)
            .collect()
    }));
    // A loop must not repeat a point, and one that then has too few has no area.
    for loops in outlines
        .into_iter()
        .filter(|own| own[0].iter().collect::<std::collections::BTreeSet<_>>().len() > 2)
    {
        let mut bounds = Vec::new();
        for (place, mut corners) in loops.into_iter().enumerate() {
            corners.dedup();
            let corners = if corners.first() == corners.last() {
                &corners[1.min(corners.len())..]
            } else {
                &corners
            };
            let polygon = points.all(run, corners)?;
            let bound = run.make("IfcPolyLoop", vec![("Polygon", polygon)]);
            bounds.push(run.make(
                if place == 0 { "IfcFaceOuterBound" } else { "IfcFaceBound" },
                vec![("Bound", bound), ("Orientation", yes())],
            ));
        }
        faces.push(run.make("IfcFace", vec![("Bounds", Value::List(bounds))]));
    }
    Some(Value::List(faces))
}

/// Of an indexed curve without segments. A closed polyline ends on its first point itself.
pub fn points<'m>(run: &mut Run<'m>, curve: Instance<'m>) -> Option<Value<'m>> {
    let points = Points::of(curve, "Points")?;
    let mut corners: Vec<_> = (1..=points.coordinates.len()).collect();
    if points.coordinates.first() == points.coordinates.last() {
        *corners.last_mut()? = 1;
    }
    points.all(run, &corners)
}

/// Of an indexed curve, for a composite one.
pub fn segments<'m>(run: &mut Run<'m>, curve: Instance<'m>) -> Option<Value<'m>> {
    let (points, attributes) = (Points::of(curve, "Points")?, curve.attributes());
    let all = attributes.get("Segments").items();
    let is_closed = points.vector(*indices(all.first()?).first()?)
        == points.vector(*indices(all.last()?).last()?);
    let segment = |(place, own): (usize, &Value<'_>)| {
        let parent = match (own, &indices(own)[..]) {
            (Value::Typed(kind, _), &[start, middle, end]) if kind == "IFCARCINDEX" => {
                points.arc(run, [start, middle, end])?
            }
            (_, corners) => points.line(run, corners)?,
        };
        let transition = Value::Text(
            if place + 1 == all.len() && !is_closed { "DISCONTINUOUS" } else { "CONTINUOUS" }
                .into(),
        );
        Some(run.make(
            "IfcCompositeCurveSegment",
            vec![("Transition", transition), ("SameSense", yes()), ("ParentCurve", parent)],
        ))
    };
    all.iter().enumerate().map(segment).collect::<Option<_>>().map(Value::List)
}
