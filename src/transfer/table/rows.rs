//! CSV rows with their line numbers.
//!
//! The `csv` crate never fails: it reads an unclosed quote to the end of the file, and `"a"b` as `ab`.
//! Either would alter a secret, so each row is checked against the text that it came from.

use csv::{Reader, ReaderBuilder, StringRecord};

use crate::transfer::decode::BYTE_ORDER_MARK;
use crate::transfer::lines::LineCounter;
use crate::transfer::{Finding, Findings, Place, check_record_count};

const MAX_COLUMNS: usize = 1000;
const UNCLOSED_QUOTE: &str = "opens a quote that is never closed";
const STRAY_QUOTE: &str =
    "has an unclosed quote, or text after the closing one: inside quotes, write a quote as \"\"";

#[derive(Default)]
pub struct Row {
    pub place: Place,
    /// The offset of its first byte.
    pub offset: usize,
    pub cells: StringRecord,
    pub damage: Option<Damage>,
    /// How many unquoted cells after the first start with a space. It is 0 unless all of them do.
    pub padded_cells: usize,
    /// Whether a cell holds a quote without standing in quotes.
    pub has_bare_quote: bool,
    /// Whether an empty line or row stands just above it.
    pub follows_gap: bool,
}

/// Where a row's cells stop being what the text says, and why.
#[derive(Clone, Copy)]
pub struct Damage {
    place: Place,
    column: usize,
    problem: &'static str,
}

impl Damage {
    /// The fault names the column by its label, or by its number if it has none.
    pub(super) fn to_fault(self, labels: &[String]) -> Finding {
        let number = (self.column + 1).to_string();
        let label = labels.get(self.column).unwrap_or(&number);
        Finding::at(self.place, Some(label), self.problem)
    }
}

impl Row {
    /// A row may stop short, and its missing cells count as empty.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }

    fn is_blank(&self) -> bool {
        self.damage.is_none() && self.cells.as_slice().trim().is_empty()
    }
}

pub struct Rows<'a> {
    text: &'a str,
    /// The offset in `text` at which `reader` began.
    start: usize,
    separator: char,
    reader: Reader<&'a [u8]>,
    lines: LineCounter<'a>,
    /// The row that was read last. Its memory is used again for the next.
    row: Row,
    rows_read: usize,
}

impl<'a> Rows<'a> {
    /// The rows from the byte `start` on.
    pub fn new(text: &'a str, start: usize, separator: u8) -> Self {
        // The `csv` crate would drop a mark itself, and its cells would then not match the text.
        let table = text[start..].trim_start_matches(BYTE_ORDER_MARK);
        let reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .from_reader(table.as_bytes());
        Self {
            text,
            start: text.len() - table.len(),
            separator: separator.into(),
            reader,
            lines: LineCounter::new(text),
            row: Row::default(),
            rows_read: 0,
        }
    }

    /// The next row that is not blank, damaged or not.
    pub fn next_row(&mut self) -> Result<Option<&Row>, Finding> {
        let mut has_passed_blank_row = false;
        while self.read_row()? {
            if self.row.is_blank() {
                has_passed_blank_row = true;
                continue;
            }
            self.row.follows_gap = has_passed_blank_row || ends_in_empty_line(&self.text[..self.row.offset]);
            // Leaving this row out of the count makes room for the header.
            check_record_count(self.rows_read)?;
            self.rows_read += 1;
            return Ok(Some(&self.row));
        }
        Ok(None)
    }

    /// Passes over damaged rows. They become faults, which name their column by `labels`.
    pub fn next_undamaged(
        &mut self,
        labels: &[String],
        findings: &mut Findings,
    ) -> Result<Option<&Row>, Finding> {
        while let Some(row) = self.next_row()? {
            match row.damage {
                Some(damage) => findings.faults.push(damage.to_fault(labels)),
                None => return Ok(Some(&self.row)),
            }
        }
        Ok(None)
    }

    /// Fills `self.row`, or returns false at the end of the text.
    fn read_row(&mut self) -> Result<bool, Finding> {
        let from = self.offset();
        let Ok(has_row) = self.reader.read_record(&mut self.row.cells) else {
            return Err(Finding::of_file("the file cannot be read as CSV"));
        };
        if !has_row {
            return Ok(false);
        }
        self.compare_with_text(from, self.offset());
        if self.row.cells.len() > MAX_COLUMNS {
            let problem = format!("has more than {MAX_COLUMNS} cells");
            return Err(Finding::at(self.row.place, None, problem));
        }
        Ok(true)
    }

    /// How far `reader` has come in `text`.
    fn offset(&self) -> usize {
        self.start + self.reader.position().byte() as usize
    }

    /// Walks through the row's cells and its text side by side, and notes in the row what it finds.
    fn compare_with_text(&mut self, from: usize, to: usize) {
        let row = &mut self.row;
        let mut rest = self.text[from..to].trim_start_matches(['\r', '\n']);
        row.offset = to - rest.len();
        row.place = Place::line(self.lines.line_at(row.offset));
        row.damage = None;
        row.has_bare_quote = false;
        row.padded_cells = 0;

        let mut has_unpadded_cell = false;
        for (column, cell) in row.cells.iter().enumerate() {
            let is_quoted = rest.starts_with('"');
            if !is_quoted && cell.contains('"') {
                row.has_bare_quote = true;
            }
            if !is_quoted && column > 0 && !cell.is_empty() {
                if cell.starts_with(' ') {
                    row.padded_cells += 1;
                } else {
                    has_unpadded_cell = true;
                }
            }
            match text_after_cell(rest, cell) {
                Ok(after) => rest = after.strip_prefix(self.separator).unwrap_or(after),
                Err(problem) => {
                    let place = Place::line(self.lines.line_at(to - rest.len()));
                    row.damage = Some(Damage {
                        place,
                        column,
                        problem,
                    });
                    break;
                }
            }
        }
        if has_unpadded_cell {
            row.padded_cells = 0;
        }
    }
}

fn ends_in_empty_line(text: &str) -> bool {
    let text = text.strip_suffix('\n').unwrap_or(text);
    let text = text.strip_suffix('\r').unwrap_or(text);
    text.ends_with(['\r', '\n'])
}

/// What follows `cell` in `text`, which must begin with exactly that cell, bare or in quotes.
fn text_after_cell<'a>(text: &'a str, cell: &str) -> Result<&'a str, &'static str> {
    if !text.starts_with('"') {
        return text.strip_prefix(cell).ok_or(STRAY_QUOTE);
    }
    // The cell `a"b` is written `"a""b"`, so each piece between its quotes stands in quotes of its own.
    let mut rest = text;
    for piece in cell.split('"') {
        rest = rest.strip_prefix('"').ok_or(STRAY_QUOTE)?;
        rest = rest.strip_prefix(piece).ok_or(STRAY_QUOTE)?;
        if rest.is_empty() {
            return Err(UNCLOSED_QUOTE);
        }
        rest = rest.strip_prefix('"').ok_or(STRAY_QUOTE)?;
    }
    Ok(rest)
}
