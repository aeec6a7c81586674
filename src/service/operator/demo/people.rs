//! The demo's roles, with a user for each.

use std::sync::Arc;

use crate::Result;
use crate::domain::{CompanyId, Secret, SessionId, set};
use crate::permission::Scope;
use crate::service::access::identity::Account;
use crate::service::access::role::{self, RoleChanges};
use crate::service::access::user::{self, UserChanges};
use crate::service::context::{Call, Caller, Via};
use crate::service::operator::setup::random_password;

pub struct DemoRole {
    moniker: &'static str,
    title: &'static str,
    summary: &'static str,
    permissions: &'static [&'static str],
    /// How many of the companies its user is limited to.
    companies: Option<usize>,
}

pub const ROLES: [DemoRole; 3] = [
    DemoRole {
        moniker: "technician",
        title: "Technician",
        summary: "secrets, for two companies only",
        permissions: &[
            "company.fetch",
            "company.fetch.*",
            "company.configurations.*",
            "credential.<purge>",
            "credential.?.*",
            "credential_type.fetch",
            "credential_type.fetch.many",
            "user.*",
            "api_key.*",
            "ui.navigation.<admin,audit>.view",
        ],
        companies: Some(2),
    },
    DemoRole {
        moniker: "helpdesk",
        title: "Helpdesk",
        summary: "lists only: no addresses, devices or secrets",
        permissions: &[
            "[company,credential,credential_type].fetch",
            "[company,credential,credential_type].fetch.many",
            "credential.fields.fetch",
            "user.*",
            "ui.navigation.[companies,credentials].view",
        ],
        companies: None,
    },
    DemoRole {
        moniker: "auditor",
        title: "Auditor",
        summary: "the audit log, roles and users",
        permissions: &[
            "audit.read",
            "[company,credential].fetch",
            "[company,credential].fetch.many",
            "role.[read,list]",
            "user.*",
            "user_admin.list",
            "ui.navigation.[admin,audit].view",
            "admin.[users,roles].view",
        ],
        companies: None,
    },
];

pub struct SignIn {
    pub email: String,
    pub password: Secret,
    pub summary: &'static str,
}

pub async fn add_user(call: &Call, demo: &DemoRole, companies: &[CompanyId]) -> Result<(Account, SignIn)> {
    let permissions = set(Vec::from_iter(demo.permissions.iter().map(ToString::to_string)));
    let changes = RoleChanges {
        moniker: set(demo.moniker),
        title: set(demo.title),
        permissions,
        ..Default::default()
    };
    let role = role::create(call, call.permit()?, changes).await?;
    let email = format!("{}@example.com", demo.moniker);
    let password = random_password()?;
    let scope = demo
        .companies
        .map_or(Ok(Scope::All), |count| Scope::only(companies[..count].to_vec()))?;
    let changes = UserChanges {
        email: set(&email),
        name: set(format!("Demo {}", demo.moniker)),
        password: set(password.clone()),
        company_scope: set(scope),
        ..Default::default()
    };
    let account = user::create(call, call.permit()?, changes, &[role.id]).await?;
    let sign_in = SignIn {
        email,
        password,
        summary: demo.summary,
    };
    Ok((account, sign_in))
}

/// So that the history, the audit log and the leaver's report have a person in them.
pub fn acting_as(call: &Call, account: &Account) -> Call {
    let caller = Caller {
        via: Via::Session(account.id, SessionId::generate()),
        name: account.name.clone(),
        access: account.access(None),
        is_by_password: false,
        has_only_a_password: false,
    };
    Call::anonymous(call.app.clone(), None).by(Arc::new(caller))
}
