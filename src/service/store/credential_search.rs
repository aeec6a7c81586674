//! Searching the sections of a credential's search text, and keeping the names of other records in it current.

use diesel::prelude::*;

use super::Writer;
use super::company::Company;
use super::configuration::Configuration;
use super::credential::CredentialRow;
use super::engine::condition::{contains_in_order, within};
use super::engine::connection::Fragment;
use super::engine::select::Select;
use super::engine::sql_builder::Sql;
use super::schema::credentials;
use crate::Result;
use crate::domain::search::{Search, Section};
use crate::permission::action::{FetchCompany, FetchConfigurations, FetchFields};
use crate::permission::{Permit, Reach};

/// A search, and the permits that say what else than a credential's own details it may look at.
pub struct CredentialSearch<'a> {
    pub search: Search,
    pub fields: Option<Permit<'a, FetchFields>>,
    pub device_name: Option<Permit<'a, FetchConfigurations>>,
    pub company_name: Option<Permit<'a, FetchCompany>>,
}

impl<'a> CredentialSearch<'a> {
    /// `listed` is the reach of the list itself.
    pub(super) fn apply(&self, select: Select<CredentialRow>, listed: Reach<'a>) -> Select<CredentialRow> {
        let select = select
            .search(credentials::search_text, Some(&self.search))
            .search_index("credential_trigrams", Some(&self.search))
            .text_index(" INDEXED BY credentials_by_name");
        let is_readable_throughout = |section: &Section| {
            let reach = self.reach_of(*section, listed);
            reach.is_some_and(|reach| reach.scope().includes(listed.scope()))
        };
        if Section::ALL.iter().all(is_readable_throughout) {
            return select;
        }
        // The index finds the words anywhere. They must also be in what this caller may read.
        select.confirm_search(self.confirmation(listed, &[], &Section::ALL))
    }

    fn reach_of(&self, section: Section, listed: Reach<'a>) -> Option<Reach<'a>> {
        match section {
            Section::Details => Some(listed),
            Section::Fields => self.fields.map(Permit::reach),
            Section::DeviceName => self.device_name.map(Permit::reach),
            Section::CompanyName => self.company_name.map(Permit::reach),
        }
    }

    /// Whether each word is in a `readable` section, or in one of the `undecided` that the row's company lets
    /// the caller read. It branches on the company first, so that no scope is repeated for each word.
    fn confirmation(&self, listed: Reach<'a>, readable: &[Section], undecided: &[Section]) -> Sql {
        let Some((&section, rest)) = undecided.split_first() else {
            return self.all_words_in(readable);
        };
        let with_it = || self.confirmation(listed, &[readable, &[section]].concat(), rest);
        let without_it = || self.confirmation(listed, readable, rest);
        match self.reach_of(section, listed) {
            None => without_it(),
            Some(reach) if reach.scope().includes(listed.scope()) => with_it(),
            Some(reach) => Sql::new("CASE WHEN ")
                .append(Sql::of(within(credentials::company_id, reach)))
                .push(" THEN ")
                .append(with_it())
                .push(" ELSE ")
                .append(without_it())
                .push(" END"),
        }
    }

    fn all_words_in(&self, sections: &[Section]) -> Sql {
        let mut all = Sql::new("true");
        for word in self.search.words() {
            all = all.push(" AND (false");
            for section in sections {
                all = all.push(" OR ").append(is_in_section(word, *section));
            }
            all = all.push(")");
        }
        all
    }
}

/// Each mark stands in the text once, so a word between two of them is in that section.
fn is_in_section(word: &str, section: Section) -> Sql {
    let start = section.previous().map(|previous| previous.end_mark().to_string());
    let end = section.end_mark().to_string();
    let parts: Vec<&str> = start.as_deref().into_iter().chain([word, &end]).collect();
    contains_in_order(Sql::of(credentials::search_text), &parts)
}

/// The position of the mark that ends a section, counted from 1. Without a section it is 0.
fn end_of(section: Option<Section>) -> Sql {
    let Some(section) = section else {
        return Sql::new("0");
    };
    let call = Sql::default().dialect("strpos", "instr").push("(search_text, ");
    call.text(section.end_mark()).push(")")
}

pub async fn follow_company_name(writer: &mut Writer, company: &Company) -> Result<()> {
    let rows = credentials::company_id.eq(company.id);
    replace_section(writer, rows, Section::CompanyName, &company.name).await
}

pub async fn follow_device_name(writer: &mut Writer, device: &Configuration) -> Result<()> {
    let rows = credentials::configuration_id.eq(device.id);
    replace_section(writer, rows, Section::DeviceName, &device.name).await
}

async fn replace_section(
    writer: &mut Writer,
    rows: impl Fragment + 'static,
    section: Section,
    name: &str,
) -> Result<()> {
    let statement = Sql::new("UPDATE credentials SET search_text = substr(search_text, 1, ")
        .append(end_of(section.previous()))
        .push(") || ")
        .text(section.stored([name]))
        .push(" || substr(search_text, ")
        .append(end_of(Some(section)))
        .push(" + 1) WHERE ")
        .append(Sql::of(rows));
    writer.defer(statement).await?;
    Ok(())
}

/// SQLite's search index only notes that a text has gone, and keeps its pieces until it is merged.
/// Those of a value that has just been sealed must not stay in the file.
pub async fn forget_removed_text(writer: &mut Writer) -> Result<()> {
    let merge = "INSERT INTO credential_trigrams (credential_trigrams) VALUES ('optimize')";
    writer.execute(Sql::default().dialect("SELECT 1", merge)).await?;
    Ok(())
}
