//! Making the secrets that stand for credentials.

use crate::store::{Credential, CredentialKind, StoreError, Transaction, now};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use std::time::Duration;

/// Lets secret scanners, and the server, tell personal tokens from others.
pub const PERSONAL_TOKEN_PREFIX: &str = "bimpod_";
pub const BCF_TOKEN_PREFIX: &str = "bimpodbcf_";

pub struct Issued {
    pub id: String,
    pub secret: String,
}

/// 256 bits, safe in a URL.
pub fn random() -> String {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).expect("the system should have a source of randomness");
    URL_SAFE_NO_PAD.encode(bytes)
}

/// Takes the same time wherever the two differ.
pub fn are_equal(a: &str, b: &str) -> bool {
    blake3::hash(a.as_bytes()) == blake3::hash(b.as_bytes())
}

pub(super) fn sha256(text: &str) -> String {
    URL_SAFE_NO_PAD.encode(aws_lc_rs::digest::digest(&aws_lc_rs::digest::SHA256, text.as_bytes()))
}

pub(super) fn expiry(lifetime: Duration) -> Option<i64> {
    Some(now() + lifetime.as_millis() as i64)
}

pub(super) fn issue(
    transaction: &Transaction<'_>,
    kind: CredentialKind,
    draft: Credential,
) -> Result<Issued, StoreError> {
    let prefix = match kind {
        CredentialKind::PersonalToken => PERSONAL_TOKEN_PREFIX,
        CredentialKind::BcfToken => BCF_TOKEN_PREFIX,
        _ => "",
    };
    issue_as(transaction, kind, format!("{prefix}{}", random()), draft)
}

pub(super) fn issue_as(
    transaction: &Transaction<'_>,
    kind: CredentialKind,
    secret: String,
    draft: Credential,
) -> Result<Issued, StoreError> {
    let id = uuid::Uuid::new_v4().simple().to_string();
    transaction.add_credential(
        kind,
        &secret,
        &Credential { id: id.clone(), created: now(), ..draft },
    )?;
    Ok(Issued { id, secret })
}
