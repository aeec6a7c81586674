//! Excel's `.xlsx`: a list of sheets, a list of strings, a list of formats, and one file for each sheet.

mod links;
mod strings;
mod worksheet;

use std::collections::HashMap;

use ssfmt::DateSystem;

use self::links::Links;
use super::numbers::Format;
use super::sheet::{Sheet, Span, Store};
use super::xml::{Piece, Xml, damaged};
use crate::transfer::Finding;
use crate::transfer::archive::Archive;

/// Excel itself stops at about 65,000 styles.
const MAX_STYLES: usize = 1_000_000;
const BINARY: &str = "the file is a binary Excel workbook (.xlsb): save it as .xlsx";
const NO_WORKBOOK: &str = "the file is an Office document but no workbook: copy its table into a \
                           spreadsheet, and save that as .xlsx";

/// What all sheets of a workbook refer to.
#[derive(Default)]
struct Shared {
    strings: Vec<Span>,
    /// By their ids.
    formats: HashMap<u32, Format>,
    /// The id of each style's format.
    styles: Vec<u32>,
    /// Programs that cannot calculate ask for this, and some write 0 as each formula's result.
    asks_for_calculation: bool,
}

struct SheetList {
    /// Each sheet, still empty, with the id of the link to its file.
    sheets: Vec<(Sheet, String)>,
    date_system: DateSystem,
    asks_for_calculation: bool,
}

pub fn is_office_document(archive: &Archive<'_>) -> bool {
    archive.has("[Content_Types].xml") && archive.has("_rels/.rels")
}

pub fn read(archive: &mut Archive<'_>, store: &mut Store) -> Result<Vec<Sheet>, Finding> {
    let root_links = Links::of(archive, "", store)?;
    let path = root_links.file_of_kind("officeDocument").ok_or_else(damaged)?;
    if path.ends_with(".bin") {
        return Err(Finding::of_file(BINARY));
    }
    let list = read_sheet_list(Xml::open(archive, &path)?, store)?;
    let links = Links::of(archive, &path, store)?;

    let mut shared = Shared {
        asks_for_calculation: list.asks_for_calculation,
        ..Default::default()
    };
    // Some programs link to these two files even where they have none.
    if let Some(path) = links.file_of_kind("sharedStrings")
        && archive.has(&path)
    {
        shared.strings = strings::read_list(Xml::open(archive, &path)?, store)?;
    }
    if let Some(path) = links.file_of_kind("styles")
        && archive.has(&path)
    {
        read_styles(Xml::open(archive, &path)?, list.date_system, &mut shared, store)?;
    }

    let mut sheets = Vec::new();
    for (mut sheet, link_id) in list.sheets {
        if !sheet.is_hidden {
            let path = links.file_with_id(&link_id).ok_or_else(damaged)?;
            worksheet::read(archive, &path, &shared, &mut sheet, store)?;
        }
        sheets.push(sheet);
    }
    Ok(sheets)
}

fn read_sheet_list(mut xml: Xml<'_>, store: &mut Store) -> Result<SheetList, Finding> {
    let mut list = SheetList {
        sheets: Vec::new(),
        date_system: DateSystem::Date1900,
        asks_for_calculation: false,
    };
    while let Some(piece) = xml.next()? {
        let Piece::Open(tag) = piece else { continue };
        match tag.name() {
            "workbookPr" if tag.is_on("date1904")? => list.date_system = DateSystem::Date1904,
            "calcPr" => list.asks_for_calculation = tag.is_on("fullCalcOnLoad")?,
            "sheet" => {
                let is_hidden = tag.attribute("state")?.is_some_and(|state| state != "visible");
                let name = strings::unescape(tag.required("name")?.into_owned());
                let sheet = Sheet::new(&name, is_hidden, store)?;
                list.sheets.push((sheet, tag.required("id")?.into_owned()));
            }
            _ => {}
        }
    }
    if list.sheets.is_empty() {
        return Err(Finding::of_file(NO_WORKBOOK));
    }
    Ok(list)
}

fn read_styles(
    mut xml: Xml<'_>,
    date_system: DateSystem,
    shared: &mut Shared,
    store: &mut Store,
) -> Result<(), Finding> {
    /// About what a parsed format takes for each byte of its code, and besides.
    const COST_PER_BYTE: usize = 128;
    const COST_PER_FORMAT: usize = 1024;
    while let Some(piece) = xml.next()? {
        let Piece::Open(tag) = piece else { continue };
        match tag.name() {
            // These have the same elements, but no cell refers to them.
            "cellStyleXfs" | "dxfs" | "extLst" => xml.skip()?,
            "numFmt" => {
                let id = tag.number("numFmtId")?.ok_or_else(damaged)?;
                let code = tag.required("formatCode")?;
                store
                    .budget
                    .charge(COST_PER_FORMAT + code.len() * COST_PER_BYTE)?;
                shared.formats.insert(id, Format::parse(&code, date_system));
            }
            "xf" => shared.styles.push(tag.number("numFmtId")?.unwrap_or(0)),
            _ => {}
        }
        if shared.styles.len() > MAX_STYLES {
            return Err(damaged());
        }
    }
    for &id in &shared.styles {
        let built_in = || Format::built_in(id, date_system);
        shared.formats.entry(id).or_insert_with(built_in);
    }
    Ok(())
}

impl Shared {
    fn format_of_style(&self, style: usize) -> &Format {
        match self.styles.get(style) {
            Some(id) => &self.formats[id],
            // A workbook needs no styles at all.
            None if style == 0 => &Format::General,
            None => &Format::Unknown,
        }
    }
}
