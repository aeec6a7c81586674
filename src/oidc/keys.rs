//! The provider's public keys, and which of them may have signed a token.

use jsonwebtoken::jwk::Jwk;
use jsonwebtoken::{Algorithm, DecodingKey};
use serde::Deserialize;
use serde_json::Value;

/// A token without a key id is tried with each key that fits, up to this many.
const MAX_TRIED: usize = 16;

/// One way of signing: its name in a token's header, and the kind of key that it takes.
pub struct Method {
    name: &'static str,
    pub algorithm: Algorithm,
    key_type: &'static str,
    curve: Option<&'static str>,
}

const fn method(
    name: &'static str,
    algorithm: Algorithm,
    key_type: &'static str,
    curve: Option<&'static str>,
) -> Method {
    Method {
        name,
        algorithm,
        key_type,
        curve,
    }
}

/// Only public-key signatures. With `none` or an HMAC, anyone who knows the public key could make a token.
static METHODS: [Method; 9] = [
    method("RS256", Algorithm::RS256, "RSA", None),
    method("RS384", Algorithm::RS384, "RSA", None),
    method("RS512", Algorithm::RS512, "RSA", None),
    method("PS256", Algorithm::PS256, "RSA", None),
    method("PS384", Algorithm::PS384, "RSA", None),
    method("PS512", Algorithm::PS512, "RSA", None),
    method("ES256", Algorithm::ES256, "EC", Some("P-256")),
    method("ES384", Algorithm::ES384, "EC", Some("P-384")),
    method("EdDSA", Algorithm::EdDSA, "OKP", Some("Ed25519")),
];

impl Method {
    pub fn named(name: &str) -> Option<&'static Self> {
        METHODS.iter().find(|method| method.name == name)
    }

    /// Entra ID's keys name no algorithm, and Keycloak lists its encryption keys too.
    fn fits(&self, key: &Value) -> bool {
        let allows = |member: &str, wanted: &str| key[member].is_null() || key[member] == wanted;
        let operations = key["key_ops"].as_array();
        key["kty"] == self.key_type
            && key["crv"].as_str() == self.curve
            && allows("use", "sig")
            && allows("alg", self.name)
            && operations.is_none_or(|operations| operations.iter().any(|operation| operation == "verify"))
    }
}

/// Each key stays JSON until it is needed, so that one of an unknown kind does not spoil the others.
#[derive(Deserialize)]
pub struct KeySet {
    keys: Vec<Value>,
}

impl KeySet {
    pub fn candidates(&self, method: &Method, key_id: Option<&str>) -> Vec<DecodingKey> {
        let is_named = |key: &Value| key_id.is_none_or(|id| key["kid"] == id);
        let fitting = self.keys.iter().filter(|key| is_named(key) && method.fits(key));
        let decode = |key: &Value| DecodingKey::from_jwk(&Jwk::deserialize(key).ok()?).ok();
        fitting.filter_map(decode).take(MAX_TRIED).collect()
    }
}
