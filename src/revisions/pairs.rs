//! Pairs the resources in two versions of one aggregated reference.

use super::revision::Revision;
use crate::ifc::Instance;
use foldhash::HashMap;
use std::collections::VecDeque;

/// A record, with the revision that knows its hashes.
#[derive(Clone, Copy)]
pub struct Held<'r> {
    pub revision: &'r Revision<'r>,
    pub record: Instance<'r>,
}

impl<'r> Held<'r> {
    pub fn hash(self) -> u64 {
        self.revision.hashes.get(self.record)
    }

    /// Of its own values alone.
    pub fn simple_hash(self) -> u64 {
        self.revision.hashes.simple[self.record.position() as usize]
    }

    pub fn attachments(self) -> impl Iterator<Item = Self> {
        self.revision.hashes.attachments(self.record).map(move |own| self.beside(own))
    }

    pub fn class(self) -> &'static str {
        self.record.entity().map_or("", |own| own.name)
    }

    pub fn beside(self, record: Instance<'r>) -> Self {
        Self { record, ..self }
    }

    /// Whether it is another resource in the place of `earlier`, rather than that one edited: it was
    /// there before, or that one is still in use.
    pub fn replaces(self, earlier: Self) -> bool {
        self.hash() != earlier.hash()
            && (earlier.revision.uses().contains_key(&self.hash())
                || self.revision.uses().get(&earlier.hash()) == Some(&true))
    }

    pub fn references(self, attribute: &str) -> Vec<Self> {
        self.record.references(attribute).map(|own| self.beside(own)).collect()
    }

    /// Zero if it has no such attribute, or no value in it.
    pub fn attribute_hash(self, values: &[crate::ifc::Value<'_>], name: &str) -> u64 {
        let place = self.record.entity().and_then(|own| own.position(name));
        place
            .and_then(|place| {
                Some(self.revision.hashes.of_attribute(self.record, place, values.get(place)?))
            })
            .unwrap_or(0)
    }
}

/// For each of `new`, the place of its partner in `old`: one with its GlobalId, else an equal one,
/// at its own place if it can be, else one with the same own values, else the next of its class.
pub fn partners(old: &[Held<'_>], new: &[Held<'_>]) -> Vec<Option<usize>> {
    let simple = |own: Held<'_>| own.simple_hash();
    let class = |own: Held<'_>| super::hashes::of_text(own.class());
    let (mut found, mut is_taken) = (vec![None; new.len()], vec![false; old.len()]);
    let global_id = |own: Held<'_>| {
        if own.record.is_a("IfcRoot") {
            super::hashes::of_text(&own.record.global_id())
        } else {
            own.hash()
        }
    };
    // The outer layers of a wall are often equal, and an edit of one must not move the other.
    if old.len() == new.len() {
        for place in (0..old.len()).filter(|&own| global_id(old[own]) == global_id(new[own])) {
            (found[place], is_taken[place]) = (Some(place), true);
        }
    }
    for clue in [&global_id as &dyn Fn(Held<'_>) -> u64, &|own| own.hash(), &simple, &class] {
        let mut open = HashMap::<u64, VecDeque<usize>>::default();
        (0..old.len())
            .filter(|&own| !is_taken[own])
            .for_each(|own| open.entry(clue(old[own])).or_default().push_back(own));
        for (partner, &own) in found.iter_mut().zip(new).filter(|own| own.0.is_none()) {
            *partner = open.get_mut(&clue(own)).and_then(VecDeque::pop_front);
            partner.iter().for_each(|&taken| is_taken[taken] = true);
        }
    }
    found
}
