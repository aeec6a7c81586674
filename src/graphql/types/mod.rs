//! The schema's types: a file for each entity. A resolver translates, and calls one service function.

mod account;
mod api_key;
mod audit;
mod catalog;
mod company;
mod company_mutation;
mod configuration;
mod configuration_mutation;
mod credential;
mod credential_mutation;
mod credential_query;
mod credential_type;
mod credential_value;
mod decision;
mod invitation;
mod live;
mod node;
mod order;
mod role;
mod scope;
mod session;
mod sign_on;
mod user;
mod user_mutation;

use async_graphql::{ID, MergedObject, SimpleObject};

pub use self::audit::AuditEvent;
pub use self::live::Subscription;

/// Everything that can be read. A field that is refused is `null`, with an error at its path.
#[derive(Default, MergedObject)]
pub struct Query(
    company::CompanyQuery,
    configuration::ConfigurationQuery,
    credential_query::CredentialQuery,
    credential_type::TypeQuery,
    role::RoleQuery,
    user::UserQuery,
    api_key::ApiKeyQuery,
    catalog::CatalogQuery,
    decision::DecisionQuery,
    audit::AuditQuery,
    node::NodeQuery,
    sign_on::SignOnQuery,
    session::SessionQuery,
);

/// Everything that can be changed. Each field is one transaction, and is recorded in the audit log.
#[derive(Default, MergedObject)]
pub struct Mutation(
    account::AccountMutation,
    company_mutation::CompanyMutation,
    configuration_mutation::ConfigurationMutation,
    credential_mutation::CredentialMutation,
    credential_type::TypeMutation,
    role::RoleMutation,
    user_mutation::UserMutation,
    api_key::ApiKeyMutation,
    sign_on::SignOnMutation,
    invitation::InvitationMutation,
    session::SessionMutation,
);

/// The result of removing something.
#[derive(SimpleObject)]
struct DeletePayload {
    /// The id of what was removed.
    id: ID,
}

/// The result of changing several records at once.
#[derive(SimpleObject)]
struct CountPayload {
    /// How many were changed.
    count: usize,
}

/// Declares the result of a mutation. The right to change a thing is not the right to read it back.
macro_rules! payload {
    ($name:ident($row:ty) { $field:ident: Guarded<$action:ty, $node:ident> through $guard:ident }) => {
        pub struct $name(pub $row);

        /// The result of a change. Reading the record back takes its own permission.
        #[async_graphql::Object]
        impl $name {
            /// The record's id.
            fn id(&self) -> async_graphql::ID {
                self.0.id.into()
            }

            /// The record as it is now.
            async fn $field(&self, ctx: &async_graphql::Context<'_>) -> Guarded<$action, $node> {
                let resolve = |_, _| async { Ok($node::from(self.0.clone())) };
                payload!(@$guard ctx, &self.0, resolve).await
            }
        }
    };
    (@guard $ctx:ident, $record:expr, $resolve:ident) => {
        crate::graphql::guard::guard($ctx, $resolve)
    };
    (@guard_in $ctx:ident, $record:expr, $resolve:ident) => {
        crate::graphql::guard::guard_in($ctx, $record, $resolve)
    };
}

use payload;

/// Declares a type that wraps a row loaded with its siblings, and is listed in pages.
macro_rules! page_node {
    ($name:ident($loaded:ty) by $row:ty) => {
        #[derive(Clone)]
        pub struct $name(pub crate::graphql::siblings::Sibling<$loaded>);

        impl From<$loaded> for $name {
            fn from(row: $loaded) -> Self {
                Self(crate::graphql::siblings::Sibling::alone(row))
            }
        }

        impl crate::graphql::connection::PageNode for $name {
            type Row = $row;

            fn row(&self) -> &$row {
                &self.0
            }
        }

        impl From<crate::domain::Page<$loaded>> for Connection<$name> {
            fn from(page: crate::domain::Page<$loaded>) -> Self {
                let siblings = page.with_rows(crate::graphql::siblings::Sibling::all);
                Self(siblings.map($name))
            }
        }
    };
}

use page_node;
