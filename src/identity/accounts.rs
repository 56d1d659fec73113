use crate::store::{StoreError, Transaction};

const MAX_NAME_LENGTH: usize = 63;
/// An account's name is its pod's, and these paths are the server's.
const RESERVED_NAMES: [&str; 5] = ["app", "bcf", "foundation", "healthz", "metrics"];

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
    #[error(transparent)]
    Store(#[from] StoreError),
}

pub fn add_account(transaction: &Transaction<'_>, name: &str) -> Result<(), AccountError> {
    let is_plain = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit();
    let is_valid = name.len() <= MAX_NAME_LENGTH
        && name.bytes().next().is_some_and(is_plain)
        && name.bytes().all(|byte| is_plain(byte) || byte == b'-' || byte == b'_');
    if !is_valid {
        Err(AccountError::InvalidName(name.into()))
    } else if RESERVED_NAMES.contains(&name) {
        Err(AccountError::Reserved(name.into()))
    } else if transaction.has_account(name)? {
        Err(AccountError::Exists(name.into()))
    } else {
        Ok(transaction.add_account(name)?)
    }
}
