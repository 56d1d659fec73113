//! Accounts, tokens and settings. They lie outside the tree of resources, so no URL reaches them.

use super::{Snapshot, StoreError, Transaction, now};

impl Snapshot<'_> {
    pub fn has_account(&self, name: &str) -> Result<bool, StoreError> {
        self.exists("SELECT 1 FROM accounts WHERE name = ?", [name])
    }

    pub fn account_of_token(&self, hash: &[u8]) -> Result<Option<String>, StoreError> {
        self.row("SELECT account FROM tokens WHERE hash = ?", [hash], |row| row.get(0))
    }

    pub fn setting(&self, name: &str) -> Result<Option<String>, StoreError> {
        self.row("SELECT value FROM settings WHERE name = ?", [name], |row| row.get(0))
    }
}

impl Transaction<'_> {
    pub fn add_account(&self, name: &str) -> Result<(), StoreError> {
        self.execute("INSERT INTO accounts (name, created) VALUES (?, ?)", (name, now())).map(drop)
    }

    pub fn add_token(&self, hash: &[u8], account: &str) -> Result<(), StoreError> {
        self.execute(
            "INSERT INTO tokens (hash, account, created) VALUES (?, ?, ?)",
            (hash, account, now()),
        )
        .map(drop)
    }

    pub fn set_setting(&self, name: &str, value: &str) -> Result<(), StoreError> {
        self.execute("INSERT OR REPLACE INTO settings (name, value) VALUES (?, ?)", (name, value))
            .map(drop)
    }
}
