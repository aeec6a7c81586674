//! One header and the rows below it. Most tables have only one section.

use super::mapping::{Mapping, Vocabulary};
use super::{Header, Row, filler, misplaced, padding_problem};
use crate::domain::text::MAX_LINE_CHARS;
use crate::transfer::entry::{
    Cell, CompanyIndex, Entry, company, configuration, login, without_formula_guard,
};
use crate::transfer::field::Field;
use crate::transfer::quirks::Quirks;
use crate::transfer::{CredentialState, Finding, Findings, Kind, Parsed, ReadOptions, Records};

/// The label of a cell that stands past the header's last column.
const PAST_HEADER: &str = "further cell";
const MERGED_COMPANY: &str = "has no company, though a row above has one. A merged cell is saved that way: \
                              --fill-down gives such rows the company above them";

pub struct Section<'a> {
    pub header: Header,
    pub kind: Kind,
    pub mapping: Mapping,
    /// How an older release took the columns, if that differs.
    older_mapping: Option<Mapping>,
    quirks: &'a dyn Quirks,
    options: &'a ReadOptions,
    /// `--map` picks a column by its number only in the first header.
    pub is_first: bool,
    /// What to do about entries without a name, if no column holds names.
    advice_on_names: Option<String>,
    fields_past_header: Option<&'static [Field]>,
    /// The last company that a row named. A heading counts for the rows below another header too.
    pub company_above: String,
    entries: usize,
    /// The bytes of the labels that were copied into `extra` so far.
    pub label_bytes: usize,
    pub labels_by_number: bool,
}

impl<'a> Section<'a> {
    pub fn new(
        header: Header,
        kind: Kind,
        is_first: bool,
        quirks: &'a dyn Quirks,
        options: &'a ReadOptions,
    ) -> Self {
        let mapping = Mapping::new(&header, kind, Vocabulary::Full(quirks), options);
        let mut older_mapping = None;
        let mut fields_past_header = None;
        if kind == Kind::Credentials {
            fields_past_header = quirks.fields_past_header(&header.keys);
        }
        if kind != Kind::Companies && mapping.has_uncommon_names() {
            older_mapping = Some(Mapping::new(&header, kind, Vocabulary::Common, options));
        }
        let mut advice_on_names = None;
        if !mapping.has(Field::Name) {
            advice_on_names = Some(match mapping.likely_name_column(&header) {
                Some(number) if is_first => {
                    format!("pick one by its header or number, as in --map {number}=name")
                }
                _ => "head one with `name`".to_owned(),
            });
        }
        Self {
            header,
            kind,
            mapping,
            older_mapping,
            quirks,
            options,
            is_first,
            advice_on_names,
            fields_past_header,
            company_above: String::new(),
            entries: 0,
            label_bytes: 0,
            labels_by_number: false,
        }
    }

    /// Refuses a header by which no entry can get a name, and warns of one without passwords.
    pub fn check_columns(&self, findings: &mut Findings) -> Result<(), Finding> {
        if let Some(advice) = &self.advice_on_names {
            let problem = format!("no column holds the names: {advice}");
            if !self.mapping.has(self.kind.stand_in_for_name()) {
                let problem = format!("{problem}. If this line is an entry, add a header above the entries");
                return Err(Finding::at(self.header.place, None, problem));
            }
            if self.kind == Kind::Credentials {
                findings.warn(self.header.place, None, problem);
            }
        }
        if self.is_first && !self.header.is_certain {
            let warning = "is taken for the header. In case it is an entry, its columns are shown by number";
            findings.warn(self.header.place, None, warning);
        }
        if self.kind != Kind::Credentials || self.mapping.has(Field::Password) {
            return Ok(());
        }
        if self
            .fields_past_header
            .is_some_and(|fields| fields.contains(&Field::Password))
        {
            let warning = "names no user name or password, so the first two cells past it are read as those";
            findings.warn(self.header.place, None, warning);
        } else {
            findings.warn_of_file("no column holds passwords: if one does, pass --map COLUMN=password");
        }
        Ok(())
    }

    /// From now on, unknown columns go by their number in `extra`.
    pub fn label_by_number(&mut self) {
        self.mapping.label_by_number();
        self.older_mapping = None;
        self.labels_by_number = true;
    }

    pub fn add(
        &mut self,
        row: &Row,
        companies: &mut CompanyIndex,
        parsed: &mut Parsed,
    ) -> Result<(), Finding> {
        let findings = &mut parsed.findings;
        if self.fields_past_header.is_none() && !self.header.is_wide_enough_for(row, findings) {
            return Ok(());
        }
        if self.kind == Kind::Credentials && self.options.separator.is_none() {
            check_padding(row, &self.header, findings)?;
        }
        let mut entry = self.mapping.entry_of(row);
        if let Some(fields) = self.fields_past_header {
            add_cells_past_header(row, &self.header, fields, &mut entry);
        }
        self.quirks.unpack(&mut entry);
        take_off_apostrophes(&mut entry, self.quirks, self.options, findings);

        if let Some(company) = entry.cell(Field::Company) {
            self.company_above.clear();
            // A longer name is refused anyway, and would be gone through again for each row below.
            self.company_above
                .extend(company.value.trim().chars().take(MAX_LINE_CHARS));
        }
        if let Some(reason) = filler::reason(row, &entry, self.kind, self.quirks, self.entries) {
            findings.warn(row.place, None, reason);
            // Only a heading names a company. `Total` or `(required)` in that column is none.
            if entry.has(Field::Company) && reason != filler::HEADING {
                self.company_above.clear();
            }
            return Ok(());
        }
        self.entries += 1;
        if has_swallowed_rows(&entry, &self.header, findings) {
            return Ok(());
        }
        let can_be_named = entry.has(self.kind.stand_in_for_name()) || self.quirks.allows_unnamed_entries();
        if let Some(advice) = &self.advice_on_names
            && !can_be_named
        {
            findings.fault(
                row.place,
                None,
                format!("has no name, and no column holds the names: {advice}"),
            );
            return Ok(());
        }
        let lacks_company = !entry.has(Field::Company) && !entry.has(Field::CompanyId);
        if lacks_company && !self.company_above.is_empty() {
            if self.options.fills_down {
                entry.cells.push(Cell {
                    field: Field::Company,
                    label: Field::Company.name(),
                    value: &self.company_above,
                });
            } else {
                findings.warn(row.place, None, MERGED_COMPANY);
            }
        }
        misplaced::warn(&entry, self.kind, findings);

        match self.kind {
            Kind::Credentials => {
                self.label_bytes += copied_label_bytes(&entry);
                login::add(&entry, self.quirks, companies, parsed);
            }
            Kind::Companies => {
                entry.warn_of_line_breaks(findings);
                company::add(&entry, &mut parsed.records);
            }
            Kind::Configurations => configuration::add(&entry, companies, parsed),
        }
        self.add_older_reading(row, &mut parsed.records);
        Ok(())
    }

    /// Lets a second import know the record that an older release made of this row, if that was right.
    fn add_older_reading(&mut self, row: &Row, records: &mut Records) {
        let Some(mapping) = &mut self.older_mapping else {
            return;
        };
        let entry = mapping.entry_of(row);
        let unheard = &mut Findings::default();
        if self.kind == Kind::Credentials
            && let Some(record) = records.credentials.last_mut()
        {
            let older = login::state_of(&entry, self.quirks, unheard);
            if older != record.current && is_same_login(&older, &record.current) {
                record.older_reading = Some(Box::new(older));
            }
        }
        if self.kind == Kind::Configurations
            && let Some(record) = records.configurations.last_mut()
        {
            let older = configuration::record_of(&entry, unheard);
            if older.name == record.name {
                record.older_reading = Some(Box::new(older));
            }
        }
    }
}

fn is_same_login(one: &CredentialState, other: &CredentialState) -> bool {
    let is_same = |key| one.fields.get(key) == other.fields.get(key);
    one.name == other.name && ["username", "password", "totp"].into_iter().all(is_same)
}

fn copied_label_bytes(entry: &Entry<'_>) -> usize {
    let in_extra = entry.cells.iter().filter(|cell| cell.field == Field::Extra);
    in_extra.map(|cell| cell.label.len()).sum()
}

fn add_cells_past_header<'a>(row: &'a Row, header: &Header, fields: &[Field], entry: &mut Entry<'a>) {
    for (position, value) in row.cells.iter().skip(header.labels.len()).enumerate() {
        if value.is_empty() {
            continue;
        }
        let field = fields.get(position).copied().filter(|field| !entry.has(*field));
        entry.cells.push(Cell {
            field: field.unwrap_or(Field::Extra),
            label: PAST_HEADER,
            value,
        });
    }
}

/// Takes off the `'` that guards a cell against formulas. In a secret it may be real, and stays unless the
/// operator says otherwise.
fn take_off_apostrophes(
    entry: &mut Entry<'_>,
    quirks: &dyn Quirks,
    options: &ReadOptions,
    findings: &mut Findings,
) {
    for cell in &mut entry.cells {
        let Some(bare) = without_formula_guard(cell.value) else {
            continue;
        };
        let is_login = matches!(cell.field, Field::Username | Field::Password);
        let may_be_secret = is_login || matches!(cell.field, Field::Totp | Field::Extra);
        if options.strips_apostrophes || (quirks.guards_against_formulas() && !may_be_secret) {
            cell.value = bare;
        } else if is_login {
            // The login's own warning names the row.
            findings.warn_of_file("--strip-apostrophes takes a leading ' before = + - @ off every value");
        } else if cell.field != Field::Ignore {
            let warning = "keeps its leading ', which may not belong to it: --strip-apostrophes takes it off";
            findings.warn(entry.place, Some(cell.label), warning);
        }
    }
}

/// Two stray quotes make one cell of the rows between them. As a name, their passwords would be stored unsealed.
fn has_swallowed_rows(entry: &Entry<'_>, header: &Header, findings: &mut Findings) -> bool {
    let separators_of_a_row = header.labels.len().clamp(2, 4) - 1;
    for cell in &entry.cells {
        if !cell.field.is_one_line() || !cell.value.trim().contains(['\r', '\n']) {
            continue;
        }
        if cell.value.matches(char::from(header.separator)).count() >= separators_of_a_row {
            let problem =
                "has a line break and separators, as if a stray quote joined rows: put it on one line";
            findings.fault(entry.place, Some(cell.label), problem);
            return true;
        }
    }
    false
}

/// A space after each separator may be padding or the start of a secret, and only the operator knows.
fn check_padding(row: &Row, header: &Header, findings: &mut Findings) -> Result<(), Finding> {
    if header.is_padded && row.padded_cells > 0 {
        return Err(Finding::at(row.place, None, padding_problem(header.separator)));
    }
    // Below a header without padding, one cell that starts with a space is nothing unusual.
    if row.padded_cells > 1 {
        let problem = padding_problem(header.separator);
        findings.warn(row.place, None, format!("{problem}, as was done"));
    }
    Ok(())
}
