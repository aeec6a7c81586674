//! Brings a database from the layout of any release to today's.
//!
//! A migration is SQL for each database, followed by any [`Step`]s that need Rust or the keys. All that
//! are due run in one transaction, so an upgrade that fails or is killed has changed nothing. A restore
//! makes the tables as they were when its backup was taken, fills them, and then comes through here too.

mod search_and_order;
mod step;
mod whole_credentials;

use anyhow::{Context, ensure};

pub use self::step::{Row, Step, Work};
use super::Progress;
use crate::crypto::KeyRing;
use crate::service::context::Keys;
pub use crate::service::store::Value;
use crate::service::store::key_ring::WrappedRing;
use crate::service::store::{self, Conn, Transaction, migrations};

/// Each folder in `migrations/`, as `build.rs` found it: its number, and its SQL for PostgreSQL and SQLite.
const FOLDERS: &[(&str, &str, &str)] = &include!(concat!(env!("OUT_DIR"), "/migrations.rs"));

/// The steps of each migration that has any, by its number. Like its SQL, they are never edited once
/// released, so they must not call code that changes with the tables.
const STEPS: &[(&str, &[Step])] = &[
    ("0002", search_and_order::STEPS),
    ("0005", whole_credentials::STEPS),
];

pub struct Migration {
    pub version: &'static str,
    pub postgres: &'static str,
    pub sqlite: &'static str,
    pub steps: &'static [Step],
}

impl Migration {
    /// The steps have an entry of their own in the ledger, since the diesel command line runs only the SQL.
    fn steps_entry(&self) -> Option<String> {
        (!self.steps.is_empty()).then(|| format!("{}.steps", self.version))
    }

    fn ledger_entries(&self) -> impl Iterator<Item = String> {
        [self.version.to_owned()].into_iter().chain(self.steps_entry())
    }
}

pub struct Upgrade<'a> {
    /// Oldest first.
    pub migrations: Vec<Migration>,
    /// Is told the rows of each step in turn.
    pub progress: Progress<'a>,
}

impl<'a> Upgrade<'a> {
    pub fn new(progress: Progress<'a>) -> Self {
        let with_steps = |&(version, postgres, sqlite): &(&'static str, _, _)| {
            let steps = STEPS.iter().find(|(owner, _)| *owner == version);
            Migration {
                version,
                postgres,
                sqlite,
                steps: steps.map_or(&[], |(_, steps)| steps),
            }
        };
        Self {
            migrations: FOLDERS.iter().map(with_steps).collect(),
            progress,
        }
    }

    pub(super) fn knows(&self, version: &str) -> bool {
        self.migrations
            .iter()
            .any(|migration| migration.version == version)
    }

    /// Whether the database has today's layout.
    pub(super) async fn is_done(&self, conn: &mut Conn) -> anyhow::Result<bool> {
        let ledger = self.read_ledger(conn).await?;
        Ok(ledger.len() == self.ledger_entries().len())
    }

    /// Makes the tables of a database without data: as of the migration `last`, or else as of today.
    pub(super) async fn make_tables(
        &self,
        transaction: &mut Transaction,
        last: Option<&str>,
    ) -> anyhow::Result<()> {
        let ledger = self.read_ledger(transaction).await?;
        for migration in &self.migrations {
            if last.is_none_or(|last| migration.version <= last) {
                self.apply(transaction, migration, &ledger, None).await?;
            } else {
                ensure!(
                    !ledger.iter().any(|entry| entry == migration.version),
                    "the database has newer tables already: name a new one"
                );
            }
        }
        Ok(())
    }

    /// Runs the migrations that a database with data has not been through.
    pub(super) async fn run_on_data(&self, transaction: &mut Transaction, keys: &Keys) -> anyhow::Result<()> {
        let ledger = self.read_ledger(transaction).await?;
        let entries = self.ledger_entries();
        if ledger.len() == entries.len() {
            return Ok(());
        }
        // A step works on the tables as its own migration left them, so it cannot be made up for later.
        ensure!(
            entries[..ledger.len()].iter().all(|entry| ledger.contains(entry)),
            "the database was migrated by another tool, which left a step out: restore a backup"
        );
        let stored = store::key_ring::find(transaction)
            .await?
            .context("the key ring has gone")?;
        let mut secrets = keys
            .master
            .open_ring(&stored.wrapped)
            .context("the key ring does not open")?;
        ensure!(
            secrets
                .last_steps
                .as_ref()
                .is_none_or(|entry| ledger.contains(entry)),
            "the ledger of migrations was changed outside ttscm, so a step would run twice: restore a backup"
        );
        let ring = keys.ring();
        let dangling_before = migrations::dangling_rows(transaction).await?;
        for migration in &self.migrations {
            self.apply(transaction, migration, &ledger, Some(&ring)).await?;
        }
        ensure!(
            migrations::dangling_rows(transaction).await? <= dangling_before,
            "a migration would part rows from those that they belong to, so nothing was changed"
        );
        secrets.last_steps = self.last_steps();
        let wrapped = keys.master.seal_ring(&secrets)?;
        Ok(store::key_ring::update(transaction, &WrappedRing { wrapped, ..stored }).await?)
    }

    /// What the key ring of a database that has been through everything notes.
    pub(super) fn last_steps(&self) -> Option<String> {
        self.migrations.iter().rev().find_map(Migration::steps_entry)
    }

    /// Does the parts of `migration` that `ledger` lacks. Without a ring there is no data, and so no work for a step.
    async fn apply(
        &self,
        transaction: &mut Transaction,
        migration: &Migration,
        ledger: &[String],
        ring: Option<&KeyRing>,
    ) -> anyhow::Result<()> {
        let failed = || format!("migration {} failed, and nothing was changed", migration.version);
        if !ledger.iter().any(|entry| entry == migration.version) {
            migrations::run_sql(transaction, migration.postgres, migration.sqlite)
                .await
                .with_context(failed)?;
            migrations::add_entry(transaction, migration.version).await?;
        }
        let Some(entry) = migration.steps_entry().filter(|entry| !ledger.contains(entry)) else {
            return Ok(());
        };
        if let Some(ring) = ring {
            for step in migration.steps {
                step.run(transaction, ring, self.progress)
                    .await
                    .with_context(failed)?;
            }
        }
        Ok(migrations::add_entry(transaction, &entry).await?)
    }

    /// The ledger of a database that has been through everything, in order.
    fn ledger_entries(&self) -> Vec<String> {
        self.migrations
            .iter()
            .flat_map(Migration::ledger_entries)
            .collect()
    }

    async fn read_ledger(&self, conn: &mut Conn) -> anyhow::Result<Vec<String>> {
        let ledger = migrations::entries(conn).await?;
        let known = self.ledger_entries();
        ensure!(
            ledger.iter().all(|entry| known.contains(entry)),
            "the database was written by a newer ttscm: upgrade this one"
        );
        Ok(ledger)
    }
}

/// The last migration that a database has been through.
pub(super) async fn version_of(conn: &mut Conn) -> anyhow::Result<String> {
    let ledger = migrations::entries(conn).await?;
    let versions = ledger.into_iter().filter(|entry| !entry.contains('.'));
    versions
        .max()
        .context("the database has been through no migration")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_steps_belong_to_a_migration() {
        let upgrade = Upgrade::new(&|_, _| {});
        let with_steps = upgrade
            .migrations
            .iter()
            .filter(|migration| !migration.steps.is_empty());
        assert_eq!(with_steps.count(), STEPS.len());
    }
}
