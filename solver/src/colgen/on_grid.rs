//! The LP of an instance whose sizes have been moved onto a grid.

use super::generation::{ColumnGeneration, Termination};
use crate::bounds::Grid;
use crate::context::Context;

/// Solves the LP of `coarse`, which is [`Grid::instance`], and raises the bound of `context`. Returns the LP, and
/// the prices of the true items if any are optional.
pub(crate) fn relax_on_grid<'c>(
    context: &Context<'_>,
    grid: &Grid<'_>,
    coarse: &'c Context<'c>,
    price_of_size: f64,
    bytes: usize,
) -> (ColumnGeneration<'c>, Vec<f64>) {
    let mut colgen = ColumnGeneration::at_root(coarse, price_of_size * grid.size_of(1.0), bytes);
    colgen.relax_root(Termination::ON_GRID);
    let mut prices = Vec::new();
    if let Some(certificate) = coarse.take_certificate().map(|certificate| grid.interpolate(&certificate)) {
        if context.instance().has_optional_items() {
            prices.extend(certificate.prices.iter().map(|price| price.as_f64() / certificate.denominator.as_f64()));
        }
        context.certify(certificate);
    }
    (colgen, prices)
}
