//! The schemes' view of a problem that maximises value: a copy's profit is what leaving it out costs.

use ethnum::I256;

use super::context::Context;
use crate::fit::{OpenBin, Policy, best_fit};
use crate::instance::Money;
use crate::packing::{Packing, Pattern};

impl Context<'_> {
    pub fn profit(&self, kind: usize) -> Money {
        self.instance.kinds[kind].penalty.unwrap_or(0)
    }

    pub fn profit_of(&self, items: &[(usize, u64)]) -> Money {
        items.iter().map(|&(kind, copies)| self.profit(kind) * Money::from(copies)).sum()
    }

    /// Of the best plan.
    pub fn best_profit(&self) -> Money {
        (self.instance.ceiling - self.run.cutoff()).max(0)
    }

    /// No plan has more.
    pub fn most_profit(&self) -> Money {
        self.instance.ceiling - self.run.bound()
    }

    /// Whether `profit` is at least 1 - `loss` of `most`.
    pub fn is_near(&self, profit: Money, most: Money, loss: f64) -> bool {
        const ONE: i64 = 1_000_000_000_000;
        I256::from(profit) * I256::from(ONE) >= I256::from(most) * I256::from(ONE - (loss * ONE as f64 + 1e-3) as i64)
    }

    /// Ends the run if the bound as it stands shows that the plan has 1 - epsilon of the optimum.
    pub fn claim_share(&self) -> bool {
        let is_proven = self.run.best().is_some() && self.is_near(self.best_profit(), self.most_profit(), self.epsilon);
        if is_proven {
            self.claim_by_bound(&format!("it is worth at least (1 - {}) OPT", self.epsilon));
        }
        is_proven
    }

    /// A bin with as many of `items` as it takes, in their order.
    pub fn bin_with(&self, bin: usize, items: impl IntoIterator<Item = (usize, u64)>) -> Pattern {
        let mut open = OpenBin::new(self.instance, bin);
        for (kind, copies) in items {
            let Some(terms) = self.instance.kinds[kind].terms_in(bin) else { continue };
            let fitting = open.takes(terms).min(copies);
            if fitting > 0 {
                open.add(kind, terms, fitting, 0);
            }
        }
        open.close()
    }

    /// `packing` with what it leaves out in its free space, densest first.
    pub fn topped_up(&self, mut packing: Packing) -> Packing {
        packing.batches.retain(|batch| !batch.pattern.items.is_empty());
        let kinds = &self.instance.kinds;
        let mut order: Vec<usize> = (0..kinds.len()).filter(|&kind| self.profit(kind) > 0).collect();
        order.sort_by(|&a, &b| kinds[b].density().total_cmp(&kinds[a].density()));
        best_fit(self.instance, packing, order, Policy::default(), self.run.stop)
    }

    pub fn offer_topped_up(&self, packing: Packing) {
        let pieces =
            |packing: &Packing| packing.batches.iter().map(|batch| batch.pattern.pieces() * batch.times).sum::<u64>();
        let (own, packing) = (pieces(&packing), self.topped_up(packing));
        let added = pieces(&packing) - own;
        if self.run.offer(packing).is_none() {
            self.run.count("leftovers", added);
        }
    }
}
