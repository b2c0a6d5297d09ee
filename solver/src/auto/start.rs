//! What the quick methods have found, for all threads to go on from.

use crate::assignment::{Assignment, Subproblem};
use crate::bounds::Selection;
use crate::context::Context;
use crate::params::auto::{LP_SHARE, THREAD_BYTES, THREAD_BYTES_AN_ITEM, THREADS_SHARE};
use crate::single_bin::SeveralLimits;
use crate::solution::Packing;

pub(super) struct Start {
    /// The greedy packing, if it misses mandatory copies.
    pub partial: Packing,
    pub price_of_size: f64,
    pub selection: Option<Selection>,
    pub assignment: Option<(Assignment, Subproblem)>,
    pub several_limits: Option<SeveralLimits>,
    pub seed: u64,
    pub threads: u64,
    /// For each LP and each table.
    pub bytes: usize,
}

impl Start {
    /// Whether the thread does nothing but the branch and bound of an assignment.
    pub fn only_proves(&self, thread: u64) -> bool {
        self.assignment.is_some() && thread == 1
    }
}

/// The threads that the memory allows, and the bytes for each of their LPs and tables.
pub(super) fn threads_and_bytes_each(context: &Context<'_>, most_threads: u32, bytes: usize) -> (u64, usize) {
    let bytes_besides = THREAD_BYTES + THREAD_BYTES_AN_ITEM * context.instance().items.len();
    let threads = (bytes / THREADS_SHARE / bytes_besides).clamp(1, most_threads as usize);
    (threads as u64, bytes / LP_SHARE / threads)
}
