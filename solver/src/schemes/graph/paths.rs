//! The paths through a given sequence of bins, depth first. Layer A holds the vectors that the first A bins reach.

use ethnum::I256;
use rustc_hash::FxHashMap;

use super::edges::Edges;
use super::guide::Guide;
use super::legs::{Leg, Run};
use super::vertex::Vertex;
use crate::context::Ticker;
use crate::instance::{Instance, Size};
use crate::params::schemes::graph::STEPS_AN_LP;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;

/// Items that are packed after the path, into the room that it leaves.
#[derive(Debug, Clone, Copy)]
pub(in crate::schemes) struct Reserve {
    pub volume: I256,
    pub smallest: Size,
}

/// Why there is no further path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::schemes) enum End {
    Exhausted,
    /// By the stop signal, or for want of patience.
    Interrupted,
}

/// A vertex on the present path.
struct Frame {
    run: usize,
    /// No path through here has fewer bins of the last run.
    least_bins: u64,
    /// Short paths to try before the edges, the best last.
    guesses: Vec<Vec<Leg>>,
    edges: Edges,
    /// How often the present edge is taken next.
    times: u64,
    taken: Vec<Leg>,
}

pub(in crate::schemes) struct Paths<'a> {
    vertex: Vertex<'a>,
    runs: Vec<Run>,
    /// Of each run, and of all.
    used: Vec<u64>,
    layer: u64,
    /// In the unused bins before the last run.
    room_ahead: I256,
    /// With a reserve every path counts, as each leaves other rooms. Its volume falls by those rooms.
    reserve: Option<Reserve>,
    guide: Option<Guide<'a>>,
    /// Whether the first edge at each vertex is the one that keeps classes together.
    pub(super) goes_class_by_class: bool,
    frames: Vec<Frame>,
    has_begun: bool,
    /// The vectors that have been explored in vain, each with the first layer in which it was.
    dead_ends: FxHashMap<u64, (Items, u64)>,
    dead_end_bytes: usize,
    bytes: usize,
    ticker: Ticker<'a>,
    steps: u64,
    /// The vertices reached.
    pub vertices: u64,
}

impl<'a> Paths<'a> {
    pub fn new(context: &SchemeContext<'a>, graph: &'a Instance, runs: Vec<Run>, reserve: Option<Reserve>) -> Self {
        let mut paths = Self {
            vertex: Vertex::source(graph),
            used: vec![0; runs.len()],
            runs,
            layer: 0,
            room_ahead: I256::ZERO,
            reserve,
            guide: None,
            goes_class_by_class: false,
            frames: Vec::new(),
            has_begun: false,
            dead_ends: FxHashMap::default(),
            dead_end_bytes: 0,
            bytes: context.bytes,
            ticker: context.stop.ticker(),
            steps: 0,
            vertices: 0,
        };
        paths.room_ahead =
            (0..paths.last()).map(|run| paths.useful_room(run) * I256::from(paths.runs[run].count)).sum();
        paths
    }

    /// With an LP at each vertex. The runs are the graph's bin types.
    pub(super) fn guided_by(self, guide: Option<Guide<'a>>) -> Self {
        Self { guide, ..self }
    }

    /// From now on, paths have at most so many bins of the last run. That may only fall once the walk has begun.
    pub(super) fn limit_to(&mut self, bins: u64) {
        let last = self.last();
        self.runs[last].count = bins;
    }

    /// The next path. Once it has had to turn back, it gives up after `patience` steps.
    pub fn next(&mut self, patience: u64) -> Result<Vec<Leg>, End> {
        let (mut has_arrived, mut last_step) = (!std::mem::replace(&mut self.has_begun, true), None);
        loop {
            let first_step = self.steps;
            if has_arrived && self.is_within_reach() {
                self.vertices += 1;
                if self.vertex.is_target() {
                    return Ok(self.frames.iter().flat_map(|frame| frame.taken.iter().cloned()).collect());
                }
                self.open();
            }
            let mut frame = self.frames.pop().ok_or(End::Exhausted)?;
            if !frame.taken.is_empty() {
                last_step.get_or_insert(self.steps.saturating_add(patience));
            }
            std::mem::take(&mut frame.taken).iter().for_each(|leg| self.shift(leg, false));
            let legs = self.next_legs(&mut frame);
            let pieces = frame.edges.items.len();
            has_arrived = legs.as_ref().is_some_and(|legs| !legs.is_empty());
            if let Some(legs) = legs {
                legs.iter().for_each(|leg| self.shift(leg, true));
                self.frames.push(Frame { taken: legs, ..frame });
            } else {
                self.remember();
            }
            self.steps += 1;
            let effort = 32 * (self.steps - first_step) as usize + 4 * pieces;
            if self.ticker.is_due_after(effort) || last_step.is_some_and(|last| self.steps > last) {
                return Err(End::Interrupted);
            }
        }
    }

    fn last(&self) -> usize {
        self.runs.len() - 1
    }

    fn useful_room(&self, run: usize) -> I256 {
        let smallest = self.vertex.graph.items.last().map_or(0, |item| item.terms.size);
        let smallest = self.reserve.map_or(smallest, |reserve| reserve.smallest.min(smallest));
        I256::from(if self.runs[run].room < smallest { 0 } else { self.runs[run].room })
    }

    /// Whether the bins to come have the volume for what is left.
    fn is_within_reach(&self) -> bool {
        let Run { room, count, .. } = self.runs[self.last()];
        let reserved = self.reserve.map_or(I256::ZERO, |reserve| reserve.volume.max(I256::ZERO));
        count
            .checked_sub(self.used[self.last()])
            .is_some_and(|bins| self.vertex.volume + reserved <= self.room_ahead + I256::from(room) * I256::from(bins))
    }

    /// Puts the vertex on the path, unless it is known to lead nowhere.
    fn open(&mut self) {
        let known = self.dead_ends.get(&self.vertex.fingerprint);
        if known.is_some_and(|(entries, layer)| *layer <= self.layer && *entries == self.vertex.entries()) {
            return;
        }
        let (start, mut least_bins) = self.frames.last().map_or((0, 0), |frame| (frame.run, frame.least_bins));
        let Some(run) = (start..self.runs.len()).find(|&run| self.used[run] < self.runs[run].count) else { return };
        let (Run { bin, room, guess, .. }, last) = (&self.runs[run], self.last());
        let max_classes = self.vertex.graph.bins[*bin].limits.max_classes;
        let edges = Edges::new(*room, max_classes, run == last, self.reserve.is_none());
        let guess =
            if self.goes_class_by_class { Some(edges.clone().class_by_class(&self.vertex)) } else { guess.clone() };
        let guess = guess.map(|items| Leg { run, times: self.most_times(run, &items), items });
        let mut guesses = Vec::from_iter(guess.filter(|leg| leg.times > 0).map(|leg| vec![leg]));
        if let Some(guide) = &mut self.guide {
            let known = least_bins.saturating_sub(self.used[last]);
            let advice = guide.advise(&self.vertex.left, &self.runs, &self.used, known);
            (least_bins, guesses) = (self.used[last].saturating_add(advice.least_bins), advice.guesses);
            self.steps += STEPS_AN_LP;
        }
        self.frames.push(Frame { run, least_bins, guesses, edges, times: 0, taken: Vec::new() });
    }

    /// How many bins of `run` can take this edge in a row.
    fn most_times(&self, run: usize, items: &[(usize, u64)]) -> u64 {
        let by_items = items.iter().map(|&(entry, copies)| self.vertex.left[entry] / copies);
        by_items.fold(self.runs[run].count.saturating_sub(self.used[run]), u64::min)
    }

    /// The next way on from the frame's vertex. Empty after contents that are no edge, and `None` after the last.
    fn next_legs(&self, frame: &mut Frame) -> Option<Vec<Leg>> {
        if frame.least_bins > self.runs[self.last()].count || !self.is_within_reach() {
            return None;
        }
        if let Some(guess) = frame.guesses.pop() {
            return Some(guess);
        }
        if frame.times == 0 && frame.edges.advance(&self.vertex)? {
            frame.times = self.most_times(frame.run, &frame.edges.items);
        }
        let leg =
            (frame.times > 0).then(|| Leg { run: frame.run, items: frame.edges.items.clone(), times: frame.times });
        // The bins of a run that stay empty are its last.
        frame.times = if frame.edges.items.is_empty() { 0 } else { frame.times.saturating_sub(1) };
        Some(Vec::from_iter(leg))
    }

    fn shift(&mut self, Leg { run, items, times }: &Leg, forwards: bool) {
        let signed = if forwards { I256::from(*times) } else { -I256::from(*times) };
        if forwards {
            self.vertex.pack(items, *times);
            (self.used[*run], self.layer) = (self.used[*run] + times, self.layer + times);
        } else {
            self.vertex.unpack(items, *times);
            (self.used[*run], self.layer) = (self.used[*run] - times, self.layer - times);
        }
        if *run < self.last() {
            self.room_ahead -= self.useful_room(*run) * signed;
        }
        if let Some(reserve) = &mut self.reserve {
            let load: Size = items.iter().map(|&(entry, copies)| self.vertex.size(entry) * Size::from(copies)).sum();
            let room = Some(self.runs[*run].room - load).filter(|&room| room >= reserve.smallest);
            reserve.volume -= I256::from(room.unwrap_or(0)) * signed;
        }
    }

    fn remember(&mut self) {
        // A guess may take bins out of turn, and then the layer does not tell which are left.
        if self.reserve.is_some() || (self.guide.is_some() && self.runs.len() > 1) {
            return;
        }
        if self.dead_end_bytes > self.bytes {
            (self.dead_ends, self.dead_end_bytes) = (FxHashMap::default(), 0);
        }
        let entries = self.vertex.entries();
        self.dead_end_bytes += 120 + 16 * entries.len();
        self.steps += entries.len() as u64 / 16;
        self.dead_ends.insert(self.vertex.fingerprint, (entries, self.layer));
    }
}
