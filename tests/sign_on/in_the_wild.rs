//! What real providers are known to do, played by ours. None of them was run for this.

use std::time::Duration;

use ttscm::oidc::ClientAuthentication;

use super::provider::Authentication;
use super::signer::{Signer, token};
use super::*;

impl Office {
    /// Makes the server read what the provider publishes anew. The administrator's token outlasts one such wait.
    fn let_discovery_age(&self) {
        self.app.clock.advance(Duration::from_mins(10));
    }
}

async fn me(client: &Client) -> Value {
    client.data("{ me { email name } }").await["me"].clone()
}

#[tokio::test]
async fn a_new_key_is_fetched_at_a_bounded_rate_and_a_withdrawn_one_stops_working() {
    let office = Office::open().await;
    office.sign_on(staff("technician")).await;
    office.provider.use_key(Signer::edwards());
    office.sign_on(staff("technician")).await;
    assert_eq!(office.provider.count_requests("/keys"), 2);

    office.app.clock.advance(Duration::from_secs(10));
    office.app.clock.stop_at(office.app.clock.now());
    office.provider.state().issue = |_, claims| Signer::curve().sign(claims);
    for _ in 0..5 {
        assert_refused(
            &office.try_sign_on(staff("technician")).await,
            "not signed by any",
        );
    }
    assert_eq!(office.provider.count_requests("/keys"), 3);

    office.provider.state().issue = Signer::sign;
    office.provider.state().keys.clear();
    office.let_discovery_age();
    assert_refused(
        &office.try_sign_on(staff("technician")).await,
        "not signed by any",
    );
}

#[tokio::test]
async fn entra_id_omits_claims_and_its_keys_algorithm() {
    let office = Office::open().await;
    office.provider.use_key(Signer::Rsa);
    office.provider.state().keys = vec![with(
        Signer::Rsa.json_web_key(),
        json!({ "alg": null, "use": "sig" }),
    )];

    let with_a_user_name =
        json!({ "sub": "one", "groups": ["staff"], "preferred_username": "one@example.com" });
    let user = office.sign_on(with_a_user_name).await;
    assert_eq!(
        me(&user).await,
        json!({ "email": "one@example.com", "name": "one@example.com" })
    );
    let user = office
        .sign_on(json!({ "sub": "two", "groups": ["staff"], "name": "Two" }))
        .await;
    assert!(text(&me(&user).await["email"]).ends_with("@no-email.invalid"));

    let overflow = json!({ "sub": "two", "_claim_names": { "groups": "src1" } });
    let reply = office.try_sign_on(overflow).await;
    assert_refused(&reply, "`_claim_names`");
    assert_contains(reply.message(), &["app roles"]);
    assert_eq!(user.nodes_held().await, json!(["user.read"]));

    office.provider.state().document["issuer"] = json!("https://login.microsoftonline.com/{tenantid}/v2.0");
    office.let_discovery_age();
    assert_unusable(
        &office.app.anonymous().begin(REDIRECT_URI, None).await,
        "give your own",
    );
}

#[tokio::test]
async fn okta_and_authelia_give_claims_only_through_userinfo() {
    let office = Office::open().await;
    let bare = json!({ "sub": "technician" });
    office.provider.state().userinfo = Some(staff("someone else").to_string());
    assert_refused(&office.try_sign_on(bare.clone()).await, "about someone else");
    office.provider.state().userinfo = Some(Signer::curve().sign(&staff("technician")));
    assert_unusable(
        &office.try_sign_on(bare.clone()).await,
        "signs or encrypts its userinfo",
    );

    office.provider.state().userinfo = Some(staff("technician").to_string());
    let user = office.sign_on(bare).await;
    assert_eq!(
        me(&user).await,
        json!({ "email": "technician@example.com", "name": "technician" })
    );
    // The ID token has the last word.
    office.sign_on(json!({ "sub": "technician", "groups": [] })).await;
    assert_eq!(user.nodes_held().await, json!([]));
}

#[tokio::test]
async fn authentik_has_a_slash_in_its_issuer_and_may_encrypt() {
    let office = Office::open().await;
    let address = &office.provider.address;
    office.provider.state().document["issuer"] = json!(format!("{address}/"));
    office
        .sign_on(with(staff("technician"), json!({ "email_verified": false })))
        .await;
    let without_the_slash = with(staff("technician"), json!({ "iss": address }));
    assert_refused(&office.try_sign_on(without_the_slash).await, "another issuer");

    office.provider.state().issue = |_, _| "header.key.iv.text.tag".to_owned();
    assert_unusable(
        &office.try_sign_on(staff("technician")).await,
        "encrypts its ID tokens",
    );
}

#[tokio::test]
async fn keycloak_lists_other_keys_and_nests_its_roles() {
    let office = Office::with(|settings| settings.groups_claim = "realm_access.roles".to_owned()).await;
    let claims = json!({ "sub": "technician", "realm_access": { "roles": ["offline_access", "staff"] } });
    let signing_key = office.provider.state().signer.json_web_key();
    office.provider.state().keys = vec![
        with(
            Signer::Rsa.json_web_key(),
            json!({ "use": "enc", "alg": "RSA-OAEP" }),
        ),
        json!({ "kty": "unheard of", "kid": 7 }),
        json!("no key at all"),
        signing_key,
    ];
    office.sign_on(claims.clone()).await;
    office.provider.state().issue = |signer, claims| {
        let header = with(signer.header(), json!({ "kid": null }));
        token(&header, claims, |message| signer.signature(message))
    };
    office.sign_on(claims.clone()).await;

    office.provider.state().issue = |_, claims| Signer::Rsa.sign(claims);
    assert_refused(&office.try_sign_on(claims).await, "not signed by any");
}

#[tokio::test]
async fn zitadel_sends_several_audiences_and_its_roles_as_an_object() {
    let office = Office::open().await;
    let claims =
        json!({ "sub": "technician", "aud": ["project", CLIENT_ID], "groups": { "staff": { "1": "org" } } });
    assert_refused(&office.try_sign_on(claims.clone()).await, "another audience");
    assert_refused(
        &office
            .try_sign_on(with(claims.clone(), json!({ "azp": "project" })))
            .await,
        "another audience",
    );
    office.sign_on(with(claims, json!({ "azp": CLIENT_ID }))).await;
}

#[tokio::test]
async fn authelia_insists_on_one_way_to_send_the_secret() {
    let office = Office::open().await;
    let provider = &office.provider;
    let sign_on_with = async |adjust: fn(&mut ProviderSettings)| {
        let browser = office.app.restarted_with(rules_for(provider, adjust)).await;
        browser
            .finish(&provider.trip(&browser, staff("technician")).await)
            .await
    };
    let methods = "token_endpoint_auth_methods_supported";
    provider.state().authentication = Authentication::Post;
    provider.state().document[methods] = json!(["client_secret_post"]);
    sign_on_with(|_| {}).await.data();

    provider.state().document[methods] = json!(["client_secret_basic", "client_secret_post"]);
    assert_unusable(&sign_on_with(|_| {}).await, "--oidc-client-auth");
    sign_on_with(|settings| settings.client_authentication = Some(ClientAuthentication::Post))
        .await
        .data();

    provider.state().authentication = Authentication::Public;
    sign_on_with(|settings| settings.client_secret = None)
        .await
        .data();
}

#[tokio::test]
async fn google_has_no_groups_but_names_the_domain_as_a_lone_string() {
    let office = Office::with(|settings| settings.groups_claim = "hd".to_owned()).await;
    office
        .app
        .admin
        .map_groups(&office.role, &["example.com"])
        .await
        .data();
    let private_account = json!({ "sub": "1", "email": "private@example.com", "email_verified": true });
    assert_refused(
        &office.try_sign_on(private_account.clone()).await,
        "none of your groups",
    );
    let user = office
        .sign_on(with(private_account, json!({ "sub": "2", "hd": "example.com" })))
        .await;
    assert_eq!(user.nodes_held().await, json!(["user.read"]));
}
