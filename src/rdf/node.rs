//! A term while a query runs: a number in some graph's dictionary, or a key of its own.

use super::dictionary::{Dictionary, TermId};
use super::key;
use super::query::budget;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

pub struct Node<'a>(Origin<'a>);

#[derive(Clone)]
enum Origin<'a> {
    Stored(&'a Dictionary, TermId),
    Computed(Rc<String>, u32),
}

impl<'a> Node<'a> {
    #[inline]
    pub(super) fn stored(dictionary: &'a Dictionary, id: TermId) -> Self {
        Self(Origin::Stored(dictionary, id))
    }

    pub(super) fn computed(key: String) -> Self {
        let hash = key::hash(&key);
        Self(Origin::Computed(Rc::new(key), hash))
    }

    #[inline]
    pub(super) fn id_in(&self, dictionary: &Dictionary) -> Option<TermId> {
        match self.0 {
            Origin::Stored(own, id) if std::ptr::eq(own, dictionary) => Some(id),
            _ => dictionary.find(self.key_hash(), || self.key_bytes()),
        }
    }

    pub(super) fn key(&self) -> &str {
        match &self.0 {
            Origin::Stored(dictionary, id) => dictionary.key(*id),
            Origin::Computed(key, _) => key,
        }
    }

    #[inline]
    fn key_bytes(&self) -> &[u8] {
        match &self.0 {
            Origin::Stored(dictionary, id) => dictionary.key_bytes(*id),
            Origin::Computed(key, _) => key.as_bytes(),
        }
    }

    #[inline]
    fn key_hash(&self) -> u32 {
        match self.0 {
            Origin::Stored(dictionary, id) => dictionary.hash(id),
            Origin::Computed(_, hash) => hash,
        }
    }
}

impl Clone for Node<'_> {
    /// The evaluator copies terms for every row that it makes, also in joins and sorts that never
    /// come back to the dataset. That makes this the one place that sees all of its work.
    #[inline]
    fn clone(&self) -> Self {
        budget::spend();
        Self(self.0.clone())
    }
}

impl PartialEq for Node<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Origin::Stored(own, a), Origin::Stored(theirs, b)) if std::ptr::eq(*own, *theirs) => {
                a == b
            }
            _ => self.key_hash() == other.key_hash() && self.key_bytes() == other.key_bytes(),
        }
    }
}

impl Eq for Node<'_> {}

impl Hash for Node<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.key_hash());
    }
}
