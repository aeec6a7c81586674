//! URLs, variables, and the files that they name.

use super::Bench;
use super::Outcome::{Logged, Plain, Refused, Tls};

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn urls_mean_what_they_mean_to_psql() {
    let bench = Bench::start().await;
    for (case, expected) in [
        ("{url}", Tls),
        ("{url}?", Tls),
        (
            "{url}?gssencmode=disable&client_encoding=utf8&sslcompression=0&krbsrvname=x",
            Tls,
        ),
        (
            "{url}?keepalives=1&keepalives_idle=5&keepalives_interval=2&keepalives_count=3",
            Tls,
        ),
        (
            "{url}?connect_timeout=0&tcp_user_timeout=0&replication=false&sslsni=0&requirepeer=x",
            Tls,
        ),
        ("{url}?sslmode=require&sslmode=disable", Plain),
        ("{url}?ssl%6Dode=disable", Plain),
        ("{url}?sslmode=disable&ssl=true", Tls),
        ("{url}?application_name=a+b%20c", Logged("application_name=a+b c")),
        ("{url}?ssl_max_protocol_version=TLSv1.2", Logged("TLSv1.2")),
        ("postgresql://postgres@127.0.0.1/{db}?port={port}", Tls),
        (
            "postgres://nobody@db.test:1/none?host=127.0.0.1&port={port}&user=postgres&dbname={db}",
            Tls,
        ),
        (
            "postgres://127.0.0.1:{port}/{db}?user=postgres&application_name=a@b",
            Logged("name=a@b"),
        ),
        ("postgres://postgres@localhost:{port}/{db}", Tls),
        ("postgres://postgres@[::ffff:127.0.0.1]:{port}/{db}", Tls),
        (
            "postgres://postgres@:{port}/{db}?hostaddr=127.0.0.1&sslmode=require",
            Tls,
        ),
        (
            "postgres://postgres@{encoded socket}:{port}/{db}?sslmode=require",
            Plain,
        ),
        (
            "postgres:///{db}?host={socket}&port={port}&user=postgres&sslmode=verify-full&sslrootcert=absent",
            Plain,
        ),
        (
            "{url}?schema=public&pool=2",
            Refused("parameters pool, schema are not supported"),
        ),
        ("{url}?sslmode", Refused("sslmode has no value")),
        ("{url}?sslmode=", Refused("sslmode must be one of")),
        ("{url}?connect_timeout=soon", Refused("connect_timeout must be")),
        ("{url}?port=70000", Refused("port must be")),
        ("{url}?port={port},{port}", Refused("port must be")),
        ("{url}?hostaddr=nonsense", Refused("hostaddr must be")),
        (
            "{url}?hostaddr=127.0.0.1,127.0.0.1",
            Refused("hostaddr must list"),
        ),
        ("{url}?password=a&hunter2", Refused("%26")),
    ] {
        bench.both(case, expected).await;
    }
    for (case, expected) in [
        // More than psql takes.
        (
            "postgres://postgres:a/b?c=d@127.0.0.1:{port}/{db}?keepalives_retries=3",
            Tls,
        ),
        (
            "{url}?load_balance_hosts=random&sslnegotiation=postgres&sslcertmode=allow",
            Tls,
        ),
        (
            "postgres://postgres:a@hunter2@127.0.0.1:{port}/{db}",
            Refused("%40"),
        ),
        ("postgres://127.0.0.1:hunter2/{db}", Refused("port must be")),
        // Less than psql takes, by name.
        ("{url}?gssencmode=require", Refused("gssencmode must be")),
        (
            "{url}?require_auth=scram-sha-256",
            Refused("require_auth is not supported"),
        ),
        (
            "{url}?replication=database",
            Refused("replication is not supported"),
        ),
        ("{url}?sslcertmode=require", Refused("sslcertmode must be")),
        (
            "{url}?host={socket}&requirepeer=postgres",
            Refused("requirepeer is not supported"),
        ),
        (
            "{url}?sslmode=verify-ca&sslcrl=list.pem",
            Refused("sslcrl is not supported"),
        ),
    ] {
        bench.ours(case, expected).await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn variables_fill_in_what_the_url_leaves_out() {
    let bench = Bench::start().await;
    let services = "[other]\nport=1\n\n[vault]\n# A comment.\nhost=127.0.0.1\nport={port}\nsslmode=disable\n[next]\nuser=x";
    bench.write_private(".pg_service.conf", services);
    for (case, expected) in [
        (
            "PGHOST=127.0.0.1 PGPORT={port} PGUSER=postgres PGDATABASE={db} postgres://",
            Tls,
        ),
        ("PGHOST=db.test PGPORT=1 PGUSER=nobody PGDATABASE=none {url}", Tls),
        ("PGSSLMODE=disable {url}", Plain),
        ("PGSSLMODE=disable {url}?sslmode=require", Tls),
        (
            "PGAPPNAME=named {url}?fallback_application_name=x",
            Logged("application_name=named"),
        ),
        (
            "PGOPTIONS=-cnonsense=1 {url}",
            Refused("with PGOPTIONS from the environment"),
        ),
        (
            "PGSSLMODE=disable PGSERVICE=vault postgres://postgres@/{db}?sslmode=require",
            Tls,
        ),
        ("PGSSLMODE=require postgres://postgres@/{db}?service=vault", Plain),
        (
            "PGSERVICE=absent {url}",
            Refused("PGSERVICE names a service that is not in"),
        ),
        ("PGSSLMODE=verify {url}", Refused("PGSSLMODE must be one of")),
        (
            "PGGSSENCMODE=require {url}?host={socket}",
            Refused("PGGSSENCMODE"),
        ),
        ("PGCHANNELBINDING=require {url}", Refused("channel binding")),
        (
            "PGSSLROOTCERT=absent PGSSLCERT=absent PGSSLKEY=absent {url}?sslmode=require",
            Tls,
        ),
        (
            "PGSSLROOTCERT=absent {url}?sslmode=verify-ca",
            Refused("cannot read PGSSLROOTCERT"),
        ),
        (
            "PGSSLCRL=absent PGSSLROOTCERT={tls}/ca.pem PGSSLMODE=verify-full {url}",
            Tls,
        ),
    ] {
        bench.both(case, expected).await;
    }
    for harmless in [
        "PGDATA=/absent PGVERSION=15 PGTZ=Asia/Tokyo PGDATESTYLE=German PGCLIENTENCODING=LATIN1",
        "PGSSLMODE= PGSERVICE= PGPASSFILE=/absent PGSERVICEFILE=/absent PGGSSENCMODE=prefer PGREQUIRESSL=0",
        "PGCONNECT_TIMEOUT=10s PGTARGETSESSIONATTRS=best PGLOADBALANCEHOSTS=1 PGSSLNEGOTIATION=direct",
        "PGSSLKEY=/absent PGSSLCRL={tls}/ca.pem PGSSLROOTCERT={tls}/other-ca.pem PGREQUIREPEER=postgres",
    ] {
        bench.ours(&format!("{harmless} {{url}}"), Tls).await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_password_comes_from_the_url_a_variable_or_a_file() {
    let bench = Bench::start().await;
    bench
        .database
        .execute("ALTER ROLE postgres PASSWORD 'hunter2:@'")
        .await;
    bench.admit("host all all 127.0.0.1/32 scram-sha-256", "").await;
    let wrong = Refused("password authentication failed");
    bench.both("{url}", Refused("password missing")).await;
    bench.write_private("other", "*:*:*:*:wrong");
    bench.write_private(
        ".pgpass",
        "#\n*:1:*:*:wrong\n*:*:*:other:wrong\n127.0.0.1:{port}:{db}:*:hunter2\\:@\n",
    );
    for (case, expected) in [
        ("{url}", Tls),
        ("{url}?channel_binding=require", Tls),
        (
            "{url}?channel_binding=require&sslmode=disable",
            Refused("channel binding"),
        ),
        ("PGPASSFILE={home}/other {url}", wrong),
        ("PGPASSFILE={home}/other PGPASSWORD=hunter2:@ {url}", Tls),
        ("PGPASSWORD=hunter2 {url}", wrong),
        (
            "PGPASSWORD=wrong postgres://postgres:hunter2:%40@127.0.0.1:{port}/{db}",
            Tls,
        ),
    ] {
        bench.both(case, expected).await;
    }
    // psql would send a wrong password a second time, without TLS.
    let count_failures = || {
        bench
            .cluster
            .log()
            .matches("password authentication failed")
            .count()
    };
    let before = count_failures();
    bench.ours("PGPASSWORD=wrong {url}", wrong).await;
    assert_eq!(count_failures(), before + 1);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn protection_that_is_asked_for_is_given_or_the_connection_is_refused() {
    let bench = Bench::start().await;
    let unknown_issuer = Refused("set sslrootcert to its issuer's");
    let misnamed = Refused("connect by a name that it has");
    for (case, expected) in [
        ("{named}&sslmode=require", Tls),
        (
            "{url}?sslmode=require&sslrootcert={tls}/other-ca.pem",
            unknown_issuer,
        ),
        ("{named}&sslmode=verify-ca&sslrootcert={tls}/ca.pem", Tls),
        (
            "{named}&sslmode=verify-ca&sslrootcert={tls}/other-ca.pem",
            unknown_issuer,
        ),
        ("{url}?sslmode=verify-full&sslrootcert={tls}/ca.pem", Tls),
        (
            "{url}?sslmode=verify-full&sslrootcert={tls}/other-ca.pem",
            unknown_issuer,
        ),
        ("{named}&sslmode=verify-full&sslrootcert={tls}/ca.pem", misnamed),
        ("{url}?sslmode=verify-full", unknown_issuer),
        ("PGSSLMODE=verify-full {url}", unknown_issuer),
        (
            "PGSSLROOTCERT={tls}/other-ca.pem {url}?sslmode=require",
            unknown_issuer,
        ),
        (
            "{url}?sslmode=verify-full&sslrootcert=absent.pem",
            Refused("cannot read sslrootcert"),
        ),
    ] {
        bench.both(case, expected).await;
    }
    // psql knows `system` only from version 16 on. SSL_CERT_FILE stands in for the system's authorities.
    for (case, expected) in [
        ("{url}?sslrootcert=system", unknown_issuer),
        ("SSL_CERT_FILE={tls}/ca.pem {url}?sslrootcert=system", Tls),
        ("SSL_CERT_FILE={tls}/ca.pem {named}&sslrootcert=system", misnamed),
        (
            "SSL_CERT_FILE={tls}/ca.pem {named}&sslrootcert=system&sslmode=require",
            misnamed,
        ),
        ("PGSSLMODE=disable {url}?sslrootcert=system", unknown_issuer),
        ("PGSSLROOTCERT=system {url}?sslmode=disable", Plain),
        (
            "{url}?sslrootcert=system&sslmode=disable",
            Refused("asks for verify-full"),
        ),
        ("{url}?sslmode=verify-full&ssl=true", unknown_issuer),
    ] {
        bench.ours(case, expected).await;
    }

    bench.restart("-c ssl_max_protocol_version=TLSv1.2").await;
    bench
        .both(
            "PGSSLMINPROTOCOLVERSION=TLSv1.3 {url}?sslmode=require",
            Refused("TLS failed"),
        )
        .await;

    bench.admit("hostnossl all all 127.0.0.1/32 trust", "").await;
    bench.both("{url}", Plain).await;
    bench.both("{url}?sslmode=allow", Plain).await;
    bench.both("{url}?sslmode=require", Refused("pg_hba.conf")).await;

    bench.restart("-c ssl=off").await;
    bench.both("{url}?sslmode=prefer", Plain).await;
    for case in [
        "{url}?sslmode=require",
        "{url}?sslmode=verify-ca&sslrootcert={tls}/ca.pem",
        "{url}?requiressl=1",
        "{url}?ssl=true",
        "PGSSLMODE=verify-full {url}",
        "PGREQUIRESSL=1 {url}",
    ] {
        bench.both(case, Refused("does not support TLS")).await;
    }
    for case in ["{url}?sslrootcert=system", "PGSSLROOTCERT=system {url}"] {
        bench.ours(case, Refused("does not support TLS")).await;
    }
}
