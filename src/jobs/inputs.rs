//! The files that a job is told to work on: named when it is submitted, and read, with its
//! submitter's rights, when it runs.

use super::failure::Failure;
use crate::identity::Agent;
use crate::ifc::Model;
use crate::project::in_background;

use crate::pod::{Access, Modes, PodError, Pods};
use crate::project::{self, ModelHistory};
use crate::revisions::Mapping;
use crate::sharing::Sharing;
use crate::store::{JobRecord, Kind, Resource, ResourcePath};
use crate::views::{SubModel, View};
use bytes::Bytes;
use serde_json::Value;
use std::sync::Arc;

type Shipped = fn(&str) -> Option<&'static [u8]>;

/// Checks each name in a request, and makes it an absolute URL.
pub struct Names<'a> {
    pub access: &'a Access<'a>,
    pub project: &'a ResourcePath,
}

impl Names<'_> {
    /// A name may be relative to the project.
    pub fn place(&self, name: &mut String, mode: Modes) -> Result<ResourcePath, PodError> {
        let base = &self.access.pods.base;
        let url =
            url::Url::parse(&base.url(self.project)).and_then(|own| own.join(name.trim())).ok();
        let path = url.and_then(|url| base.path_of(url.as_str()));
        let path =
            path.ok_or_else(|| PodError::Invalid(format!("{name:.200} is not on this server")))?;
        self.access.require(mode, &path)?;
        *name = base.url(&path);
        Ok(path)
    }

    pub fn file(&self, name: &mut String) -> Result<ResourcePath, PodError> {
        let found = stored_file(self.access, &self.place(name, Modes::READ)?)?;
        found
            .map(|own| own.path)
            .ok_or_else(|| PodError::Invalid(format!("there is no file at {name:.200}")))
    }

    pub fn model(&self, name: &mut String, mode: Modes) -> Result<(), PodError> {
        let path = self.place(name, mode | Modes::READ)?;
        if mode.includes(Modes::WRITE) {
            project::refuse_if_shared(self.access, &path)?;
        }
        let is_ours =
            path.as_str().starts_with(self.project.as_str()) && ModelHistory::of(&path).is_some();
        stored_file(self.access, &path)?
            .filter(|_| is_ours)
            .map(drop)
            .ok_or_else(|| PodError::Invalid(format!("{name:.200} is not a model of this project")))
    }

    /// Without names, those of `candidates` that the agent may read.
    pub fn models(
        &self,
        names: &mut Option<Vec<String>>,
        candidates: Vec<ResourcePath>,
    ) -> Result<(), PodError> {
        let (access, mut readable) = (self.access, Vec::new());
        for model in candidates.iter().filter(|_| names.is_none()) {
            readable.extend(access.may(Modes::READ, model)?.then(|| access.pods.base.url(model)));
        }
        let models = names.get_or_insert(readable);
        models.iter_mut().try_for_each(|own| self.model(own, Modes::READ))?;
        models.sort();
        models.dedup();
        if models.is_empty() {
            return Err(PodError::Invalid("there is no model to extract from".into()));
        }
        Ok(())
    }

    /// The project's, without the shared parts of those that the agent may read whole.
    pub fn whole_models(&self) -> Result<Vec<ResourcePath>, PodError> {
        let mut whole = Vec::new();
        for model in project::models_of(self.access, self.project)? {
            let original = project::original(self.access.snapshot, &model)?;
            let is_repeat = original.map_or(Ok(false), |own| self.access.may(Modes::READ, &own))?;
            whole.extend((!is_repeat).then_some(model));
        }
        Ok(whole)
    }

    /// Where a result is to be written.
    pub fn target(&self, name: &mut String) -> Result<(), PodError> {
        match self.place(name, Modes::WRITE)? {
            path if path.is_container() || path.is_auxiliary() => {
                Err(PodError::Invalid(format!("{name:.200} cannot be an IFC file")))
            }
            _ => Ok(()),
        }
    }

    /// A JSON object that is the thing itself, the name of a shipped one, or that of a file.
    pub fn definition(&self, value: &mut Value, shipped: Shipped) -> Result<(), PodError> {
        match value {
            Value::String(name) if shipped(name).is_none() => self.file(name).map(drop),
            Value::String(_) | Value::Object(_) => Ok(()),
            other => Err(PodError::Invalid(format!(
                "expected a JSON object or a URL, found {:.60}",
                other.to_string()
            ))),
        }
    }
}

pub fn stored_file(access: &Access<'_>, path: &ResourcePath) -> Result<Option<Resource>, PodError> {
    Ok(access.snapshot.resource(path)?.filter(|own| own.kind == Kind::Binary))
}

pub struct Inputs<'a> {
    pub pods: &'a Arc<Pods>,
    pub sharing: &'a Sharing,
    pub submitter: Agent,
}

/// A model as it was stored at one moment.
pub struct Opened {
    pub model: Model,
    pub resource: Resource,
    pub author: Option<String>,
}

impl<'a> Inputs<'a> {
    pub fn of(sharing: &'a Sharing, job: &JobRecord) -> Self {
        Self {
            pods: &sharing.federation.pods,
            sharing,
            submitter: Agent::new(job.submitter.as_deref()),
        }
    }

    pub fn path(&self, url: &str) -> Result<ResourcePath, PodError> {
        self.pods.base.path_of(url).ok_or(PodError::NotFound)
    }

    pub fn inspect<T>(
        &self,
        work: impl Fn(&Access<'_>) -> Result<T, PodError>,
    ) -> Result<T, PodError> {
        self.pods.inspect_blocking(&self.submitter, work)
    }

    /// `locate` chooses it in the same snapshot.
    pub fn file(
        &self,
        locate: impl Fn(&Access<'_>) -> Result<ResourcePath, PodError>,
    ) -> Result<(Resource, Bytes, Option<String>), PodError> {
        self.inspect(|access| {
            let path = locate(access)?;
            access.require(Modes::READ, &path)?;
            let file = stored_file(access, &path)?.ok_or_else(|| {
                PodError::Missing(format!("{} is gone", self.pods.base.url(&path)))
            })?;
            Ok((file.clone(), access.snapshot.bytes(&file)?, access.snapshot.author(&path)?))
        })
    }

    pub fn model_at(
        &self,
        locate: impl Fn(&Access<'_>) -> Result<ResourcePath, PodError>,
    ) -> Result<Opened, Failure> {
        let (resource, file, author) = self.file(locate)?;
        let model = in_background(|| Model::read(file))
            .map_err(|error| Failure::from(error).about(&self.pods.base.url(&resource.path)))?;
        Ok(Opened { model, resource, author })
    }

    pub fn model(&self, url: &str) -> Result<Opened, Failure> {
        self.model_at(|_| self.path(url))
    }

    pub fn definition(&self, value: &Value, shipped: Shipped) -> Result<Bytes, PodError> {
        match value.as_str() {
            Some(name) => shipped(name)
                .map_or_else(|| Ok(self.file(|_| self.path(name))?.1), |own| Ok(own.into())),
            None => Ok(value.to_string().into()),
        }
    }

    pub fn view(&self, value: &Value, exchange: Option<&str>) -> Result<View, PodError> {
        project::read_view(&self.definition(value, View::shipped)?)?
            .for_exchange(exchange)
            .map_err(project::view_refusal)
    }

    pub fn mapping(&self, value: &Value) -> Result<Mapping, Failure> {
        Mapping::read(&self.definition(value, Mapping::shipped)?)
            .map_err(|error| Failure::from(error).about("the mapping"))
    }

    /// `base` is that of the model's IRIs, for the view's queries.
    pub fn extract(&self, view: &View, model: &Model, base: &str) -> Result<SubModel, Failure> {
        Ok(project::extract(self.pods, view, model, base)?)
    }
}
