//! The events of a topic or a comment, in a document under `local/events/` that follows the ACL of
//! the resource that it tells of. The first change writes it, with the creation before it.

use super::local_of;
use super::writer::{now, put_triples};
use crate::bcf::owl::{self, Addresses, Described, Labels, Node, Reader};
use crate::bcf::{Comment, Date, Event, Guid, Stamp, Topic, Tracked, User};
use crate::pod::{Access, Edit, PodError};
use crate::project::place::EVENTS_SUFFIX;
use crate::store::{Kind, Resource, ResourcePath};
use oxrdf::Triple;

/// Records what a client changed by writing triples.
pub fn record_rewrite(
    edit: &Edit<'_>,
    previous: &Resource,
    earlier: &[Triple],
    resource: &Resource,
) -> Result<(), PodError> {
    if resource.path != previous.path
        || resource.kind != previous.kind
        || !owl::describes_issues(earlier)
    {
        return Ok(());
    }
    let local =
        local_of(&resource.path).map(|local| edit.snapshot.resource(&local)).transpose()?.flatten();
    let labels = owl::labels(&edit.triples(&local.ok_or(PodError::NotFound)?)?);
    let later = edit.triples(resource)?;
    let readers = [earlier, &later].map(|triples| Reader::new(triples, &labels));
    record_each::<Topic>(edit, previous, &readers, |node| node.id.into())?;
    record_each::<Comment>(edit, previous, &readers, |node| node.topic_iri().into())
}

pub fn forget_history(edit: &Edit<'_>, path: &ResourcePath) -> Result<(), PodError> {
    // A container's own events lie inside its mirror.
    let events = if path.is_container() { mirror(path) } else { events_path(path) };
    match events {
        Some(events) if edit.snapshot.has(&events)? => edit.remove(&events),
        _ => Ok(()),
    }
}

/// For one thing in a document that stays.
pub(super) fn forget_subject(
    edit: &Edit<'_>,
    path: &ResourcePath,
    subject: Guid,
) -> Result<(), PodError> {
    let Some(path) = events_path(path) else { return Ok(()) };
    let (stored, labels) = (stored_triples(edit, &path)?, Labels::default());
    let reader = Reader::new(&stored, &labels);
    let mut kept: Option<Vec<Triple>> = None;
    for event in reader.instances::<Event>().filter(|&node| Event::read(node).subject == subject) {
        kept = Some(owl::without(kept.as_ref().unwrap_or(&stored), event.id));
    }
    kept.map_or(Ok(()), |kept| put_triples(edit, &path, Kind::Document, &kept))
}

/// `None` if no field that has events differs. What `stamp` lacks is the agent, now.
pub(super) fn event_between<T: Tracked>(
    edit: &Edit<'_>,
    [before, after]: [&T; 2],
    stamp: &Stamp,
) -> Option<Event> {
    let (actions, made_now) = (after.actions_since(before), now(edit.agent));
    let (date, author) = stamp.or(&made_now);
    let event = Event {
        subject: after.guid(),
        date: date.clone(),
        author: author.clone(),
        actions,
        change: None,
        is_imported: false,
    };
    Some(event).filter(|event| !event.actions.is_empty())
}

pub(super) fn append<T: Tracked>(
    edit: &Edit<'_>,
    path: &ResourcePath,
    topic: &str,
    before: &T,
    event: Event,
) -> Result<(), PodError> {
    let Some(path) = events_path(path) else { return Ok(()) };
    let mut triples = stored_triples(edit, &path)?;
    let is_first = events_in(&triples).iter().all(|event| event.subject != before.guid());
    let addresses = Addresses { topic: topic.into(), ..Addresses::default() };
    let (url, revision) = (edit.pods.base.url(&path), edit.snapshot.revision()?);
    for (event, part) in
        is_first.then(|| (before.creation_event(), "-first")).into_iter().chain([(event, "")])
    {
        triples.extend(event.triples(&format!("{url}#{revision}{part}"), &addresses));
    }
    put_triples(edit, &path, Kind::Document, &triples)
}

pub(super) fn events_in(triples: &[Triple]) -> Vec<Event> {
    Reader::new(triples, &Labels::default()).instances::<Event>().map(Event::read).collect()
}

pub(super) fn events_of(
    access: &Access<'_>,
    path: &ResourcePath,
    subject: Guid,
) -> Result<Vec<Event>, PodError> {
    let triples = events_path(path).map(|path| stored_triples(access, &path)).transpose()?;
    Ok(events_in(&triples.unwrap_or_default())
        .into_iter()
        .filter(|event| event.subject == subject)
        .collect())
}

/// The first write of `subject` that is on record.
pub(super) fn first_write(
    access: &Access<'_>,
    resource: &Resource,
    subject: Guid,
) -> Result<Stamp, PodError> {
    if let Some(event) = events_of(access, &resource.path, subject)?.into_iter().next() {
        return Ok(Stamp { date: Some(event.date), author: Some(event.author) });
    }
    let (agent, time) =
        access.snapshot.origin(resource.revision)?.unwrap_or((None, resource.modified));
    Ok(Stamp { date: Some(Date::at(time)), author: agent.map(User::WebId) })
}

pub(super) fn read_dated<T: Tracked + Described>(
    access: &Access<'_>,
    resource: &Resource,
    node: Node<'_>,
) -> Result<T, PodError> {
    let mut value = T::read(node);
    value.assume(|guid| first_write(access, resource, guid))?;
    Ok(value)
}

fn record_each<T: Tracked + Described>(
    edit: &Edit<'_>,
    previous: &Resource,
    [earlier, later]: &[Reader<'_>; 2],
    topic_of: fn(Node<'_>) -> String,
) -> Result<(), PodError> {
    for node in later.instances::<T>() {
        let was = earlier.node(node.id);
        if was.is::<T>()
            && was.guid() == node.guid()
            && let Some(event) =
                event_between(edit, [&T::read(was), &T::read(node)], &Stamp::default())
        {
            append(
                edit,
                &previous.path,
                &topic_of(node),
                &read_dated::<T>(edit, previous, was)?,
                event,
            )?;
        }
    }
    Ok(())
}

fn stored_triples(access: &Access<'_>, path: &ResourcePath) -> Result<Vec<Triple>, PodError> {
    access.snapshot.resource(path)?.map_or(Ok(Vec::new()), |document| access.triples(&document))
}

fn events_path(subject: &ResourcePath) -> Option<ResourcePath> {
    Some(mirror(subject)?.join(EVENTS_SUFFIX))
}

fn mirror(path: &ResourcePath) -> Option<ResourcePath> {
    let local = local_of(path)?;
    Some(local.join("events/").join(path.as_str().strip_prefix(local.as_str())?))
}
