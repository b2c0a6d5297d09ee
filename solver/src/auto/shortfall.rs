//! A partial problem in two stages that take turns: the most size at any price, and the least money for the copies that
//! this has placed. In one cost, an LP's floating point would lose the money beside the size.

use ethnum::I256;

use super::nested::{Engine, Findings, Resources};
use crate::context::{Bound, Context, DualCertificate, Progress, Work};
use crate::instance::{BinType, Instance, ItemType, Money, ShortfallUnit};
use crate::params::auto::shortfall::{LAST_TURNS, MOST_ITEMS};
use crate::params::auto::split::{FIRST_WORK, FIRST_WORK_AN_ITEM, GROWTH};
use crate::presolve::{Part, Share, joint_certificate};
use crate::solution::{Batch, Packing};

struct Stages<'a> {
    context: &'a Context<'a>,
    engine: Engine,
    unit: ShortfallUnit,
}

/// Runs until the solve is over, or only other copies of the same size could still be cheaper.
pub(super) fn solve(context: &Context<'_>, engine: Engine, resources: Resources) {
    let instance = context.instance();
    let Some(unit) = instance.shortfall_unit.filter(|_| instance.items.len() <= MOST_ITEMS && !context.stop.is_due())
    else {
        return;
    };
    let stages = Stages { context, engine, unit };
    let Some(most_size) = stages.most_size() else { return };
    context.count("shortfall", 1);
    let mut size = Findings::of_plan(&most_size.instance, Packing::default());
    let (mut work, mut turns_left) = (FIRST_WORK + FIRST_WORK_AN_ITEM * instance.items.len() as u64, LAST_TURNS);
    for turn in (0..).take_while(|_| !context.stop.is_due()) {
        let resources = Resources { seed: resources.seed + 1000 * turn, ..resources };
        let is_proven =
            |size: &Findings| stages.shortfall().is_some_and(|steps| steps <= most_size.cost_in_whole(size.bound));
        if !is_proven(&size) {
            size = stages.place_more(&most_size, size, resources, work);
        }
        match stages.shortfall() {
            Some(0) => return stages.save_money(resources, Work::MAX),
            Some(_) => stages.save_money(resources, work / if is_proven(&size) { 1 } else { GROWTH }),
            None => {}
        }
        if is_proven(&size) {
            let Some(left) = turns_left.checked_sub(1) else { return };
            turns_left = left;
        }
        work = work.saturating_mul(GROWTH);
    }
}

impl Stages<'_> {
    /// Of the best plan.
    fn shortfall(&self) -> Option<Money> {
        self.context.incumbent().map(|best| self.unit.steps_in(best.cost))
    }

    /// Of a copy that is left out. `None` if none may be.
    fn steps(&self, item: &ItemType) -> Option<Money> {
        item.penalty.map(|penalty| self.unit.steps_in(penalty))
    }

    /// All the bins of the instance, for these `copies` of `items` that stand in for its own.
    fn stage(&self, items: Vec<ItemType>, copies: &[(usize, u64)], cost: fn(&BinType) -> Money) -> Option<Part> {
        let bins = &self.context.instance().bins;
        let shares =
            bins.iter().enumerate().map(|(index, bin)| Share { bin: index, stock: bin.stock, cost: cost(bin) });
        Part::new(&Instance::new(items, bins.clone()), copies, &shares.collect::<Vec<_>>())
    }

    /// Its cost is the shortfall.
    fn most_size(&self) -> Option<Part> {
        let weighed = |item: &ItemType| {
            let mut free = item.clone();
            free.change_amounts(|_| 0);
            ItemType { penalty: self.steps(item), ..free }
        };
        let items: Vec<ItemType> = self.context.instance().items.iter().map(weighed).collect();
        let counted = items.iter().enumerate().filter(|(_, item)| item.penalty != Some(0));
        let copies: Vec<_> = counted.map(|(index, item)| (index, item.count)).collect();
        self.stage(items, &copies, |_| 0)
    }

    fn offer(&self, stage: &Part, progress: &Progress) {
        if let Some(best) = &progress.incumbent {
            self.context.offer(Packing { batches: stage.lift(self.context.instance(), &best.packing).collect() });
        }
    }

    fn place_more(&self, stage: &Part, mut known: Findings, resources: Resources, work: Work) -> Findings {
        let (context, instance) = (self.context, self.context.instance());
        if let Some(best) = context.incumbent().filter(|_| known.work == 0) {
            let counted = |item: usize| if self.steps(&instance.items[item]) == Some(0) { 0 } else { u64::MAX };
            let trimmed = |batch: &Batch| Batch { pattern: batch.pattern.trimmed(counted), times: batch.times };
            let batches: Vec<Batch> = best.packing.batches.iter().map(trimmed).collect();
            known = Findings::of_plan(&stage.instance, stage.lower(batches.iter()));
        }
        let mut found = self
            .engine
            .solve(context, &stage.instance, known, resources, work, &|progress| self.offer(stage, progress));
        if found.bound <= stage.instance.ceiling {
            let money = found
                .certificate
                .as_ref()
                .map_or(0, |prices| cost_of_needed_bins(instance, stage, prices, found.bound));
            let of_items = |item: &ItemType| {
                let least =
                    item.penalty.map_or(item.terms.cost, |penalty| self.unit.money_in(penalty).min(item.terms.cost));
                least * Money::from(item.count)
            };
            let money = (money + instance.items.iter().map(of_items).sum::<Money>()).min(self.unit.0 / 3);
            // A plan with a greater shortfall costs more than this whatever its money.
            context.raise_bound(Bound::AllPlans(self.unit.0 * stage.cost_in_whole(found.bound) + money));
        }
        found.work = found.work.max(1);
        found
    }

    /// Keeps the best plan's shortfall in each item. Without any, this stage is the whole problem.
    fn save_money(&self, resources: Resources, work: Work) {
        let (context, instance) = (self.context, self.context.instance());
        let Some(best) = context.incumbent().filter(|_| !context.stop.is_due()) else { return };
        let (mut items, mut copies) = (instance.items.clone(), Vec::new());
        for (index, (item, left)) in items.iter_mut().zip(best.packing.left(instance)).enumerate() {
            if self.steps(item) != Some(0) {
                (item.penalty, item.count) = (None, item.count - left);
            }
            copies.extend((item.count > 0).then_some((index, item.count)));
        }
        let Some(stage) = self.stage(items, &copies, |bin| bin.cost) else { return };
        let is_whole = self.unit.steps_in(best.cost) == 0;
        let listener = |progress: &Progress| {
            self.offer(&stage, progress);
            if is_whole {
                context.raise_bound(Bound::AllPlans(stage.cost_in_whole(progress.bound)));
            }
        };
        let known = Findings::of_plan(&stage.instance, stage.lower(best.packing.batches.iter()));
        let found = self.engine.solve(context, &stage.instance, known, resources, work, &listener);
        if is_whole {
            context.raise_bound(Bound::AllPlans(stage.cost_in_whole(found.bound)));
            joint_certificate(instance, [(&stage, found.certificate.as_deref())])
                .into_iter()
                .for_each(|prices| context.certify(prices));
        }
    }
}

/// What the bins cost at least in a plan whose cost in the `most_size` stage is at most `shortfall`.
///
/// Each bin that a plan leaves unused raises the bound of `prices` by its ceiling. So the unused ones fit in a knapsack as
/// large as the bound is below `shortfall`.
fn cost_of_needed_bins(whole: &Instance, most_size: &Part, prices: &DualCertificate, shortfall: Money) -> Money {
    let bins = &most_size.instance.bins;
    let mut slack = prices.denominator * shortfall - prices.total(&most_size.instance);
    let mut spare: Vec<(I256, I256, I256)> = Vec::new();
    let mut needed = I256::ZERO;
    for ((bin, &ceiling), &number) in
        bins.iter().zip(&prices.ceilings).zip(&most_size.bins).filter(|((_, ceiling), _)| **ceiling > 0)
    {
        let (cost, stock) = (I256::from(whole.bins[number].cost), I256::from(bin.stock));
        needed += cost * stock;
        spare.push((cost, ceiling, (slack / ceiling).clamp(I256::ZERO, stock)));
    }
    let saving = |(cost, ..): &(I256, I256, I256), (_, ceiling, _): &(I256, I256, I256)| cost.checked_mul(*ceiling);
    let (most_cost, most_ceiling) =
        spare.iter().fold((I256::ZERO, I256::ZERO), |most, bin| (most.0.max(bin.0), most.1.max(bin.1)));
    if most_cost.checked_mul(most_ceiling.max(slack)).is_none() {
        return 0;
    }
    spare.sort_by(|a, b| saving(b, a).cmp(&saving(a, b)));
    for (cost, ceiling, count) in spare {
        let taken = slack.min(ceiling * count).max(I256::ZERO);
        needed -= cost * taken / ceiling;
        slack -= taken;
    }
    needed.try_into().unwrap_or(0)
}
