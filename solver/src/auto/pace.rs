//! Shares work by what has been paying: a method's pace follows how far it has narrowed the gap lately, against
//! how far everything else has.

use crate::context::{Context, Work};
use crate::params::auto::pace::{LEAST_NEED, LEAST_SHARE, MOST_PACE, NO_GAIN, PATIENCE, WIDE_GAP};

/// A method that takes turns with the others of its thread.
pub(super) trait Search {
    fn has_hope(&self) -> bool;

    /// Its work for each unit of theirs, if neither has been paying more.
    fn usual_pace(&self) -> f64;

    /// Returns how far it has made the logarithm of the gap fall.
    fn run_for(&mut self, work: Work) -> f64;
}

pub(super) struct Pace {
    /// How far the logarithm of the gap has fallen lately: by the method, and by anything else.
    gains: [f64; 2],
    last_gap: f64,
    /// Of both, so far.
    work: f64,
    /// Whether it holds back at first and while the gap is narrow, as the exact methods may be about to finish.
    is_patient: bool,
}

impl Pace {
    pub fn new(context: &Context<'_>, is_patient: bool) -> Self {
        Self { gains: [0.0; 2], last_gap: context.log_gap(), work: 0.0, is_patient }
    }

    /// The method's turn after others have done `work`. It is `usual` times as long if neither has been paying more.
    pub fn turn_after(&mut self, context: &Context<'_>, work: Work, usual: f64) -> Work {
        let gap = context.log_gap();
        self.gains[1] += std::mem::replace(&mut self.last_gap, gap) - gap;
        self.pass(work);
        let need = || (context.gap() / WIDE_GAP).clamp(LEAST_NEED, 1.0);
        let patience = if self.is_patient { (self.work / PATIENCE as f64).min(1.0) * need() } else { 1.0 };
        let merit = (self.gains[0] + NO_GAIN) / (self.gains[1].max(0.0) + NO_GAIN);
        (work as f64 * (usual * patience * merit.max(LEAST_SHARE)).min(MOST_PACE)) as Work
    }

    /// Lets the `search` run for that long.
    pub fn take_a_turn(&mut self, context: &Context<'_>, work: Work, search: &mut dyn Search) {
        if search.has_hope() {
            let turn = self.turn_after(context, work, search.usual_pace());
            self.record(turn, search.run_for(turn));
            context.stop.spend(turn);
        }
    }

    /// Takes in a turn of the method, in which it made the logarithm of the gap fall by `gain`.
    pub fn record(&mut self, work: Work, gain: f64) {
        self.pass(work);
        self.gains[0] += gain;
        self.last_gap -= gain;
    }

    /// Gains fade with the square of the time.
    fn pass(&mut self, work: Work) {
        let kept = ((self.work + 1.0) / (self.work + work as f64 + 1.0)).powi(2);
        self.gains = self.gains.map(|gain| gain * kept);
        self.work += work as f64;
    }
}
