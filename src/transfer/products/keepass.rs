//! The CSVs of KeePass, which writes a quote as `\"` and a backslash as `\\`, and of KeePassXC.

use zeroize::Zeroizing;

use super::backslashes::{BACKSLASH_AND_QUOTE, ShortRows, Table};
use crate::transfer::quirks::Quirks;
use crate::transfer::table::Rows;
use crate::transfer::{Findings, aliases};

const DOUBLED_QUOTE: &str = r#""""#;
const UNESCAPED: &str = r#"\\ was read as \ and \" as ", as KeePass writes them: --format csv keeps them"#;
const NOT_UNESCAPED: &str =
    r"\\ is kept as it stands, since the file has backslashes that KeePass would not write";

/// KeePassXC names the group in the language that it ran in.
const RECYCLE_BINS: &[&str] = &[
    "recycle bin",
    "papierkorb",
    "corbeille",
    "papelera",
    "papelera de reciclaje",
    "prullenbak",
    "cestino",
    "lixeira",
    "reciclagem",
    "kosz",
    "koš",
    "papperskorg",
    "papirkurv",
    "roskakori",
    "lomtár",
    "geri dönüşüm kutusu",
    "корзина",
    "кошик",
    "смітник",
    "ゴミ箱",
    "ごみ箱",
    "回收站",
    "回收桶",
    "휴지통",
];

pub struct KeePass;

impl Quirks for KeePass {
    fn name(&self) -> &'static str {
        "KeePass"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[
            &["account", "loginname", "website"],
            &["group", "title", "username", "password", "url", "notes"],
        ]
    }

    fn allows_unnamed_entries(&self) -> bool {
        true
    }

    fn to_standard_csv(
        &self,
        text: &str,
        start: usize,
        separator: u8,
        findings: &mut Findings,
    ) -> Option<Zeroizing<String>> {
        let table = Table {
            text,
            start,
            separator,
        };
        // KeePassXC writes standard CSV, in which `\\` is two backslashes.
        if text[start..].contains(r"\\") && has_keepass_header(table) {
            if let Some(rewritten) = unescaped(table) {
                findings.warn_of_file(UNESCAPED);
                return Some(rewritten);
            }
            findings.warn_of_file(NOT_UNESCAPED);
        }
        let rewritten = with_only_quotes_unescaped(table)?;
        findings.warn_of_file("the file is CSV only if \\\" stands for a quote, so it was read that way");
        Some(rewritten)
    }

    /// KeePassXC's path begins with the root group, as in `Root/Recycle Bin/Old`.
    fn is_trash(&self, folder: &str) -> bool {
        let group = folder.split('/').nth(1).unwrap_or_default();
        RECYCLE_BINS.contains(&group.to_lowercase().as_str())
    }
}

fn has_keepass_header(table: Table<'_>) -> bool {
    let mut rows = Rows::new(table.text, table.start, table.separator);
    let Ok(Some(header)) = rows.next_row() else {
        return false;
    };
    header.cells.iter().any(|name| aliases::key(name) == "loginname")
}

/// `None` if a backslash starts no escape, which shows that the file was not written with escapes.
fn unescaped(table: Table<'_>) -> Option<Zeroizing<String>> {
    let (above, mut rest) = table.text.split_at(table.start);
    let has_quotes = rest.contains(BACKSLASH_AND_QUOTE);
    let mut rewritten = Zeroizing::new(String::with_capacity(table.text.len()));
    rewritten.push_str(above);
    while let Some((before, after)) = rest.split_once('\\') {
        rewritten.push_str(before);
        match after.as_bytes().first()? {
            b'\\' => rewritten.push('\\'),
            b'"' => rewritten.push_str(DOUBLED_QUOTE),
            _ => return None,
        }
        rest = &after[1..];
    }
    rewritten.push_str(rest);
    if has_quotes && !table.is_strict_csv(&rewritten, ShortRows::Allow) {
        return None;
    }
    Some(rewritten)
}

/// `\"` is taken for a quote only if the table is not CSV otherwise, and is CSV then.
fn with_only_quotes_unescaped(table: Table<'_>) -> Option<Zeroizing<String>> {
    if !table.needs_another_reading() {
        return None;
    }
    let next_cell = format!("{}\"", char::from(table.separator));
    let ends_cell =
        |after: &str| after.is_empty() || after.starts_with(['\r', '\n']) || after.starts_with(&next_cell);
    table
        .replacing(DOUBLED_QUOTE, |_| false)
        .or_else(|| table.replacing(DOUBLED_QUOTE, ends_cell))
}
