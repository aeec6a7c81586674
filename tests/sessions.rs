//! Tokens and keys, and their revocation, which holds on every instance's next request.

use std::time::Duration;

use crate::support::*;

#[tokio::test]
async fn each_kind_of_revocation_holds_on_another_instances_next_request() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let elsewhere = app.another_instance().await.anonymous();
    let change_password = format!(
        r#"mutation {{ changePassword(currentPassword: "{PASSWORD}", newPassword: "another password") }}"#
    );
    // Whether the acting session, the user's other session and their key still work.
    for (way, expected) in [
        ("signOut", [false, true, true]),
        ("everywhere", [false, false, true]),
        ("changePassword", [true, false, true]),
        ("reset", [false, false, true]),
        ("disable", [false, false, false]),
        ("delete", [false, false, false]),
        ("revoke", [true, true, false]),
    ] {
        let user = admin.user(&["api_key.*"], None).await;
        let key = user.api_key(json!({ "name": "k", "permissions": [] })).await;
        let callers = [
            user.via(&elsewhere),
            elsewhere.sign_in(&user.email, PASSWORD).await,
            key.via(&elsewhere),
        ];
        for caller in &callers {
            assert!(caller.is_signed_in().await);
        }
        let reply = match way {
            "signOut" => user.query("mutation { signOut }").await,
            "everywhere" => user.query("mutation { signOut(everywhere: true) }").await,
            "changePassword" => user.query(&change_password).await,
            "reset" => {
                admin
                    .update("User", &user.id, json!({ "password": "another password" }))
                    .await
            }
            "disable" => admin.update("User", &user.id, json!({ "active": false })).await,
            "delete" => admin.mutate("deleteUser", &user.id).await,
            _ => user.mutate("revokeApiKey", &key.id).await,
        };
        reply.data();
        for (caller, works) in callers.iter().zip(expected) {
            assert_eq!(caller.is_signed_in().await, works, "{way}");
        }
        assert_eq!(
            user.refresh().await.body.get("errors").is_none(),
            expected[0],
            "{way}"
        );
    }
}

#[tokio::test]
async fn a_key_holds_what_both_it_and_its_owner_hold_now() {
    let app = TestApp::start().await;
    let role = app
        .admin
        .role(&["company.fetch", "company.create", "user.read"], None)
        .await;
    let user = app
        .admin
        .user_with(json!({ "roleIds": [role], "permissions": ["api_key.*"] }))
        .await;
    let key = user
        .api_key(json!({ "name": "k", "permissions": ["company.fetch", "user.read"] }))
        .await;
    assert_eq!(key.nodes_held().await, json!(["company.fetch", "user.read"]));
    assert_eq!(key.data("{ me { id } }").await["me"]["id"], user.id);
    app.admin
        .update("Role", &role, json!({ "permissions": ["user.read"] }))
        .await
        .data();
    assert_eq!(key.nodes_held().await, json!(["user.read"]));
    app.admin.mutate("deleteRole", &role).await.data();
    assert_eq!(key.nodes_held().await, json!([]));
    assert!(user.data("{ apiKeys { lastUsedAt } }").await["apiKeys"][0]["lastUsedAt"].is_string());
}

#[tokio::test]
async fn a_token_works_only_for_its_own_purpose() {
    let app = TestApp::start().await;
    let key = app
        .admin
        .api_key(json!({ "name": "k", "permissions": [] }))
        .await
        .authorization
        .unwrap()["Key ".len()..]
        .to_owned();
    let token = &app.admin.authorization.as_ref().unwrap()["Bearer ".len()..];
    let grants = app.database.column("grants", "users").await.remove(0);
    assert!(key.starts_with("ttscm_"));
    for (header, works) in [
        (format!("bEaReR {token}"), true),
        (format!("Bearer {key}"), true),
        (format!("key {key}"), true),
        (format!("Key {token}"), false),
        (format!("Key {key}x"), false),
        (format!("Basic {token}"), false),
        (format!("Bearer {}", app.admin.refresh_token), false),
        (format!("Bearer {grants}"), false),
        (format!("Bearer {}.", token.rsplit_once('.').unwrap().0), false),
        ("Bearer".to_owned(), false),
    ] {
        assert_eq!(
            app.admin.with_authorization(&header).is_signed_in().await,
            works,
            "{header}"
        );
    }
    let mut confused = app.anonymous();
    confused.refresh_token = token.to_owned();
    assert_eq!(confused.refresh().await.code(), "UNAUTHENTICATED");
}

#[tokio::test]
async fn grant_sets_are_jwts_that_the_published_key_verifies() {
    let app = TestApp::start().await;
    let user = app.admin.user(&["user.*", "api_key.*"], None).await;
    let role = app.admin.role(&["user.*"], None).await;
    let key = user
        .api_key(json!({ "name": "k", "permissions": ["user.*"] }))
        .await;
    let published = app.anonymous().get("/.well-known/jwks.json").await.body;
    let public = jsonwebtoken::DecodingKey::from_ed_components(&text(&published["keys"][0]["x"])).unwrap();
    let mut validation = jsonwebtoken::Validation::new(jsonwebtoken::Algorithm::EdDSA);
    validation.set_required_spec_claims(&["iss", "sub"]);
    for (table, issuer, id) in [
        ("roles", "roles", &role),
        ("users", "user", &user.id),
        ("api_keys", "api_key", &key.id),
    ] {
        let token = app
            .database
            .column("grants", &format!("{table} WHERE id = '{id}'"))
            .await
            .remove(0);
        let claims = jsonwebtoken::decode::<Value>(&token, &public, &validation)
            .unwrap()
            .claims;
        assert_eq!(
            (&claims["iss"], &claims["sub"], &claims["permissions"][0]),
            (&json!(issuer), &json!(id), &json!("user.*"))
        );
    }
}

#[tokio::test]
async fn reuse_of_a_rotated_refresh_token_ends_the_session_after_a_grace() {
    let app = TestApp::start().await;
    app.clock.stop_at(app.clock.now());
    let first = &app.admin;
    let second = first.with_session(&first.refresh().await.data()["refreshSession"]);
    assert_ne!(second.refresh_token, first.refresh_token);
    assert_eq!(
        first.refresh().await.data()["refreshSession"]["refreshToken"],
        second.refresh_token,
        "a second tab"
    );
    app.clock.advance(Duration::from_secs(10));
    assert_eq!(first.refresh().await.code(), "UNAUTHENTICATED");
    assert!(!second.is_signed_in().await);
    assert_eq!(second.refresh().await.code(), "UNAUTHENTICATED");
}

#[tokio::test]
async fn tokens_sessions_and_keys_expire() {
    let app = TestApp::start().await;
    let expiry = (app.clock.now() + Duration::from_hours(1)).to_string();
    let key = app
        .admin
        .api_key(json!({ "name": "k", "permissions": [], "expiresAt": expiry }))
        .await;
    let mut busy = app.admin.clone();
    let idle = app.anonymous().sign_in(ADMIN_EMAIL, PASSWORD).await;
    app.clock.advance(Duration::from_mins(16));
    assert!(!busy.is_signed_in().await && key.is_signed_in().await);
    for round in 0..23 {
        app.clock.advance(Duration::from_hours(7));
        // The expired token is still in the header.
        busy = busy.with_session(&busy.refresh().await.data()["refreshSession"]);
        if round == 1 {
            assert_eq!(idle.refresh().await.code(), "UNAUTHENTICATED");
            assert!(!key.is_signed_in().await);
        }
    }
    app.clock.advance(Duration::from_hours(7));
    assert_eq!(
        busy.refresh().await.code(),
        "UNAUTHENTICATED",
        "a week has passed"
    );
    ttscm::service::operator::upkeep::sweep(&app.app).await.unwrap();
    assert_eq!(app.database.count("sessions").await, 0);
}
