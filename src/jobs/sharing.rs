//! The jobs on needs, owners and the index. Each commits as it goes, and what it repeats changes nothing.

use super::failure::Failure;
use super::inputs::{Inputs, Names};
use super::task::{Conclusion, Task};
use crate::pod::{Modes, PodError};
use crate::project::{self, Place};
use crate::sharing::{Need, Offered};
use crate::store::JobRecord;
use crate::views::View;
use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Offer {
    to: String,
    objects: Option<Vec<String>>,
    view: Option<Value>,
    #[serde(default)]
    all: bool,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ExtractAcross {
    view: Value,
    exchange: Option<String>,
    /// By default, ours and every partner.
    offices: Option<Vec<String>>,
}

impl Offer {
    pub fn settle(&mut self, names: &Names<'_>) -> Result<(), PodError> {
        project::partners::check_may_manage(names.access, names.project)?;
        let has_objects = self.objects.as_ref().is_some_and(|own| !own.is_empty());
        if [has_objects, self.view.is_some(), self.all].iter().filter(|own| **own).count() != 1 {
            return Err(PodError::Invalid(
                "an offer takes one of: objects, a list of GlobalIds; view; all".into(),
            ));
        }
        self.view.iter_mut().try_for_each(|own| names.definition(own, View::shipped))
    }

    fn offered(&self, inputs: &Inputs<'_>) -> Result<Offered, PodError> {
        Ok(match &self.view {
            Some(view) => Offered::View(inputs.view(view, None)?),
            None if self.all => Offered::All,
            None => Offered::Objects(self.objects.clone().unwrap_or_default()),
        })
    }
}

impl ExtractAcross {
    pub fn settle(&mut self, names: &Names<'_>) -> Result<(), PodError> {
        names.access.require(Modes::READ, &names.project.join("external/"))?;
        if self.offices.as_ref().is_some_and(Vec::is_empty) {
            return Err(PodError::Invalid("offices names none; leave it out for all".into()));
        }
        names.definition(&mut self.view, View::shipped)
    }

    fn run(
        &self,
        inputs: &Inputs<'_>,
        desk: &crate::sharing::Desk,
        key: &str,
    ) -> Result<Value, PodError> {
        // So that a fault of the view's is not put down to each partner.
        inputs.view(&self.view, self.exchange.as_deref())?;
        let view = inputs.definition(&self.view, View::shipped)?;
        desk.gather(key, (&view, self.exchange.as_deref()), self.offices.as_deref())
    }
}

pub fn run(inputs: &Inputs<'_>, job: &JobRecord, task: &Task) -> Result<Conclusion, Failure> {
    let Place::InProject { project, .. } = Place::of(&job.path) else {
        return Err(PodError::NotFound.into());
    };
    let (desk, key) = (inputs.sharing.desk(&project), job.path.split().1);
    let result = match task {
        Task::Replicate => desk.replicate(&Need::at(&job.input).ok_or(PodError::NotFound)?),
        Task::ExtractAcross(own) => own.run(inputs, &desk, key),
        Task::Offer(own) => desk.offer(key, &own.to, own.offered(inputs)?),
        Task::Accept { transfer } => desk.accept(&inputs.submitter, transfer.trim()),
        Task::Decline { transfer } => desk.decline(transfer.trim()),
        Task::WithdrawOffer { transfer } => desk.withdraw_offer(transfer.trim()),
        Task::RebuildIndex => desk.rebuild_index(),
        Task::HandOverIndex { to } => desk.hand_over_index(to),
        Task::RequireApproval { is_required } => desk.require_approval(is_required.unwrap_or(true)),
        Task::ApproveShare { proposal, is_approved } => {
            desk.approve(proposal.trim(), is_approved.unwrap_or(true))
        }
        _ => Err(PodError::NotFound),
    };
    // An acceptance outlasts a restart of the giver's server.
    let is_retried =
        matches!((task, &result), (Task::Accept { .. }, Err(PodError::Unreachable(_))));
    let result = result.map_err(|error| Failure::from(error).retried_if(is_retried))?;
    Ok(Box::new(move |_| Ok(result)))
}
