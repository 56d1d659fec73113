//! An app ends its own sign-in (RFC 7009), or asks that the person be signed out (RP-Initiated Logout).

use super::{App, ClientProof, OAuthError, Parameters, Session};
use crate::identity::Identity;
use crate::identity::jwt::Jwt;
use crate::store::CredentialKind;
use serde_json::Value;

impl Identity {
    /// Takes an access or a refresh token, and revokes its whole grant. An unknown one is no error.
    pub async fn revoke(&self, client: &ClientProof, token: &str) -> Result<(), OAuthError> {
        let client = self.authenticate_client(client)?.id;
        let (named, token) = (
            self.own_claims(token).and_then(|claims| claims["sid"].as_str().map(String::from)),
            token.to_owned(),
        );
        let commit = self.store.catalog.write(move |transaction| {
            let stored = transaction
                .credential_by_secret(CredentialKind::RefreshToken, &token)?
                .or(transaction.credential_by_secret(CredentialKind::BcfToken, &token)?)
                .and_then(|token| token.parent);
            match transaction
                .credential(CredentialKind::Grant, &named.or(stored).unwrap_or_default())?
            {
                Some(grant) if grant.details["client"] == *client => {
                    transaction.delete_credential(&grant.id)
                }
                _ => Ok(()),
            }
        });
        Ok(commit.await?)
    }

    /// Ends the sign-in that a logout request's ID token came from, in whichever browser that was.
    pub async fn revoke_hinted_grant(&self, parameters: &Parameters) -> Result<(), OAuthError> {
        let Some(grant) =
            self.hint(parameters).and_then(|claims| claims["sid"].as_str().map(String::from))
        else {
            return Ok(());
        };
        Ok(self
            .store
            .catalog
            .write(move |transaction| transaction.delete_credential(&grant))
            .await?)
    }

    /// The app that a logout request is from.
    pub fn app_asking_to_sign_out(&self, parameters: &Parameters) -> Option<String> {
        let hinted =
            self.hint(parameters).and_then(|claims| claims["azp"].as_str().map(String::from));
        hinted.or(parameters.get("client_id").map(Into::into))
    }

    /// Without an ID token of this very person, any page could sign them out, so they are asked.
    pub fn may_sign_out_unasked(&self, parameters: &Parameters, session: &Session) -> bool {
        self.hint(parameters)
            .is_some_and(|claims| claims["webid"] == self.base.web_id(&session.account))
    }

    pub fn url_after_sign_out(&self, app: &App, parameters: &Parameters) -> Option<String> {
        let mut url = app
            .listed_url("post_logout_redirect_uris", parameters.get("post_logout_redirect_uri")?)?;
        if let Some(state) = parameters.get("state") {
            url.query_pairs_mut().append_pair("state", state);
        }
        Some(url.into())
    }

    /// Every server that an app calls sees its access token, so only an ID token will do.
    fn hint(&self, parameters: &Parameters) -> Option<Value> {
        self.own_claims(parameters.get("id_token_hint")?)
            .filter(|claims| claims.get("auth_time").is_some())
    }

    /// Of a token that this server signed, even one that has expired.
    fn own_claims(&self, token: &str) -> Option<Value> {
        Jwt::parse(token)
            .ok()
            .filter(|jwt| jwt.is_signed_by(&self.key.public))
            .map(|jwt| jwt.claims)
    }
}
