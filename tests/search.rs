//! Search as people type, and what it must not tell.

use crate::support::*;

async fn device(admin: &Client, company: &str, input: Value) -> String {
    let query = "mutation($company: ID!, $input: CreateConfigurationInput!) {
        createConfiguration(companyId: $company, input: $input) { id } }";
    let reply = admin
        .call(query, json!({ "company": company, "input": input }))
        .await;
    text(&reply.data()["createConfiguration"]["id"])
}

async fn devices_found(caller: &Client, search: &str) -> Vec<String> {
    let list = format!("configurations(filter: {{ search: {} }})", json!(search));
    caller.names(&list).await
}

/// A credential called `name`, with a different word in each place that a search can look at.
async fn spread_credential(admin: &Client, company: &str, name: &str) -> (String, String) {
    let device = admin.configuration(company, "Gatekeeper").await;
    let fields = [("username", "netops"), ("password", "jewels")];
    let credential = admin.credential(company, name, &fields).await;
    let details = json!({ "configurationId": device, "folder": "Network", "description": "upstairs" });
    admin.update("Credential", &credential, details).await.data();
    (credential, device)
}

#[tokio::test]
async fn every_list_finds_names_as_people_type_them() {
    let app = TestApp::start().await;
    let names = [
        "Müller & Söhne",
        "Bjørn’s Café",
        "Łódź Straße",
        "Йод",
        "株式会社 東京",
        "Guest Wi-Fi",
    ];
    for name in names {
        let company = app.admin.company(name).await;
        app.admin.configuration(&company, name).await;
        app.admin.credential(&company, name, &[]).await;
        let user = json!({ "name": name, "email": format!("{company}@example.com"), "password": PASSWORD });
        app.admin.create("User", user).await;
    }
    for (search, expected) in [
        ("muller", &names[0..1]),
        ("SOHNE MÜLLER", &names[0..1]),
        ("Mu\u{308}ller", &names[0..1]),
        ("\u{a0}müller\t söhne\r\n", &names[0..1]),
        ("bjorn's cafe", &names[1..2]),
        ("Bjørn‘s", &names[1..2]),
        ("strasse lodz", &names[2..3]),
        ("йод", &names[3..4]),
        ("东京", &[]),
        ("иод", &[]),
        ("東京 株式", &names[4..5]),
        ("wifi guest", &names[5..6]),
        ("wi\u{2011}fi", &names[5..6]),
        ("muller lodz", &[]),
    ] {
        let quoted = json!(search);
        for list in [
            format!("companies(search: {quoted})"),
            format!("users(search: {quoted})"),
            format!("configurations(filter: {{ search: {quoted} }})"),
            format!("credentials(filter: {{ search: {quoted} }})"),
        ] {
            assert_eq!(app.admin.names(&list).await, expected, "{list}");
        }
    }
    assert_eq!(app.admin.found(" \n").await.len(), names.len());
}

#[tokio::test]
async fn a_mac_address_is_found_in_any_notation() {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    let notations = [
        "00:1A:2B:0C:4D:5E",
        "00-1a-2b-0c-4d-5e",
        "001a.2b0c.4d5e",
        "001A2B0C4D5E",
        "001a2b-0c4d5e",
        "001a2b:0c4d5e",
        "0:1a:2b:c:4d:5e",
        "00 1a 2b 0c 4d 5e",
    ];
    for (index, notation) in notations.iter().enumerate() {
        let input = json!({ "name": format!("Switch {index}"), "macAddress": notation });
        device(&app.admin, &company, input).await;
    }
    let other = json!({ "name": "Other", "macAddress": "00:1A:2B:0C:4D:5F" });
    device(&app.admin, &company, other).await;
    for search in notations.iter().chain(&["4d5e", "4D-5E"]) {
        let found = devices_found(&app.admin, search).await;
        assert_eq!(found.len(), notations.len(), "{search}: {found:?}");
        assert!(!found.contains(&"Other".to_owned()));
    }
}

#[tokio::test]
async fn a_mac_address_is_found_among_other_text() {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    let notes = [
        "HWaddr:00-EE-2B-0C-4D-77",
        "eth0:00:ee:2b:0c:4d:77, up",
        "LAN 00 ee 2b 0c 4d 77 on port 3",
        "(00ee.2b0c.4d77).",
    ];
    for note in notes {
        device(&app.admin, &company, json!({ "name": "Switch", "notes": note })).await;
    }
    assert_eq!(devices_found(&app.admin, "00EE2B0C4D77").await.len(), notes.len());
}

#[tokio::test]
async fn words_may_come_from_any_field_but_a_secure_one() {
    let app = TestApp::start().await;
    let company = app.admin.company("Alder Dental").await;
    spread_credential(&app.admin, &company, "Firewall").await;
    app.admin.credential(&company, "Mail", &[]).await;
    assert_eq!(app.admin.found("alder").await, ["Firewall", "Mail"]);
    let all_places = "upstairs gatekeeper alder netops firewall network";
    assert_eq!(app.admin.found(all_places).await, ["Firewall"]);
    for search in [
        "jewels",
        "alder jewels",
        "mail netops",
        "netopsgatekeeper",
        "netops\u{2}x",
    ] {
        assert_eq!(app.admin.found(search).await, NO_NAMES, "{search:?}");
    }
}

#[tokio::test]
async fn a_credential_is_found_only_by_what_the_caller_may_read_in_its_company() {
    let app = TestApp::start().await;
    let near = app.admin.company("Alder East").await;
    let far = app.admin.company("Alder West").await;
    spread_credential(&app.admin, &near, "Router 1").await;
    spread_credential(&app.admin, &far, "Router 2").await;
    let lister = app.admin.role(&["credential.fetch.many"], None).await;

    let fields = ["credential.fetch", "credential.fields.fetch"];
    let devices = ["company.fetch", "company.fetch.configurations"];
    for (nodes, readable) in [
        (&[][..], &[][..]),
        (&fields[..1], &[]),
        (&fields[1..], &[]),
        (&fields, &["netops"]),
        (&devices[..1], &["alder"]),
        (&devices[1..], &[]),
        (&devices, &["alder", "gatekeeper"]),
    ] {
        let in_one_company = app.admin.role(nodes, Some(&[&near])).await;
        let roles = json!({ "roleIds": [lister, in_one_company] });
        let caller = app.admin.user_with(roles).await;
        assert_eq!(caller.found("upstairs network").await, ["Router 1", "Router 2"]);
        for word in ["netops", "alder", "gatekeeper"] {
            let expected = if readable.contains(&word) {
                vec!["Router 1"]
            } else {
                vec![]
            };
            // A short word takes another way through the database.
            let short_word = match word {
                "netops" => "op",
                "alder" => "ld",
                _ => "ke",
            };
            for search in [word, short_word, &format!("router {word}")] {
                assert_eq!(caller.found(search).await, expected, "{nodes:?} {search}");
            }
        }
    }
}

#[tokio::test]
async fn a_search_below_companies_obeys_the_same_nodes() {
    let app = TestApp::start().await;
    for name in ["East", "West"] {
        spread_credential(&app.admin, &app.admin.company(name).await, "Router").await;
    }
    let caller = app
        .admin
        .user(&["company.fetch.many", "credential.fetch.many"], None)
        .await;
    for (caller, expected) in [(&app.admin, 1), (&caller, 0)] {
        // One company alone, and several at once, are searched in different ways.
        for first in [1, 2] {
            let query = format!(
                r#"{{ companies(first: {first}) {{ nodes {{ credentials(search: "netops") {{ totalCount nodes {{ id }} }} }} }} }}"#
            );
            for page in pluck(&caller.data(&query).await["companies"]["nodes"], "credentials") {
                assert_eq!(page["totalCount"], expected);
                assert_eq!(pluck(&page["nodes"], "id").len(), expected);
            }
        }
    }
}

#[tokio::test]
async fn a_device_is_not_found_by_its_company_outside_the_scope() {
    let app = TestApp::start().await;
    let near = app.admin.company("East").await;
    app.admin.configuration(&near, "Switch 1").await;
    let far = app.admin.company("West").await;
    app.admin.configuration(&far, "Switch 2").await;
    let nodes = ["company.fetch", "company.fetch.configurations"];
    let caller = app.admin.user(&nodes, Some(&[&near])).await;
    assert_eq!(
        devices_found(&app.admin, "switch").await,
        ["Switch 1", "Switch 2"]
    );
    assert_eq!(devices_found(&caller, "switch").await, ["Switch 1"]);
}

#[tokio::test]
async fn a_search_follows_the_names_of_the_company_and_the_device() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let company = admin.company("Alder").await;
    let (credential, device) = spread_credential(admin, &company, "Router").await;
    admin
        .update("Company", &company, json!({ "name": "Bjørk" }))
        .await
        .data();
    admin
        .update("Configuration", &device, json!({ "name": "Porter" }))
        .await
        .data();
    admin
        .set_field(&credential, "username", Some("sysop"))
        .await
        .data();
    assert_eq!(admin.found("bjork porter sysop router").await, ["Router"]);
    assert_eq!(devices_found(admin, "porter").await, ["Porter"]);
    assert_eq!(devices_found(admin, "gatekeeper").await, NO_NAMES);
    for earlier in ["alder", "gatekeeper", "netops"] {
        assert_eq!(admin.found(earlier).await, NO_NAMES, "{earlier}");
    }

    let revert = format!(r#"mutation {{ revertCredential(id: "{credential}", version: 2) {{ id }} }}"#);
    admin.data(&revert).await;
    assert_eq!(admin.found("bjork porter netops").await, ["Router"]);
    admin.mutate("deleteConfiguration", &device).await.data();
    assert_eq!(admin.found("porter").await, NO_NAMES);
    assert_eq!(admin.found("bjork netops").await, ["Router"]);
}

#[tokio::test]
async fn a_value_that_is_sealed_later_leaves_the_search() {
    let app = TestApp::start().await;
    let company = app.admin.company("Alder").await;
    spread_credential(&app.admin, &company, "Router").await;
    let (trashed, _) = spread_credential(&app.admin, &company, "Old router").await;
    app.admin.mutate("deleteCredential", &trashed).await.data();
    let kind = app.admin.login_type().await;
    let selection = "fields { key label valueType secure }";
    let mut input = app.admin.read("credentialType", &kind, selection).await;
    input["fields"][0]["secure"] = json!(true);
    app.admin.update("CredentialType", &kind, input).await.data();

    assert_eq!(app.admin.found("netops").await, NO_NAMES);
    assert_eq!(app.admin.found("alder gatekeeper").await, ["Router"]);
    let holders = "credentials WHERE search_text LIKE '%netops%'";
    assert_eq!(app.database.count(holders).await, 0);
}

#[tokio::test]
async fn imported_credentials_are_found_by_their_company_and_fields() {
    let app = TestApp::start().await;
    let file = "company,name,username,password\nMüller,Router,netops,jewels\n";
    app.import(file, &[]).await.success();
    assert_eq!(app.admin.found("netops muller").await, ["Router"]);
    assert_eq!(app.admin.found("jewels").await, NO_NAMES);
}

/// An import computes the keys as every edit does, and the migration has its own code for them.
#[tokio::test]
async fn an_upgrade_computes_the_same_keys_as_an_import() {
    let release = Release::first();
    let upgraded = release.database().await;
    upgraded.run(&["audit", "verify"]).await.success();
    drop(upgraded.serve(&[]).await);
    let imported = TestApp::start().await;
    let export = release.file("export.json");
    imported.database.run(&["import", &export]).await.success();
    for table in ["companies", "configurations", "credentials"] {
        let keys = "sort_name || ' | ' || search_text";
        let rows = format!("{table} ORDER BY sort_name, search_text");
        let expected = imported.database.column(keys, &rows).await;
        assert!(!expected.is_empty());
        assert_eq!(upgraded.column(keys, &rows).await, expected);
    }
}

#[tokio::test]
async fn a_search_that_is_too_long_or_holds_a_nul_is_refused_by_name() {
    let app = TestApp::start().await;
    for search in ["a ".repeat(5000), "a\0b".to_owned()] {
        let query = "query($search: String) { credentials(filter: { search: $search }) { totalCount } }";
        let reply = app.admin.call(query, json!({ "search": search })).await;
        assert_eq!(reply.fault(), ("BAD_USER_INPUT", "search"));
    }
    // As many different words as fit.
    let words: Vec<String> = ('一'..).take(128).map(String::from).collect();
    let company = app.admin.company("Acme").await;
    let everywhere = app.admin.role(&["credential.fetch.many"], None).await;
    let in_one_company = app
        .admin
        .role(&["credential.*", "company.*"], Some(&[&company]))
        .await;
    let caller = app
        .admin
        .user_with(json!({ "roleIds": [everywhere, in_one_company] }))
        .await;
    assert_eq!(caller.found(&words.join(" ")).await, NO_NAMES);
}

/// Each filter leads the database another way, and SQLite refuses an index that does not fit it.
#[tokio::test]
async fn short_and_long_words_are_paged_and_counted_under_every_filter_and_order() {
    let app = TestApp::start().await;
    let company = app.admin.company("Acme").await;
    for index in 0..6 {
        let credential = app.admin.credential(&company, "Router", &[]).await;
        if index % 2 == 0 {
            app.admin.mutate("deleteCredential", &credential).await.data();
        }
    }
    let filters = [
        String::new(),
        "trashed: true".to_owned(),
        format!(r#"companyId: "{company}""#),
        format!(r#"typeId: "{}""#, app.admin.login_type().await),
        r#"updatedSince: "2001-01-01T00:00:00Z""#.to_owned(),
    ];
    for filter in filters {
        for (word, first) in [("ou", 1), ("ou", 5), ("router", 1), ("router", 5)] {
            for order in ["NAME", "RECENTLY_UPDATED", "EXPIRY"] {
                let list = format!(
                    r#"credentials(first: {first}, orderBy: {order}, filter: {{ search: "{word}", {filter} }})"#
                );
                let data = app
                    .admin
                    .data(&format!(
                        "{{ counted: {list} {{ totalCount }} paged: {list} {{ nodes {{ id }} }} }}"
                    ))
                    .await;
                assert_eq!(data["counted"]["totalCount"], 3, "{list}");
                assert_eq!(pluck(&data["paged"]["nodes"], "id").len(), first.min(3), "{list}");
            }
        }
    }
}
