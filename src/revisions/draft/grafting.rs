//! Reintegration within a resource: the user's edit lands, and what the view or the mapping had taken
//! out of the same resource comes back.

use super::{Draft, Record, mapped};
use crate::ifc::Value;
use crate::revisions::facts::Fact;
use crate::revisions::pairs::{Held, partners};

const MAX_DEPTH: usize = 32;

/// One resource as it is stored, as the user was given it, and as it came back.
#[derive(Clone, Copy)]
pub struct Three<'r> {
    pub stored: Held<'r>,
    pub given: Held<'r>,
    pub edited: Held<'r>,
}

pub fn held<'r>(fact: Option<&Fact<'r>>) -> Vec<Held<'r>> {
    fact.iter()
        .flat_map(|fact| {
            fact.records.iter().map(|&record| Held { revision: fact.revision, record })
        })
        .collect()
}

impl<'r> Draft<'r> {
    /// The members of `edited` in its order, with those of `stored` that the user never saw.
    pub(super) fn graft_all(
        &mut self,
        stored: &[Held<'r>],
        given: &[Held<'r>],
        edited: &[Held<'r>],
        depth: usize,
    ) -> Vec<u64> {
        let (given, edited) =
            (&mapped::unwrapped(given, stored), &mapped::unwrapped(edited, stored));
        let (mut origins, mut is_seen) = (partners(stored, given), vec![false; stored.len()]);
        mapped::add_origins(&mut origins, stored, given);
        origins.iter().flatten().for_each(|&own| is_seen[own] = true);
        // A mapping may have changed a member's class, and then it is no unseen one.
        let mut replaced = origins.iter().filter(|own| own.is_none()).count();
        let mut ids = Vec::new();
        for (&edited, before) in edited.iter().zip(partners(given, edited)) {
            ids.push(match before.and_then(|own| Some((stored[origins[own]?], given[own]))) {
                Some((stored, given)) => self.graft(Three { stored, given, edited }, depth),
                None => self.import(edited),
            });
        }
        for (place, &unseen) in stored.iter().enumerate().filter(|own| !is_seen[own.0]) {
            match replaced {
                0 => ids.insert(place.min(ids.len()), self.import(unseen)),
                _ => replaced -= 1,
            }
        }
        ids
    }

    pub(super) fn graft(&mut self, three: Three<'r>, depth: usize) -> u64 {
        let Three { stored, given, edited } = three;
        let hashes = [stored, given, edited].map(Held::hash);
        if hashes[1] == hashes[2] {
            return self.import(stored);
        } else if hashes[0] == hashes[1]
            || depth >= MAX_DEPTH
            || edited.revision.is_object(edited.record)
            || edited.record.is_a("IfcObjectPlacement")
        {
            return self.import(edited);
        } else if let Some(&known) = self.imports.grafted.get(&hashes) {
            return known;
        } else if stored.class() != given.class()
            && let Some(id) = self.graft_across_classes(three, depth)
        {
            return id;
        }
        let record = self.grafted_record(three, depth + 1);
        let id = self.add(record);
        self.graft_attachments(three, id, depth + 1);
        self.imports.grafted.extend((!three.stored.is_unshared()).then_some((hashes, id)));
        id
    }

    fn graft_attachments(&mut self, three: Three<'r>, subject: u64, depth: usize) {
        let [stored, given, edited] =
            [three.stored, three.given, three.edited].map(|own| Vec::from_iter(own.attachments()));
        let origins = partners(&stored, &given);
        let unseen = (0..stored.len()).filter(|&own| !origins.contains(&Some(own)));
        unseen.for_each(|own| _ = self.attach(stored[own], subject));
        for (&edited, before) in edited.iter().zip(partners(&given, &edited)) {
            match before.map(|own| (origins[own].map(|own| stored[own]), given[own])) {
                // The mapping made it, or another version has removed it.
                Some((None, given)) if given.hash() == edited.hash() => {}
                Some((Some(stored), given)) if given.hash() == edited.hash() => {
                    _ = self.attach(stored, subject)
                }
                Some((Some(stored), given)) if given.hash() != stored.hash() => {
                    let record = self.grafted_record(Three { stored, given, edited }, depth);
                    let id = self.add(record);
                    self.join(id, subject);
                }
                _ => _ = self.attach(edited, subject),
            }
        }
    }

    /// The stored record with the user's edits, and without any subjects.
    pub(super) fn grafted_record(&mut self, three: Three<'r>, depth: usize) -> Record<'r> {
        let mut record = Record::of(three.stored.record);
        let subject = three.stored.revision.hashes.shape(three.stored.record).subject;
        for (place, attribute) in
            record.entity.into_iter().flat_map(|own| own.attributes.iter().enumerate())
        {
            let value = if Some(place) == subject {
                if three.stored.takes_several() { Value::List(Vec::new()) } else { Value::Null }
            } else {
                self.grafted_value(three, attribute.name, depth)
            };
            record.set(attribute.name, value);
        }
        record
    }

    pub(super) fn grafted_value(
        &mut self,
        three: Three<'r>,
        attribute: &str,
        depth: usize,
    ) -> Value<'r> {
        let all = [three.stored, three.given, three.edited];
        let [stored, given, edited] = all.map(|own| {
            let values = own.record.attributes();
            // A GlobalId, for one, is no edit.
            let counts =
                own.record.entity().and_then(|entity| entity.position(attribute)).is_some_and(
                    |place| own.revision.hashes.shape(own.record).counted(place).is_some(),
                );
            (
                if counts { own.attribute_hash(&values.values, attribute) } else { 0 },
                values.get(attribute).clone(),
            )
        });
        let only_refers =
            |value: &Value<'_>| value.items().iter().all(|own| matches!(own, Value::Reference(_)));
        let (owner, mut value) =
            if given.0 == edited.0 { (three.stored, stored.1) } else { (three.edited, edited.1) };
        if given.0 == edited.0 || stored.0 == given.0 || !only_refers(&value) {
            self.import_references(owner, &mut value);
            return value;
        }
        let [stored, given, edited] = all.map(|own| own.references(attribute));
        let is_single = matches!(value, Value::Reference(_));
        if is_single && given.is_empty() {
            return Value::Reference(self.import(edited[0]));
        }
        let mut ids =
            self.graft_all(&stored, &given, &edited, depth).into_iter().map(Value::Reference);
        match ids.len() {
            0 => Value::Null,
            _ if is_single => ids.next().unwrap_or_default(),
            _ => Value::List(ids.collect()),
        }
    }
}
