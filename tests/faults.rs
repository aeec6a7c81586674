//! A real server that is killed, runs out of disk, or loses its PostgreSQL.

use std::cell::RefCell;
use std::collections::HashSet;

use futures_util::future::join_all;

use crate::support::*;

const CREATE: &str = "mutation($input: CreateCredentialInput!) { createCredential(input: $input) { id } }";
const UPDATE: &str = r#"mutation($id: ID!) { updateCredentialFields(id: $id, fields: [{ key: "password", value: "new" }]) { id } }"#;
const REVEAL: &str = "query($id: ID!) { credential(id: $id) { secureValues { value } } }";

/// Makes, changes and reveals credentials, and notes what the server has acknowledged.
struct Load {
    input: Value,
    /// As "action target".
    acknowledged: RefCell<Vec<String>>,
}

impl Load {
    async fn new(admin: &Client) -> Self {
        let fields = json!([{ "key": "password", "value": "old" }, { "key": "notes", "value": "n" }]);
        let company = admin.company("Acme").await;
        let kind = admin.login_type().await;
        let input =
            json!({ "input": { "companyId": company, "typeId": kind, "name": "Router", "fields": fields } });
        Self {
            input,
            acknowledged: RefCell::default(),
        }
    }

    /// The error is the reply that was no success, if there was a reply.
    async fn round(&self, admin: &Client) -> Result<(), Option<Reply>> {
        let send = async |query, variables| match admin.try_send(Client::request(query, variables)).await {
            Some(reply) if reply.body["errors"].is_null() => Ok(reply.data()),
            failure => Err(failure),
        };
        let id = text(&send(CREATE, self.input.clone()).await?["createCredential"]["id"]);
        let note = |action: &str| self.acknowledged.borrow_mut().push(format!("{action} {id}"));
        note("credential.create");
        send(UPDATE, json!({ "id": id })).await?;
        note("credential.fields.update");
        send(REVEAL, json!({ "id": id })).await?;
        note("credential.secure_values.read");
        Ok(())
    }

    async fn until_failure(&self, admin: &Client) -> Option<Reply> {
        loop {
            if let Err(failure) = self.round(admin).await {
                return failure;
            }
        }
    }

    /// Lets `fault` strike once `count` more requests have succeeded, and returns how each writer's work ended.
    async fn strike_after(
        &self,
        count: usize,
        admin: &Client,
        fault: impl AsyncFnOnce(),
    ) -> Vec<Option<Reply>> {
        let goal = self.acknowledged.borrow().len() + count;
        let striking = async {
            eventually("the load is under way", async || {
                self.acknowledged.borrow().len() >= goal
            })
            .await;
            fault().await;
        };
        tokio::join!(join_all([(); 4].map(|()| self.until_failure(admin))), striking).0
    }

    async fn assert_all_kept_and_whole(&self, database: &Database) {
        let events = database
            .column("action || ' ' || target_id", "audit_events")
            .await;
        let events: HashSet<String> = events.into_iter().collect();
        for acknowledged in self.acknowledged.borrow().iter() {
            assert!(events.contains(acknowledged), "{acknowledged} is missing");
        }
        let half_written = "credentials WHERE
            version <> (SELECT count(*) FROM credential_versions WHERE credential_id = id)
            OR version + 1 <> (SELECT count(*) FROM secure_values WHERE credential_id = id)
            OR 2 <> (SELECT count(*) FROM secure_values WHERE credential_id = id AND until_version IS NULL)
            OR version <> (SELECT count(*) FROM audit_events WHERE target_id = id AND action NOT LIKE '%.read')";
        assert_eq!(database.column("id", half_written).await, [""; 0]);
        let lost =
            "audit_events WHERE action LIKE 'credential.%' AND target_id NOT IN (SELECT id FROM credentials)";
        assert_eq!(database.column("target_id", lost).await, [""; 0]);
        database.verified_head().await;
    }
}

#[tokio::test]
async fn twenty_kills_under_load_lose_nothing_that_was_acknowledged() {
    let database = Database::new().await;
    let mut random = fastrand::Rng::with_seed(7);
    let mut server = database.serve(&[]).await;
    let admin = server.admin().await;
    let load = Load::new(&admin).await;
    for _ in 0..20 {
        let admin = admin.via(&server.anonymous());
        let endings = load
            .strike_after(random.usize(4..16), &admin, async || drop(server))
            .await;
        assert!(endings.iter().all(Option::is_none), "{endings:?}");
        server = database.serve(&[]).await;
    }
    load.assert_all_kept_and_whole(&database).await;
}

/// SQLite meets a limit on the size of files. PostgreSQL answers with the error code of a full disk.
#[tokio::test]
async fn a_full_disk_is_a_clear_error_and_nothing_is_half_written() {
    let database = Database::new().await;
    let server = Server::start(
        &database,
        with_file_size_limit(&database.command(&["serve"]), 4000),
    )
    .await;
    let admin = server.admin().await;
    let load = Load::new(&admin).await;
    load.round(&admin).await.unwrap();
    let fill =
        "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
        CREATE TRIGGER no_room BEFORE INSERT ON audit_events EXECUTE FUNCTION no_room()";
    database.execute(database.dialect(fill, "")).await;

    let refusal = load.until_failure(&admin).await.unwrap();

    assert_eq!(refusal.code(), "UNAVAILABLE");
    assert_eq!(
        refusal.message(),
        "the database's disk is full or failing, so nothing was written"
    );
    assert_contains(&server.log(), &["the database cannot write"]);
    assert_eq!(admin.company_names().await, ["Acme"]);
    assert!(!server.log().contains("cannot be reached"), "{}", server.log());
    drop(server);
    database
        .execute(database.dialect("DROP FUNCTION no_room CASCADE", ""))
        .await;
    let server = database.serve(&[]).await;
    load.round(&admin.via(&server.anonymous())).await.unwrap();
    load.assert_all_kept_and_whole(&database).await;
    assert_eq!(
        database
            .count("audit_events WHERE action LIKE 'credential.%'")
            .await,
        load.acknowledged.borrow().len()
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn while_postgres_restarts_requests_are_unavailable_and_then_the_server_recovers() {
    let cluster = Cluster::create().await;
    cluster.start("").await;
    let database = Database::on_server(cluster.url()).await;
    let server = database.serve(&[]).await;
    let admin = server.admin().await;
    let load = Load::new(&admin).await;
    for mode in ["fast", "immediate"] {
        // An answer that had waited for a timeout would have another code.
        let mut replies = load
            .strike_after(10, &admin, async || cluster.stop(mode).await)
            .await;
        replies.push(Some(admin.query("{ companies { totalCount } }").await));
        replies.push(Some(
            server.anonymous().try_sign_in(ADMIN_EMAIL, PASSWORD, None).await,
        ));
        for reply in replies.into_iter().map(Option::unwrap) {
            assert_eq!(
                reply.code(),
                "UNAVAILABLE",
                "{mode}: {}\n{}",
                reply.body,
                server.log()
            );
            assert_eq!(
                reply.message(),
                "the database cannot be reached: try again shortly"
            );
        }
        assert_eq!(
            (
                admin.get("/readyz").await.status,
                admin.get("/healthz").await.status
            ),
            (503, 200)
        );

        cluster.start("").await;
        eventually("it is ready again", async || {
            admin.get("/readyz").await.status == 200
        })
        .await;
        load.round(&admin).await.unwrap();
    }
    load.assert_all_kept_and_whole(&database).await;
}
