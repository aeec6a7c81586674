//! Gathers what an export holds. Nothing is handed over before its audit events are durable.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use super::Progress;
use super::company_lookup::CompanyLookup;
use crate::domain::CompanyId;
use crate::permission::action::Reveal;
use crate::service::context::Call;
use crate::service::context::audit::{Activity, Event};
use crate::service::store;
use crate::service::vault::company::Company;
use crate::service::vault::configuration::Configuration;
use crate::service::vault::credential::{BATCH, Credential, Reader, load_states};
use crate::service::vault::credential_type::{self, CredentialType};
use crate::transfer::{ConfigurationRecord, CredentialRecord, CredentialState, Place, Records, TypeRecord};
use crate::{Error, Result};

/// Reads one state of the database.
pub async fn gather(
    call: &Call,
    company: Option<&str>,
    with_secrets: bool,
    progress: Progress<'_>,
) -> Result<Records> {
    let permit = call.operator_permit::<Reveal>()?;
    let mut snapshot = call.app.core.db.snapshot().await?;
    let ring = call.app.core.keys.latest(&mut snapshot).await?;
    let companies = chosen(store::company::all(&mut snapshot, permit.reach()).await?, company)?;
    let company_ids: Vec<_> = companies.iter().map(|company| company.id).collect();
    let configurations =
        store::configuration::of_companies(&mut snapshot, permit.reach(), &company_ids).await?;
    let company_positions = positions(company_ids.iter().copied());
    let configuration_positions = positions(configurations.iter().map(|row| (row.company_id, row.id)));

    let mut types = credential_type::all(&mut snapshot, &ring).await?;
    let reader = Reader {
        ring: &ring,
        access: &call.caller()?.access,
        types: &types,
    };
    let names = store::credential::names(&mut snapshot, permit.reach(), &company_ids).await?;
    let ids: Vec<_> = names.into_iter().map(|name| name.id).collect();
    let mut credentials = Vec::with_capacity(ids.len());
    let mut type_ids = Vec::with_capacity(ids.len());
    for batch in ids.chunks(BATCH) {
        let loaded = load_states(
            &mut snapshot,
            &reader,
            permit,
            batch,
            with_secrets,
            &configuration_positions,
        );
        for (row, states) in loaded.await? {
            credentials.push(credential_record(
                company_positions[&row.company_id],
                &row,
                states,
            ));
            type_ids.push(row.type_id);
        }
        progress(credentials.len() as u64, ids.len() as u64);
    }

    // The names of other clients' types are none of a departing client's business.
    let used: HashSet<_> = type_ids.iter().collect();
    types.retain(|kind| company.is_none() || used.contains(&kind.id));
    types.sort_by_key(|kind| (!kind.is_login, kind.id));
    let type_positions = positions(types.iter().map(|kind| kind.id));
    for (credential, id) in credentials.iter_mut().zip(&type_ids) {
        let position = type_positions.get(id).ok_or(Error::NotFound("credential type"))?;
        credential.type_position = Some(*position);
    }
    snapshot.end().await?;

    call.app
        .audit
        .append(events(call, &company_ids, &credentials, with_secrets))
        .await?;
    let as_record = |row: Configuration| configuration_record(company_positions[&row.company_id], row);
    Ok(Records {
        lacks_secrets: !with_secrets,
        companies: companies.iter().map(Company::to_record).collect(),
        types: types.iter().map(type_record).collect(),
        configurations: configurations.into_iter().map(as_record).collect(),
        credentials,
    })
}

/// The one company that `--company` names, or else all of them.
fn chosen(all: Vec<Company>, named: Option<&str>) -> Result<Vec<Company>> {
    let Some(named) = named else { return Ok(all) };
    let mut lookup = CompanyLookup::of(all);
    match lookup.pick(named)? {
        Some(position) => Ok(vec![lookup.rows.swap_remove(position)]),
        None => Err(Error::bad_input(
            "--company",
            "no company has this name, id or external id",
        )),
    }
}

/// One for each company, so that its auditors see it.
fn events(
    call: &Call,
    companies: &[CompanyId],
    credentials: &[CredentialRecord],
    with_secrets: bool,
) -> Vec<Event> {
    if companies.is_empty() {
        return vec![call.activity(Activity::Export).detail("no companies")];
    }
    let mut counts = vec![0_usize; companies.len()];
    for credential in credentials {
        counts[credential.company] += 1;
    }
    let secrets = if with_secrets {
        "with secrets"
    } else {
        "without secrets"
    };
    let event = |(id, count): (&CompanyId, usize)| {
        call.activity(Activity::Export)
            .company(*id)
            .target(id)
            .detail(format!("credentials: {count}, {secrets}"))
    };
    companies.iter().zip(counts).map(event).collect()
}

/// `states` are oldest first. The type's position is filled in later.
fn credential_record(company: usize, row: &Credential, mut states: Vec<CredentialState>) -> CredentialRecord {
    let current = states.pop().unwrap_or_default();
    states.shrink_to_fit();
    CredentialRecord {
        company,
        moved_at: Some(row.updated_at).filter(|updated_at| Some(*updated_at) != current.at),
        current,
        history: states,
        restriction: row.restriction().map(str::to_owned),
        trashed_at: row.trashed_at,
        created_at: Some(row.created_at),
        ..Default::default()
    }
}

fn positions<T: Eq + Hash>(ids: impl Iterator<Item = T>) -> HashMap<T, usize> {
    ids.zip(0..).collect()
}

fn type_record(kind: &CredentialType) -> TypeRecord {
    TypeRecord {
        place: Place::default(),
        name: kind.name.clone(),
        description: kind.description.clone(),
        is_login: kind.is_login,
        fields: kind.definitions.clone(),
    }
}

fn configuration_record(company: usize, row: Configuration) -> ConfigurationRecord {
    ConfigurationRecord {
        place: Place::default(),
        company,
        details: row.details(),
        name: row.name,
        active: row.active,
        external_id: row.external_id,
        created_at: Some(row.created_at),
        updated_at: Some(row.updated_at),
        older_reading: None,
    }
}
