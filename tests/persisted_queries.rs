//! Documents that are sent by their hash. `tests/web/apollo.test.ts` tries the same with Apollo Client.

use aws_lc_rs::digest::{SHA256, digest};
use data_encoding::HEXLOWER;

use crate::documents::post;
use crate::support::*;

const NOT_FOUND: &str = "PERSISTED_QUERY_NOT_FOUND";

/// The `extensions` that name `text` by its hash.
fn naming(text: &str) -> Value {
    let hash = HEXLOWER.encode(digest(&SHA256, text.as_bytes()).as_ref());
    json!({ "persistedQuery": { "version": 1, "sha256Hash": hash } })
}

async fn send_text_and_hash(client: &Client, text: &str) -> Reply {
    post(client, json!({ "query": text, "extensions": naming(text) })).await
}

async fn send_hash(client: &Client, text: &str) -> Reply {
    post(client, json!({ "extensions": naming(text) })).await
}

async fn get_by_hash(client: &Client, text: &str) -> Reply {
    let mut url = url::form_urlencoded::Serializer::new(String::new());
    url.append_pair("extensions", &naming(text).to_string());
    client.get(&format!("/graphql?{}", url.finish())).await
}

#[tokio::test]
async fn a_hash_runs_its_text_with_the_rights_of_whoever_sends_it() {
    let app = TestApp::start().await;
    let text = "{ me { name } }";
    let expected = app.admin.data(text).await;
    let unknown = send_hash(&app.admin, text).await;
    assert_eq!(unknown.code(), NOT_FOUND);
    assert_eq!(unknown.message(), "PersistedQueryNotFound");

    assert_eq!(send_text_and_hash(&app.admin, text).await.data(), expected);
    assert_eq!(send_hash(&app.admin, text).await.data(), expected);
    assert_eq!(get_by_hash(&app.admin, text).await.data(), expected);
    assert_eq!(send_hash(&app.anonymous(), text).await.code(), "UNAUTHENTICATED");
}

#[tokio::test]
async fn the_hash_of_a_mutation_does_not_run_over_get() {
    let app = TestApp::start().await;
    let text = "mutation { signOut }";
    send_text_and_hash(&app.anonymous(), text).await;

    assert_eq!(get_by_hash(&app.admin, text).await.status, 405);
    assert!(app.admin.is_signed_in().await);
    send_hash(&app.admin, text).await.data();
    assert!(!app.admin.is_signed_in().await);
}

#[tokio::test]
async fn a_hash_never_stands_for_another_text_an_invalid_one_or_one_with_a_string() {
    let app = TestApp::start().await;
    let victim = "{ me { id } }";
    let forged = json!({ "query": "{ __typename }", "extensions": naming(victim) });
    assert_eq!(post(&app.admin, forged).await.data()["__typename"], "Query");
    assert_eq!(send_hash(&app.admin, victim).await.code(), NOT_FOUND);

    let invalid = "{ nothing }";
    let refused = send_text_and_hash(&app.admin, invalid).await;
    assert_eq!(refused.code(), "GRAPHQL_VALIDATION_FAILED");
    assert_eq!(send_hash(&app.admin, invalid).await.code(), NOT_FOUND);

    let with_a_string = r#"{ companies(search: "hunter2") { totalCount } }"#;
    send_text_and_hash(&app.admin, with_a_string).await.data();
    assert_eq!(send_hash(&app.admin, with_a_string).await.code(), NOT_FOUND);
}

#[tokio::test]
async fn a_malformed_extension_does_not_keep_a_text_from_running() {
    let app = TestApp::start().await;
    for persisted in [json!(7), json!({ "sha256Hash": 7 }), json!({ "sha256Hash": "é" })] {
        let extensions = json!({ "persistedQuery": persisted });
        let body = json!({ "query": "{ __typename }", "extensions": extensions });
        assert_eq!(post(&app.admin, body).await.data()["__typename"], "Query");
    }
}
