// Appended to src/graphql/types/company.rs

#[allow(dead_code)]
impl Company {
    async fn guard_for_a_record(&self, ctx: &Context<'_>) -> Guarded<FetchAddress, bool> {
        crate::graphql::guard::guard(ctx, |_, _| async { Ok(true) }).await // error: is held for some companies only
    }

    async fn root_guard_for_a_record(&self, ctx: &Context<'_>) -> Guarded<FetchAddress, bool> {
        guard_across(ctx, self, |_, _| async { Ok(true) }).await // error: is not a root type
    }

    fn no_guard(&self) -> Guarded<FetchAddress, bool> {
        Guarded(Some(true), std::marker::PhantomData) // error: private fields
    }

    fn address_without_a_permit(&self) -> Option<&str> {
        self.0.city.as_deref() // error: field `city` of struct
    }
}

#[allow(dead_code)]
mod hidden_columns {
    use crate::service::access::identity::{Account, ApiKey};
    use crate::service::vault::credential::Credential;

    fn read(user: &Account, key: &ApiKey, credential: &Credential) {
        let _ = &user.password_hash; // error: field `password_hash` of struct
        let _ = &user.mfa_seed; // error: field `mfa_seed` of struct
        let _ = &user.recovery_codes; // error: field `recovery_codes` of struct
        let _ = &user.mac; // error: field `mac` of struct
        let _ = &key.token_hash; // error: field `token_hash` of struct
        let _ = &credential.mac; // error: field `mac` of struct
        let _ = &credential.field_values; // error: field `field_values` of struct
    }

    fn reach_the_store(_: crate::service::store::secure_value::SealedValue) {} // error: module `store` is private
}

#[allow(dead_code)]
fn show_an_unchecked_row(row: crate::service::vault::credential::CredentialRow) -> Credential {
    Credential(Sibling::alone(row)) // error: mismatched types
}
