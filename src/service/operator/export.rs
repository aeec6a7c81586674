//! Gathers what an export holds. Nothing is handed over before its audit events are durable.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use super::company_lookup::CompanyLookup;
use crate::permission::action::Reveal;
use crate::service::context::Call;
use crate::service::store;
use crate::service::vault::configuration::Configuration;
use crate::service::vault::credential::{BATCH, load_states};
use crate::service::vault::credential_type::{self, CredentialType};
use crate::transfer::{ConfigurationRecord, CredentialRecord, Place, Records, TypeRecord};
use crate::{Error, Result};

const ACTION: &str = "export";

/// Reads one state of the database. `progress` gets the count done, and the total.
pub async fn gather(
    call: &Call,
    company: Option<&str>,
    with_secrets: bool,
    progress: &(dyn Fn(u64, u64) + Sync),
) -> Result<Records> {
    let permit = call.operator_permit::<Reveal>()?;
    let mut snapshot = call.app.core.db.snapshot().await?;
    let ring = call.app.core.keys.latest(&mut snapshot).await?;
    let mut lookup = CompanyLookup::of(store::transfer::companies(&mut snapshot, permit.reach()).await?);
    let companies = match company.map(|text| lookup.pick(text)).transpose()? {
        Some(Some(position)) => vec![lookup.rows.swap_remove(position)],
        Some(None) => {
            return Err(Error::bad_input(
                "--company",
                "no company has this name, id or external id",
            ));
        }
        None => lookup.rows,
    };
    let company_ids: Vec<_> = companies.iter().map(|company| company.id).collect();
    let configurations = store::transfer::configurations(&mut snapshot, permit.reach(), &company_ids).await?;
    let company_positions = positions(company_ids.iter().copied());
    let configuration_positions = positions(configurations.iter().map(|row| row.id));

    let names = store::transfer::credential_names(&mut snapshot, permit.reach(), &company_ids).await?;
    let ids: Vec<_> = names.into_iter().map(|(id, ..)| id).collect();
    let mut credentials = Vec::with_capacity(ids.len());
    let mut type_ids = Vec::with_capacity(ids.len());
    let mut counts = vec![0_usize; companies.len()];
    for batch in ids.chunks(BATCH) {
        for (row, mut history) in load_states(
            &mut snapshot,
            &ring,
            permit,
            batch,
            with_secrets,
            &configuration_positions,
        )
        .await?
        {
            let company = company_positions[&row.company_id];
            let current = history.pop().unwrap_or_default();
            history.shrink_to_fit();
            let trashed_at = row.trashed_at;
            let created_at = Some(row.created_at);
            credentials.push(CredentialRecord {
                company,
                current,
                history,
                trashed_at,
                created_at,
                ..Default::default()
            });
            type_ids.push(row.type_id);
            counts[company] += 1;
        }
        progress(credentials.len() as u64, ids.len() as u64);
    }

    // The names of other clients' types are none of a departing client's business.
    let used: HashSet<_> = type_ids.iter().collect();
    let mut types = credential_type::all(&mut snapshot, &ring).await?;
    types.retain(|kind| company.is_none() || used.contains(&kind.id));
    types.sort_by_key(|kind| (!kind.is_login, kind.id));
    let type_positions = positions(types.iter().map(|kind| kind.id));
    for (credential, id) in credentials.iter_mut().zip(&type_ids) {
        credential.type_position = Some(*type_positions.get(id).ok_or(Error::NotFound("credential type"))?);
    }

    let secrets = if with_secrets {
        "with secrets"
    } else {
        "without secrets"
    };
    let event = |(id, count)| {
        call.event(ACTION)
            .company(id)
            .target(id)
            .detail(format!("credentials: {count}, {secrets}"))
    };
    let mut events: Vec<_> = company_ids.into_iter().zip(counts).map(event).collect();
    if events.is_empty() {
        events.push(call.event(ACTION).detail("no companies"));
    }
    snapshot.commit().await?;
    call.app.audit.append(events).await?;
    Ok(Records {
        lacks_secrets: !with_secrets,
        companies: companies.iter().map(|company| company.to_record()).collect(),
        types: types.iter().map(type_record).collect(),
        configurations: configurations
            .into_iter()
            .map(|row| configuration_record(company_positions[&row.company_id], row))
            .collect(),
        credentials,
    })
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
        created_at: Some(row.created_at),
        updated_at: Some(row.updated_at),
    }
}
