//! A spelling of a model that hardly changes when an exporter numbers its records anew, so that two
//! versions have most of their bytes in common.
//!
//! A reference to a near record is the distance to it. A far one is named by a hash of its content.

use super::hashes::{Hashes, Kind, mix};
use crate::ifc::{FILE_END, Model, renumber};
use crate::text::Refusal;
use foldhash::{HashMap, HashSet};

/// In records. A distance is written with this added, so the numbers above twice this are free for names.
const NEAR: u64 = 49;
const NAMES: u64 = 1 << 36;

/// The length of the header on a line, the header, and the records.
pub fn to_portable(model: &Model) -> Vec<u8> {
    let (names, start) = (names(model), model.file_start());
    let mut text = Vec::with_capacity(model.text().len());
    text.extend(format!("{}\n", start.len()).bytes().chain(start.iter().copied()));
    for record in model.instances() {
        let here = u64::from(record.position());
        text.push(b'\n');
        renumber(&record.repaired(), &mut text, |id, is_own| {
            match model.instance(id).map_or(here, |own| own.position().into()) {
                _ if is_own => names[here as usize],
                there if there.abs_diff(here) <= NEAR => there + NEAR - here,
                there => names[there as usize],
            }
        });
    }
    text
}

/// The IFC file, with its records numbered from 1.
pub fn from_portable(text: &[u8]) -> Result<Vec<u8>, Refusal> {
    let damaged = || Refusal::new("the model came damaged");
    let line = memchr::memchr(b'\n', text).ok_or_else(damaged)?;
    let length = str::from_utf8(&text[..line]).ok().and_then(|own| own.parse().ok());
    let (start, records) =
        length.and_then(|own| text[line + 1..].split_at_checked(own)).ok_or_else(damaged)?;
    let (mut numbers, mut here, mut file) = (HashMap::default(), 0u64, Vec::new());
    renumber(records, &mut file, |name, is_own| {
        here += u64::from(is_own);
        numbers.extend((is_own && name > 0).then_some((name, here)));
        0
    });
    file.clear();
    file.extend(start);
    here = 0;
    let is_read = renumber(records, &mut file, |number, is_own| {
        here += u64::from(is_own);
        match number {
            _ if is_own => here,
            _ if number <= 2 * NEAR => (here + number).saturating_sub(NEAR),
            name => numbers.get(&name).copied().unwrap_or(0),
        }
    });
    file.extend([b"\n", FILE_END].concat());
    is_read.then_some(file).ok_or_else(damaged)
}

/// Zero for a record that only near ones refer to.
fn names(model: &Model) -> Vec<u64> {
    let (hashes, mut taken, mut repeats) =
        (Hashes::of(model), HashSet::default(), HashMap::default());
    let name = |record: crate::ifc::Instance<'_>| {
        if record.sources().iter().all(|own| u64::from(own.abs_diff(record.position())) <= NEAR) {
            return 0;
        }
        let hash = match hashes.shape(record).kind {
            // Its time changes with each export, and nearly all objects refer to it.
            _ if record.is_a("IfcOwnerHistory") => 1,
            Kind::Relationship => hashes.combined(record),
            _ => hashes.get(record),
        };
        loop {
            let repeat = repeats.entry(hash).and_modify(|count| *count += 1).or_insert(0);
            let name = 2 * NEAR + 1 + mix(hash, *repeat) % NAMES;
            if taken.insert(name) {
                return name;
            }
        }
    };
    model.instances().map(name).collect()
}
