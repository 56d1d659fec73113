//! Files of rows that are all as wide, sorted by the GlobalId that starts each, and used in place.

use crate::ifc::{Entity, Release};
use bytes::Bytes;
use foldhash::HashMap;
use std::sync::LazyLock;

pub const ID_BYTES: usize = 22;

/// Discipline models repeat these as a matter of course, each in its own way.
const COMMON: [&str; 8] = [
    "IfcProject",
    "IfcContext",
    "IfcSite",
    "IfcBuilding",
    "IfcBuildingStorey",
    "IfcFacility",
    "IfcFacilityPart",
    "IfcTypeObject",
];

/// A GlobalId. A shorter one ends in zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub [u8; ID_BYTES]);

/// A hash of its name, so that it is the same in every schema.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Class(pub [u8; 4]);

#[derive(Clone, Default)]
pub struct Rows<const WIDTH: usize>(pub Bytes);

impl Id {
    /// `None` for text that no GlobalId has.
    pub fn of(text: &str) -> Option<Self> {
        let is_digit = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$');
        let mut id = Self::default();
        id.0.get_mut(..text.len())?.copy_from_slice(text.as_bytes());
        (!text.is_empty() && text.bytes().all(is_digit)).then_some(id)
    }

    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default().trim_end_matches('\0')
    }
}

impl Class {
    pub fn named(name: &str) -> Self {
        Self((xxhash_rust::xxh3::xxh3_64(name.as_bytes()) as u32).to_le_bytes())
    }

    pub fn name(self) -> &'static str {
        self.entity().map_or("IfcObjectDefinition", |own| own.name)
    }

    /// The project, the places down to a storey, and types.
    pub fn is_common(self) -> bool {
        self.entity().is_some_and(|own| COMMON.iter().any(|name| own.is_a(name)))
    }

    /// Those of objects, in all schemas.
    pub fn entities() -> impl Iterator<Item = &'static Entity> {
        let all = Release::ALL.into_iter().flat_map(|own| own.schema().entities());
        all.filter(|own| own.is_a("IfcObjectDefinition"))
    }

    fn entity(self) -> Option<&'static Entity> {
        static ALL: LazyLock<HashMap<Class, &Entity>> =
            LazyLock::new(|| Class::entities().map(|own| (Class::named(own.name), own)).collect());
        ALL.get(&self).copied()
    }
}

impl<const WIDTH: usize> Rows<WIDTH> {
    pub fn all(&self) -> &[[u8; WIDTH]] {
        self.0.as_chunks().0
    }

    /// Those with this GlobalId, and all after them.
    pub fn from(&self, id: Id) -> &[[u8; WIDTH]] {
        &self.all()[self.all().partition_point(|row| row[..ID_BYTES] < id.0[..])..]
    }
}

/// The next field of a row.
pub fn take<const N: usize>(rest: &mut &[u8]) -> [u8; N] {
    let (field, later) = rest.split_first_chunk().unwrap_or((&[0; N], &[]));
    *rest = later;
    *field
}
