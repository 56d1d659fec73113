//! A model whose objects have identities that it shares with other revisions.

use super::hashes::{Hashes, Kind, mix};
use crate::ifc::{Instance, Model};
use foldhash::{HashMap, HashSet};
use std::sync::OnceLock;

/// The same for one object in all revisions that were matched with each other.
pub type Identity = u64;

pub struct Revision<'m> {
    pub model: &'m Model,
    pub hashes: Hashes,
    /// In the order of the file, without those that are marked as deleted.
    pub objects: Vec<Instance<'m>>,
    by_identity: HashMap<Identity, Instance<'m>>,
    /// The owner histories that are DELETE marks.
    marks: HashSet<u32>,
    /// For each placement, one of the products that it places, and the hash of them all.
    pub placed: HashMap<u32, (Identity, u64)>,
    uses: OnceLock<HashMap<u64, bool>>,
}

impl<'m> Revision<'m> {
    /// Its objects are known by their GlobalIds.
    pub fn of(model: &'m Model) -> Self {
        let objects = model.instances_of("IfcObjectDefinition").collect();
        let mut revision = Self {
            model,
            hashes: Hashes::of(model),
            objects,
            by_identity: HashMap::default(),
            marks: HashSet::default(),
            placed: HashMap::default(),
            uses: OnceLock::new(),
        };
        revision.identify(&HashMap::default());
        revision
    }

    /// Gives the objects at these positions these identities. Of others with one GlobalId, each gets its own.
    pub fn identify(&mut self, identities: &HashMap<u32, Identity>) {
        self.by_identity =
            identities.iter().map(|(&own, &identity)| (identity, self.model.at(own))).collect();
        self.placed.clear();
        let mut repeats = HashMap::<Identity, u64>::default();
        for &object in &self.objects {
            let own = self.hashes.get(object);
            let mut identity = identities.get(&object.position()).copied().unwrap_or(own);
            while self.by_identity.entry(identity).or_insert(object).position() != object.position()
            {
                identity =
                    mix(own, *repeats.entry(own).and_modify(|count| *count += 1).or_default());
            }
            self.hashes.qualified[object.position() as usize] = identity;
            if let Some(placement) = object.reference("ObjectPlacement") {
                self.placed.entry(placement.position()).or_insert((identity, 0)).1 ^= identity;
            }
        }
        for record in self.model.instances() {
            if self.hashes.shape(record).kind == Kind::Relationship {
                self.hashes.qualified[record.position() as usize] = self.hashes.combined(record);
            }
        }
    }

    pub fn identity(&self, object: Instance<'_>) -> Identity {
        self.hashes.get(object)
    }

    /// Also one that is marked as deleted.
    pub fn object(&self, identity: Identity) -> Option<Instance<'m>> {
        self.by_identity.get(&identity).copied()
    }

    pub fn present(&self, identity: Identity) -> Option<Instance<'m>> {
        self.object(identity).filter(|&own| !self.is_marked(own))
    }

    /// For the hash of each resource, whether anything uses one. It is for after the matching.
    pub fn uses(&self) -> &HashMap<u64, bool> {
        self.uses.get_or_init(|| {
            let mut uses = HashMap::default();
            for record in
                self.model.instances().filter(|&own| self.hashes.shape(own).kind == Kind::Resource)
            {
                let is_used = record.sources().len() > self.hashes.attachments(record).count();
                *uses.entry(self.hashes.get(record)).or_default() |= is_used;
            }
            uses
        })
    }

    pub fn is_object(&self, record: Instance<'_>) -> bool {
        self.hashes.shape(record).kind == Kind::Object
    }

    /// From now on, what has the `ChangeAction` DELETED counts as gone, unless it has that in `stored` too.
    pub fn honour_marks(&mut self, stored: &Self) {
        let is_mark = |history: &Instance<'_>| {
            history.attributes().text("ChangeAction").is_some_and(|own| own.ends_with("DELETED"))
        };
        let is_old = |user: Instance<'_>| {
            stored
                .object(self.hashes.get(user))
                .and_then(|own| own.reference("OwnerHistory"))
                .is_some_and(|own| is_mark(&own))
        };
        let marks = self.model.instances_of("IfcOwnerHistory").filter(is_mark);
        let marks =
            marks.filter(|mark| !mark.sources().iter().all(|&user| is_old(self.model.at(user))));
        self.marks = marks.map(Instance::position).collect();
        self.objects = self.objects.iter().copied().filter(|&own| !self.is_marked(own)).collect();
    }

    pub fn is_marked(&self, record: Instance<'_>) -> bool {
        !self.marks.is_empty()
            && record
                .reference("OwnerHistory")
                .is_some_and(|own| self.marks.contains(&own.position()))
    }
}
