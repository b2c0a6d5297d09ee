//! Nodes stored as the decisions that lead to them, so that an open node costs a few bytes.

use std::sync::Arc;

use super::node::{Decision, Node};
use crate::instance::Instance;

/// The way from the root to a node.
#[derive(Clone, Default)]
pub(crate) struct DecisionPath(Option<Arc<(DecisionPath, Decision)>>);

impl DecisionPath {
    pub fn then(&self, decision: Decision) -> Self {
        Self(Some(Arc::new((self.clone(), decision))))
    }

    pub fn last(&self) -> Option<&Decision> {
        self.0.as_deref().map(|(_, decision)| decision)
    }

    /// The node at its end; `None` if the decisions contradict each other.
    pub fn follow(&self, instance: &Instance, root: &Node) -> Option<Node> {
        let links = std::iter::successors(self.0.as_deref(), |(earlier, _)| earlier.0.as_deref());
        let backwards: Vec<&Decision> = links.map(|(_, decision)| decision).collect();
        let mut node = root.clone();
        backwards.into_iter().rev().try_for_each(|decision| node.apply(instance, decision))?;
        Some(node)
    }
}

impl Drop for DecisionPath {
    /// Link by link, as a long path would overflow the stack.
    fn drop(&mut self) {
        while let Some((mut earlier, _)) = self.0.take().and_then(Arc::into_inner) {
            self.0 = earlier.0.take();
        }
    }
}
