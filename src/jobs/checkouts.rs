//! The jobs `check-out` and `check-in`. A check-out keeps what was handed out, so that a check-in can
//! tell the user's edits from all else, however far the model has moved on.

use super::conflicts::{self, Parties};
use super::failure::Failure;
use super::inputs::{Inputs, Names, stored_file};
use super::revise::{Output, resolutions};
use super::task::Conclusion;
use crate::ifc::Model;
use crate::pod::{Modes, PodError};
use crate::project::in_background;
use crate::project::issues::{Scope, Writer};
use crate::project::partners::Federation;
use crate::project::{Checkout, ModelHistory};
use crate::revisions::{self, Mapping};
use crate::store::{JobRecord, ResourcePath};
use crate::views::View;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::cell::Cell;
use std::sync::Arc;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CheckOut {
    model: String,
    /// By default, the whole model.
    view: Option<Value>,
    exchange: Option<String>,
    mapping: Option<Value>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct CheckIn {
    checkout: String,
    sub_model: String,
    resolutions: Option<Value>,
    topics: Option<bool>,
}

impl CheckOut {
    pub fn settle(&mut self, names: &Names<'_>) -> Result<(), PodError> {
        names.model(&mut self.model, Modes::WRITE)?;
        self.view.iter_mut().try_for_each(|own| names.definition(own, View::shipped))?;
        self.mapping.iter_mut().try_for_each(|own| names.definition(own, Mapping::shipped))
    }

    pub fn run(&self, inputs: &Inputs<'_>, job: &JobRecord) -> Result<Conclusion, Failure> {
        let (pods, history) =
            (inputs.pods, ModelHistory::of(&inputs.path(&self.model)?).ok_or(PodError::NotFound)?);
        let version = Cell::new(0);
        let opened = inputs.model_at(|access| {
            history
                .latest_version(access)
                .map(|own| version.set(own))
                .map(|()| history.model.clone())
        })?;
        let view = self.view.clone().unwrap_or_else(|| json!({}));
        let extracted = inputs.extract(
            &inputs.view(&view, self.exchange.as_deref())?,
            &opened.model,
            &pods.base.url(&history.derived),
        )?;
        let (mut file, mut report) = (extracted.file, json!(extracted.report));
        let mut files = vec![("view", inputs.definition(&view, View::shipped)?.into())];
        if let Some(value) = &self.mapping {
            let (mapping, model) = (inputs.mapping(value)?, Model::read(file.into())?);
            let mapped =
                mapping.way_back().and_then(|_| in_background(|| mapping.apply(&model)))?;
            (report["losses"], file) = (json!(mapped.losses), mapped.file);
            files.push(("mapping", inputs.definition(value, Mapping::shipped)?.into()));
        }
        files.push(("model.ifc", file));
        let files = files
            .into_iter()
            .map(|(name, own)| Ok((name, pods.store.blobs.body_of(own)?)))
            .collect::<Result<Vec<_>, Failure>>()?;
        let checkout = Checkout {
            folder: history.checkout_folder(&job.path),
            history,
            version: version.get(),
            author: job.submitter.clone(),
        };
        Ok(Box::new(move |edit| {
            // A model of that name that was deleted and written anew has other versions.
            let upload = checkout
                .history
                .upload(edit, checkout.version)
                .ok()
                .filter(|own| own.hash == opened.resource.hash);
            upload.ok_or_else(|| PodError::Missing("the model is gone".into()))?;
            checkout.open(edit, &files, report)
        }))
    }
}

impl CheckIn {
    pub fn settle(&mut self, names: &Names<'_>) -> Result<(), PodError> {
        let checkout = Checkout::at(names.access, &names.place(&mut self.checkout, Modes::READ)?)?;
        names.model(&mut names.access.pods.base.url(&checkout.history.model), Modes::WRITE)?;
        if checkout.author.as_deref() != names.access.agent.web_id()
            && !names.access.may(Modes::CONTROL, &checkout.history.model)?
        {
            return Err(PodError::Refused("this check-out is someone else's".into()));
        }
        names.file(&mut self.sub_model)?;
        self.resolutions.iter_mut().try_for_each(|own| names.definition(own, |_| None))
    }

    pub fn run(
        &self,
        federation: &Arc<Federation>,
        inputs: &Inputs<'_>,
        project: &ResourcePath,
    ) -> Result<Conclusion, Failure> {
        let checkout =
            inputs.inspect(|access| Checkout::at(access, &inputs.path(&self.checkout)?))?;
        let Checkout { history, folder, version, .. } = &checkout;
        let base = inputs.model_at(|access| Ok(history.upload(access, *version)?.path))?;
        let (given, edited) = (
            inputs.model_at(|_| Ok(folder.join("model.ifc")))?.model,
            inputs.model(&self.sub_model)?.model,
        );
        let mapping = inputs.inspect(|access| stored_file(access, &folder.join("mapping")))?;
        let mapping = mapping
            .map(|own| inputs.mapping(&json!(inputs.pods.base.url(&own.path))))
            .transpose()?;
        let integrated = in_background(|| match &mapping {
            Some(mapping) => mapping.reintegrate(&base.model, &given, &edited),
            None => revisions::integrate(&base.model, Some(&given), &edited),
        })?;
        let (mut result, url) = (json!(integrated.edits), inputs.pods.base.url(&history.model));
        let output = match integrated.file {
            None => None,
            Some(file) if base.resource.path == history.model => {
                Some(Output::new(inputs, &url, file, &[&base.resource])?)
            }
            Some(file) => {
                let (latest, own) = (inputs.model(&url)?, Model::read(file.into())?);
                let resolutions = resolutions(inputs, self.resolutions.as_ref())?;
                let merged = in_background(|| {
                    revisions::merge(&base.model, &[&own, &latest.model], &resolutions)
                })?;
                let authors =
                    vec![inputs.submitter.web_id().map(String::from), latest.author.clone()];
                let parties = Parties {
                    federation,
                    inputs,
                    project,
                    model: history.model.clone(),
                    sources: Vec::new(),
                    authors,
                    wants_topics: self.topics,
                    checkout: Some(inputs.pods.base.url(folder)),
                };
                result["resolved"] = parties.settle(&merged)?["resolved"].take();
                Some(Output::new(
                    inputs,
                    &url,
                    merged.file.unwrap_or_else(|| base.model.text().into()),
                    &[&latest.resource],
                )?)
            }
        };
        let scope = Scope::without_partners(&inputs.submitter, &project.join("local/"));
        let topics = conflicts::topics_of(federation, &scope, &inputs.pods.base.url(folder))?;
        Ok(Box::new(move |edit| {
            for topic in &topics {
                if edit.snapshot.has(&topic.topic.path)? {
                    conflicts::close(&Writer::new(edit, topic)?)?;
                }
            }
            edit.require(Modes::WRITE, &checkout.history.model)?;
            edit.remove(&checkout.folder)?;
            match output {
                Some(output) => output.write(edit, result),
                None => Ok(result),
            }
        }))
    }
}
