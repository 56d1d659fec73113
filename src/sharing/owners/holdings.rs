//! The files whose objects an office holds: its shared models, and its replicas.

use super::Books;
use super::rows::{Class, ID_BYTES, Id, Rows, take};
use crate::ifc::Model;
use crate::pod::PodError;
use crate::project::in_background;
use crate::revisions::fingerprints;
use crate::sharing::Desk;
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const WIDTH: usize = ID_BYTES + 12;

/// Those of one file. Their fingerprints never leave the office, since one could be guessed from.
#[derive(Clone)]
pub struct Objects(Rows<WIDTH>);

#[derive(Clone, Copy)]
pub struct Object {
    pub id: Id,
    pub class: Class,
    pub fingerprint: u64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Held {
    /// The file's hash, which names its [`Objects`].
    pub table: String,
    pub is_shared: bool,
    pub since: i64,
}

pub struct Holdings {
    pub all: Vec<Held>,
    pub objects: BTreeMap<String, Objects>,
}

impl Objects {
    pub fn of(model: &Model) -> Self {
        let row = |(object, fingerprint): (crate::ifc::Instance<'_>, u64)| {
            let (id, class) = (Id::of(&object.global_id())?, Class::named(object.entity()?.name));
            <[u8; WIDTH]>::try_from([&id.0[..], &class.0, &fingerprint.to_le_bytes()].concat()).ok()
        };
        let mut rows: Vec<_> =
            in_background(|| fingerprints(model)).into_iter().filter_map(row).collect();
        rows.sort_unstable();
        Self::stored(rows.into_flattened().into())
    }

    pub fn stored(bytes: Bytes) -> Self {
        Self(Rows(bytes))
    }

    pub fn bytes(&self) -> Bytes {
        self.0.0.clone()
    }

    pub fn from(&self, id: Id) -> impl Iterator<Item = Object> {
        self.0.from(id).iter().map(|row| {
            let rest = &mut &row[..];
            Object {
                id: Id(take(rest)),
                class: Class(take(rest)),
                fingerprint: u64::from_le_bytes(take(rest)),
            }
        })
    }

    pub fn all(&self) -> impl Iterator<Item = Object> {
        self.from(Id::default())
    }

    pub fn has(&self, id: Id, fingerprint: u64) -> bool {
        self.from(id).take_while(|own| own.id == id).any(|own| own.fingerprint == fingerprint)
    }
}

impl Holdings {
    /// Also lists the shared models in our statement.
    pub fn current(desk: &Desk, books: &mut Books) -> Result<Self, PodError> {
        loop {
            match Self::read(desk, books) {
                // A file was replaced before we got to it.
                Err(PodError::PreconditionFailed(_)) => {}
                outcome => return outcome,
            }
        }
    }

    fn read(desk: &Desk, books: &mut Books) -> Result<Self, PodError> {
        let (mut shared, replicas) = (desk.shared_models()?, desk.replica_files()?);
        let mut holdings = Self { all: Vec::new(), objects: BTreeMap::new() };
        let files = shared
            .iter()
            .map(|own| (&own.upload, true))
            .chain(replicas.iter().map(|own| (own, false)));
        for (file, is_shared) in files {
            let table = blake3::Hash::from(file.hash).to_hex().to_string();
            if !books.objects.contains_key(&table) {
                books.objects.insert(table.clone(), Objects::of(&desk.open(file)?));
            }
            holdings.objects.insert(table.clone(), books.objects[&table].clone());
            holdings.all.push(Held { table, is_shared, since: file.modified });
        }
        shared.iter_mut().for_each(|own| own.listed.count_on(&books.own.statement.models));
        books.own.statement.models = shared.into_iter().map(|own| own.listed).collect();
        Ok(holdings)
    }
}
