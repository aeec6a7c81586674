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
