//! 1Password's `.1pux`: a ZIP with all items as JSON, and with their attachments.

mod item;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::items::Collector;
use super::{MEBIBYTE, as_text, find_file};
use crate::transfer::archive::Archive;
use crate::transfer::{Finding, Parsed, Product, ReadOptions, json};

const DATA_FILE: &str = "export.data";
/// Four times what a credential's field holds.
const MAX_ITEM_BYTES: u64 = MEBIBYTE;

#[derive(Deserialize)]
struct Export<'a> {
    #[serde(borrow)]
    accounts: Vec<Account<'a>>,
}

#[derive(Deserialize)]
struct Account<'a> {
    attrs: Option<Attributes>,
    #[serde(borrow)]
    vaults: Vec<Vault<'a>>,
}

#[derive(Deserialize)]
struct Vault<'a> {
    attrs: Attributes,
    #[serde(borrow)]
    items: Option<Vec<&'a RawValue>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Attributes {
    name: Option<String>,
    account_name: Option<String>,
}

impl Attributes {
    fn name(&self) -> &str {
        let name = self.account_name.as_deref().or(self.name.as_deref());
        name.unwrap_or_default()
    }
}

/// `None` if the archive is no `.1pux`.
pub(super) fn read_archive(
    archive: &mut Archive<'_>,
    options: &ReadOptions,
) -> Result<Option<Parsed>, Finding> {
    let Some(path) = find_file(archive, DATA_FILE) else {
        return Ok(None);
    };
    options.refuse_layout_flags("a 1Password export")?;
    let bytes = archive.read(&path)?;
    let mut parsed = Parsed::default();
    read_json(as_text(&bytes)?, &mut parsed)?;
    Ok(Some(parsed))
}

/// Whether this is the `export.data` of a `.1pux` that someone has unpacked.
pub fn is_json(text: &str) -> bool {
    let export = json::parse::<Export<'_>>(text);
    export.is_ok_and(|export| !export.accounts.is_empty())
}

pub fn read_json(text: &str, parsed: &mut Parsed) -> Result<(), Finding> {
    let export: Export<'_> = json::parse(text)?;
    let mut items = Vec::new();
    let mut owners = Vec::new();
    for account in &export.accounts {
        // With one account, its name would say nothing.
        let account_attributes = account.attrs.as_ref().filter(|_| export.accounts.len() > 1);
        for vault in &account.vaults {
            for item in vault.items.iter().flatten() {
                items.push(*item);
                owners.push((account_attributes, vault));
            }
        }
    }
    let mut collector = Collector::new(Product::OnePassword);
    *collector.findings() = std::mem::take(&mut parsed.findings);
    for (position, raw) in json::entries(text, &items)?.enumerate() {
        if items[position].get().len() as u64 > MAX_ITEM_BYTES {
            let problem = "is larger than 1 MiB: shorten it, and export the file again";
            return Err(Finding::at(raw.place, None, problem));
        }
        let (account, vault) = owners[position];
        let folder = match account {
            Some(account) => format!("{}/{}", account.name(), vault.attrs.name()),
            None => vault.attrs.name().to_owned(),
        };
        item::add(raw.parse()?, raw.place, &folder, &mut collector)?;
    }
    *parsed = collector.finish();
    Ok(())
}
