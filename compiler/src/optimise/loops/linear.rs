//! Integers as sums of multiples, by which two subscripts can be seen to differ by a constant.

use std::collections::BTreeMap;

use super::NodeId;

/// The arithmetic wraps, so a form is right in as many low bits as its integer has.
#[derive(Clone, Default)]
pub struct Linear {
    /// A term that cancels stays, with a factor of 0, since its node is still needed to work the sum out.
    pub terms: BTreeMap<NodeId, i64>,
    pub constant: i64,
}

impl Linear {
    pub fn constant(constant: i64) -> Self {
        Self { terms: BTreeMap::new(), constant }
    }

    pub fn term(node: NodeId) -> Self {
        Self { terms: BTreeMap::from([(node, 1)]), constant: 0 }
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn times(&self, factor: i64) -> Self {
        Self::default().plus(self, factor)
    }

    pub fn plus(mut self, other: &Self, factor: i64) -> Self {
        for (&node, &multiple) in &other.terms {
            let sum = self.terms.entry(node).or_default();
            *sum = sum.wrapping_add(multiple.wrapping_mul(factor));
        }
        self.constant = self.constant.wrapping_add(other.constant.wrapping_mul(factor));
        self
    }
}
