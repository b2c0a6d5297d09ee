//! The whole numbers that the pooled LP branches on.

use crate::instance::{Instance, Money, Range};

/// Their ranges in a node.
#[derive(Clone)]
pub(super) struct Totals {
    /// The bins used of each type, and of all together.
    pub bins: Vec<Range>,
    pub all_bins: Range,
    /// The copies left out.
    pub left: Range,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Total {
    Bins(usize),
    AllBins,
    Left,
}

impl Totals {
    /// Of the plans that cost less than `cutoff`.
    pub fn root(instance: &Instance, cutoff: Money) -> Self {
        let up_to = |most| Range { least: 0, most };
        let affordable = |cost| (cutoff - 1).checked_div(cost).unwrap_or(Money::MAX).clamp(0, u64::MAX.into()) as u64;
        let root = Self {
            bins: instance.bins.iter().map(|bin| up_to(bin.stock.min(affordable(bin.cost)))).collect(),
            all_bins: Range::ANY,
            left: up_to(instance.items.iter().filter(|item| !item.is_mandatory()).map(|item| item.count).sum()),
        };
        Self { all_bins: root.sum_of_bins(), ..root }
    }

    /// `None` if no numbers are within all the ranges.
    pub fn with(&self, total: Total, range: Range) -> Option<Self> {
        let mut child = self.clone();
        match total {
            Total::Bins(bin) => &mut child.bins[bin],
            Total::AllBins => &mut child.all_bins,
            Total::Left => &mut child.left,
        }
        .narrow(range)?;
        child.sum_of_bins().narrow(child.all_bins).map(|()| child)
    }

    fn sum_of_bins(&self) -> Range {
        let sum = |end: fn(&Range) -> u64| self.bins.iter().map(end).fold(0, u64::saturating_add);
        Range { least: sum(|range| range.least), most: sum(|range| range.most) }
    }
}
