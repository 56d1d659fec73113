//! Merges versions that were made from one base. All their edits are applied to the base, so the
//! order of the versions does not matter. While a conflict is open, there is no result.

use super::conflicts::{Claim, Conflict, Resolutions, version_name};
use super::describe::label;
use super::difference::{Difference, Named};
use super::draft::Draft;
use super::edits::{Change, Edit, changes};
use super::facts::{Key, MATERIAL};
use super::hashes::{mix, of_set, of_text};
use super::matching::{Scope, match_with};
use super::revision::{Identity, Revision};
use super::{fit, within};
use crate::ifc::{Entity, Instance, Model};
use crate::text::{Refusal, nearest};
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};
use std::collections::BTreeMap;

const BASE: &str = "base";

#[derive(Default, Serialize)]
pub struct Merged {
    #[serde(skip)]
    /// `None` while there are conflicts, or if no version has an edit.
    pub file: Option<Vec<u8>>,
    pub conflicts: Vec<Conflict>,
    /// Those that the resolutions settled.
    pub resolved: Vec<Conflict>,
    #[serde(flatten)]
    pub edits: Difference,
}

/// For each fact of one object, each version's edit.
type Claims<'r> = BTreeMap<Key<'r>, Vec<(usize, Edit<'r>)>>;

struct Merge<'a, 'r> {
    base: &'r Revision<'r>,
    names: Vec<&'a str>,
    /// For each version.
    changes: Vec<Vec<Change<'r>>>,
    resolutions: &'a Resolutions,
    /// Those with a conflict over their own material or an occurrence's.
    disputed_types: HashSet<Identity>,
    outcome: Merged,
}

pub fn merge(
    base: &Model,
    versions: &[&Model],
    resolutions: &Resolutions,
) -> Result<Merged, Refusal> {
    let names: Vec<_> = (0..versions.len()).map(version_name).collect();
    versions
        .iter()
        .zip(&names)
        .try_for_each(|(own, name)| fit::check(base, own, &format!("the version `{name}`")))?;
    let base = Revision::of(base);
    let matched = versions.par_iter().map(|own| {
        let mut revision = Revision::of(own);
        match_with(&mut revision, &base, Scope::Whole);
        revision
    });
    let revisions: Vec<_> = matched.collect();
    let changes = revisions.iter().map(|own| changes(&base, own)).collect();
    let mut merge = Merge {
        base: &base,
        names: names.iter().map(String::as_str).collect(),
        changes,
        resolutions,
        disputed_types: HashSet::default(),
        outcome: Merged::default(),
    };
    merge.settle_deletions()?;
    let agreed = merge.settle_edits()?;
    let mut outcome = merge.outcome;
    let known: HashSet<_> = outcome.resolved.iter().map(|own| &own.id).collect();
    outcome.edits = Difference::of(&agreed);
    let stale = resolutions.0.keys().filter(|own| !known.contains(own));
    outcome.edits.warnings.extend(
        stale.map(|own| format!("there is no conflict {own:.40}, so its resolution has no effect")),
    );
    outcome
        .edits
        .warnings
        .extend(versions.iter().filter_map(|own| fit::unknown_records(own)).take(1));
    if outcome.conflicts.is_empty() {
        let mut draft = Draft::new(&base);
        // An occurrence whose material was settled by hand must not follow its type's.
        let undisputed = agreed.iter().filter(|own| !merge.disputed_types.contains(&own.identity));
        undisputed.for_each(|change| draft.edit_material_sets(change));
        draft.apply(&agreed);
        revisions.iter().for_each(|own| draft.adopt_loose_records(&base, own));
        outcome.file = draft.finish()?;
    }
    Ok(outcome)
}

impl<'r> Merge<'_, 'r> {
    /// Returns the version that is to stand, `Some(None)` for the base, and `None` while it is open.
    fn raise(&mut self, conflict: Conflict) -> Result<Option<Option<usize>>, Refusal> {
        let Some(chosen) = self.resolutions.0.get(&conflict.id) else {
            self.outcome.conflicts.push(conflict);
            return Ok(None);
        };
        let choices = || conflict.values.iter().map(|own| own.version.as_str()).chain([BASE]);
        if !choices().any(|own| own == chosen) {
            return Err(Refusal::new(format!(
                "the conflict {} has no version {chosen:.80}{}",
                conflict.id,
                nearest(chosen, choices())
            )));
        }
        self.outcome.resolved.push(conflict);
        Ok(Some(self.names.iter().position(|own| own == chosen)))
    }

    /// A deletion conflicts with another version's edit of the object, and with a new link to it.
    fn settle_deletions(&mut self) -> Result<(), Refusal> {
        let mut deleters = HashMap::<Identity, Vec<usize>>::default();
        for (version, changes) in self.changes.iter().enumerate() {
            changes
                .iter()
                .filter(|own| own.new.is_none())
                .for_each(|own| deleters.entry(own.identity).or_default().push(version));
        }
        let mut uses = HashMap::<Identity, BTreeMap<usize, Vec<String>>>::default();
        for (version, change) in self
            .changes
            .iter()
            .enumerate()
            .flat_map(|(version, all)| all.iter().map(move |own| (version, own)))
        {
            for edit in change.edits.iter().filter(|own| !follows_deletion(own, &deleters)) {
                let mut note = |identity, text| {
                    uses.entry(identity).or_default().entry(version).or_default().push(text)
                };
                if deleters.contains_key(&change.identity) {
                    edit.details().iter().for_each(|own| {
                        note(change.identity, format!("{}: {} to {}", own.what, own.from, own.to))
                    });
                }
                let ends = edit
                    .new_ends()
                    .into_iter()
                    .filter(|own| deleters.contains_key(own) && !edit.old_ends().contains(own));
                ends.for_each(|end| {
                    note(
                        end,
                        format!(
                            "the {} of {}",
                            edit.key.label().1,
                            change.new.map(label).unwrap_or_default()
                        ),
                    )
                });
            }
        }
        let mut spared = HashSet::default();
        for &object in &self.base.objects {
            let identity = self.base.identity(object);
            let Some(users) = uses.remove(&identity) else { continue };
            let claims = deleters[&identity]
                .iter()
                .map(|&own| (own, Value::Null))
                .chain(users.iter().map(|(&own, texts)| (own, json!(texts))));
            let values = claims
                .map(|(own, value)| Claim { version: self.names[own].into(), value })
                .collect();
            let id = id_of(identity, "", users.values().flatten().map(|own| of_text(own)));
            let conflict = Conflict {
                id,
                kind: "edit-delete",
                object: Named::of(object),
                what: "Object".into(),
                base: json!(label(object)),
                values,
            };
            let chosen = self.raise(conflict)?;
            let is_deleted =
                chosen.flatten().is_some_and(|version| deleters[&identity].contains(&version));
            if is_deleted || chosen == Some(None) {
                let is_rejected = |edit: &Edit<'_>| {
                    edit.new_ends().contains(&identity) && !edit.old_ends().contains(&identity)
                };
                for change in self.changes.iter_mut().flatten() {
                    // An opening cannot be added without its host, but another new object stays.
                    let needs_it =
                        change.old.is_none() && change.new.is_some_and(fit::goes_with_others);
                    change.edits.retain(|own| {
                        change.identity != identity
                            && (!is_rejected(own) || (change.old.is_none() && is_deleted))
                    });
                    if needs_it
                        && !is_deleted
                        && change
                            .new
                            .and_then(Instance::parent)
                            .is_some_and(|own| own.global_id() == object.global_id())
                    {
                        change.edits.clear();
                    }
                }
            }
            if is_deleted {
                continue;
            }
            // It comes back with its openings and ports, and an opening with its host.
            let dependants = object.dependants().filter(|&own| fit::goes_with_others(own));
            let host = object.parent().filter(|_| fit::goes_with_others(object));
            spared.extend(
                dependants.chain(host).map(|own| self.base.identity(own)).chain([identity]),
            );
        }
        for (version, changes) in self.changes.iter_mut().enumerate() {
            let is_undone = |identity: &Identity| {
                spared.contains(identity)
                    && deleters.get(identity).is_some_and(|own| own.contains(&version))
            };
            changes.retain(|own| own.new.is_some() || !spared.contains(&own.identity));
            for change in changes {
                let is_unlinked =
                    |edit: &Edit<'_>| edit.new.is_none() && edit.old_ends().iter().any(is_undone);
                // Tools take an occurrence's shape away with its type.
                let lost_its_type = change
                    .edits
                    .iter()
                    .any(|own| own.key == Key::Link("IfcRelDefinesByType", 0) && is_unlinked(own));
                change.edits.retain(|own| {
                    !(is_unlinked(own)
                        || (lost_its_type && own.new.is_none() && matches!(own.key, Key::Shape(_))))
                });
            }
        }
        Ok(())
    }

    /// One change for each object, with the edits that all agree on or that were chosen.
    fn settle_edits(&mut self) -> Result<Vec<Change<'r>>, Refusal> {
        let (mut places, mut objects) =
            (HashMap::default(), Vec::<(Change<'r>, Claims<'r>)>::new());
        for (version, changes) in std::mem::take(&mut self.changes).into_iter().enumerate() {
            for mut change in changes {
                let edits = std::mem::take(&mut change.edits);
                let place = *places.entry(change.identity).or_insert(objects.len());
                objects.extend((place == objects.len()).then(|| (change.clone(), BTreeMap::new())));
                objects[place].0.new = objects[place].0.new.filter(|_| change.new.is_some());
                edits.into_iter().for_each(|edit| {
                    objects[place].1.entry(edit.key.clone()).or_default().push((version, edit))
                });
            }
        }
        let mut agreed = Vec::new();
        for (mut change, mut by_key) in objects {
            add_implied_claims(&mut by_key);
            for claims in by_key.into_values().filter(|_| change.new.is_some()).collect::<Vec<_>>()
            {
                let chosen = self.choose(&change, claims)?;
                change.edits.extend(chosen);
            }
            agreed.extend((change.new.is_none() || !change.edits.is_empty()).then_some(change));
        }
        Ok(agreed)
    }

    fn choose(
        &mut self,
        change: &Change<'r>,
        claims: Vec<(usize, Edit<'r>)>,
    ) -> Result<Option<Edit<'r>>, Refusal> {
        let (first, key) = (&claims[0].1, &claims[0].1.key);
        let differs = |other: &&Edit<'r>| match (&first.new, &other.new) {
            (Some(own), Some(other)) => !own.is_same(other, key),
            (own, other) => own.is_some() != other.is_some(),
        };
        let Some(object) =
            change.object().filter(|_| claims.iter().map(|own| &own.1).any(|own| differs(&own)))
        else {
            return Ok(Some(first.clone()));
        };
        let distinct =
            claims.iter().map(|own| &own.1).unique_by(|own| own.new.as_ref().map(|own| own.hash));
        let distinct: Vec<_> = distinct.collect();
        if let [one, other] = distinct[..]
            && let Some(both) = within::joined(one, other)
        {
            return Ok(Some(both));
        }
        let summary = |fact: &Option<super::facts::Fact<'r>>| {
            fact.as_ref().map_or(Value::Null, |own| own.summary(key))
        };
        let are_alike = claims.iter().all(|own| summary(&own.1.new) == summary(&first.new));
        let told = |edit: &Edit<'r>| -> Value {
            edit.details().iter().map(|own| format!("{}: {}", own.what, own.to)).collect()
        };
        let are_told_alike = are_alike && distinct.iter().map(|own| told(own)).all_equal();
        let value = |edit: &Edit<'r>| {
            // Where both add a member, only the other's shows what is its own.
            let hash = |edit: &Edit<'r>| edit.new.as_ref().map(|own| own.hash);
            match distinct.iter().find(|own| are_told_alike && hash(own) != hash(edit)) {
                Some(other) => told(&Edit::new(key.clone(), other.new.clone(), edit.new.clone())),
                None if are_alike => told(edit),
                None => summary(&edit.new),
            }
        };
        let (what, hashes) =
            (key.label().1, claims.iter().map(|own| own.1.new.as_ref().map_or(0, |own| own.hash)));
        let conflict = Conflict {
            id: id_of(change.identity, &what, hashes),
            kind: if claims.iter().all(|own| own.1.new.is_some()) {
                "edit-edit"
            } else {
                "edit-delete"
            },
            object: Named::of(change.old.unwrap_or(object)),
            what,
            base: summary(&first.old),
            values: claims
                .iter()
                .map(|(version, edit)| Claim {
                    version: self.names[*version].into(),
                    value: value(edit),
                })
                .collect(),
        };
        if let Some(old) = change.old.filter(|_| *key == MATERIAL) {
            self.disputed_types.insert(self.base.identity(old.type_object().unwrap_or(old)));
        }
        // A new object cannot be without a class.
        let chosen = self
            .raise(conflict)?
            .flatten()
            .or((*key == Key::Class && change.old.is_none()).then_some(claims[0].0));
        Ok(claims.into_iter().find(|own| Some(own.0) == chosen).map(|own| own.1))
    }
}

/// Who removes a set removes what others put into it, and who changes a class the values that it cannot hold.
fn add_implied_claims(claims: &mut Claims<'_>) {
    let mut implied = Vec::new();
    for (key, own) in claims.iter().filter(|own| own.1.iter().any(|own| own.1.new.is_some())) {
        let cause = match key {
            Key::Property(set, _) => Key::Set(set.clone()),
            Key::Attribute(_) => Key::Class,
            _ => continue,
        };
        let removes =
            |edit: &Edit<'_>| match (key, edit.new.as_ref().and_then(|own| own.owner.entity())) {
                (Key::Attribute(name), Some(new)) => {
                    let type_in = |entity: &'static Entity| {
                        entity.position(name).map(|own| &entity.attributes[own].value_type)
                    };
                    own.iter().any(|claim| {
                        claim
                            .1
                            .new
                            .as_ref()
                            .and_then(|own| own.owner.entity())
                            .is_some_and(|own| type_in(own) != type_in(new))
                    })
                }
                (_, new) => new.is_none(),
            };
        let others = claims
            .get(&cause)
            .into_iter()
            .flatten()
            .filter(|(version, edit)| removes(edit) && own.iter().all(|own| own.0 != *version));
        implied.extend(
            others.map(|other| (other.0, Edit::new(key.clone(), own[0].1.old.clone(), None))),
        );
    }
    implied.into_iter().for_each(|own| claims.entry(own.1.key.clone()).or_default().push(own));
}

/// A link that goes because its other end does is nobody's edit.
fn follows_deletion(edit: &Edit<'_>, deleted: &HashMap<Identity, Vec<usize>>) -> bool {
    edit.new.is_none() && edit.old_ends().iter().any(|own| deleted.contains_key(own))
}

fn id_of(object: Identity, what: &str, values: impl Iterator<Item = u64>) -> String {
    format!("{:012x}", mix(mix(object, of_text(what)), of_set(values)) >> 16)
}
