//! A credential's values, now and in its past versions.

use std::sync::Arc;

use async_graphql::{Context, ID, Object, SimpleObject};

use super::credential_type::ValueType;
use crate::domain::{CompanyId, FieldDefinition};
use crate::graphql::connection::PageNode;
use crate::graphql::guard::{Guarded, call, guard_in};
use crate::graphql::json_writer::{JsonList, direct_fields};
use crate::graphql::scalar::DateTime;
use crate::graphql::siblings::{Sibling, keys_of};
use crate::permission::action::{FetchFields, Reveal};
use crate::permission::{Access, Permit};
use crate::service::context::{Call, Caller};
use crate::service::vault::credential::{self, Credential, Revealed, Target, Version, VersionRow};
use crate::service::vault::credential_type::{CredentialType, Types};
use crate::{Error, Result};

pub struct CredentialField {
    kind: Arc<CredentialType>,
    index: usize,
    /// `None` if it is not set, and `Some(None)` if it is set and secure.
    stored: Option<Option<String>>,
    owner: Owner,
}

/// What a field must know of its credential, to say what the caller may do with it.
#[derive(Clone, Copy)]
struct Owner {
    company: CompanyId,
    is_cleared: bool,
    is_trashed: bool,
}

pub fn fields_of(
    call: &Call,
    permit: Permit<'_, FetchFields>,
    types: &Types,
    credential: &Credential,
    version: Option<&Version>,
) -> Result<JsonList<CredentialField>> {
    let kind = types
        .get(&credential.type_id)
        .ok_or(Error::NotFound("credential type"))?
        .clone()?;
    let mut values = credential.plain_values(permit, version)?;
    let owner = Owner {
        company: credential.company_id,
        is_cleared: credential.check_restriction(&call.caller()?.access).is_ok(),
        is_trashed: credential.trashed_at.is_some(),
    };
    let mut fields = Vec::with_capacity(kind.definitions.len());
    for (index, field) in kind.definitions.iter().enumerate() {
        fields.push(CredentialField {
            kind: kind.clone(),
            index,
            stored: values.remove(&field.key),
            owner,
        });
    }
    Ok(JsonList(fields))
}

impl CredentialField {
    fn definition(&self) -> &FieldDefinition {
        &self.kind.definitions[self.index]
    }

    fn is_cleared_for(&self, access: &Access) -> bool {
        let word = self.definition().restriction.as_deref();
        self.owner.is_cleared && access.require_restriction(word, self.owner.company).is_ok()
    }
}

direct_fields!(CredentialField {
    "key" => key, "label" => label, "valueType" => value_type, "secure" => secure, "isSet" => is_set,
    "value" => value
});

/// One field of a credential.
#[Object]
impl CredentialField {
    /// The key that its type gives it.
    fn key(&self) -> &str {
        &self.definition().key
    }

    /// What to call it on screen.
    fn label(&self) -> &str {
        &self.definition().label
    }

    /// What kind of value it takes.
    fn value_type(&self) -> ValueType {
        self.definition().value_type.into()
    }

    /// Whether its value is sealed, and shown only by `secureValues`.
    fn secure(&self) -> bool {
        self.definition().secure
    }

    /// Whether it takes no new value.
    fn retired(&self) -> bool {
        self.definition().retired
    }

    /// The word that its type restricts it to, if any.
    fn restriction(&self) -> Option<&str> {
        self.definition().restriction.as_deref()
    }

    /// Whether the caller holds its restriction and its credential's, as it takes to reveal or write it.
    fn cleared(&self, ctx: &Context<'_>) -> bool {
        let caller = call(ctx).caller();
        caller.is_ok_and(|caller| self.is_cleared_for(&caller.access))
    }

    /// Whether `secureValues` would give the caller its value.
    fn can_reveal(&self, ctx: &Context<'_>) -> bool {
        let Ok(Caller { access, .. }) = call(ctx).caller() else {
            return false;
        };
        let has_a_secret = self.definition().secure && self.stored.is_some() && !self.owner.is_trashed;
        has_a_secret && access.permit_in::<Reveal>(self.owner.company).is_ok() && self.is_cleared_for(access)
    }

    /// Whether it has a value.
    fn is_set(&self) -> bool {
        self.stored.is_some()
    }

    /// Its value, unless it is secure.
    fn value(&self) -> Option<&str> {
        self.stored
            .as_ref()?
            .as_deref()
            .filter(|_| !self.definition().secure)
    }
}

pub struct SecureValue(pub Revealed);

/// A secret.
#[Object]
impl SecureValue {
    /// The key of its field.
    fn key(&self) -> &str {
        &self.0.key
    }

    /// What to call it on screen.
    fn label(&self) -> &str {
        &self.0.label
    }

    /// The secret, byte for byte as it was written.
    fn value(&self) -> &str {
        self.0.value.expose()
    }
}

/// A one-time code.
#[derive(SimpleObject)]
pub struct TotpCode {
    /// The digits.
    pub code: String,
    /// The instant at which the next code begins.
    pub valid_until: DateTime,
}

pub struct PastState {
    pub credential: Arc<Credential>,
    pub version: Version,
}

impl PastState {
    fn target(&self) -> Target<'_> {
        Target {
            credential: &self.credential,
            version: Some(&self.version),
        }
    }
}

pub struct CredentialVersion(pub Sibling<PastState>);

impl PageNode for CredentialVersion {
    type Row = VersionRow;

    fn row(&self) -> &VersionRow {
        &self.0.version
    }
}

direct_fields!(CredentialVersion);

/// A credential as one change left it.
#[Object]
impl CredentialVersion {
    /// Its number, from 1.
    fn version(&self) -> i64 {
        self.0.version.version
    }

    /// When the change was made.
    fn at(&self) -> DateTime {
        DateTime(self.0.version.at)
    }

    /// The user who made it. `null` for a command, such as an import.
    fn actor_id(&self) -> Option<ID> {
        self.0.version.actor_id.map(ID::from)
    }

    /// That user's name at the time.
    fn actor_name(&self) -> Option<&str> {
        self.0.version.actor_name.as_deref()
    }

    /// The credential's name then.
    fn name(&self) -> &str {
        &self.0.version.name
    }

    /// Its description then.
    fn description(&self) -> Option<&str> {
        self.0.version.description.as_deref()
    }

    /// Its folder then.
    fn folder(&self) -> Option<&str> {
        self.0.version.folder.as_deref()
    }

    /// The expiry that it had then.
    fn expires_at(&self) -> Option<DateTime> {
        self.0.version.expires_at.map(DateTime)
    }

    /// The keys of the fields that it wrote, and any of `name`, `description`, `folder`,
    /// `configurationId`, `expiresAt` and `restriction` that it changed.
    fn changed_keys(&self) -> Vec<&str> {
        self.0.version.changed_keys().collect()
    }

    /// False if its row was changed outside ttscm. It then shows as little as such a credential does.
    fn intact(&self) -> bool {
        self.0.version.is_intact()
    }

    /// Every field of the type, with the value that it had then.
    async fn fields(&self, ctx: &Context<'_>) -> Guarded<FetchFields, JsonList<CredentialField>> {
        guard_in(ctx, &*self.0.credential, |call, permit| async move {
            let load = |states: &[PastState]| {
                credential::field_layouts(call, permit, keys_of(states, |state| [state.credential.type_id]))
            };
            let types = self.0.load_for_all(ctx, load).await?;
            fields_of(call, permit, &types, &self.0.credential, Some(&self.0.version))
        })
        .await
    }

    /// The secure values that were set then, under the restrictions in force now. Each reveal is recorded in the
    /// audit log.
    async fn secure_values(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Reveals only these fields.")] keys: Option<Vec<String>>,
    ) -> Guarded<Reveal, Vec<SecureValue>> {
        guard_in(ctx, &*self.0.credential, |call, permit| async move {
            let revealed = self.0.load_each(ctx, |states| async move {
                let targets = Vec::from_iter(states.iter().map(PastState::target));
                credential::reveal(call, permit, &targets, keys.as_deref()).await
            });
            Ok(Vec::from_iter(revealed.await?.into_iter().map(SecureValue)))
        })
        .await
    }
}
