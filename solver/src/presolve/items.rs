//! Item rows become item types.

use std::cmp::Reverse;
use std::hash::{DefaultHasher, Hash, Hasher};

use packhorse_model::{Goal, Item, Misfits, Problem, quoted};

use super::Halt;
use super::bin_rows::BinRows;
use super::rows::MergedRows;
use super::shortfall::Weights;
use crate::context::Stop;
use crate::instance::ItemType;
use crate::params::presolve::AUDIT_BUDGET;

pub(super) struct Merged {
    /// Their placements still name bin rows.
    pub item_types: Vec<ItemType>,
    pub rows: MergedRows,
    /// The objective if every copy could have its best outcome.
    pub offset: i128,
}

pub(super) fn merge(
    problem: &Problem,
    bins: &BinRows<'_>,
    weights: Option<Weights>,
    stop: &Stop,
) -> Result<Merged, Halt> {
    let make = |item: &Item| item_type(problem, item, bins, weights);
    let mut ticker = stop.ticker();
    let mut check_clock = |placements: usize| match ticker.is_due_after(1 + placements).then(|| stop.reason()) {
        Some(Some(reason)) => Err(Halt::Stopped(reason)),
        _ => Ok(()),
    };

    // Sorting small keys and building each item again is faster than sorting the items.
    let (mut keys, mut offset) = (Vec::with_capacity(problem.items.len()), 0);
    let mut audit_budget = AUDIT_BUDGET;
    for (row, item) in problem.items.iter().enumerate().filter(|(_, item)| item.count > 0) {
        check_clock(item.placements.len())?;
        let Some((item_type, best)) = make(item) else {
            let penalty = item.penalty.or(problem.partial.then_some(0)).ok_or_else(|| misfit(problem, item))?;
            offset += penalty * i128::from(item.count);
            continue;
        };
        if let Some(room) = bins.too_little_room(&item_type, &mut audit_budget) {
            let (id, count) = (quoted(&item.id), item.count);
            let material = if item.material > 0 {
                format!(" of {}", problem.material_in_words(item.material))
            } else {
                String::new()
            };
            return Err(Halt::Infeasible(format!(
                "all the bins together hold only {room} of the {count} copies of item {id}{material}"
            )));
        }
        offset += best * i128::from(item.count);
        keys.push((Reverse(item_type.terms.size), fingerprint(&item_type), row as u32, item.count));
    }
    keys.sort_unstable();

    let mut merged = Merged { item_types: Vec::new(), rows: MergedRows::default(), offset };
    for (Reverse(size), fingerprint, row, count) in keys {
        let item = &problem.items[row as usize];
        // Most rows of a large problem are told by their key, and fetching them would take longest.
        let item_type = match fingerprint {
            PLAIN => ItemType::plain(size, count.into()),
            _ => make(item).expect("the row made an item type before").0,
        };
        check_clock(item_type.placements.len())?;
        let twin = merged.item_types.last_mut().filter(|last| last.identity() == item_type.identity());
        merged.rows.add(row as usize, twin.is_none());
        match twin {
            Some(twin) => twin.count += item_type.count,
            None => merged.item_types.push(item_type),
        }
    }
    Ok(merged)
}

/// The fingerprint of an item that has nothing but a size and a count.
const PLAIN: u64 = 0;

fn fingerprint(item_type: &ItemType) -> u64 {
    let plain = ItemType::plain(item_type.terms.size, 1);
    if item_type.identity() == plain.identity() {
        return PLAIN;
    }
    let mut hasher = DefaultHasher::new();
    item_type.identity().hash(&mut hasher);
    hasher.finish().max(PLAIN + 1)
}

/// The row's item type and the best that a copy can add to the objective; `None` if it fits nowhere.
fn item_type(problem: &Problem, item: &Item, bins: &BinRows<'_>, weights: Option<Weights>) -> Option<(ItemType, i128)> {
    let mut item_type = bins.fitted(item)?;
    let weights = weights.filter(|_| item_type.is_mandatory() && !bins.always_has_room(&item_type));
    item_type.penalty = item_type.penalty.or(weights.map(|_| 0));
    let outcomes = item_type.amounts();
    let best = match problem.goal {
        Goal::MinCost => outcomes.min(),
        Goal::MaxValue => outcomes.max(),
    }?;
    item_type.change_amounts(|outcome| (outcome - best).abs());
    if let Some((penalty, weights)) = item_type.penalty.as_mut().zip(weights) {
        *penalty += weights.penalty(item);
    }
    if !item_type.placements.is_empty() {
        item_type.terms = item_type.best_case()?;
    }
    Some((item_type, best))
}

fn misfit(problem: &Problem, item: &Item) -> Halt {
    let misfits = Misfits::of(problem);
    let cause = misfits.why(item).expect("the model and presolve agree on what fits");
    let is_other = |other: &&Item| other.count > 0 && other.penalty.is_none() && misfits.contains(other);
    let others = match problem.items.iter().filter(is_other).count() - 1 {
        0 => String::new(),
        1 => "; 1 more item fits in no bin".to_owned(),
        more => format!("; {more} more items fit in no bin"),
    };
    Halt::Infeasible(format!("item {} must be placed, but {cause}{others}", quoted(&item.id)))
}
