//! The groups in which one class takes a slot: a small facility location problem, in integers.

use crate::params::bounds::pooled::{ASCENT_PASSES, FACILITY_NODES};

/// A place that serves customers once it has been paid for.
#[derive(Default)]
pub(super) struct Facility {
    pub group: usize,
    pub opening: u64,
    /// Customers, each with what a copy pays here.
    pub offers: Vec<(usize, u64)>,
}

pub(super) struct Location<'a> {
    pub facilities: &'a [Facility],
    /// For each customer: its copies, and what one pays without any facility.
    pub copies: &'a [u64],
    pub fallbacks: &'a [u64],
}

pub(super) struct Located {
    pub open: Vec<usize>,
    /// No choice costs less, even if the search was cut short.
    pub bound: u128,
    /// The offers that were looked at.
    pub looks: u64,
}

struct Search<'a> {
    location: &'a Location<'a>,
    path: Vec<usize>,
    best_cost: u128,
    nodes: u32,
    found: Located,
}

impl Location<'_> {
    pub fn solve(&self) -> Located {
        let found = Located { open: Vec::new(), bound: u128::MAX, looks: 0 };
        let mut search = Search { location: self, path: Vec::new(), best_cost: u128::MAX, nodes: 0, found };
        let cost = self.fallbacks.iter().enumerate().map(|(customer, &paid)| self.times(customer, paid)).sum();
        search.extend(&Vec::from_iter(0..self.facilities.len()), self.fallbacks, cost);
        Located { bound: search.found.bound.min(search.best_cost), ..search.found }
    }

    fn times(&self, customer: usize, each: u64) -> u128 {
        u128::from(each) * u128::from(self.copies[customer])
    }

    /// Lets the customers of a facility pay less, and returns what they save.
    fn serve(&self, facility: usize, paid: &mut [u64]) -> u128 {
        let save = |&(customer, price): &(usize, u64)| {
            let saving = paid[customer].saturating_sub(price);
            paid[customer] -= saving;
            self.times(customer, saving)
        };
        self.facilities[facility].offers.iter().map(save).sum()
    }

    /// A price for a copy of each customer, such that no facility earns more than its opening
    /// (Erlenkotter, "A dual-based procedure for uncapacitated facility location").
    pub fn prices(&self) -> Vec<u64> {
        let mut offers = vec![Vec::new(); self.copies.len()];
        for (number, facility) in self.facilities.iter().enumerate() {
            facility.offers.iter().for_each(|&(customer, price)| offers[customer].push((price, number)));
        }
        offers.iter_mut().for_each(|offers| offers.sort_unstable());
        let cheapest =
            |(offers, &fallback): (&Vec<(u64, usize)>, &u64)| offers.first().map_or(fallback, |offer| offer.0);
        let mut prices: Vec<u64> = offers.iter().zip(self.fallbacks).map(cheapest).collect();
        let mut unpaid: Vec<u64> = self.facilities.iter().map(|facility| facility.opening).collect();
        // The early passes take small steps, so that all the customers of a facility get to pay for it.
        for share in (0..ASCENT_PASSES).rev().map(|left| 1 + left * self.copies.len() as u64 / ASCENT_PASSES) {
            for (customer, price) in prices.iter_mut().enumerate() {
                let (offers, copies) = (&offers[customer], self.copies[customer]);
                let most = |&(offer, facility): &(u64, usize)| offer.max(*price) + unpaid[facility] / copies / share;
                let raised = offers.iter().map(most).fold(self.fallbacks[customer], u64::min);
                for &(offer, facility) in offers {
                    unpaid[facility] -= raised.saturating_sub(offer.max(*price)) * copies;
                }
                *price = raised;
            }
        }
        prices
    }
}

impl Search<'_> {
    /// Tries to open further `candidates`, where the path costs `cost` and customers pay `paid`.
    fn extend(&mut self, candidates: &[usize], paid: &[u64], cost: u128) {
        let (location, facilities) = (self.location, self.location.facilities);
        if cost < self.best_cost {
            (self.best_cost, self.found.open) = (cost, self.path.clone());
        }
        self.nodes += 1;
        // A facility saves no more once others are open, so one that does not pay now never will.
        let mut gains = Vec::new();
        for &candidate in candidates {
            let Facility { opening, offers, .. } = &facilities[candidate];
            let saving =
                |&(customer, price): &(usize, u64)| location.times(customer, paid[customer].saturating_sub(price));
            let gain = offers.iter().map(saving).sum::<u128>().saturating_sub((*opening).into());
            gains.extend((gain > 0).then_some((gain, candidate)));
            self.found.looks += 2 * offers.len() as u64;
        }
        if gains.is_empty() {
            return;
        }
        gains.sort_unstable_by(|a, b| b.cmp(a));
        let (mut bounds, mut scratch) = (Vec::new(), paid.to_vec());
        let (mut gained, mut saved, mut least_opening) = (0, 0, u64::MAX);
        for &(gain, candidate) in gains.iter().rev() {
            (gained, saved) = (gained + gain, saved + location.serve(candidate, &mut scratch));
            least_opening = least_opening.min(facilities[candidate].opening);
            bounds.push(cost.saturating_sub(gained).max(cost - saved + u128::from(least_opening)));
        }
        let order: Vec<usize> = gains.iter().map(|&(_, candidate)| candidate).collect();
        for (position, bound) in bounds.into_iter().rev().enumerate() {
            if bound >= self.best_cost || (position > 0 && self.nodes >= FACILITY_NODES) {
                self.found.bound = self.found.bound.min(bound);
                return;
            }
            scratch.copy_from_slice(paid);
            location.serve(order[position], &mut scratch);
            self.path.push(order[position]);
            self.extend(&order[position + 1..], &scratch, cost - gains[position].0);
            self.path.pop();
        }
    }
}
