//! Ruin and recreate: take a few bins partly apart, put them together again, and keep what is no worse
//! than the temperature allows.

mod pool;
mod rebuild;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::fit::{Order, Stock};
use crate::context::Context;
use crate::instance::{Instance, Money};
use crate::params::heuristics::ruin_recreate::{
    COOLEST, FIRST_COOLING, HOTTEST_BY_BINS, HOTTEST_BY_ITEMS, MOST_PATTERNS_TO_HEAT, PRICE_OF_SCATTER, RUINED_BINS,
    WEIGHT_OF_A_PIECE,
};
use crate::solution::{Batch, Packing, Pattern};
use pool::Pool;

/// The work of one move, besides that for each item it touches. In about nanoseconds.
const MOVE_WORK: u64 = 1500;
const ITEM_WORK: u64 = 40;

pub(crate) struct RuinRecreate<'a> {
    context: &'a Context<'a>,
    instance: &'a Instance,
    rng: ChaCha8Rng,
    packing: Packing,
    pool: Pool,
    by_rate: Stock<'a>,
    by_cost: Stock<'a>,
    /// Of the bins and the penalties, whether or not mandatory copies are missing.
    cost: Money,
    /// The cutoff when the search last offered or adopted a packing.
    known_cutoff: Money,
    /// What a half-full bin counts as losing: free room is more useful in one place.
    price_of_scatter: f64,
    hottest: f64,
    /// Moves made in this round of cooling, and its length.
    cooling: (u64, u64),
    work: u64,
}

impl<'a> RuinRecreate<'a> {
    /// Starts from `partial` until the solve has a complete packing.
    pub fn new(context: &'a Context<'a>, partial: Packing, seed: u64, stream: u64) -> Self {
        let instance = context.instance();
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(stream + 1);
        let item_money = instance.typical_item_money();
        let price_of_scatter = PRICE_OF_SCATTER * item_money.or_else(|| instance.typical_bin_cost()).unwrap_or(1.0);
        let empty = Packing::default();
        let mut search = Self {
            context,
            instance,
            rng,
            pool: Pool::default(),
            by_rate: Stock::new(instance, Order::BestRate, &empty),
            by_cost: Stock::new(instance, Order::Cheapest, &empty),
            packing: empty,
            cost: 0,
            known_cutoff: instance.ceiling + 1,
            price_of_scatter,
            hottest: item_money.map_or(HOTTEST_BY_BINS * price_of_scatter, |money| HOTTEST_BY_ITEMS * money),
            cooling: (0, FIRST_COOLING),
            work: 0,
        };
        if context.incumbent().is_none() {
            search.adopt(partial);
        }
        search
    }

    pub fn run_for(&mut self, work: u64) {
        if self.context.stop.is_due() {
            return;
        }
        if let Some(best) = self.context.incumbent().filter(|best| best.cost < self.known_cutoff) {
            self.adopt(Packing::clone(&best.packing));
            self.known_cutoff = best.cost;
        }
        let (last_work, mut moves) = (self.work + work, 0);
        let mut ticker = self.context.stop.ticker();
        while self.work < last_work {
            let (before, temperature) = (self.work, self.cool());
            self.try_move(temperature);
            moves += 1;
            if temperature > 0.0 {
                self.offer();
            }
            if ticker.is_due_after(((self.work - before) / ITEM_WORK) as usize) {
                break;
            }
        }
        self.offer();
        self.context.count("local-search", moves);
    }

    fn offer(&mut self) {
        if self.cost < self.known_cutoff && !self.pool.misses_mandatory() {
            self.known_cutoff = self.cost;
            self.context.offer(self.packing.clone());
        }
    }

    fn adopt(&mut self, packing: Packing) {
        let instance = self.instance;
        self.pool = Pool::new(instance, packing.left(instance));
        self.by_rate = Stock::new(instance, Order::BestRate, &packing);
        self.by_cost = Stock::new(instance, Order::Cheapest, &packing);
        self.cost = packing.cost_of_bins(instance) + self.pool.penalties(instance);
        self.packing = packing;
    }

    /// The temperature of the next move. Each round of cooling is half as long again as the last.
    fn cool(&mut self) -> f64 {
        if self.packing.batches.len() > MOST_PATTERNS_TO_HEAT {
            return 0.0;
        }
        let (moves, length) = self.cooling;
        self.cooling = if moves < length { (moves + 1, length) } else { (0, length + length / 2) };
        self.hottest * COOLEST.powf(moves as f64 / length as f64)
    }

    fn try_move(&mut self, temperature: f64) {
        let chosen = self.choose_batches();
        let old: Vec<Pattern> = chosen.iter().map(|&index| self.packing.batches[index].pattern.clone()).collect();
        let new = self.rebuild(&old);
        let touched: usize = old.iter().chain(&new).map(|pattern| pattern.items().len()).sum();
        self.work += MOVE_WORK + ITEM_WORK * touched as u64;

        let (mut change, mut scatter, mut missing) = (0, 0.0, 0.0);
        for (pattern, sign) in old.iter().map(|pattern| (pattern, -1)).chain(new.iter().map(|pattern| (pattern, 1))) {
            let effect = self.effect(pattern);
            change += Money::from(sign) * effect.cost;
            scatter += f64::from(sign) * effect.scatter;
            missing -= f64::from(sign) * effect.mandatory;
        }
        // Until every mandatory copy is placed, nothing else counts.
        let allowance = -temperature * (1.0 - self.rng.random::<f64>()).ln();
        let is_accepted = missing < 1e-9 && (self.pool.misses_mandatory() || change as f64 + scatter <= allowance);
        if !is_accepted {
            new.iter().for_each(|pattern| self.give_back(pattern.bin()));
            old.iter().for_each(|pattern| self.take(pattern.bin()));
            return;
        }
        self.cost += change;
        old.iter().for_each(|pattern| self.pool.put_back(self.instance, pattern));
        new.iter().for_each(|pattern| self.pool.take_out(self.instance, pattern));
        for &index in chosen.iter().rev() {
            self.packing.batches[index].times -= 1;
            if self.packing.batches[index].times == 0 {
                self.packing.batches.swap_remove(index);
            }
        }
        self.packing.batches.extend(new.into_iter().map(|pattern| Batch { pattern, times: 1 }));
    }

    /// A few batches in ascending order, each at most as often as it has bins.
    fn choose_batches(&mut self) -> Vec<usize> {
        let batches = &self.packing.batches;
        let mut chosen = Vec::new();
        for _ in 0..if batches.is_empty() { 0 } else { self.rng.random_range(RUINED_BINS) } {
            let index = self.rng.random_range(0..batches.len());
            if (chosen.iter().filter(|&&other| other == index).count() as u64) < batches[index].times {
                chosen.push(index);
            }
        }
        chosen.sort_unstable();
        chosen
    }

    fn effect(&self, pattern: &Pattern) -> Effect {
        let instance = self.instance;
        let mut effect = Effect { cost: instance.bins[pattern.bin()].cost, scatter: 0.0, mandatory: 0.0 };
        for (&(item, _), (terms, copies)) in pattern.items().iter().zip(pattern.terms(instance)) {
            let item = &instance.items[item];
            effect.cost += (terms.cost - item.penalty.unwrap_or(0)) * Money::from(copies);
            if item.is_mandatory() {
                effect.mandatory += copies as f64
                    * (WEIGHT_OF_A_PIECE
                        + instance.bulk.of(&item.terms) / (instance.largest_capacity() as f64).max(1.0));
            }
        }
        let fill = pattern.fill(instance);
        effect.scatter = 4.0 * self.price_of_scatter * fill * (1.0 - fill);
        effect
    }

    fn take(&mut self, bin: usize) {
        self.by_rate.take(bin, 1);
        self.by_cost.take(bin, 1);
    }

    fn give_back(&mut self, bin: usize) {
        self.by_rate.give_back(bin, 1);
        self.by_cost.give_back(bin, 1);
    }
}

/// What one bin adds to a packing.
struct Effect {
    /// Less the penalties that it saves.
    cost: Money,
    scatter: f64,
    /// The mandatory copies in it, mostly by size.
    mandatory: f64,
}
