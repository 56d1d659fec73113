//! Brings another revision's resources in, and uses those that the model already has.

use super::members::Membership;
use super::{Draft, Record};
use crate::ifc::{Instance, Value};
use crate::revisions::hashes::Kind;
use crate::revisions::pairs::Held;
use crate::revisions::revision::Revision;
use crate::revisions::within::only_lacks;
use crate::views;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;

/// Some schema allows each of these only one user.
const UNSHARED: [&str; 10] = [
    "IfcObjectPlacement",
    "IfcProductRepresentation",
    "IfcRepresentation",
    "IfcMaterialLayer",
    "IfcMaterialConstituent",
    "IfcMaterialProfile",
    "IfcTableRow",
    "IfcPropertyDefinition",
    "IfcShapeAspect",
    "IfcTaskTime",
];
/// Worth having although no object uses them. Other loose records are tools' litter.
const LIBRARY: [&str; 9] = [
    "IfcMaterial",
    "IfcMaterialLayerSet",
    "IfcMaterialDefinition",
    "IfcPresentationStyle",
    "IfcClassification",
    "IfcClassificationReference",
    "IfcDocumentInformation",
    "IfcPropertySetTemplate",
    "IfcResourceLevelRelationship",
];

/// A record of some revision.
pub type Source = (*const Revision<'static>, u32);

#[derive(Default)]
pub struct Imports<'r> {
    /// The records that can have another user, and the relationships and attachments that can have another subject.
    by_hash: Option<HashMap<u64, u64>>,
    global_ids: Option<HashMap<String, u64>>,
    /// The numbers given to records that must come only once, whatever their hash.
    pub by_source: HashMap<Source, u64>,
    pub members: HashMap<Membership, u64>,
    pub grafted: HashMap<[u64; 3], u64>,
    /// A number is given at once and filled in later, since references can be thousands deep.
    unfilled: Vec<(u64, Held<'r>)>,
}

impl Imports<'_> {
    pub fn global_ids(&mut self, target: &Revision<'_>) -> &mut HashMap<String, u64> {
        self.global_ids.get_or_insert_with(|| {
            target
                .model
                .instances_of("IfcRoot")
                .map(|own| (own.global_id().into(), own.id()))
                .collect()
        })
    }

    pub fn by_hash(&mut self, target: &Revision<'_>) -> &mut HashMap<u64, u64> {
        self.by_hash.get_or_insert_with(|| {
            let mut known = HashMap::default();
            for record in target.model.instances().filter(|&own| !target.is_object(own)) {
                known.entry(target.hashes.get(record)).or_insert(record.id());
            }
            known
        })
    }
}

impl Held<'_> {
    pub fn source(self) -> Source {
        (std::ptr::from_ref(self.revision).cast(), self.record.position())
    }

    /// Subjects, if it is an attachment or a relationship.
    pub fn takes_several(self) -> bool {
        let place = self.revision.hashes.shape(self.record).subject;
        self.record
            .entity()
            .zip(place)
            .is_some_and(|(own, place)| own.attributes[place].value_type.is_aggregate())
    }

    pub fn is_unshared(self) -> bool {
        UNSHARED.iter().any(|own| self.record.is_a(own))
    }
}

impl<'r> Draft<'r> {
    /// The number that stands for `held` in the draft.
    pub(super) fn import(&mut self, held: Held<'r>) -> u64 {
        let (target, hash) = (self.target, held.hash());
        let known = match held.revision.hashes.shape(held.record).kind {
            Kind::Object => return self.ids.get(&hash).copied().unwrap_or_else(|| self.next_id()),
            Kind::Relationship => return self.promised(held),
            _ if held.record.is_a("IfcObjectPlacement") => self.placement_of(held),
            _ if held.is_unshared() => None,
            _ if std::ptr::eq(held.revision, target) => Some(held.record.id()),
            _ => match held.membership() {
                Some(membership) => return self.import_member(held, membership),
                None => self.imports.by_hash(target).get(&hash).copied(),
            },
        };
        known.unwrap_or_else(|| {
            let id = self.next_id();
            self.imports.by_hash(target).entry(hash).or_insert(id);
            self.imports.by_source.insert(held.source(), id);
            self.import_as(id, held);
            id
        })
    }

    /// For a sub-model whose view is not known: a material without its colours or its properties is still the model's.
    pub fn recognise_materials(&mut self, part: &'r Revision<'r>) {
        let materials = |revision: &'r Revision<'r>| {
            revision.model.instances_of("IfcMaterial").map(move |record| Held { revision, record })
        };
        let stored = materials(self.target).into_group_map_by(|own| own.simple_hash());
        for own in materials(part) {
            let mut namesakes = stored.get(&own.simple_hash()).into_iter().flatten();
            if let Some(whole) = namesakes.find(|&&whole| only_lacks(own, whole, 0)) {
                self.imports.by_hash(self.target).entry(own.hash()).or_insert(whole.record.id());
            }
        }
    }

    pub(super) fn import_as(&mut self, id: u64, held: Held<'r>) {
        self.imports.unfilled.push((id, held));
    }

    /// For a relationship that another refers to, and that may be added later.
    fn promised(&mut self, link: Held<'r>) -> u64 {
        let known = self.imports.global_ids(self.target).get(&*link.record.global_id()).copied();
        let id = known
            .or(self.imports.by_source.get(&link.source()).copied())
            .unwrap_or_else(|| self.next_id());
        *self.imports.by_source.entry(link.source()).or_insert(id)
    }

    /// What is placed relative to a product stays so, wherever that product is in the draft.
    fn placement_of(&mut self, placement: Held<'r>) -> Option<u64> {
        let owner = placement
            .revision
            .placed
            .get(&placement.record.position())
            .and_then(|own| self.ids.get(&own.0));
        let current = owner.and_then(|id| match self.records.get_mut(id) {
            Some(record) => {
                if let Value::Reference(id) = record.slot("ObjectPlacement")? {
                    Some(*id)
                } else {
                    None
                }
            }
            None => Some(self.target.model.instance(*id)?.reference("ObjectPlacement")?.id()),
        });
        current.or(self.imports.by_source.get(&placement.source()).copied())
    }

    pub(super) fn fill_imports(&mut self) {
        while let Some((id, held)) = self.imports.unfilled.pop() {
            let record = self.imported_record(held, None);
            self.put(id, record);
            let attached = held
                .revision
                .hashes
                .about(held.record)
                .filter(|&own| held.revision.hashes.shape(own).kind == Kind::Resource);
            attached.for_each(|own| _ = self.attach(held.beside(own), id));
        }
    }

    /// With all its references imported, but for those in the attribute at `skipped`.
    pub(super) fn imported_record(&mut self, held: Held<'r>, skipped: Option<usize>) -> Record<'r> {
        let mut record = Record::of(held.record);
        for (place, value) in record.values.iter_mut().enumerate() {
            if Some(place) == skipped {
                *value = if matches!(value, Value::List(_)) {
                    Value::List(Vec::new())
                } else {
                    Value::Null
                };
            }
            self.import_references(held, value);
        }
        record
    }

    pub(super) fn import_references(&mut self, owner: Held<'r>, value: &mut Value<'r>) {
        match value {
            Value::Reference(id) => {
                *id = owner
                    .record
                    .model()
                    .instance(*id)
                    .map(|own| self.import(owner.beside(own)))
                    .unwrap_or_else(|| self.next_id())
            }
            Value::List(items) => {
                items.iter_mut().for_each(|item| self.import_references(owner, item))
            }
            Value::Typed(_, inner) => self.import_references(owner, inner),
            _ => {}
        }
    }

    /// Makes `subject` a subject of an attachment or a relationship like `like`: of one that the draft
    /// has, if that takes several. Returns its number.
    pub(super) fn attach(&mut self, like: Held<'r>, subject: u64) -> u64 {
        let (target, place) = (self.target, like.revision.hashes.shape(like.record).subject);
        let is_alike = |id: &u64| {
            target.model.instance(*id).is_some_and(|own| target.hashes.get(own) == like.hash())
        };
        let namesake = like
            .record
            .is_a("IfcRoot")
            .then(|| self.imports.global_ids(target).get(&*like.record.global_id()).copied());
        let known = namesake
            .flatten()
            .filter(is_alike)
            .or_else(|| self.imports.by_hash(target).get(&like.hash()).copied());
        let id = known.filter(|_| like.takes_several()).unwrap_or_else(|| {
            let promised = self.imports.by_source.remove(&like.source()).filter(|&id| {
                !self.records.contains_key(&id) && target.model.instance(id).is_none()
            });
            let (id, record) =
                (promised.unwrap_or_else(|| self.next_id()), self.imported_record(like, place));
            self.put(id, record);
            self.imports.by_hash(target).insert(like.hash(), id);
            id
        });
        self.join(id, subject)
    }

    /// Returns `id`.
    pub(super) fn join(&mut self, id: u64, subject: u64) -> u64 {
        let was_leaving = self.leaving.get_mut(&id).is_some_and(|own| own.remove(&subject));
        match self.subjects(id).filter(|_| !was_leaving) {
            Some(Value::List(members)) => members.push(Value::Reference(subject)),
            Some(single) => *single = Value::Reference(subject),
            None => {}
        }
        id
    }

    /// The materials, styles and the like that `new` has gained since `old`, and that no object uses.
    pub fn adopt_loose_records(&mut self, old: &'r Revision<'r>, new: &'r Revision<'r>) {
        let is_library = |own: &Instance<'_>| LIBRARY.iter().any(|class| own.is_a(class));
        let known: HashSet<_> =
            old.model.instances().filter(is_library).map(|own| old.hashes.get(own)).collect();
        for record in views::loose_records(new.model)
            .into_iter()
            .filter(|own| is_library(own) && !known.contains(&new.hashes.get(*own)))
        {
            let known = self.imports.by_hash(self.target).get(&new.hashes.get(record)).copied();
            let id = known.unwrap_or_else(|| self.import(Held { revision: new, record }));
            self.loose.push(id);
        }
    }
}
