//! The steps of migration 0005: a MAC over the whole of each credential, and of each of its versions.
//!
//! Before it, a MAC covered only a credential's id, company and type. A row that fails that check is not signed,
//! and neither are its versions. The columns are spelled out here, since today's records may have gained others.

use uuid::Uuid;

use super::{Row, Step, Value, Work};
use crate::crypto::{KeyRing, Mac, Purpose};
use crate::domain::Timestamp;

const ITS_COMPANY: &str = "(SELECT company_id FROM credentials WHERE credentials.id = credential_id)";
const ITS_TYPE: &str = "(SELECT type_id FROM credentials WHERE credentials.id = credential_id)";
const ITS_MAC: &str = "(SELECT credentials.mac FROM credentials WHERE credentials.id = credential_id)";

pub const STEPS: &[Step] = &[
    // The versions come first, while their credentials still have the old MAC.
    Step {
        table: "credential_versions",
        key: &["credential_id", "version"],
        reads: &[
            "at",
            "actor_id",
            "actor_name",
            "changed_keys",
            "name",
            "description",
            "folder",
            "configuration_id",
            "expires_at",
            "field_values",
            ITS_COMPANY,
            ITS_TYPE,
            ITS_MAC,
        ],
        writes: &["mac"],
        work: Work::Sign {
            old_check: |ring, row| old_check(ring, row, ["credential_id", ITS_COMPANY, ITS_TYPE, ITS_MAC]),
            sign: sign_version,
        },
    },
    Step {
        table: "credentials",
        key: &["id"],
        reads: &[
            "company_id",
            "type_id",
            "version",
            "created_at",
            "updated_at",
            "trashed_at",
            "name",
            "description",
            "folder",
            "configuration_id",
            "expires_at",
            "field_values",
            "mac",
        ],
        writes: &["mac"],
        work: Work::Sign {
            old_check: |ring, row| old_check(ring, row, ["id", "company_id", "type_id", "mac"]),
            sign: sign_credential,
        },
    },
];

fn old_check(ring: &KeyRing, row: &Row<'_>, [id, company, kind, mac]: [&str; 4]) -> Option<bool> {
    let expected = ring
        .mac(Purpose::CredentialOwner)
        .bytes(id_in(row, id)?)
        .bytes(id_in(row, company)?)
        .bytes(id_in(row, kind)?);
    Some(expected.matches(row.bytes(mac)?))
}

fn sign_credential(ring: &KeyRing, row: &Row<'_>) -> Option<Vec<Value>> {
    let no_restriction: Option<&str> = None;
    let mac = ring
        .mac(Purpose::Credential)
        .bytes(id_in(row, "id")?)
        .bytes(id_in(row, "company_id")?)
        .bytes(id_in(row, "type_id")?)
        .number(row.number("version")?)
        .instant(instant_in(row, "created_at"))
        .instant(instant_in(row, "updated_at"))
        .instant(instant_in(row, "trashed_at"))
        .optional(no_restriction);
    with_contents(mac, row)
}

fn sign_version(ring: &KeyRing, row: &Row<'_>) -> Option<Vec<Value>> {
    let mac = ring
        .mac(Purpose::CredentialVersion)
        .bytes(id_in(row, "credential_id")?)
        .number(row.number("version")?)
        .instant(instant_in(row, "at"))
        .optional(id_in(row, "actor_id"))
        .optional(row.text("actor_name"))
        .bytes(row.text("changed_keys")?);
    with_contents(mac, row)
}

/// Ends a MAC with the columns that credentials and versions share.
fn with_contents(mac: Mac, row: &Row<'_>) -> Option<Vec<Value>> {
    let mac = mac
        .bytes(row.text("name")?)
        .optional(row.text("description"))
        .optional(row.text("folder"))
        .optional(id_in(row, "configuration_id"))
        .instant(instant_in(row, "expires_at"))
        .bytes(row.text("field_values")?);
    Some(vec![Value::Bytes(mac.finish())])
}

fn id_in(row: &Row<'_>, column: &str) -> Option<Uuid> {
    Uuid::try_parse(row.text(column)?).ok()
}

fn instant_in(row: &Row<'_>, column: &str) -> Option<Timestamp> {
    row.number(column).map(Timestamp)
}
