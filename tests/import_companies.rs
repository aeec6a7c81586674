//! `ttscm import`: finding companies, and lists of companies and configurations.

use crate::support::*;

#[tokio::test]
async fn a_name_that_fits_two_companies_lists_both_and_an_id_settles_it() {
    let app = TestApp::start().await;
    let first = app.admin.company("Acme").await;
    let second = app.admin.company("ACME").await;
    let named = app
        .import("company,name,password\nacme,NAS,p\n", &[])
        .await
        .failure();
    assert_contains(&named, &["line 2, column `company`", &first, &second]);
    let file = "name,password\nNAS,p\n";
    assert_contains(
        &app.import(file, &["--company", "Acme"]).await.failure(),
        &[&first, &second],
    );
    assert_contains(
        &app.import(file, &["--company", ABSENT]).await.failure(),
        &["no company has this id"],
    );
    app.import(file, &["--company", &second]).await.success();
    assert_eq!(app.database.column("company_id", "credentials").await, [second]);
}

#[tokio::test]
async fn spellings_of_one_name_are_one_company() {
    let app = TestApp::start().await;
    app.import(
        "company,name,password\nCafé Rot,a,p\n CAFE\u{301}\u{a0}ROT,b,p\n",
        &[],
    )
    .await
    .success();
    assert_eq!(app.database.column("name", "companies").await, ["Café Rot"]);
}

#[tokio::test]
async fn namesakes_stay_apart_and_passwords_find_them_by_external_id() {
    let app = TestApp::start().await;
    let passwords = "company_id,name,password,login_url\n8,Second,p,\n7,First,p,\n";
    for flags in [&[][..], &["--company", "Acme"]] {
        assert_contains(
            &app.import(passwords, flags).await.failure(),
            &["line 2", "line 3", "companies first"],
        );
    }
    let organizations = "id,name,organization_type\n7,Acme,Customer\n8,Acme,Customer\n";
    let summary = app.import(organizations, &[]).await.success();
    assert_contains(
        &summary,
        &["Companies: 2 new", "organization_type -> not imported"],
    );
    assert_contains(
        &app.import(organizations, &[]).await.success(),
        &["Companies: 0 new, 2 already there"],
    );
    app.import(passwords, &[]).await.success();
    let owners = pluck(&app.contents().await["credentials"], "company");
    assert_eq!(pluck(&json!(owners), "externalId"), ["7", "8"]);
    assert_contains(
        &app.import("id,name,city\n9,A,x\n9,B,y\n", &[]).await.failure(),
        &["line 3", "external id 9"],
    );
}

#[tokio::test]
async fn two_companies_of_a_file_never_merge_into_a_stored_one() {
    let app = TestApp::start().await;
    let stored = app.admin.company("Acme").await;
    for file in [
        "id,name,phone\n7,Acme,1\n8,Acme,2\n",
        "company,company_id,name,password\nAcme,7,a,p\nAcme,8,b,p\n",
    ] {
        assert_contains(&app.import(file, &[]).await.failure(), &["line 3", &stored]);
    }
    assert_eq!(app.database.count("companies WHERE external_id IS NULL").await, 1);
}

#[tokio::test]
async fn a_list_of_clients_fills_in_details_and_overwrites_none() {
    let app = TestApp::start().await;
    app.admin.company("Acme").await;
    let clients = "Client Name,Location Phone,City,Postal Code\nacme,555,York,01234\nTwin,1,,\nTwin,2,,\n";
    let output = app.import(clients, &[]).await;
    assert_contains(&output.stderr, &["line 2", "other details"]);
    assert_contains(
        &output.success(),
        &["Companies: 2 new, 1 already there (1 added to)"],
    );
    assert_contains(&app.import(clients, &[]).await.success(), &["Nothing was new"]);
    let companies = &app.contents().await["companies"];
    assert_eq!(pluck(companies, "phone"), ["555", "1", "2"]);
    assert_eq!(companies[0]["address"]["city"], "Leeds");
    assert_eq!(companies[0]["address"]["postalCode"], "01234");
}

#[tokio::test]
async fn configurations_arrive_once_even_after_an_edit() {
    let app = TestApp::start().await;
    let file = "id,organization,name,configuration_type,configuration_status,primary_ip,serial,archived\n\
                1,Acme,AP,Wi-Fi,Active,10.0.0.5,007,No\n2,Acme,AP,Wi-Fi,Inactive,,008,No\n";
    assert_contains(&app.import(file, &[]).await.success(), &["Configurations: 2 new"]);
    let configurations = &app.contents().await["companies"][0]["configurations"]["nodes"];
    assert_eq!(pluck(configurations, "active"), [true, false]);
    assert_eq!(pluck(configurations, "serialNumber"), ["007", "008"]);
    assert_eq!(configurations[0]["ipAddress"], "10.0.0.5");

    let id = &app.database.column("id", "configurations").await[0];
    app.admin
        .update("Configuration", id, json!({ "hostname": "ap1" }))
        .await
        .data();
    let longer = format!("{file}3,Acme,AP,Wi-Fi,Active,,009,No\n");
    assert_contains(
        &app.import(longer, &[]).await.success(),
        &["Configurations: 1 new, 2 already there"],
    );
}
