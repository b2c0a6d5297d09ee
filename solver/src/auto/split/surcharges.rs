//! What a scarce bin costs a part beyond its price. The next surcharges are sought within a box around the best so far
//! (Marsten, Hogan and Blankenship, "The boxstep method for large-scale optimization").

use crate::bounds::pooled::PooledLp;
use crate::context::Context;
use crate::params::Method;
use crate::params::auto::shared_stock::{FIRST_REACH, LEAST_WORTH, PRICE_OF_MISSING, REACH_STEPS};

/// Each list has an entry for each scarce type.
pub(super) struct Surcharges {
    /// Those that the parts have now, and the best so far.
    pub current: Vec<f64>,
    pub best: Vec<f64>,
    /// About what a bin is worth.
    pub worths: Vec<f64>,
    /// The half-width of the box, as a share of the worths.
    reach: f64,
}

impl Surcharges {
    /// The pooled LP's, or else none.
    pub fn new(context: &Context<'_>, scarce: &[usize], price_of_size: f64, bytes: usize) -> Self {
        let instance = context.instance();
        let lp = context.uses(Method::PooledLp).then(|| PooledLp::new(context, price_of_size, bytes)).flatten();
        let rates = lp.map(|mut lp| lp.solve_root().rates);
        let worth = |&bin: &usize| {
            rates
                .as_ref()
                .map_or(0.0, |rates| rates[bin].of_bin(&instance.bins[bin]))
                .max(instance.bins[bin].cost as f64)
        };
        let mean = scarce.iter().map(worth).sum::<f64>() / scarce.len() as f64;
        let least = LEAST_WORTH * mean.max(instance.typical_item_money().unwrap_or(0.0)).max(1.0);
        let worths: Vec<f64> = scarce.iter().map(|bin| worth(bin).max(least)).collect();
        let surcharge =
            |bin: &usize| Some(worth(bin) - instance.bins[*bin].cost as f64).filter(|&more| more > 1e-4 * least);
        let best: Vec<f64> = scarce.iter().map(|bin| surcharge(bin).unwrap_or(0.0)).collect();
        Self { current: best.clone(), best, worths, reach: FIRST_REACH }
    }

    pub fn are_nil(&self) -> bool {
        self.best.iter().all(|&surcharge| surcharge == 0.0)
    }

    /// Keeps the current ones if their `value` is higher than that of the best. Until the stock is known to suffice, worse
    /// ones are worth trying for the plans that they bring.
    pub fn judge(&mut self, value: impl Fn(&[f64]) -> f64, suffices: bool) {
        if value(&self.current) > value(&self.best) {
            (self.best, self.reach) = (self.current.clone(), (self.reach * REACH_STEPS.0).min(1.0));
        } else if self.current != self.best && suffices {
            self.reach *= REACH_STEPS.1;
        }
    }

    /// The box, so many times as wide.
    pub fn ranges(&self, widening: f64) -> Vec<(f64, f64)> {
        let reach = widening * self.reach;
        let around = |(best, worth): (&f64, &f64)| ((best - reach * worth).max(0.0), best + reach * worth);
        self.best.iter().zip(&self.worths).map(around).collect()
    }

    /// So wide that an LP keeps to the stock if it can.
    pub fn widest_ranges(&self) -> Vec<(f64, f64)> {
        self.best
            .iter()
            .zip(&self.worths)
            .map(|(best, worth)| (0.0, best + PRICE_OF_MISSING * (best + worth)))
            .collect()
    }
}
