//! Problems with too many distinct sizes for an LP: the sizes are moved onto a grid, on which one small
//! LP gives both the bound and the plan. The grid is refined while that pays.

mod fill;
mod grid;

use super::{greedy, prices_by_size};
use crate::columns::{Estimate, Generator, Guess, Node, Patience};
use crate::instance::{Instance, Kind};
use crate::run::Run;
use fill::Filler;
use grid::{Grid, Shelves};

/// With fewer kinds than this, their own LP is quick.
const LEAST_KINDS: usize = 700;
/// The kinds on the grid, from the first try to the last.
const MOST_POINTS: [usize; 3] = [260, 520, 1040];

pub(super) fn suits(instance: &Instance) -> bool {
    // The last leaves room for the grid's larger counts.
    instance.kinds.len() >= LEAST_KINDS
        && instance.bins.len() <= 300
        && !instance.has_placements
        && instance.ceiling < 1 << 100
}

pub(super) fn improve(run: &Run<'_>, price_of_size: f64, bytes: usize) {
    let instance = run.instance();
    /// Penalties against the volume's price, which is far off, and then against the last LP's prices.
    const WIDE_BANDS: &[f64] = &[0.9, 1.0, 1.05, 1.12, 1.25, 1.5, 2.0];
    const NARROW_BANDS: &[f64] = &[0.97, 1.0, 1.03];
    let by_volume = |kind: usize| instance.kinds[kind].density() / price_of_size;
    let Some(mut shelves) = suits(instance).then(|| Shelves::new(instance, WIDE_BANDS, by_volume)).flatten() else {
        return;
    };
    let mut last_points = 0;
    for most_points in MOST_POINTS.into_iter().filter(|&points| 2 * points < instance.kinds.len()) {
        if run.stop.is_due() || run.cutoff() - run.bound() <= 1 {
            return;
        }
        let Some(grid) = Grid::finest(&shelves, most_points).filter(|grid| grid.points.len() != last_points) else {
            continue;
        };
        last_points = grid.points.len();
        run.count("grouping", 1);
        let prices = run.aside(grid.instance(instance), |coarse| solve(run, coarse, &grid, price_of_size, bytes));
        if !prices.is_empty() {
            let by_lp = |kind: usize| instance.kinds[kind].penalty.unwrap_or(0) as f64 / prices[kind];
            shelves = Shelves::new(instance, NARROW_BANDS, by_lp).unwrap_or(shelves);
        }
    }
}

/// Half of the LP's bins are filled with real copies, and the LP is solved again for the copies that are
/// really left. So the errors of rounding are mended as they arise. Returns the prices of the kinds, if any
/// are optional.
fn solve(run: &Run<'_>, coarse: &Run<'_>, grid: &Grid<'_>, price_of_size: f64, bytes: usize) -> Vec<f64> {
    /// About 5 s; a harder LP is used as far as it got.
    const PATIENCE: Patience = Patience { work: 5_000_000_000, ..Patience::FULL };
    let instance = run.instance();
    let (mut generator, mut node) = (Generator::new(coarse, bytes), Node::root(coarse.instance()));
    let prices = prices_by_size(coarse.instance(), price_of_size * grid.size_of(1.0));
    let bound = generator.start(&node, &Guess { prices, patterns: Vec::new() });
    generator.relax(&node, Estimate::of(bound), PATIENCE);
    let mut prices = Vec::new();
    if let Some(witness) = coarse.take_witness().map(|witness| grid.interpolate(&witness)) {
        if !instance.kinds.iter().all(Kind::is_mandatory) {
            prices.extend(witness.prices.iter().map(|price| price.as_f64() / witness.denominator.as_f64()));
        }
        run.witness(witness);
    }

    let mut filler = Filler::new(instance, grid);
    while !run.stop.is_due() {
        filler.describe_rest(&mut node);
        generator.enter(&node);
        let Some(solution) = generator.relax(&node, Estimate::of(0), PATIENCE).solution else { break };
        if !filler.fill_some(&solution, run.stop) {
            break;
        }
    }
    greedy::complete(run, filler.finish(), &greedy::order(instance));
    prices
}
