//! What must never give a session.

use std::time::Duration;

use aws_lc_rs::hmac;
use futures_util::future::join_all;

use super::signer::{Signer, token};
use super::*;

#[tokio::test]
async fn a_token_that_the_provider_did_not_sign_is_refused() {
    let office = Office::open().await;
    type Forge = fn(&Signer, &Value) -> String;
    let forgeries: [(Forge, &str); 7] = [
        (
            |_, claims| token(&json!({ "alg": "none" }), claims, |_| Vec::new()),
            "algorithm is none",
        ),
        (
            |signer, claims| {
                let key = hmac::Key::new(hmac::HMAC_SHA256, signer.public_key());
                let header = with(signer.header(), json!({ "alg": "HS256" }));
                token(&header, claims, |message| {
                    hmac::sign(&key, message).as_ref().to_vec()
                })
            },
            "algorithm is HS256",
        ),
        (
            |signer, claims| token(&signer.header(), claims, |_| Vec::new()),
            "not signed by any",
        ),
        (
            |signer, claims| {
                token(&signer.header(), claims, |message| {
                    Signer::curve().signature(message)
                })
            },
            "not signed by any",
        ),
        (
            |_, claims| {
                let own = Signer::curve();
                let header = with(own.header(), json!({ "jwk": own.json_web_key(), "kid": null }));
                token(&header, claims, |message| own.signature(message))
            },
            "not signed by any",
        ),
        (
            |signer, claims| {
                let header = with(signer.header(), json!({ "crit": ["unknown"] }));
                token(&header, claims, |message| signer.signature(message))
            },
            "needs an extension",
        ),
        (|_, _| "no token".to_owned(), "is no JWT"),
    ];
    for (forge, cause) in forgeries {
        office.provider.state().issue = forge;
        assert_refused(&office.try_sign_on(staff("technician")).await, cause);
    }
    assert_eq!(office.app.database.count("users").await, 1);
}

#[tokio::test]
async fn a_signed_token_for_anything_but_this_sign_in_is_refused_and_audited() {
    let office = Office::open().await;
    let now = office.app.clock.now().seconds();
    let cases = [
        (json!({ "iss": "https://other.example.com" }), "another issuer"),
        (
            json!({ "iss": format!("{}/", office.provider.address) }),
            "another issuer",
        ),
        (json!({ "iss": null }), "another issuer"),
        (json!({ "aud": "another client" }), "another audience"),
        (json!({ "aud": null }), "another audience"),
        (json!({ "aud": [] }), "another audience"),
        (
            json!({ "aud": "another client", "azp": CLIENT_ID }),
            "another audience",
        ),
        (json!({ "nonce": "another" }), "nonce of another"),
        (json!({ "nonce": null }), "nonce of another"),
        (json!({ "exp": now - 61 }), "has expired"),
        (json!({ "exp": null }), "has expired"),
        (json!({ "nbf": now + 600 }), "not valid yet"),
        (json!({ "sub": "" }), "no usable subject"),
        (json!({ "sub": "a\u{0}b" }), "no usable subject"),
    ];
    for (changes, cause) in &cases {
        let mut claims = staff("technician");
        claims
            .as_object_mut()
            .unwrap()
            .extend(changes.as_object().unwrap().clone());
        assert_refused(&office.try_sign_on(claims).await, cause);
    }
    assert_eq!(office.app.database.count("users").await, 1);
    let refusals = office
        .app
        .admin
        .events(r#"action: "session.sign_in", allowed: false"#)
        .await;
    assert_eq!(refusals.len(), cases.len());
    assert_contains(&text(&refusals[0]["detail"]), &["no usable subject"]);
}

#[tokio::test]
async fn another_browser_s_code_is_refused() {
    let office = Office::open().await;
    let browser = office.app.anonymous();
    let code_of = |trip: &Trip| trip.callback.split(['=', '&']).nth(1).unwrap().to_owned();
    let with_code_of = |own: Trip, other: &Trip| Trip {
        callback: own.callback.replace(&code_of(&own), &code_of(other)),
        ..own
    };

    let own = office.trip(staff("own")).await;
    let other = office.trip(staff("other")).await;
    let whole_answer = Trip {
        callback: other.callback.clone(),
        ..own.clone()
    };
    assert_refused(&browser.finish(&whole_answer).await, "not for this ticket");
    assert_eq!(office.provider.count_requests("/token"), 0);
    assert_refused(&browser.finish(&with_code_of(own, &other)).await, "invalid_grant");

    // With a provider that ignores PKCE, the nonce still tells.
    office.provider.state().checks_pkce = false;
    let own = office.trip(staff("own")).await;
    let other = office.trip(staff("other")).await;
    assert_refused(
        &browser.finish(&with_code_of(own, &other)).await,
        "nonce of another",
    );
}

#[tokio::test]
async fn an_answer_that_was_meddled_with_or_says_no_is_refused() {
    let office = Office::open().await;
    let trip = office.trip(staff("technician")).await;
    let callback = &trip.callback;
    for (callback, cause) in [
        (format!("{callback}&code=second"), "`code` twice"),
        (
            format!("{callback}&iss=https://other.example.com"),
            "another issuer",
        ),
        (
            format!("{callback}&error=access_denied"),
            "answered with access_denied",
        ),
        (
            format!("{callback}&error=Call+0800+now"),
            "answered with something unknown",
        ),
        (callback.replace("code=", "other="), "has no code"),
        (callback.replace("state=", "other="), "not for this ticket"),
        (
            callback.replace("vault.example.com", "app.example.com"),
            "another address",
        ),
    ] {
        let meddled = Trip {
            callback,
            ..trip.clone()
        };
        assert_refused(&office.app.anonymous().finish(&meddled).await, cause);
    }
    let with_its_issuer = Trip {
        callback: format!("{callback}&iss={}", office.provider.address),
        ..trip.clone()
    };
    office.app.anonymous().finish(&with_its_issuer).await.data();
}

#[tokio::test]
async fn a_redirect_must_lie_under_an_address_that_the_operator_named() {
    let office = Office::open().await;
    let browser = office.app.anonymous();
    for look_alike in [
        "https://vault.example.com.evil.example/ttscm/",
        "https://vault.example.com@evil.example/ttscm/",
        "https://evil.example\\@vault.example.com/ttscm/",
        "https://user@vault.example.com/ttscm/",
        "https://evilvault.example.com/ttscm/",
        "https://vault.example.com:8443/ttscm/",
        "http://vault.example.com/ttscm/",
        "https://vault.example.com/",
        "https://vault.example.com/ttscm-evil/",
        "https://vault.example.com/ttscm/../evil",
        "https://vault.example.com/ttscm/%2e%2E/evil",
        "https://vault.example.com/ttscm/..%2Fevil",
        "https://vault.example.com/ttscm/..;/evil",
        "https://vault.example.com/ttscm/#fragment",
        "https://vаult.example.com/ttscm/",
        "//vault.example.com/ttscm/",
        "javascript://vault.example.com/ttscm/",
        "tauri://elsewhere/",
        &format!("https://app.example.com/{}", "a".repeat(2048)),
    ] {
        let reply = browser.begin(look_alike, None).await;
        assert_eq!(reply.fault(), ("BAD_USER_INPUT", "redirectUri"), "{look_alike}");
    }
    for allowed in [
        "https://vault.example.com/ttscm",
        "https://app.example.com",
        "tauri://localhost/back",
    ] {
        let trip = office
            .provider
            .approve(&browser.begin(allowed, None).await, staff("technician"));
        assert!(
            trip.callback.starts_with(&format!("{allowed}?")),
            "{}",
            trip.callback
        );
        browser.finish(&trip).await.data();
    }
}

#[tokio::test]
async fn a_ticket_works_once_for_ten_minutes_on_any_instance_and_across_a_rotation() {
    let office = Office::open().await;
    let instances = [
        office.app.anonymous(),
        office.app.another_instance().await.anonymous(),
    ];
    let trip = office.trip(staff("technician")).await;
    office.app.database.run(&["keys", "rotate"]).await.success();
    let replies = join_all((0..6).map(|number| instances[number % 2].finish(&trip))).await;
    let (admitted, refused): (Vec<_>, Vec<_>) =
        replies.iter().partition(|reply| reply.body["errors"].is_null());
    assert_eq!(admitted.len(), 1);
    refused
        .iter()
        .for_each(|reply| assert_refused(reply, "invalid, used or older"));
    assert_eq!(office.provider.count_requests("/token"), 1);

    let trip = office.trip(staff("technician")).await;
    let altered = Trip {
        ticket: format!("{}AAAA", &trip.ticket[..trip.ticket.len() - 4]),
        ..trip.clone()
    };
    assert_refused(&instances[0].finish(&altered).await, "invalid, used or older");
    // It works whatever the header holds, and on the instance that did not begin it.
    instances[1]
        .with_authorization("Bearer stale")
        .finish(&trip)
        .await
        .data();

    let trip = office.trip(staff("technician")).await;
    office.app.clock.advance(Duration::from_mins(10));
    assert_refused(&instances[0].finish(&trip).await, "invalid, used or older");
}

#[tokio::test]
async fn failures_throttle_their_address_and_hold_no_secret() {
    let office = Office::open().await;
    let browser = office.app.anonymous().seen_from("192.0.2.7");
    let trip = office.trip(staff("technician")).await;
    let wrong = Trip {
        callback: trip.callback.replace("state=", "state=x"),
        ..trip.clone()
    };
    for _ in 0..30 {
        assert_refused(&browser.finish(&wrong).await, "not for this ticket");
    }
    assert_eq!(browser.finish(&trip).await.code(), "RATE_LIMITED");
    assert_eq!(browser.begin(REDIRECT_URI, None).await.code(), "RATE_LIMITED");
    assert_eq!(
        browser.try_sign_in(ADMIN_EMAIL, PASSWORD, None).await.code(),
        "RATE_LIMITED"
    );
    office.app.anonymous().finish(&trip).await.data();

    let events = json!(office.app.admin.events("").await).to_string();
    let code = trip.callback.split(['=', '&']).nth(1).unwrap();
    for secret in [&trip.ticket, code, CLIENT_SECRET] {
        assert!(
            !events.contains(secret) && log::lines_with(secret).is_empty(),
            "{secret}"
        );
    }
}
