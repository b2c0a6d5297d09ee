//! The basis, and what follows from it: values, duals and reduced costs.

use super::inverse::{Touched, Vector, dot};
use super::{Place, SMALLEST_PIVOT, Simplex, jitter};
use crate::context::Stop;
use crate::params::lp::PIVOTS_A_CHECK;

impl Simplex {
    /// The bounds that the pivots obey.
    pub(super) fn widened_bounds(&self, variable: usize) -> (f64, f64) {
        let (lower, upper) = self.bounds[variable];
        let margin = if variable < self.rows.len() { 500.0 * self.value_tolerance * jitter(variable) } else { 0.0 };
        (lower - margin, upper + margin)
    }

    pub(super) fn position(&self, variable: usize) -> Option<usize> {
        match self.places[variable] {
            Place::Basic(position) => Some(position as usize),
            _ => None,
        }
    }

    pub(super) fn put(&mut self, variable: usize, place: Place) {
        let (lower, upper) = self.widened_bounds(variable);
        (self.places[variable], self.directions[variable]) = match place {
            Place::AtUpper if lower < upper && upper.is_finite() => (place, -1.0),
            Place::AtLower | Place::AtUpper => (Place::AtLower, if lower < upper { 1.0 } else { 0.0 }),
            Place::Basic(position) => {
                (self.basis[position as usize], self.widened[position as usize]) = (variable, (lower, upper));
                (place, 0.0)
            }
            Place::Dormant => (place, 0.0),
        };
    }

    /// Wakes the rows that can bind now, lets the others sleep, and puts each variable at a bound it has.
    pub(super) fn follow_bounds(&mut self) {
        for row in 0..self.rows.len() {
            match (self.places[row], self.bounds[row] == (0.0, f64::INFINITY)) {
                (Place::Dormant, false) => self.wake(row),
                (Place::Basic(_), true) => self.put_to_sleep(row),
                _ => {}
            }
        }
        (0..self.places.len()).for_each(|variable| self.put(variable, self.places[variable]));
    }

    fn wake(&mut self, row: usize) {
        let basic = |&(column, coefficient): &(u32, f64)| {
            Some((self.position(self.rows.len() + column as usize)?, coefficient))
        };
        let basic: Vec<_> = self.rows[row].iter().filter_map(basic).collect();
        self.inverse.grow(row, &basic);
        self.work += (self.basis.len() * (2 + basic.len())) as u64;
        self.basis.push(row);
        self.values.push(0.0);
        self.widened.push((0.0, 0.0));
        self.put(row, Place::Basic(self.basis.len() as u32 - 1));
        self.edges.fill(0.0);
    }

    /// Only a row whose slack is basic can sleep.
    pub(super) fn put_to_sleep(&mut self, row: usize) {
        let Some(position) = self.position(row) else { return };
        self.inverse.shrink(row, position);
        self.work += 2 * self.basis.len() as u64;
        self.basis.swap_remove(position);
        self.values.swap_remove(position);
        self.widened.pop();
        if let Some(&moved) = self.basis.get(position) {
            self.put(moved, Place::Basic(position as u32));
        }
        self.put(row, Place::Dormant);
        self.edges.fill(0.0);
    }

    fn entries(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> {
        let column = variable.checked_sub(self.rows.len()).map(|column| &self.columns[column]);
        let of_column = column.into_iter().flatten().map(|&(row, coefficient)| (row as usize, coefficient));
        of_column.chain(column.is_none().then_some((variable, -1.0)))
    }

    /// Sets `image` to the variable's column in terms of the basis.
    pub(super) fn image(&self, variable: usize, image: &mut Vector) {
        self.inverse.times(self.entries(variable), image);
    }

    pub(super) fn basic_values(&self, bounds: impl Fn(usize) -> (f64, f64)) -> Vector {
        let mut rest = vec![0.0; self.rows.len()];
        for (variable, place) in self.places.iter().enumerate() {
            let value = match place {
                Place::AtLower if variable < self.rows.len() => bounds(variable).0,
                Place::AtUpper => bounds(variable).1,
                _ => continue,
            };
            self.entries(variable).for_each(|(row, coefficient)| rest[row] -= coefficient * value);
        }
        let mut values = self.inverse.zeros();
        self.inverse.times(rest.into_iter().enumerate().filter(|&(_, rest)| rest != 0.0), &mut values);
        values
    }

    /// Works the values out afresh, unless they are still accurate. Says whether they are within their bounds.
    pub(super) fn refresh_values(&mut self) -> bool {
        if self.age_of_values >= PIVOTS_A_CHECK {
            let values = self.basic_values(|variable| self.widened_bounds(variable));
            self.values.copy_from_slice(&values[..self.basis.len()]);
            self.charge_pass(self.basis.len());
            self.age_of_values = 0;
        }
        (0..self.basis.len()).all(|position| self.excess(position).abs() <= 20.0 * self.value_tolerance)
    }

    /// How far the value at `position` is above its upper bound, or below its lower one.
    pub(super) fn excess(&self, position: usize) -> f64 {
        let (value, (lower, upper)) = (self.values[position], self.widened[position]);
        (value - upper).max(0.0) + (value - lower).min(0.0)
    }

    /// Works the duals and reduced costs out afresh, for the `shifted` costs or else the true ones. False
    /// if those of the basis, which should be 0, call for a new inverse.
    pub(super) fn refresh_costs(&mut self, shifted: Option<&[f64]>) -> bool {
        let (costs, mut basic_costs) = (shifted.unwrap_or(&self.costs), self.inverse.zeros());
        basic_costs.iter_mut().zip(&self.basis).for_each(|(cost, &variable)| *cost = costs[variable]);
        self.cost_tolerance = 2e-10 + 1e-13 * basic_costs.iter().fold(0.0, |largest, cost| cost.abs().max(largest));
        self.duals.clear();
        self.duals.extend(self.inverse.columns.iter().map(|column| dot(column, &basic_costs)));
        self.reduced_costs.copy_from_slice(costs);
        let (of_slacks, of_columns) = self.reduced_costs.split_at_mut(self.rows.len());
        for ((entries, &dual), slack) in self.rows.iter().zip(&self.duals).zip(of_slacks) {
            *slack += dual;
            for &(column, coefficient) in if dual == 0.0 { &[][..] } else { entries } {
                of_columns[column as usize] -= dual * coefficient;
            }
        }
        self.charge_pass(self.basis.len());
        self.work += 5 * self.columns.len() as u64;
        let is_accurate = |&variable: &usize| self.reduced_costs[variable].abs() <= self.cost_tolerance / 2.0;
        self.age_of_inverse < 2 * PIVOTS_A_CHECK || self.basis.iter().all(is_accurate)
    }

    /// Sets each variable's products with the two vectors whose entries `touched` has.
    pub(super) fn multiply(&mut self, touched: &[Touched]) {
        self.products.clear();
        self.products.resize(self.places.len(), [0.0; 2]);
        let (of_slacks, of_columns) = self.products.split_at_mut(self.rows.len());
        for &(row, [first, second]) in touched {
            of_slacks[row] = [-first, -second];
            for &(column, coefficient) in &self.rows[row] {
                let product = &mut of_columns[column as usize];
                *product = [product[0] + first * coefficient, product[1] + second * coefficient];
            }
            self.work += self.rows[row].len() as u64 / 2 + 5;
        }
        self.work += 2 * self.places.len() as u64 + 5 * self.basis.len() as u64;
    }

    /// Counts the work of going through so many columns of the inverse.
    pub(super) fn charge_pass(&mut self, columns: usize) {
        self.work += (columns * (8 + self.basis.len() / 6)) as u64;
    }

    /// Lets `entering` move by `step` and take `position`, whose variable goes to `place`. The inverse
    /// is the caller's to change.
    pub(super) fn exchange(&mut self, entering: usize, step: f64, image: &Vector, position: usize, place: Place) {
        let (lower, upper) = self.widened_bounds(entering);
        let start = if self.places[entering] == Place::AtUpper { upper } else { lower };
        self.shift_values(step, image);
        self.values[position] = start + step;
        self.put(self.basis[position], place);
        self.put(entering, Place::Basic(position as u32));
        self.reduced_costs[entering] = 0.0;
        self.age_of_inverse += 1;
        self.age_of_values += 1;
    }

    pub(super) fn shift_values(&mut self, step: f64, image: &Vector) {
        self.values.iter_mut().zip(image.iter()).for_each(|(value, rate)| *value -= step * rate);
    }

    /// Inverts the basis afresh, by pivoting its columns into a basis of slacks. A column that depends
    /// on the others stays out.
    pub(super) fn rebuild(&mut self, stop: &Stop) {
        let (old_basis, old_places) = (std::mem::take(&mut self.basis), self.places.clone());
        let mut columns: Vec<usize> = old_basis.into_iter().filter(|&variable| variable >= self.rows.len()).collect();
        columns.sort_by_key(|&variable| self.columns[variable - self.rows.len()].len());
        columns.iter().for_each(|&variable| self.put(variable, Place::AtLower));
        self.values.clear();
        self.widened.clear();
        self.inverse.clear();
        (0..self.rows.len()).filter(|&row| old_places[row] != Place::Dormant).for_each(|row| self.wake(row));

        let (mut image, mut unused, mut touched) = (self.inverse.zeros(), self.inverse.zeros(), Vec::new());
        for variable in columns.into_iter().take_while(|_| !stop.is_due()) {
            self.image(variable, &mut image);
            let is_spare = |&position: &usize| {
                self.basis[position] < self.rows.len() && !matches!(old_places[self.basis[position]], Place::Basic(_))
            };
            let best =
                (0..self.basis.len()).filter(is_spare).max_by(|&a, &b| image[a].abs().total_cmp(&image[b].abs()));
            let Some(position) = best.filter(|&position| image[position].abs() > SMALLEST_PIVOT) else { continue };
            self.inverse.row(position, &mut touched);
            self.inverse.pivot_with_overlaps(position, &image, &touched, &mut unused);
            self.charge_pass(touched.len());
            self.exchange(variable, 0.0, &image, position, old_places[self.basis[position]]);
        }
        (self.age_of_inverse, self.age_of_values) = (0, PIVOTS_A_CHECK);
    }
}
