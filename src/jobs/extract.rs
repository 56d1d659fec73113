//! The jobs `apply-view`, which keeps a view of a model current, and `extract`, which is started by hand.
//!
//! What they make is read under the model's ACL, and depends on nothing but the model and the view.

use super::checks::Pair;
use super::convert_model::history;
use super::failure::Failure;
use super::inputs::{Inputs, Names, Opened, stored_file};
use super::task::{Conclusion, report_progress};
use crate::identity::Agent;
use crate::ifc::Model;
use crate::project::in_background;

use crate::pod::{Edit, PodError};
use crate::project::{self, ModelHistory, Place, Share, SubModelFiles};
use crate::store::{JobRecord, Resource, ResourcePath};
use crate::views::View;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Request {
    /// A JSON view itself, a shipped view's name, or the URL of a file on this server.
    view: Value,
    /// URLs, which may be relative to the project. By default, all that the submitter may read.
    models: Option<Vec<String>>,
    exchange: Option<String>,
}

/// What a view takes of one model.
pub struct Part {
    history: ModelHistory,
    source: Resource,
    pub files: SubModelFiles,
}

pub fn apply_view(inputs: &Inputs<'_>, job: &JobRecord, view: &str) -> Result<Conclusion, Failure> {
    let pods = inputs.pods;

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
    let model = in_background(|| Model::read(upload))?;
    let Place::InProject { project, .. } = Place::of(&view) else {
        return Err(PodError::NotFound.into());
    };
    let (rules, pair) = (
        project::read_view(&file)?,
        Pair { project: &project, model: &history.model, rules: &view },
    );
    let check = pair.check(inputs, &file, &rules, &model)?;
    let mut files = sub_model(inputs, &history, model, &rules)?;
    check.into_iter().for_each(|own| files.report["check"] = own);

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
    pub fn settle(&mut self, names: &Names<'_>) -> Result<(), PodError> {
        names.models(&mut self.models, names.whole_models()?)?;
        names.definition(&mut self.view, View::shipped)
    }

    /// Refuses an invalid view at once, if the request itself holds it.
    pub fn check(&self) -> Result<(), PodError> {
        if self.view.is_object() {
            project::read_view(self.view.to_string().as_bytes()).map(drop)
        } else {
            Ok(())
        }
    }

    pub fn run(&self, inputs: &Inputs<'_>, job: &JobRecord) -> Result<Conclusion, Failure> {
        let view = inputs.view(&self.view, self.exchange.as_deref())?;
        let (parts, job) = (parts(inputs, job, &view, self.models.as_deref())?, job.path.clone());
        Ok(Box::new(move |edit| Ok(json!({ "extracts": publish_parts(edit, &job, &parts)? }))))
    }
}

pub fn parts(
    inputs: &Inputs<'_>,
    job: &JobRecord,
    view: &View,
    models: Option<&[String]>,
) -> Result<Vec<Part>, Failure> {
    let (models, mut parts) = (models.unwrap_or_default(), Vec::new());
    for url in models {
        let Opened { model, resource, .. } = inputs.model(url)?;
        let history = ModelHistory::of(&resource.path).ok_or(PodError::NotFound)?;
        let files =
            sub_model(inputs, &history, model, view).map_err(|failure| failure.about(url))?;
        parts.push(Part { history, source: resource, files });
        report_progress(inputs.pods, job, parts.len() as f64 / models.len() as f64);
    }
    Ok(parts)
}

pub fn publish_parts(
    edit: &Edit<'_>,
    job: &ResourcePath,
    parts: &[Part],
) -> Result<Value, PodError> {
    let publish = |Part { history, source, files }: &Part| {
        // A share that was narrowed meanwhile must not get back what it has lost.
        let is_share = Share::holding(edit.snapshot, &history.model)?.is_some();
        let current = stored_file(edit, &history.model)?;
        current.filter(|own| !is_share || own.hash == source.hash).ok_or_else(|| {
            PodError::Missing(format!("{} is gone", edit.pods.base.url(&history.model)))
        })?;
        project::make_room_in(edit, &history.derived.join("extracts/"))?;
        publish(edit, files, &history.extract_folder(job))
    };
    parts.iter().map(publish).collect()
}

/// Its elements keep the IRIs that they have in the whole model.
fn sub_model(
    inputs: &Inputs<'_>,
    history: &ModelHistory,
    model: Model,
    view: &View,
) -> Result<SubModelFiles, Failure> {
    let (pods, base) = (inputs.pods, inputs.pods.base.url(&history.derived));
    let extracted = inputs.extract(view, &model, &base)?;
    drop(model);
    let ifc = pods.store.blobs.body_of(extracted.file)?;
    let file = ifc.bytes()?;
    let graph_file =
        project::convert(pods, in_background(|| Model::read(file))?, &base)?.graph_file;
    let mut report = json!(extracted.report);
    report["model"] = json!(pods.base.url(&history.model));
    Ok(SubModelFiles { ifc, graph_file, report })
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
    for key in ["model", "view", "version", "selected", "elements", "properties", "warnings"] {
        files.report.get(key).into_iter().for_each(|value| result[key] = value.clone());
    }
    files
        .report
        .get("check")
        .into_iter()
        .for_each(|own| result["isPassed"] = own["isPassed"].clone());
    Ok(result)
}
