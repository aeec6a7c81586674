//! The file of one of Excel's sheets.

use super::links::Links;
use super::{Shared, strings};
use crate::transfer::Finding;
use crate::transfer::archive::Archive;
use crate::transfer::workbook::numbers::{Number, Shown};
use crate::transfer::workbook::remarks;
use crate::transfer::workbook::sheet::{Merge, Position, Sheet, Store};
use crate::transfer::workbook::xml::{Piece, Tag, Xml, damaged};

pub fn read(
    archive: &mut Archive<'_>,
    path: &str,
    shared: &Shared,
    sheet: &mut Sheet,
    store: &mut Store,
) -> Result<(), Finding> {
    let links = Links::of(archive, path, store)?;
    let mut reader = SheetReader { shared, sheet, store };
    reader.read_sheet(Xml::open(archive, path)?, &links)?;
    if let Some(path) = links.file_of_kind("comments") {
        reader.read_comments(Xml::open(archive, &path)?)?;
    }
    Ok(())
}

/// What a cell's value stands for.
#[derive(Clone, Copy, PartialEq)]
enum ValueType {
    Number,
    /// A position in the list of strings.
    SharedString,
    Text,
    Boolean,
    Error,
    /// A date and time as ISO 8601 has it, which only a few programs write.
    Date,
}

impl ValueType {
    fn of(cell: &Tag<'_>) -> Result<Self, Finding> {
        match cell.attribute("t")?.as_deref() {
            None | Some("n") => Ok(Self::Number),
            Some("s") => Ok(Self::SharedString),
            Some("str" | "inlineStr") => Ok(Self::Text),
            Some("b") => Ok(Self::Boolean),
            Some("e") => Ok(Self::Error),
            Some("d") => Ok(Self::Date),
            Some(_) => Err(damaged()),
        }
    }
}

/// A cell as the file has it.
struct WrittenCell {
    position: Position,
    value_type: ValueType,
    style: usize,
    value: Option<String>,
    formula: Option<String>,
}

impl WrittenCell {
    fn read_content(&mut self, xml: &mut Xml<'_>) -> Result<(), Finding> {
        let depth = xml.depth();
        while let Some(piece) = xml.next_within(depth)? {
            let Piece::Open(tag) = piece else { continue };
            match tag.name() {
                "v" => self.value = Some(strings::unescape(xml.text()?)),
                "f" => self.formula = Some(xml.text()?),
                "is" => {
                    self.value = Some(strings::read_one(xml)?);
                    self.value_type = ValueType::Text;
                }
                _ => xml.skip()?,
            }
        }
        // Only text can be empty and still be a formula's result.
        if self.value_type != ValueType::Text {
            self.value.take_if(|value| value.trim().is_empty());
        }
        Ok(())
    }
}

struct SheetReader<'a> {
    shared: &'a Shared,
    sheet: &'a mut Sheet,
    store: &'a mut Store,
}

impl SheetReader<'_> {
    fn read_sheet(&mut self, mut xml: Xml<'_>, links: &Links) -> Result<(), Finding> {
        let mut next_row = 0;
        while let Some(piece) = xml.next()? {
            let Piece::Open(tag) = piece else { continue };
            match tag.name() {
                "row" => {
                    let row = match tag.number::<u32>("r")? {
                        Some(number) => number.checked_sub(1).ok_or_else(damaged)?,
                        None => next_row,
                    };
                    let is_hidden = tag.is_on("hidden")?;
                    self.read_row(&mut xml, row)?;
                    if is_hidden {
                        self.sheet.mark_row_as_hidden(row);
                    }
                    next_row = row.saturating_add(1);
                }
                "mergeCell" => {
                    let merge = parse_range(&tag.required("ref")?).ok_or_else(damaged)?;
                    self.sheet.add_merge(merge, self.store)?;
                }
                "hyperlink" => self.check_link(&tag, links)?,
                "drawing" | "oleObject" => self.sheet.has_drawings = true,
                "extLst" => xml.skip()?,
                _ => {}
            }
        }
        Ok(())
    }

    fn read_row(&mut self, xml: &mut Xml<'_>, row: u32) -> Result<(), Finding> {
        let depth = xml.depth();
        let mut position = Position { row, column: 0 };
        while let Some(piece) = xml.next_within(depth)? {
            let Piece::Open(tag) = piece else { continue };
            if tag.name() != "c" {
                continue;
            }
            if let Some(reference) = tag.attribute("r")? {
                position = parse_position(&reference).ok_or_else(damaged)?;
            }
            let mut cell = WrittenCell {
                position,
                value_type: ValueType::of(&tag)?,
                style: tag.number("s")?.unwrap_or(0),
                value: None,
                formula: None,
            };
            cell.read_content(xml)?;
            self.add(cell)?;
            position.column = position.column.saturating_add(1);
        }
        Ok(())
    }

    fn add(&mut self, cell: WrittenCell) -> Result<(), Finding> {
        let Some(value) = cell.value else {
            let Some(formula) = cell.formula else {
                return Ok(());
            };
            // Some programs take any text that starts with `=` for a formula, a password included.
            let shown = Shown::with_remark(format!("={formula}"), remarks::NEVER_CALCULATED);
            return self.add_shown(cell.position, shown);
        };
        let may_be_placeholder = self.shared.asks_for_calculation && cell.formula.is_some() && value == "0";
        let shown = match cell.value_type {
            ValueType::SharedString => {
                let number: usize = value.trim().parse().map_err(|_| damaged())?;
                let text = self.shared.strings.get(number).ok_or_else(damaged)?;
                return self.sheet.add_cell(cell.position, *text, self.store);
            }
            ValueType::Number if may_be_placeholder => Shown::with_remark(value, remarks::PLACEHOLDER_RESULT),
            ValueType::Number => {
                let number = Number::parse(&value).ok_or_else(damaged)?;
                self.shared.format_of_style(cell.style).show(number)
            }
            ValueType::Text => Shown::surely(value),
            ValueType::Boolean if matches!(value.trim(), "1" | "true") => Shown::surely("TRUE".to_owned()),
            ValueType::Boolean => Shown::surely("FALSE".to_owned()),
            ValueType::Error => Shown::with_remark(value, remarks::ERROR),
            ValueType::Date => {
                let date = value.trim_end_matches("T00:00:00").to_owned();
                Shown::with_remark(date, remarks::UNKNOWN_FORMAT)
            }
        };
        self.add_shown(cell.position, shown)
    }

    fn add_shown(&mut self, position: Position, shown: Shown) -> Result<(), Finding> {
        if let Some(remark) = shown.remark {
            self.sheet.add_remark(position, remark, self.store)?;
        }
        let text = self.store.keep(&shown.text)?;
        self.sheet.add_cell(position, text, self.store)
    }

    fn check_link(&mut self, tag: &Tag<'_>, links: &Links) -> Result<(), Finding> {
        // A link without an id leads to another cell.
        let Some(id) = tag.attribute("id")? else {
            return Ok(());
        };
        let address = links.target(&id).unwrap_or_default();
        let range = parse_range(&tag.required("ref")?).ok_or_else(damaged)?;
        let text = self.store.text(self.sheet.text_at(range.first));
        if remarks::hides_address(text, address) {
            self.sheet.add_remark(range.first, remarks::LINK, self.store)?;
        }
        Ok(())
    }

    fn read_comments(&mut self, mut xml: Xml<'_>) -> Result<(), Finding> {
        while let Some(piece) = xml.next()? {
            if let Piece::Open(tag) = piece
                && tag.name() == "comment"
            {
                let range = parse_range(&tag.required("ref")?).ok_or_else(damaged)?;
                self.sheet.add_remark(range.first, remarks::COMMENT, self.store)?;
            }
        }
        Ok(())
    }
}

/// Such as `A2:B7`, or `A2` alone.
fn parse_range(text: &str) -> Option<Merge> {
    let (first, last) = text.split_once(':').unwrap_or((text, text));
    Some(Merge {
        first: parse_position(first)?,
        last: parse_position(last)?,
    })
}

/// Such as `AB12`.
fn parse_position(text: &str) -> Option<Position> {
    let letter_count = text.bytes().take_while(u8::is_ascii_uppercase).count();
    let (letters, digits) = text.split_at(letter_count);
    let mut column_number: u32 = 0;
    for letter in letters.bytes() {
        let value = u32::from(letter - b'A') + 1;
        column_number = column_number.checked_mul(26)?.checked_add(value)?;
    }
    let row_number: u32 = digits.parse().ok()?;
    Some(Position {
        row: row_number.checked_sub(1)?,
        column: column_number.checked_sub(1)?,
    })
}
