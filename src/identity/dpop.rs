//! DPoP proofs ([RFC 9449, 4.3](https://www.rfc-editor.org/rfc/rfc9449#section-4.3)).

use super::jwt::{CLOCK_SKEW_SECONDS, Jwt, now_seconds};
use super::{Identity, replay, secrets};
use crate::store::StoreError;
use jsonwebtoken::jwk::{Jwk, ThumbprintHash};
use percent_encoding::percent_decode_str;
use serde::Deserialize;

/// A proof whose signature and target are right. It has yet to be [spent](Identity::spend).
pub struct Proof {
    /// The thumbprint of its key.
    pub key: String,
    id: String,
    issued: i64,
}

/// The errors complete the sentence "the DPoP proof ...".
impl Identity {
    pub(super) fn check_proof(
        &self,
        proofs: &[&str],
        method: &str,
        path: &str,
        token: Option<&str>,
    ) -> Result<Proof, &'static str> {
        let [proof] = proofs else { return Err("must come in exactly one DPoP header") };
        let jwt = Jwt::parse(proof)?;
        let jwk = &jwt.header["jwk"];
        // Solid's clients send no `ath`, so it is checked only where it is present.
        let is_for_token = token
            .zip(jwt.claims.get("ath"))
            .is_none_or(|(token, ath)| *ath == secrets::sha256(token));
        let checks = [
            (jwt.header["typ"] == "dpop+jwt", "does not have the typ dpop+jwt"),
            (jwk.get("d").is_none(), "holds a private key"),
            (jwt.text("htm") == Some(method), "is for another method (htm)"),
            (
                jwt.text("htu").is_some_and(|target| self.is_url_of(target, path)),
                "is for another URL (htu)",
            ),
            (is_for_token, "is for another access token (ath)"),
        ];
        if let Some((_, fault)) = checks.into_iter().find(|(holds, _)| !holds) {
            return Err(fault);
        }
        let (id, issued) = jwt
            .text("jti")
            .filter(|id| !id.is_empty())
            .zip(jwt.time("iat"))
            .ok_or("lacks jti or iat")?;
        let jwk = Jwk::deserialize(jwk).map_err(|_| "has no usable jwk")?;
        let key = jwk.thumbprint(ThumbprintHash::SHA256).ok().filter(|_| jwt.is_signed_by(&jwk));
        Ok(Proof { key: key.ok_or("has a wrong signature")?, id: id.into(), issued })
    }

    /// Last of all checks, so that only those who are signed in can fill the memory of proofs.
    pub(super) fn spend(&self, proof: &Proof) -> Result<Result<(), &'static str>, StoreError> {
        let here = self.seen_proofs.accept(&proof.key, &proof.id, proof.issued, now_seconds());
        let (catalog, expires) =
            (&self.store.catalog, (proof.issued + 2 * CLOCK_SKEW_SECONDS) * 1000);
        if here.is_ok()
            && catalog.is_shared()
            && !catalog.is_first_use(replay::fingerprint(&proof.key, &proof.id), expires)?
        {
            return Ok(Err(replay::USED_BEFORE));
        }
        Ok(here)
    }

    fn is_url_of(&self, target: &str, path: &str) -> bool {
        let Ok(target) = url::Url::parse(target) else { return false };
        target.origin().ascii_serialization() == self.base.as_str()
            && percent_decode_str(target.path()).eq(percent_decode_str(path))
    }
}
