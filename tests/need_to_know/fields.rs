//! A restriction on one field of a type.

use super::*;

#[tokio::test]
async fn it_is_left_out_of_a_reveal_unless_it_is_named_also_in_the_past() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("A").await;
    let kind = admin.server_type(json!({})).await;
    let id = admin
        .server(
            &company,
            &kind,
            &[("password", "open"), ("root", "old jewels"), ("seed", SEED)],
        )
        .await;
    admin.set_field(&id, "root", Some("new jewels")).await.data();
    let fields = server_fields(json!({ "root": "root", "seed": "root" }));
    admin
        .update("CredentialType", &kind, json!({ "fields": fields }))
        .await
        .data();
    let user = admin.technician(&[]).await;

    let selection = "secureValues { value } atVersion(version: 1) { secureValues { value } }
        fields { restriction cleared canReveal }";
    let shown = &user.select(&id, selection).await.data()["credential"];
    assert_eq!(shown["secureValues"], json!([{ "value": "open" }]));
    assert_eq!(shown["atVersion"]["secureValues"], json!([{ "value": "open" }]));
    assert_eq!(
        pluck(&shown["fields"], "restriction"),
        [Value::Null, Value::Null, json!("root"), json!("root")]
    );
    assert_eq!(pluck(&shown["fields"], "cleared"), [true, true, false, false]);
    assert_eq!(pluck(&shown["fields"], "canReveal"), [false, true, false, false]);
    let reveals = json!(admin.events(r#"action: "credential.secure_values.read""#).await);
    assert_eq!(pluck(&reveals, "detail"), ["password", "password"]);
    for selection in [
        r#"secureValues(keys: ["password", "root"]) { value }"#,
        r#"atVersion(version: 1) { secureValues(keys: ["root"]) { value } }"#,
        "totp { code }",
        r#"totp(key: "seed") { code }"#,
    ] {
        assert_lacks(&user.select(&id, selection).await, "root");
    }

    let holder = admin.technician(&["restricted.root"]).await;
    let shown = &holder
        .select(&id, "secureValues { value } totp { code } fields { canReveal }")
        .await
        .data()["credential"];
    assert_eq!(
        pluck(&shown["secureValues"], "value"),
        ["open", "new jewels", SEED]
    );
    assert_eq!(pluck(&shown["fields"], "canReveal"), [false, true, true, true]);
}

#[tokio::test]
async fn writing_or_reverting_it_takes_the_node_and_the_other_fields_do_not() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("A").await;
    let kind = admin.server_type(json!({ "root": "root", "seed": "root" })).await;
    let user = admin.technician(&[]).await;
    assert_lacks(
        &user.try_server(&company, &kind, &[("root", "mine")]).await,
        "root",
    );
    // A form sends an empty seed along.
    let id = user
        .server(&company, &kind, &[("password", "1"), ("seed", "")])
        .await;
    admin.set_field(&id, "root", Some("2")).await.data();
    admin.set_field(&id, "root", Some("3")).await.data();
    user.set_field(&id, "password", Some("4")).await.data();

    assert_lacks(&user.set_field(&id, "root", Some("mine")).await, "root");
    assert_lacks(&user.set_field(&id, "root", None).await, "root");
    assert_lacks(&user.go_back(&id, 1).await, "root");
    assert_lacks(&user.go_back(&id, 2).await, "root");
    user.go_back(&id, 3).await.data();

    let now = admin.reveal(&id).await.data();
    assert_eq!(pluck(&now["credential"]["secureValues"], "value"), ["1", "3"]);
}

#[tokio::test]
async fn moving_or_purging_takes_the_node_if_the_field_has_ever_held_a_value() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("A").await;
    let other = admin.company("B").await;
    let kind = admin.server_type(json!({ "root": "root" })).await;
    let user = admin.technician(&[]).await;
    let never = admin.server(&company, &kind, &[("password", "open")]).await;
    let once = admin.server(&company, &kind, &[("root", "jewels")]).await;
    admin.set_field(&once, "root", None).await.data();

    assert_lacks(&user.send_to(&[&once], &other).await, "root");
    user.send_to(&[&never], &other).await.data();
    for id in [&never, &once] {
        user.mutate("deleteCredential", id).await.data();
    }
    assert_lacks(&user.mutate("purgeCredential", &once).await, "root");
    user.mutate("purgeCredential", &never).await.data();
    admin
        .technician(&["restricted.root"])
        .await
        .mutate("purgeCredential", &once)
        .await
        .data();
}

#[tokio::test]
async fn changing_it_on_the_type_takes_both_nodes_for_all_companies() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("A").await;
    let kind = admin.server_type(json!({ "root": "root" })).await;
    let user = admin.technician(&["restricted.backup"]).await;
    admin
        .lend(
            &user.id,
            &admin.role(&["restricted.*"], Some(&[&company])).await,
            None,
        )
        .await
        .data();
    let set = async |fields: Value| {
        user.update("CredentialType", &kind, json!({ "fields": fields }))
            .await
    };

    assert_lacks(&set(server_fields(json!({ "root": null }))).await, "root");
    assert_lacks(&set(server_fields(json!({ "root": "" }))).await, "root");
    assert_lacks(&set(server_fields(json!({ "root": "backup" }))).await, "root");
    assert_lacks(&set(server_fields(json!({ "seed": "finance" }))).await, "finance");
    assert_lacks(
        &set(json!([{ "key": "ROOT", "label": "root", "secure": true }])).await,
        "root",
    );
    assert_lacks(&user.mutate("deleteCredentialType", &kind).await, "root");
    let new = json!({ "name": "New", "fields": server_fields(json!({ "root": "root" })) });
    assert_lacks(&user.try_create("CredentialType", new).await, "root");
    assert_eq!(
        set(server_fields(json!({ "host": "backup" }))).await.fault(),
        ("BAD_USER_INPUT", "fields.restriction")
    );

    // A client that knows nothing of restrictions leaves them as they are.
    set(server_fields(json!({ "password": "Backup" }))).await.data();
    let stored = user
        .data(&format!(
            r#"{{ credentialType(id: "{kind}") {{ fields {{ restriction }} }} }}"#
        ))
        .await;
    assert_eq!(
        json!(pluck(&stored["credentialType"]["fields"], "restriction")),
        json!([null, "backup", "root", null])
    );
    let event = &admin.events(r#"action: "credential_type.update""#).await[0];
    assert_eq!(event["detail"], "fields, restriction of password: backup");
}

#[tokio::test]
async fn a_field_that_becomes_secure_is_sealed_in_restricted_credentials_too() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let kind = admin.server_type(json!({})).await;
    let id = admin
        .server(&admin.company("A").await, &kind, &[("host", "first")])
        .await;
    admin.set_field(&id, "host", Some("second")).await.data();
    admin.restrict(&id, Some("backup")).await.data();
    let user = admin.technician(&[]).await;
    let mut fields = server_fields(json!({}));
    fields[0]["secure"] = json!(true);

    user.update("CredentialType", &kind, json!({ "fields": fields }))
        .await
        .data();

    assert_lacks(&user.reveal(&id).await, "backup");
    let history = admin
        .select(&id, "restriction versions { nodes { secureValues { value } } }")
        .await
        .data();
    assert_eq!(history["credential"]["restriction"], "backup");
    let values = pluck(&history["credential"]["versions"]["nodes"], "secureValues");
    assert_eq!(
        pluck(&values.iter().map(|values| values[0].clone()).collect(), "value"),
        ["second", "second", "first"]
    );
}

#[tokio::test]
async fn relabelling_or_retiring_it_takes_its_node() {
    let app = TestApp::start().await;
    let kind = app.admin.server_type(json!({ "root": "root" })).await;
    let editor = app.admin.user(&["credential_type.*"], None).await;
    let try_change = async |key: &str, member: &str, value: Value| {
        let mut fields = server_fields(json!({ "root": "root" }));
        let field = fields
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .find(|field| field["key"] == key);
        field.unwrap()[member] = value;
        editor
            .update("CredentialType", &kind, json!({ "fields": fields }))
            .await
    };
    assert_lacks(&try_change("root", "label", json!("Unused")).await, "root");
    assert_lacks(&try_change("root", "retired", json!(true)).await, "root");
    try_change("password", "label", json!("Everyday")).await.data();
}
