//! Cuts a triangulated or polygonal face set. Each fragment gets a list of just its own points.

use super::hegeo::{Cut, HeGeo};
use crate::ifc::{Attributes, Instance, Value, spell_record};
use foldhash::HashMap;
use std::ops::Range;

/// More than the records of a fragment take without their lists.
const RECORD_BYTES: usize = 300;
/// More than a polygonal face's record and its reference take without its corners.
const FACE_RECORD_BYTES: usize = 64;

pub struct FaceSets<'a> {
    graph: &'a HeGeo<'a>,
    /// For new records.
    last_id: Option<u64>,
    /// The list that was read last, since many small sets may share a large one: each point and its spelling's length.
    points: Option<(u32, Vec<(Value<'a>, usize)>)>,
}

/// Its outer loop and those of its holes, as places in the list of points.
type Face = Vec<Vec<usize>>;

/// One fragment's faces and points.
#[derive(Default)]
struct Run {
    faces: Range<usize>,
    points: Vec<usize>,
    numbers: HashMap<usize, usize>,
    bytes: usize,
}

/// The colour of each face.
struct Colours<'a> {
    map: Instance<'a>,
    attributes: Attributes<'a>,
    palette: Vec<Value<'a>>,
}

impl<'a> FaceSets<'a> {
    pub fn new(graph: &'a HeGeo<'a>) -> Self {
        Self { graph, last_id: None, points: None }
    }

    /// The cut of each fragment. `None` for a set that names a point which it lacks.
    /// Normals and textures are left out.
    pub fn split(&mut self, node: u32, hull: &[u32], room: usize) -> Option<Vec<Cut>> {
        let set = self.graph.model.at(node);
        let (attributes, list) = (set.attributes(), set.reference("Coordinates")?);
        if self.points.as_ref().is_none_or(|(known, _)| *known != list.position()) {
            let points = list
                .attributes()
                .get("CoordList")
                .items()
                .iter()
                .map(|own| (own.clone(), own.to_string().len() + 1))
                .collect();
            self.points = Some((list.position(), points));
        }
        let points = &self.points.as_ref()?.1;
        let faces = faces_of(set, &attributes, points.len())?;
        let colours = set.inverse("HasColours").next().map(Colours::read);
        let per_face = if set.is_a("IfcPolygonalFaceSet") { FACE_RECORD_BYTES } else { 6 }
            + colours.as_ref().map_or(0, |own| own.bytes_per_face(room));
        let fixed =
            RECORD_BYTES + colours.as_ref().map_or(0, |own| own.palette_bytes().min(room / 4));
        let per_corner = room.max(1).ilog10() as usize + 1;
        let mut runs = vec![Run::default()];
        for (place, face) in faces.iter().enumerate() {
            let cost = |run: &Run| {
                let new = face.iter().flatten().filter(|point| !run.numbers.contains_key(point));
                per_face
                    + face.iter().map(|own| 2 + own.len() * per_corner).sum::<usize>()
                    + new.map(|&point| points[point].1).sum::<usize>()
            };
            if runs
                .last()
                .is_some_and(|run| !run.faces.is_empty() && fixed + run.bytes + cost(run) > room)
            {
                runs.push(Run { faces: place..place, ..Run::default() });
            }
            let run = runs.last_mut()?;
            (run.bytes, run.faces.end) = (run.bytes + cost(run), place + 1);
            for &point in face.iter().flatten() {
                run.numbers.entry(point).or_insert_with(|| {
                    run.points.push(point);
                    run.points.len()
                });
            }
        }
        let last_id = self
            .last_id
            .get_or_insert_with(|| set.model().instances().map(Instance::id).max().unwrap_or(0));
        let fragment = |run: &Run| {
            let mut records = Records { text: String::new(), last_id };
            let own_points =
                Value::List(run.points.iter().map(|&point| points[point].0.clone()).collect());
            let mut changes =
                vec![("Coordinates", records.add(list, &[("CoordList", own_points)]))];
            let own_faces =
                faces[run.faces.clone()].iter().map(|face| records.face(set, face, run));
            changes.push((
                if set.is_a("IfcPolygonalFaceSet") { "Faces" } else { "CoordIndex" },
                Value::List(own_faces.collect()),
            ));
            changes.extend(
                attributes
                    .get("Flags")
                    .items()
                    .get(run.faces.clone())
                    .map(|own| ("Flags", Value::List(own.into()))),
            );
            if runs.len() == 1 {
                changes.push(("Closed", attributes.get("Closed").clone()));
            }
            colours.as_ref().and_then(|own| own.write(run, set, &mut records));
            records.text += &spell_like(set, set.id(), &changes);
            Cut { node, text: records.text.into(), edges: hull.into() }
        };
        (!faces.is_empty()).then(|| runs.iter().map(fragment).collect())
    }
}

struct Records<'a> {
    text: String,
    last_id: &'a mut u64,
}

impl Records<'_> {
    fn add(&mut self, like: Instance<'_>, values: &[(&str, Value<'_>)]) -> Value<'static> {
        self.push(|id| spell_like(like, id, values))
    }

    fn push(&mut self, spell: impl FnOnce(u64) -> String) -> Value<'static> {
        *self.last_id = self.last_id.saturating_add(1);
        self.text += &(spell(*self.last_id) + "\n");
        Value::Reference(*self.last_id)
    }

    fn face(&mut self, set: Instance<'_>, face: &Face, run: &Run) -> Value<'static> {
        let corners = |points: &Vec<usize>| {
            Value::List(
                points.iter().map(|point| Value::Integer(run.numbers[point] as i64)).collect(),
            )
        };
        let (outer, holes) =
            (corners(&face[0]), Value::List(face[1..].iter().map(corners).collect()));
        match (set.is_a("IfcPolygonalFaceSet"), face.len()) {
            (false, _) => outer,
            (true, 1) => self.push(|id| spell_record(id, "IfcIndexedPolygonalFace", &[outer])),
            (true, _) => self
                .push(|id| spell_record(id, "IfcIndexedPolygonalFaceWithVoids", &[outer, holes])),
        }
    }
}

impl<'a> Colours<'a> {
    fn read(map: Instance<'a>) -> Self {
        let palette =
            map.reference("Colours").map(|own| own.attributes().get("ColourList").items().into());
        Self { map, attributes: map.attributes(), palette: palette.unwrap_or_default() }
    }

    fn palette_bytes(&self) -> usize {
        self.palette.iter().map(|colour| colour.to_string().len() + 1).sum()
    }

    /// With a large palette, each face may bring a colour of its own.
    fn bytes_per_face(&self, room: usize) -> usize {
        let longest = self.palette.iter().map(|colour| colour.to_string().len() + 1).max();
        8 + longest.filter(|_| self.palette_bytes() > room / 4).unwrap_or(0)
    }

    fn write(&self, run: &Run, set: Instance<'_>, records: &mut Records<'_>) -> Option<()> {
        let (mut used, mut numbers, mut indices) = (Vec::new(), HashMap::default(), Vec::new());
        for index in self.attributes.get("ColourIndex").items().get(run.faces.clone())? {
            let place = place_of(index, self.palette.len())?;
            indices.push(Value::Integer(*numbers.entry(place).or_insert_with(|| {
                used.push(self.palette[place].clone());
                used.len() as i64
            })));
        }
        let palette =
            records.add(self.map.reference("Colours")?, &[("ColourList", Value::List(used))]);
        let opacity = self.attributes.get("Opacity").clone();
        records.add(
            self.map,
            &[
                ("MappedTo", Value::Reference(set.id())),
                ("Opacity", opacity),
                ("Colours", palette),
                ("ColourIndex", Value::List(indices)),
            ],
        );
        Some(())
    }
}

/// A record of the same entity, which has only these values.
fn spell_like(like: Instance<'_>, id: u64, values: &[(&str, Value<'_>)]) -> String {
    let Some(entity) = like.entity() else { return String::new() };
    let value = |name: &str| {
        values
            .iter()
            .find(|(own, _)| *own == name)
            .map(|(_, value)| value.clone())
            .unwrap_or_default()
    };
    spell_record(
        id,
        entity.name,
        &Vec::from_iter(entity.attributes.iter().map(|own| value(own.name))),
    )
}

fn faces_of(
    set: Instance<'_>,
    attributes: &Attributes<'_>,
    point_count: usize,
) -> Option<Vec<Face>> {
    // The first release of IFC4 has the normals' indices here, which are lists.
    let renumbering = Some(attributes.get("PnIndex").items())
        .filter(|own| matches!(own.first(), Some(Value::Integer(_))));
    let place = |index: &Value<'_>| match renumbering {
        Some(table) => place_of(&table[place_of(index, table.len())?], point_count),
        None => place_of(index, point_count),
    };
    let outline =
        |indices: &Value<'_>| indices.items().iter().map(place).collect::<Option<Vec<_>>>();
    let triangles =
        attributes.get("CoordIndex").items().iter().map(|own| Some(vec![outline(own)?]));
    let polygons = set.references("Faces").map(Instance::attributes).map(|face| {
        [face.get("CoordIndex")]
            .into_iter()
            .chain(face.get("InnerCoordIndices").items())
            .map(outline)
            .collect()
    });
    triangles.chain(polygons).collect()
}

/// IFC counts from 1.
fn place_of(index: &Value<'_>, count: usize) -> Option<usize> {
    (index.as_number()? as usize).checked_sub(1).filter(|&place| place < count)
}
