//! Bins that some best plan has, by the dominance of Martello and Toth, "Lower bounds and reduction
//! procedures for the bin packing problem".
//!
//! A copy gets the partners that any other set of partners could swap places with. The less room a better
//! plan can afford to waste, the fewer other sets there are.

use std::collections::BTreeSet;

use crate::context::Stop;
use crate::feasibility::SizesOnly;
use crate::instance::{Instance, Money, Size};
use crate::knapsack::SubsetSums;
use crate::params::presolve::{DOMINANCE_BUDGET, MOST_WASTE_SHARE};
use crate::solution::{Batch, Packing, Pattern};

/// Bins that can be fixed.
#[derive(Default)]
pub(crate) struct Fixing {
    pub batches: Vec<Batch>,
    /// Whether some of them hold only for packings below the cutoff.
    pub rests_on_cutoff: bool,
}

/// Further bins beside the `fixed` ones, keeping a best packing below `cutoff` if there is any. The instance
/// must be plain bin packing.
pub(crate) fn fix(sizes: SizesOnly<'_>, fixed: &Packing, cutoff: Money, stop: &Stop) -> Fixing {
    let instance = sizes.instance();
    if instance.items.last().is_none_or(|smallest| smallest.terms.size == 0) {
        return Fixing::default();
    }
    let (demand, fixed_cost) = (fixed.left(instance), fixed.cost_of_bins(instance));
    let open = (0..demand.len()).filter(|&item| demand[item] > 0).collect();
    let (capacity, fixing) = (sizes.capacity(0), Fixing::default());
    let mut fixer = Fixer { instance, capacity, demand, fixed_cost, fixing, open, budget: DOMINANCE_BUDGET, stop };
    fixer.pass(Fixer::single_partner);
    while let Some(waste) = fixer.affordable_waste(cutoff)
        && fixer.pass(|fixer, item| fixer.two_partners(item, waste))
    {
        fixer.fixing.rests_on_cutoff = true;
        fixer.pass(Fixer::single_partner);
    }
    fixer.fixing
}

struct Fixer<'a> {
    instance: &'a Instance,
    capacity: Size,
    demand: Vec<u64>,
    fixed_cost: Money,
    fixing: Fixing,
    /// The items in demand.
    open: BTreeSet<usize>,
    /// For subset sums.
    budget: usize,
    stop: &'a Stop,
}

impl Fixer<'_> {
    fn size(&self, item: usize) -> Size {
        self.instance.items[item].terms.size
    }

    /// The copies of `other` that could join one of `item`.
    fn others(&self, item: usize, other: usize) -> u64 {
        self.demand[other] - u64::from(other == item)
    }

    /// The open items of at most `size`, largest first.
    fn within(&self, size: Size) -> impl DoubleEndedIterator<Item = usize> {
        self.open.range(self.instance.items.partition_point(|item| item.terms.size > size)..).copied()
    }

    /// Fixes each item with the `partners` found for it, and says whether there were any.
    fn pass(&mut self, partners: impl Fn(&mut Self, usize) -> Option<Vec<usize>>) -> bool {
        let before = self.fixing.batches.len();
        for item in 0..self.instance.items.len() {
            while self.demand[item] > 0 {
                let Some(partners) = partners(self, item) else { break };
                let items = partners.into_iter().chain([item]).map(|item| (item, 1)).collect();
                let pattern = Pattern::checked(self.instance, 0, items, Vec::new()).expect("sizes alone decide");
                let times = pattern.times_within(&self.demand);
                pattern.subtract_from(&mut self.demand, times);
                for &(used_up, _) in pattern.items().iter().filter(|&&(item, _)| self.demand[item] == 0) {
                    self.open.remove(&used_up);
                }
                self.fixed_cost += pattern.cost(self.instance) * Money::from(times);
                self.fixing.batches.push(Batch { pattern, times });
            }
        }
        self.fixing.batches.len() > before
    }

    /// The largest copy that fits beside one of `item`, if no other set of partners could be larger.
    fn single_partner(&mut self, item: usize) -> Option<Vec<usize>> {
        let room = self.capacity - self.size(item);
        let Some(partner) = self.within(room).find(|&other| self.others(item, other) > 0) else {
            return Some(Vec::new());
        };
        let copies = |other: usize| std::iter::repeat_n(self.size(other), self.others(item, other).min(2) as usize);
        let smallest: Vec<Size> = self.within(room).rev().flat_map(copies).take(2).collect();
        let two_fit = smallest.len() == 2 && smallest[0].saturating_add(smallest[1]) <= room;
        (!two_fit || self.size(partner) == room).then(|| vec![partner])
    }

    /// The room left empty by a packing below `cutoff`, if that is under a tenth of a bin.
    fn affordable_waste(&self, cutoff: Money) -> Option<Size> {
        let bins = Size::try_from((cutoff - 1 - self.fixed_cost).checked_div(self.instance.bins[0].cost)?).ok()?;
        let mut sizes = self.open.iter().map(|&item| self.size(item).checked_mul(self.demand[item].into()));
        let waste = sizes.try_fold(bins.checked_mul(self.capacity)?, |room, size| room.checked_sub(size?))?;
        (waste <= self.capacity / MOST_WASTE_SHARE).then_some(waste)
    }

    /// Two copies that fill a bin with one of `item`, if every set of partners that leaves at most `waste` holds
    /// one of their sizes. The rest of that set can then swap places with the other.
    fn two_partners(&mut self, item: usize, waste: Size) -> Option<Vec<usize>> {
        let room = self.capacity - self.size(item);
        (self.size(item) >= room / 2 && !self.stop.is_due()).then_some(())?;
        self.budget = self.budget.checked_sub(20 * self.open.len())?;
        let completes = |first: usize| {
            let second = self.within(room - self.size(first)).next()?;
            let is_there = self.others(item, first) > 0 && self.others(item, second) > u64::from(first == second);
            (is_there && self.size(first) + self.size(second) == room).then_some([first, second])
        };
        let pair = self.within(room).take_while(|&first| 2 * self.size(first) >= room).find_map(completes)?;

        let mut budget = self.budget.checked_sub(usize::try_from(room / 64).ok()?)?;
        let mut sums = SubsetSums::new(room)?;
        let has_no_rival = waste < room
            && self.within(room).rev().filter(|other| !pair.contains(other)).all(|other| {
                sums.add(self.size(other), self.others(item, other), &mut budget).is_some()
                    && !sums.has_any(room - waste, room)
            });
        self.budget = budget;
        has_no_rival.then(|| pair.to_vec())
    }
}
