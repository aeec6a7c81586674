//! Validates a document with the library's rules, and closes the gaps in them.
//!
//! Values are checked once more when a plan is made, since the library's checks of them are loose.

use std::sync::{Arc, OnceLock};

use async_graphql::extensions::{Extension, ExtensionContext, ExtensionFactory, NextValidation};
use async_graphql::parser::types::{
    BaseType, DocumentOperations, ExecutableDocument, InlineFragment, Selection, SelectionSet, Type,
    VariableDefinition,
};
use async_graphql::registry::Registry;
use async_graphql::{Positioned, Request, SchemaEnv, ServerError, ValidationResult};
use futures_util::FutureExt;

use super::rejection::{Fault, Rejection};
use super::values;
use crate::graphql::{Schema, schema_builder};
use crate::{Error, Result};

const MAX_ERRORS: usize = 20;

pub struct Validator {
    /// Validates each request that it is given, and runs none.
    schema: Schema,
    environment: SchemaEnv,
}

impl Validator {
    pub fn new() -> Result<Self> {
        let extension = StopAfterValidation::default();
        // Suggestions cost time that a stranger can multiply, and would show the schema where introspection is off.
        let schema = schema_builder()
            .disable_suggestions()
            .extension(extension.clone())
            .finish();
        // The first request hands the extension the environment.
        schema.execute("{ __typename }").now_or_never();
        let Some(environment) = extension.environment.get().cloned() else {
            return Err(Error::internal("the validator did not run"));
        };
        Ok(Self { schema, environment })
    }

    pub fn registry(&self) -> &Registry {
        &self.environment.registry
    }

    pub fn check(&self, document: &ExecutableDocument) -> Result<(), Rejection> {
        for variable in variables_of(document) {
            self.check_definition(variable)?;
        }
        self.check_library_rules(document)?;
        for variable in variables_of(document) {
            values::check_default(self.registry(), &variable.node)?;
        }
        Ok(())
    }

    fn check_definition(&self, variable: &Positioned<VariableDefinition>) -> Result<(), Rejection> {
        // The library panics on a list of an unknown type that has a default.
        let ty = &variable.node.var_type;
        let type_name = innermost_name(&ty.node);
        if !self.registry().types.contains_key(type_name) {
            let error = Error::ValidationFailed(format!("Unknown type \"{type_name}\""));
            return Err(Rejection::at(error, &[ty.pos]));
        }
        // The library does not look at these, and the schema has no directive for variables.
        if let Some(directive) = variable.node.directives.first() {
            let name = &directive.node.name;
            let error = Error::ValidationFailed(format!("`@{name}` may not be used on a variable"));
            return Err(Rejection::at(error, &[directive.pos]));
        }
        Ok(())
    }

    fn check_library_rules(&self, document: &ExecutableDocument) -> Result<(), Rejection> {
        let mut copy = document.clone();
        for set in outermost_sets(&mut copy) {
            expose_typename(set)?;
        }
        let mut request = Request::new("");
        request.set_parsed_query(copy);
        let Some(response) = self.schema.execute(request).now_or_never() else {
            return Err(Error::internal("validation waited").into());
        };
        if response.errors.is_empty() {
            return Ok(());
        }
        let mut faults = Vec::new();
        for error in response.errors.into_iter().take(MAX_ERRORS) {
            faults.push(Fault {
                error: Error::ValidationFailed(without_value(error.message)),
                locations: error.locations,
            });
        }
        Err(Rejection::Faults(faults))
    }
}

fn variables_of(document: &ExecutableDocument) -> impl Iterator<Item = &Positioned<VariableDefinition>> {
    let operations = document.operations.iter();
    operations.flat_map(|(_, operation)| &operation.node.variable_definitions)
}

fn innermost_name(ty: &Type) -> &str {
    match &ty.base {
        BaseType::Named(name) => name,
        BaseType::List(item) => innermost_name(item),
    }
}

/// The selection set of each operation and each fragment.
fn outermost_sets(document: &mut ExecutableDocument) -> Vec<&mut SelectionSet> {
    let mut sets = Vec::new();
    match &mut document.operations {
        DocumentOperations::Single(operation) => sets.push(&mut operation.node.selection_set.node),
        DocumentOperations::Multiple(operations) => {
            for operation in operations.values_mut() {
                sets.push(&mut operation.node.selection_set.node);
            }
        }
    }
    for fragment in document.fragments.values_mut() {
        sets.push(&mut fragment.node.selection_set.node);
    }
    sets
}

/// The library does not look at `__typename` at all, so its directives move to a fragment around it.
fn expose_typename(set: &mut SelectionSet) -> Result<(), Rejection> {
    for selection in &mut set.items {
        match &mut selection.node {
            Selection::Field(field) if field.node.name.node == "__typename" => {
                let has_arguments = !field.node.arguments.is_empty();
                let has_fields = !field.node.selection_set.node.items.is_empty();
                if has_arguments || has_fields {
                    let message = "`__typename` takes no arguments and has no fields".to_owned();
                    return Err(Rejection::at(Error::ValidationFailed(message), &[field.pos]));
                }
                let directives = std::mem::take(&mut field.node.directives);
                let items = vec![selection.clone()];
                let around = InlineFragment {
                    type_condition: None,
                    directives,
                    selection_set: selection.position_node(SelectionSet { items }),
                };
                selection.node = Selection::InlineFragment(selection.position_node(around));
            }
            Selection::Field(field) => expose_typename(&mut field.node.selection_set.node)?,
            Selection::InlineFragment(inline) => expose_typename(&mut inline.node.selection_set.node)?,
            Selection::FragmentSpread(_) => {}
        }
    }
    Ok(())
}

/// One of the library's messages repeats a value, which may be a secret.
fn without_value(message: String) -> String {
    match message.split_once(" does not contain the value ") {
        Some((start, _)) => format!("{start} does not contain that value"),
        None => message,
    }
}

/// The library validates only on the way to executing, and shows its registry only to extensions.
#[derive(Clone, Default)]
struct StopAfterValidation {
    environment: Arc<OnceLock<SchemaEnv>>,
}

impl ExtensionFactory for StopAfterValidation {
    fn create(&self) -> Arc<dyn Extension> {
        Arc::new(self.clone())
    }
}

#[async_graphql::async_trait::async_trait]
impl Extension for StopAfterValidation {
    async fn validation(
        &self,
        ctx: &ExtensionContext<'_>,
        next: NextValidation<'_>,
    ) -> Result<ValidationResult, Vec<ServerError>> {
        self.environment.get_or_init(|| ctx.schema_env.clone());
        next.run(ctx).await?;
        // Failing without any error keeps a valid document from being run.
        Err(Vec::new())
    }
}
