//! A project's `sharing`, as its staff read it.

use super::Desk;
use super::owners::Books;
use super::talk::Offer;
use crate::identity::Agent;
use crate::pod::{Modes, PodError};
use serde_json::{Value, json};

impl Desk {
    pub fn status(&self, agent: &Agent) -> Result<Value, PodError> {
        self.pods.inspect_blocking(agent, |access| {
            access.require(Modes::READ, &self.project.join("private/shares/"))?;
            access.snapshot.resource(&self.project)?.map(drop).ok_or(PodError::NotFound)
        })?;
        let books = self.books()?;
        let proposals = books.partners.iter().filter(|_| books.is_coordinator()).flat_map(|(office, own)| {
            let proposals = own.statement.proposals.iter();
            proposals.map(move |own| json!({ "proposal": own.key, "office": office, "name": own.name, "view": own.view }))
        });
        let held_back = books.own.held_back.iter().map(|own| format!("{}{own}", self.pods.base));
        Ok(json!({
            "coordinator": books.coordinator(),
            "index": self.index_url(&books)?,
            "requiresApproval": books.own.statement.approval.is_some(),
            "awaitingApproval": held_back.collect::<Value>(),
            "proposals": proposals.collect::<Value>(),
            "transfers": self.transfers(&books),
            "refusals": books.own.refusals,
        }))
    }

    pub(super) fn index_url(&self, books: &Books) -> Result<String, PodError> {
        let coordinator =
            self.partners()?.into_iter().find(|own| own.office == books.coordinator());
        Ok(coordinator.map_or(self.url(""), |own| own.access_point) + "index/")
    }

    /// Those from us and to us.
    pub(super) fn transfers(&self, books: &Books) -> Vec<Value> {
        let (own, mut all) = (&books.own.statement, Vec::new());
        let describe = |from: &str, offer: &Offer| json!({ "transfer": offer.key, "giver": from, "receiver": offer.to, "state": offer.state, "objectCount": offer.object_count, "isOutdated": offer.is_outdated });
        for office in books.offices() {
            let offers = office.statement.offers.iter();
            all.extend(
                offers
                    .filter(|own| self.us == office.web_id || self.us == own.to)
                    .map(|own| describe(office.web_id, own)),
            );
        }
        for reply in &own.replies {
            let place =
                all.iter().position(|own| own["transfer"] == reply.key).unwrap_or_else(|| {
                    all.push(
                        json!({ "transfer": reply.key, "giver": reply.from, "receiver": self.us }),
                    );
                    all.len() - 1
                });
            all[place]["state"] = json!(reply.state);
            all[place]["models"] =
                reply.models.iter().map(|own| self.url(&format!("local/models/{own}"))).collect();
        }
        all
    }
}
