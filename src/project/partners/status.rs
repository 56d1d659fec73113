//! A project's `status`: how current each partner's data is for the caller, and what is wrong with it.

use super::roster::Standing;
use super::{Federation, Source};
use crate::bcf::Date;
use crate::identity::Agent;
use crate::pod::{Modes, PodError};
use crate::project::issues::View;
use crate::store::ResourcePath;
use serde_json::{Value, json};
use std::sync::Arc;

const MAX_PROBLEMS: usize = 20;

impl Federation {
    pub async fn status(
        self: &Arc<Self>,
        agent: &Agent,
        project: &ResourcePath,
    ) -> Result<Value, PodError> {
        self.pods.inspect(agent, |access| {
            access.require(Modes::READ, &project.join("external/"))?;
            access.snapshot.resource(project)?.map(drop).ok_or(PodError::NotFound)
        })?;
        let (scope, partnership) =
            (self.scope(agent, &project.join("local/")).await?, self.partnership(project)?);
        let (issues, sources) = (self.issues.clone(), partnership.sources());
        let describe = move || {
            issues.view(&scope, |view| {
                Ok(sources.iter().map(|source| source.status(view)).collect::<Vec<_>>())
            })
        };
        let mut partners = tokio::task::spawn_blocking(describe).await??;
        let others = partnership.roster.partners.iter().filter(|own| own.state != Standing::Active);
        partners.extend(others.map(|own| json!({ "office": own.office, "local": own.local, "state": own.state, "heir": own.heir, "problems": [] })));
        Ok(json!({ "project": self.pods.base.url(project), "partners": partners }))
    }
}

impl Source {
    pub(super) fn note_problem(&self, problem: Option<String>) {
        self.permits.lock().problem = problem;
    }

    fn status(&self, view: &View<'_>) -> Value {
        let (reader, mut problems, mut topics) = (view.access.agent, Vec::new(), 0);
        if let Some(held) = view.partners.iter().find(|held| held.source.root == self.root) {
            let (replica, is_elsewhere) = (&held.replica, |guid| {
                view.topic_as_held(guid).is_some_and(|own| own.home.as_ref() != Some(&self.root))
            });
            problems.extend(replica.head.problems.iter().take(MAX_PROBLEMS).cloned());
            problems.extend(
                replica
                    .problems
                    .iter()
                    .take(MAX_PROBLEMS)
                    .map(|(url, cause)| format!("{url}: {cause}")),
            );
            let disputed = replica
                .contents
                .topics
                .keys()
                .filter(|&&guid| is_elsewhere(guid))
                .take(MAX_PROBLEMS);
            problems.extend(disputed.map(|guid| {
                format!("its topic {guid} is hidden: another office had that GUID first")
            }));
            problems.extend(view.changes_hidden_by(held).take(MAX_PROBLEMS).map(|guid| {
                format!("it had the topic {guid} first, so the changes to our own copy are hidden")
            }));
            problems.extend(self.graph_problems(replica));
            topics = replica.contents.topics.len();
        }
        let permits = self.permits.lock();
        problems.extend(permits.problem.clone());
        let state = match &permits.fault {
            Some(_) => "stale",
            None if permits.is_refused(reader) => "refused",
            None => "current",
        };
        json!({
            "office": self.office,
            "local": *self.root,
            "state": state,
            "topicCount": topics,
            "lastContact": permits.last_contact.map(Date::at),
            "staleSince": permits.fault.as_ref().map(|(_, since)| Date::at(*since)),
            "cause": permits.fault.as_ref().map(|(cause, _)| cause),
            "problems": problems,
        })
    }
}
