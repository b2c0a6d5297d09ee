//! The engine packs the classes as pieces. That is an early plan for very many items, where annealing's first rounds take
//! long, and a good one where bins have few slots.

use rustc_hash::FxHashSet;

use super::nested::{Engine, Findings, Resources};
use crate::context::Context;
use crate::heuristics::Pieces;
use crate::instance::Instance;
use crate::params::auto::whole_classes::*;
use crate::presolve::ClassBlocks;
use crate::solution::Packing;

pub(super) fn solve(context: &Context<'_>, engine: Engine, resources: Resources) {
    let instance = context.instance();
    let has_many = |least: usize| (least..=MOST_ITEMS).contains(&instance.items.len()) || context.ignores_scale();
    if !instance.limits_classes() || !has_many(LEAST_ITEMS) || !Pieces::are_few(instance) {
        return;
    }
    let (capacity, few_slots) = (instance.largest_capacity(), slots_are_few(instance) || context.ignores_scale());
    let sizes = [has_many(MANY_ITEMS).then_some(capacity / 2), few_slots.then_some(capacity)];
    for largest in sizes.into_iter().flatten().take_while(|_| !context.stop.is_due()) {
        let is_smaller = |blocks: &ClassBlocks| blocks.instance().copies * ITEMS_A_BLOCK <= instance.copies;
        let blocks = ClassBlocks::new(instance, largest).filter(|blocks| is_smaller(blocks) || context.ignores_scale());
        let Some(blocks) = blocks else { continue };
        context.count("whole-classes", 1);
        let (plain, known) = (blocks.instance(), Findings::of_plan(blocks.instance(), Packing::default()));
        let work = (LEAST_WORK + WORK_A_BLOCK * plain.copies).min(MOST_WORK);
        let found = engine.solve(context, plain, known, resources, work, &|_| ());
        context.stop.spend(found.work);
        if let Some(best) = found.incumbent {
            context.offer(blocks.lift(instance, &best.packing));
        }
    }
}

/// Whether the bins that the volume needs have hardly a slot to spare, so that few classes can be split.
fn slots_are_few(instance: &Instance) -> bool {
    let classes: FxHashSet<_> = instance.items.iter().flat_map(|item| &item.terms.classes).collect();
    let bins = instance.volume() / instance.largest_capacity() as f64;
    classes.len() as f64 >= USED_SLOTS * bins * instance.bins[0].slots() as f64
}
