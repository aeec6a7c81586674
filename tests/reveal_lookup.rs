//! `credential` reads what a reveal takes in the same statement. `node` does not, and the two must agree.

use crate::support::*;

const SELECTION: &str = "name secureValues { key value }";

/// The values, or the code of the error, or `null` if the credential looks absent.
async fn revealed_both_ways(admin: &Client, caller: &Client, id: &str) -> Value {
    let by_lookup = format!(r#"{{ found: credential(id: "{id}") {{ {SELECTION} }} }}"#);
    let by_node = format!(r#"{{ found: node(id: "{id}") {{ ... on Credential {{ {SELECTION} }} }} }}"#);
    let about_it = format!(r#"targetId: "{id}", action: "credential.secure_values.read""#);
    let mut outcomes = Vec::new();
    for query in [by_lookup, by_node] {
        let before = admin.events(&about_it).await.len();
        let body = caller.query(&query).await.body;
        let mut events = admin.events(&about_it).await;
        events.truncate(events.len() - before);
        let code = body["errors"][0]["extensions"]["code"].clone();
        outcomes.push((body["data"]["found"].clone(), code, events));
    }
    assert_eq!(outcomes[0], outcomes[1]);

    let (found, code, events) = outcomes.remove(0);
    let Some(values) = found["secureValues"].as_array() else {
        return code;
    };
    assert_eq!(pluck(&json!(events), "allowed"), [true]);
    values.iter().map(|value| value["value"].clone()).collect()
}

#[tokio::test]
async fn a_reveal_keeps_to_the_scope_of_its_own_node_and_to_restrictions() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let near = admin.company("Near").await;
    let far = admin.company("Far").await;
    let own = admin
        .credential(&near, "Own", &[("password", "old"), ("notes", "n")])
        .await;
    admin.set_field(&own, "password", Some("new")).await.data();
    let empty = admin.credential(&near, "Empty", &[]).await;
    let other = admin.credential(&far, "Other", &[("password", "far")]).await;
    let restricted = admin.credential(&near, "Restricted", &[("password", "r")]).await;
    let restriction = json!({ "restriction": "finance" });
    admin.update("Credential", &restricted, restriction).await.data();
    let trashed = admin.credential(&near, "Trashed", &[("password", "t")]).await;
    admin.mutate("deleteCredential", &trashed).await.data();
    let secrets_of_near = admin
        .role(&["credential.secure_values.read"], Some(&[&near]))
        .await;
    let sees_all = json!({ "permissions": ["credential.fetch"], "roleIds": [secrets_of_near] });

    for (caller, expected) in [
        (admin.clone(), json!([["new", "n"], [], ["far"], ["r"], null])),
        (
            admin.user(&["credential.*"], Some(&[&near])).await,
            json!([["new", "n"], [], null, "FORBIDDEN", null]),
        ),
        (
            admin.user_with(sees_all).await,
            json!([["new", "n"], [], "FORBIDDEN", "FORBIDDEN", null]),
        ),
        (
            admin.user(&["credential.fetch"], None).await,
            json!(["FORBIDDEN", "FORBIDDEN", "FORBIDDEN", "FORBIDDEN", null]),
        ),
    ] {
        let mut outcomes = Vec::new();
        for id in [&own, &empty, &other, &restricted, &trashed] {
            outcomes.push(revealed_both_ways(admin, &caller, id).await);
        }
        assert_eq!(json!(outcomes), expected);
    }
}

#[tokio::test]
async fn a_change_in_the_database_opens_nothing() {
    for change in [
        "UPDATE credentials SET name = 'Planted'",
        "UPDATE credential_types SET fields = replace(fields, 'Password', 'Planted')",
        "UPDATE secure_values SET sealed = fingerprint",
        "DELETE FROM secure_values",
    ] {
        let app = TestApp::start().await;
        let admin = &app.admin;
        let company = admin.company("Acme").await;
        let id = admin.credential(&company, "Router", &[("password", "p")]).await;
        assert_eq!(revealed_both_ways(admin, admin, &id).await, json!(["p"]));

        app.database.execute(change).await;

        assert_eq!(
            revealed_both_ways(admin, admin, &id).await,
            "INTERNAL",
            "{change}"
        );
    }
}

#[tokio::test]
async fn past_versions_beside_a_reveal_have_their_own_values() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("Acme").await;
    let id = admin.credential(&company, "Router", &[("password", "old")]).await;
    admin.set_field(&id, "password", Some("new")).await.data();
    let both = "secureValues { value } atVersion(version: 1) { secureValues { value } }";

    let found = admin.read("credential", &id, both).await;

    assert_eq!(found["secureValues"], json!([{ "value": "new" }]));
    assert_eq!(found["atVersion"]["secureValues"], json!([{ "value": "old" }]));
}

#[tokio::test]
async fn a_reveal_takes_a_statement_each_for_the_session_the_credential_and_the_event() {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    let id = app
        .admin
        .credential(&company, "Router", &[("password", "p")])
        .await;
    let scoped = app.admin.user(&["credential.*"], Some(&[&company])).await;

    for caller in [&app.admin, &scoped] {
        let before = app.app.statements();
        caller.reveal(&id).await.data();
        assert_eq!(app.app.statements() - before, 3);
    }
}
