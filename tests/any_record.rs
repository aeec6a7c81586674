//! `node`, which finds any record by its id, and the fields that help a screen to choose its buttons.

use crate::support::*;

#[tokio::test]
async fn node_needs_just_what_each_types_own_lookup_needs() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("Acme").await;
    let other = admin.company("Other").await;
    let device = admin.configuration(&company, "NAS").await;
    let credential = admin.credential(&company, "Share", &[]).await;
    let kind = admin.login_type().await;
    let role = admin.role(&[], None).await;
    let user = admin.user(&[], None).await.id;
    let records: [(&str, &str, &[&str]); 6] = [
        ("Company", &company, &["company.fetch"]),
        (
            "Configuration",
            &device,
            &["company.fetch", "company.fetch.configurations"],
        ),
        ("Credential", &credential, &["credential.fetch"]),
        ("CredentialType", &kind, &["credential_type.fetch"]),
        ("Role", &role, &["role.read"]),
        ("User", &user, &["user.read", "user_admin.list"]),
    ];
    let every_node = admin.nodes_held().await;
    let all_but = |missing: &str| {
        Vec::from_iter(
            every_node
                .as_array()
                .unwrap()
                .iter()
                .filter(|node| *node != missing && *node != "*"),
        )
    };
    for (type_name, id, nodes) in records {
        let holder = admin.user(nodes, None).await;
        let found = holder.read("node", id, "__typename id").await;
        assert_eq!(found, json!({ "__typename": type_name, "id": id }));
        for missing in nodes {
            let lacking = admin.user_with(json!({ "permissions": all_but(missing) })).await;
            assert_eq!(lacking.read("node", id, "id").await, Value::Null, "{missing}");
        }
    }
    let outsider = admin.user(&["company.*", "credential.*"], Some(&[&other])).await;
    for id in [&company, &device, &credential, ABSENT] {
        assert_eq!(outsider.read("node", id, "id").await, Value::Null);
    }
    let query = format!(r#"{{ node(id: "{company}") {{ id }} }}"#);
    assert_eq!(app.anonymous().query(&query).await.code(), "UNAUTHENTICATED");
    assert_eq!(
        admin.query(r#"{ node(id: "7") { id } }"#).await.fault(),
        ("BAD_USER_INPUT", "id")
    );
}

#[tokio::test]
async fn a_user_finds_themselves_as_me_does() {
    let app = TestApp::start().await;
    let user = app.admin.user(&["user.read"], None).await;
    assert_eq!(
        user.read("node", &user.id, "... on User { email }").await["email"],
        user.email
    );
}

#[tokio::test]
async fn fragments_apply_to_their_own_type_in_the_order_written_and_stay_guarded() {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    let credential = app
        .admin
        .credential(&company, "Share", &[("password", "p")])
        .await;
    let query = "query($id: ID!) { node(id: $id) {
        ... on Company { name address { city } } ...Any ... on Credential { version ...Any secureValues { value } } } }
        fragment Any on Node { id ... on Credential { name } }";
    let reply = app.admin.call(query, json!({ "id": company })).await;
    let expected =
        format!(r#"{{"data":{{"node":{{"name":"Acme","address":{{"city":"Leeds"}},"id":"{company}"}}}}}}"#);
    assert_eq!(reply.bytes, expected);

    let reader = app.admin.user(&["credential.fetch"], None).await;
    let reply = reader.call(query, json!({ "id": credential })).await;
    assert_eq!(reply.code(), "FORBIDDEN");
    assert_eq!(reply.error()["path"], json!(["node", "secureValues"]));
    let expected = json!({ "id": credential, "name": "Share", "version": 1, "secureValues": null });
    assert_eq!(reply.body["data"]["node"], expected);
}

#[tokio::test]
async fn a_record_lists_the_nodes_that_the_caller_holds_for_its_company() {
    let app = TestApp::start().await;
    let near = app.admin.company("A").await;
    for company in [&near, &app.admin.company("B").await] {
        app.admin.credential(company, "Router", &[]).await;
    }
    let everywhere = ["company.fetch", "credential.fetch.many"];
    let lister = app.admin.role(&everywhere, None).await;
    let editor = app.admin.role(&["credential.update"], Some(&[&near])).await;
    let caller = app.admin.user_with(json!({ "roleIds": [lister, editor] })).await;
    let data = caller
        .data("{ credentials { nodes { myPermissions company { myPermissions } } } }")
        .await;
    let credentials = &data["credentials"]["nodes"];
    let expected = [
        json!(["company.fetch", "credential.update", "credential.fetch.many"]),
        json!(everywhere),
    ];
    assert_eq!(pluck(credentials, "myPermissions"), expected);
    assert_eq!(
        pluck(&json!(pluck(credentials, "company")), "myPermissions"),
        expected
    );
}

#[tokio::test]
async fn a_role_lists_its_nodes_and_those_of_its_companies_that_the_caller_may_get() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let near = admin.company("Near").await;
    let far = admin.company("Far").await;
    let gone = admin.company("Gone").await;
    let patterns = ["company.configurations.<delete>"];
    let role = admin.role(&patterns, Some(&[&near, &far, &gone])).await;
    admin.mutate("deleteCompany", &gone).await.data();
    let reader = admin.user(&["role.read", "company.fetch"], Some(&[&near])).await;
    for (caller, names) in [(admin, vec!["Far", "Near"]), (&reader, vec!["Near"])] {
        let read = caller
            .read("role", &role, "nodes companyScope { companies { name } }")
            .await;
        assert_eq!(
            read["nodes"],
            json!(["company.configurations.create", "company.configurations.update"])
        );
        assert_eq!(pluck(&read["companyScope"]["companies"], "name"), names);
    }
}
