//! The authorization code grant, with PKCE (RFC 6749, 4.1.3; RFC 7636).

use super::bcf;
use super::tokens::{Exchange, Outcome, spend_once};
use crate::identity::{Api, secrets};
use crate::store::{CredentialKind, Transaction};

pub fn redeem(transaction: &Transaction<'_>, exchange: &Exchange) -> Outcome {
    let parameters = &exchange.parameters;
    spend_once(transaction, exchange, (CredentialKind::Code, parameters.require("code")?), |code| {
        let (sent_to, named) = (code["redirect_uri"].as_str(), parameters.get("redirect_uri"));
        let fits = match exchange.client.api {
            Api::Solid => sent_to == named,
            Api::Bcf => bcf::redirect_uri_fits(sent_to, named),
        };
        if !fits {
            return Err("the redirect_uri is not the one that the code was sent to");
        }
        // A verifier without a challenge is refused too: someone has stripped the challenge.
        if code["challenge"].as_str()
            != parameters.get("code_verifier").map(secrets::sha256).as_deref()
        {
            return Err("the code_verifier does not fit the code_challenge");
        }
        Ok(())
    })
}
