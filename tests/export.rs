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

async fn export(app: &TestApp, name: &str, flags: &[&str]) -> String {
    app.database
        .run(&[&["export", name], flags].concat())
        .await
        .success();
    std::fs::read_to_string(app.database.folder().join(name)).unwrap()
}

/// Namesakes, a custom type, awkward values, past versions and a trash.
async fn filled_at_random(seed: u64) -> TestApp {
    let app = TestApp::start().await;
    let random = &mut Rng::with_seed(seed);
    let keys = ["name", "-pin", "password", "memo"];
    let field = |key| json!({ "key": key, "label": any_line(random), "valueType": "MULTILINE", "secure": random.bool() });
    let fields = keys.map(field);
    let kind = json!({ "name": any_line(random), "description": any_text(random), "fields": fields });
    let types = [
        (app.admin.create("CredentialType", kind).await, keys),
        (
            app.admin.login_type().await,
            ["username", "password", "notes", "extra"],
        ),
    ];
    let namesake = any_line(random);
    for (name, external_id) in [
        (&namesake, None),
        (&namesake, None),
        (&any_line(random), Some("=7")),
    ] {
        let address = json!({ "line1": any_line(random), "postalCode": any_line(random) });
        let company =
            json!({ "name": name, "externalId": external_id, "phone": any_line(random), "address": address });
        let company = app.admin.create("Company", company).await;
        let device = app.admin.configuration(&company, &any_line(random)).await;
        let details =
            json!({ "active": random.bool(), "model": any_line(random), "notes": any_text(random) });
        app.admin.update("Configuration", &device, details).await.data();
        for number in 0..4 {
            let (kind, keys) = &types[number % 2];
            let fields: Vec<_> = keys[random.usize(..3)..]
                .iter()
                .map(|key| json!({ "key": key, "value": any_text(random) }))
                .collect();
            let input = json!({
                "companyId": company, "typeId": kind, "name": any_line(random), "fields": fields,
                "description": random.bool().then(|| any_text(random)), "folder": random.bool().then(|| any_line(random)),
                "configurationId": random.bool().then_some(&device),
                "expiresAt": random.bool().then_some("2031-02-03T04:05:06.789+02:00"),
            });
            let id = app.admin.create("Credential", input).await;
            for _ in 0..random.usize(..4) {
                let value = (random.u8(..4) > 0).then(|| any_text(random));
                app.admin
                    .set_field(&id, keys[random.usize(2..4)], value.as_deref())
                    .await
                    .data();
            }
            if random.u8(..5) == 0 {
                app.admin.mutate("deleteCredential", &id).await.data();
            }
        }
    }
    app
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
        let without_ids = |file: &str| {
            let mut export: Value = serde_json::from_str(file).unwrap();
            export["companies"]
                .as_array_mut()
                .unwrap()
                .iter_mut()
                .for_each(|company| company["id"] = Value::Null);
            export
        };
        assert_eq!(
            without_ids(&export(&target, "all.json", &["--with-secrets"]).await),
            without_ids(&file)
        );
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
            let mut reader = csv::ReaderBuilder::new();
            let reader = reader
                .delimiter(separator)
                .has_headers(false)
                .flexible(true)
                .from_reader(file.as_bytes());
            for row in reader.into_records().map(Result::unwrap) {
                assert!(
                    row.iter()
                        .all(|cell| !cell.trim_start().starts_with(['=', '+', '-', '@'])),
                    "{row:?}"
                );
            }
        }
        target.import(&file, &[]).await.success();
        let present = |mut contents: Value| {
            for list in ["credentials", "trash"] {
                for credential in contents[list].as_array_mut().unwrap() {
                    let kept = |key: &String, _: &mut Value| {
                        !["version", "versions", "configuration"].contains(&&**key)
                    };
                    credential.as_object_mut().unwrap().retain(kept);
                }
            }
            [
                contents["types"].take(),
                contents["credentials"].take(),
                contents["trash"].take(),
            ]
        };
        assert_eq!(
            present(target.contents().await),
            present(source.contents().await),
            "seed {seed}"
        );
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
    assert_contains(
        &app.database
            .run(&["export", &key_file, "--force"])
            .await
            .failure(),
        &["master key"],
    );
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
    source
        .admin
        .create(
            "Credential",
            json!({ "companyId": company, "typeId": kind, "name": "Gate", "fields": fields }),
        )
        .await;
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
    assert_eq!(
        target
            .database
            .count("credential_types WHERE fields LIKE '%floor%'")
            .await,
        0
    );
    assert_contains(&target.import(&file, &[]).await.success(), &["(1 added to)"]);
    let gate = &target.contents().await["credentials"][0];
    assert_eq!(pluck(&gate["fields"], "key"), ["pin", "floor"]);
    assert_eq!(gate["secureValues"], fields);
}
