//! `ttscm audit verify`, against a log that is changed behind the server's back.

use futures_util::future::join_all;

use crate::support::*;

/// With events 1 to 7, and a copy of them in `original`.
async fn app_with_events() -> TestApp {
    let app = TestApp::start().await;
    for index in 0..5 {
        app.admin.company(&format!("Company {index}")).await;
    }
    app.database
        .execute("CREATE TABLE original AS SELECT * FROM audit_events")
        .await;
    assert!(app.database.verified_head().await.starts_with("7:"));
    app
}

/// What `verify` says after `sql`, which is then undone.
async fn verdict_after(database: &Database, sql: &str, flags: &[&str]) -> Output {
    database.execute(sql).await;
    let output = database.run(&[&["audit", "verify"], flags].concat()).await;
    database
        .execute("DELETE FROM audit_events; INSERT INTO audit_events SELECT * FROM original")
        .await;
    output
}

fn copy_of_event_as(seq: i64) -> String {
    format!(
        "INSERT INTO audit_events (seq, at, action, allowed, occurrences, mac)
         SELECT {seq}, at, action, allowed, occurrences, mac FROM original WHERE seq = 3"
    )
}

#[tokio::test]
async fn a_change_to_any_column_is_named() {
    let app = app_with_events().await;
    let mut changes = ["actor_id", "api_key_id", "company_id", "target_id"]
        .map(|id| format!("{id} = '{ABSENT}'"))
        .to_vec();
    changes.extend(
        [
            "at = at + 1",
            "action = 'company.fetch'",
            "allowed = false",
            "actor_name = NULL",
            "target_version = 1",
            "target_type = 'Role'",
            "target_name = 'Another'",
            "company_name = NULL",
            "target_type = NULL, target_name = NULL, company_name = NULL",
            "ip_address = '192.0.2.1'",
            "detail = ''",
            "occurrences = 2",
            "mac = (SELECT mac FROM original WHERE seq = 3)",
        ]
        .map(String::from),
    );
    for change in changes {
        let sql = format!("UPDATE audit_events SET {change} WHERE seq IN (4, 6)");
        assert_eq!(
            verdict_after(&app.database, &sql, &[]).await.failure(),
            "error: audit event 4 was changed or inserted: it does not follow from the one before\n",
            "{change}"
        );
    }
}

#[tokio::test]
async fn the_first_removed_inserted_or_unreadable_event_is_named() {
    let app = app_with_events().await;
    let shift = |from: i64, by: i64| {
        format!(
            "UPDATE audit_events SET seq = seq + 100 WHERE seq >= {from}; UPDATE audit_events SET seq = seq - 100 + {by} WHERE seq > 100"
        )
    };
    for (sql, verdict) in [
        (
            "DELETE FROM audit_events WHERE seq IN (4, 5)".to_owned(),
            "event 4 was removed: the next one is 6",
        ),
        (
            "DELETE FROM audit_events WHERE seq = 1".to_owned(),
            "event 1 was removed",
        ),
        ("DELETE FROM audit_events".to_owned(), "event 1 was removed"),
        (
            format!("DELETE FROM audit_events WHERE seq = 4; {}", shift(5, -1)),
            "event 4 was changed or inserted",
        ),
        (
            format!("{}; {}", shift(4, 1), copy_of_event_as(4)),
            "event 4 was changed or inserted",
        ),
        (copy_of_event_as(8), "event 8 was changed or inserted"),
        (copy_of_event_as(0), "event 0 was inserted"),
        (
            copy_of_event_as(i64::MIN + 1),
            "event -9223372036854775807 was inserted",
        ),
        (
            "UPDATE audit_events SET actor_id = 'no id' WHERE seq = 5".to_owned(),
            "event 5 was changed or inserted: it cannot be read",
        ),
    ] {
        assert_contains(
            &verdict_after(&app.database, &sql, &[]).await.failure(),
            &[verdict],
        );
    }
}

#[tokio::test]
async fn an_earlier_head_shows_a_cut_tail_even_after_the_log_has_grown_again() {
    let app = app_with_events().await;
    let database = &app.database;
    let cut = "DELETE FROM audit_events WHERE seq > 5";
    let head = database.verified_head().await;
    let with_head = ["audit", "verify", "--head", &head];
    assert_contains(
        &verdict_after(database, cut, &[]).await.success(),
        &["up to event 5"],
    );
    assert_contains(
        &verdict_after(database, cut, &with_head[2..]).await.failure(),
        &["event 6 was removed"],
    );

    app.admin.company("Later").await;
    assert_contains(&database.run(&with_head).await.success(), &["up to event 8"]);
    database.execute(cut).await;
    for name in ["A", "B", "C"] {
        app.admin.company(name).await;
    }
    assert_contains(
        &database.run(&with_head).await.failure(),
        &["event 7 is not the one that --head names"],
    );

    for malformed in [
        "7",
        "7:abcd",
        &head.replace("7:", "0:"),
        &head.replace("7:", "x:"),
    ] {
        assert_contains(
            &database
                .run(&["audit", "verify", "--head", malformed])
                .await
                .failure(),
            &["64 hex digits"],
        );
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn concurrent_writers_on_two_instances_make_one_chain() {
    let first = TestApp::start().await;
    let second = first.another_instance().await;
    let credential = first
        .admin
        .credential(&first.admin.company("Acme").await, "Router", &[("password", "p")])
        .await;
    let before = first.database.count("audit_events").await;
    let writers = (0..12).map(|writer| {
        let admin = [&first, &second][writer % 2].admin.clone();
        let credential = credential.clone();
        tokio::spawn(async move {
            for round in 0..8 {
                admin.company(&format!("{writer}-{round}")).await;
                admin.reveal(&credential).await.data();
                admin.reveal(&credential).await.data();
            }
        })
    });
    let (outcomes, _) = tokio::join!(join_all(writers), first.database.verified_head());
    outcomes.into_iter().for_each(Result::unwrap);

    // That is more than one batch of the scan.
    let last = before + 12 * 8 * 3;
    assert!(
        first
            .database
            .verified_head()
            .await
            .starts_with(&format!("{last}:"))
    );
    first
        .database
        .execute("DELETE FROM audit_events WHERE seq = 257")
        .await;
    assert_contains(
        &first.database.run(&["audit", "verify"]).await.failure(),
        &["event 257 was removed"],
    );
}
