//! The sample files that are easy to read wrongly, and others of their kinds.

use super::*;

macro_rules! sample {
    ($name:literal) => {
        include_str!(concat!("../../../tests/samples/faults/", $name, ".csv"))
    };
}

#[test]
fn each_sample_gives_its_names_user_names_and_passwords() {
    let cases: [(&str, &[&str]); 18] = [
        (
            sample!("02-keepass-backslash"),
            &[r"Domain admin / QUILL\ops / Tern\41x"],
        ),
        (
            sample!("02b-keepass-backslash-and-quote"),
            &[r#"Domain admin / QUILL\ops / Tern\41"x"#],
        ),
        (
            sample!("03-second-header"),
            &["Shop router / admin / Tern-41x", "Guest Wi-Fi / guest / Wren-52y"],
        ),
        (
            sample!("03b-secret-server-two-templates"),
            &["Domain admin / ops / Tern-41x", "Payroll / pay / Wren-52y"],
        ),
        (
            sample!("06-secret-server"),
            &["Payroll portal / ops / Tern-41x", "HR portal / ops / Wren-52y"],
        ),
        (
            sample!("06b-passportal"),
            &[
                "Router / admin / Tern-41x",
                r"Active Directory / quill\ops / Wren-52y",
            ],
        ),
        (
            sample!("06c-teampass"),
            &["Shop router / admin / Tern-41x", "Till / till / Wren-52y"],
        ),
        (sample!("06d-entry-name"), &["Alarm panel / installer / Tern-41x"]),
        (sample!("06e-netwrix"), &["Router / admin / Tern-41x"]),
        (sample!("07-seed-column-otpurl"), &["Mail / ops / Tern-41x"]),
        (
            sample!("08-itflow-apostrophe"),
            &["Mail / '@ops / '-Tern41x", "+Fax / fax / '=Wren52y"],
        ),
        (
            sample!("08b-itflow-backslash-quote"),
            &[r#"Shop router / admin / Tern\"41x"#, "NAS / root / Wren-52y"],
        ),
        (
            sample!("09-nordpass-folder-row"),
            &["Shop router / admin / Tern-41x"],
        ),
        (sample!("09b-lastpass-folder-row"), &["Mail / ops / Tern-41x"]),
        (
            sample!("09c-keepassxc-german-bin"),
            &["Router / admin / Tern-41x", "Alter Router / admin / Wren-52y"],
        ),
        (sample!("11-password-in-url"), &["Backup FTP / backup / Tern-41x"]),
        (sample!("12-roboform-trailing-cells"), &["Mail / ops / Tern-41x"]),
        (
            sample!("13-line-break-in-name"),
            &["Router back room / admin / Tern-41x"],
        ),
    ];
    for (file, expected) in cases {
        assert_eq!(logins(&parse(file)), expected);
    }
}

#[test]
fn a_client_s_name_wins_over_a_contact_s_title_and_the_choice_is_shown() {
    let parsed = parse(sample!("01-itflow-clients-title"));
    assert_eq!(companies(&parsed), ["Quill Bakery", "Moss Legal", "Fern Vets"]);
    assert_eq!(
        parsed.records.companies[0].phone.as_deref(),
        Some("+44 113 496 0000")
    );
    let parsed = parse(sample!("01b-client-name-and-title"));
    assert_eq!(companies(&parsed), ["Quill Bakery", "Moss Legal"]);
    assert_eq!(parsed.columns[3].1, "not imported (`Client Name` is the name)");

    let with_notes = parse("Client Name,Title,Notes,Website,City\nAcme,Owner,n,w,York\n,Owner,,,Leeds\n");
    assert_eq!(companies(&with_notes), ["Acme", ""]);
    assert_eq!(with_notes.records.credentials, []);
    assert_eq!(
        companies(&parse("Name,Firma,Telefon,Ort\nAda,Acme,1,Ulm\n")),
        ["Acme"]
    );
}

#[test]
fn keepass_s_escapes_come_off_any_password_but_only_in_its_own_files() {
    let header = "\"Account\",\"Login Name\",\"Password\",\"Web Site\",\"Comments\"\n";
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..500 {
        let password = random_password(&mut random);
        let escaped = password.replace('\\', r"\\").replace('"', r#"\""#);
        let parsed = parse(format!("{header}\"A\",\"u\",\"{escaped}\",\"\",\"\"\n"));
        assert_eq!(values(&parsed, "password"), [password]);
    }

    let with_a_bare_one = parse(format!("{header}A,dom\\ops,a\\\\b,,\n"));
    assert_eq!(logins(&with_a_bare_one), [r"A / dom\ops / a\\b"]);
    assert_says(&warnings(&with_a_bare_one), &["kept as it stands"]);
    let keepassxc = parse("Group,Title,Username,Password,URL,Notes\nRoot,A,u,a\\\\b,,\n");
    assert_eq!(values(&keepassxc, "password"), [r"a\\b"]);
    let as_plain_csv = ReadOptions {
        source: Some(Product::Spreadsheet),
        ..Default::default()
    };
    let kept = parse_with(sample!("02-keepass-backslash"), &as_plain_csv);
    assert_eq!(values(&kept, "password"), [r"Tern\\41x"]);
}

fn random_password(random: &mut fastrand::Rng) -> String {
    let length = random.usize(1..7);
    (0..length)
        .filter_map(|_| random.choice(['\\', '"', ',', 'a']))
        .collect()
}

#[test]
fn php_s_undoubled_quote_is_read_wherever_it_stands() {
    let cases = [
        (r#""a\"b""c""#, r#"a\"b"c"#),
        (r#""a\"""#, r#"a\""#),
        (r#""a\",b""#, r#"a\",b"#),
        (r#""a\\"b""#, r#"a\\"b"#),
        (r#""ends\""#, r"ends\"),
    ];
    for (cell, password) in cases {
        let parsed = parse(format!(
            "Name,Description,Username,Password,TOTP,URI\nA,,u,{cell},,\nB,,u,p,,\n"
        ));
        assert_eq!(values(&parsed, "password"), [password, "p"]);
    }
}

#[test]
fn itflow_s_apostrophe_leaves_secrets_only_with_the_flag() {
    let file = sample!("08-itflow-apostrophe");
    let parsed = parse(file);
    assert_eq!(values(&parsed, "notes"), ["- main box", ""]);
    assert_says(
        &warnings(&parsed),
        &["line 2, line 3, column `Password`", "--strip-apostrophes"],
    );
    let options = ReadOptions {
        strips_apostrophes: true,
        ..Default::default()
    };
    let stripped = parse_with(file, &options);
    assert_eq!(
        logins(&stripped),
        ["Mail / @ops / -Tern41x", "+Fax / fax / =Wren52y"]
    );
    assert_eq!(warnings(&stripped), "");

    let sheet = parse("name,password\n'+Fax,p\n");
    assert_eq!(logins(&sheet), ["'+Fax /  / p"]);
    assert_says(
        &warnings(&sheet),
        &["line 2, column `name`", "--strip-apostrophes"],
    );
}

#[test]
fn totals_units_and_headings_are_no_entries() {
    let parsed = parse(
        "Name,Folder,Username,Password,Seats\n(text),,(text),(secret),-\n,Shop,,,\nTill,Shop,u,p,2\n\
         Total,,,004417,\nTotal,,card,7,\nTotal,,,3,2\nSumme: 3,,,,\n",
    );
    assert_eq!(
        logins(&parsed),
        ["Till / u / p", "Total /  / 004417", "Total / card / 7"]
    );
    assert_says(
        &warnings(&parsed),
        &[
            "line 2: seems to describe",
            "line 3: names only",
            "line 7, line 8: seems",
        ],
    );
    assert_eq!(
        companies(&parse("Company,City,Phone\nAcme,York,\nTotal,,\n")),
        ["Acme", "Total"]
    );
}

#[test]
fn the_recycle_bin_is_known_in_other_languages() {
    let parsed = parse(sample!("09c-keepassxc-german-bin"));
    assert!(!parsed.records.credentials[0].is_archived);
    assert!(parsed.records.credentials[1].is_archived);
    for bin in ["Corbeille", "Papelera", "Prullenbak/Oud", "Корзина"] {
        let parsed = parse(format!(
            "Group,Title,Username,Password,URL,Notes\nRoot/{bin},A,,a,,\n"
        ));
        assert!(parsed.records.credentials[0].is_archived, "{bin}");
    }
}

#[test]
fn a_merged_company_is_warned_of_or_filled_down() {
    let file = sample!("10-merged-client-cells");
    assert_says(
        &warnings(&parse(file)),
        &["line 3, line 5", "merged", "--fill-down"],
    );
    let options = ReadOptions {
        fills_down: true,
        ..Default::default()
    };
    let filled = parse_with(file, &options);
    assert_eq!(companies(&filled), ["Quill Bakery", "Moss Legal"]);
    let owners: Vec<usize> = filled
        .records
        .credentials
        .iter()
        .map(|record| record.company)
        .collect();
    assert_eq!(owners, [0, 0, 1, 1]);
    let headed = parse_with("Client,Name,Password\nAcme,,\n,NAS,p\n", &options);
    assert_eq!(companies(&headed), ["Acme"]);
    assert_eq!(logins(&headed), ["NAS /  / p"]);
}

#[test]
fn a_name_is_put_on_one_line_unless_it_swallowed_rows() {
    assert_says(
        &warnings(&parse(sample!("13-line-break-in-name"))),
        &["line 2, column `Name`", "line break"],
    );
    assert_eq!(
        companies(&parse("Client,Name,Password\n\"Quill\r\n Bakery\",A,p\n")),
        ["Quill Bakery"]
    );
    let joined = "name,username,password\n\"Router,admin,hunter2\nNAS\",root,p\n";
    assert_says(
        &refusal(joined, &ReadOptions::default()),
        &["line 2, column `name`", "stray quote"],
    );
}
