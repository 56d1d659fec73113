//! The change log: one entry for each write, committed with it.

use super::catalog::starting_with;
use super::{ResourcePath, Snapshot, StoreError, Transaction};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Create,
    Update,
    Delete,
}

impl Action {
    fn name(self) -> &'static str {
        match self {
            Self::Create => "create",
            Self::Update => "update",
            Self::Delete => "delete",
        }
    }
}

pub struct Change {
    pub revision: i64,
    pub path: ResourcePath,
    pub action: Action,
    pub time: i64,
}

impl Snapshot<'_> {
    /// The next changes to paths that start with `prefix`, oldest first.
    pub fn changes_after(
        &self,
        revision: i64,
        prefix: &str,
        most: u32,
    ) -> Result<Vec<Change>, StoreError> {
        let (from, to) = starting_with(prefix);
        let sql = "SELECT revision, path, action, time FROM changes
                   WHERE revision > ? AND path >= ? AND path < ? ORDER BY revision LIMIT ?";
        self.rows(sql, (revision, from, to, most), |row| {
            let stored = row.get_ref(2)?.as_str()?;
            let action =
                [Action::Create, Action::Delete].into_iter().find(|action| action.name() == stored);
            let path = ResourcePath::from_catalog(row.get_ref(1)?.as_str()?, "");
            Ok(Change {
                revision: row.get(0)?,
                path,
                action: action.unwrap_or(Action::Update),
                time: row.get(3)?,
            })
        })
    }

    /// The number of the latest change.
    pub fn revision(&self) -> Result<i64, StoreError> {
        let latest = self.row("SELECT max(revision) FROM changes", (), |row| row.get(0))?;
        Ok(latest.flatten().unwrap_or(0))
    }

    /// Who made a change, and when.
    pub fn origin(&self, revision: i64) -> Result<Option<(Option<String>, i64)>, StoreError> {
        self.row("SELECT agent, time FROM changes WHERE revision = ?", [revision], |row| {
            row.try_into()
        })
    }

    /// In `pattern`, `*` stands for any text.
    pub fn has_changed_like(&self, revision: i64, pattern: &str) -> Result<bool, StoreError> {
        self.exists(
            "SELECT 1 FROM changes WHERE revision > ? AND glob(?, path) LIMIT 1",
            (revision, pattern),
        )
    }

    /// The paths that match `pattern`, each with whoever changed it.
    pub fn changes_like(
        &self,
        revision: i64,
        pattern: &str,
    ) -> Result<Vec<(ResourcePath, Option<String>)>, StoreError> {
        let sql = "SELECT DISTINCT path, agent FROM changes WHERE revision > ? AND glob(?, path)";
        self.rows(sql, (revision, pattern), |row| {
            Ok((ResourcePath::from_catalog(row.get_ref(0)?.as_str()?, ""), row.get(1)?))
        })
    }

    pub fn has_changed_since(
        &self,
        revision: i64,
        container: &ResourcePath,
    ) -> Result<bool, StoreError> {
        let (from, to) = starting_with(container.as_str());
        self.exists(
            "SELECT 1 FROM changes WHERE revision > ? AND path >= ? AND path < ? LIMIT 1",
            (revision, from, to),
        )
    }
}

impl Transaction<'_> {
    /// Returns the entry's revision.
    pub(super) fn log(
        &self,
        path: &ResourcePath,
        action: Action,
        agent: Option<&str>,
        time: i64,
    ) -> Result<i64, StoreError> {
        self.effects.resources_changed.set(true);
        let sql = "INSERT INTO changes (path, action, agent, time) VALUES (?, ?, ?, ?)";
        self.insert(sql, "revision", (path.as_str(), action.name(), agent, time))
    }
}
