//! One round of annealing on a fixed set of bins. As it cools, free room counts for less and overloads for more.

use packhorse_model::Class;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::loads::Loads;
use super::pieces::NO_CLASS;
use super::schedule::Schedule;
use super::size_index::SizeIndex;
use crate::bounds::pooled::Reserve;
use crate::context::{Stop, Work};
use crate::params::heuristics::annealing::*;

/// In about nanoseconds.
const STEP_WORK: Work = 45;

pub(super) struct Cooling<'a> {
    pub loads: Loads<'a>,
    pub rng: ChaCha8Rng,
    pub index: SizeIndex,
    /// The work at which the index is made again, and at which overloads are next weighed.
    next_index: Work,
    next_weighing: Work,
    pub work: Work,
    pub moves: u64,
    /// The bins that a move has changed.
    pub touched: Vec<u32>,
    /// For each further resource: what the pieces of a move take out of their bin, and then what they bring to the other.
    pub moved_uses: Vec<f64>,
    /// What was lacking when overloads were last cheap.
    pub shortage: Option<Reserve>,
    schedule: Schedule,
    /// The work that went into moves of classes.
    class_work: Work,
    /// Whether all plans in these bins cost the same.
    seeks_any_plan: bool,
}

impl<'a> Cooling<'a> {
    pub fn new(loads: Loads<'a>, schedule: Schedule, rng: ChaCha8Rng) -> Self {
        let instance = loads.pieces.instance;
        let seeks_any_plan = instance.pays_for_bins_only();
        let next_weighing =
            if instance.limits_classes() && instance.pieces_a_bin() > BLOCK_PIECES { Work::MAX } else { 0 };
        Self {
            moved_uses: vec![0.0; 2 * loads.pieces.resources.count],
            loads,
            rng,
            index: SizeIndex::default(),
            next_index: 0,
            next_weighing,
            work: 0,
            moves: 0,
            touched: Vec::new(),
            shortage: None,
            schedule,
            class_work: 0,
            seeks_any_plan,
        }
    }

    pub fn is_over(&mut self) -> bool {
        self.work >= self.schedule.work || self.loads.bins.is_empty() || (self.seeks_any_plan && self.is_feasible())
    }

    pub fn is_feasible(&mut self) -> bool {
        self.loads.troubled(0).is_none()
    }

    pub fn run_for(&mut self, work: Work, stop: &Stop) {
        let (last_work, has_classes) = (self.work.saturating_add(work), !self.loads.pieces.of_class.is_empty());
        let class_share = CLASS_SHARE * self.loads.pieces.weight_of_classes;
        while self.work < last_work && !self.is_over() && !stop.is_due() {
            let progress = self.work as f64 / self.schedule.work as f64;
            self.loads.climate = self.schedule.climate(progress);
            if progress >= self.schedule.soft_share && self.shortage.is_none() {
                self.shortage = Some(self.loads.shortage());
            }
            if self.work >= self.next_index {
                self.index = SizeIndex::new(&self.loads);
                let is_final = !self.loads.pieces.instance.has_placements();
                self.next_index =
                    if is_final { Work::MAX } else { self.work + INDEX_LIFE * self.loads.places.len() as u64 };
            }
            if self.work >= self.next_weighing {
                let overloaded = self.loads.weigh_overloads();
                self.next_weighing = self.work + WEIGHING_PAUSE * overloaded + 50 * self.loads.bins.len() as u64;
            }
            let end = self.work
                + (self.schedule.work / LEAST_STAGES)
                    .clamp(1, LONGEST_STAGE)
                    .min(self.next_weighing.saturating_sub(self.work).max(WEIGHING_PAUSE));
            while self.work < end {
                let before = self.work;
                if has_classes && (self.class_work as f64) < class_share * self.work as f64 {
                    self.move_a_class();
                    self.class_work += self.work - before;
                } else {
                    self.exchange();
                }
                self.moves += 1;
            }
        }
    }

    /// How much worse a move may make things.
    pub fn allowance(&mut self) -> f64 {
        -self.loads.climate.temperature * f64::from((1.0 - self.rng.random::<f32>()).ln())
    }

    /// Keeps the steps of a move, or takes them back.
    pub fn settle(&mut self, is_allowed: bool, allowance: f64) {
        let is_kept = is_allowed && self.loads.change <= allowance;
        self.work += STEP_WORK * self.loads.steps() as u64 * if is_kept { 1 } else { 2 };
        if is_kept { self.loads.keep() } else { self.loads.undo() }
    }

    /// Often one that keeps the bins from being a plan, or one that may as well be in as out.
    pub fn draw_piece(&mut self) -> u32 {
        let (pieces, draw) = (self.loads.pieces, self.rng.random::<f32>());
        let troubled = (draw < TROUBLED_RATE).then(|| self.loads.troubled(self.rng.random())).flatten();
        troubled.unwrap_or_else(|| match pieces.core.len() {
            core if core > 0 && draw > 1.0 - CORE_RATE => pieces.core[self.rng.random_range(0..core)],
            _ => self.rng.random_range(0..pieces.items.len() as u32),
        })
    }

    /// The class that serves the piece, or any of its own.
    pub fn draw_class(&mut self, piece: u32) -> Option<Class> {
        let kind = self.loads.pieces.kind(piece);
        let fit = if kind.placements.is_empty() {
            kind.fit
        } else {
            kind.placements[self.rng.random_range(0..kind.placements.len())].1
        };
        match (self.loads.held(piece).filter(|held| held.class != NO_CLASS), fit.classes) {
            (Some(held), [] | [_]) => Some(held.class),
            (Some(held), _) if self.rng.random() => Some(held.class),
            (_, []) => None,
            (_, classes) => Some(classes[self.rng.random_range(0..classes.len())]),
        }
    }

    /// A bin that the piece may go to: the roomier of two.
    pub fn draw_bin(&mut self, piece: u32) -> Option<u32> {
        let placements = &self.loads.pieces.kind(piece).placements;
        let mut draw = || {
            if placements.is_empty() {
                return Some(self.rng.random_range(0..self.loads.bins.len() as u32));
            }
            let bins = &self.loads.of_type[placements[self.rng.random_range(0..placements.len())].0 as usize];
            (!bins.is_empty()).then(|| bins[self.rng.random_range(0..bins.len())])
        };
        [draw(), draw()].into_iter().flatten().max_by_key(|&bin| self.loads.bins[bin as usize].room)
    }
}
