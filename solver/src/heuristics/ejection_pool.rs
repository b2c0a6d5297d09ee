//! One bin fewer where many pieces clash. The pieces of a bin go into a pool, and each in turn pushes the least weight
//! out of another bin. A piece gains weight while it waits (Blöchliger and Zufferey, "A graph coloring heuristic using
//! partial solutions and a reactive tabu scheme").

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::context::{Context, Incumbent, Work};
use crate::feasibility::BinState;
use crate::instance::Money;
use crate::params::heuristics::ejection_pool::*;
use crate::solution::Packing;

/// In about nanoseconds.
const TRIAL_WORK: Work = 400;

pub(crate) struct EjectionPool<'a> {
    context: &'a Context<'a>,
    /// The item of each piece, and the pieces that it clashes with, ascending.
    items: Vec<usize>,
    rivals: Vec<Vec<u32>>,
    bins: Vec<Vec<u32>>,
    pool: Vec<u32>,
    weights: Vec<u64>,
    /// By piece and bin: the weight of its rivals there, and the move before which it may not go back there.
    blocking: Vec<u64>,
    tabu: Vec<u64>,
    /// The cost of the plan that it tries to beat.
    known_cost: Money,
    moves: u64,
    work: Work,
    rng: ChaCha8Rng,
}

impl<'a> EjectionPool<'a> {
    /// `None` unless the number of bins is all that matters, and a piece has a rival in most of them.
    pub fn new(context: &'a Context<'a>, seed: u64, thread: u64, bytes: usize) -> Option<Self> {
        let instance = context.instance();
        (instance.has_sharing_rules() && instance.counts_bins_only() && instance.copies <= MOST_PIECES).then_some(())?;
        (BYTES_A_PAIR * instance.copies.pow(2) <= bytes as u64).then_some(())?;
        let pieces =
            instance.items.iter().enumerate().flat_map(|(index, item)| std::iter::repeat_n(index, item.count as usize));
        let (items, mut rng): (Vec<usize>, _) = (pieces.collect(), ChaCha8Rng::seed_from_u64(seed));
        rng.set_stream(thread + (1 << 36));
        let sharing = |piece: usize| instance.items[items[piece]].terms.extras.sharing();
        let clash = |a: usize, b: usize| {
            a != b && sharing(a).zip(sharing(b)).is_some_and(|(own, other)| own.clashes_with(&other.marks))
        };
        let clashing =
            (0..SAMPLE).filter(|_| clash(rng.random_range(0..items.len()), rng.random_range(0..items.len()))).count();
        let rivals_a_bin = clashing as f64 / f64::from(SAMPLE) * instance.pieces_a_bin();
        (rivals_a_bin >= LEAST_RIVALS_A_BIN || context.ignores_scale()).then_some(())?;
        let of_piece =
            |piece: usize| (0..items.len()).filter(|&other| clash(piece, other)).map(|other| other as u32).collect();
        let rivals =
            (0..items.len()).map(|piece| (!context.stop.is_due()).then(|| of_piece(piece))).collect::<Option<_>>()?;
        let (bins, pool, weights, blocking, tabu) = Default::default();
        Some(Self {
            context,
            items,
            rivals,
            bins,
            pool,
            weights,
            blocking,
            tabu,
            known_cost: Money::MAX,
            moves: 0,
            work: 0,
            rng,
        })
    }

    pub fn run_for(&mut self, work: Work) {
        let (context, last_work, first_move) = (self.context, self.work + work, self.moves);
        while self.work < last_work
            && !context.stop.is_due()
            && let Some(best) = context.incumbent()
        {
            if best.cost < self.known_cost {
                self.adopt(&best);
            }
            if self.bins.is_empty() {
                break;
            }
            let end = last_work.min(self.work + LONGEST_STRETCH);
            while self.work < end && !self.pool.is_empty() {
                self.make_a_move();
            }
            if self.pool.is_empty() {
                let patterns =
                    self.bins.iter().filter_map(|pieces| self.holding(pieces.iter().copied())).map(BinState::finish);
                context.offer(Packing::of_single_bins(patterns));
                self.known_cost = Money::MAX;
            }
        }
        context.count("ejection-pool", self.moves - first_move);
    }

    fn adopt(&mut self, best: &Incumbent) {
        let mut next: Vec<u32> = (0..self.context.instance().items.len())
            .map(|item| self.items.partition_point(|&own| own < item) as u32)
            .collect();
        let mut take = |&(item, copies): &(usize, u64)| {
            next[item] += copies as u32;
            next[item] - copies as u32..next[item]
        };
        let each =
            best.packing.batches.iter().flat_map(|batch| std::iter::repeat_n(&batch.pattern, batch.times as usize));
        let mut bins: Vec<Vec<u32>> =
            each.map(|pattern| pattern.items().iter().flat_map(&mut take).collect()).collect();
        bins.sort_by_key(|pieces| !pieces.len());
        (self.pool, self.known_cost) = (bins.pop().unwrap_or_default(), best.cost);
        self.bins = vec![Vec::new(); bins.len()];
        self.weights = vec![FIRST_WEIGHT; self.items.len()];
        (self.blocking, self.tabu) = (vec![0; self.items.len() * bins.len()], vec![0; self.items.len() * bins.len()]);
        bins.into_iter()
            .enumerate()
            .for_each(|(bin, pieces)| pieces.into_iter().for_each(|piece| self.put(piece, bin)));
    }

    fn put(&mut self, piece: u32, bin: usize) {
        self.bins[bin].push(piece);
        self.block(piece, bin, |blocking, weight| blocking + weight);
    }

    fn block(&mut self, piece: u32, bin: usize, change: impl Fn(u64, u64) -> u64) {
        let (weight, blocking) = (self.weights[piece as usize], &mut self.blocking[bin * self.items.len()..]);
        self.rivals[piece as usize]
            .iter()
            .for_each(|&rival| blocking[rival as usize] = change(blocking[rival as usize], weight));
        self.work += self.rivals[piece as usize].len() as Work;
    }

    fn make_a_move(&mut self) {
        self.moves += 1;
        let (mut options, start) = (Vec::new(), self.rng.random_range(0..self.bins.len()));
        for position in (0..self.pool.len())
            .cycle()
            .skip(self.rng.random_range(0..self.pool.len()))
            .take(self.pool.len().min(MOST_TRIED))
        {
            let piece = self.pool[position] as usize;
            for bin in (start..self.bins.len())
                .chain(0..start)
                .filter(|bin| self.tabu[bin * self.items.len() + piece] <= self.moves)
            {
                options.push((
                    self.blocking[bin * self.items.len() + piece] as i64 - self.weights[piece] as i64,
                    options.len(),
                    position,
                    bin,
                ));
            }
        }
        self.work += 100 + 8 * options.len() as Work;
        if options.len() > MOST_TRIALS {
            options.select_nth_unstable(MOST_TRIALS);
            options.truncate(MOST_TRIALS);
        }
        options.sort_unstable();
        let mut best: Option<(i64, usize, usize, Vec<u32>)> = None;
        for (least, _, position, bin) in options {
            if best.as_ref().is_some_and(|best| best.0 <= least) {
                break;
            }
            let Some(ejected) = self.ejected(self.pool[position], bin) else { continue };
            let change = ejected.iter().map(|&piece| self.weights[piece as usize] as i64).sum::<i64>()
                - self.weights[self.pool[position] as usize] as i64;
            best = best.filter(|best| best.0 <= change).or(Some((change, position, bin, ejected)));
        }
        if let Some((_, position, bin, ejected)) = best {
            let piece = self.pool.swap_remove(position);
            self.bins[bin].retain(|piece| !ejected.contains(piece));
            for out in ejected {
                self.block(out, bin, |blocking, weight| blocking - weight);
                self.tabu[bin * self.items.len() + out as usize] = self.moves + self.rng.random_range(TABU_MOVES);
                self.pool.push(out);
            }
            self.put(piece, bin);
        }
        self.pool.iter().for_each(|&piece| self.weights[piece as usize] += 1);
    }

    /// Its rivals, and then the lightest pieces until it fits.
    fn ejected(&mut self, piece: u32, bin: usize) -> Option<Vec<u32>> {
        let is_rival = |other: &u32| self.rivals[piece as usize].binary_search(other).is_ok();
        let (mut ejected, mut staying): (Vec<u32>, Vec<u32>) = self.bins[bin].iter().copied().partition(is_rival);
        staying.sort_by_key(|&other| !self.weights[other as usize]);
        let mut state = BinState::new(self.context.instance(), 0);
        for other in [piece].into_iter().chain(staying) {
            if !self.add(&mut state, other) {
                ejected.push((other != piece).then_some(other)?);
            }
        }
        self.work += TRIAL_WORK + 60 * self.bins[bin].len() as Work;
        Some(ejected)
    }

    fn add(&self, state: &mut BinState, piece: u32) -> bool {
        let item = self.items[piece as usize];
        self.context.instance().items[item].terms_in(0).is_some_and(|terms| state.add_up_to(item, terms, 1) == 1)
    }

    fn holding(&self, mut pieces: impl Iterator<Item = u32>) -> Option<BinState> {
        let mut state = BinState::new(self.context.instance(), 0);
        pieces.all(|piece| self.add(&mut state, piece)).then_some(state)
    }
}
