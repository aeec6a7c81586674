//! The company scopes of identities that belong to no user any more.

use diesel::prelude::*;

use super::Writer;
use super::engine::record::record;
use super::schema::kept_scopes;
use crate::Result;

record! {
    KeptScope in kept_scopes {
        pub issuer: String,
        pub subject: String,
        pub scope: String,
    }
}

/// Removes it, and returns it.
pub async fn take(writer: &mut Writer, issuer: &str, subject: &str) -> Result<Option<KeptScope>> {
    let row = || kept_scopes::table.find((issuer.to_owned(), subject.to_owned()));
    let kept: Option<KeptScope> = writer.load_one(row()).await?;
    if kept.is_some() {
        writer.for_accounts()?.execute(diesel::delete(row())).await?;
    }
    Ok(kept)
}
