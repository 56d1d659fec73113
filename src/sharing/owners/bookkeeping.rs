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
    pub fn keep_ledger(&mut self, earlier: &Self, holdings: Holdings, marks: Option<Marks>) {
        (self.own.holdings, self.objects) = (holdings.all, holdings.objects);
        let (own, before) = (&self.own.statement, &earlier.own.statement);
        if self.own.holdings == earlier.own.holdings
            && (&own.offers, &own.replies, self.coordinators_rulings())
                == (&before.offers, &before.replies, earlier.coordinators_rulings())
        {
            return;
        }
        let tables = self
            .own
            .holdings
            .iter()
            .map(|held| self.objects[&held.table].all().map(move |own| (own, held)));
        let objects = tables.kmerge_by(|a, b| a.0.id < b.0.id).chunk_by(|own| own.0.id);
        let mut bytes = Vec::with_capacity(self.ledger.bytes().len());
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
            let mut row = self.transferred(self.held(earlier, old, &copies));
            if row.is_claimed && marks.as_ref().is_some_and(|own| own.contains(&row.id)) {
                row.offer = own.offers.len() as u32;
            }
            if row.is_shared || row.is_replicated || row.is_given {
                row.write(&mut bytes);
            }
        }
        drop(objects);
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
            // A ruling may be older than the transfer to us.
            true => old.is_received || !self.is_overruled(old.id),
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
