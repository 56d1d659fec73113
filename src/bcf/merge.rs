//! Takes a file's copy of a topic into ours, field by field.
//!
//! A field that only the file changed since the last import is taken, and one that only we changed
//! is kept. Where both did, the later modification date wins. A value that we have replaced since
//! that import is no change of the file's: it left with an export before we replaced it.

use super::archive::conform;
use super::{Action, Comment, Date, Event, Imported, Topic, Tracked, User, Version, Viewpoint};
use serde::Serialize;
use std::fmt::Write;

pub struct Merged {
    pub topic: Topic,
    /// In more than what is remembered of the import.
    pub is_changed: bool,
    /// Whether the file is no earlier state than the one that we have seen.
    pub is_fresh: bool,
    /// The fields that now differ from ours.
    pub taken: Vec<&'static str>,
    /// Those where the file's change was not taken, since ours is later.
    pub kept: Vec<&'static str>,
    /// Those where a later file has a value that we have replaced. Its author may have meant that.
    pub outdated: Vec<&'static str>,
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
        $visit!(reference_links, unite);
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
    let fingerprints = fingerprints.trim_end().into();
    Imported { date: last_change(topic).cloned(), fingerprints, first_at: None }
}

/// `history` is ours. A file of a version without `has_all_fields` clears nothing by leaving it out.
pub fn topics(ours: &Topic, history: &[Event], theirs: &Topic, has_all_fields: bool) -> Merged {
    let (base, date) = (ours.imported.as_ref(), last_change(theirs));
    let made_here = || history.iter().filter(|event| event.is_a_change() && !event.is_imported);
    let set_since: Vec<_> = made_here()
        .filter(|event| Some(&event.date) > date)
        .flat_map(|event| &event.actions)
        .filter_map(Action::field)
        .collect();
    let is_our_stamp = matches!(ours.modified.author, Some(User::WebId(_)))
        && base.is_none_or(|base| base.date < ours.modified.date);
    // A tool that keeps no dates hands back that of our export, which tells what its user saw.
    let saw_our_change = made_here().any(|event| Some(&event.date) == date)
        || (is_our_stamp && ours.modified.date.as_ref() == date);
    let (is_later, is_no_earlier) = (date > last_change(ours), date >= last_change(ours));
    // Otherwise it was written as triples, with a history that we do not have.
    let was_changed_here = !set_since.is_empty() || is_our_stamp;
    let is_fresh = match base {
        Some(base) => date >= base.date.as_ref(),
        None => is_no_earlier || (was_changed_here && date >= ours.created.date.as_ref()),
    };
    let seen_until = base.and_then(|base| base.date.as_ref()).max(date.filter(|_| saw_our_change));
    let replaced = states_before(ours, history, |event| {
        (saw_our_change || !event.is_imported) && Some(&event.date) > seen_until
    });
    let (present, replaced) = (as_files_have([ours.clone()]), as_files_have(replaced));
    let mut merged = Merged {
        topic: ours.clone(),
        is_changed: false,
        is_fresh,
        taken: Vec::new(),
        kept: Vec::new(),
        outdated: Vec::new(),
    };
    let mut has_agreed = false;
    macro_rules! merge {
        ($field:ident, $join:ident) => {
            let (name, own, other) = (stringify!($field), &ours.$field, &theirs.$field);
            let is_as_imported = |value| {
                base.is_some_and(|base| base.hash_of(name) == fingerprint(value).as_deref())
            };
            let is_in = |states: &[Topic]| states.iter().any(|state| state.$field == *other);
            let is_on_record = Action::FIELDS.contains(&name);
            let is_left_alone = !set_since.contains(&name)
                && (is_as_imported(own) || (is_on_record && (base.is_none() || saw_our_change)));
            has_agreed |= own == other && base.is_some() && !is_as_imported(other);
            // Of the other fields nothing tells whether we had them when the file left.
            let may_clear = has_all_fields && (is_on_record || base.is_some());
            if is_in(&present) || !(may_clear || fingerprint(other).is_some()) {
            } else if is_in(&replaced) && is_later {
                merged.outdated.push(name);
            } else if is_in(&replaced) {
                merged.kept.extend((!is_as_imported(other)).then_some(name));
            } else if is_as_imported(other) && !(is_on_record && saw_our_change) {
            } else if is_fresh && is_left_alone {
                merged.topic.$field = other.clone();
            } else if is_no_earlier {
                merged.topic.$field = $join(own, other);
            } else {
                merged.kept.push(name);
            }
            merged.taken.extend((merged.topic.$field != *own).then_some(name));
        };
    }
    each_field!(merge);
    // A file that brings labels of its own need not have seen ours.
    let unseen =
        made_here().filter(|event| Some(&event.date) > seen_until).flat_map(|event| &event.actions);
    for label in unseen.filter(|own| own.kind == "label_added").filter_map(|own| own.value.as_ref())
    {
        if ours.labels.contains(label) && !merged.topic.labels.contains(label) {
            merged.topic.labels.push(label.clone());
        }
    }
    if is_later && theirs.modified.date.is_some() {
        merged.topic.modified = theirs.modified.clone();
    }
    merged.is_changed = merged.topic != *ours;
    // Once both sides have a value, going back to the earlier one is a change.
    if merged.is_changed || (has_agreed && is_fresh) {
        let first_at = base.and_then(|base| base.first_at.clone());
        merged.topic.imported = Some(Imported { first_at, ..remember(theirs) });
    }
    merged
}

/// What the topic was before each of the chosen changes.
fn states_before(
    ours: &Topic,
    history: &[Event],
    is_chosen: impl Fn(&Event) -> bool,
) -> Vec<Topic> {
    let mut events: Vec<_> = history.iter().collect();
    events.sort_by_key(|event| (event.is_a_change(), event.rank()));
    let (mut state, mut states) = (ours.clone(), Vec::new());
    // The history sets these fields anew, from the creation on.
    Topic::default().actions_since(ours).iter().for_each(|action| action.apply(&mut state));
    for event in events {
        if event.is_a_change() && is_chosen(event) {
            states.push(state.clone());
        }
        event.actions.iter().for_each(|action| action.apply(&mut state));
    }
    states
}

/// What an export supplies, or a reader trims, is no change of theirs.
fn as_files_have(states: impl IntoIterator<Item = Topic>) -> Vec<Topic> {
    let spellings = |state: Topic| {
        let [older, newer] = Version::ALL.map(|own| trimmed(conform::topic(state.clone(), own)));
        [state, older, newer]
    };
    states.into_iter().flat_map(spellings).collect()
}

fn trimmed(mut topic: Topic) -> Topic {
    let Topic { title, topic_type, topic_status, priority, stage, labels, .. } = &mut topic;
    let optional = [topic_type, topic_status, priority, stage].into_iter().flatten();
    optional.chain(labels).chain([title]).for_each(|text| *text = text.trim().into());
    topic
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
