//! A model's uploads, and what is derived from each.
//!
//! Uploads are numbered from 1. The latest lies in `models/`, the others in `versions/{n}/`. The
//! linked data of the latest one that could be converted is the current one; that of earlier ones
//! lies beside their uploads.

use super::{Area, Place};
use crate::pod::{Access, Edit, PodError};
use crate::store::{Body, Kind, Resource, ResourcePath};
use serde_json::{Value, json};

/// That of an element whose GlobalId is all escapes.
const MAX_DERIVED_NAME_BYTES: usize = 210;

pub struct ModelHistory {
    pub model: ResourcePath,
    /// `derived/{model}/`
    pub derived: ResourcePath,
}

/// What a conversion makes.
pub struct Outputs {
    pub graph_file: Body,
    pub report: Value,
}

impl ModelHistory {
    /// For any path in `models/`. A folder there has a folder in `derived/`.
    pub fn of(model: &ResourcePath) -> Option<Self> {
        let Place::InProject { area: Area::Models { derived }, .. } = Place::of(model) else {
            return None;
        };
        let derived = if derived.is_container() { derived } else { derived.twin() };
        (!model.is_auxiliary()).then(|| Self { model: model.clone(), derived })
    }

    /// Refuses a model so deep in folders that its derived resources could not be addressed.
    pub fn check_room(&self) -> Result<(), PodError> {
        let deepest = format!("{}versions/1/{}", self.derived, "x".repeat(MAX_DERIVED_NAME_BYTES));
        Ok(ResourcePath::parse(&deepest).map(drop)?)
    }

    pub fn latest_version(&self, access: &Access<'_>) -> Result<u64, PodError> {
        Ok(self.earlier_versions(access)?.into_iter().max().unwrap_or(0) + 1)
    }

    pub fn upload(&self, access: &Access<'_>, version: u64) -> Result<Resource, PodError> {
        let is_latest = version == self.latest_version(access)?;
        let path =
            if is_latest { self.model.clone() } else { self.version(version).join("model.ifc") };
        access.snapshot.resource(&path)?.ok_or(PodError::NotFound)
    }

    /// Keeps the latest upload as a version, before it is replaced.
    pub fn archive(&self, edit: &Edit<'_>, latest: &Resource) -> Result<(), PodError> {
        let folder = self.version(self.latest_version(edit)?);
        edit.copy(latest, &folder.join("model.ifc"), Kind::Binary).map(drop)
    }

    /// Starts the record of what the upload `version` changed, unless it has one or is the first.
    pub fn record_upload(&self, edit: &Edit<'_>, version: u64) -> Result<bool, PodError> {
        let is_new = version > 1 && !edit.snapshot.has(&self.changes(version))?;
        if is_new { self.record_changes(edit, version, &[]).map(|_| true) } else { Ok(false) }
    }

    /// Writes that record with the fields of `parts`, and returns its path.
    pub fn record_changes(
        &self,
        edit: &Edit<'_>,
        version: u64,
        parts: &[Value],
    ) -> Result<ResourcePath, PodError> {
        let (path, mut record) = (self.changes(version), self.origin(edit, version)?);
        parts
            .iter()
            .filter_map(Value::as_object)
            .flatten()
            .for_each(|(key, value)| record[key] = value.clone());
        put_report(edit, &path, &record).map(|()| path)
    }

    /// It lies beside the version that the upload replaced.
    fn changes(&self, version: u64) -> ResourcePath {
        self.version(version - 1).join("changes")
    }

    /// Who uploaded `version`, and when.
    fn origin(&self, access: &Access<'_>, version: u64) -> Result<Value, PodError> {
        let upload = self.upload(access, version)?;
        let created =
            jiff::Timestamp::from_millisecond(upload.modified).unwrap_or_default().to_string();
        Ok(
            json!({ "model": access.pods.base.url(&self.model), "version": version, "author": access.snapshot.author(&upload.path)?, "created": created }),
        )
    }

    pub fn publish(
        &self,
        edit: &Edit<'_>,
        version: u64,
        mut outputs: Outputs,
    ) -> Result<(), PodError> {
        if let Some(mut content) = self.current_report(edit)?
            && let Some(earlier) = content["version"].as_u64().filter(|&earlier| earlier < version)
            && let Some(graph) = edit.snapshot.resource(&self.derived.join("lbd"))?
        {
            content.as_object_mut().map(|fields| fields.shift_remove("failedUpload"));
            edit.copy(&graph, &self.version(earlier).join("lbd"), Kind::Graph)?;
            put_report(edit, &self.version(earlier).join("report"), &content)?;
        }
        if edit.pods.limits.meshing.workers == 0 {
            self.remove_geometry(edit)?;
        }
        self.origin(edit, version)?
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(key, value)| outputs.report[key] = value.clone());
        edit.put(&self.derived.join("lbd"), Kind::Graph, "", &outputs.graph_file)?;
        edit.put(&self.derived.join("elements/"), Kind::Subjects, "", &outputs.graph_file)?;
        edit.copy(&self.upload(edit, version)?, &self.derived.join("ifcowl"), Kind::Rendering)?;
        put_report(edit, &self.derived.join("report"), &outputs.report)?;
        self.make_versions_folder(edit)?;
        self.drop_old_versions(edit, version)
    }

    /// An open check-out keeps the version that it is from. Numbers go on from the latest that is kept.
    fn drop_old_versions(&self, edit: &Edit<'_>, converted: u64) -> Result<(), PodError> {
        let Some(kept) = edit.pods.limits.kept_versions else { return Ok(()) };
        let (checkouts, mut in_use) = (self.derived.join("checkouts/"), Vec::new());
        for checkout in edit.snapshot.members(&checkouts)? {
            let report = edit.snapshot.resource(&checkouts.join(&checkout.name).join("report"))?;
            in_use.extend(
                report
                    .map(|own| edit.json(&own))
                    .transpose()?
                    .and_then(|own| own["version"].as_u64()),
            );
        }
        let mut old = self
            .earlier_versions(edit)?
            .into_iter()
            .filter(|own| own + kept.get() < converted && !in_use.contains(own));
        old.try_for_each(|number| edit.remove(&self.version(number)))
    }

    fn earlier_versions(&self, access: &Access<'_>) -> Result<Vec<u64>, PodError> {
        let earlier = access.snapshot.members(&self.derived.join("versions/"))?;
        Ok(earlier
            .iter()
            .filter_map(|version| version.name.trim_end_matches('/').parse().ok())
            .collect())
    }

    /// Notes in the report that an upload could not be read. All else stays as it is.
    pub fn record_failure(
        &self,
        edit: &Edit<'_>,
        version: u64,
        error: &Value,
    ) -> Result<(), PodError> {
        self.add_to_report(edit, "failedUpload", json!({ "version": version, "error": error }))?;
        self.make_versions_folder(edit)
    }

    pub(super) fn add_to_report(
        &self,
        edit: &Edit<'_>,
        key: &str,
        value: Value,
    ) -> Result<(), PodError> {
        let blank = || json!({ "model": edit.pods.base.url(&self.model) });
        let mut content = self.current_report(edit)?.unwrap_or_else(blank);
        content[key] = value;
        put_report(edit, &self.derived.join("report"), &content)
    }

    /// The latest upload that could be converted, with its version.
    pub fn converted(&self, access: &Access<'_>) -> Result<Option<(u64, Resource)>, PodError> {
        let version = self.current_report(access)?.and_then(|report| report["version"].as_u64());
        Ok(version.zip(self.converted_upload(access)?))
    }

    /// Its revision is that of the conversion.
    pub fn converted_upload(&self, access: &Access<'_>) -> Result<Option<Resource>, PodError> {
        Ok(access.snapshot.resource(&self.derived.join("ifcowl"))?)
    }

    /// That of its first conversion, which tells it from an earlier model of its name.
    pub fn first_revision(&self, access: &Access<'_>) -> Result<i64, PodError> {
        Ok(access.snapshot.resource(&self.derived.join("versions/"))?.map_or(0, |own| own.revision))
    }

    /// Removes all that was derived from the model, its versions, and its jobs.
    pub fn erase(&self, edit: &Edit<'_>) -> Result<(), PodError> {
        edit.transaction.delete_jobs_on(&self.model)?;
        edit.remove(&self.derived)
    }

    fn version(&self, number: u64) -> ResourcePath {
        self.derived.join(&format!("versions/{number}/"))
    }

    fn current_report(&self, access: &Access<'_>) -> Result<Option<Value>, PodError> {
        let report = access.snapshot.resource(&self.derived.join("report"))?;
        report.map(|report| access.json(&report)).transpose()
    }

    fn make_versions_folder(&self, edit: &Edit<'_>) -> Result<(), PodError> {
        let versions = self.derived.join("versions/");
        if edit.snapshot.has(&versions)? {
            Ok(())
        } else {
            edit.put_container(&versions, &[]).map(drop)
        }
    }
}

pub fn put_report(edit: &Edit<'_>, path: &ResourcePath, content: &Value) -> Result<(), PodError> {
    edit.put(path, Kind::Report, "application/json", &Body::inline(content.to_string())).map(drop)
}
