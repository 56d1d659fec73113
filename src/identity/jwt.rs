//! Signed JSON Web Tokens. Their claims are checked by the callers, so that each can name its cause.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::jwk::{AlgorithmParameters, Jwk};
use jsonwebtoken::{Algorithm, AlgorithmFamily, DecodingKey};
use serde_json::Value;

/// Only those with a public key: never `none`, nor a secret that a public key could pass for.
pub const ALGORITHMS: [&str; 9] =
    ["ES256", "ES384", "RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "EdDSA"];
/// How far another machine's clock may be off.
pub const CLOCK_SKEW_SECONDS: i64 = 60;
const MAX_BYTES: usize = 16 << 10;

pub struct Jwt<'a> {
    pub header: Value,
    pub claims: Value,
    algorithm: Algorithm,
    signed: &'a str,
    signature: &'a str,
}

impl<'a> Jwt<'a> {
    /// The error completes a sentence such as "the token ...".
    pub fn parse(text: &'a str) -> Result<Self, &'static str> {
        const MALFORMED: &str = "is not a signed JWT";
        let (signed, signature) =
            text.rsplit_once('.').filter(|_| text.len() <= MAX_BYTES).ok_or(MALFORMED)?;
        let object = |part: &str| {
            serde_json::from_slice(&URL_SAFE_NO_PAD.decode(part).ok()?)
                .ok()
                .filter(Value::is_object)
        };
        let parts =
            signed.split_once('.').and_then(|(header, claims)| object(header).zip(object(claims)));
        let (header, claims) = parts.ok_or(MALFORMED)?;
        let algorithm = header["alg"]
            .as_str()
            .filter(|name| ALGORITHMS.contains(name))
            .and_then(|name| name.parse().ok());
        let algorithm =
            algorithm.ok_or("is unsigned, or signed with an algorithm that is not accepted")?;
        if header.get("crit").is_some() {
            return Err("has a critical header that is not understood");
        }
        Ok(Self { header, claims, algorithm, signed, signature })
    }

    pub fn is_signed_by(&self, jwk: &Jwk) -> bool {
        let family = match jwk.algorithm {
            AlgorithmParameters::EllipticCurve(_) => AlgorithmFamily::Ec,
            AlgorithmParameters::RSA(_) => AlgorithmFamily::Rsa,
            AlgorithmParameters::OctetKeyPair(_) => AlgorithmFamily::Ed,
            _ => return false,
        };
        let verify = |key| {
            jsonwebtoken::crypto::verify(
                self.signature,
                self.signed.as_bytes(),
                &key,
                self.algorithm,
            )
        };
        family.algorithms().contains(&self.algorithm)
            && DecodingKey::from_jwk(jwk).and_then(verify).unwrap_or(false)
    }

    pub fn text(&self, claim: &str) -> Option<&str> {
        self.claims[claim].as_str()
    }

    /// In seconds since 1970.
    pub fn time(&self, claim: &str) -> Option<i64> {
        self.claims[claim].as_f64().map(|seconds| seconds.clamp(0.0, 1e12) as i64)
    }

    pub fn is_for(&self, audience: &str) -> bool {
        let named = &self.claims["aud"];
        named == audience
            || named.as_array().is_some_and(|all| all.iter().any(|one| one == audience))
    }
}

pub fn now_seconds() -> i64 {
    crate::store::now() / 1000
}
