//! Execution by the specification, where the library departs from it, and the limits before it.

use crate::support::*;

#[tokio::test]
async fn a_repeated_mutation_field_runs_once_also_through_fragments() {
    let app = TestApp::start().await;
    let query = r#"mutation { createCompany(input: { name: "A", phone: "1" }) { id } ...again
            ... on Mutation { createCompany(input: { phone: "1", name: "A" }) { company { phone } } } }
        fragment again on Mutation { createCompany(input: { name: "A", phone: "1" }) { company { name } } }"#;
    assert_eq!(
        app.admin.data(query).await["createCompany"]["company"],
        json!({ "name": "A", "phone": "1" })
    );
    let clash = r#"mutation { createCompany(input: { name: "A" }) { id } ... on Mutation { createCompany(input: { name: "B" }) { id } } }"#;
    assert_eq!(app.admin.query(clash).await.code(), "GRAPHQL_VALIDATION_FAILED");
    assert_eq!(app.database.count("companies").await, 1);
}

#[tokio::test]
async fn a_repeated_secure_values_is_one_reveal() {
    let app = TestApp::start().await;
    let company = app.admin.company("A").await;
    app.admin.credential(&company, "A", &[("password", "x")]).await;
    let query = "{ credentials { nodes { secureValues { key } secureValues { value } alias: secureValues { key } } edges { node { secureValues { key } } } } }";
    assert_eq!(
        app.admin.data(query).await["credentials"]["nodes"][0]["secureValues"],
        json!([{ "key": "password", "value": "x" }])
    );
    let reveals = app
        .admin
        .events(r#"action: "credential.secure_values.read""#)
        .await;
    assert_eq!(reveals.len(), 1);
}

#[tokio::test]
async fn skip_and_include_honour_defaults_and_keys_keep_their_order() {
    let app = TestApp::start().await;
    let query = "query($yes: Boolean = true, $size: Int) { z: me { name ... @skip(if: $yes) { id } active @include(if: $yes) }
        m: __typename a: companies(first: $size) { totalCount } gone: __typename @skip(if: $yes) }";
    assert_eq!(
        app.admin.query(query).await.bytes,
        r#"{"data":{"z":{"name":"Administrator","active":true},"m":"Query","a":{"totalCount":0}}}"#
    );
    assert_eq!(
        app.admin.call(query, json!({ "yes": false })).await.data()["gone"],
        "Query"
    );
    let only_there = "query($yes: Boolean = true) { __typename gone: __typename @skip(if: $yes) }";
    assert_eq!(app.admin.data(only_there).await, json!({ "__typename": "Query" }));
    for invalid in [
        "{ __typename(x: 1) }",
        "{ __typename { a } }",
        "{ me { __typename @nope } }",
    ] {
        assert_eq!(
            app.admin.query(invalid).await.code(),
            "GRAPHQL_VALIDATION_FAILED",
            "{invalid}"
        );
    }
}

#[tokio::test]
async fn an_invalid_request_is_refused_whole_and_repeats_no_secret() {
    let app = TestApp::start().await;
    let role = r#"mutation($input: CreateRoleInput!) { createRole(input: $input) { id } }"#;
    let invalid = "GRAPHQL_VALIDATION_FAILED";
    let bad = "BAD_USER_INPUT";
    for (query, variables, code) in [
        (
            r#"mutation { signIn(email: "a", password: "hunter2" { accessToken } }"#,
            json!({}),
            "GRAPHQL_PARSE_FAILED",
        ),
        (
            "mutation { signIn(email: \"a\", password: \"hunter2\n= hunter2",
            json!({}),
            "GRAPHQL_PARSE_FAILED",
        ),
        (
            r#"mutation { signIn(email: "a", password: ["hunter2"]) { accessToken } }"#,
            json!({}),
            invalid,
        ),
        (
            r#"mutation { createRole(input: { moniker: "a", title: "a", companyScope: { mode: hunter2 } }) { id } }"#,
            json!({}),
            invalid,
        ),
        (
            r#"mutation { createCompany(input: "hunter2") { id } }"#,
            json!({}),
            bad,
        ),
        (
            role,
            json!({ "input": { "moniker": "a", "title": "a", "companyScope": { "mode": "hunter2" } } }),
            bad,
        ),
        (
            role,
            json!({ "input": { "moniker": "a", "title": "a", "permissions": [{ "a": "hunter2" }] } }),
            bad,
        ),
        (role, json!({ "input": "hunter2" }), bad),
        (role, json!({}), bad),
        (
            "query($id: String!) { company(id: $id) { id } }",
            json!({ "id": "hunter2" }),
            invalid,
        ),
        ("query($id: ID) { company(id: $id) { id } }", json!({}), invalid),
        ("query($x: [Unknown] = [1]) { __typename }", json!({}), invalid),
        (
            "{ ...a } fragment a on Query { ...b } fragment b on Query { ...a }",
            json!({}),
            invalid,
        ),
        (
            "query a { __typename } query b { __typename }",
            json!({}),
            invalid,
        ),
        ("subscription { me { id } }", json!({}), invalid),
    ] {
        let reply = app.admin.call(query, variables).await;
        assert_eq!(reply.body["errors"][0]["extensions"]["code"], code, "{query}");
        assert_eq!(reply.body.get("data"), None, "{query}");
        assert!(!reply.body.to_string().contains("hunter2"), "{}", reply.body);
    }
    assert_eq!(log::lines_with("hunter2"), [""; 0]);
}

#[tokio::test]
async fn each_limit_refuses_by_name_before_the_database_is_asked() {
    let app = TestApp::start().await;
    let repeat = |count: usize, part: &dyn Fn(usize) -> String| (0..count).map(part).collect::<String>();
    let doubling = repeat(40, &|n| {
        format!("fragment f{n} on Query {{ ...f{m} ...f{m} }} ", m = n + 1)
    });
    let chain = repeat(500, &|n| format!("fragment f{n} on Query {{ ...f{} }} ", n + 1));
    let sign_in = r#"signIn(email: "a", password: "b") { accessToken }"#;
    let keys =
        "query($keys: [String!]) { credentials(first: 100) { nodes { secureValues(keys: $keys) { key } } } }";
    let nested: Value = serde_json::from_str(&format!("{}{}", "[".repeat(100), "]".repeat(100))).unwrap();
    let before = app.app.statements();
    for (limit, query, variables) in [
        ("max-depth", "{ a ".repeat(100_000), json!({})),
        ("max-input-depth", format!("{{ company(id: {}) {{ id }} }}", "[".repeat(100_000)), json!({})),
        ("max-input-depth", keys.to_owned(), json!({ "keys": nested })),
        ("max-fields", format!("{{ ...f0 }} {doubling} fragment f40 on Query {{ __typename }}"), json!({})),
        ("max-fields", format!("{{ {} }}", repeat(2001, &|n| format!("a{n}: __typename "))), json!({})),
        ("fragment-nesting", format!("{{ ...f0 }} {chain} fragment f500 on Query {{ __typename }}"), json!({})),
        ("max-tokens", format!("{{ {} }}", "a ".repeat(500_000)), json!({})),
        ("name-length", format!("{{ {}: __typename }}", "a".repeat(300)), json!({})),
        ("max-directives", format!("{{ __typename {} }}", "@a ".repeat(201)), json!({})),
        ("max-cost", keys.to_owned(), json!({ "keys": ["k".repeat(1 << 20)] })),
        (
            "max-cost",
            "query($n: Int!) { companies(first: $n) { nodes { credentials(first: $n) { nodes { versions(first: $n) { nodes { at } } } } } } }".to_owned(),
            json!({ "n": 100 }),
        ),
        ("password-checks", format!("mutation {{ a: {sign_in} ...more }} fragment more on Mutation {{ b: {sign_in} }}"), json!({})),
        ("password-checks", format!(r#"mutation {{ {sign_in} updateMe(input: {{ currentPassword: "b" }}) {{ id }} }}"#), json!({})),
        ("max-body-bytes", " ".repeat(2 << 20), json!({})),
    ] {
        let reply = app.admin.call(&query, variables).await;
        assert_eq!(reply.code(), "LIMIT_EXCEEDED");
        assert_eq!(reply.error()["extensions"]["limit"], limit);
        assert!(reply.message().contains(limit));
        assert_eq!(reply.status, if limit == "max-body-bytes" { 413 } else { 200 });
        assert_eq!(reply.error()["extensions"]["status"], if limit == "max-body-bytes" { 413 } else { 400 });
    }
    assert_eq!(app.app.statements(), before);
}

#[tokio::test]
async fn the_deepest_document_that_any_setting_allows_fits_the_stack() {
    let database = Database::new().await;
    let server = database
        .serve(&["--max-depth", "60", "--max-input-depth", "60"])
        .await;
    let value = format!("{}1{}", "{ a: ".repeat(60), "}".repeat(60));
    let query = format!("{}b(a: {value}){}", "{ a ".repeat(60), "}".repeat(60));
    let reply = server.anonymous().query(&query).await;
    assert_eq!(reply.code(), "GRAPHQL_VALIDATION_FAILED");
}

#[tokio::test]
async fn real_use_stays_within_the_limits_and_each_is_a_setting() {
    let app = TestApp::start().await;
    let company = app.admin.company("A").await;
    let fields = [("password", "{{{{ # \" [[[[")];
    app.admin.credential(&company, "A", &fields).await;
    let page = "{ companies(first: 100) { totalCount nodes { id name website phone address { line1 city country } credentials(first: 25) {
        nodes { id name description folder version type { name } fields { key label valueType secure isSet value } secureValues { key label value } } } } } }";
    app.admin.data(page).await;
    let deep = format!(
        "{{ credentials(first: 1) {{ nodes {{ {} name {} }} }} }}",
        "company { credentials(first: 1) { nodes { ".repeat(7),
        "} } }".repeat(7)
    );
    // On the real binary, whose threads have the stack for it.
    let server = app.database.serve(&[]).await;
    app.admin.via(&server.anonymous()).data(&deep).await;

    // Brackets in comments and strings are no nesting.
    let brackets = "{[(".repeat(66);
    let in_string = format!("# {brackets}\n{{ a: companies(search: \"\\\"{brackets}\") {{ totalCount }} }}");
    app.admin.data(&in_string).await;
    let in_block_string = format!(r#"{{ companies(search: """\""" " {brackets}""") {{ totalCount }} }}"#);
    app.admin.data(&in_block_string).await;
    let search = "query($text: String) { companies(search: $text) { totalCount } }";
    let in_variable = json!({ "text": format!("\\\"{brackets}\\") });
    app.admin.call(search, in_variable).await.data();

    let strict = TestApp::on(
        app.database.clone(),
        &["--max-cost", "100", "--no-introspection"],
        app.clock.clone(),
    )
    .await;
    assert_eq!(strict.admin.query(page).await.code(), "LIMIT_EXCEEDED");
    for query in [
        "{ __schema { queryType { name } } }",
        r#"{ __type(name: "Query") { name } }"#,
    ] {
        app.anonymous().data(query).await;
        assert_eq!(
            strict.admin.query(query).await.code(),
            "GRAPHQL_VALIDATION_FAILED"
        );
    }
}

#[tokio::test]
async fn a_record_is_the_same_in_a_page_as_on_its_own_with_or_without_an_error_beside_it() {
    let app = TestApp::start().await;
    let address =
        json!({ "line1": "a", "line2": "b", "city": "c", "region": "d", "postalCode": "e", "country": "f" });
    let company = json!({ "name": "\"Q\" \\ é", "website": "w", "phone": "p", "address": address });
    let id = app.admin.create("Company", company.clone()).await;
    let credential = app.admin.credential(&id, "A", &[("username", "a\n\"b\"")]).await;
    app.admin
        .update(
            "Credential",
            &credential,
            json!({ "description": "d", "folder": "f" }),
        )
        .await
        .data();
    let query = r#"query($company: ID!, $credential: ID!, $fail: Boolean!) { role @include(if: $fail) { id }
        company(id: $company) { ...company } companies { nodes { ...company } edges { node { ...company } } }
        credential(id: $credential) { ...credential } credentials { nodes { ...credential } } }
        fragment company on Company { name website phone address { line1 line2 city region postalCode country } }
        fragment credential on Credential { __typename id name description folder fields { label valueType value } }"#;
    for fail in [false, true] {
        let reply = app
            .admin
            .call(
                query,
                json!({ "company": id, "credential": credential, "fail": fail }),
            )
            .await;
        let data = &reply.body["data"];
        assert_eq!(reply.body.get("errors").is_some(), fail);
        assert_eq!(data["company"], company);
        assert_eq!(data["companies"]["nodes"][0], company);
        assert_eq!(data["companies"]["edges"][0]["node"], company);
        assert_eq!(data["credentials"]["nodes"][0], data["credential"]);
        assert_eq!(
            data["credential"]["fields"][0],
            json!({ "label": "Username", "valueType": "TEXT", "value": "a\n\"b\"" })
        );
    }
}
