//! Local search for a balance: pieces move and swap until no load is above an aim just below the best plan's.
//!
//! A bin's excess gets dearer for as long as it lasts. Every load also costs its bin's weight, which draws each piece
//! to where it is small. Any other rule is hard, and only asked about once a move would be made.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::context::{Context, Incumbent, Work};
use crate::feasibility::BinState;
use crate::instance::{Instance, Money, Size, coarsening};
use crate::params::heuristics::leveling::*;
use crate::solution::Packing;

/// In about nanoseconds.
const MOVE_WORK: Work = 80;
const PARTNER_WORK: Work = 10;
const CHANGE_WORK: Work = 400;

/// The sizes of the items, which all threads share. They are whole numbers that doubles hold exactly.
pub(crate) struct Sizes {
    /// For each item: its size in each bin type, infinite where it may not go; or one for all.
    by_type: Vec<Vec<f64>>,
    /// For each item with placements: its bin types, the least weighted size first.
    favourites: Vec<Vec<u32>>,
    weights: Vec<f64>,
    shift: u32,
}

impl Sizes {
    /// `None` if there are too many copies or bin types, or none.
    pub fn new(instance: &Instance, weights: Vec<f64>) -> Option<Self> {
        let named = instance.items.iter().filter(|item| !item.placements.is_empty()).count();
        if !(1..=MOST_COPIES).contains(&instance.copies) || named * instance.bins.len() > MOST_SIZES {
            return None;
        }
        let shift = coarsening(instance.largest_capacity().min(instance.ceiling as Size), 50);
        let (mut by_type, mut favourites) = (Vec::new(), Vec::new());
        for item in &instance.items {
            let size = |bin| item.terms_in(bin).map_or(f64::INFINITY, |terms| terms.size.div_ceil(1 << shift) as f64);
            let sizes: Vec<f64> =
                (0..if item.placements.is_empty() { 1 } else { instance.bins.len() }).map(size).collect();
            let mut types: Vec<u32> = item.placements.iter().map(|&(bin, _)| bin as u32).collect();
            types.sort_by_cached_key(|&bin| (weights[bin as usize] * sizes[bin as usize]).to_bits());
            by_type.push(sizes);
            favourites.push(types);
        }
        Some(Self { by_type, favourites, weights, shift })
    }

    #[inline]
    fn of(&self, item: u32, bin_type: usize) -> f64 {
        let sizes = &self.by_type[item as usize];
        sizes[bin_type.min(sizes.len() - 1)]
    }
}

struct Bin {
    state: BinState,
    /// The item of each piece, and its size here.
    pieces: Vec<(u32, f64)>,
    load: f64,
    weight: f64,
    price_of_excess: f64,
}

pub(crate) struct Leveling<'a> {
    context: &'a Context<'a>,
    sizes: &'a Sizes,
    bins: Vec<Bin>,
    of_type: Vec<Vec<usize>>,
    /// The bins above the aim, and some that no longer are.
    excessive: Vec<usize>,
    aim: f64,
    /// The cost of the best plan when the aim was set.
    known_cost: Money,
    temperature: f64,
    rng: ChaCha8Rng,
    work: Work,
}

impl<'a> Leveling<'a> {
    pub fn new(context: &'a Context<'a>, sizes: &'a Sizes, seed: u64, thread: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(thread + (1 << 35));
        let (bins, of_type, excessive) = Default::default();
        Self {
            context,
            sizes,
            bins,
            of_type,
            excessive,
            aim: 0.0,
            known_cost: Money::MAX,
            temperature: 0.0,
            rng,
            work: 0,
        }
    }

    /// Says whether it found a better plan.
    pub fn run_for(&mut self, work: Work) -> bool {
        let (context, last_work, mut has_gained, mut moves) = (self.context, self.work + work, false, 0);
        self.temperature = 0.0;
        while self.work < last_work
            && !context.stop.is_due()
            && let Some(best) = context.incumbent()
        {
            if best.cost < self.known_cost {
                self.adopt(&best);
            }
            if self.bins.len() < 2 || self.aim < 0.0 {
                break;
            }
            if self.temperature == 0.0 || self.rng.random_bool(REHEATING_RATE) {
                self.draw_temperature();
            }
            self.weigh();
            let end = self.work
                + (WEIGHING_PAUSE * (self.excessive.len() as Work + 1))
                    .clamp(20 * self.bins.len() as Work, LONGEST_PAUSE.max(20 * self.bins.len() as Work));
            while self.work < end && self.try_move() {
                moves += 1;
            }
            if self.excessive.is_empty() {
                let packing = Packing::of_single_bins(self.bins.iter().map(|bin| bin.state.clone().finish()));
                self.work += CHANGE_WORK * context.instance().copies / 4;
                has_gained |= context.offer(packing).is_none();
                self.known_cost = context.cutoff();
                self.aim_below(self.aim.min(self.bins.iter().map(|bin| bin.load).fold(0.0, f64::max)));
            }
        }
        context.count("leveling", moves);
        has_gained
    }

    /// Of the load, in the unit of the sizes here.
    fn bound(&self) -> f64 {
        let bound = self.context.bound();
        let unit = self.context.instance().shortfall_unit;
        (unit.map_or(bound, |unit| unit.money_in(bound)).max(0) >> self.sizes.shift) as f64
    }

    fn aim_below(&mut self, load: f64) {
        self.aim = load - ((load - self.bound()) * AMBITION).floor().max(1.0);
    }

    /// In proportion to what each piece may add to the weighted loads before the aim is out of reach.
    fn draw_temperature(&mut self) {
        let slack =
            (self.aim - self.bound() + 1.0).max(1.0) * self.bins.len() as f64 / self.context.instance().copies as f64;
        self.temperature = slack * HEAT.0 * (HEAT.1 / HEAT.0).powf(self.rng.random());
    }

    fn adopt(&mut self, best: &Incumbent) {
        let (instance, sizes) = (self.context.instance(), self.sizes);
        let used =
            best.packing.batches.iter().flat_map(|batch| {
                std::iter::repeat_n(batch.pattern.clone().reopen_tidily(instance), batch.times as usize)
            });
        let unused = best.packing.unused(instance).into_iter().enumerate();
        let unused = unused.flat_map(|(bin, count)| std::iter::repeat_n(BinState::new(instance, bin), count as usize));
        let bin = |state: BinState| {
            let piece = |item: usize| (item as u32, sizes.of(item as u32, state.bin()));
            let pieces: Vec<_> = state
                .items()
                .iter()
                .flat_map(|&(item, copies)| std::iter::repeat_n(piece(item), copies as usize))
                .collect();
            Bin {
                load: pieces.iter().map(|piece| piece.1).sum(),
                pieces,
                weight: sizes.weights[state.bin()],
                price_of_excess: 1.0,
                state,
            }
        };
        self.bins = used.chain(unused.take(instance.copies as usize)).map(bin).collect();
        self.of_type = vec![Vec::new(); instance.bins.len()];
        self.bins.iter().enumerate().for_each(|(number, bin)| self.of_type[bin.state.bin()].push(number));
        self.work += CHANGE_WORK * instance.copies / 4;
        self.known_cost = best.cost;
        self.aim_below(self.bins.iter().map(|bin| bin.load).fold(0.0, f64::max));
    }

    fn weigh(&mut self) {
        self.excessive.clear();
        for (number, bin) in self.bins.iter_mut().enumerate() {
            let factor = if bin.load > self.aim { PRICE_GROWTH } else { PRICE_DECAY };
            bin.price_of_excess = (bin.price_of_excess * factor).clamp(PRICES.0, PRICES.1);
            self.excessive.extend((bin.load > self.aim).then_some(number));
        }
        self.work += 5 * self.bins.len() as Work;
    }

    /// False once no bin is above the aim.
    fn try_move(&mut self) -> bool {
        let from = loop {
            let Some(position) = (self.rng.random::<u32>() as usize).checked_rem(self.excessive.len()) else {
                return false;
            };
            if self.bins[self.excessive[position]].load > self.aim {
                break self.excessive[position];
            }
            self.excessive.swap_remove(position);
        };
        self.work += MOVE_WORK;
        let from =
            if self.rng.random::<f32>() < EXCESSIVE_RATE { from } else { self.rng.random_range(0..self.bins.len()) };
        let Some(position) = (self.rng.random::<u32>() as usize).checked_rem(self.bins[from].pieces.len()) else {
            return true;
        };
        let (item, leaving) = self.bins[from].pieces[position];
        let Some(to) = self.draw_bin(item).filter(|&to| to != from) else { return true };

        let (source, target, aim) = (&self.bins[from], &self.bins[to], self.aim);
        let change = |bin: &Bin, more: f64| {
            let excess = |load: f64| if load > aim { load - aim } else { 0.0 };
            bin.weight * more
                + bin.weight.max(LEAST_WEIGHT) * bin.price_of_excess * (excess(bin.load + more) - excess(bin.load))
        };
        let coming = self.sizes.of(item, target.state.bin());
        let alone =
            if target.state.is_full() { f64::INFINITY } else { change(source, -leaving) + change(target, coming) };
        let mut best = (alone, None);
        let start = self.rng.random_range(0..=target.pieces.len().saturating_sub(MOST_PARTNERS));
        for (other, &(partner, going)) in target.pieces.iter().enumerate().skip(start).take(MOST_PARTNERS) {
            let swap =
                change(source, self.sizes.of(partner, source.state.bin()) - leaving) + change(target, coming - going);
            if swap < best.0 && partner != item {
                best = (swap, Some(other));
            }
        }
        self.work += PARTNER_WORK * target.pieces.len().min(MOST_PARTNERS) as Work;
        if best.0 <= -self.temperature * f64::from((1.0 - self.rng.random::<f32>()).ln()) {
            self.exchange((from, position), to, best.1);
        }
        true
    }

    /// Mostly of a type in which the item is small.
    fn draw_bin(&mut self, item: u32) -> Option<usize> {
        let favourites = &self.sizes.favourites[item as usize];
        if favourites.is_empty() {
            return Some(self.rng.random_range(0..self.bins.len()));
        }
        let rank = ((favourites.len() + 1) as f32).powf(self.rng.random()) as usize - 1;
        let bins = &self.of_type[favourites[rank.min(favourites.len() - 1)] as usize];
        (!bins.is_empty()).then(|| bins[self.rng.random_range(0..bins.len())])
    }

    /// Moves a piece, and the `partner` at that position the other way, if every rule allows it.
    fn exchange(&mut self, (from, position): (usize, usize), to: usize, partner: Option<usize>) {
        self.work += CHANGE_WORK + (self.bins[from].pieces.len() + self.bins[to].pieces.len()) as Work;
        let (item, other) =
            (self.bins[from].pieces[position].0, partner.map(|partner| self.bins[to].pieces[partner].0));
        let Some((source, target)) = self.traded(from, Some(item), other).zip(self.traded(to, other, Some(item)))
        else {
            return;
        };
        for (number, state, going, coming) in [(from, source, Some(position), other), (to, target, partner, Some(item))]
        {
            let bin = &mut self.bins[number];
            let (was_within, coming) =
                (bin.load <= self.aim, coming.map(|item| (item, self.sizes.of(item, state.bin()))));
            bin.load +=
                coming.map_or(0.0, |piece| piece.1) - going.map_or(0.0, |position| bin.pieces.swap_remove(position).1);
            bin.pieces.extend(coming);
            bin.state = state;
            self.excessive.extend((was_within && bin.load > self.aim).then_some(number));
        }
    }

    fn traded(&self, bin: usize, going: Option<u32>, coming: Option<u32>) -> Option<BinState> {
        let (instance, mut state) = (self.context.instance(), self.bins[bin].state.clone());
        if let Some(going) = going {
            state.remove(instance, state.items().iter().position(|&(item, _)| item == going as usize)?, 1);
            state.close_idle_classes(instance);
        }
        match coming.map(|item| item as usize) {
            Some(item) => (state.add_up_to(item, instance.items[item].terms_in(state.bin())?, 1) == 1).then_some(state),
            None => Some(state),
        }
    }
}
