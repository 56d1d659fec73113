//! The change log: one entry for each write, committed with it.

use super::catalog::starting_with;
use super::{ResourcePath, Snapshot, StoreError, Transaction};

impl Snapshot<'_> {
    /// The number of the latest change.
    pub fn revision(&self) -> Result<i64, StoreError> {
        let latest = self.row("SELECT max(revision) FROM changes", [], |row| row.get(0))?;
        Ok(latest.flatten().unwrap_or(0))
    }

    pub fn has_changed_since(
        &self,
        revision: i64,
        container: &ResourcePath,
    ) -> Result<bool, StoreError> {
        let (from, to) = starting_with(container.as_str());
        self.exists(
            "SELECT 1 FROM changes WHERE revision > ? AND path >= ? AND path < ?",
            (revision, from, to),
        )
    }
}

impl Transaction<'_> {
    /// Returns the entry's revision.
    pub(super) fn log(
        &self,
        path: &ResourcePath,
        action: &str,
        agent: Option<&str>,
        time: i64,
    ) -> Result<i64, StoreError> {
        let sql = "INSERT INTO changes (path, action, agent, time) VALUES (?, ?, ?, ?)";
        self.insert(sql, (path.as_str(), action, agent, time))
    }
}
