//! Someone who can write the database, but lacks the master key, gains nothing.

use crate::support::log::assert_logged;
use crate::support::*;

const ADMINS_GRANTS: &str = "(SELECT grants FROM roles WHERE moniker = 'administrator')";

#[tokio::test]
async fn changed_or_borrowed_grants_grant_nothing_until_they_are_set_anew() {
    let app = TestApp::start().await;
    let role = app.admin.role(&["company.fetch"], None).await;
    let user = app
        .admin
        .user_with(json!({ "roleIds": [role], "permissions": ["user.read"] }))
        .await;
    let genuine = app
        .database
        .column("grants", &format!("roles WHERE id = '{role}'"))
        .await
        .remove(0);
    let parts: Vec<&str> = genuine.split('.').collect();
    let claims = data_encoding::BASE64URL_NOPAD.encode(
        json!({ "iss": "roles", "sub": role, "permissions": ["*"] })
            .to_string()
            .as_bytes(),
    );
    let manager = app.admin.user(&["role.*", "company.*"], None).await;
    for forged in [
        format!("'{}.{claims}.{}'", parts[0], parts[2]),
        ADMINS_GRANTS.to_owned(),
    ] {
        assert_eq!(user.nodes_held().await, json!(["company.fetch", "user.read"]));
        app.database
            .execute(&format!("UPDATE roles SET grants = {forged} WHERE id = '{role}'"))
            .await;
        assert_eq!(user.nodes_held().await, json!(["user.read"]));
        assert_logged(&role);

        app.admin
            .update("Role", &role, json!({ "title": "Renamed" }))
            .await
            .data();
        let add = format!(
            r#"mutation {{ addRolePermissions(id: "{role}", permissions: ["role.read"]) {{ id }} }}"#
        );
        assert_eq!(app.admin.query(&add).await.code(), "CONFLICT");
        assert_eq!(
            user.nodes_held().await,
            json!(["user.read"]),
            "an edit does not sign it"
        );
        assert_eq!(
            manager
                .update("Role", &role, json!({ "permissions": [] }))
                .await
                .code(),
            "FORBIDDEN",
            "it counts as `*`"
        );
        app.admin
            .update("Role", &role, json!({ "permissions": ["company.fetch"] }))
            .await
            .data();
    }
    app.database
        .execute(&format!(
            "UPDATE users SET grants = {ADMINS_GRANTS} WHERE id = '{}'",
            user.id
        ))
        .await;
    assert_eq!(user.nodes_held().await, json!(["company.fetch"]));
    assert_logged(&user.id);
}

#[tokio::test]
async fn an_added_membership_grants_nothing() {
    let app = TestApp::start().await;
    let user = app.admin.user(&[], None).await;
    app.database
        .execute(&format!(
            "INSERT INTO memberships (user_id, role_id, mac) SELECT '{}', role_id, mac FROM memberships",
            user.id
        ))
        .await;
    assert_eq!(user.nodes_held().await, json!([]));
    assert_logged(&user.id);
    assert_eq!(
        app.admin
            .data(r#"{ role(moniker: "administrator") { users { totalCount } } }"#)
            .await["role"]["users"]["totalCount"],
        1
    );
}

#[tokio::test]
async fn a_role_with_a_widened_scope_grants_nothing() {
    let app = TestApp::start().await;
    let role = app
        .admin
        .role(&["company.*"], Some(&[&app.admin.company("A").await]))
        .await;
    let user = app.admin.user_with(json!({ "roleIds": [role] })).await;
    app.database.execute("UPDATE roles SET scope = 'all'").await;
    for edit in [
        json!({ "title": "Renamed" }),
        json!({ "companyScope": { "mode": "ALL" } }),
    ] {
        assert_eq!(app.admin.update("Role", &role, edit).await.code(), "CONFLICT");
    }
    assert_eq!(user.nodes_held().await, json!([]));
    assert_logged(&role);
    app.admin
        .update(
            "Role",
            &role,
            json!({ "moniker": "repaired", "companyScope": { "mode": "ALL" } }),
        )
        .await
        .data();
    assert_eq!(user.nodes_held().await[0], "company.fetch");
}

#[tokio::test]
async fn an_edited_user_cannot_sign_in_and_no_edit_blesses_the_row() {
    let app = TestApp::start().await;
    for (before, forgery) in [
        ("scope", "scope = 'all'"),
        ("disable", "active = true"),
        (
            "",
            "password_hash = (SELECT password_hash FROM users WHERE email = 'admin@example.com')",
        ),
        ("enrol", "mfa_enabled = false"),
        ("enrol", "mfa_last_step = 0"),
    ] {
        let user = app.admin.user(&["company.*"], Some(&[])).await;
        match before {
            "disable" => drop(
                app.admin
                    .update("User", &user.id, json!({ "active": false }))
                    .await
                    .data(),
            ),
            "enrol" => drop(crate::sign_in::enrol(&app.admin, &user).await),
            _ => {}
        }
        app.database
            .execute(&format!("UPDATE users SET {forgery} WHERE id = '{}'", user.id))
            .await;
        assert_eq!(
            app.admin
                .update("User", &user.id, json!({ "name": "Renamed" }))
                .await
                .code(),
            "CONFLICT",
            "{forgery}"
        );
        assert_eq!(
            user.try_sign_in(&user.email, PASSWORD, None).await.code(),
            "UNAUTHENTICATED",
            "{forgery}"
        );
        assert!(!user.is_signed_in().await, "{forgery}");
        assert_logged(&user.id);

        let repair = json!({ "email": user.email, "password": PASSWORD, "active": true, "resetMfa": true, "companyScope": { "mode": "ONLY" } });
        app.admin.update("User", &user.id, repair).await.data();
        user.sign_in(&user.email, PASSWORD).await;
    }
}

#[tokio::test]
async fn a_forged_session_or_key_is_refused() {
    let app = TestApp::start().await;
    let admins_id = "(SELECT id FROM users WHERE email = 'admin@example.com')";
    let powerful = app
        .admin
        .api_key(json!({ "name": "k", "permissions": ["*"] }))
        .await;
    let user = app.admin.user(&["api_key.*"], None).await;
    let later = (app.clock.now() + std::time::Duration::from_hours(1)).to_string();
    for forgery in [
        format!("user_id = {admins_id}"),
        "expires_at = NULL".to_owned(),
        "scope = 'all'".to_owned(),
    ] {
        let key = user.api_key(json!({ "name": "k", "permissions": [], "expiresAt": later, "companyScope": { "mode": "ONLY" } })).await;
        app.database
            .execute(&format!("UPDATE api_keys SET {forgery} WHERE id = '{}'", key.id))
            .await;
        assert!(!key.is_signed_in().await, "{forgery}");
        assert_logged(&key.id);
    }
    let own = user.api_key(json!({ "name": "k", "permissions": [] })).await;
    let own_hash = format!("(SELECT token_hash FROM api_keys WHERE id = '{}')", own.id);
    app.database
        .execute(&format!(
            "UPDATE api_keys SET token_hash = {own_hash} WHERE id = '{}'",
            powerful.id
        ))
        .await;
    assert!(
        !own.with_authorization(&own.authorization.as_ref().unwrap().replace(&own.id, &powerful.id))
            .is_signed_in()
            .await
    );

    app.database
        .execute(&format!(
            "UPDATE sessions SET user_id = {admins_id} WHERE user_id = '{}'",
            user.id
        ))
        .await;
    assert!(!user.is_signed_in().await);
    assert_eq!(user.refresh().await.code(), "UNAUTHENTICATED");
    assert_logged(&text(&app.admin.data("{ me { id } }").await["me"]["id"]));
}

#[tokio::test]
async fn a_sealed_value_opens_only_where_it_was_sealed() {
    let app = TestApp::start().await;
    let own = app.admin.company("Own").await;
    let other = app.admin.company("Other").await;
    let user = app.admin.user(&["credential.*"], Some(&[&own])).await;
    let victim = app
        .admin
        .credential(&other, "Victim", &[("password", "crown jewels")])
        .await;
    let (mine, mixed) = (
        [("password", "mine")],
        [("password", "crown jewels"), ("notes", "mine")],
    );
    let [target, fields, healthy] = [
        app.admin.credential(&own, "A", &mine).await,
        app.admin.credential(&own, "B", &mixed).await,
        app.admin.credential(&own, "C", &mine).await,
    ];
    let sealed_of = |id: &str| {
        format!("(SELECT sealed FROM secure_values WHERE credential_id = '{id}' AND field_key = 'password')")
    };
    for (id, forgery) in [
        (
            &target,
            format!(
                "UPDATE secure_values SET sealed = {} WHERE credential_id = '{target}'",
                sealed_of(&victim)
            ),
        ),
        (
            &fields,
            format!(
                "UPDATE secure_values SET sealed = {} WHERE credential_id = '{fields}'",
                sealed_of(&fields)
            ),
        ),
        (
            &victim,
            format!("UPDATE credentials SET company_id = '{own}' WHERE id = '{victim}'"),
        ),
    ] {
        app.database.execute(&forgery).await;
        let reply = user.reveal(id).await;
        assert_eq!(
            (reply.code(), &reply.body["data"]["credential"]["secureValues"]),
            ("INTERNAL", &Value::Null)
        );
        assert_logged(id);
    }
    assert_eq!(
        app.admin.set_field(&victim, "password", Some("new")).await.code(),
        "INTERNAL",
        "nothing new is sealed for the thief"
    );
    assert_eq!(
        user.reveal(&healthy).await.data()["credential"]["secureValues"][0]["value"],
        "mine"
    );
}

#[tokio::test]
async fn a_flipped_secure_flag_neither_shows_nor_stores_a_plain_secret() {
    let app = TestApp::start().await;
    let company = app.admin.company("A").await;
    let login = app.admin.login_type().await;
    let credential = app
        .admin
        .credential(&company, "A", &[("notes", "crown jewels")])
        .await;
    app.database.execute(r#"UPDATE credential_types SET fields = replace(fields, '"secure":true', '"secure":false') WHERE is_login"#).await;
    let reply = app
        .admin
        .query(&format!(
            r#"{{ credential(id: "{credential}") {{ name fields {{ value }} }} }}"#
        ))
        .await;
    assert_eq!(
        (reply.code(), &reply.body["data"]["credential"]),
        ("INTERNAL", &json!({ "name": "A", "fields": null }))
    );
    assert_eq!(
        app.admin
            .set_field(&credential, "notes", Some("new jewels"))
            .await
            .code(),
        "INTERNAL"
    );
    assert_eq!(
        app.admin
            .update("CredentialType", &login, json!({ "description": "x" }))
            .await
            .code(),
        "INTERNAL"
    );
    assert_eq!(
        app.database
            .count("credentials WHERE field_values LIKE '%jewels%'")
            .await,
        0
    );
    assert_logged(&login);
    assert_eq!(
        app.admin.data("{ credentialTypes { totalCount } }").await["credentialTypes"]["totalCount"],
        3
    );
}
