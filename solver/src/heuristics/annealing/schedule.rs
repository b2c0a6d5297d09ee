//! How the climate changes over a round.

use rand::{Rng, RngExt};

use super::climate::Climate;
use crate::context::Work;
use crate::params::heuristics::annealing::{COOLEST, LAST_STRICTNESS, LEAST_TRUSTS, Manner, TRUSTING_SHARE};

#[derive(Debug, Clone, Copy)]
pub(super) struct Schedule {
    pub work: Work,
    /// The first temperature, in money.
    heat: f64,
    /// At the start, and at the end of the `soft_share` of the work.
    strictness: (f64, f64),
    pub soft_share: f64,
    least_trust: f64,
    /// Overloads and the heat count so many times.
    urgency: f64,
}

impl Schedule {
    /// No one choice suits all problems, so each round draws its own.
    pub fn draw(rng: &mut impl Rng, manner: &Manner, work: Work, typical_money: f64, urgency: f64) -> Self {
        Self {
            work,
            urgency,
            heat: between(manner.heat, rng.random()) * typical_money,
            strictness: (between(manner.first_strictness, rng.random()), manner.soft_strictness),
            soft_share: manner.soft_share,
            least_trust: LEAST_TRUSTS[rng.random_range(0..LEAST_TRUSTS.len())],
        }
    }

    /// After the share `progress` of the work.
    pub fn climate(&self, progress: f64) -> Climate {
        let strictness = if progress < self.soft_share {
            between(self.strictness, progress / self.soft_share)
        } else {
            between((self.strictness.1, LAST_STRICTNESS), (progress - self.soft_share) / (1.0 - self.soft_share))
        };
        let trust = if progress < TRUSTING_SHARE { (1.0 - strictness).max(self.least_trust) } else { 0.0 };
        Climate {
            temperature: self.urgency * self.heat * COOLEST.powf(progress),
            trust,
            strictness: self.urgency * strictness,
        }
    }
}

/// The `share` of the way from one number to another, on a logarithmic scale.
fn between((from, to): (f64, f64), share: f64) -> f64 {
    from * (to / from).powf(share)
}
