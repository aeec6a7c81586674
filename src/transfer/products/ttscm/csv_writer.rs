//! Writes our own CSV: each credential as it is now, with a column for each field.

use std::collections::HashSet;
use std::io::{self, Write};

use csv::{QuoteStyle, Terminator, WriterBuilder};

use super::csv_columns::{LEADING, RESTRICTION, TRAILING, label_of_field};
use super::{formula, restricts_a_credential, version_for};
use crate::domain::{Secret, Timestamp};
use crate::transfer::decode::BYTE_ORDER_MARK;
use crate::transfer::{CredentialRecord, Records};

pub fn write_csv(records: &Records, out: &mut impl Write) -> io::Result<()> {
    // Without the mark, Excel reads the file in the system's code page.
    write!(out, "{BYTE_ORDER_MARK}")?;
    let mut writer = WriterBuilder::new()
        .quote_style(QuoteStyle::Always)
        .terminator(Terminator::CRLF)
        .from_writer(out);

    let keys = keys_in_use(records);
    let version = version_for(records);
    let has_restrictions = restricts_a_credential(records);
    let mut labels = Vec::new();
    labels.extend(LEADING.map(String::from));
    labels.extend(keys.iter().map(|key| label_of_field(key)));
    labels.extend(TRAILING.map(String::from));
    if has_restrictions {
        labels.push(RESTRICTION.to_owned());
    }
    writer.write_record(labels)?;

    let mut defined_types = HashSet::new();
    for credential in &records.credentials {
        // Only the first row of each type carries its definition.
        let mut definition = None;
        if let Some(position) = credential.type_position
            && defined_types.insert(position)
        {
            definition = Some(serde_json::to_string(&records.types[position])?);
        }
        let mut cells = Vec::new();
        cells.extend(leading_cells(credential, records));
        for key in &keys {
            let value = credential.current.fields.get(key);
            cells.push(cell(value.map(Secret::expose)));
        }
        cells.extend(trailing_cells(
            credential,
            records,
            definition.as_deref(),
            version,
        ));
        if has_restrictions {
            cells.push(cell(credential.restriction.as_deref()));
        }
        writer.write_record(cells)?;
    }
    writer.flush()
}

/// The keys for which some credential has a value, in the order of their types.
fn keys_in_use(records: &Records) -> Vec<&str> {
    let mut keys = Vec::new();
    for credential_type in &records.types {
        for field in &credential_type.fields {
            let key = field.key.as_str();
            let has_value = |credential: &CredentialRecord| credential.current.fields.get(key).is_some();
            if !keys.contains(&key) && records.credentials.iter().any(has_value) {
                keys.push(key);
            }
        }
    }
    keys
}

fn leading_cells(credential: &CredentialRecord, records: &Records) -> [String; LEADING.len()] {
    let company = &records.companies[credential.company];
    let credential_type = credential.type_position.map(|position| &records.types[position]);
    [
        cell(company.name.as_deref()),
        cell(Some(&credential.current.name)),
        cell(credential.current.folder.as_deref()),
        cell(credential_type.map(|record| record.name.as_str())),
    ]
}

fn trailing_cells(
    credential: &CredentialRecord,
    records: &Records,
    type_definition: Option<&str>,
    version: &str,
) -> [String; TRAILING.len()] {
    let company = &records.companies[credential.company];
    let with_secrets = if records.lacks_secrets { "no" } else { "yes" };
    [
        cell(credential.current.description.as_deref()),
        instant_cell(credential.current.expires_at),
        instant_cell(credential.trashed_at),
        instant_cell(credential.created_at),
        instant_cell(credential.current.at),
        cell(company.external_id.as_deref()),
        cell(company.id.as_deref()),
        instant_cell(company.created_at),
        cell(type_definition),
        cell(Some(with_secrets)),
        cell(Some(version)),
    ]
}

/// An empty cell stands for no value.
fn cell(value: Option<&str>) -> String {
    value.map(formula::guard).unwrap_or_default()
}

fn instant_cell(instant: Option<Timestamp>) -> String {
    let text = instant.map(|instant| instant.to_string());
    cell(text.as_deref())
}
