//! Helpers for reading a file and looking at what came of it.

mod archives;
mod dialects;
mod extremes;
mod faults;
mod headers;
mod misplaced;
mod products;
mod vault_files;
mod vocabulary;
mod workbooks;

use super::*;

fn parse(file: impl AsRef<[u8]>) -> Parsed {
    parse_with(file, &ReadOptions::default())
}

fn parse_with(file: impl AsRef<[u8]>, options: &ReadOptions) -> Parsed {
    let parsed = read(file.as_ref().to_vec(), options).unwrap();
    assert_eq!(parsed.findings.faults, []);
    parsed
}

/// Every fault, one a line.
fn refusal(file: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    match read(file.as_ref().to_vec(), options) {
        Ok(parsed) => lines(&parsed.findings.faults),
        Err(fault) => fault.to_string(),
    }
}

fn lines(findings: &[Finding]) -> String {
    let lines: Vec<String> = findings.iter().map(Finding::to_string).collect();
    lines.join("\n")
}

fn states(parsed: &Parsed) -> Vec<&CredentialState> {
    let credentials = &parsed.records.credentials;
    credentials.iter().map(|record| &record.current).collect()
}

/// The values of one field, with an empty one where it is not set.
fn values<'a>(parsed: &'a Parsed, key: &str) -> Vec<&'a str> {
    let mut values = Vec::new();
    for state in states(parsed) {
        let value = state.fields.get(key);
        values.push(value.map_or("", |value| value.expose()));
    }
    values
}

/// Each credential's name, user name and password.
fn logins(parsed: &Parsed) -> Vec<String> {
    let usernames = values(parsed, "username");
    let passwords = values(parsed, "password");
    let mut logins = Vec::new();
    for (position, state) in states(parsed).into_iter().enumerate() {
        logins.push(format!(
            "{} / {} / {}",
            state.name, usernames[position], passwords[position]
        ));
    }
    logins
}

/// The names of the companies, with an empty one for the rows that name none.
fn companies(parsed: &Parsed) -> Vec<&str> {
    let records = parsed.records.companies.iter();
    records
        .map(|company| company.name.as_deref().unwrap_or_default())
        .collect()
}

fn warnings(parsed: &Parsed) -> String {
    lines(&parsed.findings.warnings)
}

fn as_keeper() -> ReadOptions {
    ReadOptions {
        source: Some(Product::Keeper),
        ..Default::default()
    }
}

fn separated_by(separator: &str) -> ReadOptions {
    ReadOptions {
        separator: Some(separator.parse().unwrap()),
        ..Default::default()
    }
}

fn mapping(choices: &[&str]) -> ReadOptions {
    ReadOptions {
        choices: choices.iter().map(|choice| choice.parse().unwrap()).collect(),
        ..Default::default()
    }
}

/// The files in these tests have `hunter2` as their secret, and no message may repeat it.
#[track_caller]
fn assert_says(message: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    assert!(!message.contains("hunter2"), "{message}");
}
