//! A record's simple hash covers its own values. Its qualified hash also covers all that it refers to
//! and all that is attached to it, up to the next object. Neither knows instance numbers, so a shared
//! resource and a copy of it are the same.

use crate::ifc::{Aggregation, Entity, Instance, Model, Type, Value};
use rayon::prelude::*;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

/// They name a context, and stay the same when a tool writes it anew.
const CONTEXT_NAMES: [&str; 4] =
    ["ContextType", "ContextIdentifier", "TargetView", "CoordinateSpaceDimension"];

/// In the model's units. Each export computes a shape anew, and its last digits are noise.
const GEOMETRY_STEP: f64 = 1e-9;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Kind {
    #[default]
    Resource,
    Object,
    Relationship,
    /// Others know it by its names alone, or each change to it would change every shape.
    Context,
}

#[derive(Default)]
pub struct Shape {
    pub kind: Kind,
    pub subject: Option<usize>,
    /// It counts as a part of its subject.
    is_attachment: bool,
    is_geometry: bool,
    /// For each attribute, its name's hash and whether its order matters; `None` if it does not count.
    attributes: Vec<Option<(u64, bool)>>,
}

pub struct Hashes {
    shapes: Vec<Shape>,
    unknown: Shape,
    pub simple: Vec<u64>,
    /// An object's is its identity. A relationship's leaves out its subjects.
    pub qualified: Vec<u64>,
}

pub fn mix(seed: u64, part: u64) -> u64 {
    xxh3_64_with_seed(&part.to_le_bytes(), seed)
}

pub fn of_text(text: &str) -> u64 {
    xxh3_64(text.as_bytes())
}

pub fn of_set(parts: impl IntoIterator<Item = u64>) -> u64 {
    parts.into_iter().fold(0, |sum, part| sum.wrapping_add(mix(1, part)))
}

/// Zero for a reference, and for what is missing or empty.
pub fn of_value(value: &Value<'_>) -> u64 {
    of_value_in(value, false)
}

fn of_value_in(value: &Value<'_>, is_geometry: bool) -> u64 {
    match value {
        Value::Null | Value::Derived | Value::Reference(_) => 0,
        Value::Text(text) if text.is_empty() => 0,
        Value::Text(text) | Value::Binary(text) => of_text(text),
        Value::Enumeration(item) => mix(2, of_text(item)),
        Value::Integer(whole) if whole.unsigned_abs() >= 10u64.pow(15) => mix(3, *whole as u64),
        Value::Integer(whole) => of_number(*whole as f64, is_geometry),
        Value::Real(real) => of_number(*real, is_geometry),
        Value::List(items) => items
            .iter()
            .map(|own| of_value_in(own, is_geometry))
            .filter(|&own| own != 0)
            .fold(0, mix),
        Value::Typed(name, inner) => mix(of_text(name), of_value_in(inner, is_geometry)),
    }
}

/// By its first 15 digits, since many programs write no more.
fn of_number(number: f64, is_geometry: bool) -> u64 {
    if number == 0.0 {
        return mix(4, 0);
    }
    let exponent = 14 - number.abs().log10().floor() as i32;
    let scaled = number * 10f64.powi(exponent);
    let is_clear = (0..=22).contains(&exponent) && (scaled - scaled.round()).abs() < 0.25;
    let rounded = match is_clear && (1e14..9.9e14).contains(&scaled.abs()) {
        true => scaled.round() / 10f64.powi(exponent),
        false => format!("{number:.14e}").parse().unwrap_or(number),
    };
    let rounded = if is_geometry { (rounded / GEOMETRY_STEP).round() + 0.0 } else { rounded };
    mix(4, rounded.to_bits())
}

impl Shape {
    fn of(entity: &Entity) -> Self {
        let kinds = [
            ("IfcObjectDefinition", Kind::Object),
            ("IfcRelationship", Kind::Relationship),
            ("IfcRepresentationContext", Kind::Context),
        ];
        let kind =
            kinds.into_iter().find(|own| entity.is_a(own.0)).map_or(Kind::Resource, |own| own.1);
        let subject = entity.subject();
        // Tools give relationships and property sets new GlobalIds, and relationships new names.
        let uncounted = match kind {
            // Those of a space boundary tell its level.
            Kind::Relationship if !entity.is_a("IfcRelSpaceBoundary") => 4,
            _ if entity.is_a("IfcRoot") => 2,
            _ => 0,
        };
        let attributes = entity.attributes.iter().enumerate().map(|(place, own)| {
            let is_ordered = !matches!(
                own.value_type,
                Type::Aggregate(Aggregation::Unordered, _) | Type::Named(_)
            );
            (place >= uncounted && Some(place) != subject).then(|| (of_text(own.name), is_ordered))
        });
        let is_attachment =
            subject.is_some() && kind == Kind::Resource && !entity.is_a("IfcShapeAspect");
        let is_geometry =
            entity.is_a("IfcGeometricRepresentationItem") || entity.is_a("IfcProfileDef");
        Self { kind, subject, is_attachment, is_geometry, attributes: attributes.collect() }
    }

    pub fn counted(&self, place: usize) -> Option<(u64, bool)> {
        self.attributes.get(place).copied().unwrap_or(Some((place as u64, true)))
    }
}

impl Hashes {
    /// Those of objects and relationships are set once the objects are matched.
    pub fn of(model: &Model) -> Self {
        let shapes = model.schema().entities().iter().map(Shape::of).collect();
        let mut hashes =
            Self { shapes, unknown: Shape::default(), simple: Vec::new(), qualified: Vec::new() };
        let records = (0..model.instances().len() as u32).into_par_iter().map(|own| model.at(own));
        (hashes.simple, hashes.qualified) = records.map(|record| hashes.own(record)).unzip();
        hashes.qualify(model);
        hashes
    }

    #[inline]
    pub fn shape(&self, record: Instance<'_>) -> &Shape {
        self.shapes.get(record.entity_number()).unwrap_or(&self.unknown)
    }

    #[inline]
    pub fn get(&self, record: Instance<'_>) -> u64 {
        self.qualified[record.position() as usize]
    }

    /// The simple hash, and what stands for the qualified one until that is known.
    fn own(&self, record: Instance<'_>) -> (u64, u64) {
        let (shape, attributes) = (self.shape(record), record.attributes());
        let class =
            record.entity().map_or_else(|| of_text(&record.keyword()), |own| of_text(own.name));
        let values = attributes
            .values
            .iter()
            .enumerate()
            .map(|(place, value)| (place, of_value_in(value, shape.is_geometry)));
        let values = values
            .filter(|own| own.1 != 0)
            .filter_map(|(place, own)| Some(mix(shape.counted(place)?.0, own)));
        let simple = mix(class, of_set(values));
        let stand_in = match shape.kind {
            Kind::Resource => simple,
            Kind::Object => of_text(&attributes.text("GlobalId").unwrap_or_default()),
            Kind::Relationship => 0,
            Kind::Context => CONTEXT_NAMES
                .map(|name| of_value(attributes.get(name)))
                .into_iter()
                .fold(class, mix),
        };
        (simple, stand_in)
    }

    /// Depth first, with a stack of its own. On a circle, a simple hash stands in.
    fn qualify(&mut self, model: &Model) {
        let (mut is_seen, mut waiting) = (vec![false; self.simple.len()], Vec::new());
        for root in 0..self.simple.len() as u32 {
            waiting.push((root, false));
            while let Some((position, is_ready)) = waiting.pop() {
                let record = model.at(position);
                if is_ready {
                    self.qualified[position as usize] = self.combined(record);
                } else if !std::mem::replace(&mut is_seen[position as usize], true)
                    && self.shape(record).kind == Kind::Resource
                {
                    waiting.push((position, true));
                    let (targets, holders) = record.targets();
                    let counted = targets
                        .iter()
                        .zip(holders)
                        .filter(|own| self.shape(record).counted(usize::from(*own.1)).is_some());
                    let below = counted
                        .map(|own| *own.0)
                        .chain(self.attachments(record).map(Instance::position));
                    waiting.extend(
                        below.filter(|&own| !is_seen[own as usize]).map(|own| (own, false)),
                    );
                }
            }
        }
    }

    /// From the qualified hashes of what lies directly below it.
    pub fn combined(&self, record: Instance<'_>) -> u64 {
        let places = record.targets().1.chunk_by(u8::eq).map(|run| usize::from(run[0]));
        let references =
            places.map(|place| self.of_references(record, place)).filter(|&own| own != 0);
        let below = of_set(references.chain(self.attachments(record).map(|own| self.get(own))));
        mix(self.simple[record.position() as usize], below)
    }

    /// Of the references in one attribute; zero if there are none that count.
    pub fn of_references(&self, record: Instance<'_>, place: usize) -> u64 {
        let Some((name, is_ordered)) = self.shape(record).counted(place) else { return 0 };
        let targets =
            record.references_at(place).filter(|&own| self.shape(own).kind != Kind::Relationship);
        let parts = targets.map(|own| self.get(own));
        match if is_ordered { parts.fold(0, mix) } else { of_set(parts) } {
            0 => 0,
            all => mix(name, all),
        }
    }

    pub fn of_attribute(&self, record: Instance<'_>, place: usize, value: &Value<'_>) -> u64 {
        of_value_in(value, self.shape(record).is_geometry) ^ self.of_references(record, place)
    }

    /// Its styles, layers, properties and the like.
    pub fn attachments<'m>(&self, record: Instance<'m>) -> impl Iterator<Item = Instance<'m>> {
        self.about(record).filter(|&own| self.shape(own).is_attachment)
    }

    /// The attachments and relationships whose subject it is.
    pub fn about<'m>(&self, record: Instance<'m>) -> impl Iterator<Item = Instance<'m>> {
        record.sources_by_attribute().filter_map(move |(source, place)| {
            Some(record.model().at(source))
                .filter(|&own| self.shape(own).subject == Some(usize::from(place)))
        })
    }
}
