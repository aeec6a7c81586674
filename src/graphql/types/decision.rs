//! Who holds which node, and why.

use async_graphql::{Context, Enum, ID, Object, SimpleObject};

use super::user::User;
use crate::domain::{CompanyId, UserId};
use crate::graphql::connection::Connection;
use crate::graphql::guard::{Guarded, call, guard, unguarded};
use crate::graphql::input::optional_id;
use crate::graphql::scalar::DateTime;
use crate::permission::action::ExplainUsers;
use crate::permission::{Access, GrantSource, Issuer, Pattern, Question};
use crate::service::access::explain;
use crate::service::context::audit::Activity;
use crate::service::vault::restriction;

/// Whether a node is held, and what grants it.
#[derive(SimpleObject)]
struct PermissionDecision {
    /// The node that was asked about.
    node: String,
    /// Whether it is held.
    granted: bool,
    /// Every grant that gives it. Empty if it is not held.
    grants: Vec<PermissionGrant>,
}

/// A pattern that grants a node.
#[derive(SimpleObject)]
struct PermissionGrant {
    /// The kind of thing that holds the pattern.
    issuer: PermissionIssuer,
    /// The id of that role, user or API key.
    source_id: ID,
    /// The role's moniker, or the user's or key's name.
    source_name: String,
    /// The pattern.
    pattern: String,
    /// When the grant ends, if it comes from a role for a time.
    until: Option<DateTime>,
}

/// Where grants come from.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "Issuer")]
enum PermissionIssuer {
    /// A role of the user.
    Roles,
    /// The user's direct grants.
    User,
    /// The API key in use, which holds only what its owner holds too.
    ApiKey,
}

fn decide(access: &Access, questions: &[Question], company: Option<CompanyId>) -> Vec<PermissionDecision> {
    let grant = |(source, pattern): (&GrantSource, &Pattern)| PermissionGrant {
        issuer: source.issuer.into(),
        source_id: ID::from(&source.id),
        source_name: source.name.clone(),
        pattern: pattern.to_string(),
        until: source.until.map(DateTime),
    };
    let decision = |question: &Question| {
        let grants = Vec::from_iter(access.decide(question, company).grants.into_iter().map(grant));
        PermissionDecision {
            node: question.node().to_string(),
            granted: !grants.is_empty(),
            grants,
        }
    };
    questions.iter().map(decision).collect()
}

/// `myPermissions` on a record of `company`.
pub fn nodes_held_for(ctx: &Context<'_>, company: CompanyId) -> Vec<&'static str> {
    let caller = call(ctx).caller();
    caller.map_or_else(|_| Vec::new(), |caller| caller.access.node_names(Some(company)))
}

#[derive(Default)]
pub struct DecisionQuery;

#[Object]
impl DecisionQuery {
    /// The catalog nodes that the caller holds, without those of restrictions. For any signed-in caller.
    async fn my_permissions(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The company to answer for. Without it, any one company counts.")]
        company_id: Option<ID>,
    ) -> Option<Vec<&'static str>> {
        unguarded(ctx, Activity::CheckPermissions, |call| async move {
            let access = &call.caller()?.access;
            let company = optional_id("companyId", company_id, CompanyId::parse)?;
            Ok(access.node_names(company))
        })
        .await
    }

    /// Whether the caller holds some nodes, and why. For any signed-in caller.
    async fn check_permissions(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Any nodes, a frontend's own too, such as `ui.navigation.reports.view`.")]
        nodes: Vec<String>,
        #[graphql(desc = "The company to answer for. Without it, any one company counts.")]
        company_id: Option<ID>,
    ) -> Option<Vec<PermissionDecision>> {
        unguarded(ctx, Activity::CheckPermissions, |call| async move {
            let access = &call.caller()?.access;
            let questions = Question::parse_all(&nodes)?;
            let company = optional_id("companyId", company_id, CompanyId::parse)?;
            Ok(decide(access, &questions, company))
        })
        .await
    }

    /// Why a user can do something, or cannot. `null` if there is no such user.
    async fn check_user_permissions(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The user. A disabled one holds nothing.")] user_id: ID,
        #[graphql(desc = "The nodes to ask about.")] nodes: Vec<String>,
        #[graphql(desc = "The company to answer for. Without it, any one company counts.")]
        company_id: Option<ID>,
        #[graphql(desc = "Also answers for every node of the catalog, after `nodes`.")] with_catalog: Option<
            bool,
        >,
    ) -> Guarded<ExplainUsers, Vec<PermissionDecision>> {
        guard(ctx, |call, permit| async move {
            let mut questions = Question::parse_all(&nodes)?;
            if with_catalog == Some(true) {
                let words = restriction::words_in_use(call, call.permit()?).await?;
                questions.extend(Question::whole_catalog(&words));
            }
            let company = optional_id("companyId", company_id, CompanyId::parse)?;
            let access = explain::access_of(call, permit, UserId::parse("userId", &user_id)?).await?;
            Ok(access.map(|access| decide(&access, &questions, company)))
        })
        .await
    }

    /// The active users who hold some nodes, by name: for example, who can read a company's secrets.
    async fn users_with_permissions(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The nodes that they must all hold.")] nodes: Vec<String>,
        #[graphql(desc = "The company to answer for. Without it, any one company counts.")]
        company_id: Option<ID>,
        #[graphql(default = 25)] first: i32,
        after: Option<String>,
    ) -> Guarded<ExplainUsers, Connection<User>> {
        guard(ctx, |call, permit| async move {
            let questions = Question::parse_all(&nodes)?;
            let company = optional_id("companyId", company_id, CompanyId::parse)?;
            let request = Connection::<User>::request(ctx, first, after)?;
            let page = explain::users_holding(call, permit, &questions, company, &request).await?;
            Ok(Connection::from(page))
        })
        .await
    }
}
