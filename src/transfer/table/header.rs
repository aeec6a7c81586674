//! Finds a table's separator and header row, and holds the rows below against it.

use super::fit::{Fit, Names};
use super::{Row, Rows, SeparatorLine, likeness};
use crate::transfer::field::Field;
use crate::transfer::findings::printable;
use crate::transfer::{Finding, Findings, Kind, Place, Product, ReadOptions, aliases, looks};

/// Of two that give an equally good header, the earlier wins.
const USUAL_SEPARATORS: &[u8] = b",;\t|";
const ROWS_SEARCHED: usize = 30;
const BYTES_SEARCHED: usize = 256 * 1024;

const NO_HEADER: &str = "no header row was found: add one, as in `name,username,password`, or say what the \
                         names in yours mean with --map NAME=FIELD; Keeper's file has no header and needs \
                         --format keeper";
const UNCLEAR_KIND: &str = "the header does not show what the rows are: say so with \
                            --kind credentials, --kind companies or --kind configurations";

#[derive(Clone)]
pub struct Header {
    pub separator: u8,
    pub place: Place,
    /// The offset of its first byte.
    pub offset: usize,
    /// The names as written, less the spaces around them. A column without a name has its number.
    pub labels: Vec<String>,
    /// The names as `aliases::key` gives them.
    pub keys: Vec<String>,
    /// Whether a space follows each of its separators.
    pub is_padded: bool,
    /// The lines above it that hold something.
    pub lines_above: Vec<Place>,
    /// The field of each name, if it has one. They are those of credentials while the kind is open.
    pub(super) fields: Vec<Option<Field>>,
    /// Whether it cannot be an entry. Only then may its names be printed.
    pub(super) is_certain: bool,
    /// Whether it is the header that a known product writes.
    is_of_product: bool,
    /// Whether it has known names, and is an entry all the same.
    is_entry: bool,
    kind: Option<Kind>,
    fit: Fit,
}

impl Header {
    /// Tries each possible separator, and takes the one that gives the most known names.
    pub fn find(text: &str, options: &ReadOptions) -> Result<Self, Finding> {
        let separator_line = SeparatorLine::find(text);
        let start = separator_line.map_or(0, |line| line.end);
        let declared = separator_line.map(|line| line.separator);
        let separators = match options.separator.or(declared) {
            Some(separator) => vec![separator.byte],
            None => USUAL_SEPARATORS.to_vec(),
        };
        let searched = &text[..text.floor_char_boundary(start + BYTES_SEARCHED)];

        let mut best: Option<Self> = None;
        for separator in separators {
            let Some(header) = Self::find_with(searched, start, separator, options) else {
                continue;
            };
            let known_columns = header.fit.known_columns;
            if best
                .as_ref()
                .is_none_or(|best| known_columns > best.fit.known_columns)
            {
                best = Some(header);
            }
        }
        let header = best.ok_or_else(|| Finding::of_file(NO_HEADER))?;
        if header.is_entry {
            let advice = match likeness::header_for_pairs(&header) {
                Some(names) => format!("add the first line `{names}`"),
                None => "add a first line with a name for each column, such as name, username and password"
                    .to_owned(),
            };
            let problem = format!("seems to be an entry, and no header stands above it: {advice}");
            return Err(Finding::at(header.place, None, problem));
        }
        Ok(header)
    }

    fn find_with(text: &str, start: usize, separator: u8, options: &ReadOptions) -> Option<Self> {
        let mut rows = Rows::new(text, start, separator);
        let mut candidates = Vec::new();
        while candidates.len() < ROWS_SEARCHED {
            let Ok(Some(row)) = rows.next_row() else {
                break;
            };
            candidates.push(Self::from_row(row, separator, options));
        }
        let mut position = position_of_header(&candidates)?;
        if likeness::is_entry(&candidates[position], &candidates[position + 1..]) {
            candidates[position].is_entry = true;
            // A title such as `Portal,https://a.example,User,ops` may stand above the real header.
            let is_real = |below: &usize| {
                let row = &candidates[*below];
                row.is_certain && row.fit.known_columns >= 2 && likeness::is_mostly_names(row)
            };
            position = (position + 1..candidates.len()).find(is_real).unwrap_or(position);
        }
        let mut header = candidates.swap_remove(position);
        let above = &candidates[..position];
        header.lines_above = above.iter().map(|row| row.place).collect();
        // Below rows as full as itself, it may be one more entry of a file without a header.
        if header.fit.known_columns < 3
            && above
                .iter()
                .any(|row| row.names().count() >= header.names().count())
        {
            header.is_certain = false;
        }
        Some(header)
    }

    pub(super) fn from_row(row: &Row, separator: u8, options: &ReadOptions) -> Self {
        let mut labels = Vec::new();
        let mut keys = Vec::new();
        for (position, cell) in row.cells.iter().enumerate() {
            let label = match cell.trim() {
                "" => (position + 1).to_string(),
                name => name.to_owned(),
            };
            labels.push(label);
            keys.push(aliases::key(cell));
        }
        let product = Product::of_header(&keys, options.source);
        let names = Names {
            labels: &labels,
            keys: &keys,
            options,
            quirks: product.quirks(),
        };
        let kind = names.kind();
        let fields = names.fields(kind.unwrap_or(Kind::Credentials));
        Self {
            separator,
            place: row.place,
            offset: row.offset,
            is_padded: row.padded_cells > 0,
            lines_above: Vec::new(),
            is_certain: fields.iter().flatten().any(|field| field.can_name_an_entry()),
            is_of_product: Product::of_header(&keys, None) != Product::Spreadsheet,
            is_entry: false,
            kind,
            fields,
            fit: names.fit_as_header(),
            labels,
            keys,
        }
    }

    /// The position and the text of each cell that has a letter or a digit.
    pub(super) fn names(&self) -> impl Iterator<Item = (usize, &str)> {
        let labels = self.labels.iter().map(String::as_str).enumerate();
        labels.filter(|(position, _)| !self.keys[*position].is_empty())
    }

    /// What a message calls a column: its name, or its number if the name might be a value.
    pub(super) fn shown(&self, position: usize) -> String {
        let label = &self.labels[position];
        let is_unknown = self.fields[position].is_none();
        let may_be_value = looks::like_value(label) || (!self.is_of_product && looks::like_code(label));
        if self.is_certain && !(is_unknown && may_be_value) {
            return printable(label);
        }
        (position + 1).to_string()
    }

    /// What the rows below it are.
    pub fn kind(&self) -> Result<Kind, Finding> {
        self.kind
            .ok_or_else(|| Finding::at(self.place, None, UNCLEAR_KIND))
    }

    /// Whether one space after each separator is to be taken away.
    pub fn has_padding_to_drop(&self, options: &ReadOptions) -> bool {
        if let Some(separator) = options.separator {
            return separator.is_padded;
        }
        // Without secrets, the spaces after the separators can only be padding.
        let has_no_secrets = self.kind.is_some_and(|kind| kind != Kind::Credentials);
        self.is_padded && has_no_secrets
    }

    /// The rows after the header. A header that is itself damaged is an error.
    pub fn rows_below<'a>(&self, text: &'a str) -> Result<Rows<'a>, Finding> {
        let mut rows = Rows::new(text, self.offset, self.separator);
        if let Some(own_row) = rows.next_row()?
            && let Some(damage) = own_row.damage
        {
            // The labels of a damaged header may hold the rows below it, so its columns go by number.
            return Err(damage.to_fault(&[]));
        }
        Ok(rows)
    }

    /// Whether `row` is to be imported. If it is not, `findings` is told why.
    pub fn accepts_as_entry(&self, row: &Row, findings: &mut Findings) -> bool {
        self.is_wide_enough_for(row, findings) && !self.is_repeated_by(row, findings)
    }

    pub(super) fn is_wide_enough_for(&self, row: &Row, findings: &mut Findings) -> bool {
        let width = self.labels.len();
        // A value too many means that a separator split a value, and shifted all that follow it.
        for position in width..row.cells.len() {
            if !row.cell(position).trim().is_empty() {
                let number = (position + 1).to_string();
                let problem = format!(
                    "the header has only {width} columns: put a value that holds the separator in quotes"
                );
                findings.fault(row.place, Some(&number), problem);
                return false;
            }
        }
        if row.cells.len() > width {
            let warning = "has more separators than the header: check that none belongs to a value";
            findings.warn(row.place, None, warning);
        }
        true
    }

    pub(super) fn is_repeated_by(&self, row: &Row, findings: &mut Findings) -> bool {
        let width = self.keys.len();
        let mut keys = self.keys.iter().enumerate();
        let is_repeated = width > 1
            && keys.all(|(position, key)| aliases::key(row.cell(position)) == *key)
            && row.cells.iter().skip(width).all(|cell| cell.trim().is_empty());
        if is_repeated {
            findings.warn(row.place, None, "repeats the header, and is not imported");
        }
        is_repeated
    }
}

/// The header is the first row with two known names, so that no later entry can pass for it.
fn position_of_header(rows: &[Header]) -> Option<usize> {
    let first = match rows.iter().position(|row| row.fit.known_columns >= 2) {
        Some(position) => position,
        None => position_of_lone_name(rows)?,
    };
    let first_fit = rows[first].fit;
    if first_fit.has_secrets {
        return Some(first);
    }
    // A title such as `Company,Acme,Site,Leeds` has two as well, so a fuller row with secrets beats it.
    let is_better = |row: &Header| row.fit.has_secrets && row.fit.known_columns > first_fit.known_columns;
    let better = rows.iter().position(is_better);
    Some(better.unwrap_or(first))
}

/// A list with just one known name has it in its first row of full width.
fn position_of_lone_name(rows: &[Header]) -> Option<usize> {
    let full_width = rows.iter().map(|row| row.labels.len()).max()?;
    let position = rows.iter().position(|row| row.labels.len() == full_width)?;
    let row = &rows[position];
    let holds_a_separator = |label: &str| label.bytes().any(|byte| USUAL_SEPARATORS.contains(&byte));
    let has_wrong_separator = full_width == 1 && holds_a_separator(&row.labels[0]);
    if row.fit.known_columns != 1 || has_wrong_separator {
        return None;
    }
    Some(position)
}
