//! What a release wrote and answered, as `tests/fixtures/releases` keeps it.

use std::path::PathBuf;

use ttscm::domain::Timestamp;

use super::{Client, Database, Value, fixture, text};

pub struct Release {
    folder: PathBuf,
    pub record: Value,
}

impl Release {
    pub fn all() -> Vec<Self> {
        let folders = std::fs::read_dir(fixture("releases")).unwrap();
        let releases: Vec<Self> = folders.map(|folder| Self::at(folder.unwrap().path())).collect();
        assert!(!releases.is_empty());
        releases
    }

    pub fn first() -> Self {
        Self::at(fixture("releases/format-1").into())
    }

    fn at(folder: PathBuf) -> Self {
        let record = serde_json::from_slice(&std::fs::read(folder.join("record.json")).unwrap()).unwrap();
        Self { folder, record }
    }

    pub fn file(&self, name: &str) -> String {
        self.folder.join(name).display().to_string()
    }

    pub fn recorded_at(&self) -> Timestamp {
        Timestamp::parse(&text(&self.record["recordedAt"])).unwrap()
    }

    /// An empty database, with the release's master key.
    pub async fn empty_database(&self) -> Database {
        let database = Database::new().await;
        database.use_key(self.file("master.key"));
        database
    }

    /// A copy of its SQLite file, or its dump loaded into PostgreSQL.
    pub async fn database(&self) -> Database {
        let database = self.empty_database().await;
        if database.postgres_url().is_none() {
            std::fs::copy(self.file("ttscm.db"), database.data_dir().join("ttscm.db")).unwrap();
            return database;
        }
        let dump = std::fs::read_to_string(self.file("postgres.sql")).unwrap();
        let is_for_psql = |line: &&str| line.starts_with("\\restrict ") || line.starts_with("\\unrestrict ");
        let sql: String = dump
            .split_inclusive('\n')
            .filter(|line| !is_for_psql(line))
            .collect();
        database.execute(&sql).await;
        database
    }

    /// Each of its callers gets in, and gets the answers that the release gave them.
    pub async fn assert_same_answers(&self, anonymous: &Client) {
        for caller in self.record["callers"].as_array().unwrap() {
            let client = match caller["apiKey"].as_str() {
                Some(key) => anonymous.with_authorization(&format!("Key {key}")),
                None => {
                    let login = &caller["login"];
                    anonymous
                        .sign_in(&text(&login["email"]), &text(&login["password"]))
                        .await
                }
            };
            for answer in caller["answers"].as_array().unwrap() {
                Self::assert_answer(&client, answer).await;
            }
        }
    }

    pub async fn assert_answer(client: &Client, recorded: &Value) {
        let query = text(&recorded["query"]);
        let reply = client.query(&query).await;
        let errors = reply.body["errors"].as_array().cloned().unwrap_or_default();
        let codes: Vec<Value> = errors
            .iter()
            .map(|error| error["extensions"]["code"].clone())
            .collect();
        assert_eq!(Value::from(codes), recorded["errorCodes"], "{query}: {errors:?}");
        assert_eq!(
            in_any_order(&reply.body["data"]),
            in_any_order(&recorded["data"]),
            "{query}"
        );
    }
}

/// The order of a page is no stored value, and among equal names it goes by ids, which an import makes anew.
fn in_any_order(value: &Value) -> Value {
    match value {
        Value::Array(items) => items.iter().map(in_any_order).collect(),
        Value::Object(fields) => {
            let mut sorted: Value = fields
                .iter()
                .map(|(name, field)| (name.clone(), in_any_order(field)))
                .collect();
            if let Some(nodes) = sorted.get_mut("nodes").and_then(Value::as_array_mut) {
                nodes.sort_by_cached_key(Value::to_string);
            }
            sorted
        }
        other => other.clone(),
    }
}
