//! The kinds of job.

use super::failure::Failure;
use super::inputs::{Inputs, Names};
use super::{
    checkouts, checks, compare_versions, convert_model, delete_project, extract, import_bcf,
    mesh_model, partners, revise, shares, sharing,
};
use crate::identity::BaseUrl;
use crate::pod::{Access, Edit, PodError, Pods};
use crate::project::partners::check_may_manage;
use crate::sharing::Sharing;
use crate::store::{JobRecord, ResourcePath};
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// Stored in the queue as JSON, so names and fields must stay readable.
#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case", rename_all_fields = "camelCase")]
pub enum Task {
    ConvertModel { version: u64 },
    MeshModel { version: u64 },
    ApplyView { view: String },
    ShareModel { view: String },
    PreviewShare(shares::Preview),
    CompareVersions { version: u64 },
    Extract(extract::Request),
    Check(checks::Request),
    Diff(revise::Diff),
    Restore(revise::Restore),
    Map(revise::Map),
    Integrate(revise::Integrate),
    Merge(revise::Merge),
    CheckOut(checkouts::CheckOut),
    CheckIn(checkouts::CheckIn),
    ImportBcf,
    DeleteProject,
    Invite { partner: String, group: Option<String> },
    Join { project: String },
    RemovePartner { partner: String },
    Leave { to: Option<String> },
    Replicate,
    ExtractAcross(sharing::ExtractAcross),
    Offer(sharing::Offer),
    Accept { transfer: String },
    Decline { transfer: String },
    WithdrawOffer { transfer: String },
    RebuildIndex,
    HandOverIndex { to: String },
    RequireApproval { is_required: Option<bool> },
    ApproveShare { proposal: String, is_approved: Option<bool> },
}

/// Those of any task that may name a file which it reads.
const INPUT_FIELDS: [&str; 12] = [
    "model",
    "models",
    "old",
    "new",
    "base",
    "versions",
    "checkout",
    "subModel",
    "view",
    "mapping",
    "rules",
    "resolutions",
];

/// Lane 1 is for geometry, and lane 2 for the jobs that wait for partners. No other job waits for those.
pub fn lane_of(start_of_task: &str) -> u8 {
    match start_of_task.strip_prefix(r#"{"type":""#).and_then(|own| own.split('"').next()) {
        Some("mesh-model") => 1,
        Some("replicate" | "extract-across" | "offer" | "accept" | "rebuild-index" | "leave") => 2,
        _ => 0,
    }
}

pub const LANE_COUNT: u8 = 3;

/// Writes a job's work in the commit that ends it, and returns its result.
pub type Conclusion = Box<dyn FnOnce(&Edit<'_>) -> Result<Value, PodError> + Send>;

impl Task {
    pub fn to_json(&self) -> String {
        serde_json::json!(self).to_string()
    }

    pub fn of(job: &JobRecord) -> Result<Self, Failure> {
        serde_json::from_str(&job.task)
            .map_err(|error| Failure::permanent(500, format!("unknown job: {error}")))
    }

    /// Checks that the submitter may start it, and makes the names in it absolute URLs.
    pub fn settle(&mut self, access: &Access<'_>, project: &ResourcePath) -> Result<(), PodError> {
        let names = &Names { access, project };
        match self {
            Self::Extract(own) => own.settle(names),
            Self::PreviewShare(own) => own.settle(names),
            Self::Check(own) => own.settle(names),
            Self::Diff(own) => own.settle(names),
            Self::Restore(own) => own.settle(names),
            Self::Map(own) => own.settle(names),
            Self::Integrate(own) => own.settle(names),
            Self::Merge(own) => own.settle(names),
            Self::CheckOut(own) => own.settle(names),
            Self::CheckIn(own) => own.settle(names),
            Self::ExtractAcross(own) => own.settle(names),
            Self::Offer(own) => own.settle(names),
            Self::DeleteProject => delete_project::check_rights(access, project),
            _ => check_may_manage(access, project),
        }
    }

    /// What `job` works on. Only those who may read all of it see the job.
    pub fn inputs(job: &JobRecord, base: &BaseUrl) -> Vec<ResourcePath> {
        let task: Value = serde_json::from_str(&job.task).unwrap_or_default();
        let is_triggered = task["type"] == "apply-view" || task["type"] == "share-model";
        if let Some(view) = task["view"].as_str().filter(|_| is_triggered) {
            return [job.input.clone()].into_iter().chain(ResourcePath::parse(view)).collect();
        }
        let values = INPUT_FIELDS.iter().flat_map(|own| {
            task[own].as_array().map_or(std::slice::from_ref(&task[own]), Vec::as_slice)
        });
        let named: Vec<_> = values.filter_map(|own| base.path_of(own.as_str()?)).collect();
        if named.is_empty() { vec![job.input.clone()] } else { named }
    }

    /// Does the slow part, outside any commit.
    pub fn run(&self, sharing: &Sharing, job: &JobRecord) -> Result<Conclusion, Failure> {
        let (federation, inputs) = (&sharing.federation, &Inputs::of(sharing, job));
        match *self {
            Self::ConvertModel { version } => convert_model::run(&federation.pods, job, version),
            Self::MeshModel { version } => mesh_model::run(&federation.pods, job, version),
            Self::ApplyView { ref view } => extract::apply_view(inputs, job, view),
            Self::CompareVersions { version } => compare_versions::run(federation, job, version),
            Self::Extract(ref own) => own.run(inputs, job),
            Self::ShareModel { ref view } => shares::run(inputs, job, view),
            Self::PreviewShare(ref own) => own.run(inputs, job),
            Self::Check(ref own) => own.run(inputs, &job.input),
            Self::Diff(ref own) => own.run(inputs),
            Self::Restore(ref own) => own.run(inputs),
            Self::Map(ref own) => own.run(inputs),
            Self::Integrate(ref own) => own.run(inputs),
            Self::Merge(ref own) => own.run(federation, inputs, &job.input),
            Self::CheckOut(ref own) => own.run(inputs, job),
            Self::CheckIn(ref own) => own.run(federation, inputs, &job.input),
            Self::ImportBcf => import_bcf::run(federation, job),
            Self::DeleteProject => Ok(delete_project::conclusion(job)),
            Self::Invite { .. }
            | Self::Join { .. }
            | Self::RemovePartner { .. }
            | Self::Leave { .. } => partners::run(sharing, job, self),
            _ => sharing::run(inputs, job, self),
        }
    }

    /// Runs in the commit that marks the job as failed.
    pub fn failed(&self, edit: &Edit<'_>, job: &JobRecord, error: &Value) -> Result<(), PodError> {
        match *self {
            Self::ConvertModel { version } => {
                convert_model::history(job)?.record_failure(edit, version, error)
            }
            Self::ApplyView { ref view } => extract::record_failure(edit, job, view, error),
            Self::ShareModel { ref view } => shares::withdraw(edit, job, view),
            Self::CompareVersions { version } => convert_model::history(job)?
                .record_changes(edit, version, &[serde_json::json!({ "error": error })])
                .map(drop),
            _ => Ok(()),
        }
    }
}

pub fn report_progress(pods: &Pods, job: &JobRecord, progress: f64) {
    let path = job.path.clone();
    // Nobody needs to wait for this to reach the disk.
    drop(
        pods.store.catalog.write(move |transaction| transaction.set_job_progress(&path, progress)),
    );
}
