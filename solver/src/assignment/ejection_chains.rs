//! Ejection chains (Yagiura, Ibaraki and Glover, "An ejection chain approach for the generalized
//! assignment problem").
//!
//! A job leaves its machine, the job that best fills the hole moves in, and so on, until the first job
//! closes the chain. Machines may be overloaded at a price, which rises while they are and falls while
//! none is, so the search keeps crossing the edge of what fits.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::jobs::{Assignment, Pair};
use crate::context::Context;
use crate::params::assignment::ejection_chains::{
    CHOICES, COOLEST, COOLING, FINE_DRIFT, FINE_FALL, FINE_RISE, HOTTEST, LEAST_FINE, LONGEST_CHAIN, MOST_OFFERS,
    OFFER_TENTHS, REACH,
};

/// A pair, with its cost and the price of the room it takes.
#[derive(Clone, Copy)]
struct Offer {
    pair: Pair,
    priced: f64,
}

#[derive(Clone, Copy)]
struct Machine {
    /// Negative while it is overloaded.
    room: i64,
    /// For each unit of room left empty, and for each unit of overload.
    price_of_room: f64,
    fine: f64,
}

impl Machine {
    fn burden(&self, room: i64) -> f64 {
        (room as f64 * self.price_of_room).max(-room as f64 * self.fine)
    }

    /// What it adds to take so much more size.
    fn change(&self, size: i64) -> f64 {
        self.burden(self.room - size) - self.burden(self.room)
    }
}

pub(crate) struct EjectionChains<'a> {
    assignment: &'a Assignment,
    /// The offers of each job, best first, and its first few by machine.
    by_job: Vec<Vec<Offer>>,
    by_machine: Vec<Vec<Offer>>,
    /// Each job's place.
    places: Vec<Offer>,
    machines: Vec<Machine>,
    cost: i64,
    /// The last chain that moved each job, and the places that the current chain took jobs from.
    moved_in: Vec<u64>,
    vacated: Vec<Offer>,
    chains: u64,
    /// How far a job's second best offer typically is from its best.
    spread: f64,
    typical_size: f64,
    was_feasible: bool,
    rng: ChaCha8Rng,
    work: u64,
}

impl<'a> EjectionChains<'a> {
    pub fn new(assignment: &'a Assignment, seed: u64, stream: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(stream);
        let offer = |&pair: &Pair| Offer { pair, priced: assignment.priced(&pair) };
        let mut by_job: Vec<Vec<Offer>> =
            assignment.pairs.iter().map(|pairs| pairs.iter().map(offer).collect()).collect();
        by_job.iter_mut().for_each(|offers| offers.sort_by(|a, b| a.priced.total_cmp(&b.priced)));
        let jobs = by_job.len();
        let spread = by_job
            .iter()
            .map(|offers| offers.get(1).map_or(0.0, |second| second.priced - offers[0].priced))
            .sum::<f64>()
            / jobs as f64;
        let typical_size = by_job.iter().map(|offers| offers[0].pair.size as f64).sum::<f64>() / jobs as f64 + 1.0;
        let machine = |(&room, &price_of_room): (&i64, &f64)| Machine {
            room,
            price_of_room,
            fine: (spread + 0.1) / typical_size,
        };
        let mut by_machine = vec![Vec::new(); assignment.capacities.len()];
        for offer in by_job.iter().flat_map(|offers| offers.iter().take(CHOICES)) {
            by_machine[offer.pair.machine as usize].push(*offer);
        }
        let mut chains = Self {
            assignment,
            places: by_job.iter().map(|offers| offers[0]).collect(),
            machines: assignment.capacities.iter().zip(&assignment.prices_of_room).map(machine).collect(),
            by_job,
            by_machine,
            cost: 0,
            moved_in: vec![0; jobs],
            vacated: Vec::new(),
            chains: 0,
            spread: spread + 0.1,
            typical_size,
            was_feasible: false,
            rng,
            work: 0,
        };
        for offer in chains.places.clone() {
            chains.put(offer);
        }
        chains
    }

    pub fn run_for(&mut self, context: &Context<'_>, work: u64) {
        let (last_work, first) = (self.work + work, self.chains);
        let period = self.places.len() as u64 / 4 + 5;
        let (mut cutoff, mut ticker) = (context.cutoff(), context.stop.ticker());
        while self.work < last_work && !context.stop.is_due() {
            let phase = (self.chains / period % COOLING) as f64 / COOLING as f64;
            let temperature = HOTTEST * self.spread * COOLEST.powf(phase);
            for _ in 0..period {
                let before = self.work;
                if self.try_chain(temperature) && self.machines.iter().all(|machine| machine.room >= 0) {
                    self.was_feasible = true;
                    if i128::from(self.cost) < cutoff {
                        context.offer(
                            self.assignment.packing(context.instance(), self.places.iter().map(|place| place.pair)),
                        );
                        cutoff = context.cutoff();
                        self.work += 100 * self.places.len() as u64;
                    }
                }
                if ticker.is_due_after((self.work - before) as usize / 100) {
                    break;
                }
            }
            self.adjust_fines();
        }
        context.count("ejection-chain", self.chains - first);
    }

    fn adjust_fines(&mut self) {
        let is_feasible =
            std::mem::take(&mut self.was_feasible) || self.machines.iter().all(|machine| machine.room >= 0);
        let least = LEAST_FINE * self.spread / self.typical_size;
        for machine in &mut self.machines {
            let factor = if machine.room < 0 {
                FINE_RISE
            } else if is_feasible {
                FINE_FALL
            } else {
                FINE_DRIFT
            };
            machine.fine = (machine.fine * factor).clamp(least, self.assignment.largest_price.max(least));
        }
    }

    /// Both return the change in the priced cost with the burdens.
    fn lift(&mut self, job: usize) -> f64 {
        let Offer { pair, priced } = self.places[job];
        let machine = &mut self.machines[pair.machine as usize];
        let change = machine.change(-pair.size) - priced;
        (machine.room, self.cost) = (machine.room + pair.size, self.cost - pair.cost);
        change
    }

    fn put(&mut self, offer: Offer) -> f64 {
        let machine = &mut self.machines[offer.pair.machine as usize];
        let change = machine.change(offer.pair.size) + offer.priced;
        (machine.room, self.cost) = (machine.room - offer.pair.size, self.cost + offer.pair.cost);
        self.places[offer.pair.job as usize] = offer;
        change
    }

    /// Builds one chain, and keeps its best closing if the temperature allows. Says whether it did.
    fn try_chain(&mut self, temperature: f64) -> bool {
        self.chains += 1;
        let first = self.rng.random_range(0..self.places.len());
        let start = self.places[first];
        let allowance = -temperature * f64::from(1.0 - self.rng.random::<f32>()).ln();
        let (mut change, mut hole) = (self.lift(first), start.pair.machine as usize);
        self.moved_in[first] = self.chains;
        self.vacated.clear();
        let mut best = (allowance, None);
        loop {
            let options = if self.vacated.is_empty() { usize::MAX } else { CHOICES + 2 };
            for offer in self.by_job[first].iter().take(options) {
                let closed = change + offer.priced + self.machines[offer.pair.machine as usize].change(offer.pair.size);
                if closed < best.0 && !(self.vacated.is_empty() && offer.pair.machine == start.pair.machine) {
                    best = (closed, Some((self.vacated.len(), *offer)));
                }
            }
            let Some(next) = self.best_filler(hole).filter(|_| self.vacated.len() < LONGEST_CHAIN) else { break };
            let job = next.pair.job as usize;
            (self.moved_in[job], hole) = (self.chains, self.places[job].pair.machine as usize);
            self.vacated.push(self.places[job]);
            change += self.put_in_turn(job, next);
            // Even with the hole filled for nothing, the chain has lost too much.
            if change - self.machines[hole].burden(self.machines[hole].room) + self.by_job[first][0].priced
                > REACH * self.spread
            {
                break;
            }
        }
        let (kept, closing) = best.1.unwrap_or((0, start));
        while self.vacated.len() > kept
            && let Some(place) = self.vacated.pop()
        {
            self.put_in_turn(place.pair.job as usize, place);
        }
        self.put(closing);
        self.work += 100 + self.by_job[first].len() as u64 * 2;
        best.1.is_some()
    }

    fn put_in_turn(&mut self, job: usize, offer: Offer) -> f64 {
        self.lift(job) + self.put(offer)
    }

    /// The job from elsewhere that adds least by moving to `hole`, among a random stretch of its offers.
    fn best_filler(&mut self, hole: usize) -> Option<Offer> {
        let (machine, offers) = (self.machines[hole], &self.by_machine[hole]);
        let length = (offers.len() * OFFER_TENTHS / 10 + 1).min(MOST_OFFERS);
        let (before, after) = offers.split_at(self.rng.random_range(0..=offers.len()));
        let mut best = (f64::INFINITY, None);
        for offer in after.iter().chain(before).take(length) {
            let (job, place) = (offer.pair.job as usize, &self.places[offer.pair.job as usize]);
            let added = offer.priced - place.priced + machine.burden(machine.room - offer.pair.size);
            if added < best.0 && place.pair.machine != offer.pair.machine && self.moved_in[job] != self.chains {
                best = (added, Some(offer));
            }
        }
        self.work += 60 + 3 * length as u64;
        best.1.copied()
    }
}
