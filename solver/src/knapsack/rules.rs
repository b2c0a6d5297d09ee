//! What cuts and branching add to a knapsack. The table knows what a class earns. The other rules only
//! ever lower a profit, so it may ignore them and still bound the search.

use std::collections::BTreeMap;

use packhorse_model::Class;

/// A rule watches one count, to which candidates add.
#[derive(Debug, Clone, Copy)]
enum Rule {
    /// Each two of the count cost this much.
    CutDual(i64),
    /// The count may not pass [`ALONE`].
    Apart,
}

/// More than any number of copies.
const ALONE: u64 = 1 << 56;

#[derive(Default)]
pub(crate) struct Rules {
    rules: Vec<Rule>,
    /// For each candidate up to the last that has any: its rules, and what a copy adds to their counts.
    marks: Vec<Vec<(usize, u64)>>,
    rewards: BTreeMap<Class, i64>,
}

impl Rules {
    /// Adds `profit`, which may be negative, to contents with a copy of `class`. Classes must be limited,
    /// and no candidate may have several.
    pub fn reward(&mut self, class: Class, profit: i64) {
        self.rewards.insert(class, profit);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rules.is_empty() && self.rewards.is_empty()
    }

    pub(super) fn reward_of(&self, class: Option<Class>) -> i64 {
        class.and_then(|class| self.rewards.get(&class)).copied().unwrap_or(0)
    }

    /// Charges `dual` for every two that the candidates in `weights` add up to.
    pub fn add_cut_dual(&mut self, dual: i64, weights: impl IntoIterator<Item = (usize, u64)>) {
        self.add(Rule::CutDual(dual), weights);
    }

    /// Keeps the candidate `single`, which has one copy, apart from `other`.
    pub fn keep_apart(&mut self, single: usize, other: usize) {
        self.add(Rule::Apart, [(single, ALONE), (other, 1)]);
    }

    fn add(&mut self, rule: Rule, weights: impl IntoIterator<Item = (usize, u64)>) {
        for (candidate, weight) in weights {
            self.marks.resize(self.marks.len().max(candidate + 1), Vec::new());
            let marks = &mut self.marks[candidate];
            match marks.last_mut().filter(|mark| mark.0 == self.rules.len()) {
                Some(mark) => mark.1 += weight,
                None => marks.push((self.rules.len(), weight)),
            }
        }
        self.rules.push(rule);
    }
}

/// The rules' counts for the contents so far.
pub(super) struct Counts<'a> {
    rules: &'a Rules,
    counts: Vec<u64>,
}

impl<'a> Counts<'a> {
    pub fn new(rules: &'a Rules) -> Self {
        Self { rules, counts: vec![0; rules.rules.len()] }
    }

    fn marks(&self, candidate: Option<usize>) -> &'a [(usize, u64)] {
        candidate.and_then(|candidate| self.rules.marks.get(candidate)).map_or(&[], Vec::as_slice)
    }

    /// What more copies of a candidate would cost; `None` if they are forbidden.
    pub fn cut_charge(&self, candidate: Option<usize>, copies: u64) -> Option<i64> {
        let mut total = 0;
        for &(rule, weight) in self.marks(candidate) {
            let (before, after) = (self.counts[rule], self.counts[rule] + weight * copies);
            match self.rules.rules[rule] {
                Rule::CutDual(dual) => total += dual * (after / 2 - before / 2) as i64,
                Rule::Apart if after > ALONE => return None,
                Rule::Apart => {}
            }
        }
        Some(total)
    }

    pub fn add(&mut self, candidate: Option<usize>, copies: u64) {
        self.marks(candidate).iter().for_each(|&(rule, weight)| self.counts[rule] += weight * copies);
    }

    pub fn remove(&mut self, candidate: Option<usize>, copies: u64) {
        self.marks(candidate).iter().for_each(|&(rule, weight)| self.counts[rule] -= weight * copies);
    }
}
