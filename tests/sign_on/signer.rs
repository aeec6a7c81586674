//! The test provider's keys.

use std::sync::LazyLock;

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::KeySize;
use aws_lc_rs::signature::{
    ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, Ed25519KeyPair, KeyPair, RSA_PKCS1_SHA256, RsaKeyPair,
};
use data_encoding::BASE64URL_NOPAD;

use crate::support::*;

/// Making one takes a while.
static RSA: LazyLock<RsaKeyPair> = LazyLock::new(|| RsaKeyPair::generate(KeySize::Rsa2048).unwrap());

pub enum Signer {
    Rsa,
    Curve(EcdsaKeyPair),
    Edwards(Ed25519KeyPair),
}

pub fn encode(bytes: impl AsRef<[u8]>) -> String {
    BASE64URL_NOPAD.encode(bytes.as_ref())
}

/// A JWT, whose signature `sign` makes from its first two parts.
pub fn token(header: &Value, claims: &Value, sign: impl FnOnce(&[u8]) -> Vec<u8>) -> String {
    let message = format!("{}.{}", encode(header.to_string()), encode(claims.to_string()));
    format!("{message}.{}", encode(sign(message.as_bytes())))
}

impl Signer {
    pub fn curve() -> Self {
        Self::Curve(EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING).unwrap())
    }

    pub fn edwards() -> Self {
        Self::Edwards(Ed25519KeyPair::generate().unwrap())
    }

    pub fn public_key(&self) -> &[u8] {
        match self {
            Self::Rsa => RSA.public_key().as_ref(),
            Self::Curve(pair) => pair.public_key().as_ref(),
            Self::Edwards(pair) => pair.public_key().as_ref(),
        }
    }

    pub fn header(&self) -> Value {
        let algorithm = match self {
            Self::Rsa => "RS256",
            Self::Curve(_) => "ES256",
            Self::Edwards(_) => "EdDSA",
        };
        let key = self.public_key();
        json!({ "alg": algorithm, "kid": encode(&key[key.len() - 12..]) })
    }

    pub fn json_web_key(&self) -> Value {
        let key = self.public_key();
        let numbers = match self {
            Self::Rsa => json!({
                "kty": "RSA",
                "n": encode(RSA.public_key().modulus().big_endian_without_leading_zero()),
                "e": encode(RSA.public_key().exponent().big_endian_without_leading_zero()),
            }),
            Self::Curve(_) => {
                json!({ "kty": "EC", "crv": "P-256", "x": encode(&key[1..33]), "y": encode(&key[33..]) })
            }
            Self::Edwards(_) => json!({ "kty": "OKP", "crv": "Ed25519", "x": encode(key) }),
        };
        super::with(numbers, self.header())
    }

    pub fn signature(&self, message: &[u8]) -> Vec<u8> {
        let random = SystemRandom::new();
        match self {
            Self::Rsa => {
                let mut signature = vec![0; RSA.public_modulus_len()];
                RSA.sign(&RSA_PKCS1_SHA256, &random, message, &mut signature)
                    .unwrap();
                signature
            }
            Self::Curve(pair) => pair.sign(&random, message).unwrap().as_ref().to_vec(),
            Self::Edwards(pair) => pair.sign(message).as_ref().to_vec(),
        }
    }

    pub fn sign(&self, claims: &Value) -> String {
        token(&self.header(), claims, |message| self.signature(message))
    }
}
