//! Checks arguments against their types, and puts the variables' values in their places.
//! No message repeats a value, which the library's own would.

use std::collections::HashMap;
use std::fmt;

use async_graphql::Name;
use async_graphql::indexmap::IndexMap;
use async_graphql::parser::types::{BaseType, OperationDefinition, Type};
use async_graphql::registry::{MetaInputValue, MetaType, MetaTypeName, Registry};
use async_graphql_value::{ConstValue, Value};

use super::{Limits, scan};
use crate::domain::{Timestamp, text};
use crate::graphql::scalar::DATE_TIME_RULE;
use crate::{Error, Result};

/// What a value counts for besides its text, in bytes.
const VALUE_OVERHEAD: u64 = 16;

pub type Variables = HashMap<Name, ConstValue>;

pub fn parse_variables(json: &str, limits: &Limits) -> Result<Variables> {
    scan::check_variables(json, limits)?;
    serde_json::from_str(json).map_err(|_| Error::bad_input("variables", "must be a JSON object"))
}

struct Variable<'a> {
    ty: &'a Type,
    has_default: bool,
    /// `None` if it was omitted and has no default.
    value: Option<Value>,
}

/// Where a value stands, as errors name it: `address.city`, or `first`.
#[derive(Clone, Copy)]
struct InputPath<'a> {
    outer: Option<&'a InputPath<'a>>,
    name: &'a str,
    /// JSON has no enum values, so there a string stands for one.
    in_variable: bool,
}

impl fmt::Display for InputPath<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self
            .outer
            .filter(|outer| outer.outer.is_some() || outer.name != "input")
        {
            Some(outer) => write!(formatter, "{outer}.{}", self.name),
            None => formatter.write_str(self.name),
        }
    }
}

impl InputPath<'_> {
    fn refuse<T>(&self, problem: impl Into<String>) -> Result<T> {
        Err(Error::bad_input(self.to_string(), problem))
    }
}

pub struct Values<'a> {
    registry: &'a Registry,
    variables: HashMap<&'a Name, Variable<'a>>,
    /// The size of all that has been checked since it was last taken.
    pub bytes: u64,
}

impl<'a> Values<'a> {
    pub fn new(
        registry: &'a Registry,
        operation: &'a OperationDefinition,
        mut given: Variables,
    ) -> Result<Self> {
        let mut variables = HashMap::new();
        for definition in operation
            .variable_definitions
            .iter()
            .map(|definition| &definition.node)
        {
            let name = &definition.name.node;
            let ty = &definition.var_type.node;
            let default = definition.default_value.as_ref().map(|default| &default.node);
            let value = given
                .remove(name)
                .or_else(|| default.cloned())
                .map(ConstValue::into_value);
            if !ty.nullable && matches!(value, None | Some(Value::Null)) {
                return Err(Error::bad_input(
                    name.as_str(),
                    format!("this variable of type {ty} is required"),
                ));
            }
            variables.insert(
                name,
                Variable {
                    ty,
                    has_default: default.is_some_and(|default| *default != ConstValue::Null),
                    value,
                },
            );
        }
        Ok(Self {
            registry,
            variables,
            bytes: 0,
        })
    }

    /// `None` if the argument is a variable that was omitted.
    pub fn argument(&mut self, declared: &MetaInputValue, value: &Value) -> Result<Option<Value>> {
        let place = InputPath {
            outer: None,
            name: &declared.name,
            in_variable: false,
        };
        let mut bytes = 0;
        let value = self.resolve(
            &declared.ty,
            declared.default_value.is_some(),
            value,
            place,
            &mut bytes,
        );
        self.bytes += bytes;
        value
    }

    fn resolve(
        &self,
        ty: &str,
        has_default: bool,
        value: &Value,
        place: InputPath<'_>,
        bytes: &mut u64,
    ) -> Result<Option<Value>> {
        let Value::Variable(name) = value else {
            return self.coerce(ty, value, place, bytes).map(Some);
        };
        let variable = self
            .variables
            .get(name)
            .ok_or_else(|| Error::ValidationFailed(format!("`${name}` is not defined")))?;
        let wanted = if has_default || variable.has_default {
            ty.trim_end_matches('!')
        } else {
            ty
        };
        if !fits(variable.ty, wanted) {
            return Err(Error::ValidationFailed(format!(
                "`${name}` is of type {}, but `{place}` takes {ty}",
                variable.ty
            )));
        }
        variable
            .value
            .as_ref()
            .map(|value| {
                self.coerce(
                    ty,
                    value,
                    InputPath {
                        in_variable: true,
                        ..place
                    },
                    bytes,
                )
            })
            .transpose()
    }

    fn coerce(&self, ty: &str, value: &Value, place: InputPath<'_>, bytes: &mut u64) -> Result<Value> {
        match (MetaTypeName::create(ty), value) {
            (MetaTypeName::NonNull(_), Value::Null) => place.refuse("is required, so it cannot be null"),
            (MetaTypeName::NonNull(inner), _) => self.coerce(inner, value, place, bytes),
            (_, Value::Null) => Ok(Value::Null),
            (MetaTypeName::List(item_type), _) => {
                let items = if let Value::List(items) = value {
                    items
                } else {
                    std::slice::from_ref(value)
                };
                let item = |item: &Value| {
                    Ok(self
                        .resolve(item_type, false, item, place, bytes)?
                        .unwrap_or_default())
                };
                items.iter().map(item).collect::<Result<_>>().map(Value::List)
            }
            (MetaTypeName::Named(name), _) => {
                *bytes += VALUE_OVERHEAD
                    + if let Value::String(text) = value {
                        text.len() as u64
                    } else {
                        0
                    };
                self.coerce_named(name, value, place, bytes)
            }
        }
    }

    fn coerce_named(
        &self,
        type_name: &str,
        value: &Value,
        place: InputPath<'_>,
        bytes: &mut u64,
    ) -> Result<Value> {
        match (type_name, value) {
            ("String" | "ID", Value::String(_)) | ("Boolean", Value::Boolean(_)) => return Ok(value.clone()),
            ("Int", Value::Number(number))
                if number
                    .as_i64()
                    .is_some_and(|number| i32::try_from(number).is_ok()) =>
            {
                return Ok(value.clone());
            }
            ("ID", Value::Number(number)) if !number.is_f64() => {
                return Ok(Value::String(number.to_string()));
            }
            ("DateTime", Value::String(text)) if Timestamp::parse(text).is_some() => return Ok(value.clone()),
            ("DateTime", _) => return place.refuse(DATE_TIME_RULE),
            _ => {}
        }
        match (self.registry.types.get(type_name), value) {
            (Some(MetaType::InputObject { input_fields, .. }), Value::Object(given)) => {
                self.coerce_object(input_fields, given, place, bytes)
            }
            (Some(MetaType::Enum { enum_values, .. }), _) => match value {
                Value::Enum(name) if enum_values.contains_key(name.as_str()) => Ok(value.clone()),
                Value::String(name) if place.in_variable && enum_values.contains_key(name) => {
                    Ok(Value::Enum(Name::new(name)))
                }
                _ => place.refuse(format!(
                    "must be one of {}",
                    Vec::from_iter(enum_values.keys().cloned()).join(", ")
                )),
            },
            _ => place.refuse(format!("must be of type {type_name}")),
        }
    }

    fn coerce_object(
        &self,
        declared: &IndexMap<String, MetaInputValue>,
        given: &IndexMap<Name, Value>,
        outer: InputPath<'_>,
        bytes: &mut u64,
    ) -> Result<Value> {
        if let Some(unknown) = given.keys().find(|name| !declared.contains_key(name.as_str())) {
            let place = if text::is_identifier(unknown) {
                InputPath {
                    outer: Some(&outer),
                    name: unknown,
                    ..outer
                }
            } else {
                outer
            };
            return place.refuse(format!(
                "is unknown: the fields are {}",
                Vec::from_iter(declared.keys().cloned()).join(", ")
            ));
        }
        let mut fields = IndexMap::new();
        for field in declared.values() {
            let place = InputPath {
                outer: Some(&outer),
                name: &field.name,
                ..outer
            };
            let has_default = field.default_value.is_some();
            let value = given
                .get(field.name.as_str())
                .map(|value| self.resolve(&field.ty, has_default, value, place, bytes));
            match value.transpose()?.flatten() {
                Some(value) => drop(fields.insert(Name::new(&field.name), value)),
                None if field.ty.ends_with('!') && !has_default => return place.refuse("is required"),
                None => {}
            }
        }
        Ok(Value::Object(fields))
    }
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
