//! Which office coordinates, and its approval of the others' shares.

use super::Desk;
use super::owners::Books;
use super::talk::{Appointment, Approval, BRIEF, Proposal};
use crate::pod::{Access, PodError};
use crate::project::partners::{Roster, Standing};
use crate::project::{self, Share};
use crate::store;
use bytes::Bytes;
use serde_json::{Value, json};
use std::cmp::Reverse;

/// A share that the coordinator has not approved.
struct Unapproved {
    share: Share,
    key: String,
    view: Bytes,
}

impl Books {
    pub fn coordinator(&self) -> &str {
        self.own.statement.appointment.as_ref().map_or(&self.us, |own| &own.coordinator)
    }

    pub fn is_coordinator(&self) -> bool {
        self.coordinator() == self.us
    }

    /// At first it is the office that the others joined. After that, only the coordinator names the next.
    pub fn follow_coordinator(&mut self, roster: &Roster) {
        let first = |office: &str| Appointment { coordinator: office.into(), term: 0 };
        let mut ours = self.own.statement.appointment.take().unwrap_or_else(|| first(&self.us));
        let host = roster.active().find(|own| own.is_senior && own.via.is_none());
        if let Some(host) = host.filter(|_| ours == first(&self.us)) {
            ours = first(&host.office);
        }
        for _ in 0..=self.partners.len() {
            let Some(said) = self.partners.get(&ours.coordinator).map(|own| &own.statement) else {
                break;
            };
            // One that has yet to hear of its appointment knows less than we do.
            if said.appointment.as_ref().is_some_and(|own| own.term >= ours.term) {
                self.own.statement.approval = said.approval.clone();
            }
            // Two offices that each joined the other name each other.
            let is_later = |theirs: &&Appointment| match theirs.coordinator == self.us {
                true => (theirs.term, Reverse(&self.us)) > (ours.term, Reverse(&ours.coordinator)),
                false => theirs.term >= ours.term && theirs.coordinator != ours.coordinator,
            };
            let Some(later) = said.appointment.as_ref().filter(is_later) else { break };
            ours = later.clone();
        }
        let gone = roster
            .find(&ours.coordinator)
            .filter(|own| matches!(own.state, Standing::Left | Standing::Removed));
        if let Some(gone) = gone {
            let offices = || self.offices().map(|own| own.web_id);
            let heir =
                offices().find(|&own| own == roster.last_heir(&gone.office)).or(offices().min());
            ours = Appointment {
                coordinator: heir.unwrap_or_default().into(),
                term: ours.term.saturating_add(1),
            };
        }
        self.own.statement.appointment = Some(ours);
    }
}

impl Desk {
    pub fn hand_over_index(&self, to: &str) -> Result<Value, PodError> {
        let partner = self.partner(to)?;
        self.hear(&partner, BRIEF)
            .map_err(|cause| PodError::Conflict(format!("{to} cannot take the index: {cause}")))?;
        if self.books()?.coordinator() != partner.office {
            self.as_coordinator(|books| {
                let term = books.own.statement.appointment.as_ref().map_or(0, |own| own.term) + 1;
                books.own.statement.appointment =
                    Some(Appointment { coordinator: partner.office.clone(), term });
                // Our own shares needed no approval so far.
                let ours = self.inspect(|access| self.unapproved(access, books))?;
                books
                    .own
                    .statement
                    .approval
                    .iter_mut()
                    .for_each(|own| own.approved.extend(ours.iter().map(|own| own.key.clone())));
                Ok(())
            })?;
        }
        self.publish_index(false)?;
        Ok(
            json!({ "coordinator": partner.office, "index": format!("{}index/", partner.access_point) }),
        )
    }

    pub fn require_approval(&self, is_required: bool) -> Result<Value, PodError> {
        self.as_coordinator(|books| {
            let approval = &mut books.own.statement.approval;
            let new = || Approval { since: store::now(), approved: Default::default() };
            *approval = is_required.then(|| approval.take().unwrap_or_else(new));
            Ok(())
        })?;
        Ok(json!({ "requiresApproval": is_required }))
    }

    pub fn approve(&self, key: &str, is_approved: bool) -> Result<Value, PodError> {
        self.hear_all(BRIEF)?;
        self.as_coordinator(|books| {
            let is_proposed = books.partners.values().flat_map(|own| &own.statement.proposals).any(|own| own.key == key);
            let approved = books.own.statement.approval.as_mut().map(|own| &mut own.approved);
            let approved = approved.filter(|own| is_proposed || own.contains(key)).ok_or_else(|| {
                PodError::Invalid(format!("there is no proposal {key:.40}; the project's `sharing` lists those there are"))
            })?;
            _ = if is_approved { approved.insert(key.into()) } else { approved.remove(key) };
            Ok(())
        })?;
        Ok(json!({ "proposal": key, "isApproved": is_approved }))
    }

    /// While the coordinator is down, its last word holds.
    pub fn awaits_approval(&self, share: &Share) -> Result<bool, PodError> {
        if let Ok(coordinator) = self.partner(self.update()?.coordinator()) {
            _ = self.hear(&coordinator, BRIEF);
        }
        Ok(self.books()?.own.held_back.contains(share.view.as_str()))
    }

    pub(super) fn review_shares(&self, books: &mut Books) -> Result<(), PodError> {
        let unapproved = self.inspect(|access| self.unapproved(access, books))?;
        (books.own.held_back, books.own.proposed) =
            unapproved.into_iter().map(|own| (own.share.view.to_string(), own.key)).unzip();
        Ok(())
    }

    pub(super) fn proposals(&self, books: &Books) -> Result<Vec<Proposal>, PodError> {
        let proposal = |Unapproved { share, key, view }| Proposal {
            name: share.view.split().1.into(),
            key,
            view: project::read_view(&view).map(|own| own.to_json()).unwrap_or_default(),
        };
        Ok(self
            .inspect(|access| self.unapproved(access, books))?
            .into_iter()
            .map(proposal)
            .collect())
    }

    fn unapproved(&self, access: &Access<'_>, books: &Books) -> Result<Vec<Unapproved>, PodError> {
        let Some(approval) =
            books.own.statement.approval.as_ref().filter(|_| !books.is_coordinator())
        else {
            return Ok(Vec::new());
        };
        let mut unapproved = Vec::new();
        for share in Share::all(access, &self.project)? {
            let Some(file) =
                share.stored_view(access)?.filter(|own| own.modified >= approval.since)
            else {
                continue;
            };
            let key =
                blake3::hash(&[self.us.as_bytes(), &file.hash].concat()).to_hex()[..32].to_owned();
            if !approval.approved.contains(&key) {
                unapproved.push(Unapproved { share, key, view: access.snapshot.bytes(&file)? });
            }
        }
        Ok(unapproved)
    }

    pub(super) fn as_coordinator(
        &self,
        change: impl FnOnce(&mut Books) -> Result<(), PodError>,
    ) -> Result<(), PodError> {
        self.roster()?
            .ok_or_else(|| PodError::Conflict("the project has no partners yet".into()))?;
        self.update()?;
        let change = |books: &mut Books| match books.is_coordinator() {
            true => change(books).map(|()| None),
            false => Err(PodError::Refused(format!(
                "only the coordinator can do this, and that is {}",
                books.coordinator()
            ))),
        };
        self.change(change).map(drop)
    }
}
