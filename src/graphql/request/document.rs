//! Parses and validates a document once, and keeps it by its exact text.

use std::sync::{Arc, OnceLock};

use async_graphql::extensions::{Extension, ExtensionContext, ExtensionFactory, NextValidation};
use async_graphql::parser::types::{
    BaseType, DocumentOperations, ExecutableDocument, InlineFragment, OperationType, Selection, SelectionSet,
    Type,
};
use async_graphql::registry::Registry;
use async_graphql::{Request, SchemaEnv, ServerError, ValidationResult, parser};
use futures_util::FutureExt;
use quick_cache::Weighter;
use quick_cache::sync::Cache;

use super::{Limits, Rejection, expansion, scan};
use crate::graphql::{Schema, schema_builder};
use crate::{Error, Result};

const CACHED_TEXT_BYTES: u64 = 512 << 10;
const TYPICAL_DOCUMENTS: usize = 512;
const MAX_ERRORS: usize = 20;

#[derive(Clone)]
struct ByTextLength;

impl<V> Weighter<String, V> for ByTextLength {
    fn weight(&self, text: &String, _: &V) -> u64 {
        text.len() as u64
    }
}

pub struct Documents {
    cache: Cache<String, Arc<ExecutableDocument>, ByTextLength>,
    validator: Schema,
    environment: SchemaEnv,
}

impl Documents {
    pub fn new() -> Result<Self> {
        let extension = StopAfterValidation::default();
        // Suggestions cost time that a stranger can multiply, and would show the schema where introspection is off.
        let validator = schema_builder()
            .disable_suggestions()
            .extension(extension.clone())
            .finish();
        validator.execute("{ __typename }").now_or_never();
        let environment = extension
            .0
            .get()
            .cloned()
            .ok_or_else(|| Error::internal("the validator did not run"))?;
        Ok(Self {
            cache: Cache::with_weighter(TYPICAL_DOCUMENTS, CACHED_TEXT_BYTES, ByTextLength),
            validator,
            environment,
        })
    }

    pub fn registry(&self) -> &Registry {
        &self.environment.registry
    }

    pub fn get(&self, text: &str, limits: &Limits) -> Result<Arc<ExecutableDocument>, Rejection> {
        if let Some(document) = self.cache.get(text) {
            return Ok(document);
        }
        scan::check_document(text, limits)?;
        let document = parser::parse_query(text).map_err(parse_failure)?;
        expansion::check_size(&document, limits)?;
        self.validate(&document)?;
        let mutates = document
            .operations
            .iter()
            .any(|(_, operation)| operation.node.ty == OperationType::Mutation);
        let document = Arc::new(document);
        // A string in a mutation may be a secret, which must not linger.
        if !(mutates && text.contains('"')) {
            self.cache.insert(text.to_owned(), document.clone());
        }
        Ok(document)
    }

    fn validate(&self, document: &ExecutableDocument) -> Result<(), Rejection> {
        // The library panics on a list of an unknown type that has a default.
        let variables = document
            .operations
            .iter()
            .flat_map(|(_, operation)| &operation.node.variable_definitions);
        let mut type_names = variables.map(|variable| innermost(&variable.node.var_type.node));
        if let Some(unknown) = type_names.find(|name| !self.registry().types.contains_key(*name)) {
            return Err(Error::ValidationFailed(format!("Unknown type \"{unknown}\"")).into());
        }
        let mut copy = document.clone();
        let operations: Vec<_> = match &mut copy.operations {
            DocumentOperations::Single(operation) => vec![operation],
            DocumentOperations::Multiple(operations) => operations.values_mut().collect(),
        };
        let sets = operations
            .into_iter()
            .map(|operation| &mut operation.node.selection_set.node);
        sets.chain(
            copy.fragments
                .values_mut()
                .map(|fragment| &mut fragment.node.selection_set.node),
        )
        .try_for_each(expose_typename)?;
        let mut request = Request::new("");
        request.set_parsed_query(copy);
        let response = self
            .validator
            .execute(request)
            .now_or_never()
            .ok_or_else(|| Error::internal("validation waited"))?;
        let errors = response.errors.into_iter().take(MAX_ERRORS).map(|error| {
            // The only message that would repeat a value.
            let message = match error.message.split_once(" does not contain the value ") {
                Some((start, _)) => format!("{start} does not contain that value"),
                None => error.message,
            };
            (Error::ValidationFailed(message), error.locations)
        });
        let errors: Vec<_> = errors.collect();
        if errors.is_empty() {
            Ok(())
        } else {
            Err(Rejection(errors))
        }
    }
}

/// The library does not look at `__typename` at all, so its directives move to a fragment around it.
fn expose_typename(set: &mut SelectionSet) -> Result<()> {
    for selection in &mut set.items {
        match &mut selection.node {
            Selection::Field(field) if field.node.name.node == "__typename" => {
                if !(field.node.arguments.is_empty() && field.node.selection_set.node.items.is_empty()) {
                    return Err(Error::ValidationFailed(
                        "`__typename` takes no arguments and has no fields".to_owned(),
                    ));
                }
                let directives = std::mem::take(&mut field.node.directives);
                let selection_set = selection.position_node(SelectionSet {
                    items: vec![selection.clone()],
                });
                let around = InlineFragment {
                    type_condition: None,
                    directives,
                    selection_set,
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

fn innermost(ty: &Type) -> &str {
    match &ty.base {
        BaseType::Named(name) => name,
        BaseType::List(item) => innermost(item),
    }
}

/// The parser's own message quotes the line, which may hold a secret. Only its last line is safe.
fn parse_failure(error: parser::Error) -> Rejection {
    let message = match &error {
        parser::Error::Syntax { message, start, .. } => {
            let expected = message
                .rsplit_once('\n')
                .and_then(|(_, last)| last.trim().strip_prefix("= "));
            format!(
                "syntax error at line {}, column {}: {}",
                start.line,
                start.column,
                expected.unwrap_or("malformed value")
            )
        }
        other => other.to_string(),
    };
    Rejection(vec![(Error::ParseFailed(message), error.positions().collect())])
}

/// The library validates only on the way to executing, and shows its registry only to extensions.
#[derive(Clone, Default)]
struct StopAfterValidation(Arc<OnceLock<SchemaEnv>>);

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
        self.0.get_or_init(|| ctx.schema_env.clone());
        next.run(ctx).await.and(Err(Vec::new()))
    }
}
