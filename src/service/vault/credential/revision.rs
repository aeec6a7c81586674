//! Builds the rows of a credential's next version. Every write of a value goes through here.

use std::sync::Arc;

use super::{Credential, Version};
use crate::crypto::totp::Totp;
use crate::domain::search::{CredentialText, Section, sort_key};
use crate::domain::{
    Change, CompanyId, ConfigurationId, CredentialTypeId, Edit, FieldDefinition, Secret, StoredValues,
    Timestamp, UserId, ValueType, text,
};
use crate::service::context::{Author, Ring};
use crate::service::store::checked::{self, Editable, NEVER};
use crate::service::store::secure_value::SealedValue;
use crate::service::store::{self, Writer};
use crate::service::vault::credential_type::CredentialType;
use crate::{Error, Result};

const RESTRICTION: &str = "restriction";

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
    pub restriction: Change<String>,
}

/// Plain or secure alike. No value clears the field.
pub struct FieldValue {
    pub key: String,
    pub value: Option<Secret>,
}

pub(super) struct Revision {
    pub credential: Editable,
    ring: Arc<Ring>,
    has_new_restriction: bool,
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
    pub fn fill_first(&mut self, kind: &CredentialType, fields: Vec<FieldValue>) -> Result<()> {
        // The first version lists only the fields that it set.
        self.changed.clear();
        self.set_fields(kind, fields)?;
        for field in &kind.definitions {
            if field.needs_value() && !self.values.contains_key(&field.key) {
                return Err(Error::bad_input(field.input_name(), "is required"));
            }
        }
        Ok(())
    }

    /// The first version of a new credential, with nothing set yet.
    pub fn blank(author: &Author, company: &Owner<CompanyId>, type_id: CredentialTypeId) -> Result<Self> {
        let credential = Editable::blank(&author.access, company.id, type_id, author.now);
        let mut revision = Self::of(author, credential)?;
        revision.text.set(Section::CompanyName, [company.name.as_str()]);
        Ok(revision)
    }

    /// Refuses a credential that fails its check, or whose restriction the author lacks.
    pub fn after(author: &Author, credential: Credential) -> Result<Self> {
        Self::of(author, credential.edit(&author.access)?)
    }

    pub fn of(author: &Author, mut credential: Editable) -> Result<Self> {
        credential.version += 1;
        credential.updated_at = author.now;
        let values = credential.values()?;
        let text = CredentialText::read(&credential.search_text);
        Ok(Self {
            credential,
            ring: author.ring.clone(),
            has_new_restriction: false,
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
        let credential = &mut *self.credential;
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
        let mut word = self.credential.restriction().map(str::to_owned);
        edit.optional(RESTRICTION, &mut word, changes.restriction, text::restriction)?;
        if edit.has_altered(RESTRICTION) {
            self.credential.restrict(word)?;
            self.has_new_restriction = true;
        }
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

    pub fn set_fields(&mut self, kind: &CredentialType, fields: Vec<FieldValue>) -> Result<()> {
        for (index, FieldValue { key, value }) in fields.iter().enumerate() {
            let field = kind.field(key).ok_or_else(|| unknown_key(kind, key))?;
            if fields[..index].iter().any(|earlier| earlier.key == *key) {
                return Err(Error::bad_input(field.input_name(), "is given twice"));
            }
            let value = value.as_ref().filter(|value| !field.is_blank(value.expose()));
            if let Some(value) = value {
                check_value(field, value)?;
            }
            self.set_value(field, value, self.actor)?;
        }
        Ok(())
    }

    /// A secure value always counts as changed: if an equal one did not, an editor could test guesses.
    pub fn set_value(
        &mut self,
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
        let new_secret = value.filter(|_| field.secure);
        // Clearing a field that is empty writes nothing, so a form may send that without the field's node.
        if field.secure && (earlier.is_some() || new_secret.is_some()) {
            let cleared = self.credential.cleared().field(field)?;
            if earlier.is_some() {
                self.superseded.push(key.clone());
            }
            if let Some(value) = new_secret {
                let version = self.credential.version;
                self.sealed
                    .push(cleared.seal(&self.ring, value, version, written_by)?);
            }
        }
        if new_secret.is_some() || earlier.as_ref() != self.values.get(key) {
            self.changed.push(key.clone());
        }
        Ok(())
    }

    /// For the audit event. A restriction is a change of access, so its word is there too.
    pub fn summary(&self) -> String {
        let mut parts = self.changed.clone();
        if self.has_new_restriction {
            let word = self.credential.restriction().unwrap_or("(none)");
            if let Some(position) = parts.iter().position(|key| key == RESTRICTION) {
                parts.remove(position);
            }
            parts.push(format!("{RESTRICTION}: {word}"));
        }
        parts.join(", ")
    }

    /// Also brings the credential's own row up to date.
    pub fn version(&mut self) -> Result<Version> {
        self.credential.set_values(&self.values)?;
        let credential = &mut *self.credential;
        credential.sort_name = sort_key(&credential.name);
        credential.sort_expiry = credential.expires_at.unwrap_or(NEVER);
        let others = [&credential.description, &credential.folder]
            .into_iter()
            .flatten();
        let details = [&credential.name].into_iter().chain(others);
        self.text.set(Section::Details, details.map(String::as_str));
        self.text.set(Section::Fields, plain_values(&self.values));
        credential.search_text = self.text.stored();
        let change = checked::Change {
            actor: self.actor,
            actor_name: self.actor_name.clone(),
            keys: &self.changed,
        };
        Ok(Version::of(&self.ring, &self.credential, change))
    }

    /// Stores a later version, unless nothing has changed.
    pub async fn save(mut self, writer: &mut Writer) -> Result<Option<Credential>> {
        if self.changed.is_empty() {
            return Ok(None);
        }
        let version = self.version()?;
        writer
            .insert_all(&store::version::into_rows(vec![version]))
            .await?;
        let credential = self.credential.sign(&self.ring);
        store::credential::update(writer, &credential).await?;
        if !self.superseded.is_empty() {
            store::secure_value::supersede(writer, &credential, &self.superseded).await?;
        }
        writer.insert_all(&self.sealed).await?;
        Ok(Some(credential))
    }
}

/// For a change to what a search finds a credential by, outside a revision.
pub(super) fn set_search_text<'a>(
    credential: &mut Editable,
    section: Section,
    parts: impl IntoIterator<Item = &'a str>,
) {
    let mut text = CredentialText::read(&credential.search_text);
    text.set(section, parts);
    credential.search_text = text.stored();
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
