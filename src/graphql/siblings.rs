//! Batched loading without a timer.
//!
//! Rows that were loaded together are siblings. When one of them needs something more, it is loaded
//! for all of them in one statement, and the others find it there.

use std::any::Any;
use std::collections::HashMap;
use std::hash::Hash;
use std::ops::Deref;
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};

use async_graphql::parser::types::Field;
use async_graphql::{Context, Name, Positioned};
use async_graphql_value::Value;
use tokio::sync::OnceCell;

use super::connection::wants_total;
use crate::domain::Page;
use crate::{Error, Result};

type Outcome = OnceCell<Result<Arc<dyn Any + Send + Sync>>>;

/// What one field with one set of arguments has loaded.
struct Load {
    field: Name,
    arguments: Vec<(Positioned<Name>, Positioned<Value>)>,
    with_total: bool,
    outcome: Arc<Outcome>,
}

struct Group<T> {
    rows: Vec<T>,
    loads: Mutex<Vec<Load>>,
    /// The groups that [`Sibling::part`] has made, one for each type of part.
    parts: Mutex<Vec<Arc<dyn Any + Send + Sync>>>,
}

impl<T> Group<T> {
    fn of(rows: Vec<T>) -> Arc<Self> {
        Arc::new(Self {
            rows,
            loads: Mutex::default(),
            parts: Mutex::default(),
        })
    }
}

pub struct Sibling<T> {
    group: Arc<Group<T>>,
    index: usize,
}

impl<T> Clone for Sibling<T> {
    fn clone(&self) -> Self {
        Self {
            group: self.group.clone(),
            index: self.index,
        }
    }
}

impl<T> Deref for Sibling<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.group.rows[self.index]
    }
}

impl<T> Sibling<T> {
    pub fn alone(row: T) -> Self {
        Self {
            group: Group::of(vec![row]),
            index: 0,
        }
    }

    pub fn all(rows: Vec<T>) -> Vec<Self> {
        let group = Group::of(rows);
        (0..group.rows.len())
            .map(|index| Self {
                group: group.clone(),
                index,
            })
            .collect()
    }

    pub fn by_key<Key: Eq + Hash>(rows: Vec<T>, key: fn(&T) -> Key) -> HashMap<Key, Self> {
        Self::all(rows)
            .into_iter()
            .map(|sibling| (key(&sibling), sibling))
            .collect()
    }

    /// The rows of all the pages become siblings.
    pub fn pages<Key: Eq + Hash>(
        pages: impl IntoIterator<Item = (Key, Page<T>)>,
    ) -> HashMap<Key, Page<Self>> {
        let mut rows = Vec::new();
        // Each page gives up its rows, and then takes as many siblings back.
        let mut outlines: Vec<(Key, Page<()>)> = Vec::new();
        for (key, page) in pages {
            outlines.push((key, page.map(|row| rows.push(row))));
        }
        let mut siblings = Self::all(rows).into_iter();
        let mut filled = HashMap::with_capacity(outlines.len());
        for (key, outline) in outlines {
            let page = outline.with_rows(|places| siblings.by_ref().take(places.len()).collect());
            filled.insert(key, page);
        }
        filled
    }

    /// A part of this row, as a sibling of the same part of the others. A row has one part of each type.
    pub fn part<Part: Send + Sync + 'static>(&self, part_of: fn(&T) -> Part) -> Sibling<Part> {
        let mut parts = self.group.parts.lock().unwrap_or_else(PoisonError::into_inner);
        let made = parts.iter().find_map(|group| group.clone().downcast().ok());
        let group = made.unwrap_or_else(|| {
            let group = Group::of(self.group.rows.iter().map(part_of).collect());
            parts.push(group.clone());
            group
        });
        Sibling {
            group,
            index: self.index,
        }
    }

    /// Runs `load` once for all the siblings, for the field that `ctx` is resolving.
    pub async fn load_for_all<'a, Loaded: Send + Sync + 'static, Loading: Future<Output = Result<Loaded>>>(
        &'a self,
        ctx: &Context<'_>,
        load: impl FnOnce(&'a [T]) -> Loading,
    ) -> Result<Arc<Loaded>> {
        let outcome = self.outcome_of(&ctx.item.node);
        let loaded = match outcome.get() {
            Some(loaded) => loaded,
            None => load_once(&outcome, || load(&self.group.rows)).await,
        };
        loaded
            .clone()?
            .downcast()
            .map_err(|_| Error::internal("one field loaded two kinds of thing"))
    }

    /// Like [`Self::load_for_all`], where `load` answers for each sibling in order.
    pub async fn load_each<
        'a,
        Answer: Clone + Send + Sync + 'static,
        Loading: Future<Output = Result<Vec<Result<Answer>>>>,
    >(
        &'a self,
        ctx: &Context<'_>,
        load: impl FnOnce(&'a [T]) -> Loading,
    ) -> Result<Answer> {
        let answers = self.load_for_all(ctx, load).await?;
        answers
            .get(self.index)
            .cloned()
            .unwrap_or_else(|| Err(Error::internal("a sibling got no answer")))
    }

    fn outcome_of(&self, field: &Field) -> Arc<Outcome> {
        let mut loads = self.group.loads.lock().unwrap_or_else(PoisonError::into_inner);
        let with_total = wants_total(field);
        let is_same = |load: &&Load| {
            load.field == field.name.node
                && load.arguments == field.arguments
                && load.with_total == with_total
        };
        if let Some(load) = loads.iter().find(is_same) {
            return load.outcome.clone();
        }
        let outcome = Arc::<Outcome>::default();
        loads.push(Load {
            field: field.name.node.clone(),
            arguments: field.arguments.clone(),
            with_total,
            outcome: outcome.clone(),
        });
        outcome
    }
}

/// Boxed and out of line, so that the siblings carry no room for a load that they never run.
#[inline(never)]
fn load_once<Loaded: Send + Sync + 'static, Loading: Future<Output = Result<Loaded>>>(
    outcome: &Outcome,
    load: impl FnOnce() -> Loading,
) -> Pin<Box<impl Future<Output = &Result<Arc<dyn Any + Send + Sync>>>>> {
    Box::pin(outcome.get_or_init(|| async { load().await.map(|loaded| Arc::new(loaded) as Arc<_>) }))
}

/// The distinct keys of some rows.
pub fn keys_of<T, Key: Ord, Found: IntoIterator<Item = Key>>(rows: &[T], key: fn(&T) -> Found) -> Vec<Key> {
    let mut keys: Vec<Key> = rows.iter().flat_map(key).collect();
    keys.sort();
    keys.dedup();
    keys
}
