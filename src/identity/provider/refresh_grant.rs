//! The refresh token grant. Each use gives a new refresh token (RFC 6749, 6).

use super::tokens::{Exchange, Outcome, spend_once};
use crate::store::{CredentialKind, Transaction};

pub fn redeem(transaction: &Transaction<'_>, exchange: &Exchange) -> Outcome {
    let token = exchange.parameters.require("refresh_token")?;
    spend_once(transaction, exchange, (CredentialKind::RefreshToken, token), |_| Ok(()))
}
