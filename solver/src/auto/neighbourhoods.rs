//! Large neighbourhood search: frees some bins of the best plan, and solves them again with the whole engine
//! (Shaw, "Using constraint programming and local search methods to solve vehicle routing problems").

use packhorse_model::Class;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;

use super::nested::{Engine, Findings, Resources};
use super::pace::Search;
use crate::context::{Context, Work};
use crate::params::Method;
use crate::params::auto::LP_SHARE;
use crate::params::auto::neighbourhoods::*;
use crate::params::auto::pace::NEIGHBOURHOOD_PACE;
use crate::presolve::{Part, Share};
use crate::solution::{Batch, Packing, merged};

/// Of choosing a neighbourhood and offering its plan, for each item of the instance. In about nanoseconds.
const ITEM_WORK: Work = 400;

pub(super) struct Neighbourhoods<'a> {
    context: &'a Context<'a>,
    engine: Engine,
    rng: ChaCha8Rng,
    bytes: usize,
    /// The distinct items to free. It grows while neighbourhoods are solved to their end.
    size: f64,
    /// The work for one, which grows while they gain nothing.
    work: f64,
    /// What it may still spend. A neighbourhood is begun once it has been paid for.
    credit: i64,
}

impl<'a> Neighbourhoods<'a> {
    pub fn new(context: &'a Context<'a>, engine: Engine, seed: u64, thread: u64, bytes: usize) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(thread + (1 << 33));
        let (size, work) =
            if context.ignores_scale() { (SIZES.0 / 10.0, 0.0) } else { (FIRST_SIZE, FIRST_WORK as f64) };
        Self { context, engine, rng, bytes, size, work, credit: 0 }
    }

    fn improve(&mut self, best: &Packing) -> Option<Packing> {
        let (context, instance) = (self.context, self.context.instance());
        let (freed, kept) = self.choose_bins(best);
        let placed = freed.iter().flat_map(|batch| batch.copies());
        let copies = merged(placed.chain(self.choose_loose(best, &freed)).collect());
        let part = Part::new(instance, &copies, &self.choose_stock(best, &freed))?;
        let known = Findings::of_plan(&part.instance, part.lower(freed.into_iter()));
        let before = known.incumbent.as_ref()?.cost;

        context.count("neighbourhood", 1);
        let resources =
            Resources { seed: self.rng.random::<u32>().into(), threads: 1, bytes: self.bytes * LP_SHARE / 2 };
        let work = (self.work as Work).max(FIRST_WORK / 10);
        let found =
            self.engine.without(Method::Neighbourhoods).solve(context, &part.instance, known, resources, work, &|_| ());
        self.credit -= found.work as i64;
        self.size =
            (self.size * if found.gap() <= 0 { GROWTH } else { GROWTH.recip() }).clamp(SIZES.0.min(self.size), SIZES.1);
        let better = found.incumbent.filter(|found| found.cost < before);
        self.work *= if better.is_some() { 1.0 } else { WORK_GROWTH };
        Some(Packing { batches: kept.into_iter().cloned().chain(part.lift(instance, &better?.packing)).collect() })
    }

    /// The bins to free and those to keep. Emptier ones are likelier, and each brings others of its classes or material along.
    fn choose_bins<'p>(&mut self, best: &'p Packing) -> (Vec<&'p Batch>, Vec<&'p Batch>) {
        let (instance, bias) = (self.context.instance(), self.rng.random::<f64>());
        let mut kept: Vec<&Batch> = best.batches.iter().collect();
        kept.sort_by_cached_key(|Batch { pattern, times }| {
            let fill = pattern.fill(instance);
            let weight = ((1.0 - fill + LEAST_WASTE) * *times as f64).powf(bias);
            // The bits of doubles that are not negative sort as the doubles do.
            (weight / (1.0 - self.rng.random::<f64>()).ln().abs().max(1e-12)).to_bits()
        });
        let (mut freed, mut items, mut classes) =
            (Vec::<&Batch>::new(), FxHashSet::default(), FxHashSet::<Class>::default());
        // Where a class or a type has bins of its own, one can only be saved among nearly all of them.
        let rate = if self.rng.random_bool(WHOLE_KIN_RATE) { 1.0 } else { RELATED_RATE };
        let by_type = instance.has_placements() && rate == 1.0;
        loop {
            let last = freed.last().map(|last| &last.pattern);
            let is_related = |batch: &&Batch| match last {
                Some(last) if instance.has_materials() => batch.pattern.material(instance) == last.material(instance),
                Some(last) if by_type && last.classes().is_empty() => batch.pattern.bin() == last.bin(),
                _ => batch.pattern.classes().iter().any(|class| classes.contains(class)),
            };
            let has_relatives = !classes.is_empty() || (last.is_some() && (instance.has_materials() || by_type));
            let related =
                (has_relatives && self.rng.random_bool(rate)).then(|| kept.iter().rposition(is_related)).flatten();
            let most = if related.is_some() && rate == 1.0 { WHOLE_KIN_SIZE * self.size } else { self.size };
            let is_wanted = items.len() < most as usize || freed.len() < 2;
            let Some(position) = related.or(kept.len().checked_sub(1)).filter(|_| is_wanted) else { break };
            let batch = kept.remove(position);
            items.extend(batch.pattern.items().iter().map(|&(item, _)| item));
            classes.extend(batch.pattern.classes());
            freed.push(batch);
        }
        (freed, kept)
    }

    /// Copies that are left out: first of the classes that are open, then about the densest.
    fn choose_loose(&mut self, best: &Packing, freed: &[&Batch]) -> Vec<(usize, u64)> {
        let instance = self.context.instance();
        let classes: FxHashSet<Class> = freed.iter().flat_map(|batch| batch.pattern.classes()).copied().collect();
        let bins: FxHashSet<usize> = freed.iter().map(|batch| batch.pattern.bin()).collect();
        let has_a_home = |item: usize| {
            let placements = &instance.items[item].placements;
            placements.is_empty() || placements.iter().any(|(bin, _)| bins.contains(bin))
        };
        let mut loose: Vec<_> =
            best.left(instance).into_iter().enumerate().filter(|&(item, left)| left > 0 && has_a_home(item)).collect();
        let noise = self.rng.random::<f64>().powi(2);
        loose.sort_by_cached_key(|&(item, _)| {
            let item = &instance.items[item];
            let is_served = item.all_terms().flat_map(|terms| &terms.classes).any(|class| classes.contains(class));
            !(instance.density(item).max(0.0)
                * (1.0 - noise * self.rng.random::<f64>())
                * if is_served { SERVED_WEIGHT } else { 1.0 })
            .to_bits()
        });
        loose.truncate((self.size * LOOSE_SHARE) as usize + 1);
        loose
    }

    /// The types of the freed bins, and some others of which bins are unused.
    fn choose_stock(&mut self, best: &Packing, freed: &[&Batch]) -> Vec<Share> {
        let bins = &self.context.instance().bins;
        let mut stock = best.unused(self.context.instance());
        freed.iter().for_each(|batch| stock[batch.pattern.bin()] += batch.times);
        let materials: FxHashSet<_> =
            freed.iter().map(|batch| batch.pattern.material(self.context.instance())).collect();
        let suits = |material: Option<_>| material.is_none() || materials.contains(&material);
        let mut types: Vec<usize> =
            (0..bins.len()).filter(|&bin| stock[bin] > 0 && suits(bins[bin].limits.material)).collect();
        types.shuffle(&mut self.rng);
        types.truncate(OTHER_TYPES);
        types.extend(freed.iter().map(|batch| batch.pattern.bin()));
        types.sort_unstable();
        types.dedup();
        types.into_iter().map(|bin| Share { bin, stock: stock[bin], cost: bins[bin].cost }).collect()
    }
}

impl Search for Neighbourhoods<'_> {
    /// False where the tree is the better way: on a small instance, or for the last step of the gap.
    fn has_hope(&self) -> bool {
        let context = self.context;
        let is_large = ITEMS.contains(&context.instance().items.len()) && context.cutoff() - context.bound() > 1;
        (is_large || context.ignores_scale()) && context.incumbent().is_some_and(|best| best.packing.batches.len() > 1)
    }

    fn usual_pace(&self) -> f64 {
        NEIGHBOURHOOD_PACE
    }

    fn run_for(&mut self, work: Work) -> f64 {
        let (context, mut gain) = (self.context, 0.0);
        self.credit += work as i64;
        while self.credit as f64 > self.work
            && !context.stop.is_due()
            && let Some(best) = context.incumbent()
        {
            self.credit -= (ITEM_WORK * context.instance().items.len() as u64) as i64;
            let Some(better) = self.improve(&best.packing) else { continue };
            let gap = context.log_gap();
            context.offer(better);
            gain += gap - context.log_gap();
        }
        gain
    }
}
