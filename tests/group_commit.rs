//! Mutations that wait together share a commit, and each still succeeds or fails alone.

use futures_util::future::join_all;

use crate::support::*;

const WRITERS: usize = 10;

/// A caller has one place in the writers' queue, so a group needs several callers.
struct Office {
    watched: Watched,
    writers: Vec<Client>,
    database: Database,
}

impl Office {
    async fn open() -> Self {
        let database = Database::new().await;
        let watched = Watched::start(&database, &[]).await;
        let mut writers = Vec::new();
        for _ in 0..WRITERS {
            writers.push(watched.admin.user(&["company.*", "credential.*"], None).await);
        }
        Self {
            watched,
            writers,
            database,
        }
    }

    /// Holds the database until every writer has sent their request. `send` gets the writer's number.
    async fn all_at_once(&self, send: impl AsyncFn(&Client, usize) -> Reply) -> Vec<Reply> {
        let held = self.database.hold_writes().await;
        let requests = self.writers.iter().enumerate();
        let sending = join_all(requests.map(|(number, writer)| send(writer, number)));
        let releasing = async {
            self.watched.until_running(WRITERS).await;
            drop(held);
        };
        tokio::join!(sending, releasing).0
    }

    /// Makes the database refuse the new rows of a table that meet a condition on `NEW`.
    async fn refuse_rows(&self, table: &str, condition: &str) {
        let trigger =
            format!("CREATE TRIGGER refuse_{table} BEFORE INSERT ON {table} FOR EACH ROW WHEN ({condition})");
        let on_postgres = format!(
            "CREATE OR REPLACE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'no'; END $$;
            {trigger} EXECUTE FUNCTION refuse()"
        );
        let on_sqlite = format!("{trigger} BEGIN SELECT RAISE(ABORT, 'no'); END");
        let sql = self.database.dialect(&on_postgres, &on_sqlite);
        self.database.execute(sql).await;
    }

    /// The rows and the events of what was made must be exactly those that were acknowledged.
    async fn assert_made(&self, table: &str, action: &str, mut acknowledged: Vec<String>) {
        acknowledged.sort();
        let events = format!("audit_events WHERE action = '{action}'");
        for (column, rest) in [("id", table), ("target_id", &events)] {
            let mut stored = self.database.column(column, rest).await;
            stored.sort();
            assert_eq!(stored, acknowledged, "{rest}");
        }
        self.database.verified_head().await;
    }
}

fn has_succeeded(reply: &Reply) -> bool {
    reply.body["errors"].is_null()
}

fn made_ids(replies: &[Reply]) -> Vec<String> {
    let successes = replies.iter().filter(|reply| has_succeeded(reply));
    successes.map(|reply| text(&reply.data()["made"]["id"])).collect()
}

async fn create_company(writer: &Client, name: String) -> Reply {
    writer.try_create("Company", json!({ "name": name })).await
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn mutations_that_wait_together_take_fewer_commits_than_they_are() {
    let office = Office::open().await;

    let replies = office
        .all_at_once(async |writer, number| create_company(writer, format!("Company {number}")).await)
        .await;

    assert_eq!(made_ids(&replies).len(), WRITERS);
    let events = "audit_events WHERE action = 'company.create'";
    let transactions = office.database.column("count(DISTINCT xmin::text)", events).await;
    assert!(transactions[0].parse::<usize>().unwrap() < WRITERS);
    office
        .assert_made("companies", "company.create", made_ids(&replies))
        .await;
}

/// The insert of a company is its mutation's last statement, which is sent only with another mutation's first.
#[tokio::test]
async fn a_write_that_the_database_refuses_fails_alone_and_leaves_no_event() {
    let office = Office::open().await;
    office.refuse_rows("companies", "NEW.name LIKE 'Bad%'").await;
    let mut random = fastrand::Rng::with_seed(18);
    let mut acknowledged = Vec::new();
    for (round, share_of_bad) in [0.2, 0.5, 0.5, 0.8, 1.0, 0.0].into_iter().enumerate() {
        let is_good = [(); WRITERS].map(|()| random.f64() >= share_of_bad);
        let name = |number: usize| {
            format!(
                "{} {round} {number}",
                if is_good[number] { "Good" } else { "Bad" }
            )
        };

        let replies = office
            .all_at_once(async |writer, number| create_company(writer, name(number)).await)
            .await;

        assert_eq!(replies.iter().map(has_succeeded).collect::<Vec<_>>(), is_good);
        acknowledged.extend(made_ids(&replies));
    }
    office
        .assert_made("companies", "company.create", acknowledged)
        .await;
}

/// An operator's `statement_timeout` ends a statement in the same way.
#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_statement_that_is_cancelled_fails_alone() {
    let office = Office::open().await;
    office.refuse_rows("companies", "NEW.name LIKE 'Slow%'").await;
    let by_cancelling = "CREATE OR REPLACE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN PERFORM pg_cancel_backend(pg_backend_pid()), pg_sleep(60); END $$";
    office.database.execute(by_cancelling).await;
    let name = |number: usize| ["Quick", "Slow"][number % 2].to_owned();

    let replies = office
        .all_at_once(async |writer, number| create_company(writer, name(number)).await)
        .await;

    for pair in replies.chunks(2) {
        assert!(has_succeeded(&pair[0]), "{}", pair[0].body);
        assert_eq!(pair[1].code(), "UNAVAILABLE");
        assert_contains(pair[1].message(), &["statement_timeout"]);
    }
    office
        .assert_made("companies", "company.create", made_ids(&replies))
        .await;
}

#[tokio::test]
async fn a_credential_that_fails_at_any_of_its_rows_leaves_none_and_spares_its_neighbours() {
    let office = Office::open().await;
    let admin = &office.watched.admin;
    let company = admin.company("Acme").await;
    let kind = admin.login_type().await;
    let is_named = |name| format!("(SELECT name FROM credentials WHERE id = NEW.credential_id) = '{name}'");
    // PostgreSQL allows no subquery in a trigger's condition, so a function holds it.
    let function = "CREATE FUNCTION name_of(text) RETURNS text LANGUAGE sql AS 'SELECT name FROM credentials WHERE id = $1'";
    let database = &office.database;
    database.execute(database.dialect(function, "")).await;
    office
        .refuse_rows("credentials", "NEW.name = 'credentials'")
        .await;
    for table in ["credential_versions", "secure_values"] {
        let on_postgres = format!("name_of(NEW.credential_id) = '{table}'");
        let on_sqlite = is_named(table);
        office
            .refuse_rows(table, database.dialect(&on_postgres, &on_sqlite))
            .await;
    }
    let names = [
        "Good",
        "credentials",
        "Good",
        "credential_versions",
        "secure_values",
    ];
    let create = async |writer: &Client, number: usize| {
        let fields = json!([{ "key": "password", "value": "secret" }]);
        let name = names[number % names.len()];
        let input = json!({ "companyId": company, "typeId": kind, "name": name, "fields": fields });
        writer.try_create("Credential", input).await
    };

    let replies = office.all_at_once(create).await;

    for (reply, name) in replies.iter().zip(names.iter().cycle()) {
        assert_eq!(has_succeeded(reply), *name == "Good", "{name}: {}", reply.body);
    }
    for id in made_ids(&replies) {
        let revealed = admin.reveal(&id).await.data();
        assert_eq!(revealed["credential"]["secureValues"][0]["value"], "secret");
    }
    assert_eq!(database.count("credential_versions").await, 4);
    assert_eq!(database.count("secure_values").await, 4);
    office
        .assert_made("credentials", "credential.create", made_ids(&replies))
        .await;
}

#[tokio::test]
async fn a_mutation_sees_what_those_before_it_in_its_group_wrote() {
    let office = Office::open().await;
    let admin = &office.watched.admin;
    let claim = async |writer: &Client, number: usize| {
        let input = json!({ "name": format!("Company {number}"), "externalId": "crm-1" });
        writer.try_create("Company", input).await
    };
    let claims = office.all_at_once(claim).await;
    let [id] = &made_ids(&claims)[..] else {
        panic!("{claims:?}")
    };
    let edit = async |writer: &Client, number: usize| {
        let edit =
            format!(r#"updateCompany(id: "{id}", expectedVersion: 1, input: {{ phone: "{number}" }})"#);
        let reply = writer
            .query(&format!("mutation {{ made: {edit} {{ id }} }}"))
            .await;
        // Whoever is told of a newer version can read it at once.
        assert_eq!(writer.read("company", id, "version").await["version"], 2);
        reply
    };

    let edits = office.all_at_once(edit).await;

    for replies in [&claims, &edits] {
        let failures = replies.iter().filter(|reply| !has_succeeded(reply));
        assert_eq!(
            failures.map(Reply::code).collect::<Vec<_>>(),
            ["CONFLICT"; WRITERS - 1]
        );
    }
    let winner = edits.iter().position(has_succeeded).unwrap();
    assert_eq!(
        admin.read("company", id, "phone").await["phone"],
        winner.to_string()
    );
    office
        .assert_made("companies", "company.update", vec![id.clone()])
        .await;
}

#[tokio::test]
async fn nothing_is_kept_or_acknowledged_of_a_group_whose_events_cannot_be_written() {
    let office = Office::open().await;
    office
        .refuse_rows("audit_events", "NEW.target_name = 'Company 4'")
        .await;

    let replies = office
        .all_at_once(async |writer, number| create_company(writer, format!("Company {number}")).await)
        .await;

    assert!(!has_succeeded(&replies[4]));
    let mut acknowledged = made_ids(&replies);
    acknowledged.push(office.watched.admin.company("Later").await);
    office
        .assert_made("companies", "company.create", acknowledged)
        .await;
}

#[tokio::test]
async fn nobody_is_told_of_a_write_that_its_group_then_loses() {
    let office = Office::open().await;
    let id = office.watched.admin.company("Acme").await;
    office
        .refuse_rows("audit_events", "NEW.action = 'company.delete' AND NEW.allowed")
        .await;
    let delete = format!(r#"mutation {{ deleteCompany(id: "{id}") {{ id }} }}"#);

    let replies = office
        .all_at_once(async |writer, _| writer.query(&delete).await)
        .await;

    // `NOT_FOUND` would say that the company is gone.
    assert_eq!(
        replies.iter().map(Reply::code).collect::<Vec<_>>(),
        ["INTERNAL"; WRITERS]
    );
    assert_eq!(office.watched.admin.company_names().await, ["Acme"]);
    assert_eq!(office.database.count("audit_events WHERE NOT allowed").await, 0);
}

/// A server may have nowhere to write but its data folder, and what it stores belongs nowhere else.
#[tokio::test]
async fn on_sqlite_a_mutation_makes_no_temporary_file() {
    let database = Database::sqlite();
    let folder = database.folder().join("temporary");
    std::fs::create_dir(&folder).unwrap();
    let mut serve = database.command(&["serve"]);
    serve.env("SQLITE_TMPDIR", &folder);
    let server = Server::start(&database, serve).await;
    let admin = server.admin().await;
    // SQLite unlinks such a file at once, so only the folder's time shows it.
    let untouched = std::time::UNIX_EPOCH;
    std::fs::File::open(&folder)
        .unwrap()
        .set_modified(untouched)
        .unwrap();

    let company = admin.company("Acme").await;
    admin
        .credential(&company, "Router", &[("password", "secret")])
        .await;

    assert_eq!(folder.metadata().unwrap().modified().unwrap(), untouched);
}
