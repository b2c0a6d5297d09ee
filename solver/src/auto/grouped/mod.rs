//! Problems with too many distinct sizes for an LP: the sizes are moved onto a grid, on which one small
//! LP gives both the bound and the plan. The grid is refined while that pays.

mod fill;

use super::greedy;
use crate::columns::{Estimate, Node};
use crate::grouping::{Grid, Shelves};
use crate::run::Run;
use fill::Filler;

pub(super) fn improve(run: &Run<'_>, price_of_size: f64, bytes: usize) {
    let instance = run.instance();
    let Some(mut shelves) = Grid::suits(instance).then(|| Shelves::by_volume(instance, price_of_size)).flatten() else {
        return;
    };
    let mut last_points = 0;
    for most_points in Grid::MOST_POINTS.into_iter().filter(|&points| 2 * points < instance.kinds.len()) {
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
            shelves = Shelves::by_prices(instance, &prices).unwrap_or(shelves);
        }
    }
}

/// Half of the LP's bins are filled with real copies, and the LP is solved again for the copies that are
/// really left. So the errors of rounding are mended as they arise. Returns the prices of [`Grid::relax`].
fn solve(run: &Run<'_>, coarse: &Run<'_>, grid: &Grid<'_>, price_of_size: f64, bytes: usize) -> Vec<f64> {
    let (mut generator, prices) = grid.relax(run, coarse, price_of_size, bytes);
    let (mut filler, mut node) = (Filler::new(run.instance(), grid), Node::root(coarse.instance()));
    while !run.stop.is_due() {
        filler.describe_rest(&mut node);
        generator.enter(&node);
        let Some(solution) = generator.relax(&node, Estimate::of(0), Grid::PATIENCE).solution else { break };
        if !filler.fill_some(&solution, run.stop) {
            break;
        }
    }
    greedy::complete(run, filler.finish(), &greedy::order(run.instance()));
    prices
}
