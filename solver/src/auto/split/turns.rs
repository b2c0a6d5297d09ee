//! The parts take turns, several at once, with the most work for the widest gaps.
//!
//! A bin may cost them a surcharge, which the bound gives back. Their bounds then still add up, though their plans may not.

use std::sync::Mutex;

use num_integer::Integer;

use crate::auto::nested::{Engine, Findings, Resources};
use crate::auto::side_by_side;
use crate::context::{Bound, Context, Progress, Work, lock};
use crate::instance::{Money, saturating_total};
use crate::params::auto::split::{FIRST_WORK, FIRST_WORK_AN_ITEM, GROWTH};
use crate::presolve::{Part, joint_certificate};
use crate::solution::{Batch, Packing, merged};

pub(super) struct Parts<'a> {
    pub context: &'a Context<'a>,
    pub engine: Engine,
    pub list: Vec<Part>,
    /// The parts count so many units for one of the whole's money, so that surcharges can be fine.
    pub scale: Money,
    /// For each bin type, in those units.
    pub surcharges: Vec<Money>,
    pub states: Mutex<Vec<State>>,
}

pub(super) struct State {
    pub findings: Findings,
    /// The work of its next turn, and the turns that it has had.
    pub work: Work,
    pub turns: u32,
    is_running: bool,
}

impl State {
    pub fn grow(&mut self) {
        self.work = self.work.saturating_mul(GROWTH);
    }
}

/// Its bins for each of the `parts`.
pub(super) fn shares_of_the_incumbent(context: &Context<'_>, parts: &[Part]) -> Vec<Packing> {
    let (incumbent, mut numbers) = (context.incumbent(), vec![0; context.instance().items.len()]);
    parts.iter().enumerate().for_each(|(number, part)| part.items.iter().for_each(|&item| numbers[item] = number));
    let mut batches = vec![Vec::<&Batch>::new(); parts.len()];
    for batch in incumbent.iter().flat_map(|incumbent| &incumbent.packing.batches) {
        batch.pattern.items().first().into_iter().for_each(|&(item, _)| batches[numbers[item]].push(batch));
    }
    parts.iter().zip(batches).map(|(part, batches)| part.lower(batches.into_iter())).collect()
}

impl<'a> Parts<'a> {
    /// Each starts from its bins of the incumbent.
    pub fn new(context: &'a Context<'a>, engine: Engine, list: Vec<Part>) -> Self {
        let state = |(part, packing): (&Part, Packing)| State {
            findings: Findings::of_plan(&part.instance, packing),
            work: FIRST_WORK + FIRST_WORK_AN_ITEM * part.items.len() as u64,
            turns: 0,
            is_running: false,
        };
        let states = Mutex::new(list.iter().zip(shares_of_the_incumbent(context, &list)).map(state).collect());
        Self { context, engine, list, scale: 1, surcharges: vec![0; context.instance().bins.len()], states }
    }

    /// `scale` is a multiple of the last. A part that this changes starts again from its plan in `starts`, with the work
    /// of its last turn.
    pub fn reprice(&mut self, scale: Money, surcharges: Vec<Money>, starts: impl Fn(usize) -> Packing) {
        let (bins, mut states) = (&self.context.instance().bins, lock(&self.states));
        for (number, (part, state)) in self.list.iter_mut().zip(states.iter_mut()).enumerate() {
            if scale != self.scale || part.bins.iter().any(|&bin| surcharges[bin] != self.surcharges[bin]) {
                part.reprice(scale / self.scale, |bin| scale * bins[bin].cost + surcharges[bin]);
                state.findings = Findings::of_plan(&part.instance, starts(number));
                if state.turns > 0 {
                    (state.work, state.turns) = (state.work / GROWTH, 0);
                }
            }
        }
        (self.scale, self.surcharges) = (scale, surcharges);
    }

    /// Until each part is solved or has had `most_turns`.
    pub fn take_turns(&self, resources: Resources, most_turns: u32) {
        loop {
            let is_open = |state: &State| state.turns < most_turns && state.findings.gap() > 0;
            let open: Vec<usize> = lock(&self.states)
                .iter()
                .enumerate()
                .filter(|(_, state)| is_open(state))
                .map(|(number, _)| number)
                .collect();
            if open.is_empty() || self.context.stop.is_due() {
                return;
            }
            let workers = (resources.threads as usize).min(open.len());
            let each = Resources {
                threads: resources.threads / workers as u32,
                bytes: resources.bytes / 2 / workers,
                ..resources
            };
            let (queue, is_last) = (Mutex::new(open.iter().copied()), open.len() == 1 && most_turns == u32::MAX);
            let next = || {
                let mut states = lock(&self.states);
                let number = if most_turns == 1 {
                    lock(&queue).next()?
                } else {
                    let waiting = || open.iter().copied().filter(|&number| is_open(&states[number]));
                    // With fewer parts than workers, the threads are dealt again.
                    waiting().nth(workers.max(2.min(open.len())) - 1)?;
                    let urgency = |number: usize| self.gap(number, &states) / states[number].work as f64;
                    waiting()
                        .filter(|&number| !states[number].is_running)
                        .max_by(|&a, &b| urgency(a).total_cmp(&urgency(b)))?
                };
                states[number].is_running = true;
                if is_last {
                    states[number].work = Work::MAX;
                }
                Some(number)
            };
            side_by_side(0..workers, |_| {
                while !self.context.stop.is_due()
                    && let Some(number) = next()
                {
                    self.context.stop.spend(self.take_a_turn(number, each));
                }
            });
        }
    }

    /// Returns the work that it took.
    pub fn take_a_turn(&self, number: usize, mut resources: Resources) -> Work {
        let (known, work) = {
            let state = &lock(&self.states)[number];
            resources.seed += 1000 * u64::from(state.turns);
            (state.findings.clone(), state.work.min(self.context.stop.work_left()))
        };
        let listener = |progress: &Progress| {
            // Adding up takes time for all the parts, which a long turn can spare.
            if work / FIRST_WORK_AN_ITEM >= self.context.instance().items.len() as u64 {
                lock(&self.states)[number].findings.follow(progress);
                self.announce();
            }
        };
        let findings = self.engine.solve(self.context, &self.list[number].instance, known, resources, work, &listener);
        let state = &mut lock(&self.states)[number];
        *state = State { findings, work: state.work.saturating_mul(GROWTH), turns: state.turns + 1, is_running: false };
        state.findings.work
    }

    /// In the whole's money.
    pub fn gap(&self, number: usize, states: &[State]) -> f64 {
        states[number].findings.gap() as f64 * self.list[number].step as f64 / self.scale as f64
    }

    /// Raises the bound to the sum of the parts'. Offers their plans together if the stock allows, and says whether it does.
    pub fn announce(&self) -> bool {
        let (instance, states) = (self.context.instance(), lock(&self.states));
        let each = || self.list.iter().zip(states.iter().map(|state| &state.findings));
        if each().any(|(part, findings)| findings.bound > part.instance.ceiling) {
            self.context.raise_bound(Bound::AllPlans(Money::MAX));
            return false;
        }
        let plans: Option<Vec<_>> =
            each().map(|(part, found)| Some((part, &*found.incumbent.as_ref()?.packing))).collect();
        let plans = plans.filter(|plans| {
            let used = merged(plans.iter().flat_map(|(part, plan)| part.bins_used(plan)).collect());
            used.iter().all(|&(bin, count)| count <= instance.bins[bin].stock)
        });
        if let Some(plans) = &plans {
            let batches = plans.iter().flat_map(|(part, plan)| part.lift(instance, plan));
            self.context.offer(Packing { batches: batches.collect() });
        }
        let bound = each().map(|(part, findings)| part.cost_in_whole(findings.bound)).fold(0, Money::saturating_add);
        let given_back = saturating_total(
            self.surcharges.iter().zip(&instance.bins).map(|(&surcharge, bin)| (surcharge, bin.stock)),
        );
        self.context.raise_bound(Bound::AllPlans(Integer::div_ceil(&(bound - given_back), &self.scale)));
        plans.is_some()
    }

    /// Puts the parts' certificates together.
    pub fn certify(&self) {
        let states = lock(&self.states);
        let certificates = self.list.iter().zip(states.iter().map(|state| state.findings.certificate.as_deref()));
        if let Some(mut joint) = joint_certificate(self.context.instance(), certificates) {
            joint.denominator *= self.scale;
            self.context.certify(joint);
        }
    }
}
