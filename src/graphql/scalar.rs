//! Our own scalars.

use async_graphql::{InputValueError, InputValueResult, Scalar, ScalarType, Value};

use crate::domain::Timestamp;

pub const DATE_TIME_RULE: &str = "must be an RFC 3339 date and time, such as 2031-12-31T23:59:00Z";

#[derive(Clone, Copy)]
pub struct DateTime(pub Timestamp);

/// An instant in RFC 3339. Any offset is accepted, and UTC is returned.
#[Scalar]
impl ScalarType for DateTime {
    fn parse(value: Value) -> InputValueResult<Self> {
        let instant = if let Value::String(text) = &value {
            Timestamp::parse(text)
        } else {
            None
        };
        instant
            .map(Self)
            .ok_or_else(|| InputValueError::custom(DATE_TIME_RULE))
    }

    fn to_value(&self) -> Value {
        Value::String(self.0.to_string())
    }
}
