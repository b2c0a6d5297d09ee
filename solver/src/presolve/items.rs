//! Item rows become item types.

use std::cmp::Reverse;
use std::hash::{DefaultHasher, Hash, Hasher};

use packhorse_model::{Goal, Item, Misfits, Problem, quoted};

use super::Halt;
use super::bin_rows::BinRows;
use super::rows::MergedRows;
use super::sets::{self, Sets};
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
    sets: &Sets,
    weights: Option<Weights>,
    stop: &Stop,
) -> Result<Merged, Halt> {
    let make = |row: usize| item_type(problem, row, bins, sets, weights);
    let mut ticker = stop.ticker();
    let mut check_clock = |placements: usize| match ticker.is_due_after(1 + placements).then(|| stop.reason()) {
        Some(Some(reason)) => Err(Halt::Stopped(reason)),
        _ => Ok(()),
    };

    // Sorting small keys and building each item again is faster than sorting the items.
    let (mut keys, mut offset) = (Vec::with_capacity(problem.items.len()), 0);
    let mut audit_budget = AUDIT_BUDGET;
    for (row, item) in problem.items.iter().enumerate().filter(|&(row, _)| sets.count(problem, row) > 0) {
        check_clock(item.placements.len() + if item.terms.uses.is_empty() { 0 } else { problem.bins.len() / 16 })?;
        let count = sets.count(problem, row);
        let Some((item_type, best)) = make(row) else {
            if item.penalty.is_none() && !problem.partial {
                return Err(misfit(problem, item));
            }
            offset += penalty(problem, sets, row) * i128::from(count);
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
        offset += best * i128::from(count);
        keys.push((Reverse(item_type.terms.size), fingerprint(&item_type), row as u32, count));
    }
    keys.sort_unstable();

    let mut merged = Merged { item_types: Vec::new(), rows: MergedRows::default(), offset };
    for (Reverse(size), fingerprint, row, count) in keys {
        // Most rows of a large problem are told by their key, and fetching them would take longest.
        let item_type = match fingerprint {
            PLAIN => ItemType::plain(size, count.into()),
            _ => make(row as usize).expect("the row made an item type before").0,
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
fn item_type(
    problem: &Problem,
    row: usize,
    bins: &BinRows<'_>,
    sets: &Sets,
    weights: Option<Weights>,
) -> Option<(ItemType, i128)> {
    let mut item_type = bins.fitted(match sets.of(problem, row) {
        Some(rows) => sets::join(&rows.iter().map(|&row| bins.item_type(row)).collect::<Vec<_>>())?,
        None => bins.item_type(row),
    })?;
    let weights = weights.filter(|_| item_type.is_mandatory() && !bins.always_has_room(&item_type));
    item_type.penalty = item_type.penalty.or(weights.map(|_| penalty(problem, sets, row)));
    let outcomes = item_type.amounts();
    let best = match problem.goal {
        Goal::MinCost => outcomes.min(),
        Goal::MaxValue => outcomes.max(),
    }?;
    item_type.change_amounts(|outcome| (outcome - best).abs());
    if let Some((penalty, weights)) = item_type.penalty.as_mut().zip(weights) {
        let mandatory = sets.members(problem, row).filter(|&(row, _)| problem.items[row].penalty.is_none());
        *penalty +=
            mandatory.map(|(row, copies)| weights.penalty(&problem.items[row]) * i128::from(copies)).sum::<i128>();
    }
    if !item_type.placements.is_empty() {
        item_type.terms = item_type.best_case()?;
    }
    Some((item_type, best))
}

/// The problem's own, for leaving out a copy of `row` or its whole set.
fn penalty(problem: &Problem, sets: &Sets, row: usize) -> i128 {
    sets.members(problem, row).map(|(row, copies)| problem.items[row].penalty.unwrap_or(0) * i128::from(copies)).sum()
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
