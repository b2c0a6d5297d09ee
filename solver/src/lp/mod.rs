//! A linear program that stays alive between solves.
//!
//! Column generation solves thousands of small LPs that differ a little. A dense simplex does that
//! several times faster than HiGHS, which takes over when the LP is large or its numbers are wide.

mod ascent;
mod dense;
mod first_order;
mod highs;
#[cfg(test)]
mod tests;

pub(crate) use ascent::Ascent;
pub(crate) use first_order::{FirstOrder, Point, SoftRow, SparseLp, Variable};

use crate::context::Stop;
use dense::Simplex;
use highs::Highs;

/// A variable from 0 to `upper`, with its coefficient in each row that has one. Only a row whose
/// lower bound is above 0 may have negative ones.
#[derive(Clone)]
pub(crate) struct Column {
    pub cost: f64,
    pub upper: f64,
    pub entries: Vec<(usize, f64)>,
}

/// A solution, to floating-point accuracy.
pub(crate) struct Solution {
    pub objective: f64,
    pub values: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub duals: Vec<f64>,
}

/// A minimisation, and the basis of its last solve.
pub(crate) trait Engine {
    /// Adds a row without bounds, with its coefficient in each column that has one.
    fn add_row(&mut self, entries: &[(usize, f64)]);

    fn add_columns(&mut self, columns: &[Column]);

    /// Spares the columns that the basis needs, and unmarks them. The rest keep their order.
    fn delete_columns(&mut self, doomed: &mut [bool]);

    /// The same for rows.
    fn delete_rows(&mut self, doomed: &mut [bool]);

    fn set_costs(&mut self, costs: &[f64]);

    fn set_column_uppers(&mut self, uppers: &[f64]);

    fn set_row_bounds(&mut self, bounds: &[(f64, f64)]);

    /// An optimum, or any solution that costs at most `enough`. `None` if it was stopped or found none.
    fn solve(&mut self, enough: f64, stop: &Stop) -> Option<Solution>;

    /// The work of all solves so far, in about nanoseconds.
    fn work(&self) -> u64;
}

pub(crate) enum Lp {
    Dense(Box<Simplex>),
    Sparse(Highs),
}

impl Lp {
    /// The dense simplex may take up to `bytes`.
    pub fn new(bytes: usize) -> Self {
        Self::Dense(Box::new(Simplex::new(bytes)))
    }

    /// For one that is known to be large and sparse.
    pub fn sparse() -> Self {
        Self::Sparse(Highs::new(0))
    }

    pub fn model(&mut self) -> &mut dyn Engine {
        match self {
            Self::Dense(simplex) => &mut **simplex,
            Self::Sparse(highs) => highs,
        }
    }

    /// As [`Engine::solve`], with the engine that suits the LP.
    pub fn solve(&mut self, enough: f64, stop: &Stop) -> Option<Solution> {
        if let Self::Dense(simplex) = self {
            let solution = simplex.is_suited().then(|| simplex.solve(enough, stop)).flatten();
            if solution.is_some() || stop.is_due() {
                return solution;
            }
            let mut highs = Highs::new(simplex.work());
            simplex.copy_into(&mut highs);
            *self = Self::Sparse(highs);
        }
        self.model().solve(enough, stop)
    }
}

/// Removes the entries that are marked.
pub(crate) fn remove<T>(list: &mut Vec<T>, doomed: &[bool]) {
    let mut doomed = doomed.iter();
    list.retain(|_| doomed.next() != Some(&true));
}
