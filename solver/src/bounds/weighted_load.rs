//! A bound for a balance with placements. The largest load is at least any weighted mean of the loads, and no copy adds
//! less to that than in its best placement (van de Velde, "Duality-based algorithms for scheduling unrelated parallel
//! machines").
//!
//! Within a given capacity a bin also holds only so many pieces. Each then counts as its share of the capacity in a
//! second load, with a weight of its own.

use ethnum::I256;

use crate::context::{Stop, round_up};
use crate::instance::{Instance, ItemType, Money, Size, approximate, copies_within};
use crate::params::bounds::weighted_load::{FIRST_STEP, LAST_STEP, LOOKS, MOST_ROUNDS};

/// Of a bin type: for its size and for its pieces.
type Weights = [f64; 2];

/// Weights on the bin types, of mean 1, and the bound that they prove on plans that place every copy.
pub(crate) fn weighted_load(instance: &Instance, stop: &Stop) -> (Vec<f64>, Money) {
    let loads = Loads { instance, capacity: Size::MAX, of_a_piece: vec![0; instance.bins.len()] };
    let weights = loads.best_weights(stop);
    (weights.iter().map(|weights| weights[0]).collect(), loads.mean(&weights))
}

/// Whether weights prove that any such plan has a load above `capacity`.
pub(crate) fn is_too_small(instance: &Instance, capacity: Size, stop: &Stop) -> bool {
    let mut sizes = vec![Vec::new(); instance.bins.len()];
    for item in &instance.items {
        item.placements.iter().for_each(|(bin, terms)| sizes[*bin].push((terms.size, item.count)));
    }
    let of_a_piece = |mut sizes: Vec<(Size, u64)>| {
        sizes.sort_unstable();
        let take = |(room, pieces): (Size, u64), (size, count): (Size, u64)| {
            let copies = copies_within(room, size).min(count);
            (room - size * Size::from(copies), pieces + copies)
        };
        capacity / Size::from(sizes.into_iter().fold((capacity, 0), take).1.max(1))
    };
    // Only copies with placements are counted as pieces, here and below.
    let loads = Loads { instance, capacity, of_a_piece: sizes.into_iter().map(of_a_piece).collect() };
    loads.mean(&loads.best_weights(stop)) as Size > capacity
}

struct Loads<'a> {
    instance: &'a Instance,
    capacity: Size,
    /// For each bin type: what a piece adds to its second load.
    of_a_piece: Vec<Size>,
}

impl Loads<'_> {
    /// The bin types and sizes of the placements within the capacity.
    fn placements(&self, item: &ItemType) -> impl Iterator<Item = (usize, Size)> {
        item.placements.iter().map(|(bin, terms)| (*bin, terms.size)).filter(|&(_, size)| size <= self.capacity)
    }

    /// The least weighted mean, exactly.
    fn mean(&self, weights: &[Weights]) -> Money {
        let whole: Vec<[I256; 2]> =
            weights.iter().map(|pair| pair.map(|weight| ((weight * f64::from(1 << 30)) as u64).into())).collect();
        let lightest = whole.iter().map(|pair| pair[0]).min().unwrap_or_default();
        let least = |item: &ItemType| {
            let weighted = |(bin, size): (usize, Size)| {
                whole[bin][0] * I256::from(size) + whole[bin][1] * I256::from(self.of_a_piece[bin])
            };
            self.placements(item).map(weighted).min().unwrap_or(lightest * I256::from(item.terms.size))
                * I256::from(item.count)
        };
        let all: I256 =
            self.instance.bins.iter().zip(&whole).map(|(bin, pair)| (pair[0] + pair[1]) * I256::from(bin.stock)).sum();
        round_up(self.instance.items.iter().map(least).sum(), all.max(I256::ONE))
    }

    /// Each round makes the loads dearer that come out above the mean.
    fn best_weights(&self, stop: &Stop) -> Vec<Weights> {
        let (named, anywhere): (Vec<&ItemType>, Vec<&ItemType>) =
            self.instance.items.iter().partition(|item| !item.placements.is_empty());
        let anywhere: f64 = anywhere.iter().map(|item| approximate(item.terms.size) * item.count as f64).sum();
        let sizes = |item: &&ItemType| {
            (item.count as f64, self.placements(item).map(|(bin, size)| (bin, approximate(size))).collect())
        };
        let named: Vec<(f64, Vec<(usize, f64)>)> = named.iter().map(sizes).collect();
        let stocks: Vec<f64> = self.instance.bins.iter().map(|bin| bin.stock as f64).collect();
        let looks = named.iter().map(|(_, placements)| placements.len()).sum::<usize>() + stocks.len();
        let rounds = if named.is_empty() { 0 } else { (LOOKS / looks).min(MOST_ROUNDS) };

        let mut weights: Vec<Weights> =
            self.of_a_piece.iter().map(|&size| if size > 0 { [0.5; 2] } else { [1.0, 0.0] }).collect();
        let (mut best, mut pulls, mut ticker) = ((0.0, weights.clone()), vec![[0.0; 2]; stocks.len()], stop.ticker());
        let of_a_piece: Vec<f64> = self.of_a_piece.iter().copied().map(approximate).collect();
        for round in (0..rounds).take_while(|_| !ticker.is_due_after(looks / 8)) {
            let mut loads = vec![[0.0; 2]; stocks.len()];
            loads[(0..stocks.len()).min_by(|&a, &b| weights[a][0].total_cmp(&weights[b][0])).unwrap_or(0)][0] =
                anywhere;
            let rates: Vec<Weights> =
                weights.iter().zip(&of_a_piece).map(|(pair, size)| [pair[0], pair[1] * size]).collect();
            for (copies, placements) in &named {
                let mut least = (f64::INFINITY, 0, 0.0);
                for &(bin, size) in placements {
                    let weighted = rates[bin][0] * size + rates[bin][1];
                    if weighted < least.0 {
                        least = (weighted, bin, size);
                    }
                }
                let (_, bin, size) = least;
                loads[bin] = [loads[bin][0] + copies * size, loads[bin][1] + copies * of_a_piece[bin]];
            }
            let all_bins: f64 = stocks.iter().sum();
            let mean =
                loads.iter().flatten().zip(weights.iter().flatten()).map(|(load, weight)| load * weight).sum::<f64>()
                    / all_bins;
            if mean > best.0 {
                best = (mean, weights.clone());
            }
            let step = FIRST_STEP * (LAST_STEP / FIRST_STEP).powf(round as f64 / rounds as f64);
            for (bin, side) in (0..stocks.len())
                .flat_map(|bin| [(bin, 0), (bin, 1)])
                .filter(|&(bin, side)| side == 0 || of_a_piece[bin] > 0.0)
            {
                pulls[bin][side] =
                    f64::midpoint(pulls[bin][side], loads[bin][side] / stocks[bin] / mean.max(1e-9) - 1.0);
                weights[bin][side] = (weights[bin][side] * (step * pulls[bin][side].min(3.0)).exp()).max(1e-6);
            }
            let scale =
                weights.iter().zip(&stocks).map(|(pair, stock)| (pair[0] + pair[1]) * stock).sum::<f64>() / all_bins;
            weights.iter_mut().flatten().for_each(|weight| *weight /= scale);
        }
        best.1
    }
}
