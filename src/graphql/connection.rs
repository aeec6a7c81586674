//! Relay connections.

use std::borrow::Cow;

use async_graphql::parser::types::{Field, Selection};
use async_graphql::{Context, Object, SimpleObject, TypeName};

use super::json_writer::{Json, JsonList, JsonObject};
use crate::Result;
use crate::domain::{Order, Page, PageRequest, Paged};

/// A type that is listed in pages.
pub trait PageNode: JsonObject {
    type Row: Paged;

    fn row(&self) -> &Self::Row;
}

pub struct Connection<Node>(pub Page<Node>);

impl<Node: PageNode> Connection<Node> {
    pub fn request(ctx: &Context<'_>, first: i32, after: Option<String>) -> Result<PageRequest> {
        Self::request_in(Node::Row::ORDER, ctx, first, after)
    }

    pub fn request_in(
        order: Order,
        ctx: &Context<'_>,
        first: i32,
        after: Option<String>,
    ) -> Result<PageRequest> {
        PageRequest::parse::<Node::Row>(first, after.as_deref(), order, wants_total(&ctx.item.node))
    }
}

/// A plan holds no fragments, so the field's own selections are all there is to look at.
fn selected(field: &Field) -> impl Iterator<Item = &Field> {
    let selections = field.selection_set.node.items.iter();
    selections.filter_map(|selection| match &selection.node {
        Selection::Field(field) => Some(&field.node),
        _ => None,
    })
}

fn selected_as<'a>(field: &'a Field, name: &'a str) -> impl Iterator<Item = &'a Field> {
    selected(field).filter(move |field| field.name.node == name)
}

pub fn selects(field: &Field, name: &str) -> bool {
    selected_as(field, name).next().is_some()
}

pub fn wants_total(field: &Field) -> bool {
    selects(field, "totalCount")
}

/// The names of what a list's field selects of its records, through `nodes` or `edges`.
pub fn selected_of_records(field: &Field) -> impl Iterator<Item = &str> {
    let through_edges = selected_as(field, "edges").flat_map(|edges| selected_as(edges, "node"));
    let records = selected_as(field, "nodes").chain(through_edges);
    records.flat_map(selected).map(|field| field.name.node.as_str())
}

impl<Node: PageNode> TypeName for Connection<Node> {
    fn type_name() -> Cow<'static, str> {
        format!("{}Connection", Node::type_name()).into()
    }
}

/// One page of a list.
#[Object(name_type)]
impl<Node: PageNode> Connection<Node> {
    /// The records of this page.
    fn nodes(&self) -> JsonList<&Node> {
        JsonList(self.0.rows.iter().collect())
    }

    /// The records of this page, each with its cursor.
    fn edges(&self) -> JsonList<Edge<'_, Node>> {
        let order = self.0.order;
        JsonList(self.0.rows.iter().map(|node| Edge { node, order }).collect())
    }

    /// Where this page lies in the list.
    fn page_info(&self) -> PageInfo {
        let cursor = |node: &Node| node.row().encoded_cursor(self.0.order);
        PageInfo {
            has_next_page: self.0.has_next,
            has_previous_page: self.0.has_previous,
            start_cursor: self.0.rows.first().map(cursor),
            end_cursor: self.0.rows.last().map(cursor),
        }
    }

    /// How many records the caller can list in all. They are counted only if this is selected.
    fn total_count(&self) -> Option<i64> {
        self.0.total
    }
}

pub struct Edge<'a, Node> {
    node: &'a Node,
    order: Order,
}

impl<'a, Node> Edge<'a, Node> {
    pub fn new(node: &'a Node, order: Order) -> Self {
        Self { node, order }
    }
}

impl<Node: PageNode> TypeName for Edge<'_, Node> {
    fn type_name() -> Cow<'static, str> {
        format!("{}Edge", Node::type_name()).into()
    }
}

impl<Node: PageNode> JsonObject for Edge<'_, Node> {}

/// A record and its place in a list.
#[Object(name_type)]
impl<Node: PageNode> Edge<'_, Node> {
    /// The record.
    fn node(&self) -> Json<&Node> {
        Json(self.node)
    }

    /// Pass it as `after` to get what follows this record.
    fn cursor(&self) -> String {
        self.node.row().encoded_cursor(self.order)
    }
}

/// Where a page lies in its list.
#[derive(SimpleObject)]
struct PageInfo {
    /// Whether more records follow.
    has_next_page: bool,
    /// Whether this page was asked for with `after`.
    has_previous_page: bool,
    /// The cursor of the first record, if there is one.
    start_cursor: Option<String>,
    /// The cursor of the last record, if there is one.
    end_cursor: Option<String>,
}
