//! Reads our own CSV.

use std::collections::{BTreeMap, HashMap};

use super::csv_columns::{RESTRICTION, is_fixed, key_of_field};
use super::{check_version, formula};
use crate::domain::{Secret, Timestamp, text};
use crate::transfer::findings::printable;
use crate::transfer::table::{Header, Row, Rows};
use crate::transfer::values::Values;
use crate::transfer::{
    CompanyRecord, CredentialRecord, CredentialState, Finding, Findings, Parsed, Records, TypeRecord,
};

pub fn read_csv(header: &Header, mut rows: Rows<'_>, parsed: &mut Parsed) -> Result<(), Finding> {
    let mut reader = RowReader::new(header)?;
    while let Some(row) = rows.next_undamaged(&header.labels, &mut parsed.findings)? {
        if header.accepts_as_entry(row, &mut parsed.findings) {
            reader.add_credential(row, parsed);
        }
    }
    restore_case_of_keys(&mut parsed.records);
    for label in &header.labels {
        let destination = key_of_field(label);
        parsed.columns.push((printable(label), printable(destination)));
    }
    Ok(())
}

struct RowReader<'a> {
    /// The position of each fixed column, by its label in lower case.
    fixed_columns: HashMap<String, usize>,
    /// The key and the position of each field's column.
    field_columns: Vec<(&'a str, usize)>,
    /// The position in the records of each company so far.
    companies: HashMap<CompanyCells, usize>,
    /// The position in the records of each type so far, by its folded name.
    types: HashMap<String, usize>,
}

/// Rows that agree in all three belong to one company.
#[derive(Clone, PartialEq, Eq, Hash)]
struct CompanyCells {
    id: Option<String>,
    name: Option<String>,
    external_id: Option<String>,
}

impl<'a> RowReader<'a> {
    fn new(header: &'a Header) -> Result<Self, Finding> {
        let mut fixed_columns = HashMap::new();
        let mut field_columns = Vec::new();
        for (position, label) in header.labels.iter().enumerate() {
            if header.labels[..position].contains(label) {
                return Err(Finding::at(
                    header.place,
                    Some(label),
                    "stands twice in the header",
                ));
            }
            if is_fixed(label) {
                fixed_columns.insert(label.to_ascii_lowercase(), position);
            } else {
                field_columns.push((key_of_field(label), position));
            }
        }
        Ok(Self {
            fixed_columns,
            field_columns,
            companies: HashMap::new(),
            types: HashMap::new(),
        })
    }

    fn add_credential(&mut self, row: &Row, parsed: &mut Parsed) {
        let version = self.value(row, "ttscm_format").unwrap_or_default();
        if let Err(problem) = check_version(version.trim()) {
            parsed.findings.fault(row.place, Some("ttscm_format"), problem);
            return;
        }
        if self.value(row, "with_secrets").as_deref() == Some("no") {
            parsed.records.lacks_secrets = true;
        }
        let company = self.find_or_add_company(row, parsed);
        let type_position = self.find_or_add_type(row, &mut parsed.records);
        if let Some(position) = type_position {
            self.define_type(row, &mut parsed.records.types[position], &mut parsed.findings);
        }

        let findings = &mut parsed.findings;
        let current = CredentialState {
            name: self.value(row, "name").unwrap_or_default(),
            description: self.value(row, "description"),
            folder: self.value(row, "folder"),
            expires_at: self.instant(row, "expires_at", findings),
            at: self.instant(row, "updated_at", findings),
            fields: self.field_values(row),
            ..Default::default()
        };
        parsed.records.credentials.push(CredentialRecord {
            place: row.place,
            company,
            type_position,
            restriction: self.value(row, RESTRICTION),
            current,
            trashed_at: self.instant(row, "trashed_at", findings),
            created_at: self.instant(row, "created_at", findings),
            ..Default::default()
        });
    }

    fn find_or_add_company(&mut self, row: &Row, parsed: &mut Parsed) -> usize {
        let cells = CompanyCells {
            id: self.value(row, "company_id"),
            name: self.value(row, "company"),
            external_id: self.value(row, "company_external_id"),
        };
        let created_at = self.instant(row, "company_created_at", &mut parsed.findings);
        if let Some(&position) = self.companies.get(&cells) {
            return position;
        }
        let position = parsed.records.companies.len();
        self.companies.insert(cells.clone(), position);
        parsed.records.companies.push(CompanyRecord {
            place: row.place,
            is_mention: cells.id.is_none(),
            id: cells.id,
            name: cells.name,
            external_id: cells.external_id,
            created_at,
            ..Default::default()
        });
        position
    }

    /// A new type has only its name, until a row defines it.
    fn find_or_add_type(&mut self, row: &Row, records: &mut Records) -> Option<usize> {
        let name = self.value(row, "type")?;
        let folded_name = text::fold(&name);
        if let Some(&position) = self.types.get(&folded_name) {
            return Some(position);
        }
        let position = records.types.len();
        self.types.insert(folded_name, position);
        records.types.push(TypeRecord {
            place: row.place,
            name,
            description: None,
            is_login: false,
            fields: Vec::new(),
        });
        Some(position)
    }

    /// One row of each type defines it. Without that row, the type must be in the database already.
    fn define_type(&self, row: &Row, record: &mut TypeRecord, findings: &mut Findings) {
        let Some(json) = self.value(row, "type_definition") else {
            return;
        };
        let Ok(definition) = serde_json::from_str::<TypeRecord>(&json) else {
            findings.fault(row.place, Some("type_definition"), "is not as ttscm wrote it");
            return;
        };
        *record = TypeRecord {
            place: row.place,
            name: record.name.clone(),
            ..definition
        };
    }

    fn field_values(&self, row: &Row) -> Values {
        let mut values = BTreeMap::new();
        for &(key, position) in &self.field_columns {
            if let Some(value) = formula::unguard(row.cell(position)) {
                values.insert(key.to_owned(), Secret::from(value));
            }
        }
        values.into()
    }

    /// The value in the fixed column with this label.
    fn value(&self, row: &Row, label: &str) -> Option<String> {
        let position = *self.fixed_columns.get(label)?;
        formula::unguard(row.cell(position))
    }

    fn instant(&self, row: &Row, label: &str, findings: &mut Findings) -> Option<Timestamp> {
        let value = self.value(row, label)?;
        let instant = Timestamp::parse(value.trim());
        if instant.is_none() {
            findings.fault(
                row.place,
                Some(label),
                "is not a time such as 2031-12-31T00:00:00Z",
            );
        }
        instant
    }
}

/// Someone may have changed the letter case of the header, so keys are spelled as their type has them.
fn restore_case_of_keys(records: &mut Records) {
    for credential in &mut records.credentials {
        let Some(position) = credential.type_position else {
            continue;
        };
        let values = &credential.current.fields;
        let mut restored = BTreeMap::new();
        for (key, value) in values.iter() {
            let key = spelling_in_type(key, &records.types[position], values);
            restored.insert(key.to_owned(), value.clone());
        }
        credential.current.fields = restored.into();
    }
}

/// No two keys of one type differ only in case. If two of `values` do, both stay, so that neither is lost.
fn spelling_in_type<'a>(key: &'a str, credential_type: &'a TypeRecord, values: &Values) -> &'a str {
    let mut fields = credential_type.fields.iter();
    let Some(field) = fields.find(|field| field.key.eq_ignore_ascii_case(key)) else {
        return key;
    };
    let spellings = values.iter().filter(|(other, _)| other.eq_ignore_ascii_case(key));
    if spellings.count() > 1 {
        return key;
    }
    &field.key
}
