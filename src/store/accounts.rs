//! Accounts and settings. They lie outside the tree of resources, so no URL reaches them.

use super::sql::Row;
use super::{Snapshot, StoreError, Transaction, now};

#[derive(Clone, Debug, Default)]
pub struct Account {
    pub name: String,
    pub password_hash: Option<String>,
    pub disabled: bool,
    pub sso_name: Option<String>,
    pub sso_subject: Option<String>,
}

macro_rules! select_accounts {
    ($rest:literal) => {
        concat!("SELECT name, password_hash, disabled, sso_name, sso_subject FROM accounts ", $rest)
    };
}

impl Account {
    fn from_row(row: &Row<'_>) -> rusqlite::Result<Self> {
        let (name, password_hash, disabled, sso_name, sso_subject) = row.try_into()?;
        Ok(Self { name, password_hash, disabled, sso_name, sso_subject })
    }
}

impl Snapshot<'_> {
    pub fn account(&self, name: &str) -> Result<Option<Account>, StoreError> {
        self.row(select_accounts!("WHERE name = ?"), [name], Account::from_row)
    }

    pub fn account_by_sso_name(&self, sso_name: &str) -> Result<Option<Account>, StoreError> {
        self.row(
            select_accounts!("WHERE lower(sso_name) = lower(?)"),
            [sso_name],
            Account::from_row,
        )
    }

    pub fn accounts(&self) -> Result<Vec<Account>, StoreError> {
        self.rows(select_accounts!("ORDER BY name"), (), Account::from_row)
    }

    pub fn setting(&self, name: &str) -> Result<Option<String>, StoreError> {
        self.row("SELECT value FROM settings WHERE name = ?", [name], |row| row.get(0))
    }
}

impl Transaction<'_> {
    pub fn save_account(&self, account: &Account) -> Result<(), StoreError> {
        let Account { name, password_hash, disabled, sso_name, sso_subject } = account;
        let sql = "INSERT INTO accounts (name, password_hash, disabled, sso_name, sso_subject, created)
                   VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT (name)
                   DO UPDATE SET password_hash = ?2, disabled = ?3, sso_name = ?4, sso_subject = ?5";
        self.execute(sql, (name, password_hash, disabled, sso_name, sso_subject, now())).map(drop)
    }

    pub fn set_setting(&self, name: &str, value: &str) -> Result<(), StoreError> {
        self.execute(
            "INSERT INTO settings VALUES (?1, ?2) ON CONFLICT (name) DO UPDATE SET value = ?2",
            (name, value),
        )
        .map(drop)
    }
}
