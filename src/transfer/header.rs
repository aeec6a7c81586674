//! Finds a table's separator and header row.

use super::aliases::{self, Field};
use super::mapping::choice_for;
use super::rows::{Row, Rows};
use super::{Finding, Kind, Place, Product, ReadOptions, Separator};

const SEPARATORS: &[u8] = b",;\t|";
const ROWS_SEARCHED: usize = 30;
const BYTES_SEARCHED: usize = 256 * 1024;

pub(super) struct Header {
    pub(super) separator: u8,
    pub(super) place: Place,
    pub(super) offset: usize,
    /// As written, less the spaces around them; a number for a column without a name.
    pub(super) labels: Vec<String>,
    pub(super) keys: Vec<String>,
    pub(super) is_padded: bool,
    /// The lines above it that hold something.
    pub(super) skipped: Vec<Place>,
    /// Those that its names fit best.
    kinds: Vec<Kind>,
    known_columns: usize,
    has_secrets: bool,
}

impl Header {
    pub(super) fn find(text: &str, options: &ReadOptions) -> Result<Self, Finding> {
        let (declared, start) = declared_separator(text).unzip();
        let given = options.separator.or(declared).map(|separator| [separator.byte]);
        let text = &text[..text.floor_char_boundary(BYTES_SEARCHED)];
        let separators = given.as_ref().map_or(SEPARATORS, |given| given);
        let found = separators
            .iter()
            .rev()
            .filter_map(|byte| first_header(text, start.unwrap_or(0), *byte, options));
        found.max_by_key(|header| header.known_columns).ok_or_else(|| {
            Finding::of_file(
                "no header row was found: add one, as in `name,username,password`, or say what the names in yours \
                 mean with --map NAME=FIELD; Keeper's file has no header and needs --format keeper",
            )
        })
    }

    pub(super) fn source(&self, options: &ReadOptions) -> Product {
        match aliases::source_of(&self.keys) {
            // Read as anything else, our own file would keep the marks that guard it against formulas.
            Product::Ttscm => Product::Ttscm,
            found => options
                .source
                .filter(|source| *source != Product::Ttscm)
                .unwrap_or(found),
        }
    }

    pub(super) fn kind(&self) -> Result<Kind, Finding> {
        let unclear = "the header does not show what the rows are: say so with \
                       --kind credentials, --kind companies or --kind configurations";
        match self.kinds[..] {
            [kind] => Ok(kind),
            _ => Err(Finding::at(self.place, None, unclear)),
        }
    }

    fn from_row(row: &Row, separator: u8, options: &ReadOptions) -> Self {
        let keys: Vec<_> = row.cells.iter().map(aliases::key).collect();
        let label = |(cell, number): (&str, usize)| match cell.trim() {
            "" => number.to_string(),
            name => name.to_owned(),
        };
        let labels: Vec<_> = row.cells.iter().zip(1..).map(label).collect();
        let fit = |kind: Kind, counts_numbers: bool| {
            let field = |column: usize| {
                let choice = choice_for(options, &labels, column)
                    .filter(|choice| counts_numbers || !choice.is_by_number());
                let chosen = choice.and_then(|choice| Field::named(kind, &choice.field));
                chosen.or(aliases::lookup(kind, &keys[column]).map(|found| found.0))
            };
            let mut fields: Vec<_> = (0..keys.len())
                .filter_map(field)
                .filter(|f| *f != Field::Extra)
                .collect();
            fields.sort();
            fields.dedup();
            // Whatever else a table holds, its secrets must end up sealed.
            let is_hinted =
                kind == Kind::Credentials && keys.iter().any(|key| aliases::hints_at_secrets(key));
            (
                is_hinted || fields.contains(&Field::Password) || fields.contains(&Field::Totp),
                fields.len(),
            )
        };
        let all = [Kind::Credentials, Kind::Companies, Kind::Configurations];
        let fits: Vec<_> = all
            .into_iter()
            .filter(|kind| options.kind.is_none_or(|chosen| chosen == *kind))
            .map(|kind| (kind, fit(kind, true)))
            .collect();
        let best = fits.iter().map(|(_, fit)| *fit).max().unwrap_or_default();
        // One known name is too little to go on: the row may be an entry that happens to hold it.
        let is_clear = best > (false, 1) || options.kind.is_some();
        // A column's number fits any row, so it is no sign that this one is the header.
        let by_names = fits.iter().map(|(kind, _)| fit(*kind, false));
        let (has_secrets, known_columns) =
            by_names.fold((false, 0), |all, fit| (all.0 || fit.0, all.1.max(fit.1)));
        Self {
            separator,
            place: row.place,
            offset: row.offset,
            is_padded: row.padding > 0,
            skipped: Vec::new(),
            kinds: fits
                .iter()
                .filter(|(_, fit)| is_clear && *fit == best)
                .map(|(kind, _)| *kind)
                .collect(),
            has_secrets,
            known_columns,
            labels,
            keys,
        }
    }
}

/// Excel's `sep=;` line, and where the text after it begins.
pub(super) fn declared_separator(text: &str) -> Option<(Separator, usize)> {
    let line = text.split(['\r', '\n']).next()?;
    let (name, rest) = line.trim_start_matches('"').split_at_checked(4)?;
    let separator = rest
        .get(..1)
        .filter(|_| name.eq_ignore_ascii_case("sep="))?
        .parse()
        .ok()?;
    Some((separator, line.len()))
}

/// The first row with two known names, so that no later entry can pass for the header. Only a fuller
/// row with a password column outranks it, since a title such as `Company,Acme,Site,Leeds` has two.
/// A list with just one known name has it in its first row of full width.
fn first_header(text: &str, start: usize, separator: u8, options: &ReadOptions) -> Option<Header> {
    let mut rows = Rows::new(text, start, separator);
    let mut seen: Vec<Header> = Vec::new();
    while seen.len() < ROWS_SEARCHED {
        let Ok(Some(row)) = rows.next_raw() else { break };
        seen.push(Header::from_row(row, separator, options));
    }
    let widest = seen.iter().map(|row| row.keys.len()).max()?;
    let lone_name = || {
        let (position, row) = seen
            .iter()
            .enumerate()
            .find(|(_, row)| row.keys.len() == widest)?;
        let is_whole = widest > 1 || !row.labels[0].bytes().any(|byte| SEPARATORS.contains(&byte));
        (row.known_columns == 1 && is_whole).then_some(position)
    };
    let first = seen
        .iter()
        .position(|row| row.known_columns >= 2)
        .or_else(lone_name)?;
    let outranks_first = |row: &Header| {
        !seen[first].has_secrets && row.has_secrets && row.known_columns > seen[first].known_columns
    };
    let position = seen.iter().position(outranks_first).unwrap_or(first);
    let skipped = seen[..position].iter().map(|row| row.place).collect();
    Some(Header {
        skipped,
        ..seen.swap_remove(position)
    })
}
