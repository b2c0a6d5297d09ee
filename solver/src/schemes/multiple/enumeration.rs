//! Every guess of the profitable items in each bin.
//!
//! A guess has a bound: its profit, and a fractional knapsack of the other items in the room that is left. One
//! that the best plan is within epsilon of is skipped. The highest of all these bounds is a bound on the optimum.

use super::Accuracy;
use crate::fit::OpenBin;
use crate::instance::{Money, Size, copies_within};
use crate::packing::{Batch, Packing};
use crate::schemes::context::Context;

/// Beyond these the guesses are too many to start on. They also keep the recursion shallow.
const MOST_BINS: u64 = 200;
const MOST_KINDS: usize = 400;
const MOST_PIECES: u64 = 400;

pub(super) fn all_guesses(context: &Context<'_>, accuracy: Accuracy, try_guess: &dyn Fn(&Packing)) {
    let instance = context.instance;
    let bins: u64 = instance.bins.iter().map(|bin| bin.stock).sum();
    if bins > MOST_BINS || instance.kinds.len() > MOST_KINDS {
        return;
    }
    let least = (context.most_profit() / Money::from(accuracy.inverse) / Money::from(bins)).max(1);
    let mut densest: Vec<usize> = (0..instance.kinds.len()).collect();
    let cross = |a: usize, b: usize| {
        ethnum::U256::from(context.profit(a) as u128) * ethnum::U256::from(instance.kinds[b].terms.size)
    };
    densest.retain(|&kind| context.profit(kind) > 0);
    densest.sort_by(|&a, &b| cross(b, a).cmp(&cross(a, b)));
    let mut search = Search {
        context,
        guessed: (0..instance.kinds.len()).filter(|&kind| context.profit(kind) >= least).collect(),
        densest,
        bins: instance
            .bins
            .iter()
            .enumerate()
            .flat_map(|(index, bin)| vec![OpenBin::new(instance, index); bin.stock as usize])
            .collect(),
        left: instance.counts(),
        highest: 0,
        work: 2000 << accuracy.round.min(40),
        try_guess,
    };
    if search.extend(0, 0, 0, 0).is_some() {
        context.run.raise_bound(instance.ceiling - search.highest);
    }
}

struct Search<'a> {
    context: &'a Context<'a>,
    /// Largest first.
    guessed: Vec<usize>,
    densest: Vec<usize>,
    bins: Vec<OpenBin>,
    /// The copies that are not decided yet.
    left: Vec<u64>,
    highest: Money,
    work: u64,
    try_guess: &'a dyn Fn(&Packing),
}

impl Search<'_> {
    /// Further copies of the guessed kind at `position` go into bins from `first_bin` on. `None` at a limit.
    fn extend(&mut self, position: usize, first_bin: usize, profit: Money, pieces: u64) -> Option<()> {
        let context = self.context;
        self.work = self.work.checked_sub(1).filter(|_| pieces <= MOST_PIECES && !context.run.stop.is_due())?;
        let bound = (profit + self.fractional_rest()).min(context.most_profit());
        let is_settled = context.is_near(context.best_profit(), bound, context.epsilon);
        let Some(&kind) = self.guessed.get(position).filter(|_| !is_settled) else {
            if !is_settled {
                context.run.count("enumerated-guess", 1);
                let batches = self.bins.iter().map(|bin| Batch { pattern: bin.clone().close(), times: 1 }).collect();
                (self.try_guess)(&context.topped_up(Packing { batches }));
                self.work = self.work.saturating_sub(50);
            }
            self.highest = self.highest.max(bound);
            return Some(());
        };
        let terms = &context.instance.kinds[kind].terms;
        for bin in (first_bin..self.bins.len()).rev() {
            let is_like = |other: &OpenBin| self.is_alike(other, &self.bins[bin]);
            if self.left[kind] == 0 || self.bins[bin].takes(terms) == 0 || self.bins[first_bin..bin].iter().any(is_like)
            {
                continue;
            }
            let before = self.bins[bin].clone();
            self.bins[bin].add(kind, terms, 1, 0);
            self.left[kind] -= 1;
            self.extend(position, bin, profit + context.profit(kind), pieces + 1)?;
            self.left[kind] += 1;
            self.bins[bin] = before;
        }
        let left = std::mem::take(&mut self.left[kind]);
        self.extend(position + 1, 0, profit, pieces)?;
        self.left[kind] = left;
        Some(())
    }

    /// Whether two bins can take the same from now on.
    fn is_alike(&self, first: &OpenBin, second: &OpenBin) -> bool {
        let most_classes = |bin: &OpenBin| self.context.instance.bins[bin.bin()].limits.max_classes;
        first.room() == second.room()
            && most_classes(first) == most_classes(second)
            && first.contents().classes == second.contents().classes
    }

    fn fractional_rest(&self) -> Money {
        let terms = |kind: usize| &self.context.instance.kinds[kind].terms;
        let fits = |&kind: &usize| self.left[kind] > 0 && self.bins.iter().any(|bin| bin.takes(terms(kind)) > 0);
        let open: Vec<usize> = self.densest.iter().copied().filter(fits).collect();
        let smallest = open.iter().map(|&kind| terms(kind).size).min().unwrap_or(0);
        let rooms = self.bins.iter().map(OpenBin::room).filter(|&room| room >= smallest);
        let Some(mut room) = rooms.into_iter().try_fold(0, Size::checked_add) else {
            return open.iter().map(|&kind| self.context.profit(kind) * Money::from(self.left[kind])).sum();
        };
        let mut profit = 0;
        for kind in open {
            let (size, each) = (terms(kind).size, self.context.profit(kind));
            let copies = self.left[kind].min(copies_within(room, size));
            (room, profit) = (room - size * Size::from(copies), profit + each * Money::from(copies));
            if copies < self.left[kind] {
                return profit + (ethnum::U256::from(each as u128) * room / size).as_i128();
            }
        }
        profit
    }
}
