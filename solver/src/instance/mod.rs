//! The one form that every problem takes inside the solver: place copies at the least cost.
//!
//! Kerf is part of the sizes and capacities. Value not collected is a cost: leaving a copy out costs
//! its best value, and placing it where it is worth less costs the difference. A `together` set is one copy. In a
//! balance nothing has a price, and the cost is the largest load.

mod bin_type;
mod bulk;
mod extras;
mod features;
mod item_type;
mod numbers;
mod objective;
mod shortfall;

pub(crate) use bin_type::{BinType, Limits};
pub(crate) use bulk::Bulk;
pub(crate) use extras::{ExtraParts, Extras, Mark, ResourceLimits, Sharing};
pub(crate) use item_type::{ItemType, Terms};
pub(crate) use numbers::{Money, Range, Size, approximate, coarsening, copies_within, less, saturating_total};
pub(crate) use objective::Objective;
pub(crate) use shortfall::ShortfallUnit;

use std::cmp::Reverse;

use packhorse_model::{Feature, Features, Material};

/// The textbook problem: one bin type without end, and no limit but its capacity.
pub(crate) const PLAIN_BIN_PACKING: Features =
    Features::of(&[Feature::Mandatory, Feature::Counts, Feature::SeveralBins, Feature::BinCosts]);

#[derive(Debug, Clone)]
pub(crate) struct Instance {
    /// Largest first. Each fits in some bin.
    pub items: Vec<ItemType>,
    /// Largest first.
    pub bins: Vec<BinType>,
    /// Of all items together.
    pub copies: u64,
    /// No plan without empty bins costs more, so a higher bound proves that there is none.
    pub ceiling: Money,
    /// If some penalties stand for the size that a partial plan leaves out.
    pub shortfall_unit: Option<ShortfallUnit>,
    pub bulk: Bulk,
    features: Features,
}

impl Instance {
    pub fn new(items: Vec<ItemType>, bins: Vec<BinType>) -> Self {
        let copies = items.iter().map(|item| item.count).sum();
        Self {
            ceiling: ceiling(&items, &bins, copies),
            features: features::of(&items, &bins, copies),
            bulk: Bulk::new(&items, &bins),
            items,
            bins,
            copies,
            shortfall_unit: None,
        }
    }

    pub fn with_shortfall_unit(self, shortfall_unit: Option<ShortfallUnit>) -> Self {
        Self { shortfall_unit, ..self }
    }

    /// With the largest load as a cost.
    pub fn balanced(self) -> Self {
        let heaviest =
            |item: &ItemType| item.all_terms().map(|terms| terms.size).max().unwrap_or(0) * Size::from(item.count);
        let ceiling = self.ceiling + self.largest_capacity().min(self.items.iter().map(heaviest).sum()) as Money;
        Self { features: self.features.with(&[Feature::Balance]), ceiling, ..self }
    }

    /// With no capacity above `most`. Some copies may then fit nowhere.
    pub fn capped(&self, most: Size) -> Self {
        let mut capped = self.clone();
        capped.bins.iter_mut().for_each(|bin| bin.limits.capacity = bin.limits.capacity.min(most));
        capped
    }

    pub fn is_balance(&self) -> bool {
        self.features.contains(Feature::Balance)
    }

    pub fn has_resources(&self) -> bool {
        self.features.contains(Feature::Resources)
    }

    /// Whether some copies clash.
    pub fn has_sharing_rules(&self) -> bool {
        self.features.contains(Feature::Apart) || self.features.contains(Feature::Conflicts)
    }

    /// Whether any [`Extras`] can decide what fits.
    pub fn has_extras(&self) -> bool {
        self.has_resources() || self.has_sharing_rules() || self.features.contains(Feature::Together)
    }

    pub fn features(&self) -> Features {
        self.features
    }

    pub fn has_placements(&self) -> bool {
        self.features.contains(Feature::Placements)
    }

    pub fn has_materials(&self) -> bool {
        self.features.contains(Feature::Materials)
    }

    /// The items of each material. Both ascend.
    pub fn items_by_material(&self) -> Vec<(Material, Vec<usize>)> {
        let material = |&item: &usize| self.items[item].terms.material;
        let mut items = Vec::from_iter(0..self.items.len());
        items.sort_by_key(material);
        items.chunk_by(|a, b| material(a) == material(b)).map(|items| (material(&items[0]), items.to_vec())).collect()
    }

    pub fn has_mandatory_items(&self) -> bool {
        self.features.contains(Feature::Mandatory)
    }

    pub fn has_optional_items(&self) -> bool {
        self.features.contains(Feature::Penalties)
    }

    pub fn counts(&self) -> Vec<u64> {
        self.items.iter().map(|item| item.count).collect()
    }

    pub fn stocks(&self) -> Vec<u64> {
        self.bins.iter().map(|bin| bin.stock).collect()
    }

    pub fn largest_capacity(&self) -> Size {
        self.bins.first().map_or(0, |bin| bin.limits.capacity)
    }

    /// The size of all copies together, in the best case.
    pub fn volume(&self) -> f64 {
        self.items.iter().map(|item| item.terms.size as f64 * item.count as f64).sum()
    }

    /// Of a copy. At least 1.
    pub fn mean_size(&self) -> f64 {
        (self.volume() / self.copies as f64).max(1.0)
    }

    /// About how many the largest bin holds. At least 1.
    pub fn pieces_a_bin(&self) -> f64 {
        let most = self.bins.iter().map(|bin| bin.most_pieces).max().unwrap_or(1);
        let limited = self.bulk.resources.iter().filter(|resource| resource.largest_limit > 0);
        let by_resources =
            limited.map(|resource| resource.largest_limit as f64 * self.copies as f64 / resource.total_use);
        by_resources.fold(self.largest_capacity() as f64 / self.mean_size(), f64::min).min(most as f64).max(1.0)
    }

    /// What placing a copy saves for each unit of its bulk.
    pub fn density(&self, item: &ItemType) -> f64 {
        item.density_at(self.bulk.of(&item.terms))
    }

    pub fn limits_classes(&self) -> bool {
        self.features.contains(Feature::ClassLimit)
    }

    /// Whether the number of bins is all that matters: one bin type, and every copy placed.
    pub fn counts_bins_only(&self) -> bool {
        self.bins.len() == 1 && !self.has_optional_items()
    }

    /// Whether all plans in the same bins cost the same.
    pub fn pays_for_bins_only(&self) -> bool {
        !self.has_optional_items() && self.items.iter().flat_map(ItemType::amounts).all(|money| money == 0)
    }

    /// Orders `entries` by the density of their `item`: mandatory ones first, and equals as they stand.
    pub fn sort_densest_first<T>(&self, entries: &mut [T], item: impl Fn(&T) -> usize) {
        entries.sort_by_cached_key(|entry| {
            // An integer that sorts as the double does.
            let bits = self.density(&self.items[item(entry)]).to_bits().cast_signed();
            Reverse(if bits < 0 { bits ^ i64::MAX } else { bits })
        });
    }

    /// By their bulk, which without further resources is their size.
    pub fn largest_first(&self) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.items.len());
        if self.has_resources() {
            // The bits of doubles that are not negative sort as the doubles do.
            order.sort_by_cached_key(|&item| !self.bulk.of(&self.items[item].terms).to_bits());
        }
        order
    }

    /// Mandatory items, largest first; then the others, densest first.
    pub fn densest_first(&self) -> Vec<usize> {
        let mut order = self.largest_first();
        self.sort_densest_first(&mut order, |&item| item);
        order
    }

    /// The median of the penalties and placement costs that are not 0.
    pub fn typical_item_money(&self) -> Option<f64> {
        median(self.items.iter().flat_map(ItemType::amounts))
    }

    /// The median of the bin costs that are not 0.
    pub fn typical_bin_cost(&self) -> Option<f64> {
        median(self.bins.iter().map(|bin| bin.cost))
    }
}

fn ceiling(items: &[ItemType], bins: &[BinType], copies: u64) -> Money {
    let dearest = |item: &ItemType| item.amounts().max().unwrap_or(0);
    let of_items: Money = items.iter().map(|item| dearest(item) * Money::from(item.count)).sum();
    // The model promises that the smaller of these two fits.
    let whole_stock = saturating_total(bins.iter().map(|bin| (bin.cost, bin.stock)));
    let a_bin_a_copy = bins.iter().map(|bin| bin.cost).max().unwrap_or(0).saturating_mul(copies.into());
    of_items + whole_stock.min(a_bin_a_copy)
}

fn median(amounts: impl Iterator<Item = Money>) -> Option<f64> {
    let mut amounts: Vec<Money> = amounts.filter(|&amount| amount > 0).collect();
    let middle = amounts.len().checked_sub(1)? / 2;
    Some(*amounts.select_nth_unstable(middle).1 as f64)
}
