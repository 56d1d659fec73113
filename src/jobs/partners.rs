//! The jobs `invite`, `join`, `remove-partner` and `leave`, with their submitter's rights.

use super::failure::Failure;
use super::task::{Conclusion, Task};
use crate::identity::Agent;
use crate::pod::PodError;
use crate::project::partners::Federation;
use crate::store::JobRecord;
use std::sync::Arc;
use tokio::runtime::Handle;

pub fn run(
    federation: &Arc<Federation>,
    job: &JobRecord,
    task: &Task,
) -> Result<Conclusion, Failure> {
    let (agent, own) = (&Agent::new(job.submitter.as_deref()), &job.input);
    let result = Handle::current().block_on(async {
        match task {
            Task::Invite { partner, group } => {
                federation.invite(agent, own, partner.trim(), group.as_deref()).await
            }
            Task::Join { project } => federation.join(agent, own, project).await,
            Task::RemovePartner { partner } => {
                federation.remove_partner(agent, own, partner.trim()).await
            }
            Task::Leave { to } => federation.leave(agent, own, to.as_deref().map(str::trim)).await,
            _ => Err(PodError::NotFound),
        }
    })?;
    Ok(Box::new(move |_| Ok(result)))
}
