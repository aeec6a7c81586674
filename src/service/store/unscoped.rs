//! The queries on company-bound rows that no permit narrows. None hands a row to a client, though
//! names go into audit events, whose own guard says who reads them.

use std::collections::HashMap;

use diesel::dsl::{count_star, exists};
use diesel::prelude::*;
use diesel::sql_types::Text;

use super::Conn;
use super::audit::Event;
use super::audit_list;
use super::company::Company;
use super::credential::CredentialRow;
use super::engine::condition::{any_of, contains, is_any_of};
use super::engine::select::Select;
use super::engine::sql_builder::Sql;
use super::schema;
use super::schema::{companies, configurations, credential_versions, credentials};
use crate::Result;
use crate::domain::Timestamp;
use crate::domain::{CompanyId, CredentialId, CredentialTypeId};

const CREDENTIALS_PER_BATCH: i64 = 500;

pub async fn count_companies(conn: &mut Conn, ids: &[CompanyId]) -> Result<i64> {
    let query = companies::table
        .filter(any_of(companies::id, ids))
        .select(count_star());
    Ok(conn.load_one(query).await?.unwrap_or_default())
}

/// The company of a configuration or credential, or the one of this id.
pub async fn company_of(conn: &mut Conn, record: &str) -> Result<Option<CompanyId>> {
    let itself = companies::table.find(record.to_owned()).select(companies::id);
    let of_configuration = configurations::table
        .find(record.to_owned())
        .select(configurations::company_id);
    let of_credential = credentials::table
        .find(record.to_owned())
        .select(credentials::company_id);
    conn.load_one(itself.union_all(of_configuration).union_all(of_credential))
        .await
}

/// Each table that an audit event's target can be in: its type in the API, and its column of names.
const NAMED_TABLES: [(&str, &str, &str); 7] = [
    ("companies", "Company", "name"),
    ("configurations", "Configuration", "name"),
    ("credentials", "Credential", "name"),
    ("credential_types", "CredentialType", "name"),
    ("roles", "Role", "title"),
    ("users", "User", "name"),
    ("api_keys", "ApiKey", "name"),
];

#[derive(Queryable)]
pub struct Named {
    pub id: String,
    pub type_name: String,
    pub name: String,
}

/// The records of these ids, of any type. With `only_companies`, no other table is looked at.
pub async fn names_of(conn: &mut Conn, ids: &[String], only_companies: bool) -> Result<Vec<Named>> {
    let tables = if only_companies {
        &NAMED_TABLES[..1]
    } else {
        &NAMED_TABLES
    };
    let mut query = Sql::default();
    for (index, (table, type_name, name_column)) in tables.iter().enumerate() {
        query = query
            .push(if index == 0 {
                "SELECT id, '"
            } else {
                " UNION ALL SELECT id, '"
            })
            .push(type_name)
            .push("', ")
            .push(name_column)
            .push(" FROM ")
            .push(table)
            .push(" WHERE ")
            .append(is_any_of(Sql::new("id"), ids));
    }
    conn.load(query.returning::<(Text, Text, Text)>()).await
}

/// A credential whose company is no id is left out.
pub async fn companies_of(conn: &mut Conn, ids: &[CredentialId]) -> Result<HashMap<CredentialId, CompanyId>> {
    let query = credentials::table
        .filter(any_of(credentials::id, ids))
        .select((credentials::id, credentials::company_id));
    let rows: Vec<(CredentialId, String)> = conn.load(query).await?;
    let parse = |(id, company): (CredentialId, String)| Some((id, CompanyId::from_text(&company)?));
    Ok(rows.into_iter().filter_map(parse).collect())
}

pub async fn is_external_id_taken(conn: &mut Conn, company: &Company) -> Result<bool> {
    let Some(external_id) = company.external_id.clone() else {
        return Ok(false);
    };
    let others = companies::table.filter(companies::id.ne(company.id));
    conn.exists(others.filter(companies::external_id.eq(external_id)))
        .await
}

pub async fn is_type_in_use(conn: &mut Conn, kind: CredentialTypeId) -> Result<bool> {
    conn.exists(credentials::table.filter(credentials::type_id.eq(kind)))
        .await
}

/// The words that credentials carry, the trash included.
pub async fn restrictions(conn: &mut Conn) -> Result<Vec<String>> {
    let restricted = credentials::table.filter(credentials::restriction.is_not_null());
    conn.load(
        restricted
            .select(credentials::restriction.assume_not_null())
            .distinct(),
    )
    .await
}

/// The next credentials of a type, by id, in which `key` is or ever was set.
pub async fn credentials_with_key(
    conn: &mut Conn,
    kind: CredentialTypeId,
    key: &str,
    after: Option<CredentialId>,
) -> Result<Vec<CredentialRow>> {
    // Inside a JSON string every quote is escaped, so this text can only be a key.
    let versions_with_key = credential_versions::table
        .filter(credential_versions::credential_id.eq(credentials::id))
        .filter(contains(
            credential_versions::field_values,
            &format!("\"{key}\":"),
        ));
    // The type's index would mean sorting all of its credentials for each batch. Comparing a
    // computed text hides that index, so both databases walk the ids in order.
    let is_of_type = credentials::type_id.concat("").eq(kind);
    let query = credentials::table
        .filter(credentials::id.gt(after.map(String::from).unwrap_or_default()))
        .filter(is_of_type)
        .filter(exists(versions_with_key))
        .order(credentials::id)
        .limit(CREDENTIALS_PER_BATCH);
    conn.load(query).await
}

/// The audit events that follow the number `after`, oldest first. Whoever passes them on must judge each.
pub async fn audit_events(conn: &mut Conn, after: i64, limit: i64) -> Result<Vec<Event>> {
    let later = Select::new().filter(schema::audit_events::seq.gt(after));
    later.oldest(conn, limit).await
}

/// The number of the first audit event at or after `instant`.
pub async fn first_audit_event_since(conn: &mut Conn, instant: Timestamp) -> Result<Option<i64>> {
    let Some(oldest) = audit_list::stretches(conn, Some(instant), None).await?.pop() else {
        return Ok(None);
    };
    let later = Select::<Event>::new()
        .filter(schema::audit_events::seq.ge(*oldest.start()))
        .filter(schema::audit_events::at.ge(instant));
    Ok(later.oldest(conn, 1).await?.first().map(|event| event.seq))
}
