//! Diving with limited backtracking: fix the LP's favourite bins, solve again, and repeat.
//!
//! Each choice leaves behind the option of having refused it. Later dives take up those with the
//! fewest refusals first (Sadykov et al., "Primal heuristics for branch and price: the assets of
//! diving methods").

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::search::Search;
use super::trail::{Trail, Trails};
use crate::columns::{Decision, Fractional};
use crate::instance::Money;
use crate::packing::Pattern;

/// Where a dive starts. Ordered by the refusals, then by lot.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Start {
    refusals: usize,
    lot: u32,
    trail: Trail,
    bound: Money,
    /// Indexes into [`Dives::refused`].
    refused: Vec<usize>,
}

pub(super) struct Dives {
    trails: Trails,
    starts: BinaryHeap<Reverse<Start>>,
    refused: Vec<Pattern>,
    rng: ChaCha8Rng,
}

impl Dives {
    /// Keeps the memory of a long run bounded.
    const MOST_STARTS: usize = 100_000;

    pub fn new(seed: u64) -> Self {
        let first = Start { refusals: 0, lot: 0, trail: Trail::ROOT, bound: 0, refused: Vec::new() };
        Self {
            trails: Trails::default(),
            starts: [Reverse(first)].into(),
            refused: Vec::new(),
            rng: ChaCha8Rng::seed_from_u64(seed),
        }
    }

    /// Makes one dive, if any is left that could beat the best plan.
    pub fn dive(&mut self, search: &mut Search<'_>) {
        let (run, instance) = (search.run, search.run.instance());
        let mut starts = std::iter::from_fn(|| self.starts.pop());
        let Some(Reverse(Start { mut trail, mut bound, refused, .. })) =
            starts.find(|start| start.0.bound < run.cutoff())
        else {
            return;
        };
        let Some(mut node) = self.trails.follow(instance, &search.root, trail) else { return };
        run.count("dive", 1);
        while !run.stop.is_due() {
            let solution;
            (bound, solution) = search.visit(&node, bound.max(run.bound()));
            let Some(solution) = solution else { return };
            let chosen = self.choose(&solution, &refused);
            if chosen.is_empty() {
                return;
            }
            if self.refused.len() < Self::MOST_STARTS {
                let (pattern, _) = chosen[self.rng.random_range(0..chosen.len())];
                let refused = [&refused[..], &[self.refused.len()]].concat();
                self.refused.push(pattern.clone());
                self.starts.push(Reverse(Start {
                    refusals: refused.len(),
                    lot: self.rng.random(),
                    trail,
                    bound,
                    refused,
                }));
            }
            let before = trail;
            for (pattern, times) in chosen {
                for batch in node.pack_what_fits(instance, pattern, times) {
                    trail = self.trails.extend(trail, Decision::Pack(batch));
                }
            }
            if trail == before {
                return;
            }
        }
    }

    /// The whole bins of the solution, or else the nearest to a whole one.
    fn choose<'a>(&self, solution: &'a Fractional, refused: &[usize]) -> Vec<(&'a Pattern, u64)> {
        let is_welcome = |pattern: &Pattern| refused.iter().all(|&index| self.refused[index] != *pattern);
        let mut welcome = solution
            .patterns
            .iter()
            .filter(|(pattern, _)| is_welcome(pattern))
            .map(|(pattern, times)| (pattern, (times + 1e-6) as u64));
        let first = welcome.next().map(|(pattern, times)| (pattern, times.max(1)));
        first.into_iter().chain(welcome.take_while(|&(_, times)| times > 0)).collect()
    }
}
