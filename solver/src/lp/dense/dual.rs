//! The dual simplex, which restores feasibility after the bounds have changed.

use super::inverse::{Vector, for_each, highest};
use super::{Phase, Place, SMALLEST_PIVOT, Simplex, jitter};
use crate::params::lp::PIVOTS_A_CHECK;

impl Simplex {
    /// Pivots towards a feasible basis. `costs` are shifted as far as needed to make every edge climb a
    /// little; the primal simplex undoes that afterwards.
    pub(super) fn dual_phase(&mut self, costs: &mut [f64]) -> Phase {
        self.refresh_values();
        if !self.refresh_costs(Some(costs)) {
            return Phase::Drifted;
        }
        for (variable, cost) in costs.iter_mut().enumerate() {
            let (direction, reduced_cost) = (self.directions[variable], &mut self.reduced_costs[variable]);
            if direction != 0.0 && direction * *reduced_cost < 10.0 * self.cost_tolerance {
                let wanted = direction * 2000.0 * self.cost_tolerance * jitter(variable);
                *cost += wanted - *reduced_cost;
                *reduced_cost = wanted;
            }
        }
        self.edges.fill(0.0);
        let (mut lengths, mut touched) = (self.inverse.row_lengths(), Vec::new());
        let (mut image, mut overlaps) = (self.inverse.zeros(), self.inverse.zeros());
        self.charge_pass(self.basis.len());
        for _ in 0..PIVOTS_A_CHECK {
            let Some(position) = self.most_infeasible(&lengths) else { return Phase::Finished };
            let excess = self.excess(position);
            self.inverse.row(position, &mut touched);
            self.multiply(&touched);
            let Some(entering) = self.first_to_turn(excess.signum()) else { return Phase::Stuck };
            self.image(entering, &mut image);
            self.inverse.pivot_with_overlaps(position, &image, &touched, &mut overlaps);
            self.charge_pass(touched.len());

            let (per_pivot, length) = (1.0 / image[position], overlaps[position]);
            for_each(lengths.iter_mut().zip(image.iter()).zip(overlaps.iter()), move |((other, rate), overlap)| {
                let ratio = rate * per_pivot;
                *other = (*other + ratio * (ratio * length - 2.0 * overlap)).max(1e-4);
            });
            lengths[position] = length * per_pivot * per_pivot;

            let direction = self.directions[entering];
            let step = direction * (direction * self.reduced_costs[entering]).max(0.0) * per_pivot;
            for_each(self.reduced_costs.iter_mut().zip(&self.products), move |(cost, product)| {
                *cost -= step * product[0]
            });
            let place = if excess > 0.0 { Place::AtUpper } else { Place::AtLower };
            self.exchange(entering, excess * per_pivot, &image, position, place);
        }
        Phase::Unfinished
    }

    fn most_infeasible(&mut self, lengths: &Vector) -> Option<usize> {
        let tolerance = 5.0 * self.value_tolerance;
        let positions = self.values.iter().zip(&self.widened).zip(lengths.iter());
        let scores = positions.map(move |((value, (lower, upper)), length)| {
            let excess = if value > upper { value - upper } else { lower - value };
            let score = excess * excess / length;
            if excess > tolerance { score } else { 0.0 }
        });
        highest(scores, &mut self.scores[..self.values.len()]).map(|(position, _)| position)
    }

    /// Of the variables that would move the leaving value against `sign`, the first whose reduced cost
    /// reaches 0; among near ties, the one with the largest pivot.
    fn first_to_turn(&mut self, sign: f64) -> Option<usize> {
        let (tolerance, buffer) = (self.cost_tolerance, &mut self.scores[..self.places.len()]);
        let variables = || {
            self.directions.iter().zip(&self.reduced_costs).zip(&self.products).map(
                move |((direction, cost), product)| {
                    let room = direction * cost;
                    (sign * direction * product[0], if room > 0.0 { room } else { 0.0 })
                },
            )
        };
        let haste = variables().map(move |(rate, room)| {
            let haste = rate / (room + tolerance);
            if rate > SMALLEST_PIVOT { haste } else { 0.0 }
        });
        let (_, greatest) = highest(haste, buffer)?;
        let pivots = variables().map(move |(rate, room)| if room * greatest <= rate { rate } else { 0.0 });
        highest(pivots, buffer).map(|(variable, _)| variable)
    }
}
