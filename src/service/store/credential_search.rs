//! Searching the sections of a credential's search text, and keeping the names of other records in it current.

use diesel::prelude::*;

use super::Writer;
use super::company::Company;
use super::configuration::Configuration;
use super::credential::Credential;
use super::engine::condition::{contains_all, within};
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
    pub(super) fn apply(&self, select: Select<Credential>, listed: Reach<'a>) -> Select<Credential> {
        let select = select
            .search(credentials::search_text, Some(&self.search))
            .search_index("credential_trigrams", Some(&self.search));
        let is_readable_throughout = |section: &Section| {
            let reach = self.reach_of(*section, listed);
            reach.is_some_and(|reach| reach.scope().includes(listed.scope()))
        };
        if Section::ALL.iter().all(is_readable_throughout) {
            return select;
        }
        // The index finds the words anywhere. They must also be in what this caller may read.
        let confirmation = Sql::new("(SELECT ")
            .append(contains_all(&Sql::new("readable"), &self.search))
            .push(" FROM (SELECT ")
            .append(self.readable_text(listed))
            .push(" AS readable) AS sections)");
        select.confirm_search(confirmation)
    }

    fn reach_of(&self, section: Section, listed: Reach<'a>) -> Option<Reach<'a>> {
        match section {
            Section::Details => Some(listed),
            Section::Fields => self.fields.map(Permit::reach),
            Section::DeviceName => self.device_name.map(Permit::reach),
            Section::CompanyName => self.company_name.map(Permit::reach),
        }
    }

    fn readable_text(&self, listed: Reach<'a>) -> Sql {
        let mut text = Sql::new("''");
        for section in Section::ALL {
            let Some(reach) = self.reach_of(section, listed) else {
                continue;
            };
            text = text.push(" || ");
            if reach.scope().includes(listed.scope()) {
                text = text.append(text_of(section));
            } else {
                let case = Sql::new("CASE WHEN ").append(Sql::of(within(credentials::company_id, reach)));
                text = text
                    .append(case)
                    .push(" THEN ")
                    .append(text_of(section))
                    .push(" ELSE '' END");
            }
        }
        text
    }
}

/// The position of the mark that ends a section, counted from 1. Without a section it is 0.
fn end_of(section: Option<Section>) -> Sql {
    let Some(section) = section else {
        return Sql::new("0");
    };
    let call = Sql::default().dialect("strpos", "instr").push("(search_text, ");
    call.text(section.end_mark()).push(")")
}

/// With its mark, so that no match spans two sections.
fn text_of(section: Section) -> Sql {
    Sql::new("substr(substr(search_text, 1, ")
        .append(end_of(Some(section)))
        .push("), ")
        .append(end_of(section.previous()))
        .push(" + 1)")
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
    writer.execute(statement).await?;
    Ok(())
}

/// SQLite's search index only notes that a text has gone, and keeps its pieces until it is merged.
/// Those of a value that has just been sealed must not stay in the file.
pub async fn forget_removed_text(writer: &mut Writer) -> Result<()> {
    let merge = "INSERT INTO credential_trigrams (credential_trigrams) VALUES ('optimize')";
    writer.execute(Sql::default().dialect("SELECT 1", merge)).await?;
    Ok(())
}
