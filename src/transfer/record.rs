//! Entries on their way in or out. Their JSON form is the export format, so its names are fixed.
//! A member that the first release lacks is written only when it is set, so that its readers take the rest.

use serde::{Deserialize, Serialize};

use super::Place;
use super::values::Values;
use crate::domain::{Details, FieldDefinition, Timestamp, text};

/// Records refer to each other by position in these lists.
#[derive(Debug, Default, PartialEq)]
pub struct Records {
    /// Secure values were left out when the file was written.
    pub lacks_secrets: bool,
    pub companies: Vec<CompanyRecord>,
    pub types: Vec<TypeRecord>,
    pub configurations: Vec<ConfigurationRecord>,
    pub credentials: Vec<CredentialRecord>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct CompanyRecord {
    #[serde(skip)]
    pub place: Place,
    /// True if rows only name it. False if the file lists it, as a company distinct from its others.
    #[serde(skip)]
    pub is_mention: bool,
    /// Its id in the database that exported it.
    pub id: Option<String>,
    pub name: Option<String>,
    pub external_id: Option<String>,
    pub website: Option<String>,
    pub phone: Option<String>,
    pub address: AddressRecord,
    #[serde(with = "instant")]
    pub created_at: Option<Timestamp>,
    #[serde(with = "instant")]
    pub updated_at: Option<Timestamp>,
    #[serde(with = "instant", skip_serializing_if = "Option::is_none")]
    pub archived_at: Option<Timestamp>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct AddressRecord {
    pub line1: Option<String>,
    pub line2: Option<String>,
    pub city: Option<String>,
    pub region: Option<String>,
    pub postal_code: Option<String>,
    pub country: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct TypeRecord {
    #[serde(skip)]
    pub place: Place,
    pub name: String,
    pub description: Option<String>,
    /// The built-in type, whatever it is called now.
    #[serde(default)]
    pub is_login: bool,
    pub fields: Vec<FieldDefinition>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ConfigurationRecord {
    #[serde(skip)]
    pub place: Place,
    /// A position in `Records::companies`.
    pub company: usize,
    pub name: String,
    pub active: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub external_id: Option<String>,
    /// What an older release made of the same row, when it left some of its columns out.
    #[serde(skip)]
    pub older_reading: Option<Box<Self>>,
    /// It takes every other key, and refuses those that it does not know.
    #[serde(flatten)]
    pub details: Details,
    #[serde(default, with = "instant")]
    pub created_at: Option<Timestamp>,
    #[serde(default, with = "instant")]
    pub updated_at: Option<Timestamp>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct CredentialRecord {
    #[serde(skip)]
    pub place: Place,
    /// A position in `Records::companies`.
    pub company: usize,
    /// A position in `Records::types`. `None` stands for Login.
    #[serde(rename = "type")]
    pub type_position: Option<usize>,
    /// It governs every version.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub restriction: Option<String>,
    pub current: CredentialState,
    /// Its earlier versions, oldest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub history: Vec<CredentialState>,
    /// What an older release made of the same row, when it kept some of its columns in `extra`.
    #[serde(skip)]
    pub older_reading: Option<Box<CredentialState>>,
    /// It goes to the trash, though the file does not say since when.
    #[serde(skip)]
    pub is_archived: bool,
    #[serde(default, with = "instant")]
    pub trashed_at: Option<Timestamp>,
    #[serde(default, with = "instant")]
    pub created_at: Option<Timestamp>,
    /// When it came from another company, if that was after its current version was made.
    #[serde(default, with = "instant", skip_serializing_if = "Option::is_none")]
    pub moved_at: Option<Timestamp>,
}

/// One version of a credential.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct CredentialState {
    pub name: String,
    pub description: Option<String>,
    pub folder: Option<String>,
    /// A position in `Records::configurations`.
    pub configuration: Option<usize>,
    #[serde(with = "instant")]
    pub expires_at: Option<Timestamp>,
    /// Plain and secure alike: the type says which is which.
    pub fields: Values,
    /// When this version was made.
    #[serde(with = "instant")]
    pub at: Option<Timestamp>,
    pub changed_keys: Vec<String>,
}

impl CompanyRecord {
    /// All that describes it besides its name.
    pub fn details(&mut self) -> [&mut Option<String>; 9] {
        let AddressRecord {
            line1,
            line2,
            city,
            region,
            postal_code,
            country,
        } = &mut self.address;
        [
            &mut self.external_id,
            &mut self.website,
            &mut self.phone,
            line1,
            line2,
            city,
            region,
            postal_code,
            country,
        ]
    }
}

impl CredentialRecord {
    /// The forms in which an earlier import of the same file may have stored it.
    pub fn readings(&self) -> impl Iterator<Item = &CredentialState> {
        [&self.current].into_iter().chain(self.older_reading.as_deref())
    }

    /// Oldest first.
    pub fn states(&self) -> impl Iterator<Item = &CredentialState> {
        self.history.iter().chain([&self.current])
    }
}

/// Equal for names that differ only in letter case or in the kind and number of their spaces.
pub fn company_key(name: &str) -> String {
    let words: Vec<&str> = name.split_whitespace().collect();
    text::fold(&words.join(" "))
}

/// RFC 3339 in place of the stored number.
mod instant {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use crate::domain::Timestamp;

    pub fn serialize<S: Serializer>(instant: &Option<Timestamp>, serializer: S) -> Result<S::Ok, S::Error> {
        let text = instant.map(|instant| instant.to_string());
        text.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Timestamp>, D::Error> {
        let Some(text) = Option::<String>::deserialize(deserializer)? else {
            return Ok(None);
        };
        match Timestamp::parse(&text) {
            Some(instant) => Ok(Some(instant)),
            None => Err(D::Error::custom("not an RFC 3339 time")),
        }
    }
}
