//! Every node that the server knows.

use std::sync::LazyLock;

use super::{Pattern, restriction};

/// Whether a company scope narrows a node. Each node says so itself: there is no default.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scoping {
    /// It is held for some companies, and their records are all that it reaches.
    PerCompany,
    /// It is held or not, whatever the holder's companies are.
    Global,
}

macro_rules! nodes {
    ($($variant:ident $name:literal $scoping:ident [$($needs:ident),*] $description:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Node { $($variant),* }

        impl Node {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            pub const fn scoping(self) -> Scoping {
                match self { $(Self::$variant => Scoping::$scoping),* }
            }

            pub const fn description(self) -> &'static str {
                match self { $(Self::$variant => $description),* }
            }

            /// The nodes that every field which needs this one needs as well.
            pub const fn dependencies(self) -> &'static [Self] {
                match self { $(Self::$variant => &[$(Self::$needs),*]),* }
            }
        }
    };
}

nodes! {
    Everything "*" PerCompany [] "Do everything. The `administrator` role holds it.";

    CompanyFetch "company.fetch" PerCompany [] "Get one company.";
    CompanyFetchMany "company.fetch.many" PerCompany [] "List companies.";
    CompanyFetchAddress "company.fetch.address" PerCompany [CompanyFetch] "See a company's address.";
    CompanyFetchConfigurations "company.fetch.configurations" PerCompany [CompanyFetch] "See a company's configurations.";
    CompanyCreate "company.create" PerCompany [] "Add a company.";
    CompanyUpdate "company.update" PerCompany [] "Edit a company.";
    CompanyDelete "company.delete" PerCompany [] "Remove an empty company.";
    ConfigurationCreate "company.configurations.create" PerCompany [] "Add a configuration.";
    ConfigurationUpdate "company.configurations.update" PerCompany [] "Edit a configuration.";
    ConfigurationDelete "company.configurations.delete" PerCompany [] "Remove a configuration.";

    CredentialCreate "credential.create" PerCompany [] "Add a credential.";
    CredentialUpdate "credential.update" PerCompany [] "Edit a credential.";
    CredentialDelete "credential.delete" PerCompany [] "Move a credential to the trash and back.";
    CredentialPurge "credential.purge" PerCompany [CredentialDelete] "Remove a trashed credential for good.";
    CredentialFetch "credential.fetch" PerCompany [] "Get one credential.";
    CredentialFetchMany "credential.fetch.many" PerCompany [] "List credentials.";
    CredentialFieldsFetch "credential.fields.fetch" PerCompany [CredentialFetch] "See a credential's plain fields.";
    CredentialFieldsUpdate "credential.fields.update" PerCompany [CredentialUpdate] "Change a credential's fields, plain and secure.";
    CredentialSecureValuesRead "credential.secure_values.read" PerCompany [CredentialFetch] "See a credential's secrets.";
    CredentialTotpRead "credential.totp.read" PerCompany [CredentialFetch] "Get one-time codes without seeing their seed.";
    CredentialHistoryFetch "credential.history.fetch" PerCompany [] "See a credential's past versions.";

    TypeCreate "credential_type.create" Global [] "Add a credential type.";
    TypeUpdate "credential_type.update" Global [] "Edit a credential type.";
    TypeDelete "credential_type.delete" Global [] "Remove an unused credential type.";
    TypeFetch "credential_type.fetch" Global [] "Get one credential type.";
    TypeFetchMany "credential_type.fetch.many" Global [] "List credential types.";

    RoleCreate "role.create" Global [] "Add a role.";
    RoleDelete "role.delete" Global [] "Remove a role.";
    RoleRead "role.read" Global [] "Get one role, see who holds which grants, and read the catalog.";
    RoleList "role.list" Global [RoleRead] "List roles.";
    RoleModify "role.modify" Global [] "Edit a role, and add and remove its permissions.";

    UserRead "user.read" Global [] "Read one's own record. With `role.read`: see who has a role.";
    UserWrite "user.write" Global [] "Edit one's own record.";

    UserAdminList "user_admin.list" Global [] "See other users.";
    UserAdminCreate "user_admin.create" Global [] "Add a user.";
    UserAdminModify "user_admin.modify" Global [] "Edit other users, assign their roles and revoke their keys.";
    UserAdminDelete "user_admin.delete" Global [] "Remove a user.";

    ApiKeyRead "api_key.read" Global [] "List one's own API keys.";
    ApiKeyCreate "api_key.create" Global [] "Make an API key.";
    ApiKeyRevoke "api_key.revoke" Global [] "Revoke an API key.";

    AuditRead "audit.read" PerCompany [] "Read the audit log.";

    NavigationView "ui.navigation.*.view" Global [] "See a navigation section, such as `ui.navigation.admin.view`.";

    AdminUsersView "admin.users.view" Global [] "See the users tab.";
    AdminRolesView "admin.roles.view" Global [] "See the roles tab.";
    AdminTypesView "admin.credential-types.view" Global [] "See the credential types tab.";
}

impl Node {
    pub const fn is_company_bound(self) -> bool {
        matches!(self.scoping(), Scoping::PerCompany)
    }

    /// The first word of its name.
    pub(super) const fn resource(self) -> &'static str {
        let name = self.name();
        let mut length = 0;
        while length < name.len() && name.as_bytes()[length] != b'.' {
            length += 1;
        }
        name.split_at(length).0
    }

    const fn first_of_its_resource(self) -> Self {
        let resource = self.resource();
        let mut index = 0;
        while !Self::ALL[index].resource().eq_ignore_ascii_case(resource) {
            index += 1;
        }
        Self::ALL[index]
    }
}

// Delegation judges a pattern such as `company.*` for nodes that do not exist yet, so it can go only
// by the first word. That is sound only while all nodes with that word agree.
const _: () = {
    let mut index = 1;
    while index < Node::ALL.len() {
        let node = Node::ALL[index];
        assert!(
            node.is_company_bound() == node.first_of_its_resource().is_company_bound(),
            "nodes with the same first word must have the same scoping"
        );
        index += 1;
    }
};

/// Each node with its name as a pattern.
pub(super) static PATTERNS: LazyLock<Vec<(Node, Pattern)>> = LazyLock::new(|| {
    let with_pattern = |node: &Node| Some((*node, Pattern::parse(node.name()).ok()?));
    Node::ALL.iter().filter_map(with_pattern).collect()
});

/// The first words of the nodes that a company scope narrows.
pub(super) static COMPANY_BOUND_RESOURCES: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let bound = Node::ALL
        .iter()
        .filter(|node| node.is_company_bound() && **node != Node::Everything);
    let mut resources: Vec<&str> = bound.map(|node| node.resource()).collect();
    resources.dedup();
    resources.push(restriction::RESOURCE);
    resources
});
