//! Subgradient steps on Lagrangian prices, for a dual that is too large or too slow for the simplex method.

use crate::params::AscentSteps;

/// A direction with a shorter square than this is none.
const NO_DIRECTION: f64 = 1e-9;

pub(crate) struct Ascent {
    steps: AscentSteps,
    direction: Vec<f64>,
    /// The square of its length.
    square: f64,
    /// As a share of the way to the target.
    length: f64,
    stale_rounds: u32,
    has_turned: bool,
}

impl Ascent {
    pub fn new(steps: AscentSteps, prices: usize) -> Self {
        Self { steps, direction: vec![0.0; prices], square: 0.0, length: 1.0, stale_rounds: 0, has_turned: false }
    }

    /// Forgets the direction and takes long steps again.
    pub fn restart(&mut self) {
        (self.length, self.stale_rounds, self.has_turned) = (1.0, 0, false);
    }

    /// Takes in a round: whether its bound was the best so far, and its subgradient by the index of each price.
    pub fn turn(&mut self, is_better: bool, subgradient: impl Iterator<Item = (usize, f64)>) {
        self.stale_rounds = if is_better { 0 } else { self.stale_rounds + 1 };
        if self.stale_rounds == self.steps.stale_rounds {
            (self.length, self.stale_rounds) = (self.length * self.steps.shrinking, 0);
        }
        let is_first = !std::mem::replace(&mut self.has_turned, true);
        let momentum = if is_first { self.steps.first_momentum } else { self.steps.momentum };
        let mut square = self.steps.least_square;
        for (index, slope) in subgradient {
            let way = &mut self.direction[index];
            *way = momentum * if is_first { 0.0 } else { *way } + (1.0 - momentum) * slope;
            square += *way * *way;
        }
        self.square = square;
    }

    pub fn has_converged(&self, shortest: f64) -> bool {
        self.length < shortest || self.square < NO_DIRECTION
    }

    /// Polyak's step for a bound that is `short` of its target, shortened as the momentum makes the direction
    /// short. Each price stays within its `range`.
    pub fn step(
        &self,
        short: f64,
        prices: &mut [f64],
        indexes: impl Iterator<Item = usize>,
        range: impl Fn(usize) -> (f64, f64),
    ) {
        let stride = self.length * (1.0 - self.steps.momentum) * short / self.square;
        for index in indexes {
            let (least, most) = range(index);
            prices[index] = (prices[index] + stride * self.direction[index]).clamp(least, most);
        }
    }
}
