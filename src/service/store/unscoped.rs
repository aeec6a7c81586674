//! The queries on company-bound rows that no permit narrows. None hands a row to a client.

use diesel::prelude::*;

use super::Conn;
use super::company::Company;
use super::credential::Credential;
use super::engine::select::Select;
use super::engine::sql_builder::{Sql, any_of, contains};
use super::schema::{companies, credential_versions, credentials};
use crate::Result;
use crate::domain::{CompanyId, CredentialId, CredentialTypeId};

const SCAN_ROWS: usize = 500;

pub async fn count_companies(conn: &mut Conn, ids: &[CompanyId]) -> Result<i64> {
    Select::<Company>::new()
        .and(any_of(companies::id, ids))
        .count(conn)
        .await
}

/// The company of a configuration or credential, or the one of this id.
pub async fn company_of(conn: &mut Conn, record: &str) -> Result<Option<CompanyId>> {
    let sql = Sql::new("SELECT id FROM companies WHERE id = ")
        .text(record)
        .push(" UNION ALL SELECT company_id FROM configurations WHERE id = ")
        .text(record)
        .push(" UNION ALL SELECT company_id FROM credentials WHERE id = ")
        .text(record);
    Ok(conn.load(sql.returning::<diesel::sql_types::Text>()).await?.pop())
}

pub async fn is_external_id_taken(conn: &mut Conn, company: &Company) -> Result<bool> {
    let Some(external_id) = company.external_id.clone() else {
        return Ok(false);
    };
    let others = Select::<Company>::new().filter(companies::id.ne(company.id));
    others
        .filter(companies::external_id.eq(external_id))
        .exists(conn)
        .await
}

pub async fn is_type_in_use(conn: &mut Conn, kind: CredentialTypeId) -> Result<bool> {
    Select::<Credential>::new()
        .filter(credentials::type_id.eq(kind))
        .exists(conn)
        .await
}

/// The next credentials of a type, by id, in which `key` is or ever was set.
pub async fn credentials_with_key(
    conn: &mut Conn,
    kind: CredentialTypeId,
    key: &str,
    after: Option<CredentialId>,
) -> Result<Vec<Credential>> {
    // Inside a JSON string every quote is escaped, so this text can only be a key.
    let ever_set =
        Sql::new("EXISTS (SELECT 1 FROM credential_versions WHERE credential_id = credentials.id AND ")
            .append(contains(
                credential_versions::field_values,
                &format!("\"{key}\":"),
            ))
            .push(")");
    // Joining with nothing keeps both databases on the index of ids, which gives the order.
    let of_type = Sql::new("type_id || '' = ").text(kind);
    let rest = Select::new().filter_if(after.map(|id| credentials::id.gt(id)));
    rest.and(of_type).and(ever_set).first(conn, "id", SCAN_ROWS).await
}
