//! Moving credentials to another company.
//!
//! Whoever reads the other company's secrets will read these too, with all of their history. So the mover
//! must be able to read all of that where it is now, and to remove it from there. That includes each
//! restriction on it and on the fields that it has held.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap};

use super::revision::set_search_text;
use super::{Credential, Revision, check_all};
use crate::domain::search::Section;
use crate::domain::{CompanyId, ConfigurationId, CredentialId};
use crate::permission::action::{CreateCredential, FetchConfigurations, MoveCredentials, Reveal};
use crate::permission::{Action, Node, Permit};
use crate::service::context::audit::Event;
use crate::service::context::{Call, Tx};
use crate::service::store;
use crate::service::store::secure_value::by_credential;
use crate::service::vault::company::{self, Company};
use crate::service::vault::credential_type;
use crate::{Error, Result};

const MAX_MOVED: usize = 1000;
/// The secrets of this many credentials, past ones too, are in memory at once.
const OPENED_AT_ONCE: usize = 64;

// Neither event names the other company, which its readers may have no right to know of.
pub const MOVED_OUT: &str = "moved to another company";
pub const MOVED_IN: &str = "moved here from another company";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Device {
    StaysBehind,
    MovesToo,
}

/// All or none. Returns how many were not in that company already.
pub async fn move_all(
    call: &Call,
    permit: Permit<'_, MoveCredentials>,
    ids: &[CredentialId],
    company: CompanyId,
) -> Result<usize> {
    if ids.len() > MAX_MOVED {
        return Err(Error::bad_input(
            "ids",
            format!("has more than {MAX_MOVED} credentials"),
        ));
    }
    let ids = Vec::from_iter(BTreeSet::from_iter(ids.iter().copied()));
    // The reach of `permit` is of no use here: the two companies need different nodes, and are checked apart.
    let reading = call.permit::<Reveal>()?;
    let adding = call.permit::<CreateCredential>()?;

    let mut tx = call.begin().await?;
    let company = company::require(&mut tx, adding, company).await?;
    let rows = store::credential::find_all(&mut tx, reading.reach(), &ids).await?;
    let mut credentials = check_all(&tx.ring, rows);
    credentials.retain(|credential| {
        credential.trashed_at.is_none() && check_nodes(call, credential.company_id, company.id).is_ok()
    });
    let movable: BTreeSet<CredentialId> = credentials.iter().map(|credential| credential.id).collect();
    if let Some(&missed) = ids.iter().find(|id| !movable.contains(id)) {
        call.note_missed_target(missed.into());
        return Err(Error::NotFound("credential"));
    }
    credentials.retain(|credential| credential.company_id != company.id);

    let count = credentials.len();
    let mut events = move_checked(&mut tx, credentials, &company, Device::StaysBehind).await?;
    let first = if events.is_empty() {
        call.event(permit).in_company(&company).detail("nothing to move")
    } else {
        events.remove(0)
    };
    tx.commit_all(first, events).await?;
    Ok(count)
}

/// For the credentials of a configuration that moves. Returns their audit events.
pub async fn move_with_device(
    tx: &mut Tx<'_>,
    permit: Permit<'_, FetchConfigurations>,
    device: ConfigurationId,
    company: &Company,
) -> Result<Vec<Event>> {
    let rows = store::credential::of_configuration(tx, permit.reach(), device).await?;
    let credentials = check_all(&tx.ring, rows);
    for credential in &credentials {
        check_nodes(tx.call, credential.company_id, company.id)?;
    }
    move_checked(tx, credentials, company, Device::MovesToo).await
}

/// `credential.create` counts for the company that a credential enters, and all others for the one that it leaves.
fn check_nodes(call: &Call, from: CompanyId, to: CompanyId) -> Result<()> {
    let access = &call.caller()?.access;
    let mut missing = Vec::new();
    for &node in MoveCredentials::NODES {
        let company = if node == Node::CredentialCreate { to } else { from };
        if !access.holds(node, Some(company)) {
            missing.push(node.name().into());
        }
    }
    if !missing.is_empty() {
        return Err(Error::MissingPermission(missing));
    }
    Ok(())
}

async fn move_checked(
    tx: &mut Tx<'_>,
    credentials: Vec<Credential>,
    company: &Company,
    device: Device,
) -> Result<Vec<Event>> {
    let author = tx.author();
    let mut events = Vec::with_capacity(2 * credentials.len());
    for batch in credentials.chunks(OPENED_AT_ONCE) {
        let event = tx.call.event(tx.call.permit::<MoveCredentials>()?);
        let mut moved = Vec::with_capacity(batch.len());
        let mut versions = Vec::new();
        for before in batch {
            let editable = before.clone().edit(&author.access);
            let mut credential = editable.inspect_err(|_| tx.call.note_missed_target(before.id.into()))?;
            credential.company_id = company.id;
            credential.updated_at = tx.now;
            set_search_text(&mut credential, Section::CompanyName, [company.name.as_str()]);
            if device == Device::StaysBehind && credential.configuration_id.is_some() {
                let mut revision = Revision::of(&author, credential)?;
                revision.drop_device()?;
                versions.push(revision.version()?);
                credential = revision.credential;
            }
            let credential = credential.sign(&tx.ring);
            events.push(event.clone().credential(before).detail(MOVED_OUT));
            events.push(
                event
                    .clone()
                    .credential(&credential)
                    .in_company(company)
                    .detail(MOVED_IN),
            );
            moved.push(credential);
        }
        seal_again(tx, batch, company.id).await?;
        tx.insert_all(&store::version::into_rows(versions)).await?;
        store::credential::update_all(tx, moved).await?;
    }
    Ok(events)
}

/// Seals each value for the company that its credential enters. `credentials` are as they were before.
async fn seal_again(tx: &mut Tx<'_>, credentials: &[Credential], company: CompanyId) -> Result<()> {
    let call = tx.call;
    let reading = call.permit::<Reveal>()?;
    let all: Vec<&Credential> = credentials.iter().collect();
    let values = store::secure_value::load(tx, reading.reach(), &all, 1..=i64::MAX).await?;
    let mut values = by_credential(values);
    let mut types = HashMap::new();
    let mut sealed = Vec::new();
    for credential in credentials {
        let kind = match types.entry(credential.type_id) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(credential_type::require(tx, credential.type_id).await?),
        };
        let cleared = credential.clear(&call.caller()?.access)?;
        for value in values.remove(&credential.id).unwrap_or_default() {
            let field = kind
                .field(&value.field_key)
                .ok_or_else(|| credential.tampered())?;
            let field = cleared
                .field(field)
                .inspect_err(|_| call.note_missed_target(credential.id.into()))?;
            sealed.push(field.seal_for(&tx.ring, company, value)?);
        }
    }
    store::secure_value::update_sealed(tx, &sealed).await
}
