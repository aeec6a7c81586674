//! Bitwarden's CSV, which joins an entry's URLs with commas.

use crate::transfer::quirks::Quirks;

pub struct BitwardenCsv;

impl Quirks for BitwardenCsv {
    fn name(&self) -> &'static str {
        "Bitwarden"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[&["loginuri", "loginusername"]]
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }

    /// A path may hold commas too, so after one, only a comma before a scheme starts another URL.
    fn split_urls<'a>(&self, urls: &'a str) -> Option<(&'a str, &'a str)> {
        for (comma, _) in urls.match_indices(',') {
            let first = &urls[..comma];
            let others = &urls[comma + 1..];
            if !first.is_empty() && (!has_path(first) || starts_with_scheme(others)) {
                return Some((first, others));
            }
        }
        None
    }
}

fn has_path(url: &str) -> bool {
    let after_scheme = url.split_once("://").map_or(url, |(_, rest)| rest);
    after_scheme.contains(['/', '?'])
}

fn starts_with_scheme(url: &str) -> bool {
    let Some((scheme, _)) = url.split_once("://") else {
        return false;
    };
    scheme.chars().all(char::is_alphanumeric)
}
