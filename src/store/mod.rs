//! What is kept: a catalog of resources, accounts and jobs, in SQLite or PostgreSQL, and large
//! bodies, in a folder or in S3.
//!
//! [`Snapshot`] and [`Transaction`] are the whole interface to the catalog; no SQL leaves this module.

mod accounts;
mod audit;
mod backup;
mod blobs;
mod body;
mod bucket;
mod catalog;
mod changes;
mod channels;
mod committer;
mod credentials;
mod folder;
mod formats;
mod jobs;
mod nodes;
mod path;
mod remote;
mod resources;
mod sized_cache;
mod sql;
mod upkeep;

pub use accounts::Account;
pub use backup::Backup;
pub use blobs::{BlobWriter, Blobs};
pub use body::{Body, ContentHash, INLINE_BYTES, StoredBody};
pub use catalog::{Catalog, Snapshot, Transaction};
pub use changes::{Action, Change};
pub use channels::Channel;
pub use credentials::{Credential, CredentialKind};
pub use folder::DataFolder;
pub use jobs::{JobRecord, JobState, NewJob};
pub use nodes::{LEASE, lease_end};
pub use path::{InvalidPath, ResourcePath};
pub use resources::{Kind, Member, Resource};
pub use sized_cache::SizedCache;
pub use sql::PostgresAddress;

use sql::Database;
use std::sync::Arc;
use std::time::SystemTime;

#[derive(Clone, Debug, thiserror::Error)]
pub enum StoreError {
    #[error("the disk is full")]
    Full,
    #[error("the storage failed: {0}")]
    Failed(String),
    /// It will work again once the cause is gone.
    #[error("{0}")]
    Unavailable(String),
    #[error("{0}")]
    Unusable(String),
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(rusqlite::ErrorCode::DiskFull) => Self::Full,
            _ => Self::Failed(error.to_string()),
        }
    }
}

impl From<std::io::Error> for StoreError {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::StorageFull | std::io::ErrorKind::QuotaExceeded => Self::Full,
            _ => error.downcast().unwrap_or_else(|error| Self::Failed(error.to_string())),
        }
    }
}

const BLOBS_SETTING: &str = "blobs";

pub struct Location {
    /// With a database and a bucket, it holds only a cache.
    pub folder: DataFolder,
    pub database: Option<PostgresAddress>,
    /// An `s3://` URL.
    pub bucket: Option<String>,
}

impl Location {
    fn database(&self) -> Result<Database, StoreError> {
        self.folder.dedicate(self.database.is_some())?;
        Ok(match &self.database {
            Some(address) => Database::Shared(address.clone().into()),
            None => Database::Embedded(self.folder.catalog()),
        })
    }

    fn open_blobs(&self) -> Result<Blobs, StoreError> {
        let bucket = self.bucket.as_deref().map(bucket::Bucket::at).transpose()?;
        Ok(Blobs::open(&self.folder, bucket)?)
    }

    /// Nodes with a folder of blobs each would lose them to one another.
    fn blob_place(&self) -> Result<String, StoreError> {
        Ok(match (&self.bucket, &self.database) {
            (Some(url), _) => url.trim_end_matches('/').into(),
            (None, Some(_)) => format!("the data folder of the node {}", self.folder.node_name()?),
            (None, None) => "the data folder".into(),
        })
    }
}

pub struct Store {
    pub catalog: Catalog,
    pub blobs: Arc<Blobs>,
}

impl Store {
    /// Creates it if need be, and brings an older format up to date.
    pub fn open(location: &Location) -> Result<Self, StoreError> {
        let blobs = Arc::new(location.open_blobs()?);
        let catalog = Catalog::open(location.database()?, blobs.clone())?;
        location.folder.mark_complete()?;
        let place = location.blob_place()?;
        match catalog.read(|snapshot| snapshot.setting(BLOBS_SETTING))? {
            None => catalog.write_and_wait(move |transaction| {
                transaction.set_setting(BLOBS_SETTING, &place)
            })?,
            Some(known) if known != place => {
                let cause = format!(
                    "this catalog's blobs are in {known}; to move them, make a backup and restore it"
                );
                return Err(StoreError::Unusable(cause));
            }
            Some(_) => {}
        }
        Ok(Self { catalog, blobs })
    }
}

/// Milliseconds since 1970, as the catalog keeps times.
pub fn now() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_millis() as i64)
}

#[cfg(test)]
mod tests;
