// Appended to src/service/vault/company.rs

#[allow(dead_code)]
mod planted {
    use super::*;
    use crate::permission::action::ReadRole;
    use crate::service::store::Lock;

    async fn reach_of_a_global_permit(call: &Call, permit: Permit<'_, ReadRole>) -> Result<Vec<Company>> {
        store::company::all(&mut call.conn().await?, permit.reach()).await // error: has nothing to do with companies
    }

    async fn update_outside_a_transaction(call: &Call, company: &Company) -> Result<()> {
        store::company::update(&mut call.conn().await?, company).await // error: expected `Writer`, found `Conn`
    }

    async fn insert_outside_a_transaction(call: &Call, company: &Company) -> Result<()> {
        call.conn().await?.insert(company).await // error: no method named `insert`
    }

    async fn insert_into_a_snapshot(call: &Call, company: &Company) -> Result<()> {
        call.app.core.db.snapshot().await?.insert(company).await // error: no method named `insert`
    }

    async fn writer_without_a_transaction(call: &Call) {
        let _ = call.app.core.db.lone_writer(); // error: method `lone_writer` is private
    }

    async fn commit_an_empty_list(call: &Call) -> Result<()> {
        call.begin().await?.commit_all(Vec::new()).await // error: takes 2 arguments
    }

    async fn commit_below_the_audit_log(call: &Call) -> Result<()> {
        call.app.core.db.begin(Lock::Records).await?.commit().await // error: method `commit` is private
    }
}

#[allow(dead_code)]
mod restrictions {
    use super::*;
    use crate::domain::{FieldDefinition, Secret};
    use crate::service::context::Tx;
    use crate::service::store::checked::{Cleared, Credential, Removable};
    use crate::service::store::credential::CredentialRow;
    use crate::service::store::secure_value::SealedValue;

    fn open_without_a_clearance(tx: &Tx<'_>, binding: crate::crypto::Binding<'_>, value: &SealedValue) -> Option<Secret> {
        tx.ring.open(binding, &value.sealed) // error: field `sealed` of struct
    }

    fn open_without_the_field(tx: &Tx<'_>, cleared: Cleared<'_>, value: &SealedValue) -> Result<Secret> {
        cleared.open(&tx.ring, value) // error: no method named `open`
    }

    fn field_without_the_credential(credential: &Credential, field: &FieldDefinition) {
        let _ = credential.field(field); // error: no method named `field`
    }

    fn change_without_a_clearance(credential: &mut Credential) {
        credential.name = String::new(); // error: cannot assign to data in dereference
    }

    fn lift_a_restriction(credential: &mut crate::service::store::checked::Editable) {
        credential.restriction = None; // error: field `restriction` of struct
    }

    async fn store_an_unchecked_row(tx: &mut Tx<'_>, row: &CredentialRow) -> Result<()> {
        store::credential::update(tx, row).await // error: mismatched types
    }

    fn read_an_unchecked_row(row: &CredentialRow) -> &str {
        &row.field_values // error: field `field_values` of struct
    }

    async fn purge_without_a_clearance(tx: &mut Tx<'_>, credential: &Credential) -> Result<()> {
        store::credential::delete(tx, Removable(credential.id)).await // error: private fields
    }
}
