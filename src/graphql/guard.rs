//! Field guards.
//!
//! A resolver that returns `Guarded<Action, T>` can get one only from a function here, and its type puts
//! the action's nodes into the schema. The compiler lets each field use just one of them:
//!
//! | The action's nodes | The field is on | Use |
//! | --- | --- | --- |
//! | have nothing to do with companies | anything | [`guard`] |
//! | are held for some companies | a company's record | [`guard_in`] |
//! | are held for some companies | a root type | [`guard_across`] |
//! | are held for some companies | a set of companies | [`guard_among`] |
//!
//! The library's own guards are no use here: when one fails, it nulls the field's parent instead of the field.

use std::borrow::Cow;
use std::marker::PhantomData;
use std::sync::Arc;

use async_graphql::parser::types::{Field, OperationType};
use async_graphql::registry::Registry;
use async_graphql::{Context, ContextSelectionSet, OutputType, Positioned, ServerResult, Value};

use super::{Request, annotate, server_error};
use crate::domain::{CompanyId, is_id};
use crate::permission::{Action, CompanyAction, GlobalAction, Permit, Scope};
use crate::service::context::Call;
use crate::service::context::audit::Activity;
use crate::service::vault::company::Company;
use crate::service::vault::configuration::Configuration;
use crate::service::vault::credential::Credential;
use crate::{Error, Result};

/// A nullable `T` that only callers who may do `A` get to see.
pub struct Guarded<A, T>(Option<T>, PhantomData<A>);

impl<A: Action, T: OutputType> OutputType for Guarded<A, T> {
    fn type_name() -> Cow<'static, str> {
        T::type_name()
    }

    fn qualified_type_name() -> String {
        Option::<T>::qualified_type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        annotate::mark::<A>(&Option::<T>::create_type_info(registry))
    }

    async fn resolve(&self, ctx: &ContextSelectionSet<'_>, field: &Positioned<Field>) -> ServerResult<Value> {
        self.0.resolve(ctx, field).await
    }
}

/// A record that belongs to a company, or is one.
pub trait OfCompany: Sync {
    fn company(&self) -> CompanyId;
    fn id(&self) -> String;
}

impl OfCompany for Company {
    fn company(&self) -> CompanyId {
        self.id
    }

    fn id(&self) -> String {
        self.id.into()
    }
}

impl OfCompany for Configuration {
    fn company(&self) -> CompanyId {
        self.company_id
    }

    fn id(&self) -> String {
        self.id.into()
    }
}

impl OfCompany for Credential {
    fn company(&self) -> CompanyId {
        self.company_id
    }

    fn id(&self) -> String {
        self.id.into()
    }
}

/// A part of `Query`, `Mutation` or `Subscription`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a root type: use `guard_in` on its company's record"
)]
pub trait Root: Default + Sync {}

pub fn call<'a>(ctx: &Context<'a>) -> &'a Call {
    &request(ctx).call
}

fn request<'a>(ctx: &Context<'a>) -> &'a Request {
    ctx.data_unchecked::<Arc<Request>>()
}

/// Runs `resolve` if the caller holds the action's nodes.
pub async fn guard<'a, A, T, Resolved, Resolving>(
    ctx: &Context<'a>,
    resolve: impl FnOnce(&'a Call, Permit<'a, A>) -> Resolving,
) -> Guarded<A, T>
where
    A: GlobalAction,
    Resolving: Future<Output = Result<Resolved>>,
    Resolved: Into<Option<T>>,
{
    let call = call(ctx);
    let outcome = async { resolve(call, call.permit()?).await }.await;
    let outcome = call.once_certain(outcome).await;
    Guarded(settle(ctx, A::NAME, None, outcome), PhantomData)
}

/// For a field of `record`: runs `resolve` if the caller holds the nodes for its company.
pub async fn guard_in<'a, A, T, Resolved, Resolving>(
    ctx: &Context<'a>,
    record: &impl OfCompany,
    resolve: impl FnOnce(&'a Call, Permit<'a, A>) -> Resolving,
) -> Guarded<A, T>
where
    A: CompanyAction,
    Resolving: Future<Output = Result<Resolved>>,
    Resolved: Into<Option<T>>,
{
    let call = call(ctx);
    let outcome = async {
        let permit = call.caller()?.access.permit_in(record.company())?;
        resolve(call, permit).await
    };
    let outcome = outcome.await;
    Guarded(settle(ctx, A::NAME, Some(record), outcome), PhantomData)
}

/// For a root field: runs `resolve` if the caller holds the nodes for any company. The permit then
/// keeps the service to those companies.
pub async fn guard_across<'a, A, T, Resolved, Resolving>(
    ctx: &Context<'a>,
    _root: &impl Root,
    resolve: impl FnOnce(&'a Call, Permit<'a, A>) -> Resolving,
) -> Guarded<A, T>
where
    A: CompanyAction,
    Resolving: Future<Output = Result<Resolved>>,
    Resolved: Into<Option<T>>,
{
    let call = call(ctx);
    let outcome = async {
        // The compiler cannot tell whether `_root` really is the field's parent.
        if ctx.path_node.is_some_and(|field| field.parent.is_some()) {
            return Err(Error::internal("`guard_across` is used below the root"));
        }
        resolve(call, call.permit()?).await
    };
    let outcome = call.once_certain(outcome.await).await;
    Guarded(settle(ctx, A::NAME, None, outcome), PhantomData)
}

/// For a field that picks from a set of companies, and so belongs to none: as [`guard_across`].
pub async fn guard_among<'a, A, T, Resolved, Resolving>(
    ctx: &Context<'a>,
    _companies: &Scope,
    resolve: impl FnOnce(&'a Call, Permit<'a, A>) -> Resolving,
) -> Guarded<A, T>
where
    A: CompanyAction,
    Resolving: Future<Output = Result<Resolved>>,
    Resolved: Into<Option<T>>,
{
    let call = call(ctx);
    let outcome = async { resolve(call, call.permit()?).await }.await;
    Guarded(settle(ctx, A::NAME, None, outcome), PhantomData)
}

/// For the few fields that need no node. `activity` is what the audit log calls a refusal of it.
pub async fn unguarded<'a, T, Resolving: Future<Output = Result<T>>>(
    ctx: &Context<'a>,
    activity: Activity,
    resolve: impl FnOnce(&'a Call) -> Resolving,
) -> Option<T> {
    let outcome = resolve(call(ctx)).await;
    settle(ctx, activity.name(), None, outcome)
}

/// For a field that cannot be `null`, and so cannot fail alone.
pub fn field_error(ctx: &Context<'_>, error: &Error) -> async_graphql::Error {
    let error = server_error(error, &request(ctx).id, None);
    async_graphql::Error {
        extensions: error.extensions,
        ..async_graphql::Error::new(error.message)
    }
}

/// An error costs this field alone.
fn settle<T>(
    ctx: &Context<'_>,
    action: &str,
    record: Option<&dyn OfCompany>,
    outcome: Result<impl Into<Option<T>>>,
) -> Option<T> {
    match outcome {
        Ok(value) => value.into(),
        Err(error) => {
            report(ctx, action, record, &error);
            None
        }
    }
}

fn report(ctx: &Context<'_>, action: &str, record: Option<&dyn OfCompany>, error: &Error) {
    let request = request(ctx);
    let is_mutation = ctx.query_env.operation.node.ty == OperationType::Mutation;
    let mut target = id_argument(ctx, &["id", "userId"]);
    if is_mutation {
        target = target.or_else(|| request.call.take_missed_target());
        target = target.or_else(|| id_argument(ctx, &["ids", "companyId"]));
    }
    // A record outside the caller's scope looks absent to them, but the attempt to change it is a refusal.
    let missed_its_target = is_mutation && matches!(error, Error::NotFound(_)) && target.is_some();
    if error.is_refusal() || missed_its_target {
        let target = record.map(OfCompany::id).or(target);
        request
            .call
            .note_refusal(action, error, record.map(OfCompany::company), target);
    }
    let error = server_error(error, &request.id, Some(ctx.item.pos));
    ctx.add_error(ctx.set_error_path(error));
}

/// The first of these arguments that names exactly one record.
fn id_argument(ctx: &Context<'_>, names: &[&str]) -> Option<String> {
    use async_graphql_value::Value::{List, String as Text};
    let mut arguments = names.iter().filter_map(|name| ctx.item.node.get_argument(name));
    arguments.find_map(|argument| {
        let value = match &argument.node {
            List(items) if items.len() == 1 => &items[0],
            value => value,
        };
        match value {
            Text(id) if is_id(id) => Some(id.clone()),
            _ => None,
        }
    })
}
