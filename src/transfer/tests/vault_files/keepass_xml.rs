use data_encoding::BASE64;

use super::*;

fn document(entries: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<KeePassFile><Root><Group><Name>Root</Name>{entries}</Group></Root></KeePassFile>"
    )
}

/// Its UUID is `number`, sixteen times.
fn entry(number: u8, strings: &[(&str, &str)]) -> String {
    let mut xml = format!("\n<Entry><UUID>{}</UUID>", BASE64.encode(&[number; 16]));
    for (key, value) in strings {
        xml += &format!("<String><Key>{key}</Key><Value>{value}</Value></String>");
    }
    xml + "</Entry>"
}

fn password_of(number: u8) -> String {
    format!("{{REF:P@I:{}}}", format!("{number:02x}").repeat(16))
}

#[test]
fn text_is_kept_exactly_in_any_encoding() {
    let password = " a&amp;&#x42;<![CDATA[<c>]]> é&#13; ";
    let xml = document(&entry(
        1,
        &[("Title", "A"), ("Password", password), ("Empty", "")],
    ));
    let marked = format!("\u{feff}{xml}");
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for file in [xml.as_bytes(), marked.as_bytes(), &utf16] {
        let parsed = parse_with(file, &never_asking());
        assert_eq!(values(&parsed, "password"), [" a&B<c> é\r "]);
        assert_eq!(values(&parsed, "extra"), ["Empty: "]);
    }
}

#[test]
fn each_form_of_a_seed_gives_codes() {
    let uri = |settings: &str| format!("otpauth://totp/KeePass?secret={SEED}&{settings}");
    let of_plugin = format!("key={SEED}&amp;step=60&amp;size=8&amp;otpHashMode=Sha256");
    let cases: [(&[(&str, &str)], String); 6] = [
        (&[("TimeOtp-Secret", "12345678901234567890")], SEED.to_owned()),
        (
            &[("TimeOtp-Secret-Hex", "3132333435363738393031323334353637383930")],
            SEED.to_owned(),
        ),
        (
            &[("TimeOtp-Secret-Base64", "MTIzNDU2Nzg5MDEyMzQ1Njc4OTA=")],
            SEED.to_owned(),
        ),
        (
            &[("TimeOtp-Secret-Base32", SEED), ("TimeOtp-Period", "60")],
            uri("period=60"),
        ),
        (
            &[("TOTP Seed", SEED), ("TOTP Settings", "30;8")],
            uri("period=30&digits=8"),
        ),
        (&[("otp", &of_plugin)], uri("period=60&digits=8&algorithm=SHA256")),
    ];
    for (strings, expected) in cases {
        let parsed = parse(document(&entry(1, strings)));
        assert_eq!(values(&parsed, "totp"), [expected]);
        assert_eq!(values(&parsed, "extra"), [""]);
    }
}

#[test]
fn a_seed_that_gives_no_codes_is_kept_with_a_warning() {
    let cases: [(&[(&str, &str)], &str); 3] = [
        (&[("TOTP Seed", SEED), ("TOTP Settings", "30;S")], "Steam"),
        (
            &[("TimeOtp-Secret-Base32", SEED), ("TimeOtp-Length", "4")],
            "digits",
        ),
        (&[("HmacOtp-Secret-Base32", SEED)], "counter-based"),
    ];
    for (strings, cause) in cases {
        let parsed = parse(document(&entry(1, strings)));
        assert_eq!(values(&parsed, "totp"), [""]);
        assert!(values(&parsed, "extra")[0].contains(SEED));
        assert_says(&warnings(&parsed), &["line 3 (entry 1)", cause]);
    }
}

#[test]
fn a_reference_is_followed_only_where_that_is_sure_and_safe() {
    let entries = [
        entry(
            1,
            &[("Title", "Twin"), ("UserName", "ops"), ("Password", "hunter2")],
        ),
        entry(
            2,
            &[
                ("Title", "Twin"),
                ("Password", &format!("<!-- -->x{}", password_of(1))),
            ],
        ),
        entry(3, &[("Title", "Chain"), ("Password", &password_of(2))]),
        entry(4, &[("Title", "By user"), ("Password", "{ref:p@u:OPS}")]),
        entry(5, &[("Title", "Unsure"), ("Password", "{REF:P@T:Twin}")]),
        entry(6, &[("Title", "Circle"), ("Password", &password_of(6))]),
        entry(
            7,
            &[
                ("Title", "Plain"),
                ("UserName", &password_of(1)),
                ("Password", "{S:PIN}"),
            ],
        ),
    ];
    let parsed = parse(document(&entries.concat()));
    let expected = [
        "hunter2",
        "xhunter2",
        "xhunter2",
        "hunter2",
        "{REF:P@T:Twin}",
        &password_of(6),
        "{S:PIN}",
    ];
    assert_eq!(values(&parsed, "password"), expected);
    assert_eq!(values(&parsed, "username")[6], password_of(1));
    assert_says(
        &warnings(&parsed),
        &["exactly one entry", "circle", "not sealed", "placeholder"],
    );
}

#[test]
fn what_has_no_place_is_listed_without_its_names() {
    let attached = "<Entry><Binary><Key>hunter2</Key><Value Ref=\"0\"/></Binary></Entry>".repeat(25);
    let passkey = entry(1, &[("KPEX_PASSKEY_PRIVATE_KEY_PEM", "hunter2")]);
    let group = "<Group><Name>hunter2</Name><Notes>hunter2</Notes></Group>";
    let parsed = parse(document(&format!("{attached}{passkey}{group}")));
    let expected = [
        "(entry 25): has an attachment",
        "(entry 26): has a passkey",
        "group 2",
    ];
    assert_says(&warnings(&parsed), &expected);
    assert_eq!(
        values(&parsed, "extra")[25],
        "KPEX_PASSKEY_PRIVATE_KEY_PEM: hunter2"
    );
}

#[test]
fn xml_that_is_damaged_or_would_grow_too_much_is_refused() {
    let whole = document(&entry(1, &[("Password", "hunter2")]));
    let with_entity = document(&entry(1, &[("Password", "&a;")]));
    let mut doubling = entry(1, &[("Password", &"x".repeat(100_000))]);
    for number in 2..8 {
        doubling += &entry(number, &[("Password", &password_of(number - 1).repeat(10))]);
    }
    let cases = [
        (whole[..whole.len() - 20].to_owned(), "incomplete"),
        (format!("{whole}<KeePassFile/>"), "damaged"),
        (
            whole.replace("<Value>", "<Value Protected=\"True\">"),
            "import the .kdbx itself",
        ),
        (
            with_entity.replacen('\n', "<!DOCTYPE x [<!ENTITY a \"hunter2\">]>", 1),
            "entity",
        ),
        (document(&"<Group>".repeat(100_000)), "nested"),
        (document(&doubling), "expand to more than 64 MiB"),
    ];
    for (file, cause) in cases {
        assert_says(&refusal(file, &never_asking()), &[cause]);
    }
}
