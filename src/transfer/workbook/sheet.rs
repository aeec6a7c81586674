//! A workbook's cells in memory. Only those that hold something take room, whatever size a sheet declares.

use zeroize::Zeroizing;

use crate::transfer::{Finding, MAX_FILE_BYTES, Part, Place};

pub const MAX_COLUMNS: u32 = 1000;

/// Rows and columns count from 0.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub row: u32,
    pub column: u32,
}

impl Position {
    /// The column as a spreadsheet heads it, such as `AB`.
    pub fn column_letters(self) -> String {
        let mut letters = String::new();
        let mut rest = u64::from(self.column) + 1;
        while rest > 0 {
            rest -= 1;
            letters.insert(0, char::from(b'A' + (rest % 26) as u8));
            rest /= 26;
        }
        letters
    }
}

/// A stretch of the text in a [`Store`]. Any number of cells may share one.
#[derive(Clone, Copy, Default)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }

    pub fn is_empty(self) -> bool {
        self.len() == 0
    }
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub position: Position,
    pub text: Span,
}

/// Cells that are shown as one, from the top left to the bottom right.
#[derive(Clone, Copy)]
pub struct Merge {
    pub first: Position,
    pub last: Position,
}

/// A warning about one cell.
pub struct Remark {
    pub position: Position,
    pub text: &'static str,
}

/// How many more bytes something may take. A few bytes of XML can stand for millions of cells.
pub struct Budget {
    bytes_left: usize,
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            bytes_left: MAX_FILE_BYTES as usize,
        }
    }
}

impl Budget {
    pub fn check(&self, bytes: usize) -> Result<(), Finding> {
        if bytes > self.bytes_left {
            let mebibytes = MAX_FILE_BYTES / (1024 * 1024);
            let problem = format!("the workbook's cells come to more than {mebibytes} MiB: split it");
            return Err(Finding::of_file(problem));
        }
        Ok(())
    }

    pub fn charge(&mut self, bytes: usize) -> Result<(), Finding> {
        self.check(bytes)?;
        self.bytes_left -= bytes;
        Ok(())
    }
}

/// The text of all cells of a workbook, one after another.
#[derive(Default)]
pub struct Store {
    text: Zeroizing<String>,
    pub budget: Budget,
}

impl Store {
    pub fn keep(&mut self, text: &str) -> Result<Span, Finding> {
        // The budget also keeps the offsets within 32 bits.
        self.budget.charge(text.len())?;
        let start = self.text.len() as u32;
        self.text.push_str(text);
        let end = self.text.len() as u32;
        Ok(Span { start, end })
    }

    pub fn text(&self, span: Span) -> &str {
        &self.text[span.start as usize..span.end as usize]
    }
}

#[derive(Default)]
pub struct Sheet {
    pub name: String,
    pub part: Part,
    /// A hidden sheet's cells are not read.
    pub is_hidden: bool,
    pub has_drawings: bool,
    /// In order of position, and none is empty.
    pub cells: Vec<Cell>,
    pub merges: Vec<Merge>,
    pub remarks: Vec<Remark>,
    /// Only those that hold something.
    pub hidden_rows: Vec<u32>,
}

impl Sheet {
    pub fn new(name: &str, is_hidden: bool, store: &mut Store) -> Result<Self, Finding> {
        store.budget.charge(size_of::<Self>() + name.len())?;
        Ok(Self {
            name: name.to_owned(),
            part: Part::sheet(name),
            is_hidden,
            ..Default::default()
        })
    }

    pub fn place_of(&self, row: u32) -> Place {
        Place::line(row as usize + 1).within(self.part)
    }

    pub fn text_at(&self, position: Position) -> Span {
        match self.cells.binary_search_by_key(&position, |cell| cell.position) {
            Ok(found) => self.cells[found].text,
            Err(_) => Span::default(),
        }
    }

    pub fn add_cell(&mut self, position: Position, text: Span, store: &mut Store) -> Result<(), Finding> {
        if text.is_empty() {
            return Ok(());
        }
        if position.column >= MAX_COLUMNS {
            let problem = format!("has a value beyond the first {MAX_COLUMNS} columns: remove it");
            let column = position.column_letters();
            return Err(Finding::at(self.place_of(position.row), Some(&column), problem));
        }
        if self.cells.last().is_some_and(|last| last.position >= position) {
            return Err(super::xml::damaged());
        }
        store.budget.charge(size_of::<Cell>())?;
        self.cells.push(Cell { position, text });
        Ok(())
    }

    pub fn add_merge(&mut self, merge: Merge, store: &mut Store) -> Result<(), Finding> {
        // Each of its columns is visited later, so a wide one costs more.
        let columns = merge.last.column.saturating_sub(merge.first.column);
        let cost = size_of::<Merge>() + columns.min(MAX_COLUMNS) as usize;
        store.budget.charge(cost)?;
        self.merges.push(merge);
        Ok(())
    }

    pub fn add_remark(
        &mut self,
        position: Position,
        text: &'static str,
        store: &mut Store,
    ) -> Result<(), Finding> {
        store.budget.charge(size_of::<Remark>() + size_of::<Place>())?;
        self.remarks.push(Remark { position, text });
        Ok(())
    }

    /// Call it after the row's cells were added.
    pub fn mark_row_as_hidden(&mut self, row: u32) {
        if self.cells.last().is_some_and(|last| last.position.row == row) {
            self.hidden_rows.push(row);
        }
    }
}
