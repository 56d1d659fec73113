//! Edits in words and values that people can read.

use super::edits::Edit;
use super::facts::{Fact, Key, name_of};
use super::pairs::{Held, partners};
use crate::ifc::{Instance, Value};
use serde::Serialize;
use serde_json::{Value as Json, json};

/// Of one shape or the like. The first few say what kind of change it was.
const MAX_DETAILS: usize = 3;
/// Records may be shared or in circles, so the ways down can be without number.
const MAX_STEPS: usize = 100;
const MAX_TEXT: usize = 300;
const LINK_NAMES: [(&str, &str); 8] = [
    ("IfcRelContainedInSpatialStructure", "Container"),
    ("IfcRelAggregates", "Whole"),
    ("IfcRelNests", "Nest"),
    ("IfcRelDefinesByType", "Type"),
    ("IfcRelAssociatesMaterial", "Material"),
    ("IfcRelAssociatesClassification", "Classification"),
    ("IfcRelVoidsElement", "Host"),
    ("IfcRelFillsElement", "Opening"),
];
const PROPERTY_VALUES: [&str; 3] = ["NominalValue", "EnumerationValues", "ListValues"];

#[derive(Clone, Debug, Serialize)]
pub struct Detail {
    pub kind: &'static str,
    pub what: String,
    pub from: Json,
    pub to: Json,
}

impl Key<'_> {
    /// Its kind and its name.
    pub fn label(&self) -> (&'static str, String) {
        match self {
            Self::Class => ("class", "Class".into()),
            Self::Attribute(name) => ("attribute", (*name).into()),
            Self::Placement => ("placement", "ObjectPlacement".into()),
            Self::Shape(name) => {
                ("geometry", if name.is_empty() { "Representation" } else { name }.into())
            }
            Self::Set(name) => ("propertySet", name.to_string()),
            Self::Property(set, name) => ("property", format!("{set}.{name}")),
            Self::Link(class, _) => (
                "relationship",
                LINK_NAMES.iter().find(|own| own.0 == *class).map_or(*class, |own| own.1).into(),
            ),
            Self::Order => ("relationship", "Order".into()),
        }
    }
}

impl Edit<'_> {
    /// Where the two sides read the same in short, the first places where they differ.
    pub fn details(&self) -> Vec<Detail> {
        if let Some(onto) = &self.onto {
            let sides = [Some(onto.clone()), self.new.clone()];
            let details = |new| Edit::new(self.key.clone(), self.old.clone(), new).details();
            return sides.into_iter().flat_map(details).collect();
        }
        let (kind, what) = self.key.label();
        let [from, to] = [&self.old, &self.new]
            .map(|own| own.as_ref().map_or(Json::Null, |own| own.summary(&self.key)));
        let mut found = Vec::new();
        if let (Some(old), Some(new), true) = (&self.old, &self.new, from == to) {
            Descent { kind, found: &mut found, steps: 0 }.lists(
                &what,
                &old.below(&self.key),
                &new.below(&self.key),
                0,
            );
        }
        if from == to && found.is_empty() {
            return vec![Detail { kind, what, from, to: json!("changed deep within") }];
        }
        if found.is_empty() { vec![Detail { kind, what, from, to }] } else { found }
    }
}

impl<'r> Fact<'r> {
    pub fn summary(&self, key: &Key<'_>) -> Json {
        let each = |describe: &dyn Fn(Instance<'r>) -> Json| {
            one_or_all(self.records.iter().map(|&own| describe(own)).collect())
        };
        match key {
            Key::Class => json!(self.owner.entity().map(|own| own.name)),
            Key::Attribute(name) => value(self.owner, self.owner.attributes().get(name)),
            Key::Placement => each(&position),
            Key::Shape(_) => each(&|own| {
                json!(format!(
                    "{}, items: {}",
                    own.attributes().text("RepresentationType").unwrap_or_default(),
                    own.references("Items").count()
                ))
            }),
            Key::Set(_) => each(&|own| json!(own.entity().map(|own| own.name))),
            Key::Property(..) => each(&property),
            Key::Link(..) => {
                one_or_all(self.far_sides().iter().map(|own| json!(label(own.record))).collect())
            }
            Key::Order => each(&|own| value(own, own.attributes().get("RelatedObjects"))),
        }
    }

    /// The records that the fact consists of.
    fn below(&self, key: &Key<'_>) -> Vec<Held<'r>> {
        match key {
            Key::Attribute(name) => {
                Held { revision: self.revision, record: self.owner }.references(name)
            }
            Key::Link("IfcRelAssociatesMaterial", _) => self.far_sides(),
            _ => self
                .records
                .iter()
                .map(|&record| Held { revision: self.revision, record })
                .collect(),
        }
    }

    /// Of a link.
    fn far_sides(&self) -> Vec<Held<'r>> {
        let sides = self.records.iter().flat_map(|&link| {
            let attributes =
                link.entity().map_or(&[][..], |own| &own.attributes).iter().enumerate();
            let others = attributes.filter(move |(place, own)| {
                own.name.starts_with("Relat")
                    && Some(*place) != self.revision.hashes.shape(link).subject
            });
            others.flat_map(move |own| link.references_at(own.0))
        });
        sides.map(|record| Held { revision: self.revision, record }).collect()
    }
}

/// Grows pairs down from two records, to the values in which they differ.
struct Descent<'a> {
    kind: &'static str,
    found: &'a mut Vec<Detail>,
    steps: usize,
}

impl Descent<'_> {
    fn note(&mut self, what: String, from: Json, to: Json) {
        if self.found.len() < MAX_DETAILS {
            self.found.push(Detail { kind: self.kind, what, from, to });
        }
    }

    /// Returns whether the records that are in both lists have kept their order.
    fn lists(&mut self, path: &str, old: &[Held<'_>], new: &[Held<'_>], depth: usize) -> bool {
        let paired = partners(old, new);
        let mut is_paired = vec![false; old.len()];
        for (place, (&own, partner)) in new.iter().zip(&paired).enumerate() {
            let path = || {
                if old.len().max(new.len()) == 1 { path.into() } else { format!("{path}[{place}]") }
            };
            partner.iter().for_each(|&partner| is_paired[partner] = true);
            match partner.map(|own| old[own]) {
                _ if self.found.len() == MAX_DETAILS => break,
                Some(partner) if partner.hash() == own.hash() && depth > 0 => {}
                Some(partner) => self.records(&path(), partner, own, depth + 1),
                None if old.len() == 1 && new.len() == 1 => {
                    self.note(path(), json!(label(old[0].record)), json!(label(own.record)));
                    return true;
                }
                None => self.note(path(), Json::Null, json!(label(own.record))),
            }
        }
        for (gone, _) in old.iter().zip(is_paired).filter(|own| !own.1) {
            self.note(path.into(), json!(label(gone.record)), Json::Null);
        }
        paired.iter().flatten().is_sorted()
    }

    fn records(&mut self, path: &str, old: Held<'_>, new: Held<'_>, depth: usize) {
        self.steps += 1;
        let Some(entity) = new
            .record
            .entity()
            .filter(|own| self.steps < MAX_STEPS && !own.is_a("IfcObjectDefinition"))
        else {
            return;
        };
        let (before, after) = (old.record.attributes(), new.record.attributes());
        let shape = new.revision.hashes.shape(new.record);
        let attributes = entity.attributes.iter().enumerate();
        let counted =
            attributes.filter_map(|(place, own)| Some((own.name, shape.counted(place)?.1)));
        for (name, is_ordered) in
            counted.filter(|own| !matches!(own.0, "HasProperties" | "Quantities"))
        {
            if old.attribute_hash(&before.values, name) == new.attribute_hash(&after.values, name) {
                continue;
            }
            let (path, lists) =
                (format!("{path}.{name}"), [old.references(name), new.references(name)]);
            match [value(old.record, before.get(name)), value(new.record, after.get(name))] {
                _ if lists.iter().any(|own| !own.is_empty()) => {
                    let kept_order = self.lists(&path, &lists[0], &lists[1], depth);
                    if is_ordered && !kept_order {
                        self.note(path, json!("one order"), json!("another"));
                    }
                }
                [from, to] if from == to => self.note(
                    path,
                    json!(spelled(before.get(name))),
                    json!(spelled(after.get(name))),
                ),
                [from, to] => self.note(path, from, to),
            }
        }
        let [before, after] = [old, new].map(|own| {
            own.revision
                .hashes
                .attachments(own.record)
                .map(|record| own.beside(record))
                .collect::<Vec<_>>()
        });
        self.lists(&format!("{path}.Attached"), &before, &after, depth);
    }
}

fn one_or_all(mut all: Vec<Json>) -> Json {
    if all.len() == 1 { all.remove(0) } else { all.into() }
}

/// Such as `IfcBuildingStorey Level 1`.
pub fn label(record: Instance<'_>) -> String {
    let attributes = record.attributes();
    let names = ["Identification", "ItemReference", "Name", "LayerSetName"]
        .into_iter()
        .filter_map(|own| attributes.text(own));
    let mut words: Vec<_> = names.map(String::from).collect();
    words.extend(attributes.text("GlobalId").map(|own| format!("({own})")));
    words.insert(0, record.entity().map_or_else(|| record.keyword(), |own| own.name.into()));
    words.join(" ")
}

fn spelled(value: &Value<'_>) -> String {
    let text = value.to_string();
    if text.len() > MAX_TEXT { format!("{text:.MAX_TEXT$}...") } else { text }
}

fn value(owner: Instance<'_>, own: &Value<'_>) -> Json {
    match own.untyped() {
        Value::Null | Value::Derived => Json::Null,
        Value::Integer(whole) => json!(whole),
        Value::Real(real) => json!(real),
        Value::Enumeration(item) if matches!(&**item, "T" | "F") => json!(item == "T"),
        Value::Text(text) | Value::Enumeration(text) => json!(text),
        Value::Reference(id) => json!(owner.model().instance(*id).map(label)),
        Value::List(items)
            if items
                .iter()
                .all(|own| own.as_number().is_none() && !matches!(own, Value::List(_))) =>
        {
            items.iter().map(|own| value(owner, own)).collect()
        }
        // As text, since RDF would lose the order of coordinates.
        other => json!(spelled(other)),
    }
}

fn property(record: Instance<'_>) -> Json {
    let (attributes, entity) = (record.attributes(), record.entity());
    let quantity = entity
        .filter(|own| own.is_a("IfcPhysicalSimpleQuantity"))
        .and_then(|own| own.attributes.get(3));
    let name = PROPERTY_VALUES
        .into_iter()
        .find(|own| entity.is_some_and(|entity| entity.position(own).is_some()));
    name.or(quantity.map(|own| own.name))
        .map_or_else(|| json!(name_of(record)), |name| value(record, attributes.get(name)))
}

fn position(placement: Instance<'_>) -> Json {
    if !placement.is_a("IfcLocalPlacement") {
        return json!(label(placement));
    }
    let world = placement.world_transform();
    let [at, x, z] = [world.translation, world.matrix3.x_axis, world.matrix3.z_axis].map(|own| {
        own.to_array().map(|number| ((number * 1e6).round() / 1e6 + 0.0).to_string()).join(", ")
    });
    json!(format!("at ({at}), x ({x}), z ({z})"))
}
