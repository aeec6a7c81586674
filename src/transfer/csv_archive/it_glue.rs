//! IT Glue's export: its organizations, configurations and passwords, which refer to each other by id.

use std::collections::HashMap;

use super::{CsvFile, file_name, warn_of_unread};
use crate::transfer::archive::Archive;
use crate::transfer::bundle::{self, Bundle};
use crate::transfer::findings::printable;
use crate::transfer::table::Header;
use crate::transfer::{Finding, Findings, Kind, Parsed, Place, Product, ReadOptions, aliases};

/// The files that have a place here, in the order in which they are read.
const TABLES: &[(&str, Kind)] = &[
    ("organizations", Kind::Companies),
    ("configurations", Kind::Configurations),
    ("passwords", Kind::Credentials),
];
/// What lies in these folders was uploaded by people, whatever its name.
const UPLOAD_FOLDERS: &[&str] = &["attachments", "documents"];

struct Table<'a> {
    path: &'a str,
    /// As in `TABLES`, and in the paths of attachments.
    name: &'static str,
    kind: Kind,
    file: CsvFile,
}

/// What the tables say about each other.
#[derive(Default)]
struct References {
    /// The places of the rows, by their table's name and their id.
    rows: HashMap<(&'static str, String), Vec<Place>>,
    /// The id of the configuration that the password at each place belongs to.
    owners: HashMap<Place, String>,
}

/// `None` if the archive is not IT Glue's.
pub fn read(
    archive: &mut Archive<'_>,
    paths: &[String],
    options: &ReadOptions,
) -> Result<Option<Parsed>, Finding> {
    let tables = find_tables(archive, paths, options)?;
    if !tables.iter().any(|table| is_from_it_glue(table, options)) {
        return Ok(None);
    }
    if options.kind.is_some() {
        return Err(Finding::of_file(
            "IT Glue's archive says what its rows are: leave out --kind",
        ));
    }

    let mut bundle = Bundle::new(options, tables.len());
    let mut references = References::default();
    for table in &tables {
        let in_table = |fault| bundle::locate_finding(fault, &|place| place.within(table.file.part));
        let header = header_of(table, options).map_err(in_table)?;
        let mut options = bundle.options_fitting(&header, table.kind);
        options.kind = Some(table.kind);
        options.source = Some(Product::ItGlue);
        table.file.add_to(&mut bundle, &options)?;
        references.collect(table, &header).map_err(in_table)?;
    }
    let mut parsed = bundle.finish()?;
    references.link_passwords(&mut parsed);
    for path in paths {
        if !tables.iter().any(|table| table.path == path) {
            references.warn_of_file(path, &mut parsed.findings);
        }
    }
    if !tables.iter().any(|table| table.kind == Kind::Credentials) {
        let warning = "the archive has no passwords: if it should, export again and include them";
        parsed.findings.warn_of_file(warning);
    }
    Ok(Some(parsed))
}

fn find_tables<'a>(
    archive: &mut Archive<'_>,
    paths: &'a [String],
    options: &ReadOptions,
) -> Result<Vec<Table<'a>>, Finding> {
    let mut tables = Vec::new();
    for &(name, kind) in TABLES {
        let wanted = format!("{name}.csv");
        for path in paths {
            let is_upload = path.split('/').any(|step| UPLOAD_FOLDERS.contains(&step));
            if is_upload || !file_name(path).eq_ignore_ascii_case(&wanted) {
                continue;
            }
            let bytes = archive.read(path)?;
            if !bytes.trim_ascii().is_empty() {
                let file = CsvFile::decode(path, &bytes, options)?;
                tables.push(Table {
                    path,
                    name,
                    kind,
                    file,
                });
            }
        }
    }
    Ok(tables)
}

fn header_of(table: &Table<'_>, options: &ReadOptions) -> Result<Header, Finding> {
    let mut options = options.clone();
    options.kind = Some(table.kind);
    Header::find(&table.file.text, &options)
}

fn is_from_it_glue(table: &Table<'_>, options: &ReadOptions) -> bool {
    let Ok(header) = header_of(table, options) else {
        return false;
    };
    Product::of_header(&header.keys, options.source) == Product::ItGlue
}

impl References {
    fn collect(&mut self, table: &Table<'_>, header: &Header) -> Result<(), Finding> {
        let column_of = |wanted: &str| header.keys.iter().position(|key| key == wanted);
        let id_column = column_of("id");
        let owner_type_column = column_of("resourcetype");
        let owner_id_column = column_of("resourceid");

        let mut rows = header.rows_below(&table.file.text)?;
        while let Some(row) = rows.next_row()? {
            let place = row.place.within(table.file.part);
            let cell = |column: Option<usize>| column.map_or("", |column| row.cell(column).trim());
            let id = cell(id_column);
            if !id.is_empty() {
                self.rows
                    .entry((table.name, id.to_owned()))
                    .or_default()
                    .push(place);
            }
            let owner_type = aliases::key(cell(owner_type_column));
            if owner_type == "configuration" || owner_type == "configurations" {
                self.owners.insert(place, cell(owner_id_column).to_owned());
            }
        }
        Ok(())
    }

    /// The place of the one row with this id.
    fn place_of(&self, table_name: &'static str, id: &str) -> Option<Place> {
        match self.rows.get(&(table_name, id.to_owned()))?.as_slice() {
            [only] => Some(*only),
            _ => None,
        }
    }

    fn link_passwords(&self, parsed: &mut Parsed) {
        let configurations = &parsed.records.configurations;
        let mut positions = HashMap::new();
        for (position, configuration) in configurations.iter().enumerate() {
            positions.insert(configuration.place, position);
        }
        for credential in &mut parsed.records.credentials {
            let Some(id) = self.owners.get(&credential.place) else {
                continue;
            };
            let place = self.place_of("configurations", id);
            let Some(&position) = place.and_then(|place| positions.get(&place)) else {
                let warning =
                    "belongs to a configuration that the archive lacks or has twice, so it is not linked";
                parsed.findings.warn(credential.place, None, warning);
                continue;
            };
            if configurations[position].company != credential.company {
                let warning = "belongs to a configuration of another organization, so it is not linked";
                parsed.findings.warn(credential.place, None, warning);
                continue;
            }
            credential.current.configuration = Some(position);
        }
    }

    /// Names a file that is not imported, at the entry that it is attached to if there is one.
    fn warn_of_file(&self, path: &str, findings: &mut Findings) {
        let Some(place) = self.owner_of_attachment(path) else {
            warn_of_unread(path, findings);
            return;
        };
        let name = printable(file_name(path));
        findings.warn(
            place,
            None,
            format!("has the attachment `{name}`, which is not imported"),
        );
    }

    /// An attachment has a path such as `attachments/passwords/17/key.pem`.
    fn owner_of_attachment(&self, path: &str) -> Option<Place> {
        let mut steps = path.split('/').skip_while(|step| *step != "attachments").skip(1);
        let folder = steps.next()?;
        let (table_name, _) = TABLES.iter().find(|(name, _)| *name == folder)?;
        self.place_of(table_name, steps.next()?)
    }
}
