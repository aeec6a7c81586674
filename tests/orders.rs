//! The orders of lists, their cursors, and the filters of a sync.

use data_encoding::BASE64URL_NOPAD;
use ttscm::domain::Timestamp;

use crate::support::*;

const BY_NAME: [&str; 5] = ["Ärzte", "bank", "Server 2", "Server 10", "Zoo"];
const AS_MADE: [&str; 5] = ["Server 10", "Zoo", "Ärzte", "Server 2", "bank"];

/// Moves the stopped clock on, and returns its new time.
fn a_second_later(app: &TestApp) -> Timestamp {
    let later = Timestamp(app.clock.now().0 + 1_000_000);
    app.clock.stop_at(later);
    later
}

/// A company, a device and a credential of each name. Returns the companies' ids.
async fn fill(app: &TestApp) -> Vec<String> {
    let mut companies = Vec::new();
    for name in AS_MADE {
        a_second_later(app);
        let company = app.admin.company(name).await;
        app.admin.configuration(&company, name).await;
        app.admin.credential(&company, name, &[]).await;
        companies.push(company);
    }
    companies
}

#[tokio::test]
async fn every_list_pages_by_name_and_by_update_for_any_scope() {
    let app = TestApp::start().await;
    let companies = fill(&app).await;
    let all: Vec<&str> = companies.iter().map(String::as_str).collect();
    let scoped = app.admin.user(&["company.*", "credential.*"], Some(&all)).await;
    let mut newest_first = AS_MADE;
    newest_first.reverse();
    for caller in [&app.admin, &scoped] {
        for list in ["companies", "configurations", "credentials"] {
            assert_eq!(caller.names_by_pages(list, "").await, BY_NAME, "{list}");
            let by_update = caller.names_by_pages(list, "orderBy: RECENTLY_UPDATED").await;
            assert_eq!(by_update, newest_first, "{list}");
        }
        let searched = r#"orderBy: RECENTLY_UPDATED, filter: { search: "r" }"#;
        let found = caller.names_by_pages("credentials", searched).await;
        assert_eq!(found, ["Server 2", "Ärzte", "Server 10"]);
    }
}

#[tokio::test]
async fn users_roles_and_types_are_in_the_same_order() {
    let app = TestApp::start().await;
    for (index, name) in AS_MADE.iter().enumerate() {
        let user = json!({ "name": name, "email": format!("{index}@example.com"), "password": PASSWORD });
        app.admin.create("User", user).await;
        let role = json!({ "title": name, "moniker": format!("role-{index}") });
        app.admin.create("Role", role).await;
        let kind = json!({ "name": name, "fields": [{ "key": "pin", "label": "PIN" }] });
        app.admin.create("CredentialType", kind).await;
    }
    let roles = app.admin.data("{ roles { nodes { title } } }").await;
    for mut names in [
        app.admin.names_by_pages("users", "").await,
        app.admin.names_by_pages("credentialTypes", "").await,
        pluck(&roles["roles"]["nodes"], "title")
            .iter()
            .map(text)
            .collect(),
    ] {
        names.retain(|name| AS_MADE.contains(&name.as_str()));
        assert_eq!(names, BY_NAME);
    }
}

#[tokio::test]
async fn those_that_expire_soonest_come_first_and_those_that_never_do_last() {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    for (name, year) in [
        ("a", None),
        ("b", Some(2041)),
        ("c", None),
        ("d", Some(1999)),
        ("e", Some(2041)),
    ] {
        let credential = app.admin.credential(&company, name, &[]).await;
        let expiry = year.map(|year| format!("{year}-01-01T00:00:00Z"));
        let input = json!({ "expiresAt": expiry });
        app.admin.update("Credential", &credential, input).await.data();
    }
    let scoped = app.admin.user(&["credential.*"], Some(&[&company])).await;
    for caller in [&app.admin, &scoped] {
        for filter in [String::new(), format!(r#"filter: {{ companyId: "{company}" }}"#)] {
            let arguments = format!("orderBy: EXPIRY, {filter}");
            let names = caller.names_by_pages("credentials", &arguments).await;
            assert_eq!(names, ["d", "b", "e", "a", "c"]);
        }
        let due = r#"filter: { expiresBefore: "9999-01-01T00:00:00Z" }"#;
        assert_eq!(caller.names_by_pages("credentials", due).await, ["b", "d", "e"]);
    }
}

#[tokio::test]
async fn a_cursor_of_the_first_release_goes_on_after_its_row() {
    let app = TestApp::start().await;
    let companies = fill(&app).await;
    let released = json!(["company", ["server 2", companies[3]]]).to_string();
    let cursor = BASE64URL_NOPAD.encode(released.as_bytes());
    let query = format!(r#"{{ companies(after: "{cursor}") {{ nodes {{ name }} }} }}"#);
    let page = app.admin.data(&query).await;
    assert_eq!(pluck(&page["companies"]["nodes"], "name"), ["Server 10", "Zoo"]);
}

#[tokio::test]
async fn a_cursor_of_another_order_is_refused_by_name() {
    let app = TestApp::start().await;
    fill(&app).await;
    for (own, other) in [
        ("NAME", "EXPIRY"),
        ("EXPIRY", "RECENTLY_UPDATED"),
        ("RECENTLY_UPDATED", "NAME"),
    ] {
        let query = format!("{{ credentials(first: 1, orderBy: {own}) {{ pageInfo {{ endCursor }} }} }}");
        let cursor = &app.admin.data(&query).await["credentials"]["pageInfo"]["endCursor"];
        let query = format!("{{ credentials(after: {cursor}, orderBy: {other}) {{ totalCount }} }}");
        let reply = app.admin.query(&query).await;
        assert_eq!(reply.fault(), ("BAD_USER_INPUT", "after"));
        assert_contains(reply.message(), &["another order"]);
    }
}

#[tokio::test]
async fn a_sync_gets_what_was_updated_at_or_after_an_instant() {
    let app = TestApp::start().await;
    let companies = fill(&app).await;
    let since = a_second_later(&app);
    let ids = "configurations { nodes { id } } credentials { nodes { id } }";
    for (company, input) in [(&companies[1], "Zoo 2"), (&companies[2], "Ärzte")] {
        let owned = app.admin.read("company", company, ids).await;
        let device = text(&owned["configurations"]["nodes"][0]["id"]);
        let credential = text(&owned["credentials"]["nodes"][0]["id"]);
        for (entity, id) in [
            ("Company", company),
            ("Configuration", &device),
            ("Credential", &credential),
        ] {
            app.admin
                .update(entity, id, json!({ "name": input }))
                .await
                .data();
        }
    }
    for list in ["companies", "configurations", "credentials"] {
        for order in ["NAME", "RECENTLY_UPDATED"] {
            let changed = format!(r#"{list}(filter: {{ updatedSince: "{since}" }}, orderBy: {order})"#);
            assert_eq!(app.admin.names(&changed).await, ["Zoo 2"], "{changed}");
        }
    }
}
