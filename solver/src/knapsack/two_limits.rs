//! A bound from a price on the size and one on the pieces. Where both limits bind, neither alone says much.

use super::steps::{Step, Steps};
use crate::feasibility::Room;
use crate::instance::{Size, coarsening};
use crate::params::knapsack::pricing::MOST_PRICES_OF_A_PIECE;

/// In about nanoseconds, for a step at one price.
const STEP_WORK: u64 = 20;

pub(super) struct TwoLimits {
    /// Sizes are rounded down by this many bits.
    shift: u32,
    of_size: i64,
    of_piece: i64,
    /// For each step: what it and the later ones gain beyond those prices.
    surplus: Vec<i64>,
}

/// The fractional knapsack's bound at a price of a piece, and how it rises with that price.
#[derive(Clone, Copy)]
struct Tangent {
    of_piece: f64,
    of_size: f64,
    value: f64,
    slope: f64,
}

impl TwoLimits {
    /// Tight for `capacity`, and valid for any that the `steps` allow. `None` if the pieces need no price.
    pub fn new(steps: &Steps<'_>, capacity: Size, work: &mut u64) -> Option<Self> {
        let (shift, most_pieces) = (coarsening(steps.limits.capacity, 24), steps.limits.max_items);
        let coarse = |size: Size| (size >> shift) as i64;
        let lots = steps.list.iter().filter(|step| step.profit > 0 && step.pieces > 0);
        let lots: Vec<[f64; 3]> =
            lots.map(|step| [step.profit as f64, coarse(step.size) as f64, step.pieces as f64]).collect();
        let mut tangent = |of_piece: f64| {
            *work += STEP_WORK * lots.len() as u64;
            tangent(&lots, coarse(capacity) as f64, most_pieces as f64, of_piece)
        };
        let mut low = Some(tangent(0.0)).filter(|low| low.slope < 0.0)?;
        let richest = lots.iter().map(|[profit, _, pieces]| profit / pieces).fold(0.0, f64::max);
        let mut high =
            Tangent { of_piece: richest, of_size: 0.0, value: richest * most_pieces as f64, slope: most_pieces as f64 };
        for _ in 0..MOST_PRICES_OF_A_PIECE {
            let step =
                (high.value - low.value - high.slope * (high.of_piece - low.of_piece)) / (low.slope - high.slope);
            let (next, least) = (tangent(low.of_piece + step.max(0.0)), low.value + step * low.slope);
            *(if next.slope < 0.0 { &mut low } else { &mut high }) = next;
            if next.value <= least * (1.0 + 1e-9) {
                break;
            }
        }
        let best = if low.value < high.value { low } else { high };
        let (of_size, of_piece) = (best.of_size as i64, best.of_piece as i64);
        // With the profits, which are below 2^62, no sum overflows.
        let of_all = i128::from(of_size) * i128::from(coarse(steps.limits.capacity))
            + i128::from(of_piece) * i128::from(most_pieces);
        (of_all < 1 << 61).then_some(())?;
        let gain = |step: &Step| {
            let price =
                of_size.saturating_mul(coarse(step.size)).saturating_add(of_piece.saturating_mul(step.pieces as i64));
            step.profit.saturating_sub(price).max(0)
        };
        let mut surplus: Vec<i64> = steps.list.iter().map(gain).collect();
        (1..surplus.len()).rev().for_each(|index| surplus[index - 1] += surplus[index]);
        Some(Self { shift, of_size, of_piece, surplus })
    }

    /// No choice among the steps from `first` on gains more within `room`.
    #[inline]
    pub fn bound(&self, first: usize, room: Room) -> i64 {
        self.surplus[first] + self.of_size * (room.size() >> self.shift) as i64 + self.of_piece * room.pieces() as i64
    }
}

/// Each of the `lots` is a profit, a size and a number of pieces.
fn tangent(lots: &[[f64; 3]], capacity: f64, most_pieces: f64, of_piece: f64) -> Tangent {
    let net = lots.iter().map(|&[profit, size, pieces]| [profit - of_piece * pieces, size, pieces]);
    let mut net: Vec<_> = net.filter(|lot| lot[0] > 0.0).map(|lot| (lot[0] / lot[1], lot)).collect();
    net.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let (mut room, mut found) =
        (capacity, Tangent { of_piece, of_size: 0.0, value: of_piece * most_pieces, slope: most_pieces });
    for (density, [profit, size, pieces]) in net {
        let share = if size <= room { 1.0 } else { room / size };
        (found.value, found.slope, room) = (found.value + share * profit, found.slope - share * pieces, room - size);
        if room < 0.0 {
            return Tangent { of_size: density, ..found };
        }
    }
    found
}
