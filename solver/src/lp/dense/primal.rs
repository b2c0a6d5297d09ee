//! The primal simplex, which takes in new columns.

use super::inverse::{Vector, dot, for_each, highest};
use super::{Phase, Place, SMALLEST_PIVOT, Simplex};
use crate::params::lp::PIVOTS_A_CHECK;

impl Simplex {
    /// Pivots from a feasible basis. It is finished only on fresh reduced costs.
    pub(super) fn primal_phase(&mut self, enough: f64) -> Phase {
        if !self.refresh_costs(None) {
            return Phase::Drifted;
        }
        let (mut image, mut touched) = (self.inverse.zeros(), Vec::new());
        // The widened bounds make the objective a little lower than the true one.
        let margin = 1000.0 * self.value_tolerance * self.duals.iter().map(|dual| dual.abs()).sum::<f64>();
        let mut objective = self.widened_objective();
        if objective <= enough && self.solution().objective <= enough {
            return Phase::Finished;
        }
        let may_stop_early = objective + margin > enough;
        for pivots in 0..PIVOTS_A_CHECK {
            let Some(entering) = self.steepest_edge(&mut image) else {
                return if pivots == 0 { Phase::Finished } else { Phase::Unfinished };
            };
            self.image(entering, &mut image);
            let (direction, (lower, upper)) = (self.directions[entering], self.widened_bounds(entering));
            match self.blocking(direction, &image).filter(|&(_, distance)| distance < upper - lower) {
                Some((position, distance)) => {
                    objective += self.reduced_costs[entering] * direction * distance;
                    let slack_position = |row: usize| match self.places[row] {
                        Place::Basic(position) => Some(position as usize),
                        _ => None,
                    };
                    self.inverse.pivot_with_products(position, &image, slack_position, &mut touched);
                    self.charge_pass(touched.len());
                    self.multiply(&touched);
                    self.follow_primal_pivot(entering, position, &image);
                    let place = if direction * image[position] > 0.0 { Place::AtLower } else { Place::AtUpper };
                    self.exchange(entering, direction * distance, &image, position, place);
                }
                None if upper.is_finite() => {
                    objective += self.reduced_costs[entering] * direction * (upper - lower);
                    self.shift_values(direction * (upper - lower), &image);
                    self.put(entering, if direction > 0.0 { Place::AtUpper } else { Place::AtLower });
                }
                None => return Phase::Stuck,
            }
            if may_stop_early && objective + margin <= enough {
                break;
            }
        }
        Phase::Unfinished
    }

    fn widened_objective(&self) -> f64 {
        let value = |variable: usize| match self.places[variable] {
            Place::Basic(position) => self.values[position as usize],
            Place::AtUpper => self.bounds[variable].1,
            _ => 0.0,
        };
        (self.rows.len()..self.places.len()).map(|variable| self.costs[variable] * value(variable)).sum()
    }

    /// The variable that lowers the objective most for the length of its edge.
    fn steepest_edge(&mut self, scratch: &mut Vector) -> Option<usize> {
        let (tolerance, count) = (self.cost_tolerance, self.places.len());
        loop {
            let variables = self.directions.iter().zip(&self.reduced_costs).zip(&self.edges);
            let scores = variables.map(move |((direction, reduced_cost), edge)| {
                let gain = -direction * reduced_cost;
                let score = gain * gain / edge;
                if gain > tolerance { score } else { 0.0 }
            });
            let (best, score) = highest(scores, &mut self.scores[..count])?;
            if score.is_finite() {
                return Some(best);
            }
            for variable in best..count {
                if self.scores[variable] == f64::INFINITY {
                    self.image(variable, scratch);
                    self.edges[variable] = 1.0 + dot(scratch, scratch);
                    self.charge_pass(6);
                }
            }
            if score.is_nan() || !self.edges[best].is_finite() || self.reduced_costs[best].abs() > 1e100 {
                return None;
            }
        }
    }

    /// The position that stops the entering variable, and after what distance. Of those that nearly
    /// tie, it is the one with the largest pivot (Harris, "Pivot selection methods of the Devex LP code").
    fn blocking(&mut self, direction: f64, image: &Vector) -> Option<(usize, f64)> {
        let (tolerance, buffer) = (self.value_tolerance, &mut self.scores[..self.values.len()]);
        let room = move |value: f64, (lower, upper): (f64, f64), rate: f64| {
            let room = if direction * rate > 0.0 { value - lower } else { upper - value };
            if room > 0.0 { room } else { 0.0 }
        };
        let positions = || self.values.iter().zip(&self.widened).zip(image.iter());
        let haste = positions().map(move |((&value, &bounds), &rate)| {
            let haste = rate.abs() / (room(value, bounds, rate) + tolerance);
            if rate.abs() > SMALLEST_PIVOT { haste } else { 0.0 }
        });
        let (_, greatest) = highest(haste, buffer)?;
        let pivots = positions().map(
            move |((&value, &bounds), &rate)| {
                if room(value, bounds, rate) * greatest <= rate.abs() { rate.abs() } else { 0.0 }
            },
        );
        let (position, pivot) = highest(pivots, buffer)?;
        Some((position, room(self.values[position], self.widened[position], image[position]) / pivot))
    }

    /// Updates the reduced costs and the edges from the products of the pivot.
    fn follow_primal_pivot(&mut self, entering: usize, position: usize, image: &Vector) {
        let (per_pivot, edge, reduced_cost) =
            (1.0 / image[position], 1.0 + dot(image, image), self.reduced_costs[entering]);
        let variables = self.reduced_costs.iter_mut().zip(&mut self.edges).zip(&self.products);
        for_each(variables, move |((other_cost, other_edge), &[in_row, overlap])| {
            let ratio = in_row * per_pivot;
            *other_cost -= ratio * reduced_cost;
            let (updated, least) = (*other_edge + ratio * (ratio * edge - 2.0 * overlap), 1.0 + ratio * ratio);
            let updated = if updated > least { updated } else { least };
            *other_edge = if *other_edge == 0.0 { 0.0 } else { updated };
        });
        let leaving = self.basis[position];
        (self.reduced_costs[leaving], self.edges[leaving]) = (-reduced_cost * per_pivot, edge * per_pivot * per_pivot);
    }
}
