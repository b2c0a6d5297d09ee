//! Every guess of the profitable items in each bin.
//!
//! A guess has a bound: its profit, and a fractional knapsack of the other items in the room that is left. One
//! that the best plan is within epsilon of is skipped. The highest of all these bounds is a bound on the optimum.

use super::Accuracy;
use crate::context::Bound;
use crate::feasibility::BinState;
use crate::instance::{Money, Size};
use crate::knapsack::{FractionalKnapsack, Lot};
use crate::params::schemes::multiple::{FIRST_GUESS_NODES, MOST_BINS, MOST_ITEMS, MOST_PIECES};
use crate::schemes::context::SchemeContext;
use crate::solution::{Batch, Packing};

pub(super) fn all_guesses(context: &SchemeContext<'_>, accuracy: Accuracy, try_guess: &dyn Fn(&Packing)) {
    let instance = context.instance;
    let bins: u64 = instance.bins.iter().map(|bin| bin.stock).sum();
    if bins > MOST_BINS || instance.items.len() > MOST_ITEMS {
        return;
    }
    let least = (context.most_profit() / Money::from(accuracy.inverse) / Money::from(bins)).max(1);
    let mut densest: Vec<usize> = (0..instance.items.len()).collect();
    let lot = |item: usize| Lot { size: instance.items[item].terms.size, profit: context.profit(item), copies: 1 };
    densest.retain(|&item| context.profit(item) > 0);
    densest.sort_by(|&a, &b| lot(a).denser_first(lot(b)));
    let mut search = Enumeration {
        context,
        guessed: (0..instance.items.len()).filter(|&item| context.profit(item) >= least).collect(),
        densest,
        bins: instance
            .bins
            .iter()
            .enumerate()
            .flat_map(|(index, bin)| vec![BinState::new(instance, index); bin.stock as usize])
            .collect(),
        left: instance.counts(),
        highest: 0,
        work: FIRST_GUESS_NODES << accuracy.round.min(40),
        try_guess,
    };
    if search.extend(0, 0, 0, 0).is_some() {
        context.raise_bound(Bound::AllPlans(instance.ceiling - search.highest));
    }
}

struct Enumeration<'a> {
    context: &'a SchemeContext<'a>,
    /// Largest first.
    guessed: Vec<usize>,
    densest: Vec<usize>,
    bins: Vec<BinState>,
    /// The copies that are not decided yet.
    left: Vec<u64>,
    highest: Money,
    work: u64,
    try_guess: &'a dyn Fn(&Packing),
}

impl Enumeration<'_> {
    /// Further copies of the guessed item at `position` go into bins from `first_bin` on. `None` at a limit.
    fn extend(&mut self, position: usize, first_bin: usize, profit: Money, pieces: u64) -> Option<()> {
        let context = self.context;
        self.work = self.work.checked_sub(1).filter(|_| pieces <= MOST_PIECES && !context.stop.is_due())?;
        let bound = (profit + self.fractional_rest()).min(context.most_profit());
        let is_settled = context.is_near(context.best_profit(), bound, context.epsilon);
        let Some(&item) = self.guessed.get(position).filter(|_| !is_settled) else {
            if !is_settled {
                context.count("enumerated-guess", 1);
                let batches = self.bins.iter().map(|bin| Batch { pattern: bin.clone().finish(), times: 1 }).collect();
                (self.try_guess)(&context.topped_up(Packing { batches }));
                self.work = self.work.saturating_sub(50);
            }
            self.highest = self.highest.max(bound);
            return Some(());
        };
        let terms = &context.instance.items[item].terms;
        for bin in (first_bin..self.bins.len()).rev() {
            let is_like = |other: &BinState| self.is_alike(other, &self.bins[bin]);
            if self.left[item] == 0
                || self.bins[bin].max_addable(terms) == 0
                || self.bins[first_bin..bin].iter().any(is_like)
            {
                continue;
            }
            let before = self.bins[bin].clone();
            self.bins[bin].add(item, terms, 1);
            self.left[item] -= 1;
            self.extend(position, bin, profit + context.profit(item), pieces + 1)?;
            self.left[item] += 1;
            self.bins[bin] = before;
        }
        let left = std::mem::take(&mut self.left[item]);
        self.extend(position + 1, 0, profit, pieces)?;
        self.left[item] = left;
        Some(())
    }

    /// Whether two bins can take the same from now on.
    fn is_alike(&self, first: &BinState, second: &BinState) -> bool {
        let most_classes = |bin: &BinState| self.context.instance.bins[bin.bin()].limits.max_classes;
        first.room() == second.room()
            && most_classes(first) == most_classes(second)
            && first.classes() == second.classes()
    }

    fn fractional_rest(&self) -> Money {
        let terms = |item: usize| &self.context.instance.items[item].terms;
        let fits = |&item: &usize| self.left[item] > 0 && self.bins.iter().any(|bin| bin.max_addable(terms(item)) > 0);
        let open: Vec<usize> = self.densest.iter().copied().filter(fits).collect();
        let smallest = open.iter().map(|&item| terms(item).size).min().unwrap_or(0);
        let rooms = self.bins.iter().map(BinState::room).filter(|&room| room >= smallest);
        let lots = open.iter().map(|&item| Lot {
            size: terms(item).size,
            profit: self.context.profit(item),
            copies: self.left[item],
        });
        match rooms.into_iter().try_fold(0, Size::checked_add) {
            Some(room) => FractionalKnapsack::new(lots, room).profit(room),
            None => lots.map(|lot| lot.profit * Money::from(lot.copies)).sum(),
        }
    }
}
