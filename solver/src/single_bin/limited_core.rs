//! One knapsack with a limit on its pieces, by dynamic programming on a core.
//!
//! At the LP's prices for size and for a piece, the best contents are all the copies that gain. Every other choice
//! loses the reduced costs of its changes and the price of the room that it leaves. Changes come in the order of
//! their loss, and a state is dropped once it has lost too much to beat the incumbent.

use crate::bounds::pooled::{PooledLp, Rates};
use crate::context::{Bound, Context};
use crate::instance::Money;
use crate::knapsack::binary_split;
use crate::params::knapsack::limited_core::{FIRST_WIDTH, IMBALANCE_SHIFT, MOST_STATES, WIDENING};
use crate::solution::{Packing, Pattern};

/// Prices are integers over 2 to this power.
const SHIFT: u32 = 48;
/// Sizes, copies and money stay below this in total, so that no sum overflows.
const LIMIT: i128 = 1 << 62;
const BYTES_A_STATE: usize = 200;

/// Taking some copies in, or out if negative.
struct Change {
    item: usize,
    pieces: i64,
    size: i64,
    loss: i128,
}

/// Contents, by how far they are above the limits.
#[derive(Clone, Copy)]
struct State {
    pieces: i64,
    size: i64,
    loss: i128,
    /// Its last change in the trail.
    trail: u32,
}

struct Core<'a> {
    context: &'a Context<'a>,
    price_of_size: i128,
    price_of_piece: i128,
    /// What the contents would cost if they lost nothing.
    least_cost: i128,
    copies: Vec<u64>,
    start: State,
    changes: Vec<Change>,
}

pub(crate) fn solve(context: &Context<'_>, price_of_size: f64, bytes: usize) {
    let instance = context.instance();
    let [bin] = &instance.bins[..] else { return };
    let is_narrow = instance.volume() < LIMIT as f64 && bin.limits.capacity < LIMIT as u128 && instance.ceiling < LIMIT;
    let lp = (bin.limits.limits_items() && bin.stock == 1 && is_narrow)
        .then(|| PooledLp::new(context, price_of_size, bytes));
    let Some(mut lp) = lp.flatten() else { return };
    context.offer(Packing::default());
    let (mut width, mut shift) = (FIRST_WIDTH, 0);
    while !context.stop.is_due() {
        // A better plan makes the LP solve more closely.
        let Some(core) = Core::new(context, lp.solve_root().rates[0]) else { return };
        context.count("limited-core", 1);
        match core.search(width, shift, bytes / BYTES_A_STATE) {
            Some(true) => return context.raise_bound(Bound::NO_BETTER_PLAN),
            Some(false) => (width, shift) = (width * WIDENING, shift + IMBALANCE_SHIFT),
            None => return,
        }
    }
}

impl<'a> Core<'a> {
    /// `None` if the prices are too large.
    fn new(context: &'a Context<'a>, rates: Rates) -> Option<Self> {
        let instance = context.instance();
        let (bin, units) = (&instance.bins[0], |money: f64| (money * f64::from(SHIFT).exp2()) as i128);
        (rates.size * (instance.volume() + bin.limits.capacity as f64)
            + rates.piece * (instance.copies + bin.most_pieces) as f64
            <= 1e22)
            .then_some(())?;
        let (price_of_size, price_of_piece) = (units(rates.size), units(rates.piece));
        let mut start =
            State { pieces: -(bin.most_pieces as i64), size: -(bin.limits.capacity as i64), loss: 0, trail: 0 };
        let mut least_cost =
            (bin.cost << SHIFT) + price_of_size * i128::from(start.size) + price_of_piece * i128::from(start.pieces);
        let (mut copies, mut changes) = (Vec::new(), Vec::new());
        for (index, item) in instance.items.iter().enumerate() {
            let placed = (item.terms.cost << SHIFT) + price_of_size * item.terms.size as i128 + price_of_piece;
            let left = item.penalty.map(|penalty| penalty << SHIFT);
            let is_in = left.is_none_or(|left| placed < left);
            least_cost += left.map_or(placed, |left| left.min(placed)) * Money::from(item.count);
            copies.push(if is_in { item.count } else { 0 });
            let change = |pieces: i64| (pieces, pieces * item.terms.size as i64);
            let (pieces, size) = change(copies[index] as i64);
            start = State { pieces: start.pieces + pieces, size: start.size + size, ..start };
            let Some(left) = left else { continue };
            for part in binary_split(item.count) {
                let (pieces, size) = change(if is_in { -(part as i64) } else { part as i64 });
                changes.push(Change { item: index, pieces, size, loss: (placed - left).abs() * Money::from(part) });
            }
        }
        let core = Self { context, price_of_size, price_of_piece, least_cost, copies, start, changes: Vec::new() };
        let affordable = core.affordable(context.cutoff());
        changes.retain(|change| change.loss <= affordable);
        changes.sort_by_key(|change| change.loss);
        Some(Self { changes, ..core })
    }

    /// The most that contents can lose and still cost less than `cutoff`.
    fn affordable(&self, cutoff: Money) -> i128 {
        ((cutoff - 1) << SHIFT) - self.least_cost
    }

    /// The price of the room that a state leaves, or of its excess if negative.
    fn unused(&self, state: &State) -> i128 {
        -self.price_of_size * i128::from(state.size) - self.price_of_piece * i128::from(state.pieces)
    }

    /// Offers the best contents that it finds with at most `width` states at once: those that have lost least, with
    /// the price of what they are off their limits shifted right by `shift`. Says whether it has dropped none that
    /// could be better. `None` if it ran out of work or memory.
    fn search(&self, width: usize, shift: u32, most_kept: usize) -> Option<bool> {
        let (mut states, mut trail) = (vec![self.start], vec![(0_u32, 0_u32)]);
        let (mut affordable, mut best, mut is_complete) = (self.affordable(self.context.cutoff()), None, true);
        let mut consider = |state: &State, affordable: &mut i128| {
            if state.pieces <= 0 && state.size <= 0 && state.loss + self.unused(state) <= *affordable {
                (*affordable, best) = (state.loss + self.unused(state) - (1 << SHIFT), Some(state.trail));
            }
        };
        consider(&self.start, &mut affordable);
        let (mut ticker, mut has_run_out) = (self.context.stop.ticker(), false);
        for (number, change) in self.changes.iter().enumerate() {
            states.retain(|state| state.loss + change.loss <= affordable);
            has_run_out = trail.len() > MOST_STATES.min(most_kept) || ticker.is_due_after(10 * states.len());
            if states.is_empty() || has_run_out {
                break;
            }
            for position in 0..states.len() {
                let State { pieces, size, loss, trail: before } = states[position];
                let changed = State {
                    pieces: pieces + change.pieces,
                    size: size + change.size,
                    loss: loss + change.loss,
                    trail: trail.len() as u32,
                };
                trail.push((number as u32, before));
                consider(&changed, &mut affordable);
                states.push(changed);
            }
            // Of states with as many pieces, a larger one must cost less. The stable sort merges the two runs.
            states.sort_by_key(|state| (state.pieces, state.size));
            states.dedup_by(|later, first| {
                later.pieces == first.pieces && later.loss + self.unused(later) >= first.loss + self.unused(first)
            });
            if states.len() > width {
                let rank = |state: &State| {
                    let imbalance = self.price_of_size * i128::from(state.size.abs())
                        + self.price_of_piece * i128::from(state.pieces.abs());
                    (state.loss + (imbalance >> shift), state.size.abs(), state.pieces.abs(), state.trail)
                };
                let last = *states.iter().map(rank).collect::<Vec<_>>().select_nth_unstable(width / 2).1;
                states.retain(|state| rank(state) <= last);
                is_complete = false;
            }
        }
        if let Some(last) = best {
            self.offer(&trail, last);
        }
        (!has_run_out || states.is_empty()).then_some(is_complete)
    }

    fn offer(&self, trail: &[(u32, u32)], mut last: u32) {
        let mut copies = self.copies.clone();
        while last > 0 {
            let (change, before) = trail[last as usize];
            let Change { item, pieces, .. } = self.changes[change as usize];
            (copies[item], last) = (copies[item].wrapping_add_signed(pieces), before);
        }
        let items = copies.into_iter().enumerate().filter(|&(_, copies)| copies > 0).collect();
        let pattern = Pattern::checked(self.context.instance(), 0, items, Vec::new());
        self.context.offer(Packing::of_single_bins([pattern.expect("the state is within the limits")]));
    }
}
