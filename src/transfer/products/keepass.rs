//! The CSVs of KeePass 1, which writes a quote as `\"`, and of KeePassXC.

use zeroize::Zeroizing;

use crate::transfer::Findings;
use crate::transfer::quirks::Quirks;
use crate::transfer::table::Rows;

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

    /// A backslash is taken for an escape only if the table is not CSV otherwise, and is CSV then.
    fn to_standard_csv(
        &self,
        text: &str,
        start: usize,
        separator: u8,
        findings: &mut Findings,
    ) -> Option<Zeroizing<String>> {
        let has_escapes = text[start..].contains(ESCAPED_QUOTE);
        if !has_escapes || is_strict_csv(text, start, separator, ShortRows::Allow) {
            return None;
        }
        for reading in [Reading::AlwaysAQuote, Reading::MayEndACell] {
            let rewritten = with_doubled_quotes(text, start, separator, reading);
            if is_strict_csv(&rewritten, start, separator, ShortRows::Refuse) {
                findings
                    .warn_of_file("the file is CSV only if \\\" stands for a quote, so it was read that way");
                return Some(rewritten);
            }
        }
        None
    }

    /// KeePassXC's path begins with the root group, as in `Root/Recycle Bin/Old`.
    fn is_trash(&self, folder: &str) -> bool {
        folder.split('/').nth(1) == Some("Recycle Bin")
    }
}

const ESCAPED_QUOTE: &str = r#"\""#;
const DOUBLED_QUOTE: &str = r#""""#;

/// What `\"` is taken for.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    AlwaysAQuote,
    /// Where a cell could end, it is a value's last backslash and the closing quote.
    MayEndACell,
}

#[derive(Clone, Copy, PartialEq)]
enum ShortRows {
    Allow,
    Refuse,
}

fn with_doubled_quotes(text: &str, start: usize, separator: u8, reading: Reading) -> Zeroizing<String> {
    let next_cell = format!("{}\"", char::from(separator));
    let (above, table) = text.split_at(start);
    let mut rewritten = Zeroizing::new(String::with_capacity(text.len()));
    rewritten.push_str(above);

    let mut pieces = table.split(ESCAPED_QUOTE);
    rewritten.push_str(pieces.next().unwrap_or_default());
    for piece in pieces {
        let could_end_cell =
            piece.is_empty() || piece.starts_with(['\r', '\n']) || piece.starts_with(&next_cell);
        if reading == Reading::MayEndACell && could_end_cell {
            rewritten.push_str(ESCAPED_QUOTE);
        } else {
            rewritten.push_str(DOUBLED_QUOTE);
        }
        rewritten.push_str(piece);
    }
    rewritten
}

/// Whether every quote is where CSV allows one, and every row fits the header.
fn is_strict_csv(text: &str, start: usize, separator: u8, short_rows: ShortRows) -> bool {
    let mut rows = Rows::new(text, start, separator);
    let mut header_width = None;
    loop {
        let row = match rows.next_row() {
            Ok(Some(row)) => row,
            Ok(None) => return true,
            Err(_) => return false,
        };
        let width = *header_width.get_or_insert(row.cells.len());
        let fits_header = match short_rows {
            ShortRows::Allow => row.cells.len() <= width,
            ShortRows::Refuse => row.cells.len() == width,
        };
        if row.damage.is_some() || row.has_bare_quote || !fits_header {
            return false;
        }
    }
}
