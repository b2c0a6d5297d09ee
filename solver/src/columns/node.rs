//! A part of the problem: what is left to decide after some decisions.

use crate::instance::{Instance, Money, saturating_total};
use crate::packing::{Batch, Packing, Pattern};

/// From `least` to `most`, both included.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Range {
    pub least: u64,
    pub most: u64,
}

impl Range {
    pub const ANY: Self = Self { least: 0, most: u64::MAX };

    fn narrow(&mut self, other: Self) -> Option<()> {
        *self = Self { least: self.least.max(other.least), most: self.most.min(other.most) };
        (self.least <= self.most).then_some(())
    }

    fn spend(&mut self, amount: u64) -> Option<()> {
        *self = Self { least: self.least.saturating_sub(amount), most: self.most.checked_sub(amount)? };
        Some(())
    }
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
            fixed: Packing::default(),
            fixed_cost: 0,
            may_leave: instance.kinds.iter().map(|kind| if kind.is_mandatory() { 0 } else { kind.count }).collect(),
        }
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

    /// The copies that no quota claims.
    fn unclaimed(&self, kind: usize) -> Option<u64> {
        self.demand[kind].checked_sub(self.quotas[kind].iter().map(|quota| quota.1.least).sum())
    }

    /// The most copies of `kind` that can still be left out.
    pub fn spare(&self, kind: usize) -> u64 {
        self.may_leave[kind].min(self.unclaimed(kind).unwrap_or(0))
    }

    /// The most copies of `kind` that can still go into bins of type `bin`.
    pub fn allowance(&self, kind: usize, bin: usize) -> u64 {
        if self.quotas[kind].is_empty() {
            return self.demand[kind];
        }
        let quota = self.quota(kind, bin);
        quota.most.min(quota.least + self.unclaimed(kind).unwrap_or(0))
    }

    pub fn cap(&self, pattern: &Pattern) -> Option<u64> {
        self.caps.iter().find(|cap| cap.pattern == *pattern).map(|cap| cap.times)
    }

    /// Whether one bin with this pattern stays within the allowances.
    pub fn allows(&self, pattern: &Pattern) -> bool {
        self.usage[pattern.bin].most > 0
            && pattern.items.iter().all(|&(kind, copies)| copies <= self.allowance(kind, pattern.bin))
    }

    pub fn trim(&self, pattern: &Pattern) -> Pattern {
        pattern.trimmed(|kind| self.allowance(kind, pattern.bin))
    }

    /// The most bins with this pattern that can still be used.
    pub fn room_for(&self, pattern: &Pattern) -> u64 {
        let by_items = pattern.items.iter().map(|&(kind, copies)| self.allowance(kind, pattern.bin) / copies).min();
        by_items.unwrap_or(0).min(self.usage[pattern.bin].most).min(self.cap(pattern).unwrap_or(u64::MAX))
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
        }
    }

    fn pack(&mut self, instance: &Instance, batch: &Batch) -> Option<()> {
        let Batch { pattern, times } = batch;
        if *times > self.room_for(pattern) {
            return None;
        }
        pattern.subtract_from(&mut self.demand, *times);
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
