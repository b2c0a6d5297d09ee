//! An instance with far fewer copies, whose plans are plans for most of a large one's.
//!
//! Where bins hold very many pieces, a piece of the model is a bundle of copies. Beyond that, a bin of the model
//! stands for several equal bins.

use super::part::{Part, Share, rebuilt};
use crate::instance::{BinType, Instance, ItemType, Money, Size};
use crate::params::presolve::BUNDLES_A_BIN;
use crate::solution::{Batch, Packing};

pub(crate) struct ScaleModel {
    pub instance: Instance,
    /// For each of its items: the whole's item, and the copies in a bundle.
    bundles: Vec<(usize, u64)>,
    /// The whole's number of each bin type.
    bins: Vec<usize>,
    /// The copies that a piece stands for, about. At 1 the model lacks nothing.
    pub scale: u64,
    /// The bins that a bin stands for.
    times: u64,
}

impl ScaleModel {
    /// Of so many `counts` of the items and such a `stock`, with about `pieces` pieces. A bin should hold
    /// `BUNDLES_A_BIN` of them, unless it `ignores_scale`. `None` if it has no plan or no piece.
    pub fn new(whole: &Instance, counts: &[u64], stock: &[u64], pieces: u64, ignores_scale: bool) -> Option<Self> {
        let scale = counts.iter().sum::<u64>().div_ceil(pieces.max(1)).max(1);
        let mean_size = whole.mean_size();
        let holds = |bin: &BinType| (bin.limits.capacity as f64 / mean_size).min(bin.most_pieces as f64);
        let mut holds: Vec<f64> = whole.bins.iter().map(holds).collect();
        let typical = *holds.select_nth_unstable_by(whole.bins.len() / 2, f64::total_cmp).1;
        let room = if whole.has_extras() { 1.0 } else { typical / if ignores_scale { 1.5 } else { BUNDLES_A_BIN } };
        // Bins that stand for several split the stock and the classes with the finer models, so more pieces are better.
        let most = (room as u64).clamp(1, scale);
        let times = if most > 1 && scale <= 2 * most { 1 } else { scale.div_ceil(most) };
        let bundle = scale.div_ceil(times).min(most);
        let limits_items = whole.bins.iter().any(|bin| bin.limits.limits_items());

        let (mut items, mut bundles, mut volumes) = (Vec::new(), Vec::new(), [0.0; 2]);
        for (index, (item, &count)) in whole.items.iter().zip(counts).enumerate() {
            // Under a limit on pieces each bundle counts as a full one, so it must not be larger, and should not be smaller.
            let by_size = (bundle as f64 * mean_size / (item.terms.size as f64).max(1.0)) as u64;
            let wanted = if limits_items || bundle == 1 { bundle } else { by_size };
            let (each, copies) = (wanted.min(largest_bundle(whole, item)).max(1), count / times);
            let rest = if limits_items && copies >= each { 0 } else { copies % each };
            for (each, number) in
                [(each, copies / each), (rest, 1)].into_iter().filter(|&(each, number)| each * number > 0)
            {
                let mut item = ItemType { count: number, ..item.clone() };
                item.terms_mut().for_each(|terms| terms.size *= Size::from(each));
                item.change_amounts(|money| money * Money::from(each));
                volumes[0] += (item.terms.size as f64 + 1.0) * number as f64 * times as f64;
                items.push(item);
                bundles.push((index, each));
            }
            volumes[1] += (item.terms.size as f64 + 1.0) * count as f64;
        }
        let mut bins = whole.bins.clone();
        for BinType { limits, most_pieces, .. } in bins.iter_mut().filter(|bin| bin.limits.limits_items()) {
            limits.max_items /= bundle;
            *most_pieces = limits.max_items.min(*most_pieces);
        }
        // The copies that it lacks keep their share of the stock. That is rounded in turns, as a type may have few bins.
        let (share, mut owed) = ((volumes[0] / volumes[1]).min(1.0), 0.5);
        let shares = bins.iter().zip(stock).enumerate().filter(|(_, (bin, _))| bin.most_pieces > 0).map(
            |(bin, (own, &stock))| {
                let wanted = share * stock as f64 / times as f64 + owed;
                let stock = (wanted as u64).min(stock / times);
                owed = (wanted - stock as f64).min(1.0);
                Share { bin, stock, cost: own.cost }
            },
        );
        let (shares, counts): (Vec<Share>, Vec<_>) =
            (shares.collect(), items.iter().map(|item| item.count).enumerate().collect());
        let bundled = Instance::new(items, bins).with_shortfall_unit(whole.shortfall_unit);
        let Part { instance, items, bins, .. } = Part::new(&bundled, &counts, &shares)?;
        Some(Self { instance, bundles: items.into_iter().map(|item| bundles[item]).collect(), bins, scale, times })
    }

    /// Its bins as bins of the whole.
    pub fn lift<'p>(&'p self, whole: &'p Instance, packing: &'p Packing) -> impl Iterator<Item = Batch> {
        packing.batches.iter().map(|Batch { pattern, times }| {
            let items =
                pattern.items().iter().map(|&(item, number)| (self.bundles[item].0, number * self.bundles[item].1));
            Batch {
                pattern: rebuilt(whole, self.bins[pattern.bin()], items, pattern.classes()),
                times: times * self.times,
            }
        })
    }
}

/// Half of what fits in each of its placements, or else in the bin type of median capacity.
fn largest_bundle(whole: &Instance, item: &ItemType) -> u64 {
    let named = item.placements.iter().map(|(bin, terms)| whole.bins[*bin].holds(terms));
    named.min().unwrap_or_else(|| whole.bins[whole.bins.len() / 2].holds(&item.terms)).div_ceil(2).min(item.count)
}
