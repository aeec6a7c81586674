//! Listing sessions, and ending them one by one.

use std::time::Duration;

use axum::http::HeaderValue;

use crate::support::*;

async fn sessions_of(client: &Client) -> Value {
    client
        .data("{ mySessions { id createdAt lastUsedAt ipAddress userAgent current } }")
        .await["mySessions"]
        .clone()
}

async fn own_session(client: &Client) -> String {
    let sessions = sessions_of(client).await;
    text(
        &sessions
            .as_array()
            .unwrap()
            .iter()
            .find(|session| session["current"] == true)
            .unwrap()["id"],
    )
}

async fn sign_in_with(browser: &Client, email: &str, user_agent: &[u8]) -> Client {
    let query = format!(
        r#"mutation {{ signIn(email: "{email}", password: "{PASSWORD}") {{ accessToken refreshToken }} }}"#
    );
    let mut request = Client::request(&query, json!({}));
    request
        .headers_mut()
        .insert("user-agent", HeaderValue::from_bytes(user_agent).unwrap());
    browser.with_session(&browser.send(request).await.data()["signIn"])
}

#[tokio::test]
async fn a_user_sees_their_live_sessions_and_ends_one() {
    let app = TestApp::start().await;
    let desk = app.admin.user(&[], None).await;
    let odd_name = [b"Phone\t\xff ".as_slice(), &[b'x'; 300]].concat();
    let phone = sign_in_with(&desk.seen_from("192.0.2.4"), &desk.email, &odd_name).await;

    let sessions = sessions_of(&desk).await;
    assert_eq!(pluck(&sessions, "current"), [false, true]);
    assert_eq!(pluck(&sessions, "ipAddress"), ["192.0.2.4", "127.0.0.1"]);
    assert_eq!(
        pluck(&sessions, "userAgent"),
        [json!(format!("Phone\u{fffd} {}", "x".repeat(248))), Value::Null]
    );
    let query = format!(
        r#"{{ user(id: "{}") {{ lastSignInAt sessions {{ id current }} }} }}"#,
        desk.id
    );
    let seen_by_admin = &app.admin.data(&query).await["user"];
    assert_eq!(seen_by_admin["lastSignInAt"], sessions[0]["createdAt"]);
    assert_eq!(pluck(&seen_by_admin["sessions"], "id"), pluck(&sessions, "id"));
    assert_eq!(pluck(&seen_by_admin["sessions"], "current"), [false, false]);

    let id = text(&sessions[0]["id"]);
    desk.mutate("revokeSession", &id).await.data();

    let elsewhere = app.another_instance().await.admin;
    assert!(!phone.via(&elsewhere).is_signed_in().await);
    assert_eq!(phone.refresh().await.code(), "UNAUTHENTICATED");
    assert_eq!(desk.mutate("revokeSession", &id).await.code(), "NOT_FOUND");
    let event = &app
        .admin
        .events(r#"action: "session.revoke", allowed: true"#)
        .await[0];
    assert_eq!([&event["actorId"], &event["targetId"]], [&desk.id, &desk.id]);

    app.clock.advance(Duration::from_hours(8));
    let next_day = desk.sign_in(&desk.email, PASSWORD).await;
    assert_eq!(pluck(&sessions_of(&next_day).await, "current"), [true]);
}

#[tokio::test]
async fn ending_another_s_session_is_judged_like_editing_them() {
    let app = TestApp::start().await;
    let manager = app.admin.user(&["user_admin.modify"], None).await;
    let weaker = app.admin.user(&[], None).await;
    let stronger = app.admin.user(&["api_key.*"], None).await;
    let key = stronger
        .api_key(json!({ "name": "k", "permissions": ["api_key.*"] }))
        .await;
    let of_stronger = own_session(&stronger).await;

    let without_the_node = weaker.mutate("revokeSession", &of_stronger).await;
    assert_eq!(
        without_the_node.error()["extensions"]["missing"],
        json!(["user_admin.modify"])
    );
    assert_eq!(
        manager.mutate("revokeSession", &of_stronger).await.code(),
        "FORBIDDEN"
    );
    assert_eq!(
        key.mutate("revokeSession", &of_stronger).await.code(),
        "FORBIDDEN"
    );
    assert_eq!(key.query("{ mySessions { id } }").await.code(), "FORBIDDEN");
    assert_eq!(
        app.anonymous().mutate("revokeSession", &of_stronger).await.code(),
        "UNAUTHENTICATED"
    );
    assert!(stronger.is_signed_in().await);
    assert_eq!(
        app.admin
            .events(r#"action: "session.revoke", allowed: false"#)
            .await
            .len(),
        4
    );

    manager
        .mutate("revokeSession", &own_session(&weaker).await)
        .await
        .data();
    assert!(!weaker.is_signed_in().await);
}
