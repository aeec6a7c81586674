//! The orders that a caller can choose.

use async_graphql::Enum;

use crate::domain::Order;

/// The orders of a list.
#[derive(Clone, Copy, Default, PartialEq, Eq, Enum)]
pub enum ListOrder {
    /// By name, without regard to case or accents, and with `Server 2` before `Server 10`.
    #[default]
    Name,
    /// By `updatedAt`, the latest first.
    RecentlyUpdated,
}

impl From<ListOrder> for Order {
    fn from(order: ListOrder) -> Self {
        match order {
            ListOrder::Name => Self::Name,
            ListOrder::RecentlyUpdated => Self::RecentlyUpdated,
        }
    }
}

/// The orders of a list of credentials.
#[derive(Clone, Copy, Default, PartialEq, Eq, Enum)]
pub enum CredentialOrder {
    /// By name, without regard to case or accents, and with `Server 2` before `Server 10`.
    #[default]
    Name,
    /// By `updatedAt`, the latest first.
    RecentlyUpdated,
    /// By `expiresAt`, the soonest first. Those that never expire come last.
    Expiry,
}

impl From<CredentialOrder> for Order {
    fn from(order: CredentialOrder) -> Self {
        match order {
            CredentialOrder::Name => Self::Name,
            CredentialOrder::RecentlyUpdated => Self::RecentlyUpdated,
            CredentialOrder::Expiry => Self::Expiry,
        }
    }
}
