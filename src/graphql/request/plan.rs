//! Rewrites one operation as plain fields with plain values, and adds up its cost.
//!
//! The library would run a repeated field twice, and ignores variables' defaults in `@skip` and
//! `@include`. A plan leaves it nothing to get wrong: no fragment, directive, variable or repeat.
//! Only a field whose type is an interface has fragments: one for each type that it may turn out to be.

use std::collections::HashMap;

use async_graphql::indexmap::IndexMap;
use async_graphql::parser::types::{
    Directive, DocumentOperations, ExecutableDocument, Field, InlineFragment, OperationDefinition,
    OperationType, Selection, SelectionSet, TypeCondition,
};
use async_graphql::registry::{MetaField, MetaType, MetaTypeName, Registry};
use async_graphql::{Name, Pos, Positioned};
use async_graphql_value::Value;

use super::limits::check;
use super::parser::Arguments;
use super::values::{Values, Variables};
use super::{Planner, root_fields};
use crate::domain::MAX_PAGE_SIZE;
use crate::{Error, Result};

/// What a list without pages counts for.
const ASSUMED_LIST_LENGTH: u64 = 10;
/// What the companies of a scope count for. They have no pages either, but there are often more.
const ASSUMED_SCOPE_LENGTH: u64 = 100;
/// This many bytes of alias and arguments cost as much as one value.
const BYTES_PER_COST: u64 = 128;

pub struct Plan {
    pub(in crate::graphql) document: ExecutableDocument,
    kind: OperationType,
    /// Whether it only signs in or refreshes, so that the `Authorization` header is to be ignored.
    pub is_public: bool,
}

impl Plan {
    pub fn is_mutation(&self) -> bool {
        self.kind == OperationType::Mutation
    }

    pub fn is_subscription(&self) -> bool {
        self.kind == OperationType::Subscription
    }
}

pub fn build(
    planner: &Planner,
    document: &ExecutableDocument,
    operation_name: Option<&str>,
    variables: Variables,
) -> Result<Plan> {
    let operation = choose(document, operation_name)?;
    let registry = planner.validator.registry();
    let mut builder = Builder {
        planner,
        registry,
        document,
        values: Values::given(registry, &operation.node, variables)?,
        purpose: Purpose::Run,
        cost: 0,
    };
    let roots = builder.roots(&operation.node)?;

    let kind = operation.node.ty;
    root_fields::check_password_count(&roots)?;
    if kind == OperationType::Subscription {
        root_fields::check_subscription(&roots)?;
    }
    let is_public = kind == OperationType::Mutation && root_fields::are_public(&roots);

    let plain = OperationDefinition {
        ty: kind,
        variable_definitions: Vec::new(),
        directives: Vec::new(),
        selection_set: operation.node.selection_set.position_node(roots),
    };
    let document = ExecutableDocument {
        operations: DocumentOperations::Single(operation.position_node(plain)),
        fragments: HashMap::new(),
    };
    Ok(Plan {
        document,
        kind,
        is_public,
    })
}

/// Some faults show only when a plan is made. They make a document invalid whichever operation a request
/// chooses, so this makes a plan of each operation and throws it away.
pub fn check_every_operation(planner: &Planner, document: &ExecutableDocument) -> Result<()> {
    if document.operations.iter().len() == 1 {
        return Ok(());
    }
    let registry = planner.validator.registry();
    let mut cost = 0;
    for (_, operation) in document.operations.iter() {
        let mut builder = Builder {
            planner,
            registry,
            document,
            values: Values::unknown(registry, &operation.node),
            purpose: Purpose::Check,
            cost,
        };
        match builder.roots(&operation.node) {
            Ok(_) => cost = builder.cost,
            // Here the cost only bounds the work. The operation that runs is checked in full in any case.
            Err(Error::LimitExceeded { .. }) => break,
            Err(fault) => return Err(fault),
        }
    }
    Ok(())
}

fn choose<'a>(
    document: &'a ExecutableDocument,
    wanted: Option<&str>,
) -> Result<&'a Positioned<OperationDefinition>> {
    let operations = document.operations.iter();
    let mut fitting = operations.filter(|(name, _)| wanted.is_none() || name.map(Name::as_str) == wanted);
    let Some((_, operation)) = fitting.next() else {
        let message = "the document has no operation of that `operationName`";
        return Err(Error::ValidationFailed(message.to_owned()));
    };
    if fitting.next().is_some() {
        let message = "the document has several operations: choose one with `operationName`";
        return Err(Error::ValidationFailed(message.to_owned()));
    }
    Ok(operation)
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Run,
    /// Only to find faults. Nothing is returned, so page sizes cost nothing and introspection shows nothing.
    Check,
}

/// The fields of one selection set, by the key that they have in the response.
type Collected<'a> = IndexMap<&'a Name, Vec<&'a Positioned<Field>>>;

/// The object that a selection set is asked of.
#[derive(Clone, Copy)]
struct Parent<'a> {
    type_name: &'a str,
    /// How many such objects the response may hold.
    instances: u64,
    /// Given if the object is a connection.
    page_size: Option<u64>,
}

struct Builder<'a> {
    planner: &'a Planner,
    registry: &'a Registry,
    document: &'a ExecutableDocument,
    values: Values<'a>,
    purpose: Purpose,
    cost: u64,
}

impl<'a> Builder<'a> {
    fn roots(&mut self, operation: &'a OperationDefinition) -> Result<SelectionSet> {
        let type_name = match operation.ty {
            OperationType::Query => Some(&self.registry.query_type),
            OperationType::Mutation => self.registry.mutation_type.as_ref(),
            OperationType::Subscription => self.registry.subscription_type.as_ref(),
        };
        let root = Parent {
            type_name: type_name.ok_or_else(|| Error::internal("a valid operation has no root type"))?,
            instances: 1,
            page_size: None,
        };
        self.selections(root, [&operation.selection_set.node])
    }

    /// Merges `sets` into one.
    fn selections(
        &mut self,
        parent: Parent<'a>,
        sets: impl IntoIterator<Item = &'a SelectionSet>,
    ) -> Result<SelectionSet> {
        let mut collected = Collected::default();
        for set in sets {
            self.collect(parent.type_name, set, &mut collected)?;
        }
        let mut items = Vec::with_capacity(collected.len());
        for repeats in collected.values() {
            let field = self.field(parent, repeats)?;
            let position = field.pos;
            items.push(Positioned::new(Selection::Field(field), position));
        }
        Ok(SelectionSet { items })
    }

    /// A fragment for each of `types`, with all that `sets` ask of that type. Only the dearest is charged.
    fn selections_by_type(
        &mut self,
        interface: Parent<'a>,
        types: impl Iterator<Item = &'a String>,
        sets: &[&'a SelectionSet],
    ) -> Result<SelectionSet> {
        let cost_before = self.cost;
        let mut highest_cost = cost_before;
        let mut items = Vec::new();
        for type_name in types {
            self.cost = cost_before;
            let selections = self.selections(
                Parent {
                    type_name,
                    ..interface
                },
                sets.iter().copied(),
            )?;
            highest_cost = highest_cost.max(self.cost);
            let condition = TypeCondition {
                on: unplaced(Name::new(type_name)),
            };
            let fragment = InlineFragment {
                type_condition: Some(unplaced(condition)),
                directives: Vec::new(),
                selection_set: unplaced(selections),
            };
            items.push(unplaced(Selection::InlineFragment(unplaced(fragment))));
        }
        self.cost = highest_cost;
        Ok(SelectionSet { items })
    }

    /// Gathers what `set` asks of an object of the type `object`.
    fn collect(&self, object: &str, set: &'a SelectionSet, collected: &mut Collected<'a>) -> Result<()> {
        for selection in &set.items {
            // What is skipped is not checked either. Programs with a fault there have always worked.
            if !self.is_included(selection.node.directives())? {
                continue;
            }
            match &selection.node {
                Selection::Field(field) => {
                    let key = &field.node.response_key().node;
                    collected.entry(key).or_default().push(field);
                }
                Selection::InlineFragment(inline) => {
                    let condition = inline.node.type_condition.as_ref();
                    if condition.is_none_or(|condition| self.applies(&condition.node, object)) {
                        self.collect(object, &inline.node.selection_set.node, collected)?;
                    }
                }
                Selection::FragmentSpread(spread) => {
                    if let Some(fragment) = self.document.fragments.get(&spread.node.fragment_name.node)
                        && self.applies(&fragment.node.type_condition.node, object)
                    {
                        self.collect(object, &fragment.node.selection_set.node, collected)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn applies(&self, condition: &TypeCondition, object: &str) -> bool {
        let wanted = condition.on.node.as_str();
        wanted == object
            || self
                .registry
                .types
                .get(wanted)
                .is_some_and(|wanted| wanted.is_possible_type(object))
    }

    fn is_included(&self, directives: &[Positioned<Directive>]) -> Result<bool> {
        for directive in directives {
            let name = directive.node.name.node.as_str();
            let declared = self.registry.directives.get(name);
            let Some(declared) = declared.and_then(|declared| declared.args.get("if")) else {
                continue;
            };
            let Some(condition) = directive.node.get_argument("if") else {
                continue;
            };
            // A variable whose value is unknown might skip the selection, so it counts as skipping.
            let including_value = Value::Boolean(name == "include");
            if self.values.argument(declared, &condition.node)? != Some(including_value) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Makes one field of all that have the same key in the response.
    fn field(&mut self, parent: Parent<'a>, repeats: &[&'a Positioned<Field>]) -> Result<Positioned<Field>> {
        let first = repeats[0];
        let name = first.node.name.node.as_str();
        self.check_introspection(name)?;
        // Only `__typename` is not declared.
        let parent_type = self.registry.types.get(parent.type_name);
        let declared = parent_type.and_then(|parent_type| parent_type.field_by_name(name));

        let arguments = self.arguments(declared, &first.node)?;
        self.charge(&first.node, parent.instances)?;
        for repeat in &repeats[1..] {
            check_same_field(&first.node, &repeat.node)?;
            // A repeat returns nothing more, but comparing its arguments was work.
            self.arguments(declared, &repeat.node)?;
            self.charge(&repeat.node, 1)?;
        }

        let mut selections = SelectionSet::default();
        let has_selections = !first.node.selection_set.node.items.is_empty();
        if has_selections && let Some(declared) = declared {
            let child = Parent {
                type_name: MetaTypeName::concrete_typename(&declared.ty),
                instances: parent.instances.saturating_mul(self.objects_in(declared, parent)),
                page_size: page_size_of(declared, &arguments),
            };
            let sets = repeats.iter().map(|repeat| &repeat.node.selection_set.node);
            selections = match self
                .registry
                .types
                .get(child.type_name)
                .and_then(MetaType::possible_types)
            {
                Some(types) => self.selections_by_type(child, types.iter(), &Vec::from_iter(sets))?,
                None => self.selections(child, sets)?,
            };
        }
        Ok(first.position_node(Field {
            alias: first.node.alias.clone(),
            name: first.node.name.clone(),
            arguments,
            directives: Vec::new(),
            selection_set: first.node.selection_set.position_node(selections),
        }))
    }

    fn check_introspection(&self, field_name: &str) -> Result<()> {
        let is_allowed = self.planner.allows_introspection || self.purpose == Purpose::Check;
        if !is_allowed && matches!(field_name, "__schema" | "__type") {
            let message = "introspection is switched off on this server";
            return Err(Error::ValidationFailed(message.to_owned()));
        }
        Ok(())
    }

    /// How many objects a field of `parent` may return.
    fn objects_in(&self, field: &MetaField, parent: Parent<'_>) -> u64 {
        let is_list = field.ty.starts_with('[');
        if !is_list || self.purpose != Purpose::Run {
            return 1;
        }
        match parent.page_size {
            Some(size) => size,
            None if parent.type_name == "CompanyScope" => ASSUMED_SCOPE_LENGTH,
            None => ASSUMED_LIST_LENGTH,
        }
    }

    fn arguments(&self, declared: Option<&MetaField>, field: &Field) -> Result<Arguments> {
        let mut arguments = Vec::with_capacity(field.arguments.len());
        let Some(declared) = declared else {
            return Ok(arguments);
        };
        for declared in declared.args.values() {
            let written = field
                .arguments
                .iter()
                .find(|(name, _)| name.node == declared.name);
            let Some((name, value)) = written else {
                continue;
            };
            if let Some(resolved) = self.values.argument(declared, &value.node)? {
                arguments.push((name.clone(), value.position_node(resolved)));
            }
        }
        Ok(arguments)
    }

    /// Adds the cost of a field whose arguments have just been checked.
    fn charge(&mut self, field: &Field, instances: u64) -> Result<()> {
        let bytes = self.values.take_checked_bytes() + field.response_key().node.len() as u64;
        let cost_of_one = 1 + bytes / BYTES_PER_COST;
        self.cost = self.cost.saturating_add(instances.saturating_mul(cost_of_one));
        let what = "the cost of the operation, with page sizes multiplied,";
        check(self.cost, self.planner.limits.max_cost, what, "max-cost")
    }
}

/// For a part of a plan that stands nowhere in the document.
fn unplaced<T>(node: T) -> Positioned<T> {
    Positioned::new(node, Pos::default())
}

/// Arguments must be written alike, in any order. Two variables differ even while their values are equal.
fn check_same_field(first: &Field, repeat: &Field) -> Result<()> {
    let mut arguments = first.arguments.iter();
    let is_same = first.name.node == repeat.name.node
        && first.arguments.len() == repeat.arguments.len()
        && arguments.all(|(name, value)| repeat.get_argument(&name.node) == Some(value));
    if !is_same {
        let key = first.response_key();
        let message = format!("`{key}` stands for two different fields or arguments: use an alias");
        return Err(Error::ValidationFailed(message));
    }
    Ok(())
}

/// `None` unless the field returns a connection.
fn page_size_of(declared: &MetaField, arguments: &Arguments) -> Option<u64> {
    let default = declared.args.get("first")?.default_value.as_ref();
    let given = arguments.iter().find(|(name, _)| name.node == "first");
    let size = match given.map(|(_, value)| &value.node) {
        Some(Value::Number(size)) => size.as_u64(),
        _ => default.and_then(|size| size.parse().ok()),
    };
    match size {
        Some(size) if (1..=MAX_PAGE_SIZE as u64).contains(&size) => Some(size),
        // A size out of range costs little, since its resolver refuses it.
        _ => Some(1),
    }
}
