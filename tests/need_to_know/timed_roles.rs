//! Roles that end by themselves.

use std::time::Duration;

use super::*;
use crate::support::log::assert_logged;

fn in_minutes(app: &TestApp, minutes: u64) -> Option<String> {
    Some((app.clock.now() + Duration::from_mins(minutes)).to_string())
}

async fn ends_of(admin: &Client, user: &Client) -> Value {
    let data = admin
        .data(&format!(
            r#"{{ user(id: "{}") {{ roleAssignments {{ until }} }} }}"#,
            user.id
        ))
        .await;
    pluck(&data["user"]["roleAssignments"], "until").into()
}

#[tokio::test]
async fn a_role_ends_at_its_instant_on_every_instance_and_for_keys() {
    let app = TestApp::start().await;
    app.clock.stop_at(app.clock.now());
    let admin = &app.admin;
    let role = admin.role(&["audit.read"], None).await;
    let user = admin.user(&["api_key.create", "api_key.read"], None).await;
    let until = in_minutes(&app, 1);
    assert_eq!(
        admin.lend(&user.id, &role, in_minutes(&app, 0)).await.fault(),
        ("BAD_USER_INPUT", "until")
    );
    admin.lend(&user.id, &role, until.clone()).await.data();
    let key = user
        .api_key(json!({ "name": "k", "permissions": ["audit.read"] }))
        .await;
    let key = key.via(&app.another_instance().await.admin);
    assert_contains(
        &text(&admin.events(r#"action: "user_admin.modify""#).await[0]["detail"]),
        &[until.as_ref().unwrap()],
    );

    app.clock.advance(Duration::from_micros(59_999_999));
    assert_eq!(key.nodes_held().await, json!(["audit.read"]));
    let why = user
        .data(r#"{ checkPermissions(nodes: ["audit.read"]) { grants { until } } }"#)
        .await;
    assert_eq!(why["checkPermissions"][0]["grants"], json!([{ "until": until }]));
    app.clock.advance(Duration::from_micros(1));

    assert_eq!(key.nodes_held().await, json!([]));
    assert_eq!(
        user.query("{ auditEvents { totalCount } }").await.code(),
        "FORBIDDEN"
    );
    assert_eq!(ends_of(admin, &user).await, json!([]));
    let members = admin
        .data(&format!(
            r#"{{ role(id: "{role}") {{ users {{ totalCount }} }} }}"#
        ))
        .await;
    assert_eq!(members["role"]["users"]["totalCount"], 0);
}

#[tokio::test]
async fn assigning_again_sets_the_end_and_a_role_that_stays_keeps_it() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let role = admin.role(&["audit.read"], None).await;
    let other = admin.role(&[], None).await;
    let user = admin.user_with(json!({ "roleIds": [role] })).await;
    for until in [in_minutes(&app, 5), None, in_minutes(&app, 1)] {
        admin.lend(&user.id, &role, until.clone()).await.data();
        assert_eq!(ends_of(admin, &user).await, json!([until]));
    }
    let end = ends_of(admin, &user).await[0].clone();

    admin
        .update("User", &user.id, json!({ "roleIds": [role, other] }))
        .await
        .data();

    assert_eq!(ends_of(admin, &user).await, json!([end, null]));
    app.database
        .execute(&format!(
            "UPDATE memberships SET until = NULL WHERE role_id = '{role}'"
        ))
        .await;
    assert_eq!(user.nodes_held().await, json!([]));
    assert_logged(&user.id);
}

#[tokio::test]
async fn what_is_held_for_a_time_cannot_be_handed_out() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("A").await;
    let everything = admin.role(&["*"], None).await;
    let auditing = admin.role(&["audit.read"], Some(&[&company])).await;
    let stand_in = admin.user(&["company.fetch"], None).await;
    admin
        .lend(&stand_in.id, &everything, in_minutes(&app, 10))
        .await
        .data();
    let key = stand_in
        .api_key(json!({ "name": "k", "permissions": ["*"] }))
        .await;
    let plain = admin.user(&[], None).await;
    let borrower = admin.user(&[], None).await;
    admin
        .lend(&borrower.id, &auditing, in_minutes(&app, 2))
        .await
        .data();
    let scoped = admin.user(&["audit.read"], Some(&[&company])).await;
    let disabled = admin.user(&["audit.read"], None).await;
    admin
        .update("User", &disabled.id, json!({ "active": false }))
        .await
        .data();
    let all = json!({ "companyScope": { "mode": "ALL" } });
    let new_user =
        json!({ "email": "new@example.com", "name": "New", "password": PASSWORD, "roleIds": [auditing] });

    for (number, reply) in [
        stand_in.lend(&stand_in.id, &everything, None).await,
        stand_in
            .lend(&stand_in.id, &everything, in_minutes(&app, 11))
            .await,
        key.lend(&stand_in.id, &everything, None).await,
        stand_in
            .update("User", &stand_in.id, json!({ "permissions": ["*"] }))
            .await,
        stand_in.lend(&plain.id, &auditing, in_minutes(&app, 1)).await,
        stand_in.lend(&borrower.id, &auditing, in_minutes(&app, 3)).await,
        stand_in
            .update("User", &plain.id, json!({ "roleIds": [auditing] }))
            .await,
        stand_in.update("User", &scoped.id, all.clone()).await,
        stand_in
            .update("User", &disabled.id, json!({ "active": true }))
            .await,
        stand_in
            .update("User", &scoped.id, json!({ "password": PASSWORD }))
            .await,
        stand_in
            .update("User", &borrower.id, json!({ "password": PASSWORD }))
            .await,
        stand_in.try_reinvite(&scoped.id).await,
        stand_in.try_create("User", new_user).await,
        stand_in.try_invite(json!({ "roleIds": [auditing] })).await,
        stand_in
            .try_create(
                "Role",
                json!({ "moniker": "r", "title": "r", "permissions": ["audit.read"] }),
            )
            .await,
        stand_in.update("Role", &auditing, all).await,
        stand_in
            .update("Role", &auditing, json!({ "permissions": ["role.read"] }))
            .await,
        stand_in.map_groups(&auditing, &["own"]).await,
    ]
    .iter()
    .enumerate()
    {
        assert_eq!(reply.code(), "FORBIDDEN", "{number}");
        assert_contains(reply.message(), &["only for a time"]);
    }

    // They can hand out what is theirs for good, and take away what they hold now.
    stand_in
        .update(
            "User",
            &scoped.id,
            json!({ "permissions": ["audit.read", "company.fetch"] }),
        )
        .await
        .data();
    stand_in
        .update("Role", &auditing, json!({ "title": "Renamed" }))
        .await
        .data();
    stand_in
        .lend(&borrower.id, &auditing, in_minutes(&app, 1))
        .await
        .data();
    stand_in
        .update("User", &scoped.id, json!({ "active": false }))
        .await
        .data();
    stand_in
        .change_membership("unassignRole", &stand_in.id, &everything)
        .await
        .data();
}

#[tokio::test]
async fn someone_s_timed_role_shields_them_and_makes_no_last_administrator() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let me = admin.data("{ me { id roles { id } } }").await;
    let own_id = text(&me["me"]["id"]);
    let everything = text(&me["me"]["roles"][0]["id"]);
    let stand_in = admin.user(&[], None).await;
    let manager = admin.user(&["user_admin.*"], None).await;
    admin
        .lend(&stand_in.id, &everything, in_minutes(&app, 1))
        .await
        .data();

    assert_eq!(manager.try_reinvite(&stand_in.id).await.code(), "FORBIDDEN");
    assert_eq!(
        admin
            .lend(&own_id, &everything, in_minutes(&app, 60))
            .await
            .code(),
        "CONFLICT"
    );
    assert_eq!(stand_in.mutate("deleteUser", &own_id).await.code(), "CONFLICT");
    assert_eq!(
        admin
            .change_membership("unassignRole", &own_id, &everything)
            .await
            .code(),
        "CONFLICT"
    );

    app.clock.advance(Duration::from_mins(1));
    manager.reinvite(&stand_in.id).await;
}

#[tokio::test]
async fn a_loan_cannot_be_doubled_to_outlast_being_taken_back() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let everything = admin.role(&["*"], None).await;
    let domain = admin.role(&["restricted.domain-admin"], None).await;
    let borrower = admin.user(&[], None).await;
    let until = in_minutes(&app, 10);
    admin.lend(&borrower.id, &everything, until.clone()).await.data();

    assert_contains(
        borrower.lend(&borrower.id, &domain, until).await.message(),
        &["only for a time"],
    );
    borrower
        .lend(&borrower.id, &everything, in_minutes(&app, 5))
        .await
        .data();
}

#[tokio::test]
async fn a_borrower_can_take_from_a_disabled_user_but_neither_add_nor_enable() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let borrower = admin.user(&[], None).await;
    admin
        .lend(
            &borrower.id,
            &admin.role(&["*"], None).await,
            in_minutes(&app, 10),
        )
        .await
        .data();
    let role = admin.role(&["audit.read"], None).await;
    let leaver = admin
        .user_with(json!({ "permissions": ["credential.*"], "roleIds": [role] }))
        .await;
    admin
        .update("User", &leaver.id, json!({ "active": false }))
        .await
        .data();

    borrower
        .update("User", &leaver.id, json!({ "name": "Gone", "roleIds": [] }))
        .await
        .data();
    for gain in [json!({ "roleIds": [role] }), json!({ "active": true })] {
        assert_contains(
            borrower.update("User", &leaver.id, gain).await.message(),
            &["only for a time"],
        );
    }
}
