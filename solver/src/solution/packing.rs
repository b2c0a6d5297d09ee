//! Plans in the solver's own terms.

use super::pattern::Pattern;
use crate::instance::{Instance, Money};

/// A pattern, and how many bins have it.
#[derive(Debug, Clone)]
pub(crate) struct Batch {
    pub pattern: Pattern,
    pub times: u64,
}

impl Batch {
    /// Each item, with its copies in all these bins.
    pub fn copies(&self) -> impl Iterator<Item = (usize, u64)> {
        self.pattern.items().iter().map(|&(item, copies)| (item, copies * self.times))
    }
}

/// Bins that are each valid and together within the counts and the stock. Mandatory copies may
/// still be missing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Packing {
    pub batches: Vec<Batch>,
}

impl Packing {
    /// One bin for each of the patterns that is not empty.
    pub fn of_single_bins(patterns: impl IntoIterator<Item = Pattern>) -> Self {
        let used = patterns.into_iter().filter(|pattern| !pattern.is_empty());
        Self { batches: used.map(|pattern| Batch { pattern, times: 1 }).collect() }
    }

    /// Whether some bin does not fit, as a scheme may want.
    pub fn overfills(&self, instance: &Instance) -> bool {
        self.batches
            .iter()
            .any(|Batch { pattern, .. }| pattern.load(instance) > instance.bins[pattern.bin()].limits.capacity)
    }

    /// The copies of each item that are not placed.
    pub fn left(&self, instance: &Instance) -> Vec<u64> {
        let mut left = instance.counts();
        for batch in &self.batches {
            batch.pattern.subtract_from(&mut left, batch.times);
        }
        left
    }

    /// The bins of each type that are not used.
    pub fn unused(&self, instance: &Instance) -> Vec<u64> {
        let mut unused = instance.stocks();
        self.batches.iter().for_each(|batch| unused[batch.pattern.bin()] -= batch.times);
        unused
    }

    /// `None` if a mandatory copy is missing.
    pub fn cost(&self, instance: &Instance) -> Option<Money> {
        let left = instance.items.iter().zip(self.left(instance)).filter(|&(_, left)| left > 0);
        let penalties: Option<Money> = left.map(|(item, left)| Some(item.penalty? * Money::from(left))).sum();
        Some(penalties? + self.cost_of_bins(instance))
    }

    /// With their placement costs, and without any penalty. In a balance, the largest load.
    pub fn cost_of_bins(&self, instance: &Instance) -> Money {
        if instance.is_balance() {
            return self.batches.iter().map(|batch| batch.pattern.load(instance)).max().unwrap_or(0) as Money;
        }
        self.batches.iter().map(|batch| batch.pattern.cost(instance) * Money::from(batch.times)).sum()
    }
}
