//! Records made through the API. Each function returns the new record's id, or its caller.

use std::sync::atomic::{AtomicU64, Ordering};

use super::{Client, PASSWORD, Reply, Value, json, text};

/// Later ones come later in the order by name.
pub(super) fn unique(prefix: &str) -> String {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    format!("{prefix}-{}", COUNT.fetch_add(1, Ordering::Relaxed))
}

impl Client {
    /// Calls `create<entity>(input:)`.
    pub async fn try_create(&self, entity: &str, input: Value) -> Reply {
        let query = format!(
            "mutation($input: Create{entity}Input!) {{ made: create{entity}(input: $input) {{ id }} }}"
        );
        self.call(&query, json!({ "input": input })).await
    }

    pub async fn create(&self, entity: &str, input: Value) -> String {
        text(&self.try_create(entity, input).await.data()["made"]["id"])
    }

    /// Calls `update<entity>(id:, input:)`.
    pub async fn update(&self, entity: &str, id: &str, input: Value) -> Reply {
        let query = format!(
            "mutation($id: ID!, $input: Update{entity}Input!) {{ update{entity}(id: $id, input: $input) {{ id }} }}"
        );
        self.call(&query, json!({ "id": id, "input": input })).await
    }

    /// Calls a mutation whose only argument is `id`.
    pub async fn mutate(&self, field: &str, id: &str) -> Reply {
        self.query(&format!(r#"mutation {{ {field}(id: "{id}") {{ id }} }}"#))
            .await
    }

    pub async fn company(&self, name: &str) -> String {
        self.create("Company", json!({ "name": name, "address": { "city": "Leeds" } }))
            .await
    }

    pub async fn configuration(&self, company: &str, name: &str) -> String {
        let query = "mutation($company: ID!, $name: String!) { createConfiguration(companyId: $company, input: { name: $name }) { id } }";
        text(
            &self
                .call(query, json!({ "company": company, "name": name }))
                .await
                .data()["createConfiguration"]["id"],
        )
    }

    pub async fn login_type(&self) -> String {
        let types = self
            .data("{ credentialTypes(first: 100) { nodes { id name } } }")
            .await;
        text(
            &types["credentialTypes"]["nodes"]
                .as_array()
                .unwrap()
                .iter()
                .find(|kind| kind["name"] == "Login")
                .unwrap()["id"],
        )
    }

    /// A Login with the given fields.
    pub async fn credential(&self, company: &str, name: &str, fields: &[(&str, &str)]) -> String {
        let fields: Vec<Value> = fields
            .iter()
            .map(|(key, value)| json!({ "key": key, "value": value }))
            .collect();
        let input = json!({ "companyId": company, "typeId": self.login_type().await, "name": name, "fields": fields });
        self.create("Credential", input).await
    }

    pub async fn set_field(&self, credential: &str, key: &str, value: Option<&str>) -> Reply {
        let query = "mutation($id: ID!, $fields: [FieldValueInput!]!) { updateCredentialFields(id: $id, fields: $fields) { id } }";
        self.call(
            query,
            json!({ "id": credential, "fields": [{ "key": key, "value": value }] }),
        )
        .await
    }

    pub async fn reveal(&self, credential: &str) -> Reply {
        self.query(&format!(
            r#"{{ credential(id: "{credential}") {{ secureValues {{ key value }} }} }}"#
        ))
        .await
    }

    /// `companies` makes the scope `ONLY` those.
    pub async fn role(&self, permissions: &[&str], companies: Option<&[&str]>) -> String {
        let moniker = unique("role");
        let input = json!({ "moniker": moniker, "title": moniker, "permissions": permissions, "companyScope": scope(companies) });
        self.create("Role", input).await
    }

    /// A new user with direct grants, signed in.
    pub async fn user(&self, permissions: &[&str], companies: Option<&[&str]>) -> Client {
        self.user_with(json!({ "permissions": permissions, "companyScope": scope(companies) }))
            .await
    }

    /// A new user with these fields of `CreateUserInput`, signed in.
    pub async fn user_with(&self, mut input: Value) -> Client {
        let email = format!("{}@example.com", unique("user"));
        (input["email"], input["name"], input["password"]) = (json!(email), json!(email), json!(PASSWORD));
        let id = self.create("User", input).await;
        let mut client = self.sign_in(&email, PASSWORD).await;
        client.id = id;
        client
    }

    /// A caller that uses a new key of this user. Its `id` is the key's.
    pub async fn api_key(&self, input: Value) -> Client {
        let query =
            "mutation($input: CreateApiKeyInput!) { createApiKey(input: $input) { token apiKey { id } } }";
        let made = &self.call(query, json!({ "input": input })).await.data()["createApiKey"];
        let mut client = self.with_authorization(&format!("Key {}", text(&made["token"])));
        client.id = text(&made["apiKey"]["id"]);
        client
    }
}

fn scope(companies: Option<&[&str]>) -> Value {
    companies.map_or(
        json!({ "mode": "ALL" }),
        |ids| json!({ "mode": "ONLY", "companyIds": ids }),
    )
}

impl Client {
    /// The audit events that `filter`, in GraphQL, finds. Newest first.
    pub async fn events(&self, filter: &str) -> Vec<Value> {
        let fields = "action allowed actorId actorName apiKeyId companyId targetId targetVersion ipAddress detail count";
        let data = self
            .data(&format!(
                "{{ auditEvents(first: 100, filter: {{ {filter} }}) {{ nodes {{ {fields} }} }} }}"
            ))
            .await;
        data["auditEvents"]["nodes"].as_array().unwrap().clone()
    }

    /// Whether the server takes this caller's token or key.
    pub async fn is_signed_in(&self) -> bool {
        let reply = self.query("{ myPermissions }").await;
        assert!(
            reply.status == 200 || (reply.status == 401 && reply.code() == "UNAUTHENTICATED"),
            "{}",
            reply.body
        );
        reply.status == 200
    }

    pub async fn nodes_held(&self) -> Value {
        self.data("{ myPermissions }").await["myPermissions"].clone()
    }

    pub async fn refresh(&self) -> Reply {
        let query =
            "mutation($token: String!) { refreshSession(refreshToken: $token) { accessToken refreshToken } }";
        self.call(query, json!({ "token": self.refresh_token })).await
    }

    /// Calls `assignRole` or `unassignRole`.
    pub async fn change_membership(&self, field: &str, user: &str, role: &str) -> Reply {
        self.query(&format!(
            r#"mutation {{ {field}(userId: "{user}", roleId: "{role}") {{ id }} }}"#
        ))
        .await
    }
}
