//! Argon2id, off the async threads and a few at a time.

use std::sync::Arc;

use argon2::{Algorithm, Argon2, Params, PasswordHash, PasswordHasher, PasswordVerifier, Version};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use unicode_normalization::UnicodeNormalization;

use crate::domain::Secret;
use crate::{Error, Result};

/// OWASP's minimum: 19 MiB, two passes, one lane.
const MEMORY_KIB: u32 = 19 * 1024;
const PASSES: u32 = 2;
const MAX_AT_ONCE: usize = 4;
const MAX_WAITING: usize = 256;

pub struct Hasher {
    admitted: Arc<Semaphore>,
    running: Arc<Semaphore>,
}

impl Default for Hasher {
    fn default() -> Self {
        // Half the cores stay free for other requests.
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let running = Semaphore::new((cores / 2).clamp(1, MAX_AT_ONCE));
        Self {
            admitted: Arc::new(Semaphore::new(MAX_WAITING)),
            running: Arc::new(running),
        }
    }
}

impl Hasher {
    /// Waits for a turn, or refuses when too many are waiting already.
    pub async fn turn(&self) -> Result<Turn> {
        let busy = Error::Unavailable("too many sign-ins at once: try again shortly");
        let admitted = self
            .admitted
            .clone()
            .try_acquire_owned()
            .map_err(|_| busy.clone())?;
        let running = self.running.clone().acquire_owned().await.map_err(|_| busy)?;
        Ok(Turn {
            _permits: [admitted, running],
        })
    }

    pub async fn hash(&self, password: &Secret) -> Result<String> {
        let password = Secret::from(String::from_iter(password.expose().nfc()));
        self.turn().await?.run(move || hash(&password)).await?
    }
}

/// The right to compute one hash.
pub struct Turn {
    _permits: [OwnedSemaphorePermit; 2],
}

impl Turn {
    /// With no stored hash it does the same work, so that timing tells nobody which accounts exist.
    pub async fn verify(self, password: &Secret, stored: Option<&str>) -> Result<bool> {
        let spellings = spellings_of(password);
        let stored = stored.and_then(|text| PasswordHash::new(text).ok());
        self.run(move || {
            // Every spelling is hashed even after a match, so that a right password takes as long as a wrong one.
            let mut is_right = false;
            for spelling in &spellings {
                match &stored {
                    Some(stored) => {
                        is_right |= argon2()?
                            .verify_password(spelling.expose().as_bytes(), stored)
                            .is_ok()
                    }
                    None => drop(hash(spelling)?),
                }
            }
            Ok(is_right)
        })
        .await?
    }

    async fn run<T: Send + 'static>(self, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let holding_the_turn = move || {
            let _turn = self;
            work()
        };
        tokio::task::spawn_blocking(holding_the_turn)
            .await
            .map_err(Error::internal)
    }
}

/// Keyboards send `ü` as one character or as two. A new hash is of the composed form (NFC), but
/// release 0.1.0 hashed a password as it came, so the other forms are tried as well.
fn spellings_of(password: &Secret) -> Vec<Secret> {
    let typed = password.expose();
    let mut spellings = vec![Secret::from(String::from_iter(typed.nfc()))];
    for other in [password.clone(), Secret::from(String::from_iter(typed.nfd()))] {
        if !spellings.contains(&other) {
            spellings.push(other);
        }
    }
    spellings
}

fn argon2() -> Result<Argon2<'static>> {
    let params = Params::new(MEMORY_KIB, PASSES, 1, None).map_err(Error::internal)?;
    Ok(Argon2::new(Algorithm::Argon2id, Version::V0x13, params))
}

fn hash(password: &Secret) -> Result<String> {
    let salt = super::random::<16>()?;
    let hash = argon2()?.hash_password_with_salt(password.expose().as_bytes(), &salt);
    Ok(hash.map_err(Error::internal)?.to_string())
}
