//! The list of all tables, for the commands that go through everything.

use super::Conn;
use super::api_key::ApiKeyRow;
use super::audit::Event;
use super::company::Company;
use super::configuration::Configuration;
use super::credential::CredentialRow;
use super::credential_type::TypeRow;
use super::invitation::InvitationRow;
use super::kept_scope::KeptScope;
use super::key_ring::WrappedRing;
use super::role::{Membership, RoleRow};
use super::secure_value::SealedValue;
use super::session::Session;
use super::spent_ticket::SpentTicket;
use super::table_scan::{self, KeyColumn, Table};
use super::throttle::Counter;
use super::user::UserRow;
use super::version::VersionRow;

pub trait Visitor {
    async fn visit<R: Table>(&mut self) -> anyhow::Result<()>;
}

macro_rules! tables {
    ($($row:ident by $($column:ident),+;)*) => {
        $(impl Table for $row {
            const KEY: &'static [KeyColumn] = &[$(KeyColumn::$column),+];
        })*

        /// A table comes after those that it refers to.
        pub async fn visit_all(visitor: &mut impl Visitor) -> anyhow::Result<()> {
            $(visitor.visit::<$row>().await?;)*
            Ok(())
        }

        pub async fn count_all(conn: &mut Conn) -> crate::Result<u64> {
            Ok([$(table_scan::count::<$row>(conn).await?),*].iter().sum())
        }
    };
}

tables! {
    WrappedRing by Number;
    Company by Text;
    Configuration by Text;
    TypeRow by Text;
    CredentialRow by Text;
    VersionRow by Text, Number;
    SealedValue by Text, Text, Number;
    RoleRow by Text;
    UserRow by Text;
    Membership by Text, Text;
    Session by Text;
    InvitationRow by Text;
    KeptScope by Text, Text;
    SpentTicket by Text;
    ApiKeyRow by Text;
    Counter by Text;
    Event by Number;
}
