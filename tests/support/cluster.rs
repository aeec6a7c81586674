//! A PostgreSQL server of one test's own, made from the installed programs.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::{Output, fixture};

pub struct Cluster {
    folder: TempDir,
    /// PostgreSQL refuses to run as root.
    user: Option<u32>,
    pub port: u16,
}

/// Debian keeps the server's programs off the PATH.
fn program(name: &str) -> PathBuf {
    let versions = std::fs::read_dir("/usr/lib/postgresql")
        .into_iter()
        .flatten()
        .flatten();
    let installed = versions
        .map(|version| version.path().join("bin").join(name))
        .filter(|path| path.exists());
    installed.max().unwrap_or_else(|| name.into())
}

impl Cluster {
    /// It has the certificate in `fixtures/tls`, and is not started yet.
    pub async fn create() -> Self {
        let folder = TempDir::new().unwrap();
        let mut user = None;
        if folder.path().metadata().unwrap().uid() == 0 {
            let mut id = Command::new("id");
            id.args(["-u", "postgres"]);
            user = Some(Output::of(id).await.success().trim().parse().unwrap());
        }
        let cluster = Self {
            folder,
            user,
            port: free_port(),
        };
        cluster.hand_over(cluster.folder.path(), 0o700);
        let options = [
            "--auth=trust",
            "--username=postgres",
            "--encoding=UTF8",
            "--no-sync",
        ];
        Output::of(cluster.command("initdb", &options)).await.success();
        cluster.copy_fixture("tls/server.pem", "server.crt");
        cluster.copy_fixture("tls/server.key", "server.key");
        cluster
    }

    /// Writes a file of the server's, such as `pg_hba.conf`. It counts from the next start.
    pub fn write(&self, name: &str, content: &str) {
        let file = self.folder.path().join("data").join(name);
        std::fs::write(&file, content).unwrap();
        self.hand_over(&file, 0o600);
    }

    pub fn copy_fixture(&self, source: &str, name: &str) {
        self.write(name, &std::fs::read_to_string(fixture(source)).unwrap());
    }

    fn hand_over(&self, path: &Path, mode: u32) {
        std::fs::set_permissions(path, PermissionsExt::from_mode(mode)).unwrap();
        std::os::unix::fs::chown(path, self.user, None).unwrap();
    }

    fn command(&self, name: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program(name));
        command
            .args(arguments)
            .env("PGDATA", self.folder.path().join("data"))
            .current_dir(self.folder.path());
        if let Some(user) = self.user {
            command.uid(user);
        }
        command
    }

    /// `settings` are as in `-c ssl=on`.
    pub async fn start(&self, settings: &str) {
        let options = format!(
            "-c listen_addresses=127.0.0.1 -c port={} -c unix_socket_directories={} -c fsync=off {settings}",
            self.port,
            self.socket_folder()
        );
        let start = self.command("pg_ctl", &["start", "--wait", "--log=log", "-o", &options]);
        assert!(Output::of(start).await.succeeded, "{}", self.log());
    }

    /// `fast` is an orderly shutdown, and `immediate` a crash.
    pub async fn stop(&self, mode: &str) {
        let stop = self.command("pg_ctl", &["stop", "--wait", "--mode", mode]);
        Output::of(stop).await.success();
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder.path().join("log")).unwrap_or_default()
    }

    pub fn socket_folder(&self) -> &str {
        self.folder.path().to_str().unwrap()
    }

    /// The real client, with no setting from the environment. It connects and leaves.
    pub fn psql(url: &str) -> Command {
        let mut psql = Command::new(program("psql"));
        psql.env_clear();
        psql.args(["--no-psqlrc", "--no-password", "--command=SELECT 1", url]);
        psql
    }

    pub fn url(&self) -> String {
        format!("postgres://postgres@127.0.0.1:{}/postgres", self.port)
    }
}

/// Below the range that the system hands out, so that nothing takes it while the server is stopped.
fn free_port() -> u16 {
    let mut ports = std::iter::repeat_with(|| fastrand::u16(20_000..30_000));
    ports
        .find(|port| std::net::TcpListener::bind(("127.0.0.1", *port)).is_ok())
        .unwrap()
}

impl Drop for Cluster {
    fn drop(&mut self) {
        let mut stop = self.command("pg_ctl", &["stop", "--wait", "--mode", "immediate"]);
        drop(stop.output());
    }
}
