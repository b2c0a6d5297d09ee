//! Prices on the kinds that prove a bound on the whole instance, with no cut and no branching.
//!
//! Pay each copy its price up front, and give the price back to whatever takes the copy: a bin, or its
//! penalty. The total of a packing does not change, and no bin gets back more than its best contents.

use ethnum::I256;
use packhorse_model::{Certificate, Item, Problem};

use crate::bounds::round_up;
use crate::instance::{Instance, Kind, Money};
use crate::reduce::Reduced;

/// Every amount is money times `denominator`.
#[derive(Debug, Clone)]
pub(crate) struct Witness {
    pub denominator: I256,
    pub prices: Vec<I256>,
    /// For each bin type: no contents have a higher sum of prices less placement costs.
    pub ceilings: Vec<I256>,
}

impl Witness {
    pub fn bound(&self, instance: &Instance) -> Money {
        let in_units = |money: Money| self.denominator.saturating_mul(money.into());
        let of_kind = |(kind, &price): (&Kind, &I256)| {
            kind.penalty.map_or(price, |penalty| price.min(in_units(penalty))) * I256::from(kind.count)
        };
        let mut total: I256 = instance.kinds.iter().zip(&self.prices).map(of_kind).sum();
        for (bin, ceiling) in instance.bins.iter().zip(&self.ceilings) {
            total += (in_units(bin.cost) - ceiling).min(I256::ZERO) * I256::from(bin.stock);
        }
        round_up(total, self.denominator)
    }

    /// The same prices on the problem's own rows. `None` if they do not fit in 128 bits.
    pub fn certificate(&self, reduced: &Reduced, problem: &Problem) -> Option<Certificate> {
        let denominator = i128::try_from(self.denominator).ok()?;
        // What a price adds to the outcome of a row in the kind's first bin type, or else anywhere.
        let surcharge = |(kind, price): (&Kind, &I256)| {
            let most = kind.penalty.and_then(|penalty| penalty.checked_mul(denominator)).map_or(*price, I256::from);
            let cost = kind.placements.first().map_or(&kind.terms, |(_, terms)| terms).cost;
            i128::try_from(most.min(*price))
                .ok()?
                .checked_sub(cost.checked_mul(denominator)?)?
                .checked_mul(reduced.step)
        };
        let surcharges =
            reduced.instance.kinds.iter().zip(&self.prices).map(surcharge).collect::<Option<Vec<i128>>>()?;
        let numerator = |(item, kind): (&Item, usize)| {
            // A row without a kind is never placed.
            let Some(&surcharge) = surcharges.get(kind) else {
                return item.penalty.unwrap_or(0).checked_mul(denominator);
            };
            let terms = if item.placements.is_empty() {
                &item.terms
            } else {
                item.terms_in(reduced.bin_rows.rows(reduced.instance.kinds[kind].placements[0].0)[0] as usize)?
            };
            terms.money.checked_mul(denominator)?.checked_add(surcharge)
        };
        let rows = problem.items.iter().zip(reduced.item_rows.by_row(problem.items.len()));
        let numerators = rows.map(numerator).collect::<Option<Vec<i128>>>()?;
        Certificate::new(denominator, numerators)
    }
}
