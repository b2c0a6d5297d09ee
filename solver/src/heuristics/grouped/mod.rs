//! Problems with too many distinct sizes for an LP: the sizes are moved onto a grid, on which one small
//! LP gives both the bound and the plan. The grid is refined while that pays.

mod fill;

use super::greedy;
use crate::bounds::{Families, Grid};
use crate::colgen::{Node, NodeBound, relax_on_grid};
use crate::context::{Context, Interleave};
use crate::params::Method;
use crate::params::bounds::grid::{MOST_POINTS, QUICK_PIECES};
use fill::Filler;

/// Whether it runs, and on an LP that is soon solved.
pub(crate) fn is_quick(context: &Context<'_>) -> bool {
    let instance = context.instance();
    let is_simple = !instance.limits_classes() && instance.pieces_a_bin() <= QUICK_PIECES;
    context.uses(Method::Grouping) && Grid::suits(context) && is_simple
}

pub(crate) fn improve(context: &Context<'_>, price_of_size: f64, bytes: usize, interleave: Interleave<'_>) {
    let instance = context.instance();
    let Some(mut families) = Grid::suits(context).then(|| Families::by_volume(instance, price_of_size)).flatten()
    else {
        return;
    };
    let mut last_points = 0;
    for most_points in
        MOST_POINTS.into_iter().filter(|&points| 2 * points < instance.items.len() || context.ignores_scale())
    {
        if context.stop.is_due() || context.cutoff() - context.bound() <= 1 {
            return;
        }
        let Some(grid) = Grid::finest(&families, most_points).filter(|grid| grid.points.len() != last_points) else {
            continue;
        };
        last_points = grid.points.len();
        context.count("grouping", 1);
        let prices = context
            .nested(grid.instance(instance), |coarse| solve(context, coarse, &grid, price_of_size, bytes, interleave));
        if !prices.is_empty() {
            families = Families::by_prices(instance, &prices).unwrap_or(families);
        }
    }
}

/// Half of the LP's bins are filled with real copies, and the LP is solved again for the copies that are
/// really left. So the errors of rounding are mended as they arise. Returns the prices of [`relax_on_grid`].
fn solve(
    context: &Context<'_>,
    coarse: &Context<'_>,
    grid: &Grid<'_>,
    price_of_size: f64,
    bytes: usize,
    interleave: Interleave<'_>,
) -> Vec<f64> {
    let (mut colgen, prices) = relax_on_grid(context, grid, coarse, price_of_size, bytes, interleave);
    let (mut filler, mut node) = (Filler::new(context.instance(), grid), Node::root(coarse.instance()));
    while !context.stop.is_due() {
        filler.describe_rest(&mut node);
        colgen.enter(&node);
        let Some(solution) = colgen.relax_on_grid(&node, NodeBound::of(0), interleave) else { break };
        if !filler.fill_some(&solution, context.stop) {
            break;
        }
    }
    greedy::complete(context, filler.finish(), &context.instance().densest_first());
    prices
}
