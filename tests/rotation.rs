//! `ttscm keys rotate`.

use std::cell::Cell;
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use ttscm::service::operator::rotation;

use crate::support::*;

const ROTATE: [&str; 2] = ["keys", "rotate"];
const ROTATE_MASTER: [&str; 4] = ["keys", "rotate", "--new-master-key-file", "new.key"];
/// After this, a grant set that was signed with a retired key grants nothing.
const PAST_THE_GRACE: Duration = Duration::from_mins(2);

/// The ids of the keys that stored values and second factors are sealed under.
async fn sealing_keys(database: &Database) -> Vec<u32> {
    let id = database.dialect("encode(substr(sealed, 2, 4), 'hex')", "hex(substr(sealed, 2, 4))");
    let all =
        "SELECT sealed FROM secure_values UNION ALL SELECT mfa_seed FROM users WHERE mfa_seed IS NOT NULL";
    let ids = database
        .column(
            "id",
            &format!("(SELECT DISTINCT {id} AS id FROM ({all}) AS a) AS b ORDER BY 1"),
        )
        .await;
    ids.iter()
        .map(|id| u32::from_str_radix(id, 16).unwrap())
        .collect()
}

async fn published_keys(client: &Client) -> Vec<Value> {
    pluck(&client.get("/.well-known/jwks.json").await.body["keys"], "kid")
}

/// With more secure values than one batch holds.
async fn filled_app() -> (TestApp, String) {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    app.admin.many_credentials(&company, 90).await;
    (app, company)
}

#[tokio::test]
async fn everything_moves_to_the_new_keys_and_all_that_was_issued_keeps_working() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let database = &app.database;
    let company = admin.company("Acme").await;
    let role = admin.role(&["company.fetch.many"], None).await;
    let user = admin
        .user_with(json!({ "roleIds": [role], "permissions": ["api_key.*", "user.*"] }))
        .await;
    let key = user
        .api_key(json!({ "name": "Script", "permissions": ["company.fetch.many"] }))
        .await;
    let seed = user
        .data(&format!(
            r#"mutation {{ beginMfa(password: "{PASSWORD}") {{ secret }} }}"#
        ))
        .await;
    let authenticator = admin
        .credential(&company, "App", &[("totp", &text(&seed["beginMfa"]["secret"]))])
        .await;
    let code = async || {
        let data = admin
            .data(&format!(
                r#"{{ credential(id: "{authenticator}") {{ totp {{ code }} }} }}"#
            ))
            .await;
        text(&data["credential"]["totp"]["code"])
    };
    user.data(&format!(r#"mutation {{ confirmMfa(code: "{}") }}"#, code().await))
        .await;
    let changed = admin
        .credential(&company, "Changed", &[("password", "first")])
        .await;
    admin
        .set_field(&changed, "password", Some(" zweites ü\n"))
        .await
        .data();
    let trashed = admin
        .credential(&company, "Trashed", &[("password", "binned")])
        .await;
    let secrets = admin.all_secrets().await;
    let nodes = user.nodes_held().await;
    admin.mutate("deleteCredential", &trashed).await.data();

    assert_eq!(
        database.run(&ROTATE).await.success(),
        "9 records are now sealed or signed under key 2.\n"
    );

    assert_eq!(sealing_keys(database).await, [2]);
    app.clock.advance(PAST_THE_GRACE);
    admin.mutate("restoreCredential", &trashed).await.data();
    assert_eq!(
        (admin.all_secrets().await, user.nodes_held().await),
        (secrets, nodes)
    );
    assert_eq!(key.company_names().await, ["Acme"]);
    app.anonymous()
        .try_sign_in(&user.email, PASSWORD, Some(&code().await))
        .await
        .data();
    let events = database.column(
        "action || ': ' || detail",
        "audit_events WHERE action LIKE 'keys.%' ORDER BY seq",
    );
    assert_eq!(
        events.await,
        [
            "keys.rotate.begin: key 2",
            "keys.rotate: key 2: 9 moved, 0 skipped"
        ]
    );
    database.verified_head().await;

    assert_eq!(published_keys(admin).await, ["2", "1"]);
    app.clock.advance(Duration::from_mins(15));
    assert_eq!(published_keys(admin).await, ["2"]);
    let refreshed = user.with_session(&user.refresh().await.data()["refreshSession"]);
    assert_eq!(refreshed.company_names().await, ["Acme"]);
}

#[tokio::test]
async fn a_server_reads_and_writes_throughout_two_rotations_at_once() {
    let (app, company) = filled_app().await;
    let credential = app.admin.credential(&company, "Busy", &[]).await;
    let running = Cell::new(true);
    let rotations = async {
        let (first, second) = tokio::join!(app.database.run(&ROTATE), app.database.run(&ROTATE));
        running.set(false);
        (first.success(), second.success())
    };
    let traffic = async {
        for round in (0..).take_while(|_| running.get()) {
            let value = format!("password {round}");
            app.admin
                .set_field(&credential, "password", Some(&value))
                .await
                .data();
            assert_eq!(
                app.admin.reveal(&credential).await.data()["credential"]["secureValues"][0]["value"],
                value
            );
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    tokio::join!(rotations, traffic);
    assert_eq!(sealing_keys(&app.database).await, [3]);
    app.clock.advance(PAST_THE_GRACE);
    assert_eq!(pluck(&app.admin.all_secrets().await, "name").len(), 91);
    app.database.verified_head().await;
}

#[tokio::test]
async fn stopped_after_any_batch_it_has_lost_nothing() {
    let (app, _) = filled_app().await;
    let secrets = app.admin.all_secrets().await;
    // The role, the user, and two batches of values.
    for (stop_after, keys) in [(1, vec![1]), (2, vec![1]), (3, vec![1, 4]), (4, vec![5])] {
        let batches = AtomicUsize::new(0);
        let stop = tokio::sync::Notify::new();
        let count_batch = |_, _| {
            if batches.fetch_add(1, Ordering::Relaxed) + 1 == stop_after {
                stop.notify_one();
            }
        };
        tokio::select! {
            biased;
            () = stop.notified() => {}
            _ = rotation::rotate(app.app.clone(), None, &count_batch) => panic!("it was not stopped"),
        }
        app.clock.advance(PAST_THE_GRACE);
        assert_eq!(sealing_keys(&app.database).await, keys);
        assert_eq!(app.admin.all_secrets().await, secrets);
    }
}

#[tokio::test]
async fn killed_while_changing_the_master_key_the_same_command_finishes_the_job() {
    let (app, _) = filled_app().await;
    let database = &app.database;
    let secrets = app.admin.all_secrets().await;
    for delay in [0, 5, 15, 40, 100] {
        let generation = database.column("generation", "key_ring").await;
        let mut rotation = database
            .command(&ROTATE_MASTER)
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        eventually("it begins", async || {
            database.column("generation", "key_ring").await != generation
        })
        .await;
        tokio::time::sleep(Duration::from_millis(delay)).await;
        rotation.kill().unwrap();
        rotation.wait().unwrap();
    }
    database.run(&ROTATE_MASTER).await.success();
    assert_contains(
        &database.run(&ROTATE_MASTER).await.success(),
        &["was already the one in new.key"],
    );
    assert_eq!(sealing_keys(database).await, [8]);
    database.use_key(database.folder().join("new.key"));
    assert_eq!(app.another_instance().await.admin.all_secrets().await, secrets);
    database.verified_head().await;
}

#[tokio::test]
async fn a_new_master_key_needs_a_restart_and_earlier_backups_need_the_old_one() {
    let app = TestApp::start().await;
    let database = &app.database;
    let new_key = app.database.folder().join("new.key");
    app.admin
        .credential(&app.admin.company("Acme").await, "Router", &[("password", "p")])
        .await;
    let secrets = app.admin.all_secrets().await;
    database.run(&["backup", "earlier"]).await.success();

    std::fs::write(&new_key, "not a key").unwrap();
    assert_contains(
        &database.run(&ROTATE_MASTER).await.failure(),
        &["new.key is not 32 bytes in base64"],
    );
    assert_eq!(database.column("generation", "key_ring").await, ["1"]);
    std::fs::remove_file(&new_key).unwrap();

    let said = database.run(&ROTATE_MASTER).await.success();
    assert_contains(
        &said,
        &[
            "is now the one in new.key",
            "Restart every server",
            "still need the old master key",
        ],
    );
    assert_eq!(new_key.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    assert_contains(
        app.admin.try_company("Late").await.message(),
        &["the master key has changed"],
    );
    assert_eq!(app.admin.get("/readyz").await.status, 503);
    assert_contains(
        &database.run(&ROTATE).await.failure(),
        &["not the one for this database"],
    );
    // It still holds the old key, under which no backup would restore.
    let late = ttscm::service::operator::backup::create(
        app.app.clone(),
        &database.folder().join("late"),
        &|_, _| {},
    )
    .await;
    assert_contains(
        &format!("{:#}", late.err().unwrap()),
        &["the master key has changed"],
    );

    let copy = Database::new().await;
    let earlier = database.folder().join("earlier");
    copy.use_key(&new_key);
    assert_contains(
        &copy.run(&["restore", earlier.to_str().unwrap()]).await.failure(),
        &["not the one that it was made with"],
    );
    copy.use_key(database.key_file());
    copy.run(&["restore", earlier.to_str().unwrap()]).await.success();

    database.use_key(&new_key);
    let restarted = app.another_instance().await;
    assert_eq!(app.admin.via(&restarted.admin).all_secrets().await, secrets);
}

#[tokio::test]
async fn rows_that_fail_their_check_are_named_and_left_as_they_are() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let database = &app.database;
    let company = admin.company("Acme").await;
    let role = admin.role(&["company.fetch"], None).await;
    let widened_role = admin.role(&["company.fetch"], Some(&[&company])).await;
    let raised = admin.user(&[], None).await;
    let widened = admin.user(&["company.fetch"], Some(&[&company])).await;
    let key = admin
        .api_key(json!({ "name": "Script", "permissions": ["company.fetch"] }))
        .await;
    let credential = admin
        .credential(
            &company,
            "Router",
            &[("password", "p"), ("notes", "n"), ("extra", "e")],
        )
        .await;
    let administrator = "FROM roles WHERE moniker = 'administrator'";
    database
        .execute(&format!(
            "UPDATE roles SET grants = (SELECT grants {administrator}) WHERE id = '{role}';
             UPDATE roles SET scope = (SELECT scope {administrator}) WHERE id = '{widened_role}';
             UPDATE users SET grants = (SELECT grants {administrator}) WHERE id = '{}';
             UPDATE users SET scope = (SELECT scope {administrator}) WHERE id = '{}';
             UPDATE api_keys SET expires_at = 9000000000000000;
             UPDATE secure_values SET sealed = (SELECT sealed FROM secure_values WHERE field_key = 'password') WHERE field_key = 'notes';
             UPDATE secure_values SET written_by = 'no id' WHERE field_key = 'extra'",
            raised.id, widened.id
        ))
        .await;
    let tokens =
        "(SELECT grants FROM roles WHERE moniker <> 'administrator' UNION ALL SELECT grants FROM api_keys
        UNION ALL SELECT grants FROM users WHERE email <> 'admin@example.com') AS tokens ORDER BY 1";
    let before = database.column("grants", tokens).await;

    let output = database.run(&ROTATE).await;

    let mut skipped: Vec<&str> = output
        .stdout
        .lines()
        .filter_map(|line| line.strip_prefix("Skipped: "))
        .collect();
    let mut expected = [
        format!("role {role}"),
        format!("role {widened_role}"),
        format!("user {}", raised.id),
        format!("user {}", widened.id),
        format!("API key {}", key.id),
        format!("secure value {credential}/extra/1"),
        format!("secure value {credential}/notes/1"),
    ];
    skipped.sort();
    expected.sort();
    assert_eq!(skipped, expected);
    assert!(output.stdout.starts_with("3 records are now"), "{output:?}");
    assert_contains(&output.failure(), &["changed outside ttscm: 7"]);
    assert_eq!(database.column("grants", tokens).await, before);
    app.clock.advance(PAST_THE_GRACE);
    assert_eq!(raised.nodes_held().await, json!([]));
    assert!(!widened.is_signed_in().await && !key.is_signed_in().await);
    assert_eq!(admin.company_names().await, ["Acme"]);
}
