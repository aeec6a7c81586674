//! `ttscm import` of workbooks and of IT Glue's ZIP, beside a running app.

use std::io::Read;

use crate::support::*;

const TWO_COMPANIES: &[u8] = include_bytes!("samples/workbooks/two-companies.xlsx");
const IT_GLUE: &[u8] = include_bytes!("samples/workbooks/itglue-export.zip");

#[tokio::test]
async fn each_sheet_is_a_company_unless_one_is_given() {
    let app = TestApp::start().await;
    app.import(TWO_COMPANIES, &[]).await.success();
    let expected = json!([
        { "company": "Quill Bakery", "name": "Alarm", "password": "004417" },
        { "company": "Moss Legal", "name": "NAS", "username": "root", "password": "=Wren-52y" },
        { "company": "Quill Bakery", "name": "Router", "username": "admin", "password": "Tern-41x" },
    ]);
    assert_eq!(app.logins().await, expected);
    let again = app.import(TWO_COMPANIES, &[]).await.success();
    assert_contains(&again, &["Credentials: 0 new, 3 already there"]);

    let into_one = app.import(TWO_COMPANIES, &["--company", "Acme"]).await.success();
    assert_contains(&into_one, &["Companies: 1 new, 0 already", "Credentials: 3 new"]);
}

#[tokio::test]
async fn one_workbook_in_three_programs_files_is_imported_once() {
    let app = TestApp::start().await;
    let ods = include_bytes!("samples/workbooks/libreoffice.ods");
    let output = app.import(ods, &[]).await;
    assert_contains(&output.stderr, &["warning: sheet `Old` is hidden"]);
    assert!(!output.stderr.contains("hunter2"));
    assert_contains(&output.success(), &["Companies: 2 new", "Credentials: 19 new"]);
    let padded = json!({ "company": "Quill Bakery", "name": "Padded", "password": "004417" });
    assert!(app.logins().await.as_array().unwrap().contains(&padded));

    let others: [&[u8]; 2] = [
        include_bytes!("samples/workbooks/libreoffice.xlsx"),
        include_bytes!("samples/workbooks/xlsxwriter.xlsx"),
    ];
    for file in others {
        let summary = app.import(file, &[]).await.success();
        assert_contains(&summary, &["Credentials: 0 new, 19 already there"]);
    }
}

#[tokio::test]
async fn it_glue_s_archive_arrives_in_one_run_with_its_links() {
    let app = TestApp::start().await;
    let output = app.import(IT_GLUE, &[]).await;
    assert_contains(&output.stderr, &["`documents/readme.html` is not imported"]);
    let counts = [
        "Format: IT Glue",
        "Companies: 2 new",
        "Configurations: 3 new",
        "Credentials: 2 new",
    ];
    assert_contains(&output.success(), &counts);

    let contents = app.contents().await;
    assert_eq!(pluck(&contents["companies"], "externalId"), ["502", "501"]);
    assert_eq!(
        pluck(&contents["credentials"], "name"),
        ["M365", "QB-DC1 local admin"]
    );
    let devices = pluck(&contents["credentials"], "configuration");
    assert_eq!(devices, [Value::Null, json!({ "name": "QB-DC1" })]);
    assert_eq!(pluck(&app.logins().await, "password"), ["Wren-52y", "Tern-41x"]);
    assert_contains(&app.import(IT_GLUE, &[]).await.success(), &["Nothing was new."]);
}

#[tokio::test]
async fn it_glue_s_archive_adds_nothing_to_its_files_imported_one_by_one() {
    let app = TestApp::start().await;
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(IT_GLUE)).unwrap();
    for name in ["organizations.csv", "configurations.csv", "passwords.csv"] {
        let mut file = Vec::new();
        archive.by_name(name).unwrap().read_to_end(&mut file).unwrap();
        app.import(file, &[]).await.success();
    }
    assert_contains(&app.import(IT_GLUE, &[]).await.success(), &["Nothing was new."]);
}
