//! Bitwarden's JSON. Whatever Login has no field for (cards, passkeys, old passwords) goes to `extra`.

use std::collections::{BTreeSet, HashMap};

use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::BitwardenCsv;
use crate::transfer::entry::{Cell, CompanyIndex, Entry, login};
use crate::transfer::field::Field;
use crate::transfer::findings::printable;
use crate::transfer::quirks::Quirks;
use crate::transfer::vault_file::PASSKEY;
use crate::transfer::{Finding, Findings, Parsed, Place, Product, json};

/// An item has one of these, with the values of its type.
const BODIES: &[&str] = &["login", "secureNote", "card", "identity", "sshKey"];
const OTHER_MEMBERS: &[&str] = &[
    "id",
    "organizationId",
    "folderId",
    "collectionIds",
    "type",
    "reprompt",
    "name",
    "notes",
    "favorite",
    "fields",
    "passwordHistory",
    "creationDate",
    "revisionDate",
    "deletedDate",
    "archivedDate",
    "key",
];

/// Unlike the CSV, it lists an entry's URLs one by one.
struct BitwardenJson;

impl Quirks for BitwardenJson {
    fn name(&self) -> &'static str {
        BitwardenCsv.name()
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }
}

#[derive(Deserialize)]
struct Export<'a> {
    folders: Option<Vec<Folder>>,
    collections: Option<Vec<Folder>>,
    #[serde(borrow)]
    items: Vec<&'a RawValue>,
}

#[derive(Deserialize)]
struct Folder {
    id: Option<String>,
    name: Option<String>,
}

/// The names of folders and collections, by id.
type FolderNames = HashMap<String, String>;

impl Export<'_> {
    fn folder_names(&self) -> FolderNames {
        let folders = self.folders.iter().flatten();
        let collections = self.collections.iter().flatten();
        let mut names = FolderNames::new();
        for folder in folders.chain(collections) {
            if let Some(id) = &folder.id
                && let Some(name) = &folder.name
            {
                names.insert(id.clone(), name.clone());
            }
        }
        names
    }
}

/// One value of an item, however deep it was nested.
struct ItemValue {
    /// The members that lead to it, such as `login.uris.uri`.
    path: String,
    /// The name of a custom field.
    custom_name: Option<String>,
    text: String,
}

/// Bitwarden's items have a number for their type, and a body. One that lacks either must have no member
/// that Bitwarden does not write, since its password might be there.
pub fn is_item(members: &Map<String, Value>) -> bool {
    let has_type = members.get("type").is_some_and(Value::is_u64);
    let has_body = BODIES
        .iter()
        .any(|body| members.get(*body).is_some_and(Value::is_object));
    if has_type && has_body {
        return true;
    }
    let is_known = |key: &String| BODIES.contains(&key.as_str()) || OTHER_MEMBERS.contains(&key.as_str());
    (has_type || has_body) && members.keys().all(is_known)
}

pub fn read_json(text: &str, parsed: &mut Parsed) -> Result<(), Finding> {
    parsed.source = Product::Bitwarden;
    let export: Export<'_> = json::parse(text)?;
    let folders = export.folder_names();
    let mut companies = CompanyIndex::default();
    let mut used_paths = BTreeSet::new();
    for raw in json::entries(text, &export.items)? {
        let item = match raw.parse() {
            Ok(item) => item,
            Err(fault) => {
                parsed.findings.faults.push(fault);
                continue;
            }
        };
        warn_of_item(&item, raw.place, &mut parsed.findings);
        let values = values_of(item);
        let mut entry = Entry::new(raw.place);
        // An item may have any number of values, too many to search its cells for each.
        let mut filled_fields = BTreeSet::new();
        for value in &values {
            let mut cell = cell_of(value, &folders);
            let is_first = filled_fields.insert(cell.field);
            if !is_first {
                cell.field = Field::Extra;
            }
            used_paths.insert((cell.field, printable(&value.path)));
            entry.cells.push(cell);
        }
        login::add(&entry, &BitwardenJson, &mut companies, parsed);
    }
    for (field, path) in used_paths {
        parsed.columns.push((path, field.name().to_owned()));
    }
    Ok(())
}

fn warn_of_item(item: &Map<String, Value>, place: Place, findings: &mut Findings) {
    if !is_item(item) {
        let warning =
            "is not laid out as Bitwarden's items are, so its user name and password may be in `extra`";
        findings.warn(place, None, warning);
    }
    let has_passkey = item
        .get("login")
        .is_some_and(|login| login["fido2Credentials"][0].is_object());
    if has_passkey {
        findings.warn(place, None, PASSKEY);
    }
}

fn field_of(path: &str) -> Field {
    match path {
        "name" => Field::Name,
        "notes" => Field::Notes,
        "login.username" => Field::Username,
        "login.password" => Field::Password,
        "login.totp" => Field::Totp,
        "login.uris.uri" => Field::Url,
        "folderId" | "collectionIds" => Field::Folder,
        "deletedDate" => Field::Archived,
        _ => Field::Extra,
    }
}

fn cell_of<'a>(value: &'a ItemValue, folders: &'a FolderNames) -> Cell<'a> {
    let mut cell = Cell {
        field: field_of(&value.path),
        label: value.custom_name.as_ref().unwrap_or(&value.path),
        value: &value.text,
    };
    if cell.field == Field::Archived {
        cell.value = "yes";
    }
    if cell.field == Field::Folder {
        match folders.get(&value.text) {
            Some(name) => cell.value = name,
            None => cell.field = Field::Extra,
        }
    }
    cell
}

fn values_of(item: Map<String, Value>) -> Vec<ItemValue> {
    let mut values = Vec::new();
    collect_values("", Value::Object(item), &mut values);
    // A personal folder goes first, so that it counts for more than a collection.
    values.sort_by_key(|value| value.path != "folderId");
    values
}

fn collect_values(path: &str, json: Value, values: &mut Vec<ItemValue>) {
    match json {
        Value::Array(elements) => {
            for element in elements {
                collect_values(path, element, values);
            }
        }
        Value::Object(members) if path == "fields" => values.push(custom_field(path, members)),
        Value::Object(members) => {
            for (key, member) in members {
                let member_path = if path.is_empty() {
                    key
                } else {
                    format!("{path}.{key}")
                };
                collect_values(&member_path, member, values);
            }
        }
        scalar => {
            let text = text_of(scalar);
            if !text.is_empty() {
                values.push(ItemValue {
                    path: path.to_owned(),
                    custom_name: None,
                    text,
                });
            }
        }
    }
}

fn custom_field(path: &str, mut members: Map<String, Value>) -> ItemValue {
    let name = members.remove("name").map(text_of);
    let value = members.remove("value").map(text_of);
    ItemValue {
        path: path.to_owned(),
        custom_name: name.filter(|name| !name.is_empty()),
        text: value.unwrap_or_default(),
    }
}

fn text_of(json: Value) -> String {
    match json {
        Value::Null => String::new(),
        Value::String(text) => text,
        other => other.to_string(),
    }
}
