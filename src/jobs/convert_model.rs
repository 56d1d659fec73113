//! The job `convert-model`: from an upload to its linked data and report.

use super::failure::Failure;
use super::task::{Conclusion, report_progress};
use crate::identity::Agent;
use crate::ifc::Model;

use crate::pod::{PodError, Pods};
use crate::project::{ModelHistory, convert, in_background};
use crate::store::JobRecord;
use serde_json::json;
use std::sync::Arc;

pub fn history(job: &JobRecord) -> Result<ModelHistory, PodError> {
    ModelHistory::of(&job.input).ok_or(PodError::NotFound)
}

/// It needs no rights of its own: what it makes is read under the model's ACL.
pub fn run(pods: &Arc<Pods>, job: &JobRecord, version: u64) -> Result<Conclusion, Failure> {
    let history = history(job)?;
    let file = pods.inspect(&Agent::ANONYMOUS, |access| {
        Ok(access.snapshot.bytes(&history.upload(access, version)?)?)
    })?;
    let model = in_background(|| Model::read(file))?;
    report_progress(pods, job, 0.4);
    let outputs = convert(pods, model, &pods.base.url(&history.derived))?;
    report_progress(pods, job, 0.8);
    let warnings = outputs.report["warnings"].as_array().into_iter().flatten();
    let result = json!({
        "lbd": pods.base.url(&history.derived.join("lbd")),
        "report": pods.base.url(&history.derived.join("report")),
        "version": version,
        "elements": outputs.report["elements"],
        "triples": outputs.report["triples"],
        "warningCount": warnings.filter_map(|group| group["count"].as_u64()).sum::<u64>(),
    });
    Ok(Box::new(move |edit| history.publish(edit, version, outputs).map(|()| result)))
}
