//! Our own ledger: what we hold, and of that, what we claim.

use super::holdings::{Held, Object};
use super::{Books, Holdings, Id, Ledger, Row};
use crate::sharing::talk::Stage;
use crate::store;
use foldhash::HashSet;
use itertools::{EitherOrBoth, Itertools};
use std::sync::Arc;

/// The objects of our newest offer.
pub type Marks = HashSet<Id>;

impl Books {
    /// `earlier` has the holdings that our ledger was made from.
    pub fn keep_ledger(&mut self, earlier: &Self, holdings: Holdings) {
        (self.own.holdings, self.objects) = (holdings.all, holdings.objects);
        let mut ruled = self
            .coordinators_rulings()
            .into_iter()
            .flatten()
            .flat_map(|own| own.1)
            .filter_map(|own| Id::of(own));
        let has_lost = ruled.any(|id| {
            self.ledger.find(id).is_some_and(|own| own.is_claimed) && self.is_overruled(id)
        });
        drop(ruled);
        if self.own.holdings == earlier.own.holdings && !has_lost {
            return;
        }
        let tables = self
            .own
            .holdings
            .iter()
            .map(|held| self.objects[&held.table].all().map(move |own| (own, held)));
        let objects = tables.kmerge_by(|a, b| a.0.id < b.0.id).chunk_by(|own| own.0.id);
        let (mut bytes, mut outdated) =
            (Vec::with_capacity(self.ledger.bytes().len()), HashSet::default());
        for pair in
            objects.into_iter().merge_join_by(self.ledger.rows(), |new, old| new.0.cmp(&old.id))
        {
            let (copies, old) = match pair {
                EitherOrBoth::Both((_, copies), old) => (copies.collect(), old),
                EitherOrBoth::Left((id, copies)) => {
                    (copies.collect(), Row { id, ..Row::default() })
                }
                EitherOrBoth::Right(old) => (Vec::new(), old),
            };
            let row = self.held(earlier, old, &copies);
            outdated.extend(
                (old.is_claimed && (!row.is_claimed || row.version != old.version))
                    .then_some(old.offer),
            );
            row.write(&mut bytes);
        }
        drop(objects);
        self.set_ledger(bytes);
        // Its receiver may have fetched the objects as they were.
        for (offer, _) in self
            .own
            .statement
            .offers
            .iter_mut()
            .zip(1..)
            .filter(|own| own.0.state == Stage::Offered && outdated.contains(&own.1))
        {
            (offer.state, offer.is_outdated) = (Stage::Withdrawn, true);
        }
    }

    pub fn enter_transfers(&mut self, earlier: &Self, marks: Option<Marks>) {
        let (own, before) = (&self.own.statement, &earlier.own.statement);
        if (&own.offers, &own.replies) == (&before.offers, &before.replies) {
            return;
        }
        let mut bytes = Vec::with_capacity(self.ledger.bytes().len());
        for row in self.ledger.rows() {
            match marks.as_ref().is_some_and(|own| own.contains(&row.id)) && row.is_shared {
                true => Row { is_claimed: true, offer: own.offers.len() as u32, ..row }
                    .write(&mut bytes),
                false => self.transferred(row).write(&mut bytes),
            }
        }
        self.set_ledger(bytes);
    }

    fn set_ledger(&mut self, bytes: Vec<u8>) {
        self.ledger = Arc::new(Ledger::read(bytes.into()).unwrap_or_default());
        self.own.statement.ledger = self.ledger.name.clone();
    }

    /// The producer is the first owner. A copy of a partner's object is no claim to it.
    fn held(&self, earlier: &Self, old: Row, copies: &[(Object, &Held)]) -> Row {
        let shared = || copies.iter().filter(|own| own.1.is_shared);
        let class = shared().chain(copies).next().map_or(old.class, |own| own.0.class);
        let row = Row { class, is_replicated: copies.iter().any(|own| !own.1.is_shared), ..old };
        let Some(since) = shared().map(|own| own.1.since).min() else {
            return match old.is_given {
                true => Row { is_shared: false, ..row },
                false => {
                    Row { id: old.id, class, is_replicated: row.is_replicated, ..Row::default() }
                }
            };
        };
        if !old.is_shared && !old.is_given {
            let owner = self.other_owner(old.id);
            let version = owner.map_or(1, |own| own.row.version);
            return Row { is_shared: true, is_claimed: owner.is_none(), version, since, ..row };
        }
        let is_known = |(object, held): &(Object, &Held)| {
            let mut before = earlier.own.holdings.iter().filter(|own| own.is_shared);
            earlier.own.holdings.contains(held)
                || before.any(|own| earlier.objects[&own.table].has(object.id, object.fingerprint))
        };
        let is_changed = !shared().all(is_known);
        let is_claimed = match old.is_claimed {
            true => !self.is_overruled(old.id),
            false => is_changed && !old.is_given && self.other_owner(old.id).is_none(),
        };
        let (version, offer) = (
            old.version.saturating_add(is_changed.into()),
            if is_claimed || old.is_given { old.offer } else { 0 },
        );
        Row { is_shared: true, is_claimed, version, offer, ..row }
    }

    fn transferred(&self, row: Row) -> Row {
        let offer = self.offices().next().and_then(|us| us.offer(&row));
        let row = match offer.map(|own| own.state) {
            Some(Stage::Given) if row.is_claimed => Row {
                is_claimed: false,
                is_received: false,
                is_given: true,
                since: store::now(),
                ..row
            },
            Some(state) if !state.is_open() => Row { offer: 0, is_given: false, ..row },
            _ => row,
        };
        let replies = &self.own.statement.replies;
        if !row.is_shared || row.is_claimed || replies.iter().all(|own| own.state != Stage::Done) {
            return row;
        }
        let is_to_us = |(office, theirs): &super::Holder<'_>| {
            let offer = office.offer(theirs).filter(|own| theirs.is_given && own.to == self.us);
            offer.is_some_and(|offer| {
                replies.iter().any(|own| own.key == offer.key && own.state == Stage::Done)
            })
        };
        match self.holders(row.id).into_iter().find(is_to_us).filter(|_| !row.is_given) {
            Some((_, theirs)) => {
                Row { is_claimed: true, is_received: true, version: theirs.version, ..row }
            }
            None => row,
        }
    }
}
