//! Workbooks. `xlsx/` and `ods.rs` read the cells as they are shown, and each sheet then goes to the table
//! reader as CSV.
//!
//! The XML is read here, not by `calamine`. That crate gives an `.ods` cell's value without its format,
//! builds each `.ods` sheet as a full grid, and unpacks the archive itself, outside of our budget.

mod csv_text;
mod numbers;
mod ods;
mod remarks;
mod sheet;
mod xlsx;
mod xml;

use self::csv_text::CsvText;
use self::sheet::{Budget, Sheet, Store};
use super::archive::Archive;
use super::bundle::{self, Bundle};
use super::products::{keeper, ttscm};
use super::table::{self, Header};
use super::{Finding, Findings, Parsed, Place, Product, ReadOptions, Separator, aliases};

const PROTECTED: &str = "the workbook is protected by a password: open it, save a copy without the \
                         password, and delete that copy after the import";
const LEGACY: &str = "the file is an Excel 97-2003 workbook (.xls): open it, and save it as .xlsx";

/// The names that a new sheet gets in several languages, and those that only say what a sheet holds.
const NAMES_OF_NO_COMPANY: &str = "sheet table tabelle feuil feuille hoja blad foglio planilha folha arkusz ark \
                                   list лист passwords credentials logins accounts devices configurations assets \
                                   servers workstations computers printers network wifi wlan email websites \
                                   licenses licences software hardware inventory data misc other general \
                                   passwörter kennwörter zugangsdaten zugänge geräte server drucker netzwerk \
                                   motsdepasse identifiants appareils serveurs réseau contraseñas credenciales \
                                   dispositivos equipos servidores wachtwoorden apparaten netwerk";

pub fn is_workbook(archive: &Archive<'_>) -> bool {
    xlsx::is_office_document(archive) || ods::is_open_document(archive)
}

/// Old workbooks and encrypted ones are both "compound files", and differ in the names of their parts.
pub fn refuse_compound_file(bytes: &[u8]) -> Result<(), Finding> {
    if !bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Ok(());
    }
    for (part_name, problem) in [("EncryptedPackage", PROTECTED), ("Workbook", LEGACY)] {
        let wanted: Vec<u8> = part_name.encode_utf16().flat_map(u16::to_le_bytes).collect();
        // Each part is described in 128 bytes, which start with its name.
        if bytes.chunks(128).any(|chunk| chunk.starts_with(&wanted)) {
            return Err(Finding::of_file(problem));
        }
    }
    Ok(())
}

pub fn read(archive: &mut Archive<'_>, options: &ReadOptions) -> Result<Parsed, Finding> {
    let mut store = Store::default();
    let mut sheets = if ods::is_open_document(archive) {
        ods::read(archive, &mut store)?
    } else {
        xlsx::read(archive, &mut store)?
    };
    let filled_count = sheets.iter().filter(|sheet| !sheet.cells.is_empty()).count();
    let hidden_count = sheets.iter().filter(|sheet| sheet.is_hidden).count();
    if filled_count == 0 {
        return Err(Finding::of_file(
            "the workbook has no visible sheet that holds something",
        ));
    }
    let sheets_are_companies = filled_count + hidden_count > 1 && !options.has_company;

    let mut options = options.clone();
    options.separator = Some(Separator {
        byte: b',',
        is_padded: false,
    });
    let mut bundle = Bundle::new(&options, filled_count);
    let mut budget = Budget::default();
    for sheet in &mut sheets {
        warn_of_sheet(sheet, bundle.findings());
        if sheet.cells.is_empty() {
            continue;
        }
        let csv = CsvText::of(sheet, &store, &mut budget)?;
        sheet.cells = Vec::new();
        let locate = |place| csv.row_at(place).within(sheet.part);
        let Some(options) = bundle.options_for(&sheet.name, &csv.text, &locate) else {
            continue;
        };
        let mut parsed =
            read_sheet(sheet, &csv, &options).map_err(|fault| bundle::locate_finding(fault, &locate))?;
        bundle::locate_all(&mut parsed, &locate);
        if sheets_are_companies {
            name_company_after(sheet, &mut parsed);
        }
        bundle.add(sheet.part, parsed)?;
        warn_of_cells(sheet, &csv, bundle.findings());
    }
    bundle.finish()
}

/// No product's dialect of CSV applies, because the text is our own.
fn read_sheet(sheet: &Sheet, csv: &CsvText, options: &ReadOptions) -> Result<Parsed, Finding> {
    let mut parsed = Parsed::default();
    if options.source == Some(Product::Keeper) {
        keeper::read(&csv.text, options, &mut parsed)?;
        return Ok(parsed);
    }
    let mut header = Header::find(&csv.text, options)?;
    // Some messages have the header's place in their text.
    header.place = csv.row_at(header.place).within(sheet.part);
    parsed.source = Product::of_header(&header.keys, options.source);
    for place in &header.lines_above {
        let warning = "stands above the header, and is not imported";
        parsed.findings.warn(*place, None, warning);
    }
    for merge in &sheet.merges {
        let place = sheet.place_of(merge.first.row);
        if merge.last.column > merge.first.column && place.line > header.place.line {
            let warning = "is merged with the cells to its right, and counts for this column only";
            parsed
                .findings
                .warn(place, Some(&merge.first.column_letters()), warning);
        }
    }
    let rows = header.rows_below(&csv.text)?;
    if parsed.source == Product::Ttscm {
        options.refuse_layout_flags("a ttscm export")?;
        ttscm::read_csv(&header, rows, &mut parsed)?;
    } else {
        table::read(&header, rows, parsed.source.quirks(), options, &mut parsed)?;
    }
    Ok(parsed)
}

/// Only where no row names a company. Beside rows that do, a row without one is a slip.
fn name_company_after(sheet: &Sheet, parsed: &mut Parsed) {
    let [company] = parsed.records.companies.as_mut_slice() else {
        return;
    };
    if !company.is_mention || company.name.is_some() || company.external_id.is_some() {
        return;
    }
    let place = Place::default().within(sheet.part);
    let key = aliases::key(&sheet.name);
    let without_number = key.trim_end_matches(|character: char| character.is_ascii_digit());
    if NAMES_OF_NO_COMPANY
        .split_whitespace()
        .any(|name| name == without_number)
    {
        let warning = "its name is not taken for a company's: rename the sheet, or pass --company";
        parsed.findings.warn(place, None, warning);
        return;
    }
    company.name = Some(sheet.name.trim().to_owned());
    let warning = "has no company column, so the sheet's name is taken as the company";
    parsed.findings.warn(place, None, warning);
}

fn warn_of_sheet(sheet: &Sheet, findings: &mut Findings) {
    let place = Place::default().within(sheet.part);
    if sheet.is_hidden {
        // A warning shows only so many places, and each hidden sheet is to be named.
        findings.warn_of_file(format!(
            "{place} is hidden, and is not imported: unhide it to import it"
        ));
    }
    if sheet.has_drawings {
        findings.warn(
            place,
            None,
            "has pictures, charts or text boxes, which are not imported",
        );
    }
}

fn warn_of_cells(sheet: &Sheet, csv: &CsvText, findings: &mut Findings) {
    for remark in sheet.remarks.iter().chain(&csv.remarks) {
        let place = sheet.place_of(remark.position.row);
        findings.warn(place, Some(&remark.position.column_letters()), remark.text);
    }
    for row in &sheet.hidden_rows {
        findings.warn(
            sheet.place_of(*row),
            None,
            "is hidden or filtered out, and is read all the same",
        );
    }
}
