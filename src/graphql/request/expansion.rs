//! Measures a document as it would be with its fragments expanded, without expanding them.
//! The library expands first and limits later, which takes exponential time.

use std::collections::HashMap;

use async_graphql::Name;
use async_graphql::parser::types::{ExecutableDocument, Selection, SelectionSet};

use super::Limits;
use super::limits::check;
use crate::{Error, Result};

/// Fields and fragments inside each other, which is what bounds every recursion over a document.
const MAX_NESTING: u64 = 100;
/// A document may hold this many operations and fragments of the greatest size.
const LARGEST_DEFINITIONS: u64 = 10;

#[derive(Clone, Copy, Default)]
struct Size {
    selections: u64,
    depth: u64,
    nesting: u64,
}

struct Measurer<'a> {
    document: &'a ExecutableDocument,
    limits: &'a Limits,
    /// `None` while a fragment is being measured.
    fragments: HashMap<&'a Name, Option<Size>>,
}

pub fn check_size(document: &ExecutableDocument, limits: &Limits) -> Result<()> {
    let mut measurer = Measurer {
        document,
        limits,
        fragments: HashMap::new(),
    };
    let operations = document
        .operations
        .iter()
        .map(|(_, operation)| &operation.node.selection_set.node);
    let mut total = 0;
    for selections in operations.chain(
        document
            .fragments
            .values()
            .map(|fragment| &fragment.node.selection_set.node),
    ) {
        total += measurer.selections(selections, 0)?.selections;
        let max = limits.max_fields.saturating_mul(LARGEST_DEFINITIONS);
        check(
            total,
            max,
            "the number of fields in all operations and fragments together",
            "max-fields",
        )?;
    }
    Ok(())
}

impl<'a> Measurer<'a> {
    fn selections(&mut self, set: &'a SelectionSet, outer_nesting: u64) -> Result<Size> {
        check_nesting(outer_nesting)?;
        let mut size = Size::default();
        for selection in &set.items {
            let (inner, levels) = match &selection.node {
                Selection::Field(field) => (
                    self.selections(&field.node.selection_set.node, outer_nesting + 1)?,
                    1,
                ),
                Selection::InlineFragment(inline) => (
                    self.selections(&inline.node.selection_set.node, outer_nesting + 1)?,
                    0,
                ),
                Selection::FragmentSpread(spread) => (
                    self.fragment(&spread.node.fragment_name.node, outer_nesting + 1)?,
                    0,
                ),
            };
            size.selections += inner.selections + 1;
            size.depth = size.depth.max(inner.depth + levels);
            size.nesting = size.nesting.max(inner.nesting + 1);
            check(
                size.selections,
                self.limits.max_fields,
                "the number of fields, with fragments expanded,",
                "max-fields",
            )?;
            self.limits.check_depth(size.depth)?;
            check_nesting(size.nesting)?;
        }
        Ok(size)
    }

    fn fragment(&mut self, name: &'a Name, outer_nesting: u64) -> Result<Size> {
        if let Some(known) = self.fragments.get(name) {
            return known.ok_or_else(|| Error::ValidationFailed(format!("fragment `{name}` spreads itself")));
        }
        let fragment = self.document.fragments.get(name);
        let fragment =
            fragment.ok_or_else(|| Error::ValidationFailed(format!("fragment `{name}` is not defined")))?;
        self.fragments.insert(name, None);
        let size = self.selections(&fragment.node.selection_set.node, outer_nesting)?;
        self.fragments.insert(name, Some(size));
        Ok(size)
    }
}

fn check_nesting(nesting: u64) -> Result<()> {
    check(
        nesting,
        MAX_NESTING,
        "the nesting of fields and fragments together",
        "fragment-nesting",
    )
}
