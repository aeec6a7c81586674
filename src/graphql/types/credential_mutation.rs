//! Changing credentials.

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object};

use super::credential::Credential;
use super::{CountPayload, DeletePayload, payload};
use crate::domain::folder::FolderPath;
use crate::domain::{CompanyId, ConfigurationId, CredentialId, CredentialTypeId};
use crate::graphql::guard::{Guarded, Root, guard_across};
use crate::graphql::input::{changes, convert, ids, try_convert};
use crate::graphql::scalar::DateTime;
use crate::permission::action::{
    CreateCredential, FetchCredential, MoveCredentials, PurgeCredential, RestoreCredential, RevertCredential,
    TrashCredential, UpdateCredential, UpdateFields,
};
use crate::service::vault::credential::{self, CredentialChanges, FieldValue, NewCredential};

payload!(CredentialPayload(credential::Credential) {
    credential: Guarded<FetchCredential, Credential> through guard_in
});

/// The value of one field, plain or secure.
#[derive(InputObject)]
struct FieldValueInput {
    /// The key that the credential's type gives the field.
    key: String,
    /// Stored exactly as given. Without one, the field is cleared, and so it is by a blank date, IP address,
    /// email or seed.
    value: Option<String>,
}

fn field_values(inputs: Vec<FieldValueInput>) -> Vec<FieldValue> {
    inputs
        .into_iter()
        .map(|input| FieldValue {
            key: input.key,
            value: input.value.map(Into::into),
        })
        .collect()
}

/// A new credential.
#[derive(InputObject)]
struct CreateCredentialInput {
    /// The company that it belongs to.
    company_id: ID,
    /// Its type, for good.
    type_id: ID,
    name: String,
    description: Option<String>,
    folder: Option<String>,
    /// The device or service that it opens, which must be of the same company.
    configuration_id: Option<ID>,
    expires_at: Option<DateTime>,
    restriction: Option<String>,
    /// Its values, plain and secure alike.
    #[graphql(default)]
    fields: Vec<FieldValueInput>,
}

/// Changes to a credential, other than to its fields. An omitted one stays, and `null` clears it.
#[derive(InputObject)]
struct UpdateCredentialInput {
    name: MaybeUndefined<String>,
    description: MaybeUndefined<String>,
    folder: MaybeUndefined<String>,
    /// The device or service that it opens, which must be of the same company.
    configuration_id: MaybeUndefined<ID>,
    expires_at: MaybeUndefined<DateTime>,
    restriction: MaybeUndefined<String>,
}

macro_rules! credential_changes {
    ($input:ident) => {
        changes!($input => CredentialChanges {
            name, description, folder, restriction;
            configuration_id: try_convert($input.configuration_id, |id| ConfigurationId::parse("configurationId", &id))?,
            expires_at: convert($input.expires_at, |instant| instant.0)
        })
    };
}

#[derive(Default)]
pub struct CredentialMutation;

impl Root for CredentialMutation {}

#[Object]
impl CredentialMutation {
    /// Adds a credential. Its fields are checked against its type.
    async fn create_credential(
        &self,
        ctx: &Context<'_>,
        input: CreateCredentialInput,
    ) -> Guarded<CreateCredential, CredentialPayload> {
        guard_across(ctx, self, |call, permit| async move {
            let new = NewCredential {
                company: CompanyId::parse("companyId", &input.company_id)?,
                kind: CredentialTypeId::parse("typeId", &input.type_id)?,
                details: credential_changes!(input),
                fields: field_values(input.fields),
            };
            let credential = credential::create(call, permit, new).await?;
            Ok(CredentialPayload(credential))
        })
        .await
    }

    /// Edits a credential's name and other details.
    async fn update_credential(
        &self,
        ctx: &Context<'_>,
        id: ID,
        input: UpdateCredentialInput,
        expected_version: Option<i32>,
    ) -> Guarded<UpdateCredential, CredentialPayload> {
        guard_across(ctx, self, |call, permit| async move {
            let id = CredentialId::parse("id", &id)?;
            let credential =
                credential::update(call, permit, id, credential_changes!(input), expected_version).await?;
            Ok(CredentialPayload(credential))
        })
        .await
    }

    /// Sets a credential's fields, plain and secure alike.
    async fn update_credential_fields(
        &self,
        ctx: &Context<'_>,
        id: ID,
        #[graphql(desc = "The fields to set or clear. Those not named stay.")] fields: Vec<FieldValueInput>,
        expected_version: Option<i32>,
        #[graphql(
            desc = "Its name and other details. With them, a whole edit form is one transaction and one version."
        )]
        details: Option<UpdateCredentialInput>,
    ) -> Guarded<UpdateFields, CredentialPayload> {
        guard_across(ctx, self, |call, permit| async move {
            let id = CredentialId::parse("id", &id)?;
            let details = match details {
                Some(details) => credential_changes!(details),
                None => CredentialChanges::default(),
            };
            let credential =
                credential::update_fields(call, permit, id, details, field_values(fields), expected_version)
                    .await?;
            Ok(CredentialPayload(credential))
        })
        .await
    }

    /// Makes a new version with the details and values of an earlier one. Its restriction stays as it is.
    async fn revert_credential(
        &self,
        ctx: &Context<'_>,
        id: ID,
        #[graphql(desc = "The version to go back to.")] version: i32,
    ) -> Guarded<RevertCredential, CredentialPayload> {
        guard_across(ctx, self, |call, permit| async move {
            let id = CredentialId::parse("id", &id)?;
            let credential = credential::revert(call, permit, id, version).await?;
            Ok(CredentialPayload(credential))
        })
        .await
    }

    /// Renames a folder of a company. Folders below it follow, and each of their credentials gets a version.
    /// So do those in the trash, which `count` leaves out.
    async fn rename_folder(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The company whose folder it is.")] company_id: ID,
        #[graphql(desc = "Its path now.")] from: String,
        #[graphql(desc = "Its new path. If that folder exists, the two become one.")] to: String,
    ) -> Guarded<UpdateCredential, CountPayload> {
        guard_across(ctx, self, |call, permit| async move {
            let company = CompanyId::parse("companyId", &company_id)?;
            let from = FolderPath::required("from", &from)?;
            let to = FolderPath::required("to", &to)?;
            let count = credential::rename_folder(call, permit, company, &from, &to).await?;
            Ok(CountPayload { count })
        })
        .await
    }

    /// Moves credentials to another company, all or none, with their history. `credential.create` counts for the
    /// one that they enter, and the other nodes for the one that they leave. A link to a device is dropped.
    async fn move_credentials(
        &self,
        ctx: &Context<'_>,
        #[graphql(name = "ids", desc = "Up to 1,000 credentials, from any companies.")] credentials: Vec<ID>,
        #[graphql(desc = "The company that they enter.")] company_id: ID,
    ) -> Guarded<MoveCredentials, CountPayload> {
        guard_across(ctx, self, |call, permit| async move {
            let credentials = ids("ids", &credentials, CredentialId::parse)?;
            let company = CompanyId::parse("companyId", &company_id)?;
            let count = credential::move_all(call, permit, &credentials, company).await?;
            Ok(CountPayload { count })
        })
        .await
    }

    /// Moves a credential to the trash, where only `filter: {trashed: true}` lists it and its secrets cannot be read.
    async fn delete_credential(&self, ctx: &Context<'_>, id: ID) -> Guarded<TrashCredential, DeletePayload> {
        guard_across(ctx, self, |call, permit| async move {
            credential::trash(call, permit, CredentialId::parse("id", &id)?).await?;
            Ok(DeletePayload { id })
        })
        .await
    }

    /// Brings a credential back from the trash.
    async fn restore_credential(
        &self,
        ctx: &Context<'_>,
        id: ID,
    ) -> Guarded<RestoreCredential, CredentialPayload> {
        guard_across(ctx, self, |call, permit| async move {
            let id = CredentialId::parse("id", &id)?;
            let credential = credential::restore(call, permit, id).await?;
            Ok(CredentialPayload(credential))
        })
        .await
    }

    /// Removes a trashed credential for good, with its versions.
    async fn purge_credential(&self, ctx: &Context<'_>, id: ID) -> Guarded<PurgeCredential, DeletePayload> {
        guard_across(ctx, self, |call, permit| async move {
            credential::purge(call, permit, CredentialId::parse("id", &id)?).await?;
            Ok(DeletePayload { id })
        })
        .await
    }
}
