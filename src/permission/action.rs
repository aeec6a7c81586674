//! What a caller can ask to do, each with the nodes that it needs.
//!
//! This is the one declaration of a guard. A resolver names its action in its return type, and
//! the check, the SDL directive, the description and the catalog's `usedIn` all follow from that.

use super::{Node, NodeSet};

pub trait Action: Send + Sync + 'static {
    const NODES: &'static [Node];
    const NODE_SET: NodeSet = NodeSet::of(Self::NODES);
    /// What the audit log calls it.
    const NAME: &'static str;
    /// Its position in [`ALL`].
    const INDEX: usize;
    /// Follows from its nodes, and makes it a [`CompanyAction`] or a [`GlobalAction`].
    type Scoping;
}

/// Says in a type whether a company scope narrows an action, so that the compiler can tell.
pub struct CompanyBound<const IS_BOUND: bool>;

/// An action that a company scope narrows.
#[diagnostic::on_unimplemented(message = "`{Self}` has nothing to do with companies")]
pub trait CompanyAction: Action {}

/// An action that no company scope narrows.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is held for some companies only",
    note = "use `guard_in` on a company's record, and `guard_across` on a root field"
)]
pub trait GlobalAction: Action {}

// These two steps let the compiler show the messages above, rather than a mismatch of `true` and `false`.
pub trait IsBound {}
impl IsBound for CompanyBound<true> {}
#[diagnostic::do_not_recommend]
impl<A: Action<Scoping: IsBound>> CompanyAction for A {}

pub trait IsUnbound {}
impl IsUnbound for CompanyBound<false> {}
#[diagnostic::do_not_recommend]
impl<A: Action<Scoping: IsUnbound>> GlobalAction for A {}

/// What is known of an action at run time.
pub struct Entry {
    pub name: &'static str,
    pub nodes: &'static [Node],
}

macro_rules! actions {
    ($($action:ident $name:literal [$($node:ident),+];)*) => {
        enum Index { $($action),* }

        pub const ALL: &[Entry] = &[$(Entry { name: $name, nodes: $action::NODES }),*];

        $(
            pub enum $action {}

            impl Action for $action {
                const NODES: &'static [Node] = &[$(Node::$node),+];
                const NAME: &'static str = $name;
                const INDEX: usize = Index::$action as usize;
                type Scoping = CompanyBound<{ $(Node::$node.is_company_bound())||+ }>;
            }
        )*
    };
}

actions! {
    FetchCompany "company.fetch" [CompanyFetch];
    ListCompanies "company.fetch.many" [CompanyFetchMany];
    FetchAddress "company.fetch.address" [CompanyFetch, CompanyFetchAddress];
    CreateCompany "company.create" [CompanyCreate];
    UpdateCompany "company.update" [CompanyUpdate];
    DeleteCompany "company.delete" [CompanyDelete];

    FetchConfigurations "company.fetch.configurations" [CompanyFetch, CompanyFetchConfigurations];
    CreateConfiguration "company.configurations.create" [ConfigurationCreate];
    UpdateConfiguration "company.configurations.update" [ConfigurationUpdate];
    DeleteConfiguration "company.configurations.delete" [ConfigurationDelete];
    MoveConfiguration "company.configurations.move" [CompanyFetch, CompanyFetchConfigurations, ConfigurationDelete, ConfigurationCreate];

    FetchCredential "credential.fetch" [CredentialFetch];
    ListCredentials "credential.fetch.many" [CredentialFetchMany];
    FetchFields "credential.fields.fetch" [CredentialFetch, CredentialFieldsFetch];
    Reveal "credential.secure_values.read" [CredentialFetch, CredentialSecureValuesRead];
    ReadTotp "credential.totp.read" [CredentialFetch, CredentialTotpRead];
    FetchHistory "credential.history.fetch" [CredentialFetch, CredentialHistoryFetch];
    CreateCredential "credential.create" [CredentialCreate];
    UpdateCredential "credential.update" [CredentialUpdate];
    UpdateFields "credential.fields.update" [CredentialUpdate, CredentialFieldsUpdate];
    RevertCredential "credential.revert" [CredentialUpdate, CredentialFieldsUpdate, CredentialHistoryFetch];
    TrashCredential "credential.delete" [CredentialDelete];
    RestoreCredential "credential.restore" [CredentialDelete];
    PurgeCredential "credential.purge" [CredentialDelete, CredentialPurge];
    MoveCredentials "credential.move" [
        CredentialFetch, CredentialFieldsFetch, CredentialSecureValuesRead, CredentialHistoryFetch, CredentialDelete,
        CredentialCreate
    ];

    FetchType "credential_type.fetch" [TypeFetch];
    ListTypes "credential_type.fetch.many" [TypeFetchMany];
    CreateType "credential_type.create" [TypeCreate];
    UpdateType "credential_type.update" [TypeUpdate];
    DeleteType "credential_type.delete" [TypeDelete];

    ReadRole "role.read" [RoleRead];
    ListRoles "role.list" [RoleRead, RoleList];
    ListRoleUsers "role.users.list" [RoleRead, UserRead];
    CreateRole "role.create" [RoleCreate];
    ModifyRole "role.modify" [RoleModify];
    MapGroups "role.provider_groups" [RoleModify, UserAdminModify];
    DeleteRole "role.delete" [RoleDelete];

    ReadSelf "user.read" [UserRead];
    WriteSelf "user.write" [UserWrite];
    ListUsers "user_admin.list" [UserRead, UserAdminList];
    ListSignIns "user_admin.sign_ins.list" [UserAdminList];
    ExplainUsers "user_admin.explain" [UserRead, UserAdminList, RoleRead];
    CreateUser "user_admin.create" [UserAdminCreate];
    ModifyUser "user_admin.modify" [UserAdminModify];
    DeleteUser "user_admin.delete" [UserAdminDelete];

    ListOwnKeys "api_key.read" [ApiKeyRead];
    ListUserKeys "user_admin.api_keys.list" [UserAdminList, ApiKeyRead];
    CreateKey "api_key.create" [ApiKeyCreate];
    RevokeKey "api_key.revoke" [ApiKeyRevoke];

    ReadAudit "audit.read" [AuditRead];
    ListExposed "audit.exposed_credentials" [AuditRead, CredentialFetchMany];
}
