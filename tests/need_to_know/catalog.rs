//! The nodes of restrictions in the catalog, in grants and in explanations.

use ttscm::permission::grant_problem;

use super::*;

#[test]
fn a_word_can_be_granted_before_it_is_in_use_and_a_slip_gets_a_suggestion() {
    for pattern in [
        "restricted.*",
        "restricted.?",
        "restricted.new",
        "restricted.<a,b>",
        "[restricted,user].read",
    ] {
        assert_eq!(grant_problem(pattern), None);
    }
    for (pattern, part) in [
        ("restricted", "did you mean `restricted.*`?"),
        ("restricted.backup.read", "did you mean `restricted.backup`?"),
        ("restricted.backup.*", "did you mean `restricted.backup`?"),
        ("restriction.backup", "did you mean `restricted.backup`?"),
        ("restricted.*.backup", "misleads"),
        ("?.backup", "matches no permission node"),
    ] {
        assert_contains(&grant_problem(pattern).unwrap_or_default(), &[part]);
    }
}

#[tokio::test]
async fn the_catalog_and_the_explanations_know_the_words_in_use() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let near = admin.company("Near").await;
    let far = admin.company("Far").await;
    admin.server_type(json!({ "root": "root" })).await;
    admin
        .restrict(&admin.credential(&near, "NAS", &[]).await, Some("backup"))
        .await
        .data();
    let role = admin.role(&["restricted.<root>"], Some(&[&near])).await;
    let user = admin
        .user_with(json!({ "roleIds": [role], "permissions": ["credential.*"] }))
        .await;

    let query = r#"query($role: ID!, $user: ID!, $near: ID!, $far: ID!) {
        category: permissionCategory(key: "restricted") { nodes { node } }
        all: permissionNodes { node }
        role(id: $role) { nodes }
        preview: previewPermission(pattern: "restricted.*") { problem matches }
        why: checkUserPermissions(userId: $user, nodes: [], companyId: $near, withCatalog: true) { node granted }
        near: usersWithPermissions(nodes: ["restricted.backup"], companyId: $near) { totalCount }
        far: usersWithPermissions(nodes: ["restricted.backup"], companyId: $far) { totalCount } }"#;
    let data = admin
        .call(
            query,
            json!({ "role": role, "user": user.id, "near": near, "far": far }),
        )
        .await
        .data();

    let in_use = ["restricted.backup", "restricted.root"];
    assert_eq!(pluck(&data["category"]["nodes"], "node"), in_use);
    assert!(pluck(&data["all"], "node").ends_with(&in_use.map(Value::from)));
    assert_eq!(data["role"]["nodes"], json!(["restricted.backup"]));
    assert_eq!(data["preview"], json!({ "problem": null, "matches": in_use }));
    assert!(pluck(&data["why"], "granted").ends_with(&[json!(true), json!(false)]));
    assert_eq!([&data["near"]["totalCount"], &data["far"]["totalCount"]], [2, 1]);
    let own = user
        .data(r#"{ checkPermissions(nodes: ["restricted.unused", "restricted.root"]) { granted } }"#)
        .await;
    assert_eq!(pluck(&own["checkPermissions"], "granted"), [true, false]);
}

#[tokio::test]
async fn nobody_hands_out_a_restriction_that_they_lack_nor_takes_over_one_who_has_it() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("A").await;
    let manager = admin
        .user(
            &["role.*", "user_admin.*", "restricted.[backup,root]"],
            Some(&[&company]),
        )
        .await;
    let only = json!({ "mode": "ONLY", "companyIds": [company] });
    let role = |pattern: &str, scope: &Value| json!({ "moniker": "r", "title": "r", "permissions": [pattern], "companyScope": scope });
    for refused in [
        role("restricted.finance", &only),
        role("restricted.*", &only),
        role("restricted.backup", &json!({ "mode": "ALL" })),
    ] {
        assert_eq!(manager.try_create("Role", refused).await.code(), "FORBIDDEN");
    }
    manager.create("Role", role("restricted.backup", &only)).await;
    let holder = admin.user(&["restricted.finance"], Some(&[&company])).await;
    assert_eq!(manager.try_reinvite(&holder.id).await.code(), "FORBIDDEN");
}
