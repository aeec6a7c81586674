//! Our own CSV: each credential as it is now, with a column for each field.

use std::collections::HashMap;
use std::io::{self, Write};

use csv::{QuoteStyle, Terminator, WriterBuilder};

use super::findings::printable;
use super::formula::{guard, unguard};
use super::header::Header;
use super::own_json::{VERSION, check_version};
use super::rows::{Row, Rows};
use super::table::is_entry;
use super::{
    CompanyRecord, CredentialRecord, CredentialState, Finding, Findings, Parsed, Records, TypeRecord,
};
use crate::domain::{Secret, Timestamp, text};

const LEADING: [&str; 4] = ["company", "name", "folder", "type"];
const TRAILING: [&str; 11] = [
    "description",
    "expires_at",
    "trashed_at",
    "created_at",
    "updated_at",
    "company_external_id",
    "company_id",
    "company_created_at",
    "type_definition",
    "with_secrets",
    "ttscm_format",
];
/// Marks a field whose key alone would pass for a fixed column, or for a formula.
const FIELD_PREFIX: &str = "fields.";

fn is_fixed(label: &str) -> bool {
    LEADING
        .iter()
        .chain(&TRAILING)
        .any(|fixed| fixed.eq_ignore_ascii_case(label))
}

pub fn write(records: &Records, out: &mut impl Write) -> io::Result<()> {
    let mut keys: Vec<&str> = Vec::new();
    for field in records.types.iter().flat_map(|record| &record.fields) {
        let is_set = |record: &CredentialRecord| record.current.fields.get(&field.key).is_some();
        if !keys.contains(&field.key.as_str()) && records.credentials.iter().any(is_set) {
            keys.push(&field.key);
        }
    }
    // Without the mark, Excel reads the file in the system's code page.
    out.write_all("\u{feff}".as_bytes())?;
    let mut writer = WriterBuilder::new()
        .quote_style(QuoteStyle::Always)
        .terminator(Terminator::CRLF)
        .from_writer(out);
    let label = |key: &&str| {
        [
            if is_fixed(key) || key.starts_with('-') {
                FIELD_PREFIX
            } else {
                ""
            },
            key,
        ]
        .concat()
    };
    let labels = LEADING
        .map(String::from)
        .into_iter()
        .chain(keys.iter().map(label));
    writer.write_record(labels.chain(TRAILING.map(String::from)))?;

    let mut undefined: Vec<_> = records.types.iter().map(Some).collect();
    for credential in &records.credentials {
        let state = &credential.current;
        let company = &records.companies[credential.company];
        let type_name = credential
            .type_position
            .map(|position| records.types[position].name.as_str());
        let definition = credential
            .type_position
            .and_then(|position| undefined[position].take());
        let instant = |instant: Option<Timestamp>| instant.map(|instant| instant.to_string());
        let leading = [
            company.name.as_deref(),
            Some(&state.name),
            state.folder.as_deref(),
            type_name,
        ];
        let fields = keys
            .iter()
            .map(|key| state.fields.get(key).map(|value| value.expose()));
        let trailing: [_; TRAILING.len()] = [
            state.description.clone(),
            instant(state.expires_at),
            instant(credential.trashed_at),
            instant(credential.created_at),
            instant(state.at),
            company.external_id.clone(),
            company.id.clone(),
            instant(company.created_at),
            definition.map(serde_json::to_string).transpose()?,
            Some(if records.lacks_secrets { "no" } else { "yes" }.to_owned()),
            Some(VERSION.to_owned()),
        ];
        let cells = leading
            .into_iter()
            .chain(fields)
            .chain(trailing.iter().map(Option::as_deref));
        writer.write_record(cells.map(|cell| cell.map(guard).unwrap_or_default()))?;
    }
    writer.flush()
}

pub(super) fn read(header: &Header, mut rows: Rows<'_>, parsed: &mut Parsed) -> Result<(), Finding> {
    let mut reader = Reader::new(header)?;
    while let Some(row) = rows.next_sound(&header.labels, &mut parsed.findings)? {
        if is_entry(row, header, &mut parsed.findings) {
            reader.add(row, parsed);
        }
    }
    restore_case_of_keys(&mut parsed.records);
    let destination = |label: &String| {
        (
            printable(label),
            printable(label.trim_start_matches(FIELD_PREFIX)),
        )
    };
    parsed.columns = header.labels.iter().map(destination).collect();
    Ok(())
}

/// For a header whose letter case was changed. No two keys of one type differ only in case.
fn restore_case_of_keys(records: &mut Records) {
    for credential in &mut records.credentials {
        let Some(position) = credential.type_position else {
            continue;
        };
        let values = &credential.current.fields;
        let is_only_spelling = |key: &str| {
            values
                .iter()
                .filter(|(other, _)| other.eq_ignore_ascii_case(key))
                .count()
                == 1
        };
        let restored = |(key, value): (&str, &Secret)| {
            let mut defined = records.types[position]
                .fields
                .iter()
                .map(|field| field.key.as_str());
            let own = defined.find(|own| own.eq_ignore_ascii_case(key) && is_only_spelling(key));
            (own.unwrap_or(key).to_owned(), value.clone())
        };
        credential.current.fields = values.iter().map(restored).collect();
    }
}

struct Reader<'a> {
    fixed: HashMap<String, usize>,
    fields: Vec<(&'a str, usize)>,
    companies: HashMap<[Option<String>; 3], usize>,
    types: HashMap<String, usize>,
}

impl<'a> Reader<'a> {
    fn new(header: &'a Header) -> Result<Self, Finding> {
        let mut fixed = HashMap::new();
        let mut fields = Vec::new();
        for (column, label) in header.labels.iter().enumerate() {
            if header.labels[..column].contains(label) {
                return Err(Finding::at(
                    header.place,
                    Some(label),
                    "stands twice in the header",
                ));
            } else if is_fixed(label) {
                fixed.insert(label.to_ascii_lowercase(), column);
            } else {
                fields.push((label.trim_start_matches(FIELD_PREFIX), column));
            }
        }
        Ok(Self {
            fixed,
            fields,
            companies: HashMap::new(),
            types: HashMap::new(),
        })
    }

    fn value(&self, row: &Row, label: &str) -> Option<String> {
        unguard(row.cell(*self.fixed.get(label)?))
    }

    fn instant(&self, row: &Row, label: &str, findings: &mut Findings) -> Option<Timestamp> {
        let instant = Timestamp::parse(self.value(row, label)?.trim());
        if instant.is_none() {
            findings.fault(
                row.place,
                Some(label),
                "is not a time such as 2031-12-31T00:00:00Z",
            );
        }
        instant
    }

    fn add(&mut self, row: &Row, parsed: &mut Parsed) {
        if let Err(problem) = check_version(self.value(row, "ttscm_format").unwrap_or_default().trim()) {
            return parsed.findings.fault(row.place, Some("ttscm_format"), problem);
        }
        parsed.records.lacks_secrets |= self.value(row, "with_secrets").is_some_and(|value| value == "no");
        let company = self.company(row, parsed);
        let type_position = self.credential_type(row, parsed);
        let field =
            |(key, column): &(&str, usize)| Some(((*key).to_owned(), unguard(row.cell(*column))?.into()));
        let mut instant = |label| self.instant(row, label, &mut parsed.findings);
        let current = CredentialState {
            name: self.value(row, "name").unwrap_or_default(),
            description: self.value(row, "description"),
            folder: self.value(row, "folder"),
            expires_at: instant("expires_at"),
            at: instant("updated_at"),
            fields: self.fields.iter().filter_map(field).collect(),
            ..Default::default()
        };
        parsed.records.credentials.push(CredentialRecord {
            place: row.place,
            company,
            type_position,
            current,
            trashed_at: instant("trashed_at"),
            created_at: instant("created_at"),
            ..Default::default()
        });
    }

    fn company(&mut self, row: &Row, parsed: &mut Parsed) -> usize {
        let key = ["company_id", "company", "company_external_id"].map(|label| self.value(row, label));
        let created_at = self.instant(row, "company_created_at", &mut parsed.findings);
        let companies = &mut parsed.records.companies;
        *self.companies.entry(key.clone()).or_insert_with(|| {
            let [id, name, external_id] = key;
            let place = row.place;
            let is_mention = id.is_none();
            companies.push(CompanyRecord {
                place,
                is_mention,
                id,
                name,
                external_id,
                created_at,
                ..Default::default()
            });
            companies.len() - 1
        })
    }

    /// One row of each type defines it. Without that row, the type must be in the database already.
    fn credential_type(&mut self, row: &Row, parsed: &mut Parsed) -> Option<usize> {
        let name = self.value(row, "type")?;
        let place = row.place;
        let types = &mut parsed.records.types;
        let position = *self.types.entry(text::fold(&name)).or_insert_with(|| {
            types.push(TypeRecord {
                place,
                name,
                description: None,
                is_login: false,
                fields: Vec::new(),
            });
            types.len() - 1
        });
        match self
            .value(row, "type_definition")
            .map(|json| serde_json::from_str(&json))
        {
            Some(Ok(defined)) => {
                types[position] = TypeRecord {
                    place,
                    name: types[position].name.clone(),
                    ..defined
                }
            }
            Some(Err(_)) => parsed
                .findings
                .fault(place, Some("type_definition"), "is not as ttscm wrote it"),
            None => {}
        }
        Some(position)
    }
}
