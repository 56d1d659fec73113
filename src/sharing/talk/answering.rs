//! Our answers to a partner's office.

use super::{PartHead, Question, Reply, Statement, Subject, delta};
use crate::identity::Agent;
use crate::ifc::Model;
use crate::pod::{Modes, PodError};
use crate::project::partners::{read_line, write_line};
use crate::project::{self, in_background};
use crate::revisions::to_portable;
use crate::sharing::Desk;
use crate::sharing::owners::{Books, Id};
use crate::sharing::shared_models::Local;
use bytes::Bytes;
use serde::Serialize;
use serde_json::json;

const MAX_STAFF: usize = 2000;

impl Desk {
    /// Only the offices themselves ask.
    pub fn check_may_ask(&self, agent: &Agent) -> Result<(), PodError> {
        let offices = self.roster()?.unwrap_or_default().with_staff(|_| true).agents;
        self.pods.inspect_blocking(agent, |access| {
            access.require(Modes::READ, &self.project.join("local/"))?;
            let is_office = offices.iter().any(|own| Some(own.as_str()) == agent.web_id());
            is_office
                .then_some(())
                .ok_or_else(|| PodError::Refused("only a partner's office asks here".into()))
        })
    }

    pub fn answer(&self, agent: &Agent, mut body: Bytes) -> Result<Vec<u8>, PodError> {
        self.check_may_ask(agent)?;
        let Question { staff, subject } = read_line(&mut body)
            .map_err(|cause| PodError::malformed(format!("invalid question: {cause}")))?;
        if staff.len() > MAX_STAFF {
            return Err(PodError::TooLarge(format!("an office can ask for {MAX_STAFF} people")));
        }
        let (office, books) = (agent.web_id().unwrap_or_default(), self.update()?);
        let (models, withheld) = self.models_for_all(office, staff)?;
        match subject {
            Subject::Statement => spelled(&self.statement(&books, office, &models, withheld)?, &[]),
            Subject::Ledger => spelled(
                &self.statement(&books, office, &models, withheld)?,
                &delta::difference(&books.ledger.bytes(), &body),
            ),
            Subject::Part { model, view, exchange } => {
                let local = models.iter().find(|own| own.listed.name == model);
                let local = local.ok_or_else(|| {
                    PodError::Conflict(format!("{model:.200} is not shared with you"))
                })?;
                let view = project::read_view(view.as_bytes())?.for_exchange(exchange.as_deref());
                // One at a time for each office, since each takes the memory of a conversion.
                let lock = self.lock("extracting", office);
                let _turn = lock.lock();
                let (_, part) = self.extract(&view.map_err(project::view_refusal)?, local)?;
                let head = PartHead { model: local.listed.clone(), report: json!(part.report) };
                let portable =
                    in_background(|| Model::read(part.file.into()).map(|own| to_portable(&own)));
                let portable = portable.map_err(|error| PodError::Invalid(error.to_string()))?;
                spelled(&head, &delta::difference(&portable, &body))
            }
            Subject::Unchanged { mut objects } => {
                let tables: Vec<_> =
                    models.iter().filter_map(|own| books.objects.get(&own.listed.tag)).collect();
                objects.retain(|(id, print)| {
                    Id::of(id).is_some_and(|id| tables.iter().any(|own| own.has(id, *print)))
                });
                spelled(&objects, &[])
            }
        }
    }

    /// Also how many more the office alone may read.
    fn models_for_all(
        &self,
        office: &str,
        mut staff: Vec<String>,
    ) -> Result<(Vec<Local>, usize), PodError> {
        let for_office = self.models_for(&[office.into()])?.len();
        staff.push(office.into());
        let mut models = self.models_for(&staff)?;
        if models.len() < for_office {
            // It may have hired someone since we fetched its groups.
            self.federation.forget_groups_of(&self.project, office)?;
            models = self.models_for(&staff)?;
        }
        let withheld = for_office.saturating_sub(models.len());
        Ok((models, withheld))
    }

    fn statement(
        &self,
        books: &Books,
        office: &str,
        models: &[Local],
        withheld: usize,
    ) -> Result<Statement, PodError> {
        let own = books.own.statement.clone();
        Ok(Statement {
            models: models.iter().map(|own| own.listed.clone()).collect(),
            withheld,
            proposals: if books.coordinator() == office {
                self.proposals(books)?
            } else {
                Vec::new()
            },
            rulings: if books.is_coordinator() { own.rulings } else { Default::default() },
            replies: own
                .replies
                .into_iter()
                .map(|own| Reply { models: Vec::new(), ..own })
                .collect(),
            ..own
        })
    }
}

fn spelled(head: &impl Serialize, rest: &[u8]) -> Result<Vec<u8>, PodError> {
    let mut answer = Vec::with_capacity(rest.len() + 1024);
    write_line(&mut answer, head)?;
    answer.extend(rest);
    Ok(answer)
}
