//! An early plan for very many items in many classes, where annealing's first rounds take long: the engine packs the
//! classes as pieces.

use super::nested::{Engine, Findings, Resources};
use crate::context::Context;
use crate::heuristics::Pieces;
use crate::params::auto::whole_classes::{ITEMS, ITEMS_A_BLOCK, MOST_WORK, WORK_A_BLOCK};
use crate::presolve::ClassBlocks;
use crate::solution::Packing;

pub(super) fn solve(context: &Context<'_>, engine: Engine, resources: Resources) {
    let instance = context.instance();
    let is_large = ITEMS.contains(&instance.items.len()) || context.ignores_scale();
    if !instance.limits_classes() || !is_large || !Pieces::are_few(instance) || context.stop.is_due() {
        return;
    }
    let is_smaller = |blocks: &ClassBlocks| blocks.instance().copies * ITEMS_A_BLOCK <= instance.copies;
    let Some(blocks) = ClassBlocks::new(instance).filter(|blocks| is_smaller(blocks) || context.ignores_scale()) else {
        return;
    };
    context.count("whole-classes", 1);
    let (plain, known) = (blocks.instance(), Findings::of_plan(blocks.instance(), Packing::default()));
    let found = engine.solve(context, plain, known, resources, MOST_WORK.min(WORK_A_BLOCK * plain.copies), &|_| ());
    context.stop.spend(found.work);
    if let Some(best) = found.incumbent {
        context.offer(blocks.lift(instance, &best.packing));
    }
}
