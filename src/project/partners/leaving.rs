//! Leaving a project, in the name of whoever asked for it.

use super::Federation;
use super::discovery::AccessPoint;
use super::roster::{Handover, Partner, Standing};
use crate::identity::Agent;
use crate::net::NetError;
use crate::pod::PodError;
use crate::rdf::vocab::lbds;
use crate::store::ResourcePath;
use futures_util::future::join_all;
use oxrdf::NamedNode;
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::Duration;
use tokio::time::Instant;

const HANDOVER_PATIENCE: Duration = Duration::from_secs(600);
/// For the others to take note, since our server may be switched off next.
const FAREWELL_PATIENCE: Duration = Duration::from_secs(5);
const CHECK_INTERVAL: Duration = Duration::from_millis(100);

impl Federation {
    /// With an `heir`, nothing ends until that office has our topics and comments. We keep ours too.
    pub async fn leave(
        self: &Arc<Self>,
        agent: &Agent,
        project: &ResourcePath,
        heir: Option<&str>,
    ) -> Result<Value, PodError> {
        let roster = self.partnership(project)?.roster.clone();
        let mut kept_back = Vec::new();
        if let Some(heir) = heir.filter(|_| !roster.has_left) {
            let partner = roster.active().find(|own| own.office == heir);
            let partner = partner.ok_or_else(|| {
                PodError::Invalid(format!("{heir} is no partner that has joined this project"))
            })?;
            kept_back = self.view_as_office(project, |view| Ok(view.parts_with_own_acls())).await?;
            let handover = Handover {
                to: heir.into(),
                key: uuid::Uuid::new_v4().to_string(),
                except: kept_back.clone(),
            };
            self.set_handover(agent, project, Some(handover.clone())).await?;
            if let Err(error) = self.await_adoption(project, partner, &handover.key).await {
                return self.set_handover(agent, project, None).await.and(Err(error));
            }
        }
        let has_heir = heir.is_some();
        self.manage(agent, project, move |roster| {
            roster
                .partners
                .iter_mut()
                .filter(|own| own.has_rights())
                .for_each(|own| own.set_state(Standing::Left));
            roster.handover.take_if(|_| !has_heir && !roster.has_left);
            roster.has_left = true;
            Ok(())
        })
        .await?;
        let own = NamedNode::new_unchecked(self.pods.base.url(&project.join("local/"))).into();
        self.change_aggregates(agent, project, move |links| {
            links.retain(|link| link.predicate != lbds::AGGREGATES || link.object == own)
        })
        .await?;
        let offices: Vec<_> = roster
            .partners
            .iter()
            .filter(|own| own.has_rights())
            .map(|own| own.office.clone())
            .collect();
        let result = self
            .tell(project, "Leave", &offices, json!({ "heir": heir, "keptBack": kept_back }))
            .await;
        let farewells =
            join_all(roster.active().map(|partner| self.await_refusal(project, partner)));
        _ = tokio::time::timeout(FAREWELL_PATIENCE, farewells).await;
        Ok(result)
    }

    async fn set_handover(
        self: &Arc<Self>,
        agent: &Agent,
        project: &ResourcePath,
        handover: Option<Handover>,
    ) -> Result<(), PodError> {
        self.manage(agent, project, move |roster| {
            roster.handover = handover.clone();
            Ok(())
        })
        .await
    }

    /// An office that knows that we have left no longer lets us in.
    async fn await_refusal(&self, project: &ResourcePath, partner: &Partner) {
        while let Ok(Some(AccessPoint { roster: Some(_), .. })) =
            AccessPoint::fetch(&self.pods, &self.office(project), &partner.access_point).await
        {
            tokio::time::sleep(CHECK_INTERVAL).await;
        }
    }

    async fn await_adoption(
        &self,
        project: &ResourcePath,
        heir: &Partner,
        key: &str,
    ) -> Result<(), PodError> {
        let (began, us) = (Instant::now(), self.office(project));
        let fault = |cause: &str| {
            PodError::from(NetError(format!(
                "{} has not taken over the topics, so nothing has changed: {cause}",
                heir.office
            )))
        };
        while began.elapsed() < HANDOVER_PATIENCE {
            let found = AccessPoint::fetch(&self.pods, &us, &heir.access_point)
                .await
                .map_err(|cause| fault(&cause.0))?;
            let roster = found
                .and_then(|own| own.roster)
                .ok_or_else(|| fault("it is no bimpod that counts us as a partner"))?;
            if roster.adopted.iter().any(|own| own == key) {
                return Ok(());
            }
            tokio::time::sleep(CHECK_INTERVAL.max(began.elapsed() / 10)).await;
        }
        Err(fault("it took too long; its project's status may say why"))
    }
}
