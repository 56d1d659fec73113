//! What is known of each reader's rights at one partner, and of the partner's health.

use super::Replica;
use super::wire::{Head, People};
use crate::identity::Agent;
use crate::store;
use foldhash::HashMap;
use parking_lot::RwLock;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long an answer holds where nothing would tell us of a change.
const SHORT_LIFETIME: Duration = Duration::from_secs(2);
/// The fault of a partner whose answer is still on its way.
pub const SLOW: &str = "it is slow to answer";
const MAX_PERMITS: usize = 500;

#[derive(Default)]
pub struct Permits {
    pub by_reader: HashMap<Agent, Permit>,
    /// By the partner's name for each view.
    pub replicas: HashMap<String, Arc<RwLock<Replica>>>,
    pub people: People,
    /// Why the partner cannot be reached, and since when.
    pub fault: Option<(String, i64)>,
    /// What went wrong with acting on its data.
    pub problem: Option<String>,
    /// The `local/` of each office that it vouches for, and that we could not look up.
    pub unreached: Vec<String>,
    pub last_contact: Option<i64>,
    /// The office has a request open, so it hears of every change.
    pub is_followed: bool,
    /// Counts the changes that it has heard of.
    pub news: u64,
    /// The revision of the partner's own books.
    pub books: i64,
    /// The partner's fingerprint of its ACLs, and the revision that it is of.
    pub rights: (String, i64),
}

#[derive(Clone)]
pub struct Permit {
    /// `None` if the partner refused, or has changed its ACLs since.
    pub view: Option<String>,
    /// `None` if it must be asked for again.
    pub checked: Option<Instant>,
    /// How long that took, so that a slow crawl is not run all the time.
    pub effort: Duration,
    /// As it was before the partner was asked.
    pub news: u64,
}

impl Permits {
    pub fn replica_of(&self, reader: &Agent) -> Option<Arc<RwLock<Replica>>> {
        self.replicas.get(self.view_of(reader)?).cloned()
    }

    pub fn view_of(&self, reader: &Agent) -> Option<&String> {
        self.by_reader.get(reader)?.view.as_ref()
    }

    /// `lifetime` bounds how long a right that was taken away elsewhere, as in a group, goes unnoticed.
    pub fn is_fresh(&self, reader: &Agent, office: &Agent, lifetime: Duration) -> bool {
        let Some(permit) = self.by_reader.get(reader).filter(|_| self.fault.is_none()) else {
            return false;
        };
        let is_followed = self.is_followed && permit.view.is_some();
        let lifetime = if is_followed {
            lifetime
        } else {
            SHORT_LIFETIME.max(10 * permit.effort).min(lifetime)
        };
        let is_current = permit.news == self.news || permit.view.as_ref() == self.view_of(office);
        is_current && permit.checked.is_some_and(|checked| checked.elapsed() < lifetime)
    }

    /// Whether the partner said no, and has not been overtaken by a change since.
    pub fn is_refused(&self, reader: &Agent) -> bool {
        self.by_reader
            .get(reader)
            .is_some_and(|permit| permit.view.is_none() && permit.checked.is_some())
    }

    /// The replica of the head's view is in place.
    pub fn grant(&mut self, reader: &Agent, head: &Head, mut permit: Permit) {
        if head.rights != self.rights.0 {
            if head.revision < self.rights.1 && head.revision != 0 && !head.is_whole {
                // This answer was overtaken by one with other ACLs.
                (permit.view, permit.checked) = (None, None);
            } else {
                self.void_all();
            }
        }
        if permit.view.is_some() {
            self.rights = (head.rights.clone(), head.revision);
        }
        self.set(reader, permit);
    }

    /// A refusal of an office that had been let in ends the data for all: each reader must ask anew.
    pub fn refuse(&mut self, reader: &Agent, office: &Agent) {
        if reader == office && self.view_of(office).is_some() {
            self.void_all();
            self.people.staff.clear();
        }
        self.set(
            reader,
            Permit {
                view: None,
                checked: Some(Instant::now()),
                effort: Duration::ZERO,
                news: self.news,
            },
        );
    }

    pub fn fail(&mut self, cause: String) {
        self.fault = Some((cause, self.fault.take().map_or_else(store::now, |(_, since)| since)));
    }

    fn void_all(&mut self) {
        self.by_reader.values_mut().for_each(|permit| (permit.view, permit.checked) = (None, None));
    }

    fn set(&mut self, reader: &Agent, permit: Permit) {
        if self.by_reader.len() >= MAX_PERMITS {
            let oldest = self
                .by_reader
                .iter()
                .min_by_key(|(_, permit)| permit.checked)
                .map(|(reader, _)| reader.clone());
            oldest.inspect(|reader| _ = self.by_reader.remove(reader));
        }
        self.by_reader.insert(reader.clone(), permit);
        self.replicas.retain(|view, _| {
            self.by_reader.values().any(|permit| permit.view.as_ref() == Some(view))
        });
        (self.fault, self.last_contact) = (None, Some(store::now()));
    }
}
