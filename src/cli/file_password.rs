//! The password and the key file of an encrypted file. No flag takes the password: others could read it there.

use std::env::{self, VarError};
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use anyhow::{Context, ensure};
use rpassword::ConfigBuilder;
use zeroize::Zeroizing;

use crate::domain::Secret;
use crate::transfer::{Finding, MAX_FILE_BYTES, Unlock};

const VARIABLE: &str = "TTSCM_IMPORT_PASSWORD";
const PROMPT: &str = "Password of the file: ";
const OWN_TERMINAL: &str = "/dev/tty";
const STANDARD_INPUT: &str = "/dev/stdin";

pub fn unlock(key_file: Option<&Path>) -> anyhow::Result<Unlock> {
    let mut unlock = Unlock {
        ask_password: Some(ask_password),
        key_file: None,
    };
    if let Some(path) = key_file {
        let content = read_key_file(path);
        let content = content.with_context(|| format!("cannot read the key file {}", path.display()))?;
        unlock.key_file = Some(content);
    }
    Ok(unlock)
}

fn read_key_file(path: &Path) -> anyhow::Result<Zeroizing<Vec<u8>>> {
    let mut bytes = Zeroizing::new(Vec::new());
    File::open(path)?
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_FILE_BYTES, "it is too large");
    Ok(bytes)
}

fn ask_password() -> Result<Option<Secret>, Finding> {
    match env::var(VARIABLE) {
        Ok(password) => return Ok(Some(password.into())),
        Err(VarError::NotUnicode(_)) => return Err(Finding::of_file(format!("{VARIABLE} is not UTF-8"))),
        Err(VarError::NotPresent) => {}
    }
    let Some(terminal) = terminal() else {
        return Ok(None);
    };
    let config = ConfigBuilder::new()
        .input_file_path(terminal)
        .output_file_path(terminal);
    match rpassword::prompt_password_with_config(PROMPT, config.build()) {
        Ok(password) => Ok(Some(password.into())),
        Err(error) => Err(Finding::of_file(format!("no password was typed: {error}"))),
    }
}

/// The path of the terminal at which somebody sits. A script that redirects everything is never made to wait.
fn terminal() -> Option<&'static str> {
    let reads_from_terminal = io::stdin().is_terminal();
    if !reads_from_terminal && !io::stderr().is_terminal() {
        return None;
    }
    if File::open(OWN_TERMINAL).is_ok() {
        return Some(OWN_TERMINAL);
    }
    reads_from_terminal.then_some(STANDARD_INPUT)
}
