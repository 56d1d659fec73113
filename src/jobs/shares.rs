//! The jobs `share-model`, which keeps the published part of a private model current, and
//! `preview-share`, which shows what a view would publish.

use super::convert_model::history;
use super::extract;
use super::failure::Failure;
use super::inputs::{Inputs, Names, stored_file};
use super::task::Conclusion;
use super::triggers;
use crate::identity::Agent;
use crate::ifc::Model;
use crate::pod::{Access, Edit, Modes, PodError};
use crate::project::in_background;
use crate::project::partners::Roster;
use crate::project::{self, ModelHistory, STEP_TYPE, Share};
use crate::store::{JobRecord, ResourcePath};
use crate::views::{self, View};
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::io::{self, Cursor, Write};

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Preview {
    view: Value,
    /// By default, all private ones that the submitter may read.
    models: Option<Vec<String>>,
}

/// A share and a model, as they were at one moment.
struct Sources {
    view_revision: i64,
    view: Bytes,
    model: Bytes,
}

pub fn run(inputs: &Inputs<'_>, job: &JobRecord, view: &str) -> Result<Conclusion, Failure> {
    let (pods, original) = (inputs.pods, history(job)?);
    let (share, place) = target(job, view)?;
    let author =
        pods.inspect(&Agent::ANONYMOUS, |access| Ok(access.snapshot.author(&share.view)?))?;
    // Whoever changed the model may have no say over the view, so the rights are its author's.
    let as_author = Inputs { submitter: Agent::new(author.as_deref()), ..*inputs };
    let superseded = json!({ "view": pods.base.url(&share.view), "isSuperseded": true });
    let Some(sources) = as_author.inspect(|access| sources(access, &share, &original))? else {
        return Ok(Box::new(|_| Ok(superseded)));
    };
    let desk = inputs.sharing.desk(&share.project);
    if desk.awaits_approval(&share)? {
        let result = json!({ "view": pods.base.url(&share.view), "published": null, "awaitsApproval": true });
        let (job, view) = (job.clone(), view.to_owned());
        return Ok(Box::new(move |edit| withdraw(edit, &job, &view).map(|()| result)));
    }
    let model = in_background(|| Model::read(sources.model))?;

    let mut part = inputs.extract(
        &project::read_view(&sources.view)?,
        &model,
        &pods.base.url(&original.derived),
    )?;
    drop(model);
    part.report.warnings.extend(desk.leave_out_given(&mut part.file)?);
    let mut result = json!({ "view": pods.base.url(&share.view), "published": null });
    let report = json!(part.report);
    ["selected", "elements", "warnings"].iter().for_each(|&key| result[key] = report[key].clone());
    let mut published = None;
    // An empty part would still tell partners that the model exists.
    if part.report.selected > 0 {
        let (media_type, file) = packed_as_named(&place, part.file)?;
        let file = pods.store.blobs.body_of(file)?;
        desk.check_change(&place, &file)?;
        let history = ModelHistory::of(&place).ok_or(PodError::NotFound)?;
        let bytes = file.bytes()?;
        let outputs = project::convert(
            pods,
            in_background(|| Model::read(bytes))?,
            &pods.base.url(&history.derived),
        )?;
        (result["published"], published) =
            (json!(pods.base.url(&place)), Some((media_type, file, outputs)));
    }
    Ok(Box::new(move |edit| {
        if share.stored_view(edit)?.is_none_or(|own| own.revision != sources.view_revision) {
            return Ok(superseded);
        }
        let earlier = stored_file(edit, &place)?;
        match published {
            None => share.withdraw(edit, &place)?,
            // Partners are not to learn of a change that lies outside their part.
            Some((_, file, _)) if earlier.is_some_and(|own| own.hash == file.hash) => {}
            Some((media_type, file, outputs)) => {
                share.publish(edit, &place, (media_type, &file), outputs)?;
                triggers::follow_publication(edit, &share.project, &place)?;
            }
        }
        Ok(result)
    }))
}

/// What cannot be kept current, or is no longer approved, is taken back.
pub fn withdraw(edit: &Edit<'_>, job: &JobRecord, view: &str) -> Result<(), PodError> {
    let (share, place) = target(job, view)?;
    share.stored_view(edit)?.map_or(Ok(()), |_| share.withdraw(edit, &place))
}

fn target(job: &JobRecord, view: &str) -> Result<(Share, ResourcePath), PodError> {
    let share = Share::at(&ResourcePath::parse(view)?).ok_or(PodError::NotFound)?;
    let place = share.place_of(&job.input).ok_or(PodError::NotFound)?;
    Ok((share, place))
}

fn sources(
    access: &Access<'_>,
    share: &Share,
    original: &ModelHistory,
) -> Result<Option<Sources>, PodError> {
    let Some(view) = share.stored_view(access)? else { return Ok(None) };
    if access.snapshot.author(&share.view)?.as_deref() != access.agent.web_id() {
        return Ok(None);
    }
    if !(access.may(Modes::READ, &original.model)? && share.may_publish(access)?) {
        return Err(PodError::Refused(
            "whoever last wrote the share may not publish this model; someone who may must write it"
                .into(),
        ));
    }
    let upload = original.converted_upload(access)?.ok_or_else(|| {
        PodError::Invalid("the upload could not be converted, so nothing of it is shared".into())
    })?;
    Ok(Some(Sources {
        view_revision: view.revision,
        view: access.snapshot.bytes(&view)?,
        model: access.snapshot.bytes(&upload)?,
    }))
}

/// The part keeps its model's name, so that of an archive must be an archive.
fn packed_as_named(place: &ResourcePath, file: Vec<u8>) -> io::Result<(&'static str, Vec<u8>)> {
    let media_type = project::traits(place).usual_type.unwrap_or(STEP_TYPE);
    if media_type == STEP_TYPE {
        return Ok((media_type, file));
    }
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    // With a fixed time, so that the same part gives the same bytes.
    let options = zip::write::SimpleFileOptions::default()
        .last_modified_time(zip::DateTime::default())
        .large_file(file.len() as u64 >= zip::ZIP64_BYTES_THR);
    archive.start_file("model.ifc", options)?;
    archive.write_all(&file)?;
    Ok((media_type, archive.finish()?.into_inner()))
}

impl Preview {
    pub fn settle(&mut self, names: &Names<'_>) -> Result<(), PodError> {
        names.models(&mut self.models, project::private_models(names.access, names.project)?)?;
        names.definition(&mut self.view, View::shipped)
    }

    pub fn run(&self, inputs: &Inputs<'_>, job: &JobRecord) -> Result<Conclusion, Failure> {
        let file = inputs.definition(&self.view, View::shipped)?;
        let (view, named) = (project::read_view(&file)?, View::partners_in(&file));
        let roster =
            inputs.inspect(|access| Roster::stored(access, &job.input))?.unwrap_or_default();
        roster.check_partners(named.as_deref().unwrap_or_default())?;
        let partners = named.unwrap_or_else(|| roster.with_staff(|_| true).agents);
        let mut parts = extract::parts(inputs, job, &view, self.models.as_deref())?;
        parts.retain(|part| part.files.report["selected"] != 0);
        for part in &mut parts {
            let file = part.files.ifc.bytes()?;
            let model = in_background(|| Model::read(file))?;
            part.files.report["properties"] = json!(views::property_names(&model));
        }
        let job = job.path.clone();
        Ok(Box::new(move |edit| {
            Ok(
                json!({ "partners": partners, "models": extract::publish_parts(edit, &job, &parts)? }),
            )
        }))
    }
}
