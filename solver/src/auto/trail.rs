//! Nodes stored as the decisions that lead to them, so that an open node costs a few bytes.

use crate::columns::{Decision, Node};
use crate::instance::Instance;

/// The way from the root to a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Trail(Option<usize>);

impl Trail {
    pub const ROOT: Self = Self(None);
}

#[derive(Default)]
pub(super) struct Trails {
    links: Vec<(Trail, Decision)>,
}

impl Trails {
    pub fn extend(&mut self, trail: Trail, decision: Decision) -> Trail {
        self.links.push((trail, decision));
        Trail(Some(self.links.len() - 1))
    }

    /// The node at the end of `trail`; `None` if the decisions contradict each other.
    pub fn follow(&self, instance: &Instance, root: &Node, trail: Trail) -> Option<Node> {
        let backwards: Vec<usize> = std::iter::successors(trail.0, |&link| self.links[link].0.0).collect();
        let mut node = root.clone();
        backwards.iter().rev().try_for_each(|&link| node.apply(instance, &self.links[link].1))?;
        Some(node)
    }
}
