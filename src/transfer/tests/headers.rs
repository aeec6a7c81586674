//! Which rows are headers, what may be printed of them, and whether the advice about them works.

use super::*;

/// What stands in `message` between these two texts.
fn part<'a>(message: &'a str, before: &str, after: &str) -> &'a str {
    let (_, rest) = message.split_once(before).unwrap();
    rest.split(after).next().unwrap()
}

#[test]
fn each_row_is_read_by_the_header_above_it() {
    let later_headers = [
        "Name,Password,Username",
        "Titel,Passwort,Benutzer",
        "\nSystem,Password,User,Rack",
        "Name,Password,Username,2024",
    ];
    for header in later_headers {
        let parsed = parse(format!("Name,Username,Password\nA,u,p\n{header}\nB,q,v\n"));
        assert_eq!(logins(&parsed), ["A / u / p", "B / v / q"], "{header}");
        assert_says(&warnings(&parsed), &["another header"]);
    }

    let after_devices = parse("Name,Hostname,IP\nA,h,10.0.0.1\n\nName,User,Password\nB,u,p\n");
    assert_eq!(after_devices.records.configurations[0].name, "A");
    assert_eq!(logins(&after_devices), ["B / u / p"]);

    let file = "Gadget,User,Password\nA,u,p\nPassword,Gadget,User,Rack\nq,B,v,R2\n";
    let mapped = parse_with(file, &mapping(&["1=name", "Rack=folder"]));
    assert_eq!(logins(&mapped), ["A / u / p", "B / v / q"]);
    assert_eq!(states(&mapped)[1].folder.as_deref(), Some("R2"));

    let nameless = "Name,Username,Password\nA,u,p\n\nSSID,Password,Room\nB,hunter2,hall\n";
    assert_says(
        &refusal(nameless, &ReadOptions::default()),
        &["line 4", "head one with `name`"],
    );
}

#[test]
fn an_entry_with_the_default_login_is_no_header() {
    let parsed = parse("Name,Username,Password\nRouter,user,password\nSystem,user,password\nNAS,root,p\n");
    assert_eq!(
        logins(&parsed),
        [
            "Router / user / password",
            "System / user / password",
            "NAS / root / p"
        ]
    );
    assert_says(&warnings(&parsed), &["line 3: reads like a header"]);
    let typed = parse("type,name,login_uri,login_username,login_password\nlogin,Site,,user,password\n");
    assert_eq!(logins(&typed), ["Site / user / password"]);
}

#[test]
fn an_entry_after_a_gap_is_not_lost_for_a_header_that_would_change_nothing() {
    let parsed = parse("Name,Username,Password\nA,u,p\n\nSystem,user,hunter2\nB,v,q\n");
    assert_eq!(
        logins(&parsed),
        ["A / u / p", "System / user / hunter2", "B / v / q"]
    );
    assert_says(&warnings(&parsed), &["line 4: reads like a header"]);
}

#[test]
fn a_name_for_secrets_below_a_plain_column_never_passes_in_silence() {
    let above = "Name,Username,Password\nA,u,p\n";
    let parsed = parse(format!("{above}Name,WiFi Password,Floor\nB,hunter2,hall\n"));
    assert_eq!(values(&parsed, "username"), ["u", ""]);
    assert_says(&warnings(&parsed), &["line 3: is another header"]);

    for header in ["Gadget,Key,Floor", "Lock,PIN"] {
        let parsed = parse(format!("{above}\n{header}\nB,hunter2\n"));
        assert_says(&warnings(&parsed), &["line 4: reads like a header"]);
    }
}

#[test]
fn a_company_s_heading_counts_below_another_header() {
    let options = ReadOptions {
        fills_down: true,
        ..Default::default()
    };
    let file =
        "Company,Name,Username,Password\nAcme,A,u,p\nBirch,,,\nCompany,Name,Password,Username\n,B,q,v\n";
    let parsed = parse_with(file, &options);
    assert_eq!(companies(&parsed), ["Acme", "Birch"]);
    assert_eq!(parsed.records.credentials[1].company, 1);
}

#[test]
fn an_entry_that_names_its_values_is_refused_with_a_header_that_works() {
    let files = [
        "Mail,Username,ops,Password,hunter2,Website,https://a.example\n",
        "Mail;Username;ops;Password;hunter2\n",
        "Mail,Login,ops,Password,hunter2\nShop,Login,till,Password,x\n",
        "Name,Mail,User,ops,Password,hunter2\nName,Shop,User,till,Password,x\n",
    ];
    for file in files {
        let message = refusal(file, &ReadOptions::default());
        assert_says(&message, &["line 1", "seems to be an entry"]);
        let header = part(&message, "`", "`");
        let parsed = parse(format!("{header}\n{file}"));
        assert_eq!(logins(&parsed)[0], "Mail / ops / hunter2");
        assert_eq!(logins(&parsed).len(), file.lines().count());
    }
    let headless = "Router,user,password,https://a.example\nNAS,root,hunter2,\n";
    assert_says(
        &refusal(headless, &ReadOptions::default()),
        &["seems to be an entry"],
    );
}

#[test]
fn names_that_might_be_values_are_not_printed() {
    let cases = [
        ("System,user,password,hunter2\nVPN,sam,p,Wren-52y\n", mapping(&[])),
        (
            "Router,user,password,hunter2 again\nVPN,sam,p,Wren-52y\n",
            mapping(&["1=name"]),
        ),
        (
            "name,password\nA,p\n\nSystem,pass,hunter2 again\nB,q,Wren-52y\n",
            mapping(&[]),
        ),
    ];
    for (file, options) in cases {
        let parsed = parse_with(file, &options);
        let printed = format!("{:?} {}", parsed.columns, warnings(&parsed));
        assert_says(&printed, &["looks like a password"]);
    }
}

#[test]
fn the_advice_on_names_picks_no_secret_and_works() {
    let files = [
        "Password,Username,Gadget\nhunter2,u,NAS\n",
        "Passwort;Benutzer;Beschreibung\nhunter2;u;NAS\n",
        "Password,URL,Username,Gadget\nhunter2,,u,NAS\n",
    ];
    for file in files {
        let message = refusal(file, &ReadOptions::default());
        assert_says(&message, &["no column holds the names"]);
        let choice = part(&message, "--map ", ".");
        assert_eq!(
            logins(&parse_with(file, &mapping(&[choice]))),
            ["NAS / u / hunter2"]
        );
    }
}

#[test]
fn the_advice_on_padded_tabs_works() {
    let file = "name\t password\nA\t hunter2\n";
    let message = refusal(file, &ReadOptions::default());
    let separator = part(&message, "--separator '", "'");
    assert_eq!(
        values(&parse_with(file, &separated_by(separator)), "password"),
        ["hunter2"]
    );
}

#[test]
fn a_fault_names_only_a_column_that_the_file_has() {
    let columns = parse("Title,Pass\nA,p\n").columns;
    let fault = |field| fault_in_field(&columns, Place::line(2), field, "is wrong".to_owned()).to_string();
    assert_eq!(fault("name"), "line 2, column `Title`: is wrong");
    assert_eq!(fault("company"), "line 2: company: is wrong");
}

#[test]
fn one_name_alone_makes_no_table_a_product_s() {
    for name in [
        "organization_type",
        "configuration_type",
        "ttscm_format",
        "Passportal ID",
        "SecretData",
    ] {
        let parsed = parse(format!("Title,Password,{name}\nA,p,1\n"));
        assert_eq!(parsed.source, Product::Spreadsheet, "{name}");
    }
}
