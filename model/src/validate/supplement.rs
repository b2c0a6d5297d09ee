//! Adds the fields of a [`Supplement`] to a problem whose rows are exact.

use std::collections::HashMap;

use super::exact;
use super::field::{Field, Row};
use crate::{InputError, Material, NoteColumn, Problem, Supplement, limits};

pub(super) fn add(problem: &mut Problem, supplement: Supplement) -> Result<(), InputError> {
    #[rustfmt::skip]
    let Supplement {
        item_materials, bin_materials, trims, min_offcut, partial, warnings, item_notes, bin_notes, apart, conflicts, together,
        // These are in the rows already.
        balance: _, item_uses, placement_uses, bin_limits,
    } = supplement;
    let (items, bins) = (problem.items.len(), problem.bins.len());
    for (field, length, rows) in [
        ("item_materials", item_materials.len(), items),
        ("bin_materials", bin_materials.len(), bins),
        ("trims", trims.len(), bins),
        ("item_uses", item_uses.len(), items),
        ("bin_limits", bin_limits.len(), bins),
        ("apart", apart.len(), items),
        ("conflicts", conflicts.len(), items),
        ("together", together.len(), items),
    ] {
        if length > rows {
            return Err(InputError::new(field, format!("has {length} entries for {rows} rows")));
        }
    }
    let is_unknown =
        |&(item, position): &(usize, usize)| item >= items || position >= problem.items[item].placements.len();
    if let Some((item, position)) = placement_uses.into_keys().find(is_unknown) {
        return Err(InputError::new(Field(Row::Placement(item, position), "uses"), "there is no such placement"));
    }
    add_materials(problem, item_materials, bin_materials)?;
    problem.bins.iter_mut().zip(trims).for_each(|(bin, trim)| bin.trim = exact(problem.sizes, trim));
    (problem.min_offcut, problem.partial) = (min_offcut.map(|size| exact(problem.sizes, size)), partial);
    if problem.balance {
        fill_in_capacities(problem)?;
    }
    super::sharing::add(problem, apart, &conflicts, together)?;

    limits::WARNINGS.admit(warnings.len(), "warnings")?;
    for (index, warning) in warnings.iter().enumerate() {
        limits::WARNING_BYTES.admit(warning.len(), format_args!("warnings[{index}]"))?;
    }
    problem.warnings.splice(..0, warnings);
    problem.item_notes = admit_notes(item_notes, items, "item_notes")?;
    problem.bin_notes = admit_notes(bin_notes, bins, "bin_notes")?;
    Ok(())
}

/// A bin without a capacity holds all pieces at once.
fn fill_in_capacities(problem: &mut Problem) -> Result<(), InputError> {
    let too_large = || InputError::new("items", "the sum of the sizes needs more than 37 digits; round them");
    let all = super::largest_objective(problem).ok_or_else(too_large)?;
    for bin in problem.bins.iter_mut().filter(|bin| !bin.has_capacity) {
        bin.capacity = all.checked_add(bin.trim).ok_or_else(too_large)?;
    }
    Ok(())
}

fn add_materials(problem: &mut Problem, of_items: Vec<String>, of_bins: Vec<String>) -> Result<(), InputError> {
    let (mut numbers, mut names) = (HashMap::from([(String::new(), 0)]), vec![String::new()]);
    let mut number = |name: String, row: Row| {
        limits::NAME_BYTES.admit(name.len(), Field(row, "material"))?;
        Ok::<Material, InputError>(*numbers.entry(name).or_insert_with_key(|name| {
            names.push(name.clone());
            names.len() as Material - 1
        }))
    };
    for (index, (item, name)) in problem.items.iter_mut().zip(of_items).enumerate() {
        item.material = number(name, Row::Item(index))?;
    }
    for (index, (bin, name)) in problem.bins.iter_mut().zip(of_bins).enumerate() {
        bin.material = Some(number(name, Row::Bin(index))?).filter(|&material| material > 0);
    }
    let open_to_all = problem.bins.iter().filter(|bin| bin.material.is_none()).count();
    limits::MATERIAL_PAIRS.admit((names.len() - 1).saturating_mul(open_to_all), "bins")?;
    problem.material_names = names;
    Ok(())
}

fn admit_notes(columns: Vec<NoteColumn>, rows: usize, field: &str) -> Result<Vec<NoteColumn>, InputError> {
    limits::NOTE_COLUMNS.admit(columns.len(), field)?;
    match columns.iter().position(|column| column.cells.len() != rows) {
        Some(index) => {
            let cause = format!("has {} entries for {rows} rows", columns[index].cells.len());
            Err(InputError::new(format_args!("{field}[{index}].cells"), cause))
        }
        None => Ok(columns),
    }
}

/// Where a stock may run out, the solver weighs a step of size that is left out above any objective.
pub(super) fn admit_partial(problem: &Problem, largest_objective: i128) -> Result<(), InputError> {
    if !problem.partial || problem.bins.iter().all(|bin| bin.count.is_none()) {
        return Ok(());
    }
    let mandatory = || problem.items.iter().filter(|item| item.penalty.is_none());
    let sizeless: i128 = mandatory().filter(|item| item.least_size() == 0).map(|item| i128::from(item.count)).sum();
    let size =
        mandatory().try_fold(2_i128, |sum, item| sum.checked_add(item.least_size().checked_mul(item.count.into())?));
    let weighed =
        [sizeless + 1, largest_objective.max(1), 4].into_iter().try_fold(size.unwrap_or(i128::MAX), i128::checked_mul);
    let cause = "the total size times the largest objective needs more than 37 digits; round the sizes or the money";
    weighed.map(drop).ok_or_else(|| InputError::new("partial", cause))
}
