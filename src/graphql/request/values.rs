//! Checks arguments against their types, and puts the variables' values in their places.
//! No message repeats a value, which the library's own would.

use std::cell::Cell;
use std::collections::HashMap;
use std::fmt;

use async_graphql::indexmap::IndexMap;
use async_graphql::parser::types::{BaseType, OperationDefinition, Type, VariableDefinition};
use async_graphql::registry::{MetaEnumValue, MetaInputValue, MetaType, MetaTypeName, Registry};
use async_graphql::{Name, Number};
use async_graphql_value::{ConstValue, Value};

use super::{Limits, text_limits};
use crate::domain::{Timestamp, text};
use crate::graphql::scalar::DATE_TIME_RULE;
use crate::{Error, Result};

/// What a value counts for besides its text, in bytes.
const VALUE_OVERHEAD: u64 = 16;

pub type Variables = HashMap<Name, ConstValue>;

pub fn parse_variables(json: &str, limits: &Limits) -> Result<Variables> {
    text_limits::check_variables(json, limits)?;
    let problem = "must be a JSON object, with no number out of range and no half of a surrogate pair";
    serde_json::from_str(json).map_err(|_| Error::bad_input("variables", problem))
}

/// A default is written in the document, so it follows the rules for literals and not those for JSON.
pub fn check_default(registry: &Registry, definition: &VariableDefinition) -> Result<()> {
    let Some(default) = &definition.default_value else {
        return Ok(());
    };
    let ty = definition.var_type.node.to_string();
    let default = default.node.clone().into_value();
    let path = InputPath::new(&definition.name.node);
    Values::empty(registry).coerce(&ty, &default, path)?;
    Ok(())
}

struct Variable<'a> {
    ty: &'a Type,
    has_default: bool,
    value: VariableValue,
}

enum VariableValue {
    /// By the request, or by the variable's default.
    Given(Value),
    Omitted,
    /// The operation is only being checked, so the variable stays in its place.
    Unknown,
}

/// Where a value stands, as errors name it: `address.city`, or `first`.
#[derive(Clone, Copy)]
struct InputPath<'a> {
    outer: Option<&'a InputPath<'a>>,
    name: &'a str,
    /// Whether the value came as JSON, which has no enum values and does not tell `25` from `25.0`.
    in_variable: bool,
}

impl<'a> InputPath<'a> {
    fn new(name: &'a str) -> Self {
        Self {
            outer: None,
            name,
            in_variable: false,
        }
    }

    fn field(&'a self, name: &'a str) -> Self {
        Self {
            outer: Some(self),
            name,
            in_variable: self.in_variable,
        }
    }

    /// Errors leave out the argument `input`, since nearly every mutation has it.
    fn is_input_argument(&self) -> bool {
        self.outer.is_none() && self.name == "input"
    }

    fn error(&self, problem: impl Into<String>) -> Error {
        Error::bad_input(self.to_string(), problem)
    }
}

impl fmt::Display for InputPath<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.outer {
            Some(outer) if !outer.is_input_argument() => write!(formatter, "{outer}.{}", self.name),
            _ => formatter.write_str(self.name),
        }
    }
}

/// The variables of one operation, and the means to check arguments with them.
pub struct Values<'a> {
    registry: &'a Registry,
    variables: HashMap<&'a Name, Variable<'a>>,
    checked_bytes: Cell<u64>,
}

impl<'a> Values<'a> {
    /// For an operation that is to run.
    pub fn given(
        registry: &'a Registry,
        operation: &'a OperationDefinition,
        mut given: Variables,
    ) -> Result<Self> {
        let mut values = Self::empty(registry);
        for definition in &operation.variable_definitions {
            let definition = &definition.node;
            let name = &definition.name.node;
            let ty = &definition.var_type.node;
            let value = given.remove(name).or_else(|| default_of(definition).cloned());
            if !ty.nullable && matches!(value, None | Some(ConstValue::Null)) {
                let problem = format!("this variable of type {ty} is required");
                return Err(Error::bad_input(name.as_str(), problem));
            }
            match value {
                Some(value) => values.define(definition, VariableValue::Given(value.into_value())),
                None => values.define(definition, VariableValue::Omitted),
            }
        }
        Ok(values)
    }

    /// For an operation that is only checked.
    pub fn unknown(registry: &'a Registry, operation: &'a OperationDefinition) -> Self {
        let mut values = Self::empty(registry);
        for definition in &operation.variable_definitions {
            values.define(&definition.node, VariableValue::Unknown);
        }
        values
    }

    fn empty(registry: &'a Registry) -> Self {
        Self {
            registry,
            variables: HashMap::new(),
            checked_bytes: Cell::new(0),
        }
    }

    fn define(&mut self, definition: &'a VariableDefinition, value: VariableValue) {
        let variable = Variable {
            ty: &definition.var_type.node,
            has_default: !matches!(default_of(definition), None | Some(ConstValue::Null)),
            value,
        };
        self.variables.insert(&definition.name.node, variable);
    }

    /// `None` if the argument is a variable that was omitted.
    pub fn argument(&self, declared: &MetaInputValue, value: &Value) -> Result<Option<Value>> {
        let has_default = declared.default_value.is_some();
        self.resolve(&declared.ty, has_default, value, InputPath::new(&declared.name))
    }

    /// The size of all that has been checked since the last call.
    pub fn take_checked_bytes(&self) -> u64 {
        self.checked_bytes.take()
    }

    /// Like [`Self::coerce`], for a value that may be a variable. `has_default` is about the place it stands in.
    fn resolve(
        &self,
        ty: &str,
        has_default: bool,
        value: &Value,
        path: InputPath<'_>,
    ) -> Result<Option<Value>> {
        let Value::Variable(name) = value else {
            return self.coerce(ty, value, path).map(Some);
        };
        let Some(variable) = self.variables.get(name) else {
            return Err(Error::ValidationFailed(format!("`${name}` is not defined")));
        };
        // With a default on either side, a nullable variable may stand where a value is required.
        let wanted = if has_default || variable.has_default {
            ty.trim_end_matches('!')
        } else {
            ty
        };
        if !fits(variable.ty, wanted) {
            let message = format!("`${name}` is of type {}, but `{path}` takes {ty}", variable.ty);
            return Err(Error::ValidationFailed(message));
        }
        match &variable.value {
            VariableValue::Given(given) => {
                let mut path = path;
                path.in_variable = true;
                self.coerce(ty, given, path).map(Some)
            }
            VariableValue::Omitted => Ok(None),
            VariableValue::Unknown => {
                self.count_bytes(value);
                Ok(Some(value.clone()))
            }
        }
    }

    /// Checks a value against its type, and gives it the one form that resolvers expect.
    fn coerce(&self, ty: &str, value: &Value, path: InputPath<'_>) -> Result<Value> {
        match (MetaTypeName::create(ty), value) {
            (MetaTypeName::NonNull(_), Value::Null) => Err(path.error("is required, so it cannot be null")),
            (MetaTypeName::NonNull(inner), _) => self.coerce(inner, value, path),
            (_, Value::Null) => Ok(Value::Null),
            (MetaTypeName::List(item_type), Value::List(items)) => self.coerce_list(item_type, items, path),
            // A single value stands for a list of one.
            (MetaTypeName::List(item_type), _) => {
                self.coerce_list(item_type, std::slice::from_ref(value), path)
            }
            (MetaTypeName::Named(name), _) => self.coerce_named(name, value, path),
        }
    }

    fn coerce_list(&self, item_type: &str, items: &[Value], path: InputPath<'_>) -> Result<Value> {
        let mut coerced = Vec::with_capacity(items.len());
        for item in items {
            let item = self.resolve(item_type, false, item, path)?;
            coerced.push(item.unwrap_or(Value::Null));
        }
        Ok(Value::List(coerced))
    }

    fn coerce_named(&self, type_name: &str, value: &Value, path: InputPath<'_>) -> Result<Value> {
        self.count_bytes(value);
        if let Some(scalar) = coerce_scalar(type_name, value, path.in_variable) {
            return Ok(scalar);
        }
        if type_name == "DateTime" {
            return Err(path.error(DATE_TIME_RULE));
        }
        match (self.registry.types.get(type_name), value) {
            (Some(MetaType::InputObject { input_fields, .. }), Value::Object(given)) => {
                self.coerce_object(input_fields, given, path)
            }
            (Some(MetaType::Enum { enum_values, .. }), _) => coerce_enum(enum_values, value, path),
            _ => Err(path.error(format!("must be of type {type_name}"))),
        }
    }

    fn coerce_object(
        &self,
        declared: &IndexMap<String, MetaInputValue>,
        given: &IndexMap<Name, Value>,
        path: InputPath<'_>,
    ) -> Result<Value> {
        if let Some(unknown) = given.keys().find(|name| !declared.contains_key(name.as_str())) {
            let problem = format!("is unknown: the fields are {}", list_names(declared));
            // A key in JSON may be any text, even a secret.
            if !text::is_identifier(unknown) {
                return Err(path.error(problem));
            }
            return Err(path.field(unknown).error(problem));
        }
        let mut fields = IndexMap::new();
        for field in declared.values() {
            let field_path = path.field(&field.name);
            let has_default = field.default_value.is_some();
            let value = match given.get(field.name.as_str()) {
                Some(value) => self.resolve(&field.ty, has_default, value, field_path)?,
                None => None,
            };
            if let Some(value) = value {
                fields.insert(Name::new(&field.name), value);
            } else if field.ty.ends_with('!') && !has_default {
                return Err(field_path.error("is required"));
            }
        }
        Ok(Value::Object(fields))
    }

    fn count_bytes(&self, value: &Value) {
        let text_bytes = match value {
            Value::String(text) => text.len() as u64,
            _ => 0,
        };
        self.checked_bytes
            .update(|bytes| bytes + VALUE_OVERHEAD + text_bytes);
    }
}

fn default_of(definition: &VariableDefinition) -> Option<&ConstValue> {
    definition.default_value.as_ref().map(|default| &default.node)
}

/// `None` if the type is no scalar, or the value does not fit it.
fn coerce_scalar(type_name: &str, value: &Value, in_variable: bool) -> Option<Value> {
    match (type_name, value) {
        ("String" | "ID", Value::String(_)) | ("Boolean", Value::Boolean(_)) => Some(value.clone()),
        ("DateTime", Value::String(text)) if Timestamp::parse(text).is_some() => Some(value.clone()),
        ("Int", Value::Number(number)) => {
            let integer = as_integer(number, in_variable)?;
            let integer = i32::try_from(integer).ok()?;
            Some(Value::Number(integer.into()))
        }
        ("ID", Value::Number(number)) => {
            let integer = as_integer(number, in_variable)?;
            Some(Value::String(integer.to_string()))
        }
        _ => None,
    }
}

/// In JSON, `25.0` and `2.5e1` are the number 25. In a document they are floats.
fn as_integer(number: &Number, in_variable: bool) -> Option<i128> {
    if let Some(integer) = number.as_i128() {
        return Some(integer);
    }
    let float = number.as_f64()?;
    let is_whole = float.fract() == 0.0 && float.abs() < i128::MAX as f64;
    (in_variable && is_whole).then_some(float as i128)
}

fn coerce_enum(
    declared: &IndexMap<String, MetaEnumValue>,
    value: &Value,
    path: InputPath<'_>,
) -> Result<Value> {
    match value {
        Value::Enum(name) if declared.contains_key(name.as_str()) => Ok(value.clone()),
        Value::String(name) if path.in_variable && declared.contains_key(name) => {
            Ok(Value::Enum(Name::new(name)))
        }
        _ => Err(path.error(format!("must be one of {}", list_names(declared)))),
    }
}

fn list_names<T>(declared: &IndexMap<String, T>) -> String {
    let names: Vec<&str> = declared.keys().map(String::as_str).collect();
    names.join(", ")
}

/// Whether a variable of type `variable` may stand where `wanted` is expected.
fn fits(variable: &Type, wanted: &str) -> bool {
    match (MetaTypeName::create(wanted), &variable.base) {
        (MetaTypeName::NonNull(inner), _) => !variable.nullable && fits(variable, inner),
        (MetaTypeName::List(wanted), BaseType::List(item)) => fits(item, wanted),
        (MetaTypeName::Named(wanted), BaseType::Named(name)) => name == wanted,
        _ => false,
    }
}
