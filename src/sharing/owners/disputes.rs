//! Two offices claim one object, as when both shared it at once, or before they were partners.

use super::{Books, Id, Office, claimants, name_owners};
use std::collections::{BTreeMap, BTreeSet};

type Rulings = BTreeMap<String, BTreeSet<String>>;

impl Books {
    /// The coordinator's word holds. Without it, the owner so far stays, so no later claim can win.
    pub fn rule_on_disputes(&mut self, earlier: &Self) {
        let (mut rulings, mut refused) = (Rulings::new(), BTreeMap::<_, Vec<_>>::new());
        for id in self.possible_disputes(earlier) {
            let holders = self.holders(id);
            let claims: Vec<_> = claimants(&holders).collect();
            let owner_so_far = earlier.owner(id).filter(|own| own.is_firm).map(|own| own.web_id);
            let winner = claims.iter().min_by_key(|(office, row)| {
                let is_named = self.coordinators_rulings().and_then(|own| own.get(office.web_id));
                let is_named = is_named.is_some_and(|own| own.contains(id.as_str()));
                (!is_named, Some(office.web_id) != owner_so_far, row.since, office.web_id)
            });
            let Some((winner, row)) = winner.filter(|_| claims.len() > 1) else { continue };
            rulings.entry(winner.web_id.into()).or_default().insert(id.as_str().into());
            for (loser, _) in claims.iter().filter(|own| own.0.web_id != winner.web_id) {
                let was_known = earlier.is_ruled_for(winner.web_id, id)
                    && earlier
                        .holders(id)
                        .iter()
                        .any(|own| own.0.web_id == loser.web_id && own.1.is_claimed);
                if !was_known && !row.class.is_common() {
                    refused.entry(loser.web_id.to_owned()).or_default().push((id, winner.web_id));
                }
            }
        }
        let refused: Vec<_> =
            refused.into_iter().map(|(office, objects)| (office, name_owners(&objects))).collect();
        self.own.statement.rulings = rulings;
        refused
            .into_iter()
            .for_each(|(office, detail)| self.note_refusal("claim", &office, detail));
    }

    pub(super) fn coordinators_rulings(&self) -> Option<&Rulings> {
        self.partners.get(self.coordinator()).map(|own| &own.statement.rulings)
    }

    /// Whether the coordinator has given it to a partner that claims it too.
    pub(super) fn is_overruled(&self, id: Id) -> bool {
        let rulings = self.coordinators_rulings().into_iter().flatten();
        let mut winners = rulings
            .filter(|own| own.1.contains(id.as_str()))
            .filter_map(|own| self.partners.get(own.0));
        winners.any(|own| own.ledger.find(id).is_some_and(|own| own.is_claimed))
    }

    /// The earlier ones, and what the ledgers that have changed claim beside another.
    fn possible_disputes(&self, earlier: &Self) -> BTreeSet<Id> {
        let is_new = |office: &Office<'_>| {
            earlier
                .offices()
                .all(|own| (own.web_id, &own.ledger.name) != (office.web_id, &office.ledger.name))
        };
        let mut ids: BTreeSet<_> = earlier
            .own
            .statement
            .rulings
            .values()
            .flatten()
            .filter_map(|own| Id::of(own))
            .collect();
        for office in self.offices().filter(is_new) {
            for other in self.offices().filter(|own| own.web_id != office.web_id) {
                let mut both = [office.ledger, other.ledger];
                both.sort_by_key(|own| own.shared_count());
                let claimed = both[0].shared_from(Id::default(), None).filter(|own| own.is_claimed);
                ids.extend(
                    claimed
                        .filter_map(|own| both[1].find(own.id))
                        .filter(|own| own.is_claimed)
                        .map(|own| own.id),
                );
            }
        }
        ids
    }
}
