//! Reading lists and single records, each in one line.

use super::{Client, Value, json, pluck, text};

impl Client {
    /// The names on the first page of a root list such as `companies(orderBy: NAME)`. Its count must agree.
    pub async fn names(&self, list: &str) -> Vec<String> {
        let query = format!("{{ list: {list} {{ totalCount nodes {{ name }} }} }}");
        let page = self.data(&query).await["list"].clone();
        let names: Vec<String> = pluck(&page["nodes"], "name").iter().map(text).collect();
        assert_eq!(page["totalCount"], names.len(), "{list}");
        names
    }

    /// The names of a whole root list, read two at a time.
    pub async fn names_by_pages(&self, list: &str, arguments: &str) -> Vec<String> {
        let query = format!(
            "query($after: String) {{ list: {list}(first: 2, after: $after, {arguments}) {{
                nodes {{ name }} pageInfo {{ hasNextPage endCursor }} }} }}"
        );
        let mut names = Vec::new();
        let mut after = Value::Null;
        loop {
            let page = self.call(&query, json!({ "after": after })).await.data()["list"].clone();
            names.extend(pluck(&page["nodes"], "name").iter().map(text));
            if page["pageInfo"]["hasNextPage"] == false {
                return names;
            }
            after = page["pageInfo"]["endCursor"].clone();
        }
    }

    /// The names of the credentials that a search finds.
    pub async fn found(&self, search: &str) -> Vec<String> {
        self.names(&format!("credentials(filter: {{ search: {} }})", json!(search)))
            .await
    }

    /// Some fields of the record that a root field such as `company` finds by its id.
    pub async fn read(&self, lookup: &str, id: &str, selection: &str) -> Value {
        let query = format!(r#"{{ record: {lookup}(id: "{id}") {{ {selection} }} }}"#);
        self.data(&query).await["record"].clone()
    }
}
