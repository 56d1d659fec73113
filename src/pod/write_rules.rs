//! Whether an agent may make a change, and which refusal tells them no more than they may know.

use super::upload::mode_to_create;
use super::{Access, Modes, PodError, Preconditions, Validators};
use crate::store::{Resource, ResourcePath};

/// Where a write would land.
pub(super) enum Target {
    Existing(Resource),
    /// The containers that must be made first, outermost first.
    New(Vec<ResourcePath>),
}

impl Access<'_> {
    /// `mode` is what the write takes of the resource itself.
    pub(super) fn check_put(
        &self,
        path: &ResourcePath,
        mode: Modes,
        preconditions: &Preconditions,
    ) -> Result<Target, PodError> {
        self.refuse_if(self.pods.traits(path).read_only, path)?;
        if self.row_behind(path)?.is_some() || path.described().is_some() {
            let existing = self.existing(path, mode)?;
            self.check_preconditions(preconditions, path, Some(&existing))?;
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
        let mode_on_container = mode_to_create(self.pods, outermost);
        if mode_on_container != Modes::CONTROL {
            self.require(mode, path)?;
        }
        if path.is_acl() && !missing.is_empty() {
            return Err(PodError::Conflict(format!(
                "create the container {outermost} before an ACL in it"
            )));
        }
        if !path.is_acl() {
            self.require(mode_on_container, &outermost.parent().ok_or(PodError::NotFound)?)?;
            if self.snapshot.has(&outermost.twin())? {
                return Err(PodError::Conflict(format!(
                    "{} exists, so {outermost} cannot",
                    outermost.twin()
                )));
            }
        }
        self.check_preconditions(preconditions, path, None)?;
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
        self.check_preconditions(preconditions, container, Some(&existing))
    }

    /// Whether the agent may add `path` as a POST would, making the containers above it if need be.
    pub fn check_add(&self, path: &ResourcePath) -> Result<(), PodError> {
        let mut outermost = path.clone();
        for container in path.ancestors() {
            // An ACL can be written before its resource, and then says who may create that.
            if self.snapshot.has(&outermost.acl())? {
                self.require(Modes::WRITE, &outermost)?;
            }
            if self.snapshot.has(&container)? {
                self.require(mode_to_create(self.pods, &outermost), &container)?;
                break;
            }
            outermost = container;
        }
        if self.snapshot.has(&outermost)? || self.snapshot.has(&outermost.twin())? {
            return Err(PodError::Conflict(format!("{outermost} exists already")));
        }
        Ok(())
    }

    /// Whether the agent could delete `path` and all inside it, one by one.
    pub fn check_remove(&self, path: &ResourcePath) -> Result<(), PodError> {
        self.require(Modes::WRITE, path)?;
        self.require(Modes::WRITE, &path.parent().ok_or(PodError::NotFound)?)?;
        if path.is_container() {
            let inside = self.snapshot.subtree(path, &[])?;
            for inner in inside.iter().filter(|inner| !inner.path.is_auxiliary()) {
                self.require(Modes::WRITE, &inner.path)?;
            }
        }
        Ok(())
    }

    /// The refusal of a POST to something that is no container.
    pub fn refuse_post(&self, path: &ResourcePath) -> PodError {
        match self.existing(path, Modes::APPEND) {
            Ok(_) => PodError::NotAllowed("only a container takes POST; use PUT".into()),
            Err(refusal) => refusal,
        }
    }

    pub(super) fn check_delete(&self, path: &ResourcePath) -> Result<Resource, PodError> {
        let traits = self.pods.traits(path);
        self.refuse_if(traits.read_only.or(traits.permanent), path)?;
        let resource = self.existing(path, Modes::WRITE)?;
        if let Some(container) = path.parent().filter(|_| !path.is_auxiliary()) {
            self.require(Modes::WRITE, &container)?;
        }
        if path.is_container() {
            // Whether it is empty is part of its content.
            self.require(Modes::READ, path)?;
            if self.snapshot.has_members(path)? {
                return Err(PodError::Conflict("the container is not empty".into()));
            }
            // An ACL that waits for its resource would go too.
            for inner in self.snapshot.subtree(path, &[])? {
                if inner.path != *path && inner.path != path.acl() {
                    self.require(Modes::WRITE, &inner.path)?;
                }
            }
        }
        Ok(resource)
    }

    /// A description exists as soon as its subject does, and a container's is kept in the container's row.
    pub(super) fn row_behind(&self, path: &ResourcePath) -> Result<Option<Resource>, PodError> {
        match (self.snapshot.resource(path)?, path.described()) {
            (None, Some(subject)) => Ok(self.snapshot.resource(&subject)?),
            (row, _) => Ok(row),
        }
    }

    /// Only those who could read a resource learn that it is missing.
    pub(super) fn existing(&self, path: &ResourcePath, mode: Modes) -> Result<Resource, PodError> {
        match self.row_behind(path)? {
            Some(resource) => self.require(mode, path).map(|_| resource),
            None if self.may(Modes::READ, path)? => Err(PodError::NotFound),
            None => Err(self.refusal(if path.is_acl() { Modes::CONTROL } else { mode })),
        }
    }

    /// Those who have no rights at all get the same refusal as anywhere else.
    pub(super) fn refuse_if(
        &self,
        reason: Option<&str>,
        path: &ResourcePath,
    ) -> Result<(), PodError> {
        match reason {
            None => Ok(()),
            Some(_) if self.rights(path)?.user == Modes::NONE => Err(self.refusal(Modes::WRITE)),
            Some(reason) => Err(PodError::NotAllowed(reason.into())),
        }
    }

    pub(super) fn check_preconditions(
        &self,
        preconditions: &Preconditions,
        path: &ResourcePath,
        current: Option<&Resource>,
    ) -> Result<(), PodError> {
        if preconditions.is_empty() {
            return Ok(());
        }
        let validators = |row: &Resource| {
            if row.path == *path { self.validators(row) } else { Ok(Validators::of(row)) }
        };
        preconditions.check_write(current.map(validators).transpose()?)
    }

    /// `wanted`, or else a variation of it that keeps its extension.
    pub(super) fn free_path(&self, wanted: &ResourcePath) -> Result<ResourcePath, PodError> {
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
