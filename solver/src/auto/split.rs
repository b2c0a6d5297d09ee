//! Solves the components of an instance apart, several at once, with the most work for the widest gaps.
//!
//! Each part may use all the stock that it could. Where several share a limited stock, its bins cost a surcharge
//! from the pooled LP, which the bound gives back. The bounds then still add up, though the plans may not.

use std::sync::Mutex;

use super::nested::{Engine, Findings, Resources};
use crate::bounds::pooled::{PooledLp, Rates};
use crate::context::{Bound, Context, Progress, Work, lock};
use crate::heuristics::greedy;
use crate::instance::{BinType, Instance, Money, saturating_total};
use crate::params::Method;
use crate::params::auto::LP_SHARE;
use crate::params::auto::split::{FIRST_WORK, FIRST_WORK_AN_ITEM, GROWTH, LINKED_TURNS, MOST_BIN_TYPES, MOST_ITEMS};
use crate::presolve::{Component, Part, Share, components, joint_certificate};
use crate::solution::{Batch, Packing, merged};

struct Split<'a> {
    context: &'a Context<'a>,
    engine: Engine,
    parts: Vec<Part>,
    /// For each bin type.
    surcharges: Vec<Money>,
    states: Mutex<Vec<State>>,
}

struct State {
    findings: Findings,
    /// The work of its next turn, and the turns that it has had.
    work: Work,
    turns: u32,
    is_running: bool,
}

/// Runs until the solve is over, unless the parts are linked by a stock or there are none.
pub(super) fn solve(context: &Context<'_>, engine: Engine, resources: Resources, price_of_size: f64) {
    let instance = context.instance();
    let is_wanted = instance.items.len() <= MOST_ITEMS || instance.has_materials();
    let Some(components) = is_wanted.then(|| components(instance, MOST_BIN_TYPES)).flatten() else { return };
    // A material may split further, and a part of any other kind does not.
    let engine = if instance.has_materials() { engine } else { engine.without(Method::Split) };
    let mut users = vec![0; instance.bins.len()];
    components.iter().flat_map(|component| &component.bins).for_each(|&bin| users[bin] += 1);
    let is_scarce: Vec<bool> =
        instance.bins.iter().zip(users).map(|(bin, users)| users > 1 && bin.stock < instance.copies).collect();
    let is_linked = is_scarce.contains(&true);
    if is_linked && instance.shortfall_unit.is_some() {
        // Its stages are split instead.
        return;
    }
    let mut surcharges = vec![0; instance.bins.len()];
    if is_linked
        && context.uses(Method::PooledLp)
        && let Some(mut lp) = PooledLp::new(context, price_of_size, resources.bytes / LP_SHARE)
    {
        lp.solve_root();
        // The limit keeps the parts' sums within range.
        let most = if instance.ceiling < 1 << 70 { instance.ceiling } else { 0 };
        let surcharge = |(index, (bin, rates)): (usize, (&BinType, Rates))| {
            (rates.of_bin(bin) as Money - bin.cost).clamp(0, most) * Money::from(is_scarce[index])
        };
        surcharges = instance.bins.iter().zip(lp.rates()).enumerate().map(surcharge).collect();
    }
    let stock = instance.stocks();
    let parts = components
        .iter()
        .map(|component| part(instance, component, &stock, &surcharges).filter(|_| !context.stop.is_due()));
    let Some(parts) = parts.collect::<Option<Vec<Part>>>() else { return };
    context.count("split", parts.len() as u64);

    let states = Mutex::new(first_states(context, &components, &parts));
    let split = Split { context, engine, parts, surcharges, states };
    split.take_turns(resources, 1);
    split.announce();
    if !is_linked {
        split.take_turns(resources, u32::MAX);
    } else {
        // A stock that has no price and suffices for the parts' plans links nothing so far.
        for turns in LINKED_TURNS.. {
            split.take_turns(resources, turns);
            if !split.announce()
                || split.surcharges.iter().any(|&surcharge| surcharge > 0)
                || !split.has_a_gap()
                || context.stop.is_due()
            {
                break;
            }
        }
        split.share_the_stock(&components, resources);
    }
    split.announce();
    let states = lock(&split.states);
    let certificates = split.parts.iter().zip(states.iter().map(|state| state.findings.certificate.as_deref()));
    joint_certificate(instance, certificates).into_iter().for_each(|certificate| context.certify(certificate));
}

fn part(instance: &Instance, component: &Component, stock: &[u64], surcharges: &[Money]) -> Option<Part> {
    let copies: Vec<_> = component.items.iter().map(|&item| (item, instance.items[item].count)).collect();
    let share = |&bin: &usize| Share { bin, stock: stock[bin], cost: instance.bins[bin].cost + surcharges[bin] };
    Part::new(instance, &copies, &component.bins.iter().map(share).collect::<Vec<_>>())
}

/// Each part starts from its bins of the incumbent.
fn first_states(context: &Context<'_>, components: &[Component], parts: &[Part]) -> Vec<State> {
    let (incumbent, mut numbers) = (context.incumbent(), vec![0; context.instance().items.len()]);
    components
        .iter()
        .enumerate()
        .for_each(|(number, component)| component.items.iter().for_each(|&item| numbers[item] = number));
    let mut batches = vec![Vec::<&Batch>::new(); parts.len()];
    for batch in incumbent.iter().flat_map(|incumbent| &incumbent.packing.batches) {
        batch.pattern.items().first().into_iter().for_each(|&(item, _)| batches[numbers[item]].push(batch));
    }
    let state = |(part, batches): (&Part, Vec<&Batch>)| State {
        findings: Findings::of_plan(&part.instance, part.lower(batches.into_iter())),
        work: FIRST_WORK + FIRST_WORK_AN_ITEM * part.items.len() as u64,
        turns: 0,
        is_running: false,
    };
    parts.iter().zip(batches).map(state).collect()
}

impl Split<'_> {
    /// Until each part is solved or has had `most_turns`.
    fn take_turns(&self, resources: Resources, most_turns: u32) {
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
                    let urgency = |number: usize| {
                        states[number].findings.gap() as f64 * self.parts[number].step as f64
                            / states[number].work as f64
                    };
                    waiting()
                        .filter(|&number| !states[number].is_running)
                        .max_by(|&a, &b| urgency(a).total_cmp(&urgency(b)))?
                };
                let state = &mut states[number];
                state.is_running = true;
                Some((number, state.findings.clone(), if is_last { Work::MAX } else { state.work }, state.turns))
            };
            let work = || {
                while !self.context.stop.is_due()
                    && let Some((number, known, work, turns)) = next()
                {
                    self.take_a_turn(
                        number,
                        known,
                        Resources { seed: each.seed + 1000 * u64::from(turns), ..each },
                        work,
                    );
                }
            };
            std::thread::scope(|scope| {
                (1..workers).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, work)));
                work();
            });
        }
    }

    fn take_a_turn(&self, number: usize, known: Findings, resources: Resources, work: Work) {
        let listener = |progress: &Progress| {
            // Adding up takes time for all the parts, which a long turn can spare.
            if work / FIRST_WORK_AN_ITEM >= self.context.instance().items.len() as u64 {
                lock(&self.states)[number].findings.follow(progress);
                self.announce();
            }
        };
        let findings = self.engine.solve(self.context, &self.parts[number].instance, known, resources, work, &listener);
        let state = &mut lock(&self.states)[number];
        *state = State { findings, work: state.work.saturating_mul(GROWTH), turns: state.turns + 1, is_running: false };
    }

    fn has_a_gap(&self) -> bool {
        lock(&self.states).iter().any(|state| state.findings.gap() > 0)
    }

    /// Raises the bound to the sum of the parts'. Offers their plans together if the stock allows, and says whether it does.
    fn announce(&self) -> bool {
        let (instance, states) = (self.context.instance(), lock(&self.states));
        let each = || self.parts.iter().zip(states.iter().map(|state| &state.findings));
        if each().any(|(part, findings)| findings.bound > part.instance.ceiling) {
            self.context.raise_bound(Bound::AllPlans(Money::MAX));
            return false;
        }
        let (mut stock, mut packing) = (instance.stocks(), Packing::default());
        let fits = each().all(|(part, findings)| self.add(part, findings, &mut stock, &mut packing));
        if fits {
            self.context.offer(packing);
        }
        let bound = each().map(|(part, findings)| part.cost_in_whole(findings.bound)).fold(0, Money::saturating_add);
        let given_back = saturating_total(
            self.surcharges.iter().zip(&instance.bins).map(|(&surcharge, bin)| (surcharge, bin.stock)),
        );
        self.context.raise_bound(Bound::AllPlans(bound - given_back));
        fits
    }

    /// Adds a part's plan to `packing` if it has one and the `stock` allows.
    fn add(&self, part: &Part, findings: &Findings, stock: &mut [u64], packing: &mut Packing) -> bool {
        let Some(plan) = &findings.incumbent else { return false };
        let used =
            merged(plan.packing.batches.iter().map(|batch| (part.bins[batch.pattern.bin()], batch.times)).collect());
        let fits = used.iter().all(|&(bin, count)| count <= stock[bin]);
        if fits {
            used.into_iter().for_each(|(bin, count)| stock[bin] -= count);
            packing.batches.extend(part.lift(self.context.instance(), &plan.packing));
        }
        fits
    }

    /// Gives the parts their bins in turn. One that finds some of its own gone is solved again with those that are left.
    fn share_the_stock(&self, components: &[Component], resources: Resources) {
        let (instance, states) = (self.context.instance(), lock(&self.states));
        let (mut stock, mut packing) = (instance.stocks(), Packing::default());
        let each = self.parts.iter().zip(states.iter()).zip(components);
        let short: Vec<_> =
            each.filter(|((part, state), _)| !self.add(part, &state.findings, &mut stock, &mut packing)).collect();
        for ((_, state), component) in short.into_iter().take_while(|_| !self.context.stop.is_due()) {
            if let Some(part) = part(instance, component, &stock, &self.surcharges) {
                let (known, resources) =
                    (Findings::of_plan(&part.instance, Packing::default()), Resources { threads: 1, ..resources });
                let findings =
                    self.engine.solve(self.context, &part.instance, known, resources, state.work / GROWTH, &|_| ());
                self.add(&part, &findings, &mut stock, &mut packing);
            }
        }
        greedy::complete(self.context, packing, &instance.densest_first());
    }
}
