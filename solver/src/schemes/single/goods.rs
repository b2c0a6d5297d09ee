//! What may go into one bin.

use packhorse_model::Class;

use crate::instance::{Money, Size};
use crate::knapsack::Lot;
use crate::schemes::context::SchemeContext;

#[derive(Debug, Clone, Copy)]
pub(in crate::schemes) struct Good {
    pub item: usize,
    pub size: Size,
    /// Above 0.
    pub profit: Money,
    /// From 1 to as many as the bin holds.
    pub copies: u64,
    pub class: Option<Class>,
}

impl Good {
    pub fn lot(&self) -> Lot {
        Lot { size: self.size, profit: self.profit, copies: self.copies }
    }
}

/// Densest first, of the copies that are `left`.
pub(super) fn of_bin(context: &SchemeContext<'_>, bin: usize, left: &[u64]) -> Vec<Good> {
    let limits = context.instance.bins[bin].limits;
    let good = |item: usize| {
        let terms = context.instance.items[item].terms_in(bin)?;
        let (profit, copies) = (context.profit(item), left[item].min(limits.holds(terms)));
        let class = terms.classes.first().copied().filter(|_| limits.limits_classes());
        (profit > 0 && copies > 0).then_some(Good { item, size: terms.size, profit, copies, class })
    };
    let mut goods: Vec<Good> = (0..left.len()).filter_map(good).collect();
    goods.sort_by(|a, b| a.lot().denser_first(b.lot()));
    goods
}
