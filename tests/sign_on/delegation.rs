//! Nobody gets more than a caller holds by way of the provider, or keeps it after the provider has taken it away.

use std::time::Duration;

use super::*;

#[tokio::test]
async fn a_scoped_manager_cannot_lift_the_scope_that_holds_a_group_s_role_in() {
    let office = Office::open().await;
    let admin = &office.app.admin;
    let company = admin.company("A").await;
    admin
        .update("Role", &office.role, json!({ "permissions": ["credential.*"] }))
        .await
        .data();
    let user = office.sign_on(staff("technician")).await;
    let only_one = json!({ "companyScope": { "mode": "ONLY", "companyIds": [company] } });
    admin.update("User", &user.id, only_one).await.data();
    let manager = admin
        .user(&["user_admin.*", "credential.*"], Some(&[&company]))
        .await;
    // Their next sign-in brings the role back, so taking it away first is no way round.
    manager
        .change_membership("unassignRole", &user.id, &office.role)
        .await
        .data();

    let all = json!({ "companyScope": { "mode": "ALL" } });
    let widened = manager.update("User", &user.id, all.clone()).await;
    assert_eq!(widened.code(), "FORBIDDEN");
    assert_contains(widened.message(), &["groups at the provider"]);
    admin.update("User", &user.id, all).await.data();
}

#[tokio::test]
async fn a_scope_follows_an_identity_however_that_loses_its_user() {
    let office = Office::open().await;
    let admin = &office.app.admin;
    let company = admin.company("Own").await;
    admin.company("Other").await;
    admin
        .update(
            "Role",
            &office.role,
            json!({ "permissions": ["company.fetch.many"] }),
        )
        .await
        .data();
    let as_time = |time: u32| with(staff("tom"), json!({ "email": format!("tom{time}@example.com") }));
    let comes_back = async |time: u32| {
        let user = office.sign_on(as_time(time)).await;
        assert_eq!(user.company_names().await, ["Own"], "{time}");
        user
    };
    let user = office.sign_on(as_time(0)).await;
    let only_one = json!({ "companyScope": { "mode": "ONLY", "companyIds": [company] } });
    admin.update("User", &user.id, only_one).await.data();

    admin.mutate("deleteUser", &user.id).await.data();
    let user = comes_back(1).await;

    let unlink = json!({ "resetSingleSignOn": true, "companyScope": { "mode": "ALL" } });
    admin.update("User", &user.id, unlink).await.data();
    let user = comes_back(2).await;

    admin
        .accept(&admin.reinvite(&user.id).await, PASSWORD)
        .await
        .data();
    let user = comes_back(3).await;

    let token = admin.reinvite(&user.id).await;
    office
        .try_with_invitation(&token, json!({ "sub": "second" }))
        .await
        .data();
    let token = text(&admin.invite(json!({})).await["token"]);
    let invited = office.try_with_invitation(&token, as_time(4)).await;
    assert_eq!(office.session_of(&invited).await.company_names().await, ["Own"]);
}

#[tokio::test]
async fn using_an_invitation_ends_the_other_way_in() {
    let office = Office::open().await;
    let admin = &office.app.admin;
    let browser = office.app.anonymous();
    let user = admin.user(&[], None).await;
    let inviter = json!({ "sub": "inviter" });

    let token = admin.reinvite(&user.id).await;
    office.try_with_invitation(&token, inviter.clone()).await.data();
    assert_eq!(
        browser.try_sign_in(&user.email, PASSWORD, None).await.code(),
        "UNAUTHENTICATED"
    );

    browser
        .accept(&admin.reinvite(&user.id).await, PASSWORD)
        .await
        .data();
    assert_refused(&office.try_sign_on(inviter).await, "none of your groups");
    browser.sign_in(&user.email, PASSWORD).await;
}

#[tokio::test]
async fn a_password_cannot_make_a_key_that_would_have_roles_from_groups() {
    let office = Office::open().await;
    let user = office.sign_on(staff("technician")).await;
    let by_hand = json!({ "password": PASSWORD, "permissions": ["api_key.*"] });
    office.app.admin.update("User", &user.id, by_hand).await.data();
    let create = r#"mutation { createApiKey(input: { name: "k", permissions: [] }) { token } }"#;

    let by_password = user.sign_in("technician@example.com", PASSWORD).await;
    assert_contains(by_password.query(create).await.message(), &["roles from groups"]);
    office.sign_on(staff("technician")).await.data(create).await;
}

#[tokio::test]
async fn a_borrower_cannot_give_by_hand_what_a_group_gave() {
    let office = Office::open().await;
    let admin = &office.app.admin;
    let user = office.sign_on(staff("technician")).await;
    let borrower = admin.user(&[], None).await;
    let until = office.app.clock.now() + Duration::from_mins(10);
    admin
        .lend(
            &borrower.id,
            &admin.role(&["*"], None).await,
            Some(until.to_string()),
        )
        .await
        .data();

    for reply in [
        borrower
            .change_membership("assignRole", &user.id, &office.role)
            .await,
        borrower
            .update("User", &user.id, json!({ "permissions": ["user.read"] }))
            .await,
    ] {
        assert_contains(reply.message(), &["only for a time"]);
    }
}

#[tokio::test]
async fn an_administrator_by_group_does_not_count_as_the_last_one() {
    let office = Office::open().await;
    let admin = &office.app.admin;
    admin
        .update("Role", &office.role, json!({ "permissions": ["*"] }))
        .await
        .data();
    let by_group = office.sign_on(staff("boss")).await;
    let by_hand = text(&admin.data("{ me { id } }").await["me"]["id"]);

    assert_eq!(by_group.mutate("deleteUser", &by_hand).await.code(), "CONFLICT");
}
