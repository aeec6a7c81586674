//! The leaver's report pages correctly, whether the leaver knows many of the secrets or few of those they touched.

use crate::support::*;

#[tokio::test]
async fn its_pages_hold_exactly_the_secrets_that_are_still_known() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("Acme").await;
    let leaver = admin.user(&["credential.*"], None).await;
    let mut known = Vec::new();
    for number in 0..30 {
        let name = format!("Router {number:02}");
        let is_author = number % 2 == 0;
        let author = if is_author { &leaver } else { admin };
        let fields = json!([{ "key": "password", "value": "old" }]);
        let input = json!({ "companyId": company, "typeId": admin.login_type().await, "name": name, "fields": fields });
        let id = author.create("Credential", input).await;
        let was_touched = is_author || number % 7 != 0;
        if was_touched && !is_author {
            leaver.reveal(&id).await.data();
        }
        // The long run of changed secrets takes a page through several batches.
        if (9..28).contains(&number) {
            admin.set_field(&id, "password", Some("new")).await.data();
        } else if was_touched {
            known.push(name);
        }
        // The trash is listed among the others.
        if number % 3 == 0 {
            admin.mutate("deleteCredential", &id).await.data();
        }
    }
    let of_leaver = format!(r#"userId: "{}""#, leaver.id);

    assert_eq!(
        admin.names_by_pages("exposedCredentials", &of_leaver).await,
        known
    );
    assert_eq!(
        admin.names(&format!("exposedCredentials({of_leaver})")).await,
        known
    );
    let first_page = format!("{{ exposedCredentials({of_leaver}, first: 2) {{ totalCount }} }}");
    assert_eq!(
        admin.data(&first_page).await["exposedCredentials"]["totalCount"],
        known.len()
    );
}
