//! The safe face of HiGHS's C interface.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::{self, NonNull};

use highs_sys::*;

use super::{Column, Engine, Solution, remove};
use crate::context::Stop;

/// Every array handed to HiGHS is checked against `rows` and `columns` first.
pub(crate) struct Highs {
    highs: NonNull<c_void>,
    rows: usize,
    columns: usize,
    /// The rows and columns that the last solution rests on.
    is_row_needed: Vec<bool>,
    is_column_needed: Vec<bool>,
    /// Since the last solve, which makes the dual simplex the better one.
    bounds_changed: bool,
    work: u64,
}

const SIMPLEX_INTERRUPT: HighsInt = 1;
const DUAL_SIMPLEX: HighsInt = 1;
const PRIMAL_SIMPLEX: HighsInt = 4;

fn int(number: usize) -> HighsInt {
    number.try_into().expect("the LP is far smaller than 2^31")
}

fn succeed(status: HighsInt) {
    assert_ne!(status, STATUS_ERROR, "HiGHS refused a change to its model");
}

fn unzip(entries: &[(usize, f64)], bound: usize) -> (Vec<HighsInt>, Vec<f64>) {
    assert!(entries.iter().all(|&(index, _)| index < bound));
    entries.iter().map(|&(index, value)| (int(index), value)).unzip()
}

impl Highs {
    /// Its count of work starts at `work`.
    pub fn new(work: u64) -> Self {
        // SAFETY: no arguments; the instance is freed once, in `drop`.
        let highs = NonNull::new(unsafe { Highs_create() }).expect("HiGHS can allocate an instance");
        let (is_row_needed, is_column_needed) = (Vec::new(), Vec::new());
        let mut lp = Self { highs, rows: 0, columns: 0, is_row_needed, is_column_needed, bounds_changed: true, work };
        // SAFETY: the instance is live, and the strings end in NUL.
        unsafe {
            succeed(Highs_setBoolOptionValue(lp.raw(), c"output_flag".as_ptr(), 0));
            succeed(Highs_setStringOptionValue(lp.raw(), c"presolve".as_ptr(), c"off".as_ptr()));
            succeed(Highs_setStringOptionValue(lp.raw(), c"solver".as_ptr(), c"simplex".as_ptr()));
            succeed(Highs_setDoubleOptionValue(lp.raw(), c"dual_feasibility_tolerance".as_ptr(), 1e-9));
            succeed(Highs_setDoubleOptionValue(lp.raw(), c"infinite_cost".as_ptr(), 1e30));
            succeed(Highs_setDoubleOptionValue(lp.raw(), c"large_matrix_value".as_ptr(), 1e18));
        }
        lp.set(c"threads", 1);
        lp.set(c"simplex_scale_strategy", 0);
        lp
    }

    fn raw(&self) -> *mut c_void {
        self.highs.as_ptr()
    }

    fn set(&mut self, option: &CStr, value: HighsInt) {
        // SAFETY: the instance is live, and the name ends in NUL.
        succeed(unsafe { Highs_setIntOptionValue(self.raw(), option.as_ptr(), value) });
    }

    fn run(&mut self, strategy: HighsInt, stop: &Stop) -> bool {
        self.set(c"simplex_strategy", strategy);
        // Far more than a sound solve needs: this only ends cycling.
        self.set(c"simplex_iteration_limit", int(10_000 + 200 * self.rows));
        // SAFETY: the instance is live. HiGHS calls back only inside `Highs_run`, while `stop` is
        // borrowed, and the callback only reads it.
        unsafe {
            Highs_setCallback(self.raw(), Some(interrupt), ptr::from_ref(stop).cast_mut().cast());
            Highs_startCallback(self.raw(), SIMPLEX_INTERRUPT);
            Highs_run(self.raw());
            Highs_stopCallback(self.raw(), SIMPLEX_INTERRUPT);
            let size = 40 * self.rows + 5 * self.columns + Highs_getNumNz(self.raw()) as usize / 2;
            self.work += 100_000 + (Highs_getSimplexIterationCount(self.raw()).max(0) as u64 + 20) * size as u64;
            // "Unknown" is an optimum that misses the tolerances, which is good enough for a suggestion.
            matches!(Highs_getModelStatus(self.raw()), MODEL_STATUS_OPTIMAL | MODEL_STATUS_UNKNOWN)
        }
    }
}

impl Engine for Highs {
    fn add_row(&mut self, entries: &[(usize, f64)]) {
        let (indexes, values) = unzip(entries, self.columns);
        let (lower, upper) = (f64::NEG_INFINITY, f64::INFINITY);
        // SAFETY: both arrays have the length given, and name existing columns.
        succeed(unsafe {
            Highs_addRow(self.raw(), lower, upper, int(indexes.len()), indexes.as_ptr(), values.as_ptr())
        });
        self.rows += 1;
    }

    fn add_columns(&mut self, columns: &[Column]) {
        if columns.is_empty() {
            return;
        }
        let (costs, uppers): (Vec<f64>, Vec<f64>) = columns.iter().map(|column| (column.cost, column.upper)).unzip();
        let (lowers, mut starts, mut entries) = (vec![0.0; columns.len()], Vec::new(), Vec::new());
        for column in columns {
            starts.push(int(entries.len()));
            entries.extend_from_slice(&column.entries);
        }
        let (indexes, values) = unzip(&entries, self.rows);
        // SAFETY: four arrays have an entry a column; the other two have the length given, and name
        // existing rows.
        succeed(unsafe {
            Highs_addCols(
                self.raw(),
                int(columns.len()),
                costs.as_ptr(),
                lowers.as_ptr(),
                uppers.as_ptr(),
                int(indexes.len()),
                starts.as_ptr(),
                indexes.as_ptr(),
                values.as_ptr(),
            )
        });
        self.columns += columns.len();
    }

    fn delete_columns(&mut self, doomed: &mut [bool]) {
        assert_eq!(doomed.len(), self.columns);
        let mut mask = mask(doomed, &mut self.is_column_needed);
        // SAFETY: the mask has an entry a column.
        succeed(unsafe { Highs_deleteColsByMask(self.raw(), mask.as_mut_ptr()) });
        self.columns -= doomed.iter().filter(|&&doomed| doomed).count();
    }

    fn delete_rows(&mut self, doomed: &mut [bool]) {
        assert_eq!(doomed.len(), self.rows);
        let mut mask = mask(doomed, &mut self.is_row_needed);
        // SAFETY: the mask has an entry a row.
        succeed(unsafe { Highs_deleteRowsByMask(self.raw(), mask.as_mut_ptr()) });
        self.rows -= doomed.iter().filter(|&&doomed| doomed).count();
    }

    fn set_costs(&mut self, costs: &[f64]) {
        assert_eq!(costs.len(), self.columns);
        // SAFETY: the array has an entry a column.
        succeed(unsafe { Highs_changeColsCostByRange(self.raw(), 0, int(self.columns) - 1, costs.as_ptr()) });
    }

    fn set_column_uppers(&mut self, uppers: &[f64]) {
        assert_eq!(uppers.len(), self.columns);
        self.bounds_changed = true;
        let (last, lowers) = (int(self.columns) - 1, vec![0.0; self.columns]);
        // SAFETY: both arrays have an entry a column.
        succeed(unsafe { Highs_changeColsBoundsByRange(self.raw(), 0, last, lowers.as_ptr(), uppers.as_ptr()) });
    }

    fn set_row_bounds(&mut self, bounds: &[(f64, f64)]) {
        assert_eq!(bounds.len(), self.rows);
        self.bounds_changed = true;
        let (lowers, uppers): (Vec<f64>, Vec<f64>) = bounds.iter().copied().unzip();
        // SAFETY: both arrays have an entry a row.
        succeed(unsafe {
            Highs_changeRowsBoundsByRange(self.raw(), 0, int(self.rows) - 1, lowers.as_ptr(), uppers.as_ptr())
        });
    }

    fn solve(&mut self, _enough: f64, stop: &Stop) -> Option<Solution> {
        let bounds_changed = std::mem::take(&mut self.bounds_changed);
        let (first, second) =
            if bounds_changed { (DUAL_SIMPLEX, PRIMAL_SIMPLEX) } else { (PRIMAL_SIMPLEX, DUAL_SIMPLEX) };
        if !self.run(first, stop) {
            // SAFETY: the instance is live.
            unsafe { Highs_clearSolver(self.raw()) };
            if stop.is_due() || !self.run(second, stop) {
                return None;
            }
        }
        let (mut values, mut reduced_costs) = (vec![0.0; self.columns], vec![0.0; self.columns]);
        let mut duals = vec![0.0; self.rows];
        // SAFETY: each array has an entry a column or a row, and HiGHS skips the null one.
        let objective = unsafe {
            Highs_getSolution(
                self.raw(),
                values.as_mut_ptr(),
                reduced_costs.as_mut_ptr(),
                ptr::null_mut(),
                duals.as_mut_ptr(),
            );
            Highs_getObjectiveValue(self.raw())
        };
        self.is_row_needed = duals.iter().map(|&dual| dual != 0.0).collect();
        self.is_column_needed =
            values.iter().zip(&reduced_costs).map(|(&value, &cost)| value > 0.0 || cost == 0.0).collect();
        values.iter().chain(&duals).all(|number| number.is_finite()).then_some(Solution {
            objective,
            values,
            reduced_costs,
            duals,
        })
    }

    fn work(&self) -> u64 {
        self.work
    }
}

/// Unmarks what is `needed`, and returns the marks as HiGHS takes them.
fn mask(doomed: &mut [bool], needed: &mut Vec<bool>) -> Vec<HighsInt> {
    doomed.iter_mut().zip(&*needed).for_each(|(doomed, needed)| *doomed &= !needed);
    remove(needed, doomed);
    doomed.iter().map(|&doomed| doomed.into()).collect()
}

unsafe extern "C" fn interrupt(
    _event: c_int,
    _message: *const c_char,
    _from_highs: *const HighsCallbackDataOut,
    to_highs: *mut HighsCallbackDataIn,
    stop: *mut c_void,
) {
    // SAFETY: `run` passed a live `Stop`, and HiGHS passes a live struct or null.
    if let Some((to_highs, stop)) = unsafe { to_highs.as_mut().zip(stop.cast::<Stop>().as_ref()) } {
        to_highs.user_interrupt = stop.is_due().into();
    }
}

impl Drop for Highs {
    fn drop(&mut self) {
        // SAFETY: the instance came from `Highs_create` and is not used again.
        unsafe { Highs_destroy(self.raw()) }
    }
}
