//! Moving credentials and devices to another company.

use crate::support::*;

const TO_LEAVE: [&str; 5] = [
    "credential.fetch",
    "credential.fields.fetch",
    "credential.secure_values.read",
    "credential.history.fetch",
    "credential.delete",
];
const HISTORY: &str = "versions { nodes { version at actorName fields { value } secureValues { value } } }";

struct Scene {
    app: TestApp,
    from: String,
    to: String,
    /// Its password was "first", and is "second".
    credential: String,
}

impl Scene {
    async fn start() -> Self {
        let app = TestApp::start().await;
        let from = app.admin.company("Seller").await;
        let to = app.admin.company("Buyer").await;
        let fields = [("username", "root"), ("password", "first")];
        let credential = app.admin.credential(&from, "Router", &fields).await;
        app.admin
            .set_field(&credential, "password", Some("second"))
            .await
            .data();
        Self {
            app,
            from,
            to,
            credential,
        }
    }

    async fn move_as(&self, mover: &Client, ids: &[&str]) -> Reply {
        let query =
            "mutation($ids: [ID!]!, $to: ID!) { moveCredentials(ids: $ids, companyId: $to) { count } }";
        mover.call(query, json!({ "ids": ids, "to": self.to })).await
    }

    async fn move_device_as(&self, mover: &Client, device: &str) -> Reply {
        let query = "mutation($id: ID!, $to: ID!) { moveConfiguration(id: $id, companyId: $to) { id } }";
        mover.call(query, json!({ "id": device, "to": self.to })).await
    }

    /// A device of the first company, which the credential is linked to.
    async fn device(&self) -> String {
        let admin = &self.app.admin;
        let device = admin.configuration(&self.from, "Gatekeeper").await;
        let link = json!({ "configurationId": device });
        admin.update("Credential", &self.credential, link).await.data();
        device
    }

    async fn mover(&self, where_it_is: &[&str], where_it_goes: &[&str]) -> Client {
        let admin = &self.app.admin;
        let leaving = admin.role(where_it_is, Some(&[&self.from])).await;
        let entering = admin.role(where_it_goes, Some(&[&self.to])).await;
        admin.user_with(json!({ "roleIds": [leaving, entering] })).await
    }

    async fn read(&self, selection: &str) -> Value {
        self.app
            .admin
            .read("credential", &self.credential, selection)
            .await
    }

    async fn has_moved(&self) -> bool {
        self.read("companyId").await["companyId"] == self.to
    }
}

#[tokio::test]
async fn a_move_keeps_the_history_and_the_leavers_report() {
    let scene = Scene::start().await;
    let admin = &scene.app.admin;
    let leaver = admin.user(&["credential.*"], Some(&[&scene.from])).await;
    leaver.reveal(&scene.credential).await.data();
    let history = scene.read(HISTORY).await;

    let moved = scene
        .move_as(admin, &[&scene.credential, &scene.credential])
        .await;
    assert_eq!(moved.data()["moveCredentials"]["count"], 1);
    assert!(scene.has_moved().await);
    assert_eq!(scene.read(HISTORY).await, history);
    let report = format!(r#"exposedCredentials(userId: "{}")"#, leaver.id);
    assert_eq!(admin.names(&report).await, ["Router"]);
    assert_eq!(
        leaver.reveal(&scene.credential).await.data()["credential"],
        Value::Null
    );
    assert_eq!(admin.found("buyer root").await, ["Router"]);
    assert_eq!(admin.found("seller").await, NO_NAMES);

    // Nothing is left that is sealed for the first company, or that keeps it from being deleted.
    admin.mutate("deleteCompany", &scene.from).await.data();
    scene.app.database.run(&["keys", "rotate"]).await.success();
    assert_eq!(scene.read(HISTORY).await, history);
    let again = scene.move_as(admin, &[&scene.credential]).await;
    assert_eq!(again.data()["moveCredentials"]["count"], 0);
}

#[tokio::test]
async fn each_company_has_the_move_in_its_log_without_the_others_name() {
    let scene = Scene::start().await;
    let admin = &scene.app.admin;
    scene.move_as(admin, &[&scene.credential]).await.data();
    for (company, name, detail) in [
        (&scene.from, "Seller", "moved to another company"),
        (&scene.to, "Buyer", "moved here from another company"),
    ] {
        let auditor = admin.user(&["audit.read"], Some(&[company])).await;
        let query = r#"{ auditEvents(filter: { action: "credential.move" }) { nodes { targetName companyName detail } } }"#;
        assert_eq!(
            auditor.data(query).await["auditEvents"]["nodes"],
            json!([{ "targetName": "Router", "companyName": name, "detail": detail }])
        );
    }
}

#[tokio::test]
async fn the_mover_needs_each_node_in_the_right_company() {
    let scene = Scene::start().await;
    let everything = ["credential.*"];
    for missing in TO_LEAVE {
        let mut held = TO_LEAVE.to_vec();
        held.retain(|node| *node != missing);
        let mover = scene.mover(&held, &everything).await;
        let reply = scene.move_as(&mover, &[&scene.credential]).await;
        assert_eq!(reply.code(), "NOT_FOUND", "{missing}");
    }
    let cannot_create_there = scene.mover(&everything, &TO_LEAVE).await;
    let reply = scene.move_as(&cannot_create_there, &[&scene.credential]).await;
    assert_eq!(reply.code(), "NOT_FOUND");
    assert!(!scene.has_moved().await);
    let refusals = r#"action: "credential.move", allowed: false"#;
    assert_eq!(scene.app.admin.events(refusals).await.len(), TO_LEAVE.len() + 1);

    let mover = scene.mover(&TO_LEAVE, &["credential.create"]).await;
    scene.move_as(&mover, &[&scene.credential]).await.data();
    assert!(scene.has_moved().await);
}

#[tokio::test]
async fn an_attempt_to_take_several_is_in_the_log_of_their_company() {
    let scene = Scene::start().await;
    let admin = &scene.app.admin;
    let own = admin.credential(&scene.to, "Own", &[]).await;
    let taker = admin.user(&["credential.*"], Some(&[&scene.to])).await;
    assert_eq!(
        scene.move_as(&taker, &[&own, &scene.credential]).await.code(),
        "NOT_FOUND"
    );
    let refusals = admin
        .events(&format!(r#"companyId: "{}", allowed: false"#, scene.from))
        .await;
    assert_eq!(pluck(&json!(refusals), "targetId"), [scene.credential.as_str()]);
}

#[tokio::test]
async fn all_move_or_none() {
    let scene = Scene::start().await;
    let admin = &scene.app.admin;
    let trashed = admin.credential(&scene.from, "Trashed", &[]).await;
    admin.mutate("deleteCredential", &trashed).await.data();
    let damaged = admin
        .credential(&scene.from, "Damaged", &[("password", "p")])
        .await;
    let swap = format!(
        "UPDATE secure_values SET sealed = (SELECT sealed FROM secure_values WHERE since_version = 2)
         WHERE credential_id = '{damaged}'"
    );
    scene.app.database.execute(&swap).await;
    for (other, code) in [
        (ABSENT, "NOT_FOUND"),
        (&trashed, "NOT_FOUND"),
        (&damaged, "INTERNAL"),
    ] {
        assert_eq!(
            scene.move_as(admin, &[&scene.credential, other]).await.code(),
            code
        );
        assert!(!scene.has_moved().await);
    }
    let too_many = scene.move_as(admin, &[scene.credential.as_str(); 1001]).await;
    assert_eq!(too_many.fault(), ("BAD_USER_INPUT", "ids"));
}

#[tokio::test]
async fn a_credential_that_moves_alone_loses_its_device_for_good() {
    let scene = Scene::start().await;
    let admin = &scene.app.admin;
    scene.device().await;
    scene.move_as(admin, &[&scene.credential]).await.data();
    assert_eq!(
        scene.read("version configuration { id }").await,
        json!({ "version": 4, "configuration": null })
    );

    let revert = format!(
        r#"mutation {{ revertCredential(id: "{}", version: 3) {{ id }} }}"#,
        scene.credential
    );
    admin.data(&revert).await;
    assert_eq!(
        scene.read("configuration { id }").await["configuration"],
        Value::Null
    );
    assert_eq!(admin.found("gatekeeper").await, NO_NAMES);
}

#[tokio::test]
async fn a_device_takes_its_credentials_along_and_needs_their_nodes() {
    let scene = Scene::start().await;
    let admin = &scene.app.admin;
    let device = scene.device().await;
    admin.mutate("deleteCredential", &scene.credential).await.data();

    let without_secrets = scene.mover(&["company.*"], &["company.*", "credential.*"]).await;
    let refused = scene.move_device_as(&without_secrets, &device).await;
    assert_eq!(refused.code(), "FORBIDDEN");
    assert_contains(refused.message(), &["credential.secure_values.read"]);
    let bare = admin.configuration(&scene.from, "Printer").await;
    scene.move_device_as(&without_secrets, &bare).await.data();

    let entering = ["company.configurations.create", "credential.create"];
    let mover = scene.mover(&["company.*", "credential.*"], &entering).await;
    scene.move_device_as(&mover, &device).await.data();
    admin.mutate("restoreCredential", &scene.credential).await.data();
    assert_eq!(
        scene
            .read("configuration { company { name } } company { name } secureValues { value }")
            .await,
        json!({ "configuration": { "company": { "name": "Buyer" } }, "company": { "name": "Buyer" },
            "secureValues": [{ "value": "second" }] })
    );
    let filter = format!(r#"targetId: "{device}", action: "company.configurations.move", allowed: true"#);
    let events = json!(admin.events(&filter).await);
    assert_eq!(pluck(&events, "companyId"), [scene.to.as_str(), &scene.from]);
}

#[tokio::test]
async fn a_device_does_not_move_onto_an_external_id_that_is_taken() {
    let scene = Scene::start().await;
    let admin = &scene.app.admin;
    let device = scene.device().await;
    let holder = admin.configuration(&scene.to, "Holder").await;
    for id in [&device, &holder] {
        admin
            .update("Configuration", id, json!({ "externalId": "7" }))
            .await
            .data();
    }
    assert_eq!(
        scene.move_device_as(admin, &device).await.fault(),
        ("CONFLICT", "externalId")
    );
    assert!(!scene.has_moved().await);
}

#[tokio::test]
async fn an_export_after_a_move_imports_whole() {
    let scene = Scene::start().await;
    let admin = &scene.app.admin;
    let device = scene.device().await;
    admin
        .update("Configuration", &device, json!({ "externalId": "rmm-7" }))
        .await
        .data();
    let alone = admin
        .credential(&scene.from, "Switch", &[("password", "p")])
        .await;
    admin
        .update("Credential", &alone, json!({ "configurationId": device }))
        .await
        .data();
    scene.move_as(admin, &[&alone]).await.data();
    scene.move_device_as(admin, &device).await.data();
    admin
        .update("Company", &scene.from, json!({ "archived": true }))
        .await
        .data();

    let copy = scene.app.copy_through_an_export().await;
    assert_eq!(copy.contents().await, scene.app.contents().await);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_reveal_beside_a_move_is_never_taken_for_tampering() {
    let scene = Scene::start().await;
    let admin = &scene.app.admin;
    let moves = async {
        for to in [&scene.to, &scene.from].repeat(10) {
            let arguments = format!(r#"ids: ["{}"], companyId: "{to}""#, scene.credential);
            admin
                .data(&format!(
                    "mutation {{ moveCredentials({arguments}) {{ count }} }}"
                ))
                .await;
        }
    };
    let reveals = async {
        for _ in 0..40 {
            let reply = admin.reveal(&scene.credential).await;
            match reply.body["data"]["credential"]["secureValues"][0]["value"].as_str() {
                Some(value) => assert_eq!(value, "second"),
                None => assert_eq!(reply.code(), "CONFLICT"),
            }
        }
    };
    tokio::join!(moves, reveals);
}
