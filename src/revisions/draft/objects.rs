//! Edits to an object's class, attributes, placement and shapes.

use super::grafting::{Three, held};
use super::{Draft, Record};
use crate::ifc::{Declaration, Entity, Instance, Type, Value};
use crate::revisions::edits::{Change, Edit};
use crate::revisions::facts::{Fact, Key};
use crate::revisions::pairs::{Held, partners};
use crate::views;
use foldhash::{HashMap, HashSet};

fn edit_of<'c, 'r>(change: &'c Change<'r>, key: &Key<'_>) -> Option<&'c Edit<'r>> {
    change.edits.iter().find(|own| own.key == *key)
}

impl<'r> Draft<'r> {
    /// Each new object gets its number before anything can refer to it.
    pub(super) fn create_objects(&mut self, changes: &[&Change<'r>]) {
        for change in changes {
            let Some(Fact { owner, revision, .. }) =
                edit_of(change, &Key::Class).and_then(|own| own.new.clone())
            else {
                continue;
            };
            let Some(entity) = owner.entity() else { continue };
            if let Some(&id) = self.ids.get(&change.identity) {
                self.reclassify(id, entity);
                continue;
            }
            let mut record = Record::of(owner);
            record.values.iter_mut().skip(2).filter(|own| **own != Value::Derived).for_each(
                |own| {
                    *own =
                        if own.as_str() == Some("") { Value::Text("".into()) } else { Value::Null };
                },
            );
            record
                .values
                .iter_mut()
                .take(2)
                .for_each(|own| self.import_references(Held { revision, record: owner }, own));
            let id = self.add(record);
            self.ids.insert(change.identity, id);
        }
    }

    /// Values stay where the new class has such an attribute, and allows them.
    fn reclassify(&mut self, id: u64, entity: &'static Entity) {
        let schema = self.target.model.schema();
        let record = self.record(id);
        let values = entity.attributes.iter().map(|attribute| {
            let value = record.slot(attribute.name).map(std::mem::take).unwrap_or_default();
            let is_foreign = match (&value, &attribute.value_type) {
                (Value::Enumeration(item), Type::Named(name)) => {
                    matches!(schema.declaration(name), Some((_, Declaration::Enumeration(items))) if !items.split(' ').any(|own| own == item))
                }
                _ => value == Value::Null && !attribute.is_optional,
            };
            if is_foreign { views::blank(entity, attribute, schema) } else { value }
        });
        *record =
            Record { values: values.collect(), class: entity.name.into(), entity: Some(entity) };
    }

    /// A placement keeps its number, so that what is relative to it moves along.
    pub(super) fn place_objects(&mut self, changes: &[&Change<'r>]) {
        for change in changes {
            let Some(edit) = edit_of(change, &Key::Placement) else { continue };
            let stored = self
                .target
                .object(change.identity)
                .and_then(|own| own.reference("ObjectPlacement"));
            let value = held(edit.new.as_ref()).first().map_or(Value::Null, |&placement| {
                let own = stored
                    .filter(|own| own.inverse("PlacesObject").nth(1).is_none())
                    .map(Instance::id);
                let id = own.unwrap_or_else(|| self.next_id());
                self.import_as(id, placement);
                Value::Reference(id)
            });
            self.record(self.ids[&change.identity]).set("ObjectPlacement", value);
        }
    }

    /// A type's shape changes where it stands, for the occurrences that the editor never saw too.
    pub(super) fn edit_type_shapes(&mut self, changes: &[&Change<'r>]) {
        let mut still_there = HashMap::<_, HashSet<u64>>::default();
        for change in changes {
            let edit = edit_of(change, &Key::Attribute("RepresentationMaps"));
            let Some((given, edited)) = edit.and_then(|own| {
                Some((own.old.as_ref()?.held_owner(), own.new.as_ref()?.held_owner()))
            }) else {
                continue;
            };
            let stored = self
                .target
                .object(change.identity)
                .map(|own| self.stored(own).references("RepresentationMaps"))
                .unwrap_or_default();
            let revision = edited.revision;
            let in_use = still_there.entry(std::ptr::from_ref(revision)).or_insert_with(|| {
                revision
                    .model
                    .instances_of("IfcRepresentationMap")
                    .map(|own| revision.hashes.get(own))
                    .collect()
            });
            let [given, edited] = [given, edited].map(|own| own.references("RepresentationMaps"));
            for (&map, before) in edited.iter().zip(partners(&given, &edited)) {
                let replaced =
                    before.map(|own| given[own].hash()).filter(|own| !in_use.contains(own));
                let Some(own) = stored.iter().find(|own| Some(own.hash()) == replaced) else {
                    continue;
                };
                if own.record.referrers("IfcTypeProduct", "RepresentationMaps").nth(1).is_none()
                    && stored.iter().all(|own| own.hash() != map.hash())
                {
                    self.imports.members.extend(map.membership().map(|key| (key, own.record.id())));
                    self.import_as(own.record.id(), map);
                }
            }
        }
    }

    pub(super) fn edit_attributes(&mut self, change: &Change<'r>) {
        let stored = self.target.object(change.identity).map(|own| self.stored(own));
        for edit in &change.edits {
            let Key::Attribute(name) = edit.key else { continue };
            let [given, edited] =
                [&edit.old, &edit.new].map(|own| own.as_ref().map(Fact::held_owner));
            if name == "RepresentationContexts" {
                held(edit.new.as_ref()).into_iter().for_each(|own| self.rewrite_context(own));
            }
            let stored = edit.onto.as_ref().map(Fact::held_owner).or(stored);
            let value = match (stored, given, edited) {
                (Some(stored), Some(given), Some(edited)) if name != "RepresentationContexts" => {
                    self.grafted_value(Three { stored, given, edited }, name, 0)
                }
                (.., Some(edited)) => {
                    let mut value = edited.record.attributes().get(name).clone();
                    self.import_references(edited, &mut value);
                    value
                }
                _ => change
                    .new
                    .map(|own| own.attributes().get(name).clone())
                    .filter(|own| own.as_str() == Some(""))
                    .unwrap_or_default(),
            };
            self.record(self.ids[&change.identity]).set(name, value);
        }
        // In a merge, the value may be from a version that still has the old class.
        if let Some(entity) = edit_of(change, &Key::Class)
            .and_then(|own| own.new.as_ref()?.owner.entity())
            .filter(|_| stored.is_some())
        {
            self.reclassify(self.ids[&change.identity], entity);
        }
    }

    /// Where it stands, with its georeference, since every shape refers to it.
    fn rewrite_context(&mut self, context: Held<'r>) {
        let id = self.import(context);
        let stored = self.target.model.instance(id).filter(|&own| {
            self.target.hashes.combined(own) != context.revision.hashes.combined(context.record)
        });
        if let Some(stored) = stored {
            self.target
                .hashes
                .attachments(stored)
                .for_each(|own| _ = self.leaving.entry(own.id()).or_default().insert(id));
            self.import_as(id, context);
        }
    }

    pub(super) fn edit_shapes(&mut self, change: &Change<'r>) {
        let edits: Vec<_> =
            change.edits.iter().filter(|own| matches!(own.key, Key::Shape(_))).collect();
        let (id, stored) = (self.ids[&change.identity], self.target.object(change.identity));
        let edited = edits
            .iter()
            .find_map(|own| own.new.as_ref()?.held_owner().references("Representation").pop());
        let Some((object, shape)) = stored
            .and_then(|own| Some((own, own.reference("Representation")?)))
            .filter(|_| !edits.is_empty())
        else {
            if let Some(shape) = edited {
                let shape = self
                    .imports
                    .by_source
                    .get(&shape.source())
                    .copied()
                    .unwrap_or_else(|| self.import(shape));
                self.record(id).set("Representation", Value::Reference(shape));
            }
            return;
        };
        let (facts, is_shared) =
            (self.target.facts(object), shape.inverse("ShapeOfProduct").nth(1).is_some());
        let mut list: Vec<_> =
            shape.references("Representations").map(|own| (Some(own), own.id())).collect();
        for edit in edits {
            let stored = held(facts.get(&edit.key));
            let is_replaced = |own: &(Option<Instance<'_>>, u64)| {
                own.0.is_some_and(|own| {
                    stored.iter().any(|other| other.hash() == self.target.hashes.get(own))
                })
            };
            let place = list.iter().position(is_replaced).unwrap_or(list.len());
            list.retain(|own| !is_replaced(own));
            // A shape that the user adds in the place of one that the view hid replaces it.
            let unseen = if edit.old.is_some() { &stored[..] } else { &[] };
            let ids = self.graft_all(unseen, &held(edit.old.as_ref()), &held(edit.new.as_ref()), 0);
            list.splice(place..place, ids.into_iter().map(|own| (None, own)));
        }
        let list = list.into_iter().map(|(kept, id)| {
            kept.filter(|_| is_shared).map_or(id, |own| self.import(self.stored(own)))
        });
        let list: Vec<_> = list.map(Value::Reference).collect();
        if list.is_empty() {
            return self.record(id).set("Representation", Value::Null);
        }
        let shape = if is_shared { self.add(Record::of(shape)) } else { shape.id() };
        self.record(shape).set("Representations", Value::List(list));
        self.record(id).set("Representation", Value::Reference(shape));
    }

    /// IFC2X3 allows a shape or a placement only one product, so each other gets a copy.
    pub fn unshare(&mut self) {
        for &product in &self.target.objects {
            for (attribute, users) in
                [("Representation", "ShapeOfProduct"), ("ObjectPlacement", "PlacesObject")]
            {
                let is_anothers = |own: &Instance<'_>| {
                    own.inverse(users).next().is_some_and(|first| first.id() != product.id())
                };
                if let Some(shared) = product.reference(attribute).filter(is_anothers) {
                    let copy = self.next_id();
                    self.import_as(copy, self.stored(shared));
                    self.record(product.id()).set(attribute, Value::Reference(copy));
                }
            }
        }
    }
}
