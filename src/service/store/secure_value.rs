//! Sealed values. They are reached only through credentials that a permit covers,
//! and opened only through [`super::checked`].

use std::collections::HashMap;
use std::ops::RangeInclusive;

use diesel::prelude::*;

use super::checked::Credential;
use super::credential::covered;
use super::engine::condition::any_of;
use super::engine::record::record;
use super::schema::secure_values;
use super::{Conn, Writer};
use crate::Result;
use crate::domain::{CredentialId, UserId};
use crate::permission::Reach;

record! {
    SealedValue in secure_values {
        pub credential_id: CredentialId,
        pub field_key: String,
        pub since_version: i64,
        pub until_version: Option<i64>,
        pub(super) sealed: Vec<u8>,
        pub(super) fingerprint: Vec<u8>,
        pub written_by: Option<UserId>,
    }
}

impl SealedValue {
    pub fn belongs_to(&self, version: i64) -> bool {
        self.since_version <= version && self.until_version.is_none_or(|until| version < until)
    }
}

pub fn by_credential(values: Vec<SealedValue>) -> HashMap<CredentialId, Vec<SealedValue>> {
    let mut groups: HashMap<CredentialId, Vec<SealedValue>> = HashMap::new();
    for value in values {
        groups.entry(value.credential_id).or_default().push(value);
    }
    groups
}

pub(super) async fn current(conn: &mut Conn, ids: &[CredentialId]) -> Result<Vec<SealedValue>> {
    let query = secure_values::table
        .filter(any_of(secure_values::credential_id, ids))
        .filter(secure_values::until_version.is_null());
    conn.load(query).await
}

/// The values that belong to any of `versions`.
pub async fn load(
    conn: &mut Conn,
    reach: Reach<'_>,
    credentials: &[&Credential],
    versions: RangeInclusive<i64>,
) -> Result<Vec<SealedValue>> {
    let ids = covered(reach, credentials.iter().copied());
    let is_current = secure_values::until_version.is_null();
    let query = secure_values::table
        .filter(any_of(secure_values::credential_id, &ids))
        .filter(secure_values::since_version.le(*versions.end()))
        .filter(is_current.or(secure_values::until_version.gt(*versions.start())));
    conn.load(query).await
}

/// Ends the current values of `keys`, as of the credential's version.
pub async fn supersede(writer: &mut Writer, credential: &Credential, keys: &[String]) -> Result<()> {
    let current = secure_values::table
        .filter(secure_values::credential_id.eq(credential.id))
        .filter(any_of(secure_values::field_key, keys))
        .filter(secure_values::until_version.is_null());
    let statement = diesel::update(current).set(secure_values::until_version.eq(credential.version));
    writer.defer(statement).await?;
    Ok(())
}

/// For rows that exist, and have been sealed again.
pub async fn update_sealed(writer: &mut Writer, rows: &[SealedValue]) -> Result<()> {
    let key = ["credential_id", "field_key", "since_version"];
    writer.update_all(rows, &key, &["sealed"]).await
}
