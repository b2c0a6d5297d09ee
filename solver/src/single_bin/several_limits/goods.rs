//! One bin with further resources as an integer program in 64 bits: the most profit within some rows.

use crate::instance::{Instance, ItemType, Money, Size, coarsening};
use crate::solution::{Packing, Pattern};

/// Amounts are rounded down to so many bits. What fits still does.
const BITS: u32 = 30;

pub(super) struct Good {
    pub item: usize,
    pub profit: i64,
    pub least: i64,
    pub most: i64,
}

pub(super) struct Goods {
    pub list: Vec<Good>,
    /// For each good, what a copy takes of each row. The last row counts the copies.
    amounts: Vec<i64>,
    pub limits: Vec<i64>,
    /// What a plan with the bin costs, less its profit.
    pub at_no_profit: Money,
    /// A bound is summed in units of 2 to the minus this.
    pub bits: u32,
}

impl Goods {
    /// `None` if the profits or the counts are too large.
    pub fn new(instance: &Instance) -> Option<Self> {
        let (bin, mut at_no_profit) = (&instance.bins[0], instance.bins[0].cost);
        let limited =
            || (0..bin.resources.all().len()).filter_map(|resource| Some((resource, bin.resources.get(resource)?)));
        let coarse = |amount: Size, limit: Size| (amount >> coarsening(limit, BITS)) as i64;
        let (mut list, mut amounts, mut total) = (Vec::new(), Vec::new(), 1_i128);
        for (index, item @ &ItemType { count, penalty, .. }) in instance.items.iter().enumerate() {
            let terms = item.terms_in(0)?;
            at_no_profit += penalty.unwrap_or(terms.cost) * Money::from(count);
            let (profit, fitting) = (penalty.map_or(0, |penalty| penalty - terms.cost), bin.holds(terms).min(count));
            if penalty.is_none() && fitting < count {
                return None;
            }
            if profit > 0 || penalty.is_none() {
                total += profit * Money::from(fitting);
                let least = if penalty.is_none() { count as i64 } else { 0 };
                list.push(Good { item: index, profit: profit.try_into().ok()?, least, most: fitting as i64 });
                amounts.extend(limited().map(|(resource, limit)| coarse(terms.extras.use_of(resource), limit)));
                amounts.extend([coarse(terms.size, bin.limits.capacity), 1]);
            }
        }
        let pieces = i64::from(i32::try_from(bin.most_pieces).ok()?);
        let limits = limited().map(|(_, limit)| limit).chain([bin.limits.capacity]).map(|limit| coarse(limit, limit));
        let bits = 54_u32.checked_sub(total.ilog2())?;
        Some(Self { list, amounts, limits: limits.chain([pieces]).collect(), at_no_profit, bits })
    }

    #[inline]
    pub fn amounts(&self, good: usize) -> &[i64] {
        &self.amounts[good * self.limits.len()..][..self.limits.len()]
    }

    /// `None` if the `copies` of some goods do not fit exactly.
    pub fn packing(&self, instance: &Instance, copies: impl Iterator<Item = (usize, i64)>) -> Option<Packing> {
        let items =
            copies.filter(|&(_, copies)| copies > 0).map(|(good, copies)| (self.list[good].item, copies as u64));
        Some(Packing::of_single_bins([Pattern::checked(instance, 0, items.collect(), Vec::new())?]))
    }
}
