//! The job `delete-project`. It stays readable afterwards, at its URL in the project that is gone.

use super::task::Conclusion;
use crate::pod::{Access, Modes, PodError};
use crate::project::partners::books_of;
use crate::store::{JobRecord, ResourcePath};
use serde_json::json;

/// Whoever may make projects may delete them.
pub fn check_rights(access: &Access<'_>, project: &ResourcePath) -> Result<(), PodError> {
    access.require(Modes::CONTROL, &project.parent().ok_or(PodError::NotFound)?).map(drop)
}

pub fn conclusion(job: &JobRecord) -> Conclusion {
    let (job, project) = (job.path.clone(), job.input.clone());
    Box::new(move |edit| {
        check_rights(edit, &project)?;
        edit.remove(&project)?;
        edit.remove(&books_of(&project))?;
        edit.transaction.delete_other_jobs_in(&project, &job)?;
        Ok(json!({ "project": edit.pods.base.url(&project) }))
    })
}
