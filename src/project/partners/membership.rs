//! Inviting, joining and removing, each in the name of whoever asked for it.

use super::discovery::{AccessPoint, Profile};
use super::roster::{Partner, Roster, Standing, check_may_manage};
use super::{Federation, inbox};
use crate::identity::Agent;
use crate::pod::{Edit, PodError};
use crate::project::issues::Writer;
use crate::project::restore_aggregation;
use crate::rdf::vocab::lbds;
use crate::store::ResourcePath;
use futures_util::future::join_all;
use oxrdf::{NamedNode, Triple};
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::Duration;
use tokio::time::Instant;

/// For the other offices to let a newcomer in. The job is done after it either way.
const WELCOME_PATIENCE: Duration = Duration::from_secs(5);
const CHECK_INTERVAL: Duration = Duration::from_millis(20);

impl Federation {
    /// `group` stands in for the usual groups, for an office that is no bimpod.
    pub async fn invite(
        self: &Arc<Self>,
        agent: &Agent,
        project: &ResourcePath,
        office: &str,
        group: Option<&str>,
    ) -> Result<Value, PodError> {
        if Some(office) == self.office(project).web_id() {
            return Err(PodError::Invalid("an office cannot invite itself".into()));
        }
        let mut invited = Profile::fetch(&self.pods, office).await?.as_invited(office, project);
        if let Some(group) = group {
            invited.groups = vec![iri(group)?.into_string()];
        }
        let result = json!({ "partner": office, "accessPoint": invited.access_point });
        self.manage(agent, project, move |roster| {
            roster.come_back();
            let joined = roster.active().find(|own| own.office == invited.office).cloned();
            roster.set(joined.map_or(invited.clone(), |own| Partner {
                via: None,
                groups: invited.groups.clone(),
                ..own
            }));
            Ok(())
        })
        .await?;
        Ok(self.tell(project, "Invite", &[office.into()], result).await)
    }

    pub async fn join(
        self: &Arc<Self>,
        agent: &Agent,
        project: &ResourcePath,
        url: &str,
    ) -> Result<Value, PodError> {
        let (us, url) = (self.office(project), &format!("{}/", url.trim().trim_end_matches('/')));
        if *url == self.pods.base.url(project) {
            return Err(PodError::Invalid(
                "a project cannot join itself; give the other office's access point".into(),
            ));
        }
        let mut found = AccessPoint::fetch(&self.pods, &us, url).await?;
        if found.is_none() && *agent != us {
            found = AccessPoint::fetch(&self.pods, agent, url).await?;
        }
        let uninvited = || {
            PodError::Refused(format!(
                "{url} is no project that has invited {}",
                us.web_id().unwrap_or_default()
            ))
        };
        let AccessPoint { aggregates, local, roster } = found.ok_or_else(uninvited)?;
        let Some(theirs) = roster else {
            return self.aggregate(agent, project, url, aggregates).await;
        };
        theirs
            .find(us.web_id().unwrap_or_default())
            .filter(|own| own.has_rights())
            .ok_or_else(uninvited)?;
        let host =
            Profile::fetch(&self.pods, &theirs.office).await?.as_invited(&theirs.office, project);
        if host.access_point != *url {
            return Err(PodError::Invalid(format!(
                "{url} is not where {} keeps a project of this id; create the project under the same id as theirs",
                theirs.office
            )));
        }
        let local = local
            .ok_or_else(|| PodError::Invalid(format!("{url} aggregates no part of its own")))?;
        let (host, hosts) = (
            Partner { state: Standing::Active, local: Some(local), is_senior: true, ..host },
            theirs.clone(),
        );
        self.manage(agent, project, move |roster| {
            roster.come_back();
            match roster.find_mut(&host.office).filter(|own| own.state == Standing::Active) {
                Some(known) => known.via = None,
                None => roster.set(host.clone()),
            }
            roster.tag = Some(roster.tag.take().unwrap_or_else(|| roster.tag_beside(&hosts)));
            Ok(())
        })
        .await?;
        // One whose profile cannot be read now is learnt of later.
        _ = self.learn_from(project, theirs.clone()).await;
        let result =
            self.tell(project, "Accept", &[theirs.office], json!({ "project": url })).await;
        self.await_welcome(project).await?;
        self.tag_taken_numbers(project).await?;
        Ok(result)
    }

    /// `partner` is an office's WebID, or the URL of a part that the access point aggregates.
    pub async fn remove_partner(
        self: &Arc<Self>,
        agent: &Agent,
        project: &ResourcePath,
        partner: &str,
    ) -> Result<Value, PodError> {
        let (partnership, result) = (self.partnership(project)?, json!({ "partner": partner }));
        self.as_manager(agent, project, |_, _| Ok(())).await?;
        let known = partnership
            .roster
            .partners
            .iter()
            .find(|own| own.office == partner || own.local.as_deref() == Some(partner));
        let Some(office) = known.map(|own| own.office.clone()) else {
            if partnership.sources().iter().all(|source| *source.root != *partner) {
                return Err(PodError::Invalid(format!("{partner} is no partner of this project")));
            }
            let part = iri(partner)?.into();
            self.change_aggregates(agent, project, move |own| {
                own.retain(|link| link.object != part)
            })
            .await?;
            return Ok(result);
        };
        if self.note_missed_departure(project, &office).await? {
            return Ok(result);
        }
        let removed = office.clone();
        self.manage(agent, project, move |roster| {
            if let Some(own) = roster.find_mut(&removed) {
                own.via = None;
                own.set_state(Standing::Removed);
            }
            roster.drop_unvouched();
            Ok(())
        })
        .await?;
        Ok(self.tell(project, "Remove", &[office], result).await)
    }

    /// A project on another kind of server has no invitations. We read its parts, and give nobody any rights.
    async fn aggregate(
        self: &Arc<Self>,
        agent: &Agent,
        project: &ResourcePath,
        url: &str,
        parts: Vec<String>,
    ) -> Result<Value, PodError> {
        if parts.is_empty() {
            return Err(PodError::Invalid(format!(
                "{url} is no access point: it has no lbds:aggregates"
            )));
        }
        let subject = NamedNode::new_unchecked(self.pods.base.url(project));
        let links: Vec<_> = parts
            .into_iter()
            .map(|part| {
                Triple::new(subject.clone(), lbds::AGGREGATES, NamedNode::new_unchecked(part))
            })
            .collect();
        self.change_aggregates(agent, project, move |own| {
            own.retain(|link| !links.contains(link));
            own.extend(links.clone());
        })
        .await?;
        Ok(json!({ "project": url }))
    }

    pub(super) async fn change_aggregates(
        self: &Arc<Self>,
        agent: &Agent,
        project: &ResourcePath,
        change: impl Fn(&mut Vec<Triple>) + Send + Sync + 'static,
    ) -> Result<(), PodError> {
        self.as_manager(agent, project, move |edit, project| {
            let mut own =
                edit.triples(&edit.snapshot.resource(project)?.ok_or(PodError::NotFound)?)?;
            change(&mut own);
            restore_aggregation(edit, &edit.put_container(project, &own)?)
        })
        .await
    }

    pub(super) async fn manage(
        self: &Arc<Self>,
        agent: &Agent,
        project: &ResourcePath,
        change: impl Fn(&mut Roster) -> Result<(), PodError> + Send + Sync + 'static,
    ) -> Result<(), PodError> {
        self.as_manager(agent, project, move |edit, project| Roster::change(edit, project, &change))
            .await
    }

    async fn as_manager(
        self: &Arc<Self>,
        agent: &Agent,
        project: &ResourcePath,
        work: impl Fn(&Edit<'_>, &ResourcePath) -> Result<(), PodError> + Send + Sync + 'static,
    ) -> Result<(), PodError> {
        let path = project.clone();
        self.pods
            .edit_with_groups(
                agent,
                Arc::new(move |edit: &Edit<'_>| {
                    check_may_manage(edit, &path).and_then(|()| work(edit, &path))
                }),
            )
            .await?;
        self.partnership(project).map(drop)
    }

    /// A message that does not arrive undoes nothing: its receiver finds out from our pod.
    pub(super) async fn tell(
        &self,
        project: &ResourcePath,
        activity: &str,
        offices: &[String],
        mut result: Value,
    ) -> Value {
        let outcomes = join_all(
            offices.iter().map(|office| inbox::send(&self.pods, project, activity, office)),
        )
        .await;
        let failures = outcomes.into_iter().zip(offices).filter_map(|(outcome, office)| {
            Some(format!("no message reached {office}: {}", outcome.err()?))
        });
        result["warnings"] = failures.collect();
        result
    }

    /// The topics that we had before were numbered from 1, like the others'.
    async fn tag_taken_numbers(self: &Arc<Self>, project: &ResourcePath) -> Result<(), PodError> {
        let us = self.office(project);
        let folders = self.view_as_office(project, |view| view.topics_with_taken_ids()).await?;
        let tag = move |edit: &Edit<'_>| {
            folders.iter().try_for_each(|folder| Writer::new(edit, folder)?.tag_id())
        };
        self.pods.edit(&us, tag).await
    }

    async fn await_welcome(self: &Arc<Self>, project: &ResourcePath) -> Result<(), PodError> {
        let deadline = Instant::now() + WELCOME_PATIENCE;
        while Instant::now() < deadline {
            let partnership = self.partnership(project)?;
            let is_awaited = |own: &Partner| own.state == Standing::Invited && own.via.is_some();
            let is_heard = |source: &Arc<super::Source>| {
                source.office.is_none() || source.permits.lock().is_followed
            };
            if !partnership.roster.partners.iter().any(is_awaited)
                && partnership.sources().iter().all(is_heard)
            {
                break;
            }
            tokio::time::sleep(CHECK_INTERVAL).await;
        }
        Ok(())
    }
}

fn iri(text: &str) -> Result<NamedNode, PodError> {
    NamedNode::new(text).map_err(|_| PodError::Invalid(format!("{text:.200} is no URL")))
}
