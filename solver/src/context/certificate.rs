//! Prices on the items that prove a bound on the whole instance, with no cut and no branching.
//!
//! Pay each copy its price up front, and give the price back to whatever takes the copy: a bin, or its
//! penalty. The total of a packing does not change, and no bin gets back more than its best contents.

use ethnum::I256;

use crate::instance::{Instance, ItemType, Money};

/// Every amount is money times `denominator`.
#[derive(Debug, Clone)]
pub(crate) struct DualCertificate {
    pub denominator: I256,
    pub prices: Vec<I256>,
    /// For each bin type: no contents have a higher sum of prices less placement costs.
    pub ceilings: Vec<I256>,
}

impl DualCertificate {
    /// In money.
    pub fn approximate_prices(&self) -> Vec<f64> {
        self.prices.iter().map(|price| price.as_f64() / self.denominator.as_f64()).collect()
    }

    pub fn bound(&self, instance: &Instance) -> Money {
        round_up(self.total(instance), self.denominator)
    }

    /// The bound before it is divided and rounded.
    pub fn total(&self, instance: &Instance) -> I256 {
        let in_units = |money: Money| self.denominator.saturating_mul(money.into());
        let of_item = |(item, &price): (&ItemType, &I256)| {
            item.penalty.map_or(price, |penalty| price.min(in_units(penalty))) * I256::from(item.count)
        };
        let mut total: I256 = instance.items.iter().zip(&self.prices).map(of_item).sum();
        for (bin, ceiling) in instance.bins.iter().zip(&self.ceilings) {
            total += (in_units(bin.cost) - ceiling).min(I256::ZERO) * I256::from(bin.stock);
        }
        total
    }
}

/// `numerator` / `denominator` rounded up, within 0 and `Money::MAX`.
pub(crate) fn round_up(numerator: I256, denominator: I256) -> Money {
    ((numerator.max(I256::ZERO) + denominator - 1) / denominator).min(Money::MAX.into()).as_i128()
}
