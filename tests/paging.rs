//! Order, cursors, search, and the number of statements.

use crate::support::*;

#[tokio::test]
async fn pages_follow_one_order_without_gaps_even_when_a_cursors_row_is_gone() {
    let app = TestApp::start().await;
    for name in ["b", "Zulu", "A b", "Élan", "B", "ab", "b", "10", "9"] {
        app.admin.company(name).await;
    }
    let query = "query($after: String) { companies(first: 2, after: $after) {
        edges { cursor node { id name } } pageInfo { hasNextPage hasPreviousPage endCursor } } }";
    let mut names = Vec::new();
    let mut after = Value::Null;
    loop {
        let page = app.admin.call(query, json!({ "after": after })).await.data()["companies"].clone();
        assert_eq!(page["pageInfo"]["hasPreviousPage"], !after.is_null());
        let last = page["edges"].as_array().unwrap().last().unwrap();
        assert_eq!(last["cursor"], page["pageInfo"]["endCursor"]);
        names.extend(pluck(&json!(pluck(&page["edges"], "node")), "name"));
        app.admin
            .mutate("deleteCompany", &text(&last["node"]["id"]))
            .await
            .data();
        after = last["cursor"].clone();
        if page["pageInfo"]["hasNextPage"] == false {
            break;
        }
    }
    assert_eq!(names, ["9", "10", "A b", "ab", "b", "B", "b", "Élan", "Zulu"]);
    let other_list = app
        .admin
        .call(
            "query($after: String) { roles(after: $after) { totalCount } }",
            json!({ "after": after }),
        )
        .await;
    assert_eq!(other_list.fault(), ("BAD_USER_INPUT", "after"));
}

#[tokio::test]
async fn search_ignores_case_in_any_script_and_sees_no_guarded_field() {
    let app = TestApp::start().await;
    for name in [
        "Straße",
        "ΟΔΟΣ",
        "Москва",
        "100% it",
        "a_b!",
        "axb",
        "[x]*?",
        r#"back\slash "q""#,
    ] {
        let company = app.admin.company(name).await;
        app.admin
            .credential(&company, name, &[("username", "root"), ("password", "jewels")])
            .await;
    }
    for (search, expected) in [
        ("STRASSE", vec!["Straße"]),
        ("οδοσ", vec!["ΟΔΟΣ"]),
        ("МОСК", vec!["Москва"]),
        ("%", vec!["100% it"]),
        ("a_b", vec!["a_b!"]),
        ("!", vec!["a_b!"]),
        ("[x]", vec!["[x]*?"]),
        ("*", vec!["[x]*?"]),
        ("?", vec!["[x]*?"]),
        ("[x]*?", vec!["[x]*?"]),
        ("0% i", vec!["100% it"]),
        ("strsse", vec![]),
        ("x OR a", vec![]),
        (r#""q""#, vec![r#"back\slash "q""#]),
        (r#"\slash "q"#, vec![r#"back\slash "q""#]),
        ("Leeds", vec![]),
        ("jewels", vec![]),
    ] {
        let query = "query($search: String) { companies(search: $search) { nodes { name } } credentials(filter: { search: $search }) { nodes { name } } }";
        let data = app.admin.call(query, json!({ "search": search })).await.data();
        assert_eq!(pluck(&data["companies"]["nodes"], "name"), expected, "{search}");
        assert_eq!(data["credentials"], data["companies"], "{search}");
    }
}

#[tokio::test]
async fn search_follows_edits_and_purges() {
    let app = TestApp::start().await;
    let company = app.admin.company("A").await;
    let found = async |term: &str| {
        let query = format!(r#"{{ credentials(filter: {{ search: "{term}" }}) {{ nodes {{ name }} }} }}"#);
        pluck(&app.admin.data(&query).await["credentials"]["nodes"], "name")
    };
    let gone = app.admin.credential(&company, "Switch", &[]).await;
    let renamed = app.admin.credential(&company, "Router", &[]).await;
    app.admin
        .update("Credential", &renamed, json!({ "name": "Gateway" }))
        .await
        .data();
    app.admin.mutate("deleteCredential", &gone).await.data();
    app.admin.mutate("purgeCredential", &gone).await.data();
    app.database.execute("VACUUM").await;
    app.admin.credential(&company, "Router switch", &[]).await;
    assert_eq!(found("gateway").await, ["Gateway"]);
    assert_eq!(found("router").await, ["Router switch"]);
    assert_eq!(found("switch").await, ["Router switch"]);
}

#[tokio::test]
async fn a_search_pages_and_counts_matches_far_down_the_list() {
    let app = TestApp::start().await;
    let filler =
        "WITH RECURSIVE numbers (n) AS (SELECT 1000 UNION ALL SELECT n + 1 FROM numbers WHERE n < 2100)
        INSERT INTO companies (id, name, created_at, updated_at, sort_name, search_text)
        SELECT '01900000-0000-7000-8000-00000000' || n, 'a', 0, 0, 'a', 'a' FROM numbers";
    app.database.execute(filler).await;
    for name in ["Zoo 3", "Zoo 1", "Zoo 2"] {
        app.admin.company(name).await;
    }
    let query = r#"query($after: String, $counts: Boolean!) { companies(first: 2, after: $after, search: "zoo") {
        nodes { name } pageInfo { hasNextPage endCursor } totalCount @include(if: $counts) } }"#;
    for total in [json!(3), Value::Null] {
        let mut after = Value::Null;
        for (names, has_next) in [
            (vec!["Zoo 1", "Zoo 2"], true),
            (vec!["Zoo 3"], false),
            (vec![], false),
        ] {
            let data = app
                .admin
                .call(query, json!({ "after": after, "counts": !total.is_null() }))
                .await
                .data();
            let page = &data["companies"];
            assert_eq!(pluck(&page["nodes"], "name"), names);
            assert_eq!(
                (&page["totalCount"], &page["pageInfo"]["hasNextPage"]),
                (&total, &json!(has_next))
            );
            after = page["pageInfo"]["endCursor"].clone();
        }
    }
}

#[tokio::test]
async fn each_parent_gets_its_own_page_and_aliases_do_not_mix() {
    let app = TestApp::start().await;
    for (company, devices) in [("A", vec!["a3", "a1", "a2"]), ("B", vec![]), ("C", vec!["c1"])] {
        let id = app.admin.company(company).await;
        for device in devices {
            app.admin.configuration(&id, device).await;
        }
    }
    let query = r#"{ companies { nodes { two: configurations(first: 2) { nodes { name } pageInfo { hasNextPage } }
        counted: configurations(first: 2) { totalCount } found: configurations(search: "3") { totalCount } } } }"#;
    let companies = app.admin.data(query).await["companies"]["nodes"].clone();
    let page = |names: &[&str], more: bool| json!({ "nodes": names.iter().map(|name| json!({ "name": name })).collect::<Vec<_>>(), "pageInfo": { "hasNextPage": more } });
    assert_eq!(
        pluck(&companies, "two"),
        [page(&["a1", "a2"], true), page(&[], false), page(&["c1"], false)]
    );
    assert_eq!(
        pluck(&json!(pluck(&companies, "counted")), "totalCount"),
        [3, 0, 1]
    );
    assert_eq!(pluck(&json!(pluck(&companies, "found")), "totalCount"), [1, 0, 0]);
}

#[tokio::test]
async fn the_number_of_statements_does_not_grow_with_the_page() {
    let app = TestApp::start().await;
    // A minute after the sign-in, a request would also write its time.
    app.clock.stop_at(app.clock.now());
    for number in 0..8 {
        let company = app.admin.company(&format!("Company {number}")).await;
        app.admin.configuration(&company, "NAS").await;
        for _ in 0..4 {
            app.admin
                .credential(
                    &company,
                    "Login",
                    &[("password", "x"), ("totp", "JBSWY3DPEHPK3PXP")],
                )
                .await;
        }
        let role = app.admin.role(&[], Some(&[&company])).await;
        let scope = json!({ "mode": "ONLY", "companyIds": [company] });
        app.admin
            .user_with(json!({ "roleIds": [role], "companyScope": scope }))
            .await;
    }
    let mut counts = Vec::new();
    for selection in [
        "companies(first: $n) { nodes { configurations(first: $n) { totalCount nodes { name } } credentials(first: $n) { totalCount nodes {
            company { address { city } } configuration { name } fields { key } } } } }",
        "companies(first: $n) { nodes { credentials(first: $n) { nodes { secureValues { value } } } } }",
        "credentials(first: $n) { nodes { totp { code } } }",
        "credentials(first: $n) { nodes { type { name } versions(first: $n) { nodes { secureValues { value } } } } }",
        "users(first: $n) { nodes { apiKeys { name } roles { users(first: $n) { nodes { name } } } } }",
        "configurations(first: $n) { nodes { company { folders { path } } credentials(first: $n) { totalCount nodes { name } } } }",
        "credentials(first: $n) { nodes { myPermissions atVersion(version: 1) { actorName secureValues { value } } } }",
        "roles(first: $n) { nodes { nodes companyScope { companies { name address { city } } } } }",
        "users(first: $n) { nodes { companyScope { companies { name } } roles { companyScope { companies { name } } } } }",
        "users(first: $n) { nodes { lastSignInAt invitationExpiresAt sessions { id } roleAssignments { role { title } } } }",
    ] {
        for size in [2, 8] {
            let before = app.app.statements();
            app.admin.call(&format!("query($n: Int!) {{ {selection} }}"), json!({ "n": size })).await.data();
            counts.push(app.app.statements() - before);
        }
    }
    assert_eq!(
        counts,
        [9, 9, 7, 7, 6, 6, 8, 8, 6, 6, 6, 6, 7, 7, 6, 6, 5, 5, 5, 5]
    );
}
