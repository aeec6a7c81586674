//! Our own JSON, which carries everything: one record a line.

use std::io::{self, Write};

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::{
    CompanyRecord, ConfigurationRecord, CredentialRecord, Finding, Findings, Parsed, Product, Records,
    TypeRecord, json,
};

pub(super) const FORMAT: &str = "ttscm";
/// Of both the JSON and the CSV. It rises when an older reader would misread a newer file.
pub(super) const VERSION: &str = "1";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Export<'a> {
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

pub fn write(records: &Records, out: &mut impl Write) -> io::Result<()> {
    write!(
        out,
        r#"{{"format":"{FORMAT}","version":{VERSION},"withSecrets":{}"#,
        !records.lacks_secrets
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
        out.write_all(if position == 0 { b"\n" } else { b",\n" })?;
        serde_json::to_writer(&mut *out, record)?;
    }
    out.write_all(b"\n]")
}

pub(super) fn check_version(version: &str) -> Result<(), String> {
    if version != VERSION {
        return Err(format!(
            "this ttscm reads only version {VERSION} of its export format: a newer one may read it"
        ));
    }
    Ok(())
}

pub(super) fn read(text: &str, parsed: &mut Parsed) -> Result<(), Finding> {
    parsed.source = Product::Ttscm;
    let export: Export<'_> = json::parse(text)?;
    let findings = &mut parsed.findings;
    let records = Records {
        lacks_secrets: !export.with_secrets,
        companies: json::list(text, &export.companies, findings, |record: &mut CompanyRecord| {
            &mut record.place
        })?,
        types: json::list(text, &export.types, findings, |record: &mut TypeRecord| {
            &mut record.place
        })?,
        configurations: json::list(
            text,
            &export.configurations,
            findings,
            |record: &mut ConfigurationRecord| &mut record.place,
        )?,
        credentials: json::list(
            text,
            &export.credentials,
            findings,
            |record: &mut CredentialRecord| &mut record.place,
        )?,
    };
    // With a record missing, the positions after it would all be wrong.
    if findings.faults.is_empty() {
        check_positions(&records, findings);
    }
    if findings.faults.is_empty() {
        parsed.records = records;
    }
    Ok(())
}

fn check_positions(records: &Records, findings: &mut Findings) {
    let configurations = records
        .configurations
        .iter()
        .map(|record| (record.place, record.company));
    for (place, company) in configurations.chain(
        records
            .credentials
            .iter()
            .map(|record| (record.place, record.company)),
    ) {
        if company >= records.companies.len() {
            findings.fault(place, Some("company"), "is not a position in `companies`");
        }
    }
    for credential in &records.credentials {
        if credential
            .type_position
            .is_some_and(|position| position >= records.types.len())
        {
            findings.fault(credential.place, Some("type"), "is not a position in `types`");
        }
        let is_own = |position| {
            records
                .configurations
                .get(position)
                .is_some_and(|linked: &ConfigurationRecord| linked.company == credential.company)
        };
        if !credential
            .states()
            .filter_map(|state| state.configuration)
            .all(is_own)
        {
            findings.fault(
                credential.place,
                Some("configuration"),
                "is not a configuration of the same company",
            );
        }
    }
}
