//! Takes a URL apart into libpq's parameters. It is not a URL of the web: it can list several hosts, or none.

use std::collections::BTreeMap;

use anyhow::{Context, bail, ensure};
use percent_encoding::percent_decode_str;

use super::parameters::is_known;

/// Values are bytes, since a password or a path need not be UTF-8.
pub type Values = BTreeMap<String, Vec<u8>>;

/// `postgres://[user[:password]@][host[:port][,…]][/dbname][?name=value[&…]]`
pub fn parse(url: &str) -> anyhow::Result<Values> {
    let rest = url
        .strip_prefix("postgres://")
        .or_else(|| url.strip_prefix("postgresql://"))
        .context("it is not a valid PostgreSQL URL, such as postgres://user:password@host/database")?;
    let (credentials, rest) = split_off_credentials(rest);
    let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
    let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (hosts_and_ports, dbname) = rest.split_once('/').unwrap_or((rest, ""));
    let (hosts, ports) = split_hosts_from_ports(hosts_and_ports)?;

    let mut values = Values::new();
    let parts = [
        ("user", user),
        ("password", password),
        ("host", &hosts),
        ("port", &ports),
        ("dbname", dbname),
    ];
    for (name, part) in parts {
        if !part.is_empty() {
            values.insert(name.to_owned(), decode(part));
        }
    }
    values.extend(parse_query(query)?);
    Ok(values)
}

/// The credentials end at the first `@`, unless that belongs to the database's name or to a parameter.
/// Unlike libpq, this lets a password hold a `/` that is not encoded.
fn split_off_credentials(text: &str) -> (&str, &str) {
    let Some((before, after)) = text.split_once('@') else {
        return ("", text);
    };
    let (user, _) = before.split_once(':').unwrap_or((before, ""));
    let (_, query) = before.split_once('?').unwrap_or_default();
    let is_in_parameter = query.split_once('=').is_some_and(|(name, _)| is_known(name));
    if user.contains('/') || is_in_parameter {
        return ("", text);
    }
    (before, after)
}

/// Turns `a:1,[::1]:2` into `a,::1` and `1,2`.
fn split_hosts_from_ports(list: &str) -> anyhow::Result<(String, String)> {
    ensure!(
        !list.contains('@'),
        "the URL has a second @: write it as %40 in a user's name or a password"
    );
    let mut hosts = Vec::new();
    let mut ports = Vec::new();
    for item in list.split(',') {
        let (host, port) = match item.strip_prefix('[') {
            Some(bracketed) => split_ipv6_from_port(bracketed)?,
            None => item.split_once(':').unwrap_or((item, "")),
        };
        hosts.push(host);
        ports.push(port);
    }
    Ok((hosts.join(","), ports.join(",")))
}

fn split_ipv6_from_port(text: &str) -> anyhow::Result<(&str, &str)> {
    let address_and_port = text.split_once("]:");
    let address_alone = text.strip_suffix(']').map(|address| (address, ""));
    address_and_port
        .or(address_alone)
        .context("the URL's host must be an IPv6 address in brackets, as in [::1]:5432")
}

/// The last of a repeated parameter counts. Only `host=a&port=1&host=b&port=2` makes lists.
fn parse_query(query: &str) -> anyhow::Result<Values> {
    let pairs: Vec<&str> = query.split('&').filter(|pair| !pair.is_empty()).collect();
    let is_repeated = |prefix: &str| pairs.iter().filter(|pair| pair.starts_with(prefix)).count() > 1;
    let lists_hosts = is_repeated("host=") || is_repeated("hostaddr=");

    let mut values = Values::new();
    for pair in pairs {
        let Some((name, value)) = pair.split_once('=') else {
            if is_known(pair) {
                bail!("the parameter {pair} has no value");
            }
            bail!("one of the URL's parameters has no =: write an & in a value as %26");
        };
        let name = percent_decode_str(name).decode_utf8_lossy();
        let verifies = values
            .get("sslmode")
            .is_some_and(|mode| mode.starts_with(b"verify"));
        let (name, value) = match (name.as_ref(), value) {
            // Two older spellings that libpq still takes. Here they never weaken `sslmode`.
            ("ssl", "true") | ("requiressl", "1") if verifies => continue,
            ("ssl", "true") | ("requiressl", "1") => ("sslmode", "require"),
            ("requiressl", "0") => continue,
            other => other,
        };
        let is_list = lists_hosts && matches!(name, "host" | "hostaddr" | "port");
        match values.get_mut(name) {
            Some(list) if is_list => {
                list.push(b',');
                list.extend(decode(value));
            }
            _ => {
                values.insert(name.to_owned(), decode(value));
            }
        }
    }
    Ok(values)
}

fn decode(text: &str) -> Vec<u8> {
    percent_decode_str(text).collect()
}
