//! A provider that is down, slow, or not what it should be.

use std::time::Duration;

use super::provider::Fault;
use super::*;

const DISCOVERY: &str = "/.well-known/openid-configuration";

#[tokio::test]
async fn while_the_provider_is_down_sessions_and_passwords_work_and_then_it_recovers() {
    let office = Office::open().await;
    let user = office.sign_on(staff("technician")).await;
    office.provider.state().faults.insert(DISCOVERY, Fault::Fails);
    office.app.clock.stop_at(office.app.clock.now());

    let restarted = office.app.another_instance().await;
    assert_eq!(
        office.provider.count_requests(DISCOVERY),
        1,
        "a start asks nothing of it"
    );
    for _ in 0..3 {
        assert_unusable(&restarted.anonymous().begin(REDIRECT_URI, None).await, "HTTP 502");
    }
    assert_eq!(office.provider.count_requests(DISCOVERY), 2);
    assert!(user.via(&restarted.admin).is_signed_in().await);
    user.via(&restarted.admin).refresh().await.data();
    assert_eq!(restarted.anonymous().get("/readyz").await.status, 200);

    office.provider.state().faults.clear();
    office.app.clock.advance(Duration::from_secs(2));
    restarted.anonymous().begin(REDIRECT_URI, None).await.data();
}

#[tokio::test]
async fn each_call_is_bounded_in_time_and_size_and_follows_no_redirect() {
    let office = Office::open().await;
    for (fault, cause) in [
        (Fault::Floods, "token endpoint sent more than 1 MiB"),
        (Fault::Redirects, "token endpoint answered with HTTP 302"),
        (Fault::Hangs, "token endpoint did not answer within 5 seconds"),
    ] {
        office.provider.state().faults.insert("/token", fault);
        assert_unusable(&office.try_sign_on(staff("technician")).await, cause);
    }
    assert_eq!(office.provider.count_requests("/elsewhere"), 0);
}

#[tokio::test]
async fn a_failing_userinfo_takes_no_roles_away() {
    let office = Office::open().await;
    office.provider.state().faults.insert("/userinfo", Fault::Fails);
    let user = office
        .sign_on(json!({ "sub": "technician", "groups": ["staff"] }))
        .await;
    assert_unusable(
        &office.try_sign_on(json!({ "sub": "technician" })).await,
        "userinfo endpoint",
    );
    assert_eq!(user.nodes_held().await, json!(["user.read"]));
}

#[tokio::test]
async fn a_discovery_document_must_be_the_issuer_s_own_and_name_only_https() {
    let office = Office::open().await;
    let genuine = office.provider.state().document.clone();
    for (changes, cause) in [
        (
            json!({ "issuer": "https://other.example.com" }),
            "calls itself https://other.example.com",
        ),
        (
            json!({ "token_endpoint": "http://provider.invalid/token" }),
            "not HTTPS",
        ),
        (
            json!({ "authorization_endpoint": "javascript:alert(1)" }),
            "not HTTPS",
        ),
        (json!({ "jwks_uri": null }), "did not send the JSON"),
    ] {
        office.provider.state().document = with(genuine.clone(), changes);
        office.app.clock.advance(Duration::from_secs(2));
        assert_unusable(&office.app.anonymous().begin(REDIRECT_URI, None).await, cause);
    }
}
