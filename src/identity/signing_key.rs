//! The server's own ES256 key, made at the first start and kept in the catalog.

use super::jwt::now_seconds;
use super::{Identity, secrets};
use crate::store::{StoreError, Transaction};
use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::jwk::{Jwk, ThumbprintHash};
use jsonwebtoken::{Algorithm, EncodingKey};
use quick_cache::sync::Cache;
use serde_json::{Value, json};

const SETTING: &str = "signing_key";
const OWN_TOKEN_SECONDS: i64 = 300;

/// Its receiver then checks its signature once, not for each request.
const OWN_TOKEN_REUSE_SECONDS: i64 = 60;

pub struct SigningKey {
    private: EncodingKey,
    pub public: Jwk,
    /// Its RFC 7638 thumbprint.
    pub id: String,
    /// For each WebID, the latest token and when it was signed.
    own_tokens: Cache<String, (String, i64)>,
}

impl SigningKey {
    /// Also says whether the key is new.
    pub fn load_or_create(transaction: &Transaction<'_>) -> Result<(Self, bool), StoreError> {
        let stored = transaction.setting(SETTING)?;
        let pkcs8 = match &stored {
            Some(stored) => URL_SAFE_NO_PAD.decode(stored).map_err(unusable)?,
            None => {
                let pair =
                    EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING).map_err(unusable)?;
                let pkcs8 = pair.to_pkcs8v1().map_err(unusable)?.as_ref().to_vec();
                transaction.set_setting(SETTING, &URL_SAFE_NO_PAD.encode(&pkcs8))?;
                pkcs8
            }
        };
        let private = EncodingKey::from_ec_der(&pkcs8);
        let public = Jwk::from_encoding_key(&private, Algorithm::ES256).map_err(unusable)?;
        let id = public.thumbprint(ThumbprintHash::SHA256).map_err(unusable)?;
        Ok((Self { private, public, id, own_tokens: Cache::new(1000) }, stored.is_none()))
    }

    pub fn sign(&self, token_type: &str, claims: &Value) -> Result<String, StoreError> {
        self.sign_with_header(&json!({ "alg": "ES256", "typ": token_type, "kid": self.id }), claims)
    }

    fn sign_with_header(&self, header: &Value, claims: &Value) -> Result<String, StoreError> {
        let signed =
            [header, claims].map(|part| URL_SAFE_NO_PAD.encode(part.to_string())).join(".");
        let signature =
            jsonwebtoken::crypto::sign(signed.as_bytes(), &self.private, Algorithm::ES256);
        Ok(format!("{signed}.{}", signature.map_err(unusable)?))
    }
}

impl Identity {
    pub fn key_set(&self) -> Value {
        let mut key = json!(self.key.public);
        key["kid"] = self.key.id.clone().into();
        key["use"] = "sig".into();
        json!({ "keys": [key] })
    }

    /// The headers with a token and a proof for one request that the server makes as one of its own WebIDs.
    /// The token is bound to the server's key, so its receiver cannot use it.
    pub fn sign_request(
        &self,
        web_id: &str,
        method: &str,
        url: &str,
    ) -> Result<[(&'static str, String); 2], StoreError> {
        let now = now_seconds();
        let claims = json!({
            "iss": self.base.issuer(), "aud": "solid", "sub": web_id, "webid": web_id, "client_id": web_id,
            "cnf": { "jkt": self.key.id }, "iat": now, "exp": now + OWN_TOKEN_SECONDS, "jti": secrets::random(),
        });
        let token = match self
            .key
            .own_tokens
            .get(web_id)
            .filter(|(_, signed)| now - signed < OWN_TOKEN_REUSE_SECONDS)
        {
            Some((token, _)) => token,
            None => {
                let token = self.key.sign("at+jwt", &claims)?;
                self.key.own_tokens.insert(web_id.into(), (token.clone(), now));
                token
            }
        };
        let target = url.split(['?', '#']).next();
        let proof = json!({ "htm": method, "htu": target, "ath": secrets::sha256(&token), "iat": now, "jti": secrets::random() });
        let header = json!({ "alg": "ES256", "typ": "dpop+jwt", "jwk": self.key.public });
        Ok([
            ("authorization", format!("DPoP {token}")),
            ("dpop", self.key.sign_with_header(&header, &proof)?),
        ])
    }
}

fn unusable(error: impl std::fmt::Display) -> StoreError {
    StoreError::Failed(format!("the signing key cannot be used: {error}"))
}
