//! The schema as a whole, and the files generated from it.

use async_graphql::parser::parse_schema;
use async_graphql::parser::types::{FieldDefinition, TypeDefinition, TypeKind, TypeSystemDefinition};

use crate::support::generated::assert_current;
use crate::support::*;

/// Every root field, and every field that leads to an entity, that needs no node.
const UNGUARDED: [&str; 19] = [
    "Subscription.changes",
    "Query.signInOptions",
    "Query.mySessions",
    "Mutation.beginSingleSignOn",
    "Mutation.finishSingleSignOn",
    "Mutation.acceptInvitation",
    "Mutation.revokeSession",
    // It is reached only through `User.roleAssignments`, which takes the node for a role.
    "RoleAssignment.role",
    "Query.node",
    "Query.myPermissions",
    "Query.checkPermissions",
    "Mutation.signIn",
    "Mutation.refreshSession",
    "Mutation.signOut",
    "Mutation.changePassword",
    "Mutation.beginMfa",
    "Mutation.confirmMfa",
    "Mutation.disableMfa",
    "CreateApiKeyPayload.apiKey",
];

/// Types that are only a part of the record that holds them.
const PARTS: [&str; 5] = [
    "PageInfo",
    "FieldDefinition",
    "CompanyScope",
    "PermissionNode",
    "PermissionGrant",
];

fn types() -> Vec<TypeDefinition> {
    let definitions = parse_schema(ttscm::graphql::sdl())
        .unwrap()
        .definitions
        .into_iter();
    definitions
        .filter_map(|item| {
            if let TypeSystemDefinition::Type(ty) = item {
                Some(ty.node)
            } else {
                None
            }
        })
        .collect()
}

/// Each output field, by its coordinate.
fn fields() -> Vec<(String, FieldDefinition)> {
    let mut all = Vec::new();
    for ty in types() {
        let TypeKind::Object(object) = ty.kind else {
            continue;
        };
        all.extend(
            object
                .fields
                .into_iter()
                .map(|field| (format!("{}.{}", ty.name, field.node.name), field.node)),
        );
    }
    all
}

/// Each guarded field with its nodes, as the SDL has them.
pub fn guards() -> Vec<(String, Vec<String>)> {
    let nodes = |field: &FieldDefinition| {
        let directive = field
            .directives
            .iter()
            .find(|directive| directive.node.name.node == "requiresPermission")?;
        serde_json::from_value(
            directive
                .node
                .get_argument("nodes")?
                .node
                .clone()
                .into_json()
                .unwrap(),
        )
        .ok()
    };
    fields()
        .into_iter()
        .filter_map(|(coordinate, field)| Some((coordinate, nodes(&field)?)))
        .collect()
}

#[tokio::test]
async fn the_committed_schema_is_what_the_command_prints() {
    let printed = Database::sqlite().run(&["schema"]).await.success();
    assert_current("schema.graphql", |_| printed);
}

#[test]
fn everything_has_a_description() {
    let mut undescribed = Vec::new();
    for ty in types() {
        let mut parts = vec![(String::new(), ty.description.is_some())];
        match &ty.kind {
            TypeKind::Object(object) => {
                for field in object.fields.iter().map(|field| &field.node) {
                    parts.push((field.name.to_string(), field.description.is_some()));
                    let arguments = field.arguments.iter().map(|argument| &argument.node);
                    parts.extend(arguments.map(|argument| {
                        (
                            format!("{}({})", field.name, argument.name),
                            argument.description.is_some(),
                        )
                    }));
                }
            }
            TypeKind::InputObject(input) => {
                parts.extend(
                    input
                        .fields
                        .iter()
                        .map(|field| (field.node.name.to_string(), field.node.description.is_some())),
                );
            }
            TypeKind::Enum(values) => {
                parts.extend(
                    values
                        .values
                        .iter()
                        .map(|value| (value.node.value.to_string(), value.node.description.is_some())),
                );
            }
            _ => {}
        }
        undescribed.extend(
            parts
                .into_iter()
                .filter(|(_, described)| !described)
                .map(|(part, _)| format!("{}.{part}", ty.name)),
        );
    }
    assert_eq!(undescribed, [""; 0]);
}

#[test]
fn every_root_field_and_every_way_to_an_entity_is_guarded_or_listed() {
    let objects: Vec<String> = types()
        .iter()
        .filter(|ty| matches!(ty.kind, TypeKind::Object(_)))
        .map(|ty| ty.name.to_string())
        .collect();
    let guarded: Vec<String> = guards().into_iter().map(|(coordinate, _)| coordinate).collect();
    let mut open = Vec::new();
    for (coordinate, field) in fields()
        .into_iter()
        .filter(|(coordinate, _)| !guarded.contains(coordinate))
    {
        let owner = coordinate.split('.').next().unwrap();
        let target = field.ty.to_string().replace(['[', ']', '!'], "");
        // A page's rows are covered by the guard on the field that returns the page.
        let is_paging = owner.ends_with("Connection") || owner.ends_with("Edge");
        if ["Query", "Mutation"].contains(&owner)
            || (objects.contains(&target) && !PARTS.contains(&target.as_str()) && !is_paging)
        {
            open.push(coordinate);
        }
    }
    open.sort();
    let mut listed = UNGUARDED;
    listed.sort();
    assert_eq!(open, listed);
}

#[test]
fn a_guarded_field_is_nullable_and_names_its_nodes() {
    let fields = fields();
    for (coordinate, nodes) in guards() {
        let field = &fields.iter().find(|(other, _)| *other == coordinate).unwrap().1;
        assert!(field.ty.node.nullable, "{coordinate}");
        assert!(
            field
                .description
                .as_ref()
                .unwrap()
                .node
                .ends_with(&format!("Requires `{}`.", nodes.join("` and `"))),
            "{coordinate}"
        );
    }
}

#[tokio::test]
async fn the_catalog_follows_the_guards_and_the_manual_follows_the_catalog() {
    let app = TestApp::start().await;
    let query = r#"{ permissionNodes { node usedIn dependencies } permissionCatalog { key nodes { node description dependencies } }
        one: permissionCategory(key: "user") { nodes { node } } none: permissionCategory(key: "nope") { key } }"#;
    let data = app.admin.data(query).await;
    let guards = guards();
    for entry in data["permissionNodes"].as_array().unwrap() {
        let users: Vec<_> = guards
            .iter()
            .filter(|(_, nodes)| nodes.contains(&text(&entry["node"])))
            .collect();
        assert_eq!(
            entry["usedIn"],
            json!(users.iter().map(|(coordinate, _)| coordinate).collect::<Vec<_>>())
        );
        for dependency in entry["dependencies"].as_array().unwrap() {
            assert!(
                users.iter().all(|(_, nodes)| nodes.contains(&text(dependency))),
                "{entry}"
            );
        }
    }
    assert_eq!(pluck(&data["one"]["nodes"], "node"), ["user.read", "user.write"]);
    assert_eq!(data["none"], Value::Null);

    let mut table =
        "| Category | Node | Lets the caller | Also needs |\n| --- | --- | --- | --- |\n".to_owned();
    for category in data["permissionCatalog"].as_array().unwrap() {
        for (index, node) in category["nodes"].as_array().unwrap().iter().enumerate() {
            let key = if index == 0 {
                format!("`{}`", text(&category["key"]))
            } else {
                String::new()
            };
            let needs: Vec<String> = node["dependencies"]
                .as_array()
                .unwrap()
                .iter()
                .map(|needed| format!("`{}`", text(needed)))
                .collect();
            table += &format!(
                "| {key} | `{}` | {} | {} |\n",
                text(&node["node"]),
                text(&node["description"]),
                needs.join(", ")
            );
        }
    }
    assert_current("docs/permissions.md", |manual| {
        let (start, rest) = manual.split_once("| Category |").unwrap();
        format!("{start}{table}\n{}", rest.split_once("\n\n").unwrap().1)
    });
}
