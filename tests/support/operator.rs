//! What the tests of commands and faults share: signals, waiting, held locks and sample data.

use std::path::PathBuf;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use diesel::connection::SimpleConnection;

use super::{Client, Database, Output, Server, Value, json, pluck, text};

/// Only a fault takes this long, however busy the machine is.
pub(super) const PATIENCE: Duration = Duration::from_secs(60);

pub async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let started = Instant::now();
    while !holds().await {
        assert!(started.elapsed() < PATIENCE, "still waiting until {what}");
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}

pub fn fixture(name: &str) -> String {
    format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub async fn terminate(child: &Child) {
    let mut kill = Command::new("sh");
    kill.args(["-c", &format!("kill -TERM {}", child.id())]);
    Output::of(kill).await.success();
}

/// `command`, for which the disk is full once a file has this many 512-byte blocks.
pub fn with_file_size_limit(command: &Command, blocks: u32) -> Command {
    let mut limited = Command::new("/bin/sh");
    limited.args([
        "-c",
        &format!(r#"trap "" XFSZ; ulimit -f {blocks}; exec "$@""#),
        "sh",
    ]);
    limited
        .arg(command.get_program())
        .args(command.get_args())
        .current_dir(command.get_current_dir().unwrap());
    limited.env_clear().envs(
        command
            .get_envs()
            .filter_map(|(name, value)| Some((name, value?))),
    );
    limited
}

/// Keeps mutations of companies waiting until it is dropped.
pub struct HeldWrites {
    _connection: Box<dyn std::any::Any>,
}

impl Database {
    /// Whichever SQL is for this database.
    pub fn dialect<'a>(&self, postgres: &'a str, sqlite: &'a str) -> &'a str {
        if self.postgres_url().is_some() {
            postgres
        } else {
            sqlite
        }
    }

    pub fn key_file(&self) -> PathBuf {
        self.data_dir().join("master.key")
    }

    pub fn use_key(&self, file: impl AsRef<std::path::Path>) {
        std::fs::create_dir_all(self.data_dir()).unwrap();
        std::fs::write(self.key_file(), std::fs::read(file).unwrap()).unwrap();
    }

    /// The head of an audit log that must be intact.
    pub async fn verified_head(&self) -> String {
        self.run(&["audit", "verify"])
            .await
            .success()
            .lines()
            .last()
            .unwrap()
            .to_owned()
    }

    pub async fn hold_writes(&self) -> HeldWrites {
        self.hold("LOCK TABLE companies IN EXCLUSIVE MODE").await
    }

    /// Keeps the locks that `on_postgres` takes, or SQLite's one.
    pub async fn hold(&self, on_postgres: &str) -> HeldWrites {
        let Some(url) = self.postgres_url() else {
            let mut connection = self.open_sqlite();
            connection.batch_execute("BEGIN IMMEDIATE").unwrap();
            return HeldWrites {
                _connection: Box::new(connection),
            };
        };
        let (client, connection) = tokio_postgres::connect(&url, tokio_postgres::NoTls)
            .await
            .unwrap();
        tokio::spawn(connection);
        client
            .batch_execute(&format!("BEGIN; {on_postgres}"))
            .await
            .unwrap();
        HeldWrites {
            _connection: Box::new(client),
        }
    }
}

impl Server {
    /// Whether it exited with success.
    pub async fn exit(&mut self) -> bool {
        eventually("the server exits", async || {
            self.child.try_wait().unwrap().is_some()
        })
        .await;
        self.child.wait().unwrap().success()
    }
}

impl Client {
    /// Makes `count` Logins with three secure values each, in one request.
    pub async fn many_credentials(&self, company: &str, count: usize) {
        let kind = self.login_type().await;
        let create = |index| {
            let fields = ["password", "notes", "extra"]
                .map(|key| format!(r#"{{ key: "{key}", value: "{key} {index}" }}"#));
            let fields = fields.join(" ");
            format!(
                r#"c{index}: createCredential(input: {{ companyId: "{company}", typeId: "{kind}", name: "Login {index}", fields: [{fields}] }}) {{ id }} "#
            )
        };
        self.data(&format!(
            "mutation {{ {} }}",
            (0..count).map(create).collect::<String>()
        ))
        .await;
    }

    /// The first hundred credentials, with the secrets of all their versions.
    pub async fn all_secrets(&self) -> Value {
        let query = "{ credentials(first: 100) { nodes { name versions { nodes { secureValues { key value } } } } } }";
        self.data(query).await["credentials"]["nodes"].clone()
    }

    pub async fn company_names(&self) -> Vec<String> {
        let data = self.data("{ companies(first: 100) { nodes { name } } }").await;
        pluck(&data["companies"]["nodes"], "name")
            .iter()
            .map(text)
            .collect()
    }

    pub async fn try_company(&self, name: &str) -> super::Reply {
        self.try_create("Company", json!({ "name": name })).await
    }
}
