//! Bitwarden's CSV, which joins an entry's URLs with commas.

use crate::transfer::quirks::Quirks;

const SCHEME_END: &str = "://";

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
        let landmarks = Landmarks::of(urls);
        for (comma, _) in urls.match_indices(',') {
            let first = &urls[..comma];
            let others = &urls[comma + 1..];
            let ends_a_url = !landmarks.has_path_before(comma) || starts_with_scheme(others);
            if ends_a_url && !first.is_empty() {
                return Some((first, others));
            }
        }
        None
    }
}

/// Offsets in a cell, found once, since a search at each of many commas would take quadratic time.
/// What the cell lacks counts as lying at its end.
struct Landmarks {
    /// Just after the first `://`.
    scheme_end: usize,
    /// The first `/` or `?`.
    path_without_scheme: usize,
    /// The first `/` or `?` after the scheme.
    path_after_scheme: usize,
}

impl Landmarks {
    fn of(urls: &str) -> Self {
        let scheme_end = match urls.find(SCHEME_END) {
            Some(offset) => offset + SCHEME_END.len(),
            None => urls.len(),
        };
        Self {
            scheme_end,
            path_without_scheme: path_offset(urls),
            path_after_scheme: scheme_end + path_offset(&urls[scheme_end..]),
        }
    }

    fn has_path_before(&self, offset: usize) -> bool {
        if self.scheme_end <= offset {
            return self.path_after_scheme < offset;
        }
        self.path_without_scheme < offset
    }
}

fn path_offset(text: &str) -> usize {
    text.find(['/', '?']).unwrap_or(text.len())
}

fn starts_with_scheme(url: &str) -> bool {
    url.trim_start_matches(char::is_alphanumeric)
        .starts_with(SCHEME_END)
}
