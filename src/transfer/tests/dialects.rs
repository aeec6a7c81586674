//! Files as people save them.

use super::*;

const CLEAN: &str = "name,username,password,notes\nCafé,josé,\" a;b,\"\"€\t\",\"x\r\ny\"\nNAS,root,007,\n";

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_entries() {
    let clean = parse(CLEAN);
    assert_eq!(values(&clean, "password"), [" a;b,\"€\t", "007"]);
    assert_eq!(values(&clean, "notes"), ["x\r\ny", ""]);
    let marked = format!("\u{feff}{CLEAN}");
    let semicolons =
        "name;username;password;notes\rCafé;josé;\" a;b,\"\"€\t\";\"x\r\ny\"\r;;;\r \rNAS;root;007";
    let files = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into_owned(),
        semicolons.into(),
        format!("```csv\n{CLEAN}```\n").into(),
        format!("sep=;\r\n{semicolons}").into(),
        format!("Our passwords, June\n\n{CLEAN}").into(),
        format!("Company,Acme,Site,Leeds\n,,\n{CLEAN}{}", CLEAN.lines().next().unwrap()).into(),
        "NOTES\t Password \tUser Name\tTitle\t\n\"x\r\ny\"\t\" a;b,\"\"€\t\"\tjosé\tCafé\t\r\n\t007\troot\tNAS".into(),
    ];
    for (number, file) in files.iter().enumerate() {
        assert_eq!(states(&parse(file)), states(&clean), "file {number}");
    }
}

#[test]
fn any_password_survives_any_separator_and_quoting() {
    let alphabet = [
        ' ', ',', ';', '\t', '"', '\'', '\\', '\r', '\n', '=', '0', 'é', '\u{301}', '\0', '\u{feff}', '🔑',
    ];
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..300 {
        let mut passwords = Vec::new();
        for _ in 0..4 {
            let length = random.usize(1..8);
            let password: String = (0..length).filter_map(|_| random.choice(alphabet)).collect();
            passwords.push(password);
        }
        let style = random
            .choice([csv::QuoteStyle::Always, csv::QuoteStyle::Necessary])
            .unwrap();
        let separator = random.choice(*b",;\t|").unwrap();
        let mut writer = csv::WriterBuilder::new()
            .delimiter(separator)
            .quote_style(style)
            .from_writer(Vec::new());
        writer.write_record(["name", "password"]).unwrap();
        for password in &passwords {
            writer.write_record(["n", password]).unwrap();
        }
        let parsed = parse(writer.into_inner().unwrap());
        assert_eq!(values(&parsed, "password"), passwords);
    }
}

#[test]
fn a_damaged_file_is_refused_or_read_but_never_panics() {
    let mut random = fastrand::Rng::with_seed(4);
    let files = [
        CLEAN,
        "sep=é\nAccount,Login Name,Web Site\n\"é\\\"\",b,c",
        r#"{"items":[{"name":"é","fields":[{}]}]}"#,
    ];
    let mut refused = 0;
    for _ in 0..2000 {
        let mut file = random.choice(files).unwrap().as_bytes().to_vec();
        for _ in 0..random.usize(1..4) {
            let offset = random.usize(..file.len());
            let byte = random.choice(*b"\"\\,; \r\n\0\xff{").unwrap();
            file.insert(offset, byte);
        }
        file.truncate(random.usize(..file.len() * 2));
        let source = random.choice([None, None, Some(Product::Keeper)]).unwrap();
        let options = ReadOptions {
            source,
            ..Default::default()
        };
        if !refusal(file, &options).is_empty() {
            refused += 1;
        }
    }
    assert!((200..1900).contains(&refused), "{refused}");
}

#[test]
fn each_damaged_row_is_named_by_line_and_column_whatever_the_line_ends() {
    let file = "name,password,archived\n\"two\nlines\",\"hunter2\"x\nA,hunter2,no,surplus\nB,hunter2,maybe\nC,\"hunter2\n";
    for line_end in ["\n", "\r\n", "\r"] {
        let faults = refusal(file.replace('\n', line_end), &ReadOptions::default());
        let places: Vec<_> = faults
            .lines()
            .map(|fault| fault.split(':').next().unwrap())
            .collect();
        let expected = [
            "line 3, column `password`",
            "line 4, column `4`",
            "line 5, column `archived`",
            "line 6, column `password`",
        ];
        assert_eq!(places, expected);
        assert_says(&faults, &["never closed"]);
    }
}

#[test]
fn a_doubtful_file_is_refused_with_the_flag_that_settles_it() {
    let cyrillic = encoding_rs::WINDOWS_1251.encode("name,password\nA,пароль\n").0;
    let cases: [(&[u8], &[&str]); 9] = [
        (&cyrillic, &["line 2", "--encoding"]),
        (
            b"name,password\nCaf\xc3\xa9,a\nB,hunter2\xe9\n",
            &["line 3", "UTF-8", "--encoding"],
        ),
        (b"name, password\nA, hunter2\n", &["line 2", "--separator ', '"]),
        (
            b"Servers,NAS,root,hunter2,,,\n",
            &["no header", "--format keeper"],
        ),
        (b"Gadget,Password\nA,hunter2\n", &["--map 1=name"]),
        (b"name,notes\nA,hunter2\n", &["--kind"]),
        (
            b"name,password,Password\nA,hunter2,b\n",
            &["columns 2 and 3", "--map 3=extra"],
        ),
        (b"PK\x03\x04hunter2", &["damaged or incomplete ZIP"]),
        (b"\xef\xbb\xbf\n", &["empty"]),
    ];
    for (file, parts) in cases {
        assert_says(&refusal(file, &ReadOptions::default()), parts);
    }
    let in_cyrillic = ReadOptions {
        encoding: encoding_named("cp1251").ok(),
        ..Default::default()
    };
    let decoded = parse_with(&cyrillic, &in_cyrillic);
    assert_eq!(values(&decoded, "password"), ["пароль"]);
    let named = parse_with("Gadget,Password\nA,b\n", &mapping(&["gadget=name"]));
    assert_eq!(states(&named)[0].name, "A");
    let both = parse_with("name,password,Password\nA,a,b\n", &mapping(&["3=extra"]));
    assert_eq!(values(&both, "password"), ["a"]);
    assert_eq!(values(&both, "extra"), ["Password: b"]);
    assert_says(
        &refusal(CLEAN, &mapping(&["name=nick"])),
        &["the fields are", "username"],
    );
    assert_says(&refusal(CLEAN, &mapping(&["nick=name"])), &["no such column"]);
}

#[test]
fn spaces_after_separators_are_kept_or_dropped_as_told() {
    let kept = parse_with("name, password\nA,  b\n", &separated_by(","));
    assert_eq!(values(&kept, "password"), ["  b"]);
    let padded = parse_with("name, password\nA,  b\nB, \"c\"\", d\"\n", &separated_by(", "));
    assert_eq!(values(&padded, "password"), [" b", "c\", d"]);
    assert_eq!(
        values(&parse("name, user, password\nA,root, b\n"), "password"),
        [" b"]
    );
}

#[test]
fn western_letters_in_a_row_are_still_windows_1252() {
    let parsed = parse(encoding_rs::WINDOWS_1252.encode("name,password\nA,äöüß€\n").0);
    assert_eq!(values(&parsed, "password"), ["äöüß€"]);
    assert_says(&lines(&parsed.findings.warnings), &["Windows-1252"]);
}

#[test]
fn a_sheet_of_devices_with_their_logins_is_read_as_credentials() {
    let parsed = parse(
        "Client,Device,IP Address,Model,Admin User,Admin Password\nAcme,NAS,10.0.0.2,DS920,root,hunter2\n",
    );
    assert_eq!(values(&parsed, "username"), ["root"]);
    assert_eq!(values(&parsed, "password"), ["hunter2"]);
    let parsed = parse("Client,Name,Hostname,IP,WiFi Password\nAcme,AP,ap1,10.0.0.3,hunter2\n");
    assert!(values(&parsed, "extra")[0].contains("WiFi Password: hunter2"));
    assert_says(&lines(&parsed.findings.warnings), &["--map COLUMN=password"]);
}

#[test]
fn a_columns_number_makes_no_row_the_header() {
    let by_number = mapping(&["1=name", "3=password"]);
    assert_says(
        &refusal("NAS,root,hunter2\nVPN,sam,hunter2\n", &by_number),
        &["no header"],
    );
    let titled = parse_with("Our logins,,\nWhat,User,Secret\nNAS,root,hunter2\n", &by_number);
    assert_eq!(states(&titled).len(), 1);
    assert_eq!(values(&titled, "password"), ["hunter2"]);
}
