//! The catalog of permission nodes.

use async_graphql::{Context, Object, SimpleObject};

use crate::Result;
use crate::graphql::annotate::fields_guarded_by;
use crate::graphql::guard::{Guarded, guard};
use crate::permission::action::ReadRole;
use crate::permission::{
    CATEGORIES, Category, GrantSet, Node, Pattern, Permit, Question, grant_problem, restriction,
};
use crate::service::context::Call;
use crate::service::vault::restriction::words_in_use;

struct PermissionCategory {
    category: &'static Category,
    /// The words in use, if this is their category.
    restrictions: Vec<String>,
}

impl PermissionCategory {
    async fn load(call: &Call, permit: Permit<'_, ReadRole>, category: &'static Category) -> Result<Self> {
        let mut restrictions = Vec::new();
        if category.key == restriction::RESOURCE {
            restrictions = words_in_use(call, permit).await?;
        }
        Ok(Self {
            category,
            restrictions,
        })
    }
}

/// A group of permission nodes.
#[Object]
impl PermissionCategory {
    /// Names it in `permissionCategory`.
    fn key(&self) -> &str {
        self.category.key
    }

    /// What to call it on screen.
    fn name(&self) -> &str {
        self.category.name
    }

    /// What its nodes are about.
    fn description(&self) -> &str {
        self.category.description
    }

    /// Its nodes. A node can be in more than one category.
    fn nodes(&self) -> Vec<PermissionNode> {
        nodes_of(self.category.nodes(), &self.restrictions)
    }
}

enum PermissionNode {
    Fixed(Node),
    Restriction(String),
}

fn nodes_of(fixed: impl Iterator<Item = Node>, restrictions: &[String]) -> Vec<PermissionNode> {
    let restricted = restrictions.iter().cloned().map(PermissionNode::Restriction);
    fixed.map(PermissionNode::Fixed).chain(restricted).collect()
}

/// One thing that a caller can be allowed to do.
#[Object]
impl PermissionNode {
    /// Its name, such as `company.fetch`.
    fn node(&self) -> String {
        match self {
            Self::Fixed(node) => node.name().to_owned(),
            Self::Restriction(word) => restriction::node_of(word),
        }
    }

    /// What it lets the caller do.
    fn description(&self) -> String {
        match self {
            Self::Fixed(node) => node.description().to_owned(),
            Self::Restriction(word) => format!("Use one's other nodes on what is restricted to `{word}`."),
        }
    }

    /// The nodes without which it opens nothing.
    fn dependencies(&self) -> Vec<&str> {
        match self {
            Self::Fixed(node) => node.dependencies().iter().map(|node| node.name()).collect(),
            Self::Restriction(_) => Vec::new(),
        }
    }

    /// The fields that it guards, such as `Company.address`. A restriction guards records, and so has none.
    fn used_in(&self, ctx: &Context<'_>) -> Vec<String> {
        match self {
            Self::Fixed(node) => fields_guarded_by(&ctx.schema_env.registry, *node),
            Self::Restriction(_) => Vec::new(),
        }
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
        guard(ctx, |call, permit| async move {
            let mut categories = Vec::new();
            for category in &CATEGORIES {
                categories.push(PermissionCategory::load(call, permit, category).await?);
            }
            Ok(categories)
        })
        .await
    }

    /// Every permission node, once.
    async fn permission_nodes(&self, ctx: &Context<'_>) -> Guarded<ReadRole, Vec<PermissionNode>> {
        guard(ctx, |call, permit| async move {
            let restrictions = words_in_use(call, permit).await?;
            Ok(nodes_of(Node::ALL.iter().copied(), &restrictions))
        })
        .await
    }

    /// One category of the catalog, or `null`.
    async fn permission_category(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The category's key, such as `credential`.")] key: String,
    ) -> Guarded<ReadRole, PermissionCategory> {
        guard(ctx, |call, permit| async move {
            match CATEGORIES.iter().find(|category| category.key == key) {
                Some(category) => Ok(Some(PermissionCategory::load(call, permit, category).await?)),
                None => Ok(None),
            }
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
        guard(ctx, |call, permit| async move {
            let parsed = Pattern::parse(&pattern).ok();
            let questions = nodes.as_deref().map(Question::parse_all).transpose()?;
            let matches = match (&parsed, questions) {
                (None, _) => Vec::new(),
                (Some(parsed), None) => {
                    let restrictions = words_in_use(call, permit).await?;
                    GrantSet::compile(vec![parsed.clone()]).node_names(&restrictions)
                }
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
