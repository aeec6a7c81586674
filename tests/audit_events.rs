//! What the audit log records.

use std::time::Duration;

use crate::support::*;

#[tokio::test]
async fn a_reveal_is_recorded_with_who_and_where_but_no_value_and_outlives_both() {
    let app = TestApp::start().await;
    let user = app.admin.user(&["*"], None).await;
    let company = app.admin.company("A").await;
    let credential = user
        .credential(
            &company,
            "A",
            &[("username", "plain jewels"), ("password", "crown jewels")],
        )
        .await;
    let key = user.api_key(json!({ "name": "k", "permissions": ["*"] })).await;
    key.seen_from("192.0.2.7").reveal(&credential).await.data();
    for (field, id) in [
        ("deleteUser", &user.id),
        ("deleteCredential", &credential),
        ("purgeCredential", &credential),
    ] {
        app.admin.mutate(field, id).await.data();
    }
    let events = app.admin.events(&format!(r#"actorId: "{}""#, user.id)).await;
    let reveal = json!({
        "action": "credential.secure_values.read", "allowed": true, "actorId": user.id, "actorName": user.email, "apiKeyId": key.id,
        "companyId": company, "targetId": credential, "targetVersion": 1, "ipAddress": "192.0.2.7", "detail": "password", "count": 1,
    });
    assert_eq!(events[0], reveal);
    assert_eq!(
        pluck(&json!(events[1..]), "action"),
        ["api_key.create", "credential.create", "session.sign_in"]
    );
    assert_eq!(
        app.database
            .count("audit_events WHERE detail LIKE '%jewels%'")
            .await,
        0
    );
}

#[tokio::test]
async fn nothing_is_revealed_or_changed_if_its_event_cannot_be_written() {
    let app = TestApp::start().await;
    let credential = app
        .admin
        .credential(
            &app.admin.company("A").await,
            "A",
            &[("totp", "JBSWY3DPEHPK3PXP")],
        )
        .await;
    app.database
        .execute("ALTER TABLE audit_events RENAME TO gone")
        .await;
    for secret in ["secureValues { value }", "totp { code }"] {
        let reply = app
            .admin
            .query(&format!(
                r#"{{ credential(id: "{credential}") {{ it: {secret} }} }}"#
            ))
            .await;
        assert_eq!(
            (reply.code(), &reply.body["data"]["credential"]["it"]),
            ("INTERNAL", &Value::Null)
        );
        assert!(
            !reply.message().contains("audit_events"),
            "the database's words stay in the log"
        );
        let id = reply.header("x-request-id");
        assert_eq!(reply.error()["extensions"]["requestId"], id);
        assert!(
            log::lines_with(id)
                .iter()
                .any(|line| line.contains("audit_events"))
        );
    }
    assert_eq!(
        app.admin
            .try_create("Company", json!({ "name": "B" }))
            .await
            .code(),
        "INTERNAL"
    );
    app.database
        .execute("ALTER TABLE gone RENAME TO audit_events")
        .await;
    app.admin.reveal(&credential).await.data();
    assert_eq!(app.database.count("companies").await, 1);
}

#[tokio::test]
async fn repeated_refusals_in_a_request_are_one_event() {
    let app = TestApp::start().await;
    let user = app
        .admin
        .user(&["company.fetch", "company.fetch.many"], None)
        .await;
    for name in ["A", "B", "C"] {
        app.admin.company(name).await;
    }
    user.query("{ companies { nodes { address { city } again: address { city } } } }")
        .await;
    user.mutate("deleteCredential", ABSENT).await;
    let events = json!(app.admin.events(&format!(r#"actorId: "{}""#, user.id)).await[..2]);
    assert_eq!(
        pluck(&events, "action"),
        ["credential.delete", "company.fetch.address"]
    );
    assert_eq!(
        (pluck(&events, "allowed"), pluck(&events, "count")),
        (vec![json!(false); 2], vec![json!(1), json!(6)])
    );
    assert_eq!(events[0]["targetId"], ABSENT);
}

#[tokio::test]
async fn strangers_cannot_flood_the_log() {
    let app = TestApp::start().await;
    let before = app.database.count("audit_events").await;
    for _ in 0..20 {
        app.anonymous().query("{ companies { totalCount } }").await;
        app.anonymous()
            .with_authorization("Bearer nonsense")
            .is_signed_in()
            .await;
        app.anonymous().refresh().await;
    }
    assert_eq!(app.database.count("audit_events").await, before + 3);
    app.clock.advance(Duration::from_mins(5));
    app.app.flush_counted_events(false).await.unwrap();
    assert_eq!(
        pluck(&json!(app.admin.events("").await[..6]), "count"),
        [19, 19, 19, 1, 1, 1]
    );
}

#[tokio::test]
async fn events_page_newest_first_and_filter_by_time() {
    let app = TestApp::start().await;
    let mut companies = Vec::new();
    let mut instants = Vec::new();
    for name in ["A", "B", "C"] {
        instants.push(app.clock.now());
        companies.push(app.admin.company(name).await);
    }
    let between = app
        .admin
        .events(&format!(r#"since: "{}", until: "{}""#, instants[1], instants[2]))
        .await;
    assert_eq!(pluck(&json!(between), "targetId"), [companies[1].as_str()]);
    let query = "query($after: String) { auditEvents(first: 2, after: $after) { nodes { targetId } pageInfo { endCursor } } }";
    let first = app.admin.call(query, json!({})).await.data()["auditEvents"].clone();
    assert_eq!(
        pluck(&first["nodes"], "targetId"),
        [companies[2].as_str(), &companies[1]]
    );
    let second = app
        .admin
        .call(query, json!({ "after": first["pageInfo"]["endCursor"] }))
        .await
        .data();
    assert_eq!(second["auditEvents"]["nodes"][0]["targetId"], companies[0]);
}

#[tokio::test]
async fn a_refusal_names_its_target_and_company() {
    let app = TestApp::start().await;
    let own = app.admin.company("Own").await;
    let other = app.admin.company("Other").await;
    let near = app.admin.credential(&own, "A", &[]).await;
    let far = app.admin.credential(&other, "B", &[]).await;
    let user = app
        .admin
        .user(&["credential.fetch", "credential.update"], Some(&[&own]))
        .await;
    user.reveal(&near).await;
    user.mutate("deleteCredential", &near).await;
    assert_eq!(
        user.update("Credential", &far, json!({})).await.code(),
        "NOT_FOUND"
    );
    let events = json!(app.admin.events(&format!(r#"actorId: "{}""#, user.id)).await[..3]);
    assert_eq!(
        pluck(&events, "action"),
        [
            "credential.update",
            "credential.delete",
            "credential.secure_values.read"
        ]
    );
    assert_eq!(pluck(&events, "targetId"), [far.as_str(), &near, &near]);
    assert_eq!(pluck(&events, "companyId"), [other.as_str(), &own, &own]);
    assert_eq!(pluck(&events, "allowed"), [false; 3]);
}

// Dropping a SQLite statement blocks until it ends, which takes this runtime.
#[tokio::test(flavor = "multi_thread")]
async fn a_refusal_is_recorded_though_the_client_hangs_up() {
    let app = TestApp::start().await;
    let user = app.admin.user(&["company.fetch.many"], None).await;
    let before = app.app.statements();
    let mut request = Box::pin(user.query("{ roles { totalCount } companies { totalCount } }"));
    // The second statement is for `companies`, which starts after `roles` was refused.
    while futures_util::FutureExt::now_or_never(&mut request).is_none() && app.app.statements() < before + 2 {
        tokio::task::yield_now().await;
    }
    drop(request);
    eventually("the refusal is recorded", async || {
        app.database
            .count("audit_events WHERE action = 'role.list'")
            .await
            == 1
    })
    .await;
}

#[tokio::test]
async fn a_change_of_access_says_what_it_was_and_a_leavers_attempts_name_them() {
    let app = TestApp::start().await;
    let user = app.admin.user(&["*"], Some(&[])).await;
    let key = user.api_key(json!({ "name": "k", "permissions": [] })).await;
    app.admin
        .update(
            "User",
            &user.id,
            json!({ "active": false, "companyScope": { "mode": "ALL" } }),
        )
        .await
        .data();
    assert!(
        !user.seen_from("192.0.2.1").is_signed_in().await && !key.seen_from("192.0.2.2").is_signed_in().await
    );
    let events = json!(app.admin.events("").await[..3]);
    assert_eq!(pluck(&events, "targetId"), [key.id.as_str(), &user.id, &user.id]);
    assert_eq!(events[2]["detail"], "active: false, companyScope: all");
}

#[tokio::test]
async fn renewals_can_be_left_out_but_a_refused_one_stays() {
    let app = TestApp::start().await;
    let user = app.admin.user(&["user.read"], None).await;
    user.refresh().await.data();
    user.data("mutation { signOut }").await;
    assert_eq!(user.refresh().await.code(), "UNAUTHENTICATED");

    let renewals = r#"action: "session.refresh""#;
    assert_eq!(app.admin.events(renewals).await.len(), 2);
    let left = app
        .admin
        .events(&format!("{renewals}, withoutRenewals: true"))
        .await;
    assert_eq!(left.len(), 1);
    assert_eq!(left[0]["allowed"], false);
    let all = app.admin.events("withoutRenewals: false").await;
    assert_eq!(
        app.admin.events("withoutRenewals: true").await.len(),
        all.len() - 1
    );
}
