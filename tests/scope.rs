//! Company scope: out of scope looks exactly like absent.

use crate::support::*;

#[tokio::test]
async fn lists_counts_search_and_cursors_hold_only_the_scope() {
    let app = TestApp::start().await;
    let mut companies = Vec::new();
    for name in ["A", "B", "C", "D"] {
        companies.push(app.admin.company(name).await);
        for number in [1, 2] {
            app.admin
                .credential(companies.last().unwrap(), &format!("vpn {number} {name}"), &[])
                .await;
        }
    }
    let only = json!({ "mode": "ONLY", "companyIds": [companies[1], companies[3]] });
    let except = json!({ "mode": "EXCEPT", "companyIds": [companies[0], companies[2]] });
    let admins_cursor = &app
        .admin
        .data("{ credentials(first: 1) { pageInfo { endCursor } } }")
        .await["credentials"]["pageInfo"]["endCursor"];
    for scope in [only, except] {
        let user = app
            .admin
            .user_with(json!({ "permissions": ["*"], "companyScope": scope }))
            .await;
        let query = "query($after: String, $outside: ID!) { companies(first: 1) { totalCount nodes { name } }
            credentials(first: 3, after: $after, filter: { search: \"VPN\" }) { totalCount nodes { name } pageInfo { hasNextPage } }
            outside: credentials(filter: { companyId: $outside }) { totalCount nodes { name } }
            auditEvents { totalCount } }";
        let data = user
            .call(query, json!({ "after": admins_cursor, "outside": companies[0] }))
            .await
            .data();
        assert_eq!(
            data["companies"],
            json!({ "totalCount": 2, "nodes": [{ "name": "B" }] })
        );
        assert_eq!(
            pluck(&data["credentials"]["nodes"], "name"),
            ["vpn 1 B", "vpn 1 D", "vpn 2 B"]
        );
        assert_eq!(
            (
                &data["credentials"]["totalCount"],
                &data["credentials"]["pageInfo"]["hasNextPage"]
            ),
            (&json!(4), &json!(true))
        );
        assert_eq!(data["outside"], json!({ "totalCount": 0, "nodes": [] }));
        assert_eq!(
            data["auditEvents"]["totalCount"], 6,
            "events of no company need all companies"
        );
    }
}

#[tokio::test]
async fn an_id_outside_the_scope_gets_the_answer_of_an_absent_one() {
    let app = TestApp::start().await;
    let own = app.admin.company("Own").await;
    let other = app.admin.company("Other").await;
    let device = app.admin.configuration(&other, "NAS").await;
    let credential = app.admin.credential(&other, "NAS", &[]).await;
    let mine = app.admin.credential(&own, "Mine", &[]).await;
    let login = app.admin.login_type().await;
    let user = app.admin.user(&["*"], Some(&[&own])).await;
    for (template, id) in [
        ("query($id: ID!) { company(id: $id) { name } }".to_owned(), &other),
        ("query($id: ID!) { credential(id: $id) { name } }".to_owned(), &credential),
        ("query($id: ID!) { myPermissions(companyId: $id) auditEvents(filter: { companyId: $id }) { totalCount } }".to_owned(), &other),
        ("mutation($id: ID!) { deleteCompany(id: $id) { id } }".to_owned(), &other),
        ("mutation($id: ID!) { purgeCredential(id: $id) { id } }".to_owned(), &credential),
        ("mutation($id: ID!) { updateCredential(id: $id, input: {}, expectedVersion: 9) { id } }".to_owned(), &credential),
        (format!(r#"mutation($id: ID!) {{ updateCredential(id: "{mine}", input: {{ configurationId: $id }}) {{ id }} }}"#), &device),
        (format!(r#"mutation($id: ID!) {{ createCredential(input: {{ companyId: $id, typeId: "{login}", name: "x" }}) {{ id }} }}"#), &other),
        (
            r#"mutation($id: ID!) { createRole(input: { moniker: "r", title: "r", permissions: ["company.fetch"],
                companyScope: { mode: ONLY, companyIds: [$id] } }) { id } }"#
                .to_owned(),
            &other,
        ),
    ] {
        let outside = user.call(&template, json!({ "id": id })).await.body;
        assert_eq!(outside, user.call(&template, json!({ "id": ABSENT })).await.body, "{template}");
    }
}

#[tokio::test]
async fn two_roles_give_everything_to_read_and_secrets_for_one_company() {
    let app = TestApp::start().await;
    let near = app.admin.company("A").await;
    let far = app.admin.company("B").await;
    app.admin.credential(&near, "A", &[("password", "near")]).await;
    let hidden = app.admin.credential(&far, "B", &[("password", "far")]).await;
    let reader = app
        .admin
        .role(
            &["credential.fetch", "credential.fetch.many", "credential.update"],
            None,
        )
        .await;
    let secrets = app
        .admin
        .role(
            &["credential.secure_values.read", "company.fetch"],
            Some(&[&near]),
        )
        .await;
    let user = app.admin.user_with(json!({ "roleIds": [reader, secrets] })).await;

    let reply = user
        .query("{ credentials { nodes { secureValues { value } } } }")
        .await;
    assert_eq!(
        pluck(&reply.body["data"]["credentials"]["nodes"], "secureValues"),
        [json!([{ "value": "near" }]), Value::Null]
    );
    assert_eq!(
        reply.error()["path"],
        json!(["credentials", "nodes", 1, "secureValues"])
    );
    assert_eq!(
        reply.error()["extensions"]["missing"],
        json!(["credential.secure_values.read"])
    );
    let events = app
        .admin
        .events(&format!(
            r#"companyId: "{far}", action: "credential.secure_values.read""#
        ))
        .await;
    assert_eq!(
        pluck(&json!(events), "allowed"),
        [false],
        "the sibling was not revealed behind the scenes"
    );

    let payload = format!(
        r#"mutation {{ updateCredential(id: "{hidden}", input: {{}}) {{ credential {{ company {{ name }} }} }} }}"#
    );
    assert_eq!(
        user.query(&payload).await.error()["path"],
        json!(["updateCredential", "credential", "company"])
    );
}

#[tokio::test]
async fn scopes_of_role_user_and_key_cut_each_other() {
    let app = TestApp::start().await;
    let mut ids = Vec::new();
    for name in ["A", "B", "C", "D"] {
        ids.push(app.admin.company(name).await);
    }
    let role = app
        .admin
        .role(&["company.*", "api_key.*"], Some(&[&ids[0], &ids[1], &ids[2]]))
        .await;
    let scope = json!({ "mode": "EXCEPT", "companyIds": [ids[0]] });
    let user = app
        .admin
        .user_with(json!({ "roleIds": [role], "companyScope": scope }))
        .await;
    let scope = json!({ "mode": "ONLY", "companyIds": [ids[0], ids[2], ids[3]] });
    let key = user
        .api_key(json!({ "name": "k", "permissions": ["company.*"], "companyScope": scope }))
        .await;
    let names = async |caller: &Client| {
        pluck(
            &caller.data("{ companies { nodes { name } } }").await["companies"]["nodes"],
            "name",
        )
    };
    assert_eq!(names(&user).await, ["B", "C"]);
    assert_eq!(names(&key).await, ["C"]);

    let nowhere = app.admin.user(&["company.*", "user.read"], Some(&[])).await;
    assert_eq!(
        nowhere.query("{ companies { totalCount } }").await.code(),
        "FORBIDDEN"
    );
    assert_eq!(nowhere.nodes_held().await, json!(["user.read"]));
}

#[tokio::test]
async fn a_scope_must_name_real_companies() {
    let app = TestApp::start().await;
    let company = app.admin.company("A").await;
    for scope in [
        json!({ "mode": "EXCEPT", "companyIds": [ABSENT] }),
        json!({ "mode": "ALL", "companyIds": [company] }),
    ] {
        let reply = app
            .admin
            .try_create(
                "Role",
                json!({ "moniker": "r", "title": "R", "companyScope": scope }),
            )
            .await;
        assert_eq!(reply.fault(), ("BAD_USER_INPUT", "companyScope.companyIds"));
    }
    let role = app.admin.role(&[], Some(&[&company])).await;
    assert_eq!(
        app.admin
            .update("Role", &role, json!({ "companyScope": null }))
            .await
            .fault(),
        ("BAD_USER_INPUT", "companyScope")
    );
}

#[tokio::test]
async fn a_scope_of_many_companies_pages_like_the_whole_list() {
    let app = TestApp::start().await;
    let mut random = fastrand::Rng::with_seed(4);
    let mut companies = Vec::new();
    for number in 0..7 {
        companies.push(app.admin.company(&format!("Company {number}")).await);
        for _ in 0..random.usize(..5) {
            app.admin
                .credential(&companies[number], &random.u8(..9).to_string(), &[])
                .await;
        }
    }
    let user = app
        .admin
        .user(
            &["*"],
            Some(&Vec::from_iter(companies.iter().map(String::as_str))),
        )
        .await;
    for list in [
        "credentials(first: 2, after: $after)",
        r#"companies(first: 2, after: $after, search: "pany")"#,
    ] {
        let query = format!(
            "query($after: String) {{ it: {list} {{ totalCount nodes {{ id }} pageInfo {{ hasNextPage endCursor }} }} }}"
        );
        let mut variables = json!({});
        let mut pages = 0;
        loop {
            let page = user.call(&query, variables.clone()).await.data();
            assert_eq!(page, app.admin.call(&query, variables).await.data());
            (variables, pages) = (json!({ "after": page["it"]["pageInfo"]["endCursor"] }), pages + 1);
            if page["it"]["pageInfo"]["hasNextPage"] == false {
                break;
            }
        }
        assert!(pages > 3);
    }
}

#[tokio::test]
async fn callers_who_share_a_lookup_each_get_only_their_own_answer() {
    let app = TestApp::start().await;
    let mut records = Vec::new();
    for name in ["A", "B", "C"] {
        let company = app.admin.company(name).await;
        records.push((
            name,
            app.admin.credential(&company, name, &[("password", name)]).await,
            company,
        ));
    }
    let scoped = app.admin.user(&["*"], Some(&[&records[0].2])).await;
    let query = "query($company: ID!, $credential: ID!) { company(id: $company) { name }
        credential(id: $credential) { secureValues { value } } }";
    let callers = [(&app.admin, "ABC"), (&app.admin, "ABC"), (&scoped, "A")];
    let requests = records.iter().flat_map(|(name, credential, company)| {
        callers.map(|(caller, visible)| async move {
            let data = caller.call(query, json!({ "company": company, "credential": credential })).await.data();
            let expected = match visible.contains(name) {
                true => json!({ "company": { "name": name }, "credential": { "secureValues": [{ "value": name }] } }),
                false => json!({ "company": null, "credential": null }),
            };
            assert_eq!(data, expected);
        })
    });
    let before = app.app.statements();
    futures_util::future::join_all(requests).await;
    assert!(
        app.app.statements() - before < 27,
        "alone, each of the nine requests takes three or more"
    );
}
