//! A part of the problem: what is left to decide after some decisions.

use packhorse_model::Class;

use super::classes::Classes;
use super::side::Side;
use super::ties::Ties;
use crate::instance::{BinType, Instance, Kind, Money, saturating_total};
use crate::packing::{Batch, Packing, Pattern};

/// From `least` to `most`, both included.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Range {
    pub least: u64,
    pub most: u64,
}

impl Range {
    pub const ANY: Self = Self { least: 0, most: u64::MAX };

    pub(super) fn narrow(&mut self, other: Self) -> Option<()> {
        *self = Self { least: self.least.max(other.least), most: self.most.min(other.most) };
        (self.least <= self.most).then_some(())
    }

    pub(super) fn spend(&mut self, amount: u64) -> Option<()> {
        *self = Self { least: self.least.saturating_sub(amount), most: less(self.most, amount)? };
        Some(())
    }
}

/// An upper limit after `amount` is spent. No limit stays none.
fn less(most: u64, amount: u64) -> Option<u64> {
    if most == u64::MAX { Some(most) } else { most.checked_sub(amount) }
}

/// A restriction on what is still open in a node.
#[derive(Debug, Clone)]
pub(crate) enum Decision {
    /// These bins are used.
    Pack(Batch),
    /// At most so many more bins have exactly this pattern.
    Cap(Batch),
    /// How many more copies of a kind are left out.
    Leave { kind: usize, copies: Range },
    /// How many more bins of a type are used.
    Use { bin: usize, bins: Range },
    /// How many more copies of a kind go into bins of a type.
    Quota { kind: usize, bin: usize, copies: Range },
    /// How many more copies are placed in all.
    Place { copies: Range },
    /// How many more bins hold a class.
    Hold { class: Class, bins: Range },
    /// Whether the last copy of `anchor` is placed, in a bin with one `part`.
    Tie { anchor: usize, part: usize, together: bool },
}

#[derive(Debug, Clone)]
pub(crate) struct Node {
    /// Copies of each kind still to be placed or left out.
    pub demand: Vec<u64>,
    /// For each type, the bins still to be used.
    pub usage: Vec<Range>,
    /// For each kind, the bin types in which its copies are restricted.
    pub quotas: Vec<Vec<(usize, Range)>>,
    pub caps: Vec<Batch>,
    pub ties: Ties,
    pub classes: Classes,
    /// Of all kinds together; `u64::MAX` without a limit.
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
            quotas: vec![Vec::new(); instance.kinds.len()],
            caps: Vec::new(),
            ties: Ties::default(),
            classes: Classes::default(),
            most_placed: u64::MAX,
            most_left: u64::MAX,
            fixed: Packing::default(),
            fixed_cost: 0,
            may_leave: instance.kinds.iter().map(|kind| if kind.is_mandatory() { 0 } else { kind.count }).collect(),
        }
    }

    /// Whether nothing has been decided.
    pub fn is_root(&self, instance: &Instance) -> bool {
        let whole_stock = |(usage, bin): (&Range, &BinType)| *usage == Range { least: 0, most: bin.stock };
        let is_untouched = |(index, kind): (usize, &Kind)| {
            self.demand[index] == kind.count
                && self.quotas[index].is_empty()
                && (kind.is_mandatory() || self.may_leave[index] == kind.count)
        };
        (self.caps.is_empty() && self.ties.is_empty() && Side::all_of(self).next().is_none())
            && (0..self.demand.len()).all(|kind| self.classes.room_for(kind) > 0)
            && self.usage.iter().zip(&instance.bins).all(whole_stock)
            && instance.kinds.iter().enumerate().all(is_untouched)
    }

    /// The same bins and demand, with none of the decisions that could keep a rounded plan from being completed.
    pub fn loosened(&self) -> Self {
        Self { ties: Ties::default(), classes: Classes::default(), most_placed: u64::MAX, ..self.clone() }
    }

    pub fn is_complete(&self) -> bool {
        self.demand.iter().all(|&demand| demand == 0)
    }

    /// What the decisions alone cost, exactly: the fixed cost, and the least bins and quotas.
    pub fn committed_cost(&self, instance: &Instance) -> Money {
        let bins = instance.bins.iter().zip(&self.usage).map(|(bin, usage)| (bin.cost, usage.least));
        let quotas = instance.kinds.iter().zip(&self.quotas).flat_map(|(kind, quotas)| {
            quotas.iter().map(|&(bin, quota)| (kind.terms_in(bin).map_or(0, |terms| terms.cost), quota.least))
        });
        self.fixed_cost.saturating_add(saturating_total(bins.chain(quotas)))
    }

    pub fn quota(&self, kind: usize, bin: usize) -> Range {
        self.quotas[kind].iter().find(|quota| quota.0 == bin).map_or(Range::ANY, |quota| quota.1)
    }

    /// The copies of `kind` that are not tied to an anchor.
    pub fn loose(&self, kind: usize) -> u64 {
        self.demand[kind] - self.ties.bound_copies(kind)
    }

    /// The copies that no quota claims.
    fn unclaimed(&self, kind: usize) -> Option<u64> {
        self.demand[kind].checked_sub(self.quotas[kind].iter().map(|quota| quota.1.least).sum())
    }

    /// The most copies of `kind` that can still be left out.
    pub fn spare(&self, kind: usize) -> u64 {
        self.may_leave[kind].min(self.unclaimed(kind).unwrap_or(0)).min(self.loose(kind))
    }

    /// The most copies of `kind` that can still go into bins of type `bin`.
    pub fn allowance(&self, kind: usize, bin: usize) -> u64 {
        if self.classes.room_for(kind) == 0 {
            return 0;
        }
        if self.quotas[kind].is_empty() {
            return self.demand[kind];
        }
        let quota = self.quota(kind, bin);
        quota.most.min(quota.least + self.unclaimed(kind).unwrap_or(0))
    }

    /// Whether a [`Decision::Tie`] may name these two. A knapsack takes them as one candidate, which has
    /// one list of classes.
    pub fn can_tie(&self, instance: &Instance, anchor: usize, part: usize) -> bool {
        let [first, second] = [anchor, part].map(|kind| &instance.kinds[kind]);
        (self.demand[anchor] == 1 && anchor != part && self.loose(anchor) > 0 && self.loose(part) > 0)
            && (first.placements.is_empty() && second.placements.is_empty())
            && first.terms.classes == second.terms.classes
    }

    pub fn cap(&self, pattern: &Pattern) -> Option<u64> {
        self.caps.iter().find(|cap| cap.pattern == *pattern).map(|cap| cap.times)
    }

    /// Whether one bin with this pattern stays within the allowances and the ties.
    pub fn allows(&self, pattern: &Pattern) -> bool {
        self.usage[pattern.bin].most > 0
            && pattern.items.iter().all(|&(kind, copies)| copies <= self.allowance(kind, pattern.bin))
            && self.room_within_ties(pattern) > 0
    }

    fn room_within_ties(&self, pattern: &Pattern) -> u64 {
        if !self.ties.touches(&pattern.items) {
            return u64::MAX;
        }
        let parts = self.ties.parts(&pattern.items).unwrap_or_default();
        parts.into_iter().map(|(part, copies)| self.loose(part) / copies).min().unwrap_or(0)
    }

    pub fn trim(&self, pattern: &Pattern) -> Pattern {
        pattern.trimmed(|kind| self.allowance(kind, pattern.bin))
    }

    /// The most bins with this pattern that can still be used.
    pub fn room_for(&self, pattern: &Pattern) -> u64 {
        let by_items = pattern.items.iter().map(|&(kind, copies)| self.allowance(kind, pattern.bin) / copies).min();
        let by_classes = pattern.items.iter().map(|&(kind, _)| self.classes.room_for(kind));
        let by_pieces = self.most_placed / pattern.pieces().max(1);
        let others = [self.room_within_ties(pattern), self.usage[pattern.bin].most, by_pieces];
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
            Decision::Leave { kind, copies } => {
                self.may_leave[kind] = self.spare(kind).min(copies.most).checked_sub(copies.least)?;
                self.demand[kind] -= copies.least;
                self.most_left = less(self.most_left, copies.least)?;
                self.fixed_cost += instance.kinds[kind].penalty.unwrap_or(0) * Money::from(copies.least);
                Some(())
            }
            Decision::Use { bin, bins } => self.usage[bin].narrow(bins),
            Decision::Quota { kind, bin, copies } => {
                let mut quota = self.quota(kind, bin);
                quota.narrow(copies)?;
                self.quotas[kind].retain(|quota| quota.0 != bin);
                self.quotas[kind].push((bin, quota));
                self.unclaimed(kind).map(|_| ())
            }
            Decision::Place { copies } => {
                self.most_placed = self.most_placed.min(copies.most);
                if copies.least > 0 {
                    self.most_left = self.most_left.min(self.demand.iter().sum::<u64>().checked_sub(copies.least)?);
                }
                Some(())
            }
            Decision::Hold { class, bins } => self.classes.narrow(class, bins),
            Decision::Tie { anchor, part, together: true } => {
                self.may_leave[anchor] = 0;
                self.ties.join(anchor, part)
            }
            Decision::Tie { anchor, part, together: false } => {
                self.ties.separate(anchor, part);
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
        self.ties.release(&pattern.items);
        self.classes.pack(pattern, *times)?;
        self.most_placed = less(self.most_placed, pattern.pieces() * times)?;
        self.usage[pattern.bin].spend(*times)?;
        for &(kind, copies) in &pattern.items {
            if let Some((_, quota)) = self.quotas[kind].iter_mut().find(|quota| quota.0 == pattern.bin) {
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
