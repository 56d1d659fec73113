//! The jobs `apply-view`, which keeps a view of a model current, and `extract`, which is started by hand.
//!
//! What they make is read under the model's ACL, and depends on nothing but the model and the view.

use super::convert_model::{history, in_background};
use super::failure::Failure;
use super::task::{Conclusion, report_progress};
use crate::identity::Agent;
use crate::ifc::Model;
use crate::lbd::{self, Searchable};
use crate::pod::{Access, Edit, Modes, PodError, Pods};
use crate::project::{self, ModelHistory, SubModelFiles};
use crate::store::{JobRecord, Kind, Resource, ResourcePath};
use crate::views::View;
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::sync::Arc;
use tokio::runtime::Handle;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Request {
    /// A JSON view itself, a shipped view's name, or the URL of a file on this server.
    view: Value,
    /// URLs, which may be relative to the project. By default, all that the submitter may read.
    models: Option<Vec<String>>,
    exchange: Option<String>,
}

pub fn apply_view(pods: &Arc<Pods>, job: &JobRecord, view: &str) -> Result<Conclusion, Failure> {
    let (history, view) = (history(job)?, ResourcePath::parse(view).map_err(PodError::from)?);
    let folder = history.view_folder(&view).ok_or(PodError::NotFound)?;
    let superseded = json!({ "view": pods.base.url(&view), "isSuperseded": true });
    let found = pods.inspect(&Agent::ANONYMOUS, |access| {
        let Some(file) = stored_file(access, &view)? else { return Ok(None) };
        let unread = || {
            PodError::Invalid("the upload could not be converted, so no view applies to it".into())
        };
        let (version, upload) = history.converted(access)?.ok_or_else(unread)?;
        Ok(Some((
            file.revision,
            access.snapshot.bytes(&file)?,
            version,
            access.snapshot.bytes(&upload)?,
        )))
    })?;
    let Some((revision, file, version, upload)) = found else {
        return Ok(Box::new(|_| Ok(superseded)));
    };
    let mut files = sub_model(pods, &history, upload, &project::read_view(&file)?)?;
    (files.report["view"], files.report["version"]) = (json!(pods.base.url(&view)), json!(version));
    Ok(Box::new(move |edit| match stored_file(edit, &view)? {
        Some(file) if file.revision == revision => publish(edit, &files, &folder),
        _ => Ok(superseded),
    }))
}

pub fn record_failure(
    edit: &Edit<'_>,
    job: &JobRecord,
    view: &str,
    error: &Value,
) -> Result<(), PodError> {
    let (view, base) = (ResourcePath::parse(view)?, &edit.pods.base);
    let (Some(folder), Some(_)) = (history(job)?.view_folder(&view), stored_file(edit, &view)?)
    else {
        return Ok(());
    };
    SubModelFiles::publish_failure(
        edit,
        &folder,
        &json!({ "model": base.url(&job.input), "view": base.url(&view), "error": error }),
    )
}

impl Request {
    /// Checks the submitter's rights and the names, and makes each URL absolute.
    pub fn settle(&mut self, access: &Access<'_>, project: &ResourcePath) -> Result<(), PodError> {
        let (base, models) = (&access.pods.base, project::models_of(access, project)?);
        let readable = |written: &str| {
            let url =
                url::Url::parse(&base.url(project)).and_then(|own| own.join(written.trim())).ok();
            let path = url.and_then(|url| base.path_of(url.as_str()));
            let path = path.ok_or_else(|| {
                PodError::Invalid(format!("{written:.200} is not on this server"))
            })?;
            access.require(Modes::READ, &path).map(|_| path)
        };
        let mut chosen = Vec::new();
        for written in self.models.iter().flatten() {
            let missing =
                || PodError::Invalid(format!("{written:.200} is not a model of this project"));
            chosen.push(
                Some(readable(written)?).filter(|own| models.contains(own)).ok_or_else(missing)?,
            );
        }
        for model in models.into_iter().filter(|_| self.models.is_none()) {
            chosen.extend(access.may(Modes::READ, &model)?.then_some(model));
        }
        chosen.sort();
        chosen.dedup();
        if chosen.is_empty() {
            return Err(PodError::Invalid("there is no model to extract from".into()));
        }
        self.models = Some(chosen.iter().map(|model| base.url(model)).collect());
        match &self.view {
            Value::String(name) if View::shipped(name).is_some() => {}
            Value::String(written) => {
                let missing = || PodError::Invalid(format!("there is no view at {written:.200}"));
                self.view = json!(
                    base.url(&stored_file(access, &readable(written)?)?.ok_or_else(missing)?.path)
                );
            }
            Value::Object(_) => {}
            _ => {
                return Err(PodError::Invalid(
                    "view must be a JSON view, or the URL of a view".into(),
                ));
            }
        }
        Ok(())
    }

    /// Refuses an invalid view at once, if the request itself holds it.
    pub fn check(&self) -> Result<(), PodError> {
        if self.view.is_object() {
            project::read_view(self.view.to_string().as_bytes()).map(drop)
        } else {
            Ok(())
        }
    }

    pub fn inputs(&self) -> impl Iterator<Item = &str> {
        let view = self.view.as_str().filter(|own| View::shipped(own).is_none());
        self.models.iter().flatten().map(String::as_str).chain(view)
    }

    pub fn run(&self, pods: &Arc<Pods>, job: &JobRecord) -> Result<Conclusion, Failure> {
        let submitter = Agent::new(job.submitter.as_deref());
        let read = |url: &str| {
            let path = pods.base.path_of(url).ok_or(PodError::NotFound)?;
            let read = |access: &Access<'_>| {
                access.require(Modes::READ, &path)?;
                let file = stored_file(access, &path)?
                    .ok_or_else(|| PodError::Missing(format!("{url} is gone")))?;
                Ok((file.path.clone(), access.snapshot.bytes(&file)?))
            };
            Handle::current()
                .block_on(pods.with_groups(|| async { pods.inspect(&submitter, read) }))
        };
        let view = match self.view.as_str() {
            Some(name) => View::shipped(name)
                .map_or_else(|| read(name).map(|own| own.1), |own| Ok(own.into()))?,
            None => self.view.to_string().into(),
        };
        let view = project::read_view(&view)?
            .for_exchange(self.exchange.as_deref())
            .map_err(project::view_refusal)?;
        let (models, mut made) = (self.models.as_deref().unwrap_or_default(), Vec::new());
        for url in models {
            let (path, upload) = read(url)?;
            let history = ModelHistory::of(&path).ok_or(PodError::NotFound)?;
            let files =
                sub_model(pods, &history, upload, &view).map_err(|failure| failure.about(url))?;
            made.push((history, files));
            report_progress(pods, job, made.len() as f64 / models.len() as f64);
        }
        let job = job.path.clone();
        Ok(Box::new(move |edit| {
            let publish = |(history, files): &(ModelHistory, SubModelFiles)| {
                stored_file(edit, &history.model)?.ok_or_else(|| {
                    PodError::Missing(format!("{} is gone", edit.pods.base.url(&history.model)))
                })?;
                history.make_room_for_extract(edit)?;
                publish(edit, files, &history.extract_folder(&job))
            };
            Ok(json!({ "extracts": made.iter().map(publish).collect::<Result<Value, _>>()? }))
        }))
    }
}

fn stored_file(access: &Access<'_>, path: &ResourcePath) -> Result<Option<Resource>, PodError> {
    Ok(access.snapshot.resource(path)?.filter(|own| own.kind == Kind::Binary))
}

/// Its elements keep the IRIs that they have in the whole model.
fn sub_model(
    pods: &Arc<Pods>,
    history: &ModelHistory,
    upload: Bytes,
    view: &View,
) -> Result<SubModelFiles, Failure> {
    let (model, base) = (in_background(|| Model::read(upload))?, pods.base.url(&history.derived));
    let mut answers = Vec::new();
    if !view.queries().is_empty() {
        let searchable = in_background(|| Searchable::of(&model, &base));
        for query in view.queries() {
            answers.push(searchable.objects(
                &Handle::current().block_on(pods.first_column(searchable.graph.clone(), query))?,
            ));
        }
    }
    let extracted =
        in_background(|| view.extract(&model, &answers)).map_err(project::view_refusal)?;
    drop(model);
    let ifc = pods.store.blobs.body_of(extracted.file)?;
    let file = ifc.bytes()?;
    let graph = in_background(|| Model::read(file).map(|own| lbd::convert(own, &base).graph))?;
    let mut writer = pods.store.blobs.writer()?;
    graph.write_file(&mut writer)?;
    let mut report = json!(extracted.report);
    report["model"] = json!(pods.base.url(&history.model));
    Ok(SubModelFiles { ifc, graph_file: writer.finish()?, report })
}

fn publish(
    edit: &Edit<'_>,
    files: &SubModelFiles,
    folder: &ResourcePath,
) -> Result<Value, PodError> {
    files.publish(edit, folder)?;
    let [ifc, lbd, report] =
        ["model.ifc", "lbd", "report"].map(|name| edit.pods.base.url(&folder.join(name)));
    let mut result = json!({ "ifc": ifc, "lbd": lbd, "report": report });
    for key in ["model", "view", "version", "selected", "elements", "warnings"] {
        files.report.get(key).into_iter().for_each(|value| result[key] = value.clone());
    }
    Ok(result)
}
