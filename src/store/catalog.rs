//! The SQLite catalog: any number of readers on snapshots, and one committer.

use super::committer::Committer;
use super::{Blobs, Body, ContentHash, StoreError};
use parking_lot::Mutex;
use rusqlite::{Connection, OptionalExtension, Params, Row};
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;

/// An account command may hold the write lock for a moment.
const BUSY_TIMEOUT: Duration = Duration::from_secs(30);
const IDLE_READERS: usize = 16;

pub struct Catalog {
    path: PathBuf,
    #[expect(clippy::vec_box, reason = "a connection is large, and is moved for every request")]
    idle_readers: Mutex<Vec<Box<Connection>>>,
    committer: Committer,
    blobs: Arc<Blobs>,
}

/// The catalog at one moment.
pub struct Snapshot<'a> {
    connection: &'a Connection,
    pub(super) blobs: &'a Blobs,
}

/// Changes that take effect together or not at all.
pub struct Transaction<'a> {
    snapshot: Snapshot<'a>,
    pub(super) effects: &'a Effects,
}

/// What must wait for the commit.
#[derive(Default)]
pub(super) struct Effects {
    /// Keeps new blobs from being swept.
    pub written_bodies: RefCell<Vec<Body>>,
    pub released_blobs: RefCell<Vec<ContentHash>>,
    pub jobs_changed: Cell<bool>,
    pub resources_changed: Cell<bool>,
}

impl Catalog {
    pub(super) fn open(path: &Path, blobs: Arc<Blobs>) -> Result<Self, StoreError> {
        let mut connection = connect(path)?;
        connection.execute_batch(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;
             PRAGMA cache_size = -16000; PRAGMA journal_size_limit = 67108864;",
        )?;
        let setup =
            connection.transaction_with_behavior(rusqlite::TransactionBehavior::Immediate)?;
        if !setup.table_exists(None, "resources")? {
            setup.execute_batch(include_str!("schema.sql"))?;
        }
        setup.commit()?;
        let committer = Committer::start(connection, blobs.clone())?;
        Ok(Self { path: path.into(), idle_readers: Mutex::default(), committer, blobs })
    }

    /// Runs on the calling thread: a look-up costs less than handing it to another.
    pub fn read<T, E: From<StoreError>>(
        &self,
        work: impl FnOnce(&Snapshot<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let idle = self.idle_readers.lock().pop();
        let connection = idle.map_or_else(|| connect(&self.path).map(Box::new), Ok)?;
        let snapshot = Snapshot { connection: &connection, blobs: &self.blobs };
        snapshot.execute("BEGIN", [])?;
        let outcome = work(&snapshot);
        snapshot.execute("COMMIT", [])?;
        let mut idle = self.idle_readers.lock();
        if idle.len() < IDLE_READERS {
            idle.push(connection);
        }
        outcome
    }

    /// Resolves once the change is on disk. It is made even if nobody waits for that.
    pub fn write<T, E, Work>(
        &self,
        work: Work,
    ) -> impl Future<Output = Result<T, E>> + Send + use<T, E, Work>
    where
        T: Send + 'static,
        E: From<StoreError> + Send + 'static,
        Work: FnOnce(&Transaction<'_>) -> Result<T, E> + Send + 'static,
    {
        self.committer.submit(work)
    }

    /// Wakes after each commit that changed a resource.
    pub fn watch_resources(&self) -> watch::Receiver<()> {
        self.committer.resources_changed.subscribe()
    }

    /// Wakes after each commit that changed a job.
    pub fn watch_jobs(&self) -> watch::Receiver<()> {
        self.committer.jobs_changed.subscribe()
    }
}

fn connect(path: &Path) -> Result<Connection, StoreError> {
    let connection = Connection::open(path)?;
    connection.busy_timeout(BUSY_TIMEOUT)?;
    connection.set_prepared_statement_cache_capacity(64);
    connection.pragma_update(None, "temp_store", "MEMORY")?;
    Ok(connection)
}

impl Snapshot<'_> {
    pub(super) fn execute(&self, sql: &str, parameters: impl Params) -> Result<usize, StoreError> {
        Ok(self.connection.prepare_cached(sql)?.execute(parameters)?)
    }

    pub(super) fn row<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl FnOnce(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Option<T>, StoreError> {
        Ok(self.connection.prepare_cached(sql)?.query_row(parameters, read).optional()?)
    }

    pub(super) fn rows<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>, StoreError> {
        Ok(self
            .connection
            .prepare_cached(sql)?
            .query_map(parameters, read)?
            .collect::<Result<_, _>>()?)
    }

    pub(super) fn exists(&self, sql: &str, parameters: impl Params) -> Result<bool, StoreError> {
        Ok(self.connection.prepare_cached(sql)?.exists(parameters)?)
    }
}

impl<'a> Transaction<'a> {
    pub(super) fn new(connection: &'a Connection, blobs: &'a Blobs, effects: &'a Effects) -> Self {
        Self { snapshot: Snapshot { connection, blobs }, effects }
    }

    /// Returns the new row's id.
    pub(super) fn insert(&self, sql: &str, parameters: impl Params) -> Result<i64, StoreError> {
        Ok(self.connection.prepare_cached(sql)?.insert(parameters)?)
    }
}

impl<'a> Deref for Transaction<'a> {
    type Target = Snapshot<'a>;

    fn deref(&self) -> &Self::Target {
        &self.snapshot
    }
}

/// The bounds of all texts that start with `prefix`. Paths are ASCII.
pub(super) fn starting_with(prefix: &str) -> (&str, String) {
    (prefix, format!("{prefix}\x7f"))
}
