//! Sealed values. Reached only through credentials that a permit covers.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use diesel::prelude::*;

use super::Conn;
use super::credential::{Credential, covered};
use super::engine::record::record;
use super::engine::select::Select;
use super::engine::sql_builder::any_of;
use super::schema::secure_values;
use crate::Result;
use crate::domain::{CredentialId, UserId};
use crate::permission::Reach;

record! {
    SealedValue in secure_values {
        credential_id: CredentialId,
        field_key: String,
        since_version: i64,
        until_version: Option<i64>,
        sealed: Vec<u8>,
        fingerprint: Vec<u8>,
        written_by: Option<UserId>,
    }
}

impl SealedValue {
    pub fn belongs_to(&self, version: i64) -> bool {
        self.since_version <= version && self.until_version.is_none_or(|until| version < until)
    }
}

pub fn by_credential(values: Vec<SealedValue>) -> HashMap<CredentialId, Vec<SealedValue>> {
    let mut groups: HashMap<CredentialId, Vec<SealedValue>> = HashMap::new();
    values
        .into_iter()
        .for_each(|value| groups.entry(value.credential_id).or_default().push(value));
    groups
}

pub(super) fn current(ids: &[CredentialId]) -> Select<SealedValue> {
    Select::new()
        .and(any_of(secure_values::credential_id, ids))
        .filter(secure_values::until_version.is_null())
}

/// The values that belong to any of `versions`.
pub async fn load(
    conn: &mut Conn,
    reach: Reach<'_>,
    credentials: &[&Credential],
    versions: RangeInclusive<i64>,
) -> Result<Vec<SealedValue>> {
    Select::new()
        .and(any_of(
            secure_values::credential_id,
            &covered(reach, credentials.iter().copied()),
        ))
        .filter(secure_values::since_version.le(*versions.end()))
        .filter(
            secure_values::until_version
                .is_null()
                .or(secure_values::until_version.gt(*versions.start())),
        )
        .all(conn)
        .await
}

/// Ends the current values of `keys`, as of the credential's version.
pub async fn supersede(conn: &mut Conn, credential: &Credential, keys: &[String]) -> Result<()> {
    let current = secure_values::table
        .filter(secure_values::credential_id.eq(credential.id))
        .filter(secure_values::field_key.eq_any(keys))
        .filter(secure_values::until_version.is_null());
    conn.execute(diesel::update(current).set(secure_values::until_version.eq(credential.version)))
        .await?;
    Ok(())
}
