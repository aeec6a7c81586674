//! The groups in which the catalog is shown.

use super::{Node, restriction};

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
        let own = Node::ALL.iter().filter(|node| node.resource() == self.resource);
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

pub static CATEGORIES: [Category; 13] = [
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
        restriction::RESOURCE,
        "Restrictions",
        "A node for each word that restricts a credential or a field. `credential.*` grants none of them.",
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
