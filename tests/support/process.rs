//! The real binary, as a command and as a server.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};

use super::{ADMIN_EMAIL, Client, Database, PASSWORD};

#[derive(Debug)]
pub struct Output {
    pub succeeded: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    pub async fn of(mut command: Command) -> Self {
        let output = tokio::task::spawn_blocking(move || command.output().unwrap())
            .await
            .unwrap();
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
        Self {
            succeeded: output.status.success(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn success(self) -> String {
        assert!(self.succeeded, "{self:?}");
        self.stdout
    }

    /// The standard error of a command that must fail.
    #[track_caller]
    pub fn failure(self) -> String {
        assert!(!self.succeeded, "{self:?}");
        self.stderr
    }
}

impl Database {
    /// `ttscm` on this database, with no other setting from the environment.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ttscm"));
        command
            .env_clear()
            .current_dir(self.folder())
            .args(arguments)
            .stdin(Stdio::null());
        command
            .env("TTSCM_LISTEN", "127.0.0.1:0")
            .env("TTSCM_ADMIN_PASSWORD", PASSWORD);
        command.envs(self.postgres_url().map(|url| ("DATABASE_URL", url)));
        command
    }

    pub async fn run(&self, arguments: &[&str]) -> Output {
        Output::of(self.command(arguments)).await
    }

    pub async fn serve(&self, flags: &[&str]) -> Server {
        Server::start(self, self.command(&[&["serve"], flags].concat())).await
    }
}

/// Killed when dropped.
pub struct Server {
    pub child: Child,
    pub address: SocketAddr,
    /// What it printed up to its address.
    pub banner: String,
    pub stdout: BufReader<ChildStdout>,
    log_file: PathBuf,
}

impl Server {
    pub async fn start(database: &Database, mut command: Command) -> Self {
        let log_file = database.folder().join(format!("{}.log", uuid::Uuid::now_v7()));
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(File::create(&log_file).unwrap())
            .spawn()
            .unwrap();
        let wait_for_address = move || {
            let mut stdout = BufReader::new(child.stdout.take().unwrap());
            let mut banner = String::new();
            while !banner.contains("/graphql") {
                assert_ne!(
                    stdout.read_line(&mut banner).unwrap(),
                    0,
                    "{}",
                    std::fs::read_to_string(&log_file).unwrap()
                );
            }
            let address = banner
                .rsplit_once("/graphql")
                .unwrap()
                .0
                .rsplit_once("://")
                .unwrap()
                .1
                .parse()
                .unwrap();
            Self {
                child,
                address,
                banner,
                stdout,
                log_file,
            }
        };
        tokio::task::spawn_blocking(wait_for_address).await.unwrap()
    }

    pub fn anonymous(&self) -> Client {
        Client::of_socket(self.address)
    }

    /// For a server with `--metrics-listen`. It reads the address from what the server printed, so it works once.
    pub fn metrics(&mut self) -> Client {
        let mut line = String::new();
        self.stdout.read_line(&mut line).unwrap();
        let address = line
            .trim()
            .trim_start_matches("Metrics at http://")
            .trim_end_matches("/metrics");
        Client::of_socket(address.parse().unwrap())
    }

    pub async fn admin(&self) -> Client {
        self.anonymous().sign_in(ADMIN_EMAIL, PASSWORD).await
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log_file).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        drop((self.child.kill(), self.child.wait()));
    }
}
