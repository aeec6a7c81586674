//! Sample data to explore. Everything in it is made up, and every secret is random.

use super::setup::random_password;
use crate::crypto::random_word;
use crate::domain::{CompanyId, CredentialTypeId, Detail, Secret, set};
use crate::permission::Scope;
use crate::service::access::role::{self, RoleChanges};
use crate::service::access::user::{self, UserChanges};
use crate::service::context::Call;
use crate::service::vault::company::{self, AddressChanges, CompanyChanges};
use crate::service::vault::configuration::{self, ConfigurationChanges};
use crate::service::vault::credential::{self, CredentialChanges, FieldValue, NewCredential};
use crate::service::vault::credential_type;
use crate::{Error, Result};

/// Name, domain, street, city and country.
const COMPANIES: [[&str; 5]; 6] = [
    [
        "Alder Dental",
        "alder-dental.example",
        "12 Mill Lane",
        "Leeds",
        "United Kingdom",
    ],
    [
        "Bluefin Logistics",
        "bluefin.example",
        "400 Harbor Way",
        "Seattle",
        "United States",
    ],
    [
        "Café Müller",
        "cafe-mueller.example",
        "Marktplatz 3",
        "Bremen",
        "Germany",
    ],
    [
        "Dunmore Legal",
        "dunmore-legal.example",
        "8 Quay Street",
        "Galway",
        "Ireland",
    ],
    [
        "Evergreen School",
        "evergreen.example",
        "71 Ridge Road",
        "Halifax",
        "Canada",
    ],
    [
        "Foxglove Architects",
        "foxglove.example",
        "5 Wharf Terrace",
        "Hobart",
        "Australia",
    ],
];

struct DemoRole {
    moniker: &'static str,
    title: &'static str,
    summary: &'static str,
    permissions: &'static [&'static str],
    /// How many of the companies its user is limited to.
    companies: Option<usize>,
}

const ROLES: [DemoRole; 3] = [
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

/// Goes through the same functions as the API, so it is checked and audited alike.
pub async fn fill(call: &Call) -> Result<Vec<SignIn>> {
    let types = credential_type::all(&mut call.conn().await?, &call.ring()).await?;
    let login = types
        .iter()
        .find(|kind| kind.is_login)
        .ok_or(Error::NotFound("Login type"))?
        .id;
    let mut companies = Vec::new();
    for sample in COMPANIES {
        companies.push(add_company(call, login, sample).await?);
    }
    let mut sign_ins = Vec::new();
    for role in &ROLES {
        sign_ins.push(add_user(call, role, &companies).await?);
    }
    Ok(sign_ins)
}

async fn add_company(
    call: &Call,
    login: CredentialTypeId,
    [name, domain, street, city, country]: [&str; 5],
) -> Result<CompanyId> {
    let address = AddressChanges {
        line1: set(street),
        city: set(city),
        country: set(country),
        ..Default::default()
    };
    let website = set(format!("https://{domain}"));
    let changes = CompanyChanges {
        name: set(name),
        website,
        address: set(address),
        ..Default::default()
    };
    let company = company::create(call, call.permit()?, changes).await?.id;
    for (number, device) in [(1, "Firewall"), (10, "File server"), (20, "Mail")] {
        let hostname = format!("{}.{domain}", device.to_lowercase().replace(' ', "-"));
        let details = [
            (
                Detail::Kind,
                set(if device == "Mail" { "Service" } else { "Device" }),
            ),
            (Detail::Hostname, set(&hostname)),
            (Detail::IpAddress, set(format!("192.0.2.{number}"))),
        ];
        let changes = ConfigurationChanges {
            name: set(device),
            active: None,
            details: details.into(),
        };
        let configuration = configuration::create(call, call.permit()?, company, changes)
            .await?
            .id;
        let mut values = vec![
            ("username", "admin".into()),
            ("url", format!("https://{hostname}").into()),
        ];
        values.push(("password", random_password()?));
        if device != "File server" {
            values.push(("totp", random_word::<20>()?));
        }
        let fields = values
            .into_iter()
            .map(|(key, value)| FieldValue {
                key: key.to_owned(),
                value: Some(value),
            })
            .collect();
        let name = set(format!("{device} admin"));
        let details = CredentialChanges {
            name,
            configuration_id: set(configuration),
            ..Default::default()
        };
        credential::create(
            call,
            call.permit()?,
            NewCredential {
                company,
                kind: login,
                details,
                fields,
            },
        )
        .await?;
    }
    Ok(company)
}

async fn add_user(call: &Call, demo: &DemoRole, companies: &[CompanyId]) -> Result<SignIn> {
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
    user::create(call, call.permit()?, changes, &[role.id]).await?;
    Ok(SignIn {
        email,
        password,
        summary: demo.summary,
    })
}
