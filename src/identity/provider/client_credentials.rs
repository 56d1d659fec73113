//! The client credentials grant, for the clients of `bimpod client add` (RFC 6749, 4.4).

use super::OAuthError;
use super::tokens::{ACCESS_LIFETIME, Exchange, Granted, Outcome};
use crate::identity::secrets;
use crate::store::{Credential, CredentialKind, Transaction};
use serde_json::json;

pub fn redeem(transaction: &Transaction<'_>, exchange: &Exchange) -> Outcome {
    let client = &exchange.client;
    if client.account.is_none() {
        return Err(OAuthError::new(
            "unauthorized_client",
            "only a client made with `bimpod client add` acts as an account",
        ));
    }
    let draft = Credential {
        account: client.account.clone(),
        parent: Some(client.id.clone()),
        details: json!({ "client": client.id, "scope": "webid" }),
        expires: secrets::expiry(ACCESS_LIFETIME),
        ..Credential::default()
    };
    let id = secrets::issue(transaction, CredentialKind::Grant, draft.clone())?.id;
    Ok(Ok(Granted { grant: Credential { id, ..draft }, refresh_token: None, nonce: None }))
}
