//! A project's books on disk. They lie in no pod, so no route reaches them.
//!
//! `own` and `partners` are JSON. They name the ledgers and the tables of objects, which lie beside them.

use super::Desk;
use super::owners::{Books, Heard, Ledger, Objects};
use super::talk::Statement;
use crate::pod::{Edit, PodError};
use crate::project::Share;
use crate::project::partners::books_of;
use crate::store::{Body, Kind, ResourcePath, Snapshot, StoreError};
use bytes::Bytes;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::sync::Arc;

const OWN: &str = "own";
const PARTNERS: &str = "partners";

impl Desk {
    /// As they were last stored.
    pub(super) fn books(&self) -> Result<Arc<Books>, PodError> {
        let (folder, mut loaded) = (books_of(&self.project), self.loaded.lock());
        let current = self.pods.store.catalog.read(|snapshot| {
            let revision = revision(snapshot, &folder)?;
            Ok::<_, PodError>(match loaded.as_ref().filter(|own| own.0 == revision) {
                Some(known) => known.clone(),
                None => (revision, Arc::new(load(snapshot, &folder, &self.us)?)),
            })
        })?;
        Ok(loaded.insert(current).1.clone())
    }
}

/// Writes what differs from `earlier`.
pub fn save(desk: &Desk, earlier: &Arc<Books>, mut books: Books) -> Result<Arc<Books>, PodError> {
    let (known, mut files) = (tables(earlier), Vec::new());
    let all = tables(&books);
    for (name, bytes) in all.iter().filter(|own| !known.contains_key(own.0)) {
        files.push((name.clone(), desk.pods.store.blobs.body_of(bytes.to_vec())?));
    }
    if books.own != earlier.own {
        files.push((OWN.into(), json(&books.own)?));
    }
    if statements(&books) != statements(earlier) {
        files.push((PARTNERS.into(), json(&statements(&books))?));
    }
    if files.is_empty() {
        return Ok(earlier.clone());
    }
    // From the files, so that they take no memory while nobody looks at them.
    let stored =
        |name: &str| files.iter().find(|own| own.0 == name).map(|own| own.1.bytes()).transpose();
    for ledger in [&mut books.ledger]
        .into_iter()
        .chain(books.partners.values_mut().map(|own| &mut own.ledger))
    {
        stored(&ledger.name)?
            .into_iter()
            .for_each(|bytes| *ledger = Arc::new(ledger.moved_to(bytes)));
    }
    for (name, objects) in &mut books.objects {
        stored(name)?.into_iter().for_each(|bytes| *objects = Objects::stored(bytes));
    }
    let unused: Vec<_> = known.into_keys().filter(|name| !all.contains_key(name)).collect();
    let reviewed: Vec<_> =
        books.own.held_back.symmetric_difference(&earlier.own.held_back).cloned().collect();
    let (folder, republish) = (books_of(&desk.project), desk.republish);
    let revision = desk.edit(move |edit: &Edit<'_>| {
        for (name, body) in &files {
            edit.transaction.put(&folder.join(name), Kind::Binary, "", body, None)?;
        }
        for name in &unused {
            let file = edit.snapshot.resource(&folder.join(name))?;
            file.map_or(Ok(()), |own| edit.transaction.delete(&own, None))?;
        }
        let mut shares =
            reviewed.iter().filter_map(|own| Share::at(&ResourcePath::parse(own).ok()?));
        shares.try_for_each(|share| republish(edit, &share))?;
        Ok(revision(edit.snapshot, &folder)?)
    })?;
    Ok(desk.loaded.lock().insert((revision, Arc::new(books))).1.clone())
}

fn load(snapshot: &Snapshot<'_>, folder: &ResourcePath, us: &str) -> Result<Books, PodError> {
    let damaged = |cause: String| StoreError::Failed(format!("{folder} is damaged: {cause}"));
    let ledger = |name: &str| {
        let ledger = Ledger::read(file(snapshot, folder, name)?);
        Ok::<_, PodError>(Arc::new(ledger.map_err(damaged)?))
    };
    let mut books =
        Books { us: us.into(), own: parsed(snapshot, folder, OWN)?, ..Books::default() };
    books.ledger = ledger(&books.own.statement.ledger)?;
    for held in &books.own.holdings {
        books
            .objects
            .insert(held.table.clone(), Objects::stored(file(snapshot, folder, &held.table)?));
    }
    for (office, statement) in parsed::<BTreeMap<String, Statement>>(snapshot, folder, PARTNERS)? {
        books.partners.insert(office, Heard { ledger: ledger(&statement.ledger)?, statement });
    }
    Ok(books)
}

fn tables(books: &Books) -> BTreeMap<String, Bytes> {
    let ledgers = books.offices().map(|own| (own.ledger.name.clone(), own.ledger.bytes()));
    let objects = books.objects.iter().map(|(name, own)| (name.clone(), own.bytes()));
    ledgers.chain(objects).filter(|(_, bytes)| !bytes.is_empty()).collect()
}

fn statements(books: &Books) -> BTreeMap<&String, &Statement> {
    books.partners.iter().map(|(office, own)| (office, &own.statement)).collect()
}

fn revision(snapshot: &Snapshot<'_>, folder: &ResourcePath) -> Result<i64, StoreError> {
    let [own, partners] = [OWN, PARTNERS].map(|name| snapshot.resource(&folder.join(name)));
    Ok([own?, partners?].into_iter().flatten().map(|own| own.revision).max().unwrap_or(0))
}

/// Empty if there is none.
fn file(snapshot: &Snapshot<'_>, folder: &ResourcePath, name: &str) -> Result<Bytes, StoreError> {
    snapshot.resource(&folder.join(name))?.map_or(Ok(Bytes::new()), |own| snapshot.bytes(&own))
}

fn parsed<T: DeserializeOwned + Default>(
    snapshot: &Snapshot<'_>,
    folder: &ResourcePath,
    name: &str,
) -> Result<T, StoreError> {
    match file(snapshot, folder, name)? {
        bytes if bytes.is_empty() => Ok(T::default()),
        bytes => serde_json::from_slice(&bytes)
            .map_err(|error| StoreError::Failed(format!("{folder}{name} is damaged: {error}"))),
    }
}

fn json(value: &impl serde::Serialize) -> std::io::Result<Body> {
    Ok(Body::inline(serde_json::to_vec(value)?))
}
