//! Credentials.

use std::collections::HashMap;
use std::sync::Arc;

use async_graphql::{Context, ID, Object};

use super::company::{Company, company_of};
use super::configuration::Configuration;
use super::credential_type::CredentialType;
use super::credential_value::{
    CredentialField, CredentialVersion, PastState, SecureValue, TotpCode, fields_of,
};
use super::page_node;
use crate::domain::{CredentialId, Page};
use crate::graphql::connection::Connection;
use crate::graphql::guard::{Guarded, call, guard, guard_in};
use crate::graphql::json_writer::{JsonList, direct_fields};
use crate::graphql::scalar::DateTime;
use crate::graphql::siblings::{Sibling, keys_of};
use crate::permission::action::{
    FetchCompany, FetchConfigurations, FetchFields, FetchHistory, FetchType, ReadTotp, Reveal,
};
use crate::service::vault::credential::{self, Target, Version};
use crate::service::vault::{configuration, credential_type};

page_node!(Credential(credential::Credential) by credential::CredentialRow);

direct_fields!(Credential { "id" => id, "name" => name, "description" => description, "folder" => folder });

/// A login, key or other secret of a company.
#[Object]
impl Credential {
    /// Its id.
    fn id(&self) -> ID {
        self.0.id.into()
    }

    /// Its name, which need not be unique.
    fn name(&self) -> &str {
        &self.0.name
    }

    /// What it is for. It is not sealed, so secrets belong in a secure field.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }

    /// The folder that it is in, with `/` between the levels.
    fn folder(&self) -> Option<&str> {
        self.0.folder.as_deref()
    }

    /// Counts its changes, from 1. Pass it as `expectedVersion` when editing.
    fn version(&self) -> i64 {
        self.0.version
    }

    /// When it stops working or is due to be changed.
    fn expires_at(&self) -> Option<DateTime> {
        self.0.expires_at.map(DateTime)
    }

    /// When it was put in the trash, if it is there.
    fn trashed_at(&self) -> Option<DateTime> {
        self.0.trashed_at.map(DateTime)
    }

    /// When it was added.
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When its current version was made, or when it was moved if that was later.
    fn updated_at(&self) -> DateTime {
        DateTime(self.0.updated_at)
    }

    /// The id of its company.
    fn company_id(&self) -> ID {
        self.0.company_id.into()
    }

    /// The id of its type.
    fn type_id(&self) -> ID {
        self.0.type_id.into()
    }

    /// The nodes that the caller holds for it, so that a screen can choose its buttons. Those that its restriction
    /// takes away are left out.
    fn my_permissions(&self, ctx: &Context<'_>) -> Vec<&'static str> {
        let caller = call(ctx).caller();
        caller.map_or_else(|_| Vec::new(), |caller| self.0.nodes_held(&caller.access))
    }

    /// A word, such as `domain-admin`. Its secrets and every change to it then also need `restricted.domain-admin`,
    /// for its company. Setting, changing or lifting it takes the old node and the new one.
    fn restriction(&self) -> Option<&str> {
        self.0.restriction()
    }

    /// Whether the caller holds its restriction. Without one, they do.
    fn cleared(&self, ctx: &Context<'_>) -> bool {
        let caller = call(ctx).caller();
        caller.is_ok_and(|caller| self.0.check_restriction(&caller.access).is_ok())
    }

    /// False if its row was changed outside ttscm. Its name then says so, its other details are `null`, and its
    /// fields and secrets are errors.
    fn intact(&self) -> bool {
        self.0.is_intact()
    }

    /// The company that it belongs to.
    async fn company(&self, ctx: &Context<'_>) -> Guarded<FetchCompany, Company> {
        company_of(ctx, &self.0).await
    }

    /// The device or service that it opens, if one is named.
    async fn configuration(&self, ctx: &Context<'_>) -> Guarded<FetchConfigurations, Configuration> {
        guard_in(ctx, &*self.0, |call, permit| async move {
            let found = self.0.load_for_all(ctx, |credentials| async move {
                let ids = keys_of(credentials, |credential| credential.configuration_id);
                let rows = configuration::find_all(call, permit, &ids).await?;
                Ok(Sibling::by_key(rows, |configuration| configuration.id))
            });
            let found = found.await?;
            Ok(self
                .0
                .configuration_id
                .and_then(|id| found.get(&id))
                .cloned()
                .map(Configuration))
        })
        .await
    }

    /// Its type.
    #[graphql(name = "type")]
    async fn kind(&self, ctx: &Context<'_>) -> Guarded<FetchType, CredentialType> {
        guard(ctx, |call, permit| async move {
            let load = |rows: &[credential::Credential]| {
                credential_type::find_all(call, permit, keys_of(rows, |credential| [credential.type_id]))
            };
            let types = self.0.load_for_all(ctx, load).await?;
            Ok(types
                .get(&self.0.type_id)
                .cloned()
                .transpose()?
                .map(CredentialType))
        })
        .await
    }

    /// Every field of its type, in order. A secure field shows `isSet`, and its `value` is always `null`.
    async fn fields(&self, ctx: &Context<'_>) -> Guarded<FetchFields, JsonList<CredentialField>> {
        guard_in(ctx, &*self.0, |call, permit| async move {
            let load = |rows: &[credential::Credential]| {
                credential::field_layouts(call, permit, keys_of(rows, |credential| [credential.type_id]))
            };
            let types = self.0.load_for_all(ctx, load).await?;
            fields_of(call, permit, &types, &self.0, None)
        })
        .await
    }

    /// The secure values that are set, exactly as written. Each reveal is recorded in the audit log. A field whose
    /// restriction the caller lacks is left out, or is `FORBIDDEN` if `keys` names it.
    async fn secure_values(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Reveals only these fields.")] keys: Option<Vec<String>>,
    ) -> Guarded<Reveal, Vec<SecureValue>> {
        guard_in(ctx, &*self.0, |call, permit| async move {
            let revealed = self.0.load_each(ctx, |credentials| async move {
                let targets = Vec::from_iter(credentials.iter().map(Target::current));
                credential::reveal(call, permit, &targets, keys.as_deref()).await
            });
            Ok(Vec::from_iter(revealed.await?.into_iter().map(SecureValue)))
        })
        .await
    }

    /// The current one-time code, without showing its seed. `null` if no seed is set.
    async fn totp(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Which field's seed to use. Needed only where several are set.")] key: Option<
            String,
        >,
    ) -> Guarded<ReadTotp, TotpCode> {
        guard_in(ctx, &*self.0, |call, permit| async move {
            let code = self.0.load_each(ctx, |credentials| {
                credential::one_time_codes(call, permit, credentials, key.as_deref())
            });
            Ok(code.await?.map(|totp| TotpCode {
                code: totp.code,
                valid_until: DateTime(totp.valid_until),
            }))
        })
        .await
    }

    /// Its versions, newest first, the current one included.
    async fn versions(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
    ) -> Guarded<FetchHistory, Connection<CredentialVersion>> {
        guard_in(ctx, &*self.0, |call, permit| async move {
            let pages = self.0.load_for_all(ctx, |credentials| async move {
                let request = Connection::<CredentialVersion>::request(ctx, first, after)?;
                let pages = credential::list_versions(call, permit, credentials, &request).await?;
                Ok(past_states(credentials, pages))
            });
            let pages = pages.await?;
            let page = pages.get(&self.0.id).cloned();
            Ok(page.map(|page| Connection(page.map(CredentialVersion))))
        })
        .await
    }

    /// One of its versions, or `null`. Its secrets can be revealed without those of the others.
    async fn at_version(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The version's number.")] version: i32,
    ) -> Guarded<FetchHistory, CredentialVersion> {
        guard_in(ctx, &*self.0, |call, permit| async move {
            let states = self.0.load_for_all(ctx, |credentials| async move {
                let versions = credential::find_versions(call, permit, credentials, version).await?;
                Ok(one_past_state(credentials, versions))
            });
            let states = states.await?;
            Ok(states.get(&self.0.id).cloned().map(CredentialVersion))
        })
        .await
    }
}

/// Like [`past_states`], for at most one version of each credential.
fn one_past_state(
    credentials: &[credential::Credential],
    versions: Vec<Version>,
) -> HashMap<CredentialId, Sibling<PastState>> {
    let mut versions: HashMap<CredentialId, Version> = versions
        .into_iter()
        .map(|version| (version.credential_id, version))
        .collect();
    let states = credentials.iter().filter_map(|credential| {
        Some(PastState {
            version: versions.remove(&credential.id)?,
            credential: Arc::new(credential.clone()),
        })
    });
    Sibling::by_key(states.collect(), |state| state.credential.id)
}

/// Joins each version to its credential. All of them become siblings.
fn past_states(
    credentials: &[credential::Credential],
    mut pages: HashMap<CredentialId, Page<Version>>,
) -> HashMap<CredentialId, Page<Sibling<PastState>>> {
    let mut joined = Vec::new();
    for credential in credentials {
        let Some(page) = pages.remove(&credential.id) else {
            continue;
        };
        let credential = Arc::new(credential.clone());
        let join = |version| PastState {
            credential: credential.clone(),
            version,
        };
        joined.push((credential.id, page.map(join)));
    }
    Sibling::pages(joined)
}
