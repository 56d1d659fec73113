//! The jobs `diff`, `restore`, `map`, `integrate` and `merge`. Each writes as its submitter would,
//! so a result in `models/` is a new version.

use super::conflicts::Parties;
use super::failure::Failure;
use super::inputs::{Inputs, Names, Opened, stored_file};
use super::task::Conclusion;
use crate::ifc::Model;
use crate::pod::{Edit, Modes, PodError};
use crate::project::in_background;
use crate::project::partners::Federation;
use crate::project::{ModelHistory, Place};
use crate::revisions::{self, Mapping, Resolutions};
use crate::store::{Body, Resource, ResourcePath};
use crate::views::View;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::sync::Arc;

const MAX_VERSIONS: usize = 16;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Diff {
    old: String,
    new: String,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Restore {
    model: String,
    version: u64,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Map {
    model: String,
    mapping: Value,
    to: String,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct Integrate {
    model: String,
    sub_model: String,
    view: Option<Value>,
    exchange: Option<String>,
    mapping: Option<Value>,
    /// By default, the model itself.
    to: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Merge {
    base: String,
    versions: Vec<String>,
    to: String,
    resolutions: Option<Value>,
    topics: Option<bool>,
}

/// A file that is ready to be written.
pub struct Output {
    path: ResourcePath,
    body: Body,
    /// The revision of each input, in case it is the one to be replaced.
    read: Vec<(ResourcePath, i64)>,
}

impl Output {
    pub fn new(
        inputs: &Inputs<'_>,
        url: &str,
        file: Vec<u8>,
        read: &[&Resource],
    ) -> Result<Self, Failure> {
        let read = read.iter().map(|own| (own.path.clone(), own.revision)).collect();
        let (path, body) = (inputs.path(url)?, inputs.pods.store.blobs.body_of(file)?);
        if let Place::InProject { project, .. } = Place::of(&path) {
            inputs.sharing.desk(&project).check_change(&path, &body)?;
        }
        Ok(Self { path, body, read })
    }

    /// Adds `model`, `version` and the `jobs` that it starts to `result`.
    pub fn write(self, edit: &Edit<'_>, mut result: Value) -> Result<Value, PodError> {
        let based_on = self.read.iter().find(|own| own.0 == self.path).map(|own| own.1);
        let jobs = edit.write_file(&self.path, crate::project::STEP_TYPE, self.body, based_on)?;
        result["model"] = json!(edit.pods.base.url(&self.path));
        if let Some(history) = ModelHistory::of(&self.path) {
            result["version"] = json!(history.latest_version(edit)?);
        }
        result["jobs"] = jobs.iter().map(|own| edit.pods.base.url(own)).collect();
        Ok(result)
    }

    fn conclusion(self, result: Value) -> Conclusion {
        Box::new(move |edit| self.write(edit, result))
    }
}

impl Diff {
    pub fn settle(&mut self, names: &Names<'_>) -> Result<(), PodError> {
        names.file(&mut self.old).and_then(|_| names.file(&mut self.new)).map(drop)
    }

    pub fn run(&self, inputs: &Inputs<'_>) -> Result<Conclusion, Failure> {
        let (old, new) = (inputs.model(&self.old)?, inputs.model(&self.new)?);
        let result = json!(in_background(|| revisions::diff(&old.model, &new.model)));
        Ok(Box::new(|_| Ok(result)))
    }
}

impl Restore {
    pub fn settle(&mut self, names: &Names<'_>) -> Result<(), PodError> {
        names.model(&mut self.model, Modes::WRITE)
    }

    pub fn run(&self, inputs: &Inputs<'_>) -> Result<Conclusion, Failure> {
        let history = ModelHistory::of(&inputs.path(&self.model)?).ok_or(PodError::NotFound)?;
        let (_, file, _) = inputs.file(|access| match history.upload(access, self.version) {
            Err(PodError::NotFound) => Err(PodError::Invalid(format!(
                "the model has no version {}; its latest is {}",
                self.version,
                history.latest_version(access)?
            ))),
            found => Ok(found?.path),
        })?;
        Ok(Output::new(inputs, &self.model, file.into(), &[])?
            .conclusion(json!({ "restored": self.version })))
    }
}

impl Map {
    pub fn settle(&mut self, names: &Names<'_>) -> Result<(), PodError> {
        names.file(&mut self.model)?;
        names.definition(&mut self.mapping, Mapping::shipped)?;
        names.target(&mut self.to)
    }

    pub fn run(&self, inputs: &Inputs<'_>) -> Result<Conclusion, Failure> {
        let (mapping, source) = (inputs.mapping(&self.mapping)?, inputs.model(&self.model)?);
        let mapped = in_background(|| mapping.apply(&source.model))?;
        let result = json!(mapped);
        Ok(Output::new(inputs, &self.to, mapped.file, &[&source.resource])?.conclusion(result))
    }
}

impl Integrate {
    pub fn settle(&mut self, names: &Names<'_>) -> Result<(), PodError> {
        names.file(&mut self.model)?;
        names.file(&mut self.sub_model)?;
        self.view.iter_mut().try_for_each(|own| names.definition(own, View::shipped))?;
        self.mapping.iter_mut().try_for_each(|own| names.definition(own, Mapping::shipped))?;
        names.target(self.to.get_or_insert(self.model.clone()))
    }

    pub fn run(&self, inputs: &Inputs<'_>) -> Result<Conclusion, Failure> {
        let (Opened { model, resource, .. }, edited) =
            (inputs.model(&self.model)?, inputs.model(&self.sub_model)?.model);
        let base = inputs
            .pods
            .base
            .url(&ModelHistory::of(&resource.path).map_or(resource.path.twin(), |own| own.derived));
        let extract = |view| {
            Ok::<_, Failure>(Model::read(
                inputs
                    .extract(&inputs.view(view, self.exchange.as_deref())?, &model, &base)?
                    .file
                    .into(),
            )?)
        };
        let (given, mapping) = (
            self.view.as_ref().map(extract).transpose()?,
            self.mapping.as_ref().map(|own| inputs.mapping(own)).transpose()?,
        );
        let integrated = in_background(|| {
            revisions::integrate_through(mapping.as_ref(), &model, given.as_ref(), &edited)
        })?;
        let file = integrated.file.unwrap_or_else(|| model.text().into());
        Ok(Output::new(inputs, self.to.as_ref().unwrap_or(&self.model), file, &[&resource])?
            .conclusion(json!(integrated.edits)))
    }
}

impl Merge {
    pub fn settle(&mut self, names: &Names<'_>) -> Result<(), PodError> {
        if !(2..=MAX_VERSIONS).contains(&self.versions.len()) {
            return Err(PodError::Invalid(format!(
                "a merge takes from 2 to {MAX_VERSIONS} versions"
            )));
        }
        self.versions
            .iter_mut()
            .chain([&mut self.base])
            .try_for_each(|own| names.file(own).map(drop))?;
        self.resolutions.iter_mut().try_for_each(|own| names.definition(own, |_| None))?;
        names.target(&mut self.to)
    }

    pub fn run(
        &self,
        federation: &Arc<Federation>,
        inputs: &Inputs<'_>,
        project: &ResourcePath,
    ) -> Result<Conclusion, Failure> {
        let base = inputs.model(&self.base)?;
        let versions =
            self.versions.iter().map(|own| inputs.model(own)).collect::<Result<Vec<_>, _>>()?;
        let (resolutions, models) = (
            resolutions(inputs, self.resolutions.as_ref())?,
            Vec::from_iter(versions.iter().map(|own| &own.model)),
        );
        let merged = in_background(|| revisions::merge(&base.model, &models, &resolutions))?;
        let (authors, model) =
            (versions.iter().map(|own| own.author.clone()).collect(), inputs.path(&self.to)?);
        let mut read: Vec<_> = versions.iter().chain([&base]).map(|own| &own.resource).collect();
        let sources = read.iter().map(|own| own.path.clone()).collect();
        let current = inputs
            .inspect(|access| stored_file(access, &model))?
            .filter(|_| ModelHistory::of(&model).is_some());
        if current.as_ref().is_some_and(|current| read.iter().all(|own| own.hash != current.hash)) {
            return Err(Failure::permanent(
                409,
                format!(
                    "{} holds none of these versions, so the merge would undo its changes; add it to them",
                    self.to
                ),
            ));
        }
        read.extend(&current);
        let result = Parties {
            federation,
            inputs,
            project,
            model,
            sources,
            authors,
            wants_topics: self.topics,
            checkout: None,
        }
        .settle(&merged)?;
        Ok(Output::new(
            inputs,
            &self.to,
            merged.file.unwrap_or_else(|| base.model.text().into()),
            &read,
        )?
        .conclusion(result))
    }
}

pub fn resolutions(inputs: &Inputs<'_>, value: Option<&Value>) -> Result<Resolutions, Failure> {
    let Some(value) = value else { return Ok(Resolutions::default()) };
    Resolutions::read(&inputs.definition(value, |_| None)?)
        .map_err(|error| Failure::from(error).about("the resolutions"))
}
