//! The configuration LP of many knapsacks, solved roughly: where items or bins are many, similar ones count
//! as one.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use packhorse_model::Class;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::blocks::{self, Block};
use crate::columns::{Decision, Estimate, Fractional, Generator, Node, Patience};
use crate::grouping::{self, Group, Items};
use crate::instance::{BinType, Instance, Limits, Money, Size};
use crate::packing::{Batch, Packing, Pattern};
use crate::schemes::context::{Context, rounded_instance};

/// One more knapsack for the items that it `takes`.
pub(super) struct Pool<'a> {
    pub capacity: Size,
    pub takes: &'a dyn Fn(usize) -> bool,
}

pub(super) struct Relaxation {
    /// The most profitable of each come first.
    pub groups: Vec<Group>,
    /// For each bin type of the LP, the real ones. The pool has none.
    pub bins: Vec<Group>,
    instance: Instance,
    round: u64,
}

impl Relaxation {
    /// It is finer with each `round`. `None` if it would be too large.
    pub fn new(
        context: &Context<'_>,
        items: &Items,
        block: &Block,
        pool: Option<&Pool<'_>>,
        round: u64,
    ) -> Option<Self> {
        let real = context.instance;
        let items: Items =
            items.iter().copied().filter(|&(kind, copies)| copies > 0 && context.profit(kind) > 0).collect();
        // The pool opens no class, which keeps out the items that are given one.
        let class = |kind: usize| -> Option<Class> {
            pool.map_or(real.kinds[kind].terms.classes.first().copied(), |pool| (!(pool.takes)(kind)).then_some(0))
        };
        let price = context.price_of_size.max(f64::MIN_POSITIVE);
        let likeness = |kind: usize, steps: f64| {
            let (size, density) = (real.kinds[kind].terms.size as f64, real.kinds[kind].density());
            let worth =
                if context.price_of_size > 0.0 { (density / price).ln().clamp(-1.5, 1.5) } else { density.ln() / 4.0 };
            (class(kind), (size.max(0.5).ln() * steps).floor() as i64, (worth * steps / 2.0).floor() as i64)
        };
        let group = |mut members: Items| {
            let size = real.kinds[members[0].0].terms.size;
            members.sort_by_key(|&(kind, _)| Reverse(context.profit(kind)));
            Group { size, members: members.into() }
        };
        let mut groups: Vec<Group> =
            similar(&items, (300 + 150 * round as usize).min(1400), likeness).into_iter().map(group).collect();
        groups.sort_by_key(|group| Reverse(group.size));

        let limits = |bin: usize| real.bins[bin].limits;
        let likeness = |bin: usize, steps: f64| {
            (limits(bin).max_classes, ((limits(bin).capacity as f64).max(0.5).ln() * steps).floor() as i64)
        };
        let of_bins = |members: Items| {
            let (stock, smallest) =
                (members.iter().map(|&(_, count)| count).sum(), &real.bins[members[members.len() - 1].0]);
            (BinType { stock, ..*smallest }, Group { size: smallest.limits.capacity, members: members.into() })
        };
        let mut bins: Vec<_> = similar(block, 40 + 10 * round as usize, likeness).into_iter().map(of_bins).collect();
        bins.extend(pool.map(|pool| {
            let limits = Limits { capacity: pool.capacity, max_items: u64::MAX, max_classes: 0 };
            (BinType { limits, cost: 0, stock: 1, most_pieces: real.copies }, Group::default())
        }));
        bins.sort_by_key(|(bin, _)| Reverse(bin.limits));
        let (types, bins): (Vec<BinType>, _) = bins.into_iter().unzip();
        let class_of = |group: &Group| class(group.members[0].0);
        let fits = |group: &Group, bin: &BinType| {
            group.size <= bin.limits.capacity && (bin.limits.max_classes > 0 || class_of(group).is_none())
        };
        groups.retain(|group| types.iter().any(|bin| fits(group, bin)));

        let mut kinds = rounded_instance(groups.iter().map(|group| (group, class_of(group))), Vec::new()).kinds;
        for (kind, group) in kinds.iter_mut().zip(&mut groups) {
            kind.penalty = Some(context.profit_of(group.members.make_contiguous()) / Money::from(kind.count));
        }
        let instance = Some(Instance::new(kinds, types))
            .filter(|instance| instance.kinds.is_empty() || context.can_hold(instance))?;
        Some(Self { groups, bins, instance, round })
    }

    /// A fraction of a second at first, and near enough to the optimum.
    fn patience(&self) -> Patience {
        Patience { work: 300_000_000 << self.round.min(10), shortfall: 0.01 / (1 << self.round.min(20)) as f64 }
    }

    /// `None` if a limit came first.
    pub fn solve(&self, context: &Context<'_>) -> Option<Fractional> {
        if self.groups.is_empty() {
            return Some(Fractional::default());
        }
        context.run.count("configuration-lp", 1);
        context.run.aside(self.instance.clone(), |run| {
            let mut generator = Generator::at_root(run, context.price_of_size, context.bytes);
            generator.relax(&Node::root(run.instance()), Estimate::of(run.bound()), self.patience()).solution
        })
    }

    /// Whole bins: the LP's favourites are fixed, and it is solved again. Later rounds vary the favourites.
    fn dive(&self, context: &Context<'_>) -> Packing {
        let mut rng = ChaCha8Rng::seed_from_u64(context.seed ^ self.round);
        context.run.aside(self.instance.clone(), |run| {
            let (mut generator, mut node) =
                (Generator::at_root(run, context.price_of_size, context.bytes), Node::root(run.instance()));
            let (mut estimate, mut patience) = (Estimate::of(run.bound()), self.patience());
            loop {
                generator.enter(&node);
                let relaxed = generator.relax(&node, estimate, patience);
                (estimate, patience.work) = (relaxed.estimate, self.patience().work / 20);
                let mut patterns = relaxed.solution.unwrap_or_default().patterns;
                patterns.retain(|(pattern, _)| node.room_for(pattern) > 0);
                if patterns.is_empty() {
                    return node.fixed;
                }
                let whole = patterns.iter().take_while(|(_, times)| *times > 1.0 - 1e-6).count();
                if whole == 0 && self.round > 0 {
                    let other = rng.random_range(0..patterns.len().min(3));
                    patterns.swap(0, other);
                }
                patterns.truncate(whole.max(1 + patterns.len() / 12));
                for (pattern, times) in patterns {
                    let times = ((times + 1e-6) as u64).max(1).min(node.room_for(&pattern));
                    let before = node.fixed.clone();
                    if times > 0 && node.apply(run.instance(), &Decision::Pack(Batch { pattern, times })).is_none() {
                        return before;
                    }
                }
            }
        })
    }
}

/// At most about `most` sets of `rows`, each in their order. Rows are alike if they are at so many steps to a
/// factor of e.
fn similar<K: Ord>(rows: &Items, most: usize, likeness: impl Fn(usize, f64) -> K) -> Vec<Items> {
    if rows.len() <= most {
        return rows.iter().map(|&row| vec![row]).collect();
    }
    // A sample finds the steps, as the rows can be millions.
    let sample = || rows.iter().step_by(1 + rows.len() / 20_000);
    let count =
        |steps: f64| sample().map(|&(row, _)| likeness(row, steps)).collect::<std::collections::BTreeSet<K>>().len();
    let steps =
        (0..24).map(|coarser| 256.0 * 0.75_f64.powi(coarser)).find(|&steps| count(steps) <= most).unwrap_or(0.25);
    let mut sets = BTreeMap::<K, Items>::new();
    rows.iter().for_each(|&row| sets.entry(likeness(row.0, steps)).or_default().push(row));
    sets.into_values().collect()
}

/// The plan that the LP suggests. `None` if there can be no LP.
pub(super) fn sketch(context: &Context<'_>, round: u64) -> Option<Packing> {
    let mut relaxation = Relaxation::new(context, &context.all_items(), &blocks::all(context), None, round)
        .filter(|relaxation| !relaxation.groups.is_empty())?;
    context.run.count("lp-guess", 1);
    let mut sketch = Packing::default();
    for Batch { pattern, times } in relaxation.dive(context).batches {
        for batch in grouping::deal(&mut relaxation.groups, &pattern, times) {
            let in_real_bins = relaxation.bins[pattern.bin].take(batch.times).into_iter();
            sketch.batches.extend(
                in_real_bins.map(|(bin, times)| Batch { pattern: Pattern { bin, ..batch.pattern.clone() }, times }),
            );
        }
    }
    // Rounded sizes leave room, which an optimal plan would not.
    Some(context.topped_up(sketch))
}
