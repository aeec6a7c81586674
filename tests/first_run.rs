//! The product's main job, on the real binary.

use crate::support::*;

#[tokio::test]
async fn a_role_change_applies_to_the_next_request_and_everything_survives_a_restart() {
    let database = Database::new().await;
    let server = database.serve(&[]).await;
    assert!(
        server
            .banner
            .contains("without it every secret and every backup is lost"),
        "{}",
        server.banner
    );
    let admin = server.admin().await;
    let company = admin.company("Acme").await;
    admin.configuration(&company, "Firewall").await;
    let fields = json!([{ "key": "pin", "label": "PIN", "valueType": "PASSWORD", "required": true }]);
    let kind = admin
        .create("CredentialType", json!({ "name": "Door", "fields": fields }))
        .await;
    let fields = json!([{ "key": "pin", "value": " 0042 " }]);
    let credential = admin
        .create(
            "Credential",
            json!({ "companyId": company, "typeId": kind, "name": "Gate", "fields": fields }),
        )
        .await;
    let role = admin.role(&["company.fetch", "credential.fetch"], None).await;
    let user = admin.user_with(json!({ "roleIds": [role] })).await;
    let query = format!(
        r#"{{ company(id: "{company}") {{ name address {{ city }} configurations {{ nodes {{ name }} }} }}
              credential(id: "{credential}") {{ secureValues {{ key value }} }} }}"#
    );

    let refused = user.query(&query).await;
    let data = json!({ "company": { "name": "Acme", "address": null, "configurations": null }, "credential": { "secureValues": null } });
    assert_eq!((refused.status, &refused.body["data"]), (200, &data));
    let errors = refused.body["errors"].as_array().unwrap();
    assert_eq!(errors.len(), 3);
    for (path, node) in [
        (json!(["company", "address"]), "company.fetch.address"),
        (
            json!(["company", "configurations"]),
            "company.fetch.configurations",
        ),
        (
            json!(["credential", "secureValues"]),
            "credential.secure_values.read",
        ),
    ] {
        let error = errors.iter().find(|error| error["path"] == path).unwrap();
        assert_eq!(error["message"], format!("missing permission: {node}"));
        assert_eq!(
            error["extensions"],
            json!({ "code": "FORBIDDEN", "name": "InsufficentPermission", "status": 403, "missing": [node] })
        );
    }

    let patterns = r#"["company.fetch.[address,configurations]", "credential.secure_values.read"]"#;
    admin
        .data(&format!(
            r#"mutation {{ addRolePermissions(id: "{role}", permissions: {patterns}) {{ id }} }}"#
        ))
        .await;
    let everything = json!({
        "company": { "name": "Acme", "address": { "city": "Leeds" }, "configurations": { "nodes": [{ "name": "Firewall" }] } },
        "credential": { "secureValues": [{ "key": "pin", "value": " 0042 " }] },
    });
    assert_eq!(user.data(&query).await, everything);

    drop(server);
    let restarted = database.serve(&[]).await;
    assert!(!restarted.banner.contains("Sign in"), "{}", restarted.banner);
    assert_eq!(user.via(&restarted.anonymous()).data(&query).await, everything);
}

#[tokio::test]
async fn a_first_start_makes_only_the_administrator_and_the_starter_types() {
    let app = TestApp::start().await;
    let data = app
        .admin
        .data(
            "{ roles { nodes { moniker permissions users { nodes { email } } } } users { totalCount } companies { totalCount }
               credentialTypes { nodes { name fields { key secure } } } }",
        )
        .await;
    let role = json!({ "moniker": "administrator", "permissions": ["*"], "users": { "nodes": [{ "email": ADMIN_EMAIL }] } });
    assert_eq!(data["roles"]["nodes"], json!([role]));
    assert_eq!(
        (&data["users"]["totalCount"], &data["companies"]["totalCount"]),
        (&json!(1), &json!(0))
    );
    let types = &data["credentialTypes"]["nodes"];
    assert_eq!(pluck(types, "name"), ["License key", "Login", "SSH key", "Wi-Fi"]);
    assert_eq!(
        pluck(&types[1]["fields"], "key"),
        ["username", "url", "password", "totp", "notes", "extra"]
    );
    assert_eq!(
        pluck(&types[1]["fields"], "secure"),
        [false, false, true, true, true, true]
    );
}

#[tokio::test]
async fn the_demo_prints_sign_ins_that_work_and_fills_only_an_empty_database() {
    let database = Database::new().await;
    let server = database.serve(&["--demo"]).await;
    let all = vec![12, 12, 9, 12, 12, 11, 5];
    for (email, counts) in [
        ("technician@example.com", vec![12, 12]),
        ("helpdesk@example.com", all.clone()),
        ("auditor@example.com", all),
    ] {
        let line = server.banner.lines().find(|line| line.contains(email)).unwrap();
        let user = server
            .anonymous()
            .sign_in(email, line.split_whitespace().nth(1).unwrap())
            .await;
        let query = r#"{ companies { nodes { externalId folders { path } credentials { totalCount } } }
            credentials(orderBy: EXPIRY, first: 1) { nodes { name version } } }"#;
        let data = user.data(query).await;
        let companies = &data["companies"]["nodes"];
        assert_eq!(
            pluck(&json!(pluck(companies, "credentials")), "totalCount"),
            counts
        );
        assert_eq!(companies[0]["externalId"], "PSA-1001");
        assert_eq!(companies[0]["folders"][2]["path"], "Network/Wireless");
        assert_eq!(
            data["credentials"]["nodes"],
            json!([{ "name": "Guest Wi-Fi", "version": 2 }])
        );
    }
    drop(server);
    assert!(
        database
            .serve(&["--demo"])
            .await
            .banner
            .contains("leaves it alone")
    );
    assert_eq!(database.count("companies").await, 7);
}
