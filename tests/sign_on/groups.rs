//! Groups give roles.

use std::time::Duration;

use super::*;

fn in_groups(groups: &[&str]) -> Value {
    with(staff("technician"), json!({ "groups": groups }))
}

#[tokio::test]
async fn each_sign_in_follows_the_groups_and_leaves_roles_given_by_hand() {
    let office = Office::open().await;
    let admin = &office.app.admin;
    let by_hand = admin.role(&["role.read"], None).await;
    let both_ways = admin.role(&["company.fetch"], None).await;
    let by_group = admin.role(&["api_key.*"], None).await;
    admin.map_groups(&both_ways, &["field"]).await.data();
    admin.map_groups(&by_group, &["field"]).await.data();
    let user = office.sign_on(in_groups(&["staff", "field"])).await;
    for role in [&by_hand, &both_ways] {
        admin.change_membership("assignRole", &user.id, role).await.data();
    }
    let key = user
        .api_key(json!({ "name": "k", "permissions": ["api_key.read", "company.fetch"] }))
        .await;
    assert_eq!(key.nodes_held().await, json!(["company.fetch", "api_key.read"]));
    let ways = user
        .data("{ me { roleAssignments { byHand fromProvider } } }")
        .await;
    let ways = &ways["me"]["roleAssignments"];
    assert_eq!(pluck(ways, "byHand"), [false, true, true, false]);
    assert_eq!(pluck(ways, "fromProvider"), [true, false, true, true]);

    office.sign_on(in_groups(&[])).await;

    // The earlier session and the key lose them too.
    assert_eq!(user.nodes_held().await, json!(["company.fetch", "role.read"]));
    assert_eq!(key.nodes_held().await, json!(["company.fetch"]));
    let detail = text(&admin.events(r#"action: "user.provider_roles""#).await[0]["detail"]);
    assert_eq!(detail.matches("unassigned role").count(), 3, "{detail}");
    office.sign_on(in_groups(&["staff"])).await;
    assert_eq!(
        user.nodes_held().await,
        json!(["company.fetch", "role.read", "user.read"])
    );
}

#[tokio::test]
async fn a_group_that_is_dropped_from_a_role_stops_counting_at_once() {
    let office = Office::open().await;
    let admin = &office.app.admin;
    admin
        .map_groups(&office.role, &["staff", " field ", "field"])
        .await
        .data();
    let shown = admin
        .data(&format!(
            r#"{{ role(id: "{}") {{ providerGroups }} }}"#,
            office.role
        ))
        .await;
    assert_eq!(shown["role"]["providerGroups"], json!(["field", "staff"]));
    let in_both = office.sign_on(in_groups(&["staff", "field"])).await;
    let in_one = office.sign_on(staff("clerk")).await;

    admin.map_groups(&office.role, &["field"]).await.data();

    assert_eq!(in_both.nodes_held().await, json!(["user.read"]));
    assert_eq!(in_one.nodes_held().await, json!([]));
    assert_eq!(
        admin.events(r#"action: "role.provider_groups""#).await[0]["detail"],
        "groups: [field]"
    );
    for groups in [&[""][..], &["line\nbreak"], &["same"; 101]] {
        assert_eq!(
            admin.map_groups(&office.role, groups).await.fault(),
            ("BAD_USER_INPUT", "groups")
        );
    }
}

#[tokio::test]
async fn mapping_a_role_takes_all_that_it_grants() {
    let office = Office::open().await;
    let admin = &office.app.admin;
    let company = admin.company("A").await;
    let manager = admin
        .user(
            &["role.modify", "user_admin.modify", "company.fetch"],
            Some(&[&company]),
        )
        .await;
    for role in [
        admin.role(&["company.*"], Some(&[&company])).await,
        admin.role(&["company.fetch"], None).await,
    ] {
        assert_eq!(manager.map_groups(&role, &["own"]).await.code(), "FORBIDDEN");
    }
    let within = admin.role(&["company.fetch"], Some(&[&company])).await;
    manager.map_groups(&within, &["own"]).await.data();
}

#[tokio::test]
async fn such_a_session_ends_after_twelve_hours_however_busy_it_is() {
    let office = Office::open().await;
    let mut sessions = [
        office.sign_on(staff("technician")).await,
        office.app.admin.clone(),
    ];
    for _ in 0..2 {
        office.app.clock.advance(Duration::from_mins(359));
        for session in &mut sessions {
            *session = session.with_session(&session.refresh().await.data()["refreshSession"]);
        }
    }
    office.app.clock.advance(Duration::from_mins(2));
    let [by_provider, by_password] = sessions;
    assert!(!by_provider.is_signed_in().await);
    assert_eq!(by_provider.refresh().await.code(), "UNAUTHENTICATED");
    assert!(by_password.is_signed_in().await);
}

#[tokio::test]
async fn a_password_does_not_keep_roles_that_only_the_provider_vouches_for() {
    let office = Office::open().await;
    let admin = &office.app.admin;
    let user = office.sign_on(staff("technician")).await;
    let input = json!({ "password": PASSWORD, "permissions": ["role.read"] });
    admin.update("User", &user.id, input).await.data();

    let by_password = admin.sign_in("technician@example.com", PASSWORD).await;

    assert_eq!(by_password.nodes_held().await, json!(["role.read"]));
    assert_eq!(
        office.sign_on(staff("technician")).await.nodes_held().await,
        json!(["role.read", "user.read"])
    );
}
