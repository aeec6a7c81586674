//! The steps of migration 0002: the sort keys of natural order, and the text that a search by words looks at.

use super::{Row, Step, Value, Work};
use crate::domain::StoredValues;
use crate::domain::search::{CredentialText, Section, searchable, sort_key};

const BOTH_KEYS: &[&str] = &["sort_name", "search_text"];
const OF_COMPANY: &[&str] = &["name", "external_id", "website", "phone"];
const OF_CONFIGURATION: &[&str] = &[
    "name",
    "notes",
    "kind",
    "hostname",
    "ip_address",
    "mac_address",
    "manufacturer",
    "model",
    "serial_number",
    "operating_system",
];
const OF_USER: &[&str] = &["name", "email"];
const DEVICE_NAME: &str = "(SELECT name FROM configurations WHERE configurations.id = configuration_id)";
const COMPANY_NAME: &str = "(SELECT name FROM companies WHERE companies.id = company_id)";

pub const STEPS: &[Step] = &[
    Step {
        table: "companies",
        key: &["id"],
        reads: OF_COMPANY,
        writes: BOTH_KEYS,
        work: Work::Derive(|row| both_keys(row, searchable(texts(row, OF_COMPANY)))),
    },
    Step {
        table: "configurations",
        key: &["id"],
        reads: OF_CONFIGURATION,
        writes: BOTH_KEYS,
        work: Work::Derive(|row| both_keys(row, searchable(texts(row, OF_CONFIGURATION)))),
    },
    Step {
        table: "credentials",
        key: &["id"],
        reads: &[
            "name",
            "description",
            "folder",
            "field_values",
            DEVICE_NAME,
            COMPANY_NAME,
        ],
        writes: BOTH_KEYS,
        work: Work::Derive(|row| both_keys(row, credential_text(row))),
    },
    Step {
        table: "users",
        key: &["id"],
        reads: OF_USER,
        writes: BOTH_KEYS,
        work: Work::Derive(|row| both_keys(row, searchable(texts(row, OF_USER)))),
    },
    Step {
        table: "roles",
        key: &["id"],
        reads: &["title"],
        writes: &["sort_name"],
        work: Work::Derive(|row| Some(vec![Value::Text(sort_key(row.text("title")?))])),
    },
];

fn both_keys(row: &Row<'_>, search_text: String) -> Option<Vec<Value>> {
    let sort_name = sort_key(row.text("name")?);
    Some(vec![Value::Text(sort_name), Value::Text(search_text)])
}

/// The values of those of `columns` that are set.
fn texts<'a>(row: &'a Row<'_>, columns: &[&str]) -> Vec<&'a str> {
    columns.iter().filter_map(|column| row.text(column)).collect()
}

fn credential_text(row: &Row<'_>) -> String {
    // One whose values cannot be read must still be found by its name, so that it can be dealt with.
    let json = row.text("field_values").unwrap_or_default();
    let values: StoredValues = serde_json::from_str(json).unwrap_or_default();
    let mut text = CredentialText::read("");
    text.set(Section::Details, texts(row, &["name", "description", "folder"]));
    text.set(Section::Fields, values.values().filter_map(Option::as_deref));
    text.set(Section::DeviceName, row.text(DEVICE_NAME));
    text.set(Section::CompanyName, row.text(COMPANY_NAME));
    text.stored()
}
