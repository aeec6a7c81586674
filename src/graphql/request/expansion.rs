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
    /// Fields and fragments, at all levels.
    selections: u64,
    /// Fields inside each other.
    depth: u64,
    /// Fields and fragments inside each other.
    nesting: u64,
}

struct Measurer<'a> {
    document: &'a ExecutableDocument,
    limits: &'a Limits,
    /// `None` while a fragment is being measured.
    fragments: HashMap<&'a Name, Option<Size>>,
}

pub fn check_size(document: &ExecutableDocument, limits: &Limits) -> Result<()> {
    let mut definitions = Vec::new();
    for (_, operation) in document.operations.iter() {
        definitions.push(&operation.node.selection_set.node);
    }
    for fragment in document.fragments.values() {
        definitions.push(&fragment.node.selection_set.node);
    }

    let mut measurer = Measurer {
        document,
        limits,
        fragments: HashMap::new(),
    };
    let max_total = limits.max_fields.saturating_mul(LARGEST_DEFINITIONS);
    let mut total = 0;
    for set in definitions {
        total += measurer.set(set, 0)?.selections;
        let what = "the number of fields in all operations and fragments together";
        check(total, max_total, what, "max-fields")?;
    }
    Ok(())
}

impl<'a> Measurer<'a> {
    fn set(&mut self, set: &'a SelectionSet, outer_nesting: u64) -> Result<Size> {
        check_nesting(outer_nesting)?;
        let mut size = Size::default();
        for selection in &set.items {
            let item = self.selection(&selection.node, outer_nesting)?;
            size.selections += item.selections;
            size.depth = size.depth.max(item.depth);
            size.nesting = size.nesting.max(item.nesting);

            let what = "the number of fields, with fragments expanded,";
            check(size.selections, self.limits.max_fields, what, "max-fields")?;
            self.limits.check_depth(size.depth)?;
            check_nesting(size.nesting)?;
        }
        Ok(size)
    }

    /// The size of one field or fragment, with all that is inside it.
    fn selection(&mut self, selection: &'a Selection, outer_nesting: u64) -> Result<Size> {
        let nesting = outer_nesting + 1;
        let mut size = match selection {
            Selection::Field(field) => self.set(&field.node.selection_set.node, nesting)?,
            Selection::InlineFragment(inline) => self.set(&inline.node.selection_set.node, nesting)?,
            Selection::FragmentSpread(spread) => self.fragment(&spread.node.fragment_name.node, nesting)?,
        };
        size.selections += 1;
        size.nesting += 1;
        if matches!(selection, Selection::Field(_)) {
            size.depth += 1;
        }
        Ok(size)
    }

    fn fragment(&mut self, name: &'a Name, outer_nesting: u64) -> Result<Size> {
        match self.fragments.get(name) {
            Some(Some(size)) => return Ok(*size),
            Some(None) => {
                return Err(Error::ValidationFailed(format!(
                    "fragment `{name}` spreads itself"
                )));
            }
            None => {}
        }
        let Some(fragment) = self.document.fragments.get(name) else {
            return Err(Error::ValidationFailed(format!(
                "fragment `{name}` is not defined"
            )));
        };
        self.fragments.insert(name, None);
        let size = self.set(&fragment.node.selection_set.node, outer_nesting)?;
        self.fragments.insert(name, Some(size));
        Ok(size)
    }
}

fn check_nesting(nesting: u64) -> Result<()> {
    let what = "the nesting of fields and fragments together";
    check(nesting, MAX_NESTING, what, "fragment-nesting")
}
