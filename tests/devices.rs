//! Devices across companies, external ids, and archived companies.

use crate::support::*;

#[tokio::test]
async fn devices_are_filtered_exactly_across_companies() {
    let app = TestApp::start().await;
    let east = app.admin.company("East").await;
    let west = app.admin.company("West").await;
    for (company, name, number, active) in [
        (&east, "A", "1", true),
        (&east, "B", "10", false),
        (&west, "C", "1", true),
    ] {
        let device = app.admin.configuration(company, name).await;
        let input = json!({ "externalId": format!("rmm-{number}"), "ipAddress": format!("10.0.0.{number}"),
            "serialNumber": format!("SN{number}"), "active": active });
        app.admin.update("Configuration", &device, input).await.data();
    }
    for (filter, expected) in [
        (r#"externalId: "rmm-1""#, vec!["A", "C"]),
        (r#"externalId: "RMM-1""#, vec![]),
        (r#"externalId: """#, vec![]),
        (r#"ipAddress: "10.0.0.1""#, vec!["A", "C"]),
        (r#"serialNumber: "SN10""#, vec!["B"]),
        ("active: false", vec!["B"]),
        (r#"search: "rmm-10""#, vec!["B"]),
        (&format!(r#"companyId: "{west}", externalId: "rmm-1""#), vec!["C"]),
    ] {
        let list = format!("configurations(filter: {{ {filter} }})");
        assert_eq!(app.admin.names(&list).await, expected, "{filter}");
    }
}

#[tokio::test]
async fn an_external_id_is_unique_within_its_company() {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    let input = json!({ "externalId": "7" });
    let first = app.admin.configuration(&company, "A").await;
    app.admin
        .update("Configuration", &first, input.clone())
        .await
        .data();
    let second = app.admin.configuration(&company, "B").await;
    let refused = app.admin.update("Configuration", &second, input.clone()).await;
    assert_eq!(refused.fault(), ("CONFLICT", "externalId"));

    app.admin
        .update("Configuration", &first, json!({ "externalId": "" }))
        .await
        .data();
    app.admin.update("Configuration", &second, input).await.data();
}

#[tokio::test]
async fn a_device_has_its_company_and_its_credentials_without_the_trash() {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    let device = app.admin.configuration(&company, "NAS").await;
    app.admin.credential(&company, "Elsewhere", &[]).await;
    for name in ["Share 10", "Share 2", "Trashed"] {
        let credential = app.admin.credential(&company, name, &[]).await;
        let link = json!({ "configurationId": device });
        app.admin.update("Credential", &credential, link).await.data();
        if name == "Trashed" {
            app.admin.mutate("deleteCredential", &credential).await.data();
        }
    }
    let selection = "company { name } credentials { totalCount nodes { name } }";
    let found = app.admin.read("configuration", &device, selection).await;
    assert_eq!(found["company"]["name"], "Acme");
    assert_eq!(found["credentials"]["totalCount"], 2);
    assert_eq!(
        pluck(&found["credentials"]["nodes"], "name"),
        ["Share 2", "Share 10"]
    );
    let filtered = format!(r#"credentials(filter: {{ configurationId: "{device}" }})"#);
    assert_eq!(app.admin.names(&filtered).await, ["Share 2", "Share 10"]);
}

#[tokio::test]
async fn archiving_hides_nothing_from_a_program_that_does_not_ask() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    admin.company("Current").await;
    let former = admin
        .create("Company", json!({ "name": "Former", "externalId": "psa-1" }))
        .await;
    let credential = admin.credential(&former, "Router", &[("password", "p")]).await;
    admin
        .update("Company", &former, json!({ "archived": true }))
        .await
        .data();
    let archived = admin.read("company", &former, "archivedAt version").await;
    assert!(archived["archivedAt"].is_string());
    admin
        .update("Company", &former, json!({ "archived": true }))
        .await
        .data();
    assert_eq!(
        admin.read("company", &former, "archivedAt version").await,
        archived
    );

    assert_eq!(admin.names("companies").await, ["Current", "Former"]);
    assert_eq!(
        admin.names("companies(filter: { archived: true })").await,
        ["Former"]
    );
    assert_eq!(
        admin.names("companies(filter: { archived: false })").await,
        ["Current"]
    );
    assert_eq!(
        admin.names(r#"companies(filter: { externalId: "psa-1" })"#).await,
        ["Former"]
    );
    assert_eq!(
        admin.names(r#"companies(filter: { externalId: "psa" })"#).await,
        NO_NAMES
    );
    assert_eq!(admin.found("former").await, ["Router"]);
    admin.set_field(&credential, "password", Some("q")).await.data();

    admin
        .update("Company", &former, json!({ "archived": false }))
        .await
        .data();
    assert_eq!(
        admin.names("companies(filter: { archived: true })").await,
        NO_NAMES
    );
}

#[tokio::test]
async fn an_exact_filter_with_a_nul_is_refused_by_name() {
    let app = TestApp::start().await;
    for (list, field) in [
        ("companies", "externalId"),
        ("configurations", "externalId"),
        ("configurations", "ipAddress"),
        ("configurations", "serialNumber"),
        ("credentials", "folder"),
    ] {
        let query = format!(r#"{{ {list}(filter: {{ {field}: "a\u0000b" }}) {{ totalCount }} }}"#);
        let reply = app.admin.query(&query).await;
        assert_eq!(
            reply.fault(),
            ("BAD_USER_INPUT", format!("filter.{field}").as_str())
        );
    }
}
