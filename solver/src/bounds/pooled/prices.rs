//! Prices on the pooled LP's rows: as suggested, and as the integers that a bound is summed in.

use ethnum::I256;

use super::cuts::{Cut, SHARE_BITS};
use super::gauge::Gauge;
use super::groups::{Group, Groups, PIECES, RESOURCES, SIZE, SLOTS};
use super::totals::Totals;
use crate::bounds::FixedPoint;
use crate::context::DualCertificate;
use crate::instance::{BinType, Instance, ItemType, Money, Range, Size, Terms};
use crate::params::bounds::pooled::{CUT_ROUNDS, DEAREST_COLUMN};

/// In money. Nothing depends on their being accurate.
#[derive(Clone)]
pub(super) struct Prices {
    /// For each row: all that the best bin of its group has of it.
    pub resources: Vec<f64>,
    /// Added to the cost of each bin, and to the penalty of each copy.
    pub bin: f64,
    pub leaving: f64,
}

impl Prices {
    pub fn by_size(groups: &Groups, price_of_size: f64) -> Self {
        let resources = groups.list.iter().flat_map(|group| [price_of_size * group.size.largest as f64, 0.0, 0.0]);
        Self { resources: resources.chain(std::iter::repeat(0.0)).take(groups.rows).collect(), bin: 0.0, leaving: 0.0 }
    }

    pub fn towards(&self, other: &Self, weight: f64) -> Self {
        let mix = |own: f64, other: f64| own + (other - own) * weight;
        Self {
            resources: self.resources.iter().zip(&other.resources).map(|(&own, &other)| mix(own, other)).collect(),
            bin: mix(self.bin, other.bin),
            leaving: mix(self.leaving, other.leaving),
        }
    }

    /// With these `prices` of the items.
    pub fn valuation(&self, groups: &Groups, prices: Vec<f64>) -> Valuation {
        Valuation { rates: self.rates_by_type(groups), resource_rates: self.resource_rates(groups), prices }
    }

    fn rates_by_type(&self, groups: &Groups) -> Vec<Rates> {
        let of_room = |&group: &usize| {
            let rates = self.rates(groups, group);
            Rates { slot: if groups.list[group].opens_whole { 0.0 } else { rates.slot }, ..rates }
        };
        groups.numbers.iter().map(of_room).collect()
    }

    fn resource_rates(&self, groups: &Groups) -> Vec<Vec<f64>> {
        let rate = |row: &Option<(usize, Gauge)>| {
            row.map_or(0.0, |(row, gauge)| self.resources[row] / (gauge.largest as f64).max(1.0))
        };
        groups.numbers.iter().map(|&group| groups.list[group].further.iter().map(rate).collect()).collect()
    }

    fn rates(&self, groups: &Groups, group: usize) -> Rates {
        let (prices, group) = (&self.resources[RESOURCES * group..], &groups.list[group]);
        let each = |price: f64, most: Option<u64>| most.map_or(0.0, |most| price / most as f64);
        Rates {
            size: prices[SIZE] / (group.size.largest as f64).max(1.0),
            piece: each(prices[PIECES], group.pieces),
            slot: each(prices[SLOTS], group.slots),
        }
    }
}

/// What things are worth at the root.
pub(crate) struct Valuation {
    /// By bin type: its room, and a unit of each further resource.
    pub rates: Vec<Rates>,
    pub resource_rates: Vec<Vec<f64>>,
    /// A copy of each item.
    pub prices: Vec<f64>,
}

/// What a unit of size, a piece and an open class are worth in a bin, in money.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Rates {
    pub size: f64,
    pub piece: f64,
    pub slot: f64,
}

impl Rates {
    /// What all the room in a bin is worth.
    pub fn of_bin(&self, bin: &BinType) -> f64 {
        self.size * bin.limits.capacity as f64 + self.piece * bin.most_pieces as f64 + self.slot * bin.slots() as f64
    }
}

/// No price is more units than this.
const LARGEST_PRICE: u64 = 1 << 56;
const _: () = assert!(2 * CUT_ROUNDS + 5 <= 32, "the prices that one copy pays could add up to more than a cost");
/// Costs are cut off here, which can only lower the bound.
const LARGEST_COST: u64 = 1 << 61;
/// What a mandatory copy pays for staying out: more than any group asks, slot and all.
const HOMELESS: u64 = 1 << 63;

/// What the contents of a bin are typically worth, and the largest amount that matters.
pub(super) fn typical_and_dearest(instance: &Instance) -> (f64, f64) {
    let pieces = instance.pieces_a_bin();
    let of_pieces = |money: f64| money * pieces;
    let typical = instance.typical_bin_cost().or(instance.typical_item_money().map(of_pieces)).unwrap_or(1.0);
    let amounts = instance.items.iter().flat_map(|item| item.amounts()).map(|money| of_pieces(money as f64));
    let dearest = amounts.chain(instance.bins.iter().map(|bin| bin.cost as f64)).fold(typical, f64::max);
    (typical, dearest.min(typical * DEAREST_COLUMN))
}

/// The prices in one group.
pub(super) struct Tariff {
    /// For the largest capacity.
    capacity: u64,
    piece: u64,
    pub slot: u64,
    cuts: Vec<(Cut, u64)>,
}

impl Tariff {
    #[inline]
    fn exactly(&self, group: &Group, size: Size, slots: u64) -> u128 {
        let of_cuts =
            self.cuts.iter().map(|&(cut, price)| u128::from(price) * u128::from(cut.share(group.size.coarse(size))));
        u128::from(self.capacity + slots * self.slot) * u128::from(group.size.share(size)) + of_cuts.sum::<u128>()
    }

    fn of_bin(&self, group: &Group, bin: &BinType) -> I256 {
        let of_size = self.exactly(group, bin.limits.capacity, 0).div_ceil(1 << SHARE_BITS);
        I256::from(of_size)
            + I256::from(self.piece) * I256::from(bin.most_pieces)
            + I256::from(self.slot) * I256::from(group.slots_of(bin))
    }
}

pub(super) struct Multipliers {
    pub scale: FixedPoint,
    pub tariffs: Vec<Tariff>,
    /// By row, for those of the further resources and the tags.
    rows: Vec<u64>,
    bin: i64,
    /// At most one of these is above 0: a reward for leaving a copy out is a price on placing it.
    leaving: u64,
    placing: u64,
}

impl Multipliers {
    /// Amounts up to `dearest` keep their value.
    pub fn new(groups: &Groups, prices: &Prices, dearest: f64) -> Self {
        let largest = prices
            .resources
            .iter()
            .chain([&prices.bin, &prices.leaving])
            .fold(dearest, |most, price| price.abs().max(most));
        // Each further resource is one more price that a copy pays.
        let further = groups.list.iter().map(|group| group.further.len()).max().unwrap_or(0);
        let scale = FixedPoint::fitting(largest, LARGEST_PRICE as f64 / (1.0 + further as f64 / 32.0));
        let units = |money: f64| (scale.units(money) as u64).min(LARGEST_PRICE);
        let tariff = |group: usize| {
            let rates = prices.rates(groups, group);
            let cuts = groups.list[group].cuts.iter().map(|&(row, cut)| (cut, units(prices.resources[row])));
            Tariff {
                capacity: units(prices.resources[RESOURCES * group]),
                piece: units(rates.piece),
                slot: units(rates.slot),
                cuts: cuts.filter(|&(_, price)| price > 0).collect(),
            }
        };
        Self {
            scale,
            tariffs: (0..groups.list.len()).map(tariff).collect(),
            rows: prices.resources.iter().map(|&price| units(price)).collect(),
            bin: units(prices.bin) as i64 - units(-prices.bin) as i64,
            leaving: units(prices.leaving),
            placing: units(-prices.leaving),
        }
    }

    #[inline]
    fn cost(&self, money: Money) -> u64 {
        if money == 0 { 0 } else { self.scale.cost(money).min(LARGEST_COST.into()) as u64 }
    }

    #[inline]
    pub fn of_absence(&self, item: &ItemType) -> u64 {
        item.penalty.map_or(HOMELESS, |penalty| self.cost(penalty) + self.leaving)
    }

    /// What a copy pays in a group, rounded down. With `slots`, it also pays for its size's share of so many class slots.
    #[inline]
    pub fn of_copy(&self, tariff: &Tariff, group: &Group, terms: &Terms, slots: u64) -> u64 {
        let of_size = (tariff.exactly(group, terms.size, slots) >> SHARE_BITS) as u64;
        self.cost(terms.cost) + of_size + self.of_uses(group, terms) + tariff.piece + self.placing
    }

    /// What a copy pays for its further resources and its tags, rounded down.
    #[inline]
    fn of_uses(&self, group: &Group, terms: &Terms) -> u64 {
        if terms.extras.parts().is_none() {
            return 0;
        }
        // Paying less can only lower the bound.
        let of_tags = group.rows_of_tags(terms).fold(0, |sum, row| (sum + self.of_row(row)).min(LARGEST_COST / 2));
        (self.of_shares(group.shares_of_uses(terms)) >> SHARE_BITS) as u64 + of_tags
    }

    /// A row that came later has no price.
    #[inline]
    fn of_row(&self, row: usize) -> u64 {
        self.rows.get(row).copied().unwrap_or(0)
    }

    #[inline]
    fn of_shares(&self, shares: impl Iterator<Item = (usize, u64)>) -> u128 {
        shares.map(|(row, share)| u128::from(self.of_row(row)) * u128::from(share)).sum()
    }

    /// No contents of a bin in the group with this `number` pay more.
    pub fn of_bin(&self, groups: &Groups, number: usize, bin: &BinType) -> I256 {
        let group = &groups.list[number];
        let each = group
            .shares_of_limits(bin)
            .map(|share| I256::from(self.of_shares([share].into_iter()).div_ceil(1 << SHARE_BITS)));
        self.tariffs[number].of_bin(group, bin) + each.sum::<I256>()
    }

    /// No contents of a bin may pay more at these `prices`, one for each item, than the tariffs ask of them.
    pub fn certificate(&self, instance: &Instance, groups: &Groups, prices: &[u64]) -> Option<DualCertificate> {
        let bits = Some(self.scale.bits).filter(|&bits| bits >= -70)?;
        let (up, bins) = ((-bits).max(0), instance.bins.iter().zip(&groups.numbers));
        Some(DualCertificate {
            denominator: I256::ONE << bits.max(0),
            prices: prices.iter().map(|&price| I256::from(price) << up).collect(),
            ceilings: bins.map(|(bin, &group)| self.of_bin(groups, group, bin) << up).collect(),
        })
    }

    /// The bound within `totals` if the items pay `paid` in all, and its value before rounding.
    pub fn bound(&self, instance: &Instance, groups: &Groups, totals: &Totals, paid: u128) -> (Money, f64) {
        let least = |each: I256, range: Range| each * I256::from(if each < 0 { range.most } else { range.least });
        let placed = Range { least: instance.copies - totals.left.most, most: instance.copies - totals.left.least };
        let mut total = I256::from(paid)
            + least(-I256::from(self.bin), totals.all_bins)
            + least(-I256::from(self.leaving), totals.left)
            + least(-I256::from(self.placing), placed);
        for ((bin, &group), &used) in instance.bins.iter().zip(&groups.numbers).zip(&totals.bins) {
            let earned = self.of_bin(groups, group, bin);
            total += least(I256::from(self.scale.cost(bin.cost)) + I256::from(self.bin) - earned, used);
        }
        (self.scale.whole_money(total, I256::ONE), self.scale.money(total.as_f64()))
    }
}
