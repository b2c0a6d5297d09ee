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

/// The goods for one bin after the other.
pub(super) struct Shelf<'a> {
    context: &'a SchemeContext<'a>,
    /// The items that have a profit and copies left, densest first in their best case.
    order: Vec<usize>,
}

impl<'a> Shelf<'a> {
    pub fn new(context: &'a SchemeContext<'a>) -> Self {
        let lot = |item: usize| Lot {
            size: context.instance.items[item].terms.size,
            profit: context.profit(item),
            copies: 1,
        };
        let mut order: Vec<usize> =
            context.instance.densest_first().into_iter().filter(|&item| context.profit(item) > 0).collect();
        // The order of doubles is nearly the exact one, which makes this quick.
        order.sort_by(|&a, &b| lot(a).denser_first(lot(b)));
        Self { context, order }
    }

    /// Densest first, of the copies that are `left`.
    pub fn goods(&mut self, bin: usize, left: &[u64]) -> Vec<Good> {
        let (context, limits) = (self.context, self.context.instance.bins[bin].limits);
        self.order.retain(|&item| left[item] > 0);
        let good = |&item: &usize| {
            let terms = context.instance.items[item].terms_in(bin).filter(|terms| terms.size <= limits.capacity)?;
            let class = terms.classes.first().copied().filter(|_| limits.limits_classes());
            let copies = if left[item] == 1 && class.is_none() {
                1
            } else {
                left[item].min(context.instance.bins[bin].holds(terms))
            };
            (copies > 0).then(|| Good { item, size: terms.size, profit: context.profit(item), copies, class })
        };
        let mut goods: Vec<Good> = self.order.iter().filter_map(good).collect();
        if context.instance.has_placements() {
            goods.sort_by(|a, b| a.lot().denser_first(b.lot()));
        }
        goods
    }
}
