//! The depth-first search over the steps, the more promising answer first.

use packhorse_model::Class;

use super::rules::Counts;
use super::steps::{Step, Steps};
use super::table::Table;
use super::{Filling, Query};
use crate::context::Stop;
use crate::feasibility::{Room, Usage};
use crate::instance::Limits;
use crate::params::knapsack::pricing::{MOST_USES, SHORT_SEARCH};

/// The decisions before `step` are made, and this is what they leave.
#[derive(Debug, Clone, Copy)]
struct State {
    step: usize,
    room: Room,
    profit: i64,
}

/// A state still to be searched. Its path is the first `depth` steps of the current one, and `taken`.
struct Pending {
    state: State,
    bound: i64,
    depth: usize,
    taken: Option<usize>,
}

pub(super) struct DepthFirst<'a> {
    steps: &'a Steps<'a>,
    table: &'a Table<'a>,
    query: Query<'a>,
    stop: &'a Stop,
    pending: Vec<Pending>,
    /// The steps taken.
    path: Vec<usize>,
    counts: Counts<'a>,
    best: Option<Filling>,
    to_beat: i64,
    nodes: u64,
}

impl<'a> DepthFirst<'a> {
    pub fn new(steps: &'a Steps<'a>, table: &'a Table<'a>, query: Query<'a>, stop: &'a Stop) -> Self {
        Self {
            steps,
            table,
            query,
            stop,
            pending: Vec::new(),
            path: Vec::new(),
            counts: Counts::new(steps.rules),
            best: None,
            to_beat: query.floor,
            nodes: 0,
        }
    }

    /// The best filling found, and the nodes visited.
    pub fn finish(self) -> (Option<Filling>, u64) {
        (self.best, self.nodes)
    }

    /// Searches everything, or about `budget` nodes of it. Returns a profit that nothing exceeds.
    pub fn run(&mut self, budget: u64) -> i64 {
        self.explore(self.root(), budget, None);
        self.pending.iter().map(|pending| pending.bound).fold(self.to_beat, i64::max)
    }

    /// The steps that could be the first of a filling above the floor, each with a bound; best first.
    pub fn promising_leads(&self) -> Vec<(i64, usize)> {
        let rated = (0..self.steps.len()).filter_map(|lead| Some((self.bound(self.led_by(lead)?), lead)));
        let mut leads: Vec<_> = rated.filter(|&(bound, _)| bound > self.query.floor).collect();
        leads.sort_by_key(|&(bound, _)| std::cmp::Reverse(bound));
        leads
    }

    /// A short search for a filling that starts with the step `lead` and has no overused item.
    pub fn run_from(&mut self, lead: usize, uses: &[u8]) -> Option<Filling> {
        self.pending.clear();
        self.back_to(0);
        let state = self.led_by(lead).filter(|_| !self.is_overused(&self.steps.list[lead], Some(uses)))?;
        let gate = self.steps.list[lead]
            .class
            .and_then(|_| self.steps.list[..lead].iter().rposition(|step| step.candidate.is_none()));
        [gate, Some(lead)].into_iter().for_each(|taken| self.advance(taken));
        self.to_beat = self.query.floor;
        self.explore(state, 2 * self.steps.len() as u64 + SHORT_SEARCH, Some(uses));
        self.best.take()
    }

    fn root(&self) -> State {
        State { step: 0, room: Room::of(Limits { capacity: self.query.capacity, ..self.steps.limits }), profit: 0 }
    }

    fn led_by(&self, lead: usize) -> Option<State> {
        let step = Some(&self.steps.list[lead]).filter(|step| step.profit > 0 && step.candidate.is_some())?;
        let room = self.root().room.after(Usage::of_classes(step.class.is_some().into()))?;
        self.take(State { step: lead, room, profit: self.steps.rules.reward_of(step.class) }, step)
    }

    fn advance(&mut self, taken: Option<usize>) {
        if let Some(index) = taken {
            self.counts.add(self.steps.list[index].candidate, self.steps.list[index].copies);
            self.path.push(index);
        }
    }

    fn back_to(&mut self, depth: usize) {
        for index in self.path.drain(depth..) {
            self.counts.remove(self.steps.list[index].candidate, self.steps.list[index].copies);
        }
    }

    /// `state` must be at the end of the path.
    // As a call it costs a search that is mostly pricing a seventh more instructions.
    #[inline(always)]
    fn take(&self, state: State, step: &Step) -> Option<State> {
        Some(State {
            step: state.step + 1,
            room: state.room.after(step.usage())?,
            profit: state.profit + step.profit - self.counts.cut_charge(step.candidate, step.copies)?,
        })
    }

    fn bound(&self, state: State) -> i64 {
        let Some(step) = self.steps.list.get(state.step) else { return state.profit };
        let mut gain = self.table.bound(state.step, state.room);
        if self.steps.limits.limits_items() {
            gain = gain.min(step.richest_onward.saturating_mul(state.room.pieces() as i64));
            gain = self.table.two_limits.as_ref().map_or(gain, |both| gain.min(both.bound(state.step, state.room)));
        }
        if let Some(dantzig) = &self.steps.dantzig
            && !self.table.is_exact()
            && gain > self.to_beat - state.profit
        {
            gain = gain.min(dantzig.bound(state.step, state.room.size()));
        }
        state.profit.saturating_add(gain)
    }

    fn explore(&mut self, start: State, budget: u64, uses: Option<&[u8]>) {
        let last_node = self.nodes + budget;
        let mut ticker = self.stop.ticker();
        self.pending.push(Pending { state: start, bound: self.bound(start), depth: self.path.len(), taken: None });
        while let Some(Pending { state, bound, depth, taken }) = self.pending.pop() {
            if bound <= self.to_beat {
                continue;
            }
            self.back_to(depth);
            self.advance(taken);
            let before = self.nodes;
            self.descend(state, uses);
            if self.nodes >= last_node || ticker.is_due_after((self.nodes - before) as usize) {
                return;
            }
        }
    }

    /// Follows the better answer at each step to a leaf, and leaves the other pending.
    fn descend(&mut self, mut state: State, uses: Option<&[u8]>) {
        let has_room =
            |state: State, step: &&Step| state.room.size() >= step.smallest_onward && state.room.pieces() > 0;
        while let Some(step) = self.steps.list.get(state.step).filter(|step| has_room(state, step)) {
            self.nodes += 1;
            if self.idle_gate().is_some_and(|gate| state.step >= gate.declined) {
                return;
            }
            let declined = State { step: step.declined, ..state };
            let allowed = |_: &State| !self.is_overused(step, uses) && !self.is_served_earlier(step);
            let Some(taken) = self.take(state, step).filter(allowed) else {
                state = declined;
                continue;
            };
            let depth = self.path.len();
            let yes = Pending { state: taken, bound: self.bound(taken), depth, taken: Some(state.step) };
            let no = Pending { state: declined, bound: self.bound(declined), depth, taken: None };
            let (first, second) = if yes.bound >= no.bound { (yes, no) } else { (no, yes) };
            if first.bound <= self.to_beat {
                return;
            }
            if second.bound > self.to_beat {
                self.pending.push(second);
            }
            self.advance(first.taken);
            state = first.state;
        }
        self.nodes += 1;
        if state.profit > self.to_beat && self.idle_gate().is_none() {
            self.record(state.profit);
        }
    }

    /// The last step taken, if it opened a class that still has no copy. Declining it gains as much, but for
    /// a reward that is not due.
    fn idle_gate(&self) -> Option<&'a Step> {
        self.path.last().map(|&last| &self.steps.list[last]).filter(|step| step.candidate.is_none())
    }

    fn is_overused(&self, step: &Step, uses: Option<&[u8]>) -> bool {
        uses.zip(step.candidate).is_some_and(|(uses, index)| uses[self.steps.candidates[index].item] >= MOST_USES)
    }

    /// Whether the step's candidate was already decided under another of its classes.
    fn is_served_earlier(&self, step: &Step) -> bool {
        let Some((index, class)) = step.candidate.zip(step.class) else { return false };
        let classes = self.steps.candidates[index].classes;
        // The path follows the steps, so its classes ascend.
        let is_open = |&other: &Class| {
            self.path.binary_search_by_key(&Some(other), |&taken| self.steps.list[taken].class).is_ok()
        };
        classes.iter().take_while(|&&other| other < class).any(is_open)
    }

    fn record(&mut self, profit: i64) {
        let taken = self.path.iter().map(|&index| &self.steps.list[index]);
        let (mut items, mut classes) = (Vec::<(usize, u64)>::new(), Vec::new());
        for (step, index) in taken.filter_map(|step| Some((step, step.candidate?))) {
            let item = self.steps.candidates[index].item;
            match items.last_mut() {
                Some((last, copies)) if *last == item => *copies += step.copies,
                _ => items.push((item, step.copies)),
            }
            classes.extend(step.class);
        }
        items.sort_unstable();
        classes.dedup();
        self.nodes += items.len() as u64;
        if (self.query.accepts)(&items) {
            self.best = Some(Filling { items, classes, profit });
            self.to_beat = profit;
        }
    }
}
