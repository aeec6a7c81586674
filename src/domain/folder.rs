//! Folders. One is only a path that credentials carry, with `/` between its levels.

use super::search::sort_key;
use super::text;
use crate::{Error, Result};

const SEPARATOR: char = '/';

/// A folder that a caller names, which stands for those below it too.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FolderPath(String);

impl FolderPath {
    /// `None` for a blank one.
    pub fn parse(field: &str, path: Option<&str>) -> Result<Option<Self>> {
        let path = text::line(field, path)?;
        Ok(path.map(|path| Self(path.trim_end_matches(SEPARATOR).to_owned())))
    }

    pub fn required(field: &str, path: &str) -> Result<Self> {
        let path = Self::parse(field, Some(path))?.filter(|path| !path.0.is_empty());
        path.ok_or_else(|| Error::bad_input(field, "must name a folder"))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// What the path of each folder below it starts with.
    pub fn prefix(&self) -> String {
        format!("{}{SEPARATOR}", self.0)
    }

    /// What `path`, which is this folder or one below it, becomes when this folder is renamed to `to`.
    pub fn renamed(&self, path: &str, to: &Self) -> Option<String> {
        let below = path.strip_prefix(&self.0)?;
        Some(format!("{}{below}", to.0))
    }
}

/// Orders paths as a tree: each folder is followed by those below it.
pub fn tree_order(path: &str) -> Vec<(String, String)> {
    let levels = path.split(SEPARATOR);
    levels.map(|level| (sort_key(level), level.to_owned())).collect()
}
