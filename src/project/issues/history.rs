//! The events of a topic or a comment, in a document under `local/events/` that follows the ACL of
//! the resource that it tells of. The first change writes it, with the creation before it.

use super::local_of;
use super::writer::{now, put_triples};
use crate::bcf::owl::{Addresses, Described, Labels, Node, Reader};
use crate::bcf::{Comment, Date, Event, Stamp, Topic, Tracked, User};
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
    if resource.path != previous.path || resource.kind != previous.kind {
        return Ok(());
    }
    let local =
        local_of(&resource.path).map(|local| edit.snapshot.resource(&local)).transpose()?.flatten();
    let labels = crate::bcf::owl::labels(&edit.triples(&local.ok_or(PodError::NotFound)?)?);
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

pub(super) fn record<T: Tracked>(
    edit: &Edit<'_>,
    path: &ResourcePath,
    topic: &str,
    [before, after]: [&T; 2],
    stamp: &Stamp,
) -> Result<(), PodError> {
    let actions = after.actions_since(before);
    let Some(path) = events_path(path).filter(|_| !actions.is_empty()) else { return Ok(()) };
    let mut triples = stored_triples(edit, &path)?;
    let (recorded, made_now) = (events_in(&triples), now(edit.agent));
    let is_first = recorded.iter().all(|event| event.subject != before.guid());
    let (date, author) = stamp.or(&made_now);
    let change =
        Event { subject: after.guid(), date: date.clone(), author: author.clone(), actions };
    let addresses = Addresses { topic: topic.into(), ..Addresses::default() };
    let new = is_first.then(|| before.creation_event()).into_iter().chain([change]);
    for (event, number) in new.zip(recorded.len() + 1..) {
        triples
            .extend(event.triples(&format!("{}#{number}", edit.pods.base.url(&path)), &addresses));
    }
    put_triples(edit, &path, Kind::Document, &triples)
}

pub(super) fn events_in(triples: &[Triple]) -> Vec<Event> {
    Reader::new(triples, &Labels::default()).instances::<Event>().map(Event::read).collect()
}

/// Where the triples do not say who made it and when, the first write that is on record does.
pub(super) fn read_dated<T: Tracked + Described>(
    access: &Access<'_>,
    resource: &Resource,
    node: Node<'_>,
) -> Result<T, PodError> {
    let mut value = T::read(node);
    let guid = value.guid();
    let (created, assumed) = value.stamps_mut();
    if created.completed(assumed).is_whole() {
        return Ok(value);
    }
    let events =
        events_path(&resource.path).map(|path| stored_triples(access, &path)).transpose()?;
    let first = match events_in(&events.unwrap_or_default())
        .into_iter()
        .find(|event| event.subject == guid)
    {
        Some(event) => Stamp { date: Some(event.date), author: Some(event.author) },
        None => {
            let (agent, time) =
                access.snapshot.origin(resource.revision)?.unwrap_or((None, resource.modified));
            Stamp { date: Some(Date::at(time)), author: agent.map(User::WebId) }
        }
    };
    *assumed = created.lacking(&assumed.completed(&first));
    Ok(value)
}

fn record_each<T: Tracked + Described>(
    edit: &Edit<'_>,
    previous: &Resource,
    [earlier, later]: &[Reader<'_>; 2],
    topic_of: fn(Node<'_>) -> String,
) -> Result<(), PodError> {
    for node in later.instances::<T>() {
        let (after, was) = (T::read(node), earlier.node(node.id));
        if was.is::<T>()
            && was.guid() == after.guid()
            && !after.actions_since(&T::read(was)).is_empty()
        {
            let before = read_dated(edit, previous, was)?;
            record(edit, &previous.path, &topic_of(node), [&before, &after], &Stamp::default())?;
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
