//! libpq's parameters, and where each came from: the URL wins over a service file, and that over a variable.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fmt::Display;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use anyhow::{anyhow, bail};

use super::url::Values;
use super::{service_file, url};

/// The parameters that are read, each with its variable if it has one.
const READ: [(&str, Option<&str>); 37] = [
    ("host", Some("PGHOST")),
    ("hostaddr", Some("PGHOSTADDR")),
    ("port", Some("PGPORT")),
    ("dbname", Some("PGDATABASE")),
    ("user", Some("PGUSER")),
    ("password", Some("PGPASSWORD")),
    ("passfile", Some("PGPASSFILE")),
    ("service", Some("PGSERVICE")),
    ("options", Some("PGOPTIONS")),
    ("application_name", Some("PGAPPNAME")),
    ("fallback_application_name", None),
    ("connect_timeout", Some("PGCONNECT_TIMEOUT")),
    ("target_session_attrs", Some("PGTARGETSESSIONATTRS")),
    ("load_balance_hosts", Some("PGLOADBALANCEHOSTS")),
    ("keepalives", None),
    ("keepalives_idle", None),
    ("keepalives_interval", None),
    ("keepalives_count", None),
    // The driver's own name for `keepalives_count`.
    ("keepalives_retries", None),
    ("tcp_user_timeout", None),
    ("replication", None),
    ("min_protocol_version", Some("PGMINPROTOCOLVERSION")),
    ("sslmode", Some("PGSSLMODE")),
    ("sslrootcert", Some("PGSSLROOTCERT")),
    ("sslcert", Some("PGSSLCERT")),
    ("sslkey", Some("PGSSLKEY")),
    ("sslcertmode", Some("PGSSLCERTMODE")),
    ("sslcrl", Some("PGSSLCRL")),
    ("sslcrldir", Some("PGSSLCRLDIR")),
    ("sslsni", Some("PGSSLSNI")),
    ("sslnegotiation", Some("PGSSLNEGOTIATION")),
    ("ssl_min_protocol_version", Some("PGSSLMINPROTOCOLVERSION")),
    ("ssl_max_protocol_version", Some("PGSSLMAXPROTOCOLVERSION")),
    ("channel_binding", Some("PGCHANNELBINDING")),
    ("gssencmode", Some("PGGSSENCMODE")),
    ("require_auth", Some("PGREQUIREAUTH")),
    ("requirepeer", Some("PGREQUIREPEER")),
];

/// These are accepted and change nothing. Text always travels as UTF-8, uncompressed, by protocol 3.0, and
/// without Kerberos. A key that needs its `sslpassword` is refused when it is read.
const WITHOUT_EFFECT: [&str; 7] = [
    "client_encoding",
    "sslcompression",
    "max_protocol_version",
    "krbsrvname",
    "gsslib",
    "gssdelegation",
    "sslpassword",
];

pub fn is_known(name: &str) -> bool {
    READ.iter().any(|(known, _)| *known == name) || WITHOUT_EFFECT.contains(&name)
}

/// One value. Its errors name it and never quote it.
pub struct Parameter {
    name: String,
    pub bytes: Vec<u8>,
    /// The variable that it came from.
    pub variable: Option<&'static str>,
}

impl Parameter {
    pub fn text(&self) -> anyhow::Result<&str> {
        str::from_utf8(&self.bytes).map_err(|_| self.error("is not UTF-8"))
    }

    pub fn path(&self) -> &Path {
        Path::new(OsStr::from_bytes(&self.bytes))
    }

    /// Its name as the operator wrote it.
    pub fn label(&self) -> &str {
        self.variable.unwrap_or(&self.name)
    }

    pub fn error(&self, problem: impl Display) -> anyhow::Error {
        anyhow!("{} {problem}", self.label())
    }

    /// For a fault that costs no protection. A variable may be meant for another program, so it gets a warning.
    pub fn refuse_unless_variable(&self, problem: impl Display) -> anyhow::Result<()> {
        let Some(variable) = self.variable else {
            return Err(self.error(problem));
        };
        tracing::warn!("{variable} is ignored: it {problem}");
        Ok(())
    }

    /// The meaning of the word, or else what is wrong with it.
    fn choose<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, String> {
        for (word, meaning) in choices {
            if word.as_bytes().eq_ignore_ascii_case(&self.bytes) {
                return Ok(*meaning);
            }
        }
        let words: Vec<&str> = choices.iter().map(|(word, _)| *word).collect();
        Err(format!("must be one of: {}", words.join(", ")))
    }
}

#[derive(Default)]
pub struct Parameters(BTreeMap<String, Parameter>);

impl Parameters {
    pub fn gather(url: &str) -> anyhow::Result<Self> {
        let mut parameters = Self::default();
        parameters.fill_in(url::parse(url)?)?;
        parameters.fill_in_variable("service", "PGSERVICE");
        if let Some(service) = parameters.get("service") {
            let values = service_file::read(service)?;
            parameters.fill_in(values)?;
        }
        for (name, variable) in READ {
            if let Some(variable) = variable {
                parameters.fill_in_variable(name, variable);
            }
        }
        // The older spelling of PGSSLMODE=require.
        if std::env::var("PGREQUIRESSL").is_ok_and(|value| value.starts_with('1')) {
            parameters.set_if_absent("sslmode", b"require".to_vec(), Some("PGREQUIRESSL"));
        }
        Ok(parameters)
    }

    fn fill_in(&mut self, values: Values) -> anyhow::Result<()> {
        let mut refused = Vec::new();
        for (name, bytes) in values {
            if is_known(&name) {
                self.set_if_absent(&name, bytes, None);
            } else {
                refused.push(name.escape_debug().to_string());
            }
        }
        match refused.as_slice() {
            [] => Ok(()),
            [name] => bail!("the parameter {name} is not supported"),
            names => bail!("the parameters {} are not supported", names.join(", ")),
        }
    }

    /// An empty variable counts as not set.
    fn fill_in_variable(&mut self, name: &str, variable: &'static str) {
        let value = std::env::var_os(variable).unwrap_or_default();
        if !value.is_empty() {
            self.set_if_absent(name, value.into_vec(), Some(variable));
        }
    }

    fn set_if_absent(&mut self, name: &str, bytes: Vec<u8>, variable: Option<&'static str>) {
        let parameter = Parameter {
            name: name.to_owned(),
            bytes,
            variable,
        };
        self.0.entry(name.to_owned()).or_insert(parameter);
    }

    /// The variables that gave a value.
    pub fn variables(&self) -> Vec<&'static str> {
        self.0
            .values()
            .filter_map(|parameter| parameter.variable)
            .collect()
    }

    /// An empty value asks for the default.
    pub fn get(&self, name: &str) -> Option<&Parameter> {
        self.0.get(name).filter(|parameter| !parameter.bytes.is_empty())
    }

    pub fn text(&self, name: &str) -> anyhow::Result<Option<&str>> {
        self.get(name).map(Parameter::text).transpose()
    }

    /// One of some words, for a parameter that asks for protection. Any other word is an error, as is none.
    pub fn strict_choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> anyhow::Result<Option<T>> {
        let Some(parameter) = self.0.get(name) else {
            return Ok(None);
        };
        match parameter.choose(choices) {
            Ok(meaning) => Ok(Some(meaning)),
            Err(problem) => Err(parameter.error(problem)),
        }
    }

    /// One of some words, for a parameter that protects nothing.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> anyhow::Result<Option<T>> {
        let Some(parameter) = self.get(name) else {
            return Ok(None);
        };
        match parameter.choose(choices) {
            Ok(meaning) => Ok(Some(meaning)),
            Err(problem) => {
                parameter.refuse_unless_variable(problem)?;
                Ok(None)
            }
        }
    }

    pub fn number(&self, name: &str) -> anyhow::Result<Option<i64>> {
        let Some(parameter) = self.get(name) else {
            return Ok(None);
        };
        let number = String::from_utf8_lossy(&parameter.bytes).trim().parse().ok();
        if number.is_none() {
            parameter.refuse_unless_variable("must be a whole number")?;
        }
        Ok(number)
    }

    /// Zero or less asks for the default.
    pub fn positive_number(&self, name: &str) -> anyhow::Result<Option<u32>> {
        match self.number(name)? {
            Some(number) if number > 0 => Ok(Some(u32::try_from(number).unwrap_or(u32::MAX))),
            _ => Ok(None),
        }
    }
}
