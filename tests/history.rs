//! Versions, the trash, changes of a type, and the leaver's report.

use crate::support::*;

async fn versions(client: &Client, credential: &str, selection: &str) -> Value {
    let query =
        format!(r#"{{ credential(id: "{credential}") {{ versions {{ nodes {{ {selection} }} }} }} }}"#);
    client.data(&query).await["credential"]["versions"]["nodes"].clone()
}

async fn revert(client: &Client, credential: &str, version: u32) -> Reply {
    client.query(&format!(r#"mutation {{ revertCredential(id: "{credential}", version: {version}) {{ credential {{ name version }} }} }}"#)).await
}

#[tokio::test]
async fn each_change_is_a_version_that_can_be_returned_to() {
    let app = TestApp::start().await;
    let user = app.admin.user(&["*"], None).await;
    let id = user
        .credential(
            &user.company("A").await,
            "First",
            &[("username", "root"), ("password", "one")],
        )
        .await;
    user.set_field(&id, "password", Some("two")).await.data();
    user.update("Credential", &id, json!({ "name": "Second" }))
        .await
        .data();
    user.update("Credential", &id, json!({ "name": "Second" }))
        .await
        .data();
    user.set_field(&id, "password", None).await.data();
    assert_eq!(
        revert(&user, &id, 1).await.data()["revertCredential"]["credential"],
        json!({ "name": "First", "version": 5 })
    );
    assert_eq!(revert(&user, &id, 9).await.code(), "NOT_FOUND");

    let version = |version: u32, keys: &[&str], password: Option<&str>| {
        let values = Vec::from_iter(password.map(|value| json!({ "value": value })));
        json!({ "version": version, "actorId": user.id, "changedKeys": keys, "secureValues": values })
    };
    let expected = [
        version(5, &["name", "password"], Some("one")),
        version(4, &["password"], None),
        version(3, &["name"], Some("two")),
        version(2, &["password"], Some("two")),
        version(1, &["username", "password"], Some("one")),
    ];
    assert_eq!(
        versions(&user, &id, "version actorId changedKeys secureValues { value }").await,
        json!(expected)
    );
    let reveals = json!(user.events(r#"action: "credential.secure_values.read""#).await);
    assert_eq!(pluck(&reveals, "targetVersion"), [1, 2, 3, 4, 5]);
}

#[tokio::test]
async fn of_two_editors_of_one_version_one_gets_a_conflict() {
    let app = TestApp::start().await;
    let id = app
        .admin
        .credential(&app.admin.company("A").await, "A", &[])
        .await;
    let rename = format!(
        r#"mutation {{ updateCredential(id: "{id}", input: {{ name: "B" }}, expectedVersion: 1) {{ id }} }}"#
    );
    let refill = format!(
        r#"mutation {{ updateCredentialFields(id: "{id}", fields: [{{ key: "url", value: "u" }}], expectedVersion: 1) {{ id }} }}"#
    );
    let other = app.another_instance().await;
    let replies: [Reply; 2] = tokio::join!(app.admin.query(&rename), other.admin.query(&refill)).into();
    assert_eq!(
        Vec::from_iter(
            replies
                .iter()
                .filter(|reply| reply.body.get("errors").is_some())
                .map(Reply::code)
        ),
        ["CONFLICT"]
    );
}

#[tokio::test]
async fn the_trash_hides_a_credential_and_its_secrets_until_it_is_restored_or_purged() {
    let app = TestApp::start().await;
    let id = app
        .admin
        .credential(
            &app.admin.company("A").await,
            "A",
            &[("totp", "JBSWY3DPEHPK3PXP")],
        )
        .await;
    assert_eq!(app.admin.mutate("purgeCredential", &id).await.code(), "CONFLICT");
    app.admin.mutate("deleteCredential", &id).await.data();
    let lists = "{ credentials { totalCount } companies { nodes { credentials { totalCount } } } trash: credentials(filter: { trashed: true }) { totalCount } }";
    let none = json!({ "totalCount": 0 });
    assert_eq!(
        app.admin.data(lists).await,
        json!({ "credentials": none, "companies": { "nodes": [{ "credentials": none }] }, "trash": { "totalCount": 1 } })
    );
    for secret in [
        "secureValues { value }",
        "totp { code }",
        "versions { nodes { secureValues { value } } }",
    ] {
        assert_eq!(
            app.admin
                .query(&format!(
                    "{{ credentials(filter: {{ trashed: true }}) {{ nodes {{ {secret} }} }} }}"
                ))
                .await
                .code(),
            "CONFLICT"
        );
    }
    assert_eq!(app.admin.reveal(&id).await.data()["credential"], Value::Null);
    assert_eq!(
        app.admin.set_field(&id, "url", Some("u")).await.code(),
        "NOT_FOUND"
    );

    app.admin.mutate("restoreCredential", &id).await.data();
    assert_eq!(
        app.admin.reveal(&id).await.data()["credential"]["secureValues"][0]["key"],
        "totp"
    );
    app.admin.mutate("deleteCredential", &id).await.data();
    app.admin.mutate("purgeCredential", &id).await.data();
    assert_eq!(
        (
            app.database.count("secure_values").await,
            app.database.count("credential_versions").await
        ),
        (0, 0)
    );
    assert_eq!(
        app.admin.events(&format!(r#"targetId: "{id}""#)).await[0]["action"],
        "credential.purge"
    );
}

#[tokio::test]
async fn changing_a_type_never_loses_or_exposes_a_value() {
    let app = TestApp::start().await;
    let field = |key: &str, kind: &str, secure: bool| json!({ "key": key, "label": key, "valueType": kind, "secure": secure });
    let kind = app
        .admin
        .create(
            "CredentialType",
            json!({ "name": "Door", "fields": [field("pin", "TEXT", false), field("spare", "TEXT", false)] }),
        )
        .await;
    let input = json!({ "companyId": app.admin.company("A").await, "typeId": kind, "name": "A", "fields": [{ "key": "pin", "value": "jewel 1" }] });
    let id = app.admin.create("Credential", input).await;
    app.admin
        .update("Credential", &id, json!({ "name": "B" }))
        .await
        .data();
    for value in [None, Some("jewel 2"), None] {
        app.admin.set_field(&id, "pin", value).await.data();
    }
    let change = async |fields: Value| {
        app.admin
            .update("CredentialType", &kind, json!({ "fields": fields }))
            .await
    };
    assert_eq!(
        change(json!([])).await.code(),
        "CONFLICT",
        "past versions hold it"
    );
    assert_eq!(
        change(json!([field("pin", "DATE", false)])).await.code(),
        "CONFLICT"
    );
    change(json!([field("pin", "TEXT", true)])).await.data();
    assert_eq!(
        change(json!([field("pin", "TEXT", false)])).await.code(),
        "CONFLICT"
    );

    assert_eq!(
        app.database
            .count("credential_versions WHERE field_values LIKE '%jewel%'")
            .await,
        0
    );
    let past = pluck(
        &versions(&app.admin, &id, "secureValues { value }").await,
        "secureValues",
    );
    assert_eq!(
        Vec::from_iter(past.iter().map(|values| values[0]["value"].as_str())),
        [None, Some("jewel 2"), None, Some("jewel 1"), Some("jewel 1")]
    );
    revert(&app.admin, &id, 2).await.data();
    assert_eq!(
        app.admin.reveal(&id).await.data()["credential"]["secureValues"][0]["value"],
        "jewel 1"
    );

    let login = app.admin.login_type().await;
    for reply in [
        app.admin.mutate("deleteCredentialType", &kind).await,
        app.admin.mutate("deleteCredentialType", &login).await,
        app.admin
            .update("CredentialType", &login, json!({ "fields": [] }))
            .await,
    ] {
        assert_eq!(reply.code(), "CONFLICT");
    }
}

#[tokio::test]
async fn the_leavers_report_is_judged_per_value() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = app.admin.company("A").await;
    let leaver = admin.user(&["*"], None).await;
    let values = [("password", "one"), ("notes", "n"), ("totp", "JBSWY3DPEHPK3PXP")];
    let (seen, by_key) = (
        admin.credential(&company, "seen", &values).await,
        admin.credential(&company, "seen by key", &values).await,
    );
    let coded = admin.credential(&company, "coded", &values).await;
    let written = leaver.credential(&company, "written", &values).await;
    leaver
        .data(&format!(
            r#"{{ credential(id: "{seen}") {{ secureValues(keys: ["password"]) {{ value }} }} }}"#
        ))
        .await;
    leaver
        .data(&format!(
            r#"{{ credential(id: "{coded}") {{ totp {{ code }} }} }}"#
        ))
        .await;
    leaver
        .api_key(json!({ "name": "k", "permissions": ["*"] }))
        .await
        .reveal(&by_key)
        .await
        .data();
    admin.mutate("deleteCredential", &written).await.data();
    admin.mutate("deleteUser", &leaver.id).await.data();
    let query = format!(
        r#"{{ exposedCredentials(userId: "{}") {{ nodes {{ name }} }} }}"#,
        leaver.id
    );
    let report = async || pluck(&admin.data(&query).await["exposedCredentials"]["nodes"], "name");

    assert_eq!(report().await, ["seen", "seen by key", "written"]);
    admin
        .update("Credential", &seen, json!({ "name": "renamed" }))
        .await
        .data();
    admin.set_field(&seen, "notes", Some("other")).await.data();
    admin.set_field(&seen, "password", Some("one")).await.data();
    assert_eq!(report().await, ["renamed", "seen by key", "written"]);
    admin.set_field(&seen, "password", Some("two")).await.data();
    assert_eq!(report().await, ["seen by key", "written"]);
    revert(admin, &seen, 1).await.data();
    assert_eq!(report().await, ["seen", "seen by key", "written"]);
}

#[tokio::test]
async fn expires_before_lists_what_is_about_to_expire() {
    let app = TestApp::start().await;
    let company = app.admin.company("A").await;
    for (name, expiry) in [
        ("soon", json!("2031-01-01T01:00:00+02:00")),
        ("late", json!("2031-01-01T00:00:00Z")),
        ("never", Value::Null),
    ] {
        let id = app.admin.credential(&company, name, &[]).await;
        app.admin
            .update("Credential", &id, json!({ "expiresAt": expiry }))
            .await
            .data();
    }
    let data = app.admin.data(r#"{ credentials(filter: { expiresBefore: "2031-01-01T00:00:00Z" }) { nodes { name expiresAt } } }"#).await;
    assert_eq!(
        data["credentials"]["nodes"],
        json!([{ "name": "soon", "expiresAt": "2030-12-31T23:00:00Z" }])
    );
}

#[tokio::test]
async fn an_editor_cannot_test_a_guess_with_their_own_report() {
    let app = TestApp::start().await;
    let credential = app
        .admin
        .credential(&app.admin.company("A").await, "A", &[("password", "right")])
        .await;
    let editor = app
        .admin
        .user(
            &[
                "credential.[update,fetch]",
                "credential.fetch.many",
                "credential.fields.update",
                "audit.read",
            ],
            None,
        )
        .await;
    editor.set_field(&credential, "extra", Some("right")).await.data();
    editor.set_field(&credential, "extra", None).await.data();
    let query = format!(
        r#"{{ exposedCredentials(userId: "{}") {{ totalCount }} }}"#,
        editor.id
    );
    assert_eq!(editor.data(&query).await["exposedCredentials"]["totalCount"], 0);
    assert_eq!(
        app.admin.data(&query).await["exposedCredentials"]["totalCount"],
        1
    );
}

#[tokio::test]
async fn losing_its_configuration_is_a_version_too() {
    let app = TestApp::start().await;
    let company = app.admin.company("A").await;
    let device = app.admin.configuration(&company, "NAS").await;
    let credential = app.admin.credential(&company, "A", &[]).await;
    app.admin
        .update("Credential", &credential, json!({ "configurationId": device }))
        .await
        .data();
    app.admin.mutate("deleteConfiguration", &device).await.data();
    let query = format!(
        r#"{{ credential(id: "{credential}") {{ configuration {{ id }} versions(first: 1) {{ nodes {{ version changedKeys }} }} }} }}"#
    );
    assert_eq!(
        app.admin.data(&query).await["credential"],
        json!({ "configuration": null, "versions": { "nodes": [{ "version": 3, "changedKeys": ["configurationId"] }] } })
    );
}
