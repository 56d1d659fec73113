//! The four access modes of Web Access Control.

use crate::rdf::vocab::acl;
use oxrdf::NamedNodeRef;
use std::ops::{BitAnd, BitOr, BitOrAssign};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Modes(u8);

impl Modes {
    pub const NONE: Self = Self(0);
    pub const READ: Self = Self(1);
    pub const APPEND: Self = Self(2);
    /// Whoever may write may append.
    pub const WRITE: Self = Self(2 | 4);
    pub const CONTROL: Self = Self(8);
    pub const ALL: Self = Self(15);

    const EACH: [(Self, &str, NamedNodeRef<'static>); 4] = [
        (Self::READ, "read", acl::READ),
        (Self::WRITE, "write", acl::WRITE),
        (Self::APPEND, "append", acl::APPEND),
        (Self::CONTROL, "control", acl::CONTROL),
    ];

    pub fn from_iri(iri: &str) -> Option<Self> {
        Self::EACH.iter().find(|(.., known)| known.as_str() == iri).map(|(mode, ..)| *mode)
    }

    pub fn includes(self, other: Self) -> bool {
        self & other == other
    }

    /// The modes of these that `held` does not wholly give.
    pub fn without(self, held: Self) -> Self {
        let lacking = Self::EACH
            .into_iter()
            .filter(|(mode, ..)| self.includes(*mode) && !held.includes(*mode));
        lacking.fold(Self::NONE, |modes, (mode, ..)| modes | mode)
    }

    /// As `WAC-Allow` spells them.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        Self::EACH
            .into_iter()
            .filter(move |(mode, ..)| self.includes(*mode))
            .map(|(_, name, _)| name)
    }

    pub fn iris(self) -> impl Iterator<Item = NamedNodeRef<'static>> {
        Self::EACH.into_iter().filter(move |(mode, ..)| self.includes(*mode)).map(|(.., iri)| iri)
    }
}

impl BitOr for Modes {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Modes {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Modes {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}
