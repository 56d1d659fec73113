//! Our questions to a partner's office. Nothing in an answer is trusted.

use super::{ANSWER_TYPE, PartHead, Question, SharedModel, Statement, Subject, delta};
use crate::ifc::Model;
use crate::net::NetError;
use crate::pod::{PodError, Request};
use crate::project::in_background;
use crate::project::partners::{Partner, is_refusal, read_line, staff, write_line};
use crate::revisions::{from_portable, to_portable};
use crate::sharing::Desk;
use crate::sharing::desk::in_parallel;
use crate::sharing::owners::{Heard, Ledger};
use bytes::Bytes;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::sync::Arc;
use std::time::Duration;
use tokio::runtime::Handle;

/// For what can go on with the last known state.
pub const BRIEF: Duration = Duration::from_secs(3);
/// The partner may first have to read a large model.
pub const PATIENT: Duration = Duration::from_secs(120);
const SILENT: &str = "it does not answer";
const MAX_MODELS: usize = 1000;

pub struct Part {
    pub head: PartHead,
    /// `None` if the view selects nothing.
    pub file: Option<Vec<u8>>,
    /// Of the question and the answer.
    pub bytes_moved: usize,
}

impl Desk {
    /// Gives those that could not be heard, with the cause.
    pub(in crate::sharing) fn hear_all(
        &self,
        patience: Duration,
    ) -> Result<Vec<(String, String)>, PodError> {
        let partners = self.partners()?;
        let outcomes = in_parallel(&partners, |partner| self.hear(partner, patience));
        let failures = partners.into_iter().zip(outcomes);
        Ok(failures
            .filter_map(|(partner, outcome)| Some((partner.office, outcome.err()?.to_string())))
            .collect())
    }

    /// Brings its statement and its ledger up to date.
    pub(in crate::sharing) fn hear(
        &self,
        partner: &Partner,
        patience: Duration,
    ) -> Result<Statement, PodError> {
        self.hear_beyond(partner, patience, true)
    }

    /// Without `trusts_copy`, the whole ledger is fetched.
    pub(in crate::sharing) fn hear_beyond(
        &self,
        partner: &Partner,
        patience: Duration,
        trusts_copy: bool,
    ) -> Result<Statement, PodError> {
        let office = &partner.office;
        // In turns, so that an earlier answer never comes last.
        let lock = self.lock("hearing", office);
        let is_down = self.federation.is_down(&self.project, office)?;
        let turn = lock.try_lock_for(if is_down { BRIEF.min(patience / 10) } else { patience });
        let _turn = turn.ok_or_else(|| NetError(SILENT.into()))?;
        let known = self
            .books()?
            .partners
            .get(office)
            .filter(|_| trusts_copy)
            .map(|own| own.ledger.clone());
        match self.fetch_books(partner, known.unwrap_or_default(), patience) {
            Ok(heard) => {
                let statement = heard.statement.clone();
                self.change(|books| Ok(books.partners.insert(office.clone(), heard).and(None)))?;
                Ok(statement)
            }
            // What it owns stays known for as long as it is a partner.
            Err(refusal @ PodError::Refused(_)) => {
                self.change(|books| {
                    Ok(books
                        .partners
                        .get_mut(office)
                        .map(|own| own.statement.models.clear())
                        .and(None))
                })?;
                Err(refusal)
            }
            Err(error) => Err(error),
        }
    }

    /// What `view` takes of one of its models. Only the difference from `earlier` is sent.
    pub(in crate::sharing) fn fetch_part(
        &self,
        partner: &Partner,
        model: &SharedModel,
        (view, exchange): (&str, Option<&str>),
        earlier: Option<Model>,
    ) -> Result<Part, PodError> {
        let base = earlier.map(|own| in_background(|| to_portable(&own))).unwrap_or_default();
        let subject = Subject::Part {
            model: model.name.clone(),
            view: view.into(),
            exchange: exchange.map(Into::into),
        };
        let (mut head, difference, bytes_moved): (PartHead, _, _) =
            self.ask(partner, subject, &delta::signatures(&base), PATIENT)?;
        head.model.name = model.name.clone();
        if !head.report.is_object() {
            return Err(malformed("it has no report"));
        }
        let portable =
            delta::apply(&base, &difference, self.pods.limits.upload_bytes).map_err(malformed)?;
        let file = (head.report["selected"] != 0)
            .then(|| from_portable(&portable))
            .transpose()
            .map_err(malformed)?;
        Ok(Part { head, file, bytes_moved })
    }

    /// Those of `objects` that are as the partner has them.
    pub(in crate::sharing) fn unchanged_at(
        &self,
        partner: &Partner,
        objects: Vec<(String, u64)>,
    ) -> Result<Vec<(String, u64)>, PodError> {
        Ok(self.ask(partner, Subject::Unchanged { objects }, &[], BRIEF)?.0)
    }

    fn fetch_books(
        &self,
        partner: &Partner,
        mut ledger: Arc<Ledger>,
        patience: Duration,
    ) -> Result<Heard, PodError> {
        let (mut statement, ..): (Statement, _, _) =
            self.ask(partner, Subject::Statement, &[], patience)?;
        if statement.ledger != ledger.name {
            let (base, difference);
            base = ledger.bytes();
            (statement, difference, _) =
                self.ask(partner, Subject::Ledger, &delta::signatures(&base), patience)?;
            let bytes = delta::apply(&base, &difference, Ledger::MAX_BYTES).map_err(malformed)?;
            ledger = Arc::new(Ledger::read(bytes.into()).map_err(malformed)?);
        }
        if statement.models.len() > MAX_MODELS {
            return Err(malformed(format!("it lists more than {MAX_MODELS} models")));
        }
        statement.ledger = ledger.name.clone();
        Ok(Heard { statement, ledger })
    }

    /// The answer's first line, the rest of it, and the bytes that went both ways.
    fn ask<T: DeserializeOwned>(
        &self,
        partner: &Partner,
        subject: Subject,
        signatures: &[u8],
        patience: Duration,
    ) -> Result<(T, Bytes, usize), PodError> {
        let (staff, mut body) =
            (self.inspect(|access| staff::all(access, &self.project))?, Vec::new());
        write_line(&mut body, &Question { staff, subject })?;
        body.extend(signatures);
        let (url, asked) = (format!("{}sharing", partner.access_point), body.len());
        let max_bytes = self.pods.limits.upload_bytes.max(Ledger::MAX_BYTES);
        let request =
            Request { patience, max_bytes, ..Request::post(&url, ANSWER_TYPE, ANSWER_TYPE, body) };
        let (us, grace) = (self.office(), BRIEF.min(patience / 10));
        // Its feed tells a partner that hangs from one that is busy with a large model.
        let outage = async {
            tokio::time::sleep(grace).await;
            while !self.federation.is_down(&self.project, &partner.office).unwrap_or(true) {
                tokio::time::sleep(grace).await;
            }
        };
        let reply = Handle::current().block_on(async {
            tokio::select! {
                reply = self.pods.call(&us, request) => reply,
                () = outage => Err(NetError(SILENT.into())),
            }
        })?;
        if !reply.status.is_success() {
            let problem: Value = serde_json::from_slice(&reply.body).unwrap_or_default();
            let detail = problem["detail"].as_str().unwrap_or("it may be no bimpod");
            let cause = format!("it answered {}: {detail:.500}", reply.status.as_u16());
            return Err(match reply.status.as_u16() {
                _ if is_refusal(reply.status) => PodError::Refused(cause),
                400 | 405 | 413 | 415 | 422 => PodError::Invalid(cause),
                _ => NetError(cause).into(),
            });
        }
        let (moved, mut answer) = (asked + reply.body.len(), Bytes::from(reply.body));
        Ok((read_line(&mut answer).map_err(malformed)?, answer, moved))
    }
}

fn malformed(cause: impl std::fmt::Display) -> PodError {
    PodError::Invalid(format!("its answer is malformed: {cause}"))
}
