//! Password managers' own files. KeePassXC 2.7 wrote the samples that are named after it.

mod json;
mod kdbx;
mod keepass_xml;

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::*;

const SEED: &str = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";
const PASSWORD: &str = "made-up-päss";

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!(
        "{}/tests/samples/vaults/{name}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

fn with_password() -> ReadOptions {
    let mut options = ReadOptions::default();
    options.unlock.ask_password = Some(|| Ok(Some(PASSWORD.into())));
    options
}

fn with_wrong_password() -> ReadOptions {
    let mut options = ReadOptions::default();
    options.unlock.ask_password = Some(|| Ok(Some("hunter2".into())));
    options
}

/// No key can be derived before the password is known.
fn never_asking() -> ReadOptions {
    let mut options = ReadOptions::default();
    options.unlock.ask_password = Some(|| panic!("the password was asked for"));
    options
}

fn zipped(files: &[(&str, &str)]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        writer.start_file(*name, SimpleFileOptions::default()).unwrap();
        writer.write_all(content.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn warnings(parsed: &Parsed) -> String {
    lines(&parsed.findings.warnings)
}

fn names(parsed: &Parsed) -> Vec<&str> {
    states(parsed).iter().map(|state| state.name.as_str()).collect()
}

fn past_passwords(record: &CredentialRecord) -> Vec<&str> {
    let mut passwords = Vec::new();
    for state in &record.history {
        passwords.push(state.fields.get("password").unwrap().expose());
    }
    passwords
}
