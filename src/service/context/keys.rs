//! The key ring in memory, kept in step with the database, and what has been verified under it.

use std::ops::Deref;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use quick_cache::Weighter;
use quick_cache::sync::Cache;

use crate::crypto::token::{self, AccessClaims, GrantClaims, Verified};
use crate::crypto::{KeyRing, MasterKey, RingSecrets};
use crate::domain::Timestamp;
use crate::error::log_tampering;
use crate::permission::{GrantSet, Issuer, Pattern};
use crate::service::store::{self, Conn};
use crate::{Error, Result};

const CACHED_TOKEN_BYTES: u64 = 2 << 20;
const TYPICAL_TOKENS: usize = 256;
/// A row that was read just before a rotation ended is still good.
const RETIRED_GRANTS_GRACE: Duration = Duration::from_secs(60);

#[derive(Clone)]
struct ByTokenLength;

impl<V> Weighter<String, V> for ByTokenLength {
    fn weight(&self, token: &String, _: &V) -> u64 {
        token.len() as u64
    }
}

#[derive(Clone)]
struct SignedGrants {
    issuer: String,
    subject: String,
    grants: Arc<GrantSet>,
    key_retired_at: Option<Timestamp>,
}

/// One generation of the ring. The caches are keyed by a token's exact bytes, and hold only genuine ones.
pub struct Ring {
    keys: KeyRing,
    access_tokens: Cache<String, Verified<AccessClaims>, ByTokenLength>,
    grant_sets: Cache<String, SignedGrants, ByTokenLength>,
}

impl Deref for Ring {
    type Target = KeyRing;

    fn deref(&self) -> &KeyRing {
        &self.keys
    }
}

impl Ring {
    pub fn new(secrets: &RingSecrets) -> Result<Self> {
        Ok(Self {
            keys: KeyRing::new(secrets)?,
            access_tokens: Cache::with_weighter(TYPICAL_TOKENS, CACHED_TOKEN_BYTES, ByTokenLength),
            grant_sets: Cache::with_weighter(TYPICAL_TOKENS, CACHED_TOKEN_BYTES, ByTokenLength),
        })
    }

    pub fn verify_access_token(&self, token: &str) -> Option<Verified<AccessClaims>> {
        if let Some(verified) = self.access_tokens.get(token) {
            return Some(verified);
        }
        let verified = token::verify(self, token)?;
        self.access_tokens.insert(token.to_owned(), verified);
        Some(verified)
    }

    pub fn sign_grants(&self, issuer: Issuer, subject: impl ToString, grants: &GrantSet) -> Result<String> {
        let claims = GrantClaims {
            iss: issuer.as_str().to_owned(),
            sub: subject.to_string(),
            permissions: grants.texts(),
        };
        token::sign(self, &claims)
    }

    /// `None`, and a line in the log, if the token fails its signature, issuer or subject.
    pub fn verify_grants(
        &self,
        issuer: Issuer,
        subject: impl ToString,
        token: &str,
        now: Timestamp,
    ) -> Option<Arc<GrantSet>> {
        let subject = subject.to_string();
        let genuine = self.signed_grants(token).filter(|signed| {
            signed.issuer == issuer.as_str()
                && signed.subject == subject
                && signed
                    .key_retired_at
                    .is_none_or(|retired| now < retired + RETIRED_GRANTS_GRACE)
        });
        if genuine.is_none() {
            log_tampering(format_args!("the grant set of {} {subject}", issuer.as_str()));
        }
        genuine.map(|signed| signed.grants)
    }

    fn signed_grants(&self, token: &str) -> Option<SignedGrants> {
        if let Some(signed) = self.grant_sets.get(token) {
            return Some(signed);
        }

        let Verified {
            claims,
            key_retired_at,
        } = token::verify::<GrantClaims>(self, token)?;
        let patterns = claims
            .permissions
            .iter()
            .map(|text| Pattern::parse(text).ok())
            .collect::<Option<_>>()?;
        let grants = Arc::new(GrantSet::compile(patterns));
        let signed = SignedGrants {
            issuer: claims.iss,
            subject: claims.sub,
            grants,
            key_retired_at,
        };
        self.grant_sets.insert(token.to_owned(), signed.clone());
        Some(signed)
    }
}

pub struct Keys {
    pub master: MasterKey,
    ring: RwLock<Arc<Ring>>,
}

impl Keys {
    pub fn new(master: MasterKey, ring: Ring) -> Self {
        Self {
            master,
            ring: RwLock::new(Arc::new(ring)),
        }
    }

    /// The newest ring that this process has seen.
    pub fn ring(&self) -> Arc<Ring> {
        self.ring.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The ring as the database has it now.
    pub async fn latest(&self, conn: &mut Conn) -> Result<Arc<Ring>> {
        let generation = store::key_ring::generation(conn).await?;
        self.at_least(conn, generation).await
    }

    /// Reads the ring again if a rotation has moved it on. It never goes back to an older one.
    pub async fn at_least(&self, conn: &mut Conn, generation: i64) -> Result<Arc<Ring>> {
        if self.ring().generation() < generation {
            let stored = store::key_ring::find(conn)
                .await?
                .ok_or_else(|| Error::tampered("the key ring"))?;
            let Some(secrets) = self.master.open_ring(&stored.wrapped) else {
                tracing::error!("the key ring no longer opens: restart with the new master key");
                return Err(Error::Unavailable(
                    "the master key has changed: the operator must restart the server",
                ));
            };
            let newer = Ring::new(&secrets)?;
            let mut ring = self.ring.write().unwrap_or_else(PoisonError::into_inner);
            if ring.generation() < newer.generation() {
                *ring = Arc::new(newer);
            }
        }
        Ok(self.ring())
    }
}
