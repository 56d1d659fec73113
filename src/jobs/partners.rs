//! The jobs `invite`, `join`, `remove-partner` and `leave`, with their submitter's rights.

use super::failure::Failure;
use super::task::{Conclusion, Task};
use crate::identity::Agent;
use crate::pod::PodError;
use crate::sharing::Sharing;
use crate::store::JobRecord;

use tokio::runtime::Handle;

pub fn run(sharing: &Sharing, job: &JobRecord, task: &Task) -> Result<Conclusion, Failure> {
    let (agent, own) = (&Agent::new(job.submitter.as_deref()), &job.input);
    let (federation, is_leaving) = (&sharing.federation, matches!(task, Task::Leave { .. }));
    let left_behind = is_leaving.then(|| sharing.desk(own).check_may_leave()).transpose()?;
    let mut result = Handle::current().block_on(async {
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
    left_behind.into_iter().for_each(|count| result["objectsLeftBehind"] = count.into());
    Ok(Box::new(move |_| Ok(result)))
}
