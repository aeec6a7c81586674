//! Inviting people, and accepting.

use super::fixtures::unique;
use super::{Client, Reply, Value, json, text};

impl Client {
    /// An email and a name are made up unless `input` has them.
    pub async fn try_invite(&self, mut input: Value) -> Reply {
        if input["email"].is_null() {
            input["email"] = json!(format!("{}@example.com", unique("invited")));
        }
        if input["name"].is_null() {
            input["name"] = json!("Invited");
        }
        let query = "mutation($input: InviteUserInput!) { made: inviteUser(input: $input) { userId token expiresAt } }";
        self.call(query, json!({ "input": input })).await
    }

    pub async fn invite(&self, input: Value) -> Value {
        self.try_invite(input).await.data()["made"].clone()
    }

    pub async fn try_reinvite(&self, user: &str) -> Reply {
        self.query(&format!(
            r#"mutation {{ made: reinviteUser(id: "{user}") {{ token }} }}"#
        ))
        .await
    }

    /// Returns the token.
    pub async fn reinvite(&self, user: &str) -> String {
        text(&self.try_reinvite(user).await.data()["made"]["token"])
    }

    pub async fn accept(&self, token: &str, password: &str) -> Reply {
        let query = "mutation($token: String!, $password: String!) { acceptInvitation(token: $token, password: $password) }";
        self.call(query, json!({ "token": token, "password": password }))
            .await
    }
}
