//! Reads a credential together with all that revealing it takes, which would otherwise be three more statements.

use std::collections::HashMap;

use diesel::prelude::*;

use super::Conn;
use super::credential::CredentialRow;
use super::credential_type::TypeRow;
use super::engine::condition::{Condition, any_of};
use super::schema::{companies, credential_types, credentials, secure_values};
use super::secure_value::SealedValue;
use crate::Result;
use crate::domain::CredentialId;

/// It is of the same instant as its credential's row, and lives no longer than the request that read both.
#[derive(Clone)]
pub struct RevealData {
    pub kind: TypeRow,
    pub current_values: Vec<SealedValue>,
    /// For the audit event.
    pub company_name: Option<String>,
}

pub(super) type Found = HashMap<CredentialId, (CredentialRow, RevealData)>;

/// Finds trashed ones too.
pub(super) async fn find_all(
    conn: &mut Conn,
    ids: &[CredentialId],
    is_covered: Condition<credentials::company_id>,
) -> Result<Found> {
    let is_its_type = credential_types::id.eq(credentials::type_id);
    let is_its_current_value = secure_values::credential_id
        .eq(credentials::id)
        .and(secure_values::until_version.is_null());
    // For a join, PostgreSQL might read all companies.
    let company_name = companies::table
        .filter(companies::id.eq(credentials::company_id))
        .select(companies::name)
        .single_value();
    let query = credentials::table
        .inner_join(credential_types::table.on(is_its_type))
        .left_join(secure_values::table.on(is_its_current_value))
        .filter(any_of(credentials::id, ids))
        .filter(is_covered)
        .select((
            credentials::all_columns,
            credential_types::all_columns,
            secure_values::all_columns.nullable(),
            company_name,
        ));
    let rows: Vec<(CredentialRow, TypeRow, Option<SealedValue>, Option<String>)> = conn.load(query).await?;

    let mut found = Found::with_capacity(ids.len());
    for (credential, kind, value, company_name) in rows {
        let without_values = RevealData {
            kind,
            current_values: Vec::new(),
            company_name,
        };
        let (_, data) = found.entry(credential.id).or_insert((credential, without_values));
        data.current_values.extend(value);
    }
    Ok(found)
}
