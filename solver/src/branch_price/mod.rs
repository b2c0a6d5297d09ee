//! Branch, cut and price: the root LP, and then dives and the tree in turn.

mod branching;
mod diving;
mod node_solver;
mod root;
mod tree;

pub(crate) use root::Root;
