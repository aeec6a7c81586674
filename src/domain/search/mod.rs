//! What people type into a search box, and the stored text in which it is looked for.
//!
//! Both are brought into one plain form, so that the databases only ever compare bytes. The stored text
//! is part of the data: a change to its form needs a migration that computes it anew.

mod credential;
mod mac_address;
mod plain;
mod sort_key;

pub use credential::{CredentialText, Section};
use plain::plain;
pub use sort_key::sort_key;

use super::text;
use crate::Result;

/// The words of a search. Each must be found, in any order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Search {
    /// Never empty. The longest comes first, since it rules the most out.
    words: Vec<String>,
}

impl Search {
    /// `None` if the text holds no word.
    pub fn parse(typed: Option<&str>) -> Result<Option<Self>> {
        let typed = typed.unwrap_or_default().trim();
        text::check_length("search", typed, text::MAX_NAME_CHARS)?;
        text::check_no_nul("search", typed)?;

        let plain_text = as_searched(typed);
        let mut longest_first: Vec<&str> = plain_text.split_whitespace().collect();
        longest_first.sort_by_key(|word| std::cmp::Reverse(word.len()));
        let mut words: Vec<String> = Vec::new();
        for word in longest_first {
            // A word that is part of another is found wherever that one is.
            if !words.iter().any(|longer| longer.contains(word)) {
                words.push(word.to_owned());
            }
        }
        Ok((!words.is_empty()).then_some(Self { words }))
    }

    pub fn words(&self) -> &[String] {
        &self.words
    }
}

/// What a search looks at: a line for each part. A word holds no line break, so no match spans two parts.
pub fn searchable<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    let mut lines: Vec<String> = Vec::new();
    for part in parts {
        let line = as_searched(part);
        let notations = mac_address::other_notations(&line);
        let joined = without_hyphens(&line);
        lines.push(line);
        lines.extend(notations);
        lines.extend(joined);
    }
    lines.join("\n")
}

/// Each word of `line` that has a hyphen between letters, without it. People type `wifi` for Wi-Fi.
fn without_hyphens(line: &str) -> Vec<String> {
    let words = line.split(|character: char| !character.is_alphabetic() && character != '-');
    let hyphenated = words.filter(|word| word.trim_matches('-').contains('-'));
    hyphenated.map(|word| word.replace('-', "")).collect()
}

/// The micro sign folds to a Greek letter, which a database in LATIN1 could not hold. People type `u` for it.
fn as_searched(text: &str) -> String {
    plain(text).replace('μ', "u")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finds(typed: &str, stored: &str) -> bool {
        let stored = searchable([stored]);
        let search = Search::parse(Some(typed)).unwrap();
        search.is_none_or(|search| search.words().iter().all(|word| stored.contains(word)))
    }

    #[test]
    fn any_part_of_a_text_finds_it_in_any_letter_case() {
        let alphabet: Vec<char> = "aAeéEßẞſsİıiøŁæ’' \u{a0}\u{301}\u{308}\u{3099}\u{200b}\u{ad}ΣςόΐЙиかが한\u{1112}\u{1161}कि\u{93c}1-–ﬁＡ"
            .chars()
            .collect();
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..20_000 {
            let stored: String = (0..6).map(|_| *random.choice(&alphabet).unwrap()).collect();
            let folded: Vec<char> = text::fold(&stored).chars().collect();
            let start = random.usize(..folded.len());
            let end = random.usize(start..folded.len());
            let typed = String::from_iter(&folded[start..=end]);
            if text::fold(&stored).contains(&text::fold(&typed)) {
                assert!(finds(&typed, &stored), "{typed:?} in {stored:?}");
            }
        }
    }

    #[test]
    fn the_search_text_of_latin1_is_latin1() {
        let latin1: String = ('\u{1}'..='\u{ff}').collect();
        assert!(
            searchable([latin1.as_str()])
                .chars()
                .all(|character| character <= '\u{ff}')
        );
        assert!(finds("utorrent", "µTorrent"));
    }

    #[test]
    fn a_word_inside_another_is_looked_for_once() {
        let search = Search::parse(Some("fire A firewall b a")).unwrap().unwrap();
        assert_eq!(search.words(), ["firewall", "b"]);
    }
}
