//! The searches that need no LP. They take turns with it, and have a thread to themselves where it
//! cannot help.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::assignment::{Chains, Prover, Regrouper};
use super::local_search::LocalSearch;
use super::search::MILLI;
use super::squeeze::Squeeze;
use crate::instance::Money;
use crate::run::Run;

pub(super) enum Searches<'a> {
    Packing(Box<LocalSearch<'a>>, Box<Squeeze<'a>>),
    Assignment(Option<Box<(Chains<'a>, Regrouper<'a>)>>, Option<Box<Prover<'a>>>),
}

pub(super) struct Companion<'a> {
    run: &'a Run<'a>,
    searches: Searches<'a>,
    /// Turns in a row that found nothing.
    idle_turns: u64,
    rng: ChaCha8Rng,
}

impl<'a> Companion<'a> {
    pub fn new(run: &'a Run<'a>, searches: Searches<'a>, seed: u64, stream: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(stream);
        Self { run, searches, idle_turns: 0, rng }
    }

    /// Takes short turns for as long as they succeed, which often spares the LP.
    pub fn warm_up(&mut self) {
        let work = 5000 * self.run.instance().kinds.len().min(2000) as u64;
        let mut before = Money::MAX;
        for _ in 0..100 {
            if std::mem::replace(&mut before, self.run.cutoff()) == self.run.cutoff() {
                return;
            }
            match &mut self.searches {
                Searches::Packing(_, squeeze) => drop(squeeze.run_for(self.run, work, self.rng.random())),
                Searches::Assignment(..) => self.run_for(10 * work),
            }
        }
    }

    /// Runs until the run is over, or there is something better to do.
    pub fn run_until(&mut self, is_needed_elsewhere: impl Fn() -> bool) {
        while !self.run.stop.is_due()
            && !is_needed_elsewhere()
            && !matches!(self.searches, Searches::Assignment(None, None))
        {
            // Offering a packing takes time in proportion to its size.
            self.run_for(MILLI + 1000 * self.run.instance().kinds.len() as u64);
        }
    }

    /// Takes a turn after the LP has done `work`: a shorter one the longer it has found nothing.
    pub fn keep_pace(&mut self, work: u64) {
        let before = self.run.cutoff();
        let share = if matches!(self.searches, Searches::Assignment(..)) { 1 } else { 3 + self.idle_turns.min(7) };
        self.run_for(work / share);
        self.idle_turns = if self.run.cutoff() < before { 0 } else { self.idle_turns + 1 };
    }

    fn run_for(&mut self, work: u64) {
        match &mut self.searches {
            Searches::Packing(local_search, squeeze) => {
                let has_aim = squeeze.run_for(self.run, work / 4 * 3, self.rng.random());
                local_search.run_for(if has_aim { work / 4 } else { work });
            }
            Searches::Assignment(finders, prover) => {
                let share = if finders.is_some() && prover.is_some() { work / 2 } else { work };
                if let Some((chains, regrouper)) = finders.as_deref_mut() {
                    chains.run_for(self.run, share / 3);
                    regrouper.run_for(self.run, share / 3 * 2);
                }
                if let Some(proving) = prover {
                    proving.run_for(self.run, share);
                }
                prover.take_if(|prover| prover.is_out_of_memory());
            }
        }
    }
}
