//! The kinds of job.

use super::failure::Failure;
use super::{convert_model, delete_project, extract, import_bcf, mesh_model, partners};
use crate::identity::BaseUrl;
use crate::pod::{Edit, PodError, Pods};
use crate::project::partners::Federation;
use crate::store::{JobRecord, ResourcePath};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::sync::Arc;

/// Stored in the queue as JSON, so names and fields must stay readable.
#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case")]
pub enum Task {
    ConvertModel { version: u64 },
    MeshModel { version: u64 },
    ApplyView { view: String },
    Extract(extract::Request),
    ImportBcf,
    DeleteProject,
    Invite { partner: String, group: Option<String> },
    Join { project: String },
    RemovePartner { partner: String },
    Leave { to: Option<String> },
}

/// How the JSON starts of the jobs that may take long, and that nothing else is to wait for.
pub const BACKGROUND: &str = r#"{"type":"mesh-model""#;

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

    /// What `job` works on. Only those who may read all of it see the job.
    pub fn inputs(job: &JobRecord, base: &BaseUrl) -> Vec<ResourcePath> {
        match Self::of(job) {
            Ok(Self::ApplyView { view }) => {
                [job.input.clone()].into_iter().chain(ResourcePath::parse(&view)).collect()
            }
            Ok(Self::Extract(request)) => {
                request.inputs().filter_map(|url| base.path_of(url)).collect()
            }
            _ => vec![job.input.clone()],
        }
    }

    /// Does the slow part, outside any commit.
    pub fn run(
        &self,
        federation: &Arc<Federation>,
        job: &JobRecord,
    ) -> Result<Conclusion, Failure> {
        match *self {
            Self::ConvertModel { version } => convert_model::run(&federation.pods, job, version),
            Self::MeshModel { version } => mesh_model::run(&federation.pods, job, version),
            Self::ApplyView { ref view } => extract::apply_view(&federation.pods, job, view),
            Self::Extract(ref request) => request.run(&federation.pods, job),
            Self::ImportBcf => import_bcf::run(federation, job),
            Self::DeleteProject => Ok(delete_project::conclusion(job)),
            _ => partners::run(federation, job, self),
        }
    }

    /// Runs in the commit that marks the job as failed.
    pub fn failed(&self, edit: &Edit<'_>, job: &JobRecord, error: &Value) -> Result<(), PodError> {
        match *self {
            Self::ConvertModel { version } => {
                convert_model::history(job)?.record_failure(edit, version, error)
            }
            Self::ApplyView { ref view } => extract::record_failure(edit, job, view, error),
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
