//! Moving credentials to another company.
//!
//! Whoever reads the other company's secrets will read these too, with all of their history. So the mover
//! must be able to read all of that where it is now, and to remove it from there.

use std::collections::BTreeSet;

use super::reveal::open;
use super::{Credential, Revision};
use crate::domain::search::Section;
use crate::domain::{CompanyId, CredentialId};
use crate::permission::action::{CreateCredential, MoveCredentials, Reveal};
use crate::permission::{Action, Node, Permit};
use crate::service::context::audit::Event;
use crate::service::context::{Call, Tx};
use crate::service::store;
use crate::service::store::secure_value::by_credential;
use crate::service::vault::company::{self, Company};
use crate::{Error, Result};

const MAX_MOVED: usize = 1000;
/// The secrets of this many credentials, past ones too, are in memory at once.
const BATCH: usize = 64;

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
    // The permit is for companies in which all the nodes are held, but each counts for only one of the two.
    let reading = call.permit::<Reveal>()?;
    let adding = call.permit::<CreateCredential>()?;

    let mut tx = call.begin().await?;
    let company = company::require(&mut tx, adding, company).await?;
    let mut credentials = store::credential::find_all(&mut tx, reading.reach(), &ids).await?;
    credentials.retain(|credential| {
        credential.trashed_at.is_none() && check_nodes(call, credential.company_id, company.id).is_ok()
    });
    if credentials.len() != ids.len() {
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
    credentials: Vec<Credential>,
    company: &Company,
) -> Result<Vec<Event>> {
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
            missing.push(node.name());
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
    let mut events = Vec::with_capacity(2 * credentials.len());
    for batch in credentials.chunks(BATCH) {
        let event = tx.call.event(tx.call.permit::<MoveCredentials>()?);
        let mut moved = Vec::with_capacity(batch.len());
        let mut versions = Vec::new();
        for before in batch {
            before.verify(&tx.ring)?;
            let mut credential = before.clone();
            credential.company_id = company.id;
            credential.mac = credential.expected_mac(&tx.ring).finish();
            credential.updated_at = tx.now;
            credential.set_search_text(Section::CompanyName, [company.name.as_str()]);
            if device == Device::StaysBehind && credential.configuration_id.is_some() {
                let mut revision = Revision::after(&tx.author(), credential)?;
                revision.drop_device()?;
                versions.push(revision.version()?);
                credential = revision.credential;
            }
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
        seal_again(tx, batch, &moved).await?;
        tx.insert_all(&versions).await?;
        store::credential::update_all(tx, &moved).await?;
    }
    Ok(events)
}

/// Each value is sealed for its company. Its fingerprint and its writer stay, and so the leaver's report does.
async fn seal_again(tx: &mut Tx<'_>, before: &[Credential], after: &[Credential]) -> Result<()> {
    let reading = tx.call.permit::<Reveal>()?;
    let credentials: Vec<&Credential> = before.iter().collect();
    let values = store::secure_value::load(tx, reading.reach(), &credentials, 1..=i64::MAX).await?;
    let mut values = by_credential(values);
    let mut sealed = Vec::new();
    for (before, after) in before.iter().zip(after) {
        for mut value in values.remove(&before.id).unwrap_or_default() {
            let secret = open(&tx.ring, before, &value)?;
            value.sealed = tx.ring.seal(after.binding(&value.field_key), &secret)?;
            sealed.push(value);
        }
    }
    store::secure_value::update_sealed(tx, &sealed).await
}
