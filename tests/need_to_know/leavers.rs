//! The leaver's report is no way to test a guess at a restricted value.

use super::*;

async fn lists_any(reader: &Client, leaver: &Client) -> bool {
    let query = format!(
        r#"{{ exposedCredentials(userId: "{}") {{ totalCount }} }}"#,
        leaver.id
    );
    reader.data(&query).await["exposedCredentials"]["totalCount"] != 0
}

#[tokio::test]
async fn a_guess_in_an_open_field_is_not_compared_with_a_restricted_one() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let kind = admin.server_type(json!({ "root": "root" })).await;
    let id = admin
        .server(&admin.company("A").await, &kind, &[("root", "jewels")])
        .await;
    let guesser = admin.technician(&[]).await;
    let accomplice = admin.user(&["audit.read", "credential.fetch.many"], None).await;

    guesser.set_field(&id, "password", Some("jewels")).await.data();
    guesser.reveal(&id).await.data();
    guesser.set_field(&id, "password", None).await.data();

    assert!(!lists_any(&guesser, &guesser).await);
    assert!(!lists_any(&accomplice, &guesser).await);
    assert!(
        lists_any(admin, &guesser).await,
        "whoever holds the node learns that it is known"
    );
}

#[tokio::test]
async fn a_guess_is_not_compared_with_what_someone_else_once_saw_in_a_restricted_field() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let kind = admin.server_type(json!({ "root": "root" })).await;
    let id = admin
        .server(&admin.company("A").await, &kind, &[("root", "old jewels")])
        .await;
    let holder = admin.technician(&["restricted.root"]).await;
    let guesser = admin.technician(&[]).await;
    holder.reveal(&id).await.data();
    assert!(
        lists_any(&guesser, &holder).await,
        "an unchanged value is listed for every reader"
    );
    admin.set_field(&id, "root", Some("new jewels")).await.data();

    guesser
        .set_field(&id, "password", Some("old jewels"))
        .await
        .data();

    assert!(!lists_any(&guesser, &holder).await);
    assert!(lists_any(admin, &holder).await);
}

#[tokio::test]
async fn guesses_left_in_a_credential_before_it_was_restricted_tell_nothing_of_its_other_fields() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let id = admin.credential(&admin.company("A").await, "Domain", &[]).await;
    let guesser = admin.technician(&[]).await;
    guesser.set_field(&id, "notes", Some("jewels")).await.data();
    guesser.set_field(&id, "notes", None).await.data();
    admin.set_field(&id, "password", Some("jewels")).await.data();
    assert!(lists_any(&guesser, &guesser).await);

    admin.restrict(&id, Some("domain-admin")).await.data();

    assert!(!lists_any(&guesser, &guesser).await);
    assert!(lists_any(admin, &guesser).await);
}
