//! Edits to property sets, property by property. A set that others share is copied first.

use super::grafting::{Three, held};
use super::{Draft, Record};
use crate::ifc::{Instance, Value, derived_global_id, drop_references};
use crate::revisions::edits::{Change, Edit};
use crate::revisions::facts::{Key, name_of, set_name};
use crate::revisions::hashes::{mix, of_set, of_text};
use crate::revisions::pairs::Held;

use foldhash::{HashMap, HashSet};
use std::collections::BTreeMap;

/// The same edits to the same stored sets, and all the objects that have them.
struct Batch<'c, 'r> {
    stored: Vec<Instance<'r>>,
    edits: Vec<&'c Edit<'r>>,
    /// The set as the editor has it, if it is still there.
    edited: Option<Held<'r>>,
    owners: Vec<u64>,
    is_for_types: bool,
}

/// For each stored set that has edits, the objects for which it has them.
type Edited = HashMap<u64, HashSet<u64>>;

impl<'r> Draft<'r> {
    pub(super) fn edit_properties(&mut self, changes: &[&Change<'r>]) {
        let (mut batches, mut places) = (Vec::<Batch<'_, 'r>>::new(), HashMap::default());
        for change in changes {
            let mut by_set = BTreeMap::<&str, Vec<&Edit<'r>>>::new();
            for edit in &change.edits {
                if let Key::Set(name) | Key::Property(name, _) = &edit.key {
                    by_set.entry(name).or_default().push(edit);
                }
            }
            for (name, edits) in by_set {
                let is_named = |own: &Instance<'_>| set_name(*own) == name;
                let stored: Vec<_> = self
                    .target
                    .object(change.identity)
                    .into_iter()
                    .flat_map(|own| self.target.sets(own))
                    .filter(is_named)
                    .collect();
                let source = edits.iter().find_map(|own| own.new.as_ref());
                let edited = source.and_then(|own| {
                    own.revision
                        .sets(own.owner)
                        .find(is_named)
                        .map(|record| Held { revision: own.revision, record })
                });
                let is_for_types = change.new.is_some_and(|own| own.is_a("IfcTypeObject"));
                let hashes = edits.iter().map(|own| {
                    mix(of_text(&own.key.label().1), own.new.as_ref().map_or(0, |own| own.hash))
                });
                let origin = stored
                    .iter()
                    .map(|own| own.id())
                    .chain(edited.filter(|_| stored.is_empty()).map(|own| own.record.id()));
                // IFC2X3 allows a set only one type.
                let signature =
                    (of_set(origin), of_set(hashes), is_for_types.then_some(change.identity));
                let place = *places.entry(signature).or_insert(batches.len());
                batches.extend((place == batches.len()).then(|| Batch {
                    stored,
                    edits,
                    edited,
                    owners: Vec::new(),
                    is_for_types,
                }));
                batches[place].owners.push(self.ids[&change.identity]);
            }
        }
        let mut edited = Edited::default();
        for batch in &batches {
            batch
                .stored
                .iter()
                .for_each(|set| edited.entry(set.id()).or_default().extend(&batch.owners));
        }
        batches.iter().for_each(|batch| self.edit_set(batch, &edited));
    }

    fn edit_set(&mut self, batch: &Batch<'_, 'r>, all_edited: &Edited) {
        if let Some(relationship) = self.shared_as_it_is(batch, all_edited) {
            return batch.owners.iter().for_each(|&owner| _ = self.join(relationship, owner));
        }
        let record = self.edited_set(batch);
        let users = |set: Instance<'_>| {
            set.across("IfcRelDefinesByProperties", "RelatingPropertyDefinition", "RelatedObjects")
                .take(batch.owners.len() + 1)
                .count()
                + set.inverse("DefinesType").count()
        };
        if let ([set], Some(record)) = (&batch.stored[..], &record)
            && users(*set) == batch.owners.len()
            && set
                .referrers("IfcRelDefinesByProperties", "RelatingPropertyDefinition")
                .all(|own| own.references("RelatingPropertyDefinition").nth(1).is_none())
        {
            return self.put(set.id(), record.clone());
        }
        batch.stored.iter().for_each(|&set| self.detach(set, batch, all_edited));
        if let Some(record) = record {
            let id = self.add(record);
            self.define(id, &batch.owners, batch.is_for_types);
        }
    }

    /// The relationship of a stored set that the editor gave to one more object.
    fn shared_as_it_is(&mut self, batch: &Batch<'_, 'r>, all_edited: &Edited) -> Option<u64> {
        let edited = batch.edited.filter(|_| batch.stored.is_empty() && !batch.is_for_types)?;
        let set = self
            .target
            .model
            .instance(*self.imports.global_ids(self.target).get(&*edited.record.global_id())?)?;
        let is_whole =
            batch.edits.len() == 1 + edited.record.property_members().map_or(0, Iterator::count);
        let is_same = is_whole
            && self.target.hashes.get(set) == edited.hash()
            && !all_edited.contains_key(&set.id());
        let relationship =
            set.referrers("IfcRelDefinesByProperties", "RelatingPropertyDefinition").next();

        relationship
            .filter(|own| is_same && own.references("RelatingPropertyDefinition").count() == 1)
            .map(Instance::id)
    }

    /// `None` if nothing is left of it.
    fn edited_set(&mut self, batch: &Batch<'_, 'r>) -> Option<Record<'r>> {
        let stored = batch.stored.first().map(|&own| self.stored(own));
        let own_edit = batch.edits.iter().find(|own| matches!(own.key, Key::Set(_)));
        let [given, edited] =
            [own_edit.and_then(|own| own.old.as_ref()), own_edit.and_then(|own| own.new.as_ref())]
                .map(|own| held(own).first().copied());
        let template = edited.or(stored).or(batch.edited)?;
        let Some(list) = template.record.property_list() else {
            return match (stored, given, edited?) {
                (Some(stored), Some(given), edited) => {
                    Some(self.grafted_record(Three { stored, given, edited }, 0))
                }
                (.., edited) => Some(self.imported_record(edited, None)),
            };
        };
        let mut record = self.imported_record(template, template.record.entity()?.position(list));
        stored.iter().for_each(|own| record.set("GlobalId", Value::Text(own.record.global_id())));
        let all = batch.stored.iter().flat_map(|own| own.property_members().into_iter().flatten());
        let (mut members, mut by_name) = (Vec::new(), HashMap::<_, Vec<usize>>::default());
        for member in all {
            by_name.entry(name_of(member)).or_default().push(members.len());
            members.push((member, vec![member.id()]));
        }
        let mut added = Vec::new();
        for edit in &batch.edits {
            let Key::Property(_, name) = &edit.key else { continue };
            let places = by_name.remove(name).unwrap_or_default();
            let mut stored: Vec<_> = places
                .iter()
                .filter(|_| edit.old.is_some())
                .map(|&own| self.stored(members[own].0))
                .collect();
            stored.dedup_by_key(|own| own.hash());
            let ids =
                self.graft_all(&stored, &held(edit.old.as_ref()), &held(edit.new.as_ref()), 0);
            places.iter().for_each(|&own| members[own].1.clear());
            places.first().map_or(&mut added, |&own| &mut members[own].1).extend(ids);
        }
        let members: Vec<_> =
            members.into_iter().flat_map(|own| own.1).chain(added).map(Value::Reference).collect();
        let is_left = !members.is_empty();
        record.set(list, Value::List(members));
        is_left.then_some(record)
    }

    fn detach(&mut self, set: Instance<'r>, batch: &Batch<'_, 'r>, edited: &Edited) {
        for &owner in batch.owners.iter().filter(|_| batch.is_for_types) {
            let Some(sets) = self.record(owner).slot("HasPropertySets") else { continue };
            drop_references(sets, &|own| own == set.id());
            if sets.items().is_empty() {
                *sets = Value::Null;
            }
        }
        for owner in batch.owners.iter().filter_map(|&own| set.model().instance(own)) {
            for relationship in owner.referrers("IfcRelDefinesByProperties", "RelatedObjects") {
                let (own, others): (Vec<_>, Vec<_>) = relationship
                    .references("RelatingPropertyDefinition")
                    .map(Instance::id)
                    .partition(|&own| own == set.id());
                if own.is_empty()
                    || !self.leaving.entry(relationship.id()).or_default().insert(owner.id())
                {
                    continue;
                }
                // One relationship may hold several sets.
                for other in others.into_iter().filter(|&own| {
                    edited.get(&own).is_none_or(|owners| !owners.contains(&owner.id()))
                }) {
                    self.define(other, &[owner.id()], false);
                }
            }
        }
    }

    fn define(&mut self, set: u64, owners: &[u64], is_for_types: bool) {
        if is_for_types {
            for &owner in owners {
                let Some(sets) = self.record(owner).slot("HasPropertySets") else { continue };
                *sets = Value::List([sets.items(), &[Value::Reference(set)]].concat());
            }
            return;
        }
        let entity = self.target.model.schema().entity("IfcRelDefinesByProperties");
        let source = self.record(set);
        let [global_id, history] =
            ["GlobalId", "OwnerHistory"].map(|own| source.slot(own).cloned().unwrap_or_default());
        let global_id = Value::Text(derived_global_id(&global_id.to_string()).into());
        let values = vec![
            global_id,
            history,
            Value::Null,
            Value::Null,
            Value::List(owners.iter().copied().map(Value::Reference).collect()),
            Value::Reference(set),
        ];
        self.add(Record { class: "IfcRelDefinesByProperties".into(), entity, values });
    }
}
