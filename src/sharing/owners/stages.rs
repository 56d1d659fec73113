//! The steps of a transfer. Each office takes its own, from what the other's statement says.

use super::Books;
use crate::project::partners::Roster;
use crate::sharing::talk::{Offer, Stage};

impl Books {
    pub fn advance_transfers(&mut self, roster: &Roster) {
        let is_partner = |office: &str| roster.active().any(|own| own.office == office);
        let own = &mut self.own.statement;
        for offer in own.offers.iter_mut().filter(|own| own.state.is_open()) {
            let replies =
                self.partners.get(&offer.to).into_iter().flat_map(|own| &own.statement.replies);
            let reply = replies.into_iter().find(|own| own.key == offer.key).map(|own| own.state);
            offer.state = match (offer.state, reply) {
                (Stage::Offered, Some(Stage::Accepted)) => Stage::Given,
                (Stage::Offered, Some(Stage::Declined)) => Stage::Declined,
                (Stage::Offered, _) if !is_partner(&offer.to) => Stage::Withdrawn,
                (Stage::Given, reply) if reply == Some(Stage::Done) || !is_partner(&offer.to) => {
                    Stage::Done
                }
                (state, _) => state,
            };
        }
        for reply in own.replies.iter_mut().filter(|own| own.state.is_open()) {
            let offers =
                self.partners.get(&reply.from).into_iter().flat_map(|own| &own.statement.offers);
            let offer = offers.into_iter().find(|own| own.key == reply.key).map(|own| own.state);
            let is_converted =
                reply.models.iter().all(|name| own.models.iter().any(|own| own.name == *name));
            reply.state = match (reply.state, offer) {
                (Stage::Accepted, Some(Stage::Given)) => Stage::Done,
                (Stage::Received, Some(Stage::Offered)) if is_converted => Stage::Accepted,
                (state, Some(Stage::Offered)) => state,
                (_, Some(Stage::Withdrawn | Stage::Declined)) => Stage::Withdrawn,
                // The giver is gone, perhaps after its word, so what we have stands in for its objects.
                _ => Stage::Done,
            };
        }
        self.refuse_replies_of_others();
    }

    /// A partner's, with that partner.
    pub(super) fn offer(&self, key: &str) -> Option<(&str, u32, &Offer)> {
        self.partners.iter().find_map(|(office, own)| {
            let mut offers = own.statement.offers.iter().zip(1..);
            offers
                .find(|own| own.0.key == key)
                .map(|(offer, number)| (office.as_str(), number, offer))
        })
    }

    fn refuse_replies_of_others(&mut self) {
        let mut refused = Vec::new();
        for offer in self.own.statement.offers.iter().filter(|own| own.state.is_open()) {
            let others = self.partners.iter().filter(|own| *own.0 != offer.to);
            let repliers =
                others.filter(|own| own.1.statement.replies.iter().any(|own| own.key == offer.key));
            refused.extend(repliers.map(|own| (own.0.clone(), not_yours(offer))));
        }
        for (office, detail) in refused {
            if self.own.refusals.iter().all(|own| (&own.office, &own.detail) != (&office, &detail))
            {
                self.note_refusal("transfer", &office, detail);
            }
        }
    }
}

pub fn not_yours(offer: &Offer) -> String {
    format!(
        "the transfer {:.40} is offered to {:.200}, and no other office can answer it",
        offer.key, offer.to
    )
}
