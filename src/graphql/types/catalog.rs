//! The catalog of permission nodes.

use async_graphql::{Context, Object, SimpleObject};

use crate::graphql::annotate::fields_guarded_by;
use crate::graphql::guard::{Guarded, guard};
use crate::permission::action::ReadRole;
use crate::permission::{CATEGORIES, Category, Node, NodeSet, Pattern, Question, grant_problem};

struct PermissionCategory(&'static Category);

/// A group of permission nodes.
#[Object]
impl PermissionCategory {
    /// Names it in `permissionCategory`.
    fn key(&self) -> &str {
        self.0.key
    }

    /// What to call it on screen.
    fn name(&self) -> &str {
        self.0.name
    }

    /// What its nodes are about.
    fn description(&self) -> &str {
        self.0.description
    }

    /// Its nodes. A node can be in more than one category.
    fn nodes(&self) -> Vec<PermissionNode> {
        self.0.nodes().map(PermissionNode).collect()
    }
}

struct PermissionNode(Node);

/// One thing that a caller can be allowed to do.
#[Object]
impl PermissionNode {
    /// Its name, such as `company.fetch`.
    fn node(&self) -> &str {
        self.0.name()
    }

    /// What it lets the caller do.
    fn description(&self) -> &str {
        self.0.description()
    }

    /// The nodes without which it opens nothing.
    fn dependencies(&self) -> Vec<&str> {
        self.0.dependencies().iter().map(|node| node.name()).collect()
    }

    /// The fields that it guards, such as `Company.address`.
    fn used_in(&self, ctx: &Context<'_>) -> Vec<String> {
        fields_guarded_by(&ctx.schema_env.registry, self.0)
    }
}

/// What a pattern would grant.
#[derive(SimpleObject)]
struct PatternPreview {
    /// Its canonical form, or `null` if it is malformed.
    pattern: Option<String>,
    /// Why it would be refused as a grant, if it would be.
    problem: Option<String>,
    /// The nodes that it matches. Filled for every well-formed pattern, even one with a problem.
    matches: Vec<String>,
}

#[derive(Default)]
pub struct CatalogQuery;

#[Object]
impl CatalogQuery {
    /// Every permission node, by category.
    async fn permission_catalog(&self, ctx: &Context<'_>) -> Guarded<ReadRole, Vec<PermissionCategory>> {
        guard(ctx, |_, _| async {
            Ok(Vec::from_iter(CATEGORIES.iter().map(PermissionCategory)))
        })
        .await
    }

    /// Every permission node, once.
    async fn permission_nodes(&self, ctx: &Context<'_>) -> Guarded<ReadRole, Vec<PermissionNode>> {
        guard(ctx, |_, _| async {
            Ok(Vec::from_iter(Node::ALL.iter().copied().map(PermissionNode)))
        })
        .await
    }

    /// One category of the catalog, or `null`.
    async fn permission_category(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The category's key, such as `credential`.")] key: String,
    ) -> Guarded<ReadRole, PermissionCategory> {
        guard(ctx, |_, _| async {
            Ok(CATEGORIES
                .iter()
                .find(|category| category.key == key)
                .map(PermissionCategory))
        })
        .await
    }

    /// What a pattern would grant, and whether it could be saved.
    async fn preview_permission(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The pattern, such as `credential.[fetch,update]`.")] pattern: String,
        #[graphql(desc = "The nodes to try it on, instead of the catalog's.")] nodes: Option<Vec<String>>,
    ) -> Guarded<ReadRole, PatternPreview> {
        guard(ctx, |_, _| async {
            let parsed = Pattern::parse(&pattern).ok();
            let questions = nodes.as_deref().map(Question::parse_all).transpose()?;
            let matches = match (&parsed, questions) {
                (None, _) => Vec::new(),
                (Some(parsed), None) => NodeSet::granted_by(parsed)
                    .iter()
                    .map(|node| node.name().to_owned())
                    .collect(),
                (Some(parsed), Some(questions)) => questions
                    .iter()
                    .map(Question::node)
                    .filter(|node| parsed.includes(node))
                    .map(Pattern::to_string)
                    .collect(),
            };
            Ok(PatternPreview {
                pattern: parsed.as_ref().map(Pattern::to_string),
                problem: grant_problem(&pattern),
                matches,
            })
        })
        .await
    }
}
