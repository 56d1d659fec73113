//! The open check-outs of a model, in `derived/{model}/checkouts/`.

use super::models::put_report;
use super::{ModelHistory, STEP_TYPE, source};
use crate::pod::{Access, Edit, PodError};
use crate::store::{Body, Kind, ResourcePath};
use serde_json::{Value, json};

pub struct Checkout {
    pub history: ModelHistory,
    pub folder: ResourcePath,
    pub version: u64,
    pub author: Option<String>,
}

impl Checkout {
    /// Checks no rights.
    pub fn at(access: &Access<'_>, folder: &ResourcePath) -> Result<Self, PodError> {
        let folder = if folder.is_container() { folder.clone() } else { folder.twin() };
        let history = source(access.snapshot, &folder)?.and_then(|model| ModelHistory::of(&model));
        let history = history.filter(|own| folder.parent() == Some(own.derived.join("checkouts/")));
        let Some((history, report)) =
            history.zip(access.snapshot.resource(&folder.join("report"))?)
        else {
            return Err(PodError::Invalid(format!(
                "{} is no open check-out",
                access.pods.base.url(&folder)
            )));
        };
        let report = access.json(&report)?;
        Ok(Self {
            history,
            folder,
            version: report["version"].as_u64().unwrap_or(0),
            author: report["author"].as_str().map(String::from),
        })
    }

    /// Returns its report.
    pub fn open(
        &self,
        edit: &Edit<'_>,
        files: &[(&str, Body)],
        mut report: Value,
    ) -> Result<Value, PodError> {
        for (name, body) in files {
            let content_type =
                if name.ends_with(".ifc") { STEP_TYPE } else { "application/octet-stream" };
            edit.put(&self.folder.join(name), Kind::Binary, content_type, body)?;
        }
        let url = |path: &ResourcePath| json!(edit.pods.base.url(path));
        (report["checkout"], report["ifc"], report["model"]) =
            (url(&self.folder), url(&self.folder.join("model.ifc")), url(&self.history.model));
        (report["version"], report["author"]) = (json!(self.version), json!(self.author));
        put_report(edit, &self.folder.join("report"), &report).map(|()| report)
    }
}

impl ModelHistory {
    pub fn checkout_folder(&self, job: &ResourcePath) -> ResourcePath {
        self.derived.join(&format!("checkouts/{}/", job.split().1))
    }

    /// Each person who has a check-out or wrote a view, with the sub-model that it holds.
    pub fn sub_models_by_person(
        &self,
        access: &Access<'_>,
        project: &ResourcePath,
    ) -> Result<Vec<(String, ResourcePath)>, PodError> {
        let (checkouts, mut found) = (self.derived.join("checkouts/"), Vec::new());
        for member in access.snapshot.members(&checkouts)? {
            let checkout = Checkout::at(access, &checkouts.join(&member.name))?;
            found.extend(checkout.author.map(|own| (own, checkout.folder.join("model.ifc"))));
        }
        for view in super::views_of(access, project)? {
            found.extend(
                access
                    .snapshot
                    .author(&view)?
                    .zip(self.view_folder(&view).map(|own| own.join("model.ifc"))),
            );
        }
        Ok(found)
    }
}
