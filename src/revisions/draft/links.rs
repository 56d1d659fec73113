//! Edits to relationships, member by member: rules 3, 4 and 6 of Zhang et al.

use super::Draft;
use super::grafting::{Three, held};
use crate::revisions::edits::{Change, Edit};
use crate::revisions::facts::{Facts, Key};
use crate::revisions::pairs::{Held, partners};

impl<'r> Draft<'r> {
    pub(super) fn edit_links(&mut self, change: &Change<'r>) {
        let mut edits = change
            .edits
            .iter()
            .filter(|own| matches!(own.key, Key::Link(..) | Key::Order))
            .peekable();
        let stored = edits
            .peek()
            .and_then(|_| self.target.object(change.identity))
            .map(|own| self.target.facts(own))
            .unwrap_or_default();
        for edit in edits {
            match edit.key {
                Key::Order => held(stored.get(&edit.key)).into_iter().for_each(|own| {
                    held(edit.new.as_ref())
                        .into_iter()
                        .for_each(|like| self.order_like(own.record.id(), like));
                }),
                _ => self.edit_link(change, edit, &stored),
            }
        }
    }

    fn edit_link(&mut self, change: &Change<'r>, edit: &Edit<'r>, facts: &Facts<'r>) {
        let (object, Key::Link(class, _)) = (self.ids[&change.identity], &edit.key) else { return };
        let [stored, given, edited] =
            [facts.get(&edit.key), edit.old.as_ref(), edit.new.as_ref()].map(held);
        // An object may be in several that are alike.
        let all = self
            .target
            .object(change.identity)
            .into_iter()
            .flat_map(|own| self.target.hashes.about(own));
        for link in all.filter(|&own| {
            own.is_a(class)
                && stored.iter().any(|other| other.hash() == self.target.hashes.get(own))
        }) {
            self.leaving.entry(link.id()).or_default().insert(object);
        }
        // An extraction had put it there, in the place of its whole. To move it is to take it out of that.
        if *class == "IfcRelContainedInSpatialStructure"
            && stored.is_empty()
            && !given.is_empty()
            && !edited.is_empty()
        {
            held(facts.get(&Key::Link("IfcRelAggregates", 0))).iter().for_each(|own| {
                _ = self.leaving.entry(own.record.id()).or_default().insert(object)
            });
        }
        let stored = edit.onto.as_ref().map_or(stored, |onto| held(Some(onto)));
        let (origins, befores) = (partners(&stored, &given), partners(&given, &edited));
        for (&link, before) in edited.iter().zip(befores) {
            let three = before.and_then(|own| {
                Some(Three { stored: stored[origins[own]?], given: given[own], edited: link })
            });
            let id = match three {
                Some(three) if three.given.hash() == link.hash() => {
                    self.join(three.stored.record.id(), object)
                }
                Some(three) if three.given.hash() != three.stored.hash() => {
                    self.graft_link(three, object)
                }
                _ => self.attach(link, object),
            };
            if link.record.is_a("IfcRelNests") && !self.orders.contains_key(&id) {
                self.order_like(id, link);
            }
        }
    }

    /// For one that the view or the mapping had trimmed.
    fn graft_link(&mut self, three: Three<'r>, subject: u64) -> u64 {
        let hashes = [three.stored, three.given, three.edited].map(Held::hash);
        let known =
            self.imports.grafted.get(&hashes).copied().filter(|_| three.stored.takes_several());
        let id = known.unwrap_or_else(|| {
            let record = self.grafted_record(three, 0);
            self.add(record)
        });
        self.imports.grafted.insert(hashes, id);
        self.join(id, subject)
    }

    fn order_like(&mut self, id: u64, like: Held<'r>) {
        let members = like
            .references("RelatedObjects")
            .into_iter()
            .filter_map(|own| self.ids.get(&own.hash()).copied());
        let members: Vec<_> = members.collect();
        self.orders.entry(id).or_default().extend(members);
    }
}
