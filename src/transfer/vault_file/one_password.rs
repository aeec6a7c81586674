//! 1Password's `.1pux`: a ZIP with all items as JSON, and with their attachments.

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::items::{Collector, Item, PASSKEY, Version, instant, list_attachments};
use super::{as_text, find_file};
use crate::domain::Timestamp;
use crate::transfer::archive::Archive;
use crate::transfer::field::Field;
use crate::transfer::{Finding, Parsed, Place, Product, ReadOptions, json};

const DATA_FILE: &str = "export.data";
const OTHER_FIELDS: &str = "other fields";

const LOGIN_CATEGORY: &str = "001";
const CATEGORIES: &[(&str, &str)] = &[
    ("002", "Credit Card"),
    ("003", "Secure Note"),
    ("004", "Identity"),
    ("005", "Password"),
    ("006", "Document"),
    ("100", "Software License"),
    ("101", "Bank Account"),
    ("102", "Database"),
    ("103", "Driver License"),
    ("104", "Outdoor License"),
    ("105", "Membership"),
    ("106", "Passport"),
    ("107", "Reward Program"),
    ("108", "Social Security Number"),
    ("109", "Wireless Router"),
    ("110", "Server"),
    ("111", "Email Account"),
    ("112", "API Credential"),
    ("113", "Medical Record"),
    ("114", "SSH Key"),
    ("115", "Crypto Wallet"),
];

/// What 1Password keeps for itself, or repeats from other fields.
const BOOKKEEPING: &[&str] = &[
    "/uuid",
    "/favIndex",
    "/details/htmlForm",
    "/overview/subtitle",
    "/overview/ainfo",
    "/overview/icons",
    "/overview/ps",
    "/overview/pbe",
    "/overview/pgrng",
    "/overview/watchtowerExclusions",
];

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
    for (raw, (account, vault)) in json::entries(text, &items)?.zip(owners) {
        let folder = match account {
            Some(account) => format!("{}/{}", account.name(), vault.attrs.name()),
            None => vault.attrs.name().to_owned(),
        };
        match raw.parse() {
            Ok(item) => add_item(item, raw.place, &folder, &mut collector)?,
            Err(fault) => collector.findings().faults.push(fault),
        }
    }
    *parsed = collector.finish();
    Ok(())
}

fn add_item(mut json: Value, place: Place, folder: &str, collector: &mut Collector) -> Result<(), Finding> {
    // The first exports wrapped each item once more.
    if json["item"].is_object() {
        json = json["item"].take();
    }
    if !json["overview"].is_object() && !json["details"].is_object() {
        let problem = "is not an item as 1Password writes it: export the file again";
        collector.findings().fault(place, None, problem);
        return Ok(());
    }
    let created_at = time_of(&take(&mut json, "/createdAt"));
    let updated_at = time_of(&take(&mut json, "/updatedAt"));
    let state = take_text(&mut json, "/state");
    let is_trashed = take(&mut json, "/trashed") == true;
    let is_archived = is_trashed || !matches!(state.as_str(), "" | "active");
    let mut old_passwords = take_list(&mut json, "/details/passwordHistory");
    if !json["details"]["passkey"].is_null() {
        collector.findings().warn(place, None, PASSKEY);
    }

    let mut reader = ItemReader::default();
    reader.version.at = updated_at;
    reader.version.add(Field::Folder, "vault", folder);
    reader.read(json);
    list_attachments(collector.findings(), place, reader.attachment_count);
    if reader.has_second_seed {
        let warning = "has a second seed, which is kept in `extra` and gives no codes";
        collector.findings().warn(place, None, warning);
    }

    // An old password's time is when it was replaced, which is when the next version began.
    old_passwords.sort_by_key(|old| old["time"].as_i64());
    let mut history = Vec::new();
    let mut began_at = created_at;
    for mut old in old_passwords {
        let mut version = reader.version.with_password(&take_text(&mut old, "/value"));
        version.at = began_at;
        began_at = time_of(&old["time"]);
        history.extend(collector.past_state(place, &version)?);
    }
    collector.add(Item {
        place,
        current: reader.version,
        history,
        created_at,
        is_archived,
    })
}

#[derive(Default)]
struct ItemReader {
    version: Version,
    attachment_count: usize,
    has_second_seed: bool,
}

impl ItemReader {
    /// Takes out what it knows. Whatever is left then goes to `extra`, so that nothing is lost.
    fn read(&mut self, mut json: Value) {
        let json = &mut json;
        self.version
            .add(Field::Name, "title", &take_text(json, "/overview/title"));
        self.version
            .add(Field::Notes, "notes", &take_text(json, "/details/notesPlain"));
        self.add_category(&take_text(json, "/categoryUuid"));
        self.add_urls(json);
        for field in take_list(json, "/details/loginFields") {
            self.add_login_field(field);
        }
        self.version
            .add(Field::Password, "password", &take_text(json, "/details/password"));
        for mut section in take_list(json, "/details/sections") {
            let title = take_text(&mut section, "/title");
            for field in take_list(&mut section, "/fields") {
                self.add_section_field(&title, field);
            }
        }
        self.add_attachment(take(json, "/details/documentAttributes"));
        self.add_attachment(take(json, "/file"));
        self.add_rest("tags", take(json, "/overview/tags"));
        for pointer in BOOKKEEPING {
            take(json, pointer);
        }
        self.add_rest("", json.take());
    }

    fn add_category(&mut self, id: &str) {
        if id == LOGIN_CATEGORY {
            return;
        }
        let known = CATEGORIES.iter().find(|(own_id, _)| *own_id == id);
        let name = known.map_or(id, |(_, name)| name);
        self.version.add(Field::Extra, "category", name);
    }

    /// The list repeats the first URL.
    fn add_urls(&mut self, json: &mut Value) {
        let first = take_text(json, "/overview/url");
        self.version.add(Field::Url, "website", &first);
        for mut listed in take_list(json, "/overview/urls") {
            let url = take_text(&mut listed, "/url");
            if url != first {
                self.version.add(Field::Url, "website", &url);
            }
        }
    }

    /// A field of the web form that the login was saved from.
    fn add_login_field(&mut self, mut field: Value) {
        let text = take_text(&mut field, "/value");
        match take_text(&mut field, "/designation").as_str() {
            "username" => self.version.add(Field::Username, "username", &text),
            "password" => self.version.add(Field::Password, "password", &text),
            _ => self.add_rest(&label_of(&field, "name"), text.into()),
        }
    }

    /// Its value is an object whose one member names the kind, as in `{"concealed": "…"}`.
    fn add_section_field(&mut self, section: &str, mut field: Value) {
        let mut label = label_of(&field, "title");
        if !section.is_empty() {
            label = format!("{section} / {label}");
        }
        let id = take_text(&mut field, "/id");
        self.add_attachment(take(&mut field, "/file"));
        match take(&mut field, "/value") {
            Value::Object(members) => {
                for (kind, value) in members {
                    self.add_section_value(&id, &label, &kind, value);
                }
            }
            other => self.add_rest(&label, other),
        }
    }

    fn add_section_value(&mut self, id: &str, label: &str, kind: &str, value: Value) {
        if let Some(text) = value.as_str()
            && let Some((field, origin)) = field_of(id, kind)
        {
            if !self.version.has(field) {
                self.version.add(field, origin, text);
                return;
            }
            self.has_second_seed |= field == Field::Totp && !text.is_empty();
        }
        match kind {
            "file" => self.add_attachment(value),
            "date" => self.add_rest(label, as_date(value)),
            "monthYear" => self.add_rest(label, as_month(value)),
            _ => self.add_rest(label, value),
        }
    }

    fn add_attachment(&mut self, file: Value) {
        if file.is_null() {
            return;
        }
        self.attachment_count += 1;
        let name = file["fileName"].as_str().unwrap_or_default();
        self.version.add_attachment(name);
    }

    /// Keeps every value in `extra`, however deep it is nested.
    fn add_rest(&mut self, label: &str, json: Value) {
        match json {
            Value::Array(elements) => {
                for element in elements {
                    self.add_rest(label, element);
                }
            }
            Value::Object(members) => {
                for (key, member) in members {
                    let member_label = format!("{label}.{key}");
                    self.add_rest(member_label.trim_start_matches('.'), member);
                }
            }
            scalar => {
                let text = text_of(scalar);
                if !text.is_empty() {
                    self.version.add_extra(OTHER_FIELDS, label, &text);
                }
            }
        }
    }
}

/// Servers, databases and the like keep their login in fields with fixed ids. A user's own fields have random ids.
fn field_of(id: &str, kind: &str) -> Option<(Field, &'static str)> {
    match (id, kind) {
        (_, "totp") => Some((Field::Totp, "one-time password")),
        ("username" | "pop_username", "string") => Some((Field::Username, "username")),
        ("password" | "pop_password" | "credential", "concealed") => Some((Field::Password, "password")),
        ("url", "string" | "url") => Some((Field::Url, "website")),
        _ => None,
    }
}

/// A field without a label of its own goes by its id.
fn label_of(field: &Value, key: &str) -> String {
    for key in [key, "id"] {
        if let Some(label) = field[key].as_str()
            && !label.is_empty()
        {
            return label.to_owned();
        }
    }
    "field".to_owned()
}

fn time_of(seconds: &Value) -> Option<Timestamp> {
    instant(seconds.as_i64()?)
}

fn as_date(seconds: Value) -> Value {
    match time_of(&seconds) {
        Some(time) => time.to_string()[.."2031-12-31".len()].into(),
        None => seconds,
    }
}

/// `203112` stands for December 2031.
fn as_month(number: Value) -> Value {
    match number.as_u64() {
        Some(month) => format!("{}-{:02}", month / 100, month % 100).into(),
        None => number,
    }
}

/// Removes a value from the JSON. A missing one is null.
fn take(json: &mut Value, pointer: &str) -> Value {
    json.pointer_mut(pointer).map(Value::take).unwrap_or_default()
}

fn take_text(json: &mut Value, pointer: &str) -> String {
    text_of(take(json, pointer))
}

/// What is no list stays in the JSON.
fn take_list(json: &mut Value, pointer: &str) -> Vec<Value> {
    match json.pointer_mut(pointer) {
        Some(Value::Array(elements)) => std::mem::take(elements),
        _ => Vec::new(),
    }
}

fn text_of(json: Value) -> String {
    match json {
        Value::Null => String::new(),
        Value::String(text) => text,
        other => other.to_string(),
    }
}
