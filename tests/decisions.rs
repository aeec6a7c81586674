//! Editing a role's patterns, and asking who holds what, and why.

use crate::support::*;

#[tokio::test]
async fn patterns_are_stored_in_canonical_form_and_a_removal_never_does_nothing() {
    let app = TestApp::start().await;
    let role = app
        .admin
        .role(&[" Company.[ Fetch, create ] ", "credential.*"], None)
        .await;
    let edit = async |field: &str, patterns: Value| {
        app.admin.query(&format!(r#"mutation {{ it: {field}(id: "{role}", permissions: {patterns}) {{ role {{ permissions }} }} }}"#)).await
    };
    let added = edit(
        "addRolePermissions",
        json!(["user.read", "USER.READ", "company.[create,fetch]"]),
    )
    .await;
    assert_eq!(
        added.data()["it"]["role"]["permissions"],
        json!(["company.[fetch,create]", "credential.*", "user.read"])
    );

    let faults = edit(
        "addRolePermissions",
        json!(["role.read", "credential.fetc", "a..b"]),
    )
    .await;
    assert_eq!(faults.fault(), ("BAD_USER_INPUT", "permissions"));
    assert!(
        faults.message().contains("did you mean `credential.fetch`") && faults.message().contains("`a..b`")
    );
    assert!(
        edit("removeRolePermissions", json!(["credential.fetch"]))
            .await
            .message()
            .contains("through `credential.*`")
    );
    let removed = edit(
        "removeRolePermissions",
        json!(["credential.*", "company.[create,fetch]"]),
    )
    .await;
    assert_eq!(removed.data()["it"]["role"]["permissions"], json!(["user.read"]));
}

#[tokio::test]
async fn a_preview_shows_what_a_pattern_would_grant() {
    let app = TestApp::start().await;
    let query = r#"{ good: previewPermission(pattern: "User.*") { ...all } bad: previewPermission(pattern: "a..b") { ...all }
        own: previewPermission(pattern: "x.<b>", nodes: ["x.a", "x.b"]) { ...all } } fragment all on PatternPreview { pattern problem matches }"#;
    let data = app.admin.data(query).await;
    assert_eq!(
        data["good"],
        json!({ "pattern": "user.*", "problem": null, "matches": ["user.read", "user.write"] })
    );
    assert_eq!(
        (&data["bad"]["pattern"], &data["bad"]["matches"]),
        (&Value::Null, &json!([]))
    );
    assert_eq!(data["own"]["matches"], json!(["x.a"]));
    assert!(text(&data["own"]["problem"]).contains("matches no permission node"));
}

#[tokio::test]
async fn a_decision_names_every_issuer_and_pattern() {
    let app = TestApp::start().await;
    let near = app.admin.company("A").await;
    let far = app.admin.company("B").await;
    let role = app
        .admin
        .role(&["company.*", "ui.navigation.*.view"], Some(&[&near]))
        .await;
    let user = app
        .admin
        .user_with(json!({ "roleIds": [role], "permissions": ["company.fetch", "api_key.*"] }))
        .await;
    let key = user
        .api_key(json!({ "name": "k", "permissions": ["company.[fetch,create]"] }))
        .await;
    let selection = "{ granted grants { issuer sourceId pattern } }";
    let nodes = r#"nodes: ["company.fetch", "company.update", "ui.navigation.reports.view", "*"]"#;
    let check = async |caller: &Client, company: &str| {
        caller
            .data(&format!(
                r#"{{ it: checkPermissions({nodes}, companyId: "{company}") {selection} }}"#
            ))
            .await["it"]
            .clone()
    };
    let own = check(&user, &near).await;
    let direct = json!({ "issuer": "USER", "sourceId": user.id, "pattern": "company.fetch" });
    assert_eq!(
        own[0]["grants"],
        json!([direct, { "issuer": "ROLES", "sourceId": role, "pattern": "company.*" }])
    );
    assert_eq!(pluck(&own, "granted"), [true, true, true, false]);
    assert_eq!(
        pluck(&check(&user, &far).await, "granted"),
        [true, false, true, false]
    );
    let keys = check(&key, &near).await;
    assert_eq!(pluck(&keys, "granted"), [true, false, false, false]);
    assert_eq!(pluck(&keys[0]["grants"], "issuer"), ["USER", "ROLES", "API_KEY"]);

    let explain = format!(
        r#"{{ it: checkUserPermissions(userId: "{}", {nodes}, companyId: "{near}") {selection} }}"#,
        user.id
    );
    assert_eq!(app.admin.data(&explain).await["it"], own);
    assert_eq!(
        user.query(r#"{ checkPermissions(nodes: ["company.*"]) { granted } }"#)
            .await
            .fault(),
        ("BAD_USER_INPUT", "nodes")
    );
}

#[tokio::test]
async fn those_listed_as_able_to_read_a_secret_are_those_who_can() {
    let app = TestApp::start().await;
    let company = app.admin.company("A").await;
    let other = app.admin.company("B").await;
    let credential = app.admin.credential(&company, "A", &[("password", "x")]).await;
    let users = [
        app.admin.user(&["credential.*"], Some(&[&company])).await,
        app.admin.user(&["credential.*"], Some(&[&other])).await,
        app.admin.user(&["credential.secure_values.read"], None).await,
        app.admin.user(&["credential.*"], None).await,
    ];
    app.admin
        .update("User", &users[3].id, json!({ "active": false }))
        .await
        .data();
    let nodes = r#"["credential.fetch", "credential.secure_values.read"]"#;
    let query = format!(
        r#"{{ it: usersWithPermissions(nodes: {nodes}, companyId: "{company}") {{ nodes {{ email }} }} }}"#
    );
    let listed = pluck(&app.admin.data(&query).await["it"]["nodes"], "email");
    assert_eq!(listed, [ADMIN_EMAIL, &users[0].email]);
    for user in &users {
        assert_eq!(
            user.reveal(&credential).await.body["data"]["credential"]["secureValues"].is_array(),
            listed.contains(&json!(user.email))
        );
    }
}

#[tokio::test]
async fn who_lacks_a_second_factor_is_not_for_colleagues_to_see() {
    let app = TestApp::start().await;
    let user = app.admin.user(&["role.read", "user.read"], None).await;
    let data = user
        .data(r#"{ me { mfaEnabled } role(moniker: "administrator") { users { nodes { mfaEnabled } } } }"#)
        .await;
    assert_eq!(
        data,
        json!({ "me": { "mfaEnabled": false }, "role": { "users": { "nodes": [{ "mfaEnabled": null }] } } })
    );
}

#[tokio::test]
async fn a_user_can_be_explained_for_the_whole_catalog_at_once() {
    let app = TestApp::start().await;
    let user = app.admin.user(&["audit.read", "ui.reports"], None).await;
    let query = r#"query($id: ID!) {
        permissionNodes { node }
        checkUserPermissions(userId: $id, nodes: ["ui.reports"], withCatalog: true) { node granted } }"#;
    let data = app.admin.call(query, json!({ "id": user.id })).await.data();

    let decisions = data["checkUserPermissions"].as_array().unwrap();
    let catalog = data["permissionNodes"].as_array().unwrap();
    assert_eq!(decisions.len(), 1 + catalog.len());
    let granted = decisions.iter().filter(|decision| decision["granted"] == true);
    let granted: Vec<_> = granted.map(|decision| &decision["node"]).collect();
    assert_eq!(granted, ["ui.reports", "audit.read"]);
}
