//! Credential types.

use std::sync::Arc;

use async_graphql::{Context, Enum, ID, InputObject, MaybeUndefined, Object, SimpleObject};

use super::{DeletePayload, payload};
use crate::domain::{self, CredentialTypeId};
use crate::graphql::connection::{Connection, PageNode};
use crate::graphql::guard::{Guarded, guard};
use crate::graphql::input::{changes, convert};
use crate::graphql::json_writer::direct_fields;
use crate::graphql::scalar::DateTime;
use crate::permission::action::{CreateType, DeleteType, FetchType, ListTypes, UpdateType};
use crate::service::vault::credential_type::{self, FieldChange, TypeChanges, TypeRow};
use crate::service::vault::type_change;

type Verified = Arc<credential_type::CredentialType>;

pub struct CredentialType(pub Verified);

impl From<Verified> for CredentialType {
    fn from(kind: Verified) -> Self {
        Self(kind)
    }
}

impl PageNode for CredentialType {
    type Row = TypeRow;

    fn row(&self) -> &TypeRow {
        &self.0
    }
}

payload!(CredentialTypePayload(Verified) {
    credential_type: Guarded<FetchType, CredentialType> through guard
});

direct_fields!(CredentialType);

/// Says which fields a credential has.
#[Object]
impl CredentialType {
    /// Its id.
    fn id(&self) -> ID {
        self.0.id.into()
    }

    /// Its name, which is unique without regard to case.
    fn name(&self) -> &str {
        &self.0.name
    }

    /// What it is for.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }

    /// Whether it is Login, which every installation has and which cannot be removed.
    fn built_in(&self) -> bool {
        self.0.is_login
    }

    /// All of its fields, in order.
    fn fields(&self) -> Vec<FieldDefinition> {
        let convert = |field: &domain::FieldDefinition| FieldDefinition {
            key: field.key.clone(),
            label: field.label.clone(),
            value_type: field.value_type.into(),
            required: field.required,
            secure: field.secure,
            retired: field.retired,
            restriction: field.restriction.clone(),
            built_in: type_change::is_built_in(&self.0, &field.key),
        };
        self.0.definitions.iter().map(convert).collect()
    }

    /// When it was added.
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it was last edited.
    fn updated_at(&self) -> DateTime {
        DateTime(self.0.updated_at)
    }
}

/// One field of a credential type.
#[derive(SimpleObject)]
struct FieldDefinition {
    /// Names it in the API: 1 to 64 letters, digits, `_` and `-`.
    key: String,
    /// What to call it on screen.
    label: String,
    /// What kind of value it takes.
    value_type: ValueType,
    /// Whether a new credential must set it, and no edit may clear it.
    required: bool,
    /// Whether its values are sealed. `PASSWORD` and `TOTP` fields always are.
    secure: bool,
    /// Whether it takes no new value. It keeps its old ones, and is required no longer.
    retired: bool,
    /// A word. Reading or writing this field of any credential then also needs `restricted.` and that word.
    restriction: Option<String>,
    /// Whether it is one of Login's six, which cannot be dropped or retyped.
    built_in: bool,
}

/// One field of a credential type.
#[derive(InputObject)]
struct FieldDefinitionInput {
    key: String,
    label: String,
    #[graphql(default)]
    value_type: ValueType,
    #[graphql(default)]
    required: bool,
    #[graphql(default)]
    secure: bool,
    /// A retired field takes no new value and keeps its old ones. Left out, it stays as it is.
    retired: Option<bool>,
    /// For a secure field. Left out, it stays, and `null` lifts it. A change takes the old node and the new one,
    /// for all companies.
    restriction: MaybeUndefined<String>,
}

fn definitions(fields: Vec<FieldDefinitionInput>) -> Vec<FieldChange> {
    let convert = |field: FieldDefinitionInput| FieldChange {
        keeps_retirement: field.retired.is_none(),
        keeps_restriction: field.restriction.is_undefined(),
        definition: domain::FieldDefinition {
            key: field.key,
            label: field.label,
            value_type: field.value_type.into(),
            required: field.required,
            secure: field.secure,
            retired: field.retired.unwrap_or_default(),
            restriction: field.restriction.take(),
        },
    };
    fields.into_iter().map(convert).collect()
}

/// The kinds of value that a field can take.
#[derive(Clone, Copy, Default, PartialEq, Eq, Enum, serde::Serialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[graphql(remote = "domain::ValueType")]
pub enum ValueType {
    /// Any text.
    #[default]
    Text,
    /// Any text, to be shown on several lines.
    Multiline,
    /// Any text. Always secure.
    Password,
    /// The seed of one-time codes, in base32 or as an `otpauth://totp/` URI. Always secure.
    Totp,
    /// An email address.
    Email,
    /// An address as people type it, such as `nas.local:5001` or `rdp://host`.
    Url,
    /// An IPv4 or IPv6 address, with or without a prefix length.
    IpAddress,
    /// A date such as 2031-12-31.
    Date,
}

/// A new credential type.
#[derive(InputObject)]
struct CreateCredentialTypeInput {
    name: String,
    description: Option<String>,
    fields: Vec<FieldDefinitionInput>,
}

/// Changes to a credential type. An omitted field stays, and `null` clears it.
#[derive(InputObject)]
struct UpdateCredentialTypeInput {
    name: MaybeUndefined<String>,
    description: MaybeUndefined<String>,
    fields: MaybeUndefined<Vec<FieldDefinitionInput>>,
}

#[derive(Default)]
pub struct TypeQuery;

#[Object]
impl TypeQuery {
    /// One credential type, or `null`.
    async fn credential_type(&self, ctx: &Context<'_>, id: ID) -> Guarded<FetchType, CredentialType> {
        guard(ctx, |call, permit| async move {
            let id = CredentialTypeId::parse("id", &id)?;
            Ok(credential_type::find(call, permit, id).await?.map(CredentialType))
        })
        .await
    }

    /// The credential types, by name.
    async fn credential_types(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
    ) -> Guarded<ListTypes, Connection<CredentialType>> {
        guard(ctx, |call, permit| async move {
            let request = Connection::<CredentialType>::request(ctx, first, after)?;
            Ok(Connection(
                credential_type::list(call, permit, &request)
                    .await?
                    .map(CredentialType),
            ))
        })
        .await
    }
}

#[derive(Default)]
pub struct TypeMutation;

#[Object]
impl TypeMutation {
    /// Adds a credential type.
    async fn create_credential_type(
        &self,
        ctx: &Context<'_>,
        input: CreateCredentialTypeInput,
    ) -> Guarded<CreateType, CredentialTypePayload> {
        let changes =
            changes!(input => TypeChanges { name, description; fields: convert(input.fields, definitions) });
        guard(ctx, |call, permit| async move {
            Ok(CredentialTypePayload(
                credential_type::create(call, permit, changes).await?.into(),
            ))
        })
        .await
    }

    /// Edits a credential type. Turning a plain field secure seals its stored values, past versions
    /// included. `CONFLICT` for turning a secure field plain, and for dropping or retyping a field
    /// that has stored values or is one of the built-in Login type's six. Stored values do not keep a field
    /// from becoming `TEXT`, `MULTILINE` or `PASSWORD`, unless it is `TOTP`.
    async fn update_credential_type(
        &self,
        ctx: &Context<'_>,
        id: ID,
        input: UpdateCredentialTypeInput,
    ) -> Guarded<UpdateType, CredentialTypePayload> {
        let changes =
            changes!(input => TypeChanges { name, description; fields: convert(input.fields, definitions) });
        guard(ctx, |call, permit| async move {
            let id = CredentialTypeId::parse("id", &id)?;
            Ok(CredentialTypePayload(
                type_change::update(call, permit, id, changes).await?.into(),
            ))
        })
        .await
    }

    /// Removes a credential type. `CONFLICT` while it is in use, and for Login.
    async fn delete_credential_type(&self, ctx: &Context<'_>, id: ID) -> Guarded<DeleteType, DeletePayload> {
        guard(ctx, |call, permit| async move {
            type_change::delete(call, permit, CredentialTypeId::parse("id", &id)?).await?;
            Ok(DeletePayload { id })
        })
        .await
    }
}
