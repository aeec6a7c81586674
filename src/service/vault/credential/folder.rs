//! Listing and renaming folders.

use std::collections::HashMap;

use super::{BATCH, Credential, CredentialChanges, Revision, Version, check_all};
use crate::Result;
use crate::domain::folder::{FolderPath, tree_order};
use crate::domain::{CompanyId, text};
use crate::permission::Permit;
use crate::permission::action::{ListCredentials, UpdateCredential};
use crate::service::context::{Author, Call};
use crate::service::store;
pub use crate::service::store::credential_list::Folder;
use crate::service::vault::company;

/// Each company's folders, in the order of a tree. One without any is left out.
pub async fn list_folders(
    call: &Call,
    permit: Permit<'_, ListCredentials>,
    companies: &[CompanyId],
) -> Result<HashMap<CompanyId, Vec<Folder>>> {
    let mut folders =
        store::credential_list::folders(&mut call.conn().await?, permit.reach(), companies).await?;
    folders.sort_by_cached_key(|folder| tree_order(&folder.path));
    let mut by_company: HashMap<CompanyId, Vec<Folder>> = HashMap::new();
    for folder in folders {
        by_company.entry(folder.company_id).or_default().push(folder);
    }
    Ok(by_company)
}

/// Each credential gets a version and an audit event, as if it had been edited by itself. Those in the trash
/// follow too, so that none comes back to a folder that has gone. Returns how many others were changed.
pub async fn rename_folder(
    call: &Call,
    permit: Permit<'_, UpdateCredential>,
    company: CompanyId,
    from: &FolderPath,
    to: &FolderPath,
) -> Result<usize> {
    let mut tx = call.begin().await?;
    let company = company::require(&mut tx, permit, company).await?;
    let mut ids = Vec::new();
    if from != to {
        ids = store::credential_list::ids_in_folder(&mut tx, permit.reach(), company.id, from).await?;
    }
    let author = tx.author();
    let mut events = Vec::with_capacity(ids.len());
    let mut count = 0;
    for batch in ids.chunks(BATCH) {
        let mut credentials = Vec::with_capacity(batch.len());
        let mut versions = Vec::with_capacity(batch.len());
        let rows = store::credential::find_all(&mut tx, permit.reach(), batch).await?;
        for credential in check_all(&tx.ring, rows) {
            let (credential, version) = refiled(&author, credential, from, to)?;
            count += usize::from(credential.trashed_at.is_none());
            let event = call.event(permit).credential(&credential);
            events.push(event.in_company(&company).detail("folder"));
            credentials.push(credential);
            versions.push(version);
        }
        tx.insert_all(&store::version::into_rows(versions)).await?;
        store::credential::update_all(&mut tx, credentials).await?;
    }
    let summary = format!("renamed a folder of {} credentials", ids.len());
    let event = call.event(permit).in_company(&company).detail(summary);
    tx.commit_all(event, events).await?;
    Ok(count)
}

fn refiled(
    author: &Author,
    credential: Credential,
    from: &FolderPath,
    to: &FolderPath,
) -> Result<(Credential, Version)> {
    let renamed = credential.folder.as_ref().and_then(|path| from.renamed(path, to));
    // With the folders below it, the new path may be longer than a path can be.
    let folder = text::line("to", renamed.as_deref())?;
    let changes = CredentialChanges {
        folder: Some(folder),
        ..CredentialChanges::default()
    };
    let mut revision = Revision::after(author, credential)?;
    revision.set_details(changes, None)?;
    let version = revision.version()?;
    Ok((revision.credential.sign(&author.ring), version))
}
