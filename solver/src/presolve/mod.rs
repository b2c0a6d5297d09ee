//! Turns a problem into an [`Instance`] with the same plans: merges equal rows, divides by the
//! common divisors and tightens the limits.

mod bin_rows;
mod bins;
mod class_blocks;
mod components;
pub(crate) mod dominance;
mod extras;
mod items;
mod merged_bins;
mod overdraft;
mod part;
mod postsolve;
mod rows;
mod scale;
mod scale_model;
mod sets;
mod shortfall;
#[cfg(test)]
mod tests;

use packhorse_model::{Feature, Features, Problem, StopReason};

use crate::context::Stop;
use crate::instance::{Instance, Objective, Size};
use bin_rows::BinRows;
pub(crate) use class_blocks::ClassBlocks;
pub(crate) use components::components;
pub(crate) use merged_bins::MergedBins;
pub(crate) use overdraft::Overdraft;
pub(crate) use part::{Part, Share, joint_certificate};
use rows::MergedRows;
pub(crate) use scale_model::ScaleModel;
use sets::Sets;
use shortfall::Weights;
pub(crate) use shortfall::cost_of_room;

/// The features of a problem that reach its instance, or have become sizes and costs there. The model's rows
/// cannot be taken apart in full from this crate, so this list stands in for that.
const CARRIED_OVER: Features = {
    use Feature::*;
    Features::of(&[MaxValue, MinCost, Required, Mandatory, Penalties, Counts, Kerf, Trim])
        .with(&[Materials, SharedStock, Partial, Balance, Resources, Apart, Conflicts, Together])
        .with(&[Placements, PlacementValues, PlacementClasses])
        .with(&[ItemLimit, ItemLimitWithPenalties, ClassLimit, SeveralClasses])
        .with(&[SeveralBins, BinCosts, LimitedStock, SeveralBinTypes, DearOrLargerBins])
};
const _: () = assert!(Features::ALL.is_within(CARRIED_OVER), "presolve would drop a feature; see docs/extending.md");

/// Why no instance was made.
#[derive(Debug)]
pub(crate) enum Halt {
    Infeasible(String),
    Stopped(StopReason),
}

/// An instance, and the way back to its problem.
#[derive(Debug, Clone)]
pub(crate) struct Presolved {
    pub instance: Instance,
    item_rows: MergedRows,
    bin_rows: MergedRows,
    pub sets: Sets,
    pub objective: Objective,
}

impl Presolved {
    /// With only the plans in which no bin holds more than `most`.
    pub fn capped(&self, most: Size) -> Self {
        Self { instance: self.instance.capped(most), ..self.clone() }
    }
}

pub(crate) fn presolve(problem: &Problem, stop: &Stop) -> Result<Presolved, Halt> {
    let rows = BinRows::new(problem);
    let (weights, sets) = (Weights::new(problem, &rows), Sets::new(problem));
    let items::Merged { item_types: mut items, rows: item_rows, offset } =
        items::merge(problem, &rows, &sets, weights, stop)?;
    let size_step = scale::divide_sizes(&mut items);
    let (mut bins, bin_rows) = bins::merge(problem, &rows, &items, size_step);

    let type_of_row = bin_rows.by_row(problem.bins.len());
    for item in &mut items {
        item.placements.iter_mut().for_each(|(bin, _)| *bin = type_of_row[*bin]);
        item.placements.sort_unstable_by_key(|&(bin, _)| bin);
    }
    let mut unit = weights.map(|weights| weights.unit);
    let objective = match problem.balance {
        true => Objective::of_balance(size_step as i128, problem.kerf, unit),
        false => {
            let money_step = scale::divide_money(&mut items, &mut bins, &mut unit);
            Objective::new(problem.goal, offset, money_step, unit)
        }
    };
    let instance = Instance::new(items, bins).with_shortfall_unit(unit);
    let instance = if problem.balance { instance.balanced() } else { instance };
    Ok(Presolved { instance, item_rows, bin_rows, sets, objective })
}
