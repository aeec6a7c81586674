//! Builds the rows of a credential's next version. Every write of a value goes through here.

use super::{Credential, Version};
use crate::crypto::totp::Totp;
use crate::crypto::{KeyRing, Purpose};
use crate::domain::search::{CredentialText, Section, sort_key};
use crate::domain::{
    Change, CompanyId, ConfigurationId, CredentialId, CredentialTypeId, Edit, FieldDefinition, Secret,
    StoredValues, Timestamp, UserId, ValueType, text,
};
use crate::service::context::Author;
use crate::service::store::secure_value::SealedValue;
use crate::service::store::{self, Writer};
use crate::service::vault::credential_type::CredentialType;
use crate::{Error, Result};

/// Where a credential that never expires stands in the order by expiry.
const NEVER: Timestamp = Timestamp(i64::MAX);

/// A company or a configuration, as a credential refers to it. A search finds the credential by its name.
#[derive(Clone, PartialEq, Eq)]
pub(in crate::service) struct Owner<Id> {
    pub id: Id,
    pub name: String,
}

#[derive(Default)]
pub struct CredentialChanges {
    pub name: Change<String>,
    pub description: Change<String>,
    pub folder: Change<String>,
    pub configuration_id: Change<ConfigurationId>,
    pub expires_at: Change<Timestamp>,
}

/// Plain or secure alike. No value clears the field.
pub struct FieldValue {
    pub key: String,
    pub value: Option<Secret>,
}

pub(super) struct Revision {
    pub credential: Credential,
    values: StoredValues,
    pub changed: Vec<String>,
    pub sealed: Vec<SealedValue>,
    /// The secure keys whose current value ends here.
    pub superseded: Vec<String>,
    actor: Option<UserId>,
    actor_name: Option<String>,
    text: CredentialText,
}

impl Revision {
    /// Sets all that a new credential starts with.
    pub fn fill_first(
        &mut self,
        ring: &KeyRing,
        kind: &CredentialType,
        fields: Vec<FieldValue>,
    ) -> Result<()> {
        // The first version lists only the fields that it set.
        self.changed.clear();
        self.set_fields(ring, kind, fields)?;
        for field in &kind.definitions {
            if field.needs_value() && !self.values.contains_key(&field.key) {
                return Err(Error::bad_input(field.input_name(), "is required"));
            }
        }
        Ok(())
    }

    /// The first version of a new credential, with nothing set yet.
    pub fn blank(author: &Author, company: &Owner<CompanyId>, type_id: CredentialTypeId) -> Result<Self> {
        let mut credential = Credential {
            id: CredentialId::generate(),
            company_id: company.id,
            type_id,
            configuration_id: None,
            name: String::new(),
            description: None,
            folder: None,
            version: 0,
            field_values: "{}".to_owned(),
            expires_at: None,
            trashed_at: None,
            created_at: author.now,
            updated_at: author.now,
            mac: Vec::new(),
            sort_name: String::new(),
            search_text: String::new(),
            sort_expiry: NEVER,
        };
        credential.mac = credential.expected_mac(&author.ring).finish();
        let mut revision = Self::after(author, credential)?;
        revision.text.set(Section::CompanyName, [company.name.as_str()]);
        Ok(revision)
    }

    pub fn after(author: &Author, mut credential: Credential) -> Result<Self> {
        credential.verify(&author.ring)?;
        credential.version += 1;
        credential.updated_at = author.now;
        let values = credential.values(None)?;
        let text = CredentialText::read(&credential.search_text);
        Ok(Self {
            credential,
            values,
            changed: Vec::new(),
            sealed: Vec::new(),
            superseded: Vec::new(),
            actor: author.user,
            actor_name: author.user_name.clone(),
            text,
        })
    }

    /// `device_name` is that of the configuration which `changes` names. The caller has checked that one.
    pub fn set_details(&mut self, changes: CredentialChanges, device_name: Option<&str>) -> Result<()> {
        if changes.configuration_id.is_some() {
            self.text.set(Section::DeviceName, device_name);
        }
        let mut edit = Edit::default();
        let credential = &mut self.credential;
        edit.name("name", &mut credential.name, changes.name)?;
        edit.optional(
            "description",
            &mut credential.description,
            changes.description,
            text::prose,
        )?;
        edit.optional("folder", &mut credential.folder, changes.folder, text::line)?;
        edit.set(
            "configurationId",
            &mut credential.configuration_id,
            changes.configuration_id,
        );
        edit.set("expiresAt", &mut credential.expires_at, changes.expires_at);
        self.changed.extend(edit.fields().iter().map(ToString::to_string));
        Ok(())
    }

    pub fn drop_device(&mut self) -> Result<()> {
        let changes = CredentialChanges {
            configuration_id: Some(None),
            ..CredentialChanges::default()
        };
        self.set_details(changes, None)
    }

    pub fn set_fields(
        &mut self,
        ring: &KeyRing,
        kind: &CredentialType,
        fields: Vec<FieldValue>,
    ) -> Result<()> {
        for (index, FieldValue { key, value }) in fields.iter().enumerate() {
            let field = kind.field(key).ok_or_else(|| unknown_key(kind, key))?;
            if fields[..index].iter().any(|earlier| earlier.key == *key) {
                return Err(Error::bad_input(field.input_name(), "is given twice"));
            }
            let value = value
                .as_ref()
                .filter(|value| !field.value_type.is_blank(value.expose()));
            if let Some(value) = value {
                check_value(field, value)?;
            }
            self.set_value(ring, field, value, self.actor)?;
        }
        Ok(())
    }

    /// A secure value always counts as changed: if an equal one did not, an editor could test guesses.
    pub fn set_value(
        &mut self,
        ring: &KeyRing,
        field: &FieldDefinition,
        value: Option<&Secret>,
        written_by: Option<UserId>,
    ) -> Result<()> {
        let key = &field.key;
        let earlier = match value {
            None if field.needs_value() => return Err(Error::bad_input(field.input_name(), "is required")),
            None => self.values.remove(key),
            Some(_) if field.secure => self.values.insert(key.clone(), None),
            Some(value) => self.values.insert(key.clone(), Some(value.expose().to_owned())),
        };
        if field.secure && earlier.is_some() {
            self.superseded.push(key.clone());
        }
        let new_secret = value.filter(|_| field.secure);
        if let Some(value) = new_secret {
            let version = self.credential.version;
            let sealed = seal(ring, &self.credential, key, value, version, written_by)?;
            self.sealed.push(sealed);
        }
        if new_secret.is_some() || earlier.as_ref() != self.values.get(key) {
            self.changed.push(key.clone());
        }
        Ok(())
    }

    /// For the audit event.
    pub fn changed_keys(&self) -> String {
        self.changed.join(", ")
    }

    /// Also brings the credential's own row up to date.
    pub fn version(&mut self) -> Result<Version> {
        let credential = &mut self.credential;
        credential.field_values = serde_json::to_string(&self.values).map_err(Error::internal)?;
        credential.sort_name = sort_key(&credential.name);
        credential.sort_expiry = credential.expires_at.unwrap_or(NEVER);
        let others = [&credential.description, &credential.folder]
            .into_iter()
            .flatten();
        let details = [&credential.name].into_iter().chain(others);
        self.text.set(Section::Details, details.map(String::as_str));
        self.text.set(Section::Fields, plain_values(&self.values));
        credential.search_text = self.text.stored();
        Ok(Version {
            credential_id: credential.id,
            version: credential.version,
            at: credential.updated_at,
            actor_id: self.actor,
            actor_name: self.actor_name.clone(),
            changed_keys: self.changed.join(","),
            name: credential.name.clone(),
            description: credential.description.clone(),
            folder: credential.folder.clone(),
            configuration_id: credential.configuration_id,
            expires_at: credential.expires_at,
            field_values: credential.field_values.clone(),
        })
    }

    /// Stores a later version, unless nothing has changed.
    pub async fn save(mut self, writer: &mut Writer) -> Result<Option<Credential>> {
        if self.changed.is_empty() {
            return Ok(None);
        }
        writer.insert(&self.version()?).await?;
        store::credential::update(writer, &self.credential).await?;
        if !self.superseded.is_empty() {
            store::secure_value::supersede(writer, &self.credential, &self.superseded).await?;
        }
        writer.insert_all(&self.sealed).await?;
        Ok(Some(self.credential))
    }
}

/// A secure value is not among the stored ones, so none can reach the search text.
pub(super) fn plain_values(values: &StoredValues) -> impl Iterator<Item = &str> {
    values.values().filter_map(Option::as_deref)
}

pub(in crate::service) fn check_value(field: &FieldDefinition, value: &Secret) -> Result<()> {
    if field.retired {
        return Err(Error::bad_input(
            field.input_name(),
            "is retired, so it takes no new value",
        ));
    }
    field.check_value(value.expose())?;
    if field.value_type == ValueType::Totp {
        Totp::parse(value.expose()).map_err(|problem| Error::bad_input(field.input_name(), problem))?;
    }
    Ok(())
}

pub(super) fn seal(
    ring: &KeyRing,
    credential: &Credential,
    key: &str,
    value: &Secret,
    since_version: i64,
    written_by: Option<UserId>,
) -> Result<SealedValue> {
    Ok(SealedValue {
        credential_id: credential.id,
        field_key: key.to_owned(),
        since_version,
        until_version: None,
        sealed: ring.seal(credential.binding(key), value)?,
        fingerprint: ring
            .mac(Purpose::Fingerprint)
            .bytes(credential.id)
            .bytes(value.expose())
            .finish(),
        written_by,
    })
}

/// Repeats the key only if it looks like one: it may be a value in the wrong place.
fn unknown_key(kind: &CredentialType, key: &str) -> Error {
    let known: Vec<&str> = kind.definitions.iter().map(|field| field.key.as_str()).collect();
    let field = if text::is_identifier(key) {
        format!("fields.{key}")
    } else {
        "fields.key".to_owned()
    };
    Error::bad_input(
        field,
        format!("is not a field of this type, which has: {}", known.join(", ")),
    )
}
