//! Made-up migrations, run on what the first release wrote. They do all that a real one might.

use std::path::Path;
use std::process::Command;
use std::sync::{Arc, Mutex};

use ttscm::crypto::{KeyRing, Purpose};
use ttscm::domain::{Clock, CredentialTypeId};
use ttscm::service::context::{App, DatabaseLocation, KeySource, Settings};
use ttscm::service::operator::backup::Backup;
use ttscm::service::operator::setup::FirstAdministrator;
use ttscm::service::operator::upgrade::{Migration, Row, Step, Upgrade, Value as Stored, Work};
use ttscm::service::operator::{Progress, start};

use crate::support::*;

const NEW_COLUMNS: Migration = Migration {
    version: "9001",
    postgres: "CREATE TABLE pets (name TEXT NOT NULL); ALTER TABLE credential_types ADD whole_mac BYTEA;
        ALTER TABLE roles ADD shouted TEXT; ALTER TABLE audit_events ADD doubled BIGINT",
    sqlite: "CREATE TABLE pets (name TEXT NOT NULL); ALTER TABLE credential_types ADD whole_mac BLOB;
        ALTER TABLE roles ADD shouted TEXT; ALTER TABLE audit_events ADD doubled INTEGER",
    steps: &[
        Step {
            table: "credential_types",
            key: &["id"],
            reads: &["fields", "is_login", "mac", "name"],
            writes: &["whole_mac"],
            work: Work::Sign {
                old_check: has_its_old_mac,
                sign: whole_mac,
            },
        },
        Step {
            table: "roles",
            key: &["id"],
            reads: &["title"],
            writes: &["shouted"],
            work: Work::Derive(|row| Some(vec![Stored::Text(row.text("title")?.to_uppercase())])),
        },
        Step {
            table: "audit_events",
            key: &["seq"],
            reads: &["allowed"],
            writes: &["doubled"],
            work: Work::Derive(|row| {
                let doubled = Stored::Number(row.number("seq")? * 2);
                Some(vec![if row.number("allowed")? == 1 {
                    doubled
                } else {
                    Stored::Null
                }])
            }),
        },
    ],
};

/// SQLite can make a column required only by copying its table. Memberships refer to this one.
const REQUIRED_COLUMN: Migration = Migration {
    version: "9002",
    postgres: "ALTER TABLE roles ALTER shouted SET NOT NULL",
    sqlite:
        "CREATE TABLE copy (id TEXT NOT NULL PRIMARY KEY, moniker TEXT NOT NULL UNIQUE, title TEXT NOT NULL,
            description TEXT, grants TEXT NOT NULL, scope TEXT NOT NULL, created_at INTEGER NOT NULL,
            updated_at INTEGER NOT NULL, mac BLOB NOT NULL, sort_name TEXT NOT NULL, provider_groups TEXT,
            shouted TEXT NOT NULL) STRICT;
        INSERT INTO copy SELECT * FROM roles; DROP TABLE roles; ALTER TABLE copy RENAME TO roles",
    steps: &[],
};

fn has_its_old_mac(ring: &KeyRing, row: &Row<'_>) -> Option<bool> {
    let mac = ring
        .mac(Purpose::CredentialType)
        .bytes(CredentialTypeId::from_text(row.text("id")?)?)
        .bytes(row.text("fields")?)
        .number(row.number("is_login")?);
    Some(mac.matches(row.bytes("mac")?))
}

fn whole_mac(ring: &KeyRing, row: &Row<'_>) -> Option<Vec<Stored>> {
    let mac = ring
        .mac(Purpose::CredentialType)
        .bytes(row.text("id")?)
        .bytes(row.text("name")?);
    Some(vec![Stored::Bytes(mac.finish())])
}

fn upgrade_with<'a>(migrations: Vec<Migration>, progress: Progress<'a>) -> Upgrade<'a> {
    let mut upgrade = Upgrade::new(progress);
    upgrade.migrations.extend(migrations);
    upgrade
}

fn future_release(progress: Progress<'_>) -> Upgrade<'_> {
    upgrade_with(vec![NEW_COLUMNS, REQUIRED_COLUMN], progress)
}

async fn open(database: &Database, upgrade: &Upgrade<'_>) -> anyhow::Result<Arc<App>> {
    start::open(database.settings(&Clock::default()), upgrade).await
}

async fn assert_upgraded_and_whole(release: &Release, database: &Database) {
    let app = open(database, &future_release(&|_, _| {})).await.unwrap();
    assert_eq!(database.count("pets").await, 0);
    assert_eq!(
        database.count("credential_types WHERE whole_mac IS NULL").await,
        0
    );
    assert_eq!(
        database
            .column("shouted", "roles WHERE moniker = 'helpdesk'")
            .await,
        ["HELPDESK"]
    );
    let wrongly_derived =
        "audit_events WHERE seq < 90 AND coalesce(doubled, 0) <> CASE WHEN allowed THEN 2 * seq ELSE 0 END";
    assert_eq!(database.count(wrongly_derived).await, 0);
    release
        .assert_same_answers(&Client::of_router(database.router(&app, &[])))
        .await;
}

async fn assert_as_released(database: &Database) {
    assert_eq!(
        database.column("version", "__diesel_schema_migrations").await,
        ["0001"]
    );
    assert_eq!(database.count("memberships").await, 5);
}

#[tokio::test]
async fn a_database_goes_through_sql_and_steps_and_reports_its_progress() {
    let release = Release::first();
    let database = release.database().await;
    // More rows than one batch holds.
    let copies = "INSERT INTO audit_events (seq, at, action, allowed, occurrences, mac)
        SELECT seq + 1000 * n, 9e17, action, allowed, 1, mac FROM audit_events, (SELECT 1 AS n UNION SELECT 2) AS copies";
    database.execute(copies).await;
    let events = database.count("audit_events").await as u64;
    let reports = Mutex::new(Vec::new());

    let report = |done, total| reports.lock().unwrap().push((done, total));
    open(&database, &future_release(&report)).await.unwrap();

    let reports = reports.into_inner().unwrap();
    assert!(
        reports.contains(&(256, events)) && reports.ends_with(&[(events, events)]),
        "{reports:?}"
    );
    assert_eq!(
        database
            .count("audit_events WHERE allowed AND doubled IS NULL")
            .await,
        0
    );
    assert_upgraded_and_whole(&release, &database).await;
    assert_contains(
        &database.run(&["audit", "verify"]).await.failure(),
        &["written by a newer ttscm"],
    );
}

#[tokio::test]
async fn an_old_backup_goes_through_the_same_migrations() {
    let release = Release::first();
    let database = release.empty_database().await;
    let settings = database.settings(&Clock::default());
    let upgrade = future_release(&|_, _| {});

    let backup = Backup::open(Path::new(&release.file("backup")), &settings, &upgrade).unwrap();
    backup.restore(settings, &|_, _| {}).await.unwrap();

    assert_eq!(
        database
            .count("__diesel_schema_migrations WHERE version LIKE '900%'")
            .await,
        3
    );
    assert_upgraded_and_whole(&release, &database).await;
}

#[tokio::test]
async fn a_step_never_signs_a_row_that_fails_its_old_check() {
    let database = Release::first().database().await;
    let forged = database
        .column("id", "credential_types WHERE name = 'Alarm'")
        .await;
    database
        .execute("UPDATE credential_types SET fields = '[]' WHERE name = 'Alarm'")
        .await;

    open(&database, &future_release(&|_, _| {})).await.unwrap();

    assert_eq!(
        database
            .column("id", "credential_types WHERE whole_mac IS NULL")
            .await,
        forged
    );
    let logged = log::lines_with(&format!("row {} of credential_types", forged[0]));
    assert_contains(&logged.concat(), &["fails its integrity check"]);
}

#[tokio::test]
async fn an_upgrade_that_fails_or_has_the_wrong_key_changes_nothing() {
    let release = Release::first();
    let database = release.database().await;
    let broken = |postgres, sqlite| Migration {
        version: "9002",
        postgres,
        sqlite,
        steps: &[],
    };
    for (migration, cause) in [
        (
            broken("SELECT nonsense", "SELECT nonsense"),
            "nothing was changed",
        ),
        // PostgreSQL refuses this by itself. SQLite's foreign keys are off during an upgrade.
        (
            broken("DELETE FROM companies", "DELETE FROM companies"),
            "nothing was changed",
        ),
    ] {
        let upgrade = upgrade_with(vec![NEW_COLUMNS, migration], &|_, _| {});
        assert_contains(
            &open(&database, &upgrade).await.err().unwrap().to_string(),
            &[cause],
        );
        assert_as_released(&database).await;
    }
    database.use_key(fixture("backup/master.key"));
    let refusal = open(&database, &future_release(&|_, _| {})).await.err().unwrap();
    assert_eq!(
        refusal.to_string(),
        "the master key is not the one for this database"
    );
    database.use_key(release.file("master.key"));
    assert_as_released(&database).await;
    database.verified_head().await;
}

/// The test starts itself again as the process that is to be killed, and tells it so with this variable.
const DOOMED_UPGRADE: &str = "TTSCM_TEST_DOOMED_UPGRADE";

#[tokio::test]
async fn an_upgrade_that_is_killed_in_a_step_loses_nothing() {
    if let Ok(url) = std::env::var(DOOMED_UPGRADE) {
        return upgrade_until_killed(&url).await;
    }
    let release = Release::first();
    let database = release.database().await;
    let mut doomed = Command::new(std::env::current_exe().unwrap());
    doomed
        .arg("an_upgrade_that_is_killed_in_a_step_loses_nothing")
        .env(DOOMED_UPGRADE, database.url());

    let status = tokio::task::spawn_blocking(move || doomed.output().unwrap().status)
        .await
        .unwrap();

    assert_eq!(std::os::unix::process::ExitStatusExt::signal(&status), Some(9));
    assert_as_released(&database).await;
    assert_upgraded_and_whole(&release, &database).await;
}

async fn upgrade_until_killed(url: &str) {
    let settings = Settings {
        sign_in: Default::default(),
        database: DatabaseLocation::parse(url).unwrap(),
        max_connections: 2,
        statement_limit: None,
        master_key: KeySource::File(Release::first().file("master.key").into()),
        lifetimes: Default::default(),
        clock: Clock::default(),
    };
    let die_once_rows_are_written = |done, _| {
        if done > 0 {
            Command::new("sh")
                .args(["-c", "kill -KILL $PPID"])
                .status()
                .unwrap();
        }
    };
    start::open(settings, &future_release(&die_once_rows_are_written))
        .await
        .unwrap();
}

/// The diesel command line runs a migration's SQL, and notes it in the same ledger.
#[tokio::test]
async fn a_step_that_another_tool_left_out_is_made_up_for_or_refused() {
    let release = Release::first();
    let run_by_hand = async |database: &Database, version: &str, sql: &str| {
        let noted = format!("{sql}; INSERT INTO __diesel_schema_migrations (version) VALUES ('{version}')");
        database.execute(&noted).await;
    };
    let of_today = async || {
        let database = release.database().await;
        open(&database, &Upgrade::new(&|_, _| {})).await.unwrap();
        database
    };
    let database = of_today().await;
    let sql = database.dialect(NEW_COLUMNS.postgres, NEW_COLUMNS.sqlite);
    run_by_hand(&database, "9001", sql).await;
    assert_upgraded_and_whole(&release, &database).await;

    let database = of_today().await;
    run_by_hand(&database, "9001", sql).await;
    run_by_hand(&database, "9002", "SELECT 1").await;
    let refusal = open(&database, &future_release(&|_, _| {})).await.err().unwrap();
    assert_contains(&refusal.to_string(), &["left a step out"]);
}

/// The old check does not cover the name, so running the step again would sign the forged one.
#[tokio::test]
async fn removing_a_step_from_the_ledger_does_not_get_a_forged_row_signed() {
    let upgrade = upgrade_with(vec![NEW_COLUMNS], &|_, _| {});
    let upgraded = Release::first().database().await;
    open(&upgraded, &upgrade).await.unwrap();
    let made_new = Database::new().await;
    let administrator = FirstAdministrator {
        email: ADMIN_EMAIL.to_owned(),
        password: PASSWORD.into(),
    };
    start::open_or_set_up(made_new.settings(&Clock::default()), &upgrade, &administrator)
        .await
        .unwrap();

    for database in [upgraded, made_new] {
        database.execute("UPDATE credentials SET name = 'Forged'").await;
        database
            .execute("DELETE FROM __diesel_schema_migrations WHERE version = '9001.steps'")
            .await;
        let refusal = open(&database, &upgrade).await.err().unwrap();
        assert_contains(&refusal.to_string(), &["a step would run twice"]);
    }
}
