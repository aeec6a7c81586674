//! `ttscm import` of credentials, beside a running app.

use crate::support::*;

const ITGLUE: &[u8] = include_bytes!("samples/itglue-passwords.csv");
const ACME: &[&str] = &["--company", "Acme"];

/// The one-time code of the first credential that a search finds.
async fn code_of(app: &TestApp, search: &str) -> Value {
    let query =
        format!(r#"{{ credentials(filter: {{ search: "{search}" }}) {{ nodes {{ totp {{ code }} }} }} }}"#);
    let data = app.admin.data(&query).await;
    data["credentials"]["nodes"][0]["totp"]["code"].clone()
}

#[tokio::test]
async fn it_glue_s_passwords_arrive_untouched_once_and_audited() {
    let app = TestApp::start().await;
    let dry_run = app.import(ITGLUE, &["--dry-run"]).await.success();
    let counts = ["Companies: 2 new", "Credentials: 4 new (1 to the trash)"];
    assert_contains(
        &dry_run,
        &[
            "Format: IT Glue",
            "password_category -> extra",
            "nothing was written",
        ],
    );
    assert_contains(&dry_run, &counts);
    assert_eq!(app.database.count("companies").await, 0);
    assert_eq!(app.audited("import").await.len(), 0);

    assert_contains(&app.import(ITGLUE, &[]).await.success(), &counts);
    let expected = json!([
        { "company": "Alder Dental", "name": "Alarm panel", "password": "004512", "extra": "id: 102" },
        { "company": "Alder Dental", "name": "Firewall", "username": "admin", "url": "https://10.0.0.1:8443",
          "password": "  two, spaces \"and\" quotes ", "notes": "<p>Rack 2</p>",
          "extra": "id: 101\npassword_category: Network" },
        { "company": "Birch & Söhne GmbH", "name": "Mail admin", "username": "it@birch.example",
          "password": "=SUM(A1)+x", "url": "mail.birch.example", "notes": "line one\nline two",
          "totp": "gezd gnbv gy3t qojq gezd gnbv gy3t qojq", "extra": "id: 103\npassword_category: Cloud" },
    ]);
    assert_eq!(app.logins().await, expected);
    assert_eq!(text(&code_of(&app, "Mail").await).len(), 6);
    assert_eq!(pluck(&app.contents().await["trash"], "name"), ["Old VPN"]);

    assert_contains(
        &app.import(ITGLUE, &[]).await.success(),
        &["Credentials: 0 new, 4 already there"],
    );
    assert_eq!(app.database.count("companies").await, 2);
    assert_eq!(app.database.count("credentials").await, 4);
    let events = [
        "Alder Dental | IT Glue; credentials: 2, new companies: 1",
        "Birch & Söhne GmbH | IT Glue; credentials: 2, new companies: 1",
        "- | IT Glue; nothing new",
    ];
    assert_eq!(app.audited("import").await, events);
}

#[tokio::test]
async fn itflow_needs_a_company_and_keeps_its_apostrophe() {
    let app = TestApp::start().await;
    let file = include_bytes!("samples/itflow-credentials.csv");
    assert_contains(&app.import(file, &[]).await.failure(), &["line 2", "--company"]);
    let output = app.import(file, ACME).await;
    assert_contains(&output.stderr, &["warning: line 3, column `Password`", "ITFlow"]);
    let expected = json!([
        { "company": "Acme", "name": "Backup", "username": "svc-backup", "password": "'-starts-with-dash" },
        { "company": "Acme", "name": "Core switch", "username": "cisco", "password": "back\\slash",
          "url": "ssh://10.0.0.2", "notes": "Closet A" },
    ]);
    assert_eq!(app.logins().await, expected);
}

#[tokio::test]
async fn bitwarden_s_custom_fields_second_url_and_bad_seed_are_kept() {
    let app = TestApp::start().await;
    let output = app.import(include_bytes!("samples/bitwarden.csv"), ACME).await;
    assert_contains(
        &output.stderr,
        &["warning: line 4, column `login_totp`: is kept in `extra`"],
    );
    assert!(!output.stderr.contains("not a seed"));
    let logins = app.logins().await;
    assert_eq!(pluck(&logins, "name"), ["Door code", "NAS", "NAS"]);
    assert_eq!(logins[0]["notes"], "Front: 1234");
    assert_eq!(logins[1]["url"], "https://nas.example");
    assert_contains(
        &text(&logins[1]["extra"]),
        &["PIN: 0042\nRecovery: a: b", "https://nas2.example"],
    );
    assert_contains(&text(&logins[2]["extra"]), &["login_totp: not a seed!"]);
    assert_eq!(text(&code_of(&app, "NAS").await).len(), 8);
}

#[tokio::test]
async fn lastpass_excel_and_keeper_files_arrive() {
    let app = TestApp::start().await;
    let lastpass = app.import(include_bytes!("samples/lastpass.csv"), ACME).await;
    assert_contains(&lastpass.stderr, &["line 3, column `password`", "spreadsheet"]);
    let excel = app
        .import(include_bytes!("samples/excel-semicolons-cp1252.csv"), &[])
        .await;
    assert_contains(&excel.stderr, &["Windows-1252"]);
    app.import(
        "Net,Router,admin,pw,,,\n",
        &["--format", "keeper", "--company", "acme"],
    )
    .await
    .success();
    let expected = json!([
        { "company": "Acme", "name": "Guest Wi-Fi", "username": "guest", "password": "2.9065E+13", "extra": "fav: 0" },
        { "company": "Café Müller", "name": "Kasse", "username": "josé", "password": "a;b€" },
        { "company": "Acme", "name": "Office note", "folder": "Office\\Site A", "notes": "Key is under the desk",
          "extra": "fav: 0" },
        { "company": "Acme", "name": "Router", "folder": "Net", "username": "admin", "password": "pw" },
    ]);
    assert_eq!(app.logins().await, expected);
}

#[tokio::test]
async fn every_fault_is_named_without_its_secret_and_nothing_is_written() {
    let app = TestApp::start().await;
    let unclosed = app
        .import(include_bytes!("samples/unclosed-quote.csv"), ACME)
        .await
        .failure();
    assert_contains(&unclosed, &["line 3, column `password`", "never closed"]);

    let long_name = "n".repeat(256);
    let long_secret = "hunter2".repeat(40_000);
    let file = format!(
        "Client,Title,Login,Pass\nA,fine,u,p\nA,,u,hunter2\nA,{long_name},u\0,hunter2\nA,big,u,{long_secret}\n\
         A,split,u,hunter2,hunter2\n{long_name},x,u,hunter2\n"
    );
    let output = app.import(file, &[]).await;
    assert!(!format!("{output:?}").contains("hunter2"));
    let message = output.failure();
    let places: Vec<_> = message
        .lines()
        .filter_map(|line| line.strip_prefix("fault: ")?.split(':').next())
        .collect();
    let expected = [
        (3, "Title"),
        (4, "Title"),
        (4, "Login"),
        (5, "Pass"),
        (6, "5"),
        (7, "Client"),
    ];
    assert_eq!(
        places,
        expected.map(|(line, column)| format!("line {line}, column `{column}`"))
    );
    for table in ["companies", "credentials", "secure_values"] {
        assert_eq!(app.database.count(table).await, 0);
    }
}

#[tokio::test]
async fn an_import_whose_audit_event_cannot_be_written_leaves_nothing() {
    let app = TestApp::start().await;
    app.database
        .execute("ALTER TABLE audit_events RENAME TO elsewhere")
        .await;
    app.import(ITGLUE, &[]).await.failure();
    assert_eq!(app.database.count("companies").await, 0);
    assert_eq!(app.database.count("credentials").await, 0);
}

#[tokio::test]
async fn equal_rows_all_arrive_and_an_edit_does_not_bring_one_back() {
    let app = TestApp::start().await;
    let file = "name,password\nNAS,old\nNAS,old\n";
    assert_contains(&app.import(file, ACME).await.success(), &["Credentials: 2 new"]);
    let id = &app.database.column("id", "credentials").await[0];
    app.admin.set_field(id, "password", Some("rotated")).await.data();
    app.admin
        .update("Credential", id, json!({ "name": "Storage" }))
        .await
        .data();
    assert_contains(
        &app.import(file, ACME).await.success(),
        &["Credentials: 0 new, 2 already there"],
    );

    let longer = app.import(format!("{file}NAS,old\nNAS,old \n"), ACME).await;
    assert_contains(&longer.stderr, &["line 4, line 5: is added beside"]);
    assert_eq!(
        pluck(&app.logins().await, "password"),
        ["old", "old", "old ", "rotated"]
    );
    assert_contains(
        &app.import(file, &["--company", "Birch"]).await.success(),
        &["Credentials: 2 new"],
    );
}

#[tokio::test]
async fn more_rows_than_one_batch_arrive_once() {
    let app = TestApp::start().await;
    let rows: String = (0..2100)
        .map(|number| format!("Client {},Entry {number},p{number}\n", number % 7))
        .collect();
    let file = format!("company,name,password\n{rows}");
    app.import(&file, &[]).await.success();
    assert_contains(
        &app.import(&file, &[]).await.success(),
        &["Credentials: 0 new, 2100 already there"],
    );
    assert_eq!(app.database.count("secure_values").await, 2100);
}

#[tokio::test]
async fn a_file_past_the_limit_is_refused_by_its_size() {
    let database = Database::sqlite();
    let file = std::fs::File::create(database.folder().join("huge.csv")).unwrap();
    file.set_len((256 << 20) + 1).unwrap();
    let message = database.run(&["import", "huge.csv"]).await.failure();
    assert_contains(&message, &["huge.csv", "limit of 256 MiB"]);
}
