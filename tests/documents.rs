//! What a document may say and what it means. `tests/web/graphql-js.test.ts` tries thousands more.

use axum::http::Request;

use crate::support::*;

const PARSE_FAILED: &str = "GRAPHQL_PARSE_FAILED";
const VALIDATION_FAILED: &str = "GRAPHQL_VALIDATION_FAILED";
const BAD_INPUT: &str = "BAD_USER_INPUT";

/// Sends a body that has more, or less, than a query and its variables.
pub async fn post(client: &Client, body: Value) -> Reply {
    let request = Request::post("/graphql").header("content-type", "application/json");
    client.send(request.body(body.to_string().into()).unwrap()).await
}

#[tokio::test]
async fn a_secret_written_in_the_document_is_stored_with_its_right_value() {
    let app = TestApp::start().await;
    let company = app.admin.company("A").await;
    let id = app.admin.credential(&company, "A", &[]).await;
    for (literal, value) in [
        (r#""""a\"""b""""#, r#"a"""b"#),
        (r#""""\\"""""""#, r#"\""""#),
        (r#""""a\n\u0041 \"b""""#, r#"a\n\u0041 \"b"#),
        ("\"\"\"\n    a\n  \n      b\n\t\n\"\"\"", "a\n\n  b"),
        ("\"\"\"  a\r\n  b\r   c\"\"\"", "  a\nb\n c"),
        (r#""\ud83d\ude00""#, "😀"),
        (r#""\u{1F600}\u{00000041}""#, "😀A"),
        (r#""\"\\\/\b\f\n\r\t\u00e9""#, "\"\\/\u{8}\u{c}\n\r\té"),
    ] {
        let fields = format!(r#"{{ key: "password", value: {literal} }}"#);
        let write =
            format!(r#"mutation {{ updateCredentialFields(id: "{id}", fields: {fields}) {{ id }} }}"#);
        app.admin.data(&write).await;
        let revealed = app.admin.reveal(&id).await.data();
        assert_eq!(
            revealed["credential"]["secureValues"][0]["value"], value,
            "{literal}"
        );
    }
}

#[tokio::test]
async fn a_malformed_string_is_refused_at_its_place_and_not_repeated() {
    let app = TestApp::start().await;
    for ending in [
        r#"\ud83d""#,
        r#"\ude00\ud83d""#,
        r#"\ud83d\u{de00}""#,
        r#"\ud83d\u0041""#,
        r#"\u{110000}""#,
        r#"\u{}""#,
        r#"\u{+41}""#,
        r#"\u+041""#,
        r#"\u000é""#,
        r#"\é""#,
        "\n\"",
    ] {
        let query = format!("{{\r\n\r  role(moniker: \"é hunter2{ending}) {{ id }} }}");
        let reply = app.admin.query(&query).await;
        assert_eq!(reply.code(), PARSE_FAILED, "{ending}");
        assert_eq!(reply.error()["locations"], json!([{ "line": 3, "column": 27 }]));
        assert!(!reply.message().contains("hunter2"), "{}", reply.message());
    }
}

#[tokio::test]
async fn a_field_error_has_its_place_after_strings_that_span_lines() {
    let app = TestApp::start().await;
    let query =
        "\"\"\"\r\nAbout\r\n\"\"\" query {\n  a: role(moniker: \"\\u{1F600}é\") { id } b: me { id } }";
    let reply = app.anonymous().query(query).await;
    let errors = reply.body["errors"].as_array().unwrap();
    let of_me = errors.iter().find(|error| error["path"] == json!(["b"])).unwrap();
    assert_eq!(of_me["locations"], json!([{ "line": 4, "column": 41 }]));
}

#[tokio::test]
async fn descriptions_and_spaces_may_stand_wherever_the_specification_says() {
    let app = TestApp::start().await;
    let query = r#""Checks a node." query Check("Which." $nodes: [ String ! # of one
        ] ! = "role.list") { ...decision }
        """Whether it is held.""" fragment decision on# the root
        Query { checkPermissions(nodes: $nodes) { granted } }"#;
    let data = app.admin.data(query).await;
    assert_eq!(data, json!({ "checkPermissions": [{ "granted": true }] }));

    for malformed in [
        r#""On a shorthand." { __typename }"#,
        "queryName { __typename }",
        "{ checkPermissions(nodes: [01]) { granted } }",
        "{ ...on } fragment on on Query { __typename }",
    ] {
        assert_eq!(
            app.admin.query(malformed).await.code(),
            PARSE_FAILED,
            "{malformed}"
        );
    }
}

#[tokio::test]
async fn a_whole_number_in_json_is_an_int_however_it_is_written() {
    let app = TestApp::start().await;
    app.admin.company("A").await;
    app.admin.company("B").await;
    let query = "query($n: Int!) { companies(first: $n) { nodes { name } } }";
    let ask = async |size: Value| app.admin.call(query, json!({ "n": size })).await;

    let page = ask(json!(1.0)).await.data();
    assert_eq!(page["companies"]["nodes"], json!([{ "name": "A" }]));
    for size in [json!(1.5), json!(2147483648.0), json!(1e300), json!("1")] {
        assert_eq!(ask(size).await.fault(), (BAD_INPUT, "first"));
    }
    let literal = app.admin.query("{ companies(first: 1.0) { totalCount } }").await;
    assert_eq!(literal.code(), VALIDATION_FAILED);

    // The page size counts towards the cost in this spelling too.
    let costly = "query($n: Int!) { companies(first: $n) { nodes { credentials(first: $n) { nodes {
        versions(first: $n) { nodes { at } } } } } } }";
    let reply = app.admin.call(costly, json!({ "n": 100.0 })).await;
    assert_eq!(reply.error()["extensions"]["limit"], "max-cost");
}

#[tokio::test]
async fn a_repeated_input_field_is_refused_with_both_its_places() {
    let app = TestApp::start().await;
    let query = r#"mutation { createCompany(input: { name: "A", name: "hunter2" }) { id } }"#;
    let reply = app.admin.query(query).await;
    assert_eq!(reply.code(), VALIDATION_FAILED);
    assert_eq!(
        reply.message(),
        "the input field `name` is given twice, which is ambiguous"
    );
    let places = json!([{ "line": 1, "column": 35 }, { "line": 1, "column": 46 }]);
    assert_eq!(reply.error()["locations"], places);

    for query in [
        r#"mutation { createCompany(input: { name: "A", address: { city: "a", city: "a" } }) { id } }"#,
        r#"mutation($i: CreateCompanyInput = { name: "A", name: "B" }) { createCompany(input: $i) { id } }"#,
    ] {
        assert_eq!(app.admin.query(query).await.code(), VALIDATION_FAILED, "{query}");
    }
    assert_eq!(app.database.count("companies").await, 0);
}

#[tokio::test]
async fn empty_parentheses_and_a_wrong_value_in_a_skipped_field_are_tolerated() {
    let app = TestApp::start().await;
    for query in [
        "query() { __typename }",
        "query($id: String) { __typename company(id: $id) @skip(if: true) { id } }",
        "{ __typename ... @include(if: false) { credentials(filter: 7) { totalCount } } }",
    ] {
        assert_eq!(
            app.admin.data(query).await,
            json!({ "__typename": "Query" }),
            "{query}"
        );
    }
}

#[tokio::test]
async fn faults_that_the_library_overlooks_are_refused() {
    let app = TestApp::start().await;
    for (query, code) in [
        (
            "query($n: Int @unknown) { roles(first: $n) { totalCount } }",
            VALIDATION_FAILED,
        ),
        (
            "query($a: Int = 1, $b: Int = 1) { roles(first: $a) { totalCount }
                ... on Query { roles(first: $b) { totalCount } } }",
            VALIDATION_FAILED,
        ),
        (
            r#"mutation($mode: ScopeMode = "ALL") {
                createRole(input: { moniker: "a", title: "a", companyScope: { mode: $mode } }) { id } }"#,
            BAD_INPUT,
        ),
    ] {
        assert_eq!(app.admin.query(query).await.code(), code, "{query}");
    }
}

#[tokio::test]
async fn an_operation_that_is_not_chosen_must_be_valid_but_need_not_be_allowed_to_run() {
    let app = TestApp::with_flags(&["--max-cost", "100", "--no-introspection"]).await;
    let choose_beside = async |other: &str| {
        let query = format!("query Chosen {{ __typename }} {other}");
        let body = json!({ "query": query, "operationName": "Chosen" });
        post(&app.admin, body).await
    };
    let mistyped = choose_beside("query Other($id: String!) { company(id: $id) { id } }").await;
    assert_eq!(mistyped.code(), VALIDATION_FAILED);

    for other in [
        "query Other { __schema { queryType { name } } }",
        "query Other { companies(first: 100) { nodes { id name } } }",
        "mutation Other($name: String!) { createCompany(input: { name: $name }) { id } }",
        "query Other($id: String, $shown: Boolean!) { company(id: $id) @include(if: $shown) { id } }",
    ] {
        let data = choose_beside(other).await.data();
        assert_eq!(data, json!({ "__typename": "Query" }), "{other}");
    }
}
