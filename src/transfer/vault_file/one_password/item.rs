//! Makes a credential of one of 1Password's items, whatever its category.

use serde_json::Value;

use crate::domain::Timestamp;
use crate::transfer::field::Field;
use crate::transfer::vault_file::items::{Collector, Item, PASSKEY, Version, instant, list_attachments};
use crate::transfer::{Finding, Place};

/// A longer label is not repeated for each value below it, which could fill the memory.
const MAX_REPEATED_LABEL_BYTES: usize = 255;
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

pub fn add(mut json: Value, place: Place, folder: &str, collector: &mut Collector) -> Result<(), Finding> {
    // The first exports wrapped each item once more.
    if json["item"].is_object() {
        json = json["item"].take();
    }
    if !json["overview"].is_object() && !json["details"].is_object() {
        let problem = "is not an item as 1Password writes it: export the file again";
        return Err(Finding::at(place, None, problem));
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
            let mut title = take_text(&mut section, "/title");
            if title.len() > MAX_REPEATED_LABEL_BYTES {
                self.version.add_extra(OTHER_FIELDS, "section", &title);
                title.clear();
            }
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
            Value::Object(members) if members.len() == 1 => {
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
        let may_repeat_label = label.len() <= MAX_REPEATED_LABEL_BYTES;
        match json {
            Value::Array(elements) if may_repeat_label => {
                for element in elements {
                    self.add_rest(label, element);
                }
            }
            Value::Object(members) if may_repeat_label => {
                for (key, member) in members {
                    let member_label = format!("{label}.{key}");
                    self.add_rest(member_label.trim_start_matches('.'), member);
                }
            }
            other => {
                let text = text_of(other);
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
