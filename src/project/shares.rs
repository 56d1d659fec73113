//! The views in `private/shares/`, each of which fills a folder of its name in `local/models/`.

use super::partners::Roster;
use super::views::{files_in, remove_models};
use super::{Area, ModelHistory, Outputs, Place};
use crate::pod::{Access, Edit, Grant, Modes, PodError};
use crate::store::{Body, Kind, Resource, ResourcePath, Snapshot, StoreError};
use crate::views::View;

const ACL: &str = include_str!("../../acl-templates/project/share.acl.ttl");
const SHARES: &str = "private/shares/";
const ORIGINALS: &str = "private/models/";
const PUBLISHED: &str = "local/models/";

pub struct Share {
    pub project: ResourcePath,
    pub view: ResourcePath,
    pub folder: ResourcePath,
}

impl Share {
    /// For a file directly in `private/shares/`, whether or not it exists.
    pub fn at(view: &ResourcePath) -> Option<Self> {
        let Place::InProject { project, area: Area::Shares { name } } = Place::of(view) else {
            return None;
        };
        let is_file = !(view.is_container() || view.is_auxiliary() || name.contains('/'));
        is_file.then(|| Self {
            folder: project.join(&format!("{PUBLISHED}{name}/")),
            view: view.clone(),
            project,
        })
    }

    /// Checks no rights.
    pub fn all(access: &Access<'_>, project: &ResourcePath) -> Result<Vec<Self>, PodError> {
        Ok(files_in(access, &project.join(SHARES))?.iter().filter_map(Self::at).collect())
    }

    /// The share whose folder `path` is, or lies in.
    pub fn holding(
        snapshot: &Snapshot<'_>,
        path: &ResourcePath,
    ) -> Result<Option<Self>, StoreError> {
        let Place::InProject { project, area: Area::Models { .. } } = Place::of(path) else {
            return Ok(None);
        };
        let in_models = path.as_str()[project.as_str().len()..].strip_prefix(PUBLISHED);
        let Some((name, _)) = in_models.and_then(|own| own.split_once('/')) else {
            return Ok(None);
        };
        let view = snapshot.resource(&project.join(&[SHARES, name].concat()))?;
        Ok(view.filter(|own| own.kind == Kind::Binary).and_then(|own| Self::at(&own.path)))
    }

    /// Where a private model's part is published. `None` for any other model.
    pub fn place_of(&self, original: &ResourcePath) -> Option<ResourcePath> {
        let name = original.as_str().strip_prefix(self.project.join(ORIGINALS).as_str())?;
        Some(self.folder.join(name))
    }

    /// A share gives nobody more than its author could by hand.
    pub fn may_publish(&self, access: &Access<'_>) -> Result<bool, PodError> {
        access.may(Modes::WRITE, &self.project.join(PUBLISHED))
    }

    /// Takes back all that the view has published, and lets in those whom it now names.
    pub fn begin(&self, edit: &Edit<'_>, is_new: bool) -> Result<(), PodError> {
        if !self.may_publish(edit)? {
            return Err(PodError::Refused(format!("a share takes Write on {PUBLISHED}")));
        }
        let is_taken =
            edit.snapshot.has(&self.folder)? || edit.snapshot.has(&self.folder.twin())?;
        if is_new && is_taken {
            return Err(PodError::Conflict(format!(
                "{} exists already; give the share another name",
                self.folder
            )));
        }
        self.withdraw(edit, &self.folder)?;
        edit.put_container(&self.folder, &[])?;
        let Some(named) = self.named_partners(edit)? else { return Ok(()) };
        let roster = Roster::stored(edit, &self.project)?.unwrap_or_default();
        roster.check_partners(&named)?;
        edit.put_turtle(&self.folder.acl(), ACL)?;
        self.grant(edit, &roster)
    }

    /// Gives Read to those of the named partners who are on the project.
    pub fn grant(&self, edit: &Edit<'_>, roster: &Roster) -> Result<(), PodError> {
        let Some(named) = self.named_partners(edit)? else { return Ok(()) };
        let readers = roster.with_staff(|partner| named.contains(&partner.office));
        edit.set_readers(&self.folder, "partners", Grant { is_inherited: true, ..readers })
    }

    /// Replaces the model at `place` and all that was derived from it, so that no version remains.
    pub fn publish(
        &self,
        edit: &Edit<'_>,
        place: &ResourcePath,
        (media_type, file): (&str, &Body),
        outputs: Outputs,
    ) -> Result<(), PodError> {
        let history = ModelHistory::of(place).ok_or(PodError::NotFound)?;
        history.check_room()?;
        history.erase(edit)?;
        edit.put(place, Kind::Binary, media_type, file)?;
        history.publish(edit, 1, outputs)
    }

    /// Removes a published model or folder with its jobs, and the folders that only it was in.
    pub fn withdraw(&self, edit: &Edit<'_>, place: &ResourcePath) -> Result<(), PodError> {
        remove_models(edit, place)?;
        let inside = self.folder.as_str().len();
        match place.parent().filter(|parent| parent.as_str().len() > inside) {
            Some(parent) if !edit.snapshot.has_members(&parent)? => self.withdraw(edit, &parent),
            _ => Ok(()),
        }
    }

    pub fn stored_view(&self, access: &Access<'_>) -> Result<Option<Resource>, PodError> {
        Ok(access.snapshot.resource(&self.view)?.filter(|own| own.kind == Kind::Binary))
    }

    fn named_partners(&self, access: &Access<'_>) -> Result<Option<Vec<String>>, PodError> {
        let view = self.stored_view(access)?.ok_or(PodError::NotFound)?;
        Ok(View::partners_in(&access.snapshot.bytes(&view)?))
    }
}

/// The private model that `model` is a published part of.
pub fn original(
    snapshot: &Snapshot<'_>,
    model: &ResourcePath,
) -> Result<Option<ResourcePath>, StoreError> {
    let share = Share::holding(snapshot, model)?.filter(|_| !model.is_container());
    Ok(share.map(|share| {
        share.project.join(&[ORIGINALS, &model.as_str()[share.folder.as_str().len()..]].concat())
    }))
}

pub fn private_models(
    access: &Access<'_>,
    project: &ResourcePath,
) -> Result<Vec<ResourcePath>, PodError> {
    files_in(access, &project.join(ORIGINALS))
}

/// A client's change there would be lost with the next update, or outlive the share.
pub fn refuse_if_shared(access: &Access<'_>, path: &ResourcePath) -> Result<(), PodError> {
    Share::holding(access.snapshot, path)?.map_or(Ok(()), |share| {
        Err(PodError::Conflict(format!(
            "this is published by {}; change that view, or the private model",
            share.view
        )))
    })
}
