//! Against HiGHS: the dense simplex, through the changes that column generation and branching make, and the first-order
//! method.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

/// The LP as stated, apart from either engine.
#[derive(Default)]
struct Stated {
    columns: Vec<Column>,
    bounds: Vec<(f64, f64)>,
}

impl Stated {
    fn optimum_in_highs(&self) -> f64 {
        let mut highs = Highs::new(0);
        self.bounds.iter().for_each(|_| highs.add_row(&[]));
        highs.set_row_bounds(&self.bounds);
        highs.add_columns(&self.columns);
        highs.solve(f64::NEG_INFINITY, &Stop::never()).unwrap().objective
    }

    fn assert_solved_by(&self, solution: &Solution) {
        let mut sums = vec![0.0; self.bounds.len()];
        for ((column, value), reduced_cost) in self.columns.iter().zip(&solution.values).zip(&solution.reduced_costs) {
            column.entries.iter().for_each(|&(row, coefficient)| sums[row] += coefficient * value);
            let gain: f64 = column.entries.iter().map(|&(row, coefficient)| coefficient * solution.duals[row]).sum();
            assert!((column.cost - gain - reduced_cost).abs() < 1e-7);
            assert!(*reduced_cost > -1e-6 || *value == column.upper);
        }
        assert!(sums.iter().zip(&self.bounds).all(|(sum, (lower, upper))| (lower - 1e-4..upper + 1e-4).contains(sum)));
        assert!((solution.objective - self.optimum_in_highs()).abs() < 1e-4);
    }
}

fn random_entries(rng: &mut ChaCha8Rng, length: usize, wanted: usize) -> Vec<(usize, f64)> {
    let share = (wanted as f64 / length as f64).min(1.0);
    let indexes: Vec<usize> = (0..length).filter(|_| rng.random_bool(share)).collect();
    indexes.into_iter().map(|index| (index, rng.random_range(1..3).into())).collect()
}

/// The first `demands` rows must be covered, and have a column each that does so at a high price.
fn change(rng: &mut ChaCha8Rng, engine: &mut dyn Engine, stated: &mut Stated, demands: usize) {
    let Stated { columns, bounds } = stated;
    match rng.random_range(0..8) {
        0 => {
            let entries = random_entries(rng, columns.len() - demands, 12);
            let entries: Vec<_> =
                entries.into_iter().map(|(column, coefficient)| (column + demands, coefficient)).collect();
            entries.iter().for_each(|&(column, coefficient)| columns[column].entries.push((bounds.len(), coefficient)));
            engine.add_row(&entries);
            bounds.push((f64::NEG_INFINITY, rng.random_range(0..3).into()));
        }
        1 => {
            let mut doomed: Vec<bool> = (0..columns.len()).map(|column| column >= demands && rng.random()).collect();
            engine.delete_columns(&mut doomed);
            remove(columns, &doomed);
        }
        2 => {
            let mut doomed: Vec<bool> = (0..bounds.len()).map(|row| row >= demands && rng.random()).collect();
            engine.delete_rows(&mut doomed);
            remove(bounds, &doomed);
            for column in columns.iter_mut() {
                column.entries.retain(|&(row, _)| !doomed[row]);
                column
                    .entries
                    .iter_mut()
                    .for_each(|(row, _)| *row -= doomed[..*row].iter().filter(|&&gone| gone).count());
            }
        }
        3 => bounds[..demands].iter_mut().for_each(|bounds| bounds.0 = rng.random_range(0..3).into()),
        4 => {
            let uppers = [0.0, 1.0, f64::INFINITY, f64::INFINITY];
            columns[demands..].iter_mut().for_each(|column| column.upper = uppers[rng.random_range(0..4)]);
            engine.set_column_uppers(&columns.iter().map(|column| column.upper).collect::<Vec<_>>());
        }
        5 => {
            columns[demands..].iter_mut().for_each(|column| column.cost = rng.random_range(0..4).into());
            engine.set_costs(&columns.iter().map(|column| column.cost).collect::<Vec<_>>());
        }
        _ => {
            let column = |_| Column { cost: 1.0, upper: f64::INFINITY, entries: random_entries(rng, bounds.len(), 4) };
            let new: Vec<_> = (0..2 * demands).map(column).collect();
            engine.add_columns(&new);
            columns.extend(new);
        }
    }
    engine.set_row_bounds(bounds);
}

#[test]
fn both_engines_follow_every_change_to_the_optimum_of_a_fresh_solve() {
    let (mut rng, stop) = (ChaCha8Rng::seed_from_u64(1), Stop::never());
    for round in 0..60 {
        let (mut simplex, mut highs) = (Simplex::new(1 << 20), Highs::new(0));
        let engine: &mut dyn Engine = if round % 4 == 0 { &mut highs } else { &mut simplex };
        let demands = rng.random_range(1..90);
        let missing = |row| Column { cost: 8.0, upper: f64::INFINITY, entries: vec![(row, 1.0)] };
        let mut stated =
            Stated { columns: (0..demands).map(missing).collect(), bounds: vec![(1.0, f64::INFINITY); demands] };
        (0..demands).for_each(|_| engine.add_row(&[]));
        engine.add_columns(&stated.columns);
        for _ in 0..40 {
            change(&mut rng, engine, &mut stated, demands);
            stated.assert_solved_by(&engine.solve(f64::NEG_INFINITY, &stop).unwrap());
        }
    }
}

#[test]
fn highs_takes_over_from_the_dense_simplex_where_that_does_not_suit() {
    for (bytes, coefficient, stays_dense) in [(1 << 20, 2.0, true), (8, 2.0, false), (1 << 20, 1e9, false)] {
        let mut lp = Lp::new(bytes);
        (0..2).for_each(|_| lp.model().add_row(&[]));
        lp.model().set_row_bounds(&[(2.0 * coefficient, f64::INFINITY), (3.0, f64::INFINITY)]);
        let column = |entry| Column { cost: 1.0, upper: f64::INFINITY, entries: vec![entry] };
        lp.model().add_columns(&[column((0, coefficient)), column((1, 1.0))]);
        assert_eq!(lp.solve(f64::NEG_INFINITY, &Stop::never()).unwrap().values, [2.0, 3.0]);
        assert_eq!(matches!(lp, Lp::Dense(_)), stays_dense);

        lp.model().set_column_uppers(&[f64::INFINITY, 2.0]);
        assert!(lp.solve(f64::NEG_INFINITY, &Stop::never()).is_none());
    }
}

#[test]
fn the_first_order_method_nears_the_optimum_and_follows_a_change_of_bounds() {
    for mut rng in (0..20).map(ChaCha8Rng::seed_from_u64) {
        let (rows, penalty) = (rng.random_range(5..60), 50.0);
        let missing = (0..rows).map(|row| Column { cost: penalty, upper: f64::INFINITY, entries: vec![(row, 1.0)] });
        let mut stated = Stated { columns: missing.collect(), bounds: Vec::new() };
        let mut lp = SparseLp::default();
        for _ in 0..rows {
            let demand = rng.random_range(1.0..9.0);
            stated.bounds.push((demand, f64::INFINITY));
            lp.rows.push(SoftRow { limit: -demand, penalty, magnitude: 1.0 });
        }
        for _ in 0..3 * rows {
            let (cost, entries) = (rng.random_range(1.0..20.0), random_entries(&mut rng, rows, 3));
            let variable = Variable { cost, lower: 0.0, upper: 2.0, magnitude: 1.0 };
            lp.add_column(variable, entries.iter().map(|&(row, coefficient)| (row, -coefficient)));
            stated.columns.push(Column { cost, upper: variable.upper, entries });
        }
        let mut solver = FirstOrder::new(lp, Point::default());
        for upper in [2.0, 0.3] {
            stated.columns[rows..].iter_mut().for_each(|column| column.upper = upper);
            solver.lp.variables.iter_mut().for_each(|variable| variable.upper = upper);
            solver.resume();
            for _ in 0..300 {
                solver.advance();
            }
            let ((cost, excess), optimum) = (solver.lp.assess(&solver.point), stated.optimum_in_highs());
            assert!((cost - optimum).abs() + excess < 1e-3 * optimum, "{cost} and {excess} against {optimum}");
        }
    }
}
