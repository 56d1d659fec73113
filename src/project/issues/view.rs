//! A project's issues, ours and the partners', as far as one agent may read them.

use super::changes::Pending;
use super::contents::{ByGuid, Contents, Placed, ViewpointSummary};
use super::index::Index;
use crate::bcf::json::TopicRow;
use crate::bcf::odata::Query;
use crate::bcf::owl::{Described, Reader};
use crate::bcf::{Comment, Directory, Guid, Project, Topic, User, Viewpoint};
use crate::pod::{Access, Governor, Modes, PodError};
use crate::project::partners::{Replica, Source, staff};
use crate::store::ResourcePath;
use foldhash::HashMap;
use parking_lot::RwLockReadGuard;
use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;

pub struct View<'a> {
    pub access: &'a Access<'a>,
    pub directory: Arc<Directory>,
    pub index: &'a Index,
    /// Each holds just what the agent may read of one partner.
    pub partners: &'a [Held<'a>],
    /// The partners' topics that have changes on their way.
    pub(super) pending: &'a OnceCell<HashMap<Guid, Pending>>,
    pub(super) rights: RefCell<HashMap<Governor, Modes>>,
    /// From a decision that could not be made. It fails the whole request.
    pub(super) fault: Cell<Option<PodError>>,
}

pub struct Held<'a> {
    pub source: &'a Arc<Source>,
    pub replica: RwLockReadGuard<'a, Replica>,
}

impl<'a> View<'a> {
    pub fn local(&self) -> &'a ResourcePath {
        &self.index.local
    }

    /// Its name and its declared extensions, for those who may read them.
    pub fn project(&self) -> Result<Project, PodError> {
        let may_read = self.access.may(Modes::READ, self.local())?;
        Ok(if may_read { self.index.contents.settings.project.clone() } else { Project::default() })
    }

    /// With the partners' lists, the values that topics use, and the people of all offices.
    pub fn project_as_offered(&self) -> Result<Project, PodError> {
        let mut project = self.project()?;
        let mut people = Vec::from_iter(self.access.agent.web_id().map(String::from));
        people.extend(staff::readable(self.access, self.local())?.unwrap_or_default());
        for partner in self.partners {
            project.extensions.add(&partner.replica.contents.settings.project.extensions);
            people.extend(partner.source.people().staff);
        }
        project.extensions.add_users(people.into_iter().map(User::WebId));
        project.extensions.add_used(self.topics().iter().map(|topic| &topic.value));
        Ok(project)
    }

    /// Oldest first.
    pub fn topics(&self) -> Vec<&'a Placed<Topic>> {
        let claims = self.all_contents().flat_map(|contents| contents.topics.values());
        let mut topics: Vec<_> = claims.filter_map(|claims| self.readable(claims).next()).collect();
        if !self.partners.is_empty() {
            topics = self.once_each(topics.into_iter(), |topic| topic.guid);
            topics.iter_mut().for_each(|topic| *topic = self.with_pending(topic));
        }
        let mut dated: Vec<_> =
            topics.into_iter().map(|topic| (topic.value.creation().0.instant(), topic)).collect();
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
        self.topic_as_held(guid).map(|topic| self.with_pending(topic))
    }

    /// Working out when each topic last changed costs more than all the rest, so it is done late.
    pub fn rows(&self, query: &Query) -> Vec<TopicRow<'_>> {
        let topics = self.topics().into_iter();
        if query.may_use("modified_") {
            return query.apply(topics.map(|topic| self.row(topic)).collect());
        }
        let undated = |placed| TopicRow {
            topic: placed,
            modified_date: None,
            modified_author: None,
            directory: &self.directory,
        };
        let page = query.apply(topics.map(|topic| undated(&topic.value)).collect());
        page.iter()
            .filter_map(|row| self.topic(row.topic.guid))
            .map(|topic| self.row(topic))
            .collect()
    }

    pub fn row(&self, topic: &'a Placed<Topic>) -> TopicRow<'_> {
        let mut latest = self.last_change(topic);
        let mut consider = |change: (_, _)| {
            if change.0 > latest.0 {
                latest = change;
            }
        };
        for comment in self.parts(|contents| &contents.comments, topic) {
            let (date, author) = comment.value.creation();
            consider((Some(date), Some(author)));
            consider(self.last_change(comment));
        }
        for viewpoint in self.parts(|contents| &contents.viewpoints, topic) {
            consider((
                viewpoint.value.created.date.as_ref(),
                viewpoint.value.created.author.as_ref(),
            ));
        }
        let (modified_date, modified_author) = latest;
        TopicRow { topic: &topic.value, modified_date, modified_author, directory: &self.directory }
    }

    /// Oldest first.
    pub fn comments(&self, topic: &'a Placed<Topic>) -> Vec<&'a Placed<Comment>> {
        let mut comments =
            self.once_each(self.parts(|contents| &contents.comments, topic), |own| own.guid);
        comments.sort_by_key(|comment| comment.value.creation().0);
        comments
    }

    pub fn comment(&self, topic: &'a Placed<Topic>, guid: Guid) -> Option<&'a Placed<Comment>> {
        self.rightful(
            self.parts(|contents| &contents.comments, topic).filter(|own| own.value.guid == guid),
            guid,
        )
    }

    /// With its last change, and the GUIDs of what it links to where their IRIs do not tell them.
    pub fn resolved(&self, comment: &'a Placed<Comment>) -> Comment {
        let resolve = |key| {
            self.all_contents()
                .find_map(|contents| contents.aliases.get(&key))
                .copied()
                .unwrap_or(key)
        };
        let Comment { viewpoint, reply_to, .. } = comment.value;
        Comment {
            viewpoint: viewpoint.map(resolve),
            reply_to: reply_to.map(resolve),
            ..self.as_last_changed(comment)
        }
    }

    /// In the order in which they came.
    pub fn viewpoints(&self, topic: &'a Placed<Topic>) -> Vec<&'a Placed<ViewpointSummary>> {
        let mut viewpoints =
            self.once_each(self.parts(|contents| &contents.viewpoints, topic), |own| own.guid);
        viewpoints
            .sort_by_key(|own| own.value.created.date.as_ref().or(own.value.imported.as_ref()));
        viewpoints
    }

    pub fn viewpoint_summary(
        &self,
        topic: &'a Placed<Topic>,
        guid: Guid,
    ) -> Option<&'a Placed<ViewpointSummary>> {
        self.rightful(
            self.parts(|contents| &contents.viewpoints, topic).filter(|own| own.value.guid == guid),
            guid,
        )
    }

    pub fn viewpoint(&self, summary: &Placed<ViewpointSummary>) -> Result<Viewpoint, PodError> {
        let Placed { spot, .. } = summary;
        let triples = match self.holder(summary) {
            Some(partner) => partner.replica.triples_at(&spot.path),
            None => self
                .access
                .triples(&self.access.snapshot.resource(&spot.path)?.ok_or(PodError::NotFound)?)?,
        };
        let mut viewpoint = Viewpoint::read(
            Reader::new(&triples, &self.contents_of(summary).settings.labels).node(&spot.iri),
        );
        // A copy of another server's folder still has that server's URL for the image beside it.
        if let Some(url) = &mut viewpoint.snapshot
            && let Some(((folder, _), (_, name))) =
                spot.iri.rsplit_once('/').zip(url.rsplit_once('/'))
            && let beside = format!("{folder}/{name}")
            && beside != *url
            && self.file(url)?.is_none()
            && self.file(&beside)?.is_some()
        {
            *url = beside;
        }
        Ok(viewpoint)
    }

    /// For a path below `local/`. What a partner holds can only be read.
    pub fn may(&self, mode: Modes, path: &ResourcePath) -> bool {
        if path.is_outside_pods() {
            return mode == Modes::READ;
        }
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

    pub fn require(&self, mode: Modes, path: &ResourcePath) -> Result<(), PodError> {
        if path.is_outside_pods() {
            return Err(PodError::Refused(
                "another office holds this, and only that office can do this to it".into(),
            ));
        }
        self.access.require(mode, path).map(drop)
    }

    /// The URLs of those among our topics, their parts and our documents.
    pub fn parts_with_own_acls(&self) -> Vec<String> {
        let documents = self.local().join("documents/");
        let is_part = |path: &&ResourcePath| {
            self.index.is_under_a_root(self.access, path)
                || path.as_str().starts_with(documents.as_str())
        };
        let mut urls = Vec::from_iter(
            self.index
                .acl_holders
                .0
                .iter()
                .filter(is_part)
                .map(|path| self.access.pods.base.url(path)),
        );
        urls.sort_unstable();
        urls
    }

    pub fn holder<T>(&self, placed: &Placed<T>) -> Option<&'a Held<'a>> {
        let home = placed.home.as_ref()?;
        self.partners.iter().find(|partner| Arc::ptr_eq(&partner.source.root, home))
    }

    pub(super) fn contents_of<T>(&self, placed: &Placed<T>) -> &'a Contents {
        self.holder(placed).map_or(&self.index.contents, |partner| &partner.replica.contents)
    }

    pub(super) fn all_contents(&self) -> impl Iterator<Item = &'a Contents> + use<'a> {
        [&self.index.contents]
            .into_iter()
            .chain(self.partners.iter().map(|partner| &partner.replica.contents))
    }

    /// Without the changes that are on their way.
    pub fn topic_as_held(&self, guid: Guid) -> Option<&'a Placed<Topic>> {
        let claims = self.all_contents().filter_map(|contents| contents.topics.get(&guid));
        self.rightful(claims.flat_map(|claims| self.readable(claims)), guid)
    }

    /// A part joins its topic by its link, wherever it is stored.
    pub(super) fn parts<T: 'a>(
        &self,
        kind: fn(&Contents) -> &ByGuid<T>,
        topic: &Placed<Topic>,
    ) -> impl Iterator<Item = &'a Placed<T>> {
        let keys = [Some(topic.value.guid), Some(topic.key).filter(|&key| key != topic.value.guid)];
        let lists = self.all_contents().flat_map(move |contents| {
            keys.into_iter().filter_map(move |key| kind(contents).get(&key?))
        });
        lists.flat_map(|list| self.readable(list))
    }

    pub(super) fn readable<T>(&self, list: &'a [Placed<T>]) -> impl Iterator<Item = &'a Placed<T>> {
        list.iter()
            .filter(|placed| placed.home.is_some() || self.may(Modes::READ, &placed.spot.path))
    }
}
