//! All that someone can hold to prove who they are. Only hashes are kept, so a copy of the catalog
//! yields none of them. One that has expired, or whose account is disabled, is not found.

use super::sql::Row;
use super::{Snapshot, StoreError, Transaction, now};
use serde_json::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CredentialKind {
    PersonalToken,
    /// An app that acts as one account, or one that has registered itself and has none.
    Client,
    PasswordLink,
    /// A browser that is signed in.
    Session,
    /// An account's standing yes to an app.
    Consent,
    /// An app's sign-in. Its codes, refresh tokens and access tokens last no longer than it does.
    Grant,
    Code,
    RefreshToken,
    /// The access token of a BCF client. Those of Solid apps are signed, and not stored.
    BcfToken,
}

impl CredentialKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::PersonalToken => "token",
            Self::Client => "client",
            Self::PasswordLink => "password-link",
            Self::Session => "session",
            Self::Consent => "consent",
            Self::Grant => "grant",
            Self::Code => "code",
            Self::RefreshToken => "refresh-token",
            Self::BcfToken => "bcf-token",
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Credential {
    /// Not secret.
    pub id: String,
    pub account: Option<String>,
    /// Deleting the parent deletes this.
    pub parent: Option<String>,
    pub details: Value,
    pub used: bool,
    pub created: i64,
    pub expires: Option<i64>,
}

macro_rules! select_valid {
    ($condition:literal) => {
        concat!(
            "SELECT id, account, parent, details, used, credentials.created, expires
             FROM credentials LEFT JOIN accounts ON name = account
             WHERE kind = ? AND (expires > ? OR expires IS NULL) AND coalesce(disabled, 0) = 0 AND ",
            $condition
        )
    };
}

impl Credential {
    fn from_row(row: &Row<'_>) -> rusqlite::Result<Self> {
        let (id, account, parent, details, used, created, expires): (_, _, _, String, _, _, _) =
            row.try_into()?;
        Ok(Self {
            id,
            account,
            parent,
            details: serde_json::from_str(&details).unwrap_or_default(),
            used,
            created,
            expires,
        })
    }
}

impl Snapshot<'_> {
    pub fn credential_by_secret(
        &self,
        kind: CredentialKind,
        secret: &str,
    ) -> Result<Option<Credential>, StoreError> {
        self.row(
            select_valid!("hash = ?"),
            (kind.name(), now(), hash(secret)),
            Credential::from_row,
        )
    }

    pub fn credential(
        &self,
        kind: CredentialKind,
        id: &str,
    ) -> Result<Option<Credential>, StoreError> {
        self.row(select_valid!("id = ?"), (kind.name(), now(), id), Credential::from_row)
    }

    pub fn credentials_of(
        &self,
        kind: CredentialKind,
        account: &str,
    ) -> Result<Vec<Credential>, StoreError> {
        self.rows(
            select_valid!("account = ? ORDER BY 6"),
            (kind.name(), now(), account),
            Credential::from_row,
        )
    }
}

impl Transaction<'_> {
    pub fn add_credential(
        &self,
        kind: CredentialKind,
        secret: &str,
        credential: &Credential,
    ) -> Result<(), StoreError> {
        self.execute("DELETE FROM credentials WHERE expires <= ?", [now()])?;
        let Credential { id, account, parent, details, used, created, expires } = credential;
        let sql = "INSERT INTO credentials (id, hash, kind, account, parent, details, used, created, expires)
                   VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)";
        self.execute(
            sql,
            (
                id,
                hash(secret),
                kind.name(),
                account,
                parent,
                details.to_string(),
                used,
                created,
                expires,
            ),
        )
        .map(drop)
    }

    /// Saves whether it is used, and its expiry.
    pub fn update_credential(&self, credential: &Credential) -> Result<(), StoreError> {
        let Credential { id, used, expires, .. } = credential;
        self.execute(
            "UPDATE credentials SET used = ?, expires = ? WHERE id = ?",
            (used, expires, id),
        )
        .map(drop)
    }

    pub fn delete_credential(&self, id: &str) -> Result<(), StoreError> {
        self.execute("DELETE FROM credentials WHERE id = ?", [id]).map(drop)
    }

    pub fn delete_credentials_of(
        &self,
        kind: CredentialKind,
        account: &str,
    ) -> Result<(), StoreError> {
        self.execute(
            "DELETE FROM credentials WHERE account = ? AND kind = ?",
            (account, kind.name()),
        )
        .map(drop)
    }

    /// Anyone can register a client, so only the newest of those that nobody has used are kept.
    pub fn trim_unused_clients(&self, kept: u32) -> Result<(), StoreError> {
        let sql = "DELETE FROM credentials WHERE id IN (
                       SELECT id FROM credentials WHERE account IS NULL AND kind = 'client' AND used = 0
                       ORDER BY created DESC LIMIT 1000000000 OFFSET ?)";
        self.execute(sql, [kept]).map(drop)
    }
}

fn hash(secret: &str) -> [u8; 32] {
    blake3::hash(secret.as_bytes()).into()
}
