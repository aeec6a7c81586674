//! ZIP archives of CSV files, and those that must be refused.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::*;

const ENCRYPTED: &[u8] = include_bytes!("../../../tests/samples/workbooks/encrypted.zip");
const BZIP2: &[u8] = include_bytes!("../../../tests/samples/workbooks/bzip2.zip");
const LOGINS: &str = "company,name,password\nAcme,NAS,hunter2\n";

pub fn zip(files: &[(&str, &str)]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (path, content) in files {
        writer.start_file(*path, options).unwrap();
        writer.write_all(content.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// A company without a name has an empty one here.
pub fn company_names(parsed: &Parsed) -> Vec<&str> {
    let companies = parsed.records.companies.iter();
    companies
        .map(|company| company.name.as_deref().unwrap_or_default())
        .collect()
}

fn declaring_size(size: u32) -> Vec<u8> {
    const OFFSET_OF_SIZE: usize = 24;
    let mut file = zip(&[("a.csv", LOGINS)]);
    let entry = file.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    file[entry + OFFSET_OF_SIZE..][..4].copy_from_slice(&size.to_le_bytes());
    file
}

#[test]
fn an_archive_that_cannot_be_trusted_is_refused_with_the_cause() {
    let whole = zip(&[("a.csv", LOGINS)]);
    let mut altered = whole.clone();
    let secret = altered.windows(7).position(|bytes| bytes == b"hunter2").unwrap();
    altered[secret] = b'H';
    let cases = [
        (declaring_size(300 << 20), "more than 256 MiB"),
        (declaring_size(600 << 20), "more than 512 MiB"),
        (declaring_size(5), "damaged"),
        (whole[..whole.len() / 2].to_vec(), "damaged"),
        (altered, "damaged"),
        (ENCRYPTED.to_vec(), "is encrypted"),
        (BZIP2.to_vec(), "other than Deflate"),
        (
            zip(&[("a/b.csv", LOGINS), ("a\\b.csv", LOGINS)]),
            "two files of one name",
        ),
        (zip(&[("vault.bin", "hunter2")]), "holds no CSV file"),
    ];
    for (file, cause) in cases {
        assert_says(&refusal(file, &ReadOptions::default()), &[cause]);
    }
}

#[test]
fn each_csv_of_an_archive_is_read_in_its_own_way() {
    let parsed = parse(zip(&[
        ("out/a.csv", "company,name,password\nAcme,NAS,one\n"),
        ("out/B.CSV", "Kennwort;Titel;Kunde\ntwo;Router;ACME\n"),
        ("__MACOSX/out/._a.csv", "\0\0"),
        ("out/plan.pdf", "hunter2"),
    ]));
    assert_eq!(values(&parsed, "password"), ["one", "two"]);
    assert_eq!(company_names(&parsed), ["Acme"]);
    assert_eq!(lines(&parsed.findings.warnings), "`out/plan.pdf` is not imported");

    let faulty = zip(&[("a.csv", LOGINS), ("b.csv", "name,password\nNAS,\"hunter2\n")]);
    assert_says(&refusal(faulty, &ReadOptions::default()), &["line 2 of `b.csv`"]);
}

#[test]
fn it_glue_s_passwords_are_linked_only_to_their_own_devices() {
    let passwords =
        "id,organization,name,password_category,username,password,otp_secret,resource_type,resource_id
1,Acme,Linked,,,hunter2,,Configuration,8
2,Acme,Of an asset,,,hunter2,,StructuredData::Cell,7
3,Acme,Of a lost device,,,hunter2,,Configuration,9
4,Birch,Of another's device,,,hunter2,,Configuration,7
";
    let parsed = parse(zip(&[
        ("export/passwords.csv", passwords),
        (
            "export/configurations.csv",
            "id,organization,name,configuration_type\n7,Acme,A,\n8,Acme,B,\n",
        ),
        ("export/wireless.csv", LOGINS),
        ("export/attachments/passwords/2/passwords.csv", LOGINS),
    ]));
    let links: Vec<_> = states(&parsed).iter().map(|state| state.configuration).collect();
    assert_eq!(links, [Some(1), None, None, None]);
    let warnings = [
        "line 3 of `export/passwords.csv`: has the attachment `passwords.csv`",
        "line 4 of `export/passwords.csv`: belongs to a configuration that the archive lacks",
        "line 5 of `export/passwords.csv`: belongs to a configuration of another organization",
        "`export/wireless.csv` is not imported",
    ];
    assert_says(&lines(&parsed.findings.warnings), &warnings);
}
