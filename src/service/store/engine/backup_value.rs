//! The value of one column as JSON, which is the same whichever database it came from.

use data_encoding::BASE64;
use serde_json::Value;

pub trait BackupValue: Sized {
    fn to_json(&self) -> Value;
    fn from_json(value: Value) -> Option<Self>;
}

/// For the types whose serde form is the one that is stored.
macro_rules! cells {
    ($($type:ty),*) => {$(
        impl crate::service::store::engine::backup_value::BackupValue for $type {
            fn to_json(&self) -> serde_json::Value {
                serde_json::json!(self)
            }

            fn from_json(value: serde_json::Value) -> Option<Self> {
                serde_json::from_value(value).ok()
            }
        }
    )*};
}

pub(in crate::service::store) use cells;

cells!(bool, i64, String, crate::domain::Timestamp);

impl BackupValue for Vec<u8> {
    fn to_json(&self) -> Value {
        BASE64.encode(self).into()
    }

    fn from_json(value: Value) -> Option<Self> {
        BASE64.decode(value.as_str()?.as_bytes()).ok()
    }
}

impl<T: BackupValue> BackupValue for Option<T> {
    fn to_json(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::to_json)
    }

    fn from_json(value: Value) -> Option<Self> {
        if value.is_null() {
            Some(None)
        } else {
            T::from_json(value).map(Some)
        }
    }
}
