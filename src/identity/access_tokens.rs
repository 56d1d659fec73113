//! From a request's credentials to a WebID ([Solid-OIDC, 8 and 9](https://solidproject.org/TR/oidc#resource)).

use super::jwt::{CLOCK_SKEW_SECONDS, Jwt, now_seconds};
use super::provider::own_app_id;
use super::secrets::{BCF_TOKEN_PREFIX, PERSONAL_TOKEN_PREFIX};
use super::{Agent, Api, Identity};
use crate::store::{CredentialKind, StoreError};
use quick_cache::sync::Cache;
use std::sync::Arc;

const REMEMBERED_TOKENS: usize = 10_000;

/// What a request carries.
pub struct Presented<'a> {
    pub authorization: &'a str,
    pub proofs: &'a [&'a str],
    pub method: &'a str,
    pub path: &'a str,
    /// The one that `path` belongs to.
    pub api: Api,
}

#[derive(Debug, thiserror::Error)]
pub enum TokenError {
    #[error("the access token {0}")]
    Token(String),
    #[error("the DPoP proof {0}")]
    Proof(&'static str),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// A token's signature is checked once, not on each of its requests.
pub struct VerifiedTokens(Cache<blake3::Hash, Arc<Verified>>);

struct Verified {
    web_id: String,
    /// The thumbprint of the key that it is bound to.
    key: String,
    /// For a token of our own, the grant that it lasts no longer than.
    grant: Option<String>,
    trusted_until: i64,
}

impl VerifiedTokens {
    pub fn new() -> Self {
        Self(Cache::new(REMEMBERED_TOKENS))
    }
}

impl Identity {
    pub async fn authenticate(&self, presented: Presented<'_>) -> Result<Agent, TokenError> {
        let (scheme, token) = presented.authorization.split_once(' ').unwrap_or_default();
        let token = token.trim();
        let is_bcf_token = token.starts_with(BCF_TOKEN_PREFIX);
        match scheme.to_ascii_lowercase().as_str() {
            _ if is_bcf_token && presented.api != Api::Bcf => {
                Err(refusal("is a BCF client's, and works only on the BCF API's routes"))
            }
            "bearer" if is_bcf_token => self.holder_of(CredentialKind::BcfToken, token),
            "bearer" if token.starts_with(PERSONAL_TOKEN_PREFIX) => {
                self.holder_of(CredentialKind::PersonalToken, token)
            }
            "bearer" => Err(refusal(
                "is no personal token, nor a BCF client's; a Solid-OIDC token must be sent as DPoP, with a proof",
            )),
            "dpop" => {
                let proof = self.check_proof(
                    presented.proofs,
                    presented.method,
                    presented.path,
                    Some(token),
                );
                let proof = proof.map_err(TokenError::Proof)?;
                let verified = self.verified(token).await?;
                if verified.key != proof.key {
                    return Err(TokenError::Proof(
                        "is signed with another key than the token is bound to (cnf.jkt)",
                    ));
                }
                self.check_not_revoked(&verified)?;
                self.spend(&proof)?.map_err(TokenError::Proof)?;
                Ok(Agent::new(Some(&verified.web_id)))
            }
            _ => Err(refusal("must follow `Bearer` or `DPoP` in the Authorization header")),
        }
    }

    /// The account that these credentials may manage. Any other app could turn its hour of access
    /// into a token that lasts, so only a personal token and the server's own app may.
    pub async fn managed_account(
        &self,
        presented: Presented<'_>,
    ) -> Result<Option<String>, TokenError> {
        let token = presented.authorization.split_once(' ').unwrap_or_default().1.trim();
        let agent = self.authenticate(presented).await?;
        if !token.starts_with(PERSONAL_TOKEN_PREFIX) {
            let grant = self.verified(token).await?.grant.clone().unwrap_or_default();
            let grant = self
                .store
                .catalog
                .read(|snapshot| snapshot.credential(CredentialKind::Grant, &grant))?;
            return Ok(grant
                .filter(|own| own.details["client"] == own_app_id(&self.base))
                .and_then(|own| own.account));
        }
        Ok(agent.web_id().and_then(|own| self.base.path_of(own)).map(|own| own.pod().into()))
    }

    fn holder_of(&self, kind: CredentialKind, token: &str) -> Result<Agent, TokenError> {
        let found =
            self.store.catalog.read(|snapshot| snapshot.credential_by_secret(kind, token))?;
        let account = found
            .and_then(|token| token.account)
            .ok_or_else(|| refusal("is unknown, expired, revoked, or of a disabled account"))?;
        Ok(Agent::new(Some(&self.base.web_id(&account))))
    }

    async fn verified(&self, token: &str) -> Result<Arc<Verified>, TokenError> {
        let (cache, hash) = (&self.verified_tokens.0, blake3::hash(token.as_bytes()));
        if let Some(known) = cache.get(&hash).filter(|known| known.trusted_until > now_seconds()) {
            return Ok(known);
        }
        // Boxed, because fetching makes this a large future, which most requests never need.
        let verified = Arc::new(Box::pin(self.verify(&Jwt::parse(token).map_err(refusal)?)).await?);
        cache.insert(hash, verified.clone());
        Ok(verified)
    }

    async fn verify(&self, token: &Jwt<'_>) -> Result<Verified, TokenError> {
        let now = now_seconds();
        let expires = token.time("exp").ok_or_else(|| refusal("has no exp"))?;
        let starts = token.time("iat").max(token.time("nbf")).unwrap_or(0);
        let is_iri =
            |web_id: &&str| web_id.len() <= 2048 && oxrdf::NamedNodeRef::new(web_id).is_ok();
        let web_id = token
            .text("webid")
            .filter(is_iri)
            .ok_or_else(|| refusal("has no webid claim that is a URL"))?;
        let issuer =
            token.text("iss").filter(is_iri).ok_or_else(|| refusal("names no issuer (iss)"))?;
        let key = token.claims["cnf"]["jkt"].as_str().filter(|key| key.len() <= 64);
        let key = key.ok_or_else(|| refusal("is not bound to a key (cnf.jkt)"))?;
        if expires <= now {
            return Err(refusal("has expired"));
        } else if starts > now + CLOCK_SKEW_SECONDS {
            return Err(refusal("is not valid yet"));
        } else if !token.is_for("solid") {
            return Err(refusal("does not have the audience (aud) solid"));
        }
        let is_own = issuer == self.base.issuer();
        let is_signed = if is_own {
            token.is_signed_by(&self.key.public)
        } else {
            self.is_vouched_for(token, web_id, issuer).await?
        };
        if !is_signed {
            return Err(refusal("has a signature that no key of its issuer fits"));
        }
        Ok(Verified {
            web_id: web_id.into(),
            key: key.into(),
            // One that is bound to the server's own key is the server's call to a pod that it hosts.
            grant: (is_own && key != self.key.id)
                .then(|| token.text("sid").unwrap_or_default().into()),
            trusted_until: expires.min(now + self.issuers.lifetime.as_secs() as i64),
        })
    }

    /// The WebID is asked first, so that only an issuer that it names is ever called.
    async fn is_vouched_for(
        &self,
        token: &Jwt<'_>,
        web_id: &str,
        issuer: &str,
    ) -> Result<bool, TokenError> {
        let is_named = self.names_issuer(web_id, issuer).await;
        if !is_named.map_err(|cause| {
            refusal(format!("is for a WebID whose profile cannot be read: {cause}"))
        })? {
            return Err(refusal(
                "is from an issuer that the WebID does not name as solid:oidcIssuer",
            ));
        }
        let is_signed = self.is_signed_by_issuer(token, issuer).await;
        is_signed.map_err(|cause| {
            refusal(format!("is from an issuer whose keys cannot be read: {cause}"))
        })
    }

    fn check_not_revoked(&self, token: &Verified) -> Result<(), TokenError> {
        let is_valid = self.store.catalog.read(|snapshot| {
            match (&token.grant, self.base.path_of(&token.web_id)) {
                (Some(grant), _) => Ok::<_, StoreError>(
                    snapshot.credential(CredentialKind::Grant, grant)?.is_some(),
                ),
                (None, Some(profile)) => {
                    Ok(snapshot.account(profile.pod())?.is_some_and(|account| !account.disabled))
                }
                (None, None) => Ok(true),
            }
        })?;
        if is_valid { Ok(()) } else { Err(refusal("is revoked, or of a disabled account")) }
    }
}

fn refusal(cause: impl Into<String>) -> TokenError {
    TokenError::Token(cause.into())
}
