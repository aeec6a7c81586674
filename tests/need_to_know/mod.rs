//! Restrictions, roles for a time, and the MAC over a whole credential.

mod catalog;
mod credentials;
mod fields;
mod integrity;
mod leavers;
mod model;
mod naive;
mod timed_roles;
mod transfer;

use crate::support::*;

/// Everything to do with records, and no restriction.
const ALL_BUT_RESTRICTIONS: [&str; 4] = ["company.*", "credential.*", "credential_type.*", "audit.read"];
const SEED: &str = "JBSWY3DPEHPK3PXP";

#[track_caller]
fn assert_lacks(reply: &Reply, word: &str) {
    assert_eq!(reply.code(), "FORBIDDEN", "{}", reply.body);
    assert_eq!(
        reply.error()["extensions"]["missing"],
        json!([format!("restricted.{word}")])
    );
}

/// The fields of a type with two secrets and a seed. `restrictions` has a word or `null` for any of their keys.
fn server_fields(restrictions: Value) -> Value {
    let kinds = [
        ("host", "TEXT"),
        ("password", "PASSWORD"),
        ("root", "PASSWORD"),
        ("seed", "TOTP"),
    ];
    let field = |(key, kind): (&str, &str)| {
        let mut field = json!({ "key": key, "label": key, "valueType": kind });
        if let Some(word) = restrictions.get(key) {
            field["restriction"] = word.clone();
        }
        field
    };
    kinds.into_iter().map(field).collect()
}

impl Client {
    async fn restrict(&self, credential: &str, word: Option<&str>) -> Reply {
        self.update("Credential", credential, json!({ "restriction": word }))
            .await
    }

    /// A user with [`ALL_BUT_RESTRICTIONS`] and these patterns.
    async fn technician(&self, more: &[&str]) -> Client {
        self.user(&[&ALL_BUT_RESTRICTIONS, more].concat(), None).await
    }

    async fn server_type(&self, restrictions: Value) -> String {
        self.create(
            "CredentialType",
            json!({ "name": "Server", "fields": server_fields(restrictions) }),
        )
        .await
    }

    async fn try_server(&self, company: &str, kind: &str, values: &[(&str, &str)]) -> Reply {
        let fields: Value = values
            .iter()
            .map(|(key, value)| json!({ "key": key, "value": value }))
            .collect();
        let input = json!({ "companyId": company, "typeId": kind, "name": "Server", "fields": fields });
        self.try_create("Credential", input).await
    }

    async fn server(&self, company: &str, kind: &str, values: &[(&str, &str)]) -> String {
        text(&self.try_server(company, kind, values).await.data()["made"]["id"])
    }

    async fn select(&self, credential: &str, selection: &str) -> Reply {
        self.query(&format!(
            r#"{{ credential(id: "{credential}") {{ {selection} }} }}"#
        ))
        .await
    }

    async fn go_back(&self, credential: &str, version: i64) -> Reply {
        self.query(&format!(
            r#"mutation {{ revertCredential(id: "{credential}", version: {version}) {{ id }} }}"#
        ))
        .await
    }

    async fn send_to(&self, credentials: &[&str], company: &str) -> Reply {
        let query =
            "mutation($ids: [ID!]!, $to: ID!) { moveCredentials(ids: $ids, companyId: $to) { count } }";
        self.call(query, json!({ "ids": credentials, "to": company }))
            .await
    }

    pub async fn lend(&self, user: &str, role: &str, until: Option<String>) -> Reply {
        let query = "mutation($user: ID!, $role: ID!, $until: DateTime) {
            assignRole(userId: $user, roleId: $role, until: $until) { id } }";
        self.call(query, json!({ "user": user, "role": role, "until": until }))
            .await
    }
}
