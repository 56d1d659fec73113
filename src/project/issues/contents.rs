//! The topics, comments and events in one office's `local/`, parsed. It holds nobody's rights.

use super::{Spot, history};
use crate::bcf::owl::{self, Described, Labels, Node, Reader};
use crate::bcf::{
    Change, Comment, Date, Event, Guid, Project, Stamp, Topic, Tracked, User, Viewpoint,
};
use crate::pod::Validators;
use crate::project::place::EVENTS_SUFFIX;
use crate::store::ResourcePath;
use foldhash::{HashMap, HashSet};
use oxrdf::Triple;
use std::sync::Arc;

pub type ByGuid<T> = HashMap<Guid, Vec<Placed<T>>>;

#[derive(Default)]
pub struct Contents {
    pub settings: Settings,
    /// Two documents can claim one GUID. The one at the likeliest place comes first.
    pub topics: ByGuid<Topic>,
    /// These three by what their link to their topic stands for, in the order of writing.
    pub comments: ByGuid<Comment>,
    pub viewpoints: ByGuid<ViewpointSummary>,
    pub changes: ByGuid<Change>,
    /// By the resource that they tell of.
    pub events: HashMap<ResourcePath, Vec<Event>>,
    /// The GUID of each comment and viewpoint whose IRI stands for another.
    pub aliases: HashMap<Guid, Guid>,
    /// For a document that does not say who made its things, and when.
    pub first_writes: HashMap<ResourcePath, Stamp>,
    /// Under which keys each document's things are filed.
    pub keys: HashMap<ResourcePath, Vec<Guid>>,
    /// Every WebID that has been named as an author or an assignee.
    pub people: HashSet<String>,
}

/// What `local/` says of itself.
#[derive(Clone, Default)]
pub struct Settings {
    pub project: Project,
    pub labels: Arc<Labels>,
    /// The URLs of the containers that topics are looked for in.
    pub roots: Vec<String>,
}

#[derive(Clone)]
pub struct Placed<T> {
    pub value: T,
    pub spot: Spot,
    /// The URL of the partner's `local/` that holds it; `None` for our own.
    pub home: Option<Arc<str>>,
    /// What its IRI stands for, which for a document of a client's own making is not its GUID.
    pub key: Guid,
    pub validators: Validators,
    pub revision: i64,
}

/// A viewpoint can list a whole model, so the rest of it is read when it is asked for.
pub struct ViewpointSummary {
    pub guid: Guid,
    pub created: Stamp,
    pub imported: Option<Date>,
}

/// Where triples come from.
pub struct Origin {
    pub path: ResourcePath,
    pub home: Option<Arc<str>>,
    pub validators: Validators,
    pub revision: i64,
}

/// One document's share of the contents. Making it takes no lock.
pub struct Parsed {
    pub path: ResourcePath,
    topics: Vec<(Guid, Placed<Topic>)>,
    comments: Vec<(Guid, Placed<Comment>)>,
    viewpoints: Vec<(Guid, Placed<ViewpointSummary>)>,
    changes: Vec<(Guid, Placed<Change>)>,
    events: Option<(ResourcePath, Vec<Event>)>,
    first_write: Option<Stamp>,
}

impl Settings {
    pub fn read(local: &str, triples: &[Triple]) -> Self {
        let labels = owl::labels(triples);
        let reader = Reader::new(triples, &labels);
        let (mut project, mut roots) = (Project::default(), vec![format!("{local}topics/")]);
        for node in reader.instances::<Project>() {
            project.absorb(Project::read(node));
            let is_inside = |url: &String| {
                url.ends_with('/') && url.len() > local.len() && url.starts_with(local)
            };
            roots.extend(owl::topic_containers(node).filter(is_inside));
        }
        Self { project, roots, labels: Arc::new(labels) }
    }

    /// Whether topics read the same under both.
    pub fn reads_like(&self, other: &Self) -> bool {
        self.roots == other.roots && self.labels == other.labels
    }

    pub fn is_under_a_root(&self, url: &str) -> bool {
        self.roots.iter().any(|root| url.starts_with(root))
    }
}

impl Parsed {
    pub fn of_things(origin: Origin, triples: &[Triple], labels: &Labels) -> Self {
        fn all<T: Described, V>(
            reader: &Reader<'_>,
            origin: &Origin,
            read: impl Fn(Node<'_>) -> Option<(Guid, V)>,
        ) -> Vec<(Guid, Placed<V>)> {
            let place = |node: Node<'_>| {
                let Origin { path, home, validators, revision } = origin;
                let ((filed_under, value), spot) =
                    (read(node)?, Spot { iri: node.id.into(), path: path.clone() });
                let key = Guid::in_iri(node.id);
                let (home, validators, revision) = (home.clone(), *validators, *revision);
                Some((filed_under, Placed { value, spot, home, key, validators, revision }))
            };
            reader.instances::<T>().filter_map(place).collect()
        }
        let reader = Reader::new(triples, labels);
        let summary = |node: Node<'_>| ViewpointSummary {
            guid: node.guid(),
            created: node.recorded(),
            imported: node.imported(),
        };
        Self {
            topics: all::<Topic, _>(&reader, &origin, |node| {
                Some((node.guid(), Topic::read(node)))
            }),
            comments: all::<Comment, _>(&reader, &origin, |node| {
                Some((node.topic_key(), Comment::read(node)))
            }),
            viewpoints: all::<Viewpoint, _>(&reader, &origin, |node| {
                Some((node.topic_key(), summary(node)))
            }),
            changes: all::<Change, _>(&reader, &origin, |node| {
                // A history must say who changed a topic, and when.
                let change = node.recorded().is_whole().then(|| Change::read(node))?;
                Some((change.event.subject, change))
            }),
            events: None,
            first_write: None,
            path: origin.path,
        }
    }

    pub fn of_events(path: ResourcePath, subject: ResourcePath, triples: &[Triple]) -> Self {
        let (topics, comments, viewpoints, changes) = Default::default();
        let events = Some((subject, history::events_in(triples)));
        Self { path, topics, comments, viewpoints, changes, events, first_write: None }
    }

    /// Assumes a creation for each thing that states none.
    pub fn complete<E>(&mut self, first_write: impl Fn(Guid) -> Result<Stamp, E>) -> Result<(), E> {
        for (_, topic) in &mut self.topics {
            self.first_write = topic.value.assume(&first_write)?.or(self.first_write.take());
        }
        for (_, comment) in &mut self.comments {
            self.first_write = comment.value.assume(&first_write)?.or(self.first_write.take());
        }
        Ok(())
    }

    pub fn topics(&self) -> impl Iterator<Item = &Topic> {
        self.topics.iter().map(|(_, topic)| &topic.value)
    }

    /// Of all that it describes.
    pub fn guids(&self) -> impl Iterator<Item = Guid> {
        let comments = self.comments.iter().map(|(_, comment)| comment.value.guid);
        let viewpoints = self.viewpoints.iter().map(|(_, viewpoint)| viewpoint.value.guid);
        self.topics().map(|topic| topic.guid).chain(comments).chain(viewpoints)
    }
}

impl Contents {
    pub fn insert(&mut self, parsed: Parsed) {
        let Parsed { path, topics, comments, viewpoints, changes, events, first_write } = parsed;
        let stamps = topics.iter().flat_map(|(_, own)| [&own.value.created, &own.value.modified]);
        let stamps = stamps
            .chain(comments.iter().flat_map(|(_, own)| [&own.value.created, &own.value.modified]));
        let all_events = events
            .iter()
            .flat_map(|(_, own)| own)
            .chain(changes.iter().map(|(_, own)| &own.value.event));
        let assignees = topics.iter().flat_map(|(_, own)| &own.value.assigned_to);
        for user in stamps
            .flat_map(|own| &own.author)
            .chain(all_events.map(|own| &own.author))
            .chain(assignees)
        {
            if let User::WebId(web_id) = user
                && !self.people.contains(web_id)
            {
                self.people.insert(web_id.clone());
            }
        }
        let of_comments = comments.iter().map(|(_, own)| (own.key, own.value.guid));
        let names = of_comments.chain(viewpoints.iter().map(|(_, own)| (own.key, own.value.guid)));
        self.aliases.extend(names.filter(|(key, guid)| key != guid));
        self.events.extend(events);
        self.first_writes.extend(first_write.map(|stamp| (path.clone(), stamp)));
        let mut keys = Vec::new();
        file(&mut self.topics, topics, &mut keys, |own| {
            (own.key != own.value.guid, own.spot.iri.len(), own.spot.iri.clone())
        });
        file(&mut self.comments, comments, &mut keys, |own| own.revision);
        file(&mut self.viewpoints, viewpoints, &mut keys, |own| own.revision);
        file(&mut self.changes, changes, &mut keys, |own| own.revision);
        if !keys.is_empty() {
            self.keys.insert(path, keys);
        }
    }

    /// `local` is the path that `paths` lie under.
    pub fn forget(&mut self, local: &ResourcePath, paths: &HashSet<ResourcePath>) {
        let mut keys = HashSet::default();
        for path in paths {
            keys.extend(self.keys.remove(path).unwrap_or_default());
            self.first_writes.remove(path);
            if let Some(subject) = subject_of_events(local, path) {
                self.events.remove(&subject);
            }
        }
        for key in keys {
            unfile(&mut self.topics, key, paths);
            unfile(&mut self.comments, key, paths);
            unfile(&mut self.viewpoints, key, paths);
            unfile(&mut self.changes, key, paths);
        }
    }
}

/// The resource whose history is kept at `path`.
pub fn subject_of_events(local: &ResourcePath, path: &ResourcePath) -> Option<ResourcePath> {
    let in_events = path.as_str().strip_prefix(local.as_str())?.strip_prefix("events/")?;
    Some(local.join(in_events.strip_suffix(EVENTS_SUFFIX)?))
}

fn file<T, Rank: Ord>(
    lists: &mut ByGuid<T>,
    things: Vec<(Guid, Placed<T>)>,
    keys: &mut Vec<Guid>,
    rank: impl Fn(&Placed<T>) -> Rank,
) {
    for (key, placed) in things {
        let list = lists.entry(key).or_insert_with(|| Vec::with_capacity(1));
        list.insert(list.partition_point(|earlier| rank(earlier) <= rank(&placed)), placed);
        keys.push(key);
    }
}

fn unfile<T>(lists: &mut ByGuid<T>, key: Guid, paths: &HashSet<ResourcePath>) {
    if let Some(list) = lists.get_mut(&key) {
        list.retain(|placed| !paths.contains(&placed.spot.path));
        if list.is_empty() {
            lists.remove(&key);
        }
    }
}
