//! Restrictions survive export, import, rotation and backup.

use super::*;

/// Has a restricted credential, and a restricted field in a type of its own and in Login.
async fn restricted_vault() -> TestApp {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("A").await;
    let kind = admin.server_type(json!({ "root": "root" })).await;
    admin.server(&company, &kind, &[("root", "jewels")]).await;
    let id = admin
        .credential(
            &company,
            "Domain",
            &[("password", "jewels"), ("notes", "more jewels")],
        )
        .await;
    admin.restrict(&id, Some("domain-admin")).await.data();
    restrict_login_notes(admin, "finance").await;
    app
}

async fn restrict_login_notes(admin: &Client, word: &str) {
    let login = admin.login_type().await;
    let query =
        format!(r#"{{ credentialType(id: "{login}") {{ fields {{ key label valueType secure }} }} }}"#);
    let mut fields = admin.data(&query).await["credentialType"]["fields"].clone();
    fields[4]["restriction"] = json!(word);
    admin
        .update("CredentialType", &login, json!({ "fields": fields }))
        .await
        .data();
}

async fn restrictions_in(client: &Client) -> Value {
    client
        .data("{ credentials { nodes { name restriction fields { restriction } secureValues { value } } } }")
        .await
}

async fn export(app: &TestApp, file: &str, flags: &[&str]) -> String {
    app.database
        .run(&[&["export", file, "--with-secrets"], flags].concat())
        .await
        .success();
    std::fs::read_to_string(app.database.folder().join(file)).unwrap()
}

#[tokio::test]
async fn both_exports_carry_them_under_a_version_that_older_readers_refuse() {
    let app = restricted_vault().await;
    let copy = app.copy_through_an_export().await;
    assert_eq!(copy.contents().await, app.contents().await);
    let json = export(&app, "again.json", &[]).await;
    assert_contains(&json, &[r#""version":2,"#]);
    assert_contains(
        &export(&TestApp::start().await, "none.json", &[]).await,
        &[r#""version":1,"#],
    );

    let csv = export(&app, "all.csv", &["--format", "csv"]).await;
    let copy = TestApp::start().await;
    let report = copy.import(&csv, &[]).await;
    assert_contains(
        &format!("{report:?}"),
        &["restricts `notes` to `finance` in the type Login"],
    );
    assert_eq!(
        restrictions_in(&copy.admin).await,
        restrictions_in(&app.admin).await
    );
    copy.import(&csv, &[]).await.success();
    assert_eq!(copy.database.count("credentials").await, 2);
}

#[tokio::test]
async fn an_import_neither_changes_a_restriction_nor_takes_a_malformed_one() {
    let json = export(&restricted_vault().await, "all.json", &[]).await;
    let app = TestApp::start().await;
    let malformed = app.import(json.replace("domain-admin", "two words"), &[]).await;
    assert_contains(&format!("{malformed:?}"), &["succeeded: false", "is one word"]);

    restrict_login_notes(&app.admin, "legal").await;
    let clash = app.import(&json, &[]).await;
    assert_contains(
        &format!("{clash:?}"),
        &["succeeded: false", "has another restriction"],
    );
    assert_eq!(app.database.count("credentials").await, 0);

    app.import(json.replace(r#","restriction":"finance""#, ""), &[])
        .await
        .success();
    assert_contains(&restrictions_in(&app.admin).await.to_string(), &["legal"]);
}

#[tokio::test]
async fn a_rotation_and_a_backup_keep_them_and_the_ends_of_roles() {
    let app = restricted_vault().await;
    let user = app.admin.technician(&["role.read", "user.read"]).await;
    let role = app.admin.role(&["restricted.*"], None).await;
    app.admin
        .lend(&user.id, &role, Some("2099-01-01T00:00:00Z".to_owned()))
        .await
        .data();
    app.database.run(&["keys", "rotate"]).await.success();
    let backup = app.database.folder().join("backup").display().to_string();
    app.database.run(&["backup", &backup]).await.success();

    let copy = Database::new().await;
    copy.use_key(app.database.key_file());
    copy.run(&["restore", &backup]).await.success();

    let server = copy.serve(&[]).await;
    let user = server.anonymous().sign_in(&user.email, PASSWORD).await;
    assert_eq!(restrictions_in(&user).await, restrictions_in(&app.admin).await);
    assert_contains(
        &user
            .data("{ me { roleAssignments { until } } }")
            .await
            .to_string(),
        &["2099-01-01"],
    );
}
