//! Many items that differ only in whom they clash with, such as the replicas of many services in a few sizes. Without
//! the clashes they are a few shapes, and the engine solves those. Its bound holds as it is, and its bins are filled with
//! real copies that do not clash.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::nested::{Engine, Findings, Resources};
use crate::context::{Bound, Context, DualCertificate};
use crate::feasibility::BinState;
use crate::heuristics::greedy;
use crate::instance::{Instance, ItemType};
use crate::params::auto::shapes::{ITEMS, ITEMS_A_SHAPE, MOST_REFUSALS, TURNS};
use crate::solution::{Batch, Packing};

pub(super) fn solve(context: &Context<'_>, engine: Engine, resources: Resources) {
    let instance = context.instance();
    if !instance.has_sharing_rules() || !(ITEMS.contains(&instance.items.len()) || context.ignores_scale()) {
        return;
    }
    let (shapes, shape_of) = shapes(instance);
    // Dealing takes the bins one by one.
    let is_small =
        shapes.items.len() * ITEMS_A_SHAPE <= instance.items.len() && instance.copies <= 10 * *ITEMS.end() as u64;
    if !is_small && !context.ignores_scale() {
        return;
    }
    let mut known = Findings::of_plan(&shapes, Packing::default());
    for work in TURNS.into_iter().take_while(|_| !context.stop.is_due()) {
        context.count("shapes", 1);
        known = engine.solve(context, &shapes, known, resources, work, &|_| ());
        context.stop.spend(known.work);
        if let Some(own) = known.certificate.as_deref() {
            let prices = shape_of.iter().map(|&shape| own.prices[shape]).collect();
            context.certify(DualCertificate { denominator: own.denominator, prices, ceilings: own.ceilings.clone() });
        }
        context.raise_bound(Bound::AllPlans(known.bound));
        if let Some(best) =
            known.incumbent.as_ref().filter(|best| best.cost < context.cutoff() && !context.stop.is_due())
        {
            greedy::complete(context, deal(instance, &shape_of, &best.packing), &instance.densest_first());
        }
        // Once the clashes cost more than the shapes could still gain, the other methods do better.
        let loss = known.incumbent.as_ref().map_or(0, |best| context.cutoff() - best.cost);
        if known.gap() <= loss.max(0) / 2 {
            return;
        }
    }
}

/// The instance without clashes, and the shape of each item.
fn shapes(instance: &Instance) -> (Instance, Vec<usize>) {
    let bare = |item: &ItemType| {
        let mut item = item.clone();
        item.terms_mut().for_each(|terms| terms.extras.change(|parts| parts.sharing = None));
        item
    };
    let (all, mut numbers, mut shapes) =
        (Vec::from_iter(instance.items.iter().map(bare)), FxHashMap::default(), Vec::new());
    let mut shape_of = Vec::with_capacity(all.len());
    for item in &all {
        let number = *numbers.entry(item.identity()).or_insert_with(|| {
            shapes.push(ItemType { count: 0, ..item.clone() });
            shapes.len() - 1
        });
        shapes[number].count += item.count;
        shape_of.push(number);
    }
    (Instance::new(shapes, instance.bins.clone()).with_shortfall_unit(instance.shortfall_unit), shape_of)
}

/// Each place for a shape goes to the item with the most copies left, as those are the hardest to keep apart. A place
/// that none can take stays empty.
fn deal(instance: &Instance, shape_of: &[usize], packing: &Packing) -> Packing {
    let mut waiting = vec![BinaryHeap::new(); shape_of.len()];
    shape_of
        .iter()
        .zip(&instance.items)
        .enumerate()
        .for_each(|(index, (&shape, item))| waiting[shape].push((item.count, index)));
    let mut bins = Vec::new();
    for Batch { pattern, .. } in
        packing.batches.iter().flat_map(|batch| std::iter::repeat_n(batch, batch.times as usize))
    {
        let mut state = BinState::new(instance, pattern.bin());
        for &(shape, mut places) in pattern.items() {
            let (mut asked, mut refusals) = (Vec::new(), 0);
            while places > 0
                && refusals < MOST_REFUSALS
                && let Some((left, item)) = waiting[shape].pop()
            {
                let terms =
                    instance.items[item].terms_in(pattern.bin()).expect("a shape has the placements of its items");
                let copies = state.max_addable(terms).min(left).min(places);
                if copies > 0 {
                    state.add_preferring(item, terms, copies, pattern.classes());
                }
                (places, refusals) = (places - copies, refusals + usize::from(copies == 0));
                asked.extend((left > copies).then_some((left - copies, item)));
            }
            waiting[shape].extend(asked);
        }
        bins.push(state.finish());
    }
    Packing::of_single_bins(bins)
}
