//! The LP of an instance whose sizes have been moved onto a grid.

use super::generation::{ColumnGeneration, NodeBound, Relaxation, Termination};
use super::lp_solution::LpSolution;
use super::node::Node;
use crate::bounds::Grid;
use crate::context::{Context, Interleave};
use crate::params::bounds::grid::{GRID_LP_TURN, GRID_LP_WORK};

/// Solves the LP of `coarse`, which is [`Grid::instance`], and raises the bound of `context`. Returns the LP, and
/// the prices of the true items if any are optional.
pub(crate) fn relax_on_grid<'c>(
    context: &Context<'_>,
    grid: &Grid<'_>,
    coarse: &'c Context<'c>,
    price_of_size: f64,
    bytes: usize,
    interleave: Interleave<'_>,
) -> (ColumnGeneration<'c>, Vec<f64>) {
    let mut colgen = ColumnGeneration::at_root(coarse, price_of_size * grid.size_of(1.0), bytes);
    colgen.relax_on_grid(&Node::root(coarse.instance()), NodeBound::of(coarse.bound()), interleave);
    let mut prices = Vec::new();
    if let Some(certificate) = coarse.take_certificate().map(|certificate| grid.interpolate(&certificate)) {
        if context.instance().has_optional_items() {
            prices = certificate.approximate_prices();
        }
        context.certify(certificate);
    }
    (colgen, prices)
}

impl ColumnGeneration<'_> {
    /// [`Self::relax`] in turns. An LP that is too hard is used as far as it got.
    pub fn relax_on_grid(
        &mut self,
        node: &Node,
        mut known: NodeBound,
        interleave: Interleave<'_>,
    ) -> Option<LpSolution> {
        let last_work = self.work() + GRID_LP_WORK;
        loop {
            let start = self.work();
            let Relaxation { estimate, solution, is_final } = self.relax(node, known, Termination::after(GRID_LP_TURN));
            interleave(self.work() - start);
            if is_final || self.work() >= last_work {
                return solution;
            }
            known = estimate;
        }
    }
}
