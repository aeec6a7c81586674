//! A sheet as standard CSV, which is what the table reader takes.

use zeroize::Zeroizing;

use super::remarks;
use super::sheet::{Budget, Merge, Position, Remark, Sheet, Span, Store};
use crate::transfer::{Finding, Place};

pub struct CsvText {
    pub text: Zeroizing<String>,
    /// The line on which each row starts, and the row's number in the sheet. Both count from 1.
    starts: Vec<(usize, usize)>,
    /// About the values that merged cells cover.
    pub remarks: Vec<Remark>,
}

impl CsvText {
    pub fn of(sheet: &Sheet, store: &Store, budget: &mut Budget) -> Result<Self, Finding> {
        // Measuring comes first, since one long string may stand in a million cells.
        let mut bytes = 0;
        let mut rows = ShownRows::new(sheet, store);
        while rows.advance().is_some() {
            let row_bytes = rows.most_bytes();
            budget.charge(row_bytes)?;
            bytes += row_bytes;
        }

        let mut text = Zeroizing::new(String::with_capacity(bytes));
        let mut starts = Vec::new();
        let mut line = 1;
        let mut next_row = 0;
        let mut rows = ShownRows::new(sheet, store);
        while let Some(row) = rows.advance() {
            // One empty line stands for any number of empty rows.
            if row > next_row {
                text.push('\n');
                line += 1;
            }
            starts.push((line, row as usize + 1));
            let start = text.len();
            rows.write(&mut text);
            line += count_line_ends(&text[start..]);
            next_row = row.saturating_add(1);
        }
        Ok(Self {
            text,
            starts,
            remarks: rows.remarks,
        })
    }

    /// Turns a line of the text into a row of the sheet.
    pub fn row_at(&self, place: Place) -> Place {
        let rows_begun = self.starts.partition_point(|(line, _)| *line <= place.line);
        match self.starts[..rows_begun].last() {
            Some((_, row)) => Place::line(*row),
            None => Place::default(),
        }
    }
}

/// `\r\n` is one line end, and so is either of its characters alone.
fn count_line_ends(text: &str) -> usize {
    let feeds = text.matches('\n').count();
    let returns = text.matches('\r').count();
    if returns == 0 {
        return feeds;
    }
    feeds + returns - text.matches("\r\n").count()
}

/// The rows that hold something, all of one width. A merged cell gives its value to each of its rows, in
/// its first column only: a user name must not become the password as well.
struct ShownRows<'a> {
    sheet: &'a Sheet,
    store: &'a Store,
    /// The position in the sheet's cells at which the next row starts.
    next_cell: usize,
    /// The merges that have not begun yet, with the earliest last.
    waiting: Vec<Merge>,
    /// For each column, the last merge that began in it, and that merge's value.
    covering: Vec<Option<(Merge, Span)>>,
    /// The current row.
    cells: Vec<Span>,
    remarks: Vec<Remark>,
}

impl<'a> ShownRows<'a> {
    fn new(sheet: &'a Sheet, store: &'a Store) -> Self {
        let last_column = sheet.cells.iter().map(|cell| cell.position.column).max();
        let width = last_column.map_or(0, |column| column as usize + 1);
        let mut waiting = sheet.merges.clone();
        waiting.sort_by_key(|merge| std::cmp::Reverse(merge.first));
        Self {
            sheet,
            store,
            next_cell: 0,
            waiting,
            covering: vec![None; width],
            cells: vec![Span::default(); width],
            remarks: Vec::new(),
        }
    }

    /// Goes to the next row, and says which that is.
    fn advance(&mut self) -> Option<u32> {
        let row = self.sheet.cells.get(self.next_cell)?.position.row;
        self.cells.fill(Span::default());
        while let Some(cell) = self.sheet.cells.get(self.next_cell)
            && cell.position.row == row
        {
            self.cells[cell.position.column as usize] = cell.text;
            self.next_cell += 1;
        }
        if !self.sheet.merges.is_empty() {
            self.begin_merges(row);
            self.apply_merges(row);
        }
        Some(row)
    }

    fn begin_merges(&mut self, row: u32) {
        while let Some(merge) = self.waiting.pop_if(|merge| merge.first.row <= row) {
            let value = self.sheet.text_at(merge.first);
            let end = self.covering.len().min(merge.last.column as usize + 1);
            for column in merge.first.column as usize..end {
                self.covering[column] = Some((merge, value));
            }
        }
    }

    fn apply_merges(&mut self, row: u32) {
        for (column, cell) in self.cells.iter_mut().enumerate() {
            let Some((merge, value)) = self.covering[column] else {
                continue;
            };
            if merge.last.row < row {
                continue;
            }
            let column = column as u32;
            if !cell.is_empty() && self.store.text(*cell) != self.store.text(value) {
                self.remarks.push(Remark {
                    position: Position { row, column },
                    text: remarks::COVERED,
                });
            }
            let is_first_column = column == merge.first.column;
            *cell = if is_first_column { value } else { Span::default() };
        }
    }

    /// What `write` adds at most, with an empty line before it.
    fn most_bytes(&self) -> usize {
        const QUOTES_AND_SEPARATOR: usize = 3;
        let mut bytes = 1;
        for cell in &self.cells {
            let doubled_quotes = self.store.text(*cell).matches('"').count();
            bytes += cell.len() + doubled_quotes + QUOTES_AND_SEPARATOR;
        }
        bytes
    }

    fn write(&self, text: &mut String) {
        for (column, cell) in self.cells.iter().enumerate() {
            if column > 0 {
                text.push(',');
            }
            // The cell `a"b` is written `"a""b"`, so each piece between its quotes gets quotes of its own.
            for piece in self.store.text(*cell).split('"') {
                text.push('"');
                text.push_str(piece);
                text.push('"');
            }
        }
        text.push('\n');
    }
}
