//! Single sign-on, against a small OpenID provider of our own on loopback.

mod delegation;
mod forgeries;
mod groups;
mod identities;
mod in_the_wild;
mod outages;
mod provider;
mod settings;
mod signer;
mod tampering;

use ttscm::oidc::ProviderSettings;
use ttscm::service::context::SignInRules;

use self::provider::{CLIENT_ID, CLIENT_SECRET, Provider};
use crate::support::*;

const REDIRECT_URI: &str = "https://vault.example.com/ttscm/console/sign-on";

/// A server whose provider's group `staff` gives a role with `user.read`.
struct Office {
    app: TestApp,
    provider: Provider,
    role: String,
}

fn rules_for(provider: &Provider, adjust: impl FnOnce(&mut ProviderSettings)) -> SignInRules {
    let return_addresses = [
        "https://vault.example.com/ttscm",
        "https://app.example.com",
        "tauri://localhost",
    ];
    let mut settings = ProviderSettings {
        name: "Test provider".to_owned(),
        issuer: provider.address.parse().unwrap(),
        client_id: CLIENT_ID.to_owned(),
        client_secret: Some(CLIENT_SECRET.into()),
        client_authentication: None,
        scopes: "openid email profile".to_owned(),
        groups_claim: "groups".to_owned(),
        links_by_email: false,
        return_addresses: return_addresses.map(|address| address.parse().unwrap()).into(),
    };
    adjust(&mut settings);
    SignInRules {
        provider: Some(settings),
        ..SignInRules::default()
    }
}

impl Office {
    async fn open() -> Self {
        Self::with(|_| {}).await
    }

    async fn with(adjust: impl FnOnce(&mut ProviderSettings)) -> Self {
        let provider = Provider::start(&[]).await;
        let app = TestApp::with_rules(rules_for(&provider, adjust)).await;
        provider.state().clock = app.clock.clone();
        let role = app.admin.role(&["user.read"], None).await;
        app.admin.map_groups(&role, &["staff"]).await.data();
        Self { app, provider, role }
    }

    /// Goes to the provider and back, as the person with these claims.
    async fn trip(&self, claims: Value) -> Trip {
        self.provider.trip(&self.app.anonymous(), claims).await
    }

    async fn try_sign_on(&self, claims: Value) -> Reply {
        self.app.anonymous().finish(&self.trip(claims).await).await
    }

    async fn sign_on(&self, claims: Value) -> Client {
        self.session_of(&self.try_sign_on(claims).await).await
    }

    async fn session_of(&self, reply: &Reply) -> Client {
        let mut client = self.app.anonymous().with_session(&reply.data()["session"]);
        let sign_ins = self
            .app
            .admin
            .events(r#"action: "session.sign_in", allowed: true"#)
            .await;
        client.id = text(&sign_ins[0]["actorId"]);
        client
    }
}

/// The claims of someone in the group `staff`.
fn staff(subject: &str) -> Value {
    json!({ "sub": subject, "email": format!("{subject}@example.com"), "name": subject, "groups": ["staff"] })
}

/// `claims` with `changes` on top. A `null` removes a claim.
fn with(mut claims: Value, changes: Value) -> Value {
    let claims_by_name = claims.as_object_mut().unwrap();
    claims_by_name.extend(changes.as_object().unwrap().clone());
    claims_by_name.retain(|_, value| !value.is_null());
    claims
}

#[track_caller]
fn assert_refused(reply: &Reply, cause: &str) {
    assert_eq!(reply.code(), "UNAUTHENTICATED", "{}", reply.body);
    assert_contains(reply.message(), &[cause]);
}

#[track_caller]
fn assert_unusable(reply: &Reply, cause: &str) {
    assert_eq!(reply.code(), "UNAVAILABLE", "{}", reply.body);
    assert_contains(reply.message(), &[cause]);
}

/// The arguments of `finishSingleSignOn`.
#[derive(Clone, serde::Serialize)]
struct Trip {
    ticket: String,
    callback: String,
    invitation: Option<String>,
    code: Option<String>,
}

impl Client {
    async fn begin(&self, redirect_uri: &str, invitation: Option<&str>) -> Reply {
        let query = "mutation($uri: String!, $invitation: String) {
            start: beginSingleSignOn(redirectUri: $uri, invitation: $invitation) { url ticket } }";
        self.call(query, json!({ "uri": redirect_uri, "invitation": invitation }))
            .await
    }

    async fn finish(&self, trip: &Trip) -> Reply {
        let query = "mutation($ticket: String!, $callback: String!, $invitation: String, $code: String) {
            session: finishSingleSignOn(ticket: $ticket, callbackUrl: $callback, invitation: $invitation, code: $code) {
                accessToken refreshToken } }";
        self.call(query, json!(trip)).await
    }

    pub async fn map_groups(&self, role: &str, groups: &[&str]) -> Reply {
        let query = "mutation($id: ID!, $groups: [String!]!) { setRoleProviderGroups(id: $id, groups: $groups) { id } }";
        self.call(query, json!({ "id": role, "groups": groups })).await
    }
}
