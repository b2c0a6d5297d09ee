//! How money becomes the LP's costs, whose tolerances are absolute. The LP only suggests, so no
//! result depends on this; the time to a proof does.

use crate::instance::{Instance, Money};
use crate::params::colgen::generation::{
    DEAREST, DEAREST_MISSING, FIRST_PRICE_OF_MISSING, GROWTH_OF_MISSING, RESCALING, WIDEST_SPAN,
};

pub(super) struct Scale {
    /// The money that counts as 1.
    pub unit: f64,
    /// In units: what the LP pays for a copy that it neither places nor may leave out.
    pub price_of_missing: f64,
    typical: f64,
    /// The most that a copy can cost, in a bin of its own.
    dearest: f64,
}

impl Scale {
    /// It must be fitted before use.
    pub fn new(instance: &Instance) -> Self {
        let typical = instance.typical_bin_cost().or_else(|| instance.typical_item_money()).unwrap_or(1.0);
        let dearest = [
            instance.items.iter().flat_map(|item| item.amounts()).max(),
            instance.bins.iter().map(|bin| bin.cost).max(),
        ];
        let dearest = dearest.into_iter().flatten().map(|money| money as f64).sum();
        Self { unit: f64::INFINITY, price_of_missing: 0.0, typical, dearest }
    }

    /// Suits the unit to the costs below `budget`, and says whether it changed. Once a node has
    /// settled the large amounts of a problem, the small ones come into view.
    pub fn fit(&mut self, budget: Money) -> bool {
        let largest = self.dearest.min(budget as f64).max(1.0);
        let unit = self.typical.clamp(largest / WIDEST_SPAN, largest);
        let is_far_off = !RESCALING.contains(&(unit / self.unit));
        if is_far_off {
            (self.unit, self.price_of_missing) = (unit, FIRST_PRICE_OF_MISSING * largest / unit);
        }
        is_far_off
    }

    pub fn cost(&self, money: Money) -> f64 {
        (money as f64 / self.unit).min(DEAREST)
    }

    /// False if it can rise no further.
    pub fn raise_price_of_missing(&mut self) -> bool {
        let can_rise = self.price_of_missing < DEAREST_MISSING * DEAREST;
        if can_rise {
            self.price_of_missing *= GROWTH_OF_MISSING;
        }
        can_rise
    }
}
