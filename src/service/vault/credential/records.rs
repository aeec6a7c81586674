//! Credentials with all their versions, to and from the records of a file.

use std::collections::{BTreeMap, HashMap};

use super::{Credential, CredentialChanges, NewRows, Owner, Revision, Version, check_all};
use crate::Result;
use crate::crypto::KeyRing;
use crate::domain::{CompanyId, ConfigurationId, CredentialId, CredentialTypeId, FieldDefinition, Secret};
use crate::permission::action::Reveal;
use crate::permission::{Access, Permit};
use crate::service::context::Author;
use crate::service::store::secure_value::{SealedValue, by_credential};
use crate::service::store::{self, Conn};
use crate::service::vault::credential_type::CredentialType;
use crate::transfer::{CredentialRecord, CredentialState};

/// How many credentials are read or written in one go.
pub(in crate::service) const BATCH: usize = 1024;

/// What it takes to open any credential's values.
pub(in crate::service) struct Reader<'a> {
    pub ring: &'a KeyRing,
    pub access: &'a Access,
    /// Every type.
    pub types: &'a [CredentialType],
}

/// Each credential with its states, oldest first. `configurations` has the position of each company's own.
/// The caller audits whatever leaves the process.
pub(in crate::service) async fn load_states(
    conn: &mut Conn,
    reader: &Reader<'_>,
    permit: Permit<'_, Reveal>,
    ids: &[CredentialId],
    with_secrets: bool,
    configurations: &HashMap<(CompanyId, ConfigurationId), usize>,
) -> Result<Vec<(Credential, Vec<CredentialState>)>> {
    let rows = store::credential::find_all(conn, permit.reach(), ids).await?;
    let credentials = check_all(reader.ring, rows);
    let mut versions: HashMap<_, Vec<Version>> = HashMap::new();
    for version in store::version::all(conn, &credentials).await? {
        versions
            .entry(version.credential_id)
            .or_default()
            .push(Version::check(reader.ring, version));
    }
    let mut sealed = HashMap::new();
    if with_secrets {
        let credentials: Vec<_> = credentials.iter().collect();
        let values = store::secure_value::load(conn, permit.reach(), &credentials, 1..=i64::MAX).await?;
        sealed = by_credential(values);
    }
    let mut loaded = Vec::with_capacity(credentials.len());
    for credential in credentials {
        credential.require_intact()?;
        let versions = versions.remove(&credential.id).unwrap_or_default();
        if versions
            .last()
            .is_none_or(|last| last.version != credential.version)
        {
            return Err(credential.tampered());
        }
        let sealed = with_secrets.then(|| sealed.remove(&credential.id).unwrap_or_default());
        let mut states = Vec::with_capacity(versions.len());
        for version in versions {
            states.push(CredentialState {
                fields: fields_of(reader, &credential, &version, sealed.as_deref())?.into(),
                changed_keys: version.changed_keys().map(str::to_owned).collect(),
                // After a move, a past version may name a configuration of another company.
                configuration: version
                    .configuration_id
                    .and_then(|id| configurations.get(&(credential.company_id, id)).copied()),
                name: version.name.clone(),
                description: version.description.clone(),
                folder: version.folder.clone(),
                expires_at: version.expires_at,
                at: Some(version.at),
            });
        }
        loaded.push((credential, states));
    }
    Ok(loaded)
}

/// The values of one version. Without `sealed`, the secure ones are left out.
fn fields_of(
    reader: &Reader<'_>,
    credential: &Credential,
    version: &Version,
    sealed: Option<&[SealedValue]>,
) -> Result<BTreeMap<String, Secret>> {
    let cleared = credential.clear(reader.access)?;
    let kind = reader.types.iter().find(|kind| kind.id == credential.type_id);
    let mut fields = BTreeMap::new();
    for (key, plain) in credential.values(Some(version))? {
        let value = match (plain, sealed) {
            (Some(plain), _) => Secret::from(plain),
            (None, None) => continue,
            (None, Some(sealed)) => {
                let found = sealed
                    .iter()
                    .find(|value| value.field_key == key && value.belongs_to(version.version));
                let field = kind.and_then(|kind| kind.field(&key));
                let (field, found) = field.zip(found).ok_or_else(|| credential.tampered())?;
                cleared.field(field)?.open(reader.ring, found)?
            }
        };
        fields.insert(key, value);
    }
    Ok(fields)
}

/// Where the positions in a record lead.
pub(in crate::service) struct Destination<'a> {
    pub company: &'a Owner<CompanyId>,
    pub kind: CredentialTypeId,
    pub definitions: &'a [FieldDefinition],
    pub configurations: &'a [Owner<ConfigurationId>],
}

impl NewRows {
    /// Replays a record's versions. The caller has checked its values against the definitions.
    pub fn push_record(
        &mut self,
        author: &Author,
        record: &CredentialRecord,
        to: &Destination<'_>,
    ) -> Result<()> {
        let mut revision = Revision::blank(author, to.company, to.kind)?;
        revision.credential.created_at = record.created_at.unwrap_or(author.now);
        revision.credential.trashed_at = record.trashed_at.or(record.is_archived.then_some(author.now));
        revision.credential.restrict(record.restriction.clone())?;
        let mut previous: Option<&CredentialState> = None;
        for state in record.states() {
            if previous.is_some() {
                revision = self.push_earlier(author, revision)?;
            }
            revision.credential.updated_at = state.at.unwrap_or(author.now);
            let device = state.configuration.map(|position| &to.configurations[position]);
            let details = CredentialChanges {
                name: Some(Some(state.name.clone())),
                description: Some(state.description.clone()),
                folder: Some(state.folder.clone()),
                configuration_id: Some(device.map(|device| device.id)),
                expires_at: Some(state.expires_at),
                restriction: None,
            };
            revision.set_details(details, device.map(|device| device.name.as_str()))?;
            if previous.is_none() {
                revision.changed.clear();
            }
            for field in to.definitions {
                let value = state.fields.get(&field.key);
                if value != previous.and_then(|previous| previous.fields.get(&field.key)) {
                    revision.set_value(field, value, None)?;
                }
            }
            if !state.changed_keys.is_empty() {
                revision.changed.clone_from(&state.changed_keys);
            }
            previous = Some(state);
        }
        self.push(&author.ring, revision, record.moved_at)?;
        Ok(())
    }
}
