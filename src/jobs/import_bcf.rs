//! The job `import-bcf`: from a file in `imports/` to topics, with its submitter's rights.

use super::failure::Failure;
use super::task::{Conclusion, report_progress};
use crate::identity::Agent;
use crate::pod::PodError;
use crate::project::issues;
use crate::project::partners::Federation;
use crate::store::JobRecord;
use serde_json::json;
use std::sync::Arc;
use tokio::runtime::Handle;

pub fn run(federation: &Arc<Federation>, job: &JobRecord) -> Result<Conclusion, Failure> {
    let issues = &federation.issues;
    let local = issues::local_of(&job.input).ok_or(PodError::NotFound)?;
    // Someone who may only add to `imports/` cannot read their own file.
    let file = issues.pods.inspect(&Agent::ANONYMOUS, |access| {
        Ok(access
            .snapshot
            .bytes(&access.snapshot.resource(&job.input)?.ok_or(PodError::NotFound)?)?)
    })?;
    let submitter = Agent::new(job.submitter.as_deref());
    let scope = Handle::current().block_on(federation.scope(&submitter, &local))?;
    let report = issues.import(&scope, file, |part| report_progress(&issues.pods, job, part))?;
    Ok(Box::new(move |_| Ok(json!(report))))
}
