//! Where BCF clients differ from Solid apps: plain OAuth2 and Bearer tokens
//! ([Foundation API, 2.2](https://github.com/buildingSMART/foundation-API/tree/release_1_0#22-authentication-services)).

use super::clients::redirect_target;
use super::tokens::{Exchange, Granted};
use super::{App, ClientProof, OAuthError, Parameters, code_grant, refresh_grant};
use crate::identity::{Api, Identity, secrets};
use crate::store::{Credential, CredentialKind, Transaction};
use serde_json::{Value, json};
use std::time::Duration;

pub(super) const SCOPES: [&str; 2] = ["bcf", "offline_access"];
/// A working day, since some clients cannot refresh. Each request checks for a revocation.
const ACCESS_LIFETIME: Duration = Duration::from_hours(12);

impl Identity {
    pub async fn register_bcf_client(&self, request: &Value) -> Result<Value, OAuthError> {
        let name = request["client_name"].as_str().filter(|name| !name.trim().is_empty());
        let name = name.ok_or_else(|| {
            OAuthError::new(
                "invalid_client_metadata",
                "client_name must be a text that names the app",
            )
        })?;
        let url = request["redirect_url"].as_str().or(request["redirect_uri"].as_str());
        let url = url.filter(|url| redirect_target(url).is_some()).ok_or_else(|| {
            OAuthError::new(
                "invalid_redirect_uri",
                "redirect_url must be one absolute URL without a fragment, such as http://localhost:8080",
            )
        })?;
        let metadata = json!({
            "client_name": name, "redirect_uris": [url],
            "token_endpoint_auth_method": request["token_endpoint_auth_method"],
        });
        let registered = self.register(Api::Bcf, &metadata).await?;
        // The API's schema demands the field, also of a client that has no secret.
        let secret = registered["client_secret"].as_str().unwrap_or_default();
        Ok(json!({ "client_id": registered["client_id"], "client_secret": secret }))
    }

    pub async fn issue_bcf_tokens(
        &self,
        client: &ClientProof,
        parameters: Parameters,
    ) -> Result<Value, OAuthError> {
        let redeem = match parameters.require("grant_type")? {
            "authorization_code" => code_grant::redeem,
            "refresh_token" => refresh_grant::redeem,
            _ => {
                return Err(OAuthError::new(
                    "unsupported_grant_type",
                    "grant_type must be authorization_code or refresh_token",
                ));
            }
        };
        let exchange = Exchange {
            client: self.client_of(Api::Bcf, client)?,
            parameters: parameters.renaming("redirect_url", "redirect_uri")?,
            key: None,
        };
        let commit =
            self.store.catalog.write(move |transaction| match redeem(transaction, &exchange)? {
                Ok(granted) => issue_access_token(transaction, granted).map(Ok),
                Err(committed_refusal) => Ok(Err(committed_refusal)),
            });
        commit.await?
    }
}

/// Returns the token response.
fn issue_access_token(
    transaction: &Transaction<'_>,
    Granted { grant, refresh_token, .. }: Granted,
) -> Result<Value, OAuthError> {
    let draft = Credential {
        account: grant.account,
        parent: Some(grant.id),
        expires: secrets::expiry(ACCESS_LIFETIME),
        ..Credential::default()
    };
    let access_token = secrets::issue(transaction, CredentialKind::BcfToken, draft)?.secret;
    Ok(json!({
        "access_token": access_token, "token_type": "Bearer", "expires_in": ACCESS_LIFETIME.as_secs(),
        "refresh_token": refresh_token, "scope": grant.details["scope"],
    }))
}

/// The specification's examples say `redirect_url`, or leave it to the registration.
pub(super) fn with_redirect_uri(
    app: &App,
    parameters: Parameters,
) -> Result<Parameters, OAuthError> {
    let parameters = parameters.renaming("redirect_url", "redirect_uri")?;
    match (parameters.get("redirect_uri"), app.first_redirect_uri()) {
        (None, Some(registered)) => parameters.with("redirect_uri", registered.into()),
        _ => Ok(parameters),
    }
}

/// The examples' token requests name no address, even where the request for the code did.
pub(super) fn redirect_uri_fits(sent_to: Option<&str>, named: Option<&str>) -> bool {
    named.is_none_or(|named| redirect_target(named) == sent_to.and_then(redirect_target))
}
