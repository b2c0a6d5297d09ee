//! The candidates as a line of yes-or-no decisions, which the table and the search both follow.

use std::collections::BTreeMap;

use packhorse_model::Class;

use super::Candidate;
use super::dantzig::DantzigBound;
use super::rules::Rules;
use crate::feasibility::Usage;
use crate::instance::{Limits, Size};

/// Parts of `copies` whose subsets add up to every number from 0 to `copies`, largest first.
pub(crate) fn binary_split(copies: u64) -> impl Iterator<Item = u64> {
    let powers = (copies + 1).ilog2();
    let rest = copies + 1 - (1 << powers);
    let doubling = (0..powers).rev().map(|power| 1 << power);
    let above = doubling.clone().take_while(move |&part| part > rest);
    above.chain((rest > 0).then_some(rest)).chain(doubling.skip_while(move |&part| part > rest))
}

/// Either some copies of a candidate, or a gate: opening the class whose candidates follow.
#[derive(Debug, Clone)]
pub(super) struct Step {
    /// `None` for a gate.
    pub candidate: Option<usize>,
    /// The class that this step opens or stands under.
    pub class: Option<Class>,
    pub size: Size,
    pub profit: i64,
    pub copies: u64,
    pub pieces: u64,
    /// Where saying no leads: past a gate's candidates, or past steps that equal this one.
    pub declined: usize,
    /// The least size of a copy, and the most profit of one, in this step and all later ones.
    pub smallest_onward: Size,
    pub richest_onward: i64,
}

impl Step {
    pub fn usage(&self) -> Usage {
        Usage { size: self.size, pieces: self.pieces, classes: self.candidate.is_none().into() }
    }
}

pub(super) struct Steps<'a> {
    pub candidates: &'a [Candidate<'a>],
    /// Only those that can bind on these candidates.
    pub limits: Limits,
    pub rules: &'a Rules,
    pub list: Vec<Step>,
    /// Needs all steps in order of density, so there is none with gates.
    pub dantzig: Option<DantzigBound>,
}

impl<'a> Steps<'a> {
    pub fn new(candidates: &'a [Candidate<'a>], mut limits: Limits, rules: &'a Rules) -> Self {
        if candidates.iter().map(|candidate| candidate.copies * candidate.pieces).sum::<u64>() <= limits.max_items {
            limits.max_items = u64::MAX;
        }
        let mut order: Vec<usize> = (0..candidates.len()).collect();
        let dantzig = DantzigBound::new(limits.capacity);
        order.sort_by(|&a, &b| dantzig.densest_first(&candidates[a], &candidates[b]));

        // A candidate with several classes stands under each. The search takes it under one only.
        let (mut by_class, mut free) = (BTreeMap::<Class, Vec<usize>>::new(), Vec::new());
        for index in order {
            let classes = if limits.limits_classes() { candidates[index].classes } else { &[] };
            classes.iter().for_each(|&class| by_class.entry(class).or_default().push(index));
            if classes.is_empty() {
                free.push(index);
            }
        }
        if by_class.is_empty() {
            limits.max_classes = usize::MAX;
        }

        let mut steps = Self { candidates, limits, rules, list: Vec::new(), dantzig: None };
        for (class, members) in by_class {
            let gate = steps.len();
            steps.push(None, Some(class), 0);
            members.into_iter().for_each(|index| steps.push_copies(index, Some(class)));
            steps.list[gate].declined = steps.len();
        }
        free.into_iter().for_each(|index| steps.push_copies(index, None));
        steps.look_onward();
        let lot = |step: &Step| (step.candidate.map_or(0, |index| candidates[index].size), step.copies, step.profit);
        steps.dantzig = (!limits.limits_classes()).then(|| dantzig.over(steps.list.iter().map(lot)));
        steps
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    fn push_copies(&mut self, candidate: usize, class: Option<Class>) {
        binary_split(self.candidates[candidate].copies).for_each(|copies| self.push(Some(candidate), class, copies));
    }

    fn push(&mut self, candidate: Option<usize>, class: Option<Class>, copies: u64) {
        let each = candidate.map(|index| (self.candidates[index].size, self.candidates[index].profit));
        self.list.push(Step {
            candidate,
            class,
            size: each.map_or(0, |(size, _)| size * Size::from(copies)),
            profit: each.map_or(self.rules.reward_of(class), |(_, profit)| profit * copies as i64),
            copies,
            pieces: candidate.map_or(0, |index| copies * self.candidates[index].pieces),
            declined: self.len() + 1,
            smallest_onward: each.map_or(Size::MAX, |(size, _)| size),
            richest_onward: each.map_or(0, |(_, profit)| profit.max(0) + self.rules.reward_of(class).max(0)),
        });
    }

    fn look_onward(&mut self) {
        for index in (1..self.len()).rev() {
            let next = self.list[index].clone();
            let step = &mut self.list[index - 1];
            step.smallest_onward = step.smallest_onward.min(next.smallest_onward);
            step.richest_onward = step.richest_onward.max(next.richest_onward);
            if step.candidate.is_some() && (step.candidate, step.copies) == (next.candidate, next.copies) {
                step.declined = next.declined;
            }
        }
    }
}
