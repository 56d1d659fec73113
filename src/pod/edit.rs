//! Changes within one commit, on the server's own authority.

use super::{Access, Modes, PodError};
use crate::identity::Agent;
use crate::rdf::{self, Syntax};
use crate::store::{Body, Kind, NewJob, Resource, ResourcePath, Transaction};
use oxrdf::Triple;
use std::cell::RefCell;
use std::ops::Deref;

pub struct Edit<'a> {
    access: Access<'a>,
    pub transaction: &'a Transaction<'a>,
    started_jobs: RefCell<Vec<ResourcePath>>,
}

impl<'a> Edit<'a> {
    pub(super) fn new(access: Access<'a>, transaction: &'a Transaction<'a>) -> Self {
        Self { access, transaction, started_jobs: RefCell::default() }
    }

    pub fn put(
        &self,
        path: &ResourcePath,
        kind: Kind,
        content_type: &str,
        body: &Body,
    ) -> Result<Resource, PodError> {
        self.make_containers_above(path)?;
        if self.gives_rights(path) {
            self.transaction.audit(
                "rights-written",
                path.as_str(),
                &String::from_utf8_lossy(&body.bytes()?),
            )?;
        }
        Ok(self.transaction.put(path, kind, content_type, body, self.agent.web_id())?)
    }

    /// A document or an ACL.
    pub fn put_turtle(
        &self,
        path: &ResourcePath,
        turtle: impl Into<bytes::Bytes>,
    ) -> Result<Resource, PodError> {
        let kind = if path.is_acl() { Kind::Acl } else { Kind::Document };
        self.put(path, kind, Syntax::Turtle.media_type(), &Body::inline(turtle))
    }

    pub fn put_container(&self, path: &ResourcePath, own: &[Triple]) -> Result<Resource, PodError> {
        let body = Body::inline(rdf::serialize(own, Syntax::Turtle)?);
        self.put(path, Kind::Container, Syntax::Turtle.media_type(), &body)
    }

    pub fn put_service(&self, path: &ResourcePath) -> Result<Resource, PodError> {
        self.put(path, Kind::Service, "", &Body::inline(""))
    }

    pub fn copy(
        &self,
        original: &Resource,
        path: &ResourcePath,
        kind: Kind,
    ) -> Result<Resource, PodError> {
        self.make_containers_above(path)?;
        Ok(self.transaction.copy(original, path, kind)?)
    }

    /// Removes whatever there is of `path`, its ACL and description, and all that it holds.
    pub fn remove(&self, path: &ResourcePath) -> Result<(), PodError> {
        let resources = if path.is_container() {
            self.snapshot.subtree(path, &[])?
        } else {
            let own = [path.clone(), path.acl(), path.description()];
            own.iter()
                .filter_map(|path| self.snapshot.resource(path).transpose())
                .collect::<Result<_, _>>()?
        };
        // Its ACL goes with it, so now is the last moment to tell who may hear of that.
        let mut listeners = Vec::new();
        for channel in self.snapshot.channels_under(path.as_str())? {
            let subscriber =
                Agent::new(channel.subscriber.as_deref()).through(channel.origin.as_deref());
            if !path.is_container() && channel.topic != *path {
                continue;
            } else if self.rights_of(&subscriber, &channel.topic)?.user.includes(Modes::READ) {
                listeners.push(channel.id);
            } else {
                self.transaction.delete_channel(&channel.id)?;
            }
        }
        for resource in resources.iter().rev() {
            self.transaction.delete(resource, self.agent.web_id())?;
            if self.gives_rights(&resource.path) {
                self.transaction.audit("rights-deleted", resource.path.as_str(), "")?;
            }
            if resource.kind == Kind::Graph {
                self.pods.caches.forget_graph(resource);
            }
        }
        let revision = self.snapshot.revision()?;
        Ok(listeners
            .iter()
            .try_for_each(|id| self.transaction.set_channel_readable_until(id, revision))?)
    }

    /// Queues a job in `queue`, with this edit's agent as its submitter.
    pub fn start_job(
        &self,
        queue: &ResourcePath,
        task: String,
        input: &ResourcePath,
    ) -> Result<ResourcePath, PodError> {
        let path = self.queue_job(queue, task, input, self.agent.web_id())?;
        self.started_jobs.borrow_mut().push(path.clone());
        Ok(path)
    }

    /// The answer to the write does not link to it.
    pub fn queue_job(
        &self,
        queue: &ResourcePath,
        task: String,
        input: &ResourcePath,
        submitter: Option<&str>,
    ) -> Result<ResourcePath, PodError> {
        let path = queue.join(&uuid::Uuid::new_v4().to_string());
        let submitter = submitter.map(String::from);
        self.transaction.add_job(&NewJob {
            path: path.clone(),
            task,
            input: input.clone(),
            submitter,
        })?;
        Ok(path)
    }

    pub(super) fn started_jobs(&self) -> Vec<ResourcePath> {
        self.started_jobs.take()
    }

    fn gives_rights(&self, path: &ResourcePath) -> bool {
        path.is_acl() || (path.as_str().ends_with("/groups") && self.pods.traits(path).must_be_rdf)
    }

    fn make_containers_above(&self, path: &ResourcePath) -> Result<(), PodError> {
        match path.parent() {
            Some(container) if !self.snapshot.has(&container)? => {
                self.put_container(&container, &[]).map(drop)
            }
            _ => Ok(()),
        }
    }
}

impl<'a> Deref for Edit<'a> {
    type Target = Access<'a>;

    fn deref(&self) -> &Self::Target {
        &self.access
    }
}
