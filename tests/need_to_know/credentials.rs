//! A restriction on a whole credential.

use super::*;

#[tokio::test]
async fn it_stays_in_lists_and_every_way_to_its_secrets_is_refused() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("A").await;
    let values = [("username", "root"), ("password", "first jewels"), ("totp", SEED)];
    let id = admin.credential(&company, "Domain", &values).await;
    admin.credential(&company, "Open", &[("password", "open")]).await;
    admin
        .set_field(&id, "password", Some("second jewels"))
        .await
        .data();
    admin.restrict(&id, Some(" Domain-Admin ")).await.data();
    let user = admin.technician(&["restricted.<domain-admin>"]).await;

    let shown = user
        .select(
            &id,
            "name restriction cleared myPermissions fields { key value canReveal }",
        )
        .await;
    let shown = &shown.data()["credential"];
    assert_eq!(
        [&shown["restriction"], &shown["cleared"]],
        [&json!("domain-admin"), &json!(false)]
    );
    assert_eq!(shown["fields"][0]["value"], "root");
    assert_eq!(pluck(&shown["fields"], "canReveal"), [false; 6]);
    let held = shown["myPermissions"].as_array().unwrap().iter().map(text);
    assert_eq!(
        Vec::from_iter(held.filter(|node| node.starts_with("credential."))),
        ["create", "fetch", "fetch.many", "fields.fetch", "history.fetch"]
            .map(|node| format!("credential.{node}"))
    );
    for selection in [
        "secureValues { value }",
        "secureValues(keys: []) { value }",
        "totp { code }",
        "versions(first: 1) { nodes { secureValues { value } } }",
        "atVersion(version: 1) { secureValues { value } }",
    ] {
        let reply = user.select(&id, selection).await;
        assert_lacks(&reply, "domain-admin");
        assert!(!reply.body.to_string().contains("jewels"));
    }
    let by_node = format!(r#"{{ node(id: "{id}") {{ ... on Credential {{ secureValues {{ value }} }} }} }}"#);
    assert_lacks(&user.query(&by_node).await, "domain-admin");
    let page = user
        .query("{ credentials { nodes { secureValues { value } } } }")
        .await;
    assert_lacks(&page, "domain-admin");
    assert_eq!(
        pluck(&page.body["data"]["credentials"]["nodes"], "secureValues"),
        [Value::Null, json!([{ "value": "open" }])]
    );

    let events = admin
        .events(&format!(r#"targetId: "{id}", actorId: "{}""#, user.id))
        .await;
    assert_eq!(pluck(&json!(events), "allowed"), [false; 7]);
    assert_eq!(events[0]["companyId"], company);
    let filtered = user
        .data(r#"{ credentials(filter: { restriction: "Domain-Admin" }) { totalCount nodes { id } } }"#)
        .await;
    assert_eq!(
        filtered["credentials"],
        json!({ "totalCount": 1, "nodes": [{ "id": id }] })
    );
}

#[tokio::test]
async fn every_change_is_refused_and_leaves_everything_as_it_was() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("A").await;
    let other = admin.company("B").await;
    let device = admin.configuration(&company, "Server").await;
    let open = admin.credential(&company, "Open", &[("password", "open")]).await;
    let id = admin
        .credential(&company, "Domain", &[("password", "jewels")])
        .await;
    let trashed = admin.credential(&company, "Old", &[]).await;
    for credential in [&open, &id] {
        admin
            .update(
                "Credential",
                credential,
                json!({ "folder": "Servers", "configurationId": device }),
            )
            .await
            .data();
    }
    for credential in [&id, &trashed] {
        admin.restrict(credential, Some("domain-admin")).await.data();
    }
    admin.mutate("deleteCredential", &trashed).await.data();
    let user = admin.technician(&["restricted.backup"]).await;
    let before = app.contents().await;

    let rename = format!(
        r#"mutation {{ renameFolder(companyId: "{company}", from: "Servers", to: "X") {{ count }} }}"#
    );
    let move_device =
        format!(r#"mutation {{ moveConfiguration(id: "{device}", companyId: "{other}") {{ id }} }}"#);
    for reply in [
        user.update("Credential", &id, json!({ "name": "Mine" })).await,
        user.restrict(&id, None).await,
        user.restrict(&id, Some("backup")).await,
        user.set_field(&id, "url", Some("https://evil.example")).await,
        user.set_field(&id, "password", None).await,
        user.go_back(&id, 1).await,
        user.send_to(&[&open, &id], &other).await,
        user.query(&rename).await,
        user.query(&move_device).await,
        user.mutate("deleteConfiguration", &device).await,
        user.mutate("deleteCredential", &id).await,
        user.mutate("restoreCredential", &trashed).await,
        user.mutate("purgeCredential", &trashed).await,
    ] {
        assert_lacks(&reply, "domain-admin");
    }
    assert_eq!(app.contents().await, before);
    assert_eq!(
        admin.events(r#"action: "credential.move""#).await[0]["targetId"],
        id
    );
}

#[tokio::test]
async fn the_node_counts_for_the_credential_s_company_and_for_a_key_only_if_it_has_it_too() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let near = admin.company("Near").await;
    let far = admin.company("Far").await;
    let mut ids = Vec::new();
    for company in [&near, &far] {
        let id = admin
            .credential(company, "Backup", &[("password", "jewels")])
            .await;
        admin.restrict(&id, Some("backup")).await.data();
        ids.push(id);
    }
    let user = admin.technician(&["api_key.*"]).await;
    let role = admin.role(&["restricted.[backup,finance]"], Some(&[&near])).await;
    admin.lend(&user.id, &role, None).await.data();

    assert_contains(&user.reveal(&ids[0]).await.data().to_string(), &["jewels"]);
    assert_lacks(&user.reveal(&ids[1]).await, "backup");
    let key_with = async |permissions: Value| {
        user.api_key(json!({ "name": "k", "permissions": permissions }))
            .await
    };
    assert_lacks(
        &key_with(json!(["credential.*"])).await.reveal(&ids[0]).await,
        "backup",
    );
    let key = key_with(json!(["credential.*", "restricted.backup"])).await;
    key.reveal(&ids[0]).await.data();
    assert_lacks(&key.reveal(&ids[1]).await, "backup");
    let only_the_node = admin.user(&["credential.fetch", "restricted.*"], None).await;
    assert_eq!(
        only_the_node.reveal(&ids[0]).await.error()["extensions"]["missing"],
        json!(["credential.secure_values.read"])
    );

    // It moves with its restriction, which the mover then lacks.
    user.send_to(&[&ids[0]], &far).await.data();
    assert_lacks(&user.reveal(&ids[0]).await, "backup");
    assert_contains(&admin.reveal(&ids[0]).await.data().to_string(), &["jewels"]);
}

#[tokio::test]
async fn setting_it_takes_the_new_node_makes_a_version_and_no_revert_undoes_it() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("A").await;
    let user = admin.technician(&["restricted.backup"]).await;
    let mut new = json!({ "companyId": company, "name": "New", "restriction": "finance" });
    new["typeId"] = json!(admin.login_type().await);
    assert_lacks(&user.try_create("Credential", new.clone()).await, "finance");
    new["restriction"] = json!("backup");
    user.create("Credential", new).await;
    assert_eq!(
        admin.events(r#"action: "credential.create""#).await[0]["detail"],
        "restriction: backup"
    );

    let id = user.credential(&company, "NAS", &[("password", "first")]).await;
    assert_lacks(&user.restrict(&id, Some("finance")).await, "finance");
    for no_word in ["two words", "a.b", "*", "[a,b]", "ü", &"a".repeat(65)] {
        assert_eq!(
            admin.restrict(&id, Some(no_word)).await.fault(),
            ("BAD_USER_INPUT", "restriction")
        );
    }
    user.restrict(&id, Some("backup")).await.data();
    user.set_field(&id, "password", Some("second")).await.data();
    user.go_back(&id, 1).await.data();
    let now = user
        .select(&id, "restriction atVersion(version: 2) { changedKeys }")
        .await
        .data();
    assert_eq!(
        now["credential"],
        json!({ "restriction": "backup", "atVersion": { "changedKeys": ["restriction"] } })
    );

    user.restrict(&id, None).await.data();
    assert_eq!(
        admin.events(r#"action: "credential.update""#).await[0]["detail"],
        "restriction: (none)"
    );
    admin.technician(&[]).await.reveal(&id).await.data();
}
