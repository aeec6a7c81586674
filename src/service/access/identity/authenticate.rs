//! From a token or a key to a caller. The session or key is read anew for every request,
//! so a revocation on any instance holds at once.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use tokio::sync::Semaphore;

use super::session::{end_of, is_genuine, is_live};
use super::{Account, ApiKey, macs};
use crate::crypto::same_bytes;
use crate::crypto::token::{self, AccessClaims, Verified};
use crate::domain::{ApiKeyId, SessionId, Timestamp};
use crate::permission::Access;
use crate::service::context::audit::{Activity, Event};
use crate::service::context::{App, Call, Caller, Core, Part, Ring, Tx, Via};
use crate::service::store::api_key::ApiKeyRow;
use crate::service::store::batcher::SharedRead;
use crate::service::store::session::Session;
use crate::service::store::user::UserWithRoles;
use crate::service::store::{self, Conn};
use crate::{Error, Result};

const MALFORMED: Error =
    Error::Unauthenticated("send `Authorization: Bearer <access token>` or `Key <API key>`");
const BAD_TOKEN: Error =
    Error::Unauthenticated("the access token is invalid, or its session has ended: sign in again");
const EXPIRED_TOKEN: Error =
    Error::Unauthenticated("the access token has expired: get a new one with `refreshSession`");
const BAD_KEY: Error = Error::Unauthenticated("the API key is invalid, expired or revoked");

/// The time of last use is written at most this often.
const USE_RESOLUTION: Duration = Duration::from_secs(60);
/// A request waits no longer than this for that write, which an import can hold up.
const USE_WRITE_PATIENCE: Duration = Duration::from_millis(100);
const MAX_USE_WRITES: usize = 4;

/// The content of an `Authorization` header.
pub enum Presented<'a> {
    AccessToken(&'a str),
    ApiKey(&'a str),
    Malformed,
}

impl<'a> Presented<'a> {
    pub fn parse(header: &'a [u8]) -> Self {
        let header = str::from_utf8(header).unwrap_or_default();
        let Some((scheme, value)) = header.trim().split_once(' ') else {
            return Self::Malformed;
        };
        let value = value.trim_start();
        if scheme.eq_ignore_ascii_case("key") {
            Self::ApiKey(value)
        } else if !scheme.eq_ignore_ascii_case("bearer") {
            Self::Malformed
        } else if value.starts_with(token::API_KEY_PREFIX) {
            Self::ApiKey(value)
        } else {
            Self::AccessToken(value)
        }
    }
}

/// A genuine session or key of a user who may sign in.
struct Holder<Row> {
    row: Row,
    caller: Arc<Caller>,
}

type Sessions = HashMap<SessionId, Arc<Holder<Session>>>;
type ApiKeys = HashMap<ApiKeyId, Arc<Holder<ApiKeyRow>>>;

struct Authenticator {
    sessions: SharedRead<SessionId, Arc<Holder<Session>>>,
    api_keys: SharedRead<ApiKeyId, Arc<Holder<ApiKeyRow>>>,
    use_writes: Arc<Semaphore>,
}

impl Part for Authenticator {
    fn start(core: &Core) -> Self {
        Self {
            sessions: SharedRead::spawn(core.clone(), |core, ids| async move {
                load_sessions(&core, &mut core.db.conn().await?, &ids).await
            }),
            api_keys: SharedRead::spawn(core.clone(), |core, ids| async move {
                load_api_keys(&core, &mut core.db.conn().await?, &ids).await
            }),
            use_writes: Arc::new(Semaphore::new(MAX_USE_WRITES)),
        }
    }
}

impl Authenticator {
    /// A write that is skipped or fails is tried again by the next request.
    async fn note_use(&self, write: BoxFuture<'static, Result<()>>) {
        let Ok(slot) = self.use_writes.clone().try_acquire_owned() else {
            return;
        };
        let task = tokio::spawn(async move {
            drop(write.await);
            drop(slot);
        });
        drop(tokio::time::timeout(USE_WRITE_PATIENCE, task).await);
    }
}

/// Takes the way that every signed-in request takes, and so hangs or fails when they do.
pub async fn check_session_reads(app: &App) -> Result<()> {
    app.part::<Authenticator>()
        .sessions
        .find(SessionId::generate())
        .await?;
    Ok(())
}

async fn ring_for<Row>(core: &Core, conn: &mut Conn, rows: &[(Row, UserWithRoles)]) -> Result<Arc<Ring>> {
    let generation = rows.first().map_or(0, |(_, user)| user.ring_generation);
    core.keys.at_least(conn, generation).await
}

async fn load_sessions(core: &Core, conn: &mut Conn, ids: &[SessionId]) -> Result<Sessions> {
    let rows = store::session::find_with_users(conn, ids).await?;
    let ring = ring_for(core, conn, &rows).await?;
    let now = core.clock.now();
    let mut holders = HashMap::with_capacity(rows.len());
    for (row, user) in rows {
        let account = Account::verify(&ring, now, user);
        if is_genuine(&ring, &row) && account.may_sign_in() {
            let access = if row.by_provider {
                account.access(None)
            } else {
                account.access_by_hand()
            };
            let caller = Arc::new(Caller {
                via: Via::Session(account.id, row.id),
                access,
                is_by_password: !row.by_provider,
                has_only_a_password: !row.by_provider && !account.mfa_enabled,
                name: account.row.name,
            });
            holders.insert(row.id, Arc::new(Holder { row, caller }));
        }
    }
    Ok(holders)
}

async fn load_api_keys(core: &Core, conn: &mut Conn, ids: &[ApiKeyId]) -> Result<ApiKeys> {
    let rows = store::api_key::find_with_owners(conn, ids).await?;
    let ring = ring_for(core, conn, &rows).await?;
    let now = core.clock.now();
    let mut holders = HashMap::with_capacity(rows.len());
    for (row, user) in rows {
        let key = ApiKey::verify(&ring, now, row);
        let account = Account::verify(&ring, now, user);
        if key.granted.is_intact() && account.may_sign_in() {
            let caller = Arc::new(Caller {
                via: Via::ApiKey(account.id, key.id),
                access: account.access(Some(key.source())),
                is_by_password: false,
                has_only_a_password: false,
                name: account.row.name,
            });
            holders.insert(key.id, Arc::new(Holder { row: key.row, caller }));
        }
    }
    Ok(holders)
}

/// What the caller holds at this point of a transaction, which may be less than when the request began.
pub(in crate::service) async fn current_access(tx: &mut Tx<'_>) -> Result<Access> {
    let core = &tx.call.app.core;
    match tx.call.caller()?.via {
        Via::Operator => Ok(Access::operator()),
        Via::Session(_, id) => {
            let holder = load_sessions(core, tx, &[id])
                .await?
                .remove(&id)
                .ok_or(BAD_TOKEN)?;
            Ok(holder.caller.access.clone())
        }
        Via::ApiKey(_, id) => {
            let holder = load_api_keys(core, tx, &[id]).await?.remove(&id).ok_or(BAD_KEY)?;
            Ok(holder.caller.access.clone())
        }
    }
}

impl Call {
    pub async fn authenticate(self, presented: Presented<'_>) -> Result<Self> {
        // Whom a failure concerns: the user of a genuine token, or the id that a key starts with.
        let mut target_id: Option<String> = None;
        let outcome = match presented {
            Presented::AccessToken(token) => match self.verify_token(token).await {
                Ok(token) => self
                    .caller_by_token(token)
                    .await
                    .inspect_err(|_| target_id = Some(token.claims.sub.into())),
                Err(error) => Err(error),
            },
            Presented::ApiKey(key) => self
                .caller_by_key(key)
                .await
                .inspect_err(|_| target_id = token::api_key_id(key).map(String::from)),
            Presented::Malformed => Err(MALFORMED),
        };
        let error = match outcome {
            Ok(caller) => return Ok(self.by(caller)),
            Err(error) => error,
        };
        // Tokens expire all day long in honest use.
        if matches!(error, Error::Unauthenticated(_)) && error != EXPIRED_TOKEN {
            let event = self.activity(Activity::Authenticate).refused(&error);
            self.record_for_stranger(Event { target_id, ..event }).await;
        }
        Err(error)
    }

    /// For a socket, whose token or key has passed [`Self::authenticate`] before. This is no use of it, so it keeps
    /// no session from idling out, and a failure is no attempt to get in. Also returns when it ends by itself.
    pub async fn recheck(self, presented: Presented<'_>) -> Result<(Self, Option<Timestamp>)> {
        let (caller, end) = match presented {
            Presented::AccessToken(token) => {
                let token = self.verify_token(token).await?;
                let holder = self.live_session(token).await?;
                let end = self
                    .end_of_token(token)
                    .min(end_of(&holder.row, self.app.lifetimes));
                (holder.caller.clone(), Some(end))
            }
            Presented::ApiKey(key) => {
                let holder = self.live_key(key).await?;
                (holder.caller.clone(), holder.row.expires_at)
            }
            Presented::Malformed => return Err(MALFORMED),
        };
        Ok((self.by(caller), end))
    }

    async fn verify_token(&self, token: &str) -> Result<Verified<AccessClaims>> {
        let ring = self.ring();
        let mut verified = ring.verify_access_token(token);
        // Another instance may have signed it with a key that this one has not read yet.
        if verified.is_none() && token::is_newer_than::<AccessClaims>(&ring, token) {
            let ring = self.app.core.keys.latest(&mut self.conn().await?).await?;
            verified = ring.verify_access_token(token);
        }
        verified.ok_or(BAD_TOKEN)
    }

    /// A token lasts no longer after its key was retired than one signed just before that.
    fn end_of_token(&self, token: Verified<AccessClaims>) -> Timestamp {
        let expiry = Timestamp::from_seconds(token.claims.exp);
        match token.key_retired_at {
            Some(retired) => expiry.min(retired + self.app.lifetimes.access_token),
            None => expiry,
        }
    }

    async fn live_session(&self, token: Verified<AccessClaims>) -> Result<Arc<Holder<Session>>> {
        let now = self.now();
        if now >= self.end_of_token(token) {
            return Err(EXPIRED_TOKEN);
        }
        let authenticator = self.app.part::<Authenticator>();
        let holder = authenticator
            .sessions
            .find(token.claims.sid)
            .await?
            .ok_or(BAD_TOKEN)?;
        if holder.row.user_id != token.claims.sub || !is_live(&holder.row, self.app.lifetimes, now) {
            return Err(BAD_TOKEN);
        }
        Ok(holder)
    }

    async fn caller_by_token(&self, token: Verified<AccessClaims>) -> Result<Arc<Caller>> {
        let holder = self.live_session(token).await?;
        let session = &holder.row;
        let lifetimes = self.app.lifetimes;
        let now = self.now();
        if now > session.last_used_at + USE_RESOLUTION.min(lifetimes.session_idle / 4) {
            let mut used = Session {
                last_used_at: now,
                ..session.clone()
            };
            used.mac = macs::of_session(&self.ring(), &used).finish();
            let earlier_mac = session.mac.clone();
            let db = self.app.core.db.clone();
            let write = async move { store::session::note_use_unaudited(&db, &used, &earlier_mac).await };
            self.app.part::<Authenticator>().note_use(Box::pin(write)).await;
        }
        Ok(holder.caller.clone())
    }

    async fn live_key(&self, key: &str) -> Result<Arc<Holder<ApiKeyRow>>> {
        let id = token::api_key_id(key).ok_or(BAD_KEY)?;
        let now = self.now();
        let hash = token::api_key_hash(&self.ring(), key);
        let authenticator = self.app.part::<Authenticator>();
        let holder = authenticator.api_keys.find(id).await?.ok_or(BAD_KEY)?;
        let has_expired = holder.row.expires_at.is_some_and(|expiry| expiry <= now);
        if !same_bytes(&holder.row.token_hash, &hash) || has_expired {
            return Err(BAD_KEY);
        }
        Ok(holder)
    }

    async fn caller_by_key(&self, key: &str) -> Result<Arc<Caller>> {
        let holder = self.live_key(key).await?;
        let id = holder.row.id;
        let now = self.now();
        if holder
            .row
            .last_used_at
            .is_none_or(|used| now > used + USE_RESOLUTION)
        {
            let db = self.app.core.db.clone();
            let write = async move { store::api_key::note_use_unaudited(&db, id, now).await };
            self.app.part::<Authenticator>().note_use(Box::pin(write)).await;
        }
        Ok(holder.caller.clone())
    }
}
