//! An edit form is one save, which neither half applies nor overwrites a colleague's.

use crate::support::*;

const SAVE: &str =
    "mutation($id: ID!, $details: UpdateCredentialInput, $fields: [FieldValueInput!]!, $version: Int) {
    updateCredentialFields(id: $id, details: $details, fields: $fields, expectedVersion: $version) { id } }";
const STATE: &str = "name version secureValues { value } versions { nodes { changedKeys } }";

async fn app_with_credential() -> (TestApp, String) {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    let credential = app
        .admin
        .credential(&company, "Router", &[("password", "old")])
        .await;
    (app, credential)
}

#[tokio::test]
async fn details_and_fields_become_one_version_and_one_event() {
    let (app, id) = app_with_credential().await;
    let form = json!({ "id": id, "version": 1, "details": { "name": "Gateway" },
        "fields": [{ "key": "password", "value": "new" }] });
    app.admin.call(SAVE, form).await.data();
    let saved = app.admin.read("credential", &id, STATE).await;
    let versions = [
        json!({ "changedKeys": ["name", "password"] }),
        json!({ "changedKeys": ["password"] }),
    ];
    assert_eq!(
        saved,
        json!({ "name": "Gateway", "version": 2, "secureValues": [{ "value": "new" }], "versions": { "nodes": versions } })
    );
    let events = app.admin.events(r#"action: "credential.fields.update""#).await;
    assert_eq!(pluck(&json!(events), "detail"), ["name, password"]);
}

#[tokio::test]
async fn a_form_with_any_fault_saves_nothing() {
    let (app, id) = app_with_credential().await;
    let foreign_device = app
        .admin
        .configuration(&app.admin.company("Other").await, "NAS")
        .await;
    let before = app.admin.read("credential", &id, STATE).await;
    let password = json!({ "key": "password", "value": "new" });
    let bad_seed = json!({ "key": "totp", "value": "!" });
    for (details, fields, version, code) in [
        (
            json!({ "name": "Gateway" }),
            json!([password, bad_seed]),
            1,
            "BAD_USER_INPUT",
        ),
        (json!({ "name": " " }), json!([password]), 1, "BAD_USER_INPUT"),
        (
            json!({ "configurationId": foreign_device }),
            json!([password]),
            1,
            "BAD_USER_INPUT",
        ),
        (json!({ "name": "Gateway" }), json!([password]), 7, "CONFLICT"),
    ] {
        let form = json!({ "id": id, "version": version, "details": details, "fields": fields });
        assert_eq!(app.admin.call(SAVE, form).await.code(), code, "{details}");
        assert_eq!(app.admin.read("credential", &id, STATE).await, before);
    }
}

#[tokio::test]
async fn companies_and_devices_have_versions_that_only_a_real_change_raises() {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    let device = app.admin.configuration(&company, "Acme").await;
    for (entity, lookup, id) in [
        ("Company", "company", &company),
        ("Configuration", "configuration", &device),
    ] {
        let rename = async |name: &str, version: i32| {
            let arguments = format!(r#"id: "{id}", input: {{ name: "{name}" }}, expectedVersion: {version}"#);
            let mutation = format!("mutation {{ update{entity}({arguments}) {{ id }} }}");
            app.admin.query(&mutation).await
        };
        let state = async || app.admin.read(lookup, id, "name version updatedAt").await;
        let first = state().await;
        assert_eq!(first["version"], 1);
        rename(" Acme ", 1).await.data();
        app.admin.update(entity, id, json!({})).await.data();
        assert_eq!(state().await, first);

        rename("Mine", 1).await.data();
        let second = state().await;
        assert_eq!(second["version"], 2);
        assert_ne!(second["updatedAt"], first["updatedAt"]);
        assert_eq!(rename("Theirs", 1).await.code(), "CONFLICT");
        assert_eq!(state().await, second);
    }

    let before = app.admin.read("company", &company, "version").await;
    let same = json!({ "address": { "city": "Leeds" }, "archived": false });
    app.admin.update("Company", &company, same).await.data();
    assert_eq!(app.admin.read("company", &company, "version").await, before);
}

#[tokio::test]
async fn a_blank_date_address_email_or_seed_is_not_set() {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    let samples = [
        ("DATE", "2031-05-06"),
        ("IP_ADDRESS", "10.0.0.1"),
        ("EMAIL", "it@example.com"),
        ("TOTP", "JBSWY3DPEHPK3PXP"),
    ];
    for (value_type, sample) in samples {
        let field =
            json!({ "key": "it", "label": "It", "valueType": value_type, "secure": value_type == "TOTP" });
        let kind = json!({ "name": value_type, "fields": [field] });
        let kind = app.admin.create("CredentialType", kind).await;
        let input = json!({ "companyId": company, "typeId": kind, "name": "A", "fields": [{ "key": "it", "value": "" }] });
        let id = app.admin.create("Credential", input).await;
        let is_set = async || {
            app.admin.read("credential", &id, "fields { isSet }").await["fields"][0]["isSet"] == true
        };
        assert!(!is_set().await);
        app.admin.set_field(&id, "it", Some(sample)).await.data();
        assert!(is_set().await);
        app.admin.set_field(&id, "it", Some(" ")).await.data();
        assert!(!is_set().await, "{value_type}");

        let mut required = field.clone();
        required["required"] = json!(true);
        app.admin.set_field(&id, "it", Some(sample)).await.data();
        app.admin
            .update("CredentialType", &kind, json!({ "fields": [required] }))
            .await
            .data();
        let reply = app.admin.set_field(&id, "it", Some("")).await;
        assert_eq!(reply.fault(), ("BAD_USER_INPUT", "fields.it"));
    }
}

#[tokio::test]
async fn a_password_of_spaces_is_kept() {
    let (app, id) = app_with_credential().await;
    app.admin.set_field(&id, "password", Some("  ")).await.data();
    let revealed = app.admin.read("credential", &id, "secureValues { value }").await;
    assert_eq!(revealed["secureValues"][0]["value"], "  ");
}

#[tokio::test]
async fn a_users_roles_are_replaced_in_one_save_within_what_the_editor_holds() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let lister = admin.role(&["company.fetch.many"], None).await;
    let reader = admin.role(&["company.fetch"], None).await;
    let revealer = admin.role(&["credential.secure_values.read"], None).await;
    let user = admin.user_with(json!({ "roleIds": [lister] })).await;
    let editor = admin.user(&["user_admin.modify", "company.*"], None).await;

    editor
        .update("User", &user.id, json!({ "roleIds": [reader, reader] }))
        .await
        .data();
    assert_eq!(user.nodes_held().await, json!(["company.fetch"]));
    for (role, code) in [(revealer.as_str(), "FORBIDDEN"), (ABSENT, "NOT_FOUND")] {
        let input = json!({ "name": "Renamed", "roleIds": [lister, role] });
        assert_eq!(editor.update("User", &user.id, input).await.code(), code);
    }
    assert_eq!(user.nodes_held().await, json!(["company.fetch"]));
    assert_eq!(admin.read("user", &user.id, "name").await["name"], user.email);

    let own_id = text(&admin.data("{ me { id } }").await["me"]["id"]);
    let last_administrator = admin.update("User", &own_id, json!({ "roleIds": [] })).await;
    assert_eq!(last_administrator.code(), "CONFLICT");
}
