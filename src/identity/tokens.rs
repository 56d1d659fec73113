//! Personal Bearer tokens. Only their hashes are kept, so a copy of the catalog signs nobody in.

use super::{AccountError, Agent, BaseUrl};
use crate::store::{Snapshot, StoreError, Transaction};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

/// Lets secret scanners, and the server, tell these tokens from others.
const PREFIX: &str = "bimpod_";

pub fn create_token(transaction: &Transaction<'_>, account: &str) -> Result<String, AccountError> {
    if !transaction.has_account(account)? {
        return Err(AccountError::Unknown(account.into()));
    }
    let mut secret = [0; 32];
    getrandom::fill(&mut secret)
        .map_err(|error| StoreError::Failed(format!("no randomness: {error}")))?;
    let token = format!("{PREFIX}{}", URL_SAFE_NO_PAD.encode(secret));
    transaction.add_token(blake3::hash(token.as_bytes()).as_bytes(), account)?;
    Ok(token)
}

pub fn agent_of_token(
    snapshot: &Snapshot<'_>,
    base: &BaseUrl,
    token: &str,
) -> Result<Option<Agent>, StoreError> {
    let account = snapshot.account_of_token(blake3::hash(token.as_bytes()).as_bytes())?;
    Ok(account.map(|account| Agent::WebId(base.web_id(&account).into())))
}
