use serde_json::{Value, json};

use super::*;

const PROTECTED: [&str; 2] = ["bitwarden-pbkdf2.json", "bitwarden-argon2id.json"];

#[test]
fn another_product_s_items_are_not_taken_for_bitwarden_s() {
    let files = [
        sample("04-foreign-json-with-items.json"),
        sample("04b-foreign-json-no-warning.json"),
        br#"{"encrypted":false,"items":[{"type":1,"name":"Mail","password":"hunter2"}]}"#.to_vec(),
        br#"{"items":[{"type":"login","name":"Mail","login":"hunter2"}]}"#.to_vec(),
        br#"{"items":[],"logins":[{"password":"hunter2"}]}"#.to_vec(),
        br#"{"accounts":[{"password":"hunter2"}]}"#.to_vec(),
    ];
    for file in files {
        assert_says(&refusal(file, &never_asking()), &["neither", "CSV"]);
    }
    assert_eq!(
        parse(r#"{"encrypted":false,"folders":[],"items":[]}"#).source,
        Product::Bitwarden
    );
    let mixed = parse(r#"{"items":[{"name":"A","login":{"password":"a"}},{"name":"B","pw":"hunter2"}]}"#);
    assert_eq!(values(&mixed, "password"), ["a", ""]);
    assert_says(&warnings(&mixed), &["(entry 2): is not laid out as Bitwarden's"]);
}

#[test]
fn a_password_protected_export_opens_with_its_password_only() {
    for name in PROTECTED {
        let parsed = parse_with(sample(name), &with_password());
        assert_eq!(states(&parsed)[0].folder.as_deref(), Some("Office"));
        assert_eq!(
            ["username", "password"].map(|key| values(&parsed, key)[0]),
            ["ops", "Tern-41x"]
        );
        assert_says(
            &refusal(sample(name), &with_wrong_password()),
            &["password is wrong"],
        );
        assert_says(
            &refusal(sample(name), &ReadOptions::default()),
            &["TTSCM_IMPORT_PASSWORD"],
        );
    }
}

fn with_member(name: &str, key: &str, value: Value) -> String {
    let mut export: Value = serde_json::from_slice(&sample(name)).unwrap();
    export[key] = value;
    export.to_string()
}

#[test]
fn an_encrypted_export_that_cannot_be_opened_says_why() {
    let [pbkdf2, argon2] = PROTECTED;
    let cases = [
        (
            with_member(pbkdf2, "kdfIterations", json!(10_000_001)),
            "the limit is 10000000",
        ),
        (with_member(argon2, "kdfMemory", json!(1025)), "the limit is 1024"),
        (
            with_member(argon2, "kdfMemory", json!(u64::MAX)),
            "the limit is 1024",
        ),
        (
            with_member(argon2, "kdfIterations", json!(2049)),
            "the limit is 32768",
        ),
        (
            with_member(argon2, "kdfParallelism", json!(u32::MAX)),
            "not valid",
        ),
        (with_member(argon2, "kdfType", json!(2)), "plain .json"),
        (with_member(argon2, "data", json!("2.hunter2")), "damaged"),
        (
            with_member(pbkdf2, "passwordProtected", Value::Null),
            "Password protected",
        ),
    ];
    for (file, cause) in cases {
        assert_says(&refusal(file, &never_asking()), &[cause]);
    }
    let changed = with_member(pbkdf2, "data", json!("2.AAAA|AAAA|AAAA"));
    assert_says(&refusal(changed, &with_password()), &["damaged"]);
}

#[test]
fn bitwarden_s_zip_gives_what_its_json_gives_and_lists_the_attachments() {
    let data = json!({ "encrypted": false, "items": [
        { "id": "a", "type": 1, "name": "Mail", "login": { "password": "p", "fido2Credentials": [{ "keyValue": "k" }] } },
        { "id": "b", "type": 2, "name": "Licence", "secureNote": { "type": 0 } },
    ] });
    let data = data.to_string();
    let file = zipped(&[
        ("data.json", &data),
        ("attachments/b/hunter2.txt", "x"),
        ("attachments/b/other.txt", "x"),
        ("attachments/hunter2/lost.txt", "x"),
    ]);
    let parsed = parse_with(file, &never_asking());
    assert_eq!(parsed.records, parse(&data).records);
    let expected = [
        "(entry 1): has a passkey",
        "(entry 2): has 2 attachments",
        "belong to no entry",
    ];
    assert_says(&warnings(&parsed), &expected);
}

fn one_password_data(items: Value) -> String {
    let vault = json!({ "attrs": { "name": "Office" }, "items": items });
    json!({ "accounts": [{ "attrs": { "name": "Quill" }, "vaults": [vault] }] }).to_string()
}

#[test]
fn a_1pux_login_arrives_with_its_old_passwords() {
    let parsed = parse_with(sample("14d-vault.1pux"), &never_asking());
    assert_eq!(names(&parsed), ["Mail"]);
    assert_eq!(
        ["username", "password"].map(|key| values(&parsed, key)[0]),
        ["ops", "Tern-41x"]
    );

    let data = one_password_data(json!([{ "item": {
        "uuid": "a", "state": "archived", "categoryUuid": "001", "createdAt": 100, "updatedAt": 400,
        "overview": { "title": "Mail", "url": "a", "urls": [{ "url": "a" }, { "url": "b" }], "tags": ["x"] },
        "details": {
            "notesPlain": "note",
            "loginFields": [{ "designation": "password", "value": " new " }, { "name": "pin", "value": "0042" }],
            "sections": [{ "title": "", "fields": [{ "id": "TOTP_1", "value": { "totp": SEED } }] }],
            "passwordHistory": [{ "value": "second", "time": 300 }, { "value": "first", "time": 200 }],
            "unheardOf": { "value": "kept" },
        },
    } }]));
    let parsed = parse(zipped(&[("export.attributes", "{}"), ("export.data", &data)]));
    let found = ["password", "url", "totp", "notes", "extra"].map(|key| values(&parsed, key)[0]);
    let extra = "website: b\npin: 0042\ntags: x\ndetails.unheardOf.value: kept";
    assert_eq!(found, [" new ", "a", SEED, "note", extra]);
    let record = &parsed.records.credentials[0];
    assert!(record.is_archived);
    assert_eq!(record.current.folder.as_deref(), Some("Office"));
    assert_eq!(past_passwords(record), ["first", "second"]);
    let times: Vec<i64> = record.states().map(|state| state.at.unwrap().seconds()).collect();
    assert_eq!(times, [100, 200, 400]);
    assert_eq!(parse(&data).records, parsed.records);
}

#[test]
fn every_category_of_a_1pux_keeps_its_values() {
    let item = |category: &str, fields: Value| {
        let details = json!({ "sections": [{ "title": "S", "fields": fields }] });
        json!({ "categoryUuid": category, "overview": { "title": category }, "details": details })
    };
    let data = one_password_data(json!([
        item("110", json!([
            { "id": "username", "value": { "string": "root" } },
            { "id": "password", "value": { "concealed": "p" } },
            { "id": "admin_console_password", "title": "console", "value": { "concealed": "q" } },
        ])),
        item("002", json!([
            { "id": "ccnum", "value": { "creditCardNumber": "4111" } },
            { "id": "expiry", "value": { "monthYear": 203104 } },
            { "id": "since", "value": { "date": 86_400 } },
            { "id": "home", "value": { "address": { "city": "Ely", "zip": "" } } },
            { "id": "scan", "value": { "file": { "fileName": "hunter2.png" } } },
        ])),
        item("114", json!([{ "id": "key", "value": { "sshKey": { "privateKey": "k" } } }])),
        { "categoryUuid": "005", "overview": { "title": "Door" }, "details": { "password": "0042" } },
        { "categoryUuid": "006", "overview": { "title": "Plan" }, "details": { "documentAttributes": { "fileName": "f" } } },
    ]));
    let parsed = parse(zipped(&[("export.data", &data)]));
    assert_eq!(values(&parsed, "username"), ["root", "", "", "", ""]);
    assert_eq!(values(&parsed, "password"), ["p", "", "", "0042", ""]);
    let extra = [
        "category: Server\nS / console: q",
        "category: Credit Card\nS / ccnum: 4111\nS / expiry: 2031-04\nS / since: 1970-01-02\n\
         S / home.city: Ely\nattachment (not imported): hunter2.png",
        "category: SSH Key\nS / key.privateKey: k",
        "category: Password",
        "category: Document\nattachment (not imported): f",
    ];
    assert_eq!(values(&parsed, "extra"), extra);
    assert_says(
        &warnings(&parsed),
        &["(entry 2): has an attachment", "(entry 5): has an attachment"],
    );

    let foreign = zipped(&[("export.data", &one_password_data(json!(["hunter2"])))]);
    assert_says(&refusal(foreign, &never_asking()), &["(entry 1): is not an item"]);
}

#[test]
fn a_small_1pux_whose_versions_would_fill_the_memory_is_refused() {
    let history = vec![json!({ "value": "hunter2" }); 600];
    let details = json!({ "notesPlain": "x".repeat(500_000), "passwordHistory": history });
    let data = one_password_data(json!([{ "details": details }]));
    let refusal = refusal(zipped(&[("export.data", &data)]), &never_asking());
    assert_says(&refusal, &["more than 256 MiB"]);
}
