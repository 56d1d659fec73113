//! A mapping's way back need not undo its way there, so what the user was given can have other names
//! or classes than the model has. Records keep their numbers on both ways, and that tells what is meant.

use super::edits::Change;
use super::facts::Key;
use super::revision::Revision;
use std::mem::discriminant;

/// Gives each edit of a property or a link the key under which the model has that record.
pub fn use_the_models_names<'r>(change: &mut Change<'r>, whole: &'r Revision<'r>) {
    let is_named = |key: &Key<'_>| matches!(key, Key::Property(..) | Key::Link(..));
    let mut edits =
        change.edits.iter_mut().filter(|own| is_named(&own.key) && own.old.is_some()).peekable();
    let Some(object) = edits.peek().and_then(|_| whole.object(change.identity)) else { return };
    let facts = whole.facts(object);
    for edit in edits.filter(|own| !facts.contains_key(&own.key)) {
        let Some(given) = edit.old.as_ref().and_then(|own| own.records.first()) else { continue };
        let stored = facts.iter().find(|(key, fact)| {
            discriminant(*key) == discriminant(&edit.key)
                && fact.records.iter().any(|own| own.id() == given.id())
        });
        if let Some((key, _)) = stored {
            edit.key = key.clone();
        }
    }
}
