//! Completes the schema: each guard's directive and "Requires" line, and descriptions that many fields share.

use std::borrow::Cow;
use std::collections::HashMap;

use async_graphql::parser::types::Field;
use async_graphql::registry::{
    __DirectiveLocation, MetaDirective, MetaDirectiveInvocation, MetaField, MetaInputValue, MetaType,
    Registry,
};
use async_graphql::{
    ContainerType, Context, ContextSelectionSet, ObjectType, OutputType, Positioned, ServerResult, Value,
};

use crate::permission::{Action, Node, action};

const DIRECTIVE: &str = "requiresPermission";
const NODES_DESCRIPTION: &str = "The nodes.";

/// For arguments that mean the same wherever they stand.
const ARGUMENTS: [(&str, &str); 6] = [
    ("first", "How many to return: 1 to 100."),
    ("after", "The `endCursor` of the page before."),
    (
        "search",
        "Text to look for, in any letter case, in the fields that need no further permission.",
    ),
    ("id", "The record's id."),
    ("input", "The values to store."),
    ("filter", "Conditions that must all hold."),
];

/// A field's type is all that its return type can tell the registry, so the action rides along on that.
pub fn mark<A: Action>(type_name: &str) -> String {
    format!("{type_name}@{}", A::INDEX)
}

/// The mutation root. The library registers it last, which is the moment to complete the schema.
#[derive(Default)]
pub struct Annotated<Root>(Root);

impl<Root: ObjectType> OutputType for Annotated<Root> {
    fn type_name() -> Cow<'static, str> {
        Root::type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        let name = Root::create_type_info(registry);
        annotate(registry);
        name
    }

    async fn resolve(&self, ctx: &ContextSelectionSet<'_>, field: &Positioned<Field>) -> ServerResult<Value> {
        self.0.resolve(ctx, field).await
    }
}

impl<Root: ObjectType> ContainerType for Annotated<Root> {
    async fn resolve_field(&self, ctx: &Context<'_>) -> ServerResult<Option<Value>> {
        self.0.resolve_field(ctx).await
    }
}

impl<Root: ObjectType> ObjectType for Annotated<Root> {}

/// The library's export leaves out the descriptions of a directive's arguments, which introspection shows.
pub fn complete_sdl(sdl: &str) -> String {
    let declaration = format!("directive @{DIRECTIVE}(");
    sdl.replacen(&declaration, &format!("{declaration}\"{NODES_DESCRIPTION}\" "), 1)
}

fn annotate(registry: &mut Registry) {
    let nodes = MetaInputValue {
        description: Some(NODES_DESCRIPTION.to_owned()),
        ..MetaInputValue::new("nodes", "[String!]!")
    };
    registry.add_directive(MetaDirective {
        name: DIRECTIVE.to_owned(),
        description: Some("The caller must hold all of these permission nodes.".to_owned()),
        locations: vec![__DirectiveLocation::FIELD_DEFINITION],
        args: [("nodes".to_owned(), nodes)].into(),
        is_repeatable: false,
        visible: None,
        composable: None,
    });
    let mut descriptions = HashMap::new();
    for (type_name, meta) in &mut registry.types {
        let MetaType::Object { fields, .. } = meta else {
            continue;
        };
        for field in fields.values_mut() {
            descriptions.insert((type_name.clone(), field.name.clone()), field.description.clone());
            declare_guard(field);
            for argument in field
                .args
                .values_mut()
                .filter(|argument| argument.description.is_none())
            {
                argument.description = ARGUMENTS
                    .iter()
                    .find(|(name, _)| *name == argument.name)
                    .map(|(_, text)| (*text).to_owned());
            }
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
        for field in input_fields
            .values_mut()
            .filter(|field| field.description.is_none())
        {
            field.description = descriptions
                .get(&(entity.to_owned(), field.name.clone()))
                .cloned()
                .flatten();
        }
    }
}

fn declare_guard(field: &mut MetaField) {
    let Some((type_name, index)) = field.ty.split_once('@') else {
        return;
    };
    let Some(action) = index.parse().ok().and_then(|index: usize| action::ALL.get(index)) else {
        return;
    };
    let names: Vec<&str> = action.nodes.iter().map(|node| node.name()).collect();
    field.ty = type_name.to_owned();
    field.description = field
        .description
        .take()
        .map(|text| format!("{text}\n\nRequires `{}`.", names.join("` and `")));
    let args = [("nodes".to_owned(), Value::from(names))].into();
    field.directive_invocations.push(MetaDirectiveInvocation {
        name: DIRECTIVE.to_owned(),
        args,
    });
}

/// The schema coordinates of the fields that `node` guards.
pub fn fields_guarded_by(registry: &Registry, node: Node) -> Vec<String> {
    let name = Value::from(node.name());
    let needs_node = |field: &&MetaField| {
        let mut lists = field
            .directive_invocations
            .iter()
            .filter_map(|directive| directive.args.get("nodes"));
        lists.any(|nodes| matches!(nodes, Value::List(nodes) if nodes.contains(&name)))
    };
    let types = registry
        .types
        .iter()
        .filter_map(|(type_name, meta)| Some((type_name, meta.fields()?)));
    types
        .flat_map(|(type_name, fields)| {
            fields
                .values()
                .filter(needs_node)
                .map(move |field| format!("{type_name}.{}", field.name))
        })
        .collect()
}
