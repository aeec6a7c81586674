//! The wide reads of import and export.

use diesel::sql_types::Text;

use super::Conn;
use super::company::Company;
use super::configuration::Configuration;
use super::credential::Credential;
use super::engine::select::Select;
use super::engine::sql_builder::{Sql, any_of};
use super::schema::{companies, configurations, credential_versions, credentials};
use super::version::Version;
use crate::Result;
use crate::domain::{CompanyId, CredentialId};
use crate::permission::Reach;

/// Oldest first.
pub async fn companies(conn: &mut Conn, reach: Reach<'_>) -> Result<Vec<Company>> {
    let mut rows = Select::<Company>::new()
        .within(companies::id, reach)
        .all(conn)
        .await?;
    rows.sort_by_key(|row| row.id);
    Ok(rows)
}

/// Oldest first.
pub async fn configurations(
    conn: &mut Conn,
    reach: Reach<'_>,
    companies: &[CompanyId],
) -> Result<Vec<Configuration>> {
    let of_companies = any_of(configurations::company_id, &reach.narrow(companies));
    let mut rows = Select::<Configuration>::new().and(of_companies).all(conn).await?;
    rows.sort_by_key(|row| row.id);
    Ok(rows)
}

/// The id, company and folded name of each credential, the trash included, oldest first.
pub async fn credential_names(
    conn: &mut Conn,
    reach: Reach<'_>,
    companies: &[CompanyId],
) -> Result<Vec<(CredentialId, CompanyId, String)>> {
    let query = Sql::new("SELECT id, company_id, sort_name FROM credentials WHERE ")
        .append(any_of(credentials::company_id, &reach.narrow(companies)));
    let mut rows: Vec<(CredentialId, _, _)> = conn.load(query.returning::<(Text, Text, Text)>()).await?;
    rows.sort_by_key(|row| row.0);
    Ok(rows)
}

/// Oldest first.
pub async fn credentials(conn: &mut Conn, reach: Reach<'_>, ids: &[CredentialId]) -> Result<Vec<Credential>> {
    let select = Select::<Credential>::new().within(credentials::company_id, reach);
    let mut rows = select.and(any_of(credentials::id, ids)).all(conn).await?;
    rows.sort_by_key(|row| row.id);
    Ok(rows)
}

/// Oldest first.
pub async fn versions(conn: &mut Conn, credentials: &[Credential]) -> Result<Vec<Version>> {
    let ids: Vec<_> = credentials.iter().map(|credential| credential.id).collect();
    let mut rows = Select::<Version>::new()
        .and(any_of(credential_versions::credential_id, &ids))
        .all(conn)
        .await?;
    rows.sort_by_key(|row| row.version);
    Ok(rows)
}

/// With SQLite's default of 2 MB, a large transaction would write each index page over and over.
pub async fn enlarge_cache(conn: &mut Conn) -> Result<()> {
    conn.script("", "PRAGMA cache_size = -32768").await
}
