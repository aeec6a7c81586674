//! Choosing among several hosts, and cancelling a statement on the chosen one.

use diesel_async::SimpleAsyncConnection;
use ttscm::service::context::DatabaseLocation;

use super::Bench;
use super::Outcome::{Plain, Refused, Tls};
use crate::support::*;

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_silent_host_does_not_hide_the_next() {
    let bench = Bench::start().await;
    // The listener is ours, and never answers.
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let silent = listener.local_addr().unwrap();
    let url = format!("postgres://postgres@{silent},127.0.0.1:{{port}}/{{db}}");
    bench.both(&format!("{url}?connect_timeout=2"), Tls).await;
    bench.ours(&url, Tls).await;
    let both_fail = Refused("host 1: the server does not answer; host 2: the server is not a standby");
    bench
        .ours(
            &format!("{url}?connect_timeout=2&target_session_attrs=standby"),
            both_fail,
        )
        .await;

    bench
        .both("{url}?host={home},127.0.0.1&sslmode=require", Tls)
        .await;
    bench
        .both("{url}?host={socket},127.0.0.1&sslmode=require", Plain)
        .await;
    bench
        .ours("{url}?host={socket}&port={port}&host={home}&port=1", Plain)
        .await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn target_session_attrs_chooses_the_kind_of_server() {
    let bench = Bench::start().await;
    let check = async |fitting: [&str; 4], unfitting: [&str; 2]| {
        for kind in fitting {
            bench
                .both(&format!("{{url}}?target_session_attrs={kind}"), Tls)
                .await;
        }
        for kind in unfitting {
            let case = format!("{{url}}?target_session_attrs={kind}");
            bench
                .both(&case, Refused("as target_session_attrs demands"))
                .await;
        }
    };
    check(
        ["any", "prefer-standby", "primary", "read-write"],
        ["standby", "read-only"],
    )
    .await;

    let standby = Cluster::create().await;
    standby.write("standby.signal", "");
    standby.start("").await;
    let primary_second = format!(
        "postgres://postgres@127.0.0.1:{},127.0.0.1:{{port}}/postgres",
        standby.port
    );
    for (kind, is_standby) in [
        ("any", true),
        ("standby", true),
        ("read-only", true),
        ("prefer-standby", true),
        ("primary", false),
        ("read-write", false),
    ] {
        let url = bench.fill_in(&format!("{primary_second}?target_session_attrs={kind}"));
        let DatabaseLocation::Postgres(server) = DatabaseLocation::parse(&url).unwrap() else {
            panic!("{url}");
        };
        let mut connected = server.connect().await.unwrap();
        let writing = connected.connection.batch_execute("SELECT txid_current()").await;
        assert_eq!(writing.is_err(), is_standby, "{kind}");
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_statement_is_cancelled_over_the_way_that_its_connection_took() {
    let bench = Bench::start().await;
    for way in [
        "{url}?sslmode=disable",
        "{url}?host={home},127.0.0.1&sslmode=verify-full&sslrootcert={tls}/ca.pem",
        "{url}?host={socket}&sslmode=require",
    ] {
        let DatabaseLocation::Postgres(server) = DatabaseLocation::parse(&bench.fill_in(way)).unwrap() else {
            panic!("{way}");
        };
        let mut connected = server.connect().await.unwrap();
        let cancelling = async {
            let sleepers = "pg_stat_activity WHERE wait_event = 'PgSleep'";
            eventually("it sleeps", async || bench.database.count(sleepers).await == 1).await;
            connected.canceller.cancel().await.unwrap();
        };
        let (slept, ()) = tokio::join!(
            connected.connection.batch_execute("SELECT pg_sleep(60)"),
            cancelling
        );
        assert_contains(&slept.unwrap_err().to_string(), &["canceling statement"]);
        assert!(!connected.task.is_finished());
    }
}
