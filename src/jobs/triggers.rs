//! What a client's write sets off. `pod` calls this inside the write's commit.

use super::task::Task;
use crate::pod::{Conventions, Edit, Modes, PodError, Traits};
use crate::project::{self, Area, CheckTopics, ModelHistory, Place, Share, issues};
use crate::sharing::{self, Need};
use crate::store::{Body, Kind, Resource, ResourcePath, Snapshot, StoreError};
use crate::views::View;
use oxrdf::Triple;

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

    fn is_named_only(&self, path: &ResourcePath, source: &ResourcePath) -> bool {
        project::is_named_only(path, source)
    }

    fn original(
        &self,
        snapshot: &Snapshot<'_>,
        source: &ResourcePath,
    ) -> Result<Option<ResourcePath>, StoreError> {
        project::original(snapshot, source)
    }

    fn check(&self, path: &ResourcePath, file: &[u8]) -> Result<(), PodError> {
        project::read_view(file)?;
        if Share::at(path).is_none()
            && Need::at(path).is_none()
            && View::partners_in(file).is_some()
        {
            return Err(PodError::Invalid(
                "invalid view: partners has an effect only in private/shares/ and private/needs/"
                    .into(),
            ));
        }
        Ok(())
    }

    fn describe(&self, url: &str, file: &[u8]) -> Vec<Triple> {
        project::describe_view(url, file)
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
        let Place::InProject { project, area } = Place::of(&resource.path) else { return Ok(()) };
        project::refuse_if_shared(edit, &resource.path)?;
        let tasks = match (area, history_of_model(resource)) {
            (Area::AccessPoint, _) => {
                if is_new {
                    project::create_skeleton(edit, &project)?;
                }
                return project::restore_aggregation(edit, resource);
            }
            (Area::Local, _) => return project::restore_topics_link(edit, resource),
            (Area::Imports, _) if resource.kind == Kind::Binary => vec![Task::ImportBcf],
            (Area::Views { .. }, _) if !resource.path.is_container() => {
                // At once, since the view may have been narrowed.
                project::withdraw_view(edit, &project, resource)?;
                let models = project::models_of(edit, &project)?;
                let mut models = models.iter().filter(|_| resource.kind == Kind::Binary);
                return models
                    .try_for_each(|model| apply_view(edit, &project, &resource.path, model));
            }
            (Area::Shares { .. }, _) => {
                let Some(share) = Share::at(&resource.path) else { return Ok(()) };
                if resource.kind != Kind::Binary {
                    return Err(PodError::Invalid(
                        "a share is a view, in JSON, mvdXML or IDS".into(),
                    ));
                }
                share.begin(edit, is_new)?;
                let models = project::private_models(edit, &project)?;
                return models.iter().try_for_each(|model| share_model(edit, &share, model));
            }
            (Area::Needs { .. }, _) if sharing::check_need(edit, &project, resource)?.is_some() => {
                vec![Task::Replicate]
            }
            (_, Some(history)) => {
                history.check_room()?;
                let version = history.latest_version(edit)?;
                let geometry =
                    (edit.pods.limits.meshing.workers > 0).then_some(Task::MeshModel { version });
                let is_new_version = history.record_upload(edit, version)?;
                let comparison = is_new_version.then_some(Task::CompareVersions { version });
                [Task::ConvertModel { version }]
                    .into_iter()
                    .chain(geometry)
                    .chain(comparison)
                    .collect()
            }
            _ => return Ok(()),
        };
        tasks.iter().try_for_each(|task| {
            edit.start_job(&project.join("jobs/"), task.to_json(), &resource.path).map(drop)
        })?;
        if history_of_model(resource).is_some() {
            let shares = Share::all(edit, &project)?;
            shares.iter().try_for_each(|share| share_model(edit, share, &resource.path))?;
            apply_views(edit, &project, &resource.path)?;
        }
        Ok(())
    }

    fn rewritten(
        &self,
        edit: &Edit<'_>,
        previous: &Resource,
        earlier: &[Triple],
        resource: &Resource,
    ) -> Result<(), PodError> {
        issues::record_rewrite(edit, previous, earlier, resource)
    }

    fn deleted(&self, edit: &Edit<'_>, resource: &Resource) -> Result<(), PodError> {
        project::refuse_if_shared(edit, &resource.path)?;
        match (Place::of(&resource.path), ModelHistory::of(&resource.path)) {
            (Place::InProject { project, .. }, Some(history)) => {
                for share in Share::all(edit, &project)? {
                    let place = share.place_of(&resource.path).filter(|own| !own.is_container());
                    place.map_or(Ok(()), |place| share.withdraw(edit, &place))?;
                }
                CheckTopics::stop_following(edit, &project, &resource.path)?;
                history.erase(edit)
            }
            (Place::InProject { area: Area::Shares { .. }, .. }, _) => Share::at(&resource.path)
                .filter(|_| resource.kind == Kind::Binary)
                .map_or(Ok(()), |share| share.withdraw(edit, &share.folder)),
            (Place::InProject { area: Area::Needs { .. }, .. }, _) => {
                edit.transaction.delete_jobs_on(&resource.path)?;
                Need::at(&resource.path).map_or(Ok(()), |need| edit.remove(&need.folder))
            }
            (Place::InProject { area: Area::Imports, .. }, _) => {
                Ok(edit.transaction.delete_jobs_on(&resource.path)?)
            }
            (Place::InProject { project, area: Area::Views { .. } }, _) => {
                CheckTopics::stop_following(edit, &project, &resource.path)?;
                project::withdraw_view(edit, &project, resource)
            }
            _ => issues::forget_history(edit, &resource.path),
        }
    }
}

/// Every file in `models/` that is not RDF is taken for a model.
fn history_of_model(resource: &Resource) -> Option<ModelHistory> {
    (resource.kind == Kind::Binary).then(|| ModelHistory::of(&resource.path))?
}

/// For a model that a share has just published, with its linked data.
pub fn follow_publication(
    edit: &Edit<'_>,
    project: &ResourcePath,
    model: &ResourcePath,
) -> Result<(), PodError> {
    if edit.pods.limits.meshing.workers > 0 {
        edit.queue_job(
            &project.join("jobs/"),
            Task::MeshModel { version: 1 }.to_json(),
            model,
            None,
        )?;
    }
    for view in project::views_of(edit, project)? {
        let task = Task::ApplyView { view: view.to_string() };
        edit.queue_job(&project.join("jobs/"), task.to_json(), model, None)?;
    }
    Ok(())
}

/// For a share whose approval has changed.
pub fn republish(edit: &Edit<'_>, share: &Share) -> Result<(), PodError> {
    let models = project::private_models(edit, &share.project)?;
    models.iter().try_for_each(|model| share_model(edit, share, model))
}

fn apply_views(
    edit: &Edit<'_>,
    project: &ResourcePath,
    model: &ResourcePath,
) -> Result<(), PodError> {
    let views = project::views_of(edit, project)?;
    views.iter().try_for_each(|view| apply_view(edit, project, view, model))
}

fn apply_view(
    edit: &Edit<'_>,
    project: &ResourcePath,
    view: &ResourcePath,
    model: &ResourcePath,
) -> Result<(), PodError> {
    queue(edit, project, &Task::ApplyView { view: view.to_string() }, view, model)
}

fn share_model(edit: &Edit<'_>, share: &Share, model: &ResourcePath) -> Result<(), PodError> {
    let task = Task::ShareModel { view: share.view.to_string() };
    share.place_of(model).map_or(Ok(()), |_| queue(edit, &share.project, &task, &share.view, model))
}

/// A job's counts tell of both inputs, so it is the writer's only if the writer may read both.
fn queue(
    edit: &Edit<'_>,
    project: &ResourcePath,
    task: &Task,
    view: &ResourcePath,
    model: &ResourcePath,
) -> Result<(), PodError> {
    let (queue, task) = (project.join("jobs/"), task.to_json());
    match edit.may(Modes::READ, view)? && edit.may(Modes::READ, model)? {
        true => edit.start_job(&queue, task, model).map(drop),
        false => edit.queue_job(&queue, task, model, None).map(drop),
    }
}
