//! Access is judged for each event, and a dead caller's socket closes.

use std::time::Duration;

use ttscm::service::context::SignInRules;

use super::*;

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_change_goes_only_to_those_who_may_list_its_record_in_its_company() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let listener = app.listen(&[]).await;
    let (own, other) = (admin.company("Own").await, admin.company("Other").await);
    let nodes: [(&str, &[&str]); 3] = [
        ("Company", &["company.fetch.many"]),
        (
            "Configuration",
            &["company.fetch", "company.fetch.configurations"],
        ),
        ("Credential", &["credential.fetch.many"]),
    ];
    let mut sockets = Vec::new();
    for (record_type, nodes) in nodes {
        let user = admin.user(nodes, Some(&[&own])).await;
        sockets.push((record_type, listener.following(&user, CHANGES).await));
    }
    let key = admin.api_key(json!({ "name": "narrow", "permissions": ["credential.fetch.many"], "companyScope": { "mode": "EXCEPT", "companyIds": [other] } })).await;
    sockets.push(("Credential", listener.following(&key, CHANGES).await));

    for company in [&other, &own, &other, &own] {
        touch(admin, company).await;
        admin.configuration(company, "Switch").await;
        admin.credential(company, "Router", &[]).await;
    }
    for (record_type, mut socket) in sockets {
        for _ in 0..2 {
            let change = socket.event().await;
            assert_eq!(
                (text(&change["recordType"]), text(&change["companyId"])),
                (record_type.to_owned(), own.clone())
            );
        }
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_narrowed_scope_and_the_end_of_a_timed_role_hold_from_the_next_event() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let (kept, lost, lent) = (
        admin.company("Kept").await,
        admin.company("Lost").await,
        admin.company("Lent").await,
    );
    let nodes = ["company.fetch.many", "audit.read"];
    let user = admin.user(&[], None).await;
    let lasting = admin.role(&nodes, Some(&[&kept, &lost])).await;
    admin
        .change_membership("assignRole", &user.id, &lasting)
        .await
        .data();
    let timed = admin.role(&nodes, Some(&[&lent])).await;
    let until = app.clock.now() + Duration::from_mins(5);
    let lend = format!(
        r#"mutation {{ assignRole(userId: "{}", roleId: "{timed}", until: "{until}") {{ id }} }}"#,
        user.id
    );
    admin.data(&lend).await;
    let listener = app.listen(&[]).await;
    let mut changes = listener.following(&user, CHANGES).await;
    let mut events = listener.following(&user, EVENTS).await;
    let mut expect = async |companies: &[&String]| {
        for company in [&lost, &lent, &kept] {
            touch(admin, company).await;
        }
        for company in companies {
            assert_eq!(changes.event().await["companyId"], **company);
            assert_eq!(events.event().await["node"]["companyId"], **company);
        }
    };

    expect(&[&lost, &lent, &kept]).await;
    let narrowed = json!({ "companyScope": { "mode": "ONLY", "companyIds": [kept] } });
    admin.update("Role", &lasting, narrowed).await.data();
    expect(&[&lent, &kept]).await;
    app.clock.advance(Duration::from_mins(6));
    expect(&[&kept]).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_audit_feed_needs_its_node_at_the_start_and_ever_after() {
    let app = TestApp::start().await;
    let listener = app.listen(&[]).await;
    let user = app.admin.user(&["audit.read"], None).await;
    let mut socket = listener.following(&user, EVENTS).await;

    app.admin
        .update("User", &user.id, json!({ "permissions": ["company.*"] }))
        .await
        .data();
    assert_eq!(socket.error().await["missing"], json!(["audit.read"]));
    socket.subscribe("1", EVENTS).await;
    assert_eq!(socket.error().await["missing"], json!(["audit.read"]));

    let refusals = app.admin.events(r#"action: "audit.read", allowed: false"#).await;
    assert_eq!(pluck(&json!(refusals), "actorId"), [user.id.as_str(); 2]);
}

/// The events that one read has fetched wait in memory until the client takes them.
#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn events_that_were_read_before_a_narrowing_are_not_sent_after_it() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let (lost, kept) = (admin.company("Lost").await, admin.company("Kept").await);
    let user = admin.user(&["audit.read"], Some(&[&lost, &kept])).await;
    let cursor = super::audit_feed::newest_cursor(admin).await;
    admin.many_credentials(&lost, 60).await;
    touch(admin, &kept).await;
    let mut socket = app.listen(&[]).await.socket(&user).await;

    let wide = super::limits::wide("companyId");
    let query =
        format!(r#"subscription {{ auditEvents(after: "{cursor}") {{ node {{ companyId {wide} }} }} }}"#);
    socket.subscribe("1", &query).await;
    socket.event().await;
    let narrowed = json!({ "companyScope": { "mode": "ONLY", "companyIds": [kept] } });
    admin.update("User", &user.id, narrowed).await.data();

    let mut already_on_their_way = 1;
    while socket.event().await["node"]["companyId"] == lost {
        already_on_their_way += 1;
    }
    assert!(already_on_their_way < 60);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_socket_closes_when_its_session_key_or_user_is_revoked_on_another_instance() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let other_instance = app.another_instance().await;
    let listener = other_instance.listen(&[]).await;
    let mut bystander = listener.socket(admin).await;

    let user = admin.user(&["*"], None).await;
    let mut socket = listener.socket(&user).await;
    user.data("mutation { signOut }").await;
    assert_eq!(socket.close_code().await, 4403);

    let user = admin.sign_in(&user.email, PASSWORD).await;
    let mut socket = listener.following(&user, CHANGES).await;
    user.refresh().await.data();
    app.clock.advance(Duration::from_mins(2));
    assert_eq!(user.refresh().await.code(), "UNAUTHENTICATED");
    assert_eq!(socket.close_code().await, 4403);

    let owner = admin.user(&["*"], None).await;
    let input = json!({ "name": "feed", "permissions": ["*"] });
    let (revoked, orphaned) = (owner.api_key(input.clone()).await, owner.api_key(input).await);
    let mut of_revoked = listener.following(&revoked, EVENTS).await;
    owner.mutate("revokeApiKey", &revoked.id).await.data();
    assert_eq!(of_revoked.close_code().await, 4403);
    let mut of_orphaned = listener.following(&orphaned, CHANGES).await;
    admin
        .update("User", &owner.id, json!({ "active": false }))
        .await
        .data();
    admin.company("After the revocation").await;
    assert_eq!(of_orphaned.close_code().await, 4403);

    bystander.expect_nothing_more().await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_socket_closes_when_its_key_or_token_expires_and_is_no_use_of_its_session() {
    let app = TestApp::start().await;
    let listener = app.listen(&[]).await;
    let expiry = app.clock.now() + Duration::from_mins(5);
    let key = app
        .admin
        .api_key(json!({ "name": "brief", "permissions": [], "expiresAt": expiry.to_string() }))
        .await;
    let company = app.admin.company("Acme").await;
    let user = app.admin.user(&["*"], None).await;
    let last_use = format!(r#"{{ user(id: "{}") {{ sessions {{ lastUsedAt }} }} }}"#, user.id);
    let before = app.admin.data(&last_use).await;
    let mut of_key = listener.socket(&key).await;
    let mut of_token = listener.following(&user, CHANGES).await;

    app.clock.advance(Duration::from_mins(6));
    assert_eq!(of_key.close_code().await, 4403);
    let expected = touch(&app.admin, &company).await;
    assert_eq!(of_token.event().await, expected);
    assert_eq!(app.admin.data(&last_use).await, before);

    app.clock.advance(Duration::from_mins(10));
    assert_eq!(of_token.close_code().await, 4403);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn someone_who_must_enrol_first_can_follow_nothing() {
    let rules = SignInRules {
        requires_second_factor: true,
        ..SignInRules::default()
    };
    let app = TestApp::with_rules(rules).await;
    let mut socket = app.listen(&[]).await.socket(&app.admin).await;
    for query in [CHANGES, EVENTS] {
        socket.subscribe("1", query).await;
        assert_eq!(socket.error().await["code"], "MFA_ENROLMENT_REQUIRED");
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_mutation_under_way_when_the_token_expires_is_answered_before_the_close() {
    let app = TestApp::start().await;
    let listener = app.listen(&[]).await;
    let mut idle = listener.socket(&app.admin).await;
    let mut writing = listener.socket(&app.admin).await;
    let held = app.database.hold_writes().await;
    writing
        .subscribe(
            "1",
            r#"mutation { createCompany(input: { name: "Once" }) { id } }"#,
        )
        .await;
    writing.result_of("{ __typename }").await;

    app.clock.advance(Duration::from_mins(16));
    assert_eq!(idle.close_code().await, 4403);
    writing.subscribe("2", "{ __typename }").await;
    drop(held);

    assert!(writing.event().await["id"].is_string());
    assert_eq!(writing.receive().await["type"], "complete");
    assert_eq!(writing.close_code().await, 4403);
}
