//! Bitwarden's JSON. Whatever Login has no field for (cards, passkeys, old passwords) goes to `extra`.

use std::collections::{BTreeSet, HashMap};

use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::aliases::Field;
use super::findings::printable;
use super::mapping::Cell;
use super::record::CompanyIndex;
use super::{Finding, Parsed, Product, json, login};

const PLACES: &[(&str, Field)] = &[
    ("name", Field::Name),
    ("notes", Field::Notes),
    ("login.username", Field::Username),
    ("login.password", Field::Password),
    ("login.totp", Field::Totp),
    ("login.uris.uri", Field::Url),
    ("folderId", Field::Folder),
    ("collectionIds", Field::Folder),
    ("deletedDate", Field::Archived),
];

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

/// One value of an item.
struct Leaf {
    path: String,
    /// The name of a custom field.
    name: Option<String>,
    value: String,
}

pub(super) fn read(text: &str, parsed: &mut Parsed) -> Result<(), Finding> {
    parsed.source = Product::Bitwarden;
    let export: Export<'_> = json::parse(text)?;
    let folders = export.folders.into_iter().chain(export.collections).flatten();
    let folders: HashMap<_, _> = folders.filter_map(|folder| folder.id.zip(folder.name)).collect();
    let mut companies = CompanyIndex::default();
    let mut used = BTreeSet::new();
    json::each_entry::<Map<String, Value>>(text, &export.items, |entry| match entry {
        Ok((item, place)) => {
            let mut leaves = Vec::new();
            flatten(String::new(), Value::Object(item), &mut leaves);
            // A personal folder counts for more than a collection.
            leaves.sort_by_key(|leaf| leaf.path != "folderId");
            let mut cells = Vec::new();
            for leaf in &leaves {
                let cell = cell_of(leaf, &cells, &folders);
                used.insert((cell.field, printable(&leaf.path)));
                cells.push(cell);
            }
            login::add(&cells, place, &mut companies, parsed);
        }
        Err(fault) => parsed.findings.faults.push(fault),
    })?;
    parsed.columns = used
        .into_iter()
        .map(|(field, path)| (path, field.name().to_owned()))
        .collect();
    Ok(())
}

fn cell_of<'a>(leaf: &'a Leaf, earlier: &[Cell<'_>], folders: &'a HashMap<String, String>) -> Cell<'a> {
    let field = PLACES
        .iter()
        .find(|(path, _)| *path == leaf.path)
        .map_or(Field::Extra, |(_, field)| *field);
    let (field, value) = match (field, folders.get(&leaf.value)) {
        (Field::Folder, Some(name)) => (field, name.as_str()),
        (Field::Folder, None) => (Field::Extra, leaf.value.as_str()),
        (Field::Archived, _) => (field, "yes"),
        _ => (field, leaf.value.as_str()),
    };
    let is_taken = earlier.iter().any(|cell| cell.field == field);
    Cell {
        field: if is_taken { Field::Extra } else { field },
        label: leaf.name.as_ref().unwrap_or(&leaf.path),
        value,
    }
}

fn flatten(path: String, value: Value, leaves: &mut Vec<Leaf>) {
    let text_of = |value: Option<Value>| match value {
        None | Some(Value::Null) => String::new(),
        Some(Value::String(text)) => text,
        Some(other) => other.to_string(),
    };
    match value {
        Value::Array(items) => items
            .into_iter()
            .for_each(|item| flatten(path.clone(), item, leaves)),
        Value::Object(mut custom) if path == "fields" => {
            let name = Some(text_of(custom.remove("name"))).filter(|name| !name.is_empty());
            leaves.push(Leaf {
                path,
                name,
                value: text_of(custom.remove("value")),
            });
        }
        Value::Object(members) => {
            for (key, member) in members {
                flatten(
                    if path.is_empty() {
                        key
                    } else {
                        format!("{path}.{key}")
                    },
                    member,
                    leaves,
                );
            }
        }
        scalar => {
            let value = text_of(Some(scalar));
            leaves.extend((!value.is_empty()).then_some(Leaf {
                path,
                name: None,
                value,
            }));
        }
    }
}
