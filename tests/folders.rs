//! Listing, filtering and renaming folders.

use crate::support::*;

/// A credential in that folder, and named after it.
async fn filed(admin: &Client, company: &str, folder: &str) -> String {
    let input =
        json!({ "companyId": company, "typeId": admin.login_type().await, "name": folder, "folder": folder });
    admin.create("Credential", input).await
}

async fn folders(admin: &Client, company: &str) -> Vec<String> {
    let found = admin.read("company", company, "folders { path count }").await;
    let describe = |folder: &Value| format!("{} {}", text(&folder["path"]), folder["count"]);
    found["folders"]
        .as_array()
        .unwrap()
        .iter()
        .map(describe)
        .collect()
}

async fn rename(admin: &Client, company: &str, from: &str, to: &str) -> Reply {
    let query = "mutation($company: ID!, $from: String!, $to: String!) {
        renameFolder(companyId: $company, from: $from, to: $to) { count } }";
    admin
        .call(query, json!({ "company": company, "from": from, "to": to }))
        .await
}

#[tokio::test]
async fn folders_are_listed_as_a_tree_and_a_filter_takes_those_below() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("Acme").await;
    for folder in [
        "Net work",
        "Net/Site 10",
        "Net/Site 2",
        "Net",
        "Net",
        "N%",
        "Ämter",
    ] {
        filed(admin, &company, folder).await;
    }
    admin.credential(&company, "Loose", &[]).await;
    let trashed = filed(admin, &company, "Net/Gone").await;
    admin.mutate("deleteCredential", &trashed).await.data();

    let tree = [
        "Ämter 1",
        "N% 1",
        "Net 2",
        "Net/Site 2 1",
        "Net/Site 10 1",
        "Net work 1",
    ];
    assert_eq!(folders(admin, &company).await, tree);
    for (folder, expected) in [
        ("Net", vec!["Net", "Net", "Net/Site 2", "Net/Site 10"]),
        ("Net/Site 2/", vec!["Net/Site 2"]),
        ("Net/Site", vec![]),
        ("N%", vec!["N%"]),
        ("Ämter", vec!["Ämter"]),
    ] {
        let list = format!(r#"credentials(filter: {{ folder: "{folder}" }})"#);
        assert_eq!(admin.names(&list).await, expected, "{folder}");
    }
}

#[tokio::test]
async fn a_rename_takes_the_folders_below_and_the_trash_along_in_one_company() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("Acme").await;
    let other = admin.company("Other").await;
    filed(admin, &other, "Net").await;
    filed(admin, &company, "Network").await;
    filed(admin, &company, "Net").await;
    let below = filed(admin, &company, "Net/Wi-Fi").await;
    let trashed = filed(admin, &company, "Net").await;
    admin.mutate("deleteCredential", &trashed).await.data();

    let renamed = rename(admin, &company, "Net", "Net/Büro").await.data();
    assert_eq!(renamed["renameFolder"]["count"], 2);
    admin.mutate("restoreCredential", &trashed).await.data();
    assert_eq!(
        folders(admin, &company).await,
        ["Net/Büro 2", "Net/Büro/Wi-Fi 1", "Network 1"]
    );
    assert_eq!(folders(admin, &other).await, ["Net 1"]);
    assert_eq!(admin.found("buro wi-fi").await, ["Net/Wi-Fi"]);

    let history = admin
        .read("credential", &below, "versions { nodes { folder } }")
        .await;
    assert_eq!(
        pluck(&history["versions"]["nodes"], "folder"),
        ["Net/Büro/Wi-Fi", "Net/Wi-Fi"]
    );
    let events = admin
        .events(&format!(r#"targetId: "{below}", action: "credential.update""#))
        .await;
    assert_eq!(pluck(&json!(events), "detail"), ["folder"]);
}

#[tokio::test]
async fn a_rename_that_does_not_fit_every_path_changes_none() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("Acme").await;
    filed(admin, &company, "A").await;
    let deep = admin.credential(&company, "Deep", &[]).await;
    let folder = json!({ "folder": format!("A/{}", "b".repeat(ttscm::domain::text::MAX_LINE_CHARS - 2)) });
    admin.update("Credential", &deep, folder).await.data();
    let before = folders(admin, &company).await;
    for to in ["Longer", " ", "/"] {
        assert_eq!(
            rename(admin, &company, "A", to).await.fault(),
            ("BAD_USER_INPUT", "to"),
            "{to}"
        );
    }
    assert_eq!(rename(admin, ABSENT, "A", "B").await.code(), "NOT_FOUND");
    assert_eq!(folders(admin, &company).await, before);
}
