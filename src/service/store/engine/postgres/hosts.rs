//! The hosts to try, from the lists in `host`, `hostaddr` and `port`.

use std::net::IpAddr;
use std::path::Path;

use anyhow::{Context, ensure};
use tokio_postgres::Config;

use super::parameters::Parameters;
use super::password_file::PasswordFile;

const DEFAULT_PORT: u16 = 5432;
/// Where the packages of Linux distributions put the server's socket. Other builds use `/tmp`.
const PACKAGED_SOCKET_FOLDER: &str = "/var/run/postgresql";

#[derive(Clone)]
pub struct Host {
    /// What its certificate must name, or the folder of its unix socket.
    name: String,
    /// From `hostaddr`. With it, the name is not looked up.
    address: Option<IpAddr>,
    port: u16,
    password: Option<Vec<u8>>,
}

impl Host {
    pub fn is_socket(&self) -> bool {
        self.address.is_none() && self.name.starts_with('/')
    }

    /// A config for each of its addresses, so that each can be given its own time to answer.
    pub async fn configs(&self, shared: &Config) -> anyhow::Result<Vec<Config>> {
        let mut config = shared.clone();
        config.host(&self.name);
        config.port(self.port);
        if let Some(password) = &self.password {
            config.password(password);
        }
        if let Some(address) = self.address {
            config.hostaddr(address);
        }
        if self.address.is_some() || self.is_socket() {
            return Ok(vec![config]);
        }
        let found = tokio::net::lookup_host((self.name.as_str(), self.port)).await;
        let mut configs = Vec::new();
        for address in found.context("cannot look up the host's name")? {
            let mut config = config.clone();
            config.hostaddr(address.ip());
            configs.push(config);
        }
        ensure!(!configs.is_empty(), "the host's name has no address");
        Ok(configs)
    }
}

/// There is always at least one.
pub fn read(parameters: &Parameters) -> anyhow::Result<Vec<Host>> {
    let names = match parameters.text("host")? {
        Some(list) => list.split(',').collect(),
        None => Vec::new(),
    };
    let addresses = read_addresses(parameters)?;
    if let Some(hostaddr) = parameters.get("hostaddr")
        && !names.is_empty()
        && names.len() != addresses.len()
    {
        return Err(hostaddr.error("must list as many addresses as there are hosts"));
    }
    let count = names.len().max(addresses.len()).max(1);
    let ports = read_ports(parameters, count)?;

    let mut hosts = Vec::new();
    for (index, port) in ports.into_iter().enumerate() {
        let address = addresses.get(index).copied().flatten();
        let given = names.get(index).copied().unwrap_or_default();
        ensure!(
            !given.starts_with('@'),
            "host names an abstract socket, which is not supported: give the socket's folder"
        );
        let name = match address {
            Some(address) if given.is_empty() || given.starts_with('/') => address.to_string(),
            None if given.is_empty() => default_socket_folder().to_owned(),
            _ => given.to_owned(),
        };
        hosts.push(Host {
            name,
            address,
            port,
            password: None,
        });
    }
    add_passwords(&mut hosts, parameters)?;
    Ok(hosts)
}

fn read_addresses(parameters: &Parameters) -> anyhow::Result<Vec<Option<IpAddr>>> {
    let Some(parameter) = parameters.get("hostaddr") else {
        return Ok(Vec::new());
    };
    let mut addresses = Vec::new();
    for item in parameter.text()?.split(',') {
        let address = item.parse().ok();
        if address.is_none() && !item.is_empty() {
            return Err(parameter.error("must be an IP address, or several joined by commas"));
        }
        addresses.push(address);
    }
    Ok(addresses)
}

/// One for each of `count` hosts.
fn read_ports(parameters: &Parameters, count: usize) -> anyhow::Result<Vec<u16>> {
    let defaults = vec![DEFAULT_PORT; count];
    let Some(parameter) = parameters.get("port") else {
        return Ok(defaults);
    };
    let ports: Option<Vec<u16>> = parameter.text()?.split(',').map(parse_port).collect();
    match ports {
        Some(ports) if ports.len() == count => Ok(ports),
        Some(ports) if ports.len() == 1 => Ok(ports.repeat(count)),
        _ => {
            parameter.refuse_unless_variable("must be a number from 1 to 65535, or one for each host")?;
            Ok(defaults)
        }
    }
}

fn parse_port(text: &str) -> Option<u16> {
    if text.is_empty() {
        return Some(DEFAULT_PORT);
    }
    text.trim().parse().ok().filter(|port| *port != 0)
}

fn default_socket_folder() -> &'static str {
    if Path::new(PACKAGED_SOCKET_FOLDER).is_dir() {
        PACKAGED_SOCKET_FOLDER
    } else {
        "/tmp"
    }
}

fn add_passwords(hosts: &mut [Host], parameters: &Parameters) -> anyhow::Result<()> {
    if let Some(password) = parameters.get("password") {
        for host in hosts {
            host.password = Some(password.bytes.clone());
        }
        return Ok(());
    }
    let file = PasswordFile::read(parameters);
    let own_name = whoami::username().unwrap_or_default();
    let user = parameters.text("user")?.unwrap_or(&own_name);
    let database = parameters.text("dbname")?.unwrap_or(user);
    for host in hosts {
        // The file calls the default socket `localhost`.
        let name = if host.name == default_socket_folder() {
            "localhost"
        } else {
            &host.name
        };
        let password = file.find([name, &host.port.to_string(), database, user]);
        host.password = password.map(Vec::from);
    }
    Ok(())
}
