//! Which issuers a WebID trusts, and those issuers' keys.

use super::Identity;
use super::jwt::Jwt;
use crate::net::{NetError, Recent};
use crate::rdf::vocab::solid;
use crate::rdf::{self, Syntax};
use crate::store::{Kind, StoreError};
use jsonwebtoken::jwk::Jwk;
use oxrdf::{NamedNodeRef, Term, Triple};
use serde::Deserialize;
use std::time::Duration;

/// A token that no known key fits may mean a new key. Forgeries cause no more fetches than this.
const RECHECK_INTERVAL: Duration = Duration::from_secs(5);
const MAX_KEYS: usize = 20;
const MAX_LOCAL_PROFILE_BYTES: u64 = 1 << 20;

pub struct Issuers {
    pub lifetime: Duration,
    by_web_id: Recent<Vec<String>>,
    keys: Recent<Vec<Jwk>>,
    rechecked_keys: Recent<Vec<Jwk>>,
}

impl Issuers {
    pub fn new(lifetime: Duration) -> Self {
        let size_of_keys = |keys: &Vec<Jwk>| serde_json::json!(keys).to_string().len();
        Self {
            lifetime,
            by_web_id: Recent::new(lifetime, |issuers| {
                issuers.iter().map(|issuer| issuer.len() + 24).sum()
            }),
            keys: Recent::new(lifetime, size_of_keys),
            rechecked_keys: Recent::new(RECHECK_INTERVAL.min(lifetime), size_of_keys),
        }
    }
}

impl Identity {
    pub(super) async fn names_issuer(&self, web_id: &str, issuer: &str) -> Result<bool, NetError> {
        let fetch = async {
            let profile =
                match self.local_profile(web_id).map_err(|error| NetError(error.to_string()))? {
                    Some(profile) => profile,
                    None => self.net.triples(web_id, &[solid::OIDC_ISSUER]).await?,
                };
            let subject = NamedNodeRef::new_unchecked(web_id).into();
            let statements = profile.into_iter().filter(|triple| {
                triple.subject.as_ref() == subject && triple.predicate == solid::OIDC_ISSUER
            });
            Ok(statements
                .filter_map(|triple| {
                    if let Term::NamedNode(issuer) = triple.object {
                        Some(issuer.into_string())
                    } else {
                        None
                    }
                })
                .collect())
        };
        Ok(self.issuers.by_web_id.get(web_id, fetch).await?.iter().any(|named| named == issuer))
    }

    pub(super) async fn is_signed_by_issuer(
        &self,
        token: &Jwt<'_>,
        issuer: &str,
    ) -> Result<bool, NetError> {
        let key_id = token.header["kid"].as_str();
        let fits = |keys: &[Jwk]| {
            let mut named = keys
                .iter()
                .filter(|key| key_id.zip(key.common.key_id.as_deref()).is_none_or(|(a, b)| a == b));
            named.any(|key| token.is_signed_by(key))
        };
        if fits(&self.issuers.keys.get(issuer, self.fetch_keys(issuer)).await?) {
            return Ok(true);
        }
        let keys = self.issuers.rechecked_keys.get(issuer, self.fetch_keys(issuer)).await?;
        let is_signed = fits(&keys);
        if is_signed {
            self.issuers.keys.replace(issuer, keys);
        }
        Ok(is_signed)
    }

    async fn fetch_keys(&self, issuer: &str) -> Result<Vec<Jwk>, NetError> {
        let configuration = self
            .net
            .json(&format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/')))
            .await?;
        let location =
            configuration["jwks_uri"].as_str().filter(|_| configuration["issuer"] == issuer);
        let location = location.ok_or_else(|| {
            NetError("its configuration names another issuer, or no jwks_uri".into())
        })?;
        let set = self.net.json(location).await?;
        let signing =
            set["keys"].as_array().into_iter().flatten().filter(|key| key["use"] != "enc");
        Ok(signing.filter_map(|key| Jwk::deserialize(key).ok()).take(MAX_KEYS).collect())
    }

    /// A server behind a proxy often cannot call itself. `None` if the WebID lies elsewhere.
    fn local_profile(&self, web_id: &str) -> Result<Option<Vec<Triple>>, StoreError> {
        let Some(path) = self.base.path_of(web_id) else { return Ok(None) };
        self.store.catalog.read(|snapshot| {
            let is_profile = |found: &crate::store::Resource| {
                found.kind == Kind::Document && found.size <= MAX_LOCAL_PROFILE_BYTES
            };
            let Some(profile) = snapshot.resource(&path)?.filter(is_profile) else {
                return Ok(Some(Vec::new()));
            };
            let syntax = Syntax::readable(&profile.content_type).unwrap_or(Syntax::Turtle);
            Ok(Some(
                rdf::parse(&snapshot.bytes(&profile)?, syntax, &self.base.url(&path))
                    .unwrap_or_default(),
            ))
        })
    }
}
