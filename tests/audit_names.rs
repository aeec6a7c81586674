//! The audit log and past versions name things as they were.

use crate::support::*;

/// The target's type and name and the company's name, of the newest event that `filter` finds.
async fn named(admin: &Client, filter: &str) -> Value {
    let query = format!(
        "{{ auditEvents(first: 1, filter: {{ {filter} }}) {{ nodes {{ targetType targetName companyName }} }} }}"
    );
    let event = &admin.data(&query).await["auditEvents"]["nodes"][0];
    json!([event["targetType"], event["targetName"], event["companyName"]])
}

#[tokio::test]
async fn every_event_about_a_record_names_it_even_after_it_has_gone() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("Acme").await;
    let device = admin.configuration(&company, "NAS").await;
    let credential = admin.credential(&company, "Share", &[("password", "p")]).await;
    admin.reveal(&credential).await.data();
    let kind = json!({ "name": "Door", "fields": [{ "key": "pin", "label": "PIN" }] });
    let kind = admin.create("CredentialType", kind).await;
    let role = admin
        .create("Role", json!({ "moniker": "desk", "title": "Desk" }))
        .await;
    let user = json!({ "email": "temp@example.com", "name": "Temp", "password": PASSWORD });
    let user = admin.create("User", user).await;
    let key = admin.api_key(json!({ "name": "Sync", "permissions": [] })).await;
    admin.mutate("deleteCredential", &credential).await.data();

    for (removal, id, names) in [
        (
            "purgeCredential",
            &credential,
            json!(["Credential", "Share", "Acme"]),
        ),
        (
            "deleteConfiguration",
            &device,
            json!(["Configuration", "NAS", "Acme"]),
        ),
        ("deleteCompany", &company, json!(["Company", "Acme", "Acme"])),
        (
            "deleteCredentialType",
            &kind,
            json!(["CredentialType", "Door", null]),
        ),
        ("deleteRole", &role, json!(["Role", "Desk", null])),
        ("deleteUser", &user, json!(["User", "Temp", null])),
        ("revokeApiKey", &key.id, json!(["ApiKey", "Sync", null])),
    ] {
        admin.mutate(removal, id).await.data();
        let query = format!(
            r#"{{ auditEvents(filter: {{ targetId: "{id}" }}) {{ nodes {{ targetType targetName companyName }} }} }}"#
        );
        let events = admin.data(&query).await["auditEvents"]["nodes"].clone();
        assert!(events.as_array().unwrap().len() >= 2, "{removal}");
        for event in events.as_array().unwrap() {
            let own = json!([event["targetType"], event["targetName"], event["companyName"]]);
            assert_eq!(own, names, "{removal}");
        }
    }
    app.database.verified_head().await;
}

#[tokio::test]
async fn an_event_keeps_the_names_of_its_time() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("Acme").await;
    let credential = admin.credential(&company, "Router", &[]).await;
    admin
        .update("Company", &company, json!({ "name": "Apex" }))
        .await
        .data();
    admin
        .update("Credential", &credential, json!({ "name": "Gateway" }))
        .await
        .data();
    assert_eq!(
        named(admin, r#"action: "credential.create""#).await,
        json!(["Credential", "Router", "Acme"])
    );
    assert_eq!(
        named(admin, r#"action: "credential.update""#).await,
        json!(["Credential", "Gateway", "Apex"])
    );
}

#[tokio::test]
async fn a_refusal_names_its_target_but_not_to_someone_outside_its_company() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let near = admin.company("Near").await;
    let far = admin.credential(&admin.company("Far").await, "Hidden", &[]).await;
    let prier = admin.user(&["audit.read", "credential.*"], Some(&[&near])).await;
    assert_eq!(prier.mutate("deleteCredential", &far).await.code(), "NOT_FOUND");
    let pull = format!(r#"mutation {{ moveCredentials(ids: ["{far}"], companyId: "{near}") {{ count }} }}"#);
    assert_eq!(prier.query(&pull).await.code(), "NOT_FOUND");

    assert_eq!(
        named(admin, "allowed: false").await,
        json!(["Credential", "Hidden", "Far"])
    );
    assert_eq!(prier.events("allowed: false").await.len(), 0);
}

#[tokio::test]
async fn events_are_filtered_by_outcome_and_by_any_of_some_actions() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("Acme").await;
    admin.credential(&company, "Router", &[]).await;
    let stranger = admin.user(&[], None).await;
    assert_eq!(stranger.try_company("Mine").await.code(), "FORBIDDEN");
    let both = r#"actions: ["company.create", "credential.create"]"#;
    for (filter, expected) in [
        (
            both.to_owned(),
            vec!["company.create", "credential.create", "company.create"],
        ),
        (
            format!("{both}, allowed: true"),
            vec!["credential.create", "company.create"],
        ),
        ("allowed: false".to_owned(), vec!["company.create"]),
        (
            format!(r#"{both}, action: "credential.create""#),
            vec!["credential.create"],
        ),
        ("actions: []".to_owned(), vec![]),
    ] {
        assert_eq!(
            pluck(&json!(admin.events(&filter).await), "action"),
            expected,
            "{filter}"
        );
    }
}

#[tokio::test]
async fn one_version_shows_its_details_and_author_and_is_revealed_alone() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("Acme").await;
    let credential = admin
        .credential(&company, "Router", &[("password", "first")])
        .await;
    let editor = admin.user(&["credential.*"], None).await;
    let details = json!({ "name": "Gateway", "description": "Rack 2", "folder": "Net", "expiresAt": "2041-01-01T00:00:00Z" });
    editor
        .update("Credential", &credential, details.clone())
        .await
        .data();
    admin.mutate("deleteUser", &editor.id).await.data();
    admin
        .set_field(&credential, "password", Some("second"))
        .await
        .data();
    admin
        .update(
            "Credential",
            &credential,
            json!({ "name": "Last", "folder": null }),
        )
        .await
        .data();

    let selection =
        "second: atVersion(version: 2) { name description folder expiresAt actorName secureValues { value } }
        absent: atVersion(version: 9) { name } negative: atVersion(version: -1) { name }";
    let mut second = details;
    second["actorName"] = json!(editor.email);
    second["secureValues"] = json!([{ "value": "first" }]);
    let read = admin.read("credential", &credential, selection).await;
    assert_eq!(
        read,
        json!({ "second": second, "absent": null, "negative": null })
    );
    let reveals = admin.events(r#"action: "credential.secure_values.read""#).await;
    assert_eq!(pluck(&json!(reveals), "targetVersion"), [2]);
}

#[tokio::test]
async fn an_upgrade_gives_past_versions_their_authors_and_leaves_old_events_unnamed() {
    let database = Release::first().database().await;
    drop(database.serve(&[]).await);
    let authored = "credential_versions WHERE actor_id IS NOT NULL";
    assert!(database.count(authored).await > 0);
    assert_eq!(
        database
            .count(&format!("{authored} AND actor_name IS NULL"))
            .await,
        0
    );

    // A name that is added to an event from before is a change like any other.
    database.verified_head().await;
    database
        .execute("UPDATE audit_events SET target_name = 'Planted' WHERE seq = 3")
        .await;
    assert_contains(
        &database.run(&["audit", "verify"]).await.failure(),
        &["event 3 was changed"],
    );
}
