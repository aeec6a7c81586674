//! `ttscm export`, and importing what it wrote.

use std::os::unix::fs::PermissionsExt;

use fastrand::Rng;

use crate::support::*;

const AWKWARD: &[&str] = &[
    "=", "+", "-", "@", "'", "\"", ",", ";", "\\", " ", "\t", "\r", "\n", "0", "a", "é", "e\u{301}", "🔑",
    "\u{feff}",
];

fn any_text(random: &mut Rng) -> String {
    (0..random.usize(..6))
        .filter_map(|_| random.choice(AWKWARD).copied())
        .collect()
}

fn any_line(random: &mut Rng) -> String {
    format!("{}x", any_text(random).replace(char::is_control, ""))
}

/// Exports to the file `name`, and returns its content.
async fn export(app: &TestApp, name: &str, flags: &[&str]) -> String {
    let arguments = [&["export", name], flags].concat();
    app.database.run(&arguments).await.success();
    std::fs::read_to_string(app.database.folder().join(name)).unwrap()
}

/// A credential type's id, and the keys of four of its fields.
struct CredentialType {
    id: String,
    keys: [&'static str; 4],
}

/// Namesakes, a custom type, awkward values, past versions and a trash.
async fn filled_at_random(seed: u64) -> TestApp {
    let app = TestApp::start().await;
    let random = &mut Rng::with_seed(seed);
    let custom = add_type(&app.admin, random).await;
    let login = CredentialType {
        id: app.admin.login_type().await,
        keys: ["username", "password", "notes", "extra"],
    };
    let namesake = any_line(random);
    let other_name = any_line(random);
    for (name, external_id) in [(&namesake, None), (&namesake, None), (&other_name, Some("=7"))] {
        let address = json!({ "line1": any_line(random), "postalCode": any_line(random) });
        let phone = any_line(random);
        let input = json!({ "name": name, "externalId": external_id, "phone": phone, "address": address });
        let company = app.admin.create("Company", input).await;
        let device = app.admin.configuration(&company, &any_line(random)).await;
        let details =
            json!({ "active": random.bool(), "model": any_line(random), "notes": any_text(random) });
        app.admin.update("Configuration", &device, details).await.data();
        for kind in [&custom, &login, &custom, &login] {
            add_credential(&app.admin, random, &company, &device, kind).await;
        }
    }
    app
}

/// Two of its keys would pass for a fixed column and for a formula.
async fn add_type(admin: &Client, random: &mut Rng) -> CredentialType {
    let keys = ["name", "-pin", "password", "memo"];
    let mut fields = Vec::new();
    for key in keys {
        let label = any_line(random);
        fields.push(json!({ "key": key, "label": label, "valueType": "MULTILINE", "secure": random.bool() }));
    }
    let input = json!({ "name": any_line(random), "description": any_text(random), "fields": fields });
    let id = admin.create("CredentialType", input).await;
    CredentialType { id, keys }
}

async fn add_credential(
    admin: &Client,
    random: &mut Rng,
    company: &str,
    device: &str,
    kind: &CredentialType,
) {
    let mut fields = Vec::new();
    for key in &kind.keys[random.usize(..3)..] {
        fields.push(json!({ "key": key, "value": any_text(random) }));
    }
    let input = json!({
        "companyId": company,
        "typeId": kind.id,
        "name": any_line(random),
        "fields": fields,
        "description": random.bool().then(|| any_text(random)),
        "folder": random.bool().then(|| any_line(random)),
        "configurationId": random.bool().then_some(device),
        "expiresAt": random.bool().then_some("2031-02-03T04:05:06.789+02:00"),
    });
    let id = admin.create("Credential", input).await;
    for _ in 0..random.usize(..4) {
        let keeps_a_value = random.u8(..4) > 0;
        let value = keeps_a_value.then(|| any_text(random));
        let key = kind.keys[random.usize(2..4)];
        admin.set_field(&id, key, value.as_deref()).await.data();
    }
    if random.u8(..5) == 0 {
        admin.mutate("deleteCredential", &id).await.data();
    }
}

/// Imported records get new ids.
fn without_ids(json_export: &str) -> Value {
    let mut export: Value = serde_json::from_str(json_export).unwrap();
    for company in export["companies"].as_array_mut().unwrap() {
        company["id"] = Value::Null;
    }
    export
}

async fn contents_that_csv_carries(app: &TestApp) -> Value {
    let mut contents = app.contents().await;
    contents["companies"] = Value::Null;
    for list in ["credentials", "trash"] {
        for credential in contents[list].as_array_mut().unwrap() {
            for left_out in ["version", "versions", "configuration"] {
                credential[left_out] = Value::Null;
            }
        }
    }
    contents
}

fn assert_no_cell_is_a_formula(file: &str, separator: u8) {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(file.as_bytes());
    for row in reader.into_records() {
        for cell in &row.unwrap() {
            assert!(!cell.trim_start().starts_with(['=', '+', '-', '@']), "{cell:?}");
        }
    }
}

#[tokio::test]
async fn json_carries_everything_and_imports_again_without_loss() {
    for seed in 0..4 {
        let source = filled_at_random(seed).await;
        let target = TestApp::start().await;
        let file = export(&source, "all.json", &["--with-secrets"]).await;
        target.import(&file, &[]).await.success();
        assert_eq!(target.contents().await, source.contents().await, "seed {seed}");

        // This also covers what the API does not show: the trash's secrets, and past names.
        let second_file = export(&target, "all.json", &["--with-secrets"]).await;
        assert_eq!(without_ids(&second_file), without_ids(&file));
        for app in [&source, &target] {
            assert_contains(&app.import(&file, &[]).await.success(), &["Nothing was new"]);
        }
    }
}

#[tokio::test]
async fn csv_runs_no_formula_and_reads_back_exactly() {
    for seed in 10..13 {
        let source = filled_at_random(seed).await;
        let target = TestApp::start().await;
        let file = export(&source, "all.CSV", &["--with-secrets"]).await;
        for separator in *b",;\t" {
            assert_no_cell_is_a_formula(&file, separator);
        }
        target.import(&file, &[]).await.success();
        let imported = contents_that_csv_carries(&target).await;
        let exported = contents_that_csv_carries(&source).await;
        assert_eq!(imported, exported, "seed {seed}");
        for app in [&source, &target] {
            assert_contains(&app.import(&file, &[]).await.success(), &["Nothing was new"]);
        }
    }
}

#[tokio::test]
async fn a_client_gets_only_their_own_data_and_secrets_only_on_request() {
    let app = TestApp::start().await;
    let acme = app.admin.company("Acme").await;
    let birch = app.admin.company("Birch").await;
    let id = app
        .admin
        .credential(&acme, "NAS", &[("username", "root"), ("password", "hunter1")])
        .await;
    app.admin.set_field(&id, "password", Some("hunter2")).await.data();
    app.admin
        .credential(&birch, "Birch VPN", &[("password", "Birch secret")])
        .await;
    app.admin.configuration(&birch, "Birch router").await;
    app.admin
        .create("CredentialType", json!({ "name": "Birch door", "fields": [] }))
        .await;

    for name in ["acme.json", "acme.csv"] {
        let file = export(&app, name, &["--company", "acme"]).await;
        assert!(
            file.contains("root") && !file.contains("hunter") && !file.contains("Birch"),
            "{file}"
        );
        assert_contains(
            &app.import(&file, &[]).await.success(),
            &["Credentials: 0 new, 1 already there"],
        );

        let path = app.database.folder().join(name);
        std::fs::set_permissions(&path, PermissionsExt::from_mode(0o644)).unwrap();
        assert_contains(&app.database.run(&["export", name]).await.failure(), &["--force"]);
        let file = export(&app, name, &["--company", "Acme", "--with-secrets", "--force"]).await;
        assert!(file.contains("hunter2") && !file.contains("Birch"), "{file}");
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
    let key_file = app.database.key_file().display().to_string();
    let over_the_key = app.database.run(&["export", &key_file, "--force"]).await;
    assert_contains(&over_the_key.failure(), &["master key"]);
    let events = [
        "Acme | credentials: 1, without secrets",
        "Acme | credentials: 1, with secrets",
    ];
    assert_eq!(app.audited("export").await, events.repeat(2));
}

#[tokio::test]
async fn a_failed_export_leaves_no_file() {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    app.admin
        .credential(&company, "NAS", &[("password", "p"), ("notes", "n")])
        .await;
    let folder = app.database.folder().join("out");
    std::fs::create_dir(&folder).unwrap();
    let attempt = async |flags: &[&str]| {
        app.database
            .run(&[&["export", "out/a.json"], flags].concat())
            .await
            .failure()
    };

    assert_contains(&attempt(&["--company", "Nobody"]).await, &["--company"]);
    app.database
        .execute("DELETE FROM secure_values WHERE field_key = 'notes'")
        .await;
    assert_contains(&attempt(&["--with-secrets"]).await, &["integrity"]);
    app.database
        .execute("ALTER TABLE audit_events RENAME TO elsewhere")
        .await;
    attempt(&[]).await;
    assert_eq!(folder.read_dir().unwrap().count(), 0);
}

#[tokio::test]
async fn a_stored_type_gains_missing_fields_but_never_takes_a_secret_as_plain() {
    let source = TestApp::start().await;
    let target = TestApp::start().await;
    let door = |fields: Value| json!({ "name": "Door", "fields": fields });
    let plain = json!({ "key": "pin", "label": "PIN" });
    let secure = json!({ "key": "pin", "label": "PIN", "secure": true });
    let kind = source.admin.create("CredentialType", door(json!([secure]))).await;
    let company = source.admin.company("Acme").await;
    let fields = json!([{ "key": "pin", "value": "0042" }]);
    let gate = json!({ "companyId": company, "typeId": kind, "name": "Gate", "fields": fields });
    source.admin.create("Credential", gate).await;
    let since_required = door(json!([secure, { "key": "floor", "label": "Floor", "required": true }]));
    source
        .admin
        .update("CredentialType", &kind, since_required)
        .await
        .data();
    let file = export(&source, "all.json", &["--with-secrets"]).await;

    let own = target.admin.create("CredentialType", door(json!([plain]))).await;
    assert_contains(
        &target.import(&file, &[]).await.failure(),
        &["`pin`", "secure in the file, but plain"],
    );
    target
        .admin
        .update("CredentialType", &own, door(json!([secure])))
        .await
        .data();
    target.import(&file, &["--dry-run"]).await.success();
    let types_with_a_floor = "credential_types WHERE fields LIKE '%floor%'";
    assert_eq!(target.database.count(types_with_a_floor).await, 0);
    assert_contains(&target.import(&file, &[]).await.success(), &["(1 added to)"]);
    let gate = &target.contents().await["credentials"][0];
    assert_eq!(pluck(&gate["fields"], "key"), ["pin", "floor"]);
    assert_eq!(gate["secureValues"], fields);
}
