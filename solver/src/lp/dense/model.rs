//! Changes to the LP between solves.

use super::inverse::Vector;
use super::{Entries, Place, Simplex};
use crate::context::Stop;
use crate::lp::{Column, Engine, Solution, remove};
use crate::params::lp::PIVOTS_A_CHECK;

impl Engine for Simplex {
    fn add_row(&mut self, entries: &[(usize, f64)]) {
        let row = self.rows.len();
        entries.iter().for_each(|&(column, coefficient)| self.columns[column].push((row as u32, coefficient)));
        let entries = self.admit(entries);
        self.rows.push(entries);
        self.inverse.columns.push(Vector::new(0));
        self.basis.iter_mut().filter(|variable| **variable >= row).for_each(|variable| *variable += 1);
        self.insert_variable(row, 0.0, f64::INFINITY, Place::Dormant);
    }

    fn add_columns(&mut self, columns: &[Column]) {
        for column in columns {
            let index = self.columns.len() as u32;
            column.entries.iter().for_each(|&(row, coefficient)| self.rows[row].push((index, coefficient)));
            let entries = self.admit(&column.entries);
            self.columns.push(entries);
            self.insert_variable(self.places.len(), column.cost, column.upper, Place::AtLower);
        }
    }

    fn delete_columns(&mut self, doomed: &mut [bool]) {
        let places = &self.places[self.rows.len()..];
        doomed.iter_mut().zip(places).for_each(|(doomed, &place)| *doomed &= place == Place::AtLower);
        self.delete_variables(&[&vec![false; self.rows.len()], &*doomed].concat());
        remove(&mut self.columns, doomed);
        renumber(&mut self.rows, doomed);
    }

    fn delete_rows(&mut self, doomed: &mut [bool]) {
        self.age_of_values = PIVOTS_A_CHECK;
        for (row, doomed) in doomed.iter_mut().enumerate().filter(|(_, doomed)| **doomed) {
            self.put_to_sleep(row);
            *doomed = self.places[row] == Place::Dormant;
        }
        self.delete_variables(&[&*doomed, &vec![false; self.columns.len()]].concat());
        remove(&mut self.rows, doomed);
        remove(&mut self.inverse.columns, doomed);
        renumber(&mut self.columns, doomed);
    }

    fn set_costs(&mut self, costs: &[f64]) {
        self.costs[self.rows.len()..].copy_from_slice(costs);
    }

    fn set_column_uppers(&mut self, uppers: &[f64]) {
        self.age_of_values = PIVOTS_A_CHECK;
        self.bounds[self.rows.len()..].iter_mut().zip(uppers).for_each(|(bounds, &upper)| bounds.1 = upper);
    }

    fn set_row_bounds(&mut self, bounds: &[(f64, f64)]) {
        self.age_of_values = PIVOTS_A_CHECK;
        // A row without a lower bound has no negative coefficient, so 0 serves.
        self.bounds.iter_mut().zip(bounds).for_each(|(own, &(lower, upper))| *own = (lower.max(0.0), upper));
    }

    fn solve(&mut self, enough: f64, stop: &Stop) -> Option<Solution> {
        self.optimise(enough, stop).filter(|solution| solution.duals.iter().sum::<f64>().is_finite())
    }

    fn work(&self) -> u64 {
        self.work
    }
}

impl Simplex {
    /// States the same LP in an empty `engine`.
    pub fn copy_into(&self, engine: &mut impl Engine) {
        let first = self.rows.len();
        (0..first).for_each(|_| engine.add_row(&[]));
        engine.set_row_bounds(&self.bounds[..first]);
        let column = |(index, entries): (usize, &Entries)| Column {
            cost: self.costs[first + index],
            upper: self.bounds[first + index].1,
            entries: entries.iter().map(|&(row, coefficient)| (row as usize, coefficient)).collect(),
        };
        engine.add_columns(&self.columns.iter().enumerate().map(column).collect::<Vec<_>>());
    }

    fn admit(&mut self, entries: &[(usize, f64)]) -> Entries {
        self.largest_coefficient = entries.iter().map(|entry| entry.1.abs()).fold(self.largest_coefficient, f64::max);
        entries.iter().map(|&(index, coefficient)| (index as u32, coefficient)).collect()
    }

    fn insert_variable(&mut self, variable: usize, cost: f64, upper: f64, place: Place) {
        self.costs.insert(variable, cost);
        self.bounds.insert(variable, (0.0, upper));
        self.places.insert(variable, place);
        for numbers in [&mut self.directions, &mut self.reduced_costs, &mut self.edges] {
            numbers.insert(variable, 0.0);
        }
    }

    /// None of them is basic.
    fn delete_variables(&mut self, doomed: &[bool]) {
        remove(&mut self.bounds, doomed);
        remove(&mut self.places, doomed);
        for numbers in [&mut self.costs, &mut self.directions, &mut self.reduced_costs, &mut self.edges] {
            remove(numbers, doomed);
        }
        let numbers = new_numbers(doomed);
        self.basis.iter_mut().for_each(|variable| *variable = numbers[*variable] as usize);
        self.work += 20 * doomed.len() as u64;
    }
}

/// The index of each entry after the marked ones are gone.
fn new_numbers(doomed: &[bool]) -> Vec<u32> {
    doomed.iter().scan(0, |kept, &doomed| Some(std::mem::replace(kept, *kept + u32::from(!doomed)))).collect()
}

fn renumber(lines: &mut [Entries], doomed: &[bool]) {
    let numbers = new_numbers(doomed);
    for entries in lines {
        entries.retain(|&(index, _)| !doomed[index as usize]);
        entries.iter_mut().for_each(|(index, _)| *index = numbers[*index as usize]);
    }
}
