//! Opening the database: as it is, through an upgrade, or for the first time.

use std::sync::Arc;

use anyhow::{Context, bail};

use super::setup::{self, FirstAdministrator};
use super::upgrade::Upgrade;
use crate::crypto::MasterKey;
use crate::service::context::{App, Call, Keys, Ring, Settings};
use crate::service::store::key_ring::WrappedRing;
use crate::service::store::{self, Conn, Db, Unaudited};

#[derive(Debug, thiserror::Error)]
#[error("the master key is not the one for this database")]
pub struct WrongMasterKey;

/// Upgrades if need be, and refuses a database that has never been set up.
pub async fn open(settings: Settings, upgrade: &Upgrade<'_>) -> anyhow::Result<Arc<App>> {
    let (app, _) = start(settings, upgrade, None).await?;
    Ok(app)
}

/// Upgrades if need be, and sets an empty database up. The flag says whether it did that.
pub async fn open_or_set_up(
    settings: Settings,
    upgrade: &Upgrade<'_>,
    administrator: &FirstAdministrator,
) -> anyhow::Result<(Arc<App>, bool)> {
    start(settings, upgrade, Some(administrator)).await
}

async fn start(
    settings: Settings,
    upgrade: &Upgrade<'_>,
    administrator: Option<&FirstAdministrator>,
) -> anyhow::Result<(Arc<App>, bool)> {
    let db = Db::connect(
        settings.database.clone(),
        settings.max_connections,
        settings.statement_limit,
    )
    .await?;
    // Most starts have nothing to write, and so need not wait for a writer.
    let mut conn = db.conn().await?;
    if upgrade.is_done(&mut conn).await?
        && let Some(stored) = store::key_ring::find(&mut conn).await?
    {
        let keys = unlock(settings.master_key.load()?, &stored)?;
        warn_of_encoding(&mut conn).await?;
        return Ok((App::assemble(db, keys, settings), false));
    }
    drop(conn);

    // It is one transaction, so of several instances that start at once exactly one does the work.
    let mut transaction = db.begin_upgrade().await?;
    if let Some(stored) = store::key_ring::find_if_migrated(&mut transaction).await? {
        let keys = unlock(settings.master_key.load()?, &stored)?;
        warn_of_encoding(&mut transaction).await?;
        upgrade.run_on_data(&mut transaction, &keys).await?;
        transaction.commit_unaudited(Unaudited::Upgrade).await?;
        return Ok((App::assemble(db, keys, settings), false));
    }
    let administrator =
        administrator.context("the database is empty: run `ttscm serve` once, or check the settings")?;
    refuse_narrow_encoding(&mut transaction).await?;
    upgrade.make_tables(&mut transaction, None).await?;
    let master = settings.master_key.load_or_create()?;
    let keys = setup::create_keys(&mut transaction, master, upgrade.last_steps()).await?;
    let app = App::assemble(db, keys, settings);
    setup::populate(&Call::operator(app.clone()), transaction, administrator).await?;
    Ok((app, true))
}

pub(super) fn unlock(master: MasterKey, stored: &WrappedRing) -> anyhow::Result<Keys> {
    let secrets = master.open_ring(&stored.wrapped).ok_or(WrongMasterKey)?;
    Ok(Keys::new(master, Ring::new(&secrets)?))
}

pub(super) async fn refuse_narrow_encoding(conn: &mut Conn) -> anyhow::Result<()> {
    if let Some(encoding) = store::health::narrow_encoding(conn).await? {
        bail!(
            "the database's encoding is {encoding}, which cannot hold every name: \
             make one with `createdb --encoding UTF8 --template template0`"
        );
    }
    Ok(())
}

async fn warn_of_encoding(conn: &mut Conn) -> anyhow::Result<()> {
    if let Some(encoding) = store::health::narrow_encoding(conn).await? {
        tracing::warn!(
            "the database's encoding is {encoding}, so text with other characters is refused: \
             move the data to a UTF8 database, with `ttscm backup` and `ttscm restore`"
        );
    }
    Ok(())
}
