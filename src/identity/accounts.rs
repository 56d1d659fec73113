//! What an operator does with accounts.

use super::secrets::{self, Issued};
use crate::store::{Account, Credential, CredentialKind, Snapshot, StoreError, Transaction};
use std::time::Duration;

const MAX_NAME_LENGTH: usize = 63;
/// An account's name is its pod's, and these paths are the server's.
const RESERVED_NAMES: [&str; 5] = ["app", "bcf", "foundation", "healthz", "metrics"];
const PASSWORD_LINK_LIFETIME: Duration = Duration::from_hours(7 * 24);
/// The account that the first start makes, which may manage the others.
pub const OWNER_SETTING: &str = "owner";
pub const PASSWORD_PAGE: &str = "/.account/password";

/// All that lets someone act as an account without its password.
pub const REVOCABLE: [CredentialKind; 4] = [
    CredentialKind::PersonalToken,
    CredentialKind::Client,
    CredentialKind::Grant,
    CredentialKind::Session,
];

#[derive(Debug, thiserror::Error)]
pub enum AccountError {
    #[error(
        "`{0}` cannot be a name: use up to 63 lower-case letters, digits, `-` and `_`, starting with a letter or digit"
    )]
    InvalidName(String),
    #[error("the name `{0}` is reserved for the server's own routes")]
    Reserved(String),
    #[error("the account `{0}` exists already")]
    Exists(String),
    #[error("there is no account `{0}`; create it with `bimpod user add {0}`")]
    Unknown(String),
    #[error("the account `{0}` is disabled; enable it with `bimpod user enable {0}`")]
    Disabled(String),
    #[error("that name at the provider belongs to the account `{0}`")]
    Linked(String),
    #[error("the account has no such token; `bimpod token list` shows their ids")]
    UnknownCredential,
    #[error(transparent)]
    Store(#[from] StoreError),
}

pub fn add(transaction: &Transaction<'_>, name: &str) -> Result<(), AccountError> {
    let is_plain = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit();
    let is_valid = name.len() <= MAX_NAME_LENGTH
        && name.bytes().next().is_some_and(is_plain)
        && name.bytes().all(|byte| is_plain(byte) || byte == b'-' || byte == b'_');
    if !is_valid {
        Err(AccountError::InvalidName(name.into()))
    } else if RESERVED_NAMES.contains(&name) {
        Err(AccountError::Reserved(name.into()))
    } else if transaction.account(name)?.is_some() {
        Err(AccountError::Exists(name.into()))
    } else {
        transaction.audit("account-added", name, "")?;
        Ok(transaction.save_account(&Account { name: name.into(), ..Account::default() })?)
    }
}

pub fn find(snapshot: &Snapshot<'_>, name: &str) -> Result<Account, AccountError> {
    snapshot.account(name)?.ok_or_else(|| AccountError::Unknown(name.into()))
}

pub fn is_owner(snapshot: &Snapshot<'_>, name: &str) -> Result<bool, StoreError> {
    Ok(snapshot.setting(OWNER_SETTING)?.is_some_and(|owner| owner == name))
}

pub fn create_named_token(
    transaction: &Transaction<'_>,
    name: &str,
    purpose: &str,
) -> Result<Issued, AccountError> {
    let token =
        Credential { details: serde_json::json!({ "name": purpose }), ..draft(transaction, name)? };
    issue(transaction, CredentialKind::PersonalToken, token)
}

/// A personal token, or the credentials of a client that acts as the account.
pub fn create_credential(
    transaction: &Transaction<'_>,
    kind: CredentialKind,
    name: &str,
) -> Result<Issued, AccountError> {
    issue(transaction, kind, draft(transaction, name)?)
}

/// The path and query of a link that sets the password once. It replaces any earlier one.
pub fn create_password_link(
    transaction: &Transaction<'_>,
    name: &str,
) -> Result<String, AccountError> {
    let link = Credential {
        expires: secrets::expiry(PASSWORD_LINK_LIFETIME),
        ..draft(transaction, name)?
    };
    transaction.delete_credentials_of(CredentialKind::PasswordLink, name)?;
    let link = issue(transaction, CredentialKind::PasswordLink, link)?;
    Ok(format!("{PASSWORD_PAGE}?token={}", link.secret))
}

/// Removes the password, and signs all browsers and apps out.
pub fn reset(transaction: &Transaction<'_>, name: &str) -> Result<(), AccountError> {
    transaction.save_account(&Account { password_hash: None, ..find(transaction, name)? })?;
    transaction.audit("account-reset", name, "")?;
    let kinds = [CredentialKind::Session, CredentialKind::Grant, CredentialKind::Consent];
    Ok(kinds.into_iter().try_for_each(|kind| transaction.delete_credentials_of(kind, name))?)
}

/// The pod stays, and so does what it shares with others.
pub fn set_disabled(
    transaction: &Transaction<'_>,
    name: &str,
    disabled: bool,
) -> Result<(), AccountError> {
    transaction.audit(if disabled { "account-disabled" } else { "account-enabled" }, name, "")?;
    Ok(transaction.save_account(&Account { disabled, ..find(transaction, name)? })?)
}

/// Lets the person whom the office's own provider calls `sso_name` sign in as this account.
pub fn link(
    transaction: &Transaction<'_>,
    name: &str,
    sso_name: Option<String>,
) -> Result<(), AccountError> {
    let holder = sso_name
        .as_deref()
        .map(|sso_name| transaction.account_by_sso_name(sso_name))
        .transpose()?;
    if let Some(other) = holder.flatten().filter(|holder| holder.name != name) {
        return Err(AccountError::Linked(other.name));
    }
    transaction.audit("account-linked", name, sso_name.as_deref().unwrap_or_default())?;
    Ok(transaction.save_account(&Account {
        sso_name,
        sso_subject: None,
        ..find(transaction, name)?
    })?)
}

/// One credential, given by its id or by its secret. A BCF client's token stands for its sign-in.
pub fn revoke(
    transaction: &Transaction<'_>,
    name: &str,
    id_or_secret: &str,
) -> Result<(), AccountError> {
    draft(transaction, name)?;
    let bcf_token = transaction.credential_by_secret(CredentialKind::BcfToken, id_or_secret)?;
    let grant = bcf_token.and_then(|token| token.parent);
    let id_or_secret = grant.as_deref().unwrap_or(id_or_secret);
    for kind in REVOCABLE {
        let found = transaction
            .credential(kind, id_or_secret)?
            .or(transaction.credential_by_secret(kind, id_or_secret)?);
        if let Some(credential) =
            found.filter(|credential| credential.account.as_deref() == Some(name))
        {
            transaction.audit("revoked", name, &format!("{} {}", kind.name(), credential.id))?;
            return Ok(transaction.delete_credential(&credential.id)?);
        }
    }
    Err(AccountError::UnknownCredential)
}

pub fn revoke_all(transaction: &Transaction<'_>, name: &str) -> Result<(), AccountError> {
    find(transaction, name)?;
    transaction.audit("revoked", name, "all")?;
    let mut kinds =
        REVOCABLE.into_iter().chain([CredentialKind::Consent, CredentialKind::PasswordLink]);
    Ok(kinds.try_for_each(|kind| transaction.delete_credentials_of(kind, name))?)
}

fn issue(
    transaction: &Transaction<'_>,
    kind: CredentialKind,
    draft: Credential,
) -> Result<Issued, AccountError> {
    let name = draft.account.clone().unwrap_or_default();
    let issued = secrets::issue(transaction, kind, draft)?;
    transaction.audit("issued", &name, &format!("{} {}", kind.name(), issued.id))?;
    Ok(issued)
}

fn draft(snapshot: &Snapshot<'_>, name: &str) -> Result<Credential, AccountError> {
    match find(snapshot, name)? {
        Account { disabled: true, name, .. } => Err(AccountError::Disabled(name)),
        account => Ok(Credential { account: Some(account.name), ..Credential::default() }),
    }
}
