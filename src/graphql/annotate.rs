//! Completes the schema: each guard's directive and "Requires" line, and descriptions that many fields share.

use std::collections::HashMap;

use async_graphql::Value;
use async_graphql::registry::{
    __DirectiveLocation, MetaDirective, MetaDirectiveInvocation, MetaField, MetaInputValue, MetaType,
    Registry,
};

use crate::permission::{Action, Node, action};

const DIRECTIVE: &str = "requiresPermission";
const NODES_DESCRIPTION: &str = "The nodes.";

/// For arguments that mean the same wherever they stand.
const ARGUMENTS: [(&str, &str); 8] = [
    ("first", "How many to return: 1 to 100."),
    ("after", "The `endCursor` of the page before."),
    (
        "search",
        "Words that must all be found, in any order, letter case and accents, in what the caller may read.",
    ),
    (
        "orderBy",
        "The order of the list. A cursor works only in the order that it came from.",
    ),
    (
        "expectedVersion",
        "The version that was read. If it is stale, the answer is `CONFLICT`.",
    ),
    ("id", "The record's id."),
    ("input", "The values to store."),
    ("filter", "Conditions that must all hold."),
];

/// A field's type is all that its return type can tell the registry, so the action rides along on that.
pub fn mark<A: Action>(type_name: &str) -> String {
    format!("{type_name}@{}", A::INDEX)
}

/// The library's export leaves out the descriptions of a directive's arguments, which introspection shows.
pub fn complete_sdl(sdl: &str) -> String {
    let declaration = format!("directive @{DIRECTIVE}(");
    sdl.replacen(&declaration, &format!("{declaration}\"{NODES_DESCRIPTION}\" "), 1)
}

/// For when every type has been registered.
pub fn complete(registry: &mut Registry) {
    registry.add_directive(guard_directive());
    // By type and field, as they are before a guard adds its line.
    let mut descriptions = HashMap::new();
    for (type_name, meta) in &mut registry.types {
        let MetaType::Object { fields, .. } = meta else {
            continue;
        };
        for field in fields.values_mut() {
            descriptions.insert((type_name.clone(), field.name.clone()), field.description.clone());
            declare_guard(field);
            describe_arguments(field);
        }
    }
    // `UpdateCompanyInput.name` means what `Company.name` means, unless it says otherwise.
    for (type_name, meta) in &mut registry.types {
        let MetaType::InputObject { input_fields, .. } = meta else {
            continue;
        };
        let entity = type_name
            .trim_start_matches("Create")
            .trim_start_matches("Update")
            .trim_end_matches("Input");
        for field in input_fields.values_mut() {
            let namesake = (entity.to_owned(), field.name.clone());
            if field.description.is_none()
                && let Some(description) = descriptions.get(&namesake)
            {
                field.description.clone_from(description);
            }
        }
    }
}

fn guard_directive() -> MetaDirective {
    let nodes = MetaInputValue {
        description: Some(NODES_DESCRIPTION.to_owned()),
        ..MetaInputValue::new("nodes", "[String!]!")
    };
    MetaDirective {
        name: DIRECTIVE.to_owned(),
        description: Some("The caller must hold all of these permission nodes.".to_owned()),
        locations: vec![__DirectiveLocation::FIELD_DEFINITION],
        args: [("nodes".to_owned(), nodes)].into(),
        is_repeatable: false,
        visible: None,
        composable: None,
    }
}

fn describe_arguments(field: &mut MetaField) {
    for (name, description) in ARGUMENTS {
        if let Some(argument) = field.args.get_mut(name) {
            argument.description.get_or_insert_with(|| description.to_owned());
        }
    }
}

/// Takes off what [`mark`] added to the field's type, and puts the action's nodes in its place.
fn declare_guard(field: &mut MetaField) {
    let Some((type_name, index)) = field.ty.split_once('@') else {
        return;
    };
    let Some(action) = index.parse().ok().and_then(|index: usize| action::ALL.get(index)) else {
        return;
    };
    let names: Vec<&str> = action.nodes.iter().map(|node| node.name()).collect();
    field.ty = type_name.to_owned();
    if let Some(description) = &mut field.description {
        description.push_str(&format!("\n\nRequires `{}`.", names.join("` and `")));
    }
    let args = [("nodes".to_owned(), Value::from(names))].into();
    field.directive_invocations.push(MetaDirectiveInvocation {
        name: DIRECTIVE.to_owned(),
        args,
    });
}

/// The schema coordinates of the fields that `node` guards.
pub fn fields_guarded_by(registry: &Registry, node: Node) -> Vec<String> {
    let mut coordinates = Vec::new();
    for (type_name, meta) in &registry.types {
        let Some(fields) = meta.fields() else { continue };
        for field in fields.values().filter(|field| needs(field, node)) {
            coordinates.push(format!("{type_name}.{}", field.name));
        }
    }
    coordinates
}

fn needs(field: &MetaField, node: Node) -> bool {
    let name = Value::from(node.name());
    field
        .directive_invocations
        .iter()
        .any(|directive| match directive.args.get("nodes") {
            Some(Value::List(nodes)) => nodes.contains(&name),
            _ => false,
        })
}
