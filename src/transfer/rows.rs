//! CSV rows with their line numbers.
//!
//! The `csv` crate never fails: it reads an unclosed quote to the end of the file, and `"a"b` as `ab`.
//! Either would alter a secret, so each row is checked against the text that it came from.

use csv::{Reader, ReaderBuilder, StringRecord};
use zeroize::Zeroizing;

use super::findings::LineCounter;
use super::{Finding, Findings, Place};

const MAX_COLUMNS: usize = 1000;
const UNCLOSED: &str = "opens a quote that is never closed";
const STRAY: &str =
    "has an unclosed quote, or text after the closing one: inside quotes, write a quote as \"\"";

#[derive(Default)]
pub(super) struct Row {
    pub(super) place: Place,
    /// Of its first byte.
    pub(super) offset: usize,
    pub(super) cells: StringRecord,
    /// The line and column at which the cells stop being what the text says, and why.
    pub(super) damage: Option<(Place, usize, &'static str)>,
    /// How many separators have a space after them, if all of those before unquoted text do.
    pub(super) padding: usize,
    pub(super) has_bare_quote: bool,
}

impl Row {
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }

    pub(super) fn is_blank(&self) -> bool {
        self.cells.as_slice().trim().is_empty()
    }
}

pub(super) struct Rows<'a> {
    text: &'a str,
    start: usize,
    separator: char,
    reader: Reader<&'a [u8]>,
    lines: LineCounter<'a>,
    row: Row,
    count: usize,
}

impl<'a> Rows<'a> {
    /// The rows from the byte `start` on.
    pub(super) fn new(text: &'a str, start: usize, separator: u8) -> Self {
        let rest = text[start..].trim_start_matches('\u{feff}');
        let reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .from_reader(rest.as_bytes());
        let start = text.len() - rest.len();
        let lines = LineCounter::new(text.as_bytes());
        Self {
            text,
            start,
            separator: separator.into(),
            reader,
            lines,
            row: Row::default(),
            count: 0,
        }
    }

    /// The next row that is not blank, damaged or not.
    pub(super) fn next_raw(&mut self) -> Result<Option<&Row>, Finding> {
        loop {
            let from = self.position();
            let unreadable = |_| Finding::of_file("the file cannot be read as CSV");
            if !self.reader.read_record(&mut self.row.cells).map_err(unreadable)? {
                return Ok(None);
            }
            self.compare_with_text(from, self.position());
            if self.row.cells.len() > MAX_COLUMNS {
                return Err(Finding::at(
                    self.row.place,
                    None,
                    format!("has more than {MAX_COLUMNS} cells"),
                ));
            }
            if !self.row.is_blank() || self.row.damage.is_some() {
                self.count += 1;
                super::check_count(self.count - 1)?;
                return Ok(Some(&self.row));
            }
        }
    }

    /// The next sound row. Damaged ones become faults, which name their column by `labels`.
    pub(super) fn next_sound(
        &mut self,
        labels: &[String],
        findings: &mut Findings,
    ) -> Result<Option<&Row>, Finding> {
        while let Some(row) = self.next_raw()? {
            let Some((place, column, problem)) = row.damage else {
                return Ok(Some(&self.row));
            };
            let label = labels
                .get(column)
                .cloned()
                .unwrap_or_else(|| (column + 1).to_string());
            findings.fault(place, Some(&label), problem);
        }
        Ok(None)
    }

    fn position(&self) -> usize {
        self.start + self.reader.position().byte() as usize
    }

    fn compare_with_text(&mut self, from: usize, to: usize) {
        let row = &mut self.row;
        let mut rest = self.text[from..to].trim_start_matches(['\r', '\n']);
        row.offset = to - rest.len();
        row.place = Place::line(self.lines.line_at(row.offset));
        (row.damage, row.has_bare_quote) = (None, false);
        let mut padded = 0;
        let mut tight = 0;
        for (column, cell) in row.cells.iter().enumerate() {
            let after = if rest.starts_with('"') {
                after_quoted(rest, cell)
            } else {
                row.has_bare_quote |= cell.contains('"');
                if column > 0 && !cell.is_empty() {
                    *(if cell.starts_with(' ') {
                        &mut padded
                    } else {
                        &mut tight
                    }) += 1;
                }
                rest.strip_prefix(cell).ok_or(STRAY)
            };
            match after {
                Ok(after) => rest = after.strip_prefix(self.separator).unwrap_or(after),
                Err(problem) => {
                    row.damage = Some((Place::line(self.lines.line_at(to - rest.len())), column, problem));
                    break;
                }
            }
        }
        row.padding = if tight == 0 { padded } else { 0 };
    }
}

/// What follows `cell` in `text`, which must begin with exactly its quoted form.
fn after_quoted<'a>(text: &'a str, cell: &str) -> Result<&'a str, &'static str> {
    cell.split('"').try_fold(text, |rest, piece| {
        let rest = rest
            .strip_prefix('"')
            .and_then(|rest| rest.strip_prefix(piece))
            .ok_or(STRAY)?;
        rest.strip_prefix('"')
            .ok_or(if rest.is_empty() { UNCLOSED } else { STRAY })
    })
}

pub(super) fn padding_problem(separator: u8) -> String {
    let mark = char::from(separator).escape_default();
    format!(
        "has a space after each separator: --separator '{mark} ' drops those spaces, \
         and --separator '{mark}' keeps them as part of the values"
    )
}

/// Takes one space away after each separator outside quotes.
pub(super) fn without_padding(text: &str, separator: u8) -> Zeroizing<String> {
    let separator = char::from(separator);
    let mut tight = Zeroizing::new(String::with_capacity(text.len()));
    let mut in_quotes = false;
    let mut quote_counts = true;
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        tight.push(c);
        if c == '"' && (in_quotes || quote_counts) {
            (in_quotes, quote_counts) = (!in_quotes, true);
        } else if !in_quotes {
            quote_counts = [separator, '\r', '\n'].contains(&c);
            chars.next_if(|next| c == separator && *next == ' ');
        }
    }
    tight
}

/// KeePass 1 writes a quote as `\"`. If the table at `start` is CSV only when read so, this is it as CSV.
pub(super) fn with_doubled_quotes(text: &str, start: usize, separator: u8) -> Option<Zeroizing<String>> {
    let (above, table) = text.split_at(start);
    if !table.contains("\\\"") || is_strict_csv(text, start, separator, |cells, header| cells <= header) {
        return None;
    }
    let next_cell = format!("{}\"", char::from(separator));
    // The second reading is for a value that ends in a backslash, just before its closing quote.
    [false, true].into_iter().find_map(|may_close| {
        let mut pieces = table.split("\\\"");
        let mut rewritten = Zeroizing::new([above, pieces.next()?].concat());
        for after in pieces {
            let ends_cell =
                after.is_empty() || after.starts_with(['\r', '\n']) || after.starts_with(&next_cell);
            rewritten.extend([if may_close && ends_cell { "\\\"" } else { "\"\"" }, after]);
        }
        is_strict_csv(&rewritten, start, separator, |cells, header| cells == header).then_some(rewritten)
    })
}

fn is_strict_csv(text: &str, start: usize, separator: u8, width_fits: fn(usize, usize) -> bool) -> bool {
    let mut rows = Rows::new(text, start, separator);
    let mut header = None;
    loop {
        let Ok(row) = rows.next_raw() else { return false };
        let Some(row) = row else { return true };
        let header = *header.get_or_insert(row.cells.len());
        if row.damage.is_some() || row.has_bare_quote || !width_fits(row.cells.len(), header) {
            return false;
        }
    }
}
