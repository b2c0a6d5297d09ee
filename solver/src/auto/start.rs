//! What the quick methods have found, for all threads to go on from.

use packhorse_model::Options;

use crate::assignment::{Assignment, Subproblem};
use crate::bounds::Selection;
use crate::context::Context;
use crate::params::Method;
use crate::params::auto::{LP_SHARE, THREAD_BYTES, THREAD_BYTES_AN_ITEM, THREADS_SHARE};
use crate::solution::Packing;

pub(super) struct Start {
    /// The greedy packing, if it misses mandatory copies.
    pub partial: Packing,
    pub price_of_size: f64,
    pub selection: Option<Selection>,
    pub assignment: Option<(Assignment, Subproblem)>,
    pub seed: u64,
    pub threads: u64,
    /// For each LP and each table.
    pub bytes: usize,
}

impl Start {
    pub fn new(
        context: &Context<'_>,
        options: &Options,
        partial: Packing,
        price_of_size: f64,
        selection: Option<Selection>,
    ) -> Self {
        let (seed, bytes) = (options.seed.into(), (options.memory_limit_mb as usize) << 20);
        let is_wanted = [Method::EjectionChains, Method::Regroup, Method::LagrangianBranch]
            .into_iter()
            .any(|method| context.uses(method));
        let assignment = is_wanted.then(|| Assignment::of(context)).flatten().map(|assignment| {
            let root = assignment.open(context, seed);
            (assignment, root)
        });
        let bytes_each = THREAD_BYTES + THREAD_BYTES_AN_ITEM * context.instance().items.len();
        let threads = (bytes / THREADS_SHARE / bytes_each).clamp(1, options.threads as usize);
        Self {
            partial,
            price_of_size,
            selection,
            assignment,
            seed,
            threads: threads as u64,
            bytes: bytes / LP_SHARE / threads,
        }
    }

    /// Whether the thread does nothing but the branch and bound of an assignment.
    pub fn only_proves(&self, thread: u64) -> bool {
        self.assignment.is_some() && thread == 1
    }
}
