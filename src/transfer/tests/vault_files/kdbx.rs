use aws_lc_rs::digest::{SHA256, digest};
use data_encoding::{BASE64, HEXLOWER_PERMISSIVE};
use zeroize::Zeroizing;

use super::*;

const VERSION_3: &str = "keepassxc-3.1-aes.kdbx";
const VERSION_4: &str = "keepassxc-4-argon2d-chacha20.kdbx";

#[test]
fn each_version_and_cipher_and_the_xml_give_the_same_values() {
    assert_eq!(sample(VERSION_3)[8..12], [1, 0, 3, 0]);
    assert_eq!(sample(VERSION_4)[10], 4);
    for name in [
        VERSION_3,
        VERSION_4,
        "keepassxc-4-argon2id-twofish.kdbx",
        "keepassxc.xml",
    ] {
        let mut parsed = parse_with(sample(name), &with_password());
        parsed
            .records
            .credentials
            .sort_by_key(|record| record.current.name.clone());
        assert_eq!(parsed.source, Product::KeePass);
        assert_eq!(names(&parsed), ["Alarm", "Old router", "Router", "Switch"]);
        assert_eq!(values(&parsed, "username"), ["", "", "admin", "admin"]);
        assert_eq!(
            values(&parsed, "password"),
            [" 004417 <&> é ", "Wren-52y", "Tern-41x", "Tern-41x"]
        );
        assert_eq!(values(&parsed, "notes")[0], "line one\nline two");
        let extra = [
            "attachment (not imported): backup.cfg",
            "",
            "PIN: 0042\nTags: rack",
            "",
        ];
        assert_eq!(values(&parsed, "extra"), extra);
        let seeds = values(&parsed, "totp");
        assert_eq!(
            seeds[0],
            format!("otpauth://totp/KeePass?secret={SEED}&digits=8&algorithm=SHA256")
        );
        assert_eq!(
            seeds[2],
            format!("otpauth://totp/Router?secret={SEED}&period=30&digits=6")
        );

        let records = &parsed.records.credentials;
        let in_trash: Vec<bool> = records.iter().map(|record| record.is_archived).collect();
        assert_eq!(in_trash, [false, true, false, false], "{name}");
        assert_eq!(records[0].current.folder, None);
        let router = &records[2];
        assert_eq!(router.current.folder.as_deref(), Some("Network/Core"));
        assert_eq!(
            router.current.expires_at.unwrap().to_string(),
            "2031-12-31T00:00:00Z"
        );
        assert_eq!(router.created_at.unwrap().to_string(), "2020-01-02T03:04:05Z");
        assert_eq!(past_passwords(router), ["Tern-39x", "Tern-40x"]);
        assert_says(
            &warnings(&parsed),
            &["entry 1", "has an attachment", "refers to another entry"],
        );
    }
}

#[test]
fn a_custom_field_goes_to_extra() {
    let mut options = ReadOptions::default();
    options.unlock.ask_password = Some(|| Ok(Some("made-up-pass".into())));
    let parsed = parse_with(sample("14c-vault.kdbx"), &options);
    assert_eq!(names(&parsed), ["Router"]);
    assert_eq!(states(&parsed)[0].folder.as_deref(), Some("Network"));
    let found = ["username", "password", "extra"].map(|key| values(&parsed, key)[0]);
    assert_eq!(found, ["admin", "Tern-41x", "Enable secret: Wren-52y"]);
}

#[test]
fn a_wrong_or_missing_password_is_named() {
    for name in [VERSION_3, VERSION_4] {
        assert_says(
            &refusal(sample(name), &with_wrong_password()),
            &["password is wrong", "--key-file"],
        );
        assert_says(
            &refusal(sample(name), &ReadOptions::default()),
            &["TTSCM_IMPORT_PASSWORD"],
        );
    }
}

fn with_key_file(mut options: ReadOptions, content: impl AsRef<[u8]>) -> ReadOptions {
    options.unlock.key_file = Some(Zeroizing::new(content.as_ref().to_vec()));
    options
}

#[test]
fn a_key_file_opens_a_database_in_each_of_its_forms() {
    let xml = String::from_utf8(sample("keepassxc.keyx")).unwrap();
    let data = xml.split("</Data>").next().unwrap().rsplit('>').next().unwrap();
    let hex = data.replace(char::is_whitespace, "");
    let key = HEXLOWER_PERMISSIVE.decode(hex.as_bytes()).unwrap();
    let base64 = BASE64.encode(&key);
    let old_xml =
        format!("<KeyFile><Meta><Version>1.00</Version></Meta><Key><Data>{base64}</Data></Key></KeyFile>");
    let key_only = sample("keepassxc-key-only.kdbx");
    for form in [xml.as_bytes(), hex.as_bytes(), &key, old_xml.as_bytes()] {
        let parsed = parse_with(&key_only, &with_key_file(ReadOptions::default(), form));
        assert_eq!(values(&parsed, "password"), ["Tern-41x"]);
    }
    // A password that the database does not need does no harm.
    assert_eq!(
        names(&parse_with(
            &key_only,
            &with_key_file(with_wrong_password(), &xml)
        )),
        ["Safe"]
    );

    let both = sample("keepassxc-key-and-password.kdbx");
    assert_eq!(
        names(&parse_with(&both, &with_key_file(with_password(), &xml))),
        ["Safe"]
    );
    let without_password = refusal(&both, &with_key_file(ReadOptions::default(), &xml));
    assert_says(&without_password, &["also needs its password"]);
    assert_says(
        &refusal(&both, &with_key_file(with_password(), "hunter2")),
        &["key file is wrong"],
    );
    let not_a_database = refusal("name,password\na,b", &with_key_file(never_asking(), &xml));
    assert_says(&not_a_database, &["leave out --key-file"]);
}

/// Overwrites the eight bytes that follow `marker`.
fn with_number(name: &str, marker: &[u8], number: u64) -> Vec<u8> {
    let mut file = sample(name);
    let start = file
        .windows(marker.len())
        .position(|window| window == marker)
        .unwrap()
        + marker.len();
    file[start..start + 8].copy_from_slice(&number.to_le_bytes());
    file
}

#[test]
fn a_derivation_past_the_limits_is_refused_before_the_password_is_asked_for() {
    let cases = [
        (
            with_number(VERSION_3, b"\x06\x08\0", 500_000_001),
            "rounds of AES",
        ),
        (
            with_number(VERSION_4, b"M\x08\0\0\0", (1 << 30) + 1),
            "1025 MiB of memory",
        ),
        (with_number(VERSION_4, b"M\x08\0\0\0", u64::MAX), "MiB of memory"),
        (
            with_number(VERSION_4, b"I\x08\0\0\0", 32_769),
            "memory times iterations",
        ),
        (
            with_number(VERSION_4, b"I\x08\0\0\0", u64::MAX),
            "memory times iterations",
        ),
    ];
    for (file, cause) in cases {
        assert_says(&refusal(file, &never_asking()), &[cause, "the limit is"]);
    }
}

/// A version 3.1 database around this gzip stream, with no rounds of derivation, and with ChaCha20.
fn database_of(compressed: &[u8]) -> Vec<u8> {
    use chacha20::cipher::{KeyIvInit, StreamCipher};
    let sha256 = |bytes: &[u8]| digest(&SHA256, bytes).as_ref().to_vec();
    let cipher = 0xd6038a2b_8b6f_4cb5_a524_339a31dbb59a_u128.to_be_bytes();
    let seed = [7; 32];
    let fields: [(u8, &[u8]); 10] = [
        (2, &cipher),
        (3, &[1, 0, 0, 0]),
        (4, &seed),
        (5, &seed),
        (6, &[0; 8]),
        (7, &seed[..12]),
        (8, &seed),
        (9, &seed),
        (10, &[2, 0, 0, 0]),
        (0, &[]),
    ];
    let mut file = sample(VERSION_3)[..12].to_vec();
    for (id, value) in fields {
        file.extend([id, value.len() as u8, 0]);
        file.extend(value);
    }
    let length = (compressed.len() as u32).to_le_bytes();
    let mut body = [
        &seed[..],
        &[0; 4],
        &sha256(compressed),
        &length,
        compressed,
        &[0; 40],
    ]
    .concat();
    let derived_key = sha256(&sha256(&sha256(PASSWORD.as_bytes())));
    let key = sha256(&[&seed[..], &derived_key].concat());
    let mut cipher = chacha20::ChaCha20::new_from_slices(&key, &seed[..12]).unwrap();
    cipher.apply_keystream(&mut body);
    [file, body].concat()
}

#[test]
fn a_database_that_inflates_past_the_limit_is_refused() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    let mebibyte = vec![b' '; 1 << 20];
    encoder.write_all(&mebibyte).unwrap();
    encoder.flush().unwrap();
    let start = encoder.get_ref().len();
    encoder.write_all(&mebibyte).unwrap();
    encoder.flush().unwrap();
    // Repeating the second mebibyte's blocks is much quicker than compressing them all.
    let mut compressed = encoder.get_ref().clone();
    compressed.extend(compressed[start..].repeat(256));
    assert_says(
        &refusal(database_of(&compressed), &with_password()),
        &["unpacks to more than 256 MiB"],
    );
}

#[test]
fn a_changed_or_shortened_database_is_refused() {
    let mut random = fastrand::Rng::with_seed(12);
    for name in [VERSION_3, VERSION_4] {
        let file = sample(name);
        assert_says(
            &refusal(&file[..file.len() - 5], &with_password()),
            &["damaged or incomplete"],
        );
        for _ in 0..6 {
            let mut changed = file.clone();
            changed[random.usize(300..file.len() - 100)] ^= 1;
            assert!(read(changed, &with_password()).is_err());
        }
        for length in 8..200 {
            assert_says(&refusal(&file[..length], &never_asking()), &["damaged"]);
        }
    }
    // Version 3 has no HMAC, and with another key in its header, every password would come out wrong.
    let other_key = with_number(VERSION_3, b"\x08\x20\0", 0);
    assert_says(&refusal(other_key, &with_password()), &["damaged"]);
}
