//! Our own JSON, which carries everything: one record a line.

use std::io::{self, Write};

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::version_for;
use crate::transfer::{
    CompanyRecord, ConfigurationRecord, CredentialRecord, Finding, Findings, Parsed, Place, Product, Records,
    TypeRecord, json,
};

/// The value of the top-level member `format`.
pub const FORMAT: &str = "ttscm";

pub fn write_json(records: &Records, out: &mut impl Write) -> io::Result<()> {
    let version = version_for(records);
    let with_secrets = !records.lacks_secrets;
    write!(
        out,
        r#"{{"format":"{FORMAT}","version":{version},"withSecrets":{with_secrets}"#
    )?;
    write_list(out, "companies", &records.companies)?;
    write_list(out, "types", &records.types)?;
    write_list(out, "configurations", &records.configurations)?;
    write_list(out, "credentials", &records.credentials)?;
    out.write_all(b"}\n")
}

fn write_list(out: &mut impl Write, name: &str, records: &[impl Serialize]) -> io::Result<()> {
    write!(out, ",\n\"{name}\":[")?;
    for (position, record) in records.iter().enumerate() {
        if position > 0 {
            out.write_all(b",")?;
        }
        out.write_all(b"\n")?;
        serde_json::to_writer(&mut *out, record)?;
    }
    out.write_all(b"\n]")
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Export<'a> {
    // These two were checked when the file was recognised.
    #[serde(rename = "format")]
    _format: IgnoredAny,
    #[serde(rename = "version")]
    _version: IgnoredAny,
    with_secrets: bool,
    #[serde(borrow)]
    companies: Vec<&'a RawValue>,
    types: Vec<&'a RawValue>,
    configurations: Vec<&'a RawValue>,
    credentials: Vec<&'a RawValue>,
}

pub fn read_json(text: &str, parsed: &mut Parsed) -> Result<(), Finding> {
    parsed.source = Product::Ttscm;
    let export: Export<'_> = json::parse(text)?;
    let findings = &mut parsed.findings;
    let records = Records {
        lacks_secrets: !export.with_secrets,
        companies: read_list(text, &export.companies, findings)?,
        types: read_list(text, &export.types, findings)?,
        configurations: read_list(text, &export.configurations, findings)?,
        credentials: read_list(text, &export.credentials, findings)?,
    };
    // With a record missing, the positions after it would all be wrong.
    if !findings.faults.is_empty() {
        return Ok(());
    }
    check_companies_exist(&records, findings);
    for credential in &records.credentials {
        check_type_exists(credential, &records, findings);
        check_configurations_are_own(credential, &records, findings);
    }
    // The import indexes by these positions, so it gets the records only if all of them are right.
    if findings.faults.is_empty() {
        parsed.records = records;
    }
    Ok(())
}

/// The records of a list that can be read. The others become faults.
fn read_list<T: Placed + DeserializeOwned>(
    text: &str,
    list: &[&RawValue],
    findings: &mut Findings,
) -> Result<Vec<T>, Finding> {
    let mut records = Vec::new();
    for raw in json::entries(text, list)? {
        match raw.parse::<T>() {
            Ok(mut record) => {
                record.set_place(raw.place);
                records.push(record);
            }
            Err(fault) => findings.faults.push(fault),
        }
    }
    Ok(records)
}

fn check_companies_exist(records: &Records, findings: &mut Findings) {
    let mut check = |company: usize, place: Place| {
        if company >= records.companies.len() {
            findings.fault(place, Some("company"), "is not a position in `companies`");
        }
    };
    for configuration in &records.configurations {
        check(configuration.company, configuration.place);
    }
    for credential in &records.credentials {
        check(credential.company, credential.place);
    }
}

fn check_type_exists(credential: &CredentialRecord, records: &Records, findings: &mut Findings) {
    if let Some(position) = credential.type_position
        && position >= records.types.len()
    {
        findings.fault(credential.place, Some("type"), "is not a position in `types`");
    }
}

fn check_configurations_are_own(credential: &CredentialRecord, records: &Records, findings: &mut Findings) {
    for state in credential.states() {
        let Some(position) = state.configuration else {
            continue;
        };
        let configuration = records.configurations.get(position);
        if configuration.is_none_or(|configuration| configuration.company != credential.company) {
            let problem = "is not a configuration of the same company";
            findings.fault(credential.place, Some("configuration"), problem);
            return;
        }
    }
}

/// A record that remembers where it stood in the file.
trait Placed {
    fn set_place(&mut self, place: Place);
}

impl Placed for CompanyRecord {
    fn set_place(&mut self, place: Place) {
        self.place = place;
    }
}

impl Placed for TypeRecord {
    fn set_place(&mut self, place: Place) {
        self.place = place;
    }
}

impl Placed for ConfigurationRecord {
    fn set_place(&mut self, place: Place) {
        self.place = place;
    }
}

impl Placed for CredentialRecord {
    fn set_place(&mut self, place: Place) {
        self.place = place;
    }
}
