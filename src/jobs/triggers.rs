//! What a client's write sets off. `pod` calls this inside the write's commit.

use super::task::Task;
use crate::pod::{Conventions, Edit, PodError, Traits};
use crate::project::{self, Area, ModelHistory, Place};
use crate::store::{Body, Kind, Resource, ResourcePath, Snapshot, StoreError};

pub struct Triggers;

impl Conventions for Triggers {
    fn traits(&self, path: &ResourcePath) -> Traits {
        project::traits(path)
    }

    fn source(
        &self,
        snapshot: &Snapshot<'_>,
        path: &ResourcePath,
    ) -> Result<Option<ResourcePath>, StoreError> {
        project::source(snapshot, path)
    }

    fn is_history(&self, path: &ResourcePath, source: &ResourcePath) -> bool {
        project::is_history(path, source)
    }

    fn partitions(
        &self,
        snapshot: &Snapshot<'_>,
        root: &ResourcePath,
    ) -> Result<Vec<ResourcePath>, StoreError> {
        project::partitions(snapshot, root)
    }

    fn replacing(
        &self,
        edit: &Edit<'_>,
        previous: &Resource,
        kind: Kind,
        body: &Body,
    ) -> Result<(), PodError> {
        match history_of_model(previous) {
            Some(_) if kind != Kind::Binary => Err(PodError::Conflict(
                "a model cannot be replaced by an RDF document; delete it first".into(),
            )),
            // The same bytes again are no new version, but they are converted again.
            Some(history) if previous.hash != body.hash => history.archive(edit, previous),
            _ => Ok(()),
        }
    }

    fn written(&self, edit: &Edit<'_>, resource: &Resource, is_new: bool) -> Result<(), PodError> {
        if let Place::InProject { project, area: Area::AccessPoint } = Place::of(&resource.path) {
            if is_new {
                project::create_skeleton(edit, &project)?;
            }
            project::restore_aggregation(edit, resource)?;
        } else if let Some(history) = history_of_model(resource) {
            history.check_room()?;
            let task = Task::ConvertModel { version: history.latest_version(edit)? };
            edit.start_job(&history.project.join("jobs/"), task.to_json(), &resource.path)?;
        }
        Ok(())
    }

    fn deleted(&self, edit: &Edit<'_>, resource: &Resource) -> Result<(), PodError> {
        ModelHistory::of(&resource.path).map_or(Ok(()), |history| history.erase(edit))
    }
}

/// Every file in `models/` that is not RDF is taken for a model.
fn history_of_model(resource: &Resource) -> Option<ModelHistory> {
    (resource.kind == Kind::Binary).then(|| ModelHistory::of(&resource.path))?
}
