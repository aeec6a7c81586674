//! The value of one column as a backup holds it: JSON that is the same whichever database it came from.

use data_encoding::BASE64;
use serde_json::Value as Json;

use super::layout::ColumnType;
use super::value::Value;
use crate::domain::Timestamp;

pub trait BackupValue {
    fn to_json(&self) -> Json;
}

impl BackupValue for bool {
    fn to_json(&self) -> Json {
        Json::from(*self)
    }
}

impl BackupValue for i64 {
    fn to_json(&self) -> Json {
        Json::from(*self)
    }
}

impl BackupValue for Timestamp {
    fn to_json(&self) -> Json {
        Json::from(self.0)
    }
}

impl BackupValue for String {
    fn to_json(&self) -> Json {
        Json::from(self.as_str())
    }
}

impl BackupValue for Vec<u8> {
    fn to_json(&self) -> Json {
        Json::from(BASE64.encode(self))
    }
}

impl<T: BackupValue> BackupValue for Option<T> {
    fn to_json(&self) -> Json {
        self.as_ref().map_or(Json::Null, T::to_json)
    }
}

impl Value {
    /// `None` if `json` is no value of such a column.
    pub(in crate::service) fn from_backup(json: Json, column: ColumnType) -> Option<Self> {
        match (json, column) {
            (Json::Null, _) => Some(Self::Null),
            (Json::Bool(flag), ColumnType::Flag) => Some(Self::Flag(flag)),
            // SQLite keeps flags as numbers.
            (Json::Bool(flag), ColumnType::Number) => Some(Self::Number(flag.into())),
            (Json::Number(number), ColumnType::Number) => number.as_i64().map(Self::Number),
            (Json::String(text), ColumnType::Text) => Some(Self::Text(text)),
            (Json::String(text), ColumnType::Bytes) => BASE64.decode(text.as_bytes()).ok().map(Self::Bytes),
            _ => None,
        }
    }
}
