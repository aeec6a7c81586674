//! Moves everything that is sealed or signed to new keys, while servers keep serving.
//!
//! The new keys are committed first. Every write transaction reads the ring under its lock, and an
//! import looks again before it commits. So from then on nothing is written under an old key,
//! and one pass over the tables finds all that was. Old keys stay in the ring, so every state along the
//! way is one that can be served.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Context;

use super::Progress;
use crate::crypto::{Binding, MasterKey, RingSecrets};
use crate::permission::Issuer;
use crate::service::access::identity::{Account, ApiKey, Grants, Role};
use crate::service::context::audit::Activity;
use crate::service::context::{App, Call, KeySource, Tx};
use crate::service::store::api_key::ApiKeyRow;
use crate::service::store::key_ring::WrappedRing;
use crate::service::store::role::RoleRow;
use crate::service::store::secure_value::SealedValue;
use crate::service::store::table_scan::{self, Key, Scanned, Table, TableScan};
use crate::service::store::user::{UserRow, UserWithRoles};
use crate::service::store::{self, Lock, Unaudited};
use crate::{Error, Result};

#[derive(Default)]
pub struct Report {
    pub key_id: u32,
    pub moved: u64,
    /// The rows that fail their check, which were left as they are.
    pub skipped: Vec<String>,
    pub master_key_changed: bool,
}

pub async fn rotate(
    app: Arc<App>,
    new_master: Option<&KeySource>,
    progress: Progress<'_>,
) -> anyhow::Result<Report> {
    let call = Call::operator(app);
    let new_master = new_master.map(KeySource::load_or_create).transpose()?;
    let report = Report {
        key_id: add_keys(&call).await?,
        ..Report::default()
    };
    let rotation = Rotation {
        call: &call,
        report,
        total: count_rows(&call).await?,
        progress,
    };
    rotation
        .run(new_master)
        .await
        .context("the rotation stopped, but nothing is lost: run it again")
}

async fn count_rows(call: &Call) -> Result<u64> {
    let conn = &mut call.conn().await?;
    Ok(table_scan::count::<RoleRow>(conn).await?
        + table_scan::count::<UserRow>(conn).await?
        + table_scan::count::<ApiKeyRow>(conn).await?
        + table_scan::count::<SealedValue>(conn).await?)
}

async fn add_keys(call: &Call) -> Result<u32> {
    let mut tx = call.begin_with(Lock::Everything).await?;
    let mut secrets = read_ring(&mut tx).await?;
    let id = secrets.add_keys()?;
    write_ring(&mut tx, secrets, &call.app.core.keys.master).await?;
    tx.commit(
        call.activity(Activity::BeginRotation)
            .detail(format_args!("key {id}")),
    )
    .await?;
    Ok(id)
}

async fn read_ring(tx: &mut Tx<'_>) -> Result<RingSecrets> {
    let stored = store::key_ring::find(tx).await?;
    let master = &tx.call.app.core.keys.master;
    let secrets = stored.and_then(|stored| master.open_ring(&stored.wrapped));
    secrets.ok_or_else(|| Error::tampered("the key ring"))
}

async fn write_ring(tx: &mut Tx<'_>, mut secrets: RingSecrets, master: &MasterKey) -> Result<()> {
    secrets.generation += 1;
    let ring = WrappedRing {
        id: 1,
        generation: secrets.generation,
        wrapped: master.seal_ring(&secrets)?,
    };
    store::key_ring::update(tx, &ring).await
}

struct Rotation<'a> {
    call: &'a Call,
    report: Report,
    total: u64,
    progress: Progress<'a>,
}

impl Rotation<'_> {
    async fn run(mut self, new_master: Option<MasterKey>) -> Result<Report> {
        self.move_table::<RoleRow>().await?;
        self.move_table::<UserRow>().await?;
        self.move_table::<ApiKeyRow>().await?;
        self.move_table::<SealedValue>().await?;

        // The master key changes last, since servers cannot go on without it.
        let call = self.call;
        let mut report = self.report;
        let master = new_master.as_ref().unwrap_or(&call.app.core.keys.master);
        report.master_key_changed = master.to_text() != call.app.core.keys.master.to_text();
        let mut tx = call.begin_with(Lock::Everything).await?;
        let mut secrets = read_ring(&mut tx).await?;
        secrets.retire_before(report.key_id, tx.now);
        write_ring(&mut tx, secrets, master).await?;
        let detail = format!(
            "key {}: {} moved, {} skipped{}",
            report.key_id,
            report.moved,
            report.skipped.len(),
            if report.master_key_changed {
                ", new master key"
            } else {
                ""
            }
        );
        tx.commit(call.activity(Activity::Rotate).detail(detail)).await?;
        Ok(report)
    }

    async fn move_table<R: Movable>(&mut self) -> Result<()> {
        let mut scan = TableScan::<R>::new();
        loop {
            let mut tx = self.call.begin_with(R::LOCK).await?;
            let locked_at = Instant::now();
            let Some(batch) = scan.next(&mut tx).await? else {
                return tx.commit_unaudited(Unaudited::RotationBatch).await;
            };
            let size = batch.len();
            let failed = R::move_all(&mut tx, batch).await?;
            tx.commit_unaudited(Unaudited::RotationBatch).await?;

            let report = &mut self.report;
            report.moved += (size - failed.len()) as u64;
            report
                .skipped
                .extend(failed.iter().map(|key| format!("{} {key}", R::NAME)));
            let done = report.moved + report.skipped.len() as u64;
            (self.progress)(done, self.total.max(done));
            // SQLite has no queue between processes: a server finds the lock free only by trying.
            tokio::time::sleep(locked_at.elapsed()).await;
        }
    }
}

trait Movable: Table {
    const NAME: &'static str;
    const LOCK: Lock;

    /// Returns the keys of the rows that fail their check.
    async fn move_all(tx: &mut Tx<'_>, batch: Vec<Scanned<Self>>) -> Result<Vec<Key>>;
}

/// A row that holds a signed grant set.
trait Signed: Table {
    const NAME: &'static str;

    /// False if the row fails its check.
    async fn sign_again(self, tx: &mut Tx<'_>) -> Result<bool>;
}

impl<R: Signed> Movable for R {
    const NAME: &'static str = <R as Signed>::NAME;
    const LOCK: Lock = Lock::Everything;

    async fn move_all(tx: &mut Tx<'_>, batch: Vec<Scanned<Self>>) -> Result<Vec<Key>> {
        let mut failed = Vec::new();
        for Scanned { key, row } in batch {
            let is_moved = match row {
                Some(row) => row.sign_again(tx).await?,
                None => false,
            };
            if !is_moved {
                failed.push(key);
            }
        }
        Ok(failed)
    }
}

/// `None` unless both the row's MAC and its present signature hold.
fn new_token(
    tx: &Tx<'_>,
    issuer: Issuer,
    subject: impl ToString,
    granted: &Grants,
) -> Result<Option<String>> {
    let genuine = granted.set.as_deref().filter(|_| granted.is_intact());
    genuine
        .map(|grants| tx.ring.sign_grants(issuer, subject, grants))
        .transpose()
}

impl Signed for RoleRow {
    const NAME: &'static str = "role";

    async fn sign_again(self, tx: &mut Tx<'_>) -> Result<bool> {
        let Role { row, granted } = Role::verify(&tx.ring, tx.now, self);
        let Some(grants) = new_token(tx, Issuer::Roles, row.id, &granted)? else {
            return Ok(false);
        };
        store::role::update(tx, &Self { grants, ..row }).await?;
        Ok(true)
    }
}

impl Signed for ApiKeyRow {
    const NAME: &'static str = "API key";

    async fn sign_again(self, tx: &mut Tx<'_>) -> Result<bool> {
        let ApiKey { row, granted } = ApiKey::verify(&tx.ring, tx.now, self);
        let Some(grants) = new_token(tx, Issuer::ApiKey, row.id, &granted)? else {
            return Ok(false);
        };
        store::api_key::update_grants(tx, row.id, &grants).await?;
        Ok(true)
    }
}

impl Signed for UserRow {
    const NAME: &'static str = "user";

    async fn sign_again(self, tx: &mut Tx<'_>) -> Result<bool> {
        let stored = UserWithRoles {
            user: self,
            roles: Vec::new(),
            ring_generation: tx.ring.generation(),
        };
        let mut account = Account::verify(&tx.ring, tx.now, stored);
        let Some(grants) = new_token(tx, Issuer::User, account.id, &account.granted)? else {
            return Ok(false);
        };
        account.row.grants = grants;
        if let Some(sealed) = &account.mfa_seed {
            let Some(sealed) = seal_again(tx, Binding::SecondFactor(account.id), sealed)? else {
                return Ok(false);
            };
            account.row.mfa_seed = Some(sealed);
        }
        account.save(tx).await?;
        Ok(true)
    }
}

/// `None` if the value does not open where it is.
fn seal_again(tx: &Tx<'_>, binding: Binding<'_>, sealed: &[u8]) -> Result<Option<Vec<u8>>> {
    tx.ring
        .open(binding, sealed)
        .map(|value| tx.ring.seal(binding, &value))
        .transpose()
}

impl Movable for SealedValue {
    const NAME: &'static str = "secure value";
    const LOCK: Lock = Lock::Records;

    async fn move_all(tx: &mut Tx<'_>, batch: Vec<Scanned<Self>>) -> Result<Vec<Key>> {
        let ids: Vec<_> = batch
            .iter()
            .filter_map(|scanned| Some(scanned.row.as_ref()?.credential_id))
            .collect();
        let companies = store::unscoped::companies_of(tx, &ids).await?;
        let mut moved = Vec::new();
        let mut failed = Vec::new();
        for Scanned { key, row } in batch {
            let company = row
                .as_ref()
                .and_then(|row| companies.get(&row.credential_id).copied());
            let (Some(company), Some(row)) = (company, row) else {
                failed.push(key);
                continue;
            };
            match row.under_current_key(&tx.ring, company)? {
                Some(row) => moved.push(row),
                None => failed.push(key),
            }
        }
        store::secure_value::update_sealed(tx, &moved).await?;
        Ok(failed)
    }
}
