//! Which user someone from the provider is.

use super::*;
use crate::sign_in::enrol;

async fn me(client: &Client) -> Value {
    client
        .data("{ me { id email name hasPassword hasSingleSignOn } }")
        .await["me"]
        .clone()
}

impl Office {
    pub(super) async fn try_with_invitation(&self, token: &str, claims: Value) -> Reply {
        let trip = Trip {
            invitation: Some(token.to_owned()),
            ..self.trip(claims).await
        };
        self.app.anonymous().finish(&trip).await
    }
}

#[tokio::test]
async fn a_first_sign_in_makes_a_user_only_for_a_mapped_group() {
    let office = Office::open().await;
    let options = office
        .app
        .anonymous()
        .data("{ signInOptions { password singleSignOn } }")
        .await;
    assert_eq!(
        options["signInOptions"],
        json!({ "password": true, "singleSignOn": "Test provider" })
    );
    for groups in [json!(["guests", "Staff"]), json!([]), json!(null)] {
        let reply = office
            .try_sign_on(with(staff("guest"), json!({ "groups": groups })))
            .await;
        assert_refused(&reply, "none of your groups");
    }
    assert_eq!(office.app.database.count("users").await, 1);

    let user = office.sign_on(staff("technician")).await;
    assert_eq!(
        me(&user).await,
        json!({ "id": user.id, "email": "technician@example.com", "name": "technician", "hasPassword": false, "hasSingleSignOn": true })
    );
    let events = json!(
        office
            .app
            .admin
            .events(&format!(r#"targetId: "{}""#, user.id))
            .await
    );
    assert_eq!(
        pluck(&events, "action"),
        ["session.sign_in", "user.provider_roles", "user.provision"]
    );
    assert_contains(
        &text(&events[2]["detail"]),
        &["subject technician at http://127.0.0.1"],
    );
    for password in ["", PASSWORD] {
        assert_refused(
            &user.try_sign_in("technician@example.com", password, None).await,
            "wrong email",
        );
    }

    office
        .app
        .admin
        .update("User", &user.id, json!({ "active": false }))
        .await
        .data();
    assert_refused(&office.try_sign_on(staff("technician")).await, "disabled");
}

#[tokio::test]
async fn an_identity_is_its_issuer_and_subject_and_never_its_email() {
    let office = Office::open().await;
    let first = office.sign_on(staff("technician")).await;
    let as_administrator = json!({ "email": ADMIN_EMAIL.to_uppercase(), "email_verified": true });
    assert_eq!(
        office
            .sign_on(with(staff("technician"), as_administrator.clone()))
            .await
            .id,
        first.id
    );
    assert_eq!(me(&first).await["email"], "technician@example.com");
    assert_refused(
        &office
            .try_sign_on(with(staff("newcomer"), as_administrator))
            .await,
        "has this email already",
    );

    let other_provider = Provider::start(&[]).await;
    let browser = office
        .app
        .restarted_with(rules_for(&other_provider, |_| {}))
        .await;
    let trip = other_provider.trip(&browser, staff("technician")).await;
    assert_refused(&browser.finish(&trip).await, "has this email already");
}

#[tokio::test]
async fn a_verified_email_joins_a_user_once_where_that_is_switched_on() {
    let office = Office::with(|settings| settings.links_by_email = true).await;
    let admin = &office.app.admin;
    let input = json!({ "email": "strasse@example.com", "name": "Technician", "password": PASSWORD });
    let id = admin.create("User", input).await;
    let earlier_session = admin.sign_in("strasse@example.com", PASSWORD).await;
    let claims = |subject, changes| {
        with(
            with(staff(subject), json!({ "email": "Strasse@example.com" })),
            changes,
        )
    };
    for doubtful in [
        json!({}),
        json!({ "email_verified": false }),
        json!({ "email_verified": "false" }),
        json!({ "email_verified": true, "email": "straße@example.com" }),
        json!({ "email_verified": true, "email": null, "preferred_username": "strasse@example.com" }),
    ] {
        assert_refused(
            &office.try_sign_on(claims("own", doubtful)).await,
            "has this email already",
        );
    }
    // What userinfo has verified is another email.
    let other_email =
        json!({ "sub": "own", "email": "own@example.com", "email_verified": true, "groups": ["staff"] });
    office.provider.state().userinfo = Some(other_email.to_string());
    assert_refused(
        &office.try_sign_on(claims("own", json!({ "groups": null }))).await,
        "has this email already",
    );

    assert_eq!(
        office
            .sign_on(claims("own", json!({ "email_verified": "true" })))
            .await
            .id,
        id
    );
    assert!(!earlier_session.is_signed_in().await);
    assert_contains(
        &text(&admin.events(r#"action: "user.link""#).await[0]["detail"]),
        &["by a verified email"],
    );
    let second = office
        .try_sign_on(claims("second", json!({ "email_verified": true })))
        .await;
    assert_refused(&second, "has this email already");
}

#[tokio::test]
async fn an_invitation_joins_its_user_whatever_the_groups_and_email() {
    let office = Office::open().await;
    let admin = &office.app.admin;
    let outsider = json!({ "sub": "contractor", "email": "private@example.org" });
    let invitation = admin.invite(json!({ "roleIds": [office.role] })).await;
    let token = text(&invitation["token"]);

    let taken = office.sign_on(staff("technician")).await;
    assert_refused(
        &office.try_with_invitation(&token, staff("technician")).await,
        "belongs to another user",
    );
    assert_refused(
        &office
            .try_with_invitation(&format!("{token}x"), outsider.clone())
            .await,
        "invitation is invalid",
    );

    let begun = office.app.anonymous().begin(REDIRECT_URI, Some(&token)).await;
    assert!(!begun.body.to_string().contains(&token));
    let trip = office.provider.approve(&begun, outsider.clone());
    let user = office
        .session_of(&office.app.anonymous().finish(&trip).await)
        .await;
    assert_eq!(me(&user).await["id"], invitation["userId"]);
    assert_eq!(office.sign_on(outsider.clone()).await.id, user.id);
    assert_refused(
        &office
            .try_with_invitation(&token, json!({ "sub": "thief" }))
            .await,
        "invitation is invalid",
    );
    assert_eq!(admin.accept(&token, PASSWORD).await.code(), "UNAUTHENTICATED");

    // A new invitation replaces the identity, as for someone with a new account at the provider.
    let token = admin.reinvite(&user.id).await;
    office
        .try_with_invitation(&token, json!({ "sub": "new account" }))
        .await
        .data();
    assert!(!user.is_signed_in().await);
    assert_refused(&office.try_sign_on(outsider).await, "none of your groups");
    assert!(taken.is_signed_in().await);
}

#[tokio::test]
async fn an_invitation_does_not_spare_a_second_factor() {
    let office = Office::open().await;
    let browser = office.app.anonymous();
    let user = office.app.admin.user(&["user.read"], None).await;
    let (_, recovery_codes) = enrol(&office.app.admin, &user).await;
    let trip = Trip {
        invitation: Some(office.app.admin.reinvite(&user.id).await),
        ..office.trip(json!({ "sub": "technician" })).await
    };
    let with_code = |code: String| Trip {
        code: Some(code),
        ..trip.clone()
    };

    assert_eq!(browser.finish(&trip).await.code(), "MFA_REQUIRED");
    assert_refused(
        &browser.finish(&with_code("000000".to_owned())).await,
        "code is wrong",
    );
    assert_eq!(me(&user).await["hasSingleSignOn"], false);
    assert_refused(
        &office.try_sign_on(json!({ "sub": "technician" })).await,
        "none of your groups",
    );

    let elsewhere = office.app.another_instance().await.anonymous();
    let joined = office
        .session_of(&elsewhere.finish(&with_code(text(&recovery_codes[0]))).await)
        .await;
    assert_eq!(joined.id, user.id);
    assert_refused(
        &browser.finish(&with_code(text(&recovery_codes[1]))).await,
        "invalid, used or older",
    );
    // The invitation has ended their password, and a new one shows that the code is spent.
    office
        .app
        .admin
        .update("User", &user.id, json!({ "password": PASSWORD }))
        .await
        .data();
    let spent = browser
        .try_sign_in(&user.email, PASSWORD, Some(&text(&recovery_codes[0])))
        .await;
    assert_refused(&spent, "code is wrong");
    assert_eq!(office.sign_on(json!({ "sub": "technician" })).await.id, user.id);
}

#[tokio::test]
async fn an_administrator_can_part_a_user_from_their_identity() {
    let office = Office::open().await;
    let admin = &office.app.admin;
    let user = office.sign_on(staff("technician")).await;
    let key = admin.api_key(json!({ "name": "k", "permissions": ["*"] })).await;
    let input = json!({ "resetSingleSignOn": true });
    assert_eq!(
        key.update("User", &user.id, input.clone()).await.code(),
        "FORBIDDEN"
    );

    admin.update("User", &user.id, input).await.data();

    assert!(!user.is_signed_in().await);
    let stored = admin
        .data(&format!(
            r#"{{ user(id: "{}") {{ hasSingleSignOn roles {{ id }} }} }}"#,
            user.id
        ))
        .await;
    assert_eq!(stored["user"], json!({ "hasSingleSignOn": false, "roles": [] }));
    assert_refused(
        &office.try_sign_on(staff("technician")).await,
        "has this email already",
    );
}

#[tokio::test]
async fn two_first_sign_ins_at_once_make_one_user() {
    let office = Office::open().await;
    let instances = [
        office.app.anonymous(),
        office.app.another_instance().await.anonymous(),
    ];
    let trips = [
        office.trip(staff("technician")).await,
        office.trip(staff("technician")).await,
    ];
    let (first, second) = tokio::join!(instances[0].finish(&trips[0]), instances[1].finish(&trips[1]));
    first.data();
    second.data();
    assert_eq!(office.app.database.count("users").await, 2);
}
