use super::*;
use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::jwk::{Jwk, ThumbprintHash};
use jsonwebtoken::{Algorithm, EncodingKey};
use serde_json::{Value, json};

pub fn now() -> i64 {
    jsonwebtoken::get_current_timestamp() as i64
}

/// A client's or an issuer's key.
pub struct Key {
    private: EncodingKey,
    algorithm: Algorithm,
    pub jwk: Jwk,
}

impl Key {
    pub fn new() -> Self {
        let pair = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING).unwrap();
        Self::of(EncodingKey::from_ec_der(pair.to_pkcs8v1().unwrap().as_ref()), Algorithm::ES256)
    }

    pub fn rsa() -> Self {
        use aws_lc_rs::encoding::AsDer;
        let pkcs8 = aws_lc_rs::rsa::KeyPair::generate(aws_lc_rs::rsa::KeySize::Rsa2048)
            .unwrap()
            .as_der()
            .unwrap();
        // The PKCS #1 key that the library wants follows a header of 26 bytes.
        Self::of(EncodingKey::from_rsa_der(&pkcs8.as_ref()[26..]), Algorithm::RS256)
    }

    fn of(private: EncodingKey, algorithm: Algorithm) -> Self {
        Self { jwk: Jwk::from_encoding_key(&private, algorithm).unwrap(), private, algorithm }
    }

    pub fn thumbprint(&self) -> String {
        self.jwk.thumbprint(ThumbprintHash::SHA256).unwrap()
    }

    /// `changes` replace claims, or header fields where their name starts with `^`; null removes one.
    pub fn sign(&self, mut header: Value, mut claims: Value, changes: &Value) -> String {
        header["alg"] = json!(self.algorithm);
        for (name, value) in changes.as_object().into_iter().flatten() {
            let (part, name) = name
                .strip_prefix('^')
                .map_or((&mut claims, name.as_str()), |name| (&mut header, name));
            part[name] = value.clone();
            part.as_object_mut().unwrap().retain(|_, value| !value.is_null());
        }
        let signed =
            [header, claims].map(|part| URL_SAFE_NO_PAD.encode(part.to_string())).join(".");
        format!(
            "{signed}.{}",
            jsonwebtoken::crypto::sign(signed.as_bytes(), &self.private, self.algorithm).unwrap()
        )
    }

    pub fn proof(&self, method: &str, path: &str, changes: &Value) -> String {
        let claims = json!({ "htm": method, "htu": url(path), "iat": now(), "jti": uuid::Uuid::new_v4().to_string() });
        self.sign(json!({ "typ": "dpop+jwt", "jwk": self.jwk }), claims, changes)
    }

    /// A GET with `token` and a fresh proof.
    pub fn get(&self, server: &Server, token: &str, path: &str) -> Response {
        server
            .anonymous
            .with("authorization", &format!("DPoP {token}"))
            .with("dpop", &self.proof("GET", path, &Value::Null))
            .get(path)
    }
}
