//! The LP of a node, as a small dense tableau that loses a column for each good that is fixed. A node takes a few
//! steps of the dual simplex method, which is far less than it takes to set up a general solver.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::goods::Goods;

const TOLERANCE: f64 = 1e-7;
const LEAST_PIVOT: f64 = 1e-9;

/// The copies of a good, or what is unused of a row.
#[derive(Clone, Copy)]
pub(super) struct Variable {
    /// A good's number. Those of the rows follow.
    pub number: usize,
    pub least: f64,
    pub most: f64,
    pub value: f64,
    /// What one more would gain. Only a nonbasic variable has any.
    pub gain: f64,
}

#[derive(Default)]
pub(super) struct Tableau {
    pub basic: Vec<Variable>,
    pub nonbasic: Vec<Variable>,
    /// For each nonbasic variable, how much less of each basic one there is for one more of it.
    cells: Vec<f64>,
}

/// Memory for a step.
#[derive(Default)]
pub(super) struct Scratch {
    ratios: Vec<Reverse<(u64, usize)>>,
    column: Vec<f64>,
}

impl Tableau {
    /// With all that gains taken. Each row is divided by its limit, but the last.
    pub fn new(goods: &Goods) -> Self {
        let (rows, count) = (goods.limits.len(), goods.list.len());
        let unused = |row: usize| {
            let all = goods.limits[row] as f64 / Self::unit(goods, row);
            Variable {
                number: count + row,
                least: 0.0,
                most: if row + 1 == rows { all } else { f64::INFINITY },
                value: all,
                gain: 0.0,
            }
        };
        let mut tableau = Self { basic: (0..rows).map(unused).collect(), ..Self::default() };
        for (number, good) in goods.list.iter().enumerate() {
            let (least, most) = (good.least as f64, good.most as f64);
            tableau.cells.extend(
                goods.amounts(number).iter().enumerate().map(|(row, &amount)| amount as f64 / Self::unit(goods, row)),
            );
            tableau.nonbasic.push(Variable { number, least, most, value: 0.0, gain: good.profit as f64 });
            tableau.shift(number, most);
        }
        tableau
    }

    pub fn unit(goods: &Goods, row: usize) -> f64 {
        if row + 1 == goods.limits.len() { 1.0 } else { goods.limits[row].max(1) as f64 }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.basic.clone_from(&other.basic);
        self.nonbasic.clone_from(&other.nonbasic);
        self.cells.clone_from(&other.cells);
    }

    pub fn cells(&self) -> usize {
        self.cells.len()
    }

    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.basic.iter().chain(&self.nonbasic)
    }

    /// Gives each variable the range that `range` returns, if any.
    pub fn restrict(&mut self, mut range: impl FnMut(&Variable) -> Option<(f64, f64)>) {
        for variable in &mut self.basic {
            (variable.least, variable.most) = range(variable).unwrap_or((variable.least, variable.most));
        }
        for column in 0..self.nonbasic.len() {
            let variable = &mut self.nonbasic[column];
            if let Some((least, most)) = range(variable) {
                (variable.least, variable.most) = (least, most);
                let value = if variable.gain > 0.0 && most.is_finite() { most } else { least };
                self.shift(column, value);
            }
        }
    }

    /// Moves a nonbasic variable to `value`.
    #[inline]
    fn shift(&mut self, column: usize, value: f64) {
        let (change, rows) = (value - std::mem::replace(&mut self.nonbasic[column].value, value), self.basic.len());
        if change != 0.0 {
            self.basic
                .iter_mut()
                .zip(&self.cells[column * rows..])
                .for_each(|(basic, cell)| basic.value -= cell * change);
        }
    }

    /// Another column takes its place.
    pub fn remove(&mut self, column: usize) {
        let rows = self.basic.len();
        let last = self.cells.len() - rows;
        self.cells.copy_within(last.., column * rows);
        self.cells.truncate(last);
        self.nonbasic.swap_remove(column);
    }

    /// Steps until the basic variables are within their ranges. If they cannot be, the gains are moved so far that they
    /// promise `drop` less. Returns the steps.
    pub fn solve(&mut self, drop: f64, scratch: &mut Scratch) -> usize {
        let most_steps = 50 + 10 * self.basic.len();
        for steps in 0..most_steps {
            let excess = |variable: &Variable| (variable.least - variable.value).max(variable.value - variable.most);
            let mut worst = (TOLERANCE, None);
            for (row, variable) in self.basic.iter().enumerate() {
                if excess(variable) > worst.0 {
                    worst = (excess(variable), Some(row));
                }
            }
            if !worst.1.is_some_and(|row| self.step(row, worst.0, drop, scratch)) {
                return steps;
            }
        }
        most_steps
    }

    /// Takes a basic variable out, past as many flips of others as its `excess` allows. False if none can come in.
    fn step(&mut self, row: usize, mut excess: f64, drop: f64, scratch: &mut Scratch) -> bool {
        let (rows, leaving) = (self.basic.len(), self.basic[row]);
        let way = if leaving.value > leaving.most { 1.0 } else { -1.0 };
        scratch.ratios.clear();
        for (column, (variable, cell)) in self.nonbasic.iter().zip(self.cells[row..].iter().step_by(rows)).enumerate() {
            let help = way * if variable.value > variable.least { -cell } else { *cell };
            if help > LEAST_PIVOT && variable.most > variable.least {
                scratch.ratios.push(Reverse(((variable.gain.abs() / help).to_bits(), column)));
            }
        }
        let (mut ratios, mut entering, mut last) = (BinaryHeap::from(std::mem::take(&mut scratch.ratios)), None, 0.0);
        while let Some(Reverse((ratio, column))) = ratios.pop() {
            let Variable { least, most, value, .. } = self.nonbasic[column];
            let relief = self.cells[column * rows + row].abs() * (most - least);
            if relief > excess - TOLERANCE {
                entering = Some(column);
                break;
            }
            (excess, last) = (excess - relief, f64::from_bits(ratio));
            self.shift(column, if value > least { least } else { most });
        }
        scratch.ratios = ratios.into_vec();
        let Some(column) = entering else {
            let stride = way * (last + drop / excess);
            self.nonbasic
                .iter_mut()
                .zip(self.cells[row..].iter().step_by(rows))
                .for_each(|(variable, cell)| variable.gain += stride * cell);
            self.basic[row].gain = stride;
            return false;
        };
        self.pivot(row, column, if way > 0.0 { leaving.most } else { leaving.least }, scratch);
        true
    }

    fn pivot(&mut self, row: usize, column: usize, value: f64, scratch: &mut Scratch) {
        let rows = self.basic.len();
        let (inverse, gain) = (self.cells[column * rows + row].recip(), self.nonbasic[column].gain);
        self.shift(column, self.nonbasic[column].value + (self.basic[row].value - value) * inverse);
        scratch.column.clear();
        scratch.column.extend(&self.cells[column * rows..][..rows]);
        for (cells, variable) in self.cells.chunks_exact_mut(rows).zip(&mut self.nonbasic) {
            let factor = cells[row] * inverse;
            cells.iter_mut().zip(&scratch.column).for_each(|(cell, entering)| *cell -= factor * entering);
            (cells[row], variable.gain) = (factor, variable.gain - factor * gain);
        }
        let cells = &mut self.cells[column * rows..][..rows];
        cells.iter_mut().zip(&scratch.column).for_each(|(cell, entering)| *cell = -entering * inverse);
        cells[row] = inverse;
        let leaving = Variable { value, gain: -gain * inverse, ..self.basic[row] };
        self.basic[row] = Variable { gain: 0.0, ..std::mem::replace(&mut self.nonbasic[column], leaving) };
    }
}
