//! Connecting to PostgreSQL as libpq does. Most cases run both the binary and the real psql against one server.

mod certificates;
mod hosts;
mod parameters;

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::support::*;

#[derive(Clone, Copy, Debug)]
enum Outcome {
    Plain,
    Tls,
    /// With this in the server's line about the connection.
    Logged(&'static str),
    /// With this in our message.
    Refused(&'static str),
}

/// A server of the test's own, with a database that is set up.
struct Bench {
    /// Before the cluster, which must still run when this is dropped.
    database: Database,
    cluster: Cluster,
}

impl Bench {
    async fn start() -> Self {
        let cluster = Cluster::create().await;
        cluster.start("-c ssl=on -c log_connections=on").await;
        let database = Database::on_server(cluster.url()).await;
        drop(database.serve(&[]).await);
        Self { database, cluster }
    }

    async fn restart(&self, settings: &str) {
        self.cluster.stop("fast").await;
        self.cluster
            .start(&format!("-c ssl=on -c log_connections=on {settings}"))
            .await;
    }

    /// Restarts with these lines in `pg_hba.conf`. The tests' own connections, to `postgres`, stay trusted.
    async fn admit(&self, lines: &str, settings: &str) {
        self.cluster.write(
            "pg_hba.conf",
            &format!("host postgres all 127.0.0.1/32 trust\n{lines}\n"),
        );
        self.restart(settings).await;
    }

    /// Writes a file that only its owner may read into `{home}`.
    fn write_private(&self, name: &str, content: &str) {
        let file = self.database.folder().join(name);
        std::fs::write(&file, self.fill_in(content)).unwrap();
        std::fs::set_permissions(file, PermissionsExt::from_mode(0o600)).unwrap();
    }

    /// `{url}` is the server by its address, and `{named}` the same socket as `db.test`, which is never looked up.
    fn fill_in(&self, template: &str) -> String {
        let url = self.database.url();
        let (_, name) = url.rsplit_once('/').unwrap();
        template
            .replace("{url}", &url)
            .replace(
                "{named}",
                "postgres://postgres@db.test:{port}/{db}?hostaddr=127.0.0.1",
            )
            .replace("{port}", &self.cluster.port.to_string())
            .replace("{db}", name)
            .replace("{socket}", self.cluster.socket_folder())
            .replace(
                "{encoded socket}",
                &self.cluster.socket_folder().replace('/', "%2F"),
            )
            .replace("{home}", self.database.folder().to_str().unwrap())
            .replace("{tls}", &fixture("tls"))
    }

    /// A case is a URL, after any variables, as in `PGSSLMODE=require {url}`. Both programs must end alike.
    async fn both(&self, case: &str, expected: Outcome) {
        self.ours(case, expected).await;
        self.psql(case, expected).await;
    }

    async fn ours(&self, case: &str, expected: Outcome) {
        let command = |url: &str| self.database.command(&["audit", "verify", "--database-url", url]);
        let message = self.run(case, command, expected).await;
        if let Outcome::Refused(cause) = expected {
            assert!(message.contains(cause), "{case}: {message}");
        }
        assert!(!message.contains("hunter2"), "{case}: {message}");
    }

    async fn psql(&self, case: &str, expected: Outcome) {
        self.run(case, Cluster::psql, expected).await;
    }

    /// Checks the outcome against the server's log, and returns what the program complained of.
    async fn run(&self, case: &str, command_for: impl Fn(&str) -> Command, expected: Outcome) -> String {
        let case = self.fill_in(case);
        let mut words: Vec<&str> = case.split(' ').collect();
        let mut command = command_for(words.pop().unwrap());
        command.env("HOME", self.database.folder());
        command.envs(words.iter().map(|word| word.split_once('=').unwrap()));
        let program = command.get_program().to_owned();

        let logged_before = self.cluster.log().len();
        let output = Output::of(command).await;
        let log = self.cluster.log().split_off(logged_before);
        let line = log.lines().rfind(|line| line.contains("connection authorized"));
        let line = line.unwrap_or_default();
        let holds = match expected {
            Outcome::Plain => output.succeeded && !line.is_empty() && !line.contains("SSL enabled"),
            Outcome::Tls => output.succeeded && line.contains("SSL enabled"),
            Outcome::Logged(part) => output.succeeded && line.contains(part),
            Outcome::Refused(_) => !output.succeeded,
        };
        assert!(
            holds,
            "{program:?} {case}: expected {expected:?}, got {output:?}\n{log}"
        );
        output.stderr
    }
}
