//! The schemes' view of a problem that maximises value: a copy's profit is what leaving it out costs.

use ethnum::I256;
use packhorse_model::Class;

use super::context::SchemeContext;
use crate::feasibility::BinState;
use crate::heuristics::{Policy, best_fit};
use crate::instance::Money;
use crate::knapsack::Lot;
use crate::solution::{Packing, Pattern};

impl SchemeContext<'_> {
    pub fn profit(&self, item: usize) -> Money {
        self.instance.items[item].penalty.unwrap_or(0)
    }

    pub fn profit_of(&self, items: &[(usize, u64)]) -> Money {
        items.iter().map(|&(item, copies)| self.profit(item) * Money::from(copies)).sum()
    }

    pub fn worth(&self, packing: &Packing) -> Money {
        packing.batches.iter().map(|batch| self.profit_of(batch.pattern.items()) * Money::from(batch.times)).sum()
    }

    pub fn lot(&self, item: usize, copies: u64) -> Lot {
        Lot { size: self.instance.items[item].terms.size, profit: self.profit(item), copies }
    }

    /// `None` if no bin could mind it.
    pub fn class(&self, item: usize) -> Option<Class> {
        self.instance.items[item].terms.classes.first().copied().filter(|_| self.instance.limits_classes())
    }

    /// Of the best plan.
    pub fn best_profit(&self) -> Money {
        (self.instance.ceiling - self.cutoff()).max(0)
    }

    /// No plan has more.
    pub fn most_profit(&self) -> Money {
        self.instance.ceiling - self.bound()
    }

    /// Whether `profit` is at least 1 - `loss` of `most`.
    pub fn is_near(&self, profit: Money, most: Money, loss: f64) -> bool {
        const ONE: i64 = 1_000_000_000_000;
        I256::from(profit) * I256::from(ONE) >= I256::from(most) * I256::from(ONE - (loss * ONE as f64 + 1e-3) as i64)
    }

    /// Whether the bound as it stands shows that the plan has 1 - epsilon of the optimum.
    pub fn has_its_share(&self) -> bool {
        self.incumbent().is_some() && self.is_near(self.best_profit(), self.most_profit(), self.epsilon)
    }

    /// Ends the run if so.
    pub fn claim_share(&self) -> bool {
        let is_proven = self.has_its_share();
        if is_proven {
            self.claim_by_bound(&format!("it is worth at least (1 - {}) OPT", self.epsilon));
        }
        is_proven
    }

    /// A bin with as many of `items` as it takes, in their order.
    pub fn bin_with(&self, bin: usize, items: impl IntoIterator<Item = (usize, u64)>) -> Pattern {
        let mut open = BinState::new(self.instance, bin);
        for (item, copies) in items {
            let Some(terms) = self.instance.items[item].terms_in(bin) else { continue };
            open.add_up_to(item, terms, copies);
        }
        open.finish()
    }

    /// `packing` with what it leaves out in its free space, densest first.
    pub fn topped_up(&self, mut packing: Packing) -> Packing {
        packing.batches.retain(|batch| !batch.pattern.is_empty());
        let order = self.instance.densest_first().into_iter().filter(|&item| self.profit(item) > 0);
        best_fit(self.instance, packing, order, Policy::default(), self.stop)
    }

    pub fn offer_topped_up(&self, mut packing: Packing) {
        if !self.takes_shortcuts {
            packing.batches.retain(|batch| !batch.pattern.is_empty());
            return drop(self.offer(packing));
        }
        let pieces =
            |packing: &Packing| packing.batches.iter().map(|batch| batch.pattern.pieces() * batch.times).sum::<u64>();
        let (own, packing) = (pieces(&packing), self.topped_up(packing));
        let added = pieces(&packing) - own;
        if self.offer(packing).is_none() {
            self.count("leftovers", added);
        }
    }
}
