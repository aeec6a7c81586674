//! Rewrites one operation as plain fields with plain values, and adds up its cost.
//!
//! The library would run a repeated field twice, and ignores variables' defaults in `@skip` and
//! `@include`. A plan leaves it nothing to get wrong: no fragment, directive, variable or repeat.

use std::collections::HashMap;

use async_graphql::indexmap::IndexMap;
use async_graphql::parser::types::{
    Directive, DocumentOperations, ExecutableDocument, Field, OperationDefinition, OperationType, Selection,
    SelectionSet,
};
use async_graphql::registry::{MetaField, MetaTypeName, Registry};
use async_graphql::{Name, Positioned};
use async_graphql_value::Value;

use super::Planner;
use super::limits::check;
use super::values::{Values, Variables};
use crate::domain::MAX_PAGE_SIZE;
use crate::{Error, Result};

/// What a list without pages counts for.
const ASSUMED_LIST_LENGTH: u64 = 10;
/// This many bytes of alias and arguments cost as much as one value.
const BYTES_PER_COST: u64 = 128;
/// The fields that work whatever the `Authorization` header holds.
const PUBLIC_FIELDS: [&str; 3] = ["signIn", "refreshSession", "__typename"];
/// The fields that check a password or a code. `updateMe` does when it is given one.
const PASSWORD_FIELDS: [&str; 5] = ["signIn", "changePassword", "beginMfa", "confirmMfa", "disableMfa"];

pub struct Plan {
    pub(in crate::graphql) document: ExecutableDocument,
    pub is_mutation: bool,
    /// Whether it only signs in or refreshes, so that the `Authorization` header is to be ignored.
    pub is_public: bool,
}

type Arguments = Vec<(Positioned<Name>, Positioned<Value>)>;
/// The fields of one selection set, by the key that they have in the response.
type Collected<'a> = IndexMap<&'a Name, Vec<&'a Positioned<Field>>>;

struct Builder<'a> {
    planner: &'a Planner,
    registry: &'a Registry,
    document: &'a ExecutableDocument,
    values: Values<'a>,
    cost: u64,
}

pub fn build(
    planner: &Planner,
    document: &ExecutableDocument,
    operation_name: Option<&str>,
    variables: Variables,
) -> Result<Plan> {
    let operation = choose(document, operation_name)?;
    let registry = planner.documents.registry();
    let values = Values::new(registry, &operation.node, variables)?;
    let mut builder = Builder {
        planner,
        registry,
        document,
        values,
        cost: 0,
    };
    let is_mutation = operation.node.ty == OperationType::Mutation;
    let root = if is_mutation { "Mutation" } else { "Query" };
    let selections = builder.selections(root, [&operation.node.selection_set.node], 1, None)?;

    let roots = selections
        .items
        .iter()
        .filter_map(|selection| match &selection.node {
            Selection::Field(field) => Some(&field.node),
            _ => None,
        });
    let password_checks = roots.clone().filter(|field| checks_a_password(field)).count();
    check(
        password_checks as u64,
        1,
        "the number of password checks in one request",
        "password-checks",
    )?;
    let is_public = is_mutation
        && roots
            .clone()
            .all(|field| PUBLIC_FIELDS.contains(&field.name.node.as_str()));

    let selection_set = operation.node.selection_set.position_node(selections);
    let plain = OperationDefinition {
        ty: operation.node.ty,
        variable_definitions: Vec::new(),
        directives: Vec::new(),
        selection_set,
    };
    let operations = DocumentOperations::Single(operation.position_node(plain));
    Ok(Plan {
        document: ExecutableDocument {
            operations,
            fragments: HashMap::new(),
        },
        is_mutation,
        is_public,
    })
}

fn choose<'a>(
    document: &'a ExecutableDocument,
    wanted: Option<&str>,
) -> Result<&'a Positioned<OperationDefinition>> {
    let mut fitting = document
        .operations
        .iter()
        .filter(|(name, _)| wanted.is_none() || name.map(Name::as_str) == wanted);
    match (fitting.next(), fitting.next()) {
        (Some((_, operation)), None) => Ok(operation),
        (None, _) => Err(Error::ValidationFailed(
            "the document has no operation of that `operationName`".to_owned(),
        )),
        _ => Err(Error::ValidationFailed(
            "the document has several operations: choose one with `operationName`".to_owned(),
        )),
    }
}

fn checks_a_password(field: &Field) -> bool {
    let input = field.get_argument("input").map(|input| &input.node);
    PASSWORD_FIELDS.contains(&field.name.node.as_str())
        || matches!(input, Some(Value::Object(input)) if input.contains_key("currentPassword"))
}

impl<'a> Builder<'a> {
    /// `instances` is how often the set may be resolved. `page_size` is given inside a connection.
    fn selections(
        &mut self,
        type_name: &str,
        sets: impl IntoIterator<Item = &'a SelectionSet>,
        instances: u64,
        page_size: Option<u64>,
    ) -> Result<SelectionSet> {
        let mut collected = Collected::default();
        for set in sets {
            self.collect(set, &mut collected)?;
        }
        let mut items = Vec::with_capacity(collected.len());
        for repeats in collected.values() {
            let field = self.field(type_name, repeats, instances, page_size)?;
            items.push(Positioned::new(Selection::Field(field), repeats[0].pos));
        }
        Ok(SelectionSet { items })
    }

    /// The schema has only object types, so a fragment that validates always applies.
    fn collect(&mut self, set: &'a SelectionSet, collected: &mut Collected<'a>) -> Result<()> {
        for selection in &set.items {
            if !self.is_included(selection.node.directives())? {
                continue;
            }
            match &selection.node {
                Selection::Field(field) => collected
                    .entry(&field.node.response_key().node)
                    .or_default()
                    .push(field),
                Selection::InlineFragment(inline) => {
                    self.collect(&inline.node.selection_set.node, collected)?
                }
                Selection::FragmentSpread(spread) => {
                    if let Some(fragment) = self.document.fragments.get(&spread.node.fragment_name.node) {
                        self.collect(&fragment.node.selection_set.node, collected)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn is_included(&mut self, directives: &[Positioned<Directive>]) -> Result<bool> {
        for directive in directives.iter().map(|directive| &directive.node) {
            let declared = self
                .registry
                .directives
                .get(directive.name.node.as_str())
                .and_then(|meta| meta.args.get("if"));
            if let Some((declared, condition)) = declared.zip(directive.get_argument("if")) {
                let holds = self.values.argument(declared, &condition.node)? == Some(Value::Boolean(true));
                if holds == (directive.name.node == "skip") {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn field(
        &mut self,
        type_name: &str,
        repeats: &[&'a Positioned<Field>],
        instances: u64,
        page_size: Option<u64>,
    ) -> Result<Positioned<Field>> {
        let first = repeats[0];
        let key = &repeats[0].node.response_key().node;
        let name = first.node.name.node.as_str();
        if matches!(name, "__schema" | "__type") && !self.planner.allows_introspection {
            return Err(Error::ValidationFailed(
                "introspection is switched off on this server".to_owned(),
            ));
        }
        let declared = self
            .registry
            .types
            .get(type_name)
            .and_then(|meta| meta.field_by_name(name));
        let arguments = self.arguments(declared, &first.node, instances)?;
        for repeat in &repeats[1..] {
            if repeat.node.name.node != name || self.arguments(declared, &repeat.node, 1)? != arguments {
                return Err(Error::ValidationFailed(format!(
                    "`{key}` stands for two different fields or arguments: use an alias"
                )));
            }
        }
        let mut selections = SelectionSet::default();
        if let Some(declared) = declared.filter(|_| !first.node.selection_set.node.items.is_empty()) {
            let length = if declared.ty.starts_with('[') {
                page_size.unwrap_or(ASSUMED_LIST_LENGTH)
            } else {
                1
            };
            let sets = repeats.iter().map(|repeat| &repeat.node.selection_set.node);
            let inner_type = MetaTypeName::concrete_typename(&declared.ty);
            selections = self.selections(
                inner_type,
                sets,
                instances.saturating_mul(length),
                page_size_of(declared, &arguments),
            )?;
        }
        let alias = first.node.alias.clone();
        let name = first.node.name.clone();
        let selection_set = first.node.selection_set.position_node(selections);
        Ok(first.position_node(Field {
            alias,
            name,
            arguments,
            directives: Vec::new(),
            selection_set,
        }))
    }

    /// In the schema's order, so that equal arguments compare equal. Charges for the field too.
    fn arguments(
        &mut self,
        declared: Option<&MetaField>,
        field: &Field,
        instances: u64,
    ) -> Result<Arguments> {
        let mut arguments = Vec::with_capacity(field.arguments.len());
        for declared in declared.iter().flat_map(|declared| declared.args.values()) {
            if let Some((name, value)) = field
                .arguments
                .iter()
                .find(|(name, _)| name.node == declared.name)
            {
                let resolved = self.values.argument(declared, &value.node)?;
                arguments.extend(resolved.map(|resolved| (name.clone(), value.position_node(resolved))));
            }
        }
        let bytes = std::mem::take(&mut self.values.bytes) + field.response_key().node.len() as u64;
        self.cost = self
            .cost
            .saturating_add(instances.saturating_mul(1 + bytes / BYTES_PER_COST));
        check(
            self.cost,
            self.planner.limits.max_cost,
            "the cost of the operation, with page sizes multiplied,",
            "max-cost",
        )?;
        Ok(arguments)
    }
}

/// A size out of range costs little here, since its resolver refuses it.
fn page_size_of(declared: &MetaField, arguments: &Arguments) -> Option<u64> {
    let default = declared.args.get("first")?.default_value.as_ref();
    let size = match arguments
        .iter()
        .find(|(name, _)| name.node == "first")
        .map(|(_, value)| &value.node)
    {
        Some(Value::Number(size)) => size.as_u64(),
        _ => default.and_then(|size| size.parse().ok()),
    };
    Some(
        size.filter(|size| (1..=MAX_PAGE_SIZE as u64).contains(size))
            .unwrap_or(1),
    )
}
