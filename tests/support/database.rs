//! A database and a data folder of one test's own, and direct access to its rows.

use std::path::{Path, PathBuf};

use diesel::connection::SimpleConnection;
use diesel::sql_types::{Nullable, Text};
use diesel::{Connection, QueryableByName, RunQueryDsl, SqliteConnection};
use tempfile::TempDir;
use tokio_postgres::{NoTls, SimpleQueryMessage};

pub struct Database {
    folder: TempDir,
    /// The server's URL, and the name of the database made on it.
    postgres: Option<(String, String)>,
}

#[derive(QueryableByName)]
struct Row {
    #[diesel(sql_type = Nullable<Text>)]
    value: Option<String>,
}

async fn on_postgres(url: &str, sql: &str) -> Vec<SimpleQueryMessage> {
    let (client, connection) = tokio_postgres::connect(url, NoTls)
        .await
        .expect("TTSCM_TEST_DATABASE_URL answers");
    tokio::spawn(connection);
    client
        .simple_query(sql)
        .await
        .unwrap_or_else(|error| panic!("{sql}: {error:?}"))
}

impl Database {
    /// On PostgreSQL if `TTSCM_TEST_DATABASE_URL` is set.
    pub async fn new() -> Self {
        match std::env::var("TTSCM_TEST_DATABASE_URL") {
            Ok(server) => Self::on_server(server).await,
            Err(_) => Self::sqlite(),
        }
    }

    /// For tests that are marked as needing PostgreSQL.
    pub async fn postgres() -> Self {
        Self::on_server(Self::server_url()).await
    }

    pub fn server_url() -> String {
        std::env::var("TTSCM_TEST_DATABASE_URL").expect("this test needs TTSCM_TEST_DATABASE_URL")
    }

    pub async fn on_server(url: String) -> Self {
        Self::with_options(url, "").await
    }

    /// `options` are those of `CREATE DATABASE`.
    pub async fn with_options(url: String, options: &str) -> Self {
        let mut database = Self::sqlite();
        let name = format!("ttscm_test_{}", uuid::Uuid::now_v7().simple());
        on_postgres(&url, &format!("CREATE DATABASE {name} {options}")).await;
        database.postgres = Some((url, name));
        database
    }

    pub fn sqlite() -> Self {
        Self {
            folder: TempDir::new().unwrap(),
            postgres: None,
        }
    }

    /// A place for the test's own files.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn data_dir(&self) -> PathBuf {
        self.folder().join("data")
    }

    pub fn postgres_url(&self) -> Option<String> {
        let (server, name) = self.postgres.as_ref()?;
        let mut url = url::Url::parse(server).unwrap();
        url.set_path(name);
        Some(url.into())
    }

    pub fn url(&self) -> String {
        self.postgres_url()
            .unwrap_or_else(|| format!("sqlite://{}", self.data_dir().join("ttscm.db").display()))
    }

    pub(super) fn open_sqlite(&self) -> SqliteConnection {
        let mut connection =
            SqliteConnection::establish(self.data_dir().join("ttscm.db").to_str().unwrap()).unwrap();
        connection
            .batch_execute("PRAGMA busy_timeout = 10000; PRAGMA foreign_keys = ON")
            .unwrap();
        connection
    }

    /// Runs statements behind the server's back.
    pub async fn execute(&self, sql: &str) {
        match self.postgres_url() {
            Some(url) => drop(on_postgres(&url, sql).await),
            None => self
                .open_sqlite()
                .batch_execute(sql)
                .unwrap_or_else(|error| panic!("{sql}: {error}")),
        }
    }

    /// `expression` as text, for each row of `rest`, such as `column("name", "companies ORDER BY name")`.
    pub async fn column(&self, expression: &str, rest: &str) -> Vec<String> {
        let sql = format!("SELECT CAST({expression} AS TEXT) AS value FROM {rest}");
        let Some(url) = self.postgres_url() else {
            let rows: Vec<Row> = diesel::sql_query(&sql).load(&mut self.open_sqlite()).unwrap();
            return rows
                .into_iter()
                .map(|row| row.value.unwrap_or_default())
                .collect();
        };
        let value = |message: SimpleQueryMessage| match message {
            SimpleQueryMessage::Row(row) => Some(row.get(0).unwrap_or_default().to_owned()),
            _ => None,
        };
        on_postgres(&url, &sql)
            .await
            .into_iter()
            .filter_map(value)
            .collect()
    }

    /// The number of rows of `rest`, such as `count("users WHERE active")`.
    pub async fn count(&self, rest: &str) -> usize {
        self.column("count(*)", rest).await[0].parse().unwrap()
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        let Some((server, name)) = self.postgres.take() else {
            return;
        };
        let remove = move || {
            let runtime = tokio::runtime::Builder::new_current_thread()
                .enable_all()
                .build()
                .unwrap();
            runtime.block_on(on_postgres(
                &server,
                &format!("DROP DATABASE {name} WITH (FORCE)"),
            ));
        };
        drop(std::thread::spawn(remove).join());
    }
}
