//! What may go into one bin.

use ethnum::U256;
use packhorse_model::Class;

use crate::instance::{Money, Size};
use crate::schemes::context::Context;

#[derive(Debug, Clone, Copy)]
pub(in crate::schemes) struct Good {
    pub kind: usize,
    pub size: Size,
    /// Above 0.
    pub profit: Money,
    /// From 1 to as many as the bin holds.
    pub copies: u64,
    pub class: Option<Class>,
}

/// Densest first, of the copies that are `left`.
pub(super) fn of_bin(context: &Context<'_>, bin: usize, left: &[u64]) -> Vec<Good> {
    let limits = context.instance.bins[bin].limits;
    let good = |kind: usize| {
        let terms = context.instance.kinds[kind].terms_in(bin)?;
        let (profit, copies) = (context.profit(kind), left[kind].min(limits.holds(terms)));
        let class = terms.classes.first().copied().filter(|_| limits.limits_classes());
        (profit > 0 && copies > 0).then_some(Good { kind, size: terms.size, profit, copies, class })
    };
    let mut goods: Vec<Good> = (0..left.len()).filter_map(good).collect();
    let cross = |a: &Good, b: &Good| U256::from(a.profit as u128) * U256::from(b.size);
    goods.sort_by(|a, b| cross(b, a).cmp(&cross(a, b)));
    goods
}
