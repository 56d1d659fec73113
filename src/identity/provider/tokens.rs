//! The token endpoint: what all grants share.

use super::clients::AuthenticatedClient;
use super::{ClientProof, OAuthError, Parameters, client_credentials, code_grant, refresh_grant};
use crate::identity::{Api, Identity, jwt, secrets};
use crate::store::{Credential, CredentialKind, Transaction};
use serde_json::{Value, json};
use std::time::Duration;

/// Other servers cannot learn of a revocation, so there a token lasts this long regardless.
pub(super) const ACCESS_LIFETIME: Duration = Duration::from_hours(1);
/// From its last use.
const REFRESH_LIFETIME: Duration = Duration::from_hours(30 * 24);

pub struct TokenRequest<'a> {
    pub client: ClientProof,
    pub parameters: Parameters,
    pub proofs: &'a [&'a str],
    pub path: &'a str,
}

/// A request whose client and DPoP proof have been checked.
pub(super) struct Exchange {
    pub client: AuthenticatedClient,
    pub parameters: Parameters,
    /// The thumbprint of the key that the tokens will be bound to. A BCF client has none.
    pub key: Option<String>,
}

pub(super) struct Granted {
    pub grant: Credential,
    pub refresh_token: Option<String>,
    pub nonce: Option<String>,
}

/// A refusal on the inside is committed, as the revocation of a grant must be.
pub(super) type Outcome = Result<Result<Granted, OAuthError>, OAuthError>;

impl Identity {
    pub async fn issue_tokens(&self, request: TokenRequest<'_>) -> Result<Value, OAuthError> {
        let grant: fn(&Transaction<'_>, &Exchange) -> Outcome =
            match request.parameters.require("grant_type")? {
                "authorization_code" => code_grant::redeem,
                "refresh_token" => refresh_grant::redeem,
                "client_credentials" => client_credentials::redeem,
                _ => {
                    return Err(OAuthError::new(
                        "unsupported_grant_type",
                        "use authorization_code, refresh_token or client_credentials",
                    ));
                }
            };
        let client = self.client_of(Api::Solid, &request.client)?;
        let bad_proof =
            |fault| OAuthError::new("invalid_dpop_proof", format!("the DPoP proof {fault}"));
        let proof =
            self.check_proof(request.proofs, "POST", request.path, None).map_err(bad_proof)?;
        self.spend(&proof)?.map_err(bad_proof)?;
        let exchange =
            Exchange { client, parameters: request.parameters, key: Some(proof.key.clone()) };
        let granted =
            self.store.catalog.write(move |transaction| grant(transaction, &exchange)).await??;
        self.token_response(granted, &proof.key)
    }

    /// Each API has a token endpoint for its own clients. Every code and refresh token belongs to one
    /// client, so none of them can cross over.
    pub(super) fn client_of(
        &self,
        api: Api,
        proof: &ClientProof,
    ) -> Result<AuthenticatedClient, OAuthError> {
        let client = self.authenticate_client(proof)?;
        if client.api == api {
            return Ok(client);
        }
        let cause = match api {
            Api::Solid => "a BCF client gets its tokens at the BCF API's oauth2_token_url",
            Api::Bcf => {
                "this is no BCF client; register at the BCF API's oauth2_dynamic_client_reg_url"
            }
        };
        Err(OAuthError::new("unauthorized_client", cause))
    }

    fn token_response(
        &self,
        Granted { grant, refresh_token, nonce }: Granted,
        key: &str,
    ) -> Result<Value, OAuthError> {
        let (web_id, now) =
            (self.base.web_id(&grant.account.unwrap_or_default()), jwt::now_seconds());
        let (client, lifetime) = (&grant.details["client"], ACCESS_LIFETIME.as_secs() as i64);
        let mut claims = json!({
            "iss": self.base.issuer(), "aud": "solid", "sub": web_id, "webid": web_id, "client_id": client, "azp": client,
            "cnf": { "jkt": key }, "sid": grant.id, "iat": now, "exp": now + lifetime, "jti": secrets::random(),
        });
        let access_token = self.key.sign("at+jwt", &claims)?;
        let mut response = json!({ "access_token": access_token, "token_type": "DPoP", "expires_in": lifetime, "scope": grant.details["scope"] });
        if let Some(signed_in_at) = grant.details.get("auth_time") {
            claims["aud"] = json!([client, "solid"]);
            claims["auth_time"] = signed_in_at.clone();
            if let Some(nonce) = nonce {
                claims["nonce"] = nonce.into();
            }
            response["id_token"] = self.key.sign("JWT", &claims)?.into();
        }
        if let Some(refresh_token) = refresh_token {
            response["refresh_token"] = refresh_token.into();
        }
        Ok(response)
    }
}

/// Spends a code or a refresh token that `check` accepts, and extends its grant. One that comes a
/// second time has been copied, so the whole grant is revoked (RFC 9700, 4.14).
pub(super) fn spend_once(
    transaction: &Transaction<'_>,
    exchange: &Exchange,
    (kind, secret): (CredentialKind, &str),
    check: impl FnOnce(&Value) -> Result<(), &'static str>,
) -> Outcome {
    let unknown = || {
        OAuthError::invalid_grant(&format!(
            "the {} is unknown, expired, revoked or another client's",
            kind.name()
        ))
    };
    let spent = transaction.credential_by_secret(kind, secret)?.ok_or_else(unknown)?;
    let grant = transaction
        .credential(CredentialKind::Grant, spent.parent.as_deref().unwrap_or_default())?;
    let mut grant =
        grant.filter(|grant| grant.details["client"] == *exchange.client.id).ok_or_else(unknown)?;
    check(&spent.details).map_err(OAuthError::invalid_grant)?;
    if spent.details["key"]
        .as_str()
        .zip(exchange.key.as_deref())
        .is_some_and(|(bound, key)| bound != key)
    {
        return Err(OAuthError::invalid_grant(
            "the DPoP proof is signed with another key than before",
        ));
    }
    if spent.used {
        transaction.delete_credential(&grant.id)?;
        return Ok(Err(OAuthError::invalid_grant(&format!(
            "the {} was used before, so all its tokens are revoked",
            kind.name()
        ))));
    }
    transaction.update_credential(&Credential { used: true, ..spent.clone() })?;
    let is_offline =
        grant.details["scope"].as_str().is_some_and(|scope| scope.contains("offline_access"));
    grant.expires = secrets::expiry(if is_offline { REFRESH_LIFETIME } else { ACCESS_LIFETIME });
    transaction.update_credential(&grant)?;
    // A client with a secret is bound by that, and may change its key (RFC 9449, 5).
    let details = json!({ "key": exchange.client.is_public.then_some(&exchange.key) });
    let next = Credential { details, parent: Some(grant.id.clone()), ..grant.clone() };
    let next = is_offline
        .then(|| secrets::issue(transaction, CredentialKind::RefreshToken, next))
        .transpose()?;
    Ok(Ok(Granted {
        grant,
        refresh_token: next.map(|next| next.secret),
        nonce: spent.details["nonce"].as_str().map(Into::into),
    }))
}
