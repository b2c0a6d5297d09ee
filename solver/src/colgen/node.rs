//! A part of the problem: what is left to decide after some decisions.

use packhorse_model::Class;

use super::class_counts::ClassCounts;
use super::ryan_foster::RyanFoster;
use crate::bounds::Residual;
use crate::instance::{BinType, Instance, ItemType, Money, Range, less, saturating_total};
use crate::solution::{Batch, Packing, Pattern};

/// A restriction on what is still open in a node.
#[derive(Debug, Clone)]
pub(crate) enum Decision {
    /// These bins are used.
    Pack(Batch),
    /// At most so many more bins have exactly this pattern.
    Cap(Batch),
    /// How many more copies of an item are left out.
    Leave { item: usize, copies: Range },
    /// How many more bins of a type are used.
    Use { bin: usize, bins: Range },
    /// How many more copies of an item go into bins of a type.
    Quota { item: usize, bin: usize, copies: Range },
    /// How many more copies are placed in all.
    Place { copies: Range },
    /// How many more bins hold a class.
    Hold { class: Class, bins: Range },
    /// Whether the last copy of `anchor` is placed, in a bin with one `part`.
    Pair { anchor: usize, part: usize, together: bool },
}

#[derive(Debug, Clone)]
pub(crate) struct Node {
    /// Copies of each item still to be placed or left out.
    pub demand: Vec<u64>,
    /// For each type, the bins still to be used.
    pub usage: Vec<Range>,
    /// For each item, the bin types in which its copies are restricted.
    pub quotas: Vec<Vec<(usize, Range)>>,
    pub caps: Vec<Batch>,
    pub pairs: RyanFoster,
    pub classes: ClassCounts,
    /// Of all items together; `u64::MAX` without a limit.
    pub most_placed: u64,
    pub most_left: u64,
    pub fixed: Packing,
    /// Of the fixed bins and the copies already left out.
    pub fixed_cost: Money,
    may_leave: Vec<u64>,
}

impl Node {
    pub fn root(instance: &Instance) -> Self {
        Self {
            demand: instance.counts(),
            usage: instance.bins.iter().map(|bin| Range { least: 0, most: bin.stock }).collect(),
            quotas: vec![Vec::new(); instance.items.len()],
            caps: Vec::new(),
            pairs: RyanFoster::default(),
            classes: ClassCounts::default(),
            most_placed: u64::MAX,
            most_left: u64::MAX,
            fixed: Packing::default(),
            fixed_cost: 0,
            may_leave: instance.items.iter().map(|item| if item.is_mandatory() { 0 } else { item.count }).collect(),
        }
    }

    /// Whether nothing has been decided, apart from what side rows say.
    pub(super) fn is_undecided(&self, instance: &Instance) -> bool {
        let whole_stock = |(usage, bin): (&Range, &BinType)| *usage == Range { least: 0, most: bin.stock };
        let is_untouched = |(index, item): (usize, &ItemType)| {
            self.demand[index] == item.count
                && self.quotas[index].is_empty()
                && (item.is_mandatory() || self.may_leave[index] == item.count)
        };
        (self.caps.is_empty() && self.pairs.is_empty())
            && (0..self.demand.len()).all(|item| self.classes.room_for(item) > 0)
            && self.usage.iter().zip(&instance.bins).all(whole_stock)
            && instance.items.iter().enumerate().all(is_untouched)
    }

    /// The same bins and demand, with none of the decisions that could keep a rounded plan from being completed.
    pub fn loosened(&self) -> Self {
        Self { pairs: RyanFoster::default(), classes: ClassCounts::default(), most_placed: u64::MAX, ..self.clone() }
    }

    /// What the surrogate knapsack needs to know.
    pub fn residual(&self) -> Residual {
        let copies = |(item, &most): (usize, &u64)| Range { least: most - self.spare(item), most };
        let copies = self.demand.iter().enumerate().map(copies).collect();
        Residual { copies, bins: self.usage.clone(), fixed_cost: self.fixed_cost }
    }

    pub fn is_complete(&self) -> bool {
        self.demand.iter().all(|&demand| demand == 0)
    }

    /// What the decisions alone cost, exactly: the fixed cost, and the least bins and quotas.
    pub fn committed_cost(&self, instance: &Instance) -> Money {
        let bins = instance.bins.iter().zip(&self.usage).map(|(bin, usage)| (bin.cost, usage.least));
        let quotas = instance.items.iter().zip(&self.quotas).flat_map(|(item, quotas)| {
            quotas.iter().map(|&(bin, quota)| (item.terms_in(bin).map_or(0, |terms| terms.cost), quota.least))
        });
        self.fixed_cost.saturating_add(saturating_total(bins.chain(quotas)))
    }

    pub fn quota(&self, item: usize, bin: usize) -> Range {
        self.quotas[item].iter().find(|quota| quota.0 == bin).map_or(Range::ANY, |quota| quota.1)
    }

    /// The copies of `item` that are not paired with an anchor.
    pub fn loose(&self, item: usize) -> u64 {
        self.demand[item] - self.pairs.paired_copies(item)
    }

    /// The copies that no quota claims.
    fn unclaimed(&self, item: usize) -> Option<u64> {
        self.demand[item].checked_sub(self.quotas[item].iter().map(|quota| quota.1.least).sum())
    }

    /// The most copies of `item` that can still be left out.
    pub fn spare(&self, item: usize) -> u64 {
        self.may_leave[item].min(self.unclaimed(item).unwrap_or(0)).min(self.loose(item))
    }

    /// The most copies of `item` that can still go into bins of type `bin`.
    pub fn allowance(&self, item: usize, bin: usize) -> u64 {
        if self.classes.room_for(item) == 0 {
            return 0;
        }
        if self.quotas[item].is_empty() {
            return self.demand[item];
        }
        let quota = self.quota(item, bin);
        quota.most.min(quota.least + self.unclaimed(item).unwrap_or(0))
    }

    /// Whether a [`Decision::Pair`] may name these two. A knapsack takes them as one candidate, which has
    /// one list of classes.
    pub fn can_pair(&self, instance: &Instance, anchor: usize, part: usize) -> bool {
        let [first, second] = [anchor, part].map(|item| &instance.items[item]);
        (self.demand[anchor] == 1 && anchor != part && self.loose(anchor) > 0 && self.loose(part) > 0)
            && (first.placements.is_empty() && second.placements.is_empty())
            && first.terms.classes == second.terms.classes
    }

    pub fn cap(&self, pattern: &Pattern) -> Option<u64> {
        self.cap_on(pattern.bin(), pattern.items())
    }

    pub(super) fn cap_on(&self, bin: usize, items: &[(usize, u64)]) -> Option<u64> {
        self.caps.iter().find(|cap| (cap.pattern.bin(), cap.pattern.items()) == (bin, items)).map(|cap| cap.times)
    }

    /// Whether one bin with this pattern stays within the allowances and the pairs.
    pub fn allows(&self, pattern: &Pattern) -> bool {
        self.allows_items(pattern.bin(), pattern.items())
    }

    pub(super) fn allows_items(&self, bin: usize, items: &[(usize, u64)]) -> bool {
        self.usage[bin].most > 0
            && items.iter().all(|&(item, copies)| copies <= self.allowance(item, bin))
            && self.room_within_pairs(items) > 0
    }

    fn room_within_pairs(&self, items: &[(usize, u64)]) -> u64 {
        if !self.pairs.touches(items) {
            return u64::MAX;
        }
        let parts = self.pairs.parts(items).unwrap_or_default();
        parts.into_iter().map(|(part, copies)| self.loose(part) / copies).min().unwrap_or(0)
    }

    pub fn trim(&self, pattern: &Pattern) -> Pattern {
        pattern.trimmed(|item| self.allowance(item, pattern.bin()))
    }

    /// The most bins with this pattern that can still be used.
    pub fn room_for(&self, pattern: &Pattern) -> u64 {
        let by_items = pattern.items().iter().map(|&(item, copies)| self.allowance(item, pattern.bin()) / copies).min();
        let by_classes = pattern.items().iter().map(|&(item, _)| self.classes.room_for(item));
        let by_pieces = self.most_placed / pattern.pieces().max(1);
        let others = [self.room_within_pairs(pattern.items()), self.usage[pattern.bin()].most, by_pieces];
        by_classes.chain(others).chain(self.cap(pattern)).fold(by_items.unwrap_or(0), u64::min)
    }

    /// `None` if the decision leaves no packing; the node is then of no further use.
    pub fn apply(&mut self, instance: &Instance, decision: &Decision) -> Option<()> {
        match *decision {
            Decision::Pack(ref batch) => self.pack(instance, batch),
            Decision::Cap(ref batch) => {
                match self.caps.iter_mut().find(|cap| cap.pattern == batch.pattern) {
                    Some(cap) => cap.times = cap.times.min(batch.times),
                    None => self.caps.push(batch.clone()),
                }
                Some(())
            }
            Decision::Leave { item, copies } => {
                self.may_leave[item] = self.spare(item).min(copies.most).checked_sub(copies.least)?;
                self.demand[item] -= copies.least;
                self.most_left = less(self.most_left, copies.least)?;
                self.fixed_cost += instance.items[item].penalty.unwrap_or(0) * Money::from(copies.least);
                Some(())
            }
            Decision::Use { bin, bins } => self.usage[bin].narrow(bins),
            Decision::Quota { item, bin, copies } => {
                let mut quota = self.quota(item, bin);
                quota.narrow(copies)?;
                self.quotas[item].retain(|quota| quota.0 != bin);
                self.quotas[item].push((bin, quota));
                self.unclaimed(item).map(|_| ())
            }
            Decision::Place { copies } => {
                self.most_placed = self.most_placed.min(copies.most);
                if copies.least > 0 {
                    self.most_left = self.most_left.min(self.demand.iter().sum::<u64>().checked_sub(copies.least)?);
                }
                Some(())
            }
            Decision::Hold { class, bins } => self.classes.narrow(class, bins),
            Decision::Pair { anchor, part, together: true } => {
                self.may_leave[anchor] = 0;
                self.pairs.join(anchor, part)
            }
            Decision::Pair { anchor, part, together: false } => {
                self.pairs.separate(anchor, part);
                Some(())
            }
        }
    }

    fn pack(&mut self, instance: &Instance, batch: &Batch) -> Option<()> {
        let Batch { pattern, times } = batch;
        if *times > self.room_for(pattern) {
            return None;
        }
        pattern.subtract_from(&mut self.demand, *times);
        self.pairs.release(pattern.items());
        self.classes.pack(pattern, *times)?;
        self.most_placed = less(self.most_placed, pattern.pieces() * times)?;
        self.usage[pattern.bin()].spend(*times)?;
        for &(item, copies) in pattern.items() {
            if let Some((_, quota)) = self.quotas[item].iter_mut().find(|quota| quota.0 == pattern.bin()) {
                quota.spend(copies * times)?;
            }
        }
        if let Some(cap) = self.caps.iter_mut().find(|cap| cap.pattern == *pattern) {
            cap.times -= times;
        }
        self.fixed_cost += pattern.cost(instance) * Money::from(*times);
        self.fixed.batches.push(batch.clone());
        Some(())
    }

    /// Packs up to `times` bins with as much of `pattern` as the node allows, and says what it packed.
    pub fn pack_what_fits(&mut self, instance: &Instance, pattern: &Pattern, mut times: u64) -> Vec<Batch> {
        let mut packed = Vec::new();
        loop {
            let pattern = self.trim(pattern);
            let batch = Batch { times: self.room_for(&pattern).min(times), pattern };
            if batch.times == 0 || self.pack(instance, &batch).is_none() {
                return packed;
            }
            times -= batch.times;
            packed.push(batch);
        }
    }
}
