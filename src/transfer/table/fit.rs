//! How well a row's cells would do as the names of columns.

use super::choices;
use crate::transfer::field::Field;
use crate::transfer::quirks::Quirks;
use crate::transfer::{Kind, ReadOptions, aliases};

/// The greater fit is the better. Secrets count first: whatever else a table holds, they must end up sealed.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fit {
    pub has_secrets: bool,
    /// How many different fields the names lead to.
    pub known_columns: usize,
}

/// A row's cells, taken as names.
pub struct Names<'a> {
    pub labels: &'a [String],
    pub keys: &'a [String],
    pub options: &'a ReadOptions,
    pub quirks: &'a dyn Quirks,
}

/// Whether a `--map` that picks its column by number counts.
#[derive(Clone, Copy, PartialEq)]
enum NumberedChoices {
    Count,
    Ignore,
}

impl Names<'_> {
    /// How much the row looks like a header of any kind.
    pub fn fit_as_header(&self) -> Fit {
        let mut best = Fit::default();
        for kind in self.allowed_kinds() {
            // A column's number fits any row, so it is no sign that this one is the header.
            let fit = self.fit(kind, NumberedChoices::Ignore);
            best.has_secrets |= fit.has_secrets;
            best.known_columns = best.known_columns.max(fit.known_columns);
        }
        best
    }

    /// The kind that fits better than any other, if one does.
    pub fn kind(&self) -> Option<Kind> {
        if self.options.kind.is_some() {
            return self.options.kind;
        }
        if self.quirks.has_only_credentials() {
            return Some(Kind::Credentials);
        }
        // One known name is too little to go on: the row may be an entry that happens to hold it.
        let mut best_fit = Fit {
            has_secrets: false,
            known_columns: 1,
        };
        let mut best_kind = None;
        for &kind in Kind::ALL {
            let fit = self.fit(kind, NumberedChoices::Count);
            if fit > best_fit {
                best_fit = fit;
                best_kind = Some(kind);
            } else if fit == best_fit {
                best_kind = None;
            }
        }
        if !best_fit.has_secrets && self.lists_companies(best_kind) {
            return Some(Kind::Companies);
        }
        best_kind
    }

    /// A company's name beside a phone or an address settles a tie. It also wins over credentials that would
    /// be named by a title, which there is a contact's.
    fn lists_companies(&self, best_kind: Option<Kind>) -> bool {
        let is_contact_detail = |field: &Field| {
            matches!(
                field,
                Field::Phone | Field::Line1 | Field::City | Field::PostalCode
            )
        };
        let has_contact_details = self
            .fields(Kind::Companies)
            .iter()
            .flatten()
            .any(is_contact_detail);
        let as_credentials = self.fields(Kind::Credentials);
        if !has_contact_details || !as_credentials.contains(&Some(Field::Company)) {
            return false;
        }
        let mut columns = self.keys.iter().zip(as_credentials);
        let has_other_name =
            columns.any(|(key, field)| field == Some(Field::Name) && !aliases::is_title(key));
        !has_other_name && best_kind != Some(Kind::Configurations)
    }

    /// The field that each name leads to in a table of this kind, if it has a field of its own.
    pub fn fields(&self, kind: Kind) -> Vec<Option<Field>> {
        let mut fields = Vec::new();
        for position in 0..self.keys.len() {
            let field = self.field_of(position, kind, NumberedChoices::Ignore);
            fields.push(field.filter(|field| *field != Field::Extra));
        }
        fields
    }

    fn allowed_kinds(&self) -> Vec<Kind> {
        match self.options.kind {
            Some(chosen) => vec![chosen],
            None => Kind::ALL.to_vec(),
        }
    }

    fn fit(&self, kind: Kind, numbered: NumberedChoices) -> Fit {
        let mut fields = Vec::new();
        for position in 0..self.keys.len() {
            if let Some(field) = self.field_of(position, kind, numbered)
                && field != Field::Extra
                && !fields.contains(&field)
            {
                fields.push(field);
            }
        }
        let has_secret_field = fields.contains(&Field::Password) || fields.contains(&Field::Totp);
        let hints_at_secrets = self.keys.iter().any(|key| aliases::hints_at_secrets(key));
        Fit {
            has_secrets: has_secret_field || (kind == Kind::Credentials && hints_at_secrets),
            known_columns: fields.len(),
        }
    }

    fn field_of(&self, position: usize, kind: Kind, numbered: NumberedChoices) -> Option<Field> {
        if let Some(choice) = choices::for_column(self.options, self.labels, position)
            && (numbered == NumberedChoices::Count || !choice.is_by_number())
            && let Some(chosen) = Field::named(kind, &choice.field)
        {
            return Some(chosen);
        }
        if kind == Kind::Credentials
            && let Some(field) = self.quirks.field_of(&self.keys[position])
        {
            return Some(field);
        }
        let alias = aliases::lookup(kind, &self.keys[position])?;
        Some(alias.field)
    }
}
