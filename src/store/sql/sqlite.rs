//! The embedded catalog: SQLite in WAL mode, synced at each commit.

use super::{Connection, Purpose, Row, Visit};
use crate::store::StoreError;
use rusqlite::types::ValueRef;
use rusqlite::{OpenFlags, params_from_iter};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// An account command may hold the write lock for a moment.
const BUSY_TIMEOUT: Duration = Duration::from_secs(30);

pub struct Sqlite {
    connection: rusqlite::Connection,
    /// For the writer: its file, and which file that was when it was opened.
    file: Option<(PathBuf, Option<u64>)>,
}

impl Sqlite {
    /// The file must exist, so that one that is lost is never replaced by an empty one.
    pub fn open(path: &Path, purpose: Purpose) -> Result<Self, StoreError> {
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = rusqlite::Connection::open_with_flags(path, flags).map_err(|_| lost())?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        connection.set_prepared_statement_cache_capacity(64);
        connection.pragma_update(None, "temp_store", "MEMORY")?;
        if purpose == Purpose::Writing {
            connection.execute_batch(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;
                 PRAGMA cache_size = -16000; PRAGMA journal_size_limit = 67108864;",
            )?;
        }
        let file = (purpose == Purpose::Writing).then(|| (path.into(), identity(path)));
        Ok(Self { connection, file })
    }
}

impl Connection for Sqlite {
    fn begin(&self) -> Result<(), StoreError> {
        match &self.file {
            None => self.execute("BEGIN", &[]).map(drop),
            // SQLite would go on writing to a file that has no name any more.
            Some((path, opened)) if identity(path) != *opened => Err(lost()),
            Some(_) => self.execute("BEGIN IMMEDIATE", &[]).map(drop),
        }
    }

    fn query(
        &self,
        sql: &str,
        parameters: &[ValueRef<'_>],
        visit: Visit<'_>,
    ) -> Result<(), StoreError> {
        let mut statement = self.connection.prepare_cached(sql)?;
        let mut rows = statement.query(params_from_iter(parameters))?;
        while let Some(row) = rows.next()?
            && visit(&Row::Sqlite(row))?
        {}
        Ok(())
    }

    fn execute(&self, sql: &str, parameters: &[ValueRef<'_>]) -> Result<usize, StoreError> {
        Ok(self.connection.prepare_cached(sql)?.execute(params_from_iter(parameters))?)
    }

    fn insert(&self, sql: &str, _: &str, parameters: &[ValueRef<'_>]) -> Result<i64, StoreError> {
        Ok(self.connection.prepare_cached(sql)?.insert(params_from_iter(parameters))?)
    }

    fn define(&self, script: &str) -> Result<(), StoreError> {
        Ok(self.connection.execute_batch(script)?)
    }

    fn columns(&self, table: &str) -> Result<Vec<String>, StoreError> {
        let mut statement = self.connection.prepare("SELECT name FROM pragma_table_info(?)")?;
        Ok(statement.query_map([table], |row| row.get(0))?.collect::<Result<_, _>>()?)
    }

    fn prepare_loading(&self) -> Result<(), StoreError> {
        self.define("PRAGMA defer_foreign_keys = ON")
    }

    fn finish_loading(&self, _: &str, _: &str) -> Result<(), StoreError> {
        Ok(())
    }

    fn damage(&self) -> Result<Vec<String>, StoreError> {
        let mut statement = self
            .connection
            .prepare("SELECT * FROM pragma_integrity_check WHERE integrity_check != 'ok'")?;
        Ok(statement.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?)
    }

    fn is_in_transaction(&self) -> bool {
        // SQLite undoes the whole transaction when, for one, the disk fills up.
        !self.connection.is_autocommit()
    }
}

fn lost() -> StoreError {
    StoreError::Unavailable(
        "catalog.sqlite has been removed or replaced; put it back, or restore a backup and restart"
            .into(),
    )
}

fn identity(path: &Path) -> Option<u64> {
    let metadata = path.metadata().ok()?;
    #[cfg(unix)]
    return Some(std::os::unix::fs::MetadataExt::ino(&metadata));
    #[cfg(not(unix))]
    Some(u64::from(metadata.is_file()))
}
