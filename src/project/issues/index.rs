//! All topics of one project, with their comments and events, as of one revision. It holds nobody's rights.

use super::numbers::number_in;
use super::{Spot, history};
use crate::bcf::owl::{self, Described, Labels, Node, Reader};
use crate::bcf::{Comment, Event, Guid, Project, Stamp, Topic, Viewpoint};
use crate::pod::{Access, AclHolders, PodError, Validators};
use crate::project::{Area, Place};
use crate::store::{Kind, Resource, ResourcePath};
use foldhash::{HashMap, HashSet};
use oxrdf::Triple;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

/// Past this many changes, reading everything anew is no slower.
const MAX_CHANGES: u32 = 100_000;
const MAX_DOCUMENT_BYTES: u64 = 64 << 20;
/// They hold nothing that is looked for here, whatever links to them.
const FOREIGN_CONTAINERS: [&str; 2] = ["derived/", "models/"];

pub struct Index {
    pub local: ResourcePath,
    /// Negative until it is built.
    unchanged_until: AtomicI64,
    pub project: Project,
    pub labels: Arc<Labels>,
    /// The containers that topics are looked for in.
    pub roots: Vec<ResourcePath>,
    /// Below `local/`.
    pub acl_holders: AclHolders,
    /// Two documents can claim one GUID.
    pub topics: ByGuid<Topic>,
    /// These two by what their link to their topic stands for.
    pub comments: ByGuid<Comment>,
    pub viewpoints: ByGuid<ViewpointSummary>,
    /// By the resource that they tell of.
    pub events: HashMap<ResourcePath, Vec<Event>>,
    /// Every `server_assigned_id` that was seen, also those of deleted topics.
    pub assigned_ids: HashSet<String>,
    pub highest_number: u64,
    /// Under which keys each document's contents are filed.
    keys: HashMap<ResourcePath, Vec<Guid>>,
}

type ByGuid<T> = HashMap<Guid, Vec<Arc<Placed<T>>>>;

pub struct Placed<T> {
    pub value: T,
    pub spot: Spot,
    /// What its IRI stands for, which for a document of a client's own making is not its GUID.
    pub key: Guid,
    pub validators: Validators,
    pub revision: i64,
}

/// A viewpoint can list a whole model, so the rest of it is read when it is asked for.
pub struct ViewpointSummary {
    pub guid: Guid,
    pub created: Stamp,
}

impl Index {
    pub fn new(local: ResourcePath) -> Self {
        Self {
            local,
            unchanged_until: AtomicI64::new(-1),
            project: Project::default(),
            labels: Arc::default(),
            roots: Vec::new(),
            acl_holders: AclHolders::default(),
            topics: ByGuid::default(),
            comments: ByGuid::default(),
            viewpoints: ByGuid::default(),
            events: HashMap::default(),
            assigned_ids: HashSet::default(),
            highest_number: 0,
            keys: HashMap::default(),
        }
    }

    pub fn is_current(&self, access: &Access<'_>) -> Result<bool, PodError> {
        let known = self.unchanged_until.load(Ordering::Relaxed);
        let is_current = known >= 0 && !access.snapshot.has_changed_since(known, &self.local)?;
        if is_current {
            self.unchanged_until.fetch_max(access.snapshot.revision()?, Ordering::Relaxed);
        }
        Ok(is_current)
    }

    pub fn catch_up(&mut self, access: &Access<'_>) -> Result<(), PodError> {
        // If this fails half-way, the next reader starts from nothing.
        let known = self.unchanged_until.swap(-1, Ordering::Relaxed);
        let changes = match known {
            ..0 => None,
            _ => Some(access.snapshot.changes_after(known, self.local.as_str(), MAX_CHANGES)?),
        };
        let changes = changes.filter(|changes| changes.len() < MAX_CHANGES as usize);
        let changed = changes
            .map(|changes| HashSet::from_iter(changes.into_iter().map(|change| change.path)));
        match changed {
            Some(changed) if !changed.contains(&self.local) || self.reread_project(access)? => {
                for path in changed {
                    self.forget(&path);
                    if let Some(resource) = access.snapshot.resource(&path)? {
                        self.file(access, &resource)?;
                    }
                }
            }
            _ => self.rebuild(access)?,
        }
        self.unchanged_until = access.snapshot.revision()?.into();
        Ok(())
    }

    pub fn is_under_a_root(&self, path: &ResourcePath) -> bool {
        let path = path.as_str();
        let in_local = path.strip_prefix(self.local.as_str()).unwrap_or_default();
        self.roots.iter().any(|root| path.starts_with(root.as_str()))
            && !FOREIGN_CONTAINERS.iter().any(|name| in_local.starts_with(name))
    }

    fn rebuild(&mut self, access: &Access<'_>) -> Result<(), PodError> {
        *self = Self::new(self.local.clone());
        self.reread_project(access)?;
        let skipped = FOREIGN_CONTAINERS.map(|name| self.local.join(name));
        access
            .snapshot
            .subtree(&self.local, &skipped)?
            .iter()
            .try_for_each(|one| self.file(access, one))
    }

    /// Returns whether the topics still read as they did.
    fn reread_project(&mut self, access: &Access<'_>) -> Result<bool, PodError> {
        let local = access.snapshot.resource(&self.local)?.ok_or(PodError::NotFound)?;
        let triples = access.triples(&local)?;
        let labels = owl::labels(&triples);
        let reader = Reader::new(&triples, &labels);
        let (mut project, mut roots) = (Project::default(), vec![self.local.join("topics/")]);
        for node in reader.instances::<Project>() {
            project.absorb(Project::read(node));
            let linked =
                owl::topic_containers(node).filter_map(|url| access.pods.base.path_of(&url));
            roots.extend(linked.filter(|root| {
                root.is_container() && root.ancestors().any(|above| above == self.local)
            }));
        }
        let is_same = roots == self.roots && labels == *self.labels;
        (self.project, self.roots, self.labels) = (project, roots, Arc::new(labels));
        Ok(is_same)
    }

    fn forget(&mut self, path: &ResourcePath) {
        if let Some(holder) = path.acl_subject() {
            self.acl_holders.0.remove(&holder);
        } else if let Some(subject) = subject_of_events(path) {
            self.events.remove(&subject);
        }
        for key in self.keys.remove(path).unwrap_or_default() {
            unfile(&mut self.topics, key, path);
            unfile(&mut self.comments, key, path);
            unfile(&mut self.viewpoints, key, path);
        }
    }

    fn file(&mut self, access: &Access<'_>, resource: &Resource) -> Result<(), PodError> {
        let path = &resource.path;
        let is_rdf = matches!(resource.kind, Kind::Document | Kind::Container);
        if let Some(holder) = path.acl_subject() {
            self.acl_holders.0.extend(Some(holder).filter(|holder| *holder != self.local));
        } else if !is_rdf || !(1..=MAX_DOCUMENT_BYTES).contains(&resource.size) {
        } else if let Some(subject) = subject_of_events(path) {
            self.events.insert(subject, history::events_in(&access.triples(resource)?));
        } else if self.is_under_a_root(path) {
            self.file_contents(access, resource, &access.triples(resource)?)?;
        }
        Ok(())
    }

    fn file_contents(
        &mut self,
        access: &Access<'_>,
        resource: &Resource,
        triples: &[Triple],
    ) -> Result<(), PodError> {
        let labels = self.labels.clone();
        let (reader, mut keys) = (Reader::new(triples, &labels), Vec::new());
        for node in reader.instances::<Topic>() {
            let topic: Topic = history::read_dated(access, resource, node)?;
            if let Some(id) = &topic.server_assigned_id {
                self.highest_number = self.highest_number.max(number_in(id));
                self.assigned_ids.insert(id.clone());
            }
            keys.push(file(&mut self.topics, topic.guid, topic, node, resource));
        }
        for node in reader.instances::<Comment>() {
            let comment = history::read_dated(access, resource, node)?;
            keys.push(file(&mut self.comments, node.topic_key(), comment, node, resource));
        }
        for node in reader.instances::<Viewpoint>() {
            let summary = ViewpointSummary { guid: node.guid(), created: node.recorded() };
            keys.push(file(&mut self.viewpoints, node.topic_key(), summary, node, resource));
        }
        if !keys.is_empty() {
            self.keys.insert(resource.path.clone(), keys);
        }
        Ok(())
    }
}

fn subject_of_events(path: &ResourcePath) -> Option<ResourcePath> {
    match Place::of(path) {
        Place::InProject { area: Area::Events { subject }, .. } if !path.is_container() => {
            Some(subject)
        }
        _ => None,
    }
}

/// Keeps each list in the order of writing.
fn file<T>(
    lists: &mut ByGuid<T>,
    key: Guid,
    value: T,
    node: Node<'_>,
    resource: &Resource,
) -> Guid {
    let spot = Spot { iri: node.id.into(), path: resource.path.clone() };
    let (validators, revision) = (Validators::of(resource), resource.revision);
    let list = lists.entry(key).or_default();
    let place = list.partition_point(|earlier| earlier.revision <= revision);
    list.insert(
        place,
        Arc::new(Placed { value, spot, key: Guid::in_iri(node.id), validators, revision }),
    );
    key
}

fn unfile<T>(lists: &mut ByGuid<T>, key: Guid, path: &ResourcePath) {
    if let Some(list) = lists.get_mut(&key) {
        list.retain(|placed| placed.spot.path != *path);
        if list.is_empty() {
            lists.remove(&key);
        }
    }
}
