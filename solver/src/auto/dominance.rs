//! Bins that some best plan has, by the dominance of Martello and Toth, "Lower bounds and reduction
//! procedures for the bin packing problem".
//!
//! A copy gets the partners that any other company of it could swap places with. The less room a better
//! plan can afford to waste, the fewer other companies there are.

use std::collections::BTreeSet;

use crate::columns::Node;
use crate::instance::{Instance, Money, Size};
use crate::packing::{Pattern, merged};
use crate::stop::Stop;
use crate::subset_sums::SubsetSums;

/// Fixes bins in `node`, which holds no other decisions, keeping a best packing below `cutoff` if there
/// is any. Returns whether some of them rest on the cutoff.
pub(super) fn fix(instance: &Instance, node: &mut Node, cutoff: Money, stop: &Stop) -> bool {
    if !instance.is_plain_bin_packing()
        || instance.has_placements
        || instance.kinds[instance.kinds.len() - 1].terms.size == 0
    {
        return false;
    }
    let open = (0..instance.kinds.len()).filter(|&kind| node.demand[kind] > 0).collect();
    let mut fixer = Fixer { instance, node, open, budget: 300_000_000, stop };
    fixer.pass(Fixer::single_partner);
    let mut used_cutoff = false;
    while let Some(waste) = fixer.affordable_waste(cutoff)
        && fixer.pass(|fixer, kind| fixer.two_partners(kind, waste))
    {
        used_cutoff = true;
        fixer.pass(Fixer::single_partner);
    }
    used_cutoff
}

struct Fixer<'a> {
    instance: &'a Instance,
    node: &'a mut Node,
    open: BTreeSet<usize>,
    /// For subset sums: about 0.2 s.
    budget: usize,
    stop: &'a Stop,
}

impl Fixer<'_> {
    fn size(&self, kind: usize) -> Size {
        self.instance.kinds[kind].terms.size
    }

    /// The copies of `other` that could join one of `kind`.
    fn others(&self, kind: usize, other: usize) -> u64 {
        self.node.demand[other] - u64::from(other == kind)
    }

    /// The open kinds of at most `size`, largest first.
    fn within(&self, size: Size) -> impl DoubleEndedIterator<Item = usize> {
        self.open.range(self.instance.kinds.partition_point(|kind| kind.terms.size > size)..).copied()
    }

    /// Fixes each kind with the `partners` found for it, and says whether there were any.
    fn pass(&mut self, partners: impl Fn(&mut Self, usize) -> Option<Vec<usize>>) -> bool {
        let before = self.node.fixed.batches.len();
        for kind in 0..self.instance.kinds.len() {
            while self.node.demand[kind] > 0 {
                let Some(partners) = partners(self, kind) else { break };
                let items = merged(partners.into_iter().chain([kind]).map(|kind| (kind, 1)).collect());
                let pattern = Pattern { items, ..Pattern::empty(0) };
                self.node.pack_what_fits(self.instance, &pattern, pattern.times_within(&self.node.demand));
                for &(used_up, _) in pattern.items.iter().filter(|&&(kind, _)| self.node.demand[kind] == 0) {
                    self.open.remove(&used_up);
                }
            }
        }
        self.node.fixed.batches.len() > before
    }

    /// The largest copy that fits beside one of `kind`, if no other company could be larger.
    fn single_partner(&mut self, kind: usize) -> Option<Vec<usize>> {
        let room = self.instance.largest_capacity() - self.size(kind);
        let Some(partner) = self.within(room).find(|&other| self.others(kind, other) > 0) else {
            return Some(Vec::new());
        };
        let copies = |other: usize| std::iter::repeat_n(self.size(other), self.others(kind, other).min(2) as usize);
        let smallest: Vec<Size> = self.within(room).rev().flat_map(copies).take(2).collect();
        let two_fit = smallest.len() == 2 && smallest[0].saturating_add(smallest[1]) <= room;
        (!two_fit || self.size(partner) == room).then(|| vec![partner])
    }

    /// The room left empty by a packing below `cutoff`, if that is under a tenth of a bin.
    fn affordable_waste(&self, cutoff: Money) -> Option<Size> {
        let bins = Size::try_from((cutoff - 1 - self.node.fixed_cost).checked_div(self.instance.bins[0].cost)?).ok()?;
        let mut sizes = self.open.iter().map(|&kind| self.size(kind).checked_mul(self.node.demand[kind].into()));
        let capacity = self.instance.largest_capacity();
        let waste = sizes.try_fold(bins.checked_mul(capacity)?, |room, size| room.checked_sub(size?))?;
        (waste <= capacity / 10).then_some(waste)
    }

    /// Two copies that fill a bin with one of `kind`, if every company that leaves at most `waste` holds
    /// one of their sizes. The rest of that company can then swap places with the other.
    fn two_partners(&mut self, kind: usize, waste: Size) -> Option<Vec<usize>> {
        let room = self.instance.largest_capacity() - self.size(kind);
        (self.size(kind) >= room / 2 && !self.stop.is_due()).then_some(())?;
        self.budget = self.budget.checked_sub(20 * self.open.len())?;
        let completes = |first: usize| {
            let second = self.within(room - self.size(first)).next()?;
            let is_there = self.others(kind, first) > 0 && self.others(kind, second) > u64::from(first == second);
            (is_there && self.size(first) + self.size(second) == room).then_some([first, second])
        };
        let pair = self.within(room).take_while(|&first| 2 * self.size(first) >= room).find_map(completes)?;

        let mut budget = self.budget.checked_sub(usize::try_from(room / 64).ok()?)?;
        let mut sums = SubsetSums::new(room)?;
        let has_no_rival = waste < room
            && self.within(room).rev().filter(|other| !pair.contains(other)).all(|other| {
                sums.add(self.size(other), self.others(kind, other), &mut budget).is_some()
                    && !sums.has_any(room - waste, room)
            });
        self.budget = budget;
        has_no_rival.then(|| pair.to_vec())
    }
}
