//! The only ways in which a secret reaches a client. Each waits until its audit events are durable.

use std::collections::HashMap;
use std::sync::Arc;

use futures_util::future::join;

use super::{Credential, Version};
use crate::crypto::totp::Totp;
use crate::domain::{CredentialId, FieldDefinition, Secret, Timestamp, ValueType};
use crate::error::log_tampering;
use crate::permission::action::{ReadTotp, Reveal};
use crate::permission::{Access, Permit, Reach};
use crate::service::context::audit::Event;
use crate::service::context::{Call, Ring};
use crate::service::store;
use crate::service::store::checked::Cleared;
use crate::service::store::secure_value::{SealedValue, by_credential};
use crate::service::vault::credential_type::{self, CredentialType, Types};
use crate::{Error, Result};

/// A credential as it is now, or one of its versions.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub credential: &'a Credential,
    pub version: Option<&'a Version>,
}

impl<'a> Target<'a> {
    pub fn current(credential: &'a Credential) -> Self {
        Self {
            credential,
            version: None,
        }
    }

    fn version_number(self) -> i64 {
        self.version
            .map_or(self.credential.version, |version| version.version)
    }
}

#[derive(Clone)]
pub struct Revealed {
    pub key: String,
    pub label: String,
    pub value: Secret,
}

#[derive(Clone)]
pub struct TotpCode {
    pub code: String,
    pub valid_until: Timestamp,
}

/// One answer for each target, and one write to the audit log for them all.
pub async fn reveal(
    call: &Call,
    permit: Permit<'_, Reveal>,
    targets: &[Target<'_>],
    keys: Option<&[String]>,
) -> Result<Vec<Result<Vec<Revealed>>>> {
    let safe = Safe::load(call, permit.reach(), targets).await?;
    let mut events = Vec::with_capacity(targets.len());
    let mut answers = Vec::with_capacity(targets.len());
    for &target in targets {
        let answer = safe.reveal(target, keys);
        if let Ok(revealed) = &answer {
            let shown: Vec<&str> = revealed.iter().map(|value| value.key.as_str()).collect();
            let event = call
                .event(permit)
                .credential(target.credential)
                .detail(shown.join(", "));
            let data = target.credential.reveal_data.as_ref();
            events.push(Event {
                target_version: Some(target.version_number()),
                company_name: data.and_then(|data| data.company_name.clone()),
                ..event
            });
        }
        answers.push(answer);
    }
    explain_failures(call, targets, &mut answers).await?;
    call.app.audit.append(events).await?;
    Ok(answers)
}

/// `None` for a credential without a seed.
pub async fn one_time_codes(
    call: &Call,
    permit: Permit<'_, ReadTotp>,
    credentials: &[Credential],
    key: Option<&str>,
) -> Result<Vec<Result<Option<TotpCode>>>> {
    let targets: Vec<Target<'_>> = credentials.iter().map(Target::current).collect();
    let safe = Safe::load(call, permit.reach(), &targets).await?;
    let mut events = Vec::new();
    let answers = targets.iter().map(|target| {
        let cleared = safe.clear(target.credential)?;
        let Some(field) = safe.seed_field(cleared, *target, key)? else {
            return Ok(None);
        };
        let totp = Totp::parse(safe.open(cleared, *target, field)?.expose()).map_err(Error::conflict)?;
        let step = totp.step(call.now());
        events.push(
            call.event(permit)
                .credential(target.credential)
                .detail(&field.key),
        );
        Ok(Some(TotpCode {
            code: totp.code(step),
            valid_until: totp.start_of(step + 1),
        }))
    });
    let mut answers: Vec<_> = answers.collect();
    explain_failures(call, &targets, &mut answers).await?;
    call.app.audit.append(events).await?;
    Ok(answers)
}

/// The sealed values of some targets, and what it takes to open them.
struct Safe<'a> {
    reach: Reach<'a>,
    access: &'a Access,
    ring: Arc<Ring>,
    types: Types,
    values: HashMap<CredentialId, Vec<SealedValue>>,
}

impl<'a> Safe<'a> {
    async fn load(call: &'a Call, reach: Reach<'a>, targets: &[Target<'_>]) -> Result<Self> {
        let credentials: Vec<&Credential> = targets.iter().map(|target| target.credential).collect();
        let (types, current_values) = types_and_current_values(call, reach, targets).await?;
        let mut safe = Self {
            reach,
            access: &call.caller()?.access,
            ring: call.ring(),
            types,
            values: by_credential(current_values),
        };
        // The current values do not do for a past version, nor after an edit since the credential was read.
        if !targets.iter().all(|target| safe.has_values_of(*target)) {
            let versions = targets.iter().map(|target| target.version_number());
            let oldest = versions.clone().min().unwrap_or_default();
            let newest = versions.max().unwrap_or_default();
            let range = oldest..=newest;
            let values =
                store::secure_value::load(&mut call.conn().await?, reach, &credentials, range).await?;
            safe.values = by_credential(values);
        }
        let mut sealed = safe.values.values().flatten();
        if sealed.any(|value| value.is_newer_than(&safe.ring)) {
            safe.ring = call.app.core.keys.latest(&mut call.conn().await?).await?;
        }
        Ok(safe)
    }

    fn has_values_of(&self, target: Target<'_>) -> bool {
        let stored = target.credential.values(target.version).unwrap_or_default();
        !self.reach.contains(target.credential.company_id)
            || stored
                .iter()
                .all(|(key, plain)| plain.is_some() || self.sealed(target, key).is_some())
    }

    fn sealed(&self, target: Target<'_>, key: &str) -> Option<&SealedValue> {
        self.values
            .get(&target.credential.id)?
            .iter()
            .find(|value| value.field_key == key && value.belongs_to(target.version_number()))
    }

    fn clear<'c>(&'c self, credential: &'c Credential) -> Result<Cleared<'c>> {
        if !self.reach.contains(credential.company_id) {
            return Err(Error::NotFound("credential"));
        }
        let cleared = credential.clear(self.access)?;
        if credential.trashed_at.is_some() {
            return Err(Error::conflict(
                "the credential is in the trash: restore it to read its secrets",
            ));
        }
        Ok(cleared)
    }

    fn fields(&self, credential: &Credential) -> Result<&[FieldDefinition]> {
        let kind = self
            .types
            .get(&credential.type_id)
            .ok_or(Error::NotFound("credential type"))?;
        Ok(&kind.as_ref().map_err(Error::clone)?.definitions)
    }

    /// The secure fields that have a value, in the type's order.
    fn set_fields(&self, target: Target<'_>) -> Result<Vec<&FieldDefinition>> {
        let fields = self.fields(target.credential)?;
        let stored = target.credential.values(target.version)?;
        Ok(fields
            .iter()
            .filter(|field| field.secure && stored.contains_key(&field.key))
            .collect())
    }

    fn seed_field(
        &self,
        cleared: Cleared<'_>,
        target: Target<'_>,
        key: Option<&str>,
    ) -> Result<Option<&FieldDefinition>> {
        let is_wanted = |field: &FieldDefinition| {
            field.value_type == ValueType::Totp && key.is_none_or(|key| key == field.key)
        };
        if key.is_some() {
            let Some(named) = self
                .fields(target.credential)?
                .iter()
                .find(|field| is_wanted(field))
            else {
                return Err(Error::bad_input(
                    "key",
                    "is not a TOTP field of this credential's type",
                ));
            };
            cleared.field(named)?;
        }
        let mut seeds = self.set_fields(target)?;
        seeds.retain(|field| is_wanted(field));
        if seeds.len() > 1 {
            let keys: Vec<&str> = seeds.iter().map(|field| field.key.as_str()).collect();
            return Err(Error::bad_input(
                "key",
                format!("is needed, to choose from: {}", keys.join(", ")),
            ));
        }
        Ok(seeds.pop())
    }

    /// A restricted field is left out, unless `keys` names it. Then the caller must be told why they get nothing.
    fn reveal(&self, target: Target<'_>, keys: Option<&[String]>) -> Result<Vec<Revealed>> {
        let cleared = self.clear(target.credential)?;
        let is_named = |field: &FieldDefinition| keys.is_some_and(|keys| keys.contains(&field.key));
        for named in self
            .fields(target.credential)?
            .iter()
            .filter(|field| is_named(field))
        {
            cleared.field(named)?;
        }
        let mut revealed = Vec::new();
        for field in self.set_fields(target)? {
            if is_named(field) || (keys.is_none() && cleared.field(field).is_ok()) {
                revealed.push(Revealed {
                    key: field.key.clone(),
                    label: field.label.clone(),
                    value: self.open(cleared, target, field)?,
                });
            }
        }
        Ok(revealed)
    }

    /// A failure is not logged yet: see `explain_failures`.
    fn open(&self, cleared: Cleared<'_>, target: Target<'_>, field: &FieldDefinition) -> Result<Secret> {
        let cleared = cleared.field(field)?;
        let sealed = self
            .sealed(target, &field.key)
            .ok_or_else(|| target.credential.tampered())?;
        cleared
            .try_open(&self.ring, sealed)
            .ok_or_else(|| Error::Tampered(sealed.describe()))
    }
}

async fn types_and_current_values(
    call: &Call,
    reach: Reach<'_>,
    targets: &[Target<'_>],
) -> Result<(Types, Vec<SealedValue>)> {
    if let [target] = targets
        && let Some(data) = &target.credential.reveal_data
    {
        let kind = CredentialType::verify(&call.ring(), data.kind.clone());
        let types = Types::from([(data.kind.id, kind.map(Arc::new))]);
        return Ok((types, data.current_values.clone()));
    }
    let credentials: Vec<&Credential> = targets.iter().map(|target| target.credential).collect();
    let types = credential_type::load(call, credentials.iter().map(|credential| credential.type_id));
    let current_values = async {
        if targets.iter().any(|target| target.version.is_some()) {
            return Ok(Vec::new());
        }
        call.app
            .lookups
            .current_values(call.share(), reach, &credentials)
            .await
    };
    let (types, current_values) = join(types, current_values).await;
    Ok((types?, current_values?))
}

/// A credential that has moved since it was read has its values sealed for another company.
/// That is no tampering, so this looks before it logs any.
async fn explain_failures<T>(call: &Call, targets: &[Target<'_>], answers: &mut [Result<T>]) -> Result<()> {
    let is_suspect = |answer: &Result<T>| matches!(answer, Err(Error::Tampered(_)));
    if !answers.iter().any(is_suspect) {
        return Ok(());
    }
    let ids: Vec<CredentialId> = targets.iter().map(|target| target.credential.id).collect();
    let companies = store::unscoped::companies_of(&mut call.conn().await?, &ids).await?;
    for (Target { credential, .. }, answer) in targets.iter().zip(answers) {
        let Err(Error::Tampered(what)) = answer else {
            continue;
        };
        if companies.get(&credential.id) == Some(&credential.company_id) {
            log_tampering(what);
        } else {
            *answer = Err(Error::conflict(
                "the credential has just been moved: read it again",
            ));
        }
    }
    Ok(())
}
