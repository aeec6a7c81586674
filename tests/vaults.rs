//! `ttscm import` of password managers' own files, beside a running app.

use crate::support::*;

const KDBX: &[u8] = include_bytes!("samples/vaults/keepassxc-4-argon2d-chacha20.kdbx");
const FILE_PASSWORD: &str = "made-up-päss";
const ACME: &[&str] = &["--company", "Acme"];

async fn import_with(app: &TestApp, password: &str, content: &[u8], flags: &[&str]) -> Output {
    std::fs::write(app.database.folder().join("input"), content).unwrap();
    let mut command = app
        .database
        .command(&[&["import", "input"], ACME, flags].concat());
    command.env("TTSCM_IMPORT_PASSWORD", password);
    Output::of(command).await
}

#[tokio::test]
async fn a_keepass_database_arrives_once_with_history_seeds_and_sealed_custom_fields() {
    let app = TestApp::start().await;
    let output = import_with(&app, FILE_PASSWORD, KDBX, &[]).await;
    assert_contains(&output.stderr, &["warning: entry 1: has an attachment"]);
    let printed = format!("{}{}", output.stdout, output.stderr);
    for value in [FILE_PASSWORD, "Tern", "PIN", "Router", "backup.cfg"] {
        assert!(!printed.contains(value), "{printed}");
    }
    assert_contains(
        &output.success(),
        &["Format: KeePass", "Credentials: 4 new (1 to the trash)"],
    );
    assert_eq!(pluck(&app.contents().await["trash"], "name"), ["Old router"]);

    let query = r#"{ credentials(filter: { search: "Router" }) { nodes {
        folder expiresAt totp { code } fields { key value }
        secureValues(keys: ["extra"]) { value }
        versions { nodes { secureValues(keys: ["password"]) { value } } } } } }"#;
    let data = app.admin.data(query).await;
    let router = &data["credentials"]["nodes"][0];
    assert_eq!(router["folder"], "Network/Core");
    assert!(text(&router["expiresAt"]).starts_with("2031-12-31T00:00:00"));
    assert_eq!(text(&router["totp"]["code"]).len(), 6);
    assert_eq!(pluck(&router["secureValues"], "value"), ["PIN: 0042\nTags: rack"]);
    let plain_fields = router["fields"].to_string();
    assert!(
        plain_fields.contains("admin") && !plain_fields.contains("0042"),
        "{plain_fields}"
    );
    let versions = pluck(&router["versions"]["nodes"], "secureValues");
    let passwords: Vec<&Value> = versions.iter().map(|values| &values[0]["value"]).collect();
    assert_eq!(passwords, ["Tern-41x", "Tern-40x", "Tern-39x"]);

    let same_entries: [&[u8]; 3] = [
        KDBX,
        include_bytes!("samples/vaults/keepassxc-3.1-aes.kdbx"),
        include_bytes!("samples/vaults/keepassxc.xml"),
    ];
    for file in same_entries {
        let again = import_with(&app, FILE_PASSWORD, file, &[]).await.success();
        assert_contains(&again, &["Credentials: 0 new, 4 already there"]);
    }
    assert_eq!(app.database.count("credentials").await, 4);
}

#[tokio::test]
async fn a_file_s_password_and_key_file_count_only_where_they_are_needed() {
    let app = TestApp::start().await;
    assert_contains(
        &app.import(KDBX, ACME).await.failure(),
        &["TTSCM_IMPORT_PASSWORD"],
    );
    let wrong = import_with(&app, "hunter2", KDBX, &[]).await.failure();
    assert_contains(&wrong, &["nothing was imported", "the password is wrong"]);
    let no_key_file = import_with(&app, FILE_PASSWORD, KDBX, &["--key-file", "key"]).await;
    assert_contains(&no_key_file.failure(), &["cannot read the key file key"]);
    assert_eq!(app.database.count("companies").await, 0);

    let key = include_bytes!("samples/vaults/keepassxc.keyx");
    std::fs::write(app.database.folder().join("key"), key).unwrap();
    let with_key = include_bytes!("samples/vaults/keepassxc-key-and-password.kdbx");
    import_with(&app, FILE_PASSWORD, with_key, &["--key-file", "key"])
        .await
        .success();
    let unencrypted = include_bytes!("samples/vaults/14d-vault.1pux");
    import_with(&app, "hunter2", unencrypted, &[]).await.success();
    let expected = json!([
        { "company": "Acme", "name": "Mail", "folder": "Office", "username": "ops", "password": "Tern-41x",
          "url": "https://mail.quill.example" },
        { "company": "Acme", "name": "Safe", "password": "Tern-41x" },
    ]);
    assert_eq!(app.logins().await, expected);
}
