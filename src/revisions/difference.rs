//! What changed between two models.

use super::describe::Detail;
use super::edits::{Change, Edit, changes};
use super::facts::{Key, name_of};
use super::fit;
use super::matching::{Scope, match_with};
use super::revision::Revision;
use crate::ifc::{Instance, Model};
use rayon::prelude::*;
use serde::Serialize;

/// Each list is in the order of its GlobalIds.
#[derive(Debug, Default, Serialize)]
pub struct Difference {
    pub added: Vec<Named>,
    pub removed: Vec<Named>,
    pub changed: Vec<Named>,
    /// The objects whose GlobalId was replaced.
    pub reidentified: Vec<Named>,
    pub unchanged: usize,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Named {
    pub global_id: String,
    pub class: &'static str,
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub old_global_id: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Detail>,
}

pub fn diff(old: &Model, new: &Model) -> Difference {
    let (before, mut after) = rayon::join(|| Revision::of(old), || Revision::of(new));
    match_with(&mut after, &before, Scope::Whole);
    let mut difference = Difference::of(&changes(&before, &after));
    let pairs = after
        .objects
        .par_iter()
        .filter_map(|&own| Some((before.object(after.identity(own))?, own)));
    difference.reidentified = pairs
        .map(|(old, new)| Named::pair(old, new))
        .filter(|own| own.old_global_id.is_some())
        .collect();
    difference.reidentified.sort_by(|a, b| a.global_id.cmp(&b.global_id));
    difference.unchanged = after.objects.len() - difference.added.len() - difference.changed.len();
    difference.warnings.extend(
        [fit::other_schema(old, new), fit::other_units(old, new)]
            .into_iter()
            .flatten()
            .map(|own| format!("the new model {own}")),
    );
    difference.warnings.extend(fit::unknown_records(new));
    difference
}

impl Difference {
    pub(super) fn of(changes: &[Change<'_>]) -> Self {
        let mut difference = Self::default();
        let come_or_gone: foldhash::HashSet<_> = changes
            .iter()
            .filter(|own| own.old.is_none() || own.new.is_none())
            .map(|own| own.identity)
            .collect();
        // A room has not changed because one of its walls is new.
        let is_own = |edit: &&Edit<'_>| {
            !matches!(edit.key, Key::Link(_, 1..))
                || !edit
                    .old_ends()
                    .iter()
                    .chain(&edit.new_ends())
                    .any(|own| come_or_gone.contains(own))
        };
        let changed = changes.par_iter().filter_map(|change| {
            let (old, new) = change.old.zip(change.new)?;
            let changes: Vec<_> =
                change.edits.iter().filter(is_own).flat_map(Edit::details).collect();
            (!changes.is_empty()).then(|| Named { changes, ..Named::pair(old, new) })
        });
        difference.changed = changed.collect();
        difference.added = changes
            .iter()
            .filter(|own| own.old.is_none())
            .filter_map(|own| own.new)
            .map(Named::of)
            .collect();
        difference.removed = changes
            .iter()
            .filter(|own| own.new.is_none())
            .filter_map(|own| own.old)
            .map(Named::of)
            .collect();
        for list in [&mut difference.added, &mut difference.removed, &mut difference.changed] {
            list.sort_by(|a, b| a.global_id.cmp(&b.global_id));
        }
        difference
    }
}

impl Named {
    pub(super) fn of(object: Instance<'_>) -> Self {
        let class = object.entity().map_or("", |own| own.name);
        Self {
            global_id: object.global_id().into(),
            class,
            name: name_of(object).into(),
            old_global_id: None,
            changes: Vec::new(),
        }
    }

    fn pair(old: Instance<'_>, new: Instance<'_>) -> Self {
        let named = Self::of(new);
        Self {
            old_global_id: Some(old.global_id().into()).filter(|own| *own != named.global_id),
            ..named
        }
    }
}
