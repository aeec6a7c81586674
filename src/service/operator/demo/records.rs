//! Makes a demo company, with its devices and credentials.

use std::collections::HashMap;

use super::samples::{CREDENTIALS, Contents, DEVICES, INACTIVE_DEVICE, SampleCompany, SampleCredential};
use crate::crypto::random_word;
use crate::domain::{CompanyId, ConfigurationId, CredentialId, Detail, Secret, Timestamp, set};
use crate::service::context::Call;
use crate::service::operator::setup::random_password;
use crate::service::vault::company::{self, AddressChanges, CompanyChanges};
use crate::service::vault::configuration::{self, ConfigurationChanges};
use crate::service::vault::credential::{self, CredentialChanges, FieldValue, NewCredential};
use crate::service::vault::credential_type::CredentialType;
use crate::{Error, Result};

const SECONDS_PER_DAY: i64 = 24 * 60 * 60;
/// How many days later each company's credentials expire than those of the one before.
const DAYS_BETWEEN_COMPANIES: i64 = 17;

pub struct Made {
    pub company: CompanyId,
    /// By name.
    pub credentials: HashMap<&'static str, CredentialId>,
}

pub struct Maker<'a> {
    pub call: &'a Call,
    pub types: &'a [CredentialType],
    pub sample: &'a SampleCompany,
    /// Counts the companies from 0.
    pub number: usize,
}

impl Maker<'_> {
    pub async fn add_all(&self) -> Result<Made> {
        let company = self.add_company().await?;
        let mut devices = HashMap::new();
        for (position, device) in DEVICES.iter().take(self.sample.devices).enumerate() {
            devices.insert(device[0], self.add_device(company, position, *device).await?);
        }
        let mut credentials = HashMap::new();
        for sample in &CREDENTIALS {
            let device = devices.get(sample.device).copied();
            if device.is_some() || sample.device.is_empty() {
                credentials.insert(sample.name, self.add_credential(company, device, sample).await?);
            }
        }
        Ok(Made { company, credentials })
    }

    async fn add_company(&self) -> Result<CompanyId> {
        let [street, city, country] = self.sample.address;
        let address = AddressChanges {
            line1: set(street),
            city: set(city),
            country: set(country),
            ..Default::default()
        };
        let changes = CompanyChanges {
            name: set(self.sample.name),
            external_id: set(format!("PSA-{}", 1001 + self.number)),
            website: set(format!("https://{}", self.sample.domain)),
            phone: set(format!("+1 202 555 01{:02}", 10 + self.number)),
            address: set(address),
            archived: set(self.sample.is_archived),
        };
        Ok(company::create(self.call, self.call.permit()?, changes).await?.id)
    }

    fn hostname(&self, device: &str) -> String {
        format!(
            "{}.{}",
            device.to_lowercase().replace(' ', "-"),
            self.sample.domain
        )
    }

    async fn add_device(
        &self,
        company: CompanyId,
        position: usize,
        [name, kind, manufacturer, model, system]: [&str; 5],
    ) -> Result<ConfigurationId> {
        let unique = self.number * DEVICES.len() + position;
        let mut details = vec![
            (Detail::Kind, set(kind)),
            (Detail::Hostname, set(self.hostname(name))),
            (Detail::Manufacturer, set(manufacturer)),
            (Detail::Model, set(model)),
            (Detail::OperatingSystem, set(system)),
        ];
        let is_hardware = !manufacturer.is_empty();
        if is_hardware {
            details.push((Detail::IpAddress, set(format!("192.0.2.{}", 1 + 10 * position))));
            details.push((Detail::MacAddress, set(format!("00:00:5E:00:53:{unique:02X}"))));
            details.push((
                Detail::SerialNumber,
                set(format!("SN{}", 4_810_007 + 7919 * unique)),
            ));
        }
        let changes = ConfigurationChanges {
            name: set(name),
            active: set(name != INACTIVE_DEVICE),
            external_id: set(format!("RMM-{}", 5001 + unique)),
            details: details.into_iter().collect(),
        };
        Ok(
            configuration::create(self.call, self.call.permit()?, company, changes)
                .await?
                .id,
        )
    }

    async fn add_credential(
        &self,
        company: CompanyId,
        device: Option<ConfigurationId>,
        sample: &SampleCredential,
    ) -> Result<CredentialId> {
        let (type_name, values) = self.values(sample)?;
        let kind = self.types.iter().find(|kind| kind.name == type_name);
        let days_left = sample.days_left.filter(|_| !self.sample.is_archived);
        let details = CredentialChanges {
            name: set(sample.name),
            folder: set(sample.folder),
            restriction: Some(sample.restriction.map(str::to_owned)),
            configuration_id: Some(device),
            expires_at: Some(days_left.map(|days| self.expiry(days))),
            ..Default::default()
        };
        let new = NewCredential {
            company,
            kind: kind.ok_or(Error::NotFound("credential type"))?.id,
            details,
            fields: values.into_iter().map(|(key, value)| field(key, value)).collect(),
        };
        Ok(credential::create(self.call, self.call.permit()?, new).await?.id)
    }

    /// At noon, so that it is the same day in most places.
    fn expiry(&self, days_left: i64) -> Timestamp {
        let today = self.call.now().seconds() / SECONDS_PER_DAY;
        let day = today + days_left + DAYS_BETWEEN_COMPANIES * self.number as i64;
        Timestamp::from_seconds(day * SECONDS_PER_DAY + SECONDS_PER_DAY / 2)
    }

    /// The name of its type, and its values by key.
    fn values(&self, sample: &SampleCredential) -> Result<(&'static str, Vec<(&'static str, Secret)>)> {
        let host = self.hostname(if sample.device.is_empty() {
            "registrar"
        } else {
            sample.device
        });
        let secret = random_password()?;
        Ok(match sample.contents {
            Contents::Login(user) | Contents::LoginWithCode(user) => {
                let url = format!("https://{host}");
                let mut values = vec![
                    ("username", user.into()),
                    ("url", url.into()),
                    ("password", secret),
                ];
                if matches!(sample.contents, Contents::LoginWithCode(_)) {
                    values.push(("totp", random_word::<20>()?));
                }
                ("Login", values)
            }
            Contents::WiFi(users) => {
                let network = format!("{} {users}", self.sample.name);
                (
                    "Wi-Fi",
                    vec![
                        ("ssid", network.into()),
                        ("security", "WPA3".into()),
                        ("password", secret),
                    ],
                )
            }
            Contents::SshKey => (
                "SSH key",
                vec![
                    ("username", "deploy".into()),
                    ("host", host.into()),
                    ("passphrase", secret),
                ],
            ),
            Contents::License => {
                let owner = self.sample.name.into();
                (
                    "License key",
                    vec![
                        ("product", "Office suite".into()),
                        ("licensed_to", owner),
                        ("key", secret),
                    ],
                )
            }
        })
    }
}

pub fn field(key: &str, value: Secret) -> FieldValue {
    FieldValue {
        key: key.to_owned(),
        value: Some(value),
    }
}
