//! Secrets that stand where none belongs.

use super::*;

#[test]
fn a_password_leaves_the_plain_url_and_is_sealed() {
    let cases = [
        (
            "ftp://ops:hunter2@a.example/x",
            "ftp://ops@a.example/x",
            "hunter2",
        ),
        (
            "https://ops:a%40b@a.example:8443",
            "https://ops@a.example:8443",
            "a@b",
        ),
        ("ops:p@s@a.example/@x", "ops@a.example/@x", "p@s"),
        ("ftp://ops:a/b@a.example", "ftp://ops@a.example", "a/b"),
        (
            "https://a.example/?u=ops&Password=hunter2",
            "https://a.example/?u=ops",
            "hunter2",
        ),
        (
            "jdbc:sqlserver://db;password=a b;user=sa",
            "jdbc:sqlserver://db;user=sa",
            "a b",
        ),
        ("Server=db; Pwd={a;b};Port=1", "Server=db", "a;b"),
    ];
    for (written, url, password) in cases {
        let parsed = parse(format!("name,url,password\nA,{written},\nB,{written},other\n"));
        assert_eq!(values(&parsed, "url"), [url, url]);
        assert_eq!(values(&parsed, "password"), [password, "other"]);
        assert_eq!(values(&parsed, "extra")[1], format!("url: {written}"));
        assert_says(&warnings(&parsed), &["line 2, line 3, column `url`"]);
    }
    for url in [
        "https://a.example:8443/x@y",
        "https://a.example/@a:b",
        "mailto:ops@a.example",
        "git@a.example:ops/notes.git",
        "https://[::1]/?to=a@b",
    ] {
        let parsed = parse(format!("name,url,password\nA,{url},p\n"));
        assert_eq!(values(&parsed, "url"), [url]);
        assert_eq!(warnings(&parsed), "");
    }
}

#[test]
fn what_looks_like_a_seed_or_a_password_elsewhere_is_warned_of() {
    let cases = [
        (
            "name,password,MFA\nA,p,MFRGGZDFMZTWQ2LK",
            "column `MFA`: looks like a seed",
        ),
        (
            "name,password,notes\nA,p,see otpauth://totp/a?secret=hunter2",
            "column `notes`: looks like a seed",
        ),
        (
            "name,password,Key\nA,,Xy-hunter2",
            "column `Key`: looks like a password",
        ),
        (
            "name,username,password\nA,Xy-hunter2,admin",
            "column `username`: seems to hold",
        ),
        (
            "name,username,password\nA,ops / Xy-hunter2,",
            "column `username`: seems to hold",
        ),
        (
            "name,url,password\nA,https://a.example pw: hunter2,p",
            "column `url`: seems to hold",
        ),
        (
            "name,password\nNAS (pw: hunter2),p",
            "column `name`: seems to hold",
        ),
        (
            "name,ip,notes\nDC,h,iDRAC password: hunter2",
            "column `notes`: seems to hold",
        ),
        (
            "name,ip,notes\nDC,h,Das Kennwort ist hunter2",
            "column `notes`: seems to hold",
        ),
        (
            "name,ip,notes\nDC,h,root / Xy-hunter2",
            "column `notes`: seems to hold",
        ),
        (
            "company,city,website\nAcme,York,ftp://a:hunter2@b",
            "column `website`: seems to hold",
        ),
    ];
    for (file, warning) in cases {
        assert_says(&warnings(&parse(file)), &["line 2", warning]);
    }
}

#[test]
fn ordinary_values_get_no_warning() {
    let files = [
        "name,username,password,url,Bought\nSrv-dc01,QUILL\\Ops_1,p,https://A.example/x-1,2024-01-01T00:00:00Z",
        "name,username,password\nMail,Ada.Finch-2@a.example,p",
        "name,ip,model,notes\nDC,10.0.0.1,ProLiant-DL380,Rack: 2. Ask Ada for the password",
    ];
    for file in files {
        assert_eq!(warnings(&parse(file)), "", "{file}");
    }
}
