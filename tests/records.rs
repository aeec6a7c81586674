//! Companies, configurations and credentials: what goes in comes out, and bad input writes nothing.

use crate::support::*;

#[tokio::test]
async fn in_an_update_an_omitted_field_stays_and_null_clears() {
    let app = TestApp::start().await;
    let input = json!({ "name": "A", "phone": "1", "website": "w", "address": { "city": "Leeds", "line1": "1 Road" } });
    let id = app.admin.create("Company", input).await;
    let read = format!(r#"{{ company(id: "{id}") {{ name phone website address {{ city line1 }} }} }}"#);
    app.admin
        .update(
            "Company",
            &id,
            json!({ "phone": null, "address": { "line1": null } }),
        )
        .await
        .data();
    let omitted_variable = format!(
        r#"mutation($site: String) {{ updateCompany(id: "{id}", input: {{ website: $site }}) {{ id }} }}"#
    );
    app.admin.data(&omitted_variable).await;
    let expected =
        json!({ "name": "A", "phone": null, "website": "w", "address": { "city": "Leeds", "line1": null } });
    assert_eq!(app.admin.data(&read).await["company"], expected);
    app.admin
        .update("Company", &id, json!({ "address": null }))
        .await
        .data();
    assert_eq!(app.admin.data(&read).await["company"]["address"], Value::Null);
    assert_eq!(
        app.admin
            .update("Company", &id, json!({ "name": null }))
            .await
            .fault(),
        ("BAD_USER_INPUT", "name")
    );
}

#[tokio::test]
async fn secure_values_come_back_byte_for_byte_and_are_sealed_at_rest() {
    let app = TestApp::start().await;
    let credential = app
        .admin
        .credential(&app.admin.company("A").await, "A", &[("username", "root")])
        .await;
    for secret in [
        "  crown jewels \r\n",
        "",
        "e\u{301}\u{0}\u{1F511}\"\\",
        &"x".repeat(256 * 1024),
    ] {
        app.admin
            .set_field(&credential, "password", Some(secret))
            .await
            .data();
        assert_eq!(
            app.admin.reveal(&credential).await.data()["credential"]["secureValues"],
            json!([{ "key": "password", "value": secret }])
        );
    }
    let fields = app
        .admin
        .data(&format!(
            r#"{{ credential(id: "{credential}") {{ fields {{ key isSet secure value }} }} }}"#
        ))
        .await;
    let expected = [
        json!({ "key": "username", "isSet": true, "secure": false, "value": "root" }),
        json!({ "key": "url", "isSet": false, "secure": false, "value": null }),
        json!({ "key": "password", "isSet": true, "secure": true, "value": null }),
    ];
    assert_eq!(fields["credential"]["fields"].as_array().unwrap()[..3], expected);
    let hex = if app.database.postgres_url().is_some() {
        "encode(sealed, 'hex')"
    } else {
        "lower(hex(sealed))"
    };
    let plain = data_encoding::HEXLOWER.encode(b"jewels");
    assert!(
        app.database
            .column(hex, "secure_values")
            .await
            .iter()
            .all(|sealed| !sealed.contains(&plain))
    );
    assert_eq!(
        app.database
            .count("credential_versions WHERE field_values LIKE '%jewels%'")
            .await,
        0
    );
}

#[tokio::test]
async fn bad_input_names_its_field_and_writes_nothing() {
    let app = TestApp::start().await;
    let company = app
        .admin
        .create("Company", json!({ "name": "A", "externalId": "7" }))
        .await;
    let typed = ["EMAIL", "IP_ADDRESS", "DATE", "URL", "TOTP"]
        .map(|kind| json!({ "key": kind.to_lowercase(), "label": kind, "valueType": kind }));
    let fields = [
        &typed[..],
        &[json!({ "key": "pin", "label": "PIN", "required": true, "secure": true })],
    ]
    .concat();
    let kind = app
        .admin
        .create("CredentialType", json!({ "name": "Door", "fields": fields }))
        .await;
    let credential =
        |fields: Value| json!({ "companyId": company, "typeId": kind, "name": "A", "fields": fields });
    let with = |key: &str, value: &str| {
        credential(json!([{ "key": "pin", "value": "1" }, { "key": key, "value": value }]))
    };
    let user = |email: &str, password: &str| json!({ "email": email, "name": "A", "password": password });
    let events = app.database.count("audit_events").await;
    let bad = "BAD_USER_INPUT";
    for (entity, input, fault) in [
        ("Company", json!({}), (bad, "name")),
        ("Company", json!({ "name": "  " }), (bad, "name")),
        ("Company", json!({ "name": "a\u{0}b" }), (bad, "name")),
        ("Company", json!({ "name": "x".repeat(256) }), (bad, "name")),
        ("Company", json!({ "name": 7 }), (bad, "name")),
        (
            "Company",
            json!({ "name": "A", "colour": "red" }),
            (bad, "colour"),
        ),
        (
            "Company",
            json!({ "name": "A", "address": { "city": "a\u{0}" } }),
            (bad, "address.city"),
        ),
        (
            "Company",
            json!({ "name": "A", "externalId": "7" }),
            ("CONFLICT", "externalId"),
        ),
        ("Credential", credential(json!([])), (bad, "fields.pin")),
        (
            "Credential",
            credential(json!([{ "key": "pin", "value": "x".repeat(256 * 1024 + 1) }])),
            (bad, "fields.pin"),
        ),
        ("Credential", with("pin", "2"), (bad, "fields.pin")),
        ("Credential", with("colour", "red"), (bad, "fields.colour")),
        ("Credential", with("email", "nobody"), (bad, "fields.email")),
        (
            "Credential",
            with("ip_address", "300.1.1.1"),
            (bad, "fields.ip_address"),
        ),
        ("Credential", with("date", "2031-02-30"), (bad, "fields.date")),
        ("Credential", with("url", "a\u{0}"), (bad, "fields.url")),
        ("Credential", with("totp", "not base32!"), (bad, "fields.totp")),
        (
            "Credential",
            json!({ "companyId": "7", "typeId": kind, "name": "A" }),
            (bad, "companyId"),
        ),
        (
            "Credential",
            json!({ "companyId": company, "typeId": kind, "name": "A", "expiresAt": "soon" }),
            (bad, "expiresAt"),
        ),
        (
            "Credential",
            json!({ "companyId": company, "typeId": company, "name": "A" }),
            ("NOT_FOUND", ""),
        ),
        (
            "CredentialType",
            json!({ "name": "DOOR", "fields": [] }),
            ("CONFLICT", "name"),
        ),
        (
            "CredentialType",
            json!({ "name": "B", "fields": [typed[0], typed[0]] }),
            (bad, "fields.key"),
        ),
        (
            "Role",
            json!({ "moniker": "Administrator", "title": "A" }),
            ("CONFLICT", "moniker"),
        ),
        (
            "Role",
            json!({ "moniker": "two words", "title": "A" }),
            (bad, "moniker"),
        ),
        ("User", user("ADMIN@example.COM", PASSWORD), ("CONFLICT", "email")),
        ("User", user("nobody", PASSWORD), (bad, "email")),
        ("User", user("a@example.com", "too short"), (bad, "password")),
    ] {
        assert_eq!(
            app.admin.try_create(entity, input).await.fault(),
            fault,
            "{entity}"
        );
    }
    for (query, field) in [
        (r#"{ company(id: "1 OR 1=1") { id } }"#, "id"),
        (r#"{ companies(after: "nonsense") { totalCount } }"#, "after"),
        ("{ companies(first: 0) { totalCount } }", "first"),
        ("{ companies(first: 101) { totalCount } }", "first"),
        (r#"{ companies(search: "\u0000") { totalCount } }"#, "search"),
        (
            r#"{ auditEvents(filter: { action: "\u0000a" }) { totalCount } }"#,
            "filter.action",
        ),
        (
            r#"mutation { signIn(email: "a\u0000@b", password: "x") { accessToken } }"#,
            "email",
        ),
        ("{ role { id } }", "id"),
    ] {
        assert_eq!(app.admin.query(query).await.fault(), (bad, field), "{query}");
    }
    for (table, rows) in [
        ("audit_events", events),
        ("companies", 1),
        ("credentials", 0),
        ("credential_types", 5),
        ("roles", 1),
        ("users", 1),
    ] {
        assert_eq!(app.database.count(table).await, rows, "{table}");
    }
    app.admin
        .create("Credential", with("url", "nas.local:5001"))
        .await;
}

#[tokio::test]
async fn a_company_goes_only_when_it_is_empty() {
    let app = TestApp::start().await;
    let company = app.admin.company("A").await;
    let device = app.admin.configuration(&company, "NAS").await;
    let credential = app.admin.credential(&company, "A", &[]).await;
    let foreign = app
        .admin
        .configuration(&app.admin.company("B").await, "NAS")
        .await;
    let link = async |device: &str| {
        app.admin
            .update("Credential", &credential, json!({ "configurationId": device }))
            .await
    };
    assert_eq!(
        link(&foreign).await.fault(),
        ("BAD_USER_INPUT", "configurationId")
    );
    link(&device).await.data();
    for (field, id) in [
        ("deleteConfiguration", &device),
        ("deleteCredential", &credential),
        ("purgeCredential", &credential),
    ] {
        assert_eq!(
            app.admin.mutate("deleteCompany", &company).await.code(),
            "CONFLICT"
        );
        app.admin.mutate(field, id).await.data();
    }
    app.admin.mutate("deleteCompany", &company).await.data();
    assert_eq!(
        app.admin.mutate("deleteCompany", &company).await.code(),
        "NOT_FOUND"
    );
    assert_eq!(
        app.admin
            .data(&format!(r#"{{ company(id: "{company}") {{ id }} }}"#))
            .await,
        json!({ "company": null })
    );
}
