//! Reads the parameters of a named service from `pg_service.conf`.

use std::io::ErrorKind;
use std::path::PathBuf;

use super::parameters::Parameter;
use super::url::Values;

/// Where Debian's libpq looks, unless `PGSYSCONFDIR` says otherwise.
const SYSTEM_FOLDER: &str = "/etc/postgresql-common";

/// A service that cannot be read is an error even in a variable, since it may set `sslmode`.
pub fn read(service: &Parameter) -> anyhow::Result<Values> {
    let heading = format!("[{}]", service.text()?);
    let files = files();
    for file in &files {
        let unreadable =
            |cause: String| service.error(format!("cannot be read from {}: {cause}", file.display()));
        let content = match std::fs::read_to_string(file) {
            Ok(content) => content,
            Err(error) if error.kind() == ErrorKind::NotFound => continue,
            Err(error) => return Err(unreadable(error.to_string())),
        };
        if let Some(values) = read_section(&content, &heading).map_err(unreadable)? {
            return Ok(values);
        }
    }
    let names: Vec<String> = files.iter().map(|file| file.display().to_string()).collect();
    Err(service.error(format!("names a service that is not in {}", names.join(" or "))))
}

/// The user's file, and then the system's.
fn files() -> Vec<PathBuf> {
    let mut files = Vec::new();
    if let Some(file) = std::env::var_os("PGSERVICEFILE") {
        files.push(file.into());
    } else if let Some(home) = std::env::home_dir() {
        files.push(home.join(".pg_service.conf"));
    }
    let folder = std::env::var_os("PGSYSCONFDIR").unwrap_or_else(|| SYSTEM_FOLDER.into());
    files.push(PathBuf::from(folder).join("pg_service.conf"));
    files
}

fn read_section(content: &str, heading: &str) -> Result<Option<Values>, String> {
    let mut lines = content.lines().map(str::trim).enumerate();
    if !lines.any(|(_, line)| line.starts_with(heading)) {
        return Ok(None);
    }
    let mut values = Values::new();
    for (index, line) in lines {
        if line.starts_with('[') {
            break;
        }
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let Some((name, value)) = line.split_once('=') else {
            return Err(format!("line {} is not name=value", index + 1));
        };
        if name == "service" {
            return Err(format!("line {} names another service", index + 1));
        }
        // As in libpq, the first of a repeated name counts.
        values.entry(name.to_owned()).or_insert_with(|| value.into());
    }
    Ok(Some(values))
}
