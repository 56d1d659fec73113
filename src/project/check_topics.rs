//! The topics that one rules file has raised on one model, and who asked for them.

use super::partners::books_of;
use crate::bcf::Guid;
use crate::pod::{Access, Edit, PodError};
use crate::store::{Body, Kind, ResourcePath};
use serde::{Deserialize, Serialize};
use serde_json::json;

/// It lies in no pod, since it lends its follower's rights. Stored, so names must stay readable.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct CheckTopics {
    model: String,
    rules: String,
    /// In whose name each upload updates them.
    pub follower: Option<String>,
    pub exchange: Option<String>,
    /// Those that failed last time.
    pub raised: Vec<Raised>,
    /// Those that failed before that: one that fails again replaces its viewpoint.
    pub closed: Vec<Raised>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Raised {
    pub topic: Guid,
    pub viewpoint: Option<Guid>,
    /// Of all that we wrote.
    pub digest: u64,
    /// Of the description alone, to tell when a person has rewritten it.
    pub description: u64,
}

impl CheckTopics {
    pub fn of(
        access: &Access<'_>,
        project: &ResourcePath,
        model: &ResourcePath,
        rules: &ResourcePath,
    ) -> Result<Self, PodError> {
        let blank = Self { model: model.to_string(), rules: rules.to_string(), ..Self::default() };
        let stored = access
            .snapshot
            .resource(&blank.path(project))?
            .map(|own| access.json(&own))
            .transpose()?;
        Ok(stored.and_then(|own| serde_json::from_value(own).ok()).unwrap_or(blank))
    }

    pub fn save(&self, edit: &Edit<'_>, project: &ResourcePath) -> Result<(), PodError> {
        Ok(edit
            .transaction
            .put(
                &self.path(project),
                Kind::Binary,
                "",
                &Body::inline(json!(self).to_string()),
                None,
            )
            .map(drop)?)
    }

    /// For a model or a rules file that is deleted. Another of its name may be someone else's.
    pub fn stop_following(
        edit: &Edit<'_>,
        project: &ResourcePath,
        path: &ResourcePath,
    ) -> Result<(), PodError> {
        for stored in edit.snapshot.subtree(&folder(project), &[])? {
            let own: Self = serde_json::from_value(edit.json(&stored)?).unwrap_or_default();
            if own.model == path.as_str() || own.rules == path.as_str() {
                Self { follower: None, ..own }.save(edit, project)?;
            }
        }
        Ok(())
    }

    fn path(&self, project: &ResourcePath) -> ResourcePath {
        folder(project)
            .join(&blake3::hash(format!("{} {}", self.model, self.rules).as_bytes()).to_hex()[..32])
    }
}

fn folder(project: &ResourcePath) -> ResourcePath {
    books_of(project).join("checks/")
}
