//! What is kept on disk: a catalog of resources, accounts and jobs, and a folder of large bodies.
//!
//! [`Snapshot`] and [`Transaction`] are the whole interface to the catalog; no SQL leaves this module.

mod accounts;
mod blobs;
mod body;
mod catalog;
mod changes;
mod channels;
mod committer;
mod credentials;
mod folder;
mod jobs;
mod path;
mod resources;

pub use accounts::Account;
pub use blobs::{BlobWriter, Blobs};
pub use body::{Body, ContentHash, INLINE_BYTES, StoredBody};
pub use catalog::{Catalog, Snapshot, Transaction};
pub use changes::{Action, Change};
pub use channels::Channel;
pub use credentials::{Credential, CredentialKind};
pub use folder::DataFolder;
pub use jobs::{JobRecord, JobState, NewJob};
pub use path::{InvalidPath, ResourcePath};
pub use resources::{Kind, Member, Resource};

use std::sync::Arc;
use std::time::{Duration, SystemTime};

#[derive(Clone, Debug, thiserror::Error)]
pub enum StoreError {
    #[error("the disk is full")]
    Full,
    #[error("the storage failed: {0}")]
    Failed(String),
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
            _ => Self::Failed(error.to_string()),
        }
    }
}

pub struct Store {
    pub catalog: Catalog,
    pub blobs: Arc<Blobs>,
}

impl Store {
    pub fn open(folder: &DataFolder) -> Result<Self, StoreError> {
        let blobs = Arc::new(Blobs::open(folder)?);
        let catalog = Catalog::open(&folder.catalog(), blobs.clone())?;
        folder.mark_complete()?;
        Ok(Self { catalog, blobs })
    }

    /// Deletes the blobs that nothing has needed for `grace`, which lets a reader that has just
    /// looked one up still open it.
    pub fn sweep(&self, grace: Duration) -> Result<(), StoreError> {
        self.blobs.sweep(grace, |hash| self.catalog.read(|snapshot| snapshot.refers_to_blob(hash)))
    }
}

/// Milliseconds since 1970, as the catalog keeps times.
pub fn now() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_millis() as i64)
}

#[cfg(test)]
mod tests;
