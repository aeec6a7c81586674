//! HMAC-SHA-256 over a list of values, framed so that no two lists give the same bytes.

use aws_lc_rs::hmac;

use crate::domain::Timestamp;

/// No value has this length, so a missing value differs from an empty one.
const LENGTH_OF_NONE: i64 = -1;

/// What a MAC vouches for. One made for one purpose never passes for another.
/// The numbers are part of the stored format.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    User = 1,
    Role = 2,
    Membership = 3,
    Session = 4,
    ApiKey = 5,
    CredentialType = 6,
    /// What covered a credential before migration 0005.
    CredentialOwner = 7,
    RefreshToken = 8,
    ApiKeyToken = 9,
    RecoveryCode = 10,
    Throttle = 11,
    Fingerprint = 12,
    AuditEvent = 13,
    Invitation = 14,
    InvitationToken = 15,
    Credential = 16,
    CredentialVersion = 17,
}

/// A MAC in the making. Add its values in a fixed order, and end with `finish` or `matches`.
pub struct Mac(hmac::Context);

impl Mac {
    pub(super) fn new(key: &hmac::Key, purpose: Purpose) -> Self {
        let mac = Self(hmac::Context::with_key(key));
        mac.number(purpose as i64)
    }

    /// The length goes first, so that `ab`, `c` differs from `a`, `bc`.
    pub fn bytes(self, value: impl AsRef<[u8]>) -> Self {
        let bytes = value.as_ref();
        let mut mac = self.number(bytes.len() as i64);
        mac.0.update(bytes);
        mac
    }

    pub fn optional(self, value: Option<impl AsRef<[u8]>>) -> Self {
        match value {
            Some(value) => self.bytes(value),
            None => self.number(LENGTH_OF_NONE),
        }
    }

    pub fn number(mut self, value: i64) -> Self {
        self.0.update(&value.to_be_bytes());
        self
    }

    pub fn instant(self, value: impl Into<Option<Timestamp>>) -> Self {
        let instant: Option<Timestamp> = value.into();
        let bytes = instant.map(|instant| instant.0.to_be_bytes());
        self.optional(bytes)
    }

    pub fn finish(self) -> Vec<u8> {
        self.0.sign().as_ref().to_vec()
    }

    pub fn matches(self, expected: &[u8]) -> bool {
        same_bytes(self.0.sign().as_ref(), expected)
    }
}

/// Compares in constant time.
pub fn same_bytes(left: &[u8], right: &[u8]) -> bool {
    aws_lc_rs::constant_time::verify_slices_are_equal(left, right).is_ok()
}
