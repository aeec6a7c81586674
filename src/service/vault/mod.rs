//! What is kept. A function demands the permit of its action, and a mutation is one transaction
//! together with its audit event.

pub mod company;
pub mod configuration;
pub mod credential;
pub mod credential_type;
pub mod restriction;
pub mod type_change;
