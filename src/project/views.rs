//! The files in `local/views/`, and the sub-models that views make of a project's models.

use super::layout::STEP_TYPE;
use super::{Area, ModelHistory, Place};
use crate::pod::{Access, Edit, PodError};
use crate::rdf::json_triples;
use crate::store::{Body, Kind, Resource, ResourcePath};
use crate::text::Refusal;
use crate::views::View;
use oxrdf::Triple;
use serde_json::Value;

/// Derived resources cannot be deleted by hand, so the oldest make way.
const EXTRACTS_KEPT: usize = 20;

pub struct SubModelFiles {
    pub ifc: Body,
    pub graph_file: Body,
    pub report: Value,
}

impl ModelHistory {
    /// For a file or a folder in `local/views/`.
    pub fn view_folder(&self, view: &ResourcePath) -> Option<ResourcePath> {
        let Place::InProject { area: Area::Views { name }, .. } = Place::of(view) else {
            return None;
        };
        let folder = self.derived.join(&format!("views/{name}"));
        (!view.is_auxiliary()).then(|| if folder.is_container() { folder } else { folder.twin() })
    }

    pub fn extract_folder(&self, job: &ResourcePath) -> ResourcePath {
        self.derived.join(&format!("extracts/{}/", job.split().1))
    }
}

/// For one more in a folder of extracts.
pub fn make_room_in(edit: &Edit<'_>, extracts: &ResourcePath) -> Result<(), PodError> {
    let mut reports = edit.snapshot.subtree(extracts, &[])?;
    reports.retain(|own| own.kind == Kind::Report);
    reports.sort_by_key(|own| -own.revision);
    let oldest = reports.iter().skip(EXTRACTS_KEPT - 1);
    oldest.filter_map(|own| own.path.parent()).try_for_each(|folder| edit.remove(&folder))
}

impl SubModelFiles {
    pub fn publish(&self, edit: &Edit<'_>, folder: &ResourcePath) -> Result<(), PodError> {
        edit.put(&folder.join("model.ifc"), Kind::Binary, STEP_TYPE, &self.ifc)?;
        edit.put(&folder.join("lbd"), Kind::Graph, "", &self.graph_file)?;
        super::models::put_report(edit, &folder.join("report"), &self.report)
    }

    /// What an earlier state of the view or the model gave would now mislead, so only the report stays.
    pub fn publish_failure(
        edit: &Edit<'_>,
        folder: &ResourcePath,
        report: &Value,
    ) -> Result<(), PodError> {
        ["model.ifc", "lbd"].iter().try_for_each(|name| edit.remove(&folder.join(name)))?;
        super::models::put_report(edit, &folder.join("report"), report)
    }
}

/// In both workspaces. Checks no rights.
pub fn models_of(
    access: &Access<'_>,
    project: &ResourcePath,
) -> Result<Vec<ResourcePath>, PodError> {
    Ok([
        files_in(access, &project.join("local/models/"))?,
        files_in(access, &project.join("private/models/"))?,
    ]
    .concat())
}

pub fn views_of(
    access: &Access<'_>,
    project: &ResourcePath,
) -> Result<Vec<ResourcePath>, PodError> {
    files_in(access, &project.join("local/views/"))
}

pub fn files_in(access: &Access<'_>, folder: &ResourcePath) -> Result<Vec<ResourcePath>, PodError> {
    let all = access.snapshot.subtree(folder, &[])?.into_iter();
    Ok(all.filter(|own| own.kind == Kind::Binary).map(|own| own.path).collect())
}

pub fn withdraw_view(
    edit: &Edit<'_>,
    project: &ResourcePath,
    view: &Resource,
) -> Result<(), PodError> {
    let models = models_of(edit, project)?;
    let mut folders =
        models.iter().filter_map(|model| ModelHistory::of(model)?.view_folder(&view.path));
    folders.try_for_each(|folder| edit.remove(&folder))
}

pub fn read_view(file: &[u8]) -> Result<View, PodError> {
    View::read(file).map_err(view_refusal)
}

pub fn view_refusal(error: Refusal) -> PodError {
    let cause = format!("invalid view: {error}");
    match error.line {
        None => PodError::Invalid(cause),
        line => PodError::Malformed { cause, line },
    }
}

pub fn describe_view(url: &str, file: &[u8]) -> Vec<Triple> {
    json_triples(url, "View", &View::read(file).map(|view| view.to_json()).unwrap_or_default())
}

/// A model or a folder of them, with their jobs and all that was derived from them.
pub fn remove_models(edit: &Edit<'_>, place: &ResourcePath) -> Result<(), PodError> {
    if place.is_container() {
        files_in(edit, place)?
            .iter()
            .try_for_each(|model| edit.transaction.delete_jobs_on(model))?;
    }
    edit.remove(place)?;
    ModelHistory::of(place).map_or(Ok(()), |history| history.erase(edit))
}
