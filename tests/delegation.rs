//! Nobody grants, assigns, edits or takes over more than they hold.

use crate::support::*;

const MANAGER: [&str; 5] = ["role.*", "user_admin.*", "user.*", "api_key.*", "company.fetch"];

#[track_caller]
fn assert_breach(reply: Reply, pattern: &str) {
    assert_eq!(reply.code(), "FORBIDDEN");
    assert!(
        reply.message().contains(&format!("`{pattern}`")),
        "{}",
        reply.message()
    );
}

#[tokio::test]
async fn a_role_holds_no_more_than_its_editor_before_and_after() {
    let app = TestApp::start().await;
    let company = app.admin.company("A").await;
    let manager = app.admin.user(&MANAGER, Some(&[&company])).await;
    let own = manager.role(&["company.fetch"], Some(&[&company])).await;
    let wide = app.admin.role(&["credential.*"], None).await;

    assert_breach(
        manager
            .try_create(
                "Role",
                json!({ "moniker": "r", "title": "R", "permissions": ["company.fetch"] }),
            )
            .await,
        "company.fetch",
    );
    assert_breach(
        manager
            .update("Role", &own, json!({ "companyScope": { "mode": "ALL" } }))
            .await,
        "company.fetch",
    );
    assert_breach(
        manager
            .update("Role", &own, json!({ "permissions": ["company.?"] }))
            .await,
        "company.?",
    );
    assert_breach(
        manager
            .query(&format!(
                r#"mutation {{ addRolePermissions(id: "{own}", permissions: ["*"]) {{ id }} }}"#
            ))
            .await,
        "*",
    );
    assert_breach(
        manager.update("Role", &wide, json!({ "permissions": [] })).await,
        "credential.*",
    );
    assert_breach(manager.mutate("deleteRole", &wide).await, "credential.*");
    assert_eq!(app.database.count("roles").await, 3);
    manager.mutate("deleteRole", &own).await.data();
}

#[tokio::test]
async fn holding_every_node_of_today_is_not_holding_the_wildcard() {
    let app = TestApp::start().await;
    let manager = app
        .admin
        .user(&["role.create", "user.read", "user.write"], None)
        .await;
    assert_breach(
        manager
            .try_create(
                "Role",
                json!({ "moniker": "r", "title": "R", "permissions": ["user.*"] }),
            )
            .await,
        "user.*",
    );
    manager.role(&["user.[read,write]"], None).await;
}

#[tokio::test]
async fn a_stronger_user_cannot_be_made_or_taken_over_even_while_disabled() {
    let app = TestApp::start().await;
    let manager = app.admin.user(&MANAGER, None).await;
    let strong = app.admin.role(&["credential.*"], None).await;
    let victim = app.admin.user_with(json!({ "roleIds": [strong] })).await;
    let weak = manager.user(&["company.fetch"], None).await;
    let key = app
        .admin
        .api_key(json!({ "name": "k", "permissions": ["credential.*"] }))
        .await;
    app.admin
        .update("User", &victim.id, json!({ "active": false }))
        .await
        .data();

    let new = json!({ "email": "n@example.com", "name": "N", "password": PASSWORD, "roleIds": [strong] });
    for reply in [
        manager.try_create("User", new).await,
        manager
            .change_membership("assignRole", &manager.id, &strong)
            .await,
        manager
            .change_membership("unassignRole", &victim.id, &strong)
            .await,
        manager
            .update("User", &weak.id, json!({ "permissions": ["credential.*"] }))
            .await,
        manager
            .update(
                "User",
                &victim.id,
                json!({ "password": "another password", "active": true }),
            )
            .await,
        manager
            .update("User", &victim.id, json!({ "companyScope": { "mode": "ONLY" } }))
            .await,
        manager.mutate("deleteUser", &victim.id).await,
        manager.mutate("revokeApiKey", &key.id).await,
    ] {
        assert_breach(reply, "credential.*");
    }
    let key = r#"mutation { createApiKey(input: { name: "k", permissions: ["credential.*"] }) { token } }"#;
    assert_breach(manager.query(key).await, "credential.*");
    assert_eq!(
        (
            app.database.count("users").await,
            app.database.count("memberships").await
        ),
        (4, 2)
    );
    manager
        .update("User", &weak.id, json!({ "password": "another password" }))
        .await
        .data();
}

#[tokio::test]
async fn a_user_cannot_lift_their_own_ceiling_nor_use_what_they_gave_up_in_the_same_request() {
    let app = TestApp::start().await;
    let user = app
        .admin
        .user(&["*"], Some(&[&app.admin.company("A").await]))
        .await;
    assert_breach(
        user.update("User", &user.id, json!({ "companyScope": { "mode": "ALL" } }))
            .await,
        "*",
    );
    let query = r#"mutation($id: ID!) { less: updateUser(id: $id, input: { permissions: ["user_admin.*"] }) { id }
        more: updateUser(id: $id, input: { permissions: ["*"] }) { id } }"#;
    assert_breach(user.call(query, json!({ "id": user.id })).await, "*");
}

#[tokio::test]
async fn there_is_no_way_around_the_self_service_checks() {
    let app = TestApp::start().await;
    let user = app.admin.user(&["*"], None).await;
    let other = app.admin.user(&[], None).await;
    let key = user.api_key(json!({ "name": "k", "permissions": ["*"] })).await;
    for input in [
        json!({ "email": "new@example.com" }),
        json!({ "password": "another password" }),
        json!({ "resetMfa": true }),
    ] {
        assert_eq!(
            user.update("User", &user.id, input.clone()).await.code(),
            "FORBIDDEN"
        );
        assert_eq!(key.update("User", &other.id, input).await.code(), "FORBIDDEN");
    }
    for mutation in [
        format!(
            r#"createUser(input: {{ email: "n@example.com", name: "N", password: "{PASSWORD}" }}) {{ id }}"#
        ),
        r#"createApiKey(input: { name: "k", permissions: [] }) { token }"#.to_owned(),
        format!(r#"updateMe(input: {{ email: "n@example.com", currentPassword: "{PASSWORD}" }}) {{ id }}"#),
        format!(r#"changePassword(currentPassword: "{PASSWORD}", newPassword: "another password")"#),
        format!(r#"beginMfa(password: "{PASSWORD}") {{ uri }}"#),
        r#"confirmMfa(code: "123456")"#.to_owned(),
        "signOut".to_owned(),
    ] {
        assert_eq!(
            key.query(&format!("mutation {{ {mutation} }}")).await.code(),
            "FORBIDDEN",
            "{mutation}"
        );
    }
    let update_me = async |password: Option<&str>| {
        let input = json!({ "email": "new@example.com", "currentPassword": password });
        user.call(
            "mutation($input: UpdateMeInput!) { updateMe(input: $input) { user { email } } }",
            json!({ "input": input }),
        )
        .await
    };
    assert_eq!(
        update_me(None).await.fault(),
        ("BAD_USER_INPUT", "currentPassword")
    );
    assert_eq!(
        update_me(Some("wrong")).await.fault(),
        ("BAD_USER_INPUT", "currentPassword")
    );
    assert_eq!(
        update_me(Some(PASSWORD)).await.data()["updateMe"]["user"]["email"],
        "new@example.com"
    );
}

#[tokio::test]
async fn the_last_administrator_stays() {
    let app = TestApp::start().await;
    let me = app.admin.data("{ me { id roles { id } } }").await;
    let (admin, id, role) = (
        &app.admin,
        text(&me["me"]["id"]),
        text(&me["me"]["roles"][0]["id"]),
    );
    let narrow = json!({ "companyScope": { "mode": "EXCEPT", "companyIds": [admin.company("A").await] } });
    for reply in [
        admin.mutate("deleteUser", &id).await,
        admin.mutate("deleteRole", &role).await,
        admin.update("User", &id, json!({ "active": false })).await,
        admin.update("User", &id, narrow.clone()).await,
        admin.update("Role", &role, narrow).await,
        admin
            .update("Role", &role, json!({ "permissions": ["role.*"] }))
            .await,
        admin.change_membership("unassignRole", &id, &role).await,
    ] {
        assert_eq!(reply.code(), "CONFLICT");
    }
}

#[tokio::test]
async fn the_last_administrator_survives_two_removals_at_once() {
    let app = TestApp::start().await;
    let second_instance = app.another_instance().await.anonymous();
    let mut survivor = app.admin.clone();
    survivor.id = text(&survivor.data("{ me { id } }").await["me"]["id"]);
    for _ in 0..5 {
        let first = survivor.via(&app.admin);
        let second = survivor.user(&["*"], None).await.via(&second_instance);
        let (one, two) = tokio::join!(
            first.mutate("deleteUser", &first.id),
            second.mutate("deleteUser", &second.id)
        );
        let (refused, kept) = if one.body.get("errors").is_some() {
            (one, first)
        } else {
            (two, second)
        };
        assert_eq!(
            (refused.code(), app.database.count("users").await),
            ("CONFLICT", 1)
        );
        survivor = kept;
    }
}

#[tokio::test]
async fn admin_reset_is_the_way_back_in() {
    let app = TestApp::start().await;
    let key = app
        .admin
        .api_key(json!({ "name": "k", "permissions": ["user.read"] }))
        .await;
    app.database
        .execute("UPDATE users SET password_hash = 'x', grants = 'x'; UPDATE roles SET grants = 'x'")
        .await;
    app.database
        .execute("UPDATE api_keys SET id = 'x'; UPDATE audit_events SET actor_id = 'x'")
        .await;
    for email in [ADMIN_EMAIL, "new@example.com"] {
        let printed = app
            .database
            .run(&["admin", "reset", "--email", email])
            .await
            .success();
        let admin = app
            .anonymous()
            .sign_in(email, printed.split_whitespace().last().unwrap())
            .await;
        assert_eq!(admin.nodes_held().await[0], "*");
    }
    assert!(!app.admin.is_signed_in().await && !key.is_signed_in().await);
}

#[tokio::test]
async fn a_role_and_a_user_say_whether_the_caller_holds_all_that_they_do() {
    let app = TestApp::start().await;
    let company = app.admin.company("A").await;
    let manager = app.admin.user(&MANAGER, Some(&[&company])).await;
    let reader = app.admin.user(&["user.read", "user_admin.list"], None).await;
    let query = "query($role: ID!, $user: ID!) {
        role(id: $role) { withinMyAccess } user(id: $user) { withinMyAccess } }";

    for (companies, is_within) in [(Some(&[company.as_str()][..]), true), (None, false)] {
        let role = app.admin.role(&["company.fetch"], companies).await;
        let user = app.admin.user(&["company.fetch"], companies).await;
        let reply = manager
            .call(query, json!({ "role": role, "user": user.id }))
            .await;
        let expected = json!({ "withinMyAccess": is_within });
        assert_eq!(reply.data(), json!({ "role": expected, "user": expected }));
    }

    let query = format!(r#"{{ user(id: "{}") {{ withinMyAccess }} }}"#, manager.id);
    assert_eq!(
        reader.data(&query).await,
        json!({ "user": { "withinMyAccess": null } })
    );
}
