//! Secret Server's CSV, which has a header for each template.

use crate::transfer::quirks::Quirks;

pub struct SecretServer;

impl Quirks for SecretServer {
    fn name(&self) -> &'static str {
        "Secret Server"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[&["secretname", "folder"], &["secretname", "totpkey"]]
    }

    fn has_only_credentials(&self) -> bool {
        true
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }
}
