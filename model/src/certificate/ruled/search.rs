//! Branch and bound on the contents of one bin, depth first. Each step keeps only the entries that can still join.

use super::{Entry, Knapsack};
use crate::Class;
use crate::certificate::knapsack::{compare_products, denser_first};

/// Keeps the recursion shallow, and the lists that it holds within some hundred MB.
const MOST_LEVELS: usize = 1000;
const MOST_CANDIDATES: usize = 10_000_000;

/// An entry, and how many copies of it still fit.
type Candidate = (usize, u64);

/// What has been taken.
#[derive(Clone, Copy)]
struct Node {
    profit: i128,
    /// Of the surrogate's capacity.
    room: u128,
    levels_left: usize,
}

struct Search<'a> {
    knapsack: &'a Knapsack<'a>,
    /// Of each entry, in the surrogate.
    sizes: Vec<u128>,
    /// Of each limit.
    left: Vec<u128>,
    open: Vec<Class>,
    best: i128,
    ceiling: i128,
    budget: &'a mut u64,
}

impl Knapsack<'_> {
    /// The most profit that fits, or `floor` if that is more. It is known not to be above `ceiling`. `None` once
    /// `budget` is spent.
    pub fn best(&self, floor: i128, ceiling: i128, budget: &mut u64) -> Option<i128> {
        let surrogate = self.surrogate(floor, budget)?;
        let (sizes, ceiling) = (surrogate.sizes, ceiling.min(surrogate.ceiling));
        let mut all: Vec<Candidate> = self.entries.iter().map(|entry| entry.copies).enumerate().collect();
        let totals = |&(index, _): &Candidate| (sizes[index], self.entries[index].profit);
        all.sort_by(|a, b| denser_first(totals(a), totals(b)));
        let levels_left = MOST_LEVELS.min(MOST_CANDIDATES / all.len().max(1));
        let mut search =
            Search { knapsack: self, sizes, left: self.limits.clone(), open: Vec::new(), best: floor, ceiling, budget };
        search.extend(Node { profit: 0, room: surrogate.capacity, levels_left }, &all)?;
        Some(search.best)
    }
}

impl<'a> Search<'a> {
    fn spend(&mut self, work: usize) -> Option<()> {
        self.budget.checked_sub(work as u64).map(|left| *self.budget = left)
    }

    fn entry(&self, index: usize) -> &'a Entry<'a> {
        &self.knapsack.entries[index]
    }

    /// Tries each of the `candidates` as the next to join, with only later ones after it.
    fn extend(&mut self, node: Node, candidates: &[Candidate]) -> Option<()> {
        for (position, &candidate) in candidates.iter().enumerate() {
            if !self.could_improve(node, &candidates[position..])? {
                break;
            }
            self.open_classes(node, self.entry(candidate.0).needs, candidate, &candidates[position + 1..])?;
        }
        Some(())
    }

    /// Whether it could, if copies could be cut and only the surrogate had to be kept to.
    fn could_improve(&mut self, node: Node, candidates: &[Candidate]) -> Option<bool> {
        let (mut lacking, mut room) = (self.best.saturating_add(1) - node.profit, node.room);
        for &(index, copies) in candidates.iter().take(if self.best < self.ceiling { usize::MAX } else { 0 }) {
            self.spend(1)?;
            let (size, profit) = (self.sizes[index], self.entry(index).profit);
            let Some(rest) = room.checked_sub(size * u128::from(copies)) else {
                return Some(compare_products((room, profit as u128), (lacking as u128, size)).is_ge());
            };
            (room, lacking) = (rest, lacking - profit * i128::from(copies));
            if lacking <= 0 {
                return Some(true);
            }
        }
        Some(false)
    }

    fn is_served(&self, need: &[Class]) -> bool {
        self.open.iter().any(|class| need.binary_search(class).is_ok())
    }

    /// Takes the `candidate` in each way to serve its `needs`.
    fn open_classes(
        &mut self,
        mut node: Node,
        needs: &[&[Class]],
        candidate: Candidate,
        later: &[Candidate],
    ) -> Option<()> {
        node.levels_left = node.levels_left.checked_sub(1)?;
        self.spend(1 + needs.len() * self.open.len())?;
        let Some(first) = needs.iter().position(|need| !self.is_served(need)) else {
            return self.take(node, candidate, later);
        };
        for &class in
            needs[first].iter().take(if self.open.len() < self.knapsack.most_classes { usize::MAX } else { 0 })
        {
            self.open.push(class);
            self.open_classes(node, &needs[first + 1..], candidate, later)?;
            self.open.pop();
        }
        Some(())
    }

    /// From the most copies to one.
    fn take(&mut self, node: Node, (index, most): Candidate, later: &[Candidate]) -> Option<()> {
        let entry = self.entry(index);
        for copies in (1..=most).rev() {
            let profit = node.profit + entry.profit * i128::from(copies);
            let node = Node { profit, room: node.room - self.sizes[index] * u128::from(copies), ..node };
            self.best = self.best.max(profit);
            // What comes later is no denser, so fewer copies cannot do better either.
            if !self.could_improve(node, later)? {
                break;
            }
            entry.takes.iter().for_each(|&(limit, amount)| self.left[limit] -= amount * u128::from(copies));
            let candidates = self.that_can_join(entry, later)?;
            self.extend(node, &candidates)?;
            entry.takes.iter().for_each(|&(limit, amount)| self.left[limit] += amount * u128::from(copies));
        }
        Some(())
    }

    /// Those of `later` that can join now that `taken` has.
    fn that_can_join(&mut self, taken: &Entry<'_>, later: &[Candidate]) -> Option<Vec<Candidate>> {
        let (mut kept, can_open) = (Vec::new(), self.open.len() < self.knapsack.most_classes);
        self.spend(8)?;
        for &(index, copies) in later {
            let entry = self.entry(index);
            self.spend(2 + entry.takes.len() / 4 + entry.needs.len() * self.open.len())?;
            let copies = entry.fitting(copies, &self.left);
            if copies > 0
                && taken.rivals.binary_search(&entry.lot).is_err()
                && (can_open || entry.needs.iter().all(|need| self.is_served(need)))
            {
                kept.push((index, copies));
            }
        }
        Some(kept)
    }
}
