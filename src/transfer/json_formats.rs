//! Tells the JSON formats apart. One key is never enough: many products call their list `items`.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use super::products::{bitwarden, ttscm};
use super::vault_file::{self, one_password};
use super::{Finding, Parsed, Product, ReadOptions, json};

const UNKNOWN: &str =
    "this JSON is neither a ttscm export nor Bitwarden's or 1Password's: export CSV instead";
const UNKNOWN_AND_ENCRYPTED: &str =
    "this JSON is encrypted, and is no export of Bitwarden's: export CSV without encryption instead";
const ACCOUNT_RESTRICTED: &str = "this Bitwarden export is encrypted for its account, and only Bitwarden can \
                                  open it: export again, as plain .json or with the type `Password protected`";

const BITWARDEN_KEY_CHECK: &str = "encKeyValidation_DO_NOT_EDIT";
const BITWARDEN_MEMBERS: &[&str] = &["encrypted", "folders", "collections", "items"];

/// The members at the top of a file, not yet read.
struct Outline<'a>(BTreeMap<String, &'a RawValue>);

impl<'a> Outline<'a> {
    fn of(text: &'a str) -> Result<Self, Finding> {
        if text.trim_start().starts_with('[') {
            return Err(Finding::of_file(UNKNOWN));
        }
        json::parse(text).map(Self)
    }

    /// A member as it is written. A missing one is `null`.
    fn member(&self, key: &str) -> &'a str {
        self.0.get(key).map_or("null", |value| value.get())
    }

    fn has(&self, key: &str) -> bool {
        self.member(key) != "null"
    }

    fn is_true(&self, key: &str) -> bool {
        self.member(key) == "true"
    }

    fn is_ttscm(&self) -> bool {
        let format = json::parse::<String>(self.member("format"));
        format.is_ok_and(|format| format == ttscm::FORMAT)
    }

    /// The items decide. Where there are none to judge by, the other members do.
    fn is_plain_bitwarden(&self) -> bool {
        let Ok(items) = json::parse::<Vec<&RawValue>>(self.member("items")) else {
            return false;
        };
        let mut has_foreign_item = false;
        for item in items {
            match json::parse(item.get()) {
                Ok(members) if bitwarden::is_item(&members) => return true,
                Ok(_) => has_foreign_item = true,
                // Bitwarden's reader reports it, with its place.
                Err(_) => {}
            }
        }
        !has_foreign_item && !self.has_more_than_bitwarden_writes()
    }

    fn has_more_than_bitwarden_writes(&self) -> bool {
        for (key, value) in &self.0 {
            let is_filled_list = value.get().starts_with(['[', '{']) && value.get().contains('"');
            if is_filled_list && !BITWARDEN_MEMBERS.contains(&key.as_str()) {
                return true;
            }
        }
        false
    }
}

pub fn is_plain_bitwarden(text: &str) -> bool {
    Outline::of(text).is_ok_and(|outline| outline.is_plain_bitwarden())
}

pub fn read(text: &str, options: &ReadOptions, parsed: &mut Parsed) -> Result<(), Finding> {
    options.refuse_layout_flags("a JSON file")?;
    let outline = Outline::of(text)?;
    if outline.is_ttscm() {
        let version: serde_json::Value = json::parse(outline.member("version"))?;
        ttscm::check_version(&version.to_string()).map_err(Finding::of_file)?;
        return ttscm::read_json(text, parsed);
    }
    if outline.is_true("encrypted") {
        return read_encrypted(text, &outline, options, parsed);
    }
    let is_said_to_be_bitwarden = options.source == Some(Product::Bitwarden) && outline.has("items");
    if is_said_to_be_bitwarden || outline.is_plain_bitwarden() {
        if outline.has_more_than_bitwarden_writes() {
            let warning = "the JSON has more than items, folders and collections, and that is not imported";
            parsed.findings.warn_of_file(warning);
        }
        return bitwarden::read_json(text, parsed);
    }
    if outline.has("accounts") && one_password::is_json(text) {
        return one_password::read_json(text, parsed);
    }
    Err(Finding::of_file(UNKNOWN))
}

fn read_encrypted(
    text: &str,
    outline: &Outline<'_>,
    options: &ReadOptions,
    parsed: &mut Parsed,
) -> Result<(), Finding> {
    if outline.is_true("passwordProtected") && outline.has(BITWARDEN_KEY_CHECK) {
        let plain = vault_file::bitwarden::decrypt(text, &options.unlock)?;
        return bitwarden::read_json(plain.expose(), parsed);
    }
    // Older exports lack the key check.
    if outline.has(BITWARDEN_KEY_CHECK) || outline.is_plain_bitwarden() {
        return Err(Finding::of_file(ACCOUNT_RESTRICTED));
    }
    Err(Finding::of_file(UNKNOWN_AND_ENCRYPTED))
}
