//! Creating, replacing and deleting as an agent. Rights are checked inside the commit.

use super::upload::mode_to_create;
use super::{Access, Destination, Edit, Modes, PodError, Pods, Preconditions, Upload, Validators};
use crate::identity::Agent;
use crate::rdf::{self, Syntax};
use crate::store::{Kind, Resource, ResourcePath};
use std::sync::Arc;

pub struct Written {
    pub path: ResourcePath,
    pub is_new: bool,
    /// `None` for a container, which is not served as it was sent.
    pub validators: Option<Validators>,
    /// The jobs that the write started.
    pub jobs: Vec<ResourcePath>,
}

/// Where a write would land.
pub(super) enum Target {
    Existing(Resource),
    /// The containers that must be made first, outermost first.
    New(Vec<ResourcePath>),
}

impl Pods {
    pub async fn write(
        self: &Arc<Self>,
        agent: &Agent,
        upload: Upload,
    ) -> Result<Written, PodError> {
        self.edit(agent, move |edit| {
            let (path, previous) = match &upload.plan.destination {
                Destination::At(path) => {
                    (path.clone(), make_way(edit, path, &upload.plan.preconditions)?)
                }
                Destination::Within { container, wanted } => {
                    edit.check_post(container, wanted, &upload.plan.preconditions)?;
                    (edit.free_path(wanted)?, None)
                }
            };
            let resource = store(edit, &path, previous.as_ref(), &upload)?;
            edit.pods.conventions.written(edit, &resource, previous.is_none())?;
            let validators = (!path.is_container()).then(|| Validators::of(&resource));
            Ok(Written { path, is_new: previous.is_none(), validators, jobs: edit.started_jobs() })
        })
        .await
    }

    pub async fn delete(
        self: &Arc<Self>,
        agent: &Agent,
        path: ResourcePath,
        preconditions: Preconditions,
    ) -> Result<(), PodError> {
        self.edit(agent, move |edit| {
            let resource = edit.check_delete(&path)?;
            edit.check_preconditions(&preconditions, Some(&resource))?;
            edit.remove(&path)?;
            edit.pods.conventions.deleted(edit, &resource)
        })
        .await
    }
}

/// Creates the missing containers above `path`, and returns the resource that is there.
fn make_way(
    edit: &Edit<'_>,
    path: &ResourcePath,
    preconditions: &Preconditions,
) -> Result<Option<Resource>, PodError> {
    loop {
        let missing = match edit.check_put(path, preconditions)? {
            Target::Existing(previous) => return Ok(Some(previous)),
            Target::New(missing) => missing,
        };
        // One at a time, since a new container may bring others, and ACLs, with it.
        let Some(outermost) = missing.first() else { return Ok(None) };
        edit.pods.conventions.written(edit, &edit.put_container(outermost, &[])?, true)?;
    }
}

fn store(
    edit: &Edit<'_>,
    path: &ResourcePath,
    previous: Option<&Resource>,
    upload: &Upload,
) -> Result<Resource, PodError> {
    let Upload { plan, body } = upload;
    let content_type = plan.content_type.as_deref().unwrap_or_default();
    if plan.kind != Kind::Container {
        if let Some(previous) = previous {
            edit.pods.conventions.replacing(edit, previous, plan.kind, body)?;
        }
        return edit.put(path, plan.kind, content_type, body);
    }
    match (Syntax::readable(content_type), previous) {
        (None, Some(previous)) => Ok(previous.clone()),
        (Some(syntax), _) if body.size > 0 => {
            let listing = edit.listing(path, None)?;
            let sent = rdf::parse(&body.bytes()?, syntax, &listing.url)?;
            edit.put_container(path, &listing.own_triples_in(sent)?)
        }
        _ => edit.put_container(path, &[]),
    }
}

impl Access<'_> {
    pub(super) fn check_put(
        &self,
        path: &ResourcePath,
        preconditions: &Preconditions,
    ) -> Result<Target, PodError> {
        self.refuse_if(self.pods.traits(path).read_only, path)?;
        if let Some(existing) = self.snapshot.resource(path)? {
            self.require(Modes::WRITE, path)?;
            self.check_preconditions(preconditions, Some(&existing))?;
            return Ok(Target::Existing(existing));
        }
        let mut missing = Vec::new();
        for container in path.ancestors() {
            if self.snapshot.has(&container)? {
                break;
            }
            missing.insert(0, container);
        }
        let outermost = missing.first().unwrap_or(path);
        let mode = mode_to_create(self.pods, outermost);
        if mode != Modes::CONTROL {
            self.require(Modes::WRITE, path)?;
        }
        if path.is_acl() && !missing.is_empty() {
            return Err(PodError::Conflict(format!(
                "create the container {outermost} before an ACL in it"
            )));
        }
        if !path.is_acl() {
            self.require(mode, &outermost.parent().ok_or(PodError::NotFound)?)?;
            if self.snapshot.has(&outermost.twin())? {
                return Err(PodError::Conflict(format!(
                    "{} exists, so {outermost} cannot",
                    outermost.twin()
                )));
            }
        }
        self.check_preconditions(preconditions, None)?;
        Ok(Target::New(missing))
    }

    pub(super) fn check_post(
        &self,
        container: &ResourcePath,
        member: &ResourcePath,
        preconditions: &Preconditions,
    ) -> Result<(), PodError> {
        self.refuse_if(self.pods.traits(member).read_only, container)?;
        let existing = self.existing(container, mode_to_create(self.pods, member))?;
        self.check_preconditions(preconditions, Some(&existing))
    }

    /// The refusal of a POST to something that is no container.
    pub fn refuse_post(&self, path: &ResourcePath) -> PodError {
        match self.existing(path, Modes::APPEND) {
            Ok(_) => PodError::NotAllowed("only a container takes POST; use PUT".into()),
            Err(refusal) => refusal,
        }
    }

    fn check_delete(&self, path: &ResourcePath) -> Result<Resource, PodError> {
        let traits = self.pods.traits(path);
        self.refuse_if(traits.read_only.or(traits.permanent), path)?;
        let resource = self.existing(path, Modes::WRITE)?;
        if let Some(container) = path.parent().filter(|_| !path.is_acl()) {
            self.require(Modes::WRITE, &container)?;
        }
        if path.is_container() && self.snapshot.has_members(path)? {
            return Err(PodError::Conflict("the container is not empty".into()));
        }
        Ok(resource)
    }

    /// Only those who could read a resource learn that it is missing.
    fn existing(&self, path: &ResourcePath, mode: Modes) -> Result<Resource, PodError> {
        match self.snapshot.resource(path)? {
            Some(resource) => self.require(mode, path).map(|_| resource),
            None if self.may(Modes::READ, path)? => Err(PodError::NotFound),
            None => Err(self.refusal(if path.is_acl() { Modes::CONTROL } else { mode })),
        }
    }

    /// Those who have no rights at all get the same refusal as anywhere else.
    fn refuse_if(&self, reason: Option<&str>, path: &ResourcePath) -> Result<(), PodError> {
        match reason {
            None => Ok(()),
            Some(_) if self.rights(path)?.user == Modes::NONE => Err(self.refusal(Modes::WRITE)),
            Some(reason) => Err(PodError::NotAllowed(reason.into())),
        }
    }

    fn check_preconditions(
        &self,
        preconditions: &Preconditions,
        current: Option<&Resource>,
    ) -> Result<(), PodError> {
        if preconditions.is_empty() {
            return Ok(());
        }
        preconditions.check_write(current.map(|resource| self.validators(resource)).transpose()?)
    }

    /// `wanted`, or else a variation of it that keeps its extension.
    fn free_path(&self, wanted: &ResourcePath) -> Result<ResourcePath, PodError> {
        // An ACL can be written before its resource, and then says who may create that.
        let is_spoken_for = self.snapshot.has(&wanted.acl())? && !self.may(Modes::WRITE, wanted)?;
        if !(is_spoken_for || self.snapshot.has(wanted)? || self.snapshot.has(&wanted.twin())?) {
            return Ok(wanted.clone());
        }
        let (container, name) = wanted.split();
        let (stem, rest) = name.split_at(name.rfind('.').or(name.find('/')).unwrap_or(name.len()));
        let suffix = uuid::Uuid::new_v4().as_u128() as u32;
        self.free_path(&ResourcePath::parse(&format!("{container}{stem}-{suffix:08x}{rest}"))?)
    }
}
