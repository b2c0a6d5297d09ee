//! The uses and the limits of each resource, brought into one unit.

use packhorse_model::quoted;
use packhorse_proto::v1;

use super::ResourceChoice;
use crate::table::field::Field;
use crate::table::grid::Row;
use crate::table::notation::Notation;
use crate::table::reader::Table;
use crate::table::remarks::Log;
use crate::table::unit::Unit;
use crate::table::values::Values;
use crate::{ReadError, ReadOptions};

/// One resource in one table, as it is written.
#[derive(Default)]
pub(in crate::table) struct ResourceColumn {
    amounts: Vec<Option<f64>>,
    /// For each bin, whether its cell says that there is no limit.
    is_unlimited: Vec<bool>,
    notation: Notation,
}

impl<'a> Values<'a, '_> {
    pub fn resource(&mut self, index: usize, entries: &[Row<'a>]) -> Option<ResourceColumn> {
        let field = Field::Resource(index);
        self.columns.of(field)?;
        self.require_own_cells(field, entries);
        Some(ResourceColumn {
            amounts: entries.iter().map(|&row| self.limit(row, field)).collect(),
            is_unlimited: entries.iter().map(|&row| self.is_unlimited(row, field)).collect(),
            notation: self.notation(field, entries, None),
        })
    }
}

impl ResourceColumn {
    /// Each amount with its unit, which is `bare` if it has none.
    fn with_units(&mut self, bare: Unit) -> impl Iterator<Item = (&mut f64, Unit)> {
        let units = self.notation.units.iter().map(move |unit| unit.unwrap_or(bare)).chain(std::iter::repeat(bare));
        self.amounts.iter_mut().zip(units).filter_map(|(amount, unit)| Some((amount.as_mut()?, unit)))
    }
}

/// Gives the items and the bins of `problem` their uses and limits. `items` is `None` unless they are a table's.
pub(in crate::table) fn add(
    problem: &mut v1::Problem,
    mut items: Option<&mut Table>,
    stock: &mut Table,
    options: &ReadOptions,
    log: &mut Log,
) -> Result<(), ReadError> {
    for (index, resource) in options.resources.iter().enumerate() {
        let column_of = |table: &mut Table| table.resources.get_mut(index).and_then(Option::take);
        let (name, limits) = (&resource.name, column_of(stock));
        if limits.is_none() && resource.limit.is_none() && !problem.bins.is_empty() {
            let cause =
                format!("--resource {} has no limit; add =LIMIT, or a column of that name to --bins", quoted(name));
            return Err(ReadError::File(cause));
        }
        let mut uses = items.as_deref_mut().and_then(column_of).unwrap_or_default();
        let mut limits = limits.unwrap_or_default();
        let default = unify(resource, &mut uses, &mut limits, items.is_some(), log)?;
        for (item, amount) in problem.items.iter_mut().zip(uses.amounts) {
            item.uses.extend(amount.map(|amount| (name.clone(), amount)));
        }
        for (row, bin) in problem.bins.iter_mut().enumerate() {
            let default = default.filter(|_| limits.is_unlimited.get(row) != Some(&true));
            if let Some(limit) = limits.amounts.get(row).copied().flatten().or(default) {
                bin.limits.entry(name.clone()).or_insert(limit);
            }
        }
    }
    // Both tables of a cut list often give the weight of a metre.
    if let Some(items) = items.filter(|items| !items.is_cut_list) {
        for name in
            items.spare_amounts.iter().filter(|name| stock.spare_amounts.contains(name)).map(|name| quoted(name))
        {
            log.doubt(format!(
                "both tables have a column {name}, which is not read; if it limits the bins, give --resource {name}, \
                 or else --column ignore={name}"
            ));
        }
    }
    Ok(())
}

/// Converts both columns, and returns the limit of the flag in the same unit.
fn unify(
    resource: &ResourceChoice,
    uses: &mut ResourceColumn,
    limits: &mut ResourceColumn,
    is_table: bool,
    log: &mut Log,
) -> Result<Option<f64>, ReadError> {
    let subject = format!("the resource {}", quoted(&resource.name));
    let refusal = |one: &str, other: &str| {
        ReadError::File(format!(
            "{subject} is given in {} and in {}, which cannot be converted",
            quoted(one),
            quoted(other)
        ))
    };
    let (mut default, of_flag) =
        (resource.limit.map(|limit| limit.amount), resource.limit.and_then(|limit| limit.unit));
    let names = [uses.notation.name(), limits.notation.name(), of_flag.map(Unit::name)];
    if let Some(unknown) = uses.notation.other.as_deref().or(limits.notation.other.as_deref())
        && let Some(other) = names.into_iter().flatten().find(|&name| name != unknown)
    {
        return Err(refusal(unknown, other));
    }
    let Some(bare) = uses.notation.bare.or(limits.notation.bare).or(of_flag) else { return Ok(default) };
    let lacks_unit =
        (default.is_some() && of_flag.is_none()) || (!limits.amounts.is_empty() && limits.notation.bare.is_none());
    if uses.notation.bare.is_none() {
        log.doubt(format!("the uses of {subject} name no unit, and are taken to be in {bare} like its limits"));
    } else if lacks_unit && uses.notation.is_mixed {
        log.doubt(format!("a limit of {subject} names no unit, and is taken to be in {bare}; its uses have several"));
    }

    let of_flag =
        default.as_mut().map(|amount| (amount, of_flag.map_or(bare, |unit| unit.within(Some(bare.family())))));
    let amounts: Vec<_> = uses.with_units(bare).chain(limits.with_units(bare)).chain(of_flag).collect();
    if let Some((_, other)) = amounts.iter().find(|(_, unit)| !unit.converts_to(bare)) {
        return Err(refusal(bare.name(), other.name()));
    }
    // The uses of a file that is no table keep their numbers.
    let finest = amounts.iter().map(|(_, unit)| *unit).min_by_key(|unit| unit.steps()).filter(|_| is_table);
    let is_exact = |target: Unit| amounts.iter().all(|(amount, unit)| unit.exactly(**amount, target).is_some());
    let target = if is_exact(bare) { bare } else { finest.unwrap_or(bare) };
    let how = if is_exact(target) { "" } else { ", converted to 15 digits or more" };
    log.notes.push(format!("{subject} is in {target}{how}"));
    amounts.into_iter().for_each(|(amount, unit)| *amount = unit.nearly(*amount, target));
    Ok(default)
}
