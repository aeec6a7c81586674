//! Checks a file's credentials, leaves out those that are there already, and stores the rest.

use std::collections::{HashMap, HashSet};

use super::Report;
use super::types::Layouts;
use crate::crypto::{KeyRing, Purpose};
use crate::domain::{CompanyId, ConfigurationId, CredentialId, CredentialTypeId, text};
use crate::permission::Permit;
use crate::permission::action::Reveal;
use crate::service::context::Author;
use crate::service::operator::Progress;
use crate::service::store::{self, Bulk, Conn};
use crate::service::vault::credential::{
    BATCH, Destination, NewRows, Owner, Reader, check_value, load_states,
};
use crate::service::vault::credential_type;
use crate::transfer::{CredentialRecord, CredentialState, Records};
use crate::{Error, Result};

/// What the positions in the records stand for.
pub(super) struct Targets<'a> {
    pub companies: &'a [Option<Owner<CompanyId>>],
    pub types: &'a Layouts,
    pub configurations: &'a [Owner<ConfigurationId>],
}

impl<'a> Targets<'a> {
    fn of(&self, record: &CredentialRecord) -> Result<Destination<'a>> {
        let (Some(company), Some(layout)) = (&self.companies[record.company], self.types.of(record)) else {
            return Err(Error::internal("a credential's company or type was not resolved"));
        };
        Ok(Destination {
            company,
            kind: layout.id,
            definitions: &layout.definitions,
            configurations: self.configurations,
        })
    }
}

/// Also gives names and folders the form in which they are stored, so that they can be compared.
pub(super) fn check_details(records: &mut [CredentialRecord], report: &mut Report) -> Result<()> {
    for CredentialRecord {
        place,
        history,
        current,
        restriction,
        ..
    } in records
    {
        *restriction = report
            .check(*place, text::restriction("restriction", restriction.as_deref()))?
            .flatten();
        for state in history.iter_mut().chain([current]) {
            state.name = report
                .check(*place, text::name("name", &state.name))?
                .unwrap_or_default();
            state.folder = report
                .check(*place, text::line("folder", state.folder.as_deref()))?
                .flatten();
            report.check(*place, text::prose("description", state.description.as_deref()))?;
            if !state.changed_keys.iter().all(|key| text::is_identifier(key)) {
                report.fault(*place, "changedKeys", "holds something that is not a key");
            }
        }
    }
    Ok(())
}

pub(super) fn check_values(records: &[CredentialRecord], types: &Layouts, report: &mut Report) -> Result<()> {
    for record in records {
        let Some(layout) = types.of(record) else { continue };
        for state in record.states() {
            for field in &layout.definitions {
                match state.fields.get(&field.key) {
                    Some(value) => drop(report.check(record.place, check_value(field, value))?),
                    None if field.needs_value() => {
                        report.fault(record.place, &field.key, "is required by the type")
                    }
                    None => {}
                }
            }
            let is_unknown = |key: &str| layout.definitions.iter().all(|field| field.key != key);
            for (key, _) in state.fields.iter().filter(|(key, _)| is_unknown(key)) {
                report.fault(record.place, key, "is not a field of the credential's type");
            }
        }
    }
    Ok(())
}

/// An entry is skipped once for each stored credential that is, or ever was, just like it.
/// So a second import adds nothing, even after edits, and equal entries of one file all arrive.
pub(super) async fn not_yet_stored<'a>(
    conn: &mut Conn,
    author: &Author,
    permit: Permit<'_, Reveal>,
    file: &'a Records,
    targets: &Targets<'_>,
    report: &mut Report,
) -> Result<Vec<&'a CredentialRecord>> {
    let ring = &author.ring;
    let records = &file.credentials;
    let lacks_secrets = file.lacks_secrets;
    if records.is_empty() {
        return Ok(Vec::new());
    }
    // A credential may have been renamed since, so all of the companies' are looked at.
    let companies: Vec<_> = targets
        .companies
        .iter()
        .flatten()
        .map(|company| company.id)
        .collect();
    let stored = store::credential::names(conn, permit.reach(), &companies).await?;
    let ids: Vec<_> = stored.iter().map(|name| name.id).collect();
    let names: HashSet<_> = stored
        .into_iter()
        .map(|name| (name.company_id, text::fold(&name.name)))
        .collect();
    let mut twins = count_digests(conn, author, permit, &ids, !lacks_secrets).await?;
    let mut new = Vec::new();
    for record in records {
        let to = targets.of(record)?;
        if !ids.is_empty() {
            let is_compared = |key: &str| {
                !lacks_secrets
                    || to
                        .definitions
                        .iter()
                        .any(|field| field.key == key && !field.secure)
            };
            let digest_of = |state| digest(ring, to.company.id, to.kind, state, is_compared);
            let mut digests = record.readings().map(digest_of);
            if digests.any(|digest| take_twin(&mut twins, &digest)) {
                continue;
            }
            if names.contains(&(to.company.id, text::fold(&record.current.name))) {
                report.findings.warn(
                    record.place,
                    None,
                    "is added beside a stored credential of the same name",
                );
            }
        }
        report.note_gain(to.company.id, "credentials");
        report.trashed += usize::from(record.is_archived || record.trashed_at.is_some());
        new.push(record);
    }
    if lacks_secrets && !new.is_empty() {
        report
            .findings
            .warn_of_file("the file was exported without --with-secrets, so it brings no secure values");
    }
    report.credentials.new = new.len();
    report.credentials.existing = records.len() - new.len();
    Ok(new)
}

/// Whether a stored credential with this digest was left. Each stands for only one entry.
fn take_twin(twins: &mut HashMap<Vec<u8>, usize>, digest: &[u8]) -> bool {
    let Some(left) = twins.get_mut(digest).filter(|left| **left > 0) else {
        return false;
    };
    *left -= 1;
    true
}

/// How many of the stored credentials have, or ever had, each state.
async fn count_digests(
    conn: &mut Conn,
    author: &Author,
    permit: Permit<'_, Reveal>,
    ids: &[CredentialId],
    with_secrets: bool,
) -> Result<HashMap<Vec<u8>, usize>> {
    let ring = &author.ring;
    let reader = Reader {
        ring,
        access: &author.access,
        types: &credential_type::all(conn, ring).await?,
    };
    let mut counts = HashMap::new();
    for batch in ids.chunks(BATCH) {
        for (row, states) in load_states(conn, &reader, permit, batch, with_secrets, &HashMap::new()).await? {
            let digest_of = |state| digest(ring, row.company_id, row.type_id, state, |_| true);
            let distinct: HashSet<_> = states.iter().map(digest_of).collect();
            for digest in distinct {
                *counts.entry(digest).or_default() += 1;
            }
        }
    }
    Ok(counts)
}

fn digest(
    ring: &KeyRing,
    company: CompanyId,
    kind: CredentialTypeId,
    state: &CredentialState,
    is_compared: impl Fn(&str) -> bool,
) -> Vec<u8> {
    let mut mac = ring
        .mac(Purpose::Fingerprint)
        .bytes(company)
        .bytes(kind)
        .bytes(&state.name)
        .optional(state.folder.as_ref())
        .optional(state.description.as_ref())
        .instant(state.expires_at);
    for (key, value) in state.fields.iter().filter(|(key, _)| is_compared(key)) {
        mac = mac.bytes(key).bytes(value.expose());
    }
    mac.finish()
}

pub(super) async fn insert(
    bulk: &mut Bulk,
    author: &Author,
    records: &[&CredentialRecord],
    targets: &Targets<'_>,
    progress: Progress<'_>,
) -> Result<()> {
    let mut done = 0;
    for batch in records.chunks(BATCH) {
        let mut rows = NewRows::default();
        for record in batch {
            rows.push_record(author, record, &targets.of(record)?)?;
        }
        rows.insert_in_bulk(bulk).await?;
        done += batch.len();
        progress(done as u64, records.len() as u64);
    }
    Ok(())
}
