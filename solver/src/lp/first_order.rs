//! A sparse LP to a few digits, at one pass over its entries for each iteration. The method is the primal-dual hybrid
//! gradient, reflected, drawn towards an anchor, and restarted (Lu and Yang, "Restarted Halpern PDHG for linear
//! programming"). It can go on from any point, so rows and bounds may change between runs.

use crate::context::Work;
use crate::params::lp::first_order::*;

/// In about nanoseconds.
const ENTRY_WORK: Work = 2;
const LINE_WORK: Work = 3;

/// A sum that should be at most `limit`.
#[derive(Clone, Copy)]
pub(crate) struct SoftRow {
    pub limit: f64,
    /// What each unit beyond the limit costs.
    pub penalty: f64,
    /// About how large its price will be. The steps are made to suit it.
    pub magnitude: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Variable {
    pub cost: f64,
    pub lower: f64,
    pub upper: f64,
    /// The same for its value.
    pub magnitude: f64,
}

/// A minimisation, by columns.
#[derive(Default)]
pub(crate) struct SparseLp {
    pub rows: Vec<SoftRow>,
    pub variables: Vec<Variable>,
    ends: Vec<u32>,
    entries: Vec<(u32, f32)>,
}

impl SparseLp {
    pub fn add_column(&mut self, variable: Variable, entries: impl IntoIterator<Item = (usize, f64)>) {
        self.variables.push(variable);
        let entries = entries.into_iter().filter(|&(_, coefficient)| coefficient != 0.0);
        self.entries.extend(entries.map(|(row, coefficient)| (row as u32, coefficient as f32)));
        self.ends.push(self.entries.len() as u32);
    }

    #[inline]
    fn columns(&self) -> impl Iterator<Item = &[(u32, f32)]> {
        let mut start = 0;
        self.ends.iter().map(move |&end| &self.entries[std::mem::replace(&mut start, end as usize)..end as usize])
    }

    pub fn iteration_work(&self) -> Work {
        ENTRY_WORK * self.entries.len() as u64 + LINE_WORK * (self.rows.len() + self.variables.len()) as u64
    }

    /// The cost of a point's values, and what their excesses over the limits are worth at about its prices.
    pub fn assess(&self, point: &Point) -> (f64, f64) {
        let (mut cost, mut sums) = (0.0, vec![0.0; self.rows.len()]);
        for ((column, variable), value) in self.columns().zip(&self.variables).zip(&point.values) {
            cost += variable.cost * value;
            column.iter().for_each(|&(row, coefficient)| sums[row as usize] += f64::from(coefficient) * value);
        }
        let mut excess = 0.0;
        for ((row, sum), &price) in self.rows.iter().zip(sums).zip(&point.prices) {
            let part = if price >= row.penalty { &mut cost } else { &mut excess };
            *part += (sum - row.limit).max(0.0) * price;
        }
        (cost, excess)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Point {
    pub values: Vec<f64>,
    pub prices: Vec<f64>,
    /// How much longer the steps of the prices are than the magnitudes suggest, and those of the values shorter. As a logarithm.
    balance: f64,
}

pub(crate) struct FirstOrder {
    pub lp: SparseLp,
    /// The latest estimate of a solution. It is within the bounds.
    pub point: Point,
    current: Point,
    anchor: Point,
    value_steps: Vec<f64>,
    price_steps: Vec<f64>,
    sums: Vec<f64>,
    /// All iterations since the last change, and those since the last restart.
    iterations: u64,
    since_restart: u64,
    /// How far a step moved, right after the last restart and at the last check.
    first_motion: f64,
    last_motion: f64,
}

impl FirstOrder {
    /// `start` may lack the last rows.
    pub fn new(lp: SparseLp, mut start: Point) -> Self {
        start.values.resize(lp.variables.len(), 0.0);
        start.prices.resize(lp.rows.len(), 0.0);
        // Pock and Chambolle, "Diagonal preconditioning for first order primal-dual algorithms in convex optimization".
        let mut row_sums = vec![0.0; lp.rows.len()];
        let step = |magnitude: f64, sum: f64| if sum > 0.0 { STEP * magnitude / sum } else { magnitude };
        let value_step = |(column, variable): (&[(u32, f32)], &Variable)| {
            let mut sum = 0.0;
            for &(row, coefficient) in column {
                row_sums[row as usize] += f64::from(coefficient.abs()) * variable.magnitude;
                sum += f64::from(coefficient.abs()) * lp.rows[row as usize].magnitude;
            }
            step(variable.magnitude, sum)
        };
        let value_steps = lp.columns().zip(&lp.variables).map(value_step).collect();
        Self {
            value_steps,
            price_steps: lp.rows.iter().zip(&row_sums).map(|(row, &sum)| step(row.magnitude, sum)).collect(),
            sums: row_sums,
            current: start.clone(),
            anchor: start.clone(),
            point: start,
            lp,
            iterations: 0,
            since_restart: 0,
            first_motion: 0.0,
            last_motion: 0.0,
        }
    }

    /// Goes on from the latest estimate, after bounds have changed.
    pub fn resume(&mut self) {
        self.restart();
        self.iterations = 0;
    }

    /// Makes some iterations, and returns their work.
    pub fn advance(&mut self) -> Work {
        for _ in 0..ITERATIONS_A_CHECK {
            let is_checked = self.since_restart == 0 || (self.since_restart + 1).is_multiple_of(ITERATIONS_A_CHECK);
            let before = is_checked.then(|| self.current.clone());
            self.iterate();
            let Some(before) = before else { continue };
            let ((of_values, of_prices), weight) = (self.distances(&before), self.point.balance.exp());
            let motion = (of_values * weight + of_prices / weight).sqrt();
            let is_growing = motion > std::mem::replace(&mut self.last_motion, motion);
            if self.since_restart == 1 {
                self.first_motion = motion;
            } else if motion <= self.first_motion * if is_growing { NECESSARY_DECAY } else { SUFFICIENT_DECAY }
                || self.since_restart as f64 >= LONGEST_RUN * self.iterations as f64
            {
                let (of_values, of_prices) = self.distances(&self.anchor);
                let wanted = Some((of_prices / of_values).ln() / 2.0).filter(|wanted| wanted.is_finite());
                let change = wanted.map_or(0.0, |wanted| BALANCING * (wanted - self.point.balance));
                self.point.balance = (self.point.balance + change).clamp(-MOST_BALANCE, MOST_BALANCE);
                self.restart();
            }
        }
        ITERATIONS_A_CHECK * self.lp.iteration_work()
    }

    fn restart(&mut self) {
        (self.current, self.anchor, self.since_restart) = (self.point.clone(), self.point.clone(), 0);
    }

    /// The squared distances of the estimate's values and prices from those of `other`, in steps.
    fn distances(&self, other: &Point) -> (f64, f64) {
        let distance = |own: &[f64], other: &[f64], steps: &[f64]| {
            own.iter().zip(other).zip(steps).map(|((own, other), step)| (own - other).powi(2) / step).sum()
        };
        (
            distance(&self.point.values, &other.values, &self.value_steps),
            distance(&self.point.prices, &other.prices, &self.price_steps),
        )
    }

    fn iterate(&mut self) {
        let Self { lp, point, current, anchor, sums, .. } = self;
        let (weight, pull) = (point.balance.exp(), 1.0 / (self.since_restart + 2) as f64);
        let lightness = weight.recip();
        sums.fill(0.0);
        let values = current.values.iter_mut().zip(&mut point.values).zip(&anchor.values).zip(&self.value_steps);
        for ((column, variable), (((value, next), anchor), step)) in lp.columns().zip(&lp.variables).zip(values) {
            let price = |&(row, coefficient): &(u32, f32)| f64::from(coefficient) * current.prices[row as usize];
            let slope = variable.cost + column.iter().map(price).sum::<f64>();
            *next = (*value - lightness * step * slope).min(variable.upper).max(variable.lower);
            let reflected = 2.0 * *next - *value;
            if reflected != 0.0 {
                column.iter().for_each(|&(row, coefficient)| sums[row as usize] += f64::from(coefficient) * reflected);
            }
            *value = reflected + pull * (anchor - reflected);
        }
        let prices = current.prices.iter_mut().zip(&mut point.prices).zip(&anchor.prices).zip(&self.price_steps);
        for ((row, sum), (((price, next), anchor), step)) in lp.rows.iter().zip(&*sums).zip(prices) {
            *next = (*price + weight * step * (sum - row.limit)).min(row.penalty).max(0.0);
            let reflected = 2.0 * *next - *price;
            *price = reflected + pull * (anchor - reflected);
        }
        (self.iterations, self.since_restart) = (self.iterations + 1, self.since_restart + 1);
    }
}
