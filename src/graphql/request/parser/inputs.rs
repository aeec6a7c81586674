//! The grammar of what stands in parentheses: arguments, values, and the definitions of variables.

use async_graphql::indexmap::IndexMap;
use async_graphql::parser::types::{BaseType, Directive, Type, VariableDefinition};
use async_graphql::{Name, Pos, Positioned};
use async_graphql_value::{ConstValue, Value};

use super::lexer::Token;
use super::{Parsed, Tokens, skip_description};
use crate::Error;
use crate::graphql::request::Rejection;

pub type Arguments = Vec<(Positioned<Name>, Positioned<Value>)>;

/// Whether a value may hold variables. Inside the definition of a variable, it may not.
#[derive(Clone, Copy, PartialEq)]
pub enum VariableUse {
    Allowed,
    Refused,
}

/// `($first: Int = 25, $after: String)`, or nothing.
pub fn variable_definitions(
    tokens: &mut Tokens<'_>,
) -> Result<Vec<Positioned<VariableDefinition>>, Rejection> {
    let mut definitions = Vec::new();
    if !tokens.take_if("(")? {
        return Ok(definitions);
    }
    // The specification wants at least one. Programs that send `query()` have always worked here.
    while !tokens.take_if(")")? {
        definitions.push(variable_definition(tokens)?);
    }
    Ok(definitions)
}

fn variable_definition(tokens: &mut Tokens<'_>) -> Parsed<VariableDefinition> {
    skip_description(tokens)?;
    let start = tokens.position();
    tokens.require("$")?;
    let name = tokens.name("a variable's name")?;
    tokens.require(":")?;
    let var_type = variable_type(tokens)?;
    let mut default_value = None;
    if tokens.take_if("=")? {
        default_value = Some(constant(tokens)?);
    }
    let directives = directives(tokens, VariableUse::Refused)?;
    let definition = VariableDefinition {
        name,
        var_type,
        directives,
        default_value,
    };
    Ok(Positioned::new(definition, start))
}

/// `[String!]!`
fn variable_type(tokens: &mut Tokens<'_>) -> Parsed<Type> {
    let start = tokens.position();
    let base = if tokens.take_if("[")? {
        let item = variable_type(tokens)?;
        tokens.require("]")?;
        BaseType::List(Box::new(item.node))
    } else {
        BaseType::Named(tokens.name("a type")?.node)
    };
    let nullable = !tokens.take_if("!")?;
    Ok(Positioned::new(Type { base, nullable }, start))
}

/// `@skip(if: $hidden)`, any number of times.
pub fn directives(
    tokens: &mut Tokens<'_>,
    variable_use: VariableUse,
) -> Result<Vec<Positioned<Directive>>, Rejection> {
    let mut directives = Vec::new();
    while tokens.is_at("@") {
        let start = tokens.position();
        tokens.take()?;
        let name = tokens.name("a directive's name")?;
        let arguments = arguments(tokens, variable_use)?;
        directives.push(Positioned::new(Directive { name, arguments }, start));
    }
    Ok(directives)
}

/// `(first: 25, after: $cursor)`, or nothing.
pub fn arguments(tokens: &mut Tokens<'_>, variable_use: VariableUse) -> Result<Arguments, Rejection> {
    let mut arguments = Vec::new();
    if !tokens.take_if("(")? {
        return Ok(arguments);
    }
    let mut expected = "an argument";
    loop {
        let name = tokens.name(expected)?;
        tokens.require(":")?;
        let start = tokens.position();
        let value = value(tokens, variable_use)?;
        arguments.push((name, Positioned::new(value, start)));
        if tokens.take_if(")")? {
            return Ok(arguments);
        }
        expected = "an argument or `)`";
    }
}

fn constant(tokens: &mut Tokens<'_>) -> Parsed<ConstValue> {
    let start = tokens.position();
    let value = value(tokens, VariableUse::Refused)?;
    let constant = value.into_const();
    let constant = constant.ok_or_else(|| Error::internal("a default holds a variable"))?;
    Ok(Positioned::new(constant, start))
}

fn value(tokens: &mut Tokens<'_>, variable_use: VariableUse) -> Result<Value, Rejection> {
    if tokens.take_if("[")? {
        return list(tokens, variable_use);
    }
    if tokens.take_if("{")? {
        return object(tokens, variable_use);
    }
    if tokens.is_at("$") {
        return variable(tokens, variable_use);
    }
    let value = match tokens.peek() {
        Token::Number(number) => Value::Number(number.clone()),
        Token::String(text) => Value::String(text.clone()),
        Token::Name("true") => Value::Boolean(true),
        Token::Name("false") => Value::Boolean(false),
        Token::Name("null") => Value::Null,
        Token::Name(name) => Value::Enum(Name::new(name)),
        Token::Mark(_) | Token::End => return Err(tokens.expected("a value")),
    };
    tokens.take()?;
    Ok(value)
}

fn variable(tokens: &mut Tokens<'_>, variable_use: VariableUse) -> Result<Value, Rejection> {
    if variable_use == VariableUse::Refused {
        return Err(tokens.expected("a value that is not a variable"));
    }
    tokens.require("$")?;
    let name = tokens.name("a variable's name")?;
    Ok(Value::Variable(name.node))
}

/// What follows a `[`.
fn list(tokens: &mut Tokens<'_>, variable_use: VariableUse) -> Result<Value, Rejection> {
    let mut items = Vec::new();
    while !tokens.take_if("]")? {
        items.push(value(tokens, variable_use)?);
    }
    Ok(Value::List(items))
}

/// What follows a `{`. The result is a map, so this is the last place where a repeated field can be seen.
fn object(tokens: &mut Tokens<'_>, variable_use: VariableUse) -> Result<Value, Rejection> {
    let mut fields = IndexMap::new();
    let mut positions: Vec<Pos> = Vec::new();
    while !tokens.take_if("}")? {
        let name = tokens.name("an input field or `}`")?;
        tokens.require(":")?;
        let value = value(tokens, variable_use)?;
        if let Some(earlier) = fields.get_index_of(&name.node) {
            let message = format!("the input field `{name}` is given twice, which is ambiguous");
            let locations = [positions[earlier], name.pos];
            return Err(Rejection::at(Error::ValidationFailed(message), &locations));
        }
        positions.push(name.pos);
        fields.insert(name.node, value);
    }
    Ok(Value::Object(fields))
}
