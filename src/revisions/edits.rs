//! What was done between two matched revisions.

use super::facts::{Fact, Facts, Key};
use super::revision::{Identity, Revision};
use crate::ifc::Instance;
use foldhash::HashSet;
use rayon::prelude::*;

#[derive(Clone)]
pub struct Edit<'r> {
    pub key: Key<'r>,
    pub old: Option<Fact<'r>>,
    pub new: Option<Fact<'r>>,
    /// In a merge, another version's state of it, with edits that stay too.
    pub onto: Option<Fact<'r>>,
}

/// What was done to one object. One that is added has an edit for each fact; one that is removed has none.
#[derive(Clone)]
pub struct Change<'r> {
    pub identity: Identity,
    pub old: Option<Instance<'r>>,
    pub new: Option<Instance<'r>>,
    pub edits: Vec<Edit<'r>>,
}

/// Those of `new` in its order, then the removed ones.
pub fn changes<'r>(old: &'r Revision<'r>, new: &'r Revision<'r>) -> Vec<Change<'r>> {
    let compared = new.objects.par_iter().map(|&object| {
        let identity = new.identity(object);
        let before = old.present(identity);
        let (edits, is_replaced) =
            edits(before.map(|own| old.facts(own)).unwrap_or_default(), new.facts(object));
        (Change { identity, old: before, new: Some(object), edits }, is_replaced)
    });
    let (mut changes, replaced): (Vec<_>, Vec<_>) =
        compared.filter(|own| !own.0.edits.is_empty() || own.1.is_some()).unzip();

    // What was placed anew where it was stays there, although what it was relative to has moved.
    let moved = changes.iter().filter(|own| own.edits.iter().any(|own| own.key == Key::Placement));
    let moved: HashSet<_> =
        moved.filter_map(|own| Some(own.old?.reference("ObjectPlacement")?.position())).collect();
    for (change, edit) in changes.iter_mut().zip(replaced) {
        let mut levels =
            edit.iter().flat_map(|own| &own.old).flat_map(|own| own.records[0].placement_levels());
        let has_moved = levels.any(|own| moved.contains(&own.position()));
        drop(levels);
        change.edits.extend(edit.filter(|_| has_moved));
    }
    changes.retain(|own| !own.edits.is_empty());

    let removed = old.objects.iter().filter(|&&own| new.present(old.identity(own)).is_none());
    changes.extend(removed.map(|&own| Change {
        identity: old.identity(own),
        old: Some(own),
        new: None,
        edits: Vec::new(),
    }));
    changes
}

/// With the placement, if that is the same but relative to something else.
fn edits<'r>(mut old: Facts<'r>, new: Facts<'r>) -> (Vec<Edit<'r>>, Option<Edit<'r>>) {
    let (mut edits, mut replaced) = (Vec::new(), None);
    for (key, fact) in new {
        match old.remove(&key) {
            Some(before) if before.is_same(&fact, &key) => {
                if key == Key::Placement && before.hash != fact.hash && !before.has_parent_of(&fact)
                {
                    replaced = Some(Edit::new(key, Some(before), Some(fact)));
                }
            }
            None if key == Key::Order => {}
            before => edits.push(Edit::new(key, before, Some(fact))),
        }
    }
    edits.extend(
        old.into_iter()
            .filter(|own| own.0 != Key::Order)
            .map(|(key, fact)| Edit::new(key, Some(fact), None)),
    );
    edits.sort_by(|a, b| a.key.cmp(&b.key));
    (edits, replaced)
}

impl<'r> Change<'r> {
    /// As it is now, or as it last was.
    pub fn object(&self) -> Option<Instance<'r>> {
        self.new.or(self.old)
    }
}

impl<'r> Edit<'r> {
    pub fn new(key: Key<'r>, old: Option<Fact<'r>>, new: Option<Fact<'r>>) -> Self {
        Self { key, old, new, onto: None }
    }

    pub fn old_ends(&self) -> Vec<Identity> {
        self.old.as_ref().map(|own| own.ends(&self.key)).unwrap_or_default()
    }

    pub fn new_ends(&self) -> Vec<Identity> {
        self.new.as_ref().map(|own| own.ends(&self.key)).unwrap_or_default()
    }
}
