//! Parses a document into the library's syntax tree, with one function for each rule of the grammar.
//!
//! The library's own parser gives some block strings a wrong value, which would store a wrong secret. It also
//! refuses valid escapes, descriptions and spaces, and hides a repeated input field. `apollo-parser` 0.8
//! refuses descriptions on operations and `query()`, and takes an argument without a value.
//! `tests/web/graphql-js.test.ts` compares this parser with the reference implementation.
//!
//! The recursion is bounded because [`Tokens`] refuses a bracket that nests too deeply.

mod inputs;
mod lexer;
mod strings;
mod tokens;

use std::collections::HashMap;

use async_graphql::parser::types::{
    DocumentOperations, ExecutableDocument, Field, FragmentDefinition, FragmentSpread, InlineFragment,
    OperationDefinition, OperationType, Selection, SelectionSet, TypeCondition,
};
use async_graphql::{Name, Pos, Positioned};

pub use self::inputs::Arguments;
use self::inputs::{VariableUse, arguments, directives, variable_definitions};
pub use self::lexer::Token;
use self::tokens::Tokens;
use super::{Limits, Rejection};
use crate::Error;

type Parsed<T> = Result<Positioned<T>, Rejection>;

struct Operation {
    name: Option<Name>,
    definition: Positioned<OperationDefinition>,
}

struct Fragment {
    name: Name,
    definition: Positioned<FragmentDefinition>,
}

pub fn parse(text: &str, limits: &Limits) -> Result<ExecutableDocument, Rejection> {
    let tokens = &mut Tokens::new(text, limits)?;
    let mut operations = Vec::new();
    let mut fragments = Vec::new();
    loop {
        if tokens.is_at("{") {
            operations.push(shorthand_query(tokens)?);
        } else {
            skip_description(tokens)?;
            match tokens.peek() {
                Token::Name("query") => operations.push(operation(tokens, OperationType::Query)?),
                Token::Name("mutation") => operations.push(operation(tokens, OperationType::Mutation)?),
                Token::Name("subscription") => {
                    operations.push(operation(tokens, OperationType::Subscription)?)
                }
                Token::Name("fragment") => fragments.push(fragment(tokens)?),
                _ => return Err(tokens.expected("`query`, `mutation`, `subscription` or `fragment`")),
            }
        }
        if *tokens.peek() == Token::End {
            break;
        }
    }
    Ok(ExecutableDocument {
        operations: operations_by_name(operations)?,
        fragments: fragments_by_name(fragments)?,
    })
}

/// A description is for people, and changes nothing about a request.
fn skip_description(tokens: &mut Tokens<'_>) -> Result<(), Rejection> {
    if matches!(tokens.peek(), Token::String(_)) {
        tokens.take()?;
    }
    Ok(())
}

/// `{ … }`
fn shorthand_query(tokens: &mut Tokens<'_>) -> Result<Operation, Rejection> {
    let start = tokens.position();
    let definition = OperationDefinition {
        ty: OperationType::Query,
        variable_definitions: Vec::new(),
        directives: Vec::new(),
        selection_set: selection_set(tokens)?,
    };
    Ok(Operation {
        name: None,
        definition: Positioned::new(definition, start),
    })
}

/// `query Name($variable: Type) @directive { … }`
fn operation(tokens: &mut Tokens<'_>, ty: OperationType) -> Result<Operation, Rejection> {
    let start = tokens.position();
    tokens.take()?;
    let mut name = None;
    if matches!(tokens.peek(), Token::Name(_)) {
        name = Some(tokens.name("an operation's name")?.node);
    }
    let definition = OperationDefinition {
        ty,
        variable_definitions: variable_definitions(tokens)?,
        directives: directives(tokens, VariableUse::Allowed)?,
        selection_set: selection_set(tokens)?,
    };
    Ok(Operation {
        name,
        definition: Positioned::new(definition, start),
    })
}

/// `fragment name on Type @directive { … }`
fn fragment(tokens: &mut Tokens<'_>) -> Result<Fragment, Rejection> {
    let start = tokens.position();
    tokens.take()?;
    if *tokens.peek() == Token::Name("on") {
        return Err(tokens.expected("a fragment's name, which cannot be `on`"));
    }
    let name = tokens.name("a fragment's name")?;
    let definition = FragmentDefinition {
        type_condition: type_condition(tokens)?,
        directives: directives(tokens, VariableUse::Allowed)?,
        selection_set: selection_set(tokens)?,
    };
    Ok(Fragment {
        name: name.node,
        definition: Positioned::new(definition, start),
    })
}

/// `on Type`
fn type_condition(tokens: &mut Tokens<'_>) -> Parsed<TypeCondition> {
    let start = tokens.position();
    if *tokens.peek() != Token::Name("on") {
        return Err(tokens.expected("`on`"));
    }
    tokens.take()?;
    let on = tokens.name("a type")?;
    Ok(Positioned::new(TypeCondition { on }, start))
}

/// `{ … }`, with at least one field or fragment.
fn selection_set(tokens: &mut Tokens<'_>) -> Parsed<SelectionSet> {
    let start = tokens.position();
    tokens.require("{")?;
    let mut items = vec![selection(tokens, "a field or a fragment")?];
    while !tokens.take_if("}")? {
        items.push(selection(tokens, "a field, a fragment or `}`")?);
    }
    Ok(Positioned::new(SelectionSet { items }, start))
}

fn selection(tokens: &mut Tokens<'_>, expected: &str) -> Parsed<Selection> {
    let start = tokens.position();
    let selection = if tokens.take_if("...")? {
        fragment_selection(tokens, start)?
    } else {
        Selection::Field(field(tokens, expected)?)
    };
    Ok(Positioned::new(selection, start))
}

/// `alias: name(argument: 1) @directive { … }`
fn field(tokens: &mut Tokens<'_>, expected: &str) -> Parsed<Field> {
    let start = tokens.position();
    let mut alias = None;
    let mut name = tokens.name(expected)?;
    if tokens.take_if(":")? {
        alias = Some(name);
        name = tokens.name("a field")?;
    }
    let mut field = Field {
        alias,
        name,
        arguments: arguments(tokens, VariableUse::Allowed)?,
        directives: directives(tokens, VariableUse::Allowed)?,
        selection_set: Positioned::default(),
    };
    if tokens.is_at("{") {
        field.selection_set = selection_set(tokens)?;
    }
    Ok(Positioned::new(field, start))
}

/// What follows a `...`: either `name @directive`, or `on Type @directive { … }`.
fn fragment_selection(tokens: &mut Tokens<'_>, start: Pos) -> Result<Selection, Rejection> {
    let type_condition = match tokens.peek() {
        Token::Name("on") => Some(type_condition(tokens)?),
        Token::Name(_) => {
            let spread = FragmentSpread {
                fragment_name: tokens.name("a fragment's name")?,
                directives: directives(tokens, VariableUse::Allowed)?,
            };
            return Ok(Selection::FragmentSpread(Positioned::new(spread, start)));
        }
        _ => None,
    };
    let inline = InlineFragment {
        type_condition,
        directives: directives(tokens, VariableUse::Allowed)?,
        selection_set: selection_set(tokens)?,
    };
    Ok(Selection::InlineFragment(Positioned::new(inline, start)))
}

fn operations_by_name(operations: Vec<Operation>) -> Result<DocumentOperations, Rejection> {
    if operations.is_empty() {
        let message = "document does not contain an operation".to_owned();
        return Err(Error::ParseFailed(message).into());
    }
    let is_alone = operations.len() == 1;
    let mut by_name = HashMap::new();
    for Operation { name, definition } in operations {
        match name {
            Some(name) => insert_once(&mut by_name, "operation", name, definition)?,
            None if is_alone => return Ok(DocumentOperations::Single(definition)),
            None => {
                let message = "document contains multiple operations, so each needs a name".to_owned();
                return Err(Rejection::at(Error::ParseFailed(message), &[definition.pos]));
            }
        }
    }
    Ok(DocumentOperations::Multiple(by_name))
}

fn fragments_by_name(
    fragments: Vec<Fragment>,
) -> Result<HashMap<Name, Positioned<FragmentDefinition>>, Rejection> {
    let mut by_name = HashMap::new();
    for Fragment { name, definition } in fragments {
        insert_once(&mut by_name, "fragment", name, definition)?;
    }
    Ok(by_name)
}

fn insert_once<T>(
    by_name: &mut HashMap<Name, Positioned<T>>,
    kind: &str,
    name: Name,
    definition: Positioned<T>,
) -> Result<(), Rejection> {
    if let Some(earlier) = by_name.get(&name) {
        let error = Error::ParseFailed(format!("{kind} {name} is defined twice"));
        return Err(Rejection::at(error, &[definition.pos, earlier.pos]));
    }
    by_name.insert(name, definition);
    Ok(())
}
