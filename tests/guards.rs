//! Calls every guarded field in the schema, with and without the right to.

use ttscm::permission::Node;
use ttscm::service::context::Call;
use ttscm::service::operator::demo;

use crate::support::generated::assert_current;
use crate::support::*;

struct Case {
    coordinate: String,
    own: Vec<String>,
    /// What it takes to get to the field's parent.
    leading: Vec<String>,
    template: &'static str,
}

fn cases() -> Vec<Case> {
    let lines = include_str!("guard_cases.txt")
        .lines()
        .filter(|line| !line.starts_with('#'));
    let lines: Vec<Vec<&str>> = lines
        .map(|line| line.splitn(3, '|').map(str::trim).collect())
        .collect();
    let mut guards = crate::schema::guards();
    // It needs a socket, so `live/access.rs` tests it. Any other subscription still needs a line.
    guards.retain(|(coordinate, _)| coordinate != "Subscription.auditEvents");
    assert_eq!(
        lines.len(),
        guards.len(),
        "guard_cases.txt needs one line for each guarded field"
    );
    let case = |(coordinate, own): (String, Vec<String>)| {
        let line = lines
            .iter()
            .find(|line| line[0] == coordinate)
            .unwrap_or_else(|| panic!("{coordinate} has no case"));
        Case {
            coordinate,
            own,
            leading: line[1].split_whitespace().map(str::to_owned).collect(),
            template: line[2],
        }
    };
    guards.into_iter().map(case).collect()
}

impl Case {
    /// The request, on new records of `company`, and the ids of those that are bound to it.
    async fn request(
        &self,
        admin: &Client,
        caller: &Client,
        company: &str,
        name: &str,
    ) -> (String, Vec<String>) {
        let word = uuid::Uuid::now_v7().simple().to_string();
        let mut values = vec![("$company", company.to_owned()), ("$name", name.to_owned())];
        let mut bound = vec![company.to_owned()];
        let needs = |placeholder: &str| self.template.contains(placeholder);
        if ["$credential", "$trashed", "$device", "$admin"]
            .into_iter()
            .any(needs)
        {
            let device = admin.configuration(company, &word).await;
            let credential = admin
                .credential(company, &word, &[("totp", "JBSWY3DPEHPK3PXP")])
                .await;
            admin
                .update("Credential", &credential, json!({ "configurationId": device }))
                .await
                .data();
            if needs("$trashed") {
                admin.mutate("deleteCredential", &credential).await.data();
            }
            bound.extend([device.clone(), credential.clone()]);
            values.extend([
                ("$credentialName", word.clone()),
                ("$credential", credential.clone()),
                ("$trashed", credential),
                ("$device", device),
            ]);
        }
        if needs("$loneDevice") {
            let device = admin.configuration(company, &word).await;
            bound.push(device.clone());
            values.push(("$loneDevice", device));
        }
        if needs("$scopedRole") {
            values.push(("$scopedRole", admin.role(&[], Some(&[company])).await));
        }
        if needs("$destination") {
            // The demo's technician has only the first two companies.
            let companies = admin
                .data("{ companies(search: \"bluefin\") { nodes { id } } }")
                .await;
            let destination = match companies["companies"]["nodes"][0]["id"].as_str() {
                Some(id) => id.to_owned(),
                None => admin.company("Bluefin").await,
            };
            values.push(("$destination", destination));
        }
        let email = format!("{word}@example.com");
        for placeholder in ["$type", "$role", "$user", "$invited", "$admin", "$key"]
            .into_iter()
            .filter(|placeholder| needs(placeholder))
        {
            let id = match placeholder {
                "$type" => {
                    admin
                        .create("CredentialType", json!({ "name": word, "fields": [] }))
                        .await
                }
                "$role" => admin.role(&[], None).await,
                "$user" => {
                    admin
                        .create(
                            "User",
                            json!({ "email": email, "name": word, "password": PASSWORD }),
                        )
                        .await
                }
                "$invited" => text(&admin.invite(json!({ "email": email })).await["userId"]),
                "$admin" => text(&admin.data("{ me { id } }").await["me"]["id"]),
                _ => {
                    let query = r#"mutation { createApiKey(input: { name: "k", permissions: [] }) { apiKey { id } } }"#;
                    caller.query(query).await.body["data"]["createApiKey"]["apiKey"]["id"]
                        .as_str()
                        .unwrap_or(ABSENT)
                        .to_owned()
                }
            };
            values.push((placeholder, id));
        }
        values.extend([("$email", email), ("$word", word)]);
        (
            values
                .iter()
                .fold(self.template.to_owned(), |query, (name, value)| {
                    query.replace(name, &format!("\"{value}\""))
                }),
            bound,
        )
    }

    fn field(&self) -> &str {
        self.coordinate.split_once('.').unwrap().1
    }

    fn is_company_bound(&self) -> bool {
        self.own
            .iter()
            .chain(&self.leading)
            .any(|node| is_company_bound(node))
    }
}

async fn grant(admin: &Client, user: &Client, nodes: &[&str], scope: Value) {
    admin
        .update(
            "User",
            &user.id,
            json!({ "permissions": nodes, "companyScope": scope }),
        )
        .await
        .data();
}

#[tokio::test]
async fn every_guarded_field_needs_exactly_its_own_nodes_for_the_right_company() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let all = json!({ "mode": "ALL" });
    let user = admin.user(&[], None).await;
    let elsewhere = json!({ "mode": "ONLY", "companyIds": [admin.company("Other").await] });
    for case in cases() {
        let coordinate = &case.coordinate;
        let name = format!("<{}>", case.coordinate);
        grant(admin, &user, &["api_key.create"], all.clone()).await;
        let (query, bound) = case
            .request(admin, &user, &admin.company(&name).await, &name)
            .await;

        let anonymous = app.anonymous().query(&query).await;
        assert_eq!(anonymous.code(), "UNAUTHENTICATED", "{coordinate}");
        assert!(
            anonymous.body["data"]
                .as_object()
                .unwrap()
                .values()
                .all(Value::is_null),
            "{coordinate}"
        );

        for lacking in &case.own {
            let others: Vec<&str> = Node::ALL
                .iter()
                .map(|node| node.name())
                .filter(|node| ![lacking, "*"].contains(node))
                .collect();
            grant(admin, &user, &others, all.clone()).await;
            let refused = user.query(&query).await;
            assert_eq!(
                refused.error()["extensions"]["missing"],
                json!([lacking]),
                "{coordinate}"
            );
            let path = refused.error()["path"].as_array().unwrap();
            let pointer: String = path
                .iter()
                .map(|step| format!("/{}", step.to_string().trim_matches('"')))
                .collect();
            assert_eq!(
                refused.body["data"].pointer(&pointer),
                Some(&Value::Null),
                "{coordinate}"
            );
            // These fields' parents need that node too.
            let falls_earlier = coordinate.starts_with("CredentialVersion.")
                || ["Role.users", "Configuration.company", "User.invitationExpiresAt"]
                    .contains(&coordinate.as_str());
            assert!(
                falls_earlier || path.last().unwrap() == case.field(),
                "{coordinate}: {path:?}"
            );
        }

        let exactly: Vec<&str> = case.own.iter().chain(&case.leading).map(String::as_str).collect();
        grant(admin, &user, &exactly, elsewhere.clone()).await;
        if case.is_company_bound() {
            let outside = user.query(&query).await;
            assert!(
                bound.iter().all(|id| !outside.body.to_string().contains(id)),
                "{coordinate}: {}",
                outside.body
            );
            match coordinate.as_str() {
                "Mutation.createCompany" => assert_eq!(outside.code(), "FORBIDDEN"),
                _ if query.starts_with("mutation") => assert_eq!(outside.code(), "NOT_FOUND", "{coordinate}"),
                _ => drop(outside.data()),
            }
            grant(admin, &user, &exactly, all.clone()).await;
        }

        let allowed = user.data(&query).await.to_string();
        assert!(
            allowed.contains(&format!("\"{}\":", case.field())) && !allowed.contains("null"),
            "{coordinate}: {allowed}"
        );
        let shows_a_record = case.is_company_bound()
            && !coordinate.starts_with("Mutation.create")
            && !allowed.contains("\"count\"");
        assert!(
            !shows_a_record || bound.iter().any(|id| allowed.contains(id)),
            "{coordinate}: {allowed}"
        );
    }
}

#[tokio::test]
async fn the_demo_roles_may_do_what_the_committed_table_says() {
    let app = TestApp::start().await;
    let mut callers = vec![app.admin.clone()];
    for sign_in in demo::fill(&Call::operator(app.app.clone())).await.unwrap() {
        callers.push(
            app.anonymous()
                .sign_in(&sign_in.email, sign_in.password.expose())
                .await,
        );
    }
    let company = &callers[1].data("{ companies { nodes { id name } } }").await["companies"]["nodes"][0];
    let mut table = "# What the demo roles may do\n\nGenerated by `guards.rs`, for a company that is in every role's scope.\n\n".to_owned();
    table += "| Field | administrator | technician | helpdesk | auditor |\n| --- | --- | --- | --- | --- |\n";
    for case in cases() {
        table += &format!("| `{}` |", case.coordinate);
        for caller in &callers {
            let (query, _) = case
                .request(&app.admin, caller, &text(&company["id"]), &text(&company["name"]))
                .await;
            let reply = caller.query(&query).await;
            // Only the company that cannot be deleted gives a conflict, after its guard has passed.
            table += match reply.body["errors"][0]["extensions"]["code"].as_str() {
                None | Some("CONFLICT") => " yes |",
                Some("FORBIDDEN") => " - |",
                Some(_) => panic!("{}: {}", case.coordinate, reply.body),
            };
        }
        table += "\n";
    }
    assert_current("tests/demo_roles.md", |_| table);
}

/// Scoping the whole user elsewhere hides the parent, so the field itself never runs. Here it does.
#[tokio::test]
async fn a_field_of_a_company_s_record_is_refused_where_only_its_parent_is_held() {
    let app = TestApp::start().await;
    let admin = &app.admin;
    let elsewhere = admin.company("Other").await;
    let user = admin.user(&[], None).await;
    let mut tried = Vec::new();
    for case in cases() {
        let is_root = case.coordinate.starts_with("Query.") || case.coordinate.starts_with("Mutation.");
        if is_root || !case.own.iter().any(|node| is_company_bound(node)) {
            continue;
        }
        let name = format!("<{}>", case.coordinate);
        let (query, _) = case
            .request(admin, &user, &admin.company(&name).await, &name)
            .await;
        for lacking in &case.own {
            let needed = case.own.iter().chain(&case.leading).map(String::as_str);
            let others: Vec<&str> = needed.filter(|node| node != lacking).collect();
            grant(admin, &user, &others, json!({ "mode": "ALL" })).await;
            let role = admin.role(&[lacking], Some(&[&elsewhere])).await;
            admin
                .change_membership("assignRole", &user.id, &role)
                .await
                .data();

            let reply = user.query(&query).await;

            admin.mutate("deleteRole", &role).await.data();
            // A version is reached through `credential`, which takes this node too, and so looks absent.
            if case.coordinate.starts_with("CredentialVersion.") && lacking == "credential.fetch" {
                assert_eq!(reply.data(), json!({ "credential": null }));
                continue;
            }
            if case.coordinate == "Configuration.company" {
                assert_eq!(reply.data(), json!({ "configuration": null }));
                continue;
            }
            // A scope belongs to no company, and lists those that the caller may get.
            if case.coordinate == "CompanyScope.companies" {
                assert_eq!(reply.data()["role"]["companyScope"]["companies"], json!([]));
                continue;
            }
            assert_eq!(reply.error()["extensions"]["missing"], json!([lacking]), "{name}");
            assert_eq!(
                reply.error()["path"].as_array().unwrap().last().unwrap(),
                case.field()
            );
            assert_contains(
                &reply.body["data"].to_string(),
                &[&format!("\"{}\":null", case.field())],
            );
        }
        tried.push(case.coordinate);
    }
    assert!(
        tried.len() >= 19 && tried.contains(&"Company.address".to_owned()),
        "{tried:?}"
    );
}

/// Spelled out here, so that the tests do not take the catalog's word for it.
fn is_company_bound(node: &str) -> bool {
    ["company.", "credential.", "audit."]
        .iter()
        .any(|prefix| node.starts_with(prefix))
}
