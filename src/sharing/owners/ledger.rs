//! The objects that one office holds: a row for each, with nothing of what the object is like.

use super::rows::{Class, Id, Rows, take};
use bytes::Bytes;
use foldhash::HashMap;
use std::sync::Arc;

const WIDTH: usize = 43;

/// Stored and sent in this order, with numbers in little-endian and the flags as the bits of one byte.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Row {
    pub id: Id,
    pub class: Class,
    pub version: u32,
    /// When the office first shared it, or gave it away.
    pub since: i64,
    /// The number of the offer that it is part of, or 0.
    pub offer: u32,
    /// It is in a model that the office shares.
    pub is_shared: bool,
    pub is_replicated: bool,
    pub is_claimed: bool,
    /// Until the receiver has claimed it.
    pub is_given: bool,
    /// The claim rests on a transfer.
    pub is_received: bool,
}

#[derive(Default)]
pub struct Ledger {
    /// Its hash. That of an empty one is empty.
    pub name: String,
    rows: Rows<WIDTH>,
    places: Arc<Places>,
}

/// Of the rows.
#[derive(Default)]
struct Places {
    shared: Vec<u32>,
    shared_by_class: HashMap<Class, Vec<u32>>,
    replicated: usize,
}

impl Row {
    /// Nothing, for an object that the office has no more to do with.
    pub fn write(&self, out: &mut Vec<u8>) {
        if !(self.is_shared || self.is_replicated || self.is_given) {
            return;
        }
        let flags =
            [self.is_shared, self.is_replicated, self.is_claimed, self.is_given, self.is_received];
        out.extend(self.id.0);
        out.extend(self.class.0);
        out.extend(self.version.to_le_bytes());
        out.extend(self.since.to_le_bytes());
        out.extend(self.offer.to_le_bytes());
        out.push(flags.iter().rev().fold(0, |bits, &flag| bits << 1 | u8::from(flag)));
    }

    fn read(row: &[u8; WIDTH]) -> Self {
        let (rest, flag) = (&mut &row[..], |bit: u8| row[WIDTH - 1] >> bit & 1 == 1);
        Self {
            id: Id(take(rest)),
            class: Class(take(rest)),
            version: u32::from_le_bytes(take(rest)),
            since: i64::from_le_bytes(take(rest)),
            offer: u32::from_le_bytes(take(rest)),
            is_shared: flag(0),
            is_replicated: flag(1),
            is_claimed: flag(2),
            is_given: flag(3),
            is_received: flag(4),
        }
    }
}

impl Ledger {
    pub const MAX_BYTES: u64 = 20_000_000 * WIDTH as u64;

    pub fn read(bytes: Bytes) -> Result<Self, String> {
        let name = if bytes.is_empty() {
            String::new()
        } else {
            blake3::hash(&bytes).to_hex().to_string()
        };
        let (rows, mut places, mut before) = (Rows(bytes), Places::default(), Id::default());
        for (row, place) in rows.all().iter().map(Row::read).zip(0..) {
            if row.id <= before
                || Id::of(row.id.as_str()) != Some(row.id)
                || (row.is_claimed && !row.is_shared)
            {
                return Err(format!("row {} of its ledger is invalid", place + 1));
            } else if row.is_shared {
                places.shared.push(place);
                places.shared_by_class.entry(row.class).or_default().push(place);
            }
            places.replicated += usize::from(row.is_replicated);
            before = row.id;
        }
        let is_whole = rows.0.len() % WIDTH == 0;
        is_whole
            .then(|| Self { name, rows, places: Arc::new(places) })
            .ok_or("its ledger is cut off".into())
    }

    /// `bytes` are the same as its own.
    pub fn moved_to(&self, bytes: Bytes) -> Self {
        Self { name: self.name.clone(), rows: Rows(bytes), places: self.places.clone() }
    }

    pub fn bytes(&self) -> Bytes {
        self.rows.0.clone()
    }

    pub fn find(&self, id: Id) -> Option<Row> {
        self.rows_from(id).next().filter(|own| own.id == id)
    }

    pub fn rows_from(&self, id: Id) -> impl Iterator<Item = Row> {
        self.rows.from(id).iter().map(Row::read)
    }

    pub fn rows(&self) -> impl Iterator<Item = Row> {
        self.rows_from(Id::default())
    }

    pub fn shared_from(&self, id: Id, class: Option<Class>) -> impl Iterator<Item = Row> {
        let of_class =
            |class| self.places.shared_by_class.get(&class).map_or(&[][..], Vec::as_slice);
        let (places, all) = (class.map_or(&self.places.shared[..], of_class), self.rows.all());
        let first = all.len() - self.rows.from(id).len();
        places[places.partition_point(|&own| (own as usize) < first)..]
            .iter()
            .map(|&own| Row::read(&all[own as usize]))
    }

    pub fn shared_count(&self) -> usize {
        self.places.shared.len()
    }

    pub fn replicated_count(&self) -> usize {
        self.places.replicated
    }
}
