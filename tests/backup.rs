//! `ttscm backup` and `ttscm restore`.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::Arc;

use ttscm::domain::Clock;

use crate::support::*;

async fn back_up(database: &Database) -> PathBuf {
    database.run(&["backup", "backup"]).await.success();
    database.folder().join("backup")
}

async fn restore(target: &Database, file: &Path) -> Output {
    target.run(&["restore", file.to_str().unwrap()]).await
}

async fn tables(database: &Database) -> Vec<String> {
    let list = database.dialect(
        "(SELECT tablename AS name FROM pg_tables WHERE schemaname = 'public') AS tables",
        "pragma_table_list WHERE type = 'table' AND name NOT LIKE 'sqlite%'",
    );
    database.column("name", list).await
}

/// Every value of every table that SQLite itself lists, so that a table which backups miss is noticed.
async fn contents(sqlite: &Database, last_event: usize) -> BTreeMap<String, Vec<String>> {
    let mut contents = BTreeMap::new();
    for table in tables(sqlite)
        .await
        .into_iter()
        .filter(|table| table != "__diesel_schema_migrations")
    {
        let columns = sqlite
            .column(
                "'quote(' || name || ')'",
                &format!("pragma_table_info('{table}') WHERE name <> 'search_row'"),
            )
            .await;
        let filter = if table == "audit_events" {
            format!("WHERE seq <= {last_event}")
        } else {
            String::new()
        };
        let rows = sqlite
            .column(
                &columns.join(" || ',' || "),
                &format!("{table} {filter} ORDER BY 1"),
            )
            .await;
        assert!(!rows.is_empty(), "the test puts nothing in {table}");
        contents.insert(table, rows);
    }
    contents
}

fn files_in(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).unwrap();
    let mut names: Vec<String> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

async fn assert_untouched(target: &Database) {
    assert_eq!(files_in(&target.data_dir()), ["master.key"]);
    if target.postgres_url().is_some() {
        assert_eq!(tables(target).await, [""; 0]);
    }
}

/// In the suite's run on PostgreSQL, the database in the middle is PostgreSQL.
#[tokio::test]
async fn every_value_survives_the_way_to_the_other_database_and_back() {
    let app = TestApp::on(Arc::new(Database::sqlite()), &[], Clock::default()).await;
    let admin = &app.admin;
    let source = &app.database;
    let company = admin.company("Acme \"Ünïcode\" \\ 株式会社 🔑").await;
    admin.configuration(&company, "Firewall").await;
    admin.many_credentials(&company, 90).await;
    let credential = admin
        .credential(&company, "Large", &[("notes", &"é\n".repeat(80_000))])
        .await;
    admin.set_field(&credential, "notes", Some("short")).await.data();
    let key = admin
        .api_key(json!({ "name": "Script", "permissions": ["*"] }))
        .await;
    app.anonymous()
        .try_sign_in(ADMIN_EMAIL, "not the password", None)
        .await
        .error();
    admin.invite(json!({})).await;
    source
        .execute("INSERT INTO spent_tickets VALUES ('state', 1, x'00ff')")
        .await;
    source
        .execute("INSERT INTO kept_scopes VALUES ('issuer', 'subject', 'ONLY')")
        .await;
    source.run(&["keys", "rotate"]).await.success();
    let secrets = admin.all_secrets().await;
    let head = source.verified_head().await;
    let events = source.count("audit_events").await;

    let middle = Database::new().await;
    let last = Database::sqlite();
    for (from, to) in [(&**source, &middle), (&middle, &last)] {
        let file = back_up(from).await;
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
        let bytes = String::from_utf8_lossy(&std::fs::read(&file).unwrap()).into_owned();
        assert!(bytes.starts_with("ttscm backup\n\x01") && !bytes.contains("Firewall"));
        to.use_key(source.key_file());
        assert_contains(&restore(to, &file).await.success(), &["Restored"]);
        to.run(&["audit", "verify", "--head", &head]).await.success();
    }

    assert_eq!(
        last.data_dir()
            .join("ttscm.db")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o600
    );
    assert!(contents(&last, events).await == contents(source, events).await);
    let added = last
        .column(
            "action",
            &format!("audit_events WHERE seq > {events} ORDER BY seq"),
        )
        .await;
    assert_eq!(
        added,
        [
            "backup.create",
            "backup.restore",
            "backup.create",
            "backup.restore"
        ]
    );
    for copy in [middle, last] {
        let served = TestApp::on(Arc::new(copy), &[], Clock::default()).await;
        assert_eq!(admin.via(&served.admin).all_secrets().await, secrets);
        key.via(&served.admin).company("Made after the move").await;
        served.database.verified_head().await;
    }
}

#[tokio::test]
async fn a_backup_taken_under_writes_is_of_one_instant() {
    let app = TestApp::start().await;
    let kind = app.admin.login_type().await;
    let running = Cell::new(true);
    let write = async || {
        let company = app.admin.company("Acme").await;
        let fields = json!([{ "key": "password", "value": "p" }]);
        app.admin
            .create(
                "Credential",
                json!({ "companyId": company, "typeId": kind, "name": "Router", "fields": fields }),
            )
            .await;
    };
    write().await;
    let traffic = async {
        while running.get() {
            write().await;
        }
    };
    let (file, ()) = tokio::join!(
        async { (back_up(&app.database).await, running.set(false)).0 },
        traffic
    );

    let copy = Database::new().await;
    copy.use_key(app.database.key_file());
    restore(&copy, &file).await.success();
    assert_eq!(
        copy.count("companies").await,
        copy.count("audit_events WHERE action = 'company.create'").await
    );
    let created = copy
        .count("audit_events WHERE action = 'credential.create'")
        .await;
    for table in ["credentials", "credential_versions", "secure_values"] {
        assert_eq!(copy.count(table).await, created, "{table}");
    }
    copy.verified_head().await;
}

#[tokio::test]
async fn a_bad_file_a_wrong_key_or_a_used_database_is_refused_with_nothing_changed() {
    let app = TestApp::start().await;
    app.admin
        .credential(
            &app.admin.company("Acme").await,
            "Large",
            &[("notes", &"n".repeat(200_000))],
        )
        .await;
    let file = back_up(&app.database).await;
    let good = std::fs::read(&file).unwrap();
    let target = Database::new().await;
    let flipped = |position: usize| {
        let mut bytes = good.clone();
        bytes[position] ^= 2;
        bytes
    };
    assert_contains(
        &restore(&target, &file).await.failure(),
        &["master.key is missing"],
    );
    target.use_key(fixture("backup/master.key"));
    assert_contains(
        &restore(&target, &file).await.failure(),
        &["the master key is not the one that it was made with"],
    );

    target.use_key(app.database.key_file());
    let bad = target.folder().join("bad");
    assert_contains(
        &restore(&target, &bad).await.failure(),
        &["cannot restore", "No such file"],
    );
    for (bytes, cause) in [
        (Vec::new(), "it is truncated"),
        (good[..good.len() / 2].to_vec(), "it is truncated"),
        (good[..good.len() - 1].to_vec(), "it is truncated"),
        (flipped(good.len() / 2), "altered or damaged"),
        (flipped(good.len() - 1), "altered or damaged"),
        ([good.as_slice(), b"\n"].concat(), "altered or damaged"),
        (flipped("ttscm backup\n".len()), "a newer ttscm"),
        (b"SQLite format 3\0".to_vec(), "it is not a ttscm backup"),
    ] {
        std::fs::write(&bad, bytes).unwrap();
        assert_contains(&restore(&target, &bad).await.failure(), &[cause]);
        assert_untouched(&target).await;
    }

    restore(&target, &file).await.success();
    let head = target.verified_head().await;
    assert_contains(
        &restore(&target, &file).await.failure(),
        &["the database is not empty"],
    );
    assert_eq!(target.verified_head().await, head);
}

#[tokio::test]
async fn a_backup_that_fails_leaves_no_file_and_none_is_overwritten() {
    let app = TestApp::start().await;
    let database = &app.database;
    app.admin
        .credential(
            &app.admin.company("Acme").await,
            "Large",
            &[("notes", &"n".repeat(200_000))],
        )
        .await;
    let file = back_up(database).await;
    let bytes = std::fs::read(&file).unwrap();
    assert_contains(
        &database.run(&["backup", "backup"]).await.failure(),
        &["exists already"],
    );
    assert!(std::fs::read(&file).unwrap() == bytes);
    assert_contains(
        &database.run(&["backup", "absent/backup"]).await.failure(),
        &["cannot back up to absent/backup"],
    );
    database
        .execute("UPDATE secure_values SET written_by = 'no id'")
        .await;
    assert_contains(
        &database.run(&["backup", "other"]).await.failure(),
        &["/notes/1 of secure_values fails"],
    );
    assert_eq!(files_in(database.folder()), ["backup", "data"]);
    assert_eq!(
        database
            .count("audit_events WHERE action = 'backup.create'")
            .await,
        2
    );
}

#[tokio::test]
async fn a_restore_that_is_stopped_or_runs_out_of_room_leaves_no_sqlite_database() {
    let app = TestApp::start().await;
    app.admin
        .credential(
            &app.admin.company("Acme").await,
            "Large",
            &[("notes", &"n".repeat(200_000))],
        )
        .await;
    let file = back_up(&app.database).await;
    let target = Database::sqlite();
    target.use_key(app.database.key_file());

    let limited = with_file_size_limit(&target.command(&["restore", file.to_str().unwrap()]), 200);
    assert_contains(&Output::of(limited).await.failure(), &["disk is full"]);
    assert_untouched(&target).await;

    // From a pipe that never ends, it is still at work when it is killed.
    let mut restoring = target
        .command(&["restore", "/dev/stdin"])
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    std::io::Write::write_all(restoring.stdin.as_mut().unwrap(), &std::fs::read(&file).unwrap()).unwrap();
    restoring.kill().unwrap();
    restoring.wait().unwrap();
    let left = files_in(&target.data_dir());
    assert!(
        left.len() == 2 && left[0].starts_with(".ttscm-unfinished-"),
        "{left:?}"
    );

    let log = target.data_dir().join("ttscm.db-wal");
    std::fs::write(&log, "of a database that was deleted").unwrap();
    assert_contains(
        &restore(&target, &file).await.failure(),
        &["ttscm.db-wal is left from another database"],
    );
    std::fs::remove_file(log).unwrap();
    restore(&target, &file).await.success();
}

/// The fixture is never made anew: a release that changes the schema or a format adds one of its own.
#[tokio::test]
async fn a_backup_of_the_first_release_still_restores_and_opens() {
    let database = Arc::new(Database::new().await);
    database.use_key(fixture("backup/master.key"));
    restore(&database, fixture("backup/0.1.0.backup").as_ref())
        .await
        .success();
    database.verified_head().await;
    let app = TestApp::on(database, &[], Clock::default()).await;
    let version = |value| json!({ "secureValues": [{ "key": "password", "value": value }] });
    let secrets =
        json!([{ "name": "Router", "versions": { "nodes": [version(" zweites ü "), version("first")] } }]);
    assert_eq!(app.admin.all_secrets().await, secrets);
    let key = std::fs::read_to_string(fixture("backup/0.1.0.api-key")).unwrap();
    assert_eq!(
        app.admin
            .with_authorization(&format!("Key {}", key.trim()))
            .company_names()
            .await,
        ["Acme"]
    );
    app.database.run(&["keys", "rotate"]).await.success();
}
