//! Whatever a release wrote opens whole with today's binary.

use ttscm::crypto::totp::Totp;
use ttscm::domain::Clock;
use ttscm::service::operator::start;
use ttscm::service::operator::upgrade::Upgrade;

use crate::support::*;

async fn assert_whole(release: &Release, database: &Database) {
    let server = database.serve(&[]).await;
    let anonymous = server.anonymous();
    release.assert_same_answers(&anonymous).await;
    assert_second_factor_works(&release.record["secondFactor"], &anonymous).await;
    let disabled = &release.record["disabledUser"];
    let refused = anonymous
        .try_sign_in(&text(&disabled["email"]), &text(&disabled["password"]), None)
        .await;
    assert_eq!(refused.code(), "UNAUTHENTICATED");
    assert!(!server.log().contains("integrity"), "{}", server.log());

    assert_tokens_work(release, database).await;
    // The API does not show the secrets in the trash, but an export does.
    assert_holds_all_of(&export(database).await, &exported_by(release));
    // A rotation opens or verifies every sealed value and signed grant set, and fails if one does not hold.
    database.run(&["keys", "rotate"]).await.success();
    let head = text(&release.record["auditHead"]);
    database
        .run(&["audit", "verify", "--head", &head])
        .await
        .success();
}

async fn assert_second_factor_works(user: &Value, anonymous: &Client) {
    let email = text(&user["email"]);
    let password = text(&user["password"]);
    let sign_in = async |code: Option<&str>| anonymous.try_sign_in(&email, &password, code).await;
    assert_eq!(sign_in(None).await.code(), "MFA_REQUIRED");
    assert_eq!(
        sign_in(user["spentRecoveryCode"].as_str()).await.code(),
        "UNAUTHENTICATED"
    );
    sign_in(user["unusedRecoveryCode"].as_str()).await.data();
    let app = Totp::parse(&text(&user["seed"])).unwrap();
    sign_in(Some(&app.code(app.step(Clock::default().now()))))
        .await
        .data();
}

/// With the clock set back, since the session and the invitation have long run out.
async fn assert_tokens_work(release: &Release, database: &Database) {
    let clock = Clock::default();
    clock.stop_at(release.recorded_at());
    let app = start::open(database.settings(&clock), &Upgrade::new(&|_, _| {}))
        .await
        .unwrap();
    let mut client = Client::of_router(database.router(&app, &[]));
    client.refresh_token = text(&release.record["refreshToken"]);
    let renewed = client.with_session(&client.refresh().await.data()["refreshSession"]);
    assert!(renewed.is_signed_in().await);

    // Releases before format 3 had no invitations.
    if let Some(invited) = release.record.get("invited") {
        client.accept(&text(&invited["token"]), PASSWORD).await.data();
        client.sign_in(&text(&invited["email"]), PASSWORD).await;
    }
}

async fn export(database: &Database) -> Value {
    database
        .run(&["export", "export.json", "--with-secrets"])
        .await
        .success();
    serde_json::from_slice(&std::fs::read(database.folder().join("export.json")).unwrap()).unwrap()
}

fn exported_by(release: &Release) -> Value {
    let mut export: Value =
        serde_json::from_slice(&std::fs::read(release.file("export.json")).unwrap()).unwrap();
    export.as_object_mut().unwrap().remove("version");
    export
}

/// A later format may have more members, but none of the earlier ones may differ.
#[track_caller]
fn assert_holds_all_of(today: &Value, released: &Value) {
    match (today, released) {
        (Value::Object(_), Value::Object(members)) => {
            for (name, member) in members {
                assert_holds_all_of(&today[name], member);
            }
        }
        (Value::Array(items), Value::Array(released_items)) => {
            assert_eq!(items.len(), released_items.len(), "{released}");
            for (item, released_item) in items.iter().zip(released_items) {
                assert_holds_all_of(item, released_item);
            }
        }
        _ => assert_eq!(today, released),
    }
}

#[tokio::test]
async fn a_released_database_opens_whole() {
    for release in Release::all() {
        assert_whole(&release, &release.database().await).await;
    }
}

#[tokio::test]
async fn a_released_backup_restores_whole() {
    for release in Release::all() {
        let database = release.empty_database().await;
        database
            .run(&["restore", &release.file("backup")])
            .await
            .success();
        assert_whole(&release, &database).await;
    }
}

#[tokio::test]
async fn a_released_json_export_imports_whole() {
    for release in Release::all() {
        let app = TestApp::start().await;
        app.database
            .run(&["import", &release.file("export.json")])
            .await
            .success();
        Release::assert_answer(&app.admin, &release.record["inJsonExport"]).await;
        assert_holds_all_of(
            &export(&app.database).await["credentials"],
            &exported_by(&release)["credentials"],
        );
    }
}

#[tokio::test]
async fn a_released_csv_export_imports_whole() {
    for release in Release::all() {
        let app = TestApp::start().await;
        app.database
            .run(&["import", &release.file("export.csv")])
            .await
            .success();
        Release::assert_answer(&app.admin, &release.record["inCsvExport"]).await;
    }
}

/// The other tests compare with what the release answered. This one shows that it answered what was put in.
#[test]
fn the_first_release_recorded_history_trash_and_a_rotated_key() {
    let release = Release::first();
    let answers = release.record["callers"][0]["answers"].to_string();
    let awkward = json!(" leading, \"quoted\", back\\slash, 'ü' 株式会社 🔑\r\nsecond line\t").to_string();
    assert_contains(
        &answers,
        &[
            &awkward,
            "written after the rotation",
            "\"0071\"",
            "\"keys.rotate\"",
            "Łódź",
        ],
    );
    assert_contains(&exported_by(&release).to_string(), &["kept in the trash"]);
}

#[tokio::test]
async fn a_password_that_a_release_hashed_decomposed_also_works_composed() {
    let release = Release::first();
    let database = release.database().await;
    let server = database.serve(&[]).await;
    let email = text(&release.record["secondFactor"]["email"]);
    let reply = server
        .anonymous()
        .try_sign_in(&email, "gr\u{fc}ne Wiese 2031", None)
        .await;
    assert_eq!(reply.code(), "MFA_REQUIRED");
}
