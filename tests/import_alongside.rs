//! What others do while an import is under way: nobody waits for it, and nothing that they do is lost or undone.

use std::sync::Mutex;

use futures_util::future::{BoxFuture, join_all};
use ttscm::service::context::Call;
use ttscm::service::operator::import::{self, ImportOptions};
use ttscm::transfer::{self, ReadOptions};

use crate::support::*;

const FILE: &str = "company,company_id,name,username,password\nAcme,7,Router,the-user,the-password\n";

/// Imports [`FILE`] as another process would. `meanwhile` runs when its rows are written, and not yet committed.
async fn import_with(app: &TestApp, meanwhile: BoxFuture<'_, ()>) {
    import_file_with(app, FILE, meanwhile).await
}

async fn import_file_with(app: &TestApp, file: &str, meanwhile: BoxFuture<'_, ()>) {
    let call = Call::operator(app.another_instance().await.app);
    let parsed = transfer::read(file.into(), &ReadOptions::default()).unwrap();
    let meanwhile = Mutex::new(Some(meanwhile));
    let progress = |_, _| {
        if let Some(work) = meanwhile.lock().unwrap().take() {
            tokio::task::block_in_place(|| tokio::runtime::Handle::current().block_on(work));
        }
    };
    let options = ImportOptions {
        company: None,
        dry_run: false,
        progress: &progress,
    };
    let report = import::run(&call, parsed, &options).await.unwrap();
    assert!(meanwhile.lock().unwrap().is_none());
    assert_eq!(report.credentials.new, 1);
}

async fn assert_imported(app: &TestApp) {
    let router =
        json!({ "company": "Acme", "name": "Router", "username": "the-user", "password": "the-password" });
    let logins = app.logins().await;
    assert_eq!(
        logins
            .as_array()
            .unwrap()
            .iter()
            .filter(|login| **login == router)
            .count(),
        1,
        "{logins}"
    );
    app.database.verified_head().await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn people_sign_in_reveal_and_write_and_see_nothing_of_it() {
    let app = TestApp::start().await;
    let company = app
        .admin
        .create("Company", json!({ "name": "Acme", "externalId": "7" }))
        .await;
    let work = async {
        let admin = app.anonymous().sign_in(ADMIN_EMAIL, PASSWORD).await;
        admin.refresh().await.data();
        let credential = admin.credential(&company, "Mail", &[("password", "p")]).await;
        admin.reveal(&credential).await.data();
        admin
            .update("Company", &company, json!({ "phone": "1" }))
            .await
            .data();
        assert_eq!(app.database.column("name", "credentials").await, ["Mail"]);
    };
    import_with(&app, Box::pin(work)).await;
    assert_imported(&app).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_field_that_becomes_secure_meanwhile_is_not_stored_unsealed() {
    let app = TestApp::start().await;
    let kind = app.admin.login_type().await;
    let work = async {
        let query =
            format!(r#"{{ credentialType(id: "{kind}") {{ fields {{ key label valueType secure }} }} }}"#);
        let mut input = app.admin.data(&query).await["credentialType"].clone();
        assert_eq!(input["fields"][0]["key"], "username");
        input["fields"][0]["secure"] = json!(true);
        app.admin.update("CredentialType", &kind, input).await.data();
    };
    import_with(&app, Box::pin(work)).await;
    assert_imported(&app).await;
    for table in ["credentials", "credential_versions"] {
        assert_eq!(
            app.database
                .count(&format!("{table} WHERE field_values LIKE '%the-user%'"))
                .await,
            0
        );
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_rotation_meanwhile_leaves_nothing_under_the_old_key() {
    let app = TestApp::start().await;
    import_with(
        &app,
        Box::pin(async { drop(app.database.run(&["keys", "rotate"]).await.success()) }),
    )
    .await;
    assert_imported(&app).await;
    let header = app
        .database
        .dialect("encode(substr(sealed, 1, 5), 'hex')", "hex(substr(sealed, 1, 5))");
    assert_eq!(app.database.column(header, "secure_values").await, ["0100000002"]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_edit_of_a_company_that_it_completes_is_kept() {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    let work = async {
        drop(
            app.admin
                .update("Company", &company, json!({ "phone": "1" }))
                .await
                .data(),
        )
    };
    import_with(&app, Box::pin(work)).await;
    assert_eq!(
        app.database
            .column("external_id || ' ' || phone", "companies")
            .await,
        ["7 1"]
    );
}

/// On PostgreSQL the import holds the company, so the other is refused. On SQLite the import starts over.
#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn deleting_its_company_meanwhile_neither_waits_nor_leaves_an_orphan() {
    let app = TestApp::start().await;
    let company = app
        .admin
        .create("Company", json!({ "name": "Acme", "externalId": "7" }))
        .await;
    let work = async {
        let reply = app.admin.mutate("deleteCompany", &company).await;
        let code = reply.body["errors"][0]["extensions"]["code"].as_str();
        assert_eq!(
            code.unwrap_or("deleted"),
            app.database.dialect("UNAVAILABLE", "deleted")
        );
    };
    import_with(&app, Box::pin(work)).await;
    assert_imported(&app).await;
}

#[tokio::test]
async fn imports_of_one_file_at_once_bring_it_once() {
    let app = TestApp::start().await;
    std::fs::write(
        app.database.folder().join("input"),
        "company,name,password\nAcme,Router,p\n",
    )
    .unwrap();
    // On SQLite, this keeps them all from committing until each has had time to plan.
    let held = app.database.hold_writes().await;
    let release = async {
        tokio::time::sleep(std::time::Duration::from_secs(1)).await;
        drop(held);
    };
    let imports = join_all([(); 3].map(|()| app.database.run(&["import", "input"])));
    let (outputs, ()) = tokio::join!(imports, release);
    for output in outputs {
        output.success();
    }
    assert_eq!(app.database.count("companies").await, 1);
    assert_eq!(app.database.count("credentials").await, 1);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn deleting_its_device_meanwhile_leaves_no_link_to_nothing() {
    let app = TestApp::start().await;
    let device = app
        .admin
        .configuration(&app.admin.company("Acme").await, "Firewall")
        .await;
    let file = json!({
        "format": "ttscm", "version": 1, "withSecrets": true, "companies": [{ "name": "Acme" }], "types": [],
        "configurations": [{ "company": 0, "name": "Firewall", "active": true }],
        "credentials": [{ "company": 0, "current": { "name": "Router", "configuration": 0 } }],
    });
    let work = async { drop(app.admin.mutate("deleteConfiguration", &device).await) };
    import_file_with(&app, &file.to_string(), Box::pin(work)).await;
    let linked = "credentials JOIN configurations ON configurations.id = configuration_id";
    assert_eq!(
        app.database.column("configurations.name", linked).await,
        ["Firewall"]
    );
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_company_that_is_renamed_meanwhile_finds_them_by_its_new_name() {
    let app = TestApp::start().await;
    let company = app
        .admin
        .create("Company", json!({ "name": "Former", "externalId": "7" }))
        .await;
    let work = async {
        drop(
            app.admin
                .update("Company", &company, json!({ "name": "Acme" }))
                .await
                .data(),
        )
    };
    import_with(&app, Box::pin(work)).await;
    assert_eq!(app.admin.found("acme").await, ["Router"]);
    assert_eq!(app.admin.found("former").await, NO_NAMES);
}
