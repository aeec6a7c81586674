//! The restrictions that are in use, on credentials and on the fields of types.

use std::collections::BTreeSet;

use super::credential_type;
use crate::Result;
use crate::domain::text;
use crate::permission::Permit;
use crate::permission::action::{ListExposed, ReadRole};
use crate::service::context::Call;
use crate::service::store;
use crate::service::store::exposure::Withheld;

/// For the catalog, in order. Like the rest of the catalog, they are not narrowed to any companies.
pub async fn words_in_use(call: &Call, _permit: Permit<'_, ReadRole>) -> Result<Vec<String>> {
    let mut conn = call.conn().await?;
    let mut words: BTreeSet<String> = store::unscoped::restrictions(&mut conn)
        .await?
        .into_iter()
        .collect();
    // Those come from rows that have not been checked.
    words.retain(|word| text::is_word(word));
    for kind in credential_type::all_intact(&mut conn, &call.ring()).await? {
        words.extend(kind.definitions.into_iter().filter_map(|field| field.restriction));
    }
    Ok(words.into_iter().collect())
}

/// The restrictions that the caller lacks for any company of a leaver's report.
pub(super) async fn withheld(call: &Call, permit: Permit<'_, ListExposed>) -> Result<Withheld> {
    let access = &call.caller()?.access;
    let is_withheld = |word: &str| {
        !access
            .companies_for_restriction(word)
            .includes(permit.reach().scope())
    };
    let mut conn = call.conn().await?;
    let mut withheld = Withheld::default();
    for word in store::unscoped::restrictions(&mut conn).await? {
        if is_withheld(&word) {
            withheld.words.push(word);
        }
    }
    for kind in credential_type::all_intact(&mut conn, &call.ring()).await? {
        for field in &kind.definitions {
            if field.restriction.as_deref().is_some_and(is_withheld) {
                withheld.fields.push((kind.id, field.key.clone()));
            }
        }
    }
    Ok(withheld)
}
