//! Takes a file's copy of a topic into ours, field by field.
//!
//! A field that only the file changed since the last import is taken, and one that only we changed
//! is kept. Where both did, the later modification date wins.

use super::archive::conform;
use super::{Action, Comment, Date, Event, Imported, Topic, Version, Viewpoint};
use serde::Serialize;
use std::fmt::Write;

pub struct Merged {
    pub topic: Topic,
    /// In more than what is remembered of the import.
    pub is_changed: bool,
    /// Whether the file is no earlier state than the one that we have seen.
    pub is_fresh: bool,
    /// The fields where the file's value was not taken.
    pub kept: Vec<&'static str>,
}

/// Calls `$visit!(field, join)` for each field that a copy can change. `join` settles a conflict.
macro_rules! each_field {
    ($visit:ident) => {
        $visit!(title, replace);
        $visit!(topic_type, replace);
        $visit!(topic_status, replace);
        $visit!(priority, replace);
        $visit!(stage, replace);
        $visit!(description, replace);
        $visit!(index, replace);
        $visit!(labels, replace);
        $visit!(reference_links, replace);
        $visit!(due_date, replace);
        $visit!(assigned_to, replace);
        $visit!(bim_snippet, replace);
        $visit!(files, unite);
        $visit!(document_references, unite_references);
        $visit!(related_topics, unite);
        $visit!(attachments, unite);
    };
}

/// What to remember of a file's `topic`.
pub fn remember(topic: &Topic) -> Imported {
    let mut fingerprints = String::new();
    macro_rules! note {
        ($field:ident, $join:ident) => {
            if let Some(hash) = fingerprint(&topic.$field) {
                _ = write!(fingerprints, "{}={hash} ", stringify!($field));
            }
        };
    }
    each_field!(note);
    Imported { date: last_change(topic).cloned(), fingerprints: fingerprints.trim_end().into() }
}

/// `history` is ours. A file of a version without `has_all_fields` clears nothing by leaving it out.
pub fn topics(ours: &Topic, history: &[Event], theirs: &Topic, has_all_fields: bool) -> Merged {
    let base = ours.imported.as_ref();
    let is_later = last_change(theirs) > last_change(ours);
    let is_fresh = base.map_or(is_later, |base| last_change(theirs) >= base.date.as_ref());
    let made_here = |event: &&Event| {
        event.is_a_change() && !event.is_imported && Some(&event.date) > last_change(theirs)
    };
    let set_since: Vec<_> = history
        .iter()
        .filter(made_here)
        .flat_map(|event| &event.actions)
        .filter_map(Action::field)
        .collect();
    // What an export had to supply is no change of theirs.
    let exported = Version::ALL.map(|version| conform::topic(ours.clone(), version));
    let (mut topic, mut kept, mut has_agreed) = (ours.clone(), Vec::new(), false);
    macro_rules! merge {
        ($field:ident, $join:ident) => {
            let (name, own, other) = (stringify!($field), &ours.$field, &theirs.$field);
            let is_as_imported = |value| {
                base.is_some_and(|base| base.hash_of(name) == fingerprint(value).as_deref())
            };
            let is_known = own == other || exported.iter().any(|topic| topic.$field == *other);
            has_agreed |= own == other && base.is_some() && !is_as_imported(other);
            if is_known
                || is_as_imported(other)
                || !(has_all_fields || fingerprint(other).is_some())
            {
            } else if is_fresh && is_as_imported(own) && !set_since.contains(&name) {
                topic.$field = other.clone();
            } else if is_later {
                topic.$field = $join(own, other);
            } else {
                kept.push(name);
            }
        };
    }
    each_field!(merge);
    if is_later && theirs.modified.date.is_some() {
        topic.modified = theirs.modified.clone();
    }
    let is_changed = topic != *ours;
    // Once both sides have a value, going back to the earlier one is a change.
    if is_changed || (has_agreed && is_fresh) {
        topic.imported = Some(remember(theirs));
    }
    Merged { topic, is_changed, is_fresh, kept }
}

/// The file's wording of a comment, if it is a later one.
pub fn comments(ours: &Comment, theirs: &Comment) -> Option<Comment> {
    (theirs.modified.date > ours.modified.date).then(|| Comment {
        text: theirs.text.clone(),
        viewpoint: theirs.viewpoint,
        modified: theirs.modified.clone(),
        ..ours.clone()
    })
}

/// `theirs`, with our original of each part that an export had altered. `None` if ours did not come
/// in a file, or if it would lose its scene or its snapshot.
pub fn viewpoints(ours: &Viewpoint, mut theirs: Viewpoint) -> Option<Viewpoint> {
    let would_lose = (ours.has_scene() && !theirs.has_scene())
        || (ours.snapshot.is_some() && theirs.snapshot.is_none());
    theirs.imported = Some(ours.imported.clone().filter(|_| !would_lose)?);
    for exported in Version::ALL.map(|version| conform::viewpoint(ours.clone(), version)) {
        macro_rules! restore {
            ($($part:ident),+) => {
                if $(theirs.$part == exported.$part)&&+ {
                    $(theirs.$part = ours.$part.clone();)+
                }
            };
        }
        restore!(orthogonal_camera, perspective_camera);
        restore!(selection);
        restore!(coloring);
        restore!(default_visibility, exceptions);
    }
    Some(theirs)
}

impl Imported {
    fn hash_of(&self, field: &str) -> Option<&str> {
        self.fingerprints.split(' ').find_map(|pair| pair.strip_prefix(field)?.strip_prefix('='))
    }
}

fn last_change(topic: &Topic) -> Option<&Date> {
    topic.modified.date.as_ref().or(topic.created.date.as_ref())
}

/// `None` for an empty field. It is stored, so what it hashes must not change.
fn fingerprint(value: &impl Serialize) -> Option<String> {
    let json = serde_json::to_string(value).ok().filter(|json| json != "null" && json != "[]")?;
    Some(format!("{:08x}", xxhash_rust::xxh3::xxh3_64(json.as_bytes()) as u32))
}

fn replace<T: Clone>(_: &T, theirs: &T) -> T {
    theirs.clone()
}

/// What we attached stays attached.
fn unite<T: Clone + PartialEq>(ours: &[T], theirs: &[T]) -> Vec<T> {
    theirs.iter().chain(ours.iter().filter(|own| !theirs.contains(own))).cloned().collect()
}

fn unite_references(
    ours: &[super::DocumentReference],
    theirs: &[super::DocumentReference],
) -> Vec<super::DocumentReference> {
    let only_ours = ours.iter().filter(|own| theirs.iter().all(|other| other.guid != own.guid));
    theirs.iter().chain(only_ours).cloned().collect()
}
