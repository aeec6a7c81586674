//! `ttscm import` of the sample tables that are easy to read wrongly.

use std::path::Path;

use crate::support::*;

const PASSWORDS: &[&str] = &["41x", "52y", "63z", "74w", "MFRGGZDF"];

/// Imports the sample whose name starts with this number. Nothing that it prints may hold a secret.
async fn import(app: &TestApp, number: &str, flags: &[&str]) -> Output {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/faults");
    let prefix = format!("{number}-");
    let mut files = std::fs::read_dir(folder).unwrap().map(Result::unwrap);
    let file = files.find(|file| file.file_name().to_string_lossy().starts_with(&prefix));
    let content = std::fs::read(file.unwrap().path()).unwrap();
    let output = app.import(content, flags).await;
    let printed = format!("{output:?}");
    assert!(
        !PASSWORDS.iter().any(|password| printed.contains(password)),
        "{printed}"
    );
    output
}

/// The name, user name and password of each of a company's credentials.
fn logins_of(logins: &Value, company: &str) -> Vec<String> {
    let mut lines = Vec::new();
    for login in logins.as_array().unwrap() {
        if login["company"] == company {
            let parts = ["name", "username", "password"].map(|key| text(&login[key]));
            lines.push(parts.join(" / "));
        }
    }
    lines.sort();
    lines
}

#[tokio::test]
async fn each_table_of_credentials_arrives_with_its_values_and_only_once() {
    let cases: [(&str, &[&str]); 17] = [
        ("02", &[r"Domain admin / QUILL\ops / Tern\41x"]),
        ("02b", &[r#"Domain admin / QUILL\ops / Tern\41"x"#]),
        (
            "03",
            &["Guest Wi-Fi / guest / Wren-52y", "Shop router / admin / Tern-41x"],
        ),
        (
            "03b",
            &["Domain admin / ops / Tern-41x", "Payroll / pay / Wren-52y"],
        ),
        (
            "06",
            &["HR portal / ops / Wren-52y", "Payroll portal / ops / Tern-41x"],
        ),
        (
            "06c",
            &["Shop router / admin / Tern-41x", "Till / till / Wren-52y"],
        ),
        ("06d", &["Alarm panel / installer / Tern-41x"]),
        ("06e", &["Router / admin / Tern-41x"]),
        ("07", &["Mail / ops / Tern-41x"]),
        ("08", &["+Fax / fax / '=Wren52y", "Mail / '@ops / '-Tern41x"]),
        (
            "08b",
            &["NAS / root / Wren-52y", r#"Shop router / admin / Tern\"41x"#],
        ),
        ("09", &["Shop router / admin / Tern-41x"]),
        ("09b", &["Mail / ops / Tern-41x"]),
        ("09c", &["Router / admin / Tern-41x"]),
        ("11", &["Backup FTP / backup / Tern-41x"]),
        ("12", &["Mail / ops / Tern-41x"]),
        ("13", &["Router back room / admin / Tern-41x"]),
    ];
    let app = TestApp::start().await;
    for (number, _) in cases {
        import(&app, number, &["--company", number]).await.success();
    }
    let again = import(&app, "03b", &["--company", "03b"]).await.success();
    assert_contains(&again, &["Credentials: 0 new, 2 already there"]);

    let logins = app.logins().await;
    for (number, expected) in cases {
        assert_eq!(logins_of(&logins, number), expected, "{number}");
    }
    let first_of = |company: &str| {
        let mut all = logins.as_array().unwrap().iter();
        all.find(|login| login["company"] == company).unwrap()
    };
    assert_eq!(first_of("06e")["folder"], "Netz");
    assert_eq!(first_of("11")["url"], "ftp://backup@ftp.quill.example/");
    assert_contains(
        &text(&first_of("12")["extra"]),
        &["User ID$,,,txt,ops", "Password$,,,pwd,"],
    );
    assert_eq!(pluck(&app.contents().await["trash"], "name"), ["Alter Router"]);

    let data = app
        .admin
        .data("{ credentials { nodes { name totp { code } } } }")
        .await;
    let mut with_codes = data["credentials"]["nodes"].as_array().unwrap().clone();
    with_codes.retain(|credential| credential["totp"]["code"].is_string());
    assert_eq!(pluck(&with_codes.into(), "name"), ["Mail", "Payroll portal"]);
}

#[tokio::test]
async fn tables_that_name_companies_fill_the_right_ones() {
    let app = TestApp::start().await;
    let clients = import(&app, "01", &[]).await.success();
    assert_contains(&clients, &["not imported (`Client Name` is the name)"]);
    assert_contains(
        &import(&app, "01b", &[]).await.success(),
        &["0 new, 2 already there"],
    );
    let companies = &app.contents().await["companies"];
    assert_eq!(
        pluck(companies, "name"),
        ["Fern Vets", "Moss Legal", "Quill Bakery"]
    );
    assert_eq!(companies[2]["phone"], "+44 113 496 0000");

    import(&app, "06b", &[]).await.success();
    let merged = import(&app, "10", &["--company", "Acme", "--dry-run"]).await;
    assert_contains(&merged.stderr, &["line 3, line 5", "merged", "--fill-down"]);
    import(&app, "10", &["--fill-down"]).await.success();
    let logins = app.logins().await;
    assert_eq!(
        logins_of(&logins, "Quill Bakery"),
        [
            r"Active Directory / quill\ops / Wren-52y",
            "NAS / root / Wren-52y",
            "Router / admin / Tern-41x",
            "Router / admin / Tern-41x",
        ]
    );
    assert_eq!(
        logins_of(&logins, "Moss Legal"),
        ["NAS / root / Kite-74w", "Router / admin / Lark-63z"]
    );

    let device = import(&app, "11b", &[]).await;
    assert_contains(&device.stderr, &["warning: line 2, column `notes`", "not sealed"]);
    assert_contains(&device.success(), &["Configurations: 1 new"]);
}

#[tokio::test]
async fn refusals_name_no_value_and_no_column_that_is_not_there() {
    let app = TestApp::start().await;
    let headless = import(&app, "05", &["--company", "Acme"]).await.failure();
    assert_contains(&headless, &["line 1", "`name,,username,,password,,url`"]);
    let homeless = import(&app, "08", &[]).await.failure();
    assert_contains(&homeless, &["line 2: company: this row", "--company"]);
    assert_eq!(app.database.count("credentials").await, 0);

    import(&app, "08", &["--company", "Acme", "--strip-apostrophes"])
        .await
        .success();
    let logins = app.logins().await;
    assert_eq!(
        logins_of(&logins, "Acme"),
        ["+Fax / fax / =Wren52y", "Mail / @ops / -Tern41x"]
    );
}

#[tokio::test]
async fn what_was_stored_before_a_column_had_its_field_is_not_added_again() {
    let app = TestApp::start().await;
    let file = "Name;Passwort;Kommentar\nNAS;p;im Keller\n";
    app.import(file, &["--company", "Acme", "--map", "Kommentar=extra"])
        .await
        .success();
    let again = app.import(file, &["--company", "Acme"]).await.success();
    assert_contains(
        &again,
        &["Kommentar -> notes", "Credentials: 0 new, 1 already there"],
    );

    let devices = "Kunde;Name;Hostname;Hersteller\nAcme;NAS;nas1;HP\n";
    app.import(devices, &["--map", "Hersteller=ignore"])
        .await
        .success();
    let again = app.import(devices, &[]).await.success();
    assert_contains(&again, &["Configurations: 0 new, 1 already there"]);
}
