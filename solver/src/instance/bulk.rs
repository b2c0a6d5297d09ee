//! One number for what a copy takes of all dimensions, for heuristics that order copies and bins. Nothing is proven by it.

use super::bin_type::BinType;
use super::item_type::{ItemType, Terms};
use super::numbers::{Size, approximate};

#[derive(Debug, Clone)]
pub(crate) struct Resource {
    /// The largest limit of any bin, and the use of all copies together in the best case.
    pub largest_limit: Size,
    pub total_use: f64,
    /// What a unit adds to a bulk.
    rate: f64,
}

/// A bulk is a mean of the shares of the largest bin, in units of size. The scarcer a dimension, the more it weighs.
#[derive(Debug, Clone)]
pub(crate) struct Bulk {
    rate_of_size: f64,
    pub resources: Vec<Resource>,
}

impl Bulk {
    pub(super) fn new(items: &[ItemType], bins: &[BinType]) -> Self {
        let count = bins.iter().map(|bin| bin.resources.all().len()).max().unwrap_or(0);
        let largest = |resource| bins.iter().filter_map(|bin| bin.resources.get(resource)).max().unwrap_or(0);
        let mut resources =
            Vec::from_iter((0..count).map(|each| Resource { largest_limit: largest(each), total_use: 0.0, rate: 0.0 }));
        if resources.is_empty() {
            return Self { rate_of_size: 1.0, resources };
        }
        let mut volume = 0.0;
        for ItemType { terms, count, .. } in items {
            volume += terms.size as f64 * *count as f64;
            terms
                .extras
                .uses()
                .iter()
                .for_each(|&(each, amount)| resources[each].total_use += amount as f64 * *count as f64);
        }
        let capacity = bins.iter().map(|bin| bin.limits.capacity as f64).fold(1.0, f64::max);
        let weight = |total: f64, limit: f64| if limit > 0.0 { (total / limit).powi(2) } else { 0.0 };
        let own = |resource: &Resource| weight(resource.total_use, resource.largest_limit as f64);
        let all = (weight(volume, capacity) + resources.iter().map(own).sum::<f64>()).max(f64::MIN_POSITIVE);
        for resource in &mut resources {
            resource.rate = own(resource) / all * capacity / (resource.largest_limit as f64).max(1.0);
        }
        Self { rate_of_size: weight(volume, capacity) / all, resources }
    }

    #[inline]
    pub fn of(&self, terms: &Terms) -> f64 {
        let uses = terms
            .extras
            .uses()
            .iter()
            .filter_map(|&(each, amount)| Some(self.resources.get(each)?.rate * approximate(amount)));
        uses.fold(self.rate_of_size * approximate(terms.size), |sum, bulk| sum + bulk)
    }

    /// Of so much free `size` and `resources`, which may be empty for no limits.
    #[inline]
    pub fn of_room(&self, size: Size, resources: &[Size]) -> f64 {
        let free = |(index, resource): (usize, &Resource)| {
            resource.rate
                * approximate(
                    resources.get(index).map_or(resource.largest_limit, |&free| free.min(resource.largest_limit)),
                )
        };
        self.resources.iter().enumerate().map(free).fold(self.rate_of_size * approximate(size), |sum, bulk| sum + bulk)
    }

    pub fn of_bin(&self, bin: &BinType) -> f64 {
        self.of_room(bin.limits.capacity, bin.resources.all())
    }
}
