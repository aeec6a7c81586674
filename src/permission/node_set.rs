//! Sets of catalog nodes, with a bit for each. They make a guard's cost independent of the number of grants.

use std::array;
use std::ops::{BitAnd, BitOr};
use std::sync::LazyLock;

use super::catalog::PATTERNS;
use super::{Node, Pattern};

const BITS_PER_WORD: usize = u64::BITS as usize;
/// It grows with the catalog.
const WORDS: usize = Node::ALL.len().div_ceil(BITS_PER_WORD);

static COMPANY_BOUND: LazyLock<NodeSet> = LazyLock::new(|| {
    Node::ALL
        .iter()
        .copied()
        .filter(|node| node.is_company_bound())
        .collect()
});

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeSet([u64; WORDS]);

impl NodeSet {
    pub const fn of(nodes: &[Node]) -> Self {
        let mut words = [0; WORDS];
        let mut index = 0;
        while index < nodes.len() {
            let position = nodes[index] as usize;
            words[position / BITS_PER_WORD] |= 1 << (position % BITS_PER_WORD);
            index += 1;
        }
        Self(words)
    }

    /// The catalog nodes that `pattern` grants.
    pub fn granted_by(pattern: &Pattern) -> Self {
        Self::matching(|node| pattern.includes(node))
    }

    pub(super) fn company_bound() -> Self {
        *COMPANY_BOUND
    }

    pub(super) fn matching(test: impl Fn(&Pattern) -> bool) -> Self {
        let matches = PATTERNS.iter().filter(|(_, pattern)| test(pattern));
        matches.map(|(node, _)| *node).collect()
    }

    pub fn contains(self, node: Node) -> bool {
        self.includes(Self::of(&[node]))
    }

    pub fn includes(self, other: Self) -> bool {
        self & other == other
    }

    pub fn without(self, other: Self) -> Self {
        Self(array::from_fn(|word| self.0[word] & !other.0[word]))
    }

    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    pub fn iter(self) -> impl Iterator<Item = Node> {
        Node::ALL.iter().copied().filter(move |node| self.contains(*node))
    }
}

impl Default for NodeSet {
    fn default() -> Self {
        Self([0; WORDS])
    }
}

impl FromIterator<Node> for NodeSet {
    fn from_iter<Nodes: IntoIterator<Item = Node>>(nodes: Nodes) -> Self {
        nodes
            .into_iter()
            .fold(Self::default(), |set, node| set | Self::of(&[node]))
    }
}

impl BitOr for NodeSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl BitAnd for NodeSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_node_has_a_bit_of_its_own() {
        let all = NodeSet::of(Node::ALL);
        for node in Node::ALL {
            let alone = NodeSet::of(&[*node]);
            assert_eq!(Vec::from_iter(alone.iter()), [*node]);
            assert_eq!(all.without(alone).iter().count(), Node::ALL.len() - 1);
        }
    }
}
