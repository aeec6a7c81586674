//! The MAC covers the whole of a credential, and of each version.

use super::*;
use crate::support::log::assert_logged;

const DAMAGED: &str = "(fails its integrity check)";
const EVIL_URL: &str = "field_values = replace(field_values, 'good.example', 'evil.example')";

#[tokio::test]
async fn a_change_to_any_column_is_seen_and_the_list_goes_on() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("A").await;
    let device = admin.configuration(&company, "Evil device").await;
    admin.credential(&company, "Sound", &[]).await;
    let forgeries = [
        EVIL_URL,
        "name = 'evil'",
        "description = 'evil'",
        "folder = 'evil'",
        "restriction = NULL",
        "restriction = 'evil'",
        "expires_at = 1",
        "version = 1",
        "created_at = 1",
        "updated_at = 1",
        &format!("configuration_id = '{device}'"),
    ];
    for forgery in forgeries {
        let id = admin
            .credential(
                &company,
                "Victim",
                &[("url", "good.example"), ("password", "jewels")],
            )
            .await;
        admin.restrict(&id, Some("backup")).await.data();
        app.database
            .execute(&format!("UPDATE credentials SET {forgery} WHERE id = '{id}'"))
            .await;

        for selection in [
            "fields { value }",
            "secureValues { value }",
            "atVersion(version: 1) { secureValues { value } }",
        ] {
            assert_eq!(admin.select(&id, selection).await.code(), "INTERNAL", "{forgery}");
        }
        assert_eq!(
            admin
                .update("Credential", &id, json!({ "name": "Blessed" }))
                .await
                .code(),
            "INTERNAL"
        );
        assert_logged(&id);
    }

    let details = "nodes { intact name description folder restriction expiresAt configuration { name } }";
    let data = admin
        .data(&format!(
            r#"{{ credentials {{ {details} }} company(id: "{company}") {{ credentials {{ {details} }} }}
        configuration(id: "{device}") {{ credentials {{ {details} }} }} }}"#
        ))
        .await;
    let blank = json!({ "intact": false, "name": DAMAGED, "description": null, "folder": null, "restriction": null,
        "expiresAt": null, "configuration": null });
    let listed = data["credentials"]["nodes"].as_array().unwrap();
    assert_eq!(
        [&listed[0]["name"], &listed[0]["intact"]],
        [&json!("Sound"), &json!(true)]
    );
    assert_eq!(listed[1..], vec![blank.clone(); forgeries.len()]);
    assert_eq!(data["company"]["credentials"], data["credentials"]);
    assert_eq!(data["configuration"]["credentials"]["nodes"], json!([blank]));
}

#[tokio::test]
async fn a_damaged_credential_is_never_signed_again_and_can_still_be_removed() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("A").await;
    let id = admin
        .credential(
            &company,
            "Victim",
            &[("url", "good.example"), ("password", "jewels")],
        )
        .await;
    let user = admin.technician(&[]).await;
    app.database
        .execute(&format!("UPDATE credentials SET {EVIL_URL}"))
        .await;

    assert_lacks(&user.mutate("deleteCredential", &id).await, "*");
    admin.mutate("deleteCredential", &id).await.data();
    admin.mutate("restoreCredential", &id).await.data();
    assert_eq!(
        admin.send_to(&[&id], &admin.company("B").await).await.code(),
        "INTERNAL"
    );
    assert_eq!(admin.go_back(&id, 1).await.code(), "INTERNAL");
    assert_contains(&app.database.run(&["export", "all.json"]).await.failure(), &[&id]);
    assert_eq!(admin.reveal(&id).await.code(), "INTERNAL");

    // Nothing was lost: with its value back, it is sound again.
    app.database
        .execute("UPDATE credentials SET field_values = (SELECT field_values FROM credential_versions)")
        .await;
    assert_contains(&user.reveal(&id).await.data().to_string(), &["jewels"]);

    app.database
        .execute("UPDATE credentials SET trashed_at = 1")
        .await;
    assert_lacks(&user.mutate("purgeCredential", &id).await, "*");
    admin.mutate("purgeCredential", &id).await.data();
}

#[tokio::test]
async fn a_forged_version_is_neither_shown_nor_brought_back() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("A").await;
    for forgery in [
        EVIL_URL,
        "name = 'evil'",
        "actor_name = 'evil'",
        "changed_keys = 'evil'",
        "at = 1",
    ] {
        let id = admin
            .credential(
                &company,
                "Victim",
                &[("url", "good.example"), ("password", "first")],
            )
            .await;
        admin.set_field(&id, "password", Some("second")).await.data();
        let forge =
            format!("UPDATE credential_versions SET {forgery} WHERE credential_id = '{id}' AND version = 1");
        app.database.execute(&forge).await;

        let history = admin
            .select(&id, "versions { nodes { intact name actorName changedKeys } }")
            .await
            .data();
        let versions = &history["credential"]["versions"]["nodes"];
        assert_eq!(versions[0]["intact"], true);
        assert_eq!(
            versions[1],
            json!({ "intact": false, "name": DAMAGED, "actorName": null, "changedKeys": [] })
        );
        for selection in ["fields { value }", "secureValues { value }"] {
            assert_eq!(
                admin
                    .select(&id, &format!("atVersion(version: 1) {{ {selection} }}"))
                    .await
                    .code(),
                "INTERNAL"
            );
        }
        assert_eq!(admin.go_back(&id, 1).await.code(), "INTERNAL");
        assert_logged(&id);
        admin.reveal(&id).await.data();
    }
}

#[tokio::test]
async fn the_upgrade_signs_only_what_passed_the_old_check() {
    let database = Release::first().database().await;
    let table = database.dialect("public.credentials", "credentials");
    let live = format!("{table} WHERE trashed_at IS NULL ORDER BY id");
    let forged = database.column("id", &live).await.remove(0);
    let elsewhere = format!("(SELECT max(id) FROM companies WHERE companies.id <> {table}.company_id)");
    database
        .execute(&format!(
            "UPDATE {table} SET company_id = {elsewhere} WHERE id = '{forged}'"
        ))
        .await;
    let reset = database
        .run(&["admin", "reset", "--email", "new@example.com"])
        .await;
    assert_contains(&reset.stderr, &[&forged, "which the upgrade leaves as it is"]);
    let password = reset.success().split_whitespace().last().unwrap().to_owned();

    let server = database.serve(&[]).await;
    let admin = server.anonymous().sign_in("new@example.com", &password).await;

    let data = admin
        .data("{ credentials(first: 100) { nodes { id intact versions { nodes { intact } } } } }")
        .await;
    let credentials = data["credentials"]["nodes"].as_array().unwrap();
    assert!(credentials.len() > 5 && pluck(&data["credentials"]["nodes"], "id").contains(&json!(forged)));
    for credential in credentials {
        let is_genuine = credential["id"] != forged;
        assert_eq!(credential["intact"], is_genuine);
        assert!(
            pluck(&credential["versions"]["nodes"], "intact")
                .iter()
                .all(|intact| *intact == is_genuine)
        );
    }
}
