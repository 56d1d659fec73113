//! A project's issues, as far as one agent may read them.

use super::index::{Index, Placed, ViewpointSummary};
use crate::bcf::json::{EventRow, TopicRow};
use crate::bcf::odata::Query;
use crate::bcf::owl::{Described, Reader};
use crate::bcf::{
    Comment, Date, Directory, Event, Guid, Project, Stamp, Topic, Tracked, User, Viewpoint,
};
use crate::pod::{Access, Governor, Modes, PodError};
use crate::rdf::vocab::vcard;
use crate::store::ResourcePath;
use foldhash::{HashMap, HashSet};
use oxrdf::Term;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

pub struct View<'a> {
    pub access: &'a Access<'a>,
    pub directory: Arc<Directory>,
    pub(super) index: &'a Index,
    rights: RefCell<HashMap<Governor, Modes>>,
    /// From a decision that could not be made. It fails the whole request.
    fault: Cell<Option<PodError>>,
}

impl<'a> View<'a> {
    pub(super) fn new(access: &'a Access<'a>, index: &'a Index, directory: Arc<Directory>) -> Self {
        Self { access, directory, index, rights: RefCell::default(), fault: Cell::default() }
    }

    pub(super) fn finish(&self) -> Result<(), PodError> {
        self.fault.take().map_or(Ok(()), Err)
    }

    pub fn local(&self) -> &'a ResourcePath {
        &self.index.local
    }

    /// Its name and its declared extensions, for those who may read them.
    pub fn project(&self) -> Result<Project, PodError> {
        let may_read = self.access.may(Modes::READ, self.local())?;
        Ok(if may_read { self.index.project.clone() } else { Project::default() })
    }

    /// With the values that topics use, and the people of the project's groups.
    pub fn project_as_offered(&self) -> Result<Project, PodError> {
        let mut project = self.project()?;
        let mut people = Vec::from_iter(self.access.agent.web_id().map(String::from));
        let groups = self.local().parent().ok_or(PodError::NotFound)?.join("groups");
        if let Some(document) = self.access.snapshot.resource(&groups)?
            && self.access.may(Modes::READ, &groups)?
        {
            let triples = self.access.triples(&document)?.into_iter();
            let members = triples.filter(|triple| triple.predicate == vcard::HAS_MEMBER);
            people.extend(members.filter_map(|triple| match triple.object {
                Term::NamedNode(web_id) => Some(web_id.into_string()),
                _ => None,
            }));
        }
        project.extensions.add_users(people.into_iter().map(User::WebId));
        project.extensions.add_used(self.topics().iter().map(|topic| &topic.value));
        Ok(project)
    }

    /// Oldest first.
    pub fn topics(&self) -> Vec<&'a Placed<Topic>> {
        let readable = self.index.topics.values().filter_map(|claims| self.readable(claims).next());
        let mut dated: Vec<_> =
            readable.map(|topic| (topic.value.creation().0.instant(), topic)).collect();
        let tie_break = |topic: &'a Placed<Topic>| {
            let id = topic.value.server_assigned_id.as_deref().unwrap_or_default();
            (id.len(), id, topic.value.guid.as_bytes())
        };
        dated.sort_unstable_by(|a, b| {
            a.0.cmp(&b.0).then_with(|| tie_break(a.1).cmp(&tie_break(b.1)))
        });
        dated.into_iter().map(|(_, topic)| topic).collect()
    }

    pub fn topic(&self, guid: Guid) -> Option<&'a Placed<Topic>> {
        self.readable(self.index.topics.get(&guid)?).next()
    }

    /// With the date of its last change, which a file's reader goes by.
    pub fn as_last_changed(&self, topic: &'a Placed<Topic>) -> Topic {
        let (date, author) = self.last_change(topic);
        Topic {
            modified: Stamp { date: date.cloned(), author: author.cloned() },
            ..topic.value.clone()
        }
    }

    pub fn rows(&self, query: &Query) -> Vec<TopicRow<'_>> {
        query.apply(self.topics().into_iter().map(|topic| self.row(topic)).collect())
    }

    pub fn row(&self, topic: &'a Placed<Topic>) -> TopicRow<'_> {
        let mut latest = self.last_change(topic);
        let mut consider = |date, author| {
            if date > latest.0 {
                latest = (date, author);
            }
        };
        for comment in self.parts(&self.index.comments, topic) {
            let (date, author) = comment.value.creation();
            consider(Some(date), Some(author));
            consider(comment.value.modified.date.as_ref(), comment.value.modified.author.as_ref());
        }
        for viewpoint in self.parts(&self.index.viewpoints, topic) {
            consider(
                viewpoint.value.created.date.as_ref(),
                viewpoint.value.created.author.as_ref(),
            );
        }
        let (modified_date, modified_author) = latest;
        TopicRow { topic: &topic.value, modified_date, modified_author, directory: &self.directory }
    }

    /// Oldest first.
    pub fn comments(&self, topic: &'a Placed<Topic>) -> Vec<&'a Placed<Comment>> {
        let mut seen = HashSet::default();
        let mut comments: Vec<_> = self
            .parts(&self.index.comments, topic)
            .filter(|comment| seen.insert(comment.value.guid))
            .collect();
        comments.sort_by_key(|comment| comment.value.creation().0);
        comments
    }

    pub fn comment(&self, topic: &'a Placed<Topic>, guid: Guid) -> Option<&'a Placed<Comment>> {
        self.parts(&self.index.comments, topic).find(|comment| comment.value.guid == guid)
    }

    /// With the GUIDs of what it links to, where their IRIs do not tell them.
    pub fn resolved(&self, topic: &'a Placed<Topic>, comment: &Comment) -> Comment {
        let viewpoint = |key| {
            let found = self.parts(&self.index.viewpoints, topic).find(|own| own.key == key);
            found.map_or(key, |own| own.value.guid)
        };
        let answered = |key| {
            let found = self.parts(&self.index.comments, topic).find(|own| own.key == key);
            found.map_or(key, |own| own.value.guid)
        };
        Comment {
            viewpoint: comment.viewpoint.map(viewpoint),
            reply_to: comment.reply_to.map(answered),
            ..comment.clone()
        }
    }

    /// In the order in which they came.
    pub fn viewpoints(&self, topic: &'a Placed<Topic>) -> Vec<&'a Placed<ViewpointSummary>> {
        let mut seen = HashSet::default();
        self.parts(&self.index.viewpoints, topic)
            .filter(|own| seen.insert(own.value.guid))
            .collect()
    }

    pub fn viewpoint_summary(
        &self,
        topic: &'a Placed<Topic>,
        guid: Guid,
    ) -> Option<&'a Placed<ViewpointSummary>> {
        self.parts(&self.index.viewpoints, topic).find(|viewpoint| viewpoint.value.guid == guid)
    }

    pub fn viewpoint(&self, summary: &Placed<ViewpointSummary>) -> Result<Viewpoint, PodError> {
        let resource =
            self.access.snapshot.resource(&summary.spot.path)?.ok_or(PodError::NotFound)?;
        let triples = self.access.triples(&resource)?;
        let mut viewpoint =
            Viewpoint::read(Reader::new(&triples, &self.index.labels).node(&summary.spot.iri));
        // A copy of another server's folder still has that server's URL for the image beside it.
        if let Some(url) = &mut viewpoint.snapshot
            && self.access.pods.base.path_of(url).is_none()
            && let Ok(beside) =
                resource.path.member(url.rsplit('/').next().unwrap_or_default(), false)
            && self.access.snapshot.has(&beside)?
        {
            *url = self.access.pods.base.url(&beside);
        }
        Ok(viewpoint)
    }

    pub fn topic_events(&self, topic: &'a Placed<Topic>) -> impl Iterator<Item = EventRow<'_>> {
        let (guid, directory) = (topic.value.guid, &*self.directory);
        self.events(topic).map(move |event| EventRow {
            event,
            topic: guid,
            comment: None,
            directory,
        })
    }

    pub fn comment_events(
        &self,
        topic: Guid,
        comment: &'a Placed<Comment>,
    ) -> impl Iterator<Item = EventRow<'_>> {
        let (guid, directory) = (Some(comment.value.guid), &*self.directory);
        self.events(comment).map(move |event| EventRow { event, topic, comment: guid, directory })
    }

    /// For a path below `local/`.
    pub fn may(&self, mode: Modes, path: &ResourcePath) -> bool {
        let decide = || match self.access.rights(path) {
            Ok(rights) => rights.user,
            Err(fault) => {
                self.fault.set(Some(fault));
                Modes::NONE
            }
        };
        let governor = self.index.acl_holders.governor(path);
        self.rights.borrow_mut().entry(governor).or_insert_with(decide).includes(mode)
    }

    /// A write through LDP is on record even if it left the topic's own date alone.
    fn last_change(&self, topic: &'a Placed<Topic>) -> (Option<&'a Date>, Option<&'a User>) {
        let Stamp { date, author } = &topic.value.modified;
        match self.recorded(topic).last().filter(|event| Some(&event.date) > date.as_ref()) {
            Some(event) => (Some(&event.date), Some(&event.author)),
            None => (date.as_ref(), author.as_ref()),
        }
    }

    /// Until its first change, a topic or comment is its own record of how it was created.
    fn events<T: Tracked>(&self, placed: &'a Placed<T>) -> impl Iterator<Item = Event> {
        let is_unchanged = self.recorded(placed).next().is_none();
        self.recorded(placed).cloned().chain(is_unchanged.then(|| placed.value.creation_event()))
    }

    fn recorded<T: Tracked>(
        &self,
        placed: &'a Placed<T>,
    ) -> impl Iterator<Item = &'a Event> + use<'a, T> {
        let events = self.index.events.get(&placed.spot.path).into_iter().flatten();
        events.filter(|event| event.subject == placed.value.guid())
    }

    /// A part joins its topic by its link, wherever it is stored.
    fn parts<T>(
        &self,
        all: &'a HashMap<Guid, Vec<Arc<Placed<T>>>>,
        topic: &Placed<Topic>,
    ) -> impl Iterator<Item = &'a Placed<T>> {
        let keys = [Some(topic.value.guid), Some(topic.key).filter(|&key| key != topic.value.guid)];
        keys.into_iter().filter_map(|key| all.get(&key?)).flat_map(|list| self.readable(list))
    }

    fn readable<T>(&self, list: &'a [Arc<Placed<T>>]) -> impl Iterator<Item = &'a Placed<T>> {
        list.iter().map(Arc::as_ref).filter(|placed| self.may(Modes::READ, &placed.spot.path))
    }
}
