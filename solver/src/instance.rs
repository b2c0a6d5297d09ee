//! The one form that every problem takes inside the solver: place copies at the least cost.
//!
//! Kerf is part of the sizes and capacities. Value not collected is a cost: leaving a copy out costs
//! its best value, and placing it where it is worth less costs the difference.

use packhorse_model::Class;

pub(crate) type Size = u128;
/// In steps of the objective's grid, so any bound may be rounded up to a whole number.
pub(crate) type Money = i128;

/// The sum of amounts times their counts, or `Money::MAX` if that is more.
pub(crate) fn saturating_total(amounts: impl Iterator<Item = (Money, u64)>) -> Money {
    amounts.fold(0, |sum: Money, (each, count)| sum.saturating_add(each.saturating_mul(count.into())))
}

/// What one copy takes and costs in a bin.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Terms {
    pub size: Size,
    pub cost: Money,
    pub classes: Box<[Class]>,
}

/// Copies that are alike in every respect.
#[derive(Debug, Clone)]
pub(crate) struct Kind {
    pub count: u64,
    /// `None` if every copy must be placed.
    pub penalty: Option<Money>,
    /// With placements, the best case: their least size and least cost, and no class.
    pub terms: Terms,
    /// If any, the only bin types allowed, in ascending order.
    pub placements: Box<[(usize, Terms)]>,
}

impl Kind {
    pub fn terms_in(&self, bin: usize) -> Option<&Terms> {
        if self.placements.is_empty() {
            return Some(&self.terms);
        }
        let found = self.placements.binary_search_by_key(&bin, |&(bin, _)| bin);
        found.ok().map(|index| &self.placements[index].1)
    }

    /// The terms of every placement, or the kind's own if it has none.
    pub fn all_terms(&self) -> impl Iterator<Item = &Terms> {
        let own = self.placements.is_empty().then_some(&self.terms);
        self.placements.iter().map(|(_, terms)| terms).chain(own)
    }

    /// Its placement costs and its penalty.
    pub fn amounts(&self) -> impl Iterator<Item = Money> {
        self.all_terms().map(|terms| terms.cost).chain(self.penalty)
    }

    pub fn most_classes(&self) -> usize {
        self.all_terms().map(|terms| terms.classes.len()).max().unwrap_or(0)
    }

    pub fn is_mandatory(&self) -> bool {
        self.penalty.is_none()
    }

    pub fn is_worth_placing(&self, terms: &Terms) -> bool {
        self.penalty.is_none_or(|penalty| terms.cost <= penalty)
    }

    /// What placing a copy saves for each unit of its size.
    pub fn density(&self) -> f64 {
        let saving = self.penalty.map_or(f64::INFINITY, |penalty| (penalty - self.terms.cost) as f64);
        saving / (self.terms.size as f64).max(0.5)
    }
}

/// What a single bin can hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Limits {
    pub capacity: Size,
    /// `u64::MAX` if it cannot bind.
    pub max_items: u64,
    /// `usize::MAX` if it cannot bind; then nobody tracks the bin's classes.
    pub max_classes: usize,
}

impl Limits {
    pub fn limits_items(&self) -> bool {
        self.max_items != u64::MAX
    }

    pub fn limits_classes(&self) -> bool {
        self.max_classes != usize::MAX
    }

    /// How many copies an empty bin holds on these terms.
    pub fn holds(&self, terms: &Terms) -> u64 {
        if self.max_classes == 0 && !terms.classes.is_empty() {
            return 0;
        }
        copies_within(self.capacity, terms.size).min(self.max_items)
    }
}

/// How many pieces of `size` fit in `room`.
pub(crate) fn copies_within(room: Size, size: Size) -> u64 {
    if size > room {
        return 0;
    }
    room.checked_div(size).and_then(|copies| copies.try_into().ok()).unwrap_or(u64::MAX)
}

/// How many low bits to drop so that sizes up to `largest` have at most `bits` bits. Pieces that fit
/// together still do when they and the capacity are all rounded down, so bounds stay valid.
pub(crate) fn coarsening(largest: Size, bits: u32) -> u32 {
    (Size::BITS - largest.leading_zeros()).saturating_sub(bits)
}

/// Bins that are alike in every respect.
#[derive(Debug, Clone)]
pub(crate) struct BinType {
    pub limits: Limits,
    pub cost: Money,
    /// At least 1. An unlimited stock is one bin for every copy.
    pub stock: u64,
    /// No bin of the type can hold more pieces than this.
    pub most_pieces: u64,
}

#[derive(Debug, Clone)]
pub(crate) struct Instance {
    /// Largest first. Each fits in some bin.
    pub kinds: Vec<Kind>,
    /// Largest first.
    pub bins: Vec<BinType>,
    /// Of all kinds together.
    pub copies: u64,
    /// No plan without empty bins costs more, so a higher bound proves that there is none.
    pub ceiling: Money,
    pub has_placements: bool,
}

impl Instance {
    pub fn new(kinds: Vec<Kind>, bins: Vec<BinType>) -> Self {
        let copies = kinds.iter().map(|kind| kind.count).sum();
        let has_placements = kinds.iter().any(|kind| !kind.placements.is_empty());
        Self { ceiling: ceiling(&kinds, &bins, copies), kinds, bins, copies, has_placements }
    }

    pub fn counts(&self) -> Vec<u64> {
        self.kinds.iter().map(|kind| kind.count).collect()
    }

    pub fn largest_capacity(&self) -> Size {
        self.bins.first().map_or(0, |bin| bin.limits.capacity)
    }

    pub fn limits_classes(&self) -> bool {
        self.bins.iter().any(|bin| bin.limits.limits_classes())
    }

    /// Whether the number of bins is all that matters: one bin type, and every copy placed.
    pub fn counts_bins_only(&self) -> bool {
        self.bins.len() == 1 && self.kinds.iter().all(Kind::is_mandatory)
    }

    /// Whether this is the textbook problem, with unlimited stock and no limit but the capacity.
    pub fn is_plain_bin_packing(&self) -> bool {
        let plain =
            |bin: &BinType| bin.stock == self.copies && !bin.limits.limits_items() && !bin.limits.limits_classes();
        self.counts_bins_only() && plain(&self.bins[0])
    }

    /// Whether sizes alone decide what fits.
    pub fn is_plain(&self) -> bool {
        !self.has_placements && self.bins.iter().all(|bin| !bin.limits.limits_items() && !bin.limits.limits_classes())
    }

    /// The median of the penalties and placement costs that are not 0.
    pub fn typical_item_money(&self) -> Option<f64> {
        median(self.kinds.iter().flat_map(Kind::amounts))
    }

    /// The median of the bin costs that are not 0.
    pub fn typical_bin_cost(&self) -> Option<f64> {
        median(self.bins.iter().map(|bin| bin.cost))
    }
}

fn ceiling(kinds: &[Kind], bins: &[BinType], copies: u64) -> Money {
    let dearest = |kind: &Kind| kind.amounts().max().unwrap_or(0);
    let items: Money = kinds.iter().map(|kind| dearest(kind) * Money::from(kind.count)).sum();
    // The model promises that the smaller of these two fits.
    let whole_stock = saturating_total(bins.iter().map(|bin| (bin.cost, bin.stock)));
    let a_bin_a_copy = bins.iter().map(|bin| bin.cost).max().unwrap_or(0).saturating_mul(copies.into());
    items + whole_stock.min(a_bin_a_copy)
}

fn median(amounts: impl Iterator<Item = Money>) -> Option<f64> {
    let mut amounts: Vec<Money> = amounts.filter(|&amount| amount > 0).collect();
    let middle = amounts.len().checked_sub(1)? / 2;
    Some(*amounts.select_nth_unstable(middle).1 as f64)
}
