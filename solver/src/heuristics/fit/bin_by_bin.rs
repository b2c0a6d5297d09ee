//! A greedy plan for many items with further resources. One bin is filled at a time, with the piece of a sample whose
//! uses point most the way of its free room (Panigrahy, Talwar, Uyeda and Wieder, "Heuristics for vector bin packing").

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::open_items::OpenItems;
use super::stock::{Order, Stock};
use crate::context::Stop;
use crate::feasibility::BinState;
use crate::instance::{Instance, Size, approximate};
use crate::params::heuristics::greedy::SAMPLE;
use crate::solution::Packing;

/// Places the mandatory items that have no placements, as far as the stock lasts and until it is stopped.
pub(crate) fn bin_by_bin(instance: &Instance, stop: &Stop) -> Packing {
    let mut order = instance.largest_first();
    order.retain(|&item| instance.items[item].is_mandatory() && instance.items[item].placements.is_empty());
    let terms = |rank: usize| &instance.items[order[rank]].terms;
    let largest: Vec<Size> = instance.bulk.resources.iter().map(|resource| resource.largest_limit).collect();
    let shares = |size: Size, amount: &dyn Fn(usize) -> Size| {
        let share = |amount: Size, whole: Size| (approximate(amount.min(whole)) / approximate(whole).max(1.0)) as f32;
        let of_resources = largest.iter().enumerate().map(|(resource, &whole)| share(amount(resource), whole));
        Vec::from_iter(of_resources.chain([share(size, instance.largest_capacity())]))
    };
    let needs: Vec<f32> =
        (0..order.len()).flat_map(|rank| shares(terms(rank).size, &|each| terms(rank).extras.use_of(each))).collect();
    let bulks: Vec<f64> = (0..order.len()).map(|rank| instance.bulk.of(terms(rank))).collect();
    let (mut demand, mut open) =
        (Vec::from_iter(order.iter().map(|&item| instance.items[item].count)), OpenItems::default());
    (0..order.len()).for_each(|rank| open.push(rank));

    let (mut stock, mut bins) = (Stock::new(instance, Order::BestRate, &Packing::default()), Vec::new());
    let (mut rng, mut ticker) = (ChaCha8Rng::seed_from_u64(0), stop.ticker());
    while let Some(first) = open.first_from(0, &demand)
        && let Some(bin) = stock.best_for(terms(first))
    {
        stock.take(bin, 1);
        let (mut state, mut next, mut least_rank) = (BinState::new(instance, bin), Some(first), first);
        while let Some(rank) = next
            && state.add_up_to(order[rank], terms(rank), 1) == 1
        {
            if ticker.is_due_after(SAMPLE) {
                return Packing::of_single_bins(bins);
            }
            demand[rank] -= 1;
            let free = shares(state.room(), &|each| state.free_resources().get(each).copied().unwrap_or(Size::MAX));
            let room = instance.bulk.of_room(state.room(), state.free_resources());
            least_rank += bulks[least_rank..].partition_point(|&bulk| bulk > room);
            let mut best = (-1.0, None);
            for _ in (0..SAMPLE).take_while(|_| least_rank < order.len()) {
                let Some(rank) = open
                    .first_from(rng.random_range(least_rank..order.len()), &demand)
                    .or_else(|| open.first_from(least_rank, &demand))
                else {
                    break;
                };
                let pairs = || needs[rank * free.len()..].iter().zip(&free);
                let likeness: f32 = pairs().map(|(need, free)| need * free).sum();
                if likeness > best.0 && pairs().all(|(need, free)| need <= free) && state.max_addable(terms(rank)) > 0 {
                    best = (likeness, Some(rank));
                }
            }
            next = best.1;
        }
        bins.push(state.finish());
    }
    Packing::of_single_bins(bins)
}
