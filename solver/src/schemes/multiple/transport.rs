//! The assignment LP where an item's size and profit are the same in every bin.
//!
//! It is a flow of volume from items to rooms. The volumes that can flow together are a polymatroid, so it is
//! optimal to send as much as can go of one item after the other, densest first.

use std::collections::{BTreeMap, VecDeque};

use packhorse_model::Class;

use crate::context::Stop;
use crate::instance::Size;
use crate::knapsack::Lot;
use crate::schemes::context::SchemeContext;

/// What a room asks of an item.
#[derive(Debug, Clone, Copy)]
pub(super) enum Admits {
    SizeUpTo(Size),
    ProfitUpTo(u128),
}

pub(super) struct Sink<'a> {
    pub volume: Size,
    pub admits: Admits,
    /// `None` for any class.
    pub colours: Option<&'a [Class]>,
}

/// Whether sums of sizes are exact. A bound or a theorem that rests on them needs that.
pub(super) fn can_add_up(context: &SchemeContext<'_>) -> bool {
    context.instance.volume() < 1e38
}

/// Sinks that take the same items but for a limit, by which they ascend.
#[derive(Default)]
struct Chain {
    sinks: Vec<(u128, usize)>,
    /// For each position: a later one, with only full sinks between.
    skip: Vec<usize>,
    /// From here on, no path leads to free room.
    dead_from: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Takes {
    Any,
    Only(Option<Class>),
}

struct Network {
    chains: Vec<Chain>,
    /// For each source: its chains, each with the first position that admits it.
    entries: Vec<Vec<(usize, usize)>>,
    free: Vec<Size>,
    /// For each sink, by source.
    flows: Vec<BTreeMap<usize, Size>>,
    is_dead: Vec<bool>,
}

/// The most profitable flow, as sources, sinks and volumes. A source of size 0 is listed at one sink that takes it.
/// `None` if it was stopped.
pub(super) fn solve(
    sources: &[(Lot, Option<Class>)],
    sinks: &[Sink<'_>],
    stop: &Stop,
) -> Option<Vec<(usize, usize, Size)>> {
    let (mut network, mut ticker) = (Network::new(sources, sinks), stop.ticker());
    let (mut order, mut weightless) = (Vec::from_iter(0..sources.len()), Vec::new());
    order.sort_by(|&a, &b| sources[a].0.denser_first(sources[b].0));
    for source in order {
        let Lot { size, copies, .. } = sources[source].0;
        if let Some(&(chain, position)) = network.entries[source].first().filter(|_| size == 0) {
            weightless.push((source, network.chains[chain].sinks[position].1, 0));
        }
        let mut left = size.saturating_mul(copies.into());
        while left > 0 && !network.is_dead[source] {
            let (sent, steps) = network.augment(source, left);
            left -= sent;
            if ticker.is_due_after(steps) {
                return None;
            }
        }
    }
    let of_sink = |(sink, flows): (usize, BTreeMap<usize, Size>)| {
        flows.into_iter().map(move |(source, volume)| (source, sink, volume))
    };
    Some(network.flows.into_iter().enumerate().flat_map(of_sink).chain(weightless).collect())
}

impl Network {
    fn new(sources: &[(Lot, Option<Class>)], sinks: &[Sink<'_>]) -> Self {
        let mut lists = BTreeMap::<(bool, Takes), Vec<(u128, usize)>>::new();
        for (index, sink) in sinks.iter().enumerate() {
            let (by_profit, limit) = match sink.admits {
                Admits::SizeUpTo(size) => (false, size),
                Admits::ProfitUpTo(profit) => (true, profit),
            };
            let colours = sink.colours.into_iter().flatten().map(|&class| Takes::Only(Some(class)));
            for takes in colours.chain([sink.colours.map_or(Takes::Any, |_| Takes::Only(None))]) {
                lists.entry((by_profit, takes)).or_default().push((limit, index));
            }
        }
        let keys: Vec<_> = lists.keys().copied().collect();
        let chain = |mut sinks: Vec<(u128, usize)>| {
            sinks.sort_unstable();
            Chain { skip: (1..=sinks.len()).collect(), dead_from: sinks.len(), sinks }
        };
        let chains: Vec<Chain> = lists.into_values().map(chain).collect();
        let entries = |&(lot, class): &(Lot, Option<Class>)| {
            let entry = |key: (bool, Takes)| {
                let (chain, need) = (keys.binary_search(&key).ok()?, if key.0 { lot.profit as u128 } else { lot.size });
                let position = chains[chain].sinks.partition_point(|&(limit, _)| limit < need);
                (position < chains[chain].sinks.len()).then_some((chain, position))
            };
            let own = Takes::Only(class);
            [(false, own), (true, own), (false, Takes::Any), (true, Takes::Any)].into_iter().filter_map(entry).collect()
        };
        Self {
            entries: sources.iter().map(entries).collect(),
            chains,
            free: sinks.iter().map(|sink| sink.volume).collect(),
            flows: vec![BTreeMap::new(); sinks.len()],
            is_dead: vec![false; sources.len()],
        }
    }

    /// The strictest sink with room that admits `source`, in the first chain that has one.
    fn free_sink(&mut self, source: usize) -> Option<usize> {
        self.entries[source].iter().find_map(|&(chain, first)| {
            let (chain, mut end) = (&mut self.chains[chain], first);
            while chain.sinks.get(end).is_some_and(|&(_, sink)| self.free[sink] == 0) {
                end = chain.skip[end];
            }
            let mut position = first;
            while position < end {
                position = std::mem::replace(&mut chain.skip[position], end);
            }
            chain.sinks.get(end).map(|&(_, sink)| sink)
        })
    }

    /// Sends up to `most` of `start` along a shortest path. Returns how much, and the steps that took. If there is no
    /// path, there never will be one from anything that the search reached.
    fn augment(&mut self, start: usize, most: Size) -> (Size, usize) {
        // Each source that is reached gives way in a sink to the one before it.
        let (mut reached, mut queue) = (BTreeMap::from([(start, None)]), VecDeque::from([start]));
        let (mut seen_from, mut steps) = (BTreeMap::new(), 1);
        while let Some(source) = queue.pop_front() {
            if let Some(sink) = self.free_sink(source) {
                let path = || std::iter::successors(Some(source), |source| reached[source].map(|(before, _)| before));
                let held =
                    path().filter_map(|source| reached[&source].map(|(_, left): (_, usize)| self.flows[left][&source]));
                let (sent, mut into) = (held.fold(most.min(self.free[sink]), Size::min), sink);
                self.free[sink] -= sent;
                for source in path() {
                    *self.flows[into].entry(source).or_default() += sent;
                    let Some((_, left)) = reached[&source] else { break };
                    let rest = self.flows[left].remove(&source).unwrap_or(sent) - sent;
                    self.flows[left].extend((rest > 0).then_some((source, rest)));
                    into = left;
                }
                return (sent, steps);
            }
            for &(chain, first) in &self.entries[source] {
                let end: &mut usize = seen_from.entry(chain).or_insert(self.chains[chain].dead_from);
                for &(_, sink) in &self.chains[chain].sinks[first.min(*end)..*end] {
                    steps += 1 + self.flows[sink].len();
                    for &other in self.flows[sink].keys().filter(|&&other| !self.is_dead[other]) {
                        reached.entry(other).or_insert_with(|| {
                            queue.push_back(other);
                            Some((source, sink))
                        });
                    }
                }
                *end = first.min(*end);
            }
        }
        reached.into_keys().for_each(|source| self.is_dead[source] = true);
        seen_from.into_iter().for_each(|(chain, first)| self.chains[chain].dead_from = first);
        (0, steps)
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::lp::{Column, Lp};
    use crate::schemes::testing::seeded;

    #[test]
    fn the_flow_is_worth_what_simplex_finds() {
        let palette = [0, 1, 2];
        for mut rng in seeded(300) {
            let source = |_| {
                let lot = Lot {
                    size: rng.random_range(1..9),
                    profit: rng.random_range(1..9),
                    copies: rng.random_range(1..4),
                };
                (lot, rng.random_bool(0.8).then(|| rng.random_range(0..3)))
            };
            let sources: Vec<_> = (0..10).map(source).collect();
            let sink = |_| Sink {
                volume: rng.random_range(0..30),
                admits: [Admits::SizeUpTo, Admits::ProfitUpTo][rng.random_range(0..2)](rng.random_range(1..9)),
                colours: rng.random_bool(0.7).then(|| &palette[rng.random_range(0..2)..rng.random_range(2..4)]),
            };
            let sinks: Vec<_> = (0..6).map(sink).collect();
            let may = |&(source, sink): &(usize, usize)| {
                let ((lot, class), sink) = (sources[source], &sinks[sink]);
                class.zip(sink.colours).is_none_or(|(class, colours)| colours.contains(&class))
                    && match sink.admits {
                        Admits::SizeUpTo(size) => lot.size <= size,
                        Admits::ProfitUpTo(profit) => lot.profit as u128 <= profit,
                    }
            };
            let density = |source: usize| sources[source].0.profit as f64 / sources[source].0.size as f64;
            let mut limits: Vec<Size> = sources.iter().map(|(lot, _)| lot.size * Size::from(lot.copies)).collect();
            limits.extend(sinks.iter().map(|sink| sink.volume));
            let column = |(source, sink): (usize, usize)| Column {
                cost: -density(source),
                upper: f64::INFINITY,
                entries: vec![(source, 1.0), (10 + sink, 1.0)],
            };
            let mut lp = Lp::sparse();
            limits.iter().for_each(|_| lp.model().add_row(&[]));
            lp.model()
                .add_columns(&(0..60).map(|pair| (pair / 6, pair % 6)).filter(may).map(column).collect::<Vec<_>>());
            lp.model().set_row_bounds(&Vec::from_iter(limits.iter().map(|&limit| (f64::NEG_INFINITY, limit as f64))));
            let mut profit = 0.0;
            for (source, sink, volume) in solve(&sources, &sinks, &Stop::never()).unwrap() {
                assert!(may(&(source, sink)));
                [source, 10 + sink].into_iter().for_each(|row| limits[row] = limits[row].checked_sub(volume).unwrap());
                profit += density(source) * volume as f64;
            }
            assert!((profit + lp.solve(f64::NEG_INFINITY, &Stop::never()).unwrap().objective).abs() < 1e-6);
        }
    }
}
