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
    /// `None` unless this is the suite's run on PostgreSQL. It has the certificate in `fixtures/tls`.
    pub async fn create() -> Option<Self> {
        std::env::var_os("TTSCM_TEST_DATABASE_URL")?;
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
        Output::of(cluster.command(
            "initdb",
            &[
                "--auth=trust",
                "--username=postgres",
                "--encoding=UTF8",
                "--no-sync",
            ],
        ))
        .await
        .success();
        for (source, name) in [("tls/server.pem", "server.crt"), ("tls/server.key", "server.key")] {
            let file = cluster.folder.path().join("data").join(name);
            std::fs::copy(fixture(source), &file).unwrap();
            cluster.hand_over(&file, 0o600);
        }
        Some(cluster)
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
            "-c listen_addresses=127.0.0.1 -c port={} -c unix_socket_directories= -c fsync=off {settings}",
            self.port
        );
        let started =
            Output::of(self.command("pg_ctl", &["start", "--wait", "--log=log", "-o", &options])).await;
        assert!(
            started.succeeded,
            "{:?}",
            std::fs::read_to_string(self.folder.path().join("log"))
        );
    }

    /// `fast` is an orderly shutdown, and `immediate` a crash.
    pub async fn stop(&self, mode: &str) {
        Output::of(self.command("pg_ctl", &["stop", "--wait", "--mode", mode]))
            .await
            .success();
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
        drop(
            self.command("pg_ctl", &["stop", "--wait", "--mode", "immediate"])
                .output(),
        );
    }
}
