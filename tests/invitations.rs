//! Invitations, accepted with a password. Those that go through a provider are in `sign_on`.

use std::time::Duration;

use futures_util::future::join_all;

use crate::sign_in::enrol;
use crate::support::log::assert_logged;
use crate::support::*;

const CHOSEN: &str = "a password of my own";

async fn assert_ended(app: &TestApp, token: &str, why: &str) {
    let reply = app.anonymous().accept(token, CHOSEN).await;
    assert_eq!(reply.code(), "UNAUTHENTICATED", "{why}");
}

async fn open_until(admin: &Client, user: &str) -> Value {
    let data = admin
        .data(&format!(r#"{{ user(id: "{user}") {{ invitationExpiresAt }} }}"#))
        .await;
    data["user"]["invitationExpiresAt"].clone()
}

#[tokio::test]
async fn an_invited_user_chooses_their_password_once_and_only_a_hash_is_kept() {
    let app = TestApp::start().await;
    app.clock.stop_at(app.clock.now());
    let role = app.admin.role(&["user.read"], None).await;
    let invitation = app
        .admin
        .invite(json!({ "email": "new@example.com", "roleIds": [role] }))
        .await;
    let id = text(&invitation["userId"]);
    let token = text(&invitation["token"]);
    assert_eq!(
        invitation["expiresAt"],
        (app.clock.now() + Duration::from_hours(72)).to_string()
    );
    assert_eq!(open_until(&app.admin, &id).await, invitation["expiresAt"]);
    let browser = app.anonymous().with_authorization("Bearer stale");
    assert_eq!(
        browser.try_sign_in("new@example.com", "", None).await.code(),
        "UNAUTHENTICATED"
    );
    assert_eq!(
        browser.accept(&token, "short").await.fault(),
        ("BAD_USER_INPUT", "password")
    );
    let stored = app
        .database
        .dialect("encode(token_hash, 'hex')", "hex(token_hash)");
    assert_eq!(app.database.column(stored, "invitations").await[0].len(), 64);

    let instances = [browser.clone(), app.another_instance().await.anonymous()];
    let replies = join_all((0..4).map(|number| instances[number % 2].accept(&token, CHOSEN))).await;

    assert_eq!(
        replies
            .iter()
            .filter(|reply| reply.body["errors"].is_null())
            .count(),
        1
    );
    assert_eq!(
        browser
            .sign_in("new@example.com", CHOSEN)
            .await
            .nodes_held()
            .await,
        json!(["user.read"])
    );
    assert_eq!(open_until(&app.admin, &id).await, Value::Null);
    let events = json!(app.admin.events(r#"action: "user.accept_invitation""#).await);
    assert_eq!(pluck(&events, "allowed"), [false, false, false, true]);
    assert_eq!(events[3]["actorId"], id);
    let secret_part = token.rsplit('_').next().unwrap();
    assert!(
        !json!(app.admin.events("").await)
            .to_string()
            .contains(secret_part)
    );
    assert!(log::lines_with(secret_part).is_empty());
}

#[tokio::test]
async fn for_a_forgotten_password_it_ends_the_sessions_and_keeps_the_second_factor() {
    let app = TestApp::start().await;
    let user = app.admin.user(&[], None).await;
    let (_, recovery_codes) = enrol(&app.admin, &user).await;
    let token = app.admin.reinvite(&user.id).await;
    assert!(user.is_signed_in().await);

    app.anonymous().accept(&token, CHOSEN).await.data();

    assert!(!user.is_signed_in().await);
    assert_eq!(
        user.try_sign_in(&user.email, PASSWORD, None).await.code(),
        "UNAUTHENTICATED"
    );
    assert_eq!(
        user.try_sign_in(&user.email, CHOSEN, None).await.code(),
        "MFA_REQUIRED"
    );
    user.try_sign_in(&user.email, CHOSEN, Some(&text(&recovery_codes[0])))
        .await
        .data();
}

#[tokio::test]
async fn it_ends_when_it_is_replaced_or_outdated_or_runs_out() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let user = admin.user(&[], None).await;

    let token = admin.reinvite(&user.id).await;
    let next = admin.reinvite(&user.id).await;
    assert_ended(&app, &token, "replaced").await;
    user.data(&format!(
        r#"mutation {{ changePassword(currentPassword: "{PASSWORD}", newPassword: "{PASSWORD}") }}"#
    ))
    .await;
    assert_ended(&app, &next, "they remembered").await;

    let token = admin.reinvite(&user.id).await;
    admin
        .update("User", &user.id, json!({ "password": PASSWORD }))
        .await
        .data();
    assert_ended(&app, &token, "a password was set").await;

    let token = admin.reinvite(&user.id).await;
    admin
        .update("User", &user.id, json!({ "active": false }))
        .await
        .data();
    assert_eq!(admin.try_reinvite(&user.id).await.code(), "CONFLICT");
    admin
        .update("User", &user.id, json!({ "active": true }))
        .await
        .data();
    assert_ended(&app, &token, "disabled for a while").await;

    let early = text(&admin.invite(json!({})).await["token"]);
    let late = admin.reinvite(&user.id).await;
    app.clock.advance(Duration::from_mins(72 * 60 - 1));
    app.anonymous().accept(&early, CHOSEN).await.data();
    app.clock.advance(Duration::from_mins(1));
    assert_ended(&app, &late, "after 72 hours").await;
}

#[tokio::test]
async fn it_ends_for_good_once_the_user_holds_more_than_the_inviter() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let own = json!(["user_admin.create", "company.fetch"]);
    let inviter = admin.user_with(json!({ "permissions": own })).await;
    let role = admin.role(&["company.fetch"], None).await;
    let stronger = admin.role(&["audit.read"], None).await;
    let invite = async || {
        let invitation = inviter.invite(json!({ "roleIds": [role] })).await;
        (text(&invitation["userId"]), text(&invitation["token"]))
    };

    let (id, token) = invite().await;
    admin
        .update("User", &id, json!({ "permissions": ["company.fetch"] }))
        .await
        .data();
    app.anonymous().accept(&token, CHOSEN).await.data();

    let (id, token) = invite().await;
    admin.change_membership("assignRole", &id, &stronger).await.data();
    admin
        .change_membership("unassignRole", &id, &stronger)
        .await
        .data();
    assert_ended(&app, &token, "a stronger role").await;

    let (_, token) = invite().await;
    admin
        .update("Role", &role, json!({ "permissions": ["company.*"] }))
        .await
        .data();
    admin
        .update("Role", &role, json!({ "permissions": ["company.fetch"] }))
        .await
        .data();
    assert_ended(&app, &token, "their role grew").await;

    let (_, token) = invite().await;
    admin
        .update(
            "User",
            &inviter.id,
            json!({ "permissions": ["user_admin.create"] }),
        )
        .await
        .data();
    admin
        .update("User", &inviter.id, json!({ "permissions": own }))
        .await
        .data();
    assert_ended(&app, &token, "the inviter lost a node").await;

    let token = text(&inviter.invite(json!({})).await["token"]);
    admin
        .update("User", &inviter.id, json!({ "active": false }))
        .await
        .data();
    assert_ended(&app, &token, "the inviter has left").await;
}

#[tokio::test]
async fn inviting_is_judged_like_setting_a_password() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let manager = admin.user(&["user_admin.*", "api_key.*"], None).await;
    let stronger = admin.user(&["audit.read"], None).await;
    let weaker = admin.user(&[], None).await;
    let key = manager
        .api_key(json!({ "name": "k", "permissions": ["user_admin.*"] }))
        .await;
    let role = admin.role(&["audit.read"], None).await;
    for refused in [
        manager.try_invite(json!({ "roleIds": [role] })).await,
        manager.try_reinvite(&stronger.id).await,
        manager.try_reinvite(&manager.id).await,
        key.try_invite(json!({})).await,
        key.try_reinvite(&weaker.id).await,
    ] {
        assert_eq!(refused.code(), "FORBIDDEN");
    }
    assert_eq!(
        manager.try_invite(json!({ "email": weaker.email })).await.fault(),
        ("CONFLICT", "email")
    );
    assert_eq!(app.database.count("users").await, 4);
    assert_eq!(app.database.count("invitations").await, 0);
}

#[tokio::test]
async fn wrong_tokens_throttle_their_address() {
    let app = TestApp::start().await;
    let token = text(&app.admin.invite(json!({})).await["token"]);
    let browser = app.anonymous().seen_from("192.0.2.9");
    for number in 0..30 {
        assert_eq!(
            browser.accept(&format!("{token}{number}"), CHOSEN).await.code(),
            "UNAUTHENTICATED"
        );
    }
    assert_eq!(browser.accept(&token, CHOSEN).await.code(), "RATE_LIMITED");
    app.anonymous().accept(&token, CHOSEN).await.data();
}

#[tokio::test]
async fn a_planted_moved_prolonged_or_replayed_invitation_is_refused() {
    let app = TestApp::start().await;
    let database = &app.database;
    let victim = app.admin.user(&["*"], None).await;
    let thief = app.admin.user(&[], None).await;

    let own = app.admin.reinvite(&thief.id).await;
    database
        .execute(&format!("UPDATE invitations SET user_id = '{}'", victim.id))
        .await;
    assert_ended(&app, &own, "moved").await;
    assert_ended(
        &app,
        &own.replace(&thief.id, &victim.id),
        "moved, with the id to match",
    )
    .await;
    assert_logged(&victim.id);

    let own = app.admin.reinvite(&thief.id).await;
    database
        .execute("UPDATE invitations SET expires_at = expires_at + 1")
        .await;
    assert_ended(&app, &own, "prolonged").await;

    let used = app.admin.reinvite(&victim.id).await;
    database
        .execute("CREATE TABLE kept AS SELECT * FROM invitations")
        .await;
    app.anonymous().accept(&used, PASSWORD).await.data();
    database
        .execute("DELETE FROM invitations; INSERT INTO invitations SELECT * FROM kept")
        .await;
    assert_ended(&app, &used, "put back").await;
}
