mod dialects;
mod products;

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
    findings
        .iter()
        .map(Finding::to_string)
        .collect::<Vec<_>>()
        .join("\n")
}

fn states(parsed: &Parsed) -> Vec<&CredentialState> {
    parsed
        .records
        .credentials
        .iter()
        .map(|record| &record.current)
        .collect()
}

/// The values of one field, with an empty one where it is not set.
fn values<'a>(parsed: &'a Parsed, key: &str) -> Vec<&'a str> {
    states(parsed)
        .into_iter()
        .map(|state| state.fields.get(key).map_or("", |value| value.expose()))
        .collect()
}

fn mapping(choices: &[&str]) -> ReadOptions {
    ReadOptions {
        choices: choices.iter().map(|choice| choice.parse().unwrap()).collect(),
        ..Default::default()
    }
}

#[track_caller]
fn assert_says(message: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    assert!(!message.contains("hunter2"), "{message}");
}
