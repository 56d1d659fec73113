//! Who owns each shared object, from the ledgers of all offices.

mod bookkeeping;
mod disputes;
mod guard;
mod holdings;
mod ledger;
mod rows;
mod stages;
mod transfers;

pub use bookkeeping::Marks;
pub use holdings::{Holdings, Objects};
pub use ledger::{Ledger, Row};
pub use rows::{Class, Id};
pub use transfers::Offered;

use super::talk::{Offer, Statement};
use crate::bcf::Date;
use crate::store;
use holdings::Held;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

const REFUSALS_KEPT: usize = 200;
/// Of the objects in one refusal.
const NAMED: usize = 10;

/// All that one office knows, at one moment.
#[derive(Clone, Default)]
pub struct Books {
    pub us: String,
    pub own: Own,
    pub ledger: Arc<Ledger>,
    /// Of each of our holdings.
    pub objects: BTreeMap<String, Objects>,
    pub partners: BTreeMap<String, Heard>,
}

/// Stored as JSON, so names and fields must stay readable.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Own {
    /// In full. Each partner is told its part.
    pub statement: Statement,
    pub holdings: Vec<Held>,
    /// The shares that await the coordinator's approval, and what it is asked to approve.
    pub held_back: BTreeSet<String>,
    pub proposed: BTreeSet<String>,
    pub refusals: Vec<Refusal>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Refusal {
    pub created: String,
    /// `change`, `claim` or `transfer`.
    pub kind: String,
    pub office: String,
    pub detail: String,
}

#[derive(Clone)]
pub struct Heard {
    pub statement: Statement,
    pub ledger: Arc<Ledger>,
}

#[derive(Clone, Copy)]
pub struct Office<'a> {
    pub web_id: &'a str,
    pub statement: &'a Statement,
    pub ledger: &'a Ledger,
}

pub type Holder<'a> = (Office<'a>, Row);

#[derive(Clone, Copy)]
pub struct Owner<'a> {
    pub web_id: &'a str,
    pub row: Row,
    /// Otherwise its owner has withdrawn it, and this office only has the oldest copy.
    pub is_firm: bool,
}

impl Books {
    /// Ours first.
    pub fn offices(&self) -> impl Iterator<Item = Office<'_>> {
        let ours =
            Office { web_id: &self.us, statement: &self.own.statement, ledger: &self.ledger };
        let partners = self.partners.iter();
        [ours].into_iter().chain(partners.map(|(web_id, own)| Office {
            web_id,
            statement: &own.statement,
            ledger: &own.ledger,
        }))
    }

    pub fn holders(&self, id: Id) -> Vec<Holder<'_>> {
        self.offices().filter_map(|office| Some((office, office.ledger.find(id)?))).collect()
    }

    pub fn owner(&self, id: Id) -> Option<Owner<'_>> {
        self.owner_among(&self.holders(id))
    }

    /// The partner whose object it is, so that we may not change it.
    pub fn other_owner(&self, id: Id) -> Option<Owner<'_>> {
        self.owner(id).filter(|own| own.is_firm && own.web_id != self.us)
    }

    pub fn owner_among<'a>(&'a self, holders: &[Holder<'a>]) -> Option<Owner<'a>> {
        let age = |(office, row): &&Holder<'a>| (row.since, office.web_id);
        let owner = |is_firm| {
            move |(office, row): &Holder<'a>| Owner { web_id: office.web_id, row: *row, is_firm }
        };
        let claims = || claimants(holders);
        let ruled = || {
            claims()
                .nth(1)
                .and_then(|_| claims().find(|own| self.is_ruled_for(own.0.web_id, own.1.id)))
        };
        let given = || {
            let latest = holders.iter().filter(|own| own.1.is_given).max_by_key(age)?;
            let receiver = self.offices().find(|own| {
                latest.0.offer(&latest.1).is_some_and(|offer| offer.to == own.web_id)
            })?;
            Some(Owner { web_id: receiver.web_id, row: latest.1, is_firm: true })
        };
        let oldest_copy =
            || holders.iter().filter(|own| own.1.is_shared).min_by_key(age).map(owner(false));
        ruled()
            .or_else(|| claims().min_by_key(age))
            .map(owner(true))
            .or_else(given)
            .or_else(oldest_copy)
    }

    pub fn note_refusal(&mut self, kind: &str, office: &str, detail: String) {
        tracing::warn!("refused a {kind} from {office}: {detail}");
        let (refusals, created) = (&mut self.own.refusals, Date::at(store::now()).as_str().into());
        refusals.push(Refusal { created, kind: kind.into(), office: office.into(), detail });
        refusals.drain(..refusals.len().saturating_sub(REFUSALS_KEPT));
    }

    fn is_ruled_for(&self, office: &str, id: Id) -> bool {
        self.own.statement.rulings.get(office).is_some_and(|own| own.contains(id.as_str()))
    }
}

impl<'a> Office<'a> {
    /// The one that this row of its ledger is part of.
    pub fn offer(&self, row: &Row) -> Option<&'a Offer> {
        self.statement.offers.get((row.offer as usize).checked_sub(1)?)
    }
}

/// An offer yields to its receiver's claim, which we may hear of before the giver's word.
fn claimants<'a, 'b>(holders: &'b [Holder<'a>]) -> impl Iterator<Item = &'b Holder<'a>> {
    let is_taken = |(office, row): &Holder<'_>| {
        let takes = |offer: &Offer| {
            holders
                .iter()
                .any(|own| own.0.web_id == offer.to && own.1.is_claimed && own.1.offer == 0)
        };
        office.offer(row).is_some_and(takes)
    };
    holders.iter().filter(move |own| own.1.is_claimed && !is_taken(own))
}

/// Each GlobalId with its owner, up to a few.
fn name_owners(objects: &[(Id, &str)]) -> String {
    let named =
        objects.iter().take(NAMED).map(|(id, owner)| format!("{} belongs to {owner}", id.as_str()));
    let more = objects.len().checked_sub(NAMED + 1).map(|more| format!("and {} more", more + 1));
    Vec::from_iter(named.chain(more)).join("; ")
}

#[cfg(test)]
mod tests;
