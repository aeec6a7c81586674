//! Makes one import of several tables: the sheets of a workbook, or the CSV files of an archive.

use std::collections::{HashMap, HashSet};

use super::field::Field;
use super::table::Header;
use super::{
    ColumnChoice, CompanyRecord, Finding, Findings, Kind, Parsed, Part, Place, Product, ReadOptions, aliases,
    check_record_count, company_key,
};

/// Turns a place in a table's text into a place in the whole file.
pub type Locate<'a> = &'a dyn Fn(Place) -> Place;

/// Parts of the words by which a list of companies differs from a list of people or of sites.
const COMPANY_WORDS: &[&str] = &[
    "compan",
    "client",
    "customer",
    "organi",
    "firm",
    "kunde",
    "klant",
    "bedrij",
    "sociét",
    "entreprise",
    "empresa",
];
const NO_COMPANY_LIST: &str = "it may list people or sites: if it lists companies, name it Companies";
/// Without a header, nothing shows which of the tables is Keeper's.
const KEEPER_AMONG_TABLES: &str = "--format keeper reads one table, and the file has several: save Keeper's as a \
                                   file of its own";

pub struct Bundle<'a> {
    options: &'a ReadOptions,
    has_several_tables: bool,
    tables_added: usize,
    whole: Parsed,
    /// The position of each company that rows only name, by its name's key and its external id.
    mentions: HashMap<(Option<String>, Option<String>), usize>,
    /// The positions of the `--map` choices that fitted some table.
    used_choices: HashSet<usize>,
    /// Why the first table that was left out could not be read.
    first_refusal: Option<Finding>,
}

impl<'a> Bundle<'a> {
    pub fn new(options: &'a ReadOptions, table_count: usize) -> Self {
        Self {
            options,
            has_several_tables: table_count > 1,
            tables_added: 0,
            whole: Parsed::default(),
            mentions: HashMap::new(),
            used_choices: HashSet::new(),
            first_refusal: None,
        }
    }

    pub fn findings(&mut self) -> &mut Findings {
        &mut self.whole.findings
    }

    /// The options that apply to one table. `None` if it is left out, as a sheet of instructions is.
    pub fn options_for(&mut self, name: &str, text: &str, locate: Locate<'_>) -> Option<ReadOptions> {
        if !self.has_several_tables {
            self.used_choices.extend(0..self.options.choices.len());
            return Some(self.options.clone());
        }
        match self.recognise(name, text) {
            Ok((header, kind)) => Some(self.options_fitting(&header, kind)),
            Err(refusal) => {
                self.leave_out(refusal, locate);
                None
            }
        }
    }

    /// The options, less each `--map` that is meant for another table.
    pub fn options_fitting(&mut self, header: &Header, kind: Kind) -> ReadOptions {
        let mut options = self.options.clone();
        options.choices.clear();
        for (position, choice) in self.options.choices.iter().enumerate() {
            if fits(choice, header, kind, self.has_several_tables) {
                self.used_choices.insert(position);
                options.choices.push(choice.clone());
            }
        }
        options
    }

    pub fn leave_out(&mut self, refusal: Finding, locate: Locate<'_>) {
        let table = locate(Place::default());
        let warning = format!("{table} is not imported: {}", refusal.text);
        self.whole.findings.warn_of_file(warning);
        self.first_refusal.get_or_insert(locate_finding(refusal, locate));
    }

    fn recognise(&self, name: &str, text: &str) -> Result<(Header, Kind), Finding> {
        if self.options.source == Some(Product::Keeper) {
            return Err(Finding::of_file(KEEPER_AMONG_TABLES));
        }
        let header = Header::find(text, self.options)?;
        let kind = header.kind()?;
        if kind == Kind::Companies && self.options.kind.is_none() && !lists_companies(name, &header) {
            return Err(Finding::of_file(NO_COMPANY_LIST));
        }
        Ok((header, kind))
    }

    /// Adds a table whose places are those in the whole file already.
    pub fn add(&mut self, part: Part, table: Parsed) -> Result<(), Finding> {
        if table.source == Product::Ttscm && self.has_several_tables {
            let problem = "is a ttscm export, which cannot be mixed with other tables: import it by itself";
            return Err(Finding::at(Place::default().within(part), None, problem));
        }
        if self.tables_added == 0 {
            self.whole.source = table.source;
        } else if self.whole.source != table.source {
            self.whole.source = Product::Spreadsheet;
        }
        self.tables_added += 1;
        self.add_columns(part, table.columns);
        self.add_findings(table.findings);

        let mut records = table.records;
        let mut company_positions = Vec::new();
        for company in records.companies {
            company_positions.push(self.add_company(company));
        }
        for configuration in &mut records.configurations {
            configuration.company = company_positions[configuration.company];
        }
        for credential in &mut records.credentials {
            credential.company = company_positions[credential.company];
        }
        // Only our own export has types, or credentials that are linked already, and it stands alone.
        let whole = &mut self.whole.records;
        whole.lacks_secrets |= records.lacks_secrets;
        whole.types.extend(records.types);
        whole.configurations.extend(records.configurations);
        if whole.credentials.is_empty() {
            // Taking the list over saves a copy of it.
            whole.credentials = records.credentials;
        } else {
            whole.credentials.extend(records.credentials);
        }
        check_record_count(whole.companies.len())?;
        check_record_count(whole.configurations.len() + whole.credentials.len())
    }

    fn add_company(&mut self, company: CompanyRecord) -> usize {
        let companies = &mut self.whole.records.companies;
        if company.is_mention {
            let name_key = company.name.as_deref().map(company_key);
            let mention = (name_key, company.external_id.clone());
            if let Some(&position) = self.mentions.get(&mention) {
                return position;
            }
            self.mentions.insert(mention, companies.len());
        }
        companies.push(company);
        companies.len() - 1
    }

    fn add_columns(&mut self, part: Part, columns: Vec<(String, String)>) {
        for (label, mut destination) in columns {
            // Another table may have a column of this name that is imported.
            if self.has_several_tables && destination == "not imported" {
                destination = format!("not imported from {}", Place::default().within(part));
            }
            let column = (label, destination);
            if !self.whole.columns.contains(&column) {
                self.whole.columns.push(column);
            }
        }
    }

    fn add_findings(&mut self, findings: Findings) {
        self.whole.findings.faults.extend(findings.faults);
        for warning in findings.warnings {
            for place in warning.places {
                self.whole
                    .findings
                    .warn(place, warning.column.as_deref(), &warning.text);
            }
        }
    }

    pub fn finish(self) -> Result<Parsed, Finding> {
        if let Some(refusal) = self.first_refusal
            && self.tables_added == 0
        {
            return Err(refusal);
        }
        for (position, choice) in self.options.choices.iter().enumerate() {
            if !self.used_choices.contains(&position) {
                let flag = format!("--map {}={}", choice.column, choice.field);
                let problem = format!(
                    "{flag}: no table has both such a column and such a field. A number counts only for a \
                     table whose header leaves that open, so give the column's header"
                );
                return Err(Finding::of_file(problem));
            }
        }
        Ok(self.whole)
    }
}

fn fits(choice: &ColumnChoice, header: &Header, kind: Kind, has_other_tables: bool) -> bool {
    let Some(field) = Field::named(kind, &choice.field) else {
        return false;
    };
    let Ok(number) = choice.column.parse::<usize>() else {
        let key = aliases::key(&choice.column);
        return header.labels.contains(&choice.column) || (!key.is_empty() && header.keys.contains(&key));
    };
    if !(1..=header.labels.len()).contains(&number) {
        return header.labels.contains(&choice.column);
    }
    !has_other_tables || needs_choice(header, kind, number - 1, field)
}

/// Every table has a column 2. A choice by number must not upset those whose header says enough by itself.
fn needs_choice(header: &Header, kind: Kind, position: usize, field: Field) -> bool {
    let field_of = |key: &String| aliases::lookup(kind, key).map(|alias| alias.field);
    let count_columns_for = |field| {
        header
            .keys
            .iter()
            .filter(|key| field_of(key) == Some(field))
            .count()
    };
    let own_field = field_of(&header.keys[position]);
    if own_field == Some(field) {
        return true;
    }
    if field.takes_many_columns() {
        return own_field.is_none_or(|own| own.takes_many_columns() || count_columns_for(own) > 1);
    }
    count_columns_for(field) == 0
}

/// Names, phones and addresses alone may as well be those of people.
fn lists_companies(table_name: &str, header: &Header) -> bool {
    let has_company_word = |key: &str| COMPANY_WORDS.iter().any(|word| key.contains(word));
    let name = aliases::key(table_name);
    if ["contact", "kontakt", "location"]
        .iter()
        .any(|word| name.contains(word))
    {
        return false;
    }
    has_company_word(&name) || header.keys.iter().any(|key| has_company_word(key))
}

/// Gives each record and finding of one table its place in the whole file.
pub fn locate_all(table: &mut Parsed, locate: Locate<'_>) {
    let records = &mut table.records;
    let mut places: Vec<&mut Place> = Vec::new();
    places.extend(records.companies.iter_mut().map(|record| &mut record.place));
    places.extend(records.types.iter_mut().map(|record| &mut record.place));
    places.extend(records.configurations.iter_mut().map(|record| &mut record.place));
    places.extend(records.credentials.iter_mut().map(|record| &mut record.place));
    for place in places {
        *place = locate(*place);
    }
    for findings in [&mut table.findings.faults, &mut table.findings.warnings] {
        for finding in std::mem::take(findings) {
            findings.push(locate_finding(finding, locate));
        }
    }
}

/// A finding about a whole table gets that table as its place.
pub fn locate_finding(mut finding: Finding, locate: Locate<'_>) -> Finding {
    if finding.places.is_empty() {
        finding.places.push(Place::default());
    }
    for place in &mut finding.places {
        if place.part == Part::Whole {
            *place = locate(*place);
        }
    }
    finding
}
