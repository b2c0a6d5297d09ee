//! A solution of the pooled LP in whole bins and copies.

use packhorse_model::Class;

use super::blocks::Block;
use super::groups::Groups;
use super::master::{Answer, Optimum};
use super::oracle::Oracle;
use crate::instance::{Instance, Size};

pub(crate) struct Allocation {
    pub pools: Vec<Pool>,
    /// The copies that the LP leaves out.
    pub left: u64,
}

/// Bins, and the copies that are meant for them. Their totals match to about a class or a copy.
pub(crate) struct Pool {
    /// Bin types, largest first, each with how many are used.
    pub bins: Vec<(usize, u64)>,
    /// An item may stand more than once.
    pub lots: Vec<Lot>,
}

#[derive(Clone, Copy)]
pub(crate) struct Lot {
    pub item: usize,
    pub copies: u64,
    /// The one that is to serve them, if the LP has chosen.
    pub class: Option<Class>,
}

impl Pool {
    /// One for each group, without copies. The numbers of `bins` are rounded up.
    pub(super) fn of_each_group(instance: &Instance, groups: &Groups, bins: &[f64]) -> Vec<Self> {
        let whole = |&bin: &usize| (bin, ((bins[bin] - 1e-4).ceil() as u64).min(instance.bins[bin].stock));
        let pool =
            |bins: &[usize]| Self { bins: bins.iter().map(whole).filter(|bin| bin.1 > 0).collect(), lots: Vec::new() };
        groups.list.iter().map(|group| pool(&group.bins)).collect()
    }
}

impl Allocation {
    /// Where a cluster has several answers, its blocks follow them in turns, so that each answer gets its weight.
    pub(super) fn round(oracle: &mut Oracle<'_>, clusters: &[&[Block]], optimum: &Optimum) -> Self {
        let (instance, blocks) = (oracle.instance, oracle.blocks);
        let mut pools = Pool::of_each_group(instance, oracle.groups, &optimum.bins);
        let mut mix: Vec<(&Answer, f64)> = optimum.mix.iter().map(|(answer, weight)| (&**answer, *weight)).collect();
        mix.sort_by_key(|(answer, _)| answer.cluster);
        for answers in mix.chunk_by(|a, b| a.0.cluster == b.0.cluster) {
            let mut owed = vec![0.0; answers.len()];
            for block in clusters[answers[0].0.cluster] {
                let groups = |(answer, _): &(&Answer, f64)| {
                    Vec::from_iter(oracle.choose(block, &answer.multipliers).1.iter().map(|choice| Some((*choice)?.0)))
                };
                let choices: Vec<Vec<Option<usize>>> = answers.iter().map(groups).collect();
                let items = blocks.items(block);
                let weight = |item: usize| (instance.items[item].terms.size as f64).max(1.0);
                let volume: f64 = items.iter().map(|&item| weight(item) * instance.items[item].count as f64).sum();
                let all_agree = choices.iter().all(|other| *other == choices[0]);
                let mut turn = |volume: f64| {
                    if all_agree {
                        return 0;
                    }
                    owed.iter_mut().zip(answers).for_each(|(owed, (_, share))| *owed += share * volume);
                    let next = (0..owed.len()).max_by(|&a, &b| owed[a].total_cmp(&owed[b])).unwrap_or(0);
                    owed[next] -= volume;
                    next
                };
                let is_small = (volume as Size) <= instance.largest_capacity() / 2
                    || (items.len() > 1 && volume as Size <= instance.largest_capacity());
                let together = is_small.then(|| turn(volume));
                for (position, &item) in items.iter().enumerate() {
                    let (count, mut left) = (instance.items[item].count, instance.items[item].count);
                    let mut give = |answer: usize, copies: u64| {
                        if let Some(group) = choices[answer][position].filter(|_| copies > 0) {
                            pools[group].lots.push(Lot { item, copies, class: None });
                        }
                    };
                    if let Some(answer) = together {
                        give(answer, count);
                        continue;
                    }
                    for (answer, (_, share)) in answers.iter().enumerate() {
                        let copies = ((share * count as f64) as u64).min(left);
                        give(answer, copies);
                        left -= copies;
                    }
                    for rest in (1..=left.min(answers.len() as u64)).rev() {
                        let copies = left / rest;
                        give(turn(weight(item) * copies as f64), copies);
                        left -= copies;
                    }
                }
            }
        }
        Self { pools, left: (optimum.left - 1e-4).ceil() as u64 }
    }
}
