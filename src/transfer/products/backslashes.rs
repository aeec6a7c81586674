//! CSV in which a backslash has a meaning: KeePass's and PHP's. Both are rewritten as standard CSV.

use zeroize::Zeroizing;

use crate::transfer::Findings;
use crate::transfer::table::Rows;

pub const BACKSLASH_AND_QUOTE: &str = r#"\""#;

/// A table within a file's text.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    pub text: &'a str,
    /// The offset of its header.
    pub start: usize,
    pub separator: u8,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ShortRows {
    Allow,
    Refuse,
}

impl Table<'_> {
    /// Whether it holds `\"`, and cannot be read as it stands.
    pub fn needs_another_reading(self) -> bool {
        self.text[self.start..].contains(BACKSLASH_AND_QUOTE)
            && !self.is_strict_csv(self.text, ShortRows::Allow)
    }

    /// The text with `replacement` for each `\"`, if that makes it CSV. One that stands before a text which
    /// `ends_cell` accepts is a value's last backslash and the closing quote, and stays.
    pub fn replacing(self, replacement: &str, ends_cell: impl Fn(&str) -> bool) -> Option<Zeroizing<String>> {
        let (above, table) = self.text.split_at(self.start);
        // With room for all, the text is never moved, which would leave a copy of it behind.
        let room = self.text.len() + table.matches(BACKSLASH_AND_QUOTE).count();
        let mut rewritten = Zeroizing::new(String::with_capacity(room));
        rewritten.push_str(above);
        let mut rest = table;
        while let Some((before, after)) = rest.split_once(BACKSLASH_AND_QUOTE) {
            rewritten.push_str(before);
            if ends_cell(after) {
                rewritten.push_str(BACKSLASH_AND_QUOTE);
            } else {
                rewritten.push_str(replacement);
            }
            rest = after;
        }
        rewritten.push_str(rest);
        self.is_strict_csv(&rewritten, ShortRows::Refuse)
            .then_some(rewritten)
    }

    /// Whether, in this version of the text, every quote is where CSV allows one and every row fits the header.
    pub fn is_strict_csv(self, text: &str, short_rows: ShortRows) -> bool {
        let mut rows = Rows::new(text, self.start, self.separator);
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
}

/// PHP's `fputcsv` doubles every quote but one that follows a backslash. Both belong to the value.
pub fn from_php(table: Table<'_>, findings: &mut Findings) -> Option<Zeroizing<String>> {
    const DOUBLED: &str = r#"\"""#;
    if !table.needs_another_reading() {
        return None;
    }
    let separator = char::from(table.separator);
    let ends_row = |after: &str| after.is_empty() || after.starts_with(['\r', '\n']);
    let ends_cell = |after: &str| ends_row(after) || after.starts_with(separator);
    let rewritten = table
        .replacing(DOUBLED, ends_cell)
        .or_else(|| table.replacing(DOUBLED, ends_row))
        .or_else(|| table.replacing(DOUBLED, |_| false))?;
    findings
        .warn_of_file("the file is CSV only as PHP writes it, so \\\" was read as a backslash and a quote");
    Some(rewritten)
}
