//! The models in our `local/`, and the parts that views take of them. Nothing here reaches `private/`.

use super::Desk;
use super::talk::SharedModel;
use crate::identity::Agent;
use crate::ifc::Model;
use crate::pod::{Access, Modes, PodError};

use crate::project::{self, ModelHistory, Share, in_background};
use crate::store::{Resource, ResourcePath};
use crate::views::{SubModel, View};

const MODELS: &str = "local/models/";

/// A model's latest upload that could be converted.
pub struct Local {
    pub history: ModelHistory,
    pub upload: Resource,
    pub listed: SharedModel,
}

impl Desk {
    /// Those that all of `readers` may read.
    pub(super) fn models_for(&self, readers: &[String]) -> Result<Vec<Local>, PodError> {
        let books = self.books()?;
        let mut models = self.local_models(|access, model| {
            readers.iter().try_fold(true, |may, reader| Ok(may && may_read(access, reader, model)?))
        })?;
        for model in &mut models {
            model.listed.count_on(&books.own.statement.models);
        }
        Ok(models)
    }

    /// Those that some partner may read.
    pub(super) fn shared_models(&self) -> Result<Vec<Local>, PodError> {
        let offices = self.roster()?.unwrap_or_default().with_staff(|_| true).agents;
        self.local_models(|access, model| {
            offices
                .iter()
                .try_fold(false, |may, office| Ok(may || may_read(access, office, model)?))
        })
    }

    pub(super) fn open(&self, upload: &Resource) -> Result<Model, PodError> {
        let file = self.inspect(|access| {
            let current =
                access.snapshot.resource(&upload.path)?.filter(|own| own.hash == upload.hash);
            Ok(access.snapshot.bytes(&current.ok_or(PodError::PreconditionFailed("this job"))?)?)
        })?;
        in_background(|| Model::read(file)).map_err(|error| PodError::Invalid(error.to_string()))
    }

    pub(super) fn extract(
        &self,
        view: &View,
        local: &Local,
    ) -> Result<(Model, SubModel), PodError> {
        let (model, base) = (self.open(&local.upload)?, self.pods.base.url(&local.history.derived));
        project::extract(&self.pods, view, &model, &base).map(|part| (model, part))
    }

    fn local_models(
        &self,
        is_wanted: impl Fn(&Access<'_>, &ResourcePath) -> Result<bool, PodError>,
    ) -> Result<Vec<Local>, PodError> {
        let folder = self.project.join(MODELS);
        self.inspect(|access| {
            let mut models = Vec::new();
            for history in project::files_in(access, &folder)?.iter().filter_map(ModelHistory::of) {
                let Some((version, upload)) = history.converted(access)? else { continue };
                let share = Share::holding(access.snapshot, &history.model)?;
                let view = share.map(|own| own.stored_view(access)).transpose()?.flatten();
                let original = project::original(access.snapshot, &history.model)?
                    .and_then(|own| ModelHistory::of(&own));
                let first = original.as_ref().unwrap_or(&history).first_revision(access)?;
                let listed = SharedModel {
                    name: history.model.as_str()[folder.as_str().len()..].into(),
                    tag: blake3::Hash::from(upload.hash).to_hex().to_string(),
                    version,
                    edition: view.map_or(first, |own| own.revision.max(first)),
                };
                models.extend(is_wanted(access, &history.model)?.then_some(Local {
                    history,
                    upload,
                    listed,
                }));
            }
            Ok(models)
        })
    }
}

/// It need not exist.
pub fn is_local_model(project: &ResourcePath, path: &ResourcePath) -> bool {
    path.as_str().starts_with(project.join(MODELS).as_str())
        && !path.is_container()
        && !path.is_auxiliary()
}

fn may_read(access: &Access<'_>, web_id: &str, path: &ResourcePath) -> Result<bool, PodError> {
    Ok(access.rights_of(&Agent::new(Some(web_id)), path)?.user.includes(Modes::READ))
}
