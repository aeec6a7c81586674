//! Writes objects straight to JSON, for the types that a response holds by the hundred.
//!
//! The library boxes a future for each field and builds a hash map for each object. These wrappers
//! run the same resolvers, one after the other, into one buffer. Nothing is lost by not running them
//! at once, since the first of some siblings loads for all.

use std::borrow::Cow;

use async_graphql::parser::types::{Field, Selection};
use async_graphql::registry::Registry;
use async_graphql::{
    ContainerType, Context, ContextSelectionSet, Name, OutputType, Positioned, ServerError, ServerResult,
    Value,
};
use async_graphql_value::RAW_VALUE_TOKEN;

const MAX_GUESSED_BYTES: usize = 1 << 20;
/// For what follows a large part, such as `pageInfo`, so that the part is not copied again.
const ROOM_TO_CLOSE: usize = 256;

/// An object that can be written straight to JSON.
pub trait JsonObject: ContainerType {
    /// Writes the field's value, if [`direct_fields!`] names it.
    fn write_direct_field(&self, _ctx: &Context<'_>, _json: &mut Vec<u8>) -> Option<serde_json::Result<()>> {
        None
    }
}

impl<T: JsonObject> JsonObject for &T {
    fn write_direct_field(&self, ctx: &Context<'_>, json: &mut Vec<u8>) -> Option<serde_json::Result<()>> {
        T::write_direct_field(self, ctx, json)
    }
}

/// Makes a type a [`JsonObject`], and names its busiest resolvers. Their values are written with no future
/// and no copy. A guarded one cannot be among them, since its result does not serialize. After `else`
/// comes a method that may write any other field.
macro_rules! direct_fields {
    ($type:ty $({ $($field:literal => $resolver:ident),* } $(else $other:ident)?)?) => {
        impl crate::graphql::json_writer::JsonObject for $type {$(
            fn write_direct_field(
                &self,
                ctx: &Context<'_>,
                json: &mut Vec<u8>,
            ) -> Option<serde_json::Result<()>> {
                match ctx.item.node.name.node.as_str() {
                    $($field => Some(serde_json::to_writer(json, &self.$resolver(ctx))),)*
                    _ => None$(.or_else(|| self.$other(ctx, json)))?,
                }
            }
        )?}
    };
}

pub(super) use direct_fields;

/// In the schema, just a `T`.
pub struct Json<T>(pub T);

/// In the schema, just a list of `T`.
pub struct JsonList<T>(pub Vec<T>);

impl<T: JsonObject> OutputType for Json<T> {
    fn type_name() -> Cow<'static, str> {
        T::type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        T::create_type_info(registry)
    }

    async fn resolve(&self, ctx: &ContextSelectionSet<'_>, _: &Positioned<Field>) -> ServerResult<Value> {
        let mut json = Vec::with_capacity(256);
        write_object(&self.0, ctx, &mut json).await?;
        raw(json)
    }
}

impl<T: JsonObject> OutputType for JsonList<T> {
    fn type_name() -> Cow<'static, str> {
        Vec::<T>::type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        Vec::<T>::create_type_info(registry)
    }

    async fn resolve(&self, ctx: &ContextSelectionSet<'_>, _: &Positioned<Field>) -> ServerResult<Value> {
        let mut json = Vec::with_capacity(1024);
        json.push(b'[');
        for (index, item) in self.0.iter().enumerate() {
            json.extend((index > 0).then_some(b','));
            write_object(item, &ctx.with_index(index), &mut json).await?;
            // The first item is a fair guess at the others.
            if index == 0 {
                json.reserve((json.len() * (self.0.len() - 1) * 9 / 8).min(MAX_GUESSED_BYTES));
            }
        }
        json.push(b']');
        raw(json)
    }
}

async fn write_object<T: JsonObject>(
    object: &T,
    ctx: &ContextSelectionSet<'_>,
    json: &mut Vec<u8>,
) -> ServerResult<()> {
    json.push(b'{');
    for (index, selection) in ctx.item.node.items.iter().enumerate() {
        let Selection::Field(field) = &selection.node else {
            return Err(failure("a plan holds a fragment"));
        };
        let ctx = ctx.with_field(field);
        write_key(index, &field.node.response_key().node, json);
        let written = match write_without_future(object, &ctx, json) {
            Some(written) => written,
            None => write_value(&object.resolve_field(&ctx).await?.unwrap_or_default(), json),
        };
        written.map_err(failure)?;
    }
    json.push(b'}');
    Ok(())
}

fn write_without_future<T: JsonObject>(
    object: &T,
    ctx: &Context<'_>,
    json: &mut Vec<u8>,
) -> Option<serde_json::Result<()>> {
    if ctx.item.node.name.node == "__typename" {
        return Some(serde_json::to_writer(json, &T::type_name()));
    }
    object.write_direct_field(ctx, json)
}

/// Writes `object` as the value of the field of `ctx`, if all that is selected of it is direct.
pub fn write_direct_object<T: JsonObject>(
    object: Option<T>,
    ctx: &Context<'_>,
    json: &mut Vec<u8>,
) -> Option<serde_json::Result<()>> {
    let Some(object) = object else {
        return Some(serde_json::to_writer(json, &Value::Null));
    };
    let start = json.len();
    json.push(b'{');
    for (index, selection) in ctx.item.node.selection_set.node.items.iter().enumerate() {
        let mut written = None;
        if let Selection::Field(field) = &selection.node {
            write_key(index, &field.node.response_key().node, json);
            written = write_without_future(&object, &ctx.with_field(field), json);
        }
        if !matches!(written, Some(Ok(()))) {
            json.truncate(start);
            return written;
        }
    }
    json.push(b'}');
    Some(Ok(()))
}

/// A GraphQL name needs no escaping.
fn write_key(index: usize, key: &str, json: &mut Vec<u8>) {
    json.extend_from_slice(if index == 0 { b"\"" } else { b",\"" });
    json.extend_from_slice(key.as_bytes());
    json.extend_from_slice(b"\":");
}

/// The library would parse what is JSON already once more at each level.
pub fn write_value(value: &Value, json: &mut Vec<u8>) -> serde_json::Result<()> {
    let Value::Object(fields) = value else {
        return serde_json::to_writer(json, value);
    };
    if let Some((key, Value::String(written))) = fields.first()
        && key == RAW_VALUE_TOKEN
    {
        json.reserve(written.len() + ROOM_TO_CLOSE);
        json.extend_from_slice(written.as_bytes());
        return Ok(());
    }
    json.push(b'{');
    for (index, (key, value)) in fields.iter().enumerate() {
        write_key(index, key, json);
        write_value(value, json)?;
    }
    json.push(b'}');
    Ok(())
}

/// The form in which the library passes JSON through as it stands.
fn raw(json: Vec<u8>) -> ServerResult<Value> {
    let json = String::from_utf8(json).map_err(failure)?;
    Ok(Value::Object(
        [(Name::new(RAW_VALUE_TOKEN), Value::String(json))].into(),
    ))
}

fn failure(cause: impl ToString) -> ServerError {
    ServerError::new(cause.to_string(), None)
}
