//! What becomes of requests under way. A lock on the database holds them there.

use tokio::task::JoinHandle;

use crate::support::*;

impl Watched {
    fn spawn_mutation(&self, company: &'static str) -> JoinHandle<Reply> {
        let admin = self.admin.clone();
        tokio::spawn(async move { admin.try_company(company).await })
    }

    /// Sends two mutations in one request, and hangs up while the first waits.
    async fn abandon_mutation(&self, running: usize) {
        let create = |name| format!(r#"{name}: createCompany(input: {{ name: "{name}" }}) {{ id }}"#);
        let body = json!({ "query": format!("mutation {{ {} {} }}", create("A"), create("B")) }).to_string();
        let request = format!(
            "POST /graphql HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nAuthorization: {}\r\nContent-Length: {}\r\n\r\n{body}",
            self.admin.authorization.as_ref().unwrap(),
            body.len()
        );
        let mut socket = std::net::TcpStream::connect(self.server.address).unwrap();
        std::io::Write::write_all(&mut socket, request.as_bytes()).unwrap();
        self.until_running(running).await;
        socket.shutdown(std::net::Shutdown::Write).unwrap();
        // The end of the stream, with no answer, shows that the server has noticed.
        assert_eq!(std::io::Read::read(&mut socket, &mut [0]).unwrap(), 0);
    }
}

#[tokio::test]
async fn a_client_that_hangs_up_mid_mutation_leaves_no_open_transaction() {
    let database = Database::new().await;
    let watched = Watched::start(&database, &[]).await;
    let held = database.hold_writes().await;
    watched.abandon_mutation(1).await;
    drop(held);
    watched.until_running(0).await;

    if database.postgres_url().is_some() {
        let open = "pg_stat_activity WHERE datname = current_database() AND application_name = 'ttscm' AND xact_start IS NOT NULL";
        eventually("no transaction is open", async || database.count(open).await == 0).await;
    }
    // The lock is free, for another process and for this one.
    database.verified_head().await;
    watched.admin.company("C").await;
    assert_eq!(watched.admin.company_names().await, ["A", "B", "C"]);
}

#[tokio::test]
async fn requests_beyond_the_limit_are_shed_rather_than_queued() {
    let database = Database::new().await;
    let watched = Watched::start(&database, &["--max-requests", "2"]).await;
    let held = database.hold_writes().await;
    let admitted = [watched.spawn_mutation("A"), watched.spawn_mutation("B")];
    watched.until_running(2).await;

    let shed = watched.admin.try_company("Shed").await;

    assert_eq!(
        (shed.status, shed.code(), shed.header("retry-after")),
        (503, "UNAVAILABLE", "1")
    );
    assert_eq!(watched.admin.get("/readyz").await.status, 200);
    drop(held);
    for mutation in admitted {
        mutation.await.unwrap().data();
    }
    assert_eq!(watched.admin.company_names().await, ["A", "B"]);
}

#[tokio::test]
async fn sigterm_takes_no_new_connection_and_finishes_what_is_under_way() {
    let database = Database::new().await;
    let mut watched = Watched::start(&database, &[]).await;
    let held = database.hold_writes().await;
    let awaited = watched.spawn_mutation("Awaited");
    watched.until_running(1).await;
    watched.abandon_mutation(2).await;
    let _idle = std::net::TcpStream::connect(watched.server.address).unwrap();

    terminate(&watched.server.child).await;

    eventually("the port is closed", async || {
        std::net::TcpStream::connect(watched.server.address).is_err()
    })
    .await;
    assert!(watched.server.child.try_wait().unwrap().is_none());
    drop(held);
    awaited.await.unwrap().data();
    assert!(watched.server.exit().await, "{}", watched.server.log());
    assert_eq!(
        database.column("name", "companies ORDER BY sort_name").await,
        ["A", "Awaited", "B"]
    );
}
