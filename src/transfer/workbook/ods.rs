//! OpenDocument's `.ods`. One file holds all sheets, and each cell has its text as it is shown.

use std::collections::HashSet;

use super::numbers::{Number, Shown};
use super::remarks;
use super::sheet::{Cell, Merge, Position, Sheet, Store};
use super::xml::{Piece, Tag, Xml, append, damaged};
use crate::transfer::archive::Archive;
use crate::transfer::{Finding, check_record_count};

const MANIFEST: &str = "META-INF/manifest.xml";
const NO_WORKBOOK: &str = "the file is an OpenDocument file but no workbook: copy its table into a \
                           spreadsheet, and save that as .ods";
/// From here on, some programs show a number without a format as `1.23457E+11`.
const FIRST_SHORTENED_NUMBER: f64 = 1e11;

pub fn is_open_document(archive: &Archive<'_>) -> bool {
    archive.has(MANIFEST) && (archive.has("content.xml") || archive.has("encrypted-package"))
}

pub fn read(archive: &mut Archive<'_>, store: &mut Store) -> Result<Vec<Sheet>, Finding> {
    refuse_encrypted(Xml::open(archive, MANIFEST)?)?;
    let mut xml = Xml::open(archive, "content.xml")?;
    let mut sheets = Vec::new();
    let mut is_workbook = false;
    let mut style_name = String::new();
    let mut hiding_styles = HashSet::new();
    while let Some(piece) = xml.next()? {
        let Piece::Open(tag) = piece else { continue };
        match tag.name() {
            "style" => style_name = tag.attribute("name")?.unwrap_or_default().into_owned(),
            "table-properties" if tag.attribute("display")?.as_deref() == Some("false") => {
                hiding_styles.insert(std::mem::take(&mut style_name));
            }
            "spreadsheet" => is_workbook = true,
            // It holds copies of other files' tables.
            "dde-links" => xml.skip()?,
            "table" if is_workbook => {
                let style = tag.attribute("style-name")?;
                let is_hidden = style.is_some_and(|style| hiding_styles.contains(style.as_ref()));
                let name = tag.attribute("name")?.unwrap_or_default();
                let mut sheet = Sheet::new(&name, is_hidden, store)?;
                if is_hidden {
                    xml.skip()?;
                } else {
                    read_sheet(&mut xml, &mut sheet, store)?;
                }
                sheets.push(sheet);
            }
            _ => {}
        }
    }
    if !is_workbook {
        return Err(Finding::of_file(NO_WORKBOOK));
    }
    Ok(sheets)
}

fn refuse_encrypted(mut manifest: Xml<'_>) -> Result<(), Finding> {
    while let Some(piece) = manifest.next()? {
        if matches!(piece, Piece::Open(tag) if tag.name() == "encryption-data") {
            return Err(Finding::of_file(super::PROTECTED));
        }
    }
    Ok(())
}

fn read_sheet(xml: &mut Xml<'_>, sheet: &mut Sheet, store: &mut Store) -> Result<(), Finding> {
    let depth = xml.depth();
    let mut row: u32 = 0;
    while let Some(piece) = xml.next_within(depth)? {
        let Piece::Open(tag) = piece else { continue };
        match tag.name() {
            "shapes" => {
                sheet.has_drawings = true;
                xml.skip()?;
            }
            "table-row" => {
                let count = count_of(&tag, "number-rows-repeated")?;
                let is_hidden = tag
                    .attribute("visibility")?
                    .is_some_and(|state| state != "visible");
                let first_cell = sheet.cells.len();
                read_row(xml, row, sheet, store)?;
                if is_hidden {
                    sheet.mark_row_as_hidden(row);
                }
                repeat_row(first_cell, count, sheet, store)?;
                row = row.saturating_add(count);
            }
            _ => {}
        }
    }
    Ok(())
}

/// An attribute that counts rows, columns or spaces. Without it there is one.
fn count_of(tag: &Tag<'_>, attribute: &str) -> Result<u32, Finding> {
    let count: u64 = tag.number(attribute)?.unwrap_or(1);
    Ok(u32::try_from(count.max(1)).unwrap_or(u32::MAX))
}

/// Copies the cells from `first_cell` on, until their row is there `count` times.
fn repeat_row(first_cell: usize, count: u32, sheet: &mut Sheet, store: &mut Store) -> Result<(), Finding> {
    let originals = first_cell..sheet.cells.len();
    // A sheet often ends with an empty row that is repeated a million times.
    if originals.is_empty() {
        return Ok(());
    }
    check_record_count(count as usize)?;
    let bytes_per_row = originals.len() * size_of::<Cell>();
    store.budget.check(bytes_per_row.saturating_mul(count as usize))?;
    for distance in 1..count {
        for original in originals.clone() {
            let Cell { mut position, text } = sheet.cells[original];
            position.row = position.row.saturating_add(distance);
            sheet.add_cell(position, text, store)?;
        }
    }
    Ok(())
}

fn read_row(xml: &mut Xml<'_>, row: u32, sheet: &mut Sheet, store: &mut Store) -> Result<(), Finding> {
    let depth = xml.depth();
    let mut position = Position { row, column: 0 };
    while let Some(piece) = xml.next_within(depth)? {
        let Piece::Open(tag) = piece else { continue };
        if !matches!(tag.name(), "table-cell" | "covered-table-cell") {
            continue;
        }
        let count = count_of(&tag, "number-columns-repeated")?;
        if let Some(merge) = merge_from(position, &tag)? {
            sheet.add_merge(merge, store)?;
        }
        let value = Value::of(&tag)?;
        let content = Content::read(xml)?;
        sheet.has_drawings |= content.has_drawing;
        if content.has_comment {
            sheet.add_remark(position, remarks::COMMENT, store)?;
        }
        if let Some(address) = &content.link
            && remarks::hides_address(content.text.as_deref().unwrap_or_default(), address)
        {
            sheet.add_remark(position, remarks::LINK, store)?;
        }
        let shown = value.shown_as(content.text)?;
        add_cells(position, count, &shown, sheet, store)?;
        position.column = position.column.saturating_add(count);
    }
    Ok(())
}

/// Adds `count` equal cells side by side.
fn add_cells(
    first: Position,
    count: u32,
    shown: &Shown,
    sheet: &mut Sheet,
    store: &mut Store,
) -> Result<(), Finding> {
    if shown.text.is_empty() {
        return Ok(());
    }
    let text = store.keep(&shown.text)?;
    let mut position = first;
    for _ in 0..count {
        sheet.add_cell(position, text, store)?;
        if let Some(remark) = shown.remark {
            sheet.add_remark(position, remark, store)?;
        }
        position.column += 1;
    }
    Ok(())
}

fn merge_from(first: Position, cell: &Tag<'_>) -> Result<Option<Merge>, Finding> {
    let rows = count_of(cell, "number-rows-spanned")?;
    let columns = count_of(cell, "number-columns-spanned")?;
    let last = Position {
        row: first.row.saturating_add(rows - 1),
        column: first.column.saturating_add(columns - 1),
    };
    Ok((last != first).then_some(Merge { first, last }))
}

/// What a cell's tag says about it, beside the text that it shows.
enum Value {
    /// Nothing: the text is all there is.
    None,
    /// The text as it was typed, which a format may hide.
    Text(String),
    Number(String),
    /// A date, a time or a truth value.
    Other(String),
    Error,
    FormulaWithoutResult(String),
}

impl Value {
    fn of(cell: &Tag<'_>) -> Result<Self, Finding> {
        let mut value = Self::None;
        let mut formula = None;
        let mut has_type = false;
        for attribute in cell.attributes() {
            let (name, text) = attribute?;
            match name {
                // LibreOffice writes a second type, and only that one says `error`.
                "value-type" if text == "error" => return Ok(Self::Error),
                "value-type" => has_type = true,
                "value" => value = Self::Number(text.into_owned()),
                "string-value" if !text.is_empty() => value = Self::Text(text.into_owned()),
                "date-value" | "time-value" | "boolean-value" => value = Self::Other(text.into_owned()),
                "formula" => formula = Some(text),
                _ => {}
            }
        }
        // A formula that gives empty text has no type either, but it has a paragraph.
        if let Some(formula) = formula
            && !has_type
        {
            let without_prefix = formula.trim_start_matches("of:");
            return Ok(Self::FormulaWithoutResult(without_prefix.to_owned()));
        }
        Ok(value)
    }

    /// `text` is `None` if the cell has no paragraph.
    fn shown_as(self, text: Option<String>) -> Result<Shown, Finding> {
        let shown = match (self, text) {
            (Self::Text(typed), _) => Shown::surely(typed),
            (Self::Error, text) => Shown::with_remark(text.unwrap_or_default(), remarks::ERROR),
            (Self::Number(written), text) => {
                let number = Number::parse(&written).ok_or_else(damaged)?;
                show_number(number, text.unwrap_or_default().trim())
            }
            (Self::Other(written), None) => Shown::with_remark(written, remarks::UNKNOWN_FORMAT),
            (Self::Other(written), Some(text)) if !text.contains(char::is_alphanumeric) => {
                Shown::with_remark(written, remarks::HIDDEN_NUMBER)
            }
            (Self::FormulaWithoutResult(formula), None) => {
                Shown::with_remark(formula, remarks::NEVER_CALCULATED)
            }
            (_, text) => Shown::surely(text.unwrap_or_default()),
        };
        Ok(shown)
    }
}

fn show_number(number: Number<'_>, text: &str) -> Shown {
    if number.value.abs() >= FIRST_SHORTENED_NUMBER && text.contains("E+") {
        return number.plain();
    }
    number.shown_as(text.to_owned())
}

/// What stands inside a cell's element.
#[derive(Default)]
struct Content {
    /// `None` if it has no paragraph.
    text: Option<String>,
    link: Option<String>,
    has_comment: bool,
    has_drawing: bool,
}

impl Content {
    fn read(xml: &mut Xml<'_>) -> Result<Self, Finding> {
        let depth = xml.depth();
        let mut content = Self::default();
        while let Some(piece) = xml.next_within(depth)? {
            let Piece::Open(tag) = piece else { continue };
            match tag.name() {
                "p" | "h" => {
                    content.read_paragraph(xml)?;
                    continue;
                }
                "annotation" => content.has_comment = true,
                // The arrows that trace a formula.
                "detective" => {}
                _ => content.has_drawing = true,
            }
            xml.skip()?;
        }
        Ok(content)
    }

    fn read_paragraph(&mut self, xml: &mut Xml<'_>) -> Result<(), Finding> {
        if let Some(earlier) = &mut self.text {
            append(earlier, "\n")?;
        }
        let text = self.text.get_or_insert_default();
        let depth = xml.depth();
        while let Some(piece) = xml.next_within(depth)? {
            match piece {
                Piece::Text(part) => append(text, &part)?,
                Piece::Open(tag) => match tag.name() {
                    "s" => {
                        let spaces: u16 = tag.number("c")?.unwrap_or(1);
                        append(text, &" ".repeat(spaces.into()))?;
                    }
                    "tab" => append(text, "\t")?,
                    "line-break" => append(text, "\n")?,
                    "a" => self.link = tag.attribute("href")?.map(String::from),
                    "annotation" => {
                        self.has_comment = true;
                        xml.skip()?;
                    }
                    _ => {}
                },
                Piece::Close | Piece::Other => {}
            }
        }
        Ok(())
    }
}
