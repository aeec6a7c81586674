//! The flags, on the real binary.

use std::time::Duration;

use super::*;

fn command_for(database: &Database, provider: &Provider, flags: &[&str]) -> std::process::Command {
    let mut command = database.command(&[&["serve"], flags].concat());
    command.envs([
        ("TTSCM_PUBLIC_URL", "https://vault.example.com/ttscm/"),
        ("TTSCM_OIDC_ISSUER", &format!("{}/", provider.address)),
        ("TTSCM_OIDC_CLIENT_ID", CLIENT_ID),
        ("TTSCM_OIDC_CLIENT_SECRET", CLIENT_SECRET),
    ]);
    command
}

fn password_from(reset: &str) -> &str {
    reset.split_whitespace().last().unwrap()
}

#[tokio::test]
async fn a_setting_that_cannot_work_stops_the_start() {
    let database = Database::sqlite();
    let complete = [
        "--oidc-client-id",
        "id",
        "--public-url",
        "https://vault.example.com",
    ];
    let with_issuer = |issuer| [&["--oidc-issuer", issuer][..], &complete].concat();
    for (flags, cause) in [
        (with_issuer("http://provider.invalid"), "must be HTTPS"),
        (with_issuer("http://localhost.provider.invalid"), "must be HTTPS"),
        (
            with_issuer("https://provider.invalid/.well-known/openid-configuration"),
            "give the issuer",
        ),
        (
            with_issuer("https://provider.invalid")[..4].to_vec(),
            "needs --public-url",
        ),
        (
            vec!["--oidc-issuer", "https://provider.invalid"],
            "--oidc-client-id",
        ),
        (vec!["--oidc-scopes", "email"], "`openid` among them"),
        (vec!["--public-url", "vault.example.com"], "give an address"),
        (vec!["--no-password-sign-in"], "nobody could sign in"),
    ] {
        assert_contains(
            &database.run(&[&["serve"], &flags[..]].concat()).await.failure(),
            &[cause],
        );
    }
    assert!(!database.data_dir().exists());
}

#[tokio::test]
async fn over_https_the_provider_s_certificate_must_be_trusted() {
    let tls = [
        "--tls-cert",
        &fixture("tls/server.pem"),
        "--tls-key",
        &fixture("tls/server.key"),
    ];
    let provider = Provider::start(&tls).await;
    let database = Database::new().await;
    let serve_trusting = async |authority: &str| {
        let mut command = command_for(
            &database,
            &provider,
            &["--cors-origin", "https://app.example.com"],
        );
        command.env("SSL_CERT_FILE", fixture(authority));
        Server::start(&database, command).await
    };

    let server = serve_trusting("tls/other-ca.pem").await;
    assert_unusable(&server.anonymous().begin(REDIRECT_URI, None).await, "certificate");
    assert_contains(&server.log(), &["single sign-on does not work"]);

    let server = serve_trusting("tls/ca.pem").await;
    let admin = server.admin().await;
    admin
        .map_groups(&admin.role(&["user.read"], None).await, &["staff"])
        .await
        .data();
    let trip = provider.approve(
        &admin.begin("https://app.example.com/back", None).await,
        staff("technician"),
    );
    let user = admin.with_session(&admin.finish(&trip).await.data()["session"]);
    assert_eq!(user.nodes_held().await, json!(["user.read"]));
    assert!(!server.log().contains("s3cr"));
}

#[tokio::test]
async fn with_passwords_off_only_the_one_from_a_reset_works_and_for_a_day() {
    let office = Office::open().await;
    let database = &office.app.database;
    let token = text(&office.app.admin.invite(json!({})).await["token"]);
    let flags = ["--no-password-sign-in", "--require-mfa"];
    let server = Server::start(database, command_for(database, &office.provider, &flags)).await;
    let browser = server.anonymous();
    let options = browser
        .data("{ signInOptions { password singleSignOn mfaRequired } }")
        .await;
    assert_eq!(
        options["signInOptions"],
        json!({ "password": false, "singleSignOn": "127.0.0.1", "mfaRequired": true })
    );

    let right = browser.try_sign_in(ADMIN_EMAIL, PASSWORD, None).await;
    assert_refused(&right, "passwords are switched off");
    assert_eq!(
        right.body,
        browser
            .try_sign_in("nobody@example.com", "wrong", None)
            .await
            .body
    );
    assert_refused(
        &browser.accept(&token, PASSWORD).await,
        "passwords are switched off",
    );
    let trip = Trip {
        invitation: Some(token),
        ..office.provider.trip(&browser, staff("technician")).await
    };
    // The provider answers for the second factor of those who come through it.
    let user = browser.with_session(&browser.finish(&trip).await.data()["session"]);
    assert_eq!(user.nodes_held().await, json!(["user.read"]));

    let reset = database
        .run(&["admin", "reset", "--email", ADMIN_EMAIL])
        .await
        .success();
    browser.sign_in(ADMIN_EMAIL, password_from(&reset)).await;
    let rules = SignInRules {
        refuses_passwords: true,
        ..rules_for(&office.provider, |_| {})
    };
    office.app.clock.advance(Duration::from_hours(24));
    let later = office.app.restarted_with(rules).await;
    assert_refused(
        &later.try_sign_in(ADMIN_EMAIL, password_from(&reset), None).await,
        "switched off",
    );
}

#[tokio::test]
async fn without_a_provider_there_is_no_single_sign_on() {
    let app = TestApp::start().await;
    let options = app
        .anonymous()
        .data("{ signInOptions { password singleSignOn } }")
        .await;
    assert_eq!(
        options["signInOptions"],
        json!({ "password": true, "singleSignOn": null })
    );
    assert_eq!(app.anonymous().begin(REDIRECT_URI, None).await.code(), "CONFLICT");
}

#[tokio::test]
async fn identities_groups_and_invitations_survive_a_rotation_and_a_backup() {
    let office = Office::open().await;
    let database = &office.app.database;
    let user = office.sign_on(staff("technician")).await;
    let token = text(&office.app.admin.invite(json!({})).await["token"]);
    database.run(&["keys", "rotate"]).await.success();
    let backup = database.folder().join("backup").display().to_string();
    database.run(&["backup", &backup]).await.success();

    let copy = Database::new().await;
    copy.use_key(database.key_file());
    copy.run(&["restore", &backup]).await.success();

    let server = Server::start(&copy, command_for(&copy, &office.provider, &[])).await;
    let browser = server.anonymous();
    let trip = office.provider.trip(&browser, staff("technician")).await;
    let again = browser.with_session(&browser.finish(&trip).await.data()["session"]);
    assert_eq!(again.data("{ me { id } }").await["me"]["id"], user.id);
    browser.accept(&token, PASSWORD).await.data();
    assert!(!server.log().contains("integrity"), "{}", server.log());
}
