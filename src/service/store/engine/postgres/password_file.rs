//! Finds a password in `.pgpass`, whose lines are `host:port:database:user:password`.

use std::os::unix::fs::PermissionsExt;

use super::parameters::Parameters;

#[derive(Default)]
pub struct PasswordFile {
    lines: Vec<Vec<String>>,
}

impl PasswordFile {
    /// As in libpq, a file that is missing, or that others may read, holds no passwords.
    pub fn read(parameters: &Parameters) -> Self {
        let path = match (parameters.get("passfile"), std::env::home_dir()) {
            (Some(given), _) => given.path().to_owned(),
            (None, Some(home)) => home.join(".pgpass"),
            (None, None) => return Self::default(),
        };
        let Ok(metadata) = path.metadata() else {
            return Self::default();
        };
        if !metadata.is_file() || metadata.permissions().mode() & 0o077 != 0 {
            tracing::warn!("{} is ignored: it must be a file with mode 0600", path.display());
            return Self::default();
        }
        match std::fs::read_to_string(&path) {
            Ok(content) => Self {
                lines: content.lines().map(split_fields).collect(),
            },
            Err(error) => {
                tracing::warn!("{} is ignored: {error}", path.display());
                Self::default()
            }
        }
    }

    /// The password of the first line that fits the host, port, database and user.
    pub fn find(&self, wanted: [&str; 4]) -> Option<&str> {
        for fields in &self.lines {
            let mut pairs = fields.iter().zip(wanted);
            let fits = pairs.all(|(field, wanted)| field == "*" || field == wanted);
            if fits && let Some(password) = fields.get(wanted.len()) {
                return Some(password);
            }
        }
        None
    }
}

/// A backslash makes the next character an ordinary one.
fn split_fields(line: &str) -> Vec<String> {
    let mut fields = Vec::new();
    let mut field = String::new();
    let mut characters = line.chars();
    while let Some(character) = characters.next() {
        match character {
            ':' => fields.push(std::mem::take(&mut field)),
            '\\' => field.push(characters.next().unwrap_or('\\')),
            other => field.push(other),
        }
    }
    fields.push(field);
    fields
}
