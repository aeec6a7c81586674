//! Every node that the server knows, by category.

use std::ops::{BitAnd, BitOr};
use std::sync::LazyLock;

use super::Pattern;

macro_rules! nodes {
    ($($variant:ident $name:literal [$($needs:ident),*] $description:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Node { $($variant),* }

        impl Node {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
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
    Everything "*" [] "Do everything. The `administrator` role holds it.";
    CompanyFetch "company.fetch" [] "Get one company.";
    CompanyFetchMany "company.fetch.many" [] "List companies.";
    CompanyFetchAddress "company.fetch.address" [CompanyFetch] "See a company's address.";
    CompanyFetchConfigurations "company.fetch.configurations" [CompanyFetch] "See a company's configurations.";
    CompanyCreate "company.create" [] "Add a company.";
    CompanyUpdate "company.update" [] "Edit a company.";
    CompanyDelete "company.delete" [] "Remove an empty company.";
    ConfigurationCreate "company.configurations.create" [] "Add a configuration.";
    ConfigurationUpdate "company.configurations.update" [] "Edit a configuration.";
    ConfigurationDelete "company.configurations.delete" [] "Remove a configuration.";
    CredentialCreate "credential.create" [] "Add a credential.";
    CredentialUpdate "credential.update" [] "Edit a credential.";
    CredentialDelete "credential.delete" [] "Move a credential to the trash and back.";
    CredentialPurge "credential.purge" [CredentialDelete] "Remove a trashed credential for good.";
    CredentialFetch "credential.fetch" [] "Get one credential.";
    CredentialFetchMany "credential.fetch.many" [] "List credentials.";
    CredentialFieldsFetch "credential.fields.fetch" [CredentialFetch] "See a credential's plain fields.";
    CredentialFieldsUpdate "credential.fields.update" [CredentialUpdate] "Change a credential's fields, plain and secure.";
    CredentialSecureValuesRead "credential.secure_values.read" [CredentialFetch] "See a credential's secrets.";
    CredentialTotpRead "credential.totp.read" [CredentialFetch] "Get one-time codes without seeing their seed.";
    CredentialHistoryFetch "credential.history.fetch" [] "See a credential's past versions.";
    TypeCreate "credential_type.create" [] "Add a credential type.";
    TypeUpdate "credential_type.update" [] "Edit a credential type.";
    TypeDelete "credential_type.delete" [] "Remove an unused credential type.";
    TypeFetch "credential_type.fetch" [] "Get one credential type.";
    TypeFetchMany "credential_type.fetch.many" [] "List credential types.";
    RoleCreate "role.create" [] "Add a role.";
    RoleDelete "role.delete" [] "Remove a role.";
    RoleRead "role.read" [] "Get one role, see who holds which grants, and read the catalog.";
    RoleList "role.list" [RoleRead] "List roles.";
    RoleModify "role.modify" [] "Edit a role, and add and remove its permissions.";
    UserRead "user.read" [] "Read one's own record. With `role.read`: see who has a role.";
    UserWrite "user.write" [] "Edit one's own record.";
    UserAdminList "user_admin.list" [] "See other users.";
    UserAdminCreate "user_admin.create" [] "Add a user.";
    UserAdminModify "user_admin.modify" [] "Edit other users, assign their roles and revoke their keys.";
    UserAdminDelete "user_admin.delete" [] "Remove a user.";
    ApiKeyRead "api_key.read" [] "List one's own API keys.";
    ApiKeyCreate "api_key.create" [] "Make an API key.";
    ApiKeyRevoke "api_key.revoke" [] "Revoke an API key.";
    AuditRead "audit.read" [] "Read the audit log.";
    NavigationView "ui.navigation.*.view" [] "See a navigation section, such as `ui.navigation.admin.view`.";
    AdminUsersView "admin.users.view" [] "See the users tab.";
    AdminRolesView "admin.roles.view" [] "See the roles tab.";
    AdminTypesView "admin.credential-types.view" [] "See the credential types tab.";
}

static PATTERNS: LazyLock<Vec<(Node, Pattern)>> = LazyLock::new(|| {
    Node::ALL
        .iter()
        .filter_map(|node| Some((*node, Pattern::parse(node.name()).ok()?)))
        .collect()
});

static COMPANY_BOUND: LazyLock<NodeSet> = LazyLock::new(|| NodeSet::matching(Pattern::is_company_bound));

/// A set of catalog nodes in one word, which is what makes a guard's cost independent of the grants.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NodeSet(u64);

const _: () = assert!(Node::ALL.len() <= u64::BITS as usize);

impl NodeSet {
    pub const fn of(nodes: &[Node]) -> Self {
        match nodes {
            [] => Self(0),
            [first, rest @ ..] => Self(1 << *first as u32 | Self::of(rest).0),
        }
    }

    /// The catalog nodes that `pattern` grants.
    pub fn granted_by(pattern: &Pattern) -> Self {
        Self::matching(|node| pattern.includes(node))
    }

    pub(super) fn company_bound() -> Self {
        *COMPANY_BOUND
    }

    pub(super) fn matching(test: impl Fn(&Pattern) -> bool) -> Self {
        let nodes = PATTERNS.iter().filter(|(_, pattern)| test(pattern));
        nodes.fold(Self::default(), |set, (node, _)| set | Self::of(&[*node]))
    }

    pub fn contains(self, node: Node) -> bool {
        self.includes(Self::of(&[node]))
    }

    pub fn includes(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Node> {
        Node::ALL.iter().copied().filter(move |node| self.contains(*node))
    }
}

impl BitOr for NodeSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for NodeSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

#[derive(Debug)]
pub struct Category {
    pub key: &'static str,
    pub name: &'static str,
    pub description: &'static str,
    /// The first word of the nodes that are at home here.
    resource: &'static str,
    /// Nodes of other resources that matter here too.
    borrowed: &'static [Node],
}

impl Category {
    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        let own = Node::ALL
            .iter()
            .filter(|node| node.name().split('.').next() == Some(self.resource));
        own.chain(self.borrowed).copied()
    }
}

const fn category(key: &'static str, name: &'static str, description: &'static str) -> Category {
    Category {
        key,
        name,
        description,
        resource: key,
        borrowed: &[],
    }
}

pub static CATEGORIES: [Category; 12] = [
    Category {
        resource: "*",
        ..category("global", "Global", "Everything at once.")
    },
    category(
        "company",
        "Companies",
        "Client companies, their addresses and their configurations.",
    ),
    category(
        "credential",
        "Credentials",
        "Credentials, their fields, their secrets and their history.",
    ),
    category(
        "credential_type",
        "Credential types",
        "The types that say which fields a credential has.",
    ),
    Category {
        borrowed: &[Node::UserRead],
        ..category("role", "Roles", "Roles, their permissions and their users.")
    },
    category("user", "Own account", "The caller's own record."),
    category("user_admin", "User administration", "Other users' records."),
    category("api_key", "API keys", "Keys for scripts and integrations."),
    category("audit", "Audit", "The record of who did what."),
    Category {
        borrowed: &[Node::RoleRead],
        ..category("permission", "Permissions", "This catalog.")
    },
    Category {
        resource: "ui",
        ..category(
            "ui_navigation",
            "Navigation",
            "Sections that a frontend shows. They open no data.",
        )
    },
    Category {
        resource: "admin",
        ..category(
            "admin_ui",
            "Admin tabs",
            "Admin tabs that a frontend shows. They open no data.",
        )
    },
];
