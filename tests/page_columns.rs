//! A page of companies reads only the columns that it shows. No field may come out blank for that.

use crate::support::*;

/// Every field of a company that holds no list of other records, as the schema names them.
async fn selections(admin: &Client) -> Vec<String> {
    let query = r#"{ __type(name: "Company") { fields { name type { name kind } } } }"#;
    let fields = admin.data(query).await["__type"]["fields"].clone();
    let selection = |field: &Value| match (text(&field["name"]).as_str(), field["type"]["kind"].as_str()) {
        ("address", _) => {
            Some("address { line1 line2 city region postalCode country __typename }".to_owned())
        }
        (_, Some("OBJECT" | "LIST")) => None,
        (name, _) => Some(name.to_owned()),
    };
    fields.as_array().unwrap().iter().filter_map(selection).collect()
}

#[tokio::test]
async fn each_field_alone_in_a_page_is_what_a_lookup_gives() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let address =
        json!({ "line1": "1", "line2": "2", "city": "C", "region": "R", "postalCode": "P", "country": "GB" });
    let input = json!({ "name": "Acme", "externalId": "7", "website": "https://acme.example", "phone": "1", "address": address });
    let id = admin.create("Company", input).await;
    admin
        .update("Company", &id, json!({ "archived": true }))
        .await
        .data();
    let selections = selections(admin).await;
    assert!(selections.len() >= 11, "{selections:?}");

    for selection in selections {
        let expected = admin.read("company", &id, &selection).await;
        assert!(!expected.to_string().contains("null"), "{expected}");
        for search in ["null", r#""acme""#] {
            let list = format!("companies(search: {search}, filter: {{ archived: true }})");
            let query = format!(
                "{{ plain: {list} {{ nodes {{ {selection} }} }}
                    edged: {list} {{ edges {{ renamed: node {{ ... on Company {{ {selection} }} }} }} }} }}"
            );
            let pages = admin.data(&query).await;
            assert_eq!(pages["plain"]["nodes"][0], expected);
            assert_eq!(pages["edged"]["edges"][0]["renamed"], expected);
        }
    }
}
