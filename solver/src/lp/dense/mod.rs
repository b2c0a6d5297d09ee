//! The simplex method on an explicit inverse of the basis, with steepest-edge pricing (Forrest and
//! Goldfarb, "Steepest-edge simplex algorithms for linear programming").
//!
//! Each row has a slack variable that equals the row's sum and carries its bounds. Variables are
//! numbered slacks first, then columns. The bounds are widened by tiny random amounts, as packing
//! LPs are too degenerate to solve without; the solution is reported for the true ones.

mod basis;
mod dual;
mod inverse;
mod model;
mod primal;

use super::Solution;
use crate::context::Stop;
use crate::params::lp::{LARGEST_DENSE_BOUND, LARGEST_DENSE_COEFFICIENT, MOST_DENSE_ROWS};
use inverse::Inverse;

/// The coefficients of a row or a column, by index.
type Entries = Vec<(u32, f64)>;

/// A smaller coefficient is never pivoted on.
const SMALLEST_PIVOT: f64 = 1e-7;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Place {
    AtLower,
    AtUpper,
    /// At this position of the basis.
    Basic(u32),
    /// The slack of a row that cannot bind. Such a row is not in the inverse.
    Dormant,
}

/// How a phase of pivots ended.
#[derive(PartialEq, Eq)]
enum Phase {
    Finished,
    Unfinished,
    /// The inverse has become inaccurate.
    Drifted,
    /// The LP has no optimum, or rounding errors make it look so.
    Stuck,
}

#[derive(Default)]
pub(crate) struct Simplex {
    rows: Vec<Entries>,
    columns: Vec<Entries>,

    // One entry a variable.
    costs: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    places: Vec<Place>,
    /// 1 if the variable is free to rise from its bound, -1 if to fall, else 0.
    directions: Vec<f64>,
    reduced_costs: Vec<f64>,
    /// The squared length of the variable's edge; 0 until it is needed.
    edges: Vec<f64>,
    /// The products of its column with the two vectors of the last pivot.
    products: Vec<[f64; 2]>,
    scores: Vec<f64>,

    // One entry a position of the basis.
    basis: Vec<usize>,
    values: Vec<f64>,
    widened: Vec<(f64, f64)>,

    inverse: Inverse,
    duals: Vec<f64>,
    /// What counts as 0 in a value, and in a reduced cost.
    value_tolerance: f64,
    cost_tolerance: f64,
    /// In pivots. New bounds make the values as old as a phase.
    age_of_inverse: usize,
    age_of_values: usize,
    most_rows: usize,
    largest_coefficient: f64,
    work: u64,
}

impl Simplex {
    pub fn new(bytes: usize) -> Self {
        Self { most_rows: (bytes / size_of::<f64>()).isqrt().min(MOST_DENSE_ROWS), ..Self::default() }
    }

    /// Whether the LP is small enough, and its numbers close enough to each other.
    pub fn is_suited(&self) -> bool {
        self.rows.len() <= self.most_rows
            && self.largest_coefficient <= LARGEST_DENSE_COEFFICIENT
            && self.largest_bound() <= LARGEST_DENSE_BOUND
    }

    fn largest_bound(&self) -> f64 {
        let of_rows = self.bounds[..self.rows.len()].iter().flat_map(|&(lower, upper)| [lower, upper]);
        of_rows.filter(|bound| bound.is_finite()).fold(0.0, f64::max)
    }

    fn optimise(&mut self, enough: f64, stop: &Stop) -> Option<Solution> {
        self.value_tolerance = 1e-9 * (self.largest_bound() * 1e-4).max(1.0);
        self.follow_bounds();
        self.scores.resize(self.places.len(), 0.0);
        let (mut shifted_costs, mut failures) = (None::<Vec<f64>>, 0);
        // Far more than a sound solve needs: this only ends cycling.
        for _ in 0..100 + self.rows.len() {
            let phase = match &mut shifted_costs {
                Some(costs) => self.dual_phase(costs),
                None if self.refresh_values() => self.primal_phase(enough),
                None => {
                    shifted_costs = Some(self.costs.clone());
                    continue;
                }
            };
            match phase {
                Phase::Finished if shifted_costs.take().is_none() => return Some(self.solution()),
                Phase::Stuck if failures == 2 => return None,
                Phase::Stuck => {
                    failures += 1;
                    self.rebuild(stop);
                }
                Phase::Drifted => self.rebuild(stop),
                _ => {}
            }
            if stop.is_due() {
                return None;
            }
        }
        None
    }

    fn solution(&mut self) -> Solution {
        let basic_values = self.basic_values(|variable| self.bounds[variable]);
        let value = |variable: usize| match self.places[variable] {
            Place::Basic(position) => basic_values[position as usize].clamp(0.0, self.bounds[variable].1),
            Place::AtUpper => self.bounds[variable].1,
            _ => 0.0,
        };
        let first = self.rows.len();
        let values: Vec<f64> = (first..self.places.len()).map(value).collect();
        Solution {
            objective: values.iter().zip(&self.costs[first..]).map(|(value, cost)| value * cost).sum(),
            values,
            reduced_costs: self.reduced_costs[first..].to_vec(),
            duals: self.duals.clone(),
        }
    }
}

/// A number from 1 to 2 that looks random and depends only on `index`.
fn jitter(index: usize) -> f64 {
    let mixed = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    1.0 + ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 11) as f64 / (1_u64 << 53) as f64
}
