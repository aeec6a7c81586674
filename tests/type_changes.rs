//! Retiring a field, and the changes of its type that no stored value can suffer from.

use crate::support::*;

struct Scene {
    app: TestApp,
    company: String,
    kind: String,
    /// Its field `pin` was "1111", and is "2222".
    credential: String,
}

impl Scene {
    async fn start() -> Self {
        let app = TestApp::start().await;
        let company = app.admin.company("Acme").await;
        let fields = json!([{ "key": "pin", "label": "PIN", "required": true }]);
        let kind = app
            .admin
            .create("CredentialType", json!({ "name": "Door", "fields": fields }))
            .await;
        let input = json!({ "companyId": company, "typeId": kind, "name": "Front", "fields": [{ "key": "pin", "value": "1111" }] });
        let credential = app.admin.create("Credential", input).await;
        app.admin.set_field(&credential, "pin", Some("2222")).await.data();
        Self {
            app,
            company,
            kind,
            credential,
        }
    }

    async fn change_field(&self, mut field: Value) -> Reply {
        (field["key"], field["label"], field["required"]) = (json!("pin"), json!("PIN"), json!(true));
        self.app
            .admin
            .update("CredentialType", &self.kind, json!({ "fields": [field] }))
            .await
    }

    async fn read(&self, selection: &str) -> Value {
        self.app
            .admin
            .read("credential", &self.credential, selection)
            .await
    }
}

#[tokio::test]
async fn a_retired_field_keeps_its_values_and_takes_no_new_one() {
    let scene = Scene::start().await;
    let admin = &scene.app.admin;
    scene.change_field(json!({ "retired": true })).await.data();
    // A program from before does not know of `retired`, and must not bring the field back.
    scene.change_field(json!({})).await.data();
    assert_eq!(
        scene.read("fields { retired value }").await["fields"],
        json!([{ "retired": true, "value": "2222" }])
    );

    let refused = admin.set_field(&scene.credential, "pin", Some("3333")).await;
    assert_eq!(refused.fault(), ("BAD_USER_INPUT", "fields.pin"));
    assert_contains(refused.message(), &["retired"]);
    admin
        .set_field(&scene.credential, "pin", Some("2222"))
        .await
        .data();
    let left_empty = json!({ "companyId": scene.company, "typeId": scene.kind, "name": "Back",
        "fields": [{ "key": "pin", "value": "" }] });
    admin.create("Credential", left_empty).await;

    scene.change_field(json!({ "retired": false })).await.data();
    admin
        .set_field(&scene.credential, "pin", Some("3333"))
        .await
        .data();
}

#[tokio::test]
async fn a_retired_field_is_no_way_to_test_a_guess() {
    let scene = Scene::start().await;
    scene.change_field(json!({ "retired": true })).await.data();
    let editor = scene
        .app
        .admin
        .user(&["credential.update", "credential.fields.update"], None)
        .await;
    let right = editor.set_field(&scene.credential, "pin", Some("2222")).await;
    let wrong = editor.set_field(&scene.credential, "pin", Some("9999")).await;
    assert_eq!(right.message(), wrong.message());
}

#[tokio::test]
async fn text_widens_to_multiline_and_to_a_password_that_is_sealed() {
    let scene = Scene::start().await;
    scene
        .change_field(json!({ "valueType": "MULTILINE" }))
        .await
        .data();
    assert_eq!(scene.read("fields { value }").await["fields"][0]["value"], "2222");

    scene
        .change_field(json!({ "valueType": "PASSWORD", "secure": true }))
        .await
        .data();
    let history = scene
        .read("versions { nodes { fields { value } secureValues { value } } }")
        .await;
    let sealed = |pin: &str| json!({ "fields": [{ "value": null }], "secureValues": [{ "value": pin }] });
    assert_eq!(
        history["versions"]["nodes"],
        json!([sealed("2222"), sealed("1111")])
    );
    for table in ["credentials", "credential_versions"] {
        let in_the_clear = format!("{table} WHERE field_values LIKE '%1111%' OR field_values LIKE '%2222%'");
        assert_eq!(scene.app.database.count(&in_the_clear).await, 0);
    }
}

#[tokio::test]
async fn a_change_that_a_stored_value_might_not_fit_is_refused() {
    let scene = Scene::start().await;
    for value_type in ["DATE", "EMAIL", "IP_ADDRESS", "URL", "TOTP"] {
        let reply = scene
            .change_field(json!({ "valueType": value_type, "secure": true }))
            .await;
        assert_eq!(reply.code(), "CONFLICT", "{value_type}");
        assert_contains(reply.message(), &["`pin`", "retire it"]);
    }
    let unchanged = json!([{ "valueType": "TEXT", "value": "2222" }]);
    assert_eq!(
        scene.read("fields { valueType value }").await["fields"],
        unchanged
    );
}

#[tokio::test]
async fn a_retired_field_and_its_values_come_through_an_export() {
    let scene = Scene::start().await;
    scene.change_field(json!({ "retired": true })).await.data();
    let copy = scene.app.copy_through_an_export().await;
    assert_eq!(copy.contents().await, scene.app.contents().await);
}
