//! Zoho Vault's two CSVs. One packs a login into `SecretData`, and the other writes it past the header.

use crate::transfer::entry::{Cell, Entry};
use crate::transfer::field::Field;
use crate::transfer::quirks::Quirks;
use crate::transfer::{Kind, aliases};

const SECRET_DATA: &str = "secretdata";

pub struct ZohoVault;

impl Quirks for ZohoVault {
    fn name(&self) -> &'static str {
        "Zoho Vault"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[
            &["secretname", "secretdata"],
            &["passwordname", "secretdata"],
            &["secretname", "secreturl"],
            &["passwordname", "passwordurl"],
        ]
    }

    fn has_only_credentials(&self) -> bool {
        true
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }

    fn field_of(&self, key: &str) -> Option<Field> {
        match key {
            SECRET_DATA => Some(Field::Password),
            "chambername" => Some(Field::Folder),
            _ => None,
        }
    }

    fn fields_past_header(&self, keys: &[String]) -> Option<&'static [Field]> {
        let names_a_login = |key: &String| {
            let field = aliases::lookup(Kind::Credentials, key).map(|alias| alias.field);
            key == SECRET_DATA || matches!(field, Some(Field::Username | Field::Password))
        };
        // A spreadsheet that saved the file again has given those cells columns without names.
        if keys.iter().any(|key| names_a_login(key) || key.is_empty()) {
            return None;
        }
        Some(&[Field::Username, Field::Password])
    }

    /// Each line of `SecretData` is a name, a colon and a value.
    fn unpack(&self, entry: &mut Entry<'_>) {
        let is_packed =
            |cell: &Cell<'_>| cell.field == Field::Password && aliases::key(cell.label) == SECRET_DATA;
        let Some(position) = entry.cells.iter().position(is_packed) else {
            return;
        };
        let packed = entry.cells.remove(position);
        let mut open_fields = vec![Field::Username, Field::Password];
        open_fields.retain(|field| !entry.has(*field));
        for line in packed.value.split(['\r', '\n']) {
            let (name, value) = line.split_once(':').unwrap_or_default();
            let field = aliases::lookup(Kind::Credentials, &aliases::key(name)).map(|alias| alias.field);
            let cell = match field.filter(|field| open_fields.contains(field)) {
                Some(field) => Cell {
                    field,
                    value,
                    ..packed
                },
                None => Cell {
                    field: Field::Extra,
                    value: line,
                    ..packed
                },
            };
            if !cell.value.is_empty() {
                open_fields.retain(|field| *field != cell.field);
                entry.cells.push(cell);
            }
        }
    }
}
