//! From a token or a key to a caller. The session or key is read anew for every request,
//! so a revocation on any instance holds at once.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;

use super::session::{is_genuine, is_live, set_session_mac};
use super::{Account, ApiKey};
use crate::crypto::same_bytes;
use crate::crypto::token::{self, AccessClaims, Verified};
use crate::domain::{ApiKeyId, SessionId, Timestamp};
use crate::permission::Access;
use crate::service::context::audit::Event;
use crate::service::context::{Call, Caller, Core, Ring, Tx, Via};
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
        let parts = str::from_utf8(header)
            .ok()
            .and_then(|header| header.trim().split_once(' '));
        match parts.map(|(scheme, value)| (scheme, value.trim_start())) {
            Some((scheme, value)) if scheme.eq_ignore_ascii_case("key") => Self::ApiKey(value),
            Some((scheme, _)) if !scheme.eq_ignore_ascii_case("bearer") => Self::Malformed,
            Some((_, value)) if value.starts_with(token::API_KEY_PREFIX) => Self::ApiKey(value),
            Some((_, value)) => Self::AccessToken(value),
            None => Self::Malformed,
        }
    }
}

/// A genuine session or key of a user who may sign in.
struct Holder<Row> {
    row: Row,
    caller: Arc<Caller>,
}

pub struct Authenticator {
    sessions: SharedRead<SessionId, Arc<Holder<Session>>>,
    api_keys: SharedRead<ApiKeyId, Arc<Holder<ApiKeyRow>>>,
    use_writes: Arc<Semaphore>,
}

impl Authenticator {
    pub(in crate::service) fn spawn(core: &Core) -> Self {
        let for_sessions = core.clone();
        let for_keys = core.clone();
        Self {
            sessions: SharedRead::spawn(move |ids: Vec<SessionId>| {
                let core = for_sessions.clone();
                async move { load_sessions(&core, &mut core.db.conn().await?, &ids).await }
            }),
            api_keys: SharedRead::spawn(move |ids: Vec<ApiKeyId>| {
                let core = for_keys.clone();
                async move { load_api_keys(&core, &mut core.db.conn().await?, &ids).await }
            }),
            use_writes: Arc::new(Semaphore::new(MAX_USE_WRITES)),
        }
    }
}

async fn ring_for<Row>(core: &Core, conn: &mut Conn, rows: &[(Row, UserWithRoles)]) -> Result<Arc<Ring>> {
    core.keys
        .at_least(conn, rows.first().map_or(0, |(_, user)| user.ring_generation))
        .await
}

async fn load_sessions(
    core: &Core,
    conn: &mut Conn,
    ids: &[SessionId],
) -> Result<HashMap<SessionId, Arc<Holder<Session>>>> {
    let rows = store::session::find_with_users(conn, ids).await?;
    let ring = ring_for(core, conn, &rows).await?;
    let now = core.clock.now();
    let holders = rows
        .into_iter()
        .filter(|(session, _)| is_genuine(&ring, session))
        .filter_map(|(row, user)| {
            let account = Some(Account::verify(&ring, now, user)).filter(Account::may_sign_in)?;
            let caller = Caller {
                via: Via::Session(account.id, row.id),
                access: account.access(None),
                name: account.row.name,
            };
            Some((
                row.id,
                Arc::new(Holder {
                    row,
                    caller: Arc::new(caller),
                }),
            ))
        });
    Ok(holders.collect())
}

async fn load_api_keys(
    core: &Core,
    conn: &mut Conn,
    ids: &[ApiKeyId],
) -> Result<HashMap<ApiKeyId, Arc<Holder<ApiKeyRow>>>> {
    let rows = store::api_key::find_with_owners(conn, ids).await?;
    let ring = ring_for(core, conn, &rows).await?;
    let now = core.clock.now();
    let holders = rows.into_iter().filter_map(|(row, user)| {
        let key = Some(ApiKey::verify(&ring, now, row)).filter(|key| key.granted.is_intact())?;
        let account = Some(Account::verify(&ring, now, user)).filter(Account::may_sign_in)?;
        let access = account.access(Some(key.source()));
        let caller = Caller {
            via: Via::ApiKey(account.id, key.id),
            access,
            name: account.row.name,
        };
        Some((
            key.id,
            Arc::new(Holder {
                row: key.row,
                caller: Arc::new(caller),
            }),
        ))
    });
    Ok(holders.collect())
}

/// What the caller holds at this point of a transaction, which may be less than when the request began.
pub(in crate::service) async fn current_access(tx: &mut Tx<'_>) -> Result<Access> {
    let call = tx.call;
    let caller = match call.caller()?.via {
        Via::Operator => return Ok(Access::operator()),
        Via::Session(_, id) => load_sessions(&call.app.core, tx, &[id])
            .await?
            .remove(&id)
            .ok_or(BAD_TOKEN)?
            .caller
            .clone(),
        Via::ApiKey(_, id) => load_api_keys(&call.app.core, tx, &[id])
            .await?
            .remove(&id)
            .ok_or(BAD_KEY)?
            .caller
            .clone(),
    };
    Ok(caller.access.clone())
}

impl Call {
    pub async fn authenticate(self, presented: Presented<'_>) -> Result<Self> {
        // A failure comes with whom it concerns: the user of a genuine token, or the id that a key starts with.
        let outcome = match presented {
            Presented::AccessToken(token) => match self.verify_token(token).await {
                Ok(token) => self
                    .caller_by_token(token)
                    .await
                    .map_err(|error| (error, Some(token.claims.sub.into()))),
                Err(error) => Err((error, None)),
            },
            Presented::ApiKey(key) => self
                .caller_by_key(key)
                .await
                .map_err(|error| (error, token::api_key_id(key).map(String::from))),
            Presented::Malformed => Err((MALFORMED, None)),
        };
        match outcome {
            Ok(caller) => Ok(self.by(caller)),
            Err((error, target_id)) => {
                // Tokens expire all day long in honest use.
                if matches!(error, Error::Unauthenticated(_)) && error != EXPIRED_TOKEN {
                    let event = self.event("session.authenticate").refused(&error);
                    self.record_strangers(vec![Event { target_id, ..event }]).await;
                }
                Err(error)
            }
        }
    }

    async fn verify_token(&self, token: &str) -> Result<Verified<AccessClaims>> {
        let ring = self.ring();
        let verified = match ring.verify_access_token(token) {
            None if token::is_newer_than::<AccessClaims>(&ring, token) => {
                self.app.latest_ring().await?.verify_access_token(token)
            }
            verified => verified,
        };
        verified.ok_or(BAD_TOKEN)
    }

    async fn caller_by_token(&self, verified: Verified<AccessClaims>) -> Result<Arc<Caller>> {
        let app = &self.app;
        let now = self.now();
        let outlived_its_key = verified
            .key_retired_at
            .is_some_and(|retired| now > retired + app.lifetimes.access_token);
        if now >= Timestamp::from_seconds(verified.claims.exp) || outlived_its_key {
            return Err(EXPIRED_TOKEN);
        }
        let holder = app.authenticator.sessions.find(verified.claims.sid).await?;
        let holder = holder
            .filter(|holder| holder.row.user_id == verified.claims.sub && is_live(&holder.row, app, now));
        let holder = holder.ok_or(BAD_TOKEN)?;
        if now > holder.row.last_used_at + USE_RESOLUTION.min(app.lifetimes.session_idle / 4) {
            let db = app.core.db.clone();
            let earlier = holder.row.mac.clone();
            let session = set_session_mac(
                &self.ring(),
                Session {
                    last_used_at: now,
                    ..holder.row.clone()
                },
            );
            self.note_use(async move {
                let (mut conn, _turn) = db.lone_writer().await?;
                store::session::update(&mut conn, &session, &earlier).await
            })
            .await;
        }
        Ok(holder.caller.clone())
    }

    async fn caller_by_key(&self, key: &str) -> Result<Arc<Caller>> {
        let id = token::api_key_id(key).ok_or(BAD_KEY)?;
        let now = self.now();
        let hash = token::api_key_hash(&self.ring(), key);
        let holder = self.app.authenticator.api_keys.find(id).await?.filter(|holder| {
            same_bytes(&holder.row.token_hash, &hash)
                && holder.row.expires_at.is_none_or(|expiry| now < expiry)
        });
        let holder = holder.ok_or(BAD_KEY)?;
        if holder
            .row
            .last_used_at
            .is_none_or(|used| now > used + USE_RESOLUTION)
        {
            let db = self.app.core.db.clone();
            self.note_use(async move {
                let (mut conn, _turn) = db.lone_writer().await?;
                store::api_key::mark_used(&mut conn, id, now).await
            })
            .await;
        }
        Ok(holder.caller.clone())
    }

    /// A write that is skipped or fails is tried again by the next request.
    async fn note_use(&self, write: impl Future<Output = Result<()>> + Send + 'static) {
        let Ok(slot) = self.app.authenticator.use_writes.clone().try_acquire_owned() else {
            return;
        };
        let task = tokio::spawn(async move { (write.await, drop(slot)) });
        drop(tokio::time::timeout(USE_WRITE_PATIENCE, task).await);
    }
}
