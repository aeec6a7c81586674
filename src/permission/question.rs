//! A node that someone asks about, with `checkPermissions` and the like.

use super::{Node, Pattern, restriction};
use crate::{Error, Result};

const MAX_QUESTIONS: usize = 500;

/// Words only, or one of the catalog's own patterns.
#[derive(Clone, Debug)]
pub struct Question(Pattern);

impl Question {
    pub fn parse_all(texts: &[String]) -> Result<Vec<Self>> {
        if texts.len() > MAX_QUESTIONS {
            return Err(Error::bad_input(
                "nodes",
                format!("has more than {MAX_QUESTIONS} nodes"),
            ));
        }
        let mut questions = Vec::with_capacity(texts.len());
        for (text, number) in texts.iter().zip(1..) {
            let Some(question) = Self::parse(text) else {
                let problem = format!(
                    "entry {number} is not a node, which is words joined by dots, such as `company.fetch`"
                );
                return Err(Error::bad_input("nodes", problem));
            };
            questions.push(question);
        }
        Ok(questions)
    }

    /// `restrictions` are the words in use.
    pub fn whole_catalog(restrictions: &[String]) -> Vec<Self> {
        let fixed = Node::ALL.iter().map(|node| node.name().to_owned());
        let restricted = restrictions.iter().map(|word| restriction::node_of(word));
        fixed
            .chain(restricted)
            .filter_map(|node| Self::parse(&node))
            .collect()
    }

    fn parse(text: &str) -> Option<Self> {
        let asked = Pattern::parse(text).ok()?;
        let is_in_catalog = Node::ALL.iter().any(|node| node.name() == asked.as_str());
        (asked.is_node() || is_in_catalog).then_some(Self(asked))
    }

    pub fn node(&self) -> &Pattern {
        &self.0
    }
}
