//! `ttscm audit export`.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::Duration;

use tokio::sync::mpsc;

use crate::support::*;

/// `audit export --follow`, which is killed when dropped.
pub struct Following {
    child: Child,
    lines: mpsc::UnboundedReceiver<String>,
}

impl Following {
    pub fn start(database: &Database, flags: &[&str]) -> Self {
        let mut command = database.command(&[&["audit", "export", "--follow"], flags].concat());
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        let (sender, lines) = mpsc::unbounded_channel();
        std::thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));
        Self { child, lines }
    }

    /// The ids of its next lines, up to the one about `target`.
    pub async fn ids_until(&mut self, target: &str) -> Vec<u64> {
        let mut ids = Vec::new();
        loop {
            let line = tokio::time::timeout(Duration::from_mins(1), self.lines.recv()).await;
            let event: Value = serde_json::from_str(&line.unwrap().expect("it has ended")).unwrap();
            ids.push(text(&event["id"]).parse().unwrap());
            if event["targetId"] == target {
                return ids;
            }
        }
    }
}

impl Drop for Following {
    fn drop(&mut self) {
        drop((self.child.kill(), self.child.wait()));
    }
}

fn parse(output: &str) -> Value {
    output
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
        .collect()
}

async fn export(database: &Database, flags: &[&str]) -> Output {
    database.run(&[&["audit", "export"], flags].concat()).await
}

#[tokio::test]
async fn each_line_has_what_the_api_shows_and_a_head_that_verifies() {
    let app = TestApp::start().await;
    let company = app.admin.company("\"Quoted\" \\ 株式会社").await;
    let credential = app
        .admin
        .credential(&company, "Router", &[("password", "hunter2")])
        .await;
    app.admin.reveal(&credential).await.data();

    let output = export(&app.database, &[]).await.success();

    assert!(!output.contains("hunter2"));
    let mut lines = parse(&output).as_array().unwrap().clone();
    assert_eq!(lines.last().unwrap()["head"], app.database.verified_head().await);
    for line in &mut lines {
        let members = line.as_object_mut().unwrap();
        members.remove("head");
        assert_eq!(members.remove("intact"), Some(json!(true)));
    }
    lines.reverse();
    let fields = app
        .admin
        .data(r#"{ __type(name: "AuditEvent") { fields { name } } }"#)
        .await;
    let fields: Vec<String> = pluck(&fields["__type"]["fields"], "name")
        .iter()
        .map(text)
        .collect();
    let shown = app
        .admin
        .data(&format!(
            "{{ auditEvents {{ nodes {{ {} }} }} }}",
            fields.join(" ")
        ))
        .await;
    assert_eq!(json!(lines), shown["auditEvents"]["nodes"]);
}

#[tokio::test]
async fn it_starts_at_a_time_or_after_an_id() {
    let app = TestApp::start().await;
    app.clock.advance(Duration::from_mins(5));
    let since = app.clock.now().to_string();
    app.admin.company("Acme").await;
    app.admin.company("Bluefin").await;
    for (flags, ids) in [
        (["--since", &since], &["3", "4"][..]),
        (["--since", "1h"], &["1", "2", "3", "4"]),
        (["--since", "2999-01-01"], &[]),
        (["--after", "3"], &["4"]),
        (["--after", "4"], &[]),
    ] {
        let lines = parse(&export(&app.database, &flags).await.success());
        assert_eq!(pluck(&lines, "id"), ids, "{flags:?}");
    }
    assert_contains(
        &export(&app.database, &["--after", "5"]).await.failure(),
        &["past the end"],
    );
    assert_contains(
        &export(&app.database, &["--since", "yesterday"]).await.failure(),
        &["--since", "24h"],
    );
}

#[tokio::test]
async fn a_changed_event_and_the_one_after_a_removed_one_are_marked_and_fail_the_command() {
    let app = TestApp::start().await;
    for name in ["A", "B", "C", "D"] {
        app.admin.company(name).await;
    }
    let tampering =
        "UPDATE audit_events SET actor_name = 'Nobody' WHERE seq = 3; DELETE FROM audit_events WHERE seq = 5";
    app.database.execute(tampering).await;

    let output = export(&app.database, &[]).await;

    assert_eq!(
        pluck(&parse(&output.stdout), "intact"),
        [true, true, false, true, false]
    );
    assert_contains(&output.failure(), &["changed outside ttscm"]);
}

#[tokio::test]
async fn it_follows_until_it_is_told_to_stop() {
    let app = TestApp::start().await;
    let mut following = Following::start(&app.database, &["--after", "1"]);
    for (name, ids) in [("Acme", &[2, 3][..]), ("Bluefin", &[4])] {
        let company = app.admin.company(name).await;
        assert_eq!(following.ids_until(&company).await, ids);
    }
    terminate(&following.child).await;
    assert!(following.child.wait().unwrap().success());
}
