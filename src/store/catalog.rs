//! The catalog: any number of readers on snapshots, and one committer.

use super::committer::Committer;
use super::sql::{Connection, Database, Parameters, Purpose, Row};
use super::{Blobs, Body, ContentHash, SizedCache, StoreError, formats};
use parking_lot::Mutex;
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::AtomicI64;
use tokio::sync::watch;

const IDLE_READERS: usize = 16;
const RECENT_BODIES_BYTES: u64 = 4 << 20;
const RECENT_BODIES_SHARDS: usize = 8;

/// Small bodies that were read and checked lately. Keyed by their content, none can be out of date.
type RecentBodies = SizedCache<ContentHash, bytes::Bytes>;

pub struct Catalog {
    pub(super) database: Database,
    pub(super) committer: Committer,
    pub(super) leads_until: AtomicI64,
    idle_readers: Mutex<Vec<Box<dyn Connection>>>,
    blobs: Arc<Blobs>,
    recent_bodies: RecentBodies,
}

/// The catalog at one moment.
pub struct Snapshot<'a> {
    pub(super) connection: &'a dyn Connection,
    pub(super) blobs: &'a Blobs,
    /// Only for readers.
    pub(super) recent_bodies: Option<&'a RecentBodies>,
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
    /// Of the current write, for the audit trail.
    pub actor: RefCell<Option<String>>,
    pub jobs_changed: Cell<bool>,
    pub resources_changed: Cell<bool>,
}

impl Catalog {
    pub(super) fn open(database: Database, blobs: Arc<Blobs>) -> Result<Self, StoreError> {
        let connection = database.connect(Purpose::Writing)?;
        if formats::stored(&*connection)? != formats::FORMAT {
            connection.begin()?;
            formats::migrate(&*connection, formats::stored(&*connection)?, formats::FORMAT)?;
            connection.execute("COMMIT", &[])?;
        }
        let committer = Committer::start(database.clone(), connection, blobs.clone())?;
        Ok(Self {
            database,
            committer,
            leads_until: 0.into(),
            idle_readers: Mutex::default(),
            blobs,
            recent_bodies: SizedCache::with_shards(RECENT_BODIES_BYTES, RECENT_BODIES_SHARDS),
        })
    }

    /// Runs on the calling thread: a look-up costs less than handing it to another.
    pub fn read<T, E: From<StoreError>>(
        &self,
        work: impl FnOnce(&Snapshot<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let connection = self.begin_reading()?;
        let (blobs, recent_bodies) = (&*self.blobs, Some(&self.recent_bodies));
        let outcome = work(&Snapshot { connection: &*connection, blobs, recent_bodies });
        connection.execute("COMMIT", &[])?;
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

    /// Only the writer notices a file that was removed or replaced.
    pub async fn check_health(&self) -> Result<(), StoreError> {
        if self.is_shared() {
            self.read(|snapshot| snapshot.revision()).map(drop)
        } else {
            self.write(|_| Ok(())).await
        }
    }

    /// For threads that may block.
    pub fn write_and_wait<T: Send + 'static, E: From<StoreError> + Send + 'static>(
        &self,
        work: impl FnOnce(&Transaction<'_>) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E> {
        pollster::block_on(tokio::task::unconstrained(self.write(work)))
    }

    /// Wakes after each commit that changed a resource.
    pub fn watch_resources(&self) -> watch::Receiver<()> {
        self.committer.resources_changed.subscribe()
    }

    /// Wakes after each commit that changed a job.
    pub fn watch_jobs(&self) -> watch::Receiver<()> {
        self.committer.jobs_changed.subscribe()
    }

    /// An idle connection may have been cut meanwhile.
    fn begin_reading(&self) -> Result<Box<dyn Connection>, StoreError> {
        let mut idle = std::iter::from_fn(|| self.idle_readers.lock().pop());
        if let Some(connection) = idle.find(|own| own.begin().is_ok()) {
            return Ok(connection);
        }
        let connection = self.database.connect(Purpose::Reading)?;
        connection.begin().map(|()| connection)
    }
}

impl Snapshot<'_> {
    pub(super) fn execute(
        &self,
        sql: &str,
        parameters: impl Parameters,
    ) -> Result<usize, StoreError> {
        parameters.with(|own| self.connection.execute(sql, own))
    }

    pub(super) fn row<T>(
        &self,
        sql: &str,
        parameters: impl Parameters,
        read: impl Fn(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Option<T>, StoreError> {
        let mut found = None;
        let mut keep =
            |row: &Row<'_>| Ok(read(row).map(|own| found = Some(own)).map(|()| false)?);
        parameters.with(|own| self.connection.query(sql, own, &mut keep)).map(|()| found)
    }

    pub(super) fn rows<T>(
        &self,
        sql: &str,
        parameters: impl Parameters,
        read: impl Fn(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>, StoreError> {
        let mut found = Vec::new();
        let mut keep = |row: &Row<'_>| Ok(read(row).map(|own| found.push(own)).map(|()| true)?);
        parameters.with(|own| self.connection.query(sql, own, &mut keep)).map(|()| found)
    }

    /// `sql` has a `LIMIT 1` if it may find many.
    pub(super) fn exists(
        &self,
        sql: &str,
        parameters: impl Parameters,
    ) -> Result<bool, StoreError> {
        Ok(self.row(sql, parameters, |_| Ok(()))?.is_some())
    }
}

impl<'a> Transaction<'a> {
    pub(super) fn new(
        connection: &'a dyn Connection,
        blobs: &'a Blobs,
        effects: &'a Effects,
    ) -> Self {
        Self { snapshot: Snapshot { connection, blobs, recent_bodies: None }, effects }
    }

    /// Returns the new row's number, which is in the column `key`.
    pub(super) fn insert(
        &self,
        sql: &str,
        key: &str,
        parameters: impl Parameters,
    ) -> Result<i64, StoreError> {
        parameters.with(|own| self.connection.insert(sql, key, own))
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
