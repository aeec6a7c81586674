//! `--require-mfa`.

use ttscm::service::context::SignInRules;

use crate::sign_in::enrol;
use crate::support::*;

const MUST_ENROL: &str = "MFA_ENROLMENT_REQUIRED";

/// The fields that are for anyone, and those that it takes to enrol or to leave.
const OPEN: [&str; 9] = [
    "signInOptions",
    "signIn",
    "refreshSession",
    "beginSingleSignOn",
    "finishSingleSignOn",
    "acceptInvitation",
    "beginMfa",
    "confirmMfa",
    "signOut",
];

async fn strict_instance(app: &TestApp) -> Client {
    let rules = SignInRules {
        requires_second_factor: true,
        ..SignInRules::default()
    };
    app.restarted_with(rules).await
}

/// A value that passes validation for an introspected input type.
fn any_value(kind: &Value, types: &Value) -> String {
    let kind = if kind["kind"] == "NON_NULL" {
        &kind["ofType"]
    } else {
        kind
    };
    match (text(&kind["kind"]).as_str(), kind["name"].as_str()) {
        ("LIST", _) => "[]".to_owned(),
        ("INPUT_OBJECT", _) => {
            let named = types
                .as_array()
                .unwrap()
                .iter()
                .find(|other| other["name"] == kind["name"]);
            format!("{{ {} }}", required_values(&named.unwrap()["inputFields"], types))
        }
        (_, Some("Int")) => "1".to_owned(),
        _ => format!("\"{ABSENT}\""),
    }
}

fn required_values(inputs: &Value, types: &Value) -> String {
    let is_required = |input: &&Value| input["type"]["kind"] == "NON_NULL" && input["defaultValue"].is_null();
    let required = inputs.as_array().unwrap().iter().filter(is_required);
    required
        .map(|input| format!("{}: {} ", text(&input["name"]), any_value(&input["type"], types)))
        .collect()
}

#[tokio::test]
async fn without_a_second_factor_every_other_root_field_says_so() {
    let app = TestApp::start().await;
    let admin = app.admin.via(&strict_instance(&app).await);
    let schema = app.admin.data(
        "fragment Input on __InputValue { name defaultValue type { kind ofType { kind name } } }
        { __schema { types { name inputFields { ...Input }
            fields { name args { ...Input } type { kind ofType { ofType { kind } } } } } } }",
    );
    let types = &schema.await["__schema"]["types"];
    let mut tried = 0;
    for root in types.as_array().unwrap() {
        let operation = text(&root["name"]).to_lowercase();
        if !["query", "mutation"].contains(&operation.as_str()) {
            continue;
        }
        for field in root["fields"].as_array().unwrap() {
            let name = text(&field["name"]);
            if OPEN.contains(&name.as_str()) {
                continue;
            }
            let arguments = required_values(&field["args"], types);
            let arguments = if arguments.is_empty() {
                arguments
            } else {
                format!("({arguments})")
            };
            let is_scalar =
                field["type"]["kind"] == "SCALAR" || field["type"]["ofType"]["ofType"]["kind"] == "SCALAR";
            let selection = if is_scalar { "" } else { "{ __typename }" };

            let reply = admin
                .query(&format!("{operation} {{ {name}{arguments} {selection} }}"))
                .await;

            assert_eq!(reply.code(), MUST_ENROL, "{name}: {}", reply.body);
            assert_eq!(reply.body["data"][&name], Value::Null);
            tried += 1;
        }
    }
    assert!(tried > 60, "{tried}");
    assert!(app.admin.events("allowed: false").await.len() > 30);
}

#[tokio::test]
async fn enrolling_lets_that_session_in_and_ends_the_others() {
    let app = TestApp::start().await;
    let strict = strict_instance(&app).await;
    let user = app.admin.user(&["api_key.*"], None).await;
    let key = user
        .api_key(json!({ "name": "k", "permissions": ["api_key.read"] }))
        .await;
    let user = user.via(&strict);
    let knows_the_password = strict.sign_in(&user.email, PASSWORD).await;
    let user = user.with_session(&user.refresh().await.data()["refreshSession"]);
    assert_eq!(user.query("{ myPermissions }").await.code(), MUST_ENROL);
    assert_eq!(key.via(&strict).nodes_held().await, json!(["api_key.read"]));

    let (_, recovery_codes) = enrol(&app.admin, &user).await;

    assert_eq!(user.nodes_held().await.as_array().unwrap().len(), 3);
    assert!(!knows_the_password.is_signed_in().await);
    let code = text(&recovery_codes[0]);
    user.data(&format!(
        r#"mutation {{ disableMfa(password: "{PASSWORD}", code: "{code}") }}"#
    ))
    .await;
    assert_eq!(user.query("{ myPermissions }").await.code(), MUST_ENROL);
    user.data("mutation { signOut }").await;
    assert!(!user.is_signed_in().await);
}
