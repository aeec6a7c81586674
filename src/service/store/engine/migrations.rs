//! The embedded migrations. A released one is never edited.

use anyhow::{Context, bail};
use diesel::ExpressionMethods;

use crate::service::store::Transaction;
use crate::service::store::schema::migrations;

struct Migration {
    version: &'static str,
    postgres: &'static str,
    sqlite: &'static str,
}

macro_rules! migration {
    ($version:literal, $name:literal) => {
        Migration {
            version: $version,
            postgres: include_str!(concat!(
                "../../../../migrations/postgres/",
                $version,
                "_",
                $name,
                "/up.sql"
            )),
            sqlite: include_str!(concat!(
                "../../../../migrations/sqlite/",
                $version,
                "_",
                $name,
                "/up.sql"
            )),
        }
    };
}

const MIGRATIONS: &[Migration] = &[migration!("0001", "initial")];

/// The table that the diesel command line keeps too.
const LEDGER: &str = "CREATE TABLE IF NOT EXISTS __diesel_schema_migrations (
    version VARCHAR(50) PRIMARY KEY NOT NULL, run_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP)";

pub fn latest() -> &'static str {
    MIGRATIONS.last().map_or("", |migration| migration.version)
}

pub fn is_known(version: &str) -> bool {
    MIGRATIONS.iter().any(|known| known.version == version)
}

pub async fn run(transaction: &mut Transaction) -> anyhow::Result<()> {
    transaction.script(LEDGER, LEDGER).await?;
    let applied: Vec<(String,)> = transaction.load(migrations::table).await?;
    if applied.iter().any(|(version,)| !is_known(version)) {
        bail!("the database was written by a newer ttscm: upgrade this one");
    }
    for migration in MIGRATIONS
        .iter()
        .filter(|known| applied.iter().all(|(version,)| known.version != version))
    {
        let outcome = transaction.script(migration.postgres, migration.sqlite).await;
        outcome
            .with_context(|| format!("migration {} failed, and nothing was changed", migration.version))?;
        let entry = migrations::version.eq(migration.version);
        transaction
            .execute(diesel::insert_into(migrations::table).values(entry))
            .await?;
    }
    Ok(())
}
