//! Passwords, the throttle and the second factor.

use std::time::Duration;

use futures_util::future::join_all;

use crate::support::*;

const WRONG: &str = "not the password";

#[tokio::test]
async fn an_unknown_email_a_wrong_password_and_a_disabled_user_get_one_answer_for_the_same_work() {
    let app = TestApp::start().await;
    let disabled = app.admin.user(&[], None).await;
    app.admin
        .update("User", &disabled.id, json!({ "active": false }))
        .await
        .data();
    let mut outcomes = Vec::new();
    for (email, password) in [
        (ADMIN_EMAIL, WRONG),
        ("hunter2@typed.here", WRONG),
        (&disabled.email, PASSWORD),
    ] {
        let before = app.app.statements();
        outcomes.push((
            app.anonymous().try_sign_in(email, password, None).await.body,
            app.app.statements() - before,
        ));
    }
    assert_eq!(
        outcomes[0].0["errors"][0]["extensions"]["code"],
        "UNAUTHENTICATED"
    );
    assert!(
        outcomes.iter().all(|outcome| *outcome == outcomes[0]),
        "{outcomes:?}"
    );
    let events = json!(app.admin.events(r#"action: "session.sign_in""#).await);
    assert_eq!(pluck(&events, "allowed")[..3], [false; 3]);
    assert!(!events.to_string().contains("hunter2"));
}

#[tokio::test]
async fn guesses_sent_at_once_to_two_instances_in_any_letter_case_are_throttled_for_a_while() {
    let app = TestApp::start().await;
    let instances = [app.anonymous(), app.another_instance().await.anonymous()];
    let guess = async |number: usize| {
        let email = if number.is_multiple_of(3) {
            "ADMIN@Example.com"
        } else {
            ADMIN_EMAIL
        };
        instances[number % 2]
            .seen_from(&format!("192.0.2.{number}"))
            .try_sign_in(email, WRONG, None)
            .await
    };
    let replies = join_all((0..24).map(guess)).await;
    assert_eq!(
        replies
            .iter()
            .filter(|reply| reply.code() == "UNAUTHENTICATED")
            .count(),
        10
    );

    let stranger = app.anonymous().seen_from("192.0.2.200");
    let locked = stranger.try_sign_in(ADMIN_EMAIL, PASSWORD, None).await;
    assert_eq!(locked.code(), "RATE_LIMITED");
    assert!((1..=300).contains(&locked.error()["extensions"]["retryAfter"].as_i64().unwrap()));
    app.anonymous().sign_in(ADMIN_EMAIL, PASSWORD).await; // from where the owner has signed in before
    app.clock.advance(Duration::from_mins(5));
    stranger.sign_in(ADMIN_EMAIL, PASSWORD).await;
}

#[tokio::test]
async fn one_network_is_throttled_across_accounts_and_its_flood_is_one_counted_event() {
    let app = TestApp::start().await;
    let guess = async |number: usize| {
        let stranger = app.anonymous().seen_from(&format!("2001:db8::{number}"));
        stranger
            .try_sign_in(&format!("user{number}@example.com"), WRONG, None)
            .await
            .code()
            .to_owned()
    };
    for number in 0..80 {
        assert_eq!(
            guess(number).await,
            if number < 30 {
                "UNAUTHENTICATED"
            } else {
                "RATE_LIMITED"
            }
        );
    }
    app.clock.advance(Duration::from_mins(5));
    app.app.flush_counted_events(false).await.unwrap();
    let events = app.admin.events(r#"action: "session.sign_in""#).await;
    let throttled: Vec<&Value> = events
        .iter()
        .filter(|event| event["detail"] == "throttled")
        .collect();
    assert_eq!(pluck(&json!(throttled), "count"), [49, 1]);
}

#[tokio::test]
async fn x_forwarded_for_counts_only_behind_a_trusted_proxy() {
    let app = TestApp::with_flags(&["--trusted-proxy", "10.0.0.0/8"]).await;
    for (peer, header, expected) in [
        ("192.0.2.1", "203.0.113.9", "192.0.2.1"),
        ("10.0.0.1", "198.51.100.1, 203.0.113.9, 10.0.0.2", "203.0.113.9"),
        ("10.0.0.1", "203.0.113.9:4711", "203.0.113.9"),
        ("10.0.0.1", "198.51.100.1, nonsense", "10.0.0.1"),
    ] {
        let mut request = Client::request(
            r#"mutation { createCompany(input: { name: "A" }) { id } }"#,
            json!({}),
        );
        request
            .headers_mut()
            .insert("x-forwarded-for", header.parse().unwrap());
        app.admin.seen_from(peer).send(request).await.data();
        assert_eq!(app.admin.events("").await[0]["ipAddress"], expected);
    }
}

#[tokio::test]
async fn a_stolen_session_cannot_guess_the_password_without_limit() {
    let app = TestApp::start().await;
    let change = format!(
        r#"mutation {{ changePassword(currentPassword: "{WRONG}", newPassword: "another password") }}"#
    );
    for attempt in 0..11 {
        assert_eq!(
            app.admin.query(&change).await.code(),
            if attempt < 10 {
                "BAD_USER_INPUT"
            } else {
                "RATE_LIMITED"
            }
        );
    }
}

/// Enrols `user`, and returns a credential that gives their codes, and their recovery codes.
pub async fn enrol(admin: &Client, user: &Client) -> (String, Value) {
    let enrolment = &user
        .data(&format!(
            r#"mutation {{ beginMfa(password: "{PASSWORD}") {{ secret uri }} }}"#
        ))
        .await["beginMfa"];
    assert!(text(&enrolment["uri"]).contains(&text(&enrolment["secret"])));
    let phone = admin
        .credential(
            &admin.company("Phones").await,
            "App",
            &[("totp", &text(&enrolment["uri"]))],
        )
        .await;
    assert_eq!(
        user.query(r#"mutation { confirmMfa(code: "abc") }"#)
            .await
            .fault(),
        ("BAD_USER_INPUT", "code")
    );
    let confirmed = user
        .data(&format!(
            r#"mutation {{ confirmMfa(code: "{}") }}"#,
            code_of(admin, &phone).await
        ))
        .await;
    (phone, confirmed["confirmMfa"].clone())
}

async fn code_of(admin: &Client, phone: &str) -> String {
    text(
        &admin
            .data(&format!(
                r#"{{ credential(id: "{phone}") {{ totp {{ code }} }} }}"#
            ))
            .await["credential"]["totp"]["code"],
    )
}

#[tokio::test]
async fn no_code_works_twice_even_at_once() {
    let app = TestApp::start().await;
    let user = app.admin.user(&["user.read"], None).await;
    let (phone, recovery) = enrol(&app.admin, &user).await;
    assert_eq!(user.data("{ me { mfaEnabled } }").await["me"]["mfaEnabled"], true);
    assert_eq!(
        user.try_sign_in(&user.email, PASSWORD, None).await.code(),
        "MFA_REQUIRED"
    );
    assert_eq!(
        user.try_sign_in(&user.email, WRONG, None).await.code(),
        "UNAUTHENTICATED"
    );

    app.clock.advance(Duration::from_secs(60));
    for code in [
        code_of(&app.admin, &phone).await,
        text(&recovery[0]).to_uppercase(),
    ] {
        let replies = join_all([(); 3].map(|()| user.try_sign_in(&user.email, PASSWORD, Some(&code)))).await;
        assert_eq!(
            replies
                .iter()
                .filter(|reply| reply.body.get("errors").is_none())
                .count(),
            1
        );
    }
    let disable =
        |code: &Value| format!(r#"mutation {{ disableMfa(password: "{PASSWORD}", code: {code}) }}"#);
    assert_eq!(
        user.query(&disable(&recovery[0])).await.fault(),
        ("BAD_USER_INPUT", "code")
    );
    user.data(&disable(&recovery[1])).await;
    user.sign_in(&user.email, PASSWORD).await;
}

#[tokio::test]
async fn wrong_codes_are_throttled_and_an_administrator_can_reset_the_factor() {
    let app = TestApp::start().await;
    let user = app.admin.user(&[], None).await;
    enrol(&app.admin, &user).await;
    let mut codes = Vec::new();
    for _ in 0..11 {
        // Asking without a code must not wipe the count.
        user.try_sign_in(&user.email, PASSWORD, None).await;
        codes.push(
            user.try_sign_in(&user.email, PASSWORD, Some("abcdef"))
                .await
                .code()
                .to_owned(),
        );
    }
    assert_eq!(
        (codes[0].as_str(), codes[10].as_str()),
        ("UNAUTHENTICATED", "RATE_LIMITED")
    );
    app.admin
        .update("User", &user.id, json!({ "resetMfa": true }))
        .await
        .data();
    app.clock.advance(Duration::from_mins(5));
    user.sign_in(&user.email, PASSWORD).await;
}

#[tokio::test]
async fn a_right_password_is_no_failed_attempt_though_the_call_fails() {
    let app = TestApp::start().await;
    let query = format!(r#"mutation {{ disableMfa(password: "{PASSWORD}", code: "000000") }}"#);
    for _ in 0..11 {
        assert_eq!(app.admin.query(&query).await.code(), "CONFLICT");
    }
}

#[tokio::test]
async fn a_password_is_the_same_composed_and_decomposed() {
    let app = TestApp::start().await;
    let spellings = [
        "gr\u{fc}ne W\u{ed}ese 2031",
        "gru\u{308}ne Wi\u{301}ese 2031",
        "gr\u{fc}ne Wi\u{301}ese 2031",
    ];
    let user = app.admin.user(&[], None).await;
    for set in spellings {
        app.admin
            .update("User", &user.id, json!({ "password": set }))
            .await
            .data();
        for typed in spellings {
            app.anonymous().sign_in(&user.email, typed).await;
        }
    }
    let without_marks = app
        .anonymous()
        .try_sign_in(&user.email, "grune Wiese 2031", None)
        .await;
    assert_eq!(without_marks.code(), "UNAUTHENTICATED");
}

#[tokio::test]
async fn a_password_set_by_an_administrator_ends_that_account_s_lockout_and_no_other() {
    let app = TestApp::start().await;
    let user = app.admin.user(&[], None).await;
    // The user has signed in from the first address, so that has a count of its own.
    let known = app.anonymous();
    let new = app.anonymous().seen_from("192.0.2.1");
    for (client, email) in [
        (&known, user.email.as_str()),
        (&new, &user.email),
        (&new, ADMIN_EMAIL),
    ] {
        for _ in 0..10 {
            client.try_sign_in(email, WRONG, None).await.error();
        }
        assert_eq!(
            client.try_sign_in(email, PASSWORD, None).await.code(),
            "RATE_LIMITED"
        );
    }

    app.admin
        .update("User", &user.id, json!({ "password": "a new password" }))
        .await
        .data();

    known.sign_in(&user.email, "a new password").await;
    new.sign_in(&user.email, "a new password").await;
    assert_eq!(
        new.try_sign_in(ADMIN_EMAIL, PASSWORD, None).await.code(),
        "RATE_LIMITED"
    );
}

#[tokio::test]
async fn a_right_password_never_counts_whatever_else_fails() {
    let app = TestApp::start().await;
    let user = app.admin.user(&["user.*"], None).await;
    let update_me = |input: &str| {
        format!(r#"mutation {{ updateMe(input: {{ {input}, currentPassword: "{PASSWORD}" }}) {{ id }} }}"#)
    };
    for (mutation, code) in [
        (update_me(&format!(r#"email: "{ADMIN_EMAIL}""#)), "CONFLICT"),
        (
            update_me(r#"email: "new@example.com", name: """#),
            "BAD_USER_INPUT",
        ),
        (
            format!(r#"mutation {{ disableMfa(password: "{PASSWORD}", code: "000000") }}"#),
            "CONFLICT",
        ),
    ] {
        assert_eq!(user.query(&mutation).await.code(), code);
    }
    assert_eq!(app.database.count("throttles WHERE attempts > 0").await, 0);
}

#[tokio::test]
async fn a_whole_office_signs_in_at_once_from_one_address() {
    let app = TestApp::start().await;
    let anonymous = app.anonymous();
    join_all((0..40).map(|_| anonymous.sign_in(ADMIN_EMAIL, PASSWORD))).await;
    assert_eq!(app.database.count("sessions").await, 41);
}

#[tokio::test]
async fn a_sign_in_that_races_with_a_new_password_leaves_no_session() {
    let app = TestApp::start().await;
    let other = app.another_instance().await.anonymous();
    for _ in 0..5 {
        let user = app.admin.user(&[], None).await;
        let sign_ins = join_all((0..4).map(|_| other.try_sign_in(&user.email, PASSWORD, None)));
        let change = app
            .admin
            .update("User", &user.id, json!({ "password": "a new password" }));
        tokio::join!(sign_ins, change).1.data();
        assert_eq!(
            app.database
                .count(&format!("sessions WHERE user_id = '{}'", user.id))
                .await,
            0
        );
    }
}

#[tokio::test]
async fn an_email_too_long_for_a_qr_code_still_gets_a_second_factor() {
    let app = TestApp::start().await;
    let email = format!("{}@example.com", "𠮷".repeat(243));
    let user = json!({ "email": email, "name": "Long", "password": PASSWORD });
    app.admin.create("User", user).await;
    let user = app.anonymous().sign_in(&email, PASSWORD).await;
    let begin = |field: &str| format!(r#"mutation {{ beginMfa(password: "{PASSWORD}") {{ {field} }} }}"#);
    assert!(user.data(&begin("secret")).await["beginMfa"]["secret"].is_string());
    let refused = user.query(&begin("qrCodeSvg")).await;
    assert_eq!(refused.code(), "CONFLICT");
    assert_contains(refused.message(), &["too long for a QR code"]);
}
