//! Running `import`, and seeing through the API what a database holds.

use super::{Output, TestApp, Value, json, pluck};

const CONTENTS: &str = "fragment Details on Credential {
        name description folder restriction version expiresAt trashedAt createdAt updatedAt
        company { name externalId createdAt } configuration { name } type { name } fields { key isSet value } }
    { companies(first: 20) { nodes { name externalId website phone archivedAt createdAt updatedAt
        address { line1 line2 city region postalCode country }
        configurations(first: 10) { nodes { name kind active hostname ipAddress macAddress manufacturer model
            serialNumber operatingSystem notes externalId createdAt updatedAt } } } }
      types: credentialTypes(first: 20) { nodes { name description fields { key label valueType required secure retired restriction } } }
      credentials(first: 50) { nodes { ...Details secureValues { key value }
        versions(first: 5) { nodes { version at name folder changedKeys fields { key value } secureValues { key value } } } } }
      trash: credentials(first: 50, filter: { trashed: true }) { nodes { ...Details } } }";

impl TestApp {
    /// Imports a file with this content, while this app runs.
    pub async fn import(&self, content: impl AsRef<[u8]>, flags: &[&str]) -> Output {
        std::fs::write(self.database.folder().join("input"), content).unwrap();
        self.database.run(&[&["import", "input"], flags].concat()).await
    }

    /// A new app, which has imported all that this one exports.
    pub async fn copy_through_an_export(&self) -> Self {
        self.database
            .run(&["export", "all.json", "--with-secrets"])
            .await
            .success();
        let export = std::fs::read(self.database.folder().join("all.json")).unwrap();
        let copy = Self::start().await;
        copy.import(export, &[]).await.success();
        copy
    }

    /// The lists `companies`, `types`, `credentials` and `trash`, with all but their ids.
    pub async fn contents(&self) -> Value {
        let data = self.admin.data(CONTENTS).await;
        data.as_object()
            .unwrap()
            .iter()
            .map(|(list, page)| (list.clone(), page["nodes"].clone()))
            .collect()
    }

    /// Each credential outside the trash, by name: its company, name, folder and the values that are set.
    pub async fn logins(&self) -> Value {
        let flatten = |credential: &Value| {
            let mut flat = json!({ "company": credential["company"]["name"], "name": credential["name"] });
            let values = ["fields", "secureValues"].into_iter().flat_map(|list| {
                pluck(&credential[list], "key")
                    .into_iter()
                    .zip(pluck(&credential[list], "value"))
            });
            for (key, value) in values.chain([(json!("folder"), credential["folder"].clone())]) {
                if !value.is_null() {
                    flat[key.as_str().unwrap()] = value;
                }
            }
            flat
        };
        self.contents().await["credentials"]
            .as_array()
            .unwrap()
            .iter()
            .map(flatten)
            .collect()
    }

    /// The company and the detail of each audit event of `action`, oldest first.
    pub async fn audited(&self, action: &str) -> Vec<String> {
        let events = format!(
            "audit_events LEFT JOIN companies ON companies.id = company_id WHERE action = '{action}' ORDER BY seq"
        );
        self.database
            .column("coalesce(name, '-') || ' | ' || detail", &events)
            .await
    }
}

#[track_caller]
pub fn assert_contains(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "no {part:?} in:\n{message}");
    }
}
