//! Someone who can write the database, and has an account at the provider, gains nothing.

use super::*;
use crate::support::log::assert_logged;

#[tokio::test]
async fn a_planted_identity_gets_nobody_in_and_no_repair_vouches_for_it() {
    let office = Office::open().await;
    let admin = &office.app.admin;
    let victim = admin.user(&["*"], None).await;
    let plant = format!(
        "UPDATE users SET identity_issuer = '{}', identity_subject = 'thief' WHERE id = '{}'",
        office.provider.address, victim.id
    );
    let thief = json!({ "sub": "thief" });

    office.app.database.execute(&plant).await;
    assert_refused(&office.try_sign_on(thief.clone()).await, "integrity check");
    assert_logged(&victim.id);
    assert_eq!(admin.try_reinvite(&victim.id).await.code(), "CONFLICT");
    let repair = json!({ "email": victim.email, "password": PASSWORD, "active": true, "resetMfa": true, "companyScope": { "mode": "ALL" } });
    admin.update("User", &victim.id, repair).await.data();
    assert_refused(&office.try_sign_on(thief.clone()).await, "none of your groups");

    office.app.database.execute(&plant).await;
    office
        .app
        .database
        .run(&["admin", "reset", "--email", &victim.email])
        .await
        .success();
    assert_refused(&office.try_sign_on(thief).await, "none of your groups");
}

#[tokio::test]
async fn a_planted_group_gives_no_role_and_no_repair_vouches_for_it() {
    let office = Office::open().await;
    let admin = &office.app.admin;
    let role = admin.role(&["*"], None).await;
    office
        .app
        .database
        .execute(&format!(
            r#"UPDATE roles SET provider_groups = '["staff"]' WHERE id = '{role}'"#
        ))
        .await;

    assert_eq!(
        office.sign_on(staff("thief")).await.nodes_held().await,
        json!(["user.read"])
    );
    assert_logged(&role);
    assert_eq!(admin.map_groups(&role, &["other"]).await.code(), "CONFLICT");
    admin
        .update(
            "Role",
            &role,
            json!({ "moniker": "repaired", "companyScope": { "mode": "ALL" } }),
        )
        .await
        .data();
    assert_eq!(
        office.sign_on(staff("thief")).await.nodes_held().await,
        json!(["user.read"])
    );
}

#[tokio::test]
async fn a_role_from_a_group_cannot_be_made_to_stay_nor_its_session_to_last() {
    let office = Office::open().await;
    let database = &office.app.database;
    let user = office.sign_on(staff("technician")).await;
    let of_user = format!("WHERE user_id = '{}'", user.id);

    database
        .execute(&format!(
            "UPDATE memberships SET by_hand = true, provider_groups = NULL {of_user}"
        ))
        .await;
    assert_eq!(user.nodes_held().await, json!([]));
    // The next sign-in replaces the forged row, and takes nothing over from it.
    office.sign_on(staff("technician")).await;
    assert_eq!(
        database
            .count(&format!("memberships {of_user} AND NOT by_hand"))
            .await,
        1
    );

    database
        .execute(&format!("UPDATE sessions SET by_provider = false {of_user}"))
        .await;
    assert!(!user.is_signed_in().await);
}

#[tokio::test]
async fn a_planted_rescue_does_not_bring_a_password_back() {
    let office = Office::open().await;
    let user = office.app.admin.user(&[], None).await;
    let plant = format!(
        "UPDATE users SET rescued_until = {} WHERE id = '{}'",
        i64::MAX,
        user.id
    );
    office.app.database.execute(&plant).await;
    let rules = SignInRules {
        refuses_passwords: true,
        ..rules_for(&office.provider, |_| {})
    };
    let browser = office.app.restarted_with(rules).await;
    assert_refused(
        &browser.try_sign_in(&user.email, PASSWORD, None).await,
        "switched off",
    );
}
