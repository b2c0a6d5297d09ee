//! The configuration LP of many knapsacks, solved roughly: where items or bins are many, similar ones count
//! as one.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use packhorse_model::Class;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::blocks;
use super::blocks::Block;
use crate::colgen::{ColumnGeneration, Decision, LpSolution, Node, NodeBound, Termination};
use crate::instance::{BinType, Instance, Limits, Money, Size};
use crate::params::schemes::multiple::{
    FIRST_LP_BINS, FIRST_LP_ITEMS, FIRST_LP_WORK, FIRST_SHORTFALL, LP_BINS_A_ROUND, LP_ITEMS_A_ROUND, MOST_LP_ITEMS,
};
use crate::schemes::context::{SchemeContext, rounded_instance};
use crate::schemes::grouping;
use crate::schemes::grouping::{Group, Items};
use crate::solution::{Batch, Packing, Pattern};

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
        context: &SchemeContext<'_>,
        items: &Items,
        block: &Block,
        pool: Option<&Pool<'_>>,
        round: u64,
    ) -> Option<Self> {
        let real = context.instance;
        let items: Items =
            items.iter().copied().filter(|&(item, copies)| copies > 0 && context.profit(item) > 0).collect();
        // The pool opens no class, which keeps out the items that are given one.
        let class = |item: usize| -> Option<Class> {
            pool.map_or(real.items[item].terms.classes.first().copied(), |pool| (!(pool.takes)(item)).then_some(0))
        };
        let price = context.price_of_size.max(f64::MIN_POSITIVE);
        let likeness = |item: usize, steps: f64| {
            let (size, density) = (real.items[item].terms.size as f64, real.items[item].density());
            let worth =
                if context.price_of_size > 0.0 { (density / price).ln().clamp(-1.5, 1.5) } else { density.ln() / 4.0 };
            (class(item), (size.max(0.5).ln() * steps).floor() as i64, (worth * steps / 2.0).floor() as i64)
        };
        let group = |mut members: Items| {
            let size = real.items[members[0].0].terms.size;
            members.sort_by_key(|&(item, _)| Reverse(context.profit(item)));
            Group { size, members: members.into() }
        };
        let mut groups: Vec<Group> =
            similar(&items, (FIRST_LP_ITEMS + LP_ITEMS_A_ROUND * round as usize).min(MOST_LP_ITEMS), likeness)
                .into_iter()
                .map(group)
                .collect();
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
        let mut bins: Vec<_> = similar(block, FIRST_LP_BINS + LP_BINS_A_ROUND * round as usize, likeness)
            .into_iter()
            .map(of_bins)
            .collect();
        bins.extend(pool.map(|pool| {
            let limits = Limits { capacity: pool.capacity, max_items: u64::MAX, max_classes: 0, material: None };
            (BinType { limits, cost: 0, stock: 1, most_pieces: real.copies }, Group::default())
        }));
        bins.sort_by_key(|(bin, _)| Reverse(bin.limits));
        let (types, bins): (Vec<BinType>, _) = bins.into_iter().unzip();
        let class_of = |group: &Group| class(group.members[0].0);
        let fits = |group: &Group, bin: &BinType| {
            group.size <= bin.limits.capacity && (bin.limits.max_classes > 0 || class_of(group).is_none())
        };
        groups.retain(|group| types.iter().any(|bin| fits(group, bin)));

        let mut rounded = rounded_instance(groups.iter().map(|group| (group, class_of(group))), Vec::new()).items;
        for (item, group) in rounded.iter_mut().zip(&mut groups) {
            item.penalty = Some(context.profit_of(group.members.make_contiguous()) / Money::from(item.count));
        }
        let instance = Some(Instance::new(rounded, types))
            .filter(|instance| instance.items.is_empty() || context.can_hold(instance))?;
        Some(Self { groups, bins, instance, round })
    }

    /// A fraction of a second at first, and near enough to the optimum.
    fn termination(&self) -> Termination {
        Termination {
            work: FIRST_LP_WORK << self.round.min(10),
            shortfall: FIRST_SHORTFALL / (1 << self.round.min(20)) as f64,
        }
    }

    /// `None` if a limit came first.
    pub fn solve(&self, context: &SchemeContext<'_>) -> Option<LpSolution> {
        if self.groups.is_empty() {
            return Some(LpSolution::default());
        }
        context.count("configuration-lp", 1);
        context.nested(self.instance.clone(), |nested| {
            let mut colgen = ColumnGeneration::at_root(nested, context.price_of_size, context.bytes);
            colgen.relax_root(self.termination()).solution
        })
    }

    /// Whole bins: the LP's favourites are fixed, and it is solved again. Later rounds vary the favourites.
    fn dive(&self, context: &SchemeContext<'_>) -> Packing {
        let mut rng = ChaCha8Rng::seed_from_u64(context.seed ^ self.round);
        context.nested(self.instance.clone(), |nested| {
            let (mut colgen, mut node) = (
                ColumnGeneration::at_root(nested, context.price_of_size, context.bytes),
                Node::root(nested.instance()),
            );
            let (mut estimate, mut termination) = (NodeBound::of(nested.bound()), self.termination());
            loop {
                colgen.enter(&node);
                let relaxed = colgen.relax(&node, estimate, termination);
                (estimate, termination.work) = (relaxed.estimate, self.termination().work / 20);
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
                    if times > 0 && node.apply(nested.instance(), &Decision::Pack(Batch { pattern, times })).is_none() {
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
pub(super) fn sketch(context: &SchemeContext<'_>, round: u64) -> Option<Packing> {
    let mut relaxation = Relaxation::new(context, &context.all_items(), &blocks::all(context), None, round)
        .filter(|relaxation| !relaxation.groups.is_empty())?;
    context.count("lp-guess", 1);
    let mut sketch = Packing::default();
    for Batch { pattern, times } in relaxation.dive(context).batches {
        for batch in grouping::deal(&mut relaxation.groups, &pattern, times) {
            let in_real_bins = relaxation.bins[pattern.bin()].take(batch.times).into_iter();
            sketch.batches.extend(in_real_bins.map(|(bin, times)| Batch {
                pattern: Pattern::unchecked(bin, batch.pattern.items().to_vec(), batch.pattern.classes().to_vec()),
                times,
            }));
        }
    }
    // Rounded sizes leave room, which an optimal plan would not.
    Some(context.topped_up(sketch))
}
