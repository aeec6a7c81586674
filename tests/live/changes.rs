//! What `changes` says about each way in which a record can change.

use super::*;

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn every_change_on_another_instance_arrives_once_and_nothing_else_does() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    admin.company("Before the subscription").await;
    let other_instance = app.another_instance().await;
    let mut socket = other_instance.listen(&[]).await.following(admin, CHANGES).await;

    let company = admin.company("Acme").await;
    let device = admin.configuration(&company, "Switch").await;
    let credential = admin.credential(&company, "Router", &[("password", "one")]).await;
    touch(admin, &company).await;
    let name = json!({ "name": "Renamed", });
    for _once_for_nothing in 0..2 {
        admin.update("Company", &company, name.clone()).await.data();
        admin.update("Configuration", &device, name.clone()).await.data();
        admin
            .update("Credential", &credential, json!({ "folder": "Old" }))
            .await
            .data();
        admin
            .set_field(&credential, "username", Some("root"))
            .await
            .data();
    }
    admin.reveal(&credential).await.data();
    app.anonymous()
        .mutate("deleteCredential", &credential)
        .await
        .code();
    let rename =
        format!(r#"mutation {{ renameFolder(companyId: "{company}", from: "Old", to: "New") {{ count }} }}"#);
    admin.data(&rename).await;
    admin
        .data(&format!(
            r#"mutation {{ revertCredential(id: "{credential}", version: 1) {{ id }} }}"#
        ))
        .await;
    for field in [
        "deleteCredential",
        "restoreCredential",
        "deleteCredential",
        "purgeCredential",
    ] {
        admin.mutate(field, &credential).await.data();
    }
    admin.mutate("deleteConfiguration", &device).await.data();
    admin.mutate("deleteCompany", &company).await.data();

    let of_company = |kind| change(kind, "Company", &company, &company);
    let of_device = |kind| change(kind, "Configuration", &device, &company);
    let of_credential = |kind| change(kind, "Credential", &credential, &company);
    for expected in [
        of_company("CREATED"),
        of_device("CREATED"),
        of_credential("CREATED"),
        of_company("UPDATED"),
        of_company("UPDATED"),
        of_device("UPDATED"),
        of_credential("UPDATED"),
        of_credential("UPDATED"),
        of_credential("UPDATED"),
        of_credential("UPDATED"),
        of_credential("DELETED"),
        of_credential("CREATED"),
        of_credential("DELETED"),
        of_credential("DELETED"),
        of_device("DELETED"),
        of_company("DELETED"),
    ] {
        assert_eq!(socket.event().await, expected);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_move_is_a_deletion_for_one_company_and_a_creation_for_the_other() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let (from, to) = (admin.company("From").await, admin.company("To").await);
    let device = admin.configuration(&from, "Switch").await;
    let (alone, attached) = (
        admin.credential(&from, "Alone", &[]).await,
        admin.credential(&from, "Attached", &[]).await,
    );
    admin
        .update("Credential", &attached, json!({ "configurationId": device }))
        .await
        .data();
    let listener = app.listen(&[]).await;
    let scoped = admin.user(&["*"], Some(&[&from])).await;
    let left = listener.following(&scoped, CHANGES).await;
    let entered = listener
        .following(
            admin,
            &CHANGES.replace("changes", &format!(r#"changes(companyId: "{to}")"#)),
        )
        .await;

    admin
        .data(&format!(
            r#"mutation {{ moveCredentials(ids: ["{alone}"], companyId: "{to}") {{ count }} }}"#
        ))
        .await;
    admin
        .data(&format!(
            r#"mutation {{ moveConfiguration(id: "{device}", companyId: "{to}") {{ id }} }}"#
        ))
        .await;

    for (mut socket, kind, company) in [(left, "DELETED", &from), (entered, "CREATED", &to)] {
        assert_eq!(socket.event().await, change(kind, "Credential", &alone, company));
        assert_eq!(
            socket.event().await,
            change(kind, "Configuration", &device, company)
        );
        assert_eq!(
            socket.event().await,
            change(kind, "Credential", &attached, company)
        );
        let last = touch(admin, company).await;
        assert_eq!(socket.event().await, last);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_import_is_one_change_for_each_company() {
    let app = TestApp::start().await;
    let known = app.admin.company("Known").await;
    let mut socket = app.listen(&[]).await.following(&app.admin, CHANGES).await;
    let rows = (0..600).map(|row| format!("{},Login {row},secret\n", ["Known", "New"][row % 2]));
    let file = "new companies; new companies.csv";
    let csv = format!("organization,name,password\n{}", rows.collect::<String>());
    std::fs::write(app.database.folder().join(file), csv).unwrap();

    app.database.run(&["import", file]).await.success();

    assert_eq!(socket.event().await, change("UPDATED", "Company", &known, &known));
    let made = socket.event().await;
    assert_eq!(
        (&made["kind"], &made["recordType"]),
        (&json!("CREATED"), &json!("Company"))
    );
    let last = touch(&app.admin, &known).await;
    assert_eq!(socket.event().await, last);
}
