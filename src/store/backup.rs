//! A backup: one zip archive that restores to either kind of catalog and of blobs.
//!
//! `catalog/{table}.jsonl` has the columns' names and then each row as a JSON array, with bytes as
//! `{"base64": ...}`. `blobs/{hash}` are the blobs. `manifest.json` has the `format`, and the BLAKE3
//! hash of every other entry.

use super::sql::{Connection, Purpose};
use super::{Blobs, ContentHash, Location, Snapshot, Store, StoreError, formats};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use itertools::Itertools;
use rusqlite::types::{Value as Cell, ValueRef};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::sync::Arc;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

const MANIFEST: &str = "manifest.json";
/// Each with the column that numbers its rows, if it has one.
const TABLES: [(&str, Option<&str>); 10] = [
    ("settings", None),
    ("accounts", None),
    ("credentials", None),
    ("bodies", Some("id")),
    ("resources", None),
    ("changes", Some("revision")),
    ("jobs", Some("number")),
    ("channels", None),
    ("audit", Some("number")),
    ("usage", None),
];

#[derive(Serialize, Deserialize)]
struct Manifest {
    format: usize,
    created: String,
    entries: BTreeMap<String, String>,
}

/// One that has been read to its end, and found whole.
pub struct Backup {
    archive: ZipArchive<BufReader<File>>,
    manifest: Manifest,
}

impl Store {
    pub fn back_up(&self, file: &File) -> Result<(), StoreError> {
        self.frozen(|snapshot| {
            let (mut archive, mut entries) =
                (ZipWriter::new(BufWriter::new(file)), BTreeMap::new());
            let plain = SimpleFileOptions::default()
                .large_file(true)
                .compression_method(CompressionMethod::Stored);
            snapshot.check_inline_bodies()?;
            for (table, _) in TABLES {
                let (name, mut hasher) = (format!("catalog/{table}.jsonl"), blake3::Hasher::new());
                archive.start_file(
                    &name,
                    plain
                        .compression_method(CompressionMethod::Deflated)
                        .compression_level(Some(1)),
                )?;
                dump(snapshot, table, &mut |line| {
                    let line = format!("{line}\n");
                    hasher.update(line.as_bytes());
                    archive.write_all(line.as_bytes())
                })?;
                entries.insert(name, hasher.finalize().to_string());
            }
            for resource in snapshot.one_resource_for_each_blob()? {
                let hash = blake3::Hash::from(resource.hash).to_string();
                let mut blob =
                    self.blobs.original(&resource.hash).map_err(|error| resource.lost(&error))?;
                archive.start_file(format!("blobs/{hash}"), plain)?;
                io::copy(&mut blob, &mut archive)?;
                entries.insert(format!("blobs/{hash}"), hash);
            }
            archive.start_file(MANIFEST, plain)?;
            let manifest = Manifest {
                format: formats::FORMAT,
                created: jiff::Timestamp::now().to_string(),
                entries,
            };
            writeln!(archive, "{:#}", json!(manifest))?;
            archive.finish()?.flush()?;
            Ok(file.sync_all()?)
        })
    }
}

fn dump(
    snapshot: &Snapshot<'_>,
    table: &str,
    write: &mut dyn FnMut(Value) -> io::Result<()>,
) -> Result<(), StoreError> {
    let columns = snapshot.connection.columns(table)?;
    write(json!(columns))?;
    // The others belong to one installation, and not to its data.
    let lasting = if table == "settings" {
        "WHERE name NOT IN ('format', 'blobs', 'leader') AND name NOT LIKE 'hold %'"
    } else {
        ""
    };
    snapshot.connection.query(
        &format!("SELECT {} FROM {table} {lasting}", columns.join(", ")),
        &[],
        &mut |row| {
            let cell = |column| {
                Ok::<_, rusqlite::Error>(match row.get_ref(column)? {
                    ValueRef::Null => Value::Null,
                    ValueRef::Integer(own) => own.into(),
                    ValueRef::Real(own) => own.into(),
                    ValueRef::Blob(own) => json!({ "base64": STANDARD.encode(own) }),
                    text => text.as_str()?.into(),
                })
            };
            write((0..columns.len()).map(cell).collect::<Result<_, _>>()?)?;
            Ok(true)
        },
    )
}

impl Backup {
    pub fn open(file: File) -> Result<Self, StoreError> {
        let mut archive = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
        let manifest: Manifest = serde_json::from_reader(
            archive.by_name(MANIFEST).map_err(|_| damaged("it has no manifest"))?,
        )
        .map_err(damaged)?;
        if manifest.format > formats::FORMAT {
            return Err(StoreError::Unusable(format!(
                "the backup {}",
                formats::too_new(manifest.format)
            )));
        }
        for (name, wanted) in &manifest.entries {
            let mut hasher = blake3::Hasher::new();
            let read = archive
                .by_name(name)
                .map_err(io::Error::other)
                .and_then(|own| hasher.update_reader(own).map(drop));
            if read.is_err() || hasher.finalize().to_string() != *wanted {
                return Err(damaged(format!("{name:.100} is missing or changed")));
            }
        }
        Ok(Self { archive, manifest })
    }

    /// An empty file, or an earlier backup.
    pub fn may_replace(file: File) -> bool {
        file.metadata().is_ok_and(|own| own.len() == 0)
            || ZipArchive::new(file)
                .is_ok_and(|own| own.index_for_name("catalog/resources.jsonl").is_some())
    }

    pub fn describe(&self) -> String {
        let blobs = self.manifest.entries.keys().filter(|own| own.starts_with("blobs/")).count();
        format!("the state of {}, with {blobs} blobs", self.manifest.created)
    }

    /// Only into a place that holds nothing. The catalog commits last, and whole.
    pub fn restore(mut self, location: &Location) -> Result<Store, StoreError> {
        let holds_data = || {
            StoreError::Unusable(
                "this data folder or database holds data already; restore into an empty one".into(),
            )
        };
        if location.folder.holds_data() {
            return Err(holds_data());
        }
        let _lock = location.folder.lock_for_server()?;
        let (connection, blobs) =
            (location.database()?.connect(Purpose::Writing)?, Arc::new(location.open_blobs()?));
        if formats::stored(&*connection)? > 0 {
            return Err(holds_data());
        }
        let stored = self.restore_blobs(&blobs)?;
        connection.begin()?;
        formats::migrate(&*connection, 0, self.manifest.format)?;
        connection.prepare_loading()?;
        for (table, key) in TABLES {
            self.load(&*connection, table)?;
            key.map_or(Ok(()), |key| connection.finish_loading(table, key))?;
        }
        let mut is_whole = true;
        connection.query("SELECT hash FROM resources WHERE body IS NULL", &[], &mut |row| {
            is_whole = stored.binary_search(&row.get(0)?).is_ok();
            Ok(is_whole)
        })?;
        is_whole.then_some(()).ok_or_else(|| damaged("it lacks a blob that its catalog names"))?;
        formats::migrate(&*connection, self.manifest.format, formats::FORMAT)?;
        connection.execute("COMMIT", &[])?;
        let store = Store::open(location)?;
        store
            .catalog
            .write_and_wait(|transaction| transaction.requeue_running_jobs())
            .map(|()| store)
    }

    /// Returns their hashes, in order.
    fn restore_blobs(&mut self, blobs: &Arc<Blobs>) -> Result<Vec<ContentHash>, StoreError> {
        let names = self.manifest.entries.keys().filter(|own| own.starts_with("blobs/"));
        let restore = |name: &String| {
            let mut writer = blobs.writer()?;
            io::copy(&mut self.archive.by_name(name)?, &mut writer)?;
            let hash = writer.finish()?.hash;
            blobs.trim_cache(0).map(|()| hash)
        };
        names.map(restore).collect()
    }

    fn load(&mut self, connection: &dyn Connection, table: &str) -> Result<(), StoreError> {
        let name = format!("catalog/{table}.jsonl");
        self.manifest.entries.get(&name).ok_or_else(|| damaged(format!("it lacks {name}")))?;
        let mut lines = BufReader::new(self.archive.by_name(&name)?).lines();
        let columns: Vec<String> =
            serde_json::from_str(&lines.next().transpose()?.unwrap_or_default())
                .map_err(damaged)?;
        if columns != connection.columns(table)? {
            return Err(damaged(format!("{name} has other columns than its format")));
        }
        let sql =
            format!("INSERT INTO {table} VALUES ({})", columns.iter().map(|_| "?").join(", "));
        for line in lines {
            let values: Vec<Value> = serde_json::from_str(&line?).map_err(damaged)?;
            let cells: Vec<_> = values.into_iter().map(cell).try_collect()?;
            connection.execute(&sql, &Vec::from_iter(cells.iter().map(ValueRef::from)))?;
        }
        Ok(())
    }
}

fn cell(value: Value) -> Result<Cell, StoreError> {
    Ok(match value {
        Value::Null => Cell::Null,
        Value::String(text) => text.into(),
        Value::Number(own) => own.as_i64().map_or_else(|| own.as_f64().into(), Cell::from),
        bytes => STANDARD.decode(bytes["base64"].as_str().unwrap_or("?")).map_err(damaged)?.into(),
    })
}

fn damaged(cause: impl std::fmt::Display) -> StoreError {
    StoreError::Unusable(format!("this is no backup of bimpod's, or a damaged one: {cause}"))
}

impl From<zip::result::ZipError> for StoreError {
    fn from(error: zip::result::ZipError) -> Self {
        match error {
            zip::result::ZipError::Io(error) => error.into(),
            other => damaged(other),
        }
    }
}
