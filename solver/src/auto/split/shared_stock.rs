//! Parts that compete for a limited stock are solved in `rounds`. All threads take parts from the same one.

use std::sync::{Mutex, PoisonError, RwLock};

use super::rounds::Rounds;
use super::surcharges::Surcharges;
use super::turns::Parts;
use crate::auto::nested::Resources;
use crate::auto::pace::Search;
use crate::context::{Context, Work, lock};
use crate::params::auto::pace::SHARED_STOCK_PACE;
use crate::params::auto::shared_stock::{EARLY_ROUNDS, EARLY_SHARE, GOOD_GAIN, LEAST_TURN, PARTS_A_TYPE};

pub(in crate::auto) struct SharedStock<'a> {
    context: &'a Context<'a>,
    /// Read in a part's turn, and written between two rounds.
    rounds: RwLock<Rounds<'a>>,
    queue: Mutex<Queue>,
    /// Of its usual pace. The surcharges settle slowly where there are few parts for each.
    share: f64,
}

struct Queue {
    /// The parts that wait for their turn in this round, the next last.
    waiting: Vec<usize>,
    /// With those that are having it.
    unfinished: usize,
    /// How far each round has made the logarithm of the gap fall.
    gains: Vec<f64>,
    /// As the last round has left it.
    within_reach: f64,
}

impl<'a> SharedStock<'a> {
    pub(super) fn new(parts: Parts<'a>, scarce: Vec<usize>, surcharges: Surcharges, bytes: usize) -> Self {
        let (context, waiting) = (parts.context, Vec::from_iter(0..parts.list.len()));
        let share = waiting.len() as f64 / (waiting.len() + PARTS_A_TYPE * scarce.len()) as f64;
        let rounds = Rounds::new(parts, scarce, surcharges, bytes);
        let queue = Mutex::new(Queue {
            unfinished: waiting.len(),
            waiting: rounds.longest_last(waiting),
            gains: Vec::new(),
            within_reach: 1.0,
        });
        Self { context, rounds: RwLock::new(rounds), queue, share }
    }

    /// Whether they are enough for its surcharges to settle soon.
    pub fn has_many_parts(&self) -> bool {
        self.share >= EARLY_SHARE
    }

    /// Gives one part its turn, and ends the round if that was the last. Returns the work, or `None` if no part waits.
    fn step(&self, resources: Resources) -> Option<Work> {
        let part = lock(&self.queue).waiting.pop()?;
        let work = self.rounds.read().unwrap_or_else(PoisonError::into_inner).parts.take_a_turn(part, resources);
        let mut queue = lock(&self.queue);
        if queue.unfinished > 1 {
            queue.unfinished -= 1;
            return Some(work + LEAST_TURN);
        }
        drop(queue);
        let (mut rounds, gap) = (self.rounds.write().unwrap_or_else(PoisonError::into_inner), self.context.log_gap());
        let (waiting, mut queue) = (rounds.end_one(resources), lock(&self.queue));
        queue.within_reach = rounds.within_reach;
        queue.gains.push(gap - self.context.log_gap());
        (queue.unfinished, queue.waiting) = (waiting.len(), rounds.longest_last(waiting));
        Some(work + LEAST_TURN + std::mem::take(&mut rounds.work))
    }
}

/// One thread's share.
pub(in crate::auto) struct Helper<'a> {
    all: &'a SharedStock<'a>,
    resources: Resources,
    /// What it may still spend, which a turn can overdraw.
    credit: i64,
    /// Those whose gains it has reported.
    rounds: usize,
}

impl<'a> Helper<'a> {
    pub fn new(all: &'a SharedStock<'a>, resources: Resources) -> Self {
        Self { all, resources, credit: 0, rounds: 0 }
    }

    /// Whether the first rounds are still to come, or the last ones narrowed the gap much.
    pub fn is_early(&self) -> bool {
        let Queue { gains, unfinished, .. } = &*lock(&self.all.queue);
        let pays = || gains.last_chunk::<EARLY_ROUNDS>().is_none_or(|last| last.iter().sum::<f64>() > GOOD_GAIN);
        *unfinished > 0 && (gains.is_empty() || (self.all.has_many_parts() && pays()))
    }

    /// The work of a part's turn, or `None` if none waits.
    pub fn step(&mut self) -> Option<Work> {
        self.all.step(self.resources)
    }

    /// How far the rounds of all threads have made the logarithm of the gap fall since it was last asked.
    pub fn gain(&mut self) -> f64 {
        let gains = &lock(&self.all.queue).gains;
        gains[std::mem::replace(&mut self.rounds, gains.len())..].iter().sum()
    }
}

impl Search for Helper<'_> {
    fn has_hope(&self) -> bool {
        lock(&self.all.queue).unfinished > 0
    }

    fn usual_pace(&self) -> f64 {
        SHARED_STOCK_PACE * self.all.share * lock(&self.all.queue).within_reach
    }

    fn run_for(&mut self, work: Work) -> f64 {
        self.credit += work as i64;
        while self.credit > 0 && !self.all.context.stop.is_due() {
            self.credit = self.step().map_or(0, |work| self.credit - work as i64);
        }
        self.gain()
    }
}
